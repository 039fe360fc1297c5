//! The importers. `.ci/checks/importers` compares their results with the original tools.

use std::fs;

use extra::{Event, Language, Loader, Options};

use crate::support::{project, run, shipped};

/// The result, and each warning after its line.
fn import(importer: &str, grammar: &str, args: &[(&str, &str)]) -> (String, Vec<String>) {
    let (mut options, mut output, mut warnings) = (Options::default(), Vec::new(), Vec::new());
    options.args.extend(args.iter().map(|&(key, value)| (key.into(), value.into())));
    let outcome = shipped(importer).translate_with(grammar.as_bytes(), &mut output, &options, |event| {
        if let Event::Diagnostic(warning) = event {
            warnings.push(format!("{}: {}", warning.place().unwrap().line, warning.message()));
        }
    });
    outcome.unwrap_or_else(|error| panic!("{}", error.first().render(false)));
    (String::from_utf8(output).unwrap(), warnings)
}

fn load(text: &str) -> Language {
    let loaded = Loader::new().load_text("imported.lng", text);
    let language = loaded.unwrap_or_else(|error| panic!("{text}\n{}", error.first().render(false)));
    assert!(language.diagnostics().is_empty(), "{text}\n{}", language.diagnostics()[0]);
    language
}

fn own(name: &str) -> String {
    fs::read_to_string(project(&format!("tests/suite/importers/{name}"))).unwrap()
}

#[track_caller]
fn judge(language: &Language, good: &[&str], bad: &[&str]) {
    for (inputs, expected) in [(good, true), (bad, false)] {
        for input in inputs {
            let mut is_clean = true;
            let outcome = language.translate_with(input.as_bytes(), Vec::new(), &Options::default(), |event| {
                is_clean &= !matches!(event, Event::Diagnostic(_));
            });
            assert_eq!(outcome.is_ok() && is_clean, expected, "{input:?}: {outcome:?}");
        }
    }
}

/// Imports the grammar, and checks what the result accepts and how each warning begins.
#[track_caller]
fn check(importer: &str, grammar: &str, warned: &[&str], good: &[&str], bad: &[&str]) -> String {
    let (text, warnings) = import(importer, grammar, &[]);
    assert_eq!(warnings.len(), warned.len(), "{warnings:#?}");
    for (warning, beginning) in warnings.iter().zip(warned) {
        assert!(warning.starts_with(beginning), "{warning}");
    }
    judge(&load(&text), good, bad);
    text
}

fn with_scanner(grammar: &str, scanner: &str) -> Language {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("lexer.lng"), import("lex2lng", scanner, &[]).0).unwrap();
    fs::write(folder.path().join("parser.lng"), import("yacc2lng", grammar, &[("lexer", "lexer.lng")]).0).unwrap();
    Loader::new().load_path(folder.path().join("parser.lng")).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn a_yacc_token_stands_for_its_alias_or_its_name() {
    let good = ["", "if NAME == number then NAME = - NAME ; else { }", "print \" TEXT \" , CALL ( number ) ;"];
    let text = check(
        "yacc2lng",
        &own("shell.y"),
        &["2: left out"],
        &good,
        &["NAME = NUMBER ;", "NAME = NAME < NAME < NAME ;"],
    );
    for piece in
        ["Conflicts = yacc", r#"# { printf("} %d\n", $3); /* } */ }"#, "left=value", "# One or more.", "# the terms"]
    {
        assert!(text.contains(piece), "{piece} in\n{text}");
    }
}

#[test]
fn a_yacc_rule_has_the_level_of_its_last_token() {
    let grammar = |rule: &str| format!("%nonassoc '<'\n%left '!'\n%%\ne: 'x' | e '<' e | {rule};");
    check("yacc2lng", &grammar("'!' '<' e"), &[], &["!<x"], &["!<x<x"]);
    // With no level it reads on, so that only one `<` is open.
    check("yacc2lng", &grammar("'<' '.' e"), &[], &["<.x<x"], &["<.x<x<x"]);
}

#[test]
fn yacc_tokens_are_not_cut_to_fit() {
    check("yacc2lng", "%token N DOWN \"--\"\n%%\ne: N | '-' e | N DOWN;", &[], &["- - N", "N --"], &["-- N"]);
}

#[test]
fn yacc_has_an_end_token_and_lines() {
    let grammar = "%token END 0 N\n%%\nall: line | all line\nline: N '\\n' | N ';' END";
    check("yacc2lng", grammar, &[], &["N\nN\n", "N\nN;"], &["N N\n", "N; N\n"]);
}

#[test]
fn what_yacc2lng_cannot_carry_is_a_warning_with_its_line() {
    let grammar = "%glr-parser\n%frobnicate x { y }\n%%\ns: 'a' %dprec 2\n | '(' error ')'\n | 'b' {\n YYERROR; }\n | loop;\nloop: 'c' loop;";
    let warned = ["1: there is no GLR", "2: the directive `%frobnicate`", "4: `%dprec`", "5: this way to recover"];
    let warned =
        [&warned[..], &["6: this action steers", "8: `loop` derives no text", "9: `loop` derives no text"]].concat();
    let text = check("yacc2lng", grammar, &warned, &["a", "b"], &["()", "c"]);
    assert!(text.contains("# - line 5: this way") && text.contains(r#"# left out: "(" error ")""#), "{text}");
}

#[test]
fn a_yacc_grammar_extends_its_scanner() {
    let seeds = own("shell.txt");
    let bad = ["ELSE = 1", "a = 1234;", "a = \"q\";", " a: b = 1;", "a = @;", "if = 1;", "if (1) then a = 1;"];
    judge(&with_scanner(&own("shell.y"), &own("shell.l")), &Vec::from_iter(seeds.split("---\n")), &bad);
}

#[test]
fn tokens_keep_their_prefix_and_may_lack_a_pattern() {
    let grammar = "%define api.token.prefix {T_}\n%token WORD NEVER\n%%\ns: WORD '=' WORD | NEVER";
    let scanner = "%{\n#define TOKEN(name) return T_##name\n%}\n%%\n[a-z]+ TOKEN(WORD);\n\" \"\n\"!\" yyterminate();\n. return *yytext;\n";
    judge(&with_scanner(grammar, scanner), &["a = b", "a=b! the rest"], &["a + b", "NEVER", "a = !b"]);
}

/// The texts of the tokens that the scanner gives.
fn tokens(scanner: &str, input: &str) -> String {
    let text = import("lex2lng", scanner, &[]).0.replace("any-token*", "(any-token <\"[${$}]\">)*");
    run(&load(&text), input).unwrap_or_else(|error| error.code().to_string())
}

#[test]
fn lex_patterns_keep_their_meaning() {
    for (pattern, input, expected) in [
        (r#""a+\"b"+"#, r#"a+"ba+"b a"#, r#"[a+"ba+"b]"#),
        (r"[]^\-&~[]+", "a]^-&~[b", "[]^-&~[]"),
        (r"[^[:Alpha:]\40]{2,}", "a1/ 2", "[1/]"),
        (r"[a-c]{+}[x]{-}[b]", "abx", "[a][x]"),
        (r"(?x: a /* b */ c )(?i:d)(?#e)", "acD", "[acD]"),
        (r"\101\x42\<$}", "AB<$}", "[AB<$}]"),
        (r"^a|b$", "a\nb\nab\n", "[a][b]"),
        (r"a*(b|c?)", "aab c", "[aab][c]"),
        (r"a\r\n", "a\r\n", "[a\n]"),
        (r"[\x80-\xff]+", "aé中", "[é中]"),
    ] {
        assert_eq!(tokens(&format!("%%\n{pattern} return T;\n"), input), expected, "{pattern}");
    }
}

#[test]
fn trailing_context_counts_for_the_longest_match() {
    let scanner = "%option nodefault\n%%\n[0-9]+\".\"? return REAL;\n[0-9]+/\"..\" return INT;\n\"..\" return DOTS;";
    assert_eq!([tokens(scanner, "1..2."), tokens(scanner, "1 ")], ["[1][..][2.]", "E20"]);
}

#[test]
fn what_lex2lng_cannot_carry_is_a_warning_with_its_line() {
    let scanner = "%x S\n%%\na { if (x) return A; return B; }\nb { REJECT; }\nc if (deep) BEGIN S;\nd return kind();\n\
                   <S>e yyless(0);\n<S><<EOF>> yyerror(\"open\");\n%%\nint kind() {\n  if (t) return TYPE;\n  return NAME;\n}";
    let warned =
        ["3: the token depends", "4: the action steers", "5: the start condition depends", "6: `kind` chooses"];
    let warned = [&warned[..], &["7: the action steers", "8: the rule for the end", "9: left out"]].concat();
    let text = check("lex2lng", scanner, &warned, &["abd"], &[]);
    assert!(text.contains("any-token ::= B | NAME"), "{text}");
}

#[test]
fn pest_operators_and_atomic_rules() {
    let seeds = own("settings.txt");
    let bad = [
        "[a.b.c.d]",
        "a = 1 b = 2",
        "a = yesx",
        "a = - 1",
        "a = % 0af",
        "a = (1)",
        "a = 'b\"",
        "a = < >",
        "a = @<a b>",
    ];
    let text = check("pest2lng", &own("settings.pest"), &[], &Vec::from_iter(seeds.split("---\n")), &bad);
    for piece in
        [r"tight name ::= /[\p{LETTER}_][\p{LETTER}0-9]*/", "key=name", "loose hole", "# to the end of the line"]
    {
        assert!(text.contains(piece), "{piece} in\n{text}");
    }
}

#[test]
fn pest_reads_to_the_end_and_skips_at_the_start_only_if_told() {
    let space = "\nWHITESPACE = _{ \" \" }";
    check("pest2lng", &format!("a = {{ \"ab\" ~ \"c\" }}{space}"), &[], &["abc", "ab c and more"], &[" abc", "a bc"]);
    check("pest2lng", &format!("b = {{ \"b\" }}\na = {{ SOI ~ b+ ~ EOI }}{space}"), &[], &[" b b "], &["b c"]);
    check("pest2lng", &format!("a = @{{ \"a\" ~ EOI }}{space}"), &[], &["a"], &["a ", " a"]);
    check("pest2lng", "a = { (SOI ~ \"#\" | \"b\")+ ~ NEWLINE ~ EOI }", &[], &["#b\r\n"], &["b#\n", "#b", "b\n\n"]);
    let (text, _) = import("pest2lng", "a = { \"a\" ~ EOI }\nb = { \"b\" }", &[("start", "b")]);
    judge(&load(&text), &["b"], &["a"]);
}

#[test]
fn the_stack_of_pest_is_a_warning_with_its_line() {
    let grammar = "raw = { PUSH(\"#\"+) ~ \"x\"\n ~ POP ~ EOI }";
    check("pest2lng", grammar, &["1: there is no stack", "2: there is no stack"], &["##x##"], &["#x"]);
}

#[test]
fn a_comment_that_a_lex_action_reads_is_skipped() {
    let scanner =
        "%option nodefault\n%%\n\"/*\" comment();\na return A;\n%%\nvoid comment() {\n  while (input()) {}\n}";
    check("lex2lng", scanner, &["3: the action reads on", "5: left out"], &["a/* b */a"], &["a/* b", "b"]);
}

#[test]
fn lark_rules_and_terminals() {
    let seeds = own("query.txt");
    let bad = ["", "table a b c", "select @abc from t", "select a from t where a in [1,2]", "select 2024-41-01 from t"];
    let text = check("lark2lng", &own("query.lark"), &[], &Vec::from_iter(seeds.split("---\n")), &bad);
    assert!(text.contains("listed-value-BAR ::= value (BAR value)*") && text.contains("# -> select"), "{text}");
}

#[test]
fn lark_skips_only_what_it_ignores_and_has_no_keywords() {
    check("lark2lng", "start: \"ab\"+ \"\\n\" \"\\d\"", &[], &["abab\n\\d"], &["ab ab\n\\d", "ab\\d", "ab\n\\d\n"]);
}

#[test]
fn lark_priorities_settle_terminals_and_rules() {
    check("lark2lng", "start: SHORT \"b\" | LONG \"c\"\nSHORT.2: /a/\nLONG: /ab/", &[], &["ab"], &["abc"]);
    let grammar = "start: low \"x\" \"1\" | high \"x\" \"2\"\nlow: \"a\"\nhigh.3: \"a\"";
    check("lark2lng", grammar, &[], &["ax2"], &["ax1"]);
}

#[test]
fn what_only_other_tools_allow_is_put_another_way() {
    let grammar = "start: (a?)* part+ \";\" | start\na: \"a\" | \"a\"\npart: \"b\"? none \"c\"*\nnone:";
    check("lark2lng", grammar, &[], &[";", "aabccb;", "c;"], &["ba;"]);
    check("yacc2lng", "%%\ns: s | 'a' | 'a' { again(); };", &[], &["a"], &["aa"]);
    check(
        "pest2lng",
        "s = { (b | c | b) ~ EOI }\nb = { \"b\" | c | \"b\" }\nc = { \"cc\" }",
        &[],
        &["b", "cc"],
        &["c"],
    );
}

#[test]
fn lark_indentation_becomes_ours() {
    let grammar = "start: tree+\ntree: NAME _NL [_INDENT tree+ _DEDENT]\n_NL: /(\\r?\\n[\\t ]*)+/\n\
                   %import common.CNAME -> NAME\n%declare _INDENT _DEDENT";
    check("lark2lng", grammar, &["5: these are taken"], &["a\n  b\n  c\nd\n"], &["a b\n", "a\n    b\n  c\n"]);
}

#[test]
fn what_lark2lng_cannot_carry_is_a_warning_with_its_line() {
    let grammar = "top: A | B | C | other\nA: /(?<!x)a/\nB: /(b)\\1!/\n%declare C\n%import .file.other";
    let warned = [
        "1: there is no rule `start`",
        "2: `(?<!x)` is left out",
        "3: `\\1` has no",
        "4: `C` is made by",
        "5: only `common`",
    ];
    check("lark2lng", grammar, &warned, &["a", "bb!"], &["C", ""]);
}

#[test]
fn a_faulty_grammar_is_refused_at_its_place() {
    for (importer, grammar, line, cause) in [
        ("yacc2lng", "%%\ns: 'a' {\n", 3, "}"),
        ("yacc2lng", "%start t\n%%\ns: 'a';", 1, "`t` has no rule"),
        ("yacc2lng", "%%\ns: 'a' s;", 2, "derives no text"),
        ("lex2lng", "A a{B}\nB {A}\n%%\n{A} ;\n", 2, "uses itself"),
        ("lex2lng", "%%\na ;\n{B} ;\n", 3, "no definition"),
        ("lex2lng", "%%\n<S>a ;\n", 2, "not declared"),
        ("lex2lng", "%%\na ;\n[z-a] ;\n", 3, "malformed"),
        ("pest2lng", "a = { \"a\" }\nb = { NO_SUCH }", 2, "no rule `NO_SUCH`"),
        ("pest2lng", "a = { \"a\" }\na = { \"b\" }", 2, "defined twice"),
        ("lark2lng", "start: a\n\na: b\n", 3, "`b` is not defined"),
        ("lark2lng", "start: A\nA: /(/\n", 2, "malformed"),
        ("lark2lng", "start: A\nA: \"a\"*\n", 2, "empty text"),
        ("lark2lng", "start: t{\"a\"}\nt{x}: t{t{x}}\n", 2, "without end"),
    ] {
        let error = run(&shipped(importer), grammar).expect_err(grammar);
        assert!(
            error.place().is_some_and(|it| it.line == line) && error.to_string().contains(cause),
            "{grammar}: {error}"
        );
    }
}
