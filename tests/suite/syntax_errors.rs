//! What the errors of a run say, and where they point.

use std::fs;
use std::io::Read;

use extra::{Code, Diagnostic, Language, Loader, Options};

use crate::support::{Trickle, language, shipped};

fn load(settings: &str, rest: &str) -> Language {
    language(&format!("{settings}\n[Productions]\n{rest}\n"))
}

/// Also checks that it is placed in the source, and the same without the optimiser and with small reads.
fn error(language: &Language, input: &str) -> Diagnostic {
    let attempt = |input: &mut dyn Read, optimise| {
        let mut options = Options::default();
        options.optimise = optimise;
        language.translate_with(input, Vec::new(), &options, |_| {}).unwrap_err().first().clone()
    };
    let error = attempt(&mut input.as_bytes(), true);
    assert_eq!(error.render(false), attempt(&mut input.as_bytes(), false).render(false));
    assert_eq!(error.to_string(), attempt(&mut Trickle(input.as_bytes(), 1), true).to_string());
    assert_eq!(error.place().map(|place| &*place.file), Some("<input>"));
    error
}

fn shown(language: &Language, inputs: &[&str]) -> String {
    let errors: Vec<String> = inputs.iter().map(|input| error(language, input).render(false)).collect();
    errors.join("\n\n")
}

#[test]
fn skipped_empty_branches_are_among_what_was_expected() {
    let language = load("IntName = n", "S ::= \"a\" [B] [C] <\"x\"> \".\"\nB ::= \"b\"?\nC ::= | [C] (n)");
    assert_eq!(
        error(&language, "a a").to_string(),
        r#"<input>:1:3: error[E30]: expected ".", "b" or a number, but found "a""#
    );
    assert_eq!(error(&language, "a 1").message(), r#"expected "." or a number, but found the end of input"#);
    assert_eq!(error(&language, "a . 12").message(), "expected the end of input, but found the number `12`");
}

#[test]
fn a_deep_lookahead_blames_the_token_that_is_wrong() {
    for empty in ["", "|"] {
        let rules = format!("S ::= [A] \"x\"\nA ::= <\"1\"> \"a\" \"b\" | <\"2\"> \"a\" \"c\" {empty}");
        let error = error(&load("Lookahead = 2", &rules), "a x");
        assert_eq!(error.to_string(), r#"<input>:1:3: error[E30]: expected "b" or "c", but found "x""#);
    }
}

#[test]
fn pascal_mistakes() {
    let pascal = Loader::new().load_text("pascal.lng", "[Language]\nExtends = extpas\n").unwrap();
    let help = |statements: &str| {
        let rendered = error(&pascal, &format!("program p;\nbegin\n  {statements}\nend.\n")).render(false);
        rendered.split_once("= help: ").unwrap().1.to_string()
    };
    assert_eq!(help("if x thne y"), "did you mean `then`?");
    assert_eq!(help("whle x do y"), "`whle` before it was read as an identifier; did you mean `while`?");
    assert!(help("x := f(a[1], (2);").starts_with("a \"(\" is still open"));
    assert_eq!(help("while x\n begin end"), "is \"do\" missing before this?");
    assert!(help("x := type").starts_with("if `type` is meant as a name"));
    assert!(help("end. begin").contains("--allow-trailing"));
}

#[test]
fn syntax_errors_in_full() {
    let language = load(
        "IdName = id\nIntName = n\nStrName = text",
        r#"S ::= [STATEMENT]*
STATEMENT ::= "let" (id) "=" [SUM] ";" | "print" [SUM] ";"
SUM ::= [ATOM] | [SUM] ("+" | "-" | "*" | "/" | "<" | ">") [ATOM]
ATOM ::= (id) | (n) | (text) | "(" [SUM] ")""#,
    );
    insta::assert_snapshot!(shown(
        &language,
        &[
            "let x 5;",
            "let x = 1 + ;",
            "print (1 + (2) ;",
            "let x = 1\nprint x;",
            "print 1 +\n\n\n",
            "pritn 1;",
            "print 1\u{a0}+ 2;",
            "print \"\x1b[2J;\n",
        ]
    ));
}

#[test]
fn the_end_of_input_shows_the_last_line_with_text() {
    let language = load("IdName = id\nSkipWhiteChars = No\nNewLineName = nl", r#"S ::= ((id) (nl)+)* ".""#);
    let rendered = error(&language, "first\nlast\n\n").render(false);
    assert!(rendered.contains("2 | last\n") && rendered.contains("the input ends after this"), "{rendered}");
}

#[test]
fn a_deep_stack_gives_a_short_message() {
    let error = error(&shipped("json"), &"[{\"a\":".repeat(50_000));
    assert_eq!(error.code(), Code::UnexpectedInput.into());
    assert!(error.render(false).len() < 2000);
}

#[test]
fn an_embedded_block_names_its_language_and_its_closer() {
    let folder = tempfile::tempdir().unwrap();
    let sum = "[Language]\nStartingSymbol = E\nIntName = n\n[Productions]\nE ::= (n) (\"+\" (n))*";
    let page = "[Language]\nStartingSymbol = S\nIdName = id\n[Productions]\nS ::= ((id) | (sum))*\n\
        [Embeds]\nsum = sum.lng from \"<?\" to \"?>\"";
    fs::write(folder.path().join("sum.lng"), sum).unwrap();
    fs::write(folder.path().join("page.lng"), page).unwrap();
    let language = Loader::new().load_path(folder.path().join("page.lng")).unwrap();
    for (input, message) in [
        ("a\n <? 1 2 ?>", r#"expected "+" or "?>", but found the number `2`"#),
        ("a\n <? 1 + ?>", r#"expected a number, but found "?>""#),
        ("a\n <? 1 +", "expected a number, but found the end of input"),
        ("a\n <? 1\n", "the input ends inside an embedded block"),
        ("a\n <? 1 # ?>", "unknown character `#`"),
    ] {
        let error = error(&language, input);
        assert_eq!(error.message(), message);
        assert!(error.render(false).contains(r#"in a block of sum.lng, which "<?" opens at line 2, column 2"#));
    }
}

#[test]
fn errors_in_actions_in_full() {
    let language = load(
        "IntName = n\nStrName = text\nPermExtensible = Yes\nExtended = Yes",
        r#"S ::= [COMMAND]*
COMMAND ::= "invert" (n) {invert}
COMMAND ::= "rule" (text) {: fetch r0; permdef; defprod r0; permuse :}
[Instructions]
#invert
fetch r1
call "divide"
return
#divide
copy r0, 100
div r0, r1
return"#,
    );
    insta::assert_snapshot!(shown(
        &language,
        &["invert 4\ninvert 0", "rule \"COMMAND ::= \\\"boom\\\" {: pop r0 :}\"\nboom", "rule \"COMMAND ::= (nope)\""]
    ));
}

#[test]
fn a_nonterminal_with_no_rules_is_named_in_the_report() {
    let text = "[Language]\nStartingSymbol = S\n[Nonterminals]\nS\nLATER\n[Productions]\nS ::= \"a\" [LATER] \"b\"";
    let error = error(&Loader::new().load_text("test.lng", text).unwrap(), "a b");
    assert_eq!((error.code(), error.details()), (Some(Code::NoRules), &["Nonterminal: LATER".to_string()][..]));
    assert!(error.render(false).contains("`S` is at this item"));
}

#[test]
fn an_expected_terminal_that_lost_to_another_is_named() {
    let with = |rule: &str, v: &str, input| {
        shown(&load("", &format!("S ::= {rule}\n[Patterns]\nv = {v}\nw = /\\w+/")), &[input])
    };
    for (rule, v, input, loser) in [
        ("(w) \"=\" (v)", r"/[^\n]+/", "a = b", "(w)"),
        ("(w) (v)", "/[a-z]+/", "a", "(w)"),
        ("\"=\" (v)", "/.+/", "=b", "\"=\""),
    ] {
        let text = with(rule, v, input);
        assert!(text.contains(&format!("{loser} matches here too, but lost to (v)")), "{text}");
        assert!(text.contains("`--tokens`") && !text.contains("missing"), "{text}");
    }
    assert!(!with("(w) (v)", "/-/", "-").contains("lost"));
}

#[test]
fn expected_white_space_that_is_skipped_is_named() {
    for (settings, pattern) in [("NewLineName = nl", ""), ("", r"nl = /\r?\n/")] {
        let language = load(settings, &format!("S ::= ((w) (nl))*\n[Patterns]\nw = /\\w+/\n{pattern}"));
        assert!(shown(&language, &["a\nb\n"]).contains("`SkipWhiteChars = No`"), "{settings}{pattern}");
    }
    let layout = load("IdName = w\nNewLineName = nl\nIndentName = in\nDedentName = out", "S ::= (w) (nl)");
    assert!(!shown(&layout, &["a b"]).contains("SkipWhiteChars"));
}

#[test]
fn a_very_long_list_of_expected_terminals_is_cut() {
    let words: Vec<String> = (100..210).map(|number| format!("\"k{number}\"")).collect();
    let text = shown(&load("", &format!("S ::= {}", words.join(" | "))), &["?"]);
    assert!(text.contains("\"k119\" or") && text.contains("90 more") && !text.contains("k120"), "{text}");
}
