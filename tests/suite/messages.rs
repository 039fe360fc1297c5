//! The wording of errors: one for each code, from its example in the manual, and the faults of a grammar.

use extra::{Code, Loader};

use crate::docs::run_page;
use crate::support::{run, shipped};
use crate::workspace::assert_holds;

#[test]
fn the_example_of_each_code_gives_that_code() {
    for &code in Code::ALL {
        let outcome = run_page(code.explanation());
        let (status, printed) = outcome.failure.unwrap_or_else(|| panic!("{code} has no example that fails"));
        assert_eq!(status, i32::from(code.number()), "{printed}");
        // The wording of the system's own errors differs from one to the next.
        if cfg!(unix) {
            insta::assert_snapshot!(code.to_string(), printed);
        }
    }
}

#[test]
fn the_manual_has_each_code_under_its_title() {
    let pages = concat!(include_str!("../../docs/errors.md"), include_str!("../../docs/edition1/errors.md"));
    let mut headings: Vec<&str> = pages.lines().filter_map(|line| line.strip_prefix("## ")).collect();
    headings.sort_by_key(|heading| (heading.find(':'), *heading));
    let titles = Code::ALL.iter().map(|code| format!("{code}: {}", code.title().trim_end_matches('.')));
    assert_eq!(headings, titles.collect::<Vec<_>>());
}

fn langfile(settings: &str, rules: &str) -> String {
    format!("[Language]\nStartingSymbol = S\nIdName = id\n{settings}\n[Productions]\n{rules}\n")
}

fn faults(settings: &str, rules: &str) -> String {
    let error = Loader::new().load_text("g.lng", &langfile(settings, rules)).unwrap_err();
    let shown = error.diagnostics().iter().map(|it| format!("{}\n{}\n", it.render(false), it.details().join("\n")));
    shown.collect()
}

#[test]
fn faults_of_a_grammar_teach() {
    for (name, settings, rules) in [
        ("dangling_else", "", r#"S ::= "if" (id) "then" [S] ("else" [S])? | "stop""#),
        ("operators", "", r#"S ::= [S] "+" [S] | [S] "*" [S] | (id)"#),
        (
            "early_output",
            "",
            "S ::= \"let\" <\"a\"> (id) \"=\"\nS ::= \"let\" <\"a\"> (id) \":\"\nS ::= \"let\" (id) \";\"",
        ),
        ("capture", "", "S ::= x=[A] \"=\" | [A] \";\"\nA ::= (id)+"),
        ("long_common_beginning", "", "S ::= [A] | [B]\nA ::= (id)* \"=\"\nB ::= (id)* \";\""),
        ("merged_contexts", "Lookahead = 2", "S ::= \"a\" [A] \"a\" \"a\" | \"b\" [A] \"b\" \"a\"\nA ::= \"b\" |"),
        ("ambiguous", "Lookahead = 3", "S ::= [A] | [B]\nA ::= \"a\" <\"1\">\nB ::= \"a\" <\"2\">"),
        (
            "one_cause",
            "",
            "S ::= [A] \",\"\nA ::= [B] (\",\" \"a\")?\nB ::= [C] (\",\" \"b\")?\nC ::= (id) (\",\" \"c\")?",
        ),
        ("hidden_recursion", "", r#"S ::= <"("> [S] "x" | "y""#),
        ("empty_loops", "", "S ::= [A]* [B]\nA ::= \"a\"?\nB ::= [B] [A] | \"b\""),
        ("hole_behind_a_call", "[Nonterminals]\nS\nA\nH", "S ::= [A] | \"x\"\nA ::= [H] \"y\""),
    ] {
        insta::assert_snapshot!(name, faults(settings, rules));
    }
}

#[test]
fn a_conflict_from_a_change_shows_where_it_was_added() {
    let rules = "S ::= {grow} [A]\nA ::= \"a\" \"b\"\nB ::= \"a\" \"c\"\n\
                 [Instructions]\n#grow\npermdef\ndefprod \"A ::= [B]\"\npermuse\nreturn";
    let language = Loader::new().load_text("g.lng", &langfile("Extensible = Yes", rules)).unwrap();
    let error = run(&language, "a c").unwrap_err();
    insta::assert_snapshot!(format!("{}\n{}", error.first().render(false), error.first().details().join("\n")));
}

#[test]
fn many_conflicts_are_not_all_shown() {
    let rule = |n| {
        format!(
            "S ::= \"s{n}\" (<\"x\"> \"a{n}\" | <\"y\"> \"a{n}\")
"
        )
    };
    let shown = faults("", &(0..30).map(rule).collect::<String>());
    assert_eq!(shown.matches("two ways to go on").count(), 10);
    assert!(shown.trim_end().ends_with("20 more conflicts are not shown"), "{shown}");
    assert!(faults("", &(0..300).map(rule).collect::<String>()).contains("at least 190 more conflicts"));
}

#[test]
fn the_cure_for_output_before_a_left_operand_keeps_its_order() {
    let shown = faults("", r#"S ::= <"("> [S] "x" <")"> | "y" <$>"#);
    let cure = shown.split("help: write `").nth(1).and_then(|rest| rest.split('`').next()).unwrap();
    let cured = langfile("", &format!(r#"S ::= {cure} "x" <")"> | "y" <$>"#));
    assert_eq!(run(&Loader::new().load_text("g.lng", &cured).unwrap(), "y x x").unwrap(), "((y))");
}

#[test]
fn a_level_that_is_ignored_gets_a_warning() {
    let warnings = |rules: &str| {
        let levels = "[Precedence]\nprefix 5 \"fn\"\nleft 10 \"-\" \"+\"\nleft 20 \"*\"\nprefix 30 \"!\"";
        let text = langfile("", &format!("S ::= (id) | [S] \"*\" [S]\n{rules}\n{levels}"));
        let language = Loader::new().load_text("g.lng", &text).unwrap();
        language.diagnostics().iter().filter(|it| it.message().contains("a level does not reach")).count()
    };
    for rules in [
        "S ::= [N]\nN ::= \"!\" [S] <\"!\">",
        "S ::= [S] \"-\" [R]\nR ::= [S]",
        "S ::= [S] (\"-\" | \"+\") x=[R] <$x>\nR ::= <\"r\"> [Q]\nQ ::= \"?\"? [S]",
        "S ::= \"!\" [R]\nR ::= [S]",
    ] {
        assert_eq!(warnings(rules), 1, "{rules}");
    }
    for rules in [
        "S ::= \"!\" [S] | [S] \"-\" [S]",
        "S ::= [F]\nF ::= \"fn\" [S]",
        "S ::= [N]\nN ::= \"!\" [S] \";\"",
        "S ::= [S] \"-\" [G]\nG ::= \"(\" [S] \")\"",
        "S ::= [S] [MINUS] [S]\nMINUS ::= \"-\"",
    ] {
        assert_eq!(warnings(rules), 0, "{rules}");
    }
}

#[test]
fn in_edition_2_kind_refuses_what_it_would_group_wrongly() {
    let load = |rules: &str| {
        let levels = "[Precedence]\nleft 10 \"-\"\nleft 20 \"*\"\nprefix 30 \"!\"\nright 40 sign";
        let text = format!("{rules}\nE ::= /\\d/ | E \"*\" E\n{levels}\n[Language]\nParser = kind");
        Loader::new().load_text("g.lng", &text).map_err(|error| (error.code(), error.first().render(false)))
    };
    for (rules, part) in [
        ("E ::= N\nN ::= \"!\" E", "in place in `E`, and end it in `E`"),
        ("E ::= E \"-\" R\nR ::= E", "write `E` in its place"),
        ("E ::= \"-\" E %prec sign", "on a `prefix` line"),
        ("E ::= E \"-\" E | \"-\" E", "on a `prefix` line"),
        ("S ::= E \"*\" \"x\"", "two ways to go on before \"*\""),
    ] {
        let (code, shown) = load(rules).expect_err(rules);
        assert_eq!(code, Code::Conflict, "{shown}");
        assert_holds(&shown, &[part]);
    }
    load("E ::= E \"-\" E | \"!\" E | \"(\" E \")\"").unwrap();
}

#[test]
fn a_script_may_choose_the_code_of_its_refusal() {
    let error =
        |code| run(&Loader::new().load_text("g.lng", &format!("S ::= {{ fail(\"no\", {code}) }}")).unwrap(), "");
    assert_eq!([30, 22, 90].map(|code| error(code).unwrap_err().code().number()), [30, 22, 81]);
    assert!(!error(30).unwrap_err().first().render(false).contains("g.lng"));
}

#[test]
fn a_result_that_is_lost_gets_a_warning() {
    let warnings = |rules: &str| Loader::new().load_text("g.lng", rules).unwrap().diagnostics().len();
    for rules in [r#"S ::= "a" <$> ("b" => 1 | => 2)"#, r#"S ::= ("a" => 1) ("b" => 2)"#, r#"S ::= ("a" => 1) => 2"#] {
        assert_eq!(warnings(rules), 1, "{rules}");
    }
    for rules in [r#"S ::= "a" ("b" => 1 | => 2) "c""#, r#"S ::= "a" <$> x=("b" => 1 | => 2) => x"#] {
        assert_eq!(warnings(rules), 0, "{rules}");
    }
}

fn shown(rules: &str, input: &str) -> String {
    let language = Loader::new().load_text("g.lng", &langfile("", rules)).unwrap();
    run(&language, input).unwrap_err().first().render(false)
}

#[test]
fn unread_text_is_not_shown_as_a_line_of_the_source() {
    let rules = r#"S ::= ("a" | "m" {: unread "a a" :} | "n" {: unread "a m ; a" :})*"#;
    assert_holds(&shown(rules, "a\na n m\n"), &["2 | a n m\n", "unread here: `a ma a •; a`"]);
    assert_holds(&shown(rules, "m m ; m"), &["1 | m m ; m\n  |     ^\n"]);
}

#[test]
fn the_end_of_a_long_token_is_marked() {
    let shown = shown("S ::= (text) \";\"\n[Patterns]\ntext = /<[^>]*>/", "<one\ntwo\nthree>\n");
    assert_holds(&shown, &["3 | three>\n  |      - the input ends after this"]);
}

#[test]
fn a_comment_that_is_left_open_is_named() {
    for (opener, closer) in [("{", "}"), ("(*", "*)")] {
        let error = run(&shipped("extpaspp"), &format!("program p; begin {opener} f(x\nend.\n")).unwrap_err();
        assert_holds(
            &error.first().render(false),
            &[&format!("a \"{opener}\" is still open"), &format!("with \"{closer}\"")],
        );
    }
}

#[test]
fn an_example_of_exponential_length_is_left_out() {
    let doubling: String = (0..80).map(|level| format!("A{level} ::= [A{0}] [A{0}]\n", level + 1)).collect();
    let shown = faults("", &format!("S ::= [A0] [B] \"b\"\nB ::= \"b\"?\n{doubling}A80 ::= \"a\""));
    assert!(shown.contains("error[E50]") && !shown.contains('•'), "{shown}");
}

#[test]
fn a_bundled_part_gets_one_message() {
    for (name, _) in extra::bundled().filter(|(_, text)| text.contains("Description = Part of ")) {
        let error = Loader::new().load_path(name).unwrap_err();
        assert_eq!((error.code(), error.diagnostics().len()), (Code::CannotOpen, 1), "{name}");
        assert!(error.first().message().contains("is only a part of wiki2tex"), "{error}");
    }
}

#[test]
fn a_comment_of_another_language_gets_a_hint() {
    let hinted = |settings: &str, rules: &str| faults(settings, rules).contains("a comment begins with `;`");
    for comment in ["# a comment", "// a comment", "/* a = b */"] {
        assert!(hinted(comment, "S ::= (id)"), "{comment}");
        for before in [" ", "\n", "\n[Patterns]\n", "\n[Keywords]\n", "\n[Instructions]\n"] {
            assert!(hinted("", &format!("S ::= (id){before}{comment}")), "{before}{comment}");
        }
    }
    assert!(!hinted("", "S ::= (id)\n[Patterns]\np = //"));
}
