//! `--tokens`, `--trace` and `--tree`.

use std::fs;

use extra::{Event, Language, Loader, Options};

use crate::support::{language, project, run, shipped};

fn load(settings: &str, rest: &str) -> Language {
    language(&format!("{settings}\n[Productions]\n{rest}\n"))
}

/// The lines of the views that are named. Also checks that they leave the result as it is.
fn trace(language: &Language, views: &str, input: &str) -> Vec<String> {
    let (mut options, mut output, mut lines) = (Options::default(), Vec::new(), Vec::new());
    options.trace.tokens = views.contains("tokens");
    options.trace.steps = views.contains("steps");
    options.trace.tree = views.contains("tree");
    let result = language.translate_with(input.as_bytes(), &mut output, &options, |event| {
        if let Event::Trace(line) = event {
            lines.push(line.to_string());
        }
    });
    let traced = result.map(|_| String::from_utf8(output).unwrap()).map_err(|error| error.to_string());
    assert_eq!(traced, run(language, input).map_err(|error| error.to_string()));
    lines
}

/// With single spaces.
fn squeezed(lines: &[String]) -> Vec<String> {
    lines.iter().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn tokens_have_their_place_text_and_mode() {
    let language = load(
        "IdName = id",
        "S ::= (id) \"=\" (open) (text) (close)\n[Patterns]\nopen = /</ push raw\ntext = /[^>]+/ in raw\nclose = />/ in raw pop",
    );
    assert_eq!(
        squeezed(&trace(&language, "tokens", "a =\n<\x1b[2J\n>")),
        [
            "1:1 token (id) `a` mode main",
            "1:3 token \"=\" mode main",
            "2:1 token (open) `<` mode main",
            "2:2 token (text) `\u{241b}[2J\\n` mode raw",
            "3:1 token (close) `>` mode raw",
            "3:2 token the end of input mode main",
        ]
    );
}

#[test]
fn a_token_is_shown_again_only_if_it_has_changed() {
    let rules = r#"S ::= "!"? {: locdef; defkwd "go", "run"; locuse :} ((id) | (go))
        [Keywords]
        go = go"#;
    let language = load("IdName = id\nLocExtensible = Yes", rules);
    assert_eq!(squeezed(&trace(&language, "tokens", "walk")).len(), 2);
    assert_eq!(
        squeezed(&trace(&language, "tokens", "run"))[..2],
        ["1:1 token (id) `run` mode main", "1:1 token (go) `run` mode main, scanned again"]
    );
}

#[test]
fn recovery_shows_its_repairs_and_not_its_look_ahead() {
    let language = load("IntName = n\nErrorRecovery = Yes", r#"S ::= ("(" (n) ")")*"#);
    let lines = squeezed(&trace(&language, "tokens", "(1 (2) (3))"));
    assert_eq!(lines.iter().filter(|line| line.contains(" token ")).count(), 10, "{lines:#?}");
    let repairs: Vec<&String> = lines.iter().filter(|line| !line.contains(" token ")).collect();
    assert_eq!(repairs, ["1:3 insert \")\"", "1:11 skip \")\""]);
}

#[test]
fn steps_show_rules_instructions_and_changes_of_language() {
    let language = load(
        "IntName = n\nLocExtensible = Yes",
        r#"S ::= x=[A] {: locdef; defsymb "end", "!"; locuse :} (end) {: locend :} <$x>
        A ::= (n) {keep}
        [Symbols]
        end = .
        [Instructions]
        #keep
        fetch r0
        call "twice"
        store "seen", r0, 1
        put s0
        return
        #twice
        push r0
        eqt r0, 0, 2
        add s0, r0
        return"#,
    );
    insta::assert_snapshot!(trace(&language, "steps", "21 !").join("\n"));
}

#[test]
fn the_instruction_that_fails_is_the_last_line() {
    let lines = squeezed(&trace(&load("", r#"S ::= "a" {: pop r0 :}"#), "steps", "a"));
    assert_eq!(lines.last().unwrap(), "1:1 pop r0 fails");
}

#[test]
fn the_tree_is_right_after_tail_calls_and_says_where_it_goes_round() {
    let language = load("IntName = n", "S ::= [E] [REST]\nE ::= (n) | [E] \"+\" (n)\nREST ::= | \",\" [REST]");
    let tree: Vec<String> = trace(&language, "tree", "1 + 2 ,").iter().map(|line| line[8..].to_string()).collect();
    let expected = ["S", "  E", "    (n) `1`", "  E", "    the E above", "    \"+\"", "    (n) `2`"];
    assert_eq!(tree, [&expected[..], &["  REST", "    \",\"", "    REST"]].concat());
}

#[test]
fn a_deep_tree_has_short_lines() {
    let lines = trace(&load("", r#"S ::= "(" [S]? ")""#), "tree", &("(".repeat(500) + &")".repeat(500)));
    assert!(lines.iter().all(|line| line.len() < 120) && lines.iter().any(|line| line.ends_with("<499> S")));
}

#[test]
fn every_view_names_the_embedded_language() {
    let folder = tempfile::tempdir().unwrap();
    let sum = "[Language]\nName = Sum\nStartingSymbol = E\nIntName = n\n[Productions]\nE ::= (n)";
    let page = "[Language]\nStartingSymbol = S\nIdName = id\n[Productions]\nS ::= (sum) (id)\n\
        [Embeds]\nsum = sum.lng from \"<?\" to \"?>\"";
    fs::write(folder.path().join("sum.lng"), sum).unwrap();
    fs::write(folder.path().join("page.lng"), page).unwrap();
    let language = Loader::new().load_path(folder.path().join("page.lng")).unwrap();
    let views = ["tokens", "steps", "tree"].map(|view| trace(&language, view, "<? 1 ?> a").join("\n"));
    insta::assert_snapshot!(views.join("\n\n"));
}

#[test]
fn all_views_leave_the_samples_as_they_are() {
    for (name, case) in [("extpas", "sieve"), ("extpas", "statements")] {
        let input = fs::read_to_string(project(&format!("samples/{name}/{case}.in"))).unwrap();
        let lines = trace(&shipped(name), "tokens steps tree", &input);
        let count =
            |verb: &str| lines.iter().filter(|line| line.get(8..).is_some_and(|it| it.starts_with(verb))).count();
        // The end of input is scanned and not matched.
        assert_eq!(count("token "), count("match ") + 1);
    }
}
