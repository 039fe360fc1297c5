//! `extra --test --coverage`.

use crate::support::with_parser;
use crate::workspace::{Printed, Workspace, assert_holds};

const PARSERS: [&str; 3] = ["kind", "lr", "peg"];

fn report(langfile: &str) -> String {
    let workspace = Workspace::new();
    workspace.write("a.lng", langfile).run(&["--test", "--update", "--coverage", "a.lng"]).success().out()
}

/// Checks what is named once these sources have been read.
#[track_caller]
fn check(parsers: &[&str], rules: &str, sources: &[&str], expected: &[&str]) {
    let tests: String = sources.iter().map(|source| format!("{source:?} =>\n")).collect();
    for parser in parsers {
        let report = report(&format!("{}[Tests]\n{tests}", with_parser(rules, parser)));
        let missed: Vec<_> = report.lines().filter_map(|line| Some(line.split_once(": not taken in ")?.1)).collect();
        assert_eq!(missed, expected, "under {parser}:\n{report}");
    }
}

#[test]
fn alternatives_that_begin_alike_and_those_of_groups_are_told_apart() {
    let rules = r#"S ::= "a" "b" | "a" "c" | "a" ("x" | "y" | T) ** "," ";"
T ::= "t" | "u" /v*/"#;
    check(&PARSERS, rules, &["a c", "a y, u;"], &[r#"S: "a" "b""#, r#"S: "x""#, r#"T: "t""#]);
    check(&PARSERS, rules, &["a c", "a b", "a x, y, t, u vv;"], &[]);
    assert_holds(&report(rules), &["a.lng:1:17: not taken in S: \"a\" \"c\"", "no tests; 0 of 8 alternatives taken"]);
}

#[test]
fn operators_and_left_recursion() {
    let rules = "E ::= E \"+\" E | E \"*\" E | \"-\" E | E \"!\" | /\\d/\n[Precedence]\nleft 1 \"+\"\nleft 2 \"*\"\nprefix 3 \"-\"\nleft 4 \"!\"";
    check(&PARSERS, rules, &["1 + -2 + 3!"], &[r#"E: E "*" E"#]);
    check(&PARSERS[1..], "A ::= B \"x\" | \"a\"\nB ::= A \"y\" | \"b\"", &["a y x"], &[r#"B: "b""#]);
}

#[test]
fn guards_line_ends_and_empty_alternatives() {
    let rules = "S ::= (w &{ $ == \"a\" } | w &{ $ == \"b\" } | w) O \"\\n\"\nO ::= \"!\" |\n[Patterns]\nw = /[a-z]/";
    check(&PARSERS, rules, &["b!"], &[r#"S: w &{ $ == "a" }"#, "S: w", "O: the empty alternative"]);
}

#[test]
fn caught_mistakes_refusals_and_readings_count() {
    let rules = r#"S ::= L*
L ::= "a" A ";" | "f" { fail("no") } | "p" { parse(P, "2") } | error ";"
A ::= "1" "1"
P ::= "1" | "2""#;
    check(&PARSERS, rules, &["a 1 ? ; p", "f"], &[r#"L: "a" A ";""#, r#"A: "1" "1""#, r#"P: "1""#]);
}

#[test]
fn what_peg_has_tried_in_vain_is_not_taken() {
    let rules = "S ::= &K W | !K W | A \"x\" | B \"y\"\nW ::= /[a-z]+/\nK ::= \"if\"\nA ::= \"1\"\nB ::= \"1\"";
    check(&["peg"], rules, &["word", "1 y"], &["S: &K W", r#"S: A "x""#, r#"A: "1""#]);
}

#[test]
fn skip_rules_and_bundled_bases_are_left_out_and_unused_rules_are_not() {
    let rules = "S ::= \"a\" \"b\"\nskip C ::= \"(\" <\"c\"> (\"x\" | \"y\") \")\"\nU ::= \"u\"";
    check(&PARSERS, rules, &["a (x) b"], &[r#"U: "u""#]);
    let extension = "VALUE ::= \"nil\"\n[Language]\nExtends = json.lng\n[Tests]\n\"nil\" =>\n";
    assert_holds(&report(extension), &["1 of 1 alternative taken"]);
}

#[test]
fn edition_1_and_tests_of_rules() {
    let text = "[Language]\nStartingSymbol = S\n[Productions]\nS ::= \"a\" ([T] | \"b\" \"c\")\nS ::= \"z\"\nT ::= \"t\"\nT ::= \"u\"\n\
        [Tests]\n\"a t\" => \"\"\nT: \"u\" => \"\"\n";
    assert_holds(&report(text), &["a.lng:4:18: not taken in S: \"b\" \"c\"\n", "not taken in S: \"z\"", "4 of 6"]);
}
