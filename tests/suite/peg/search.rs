//! `Unmatched`.

use extra::Options;

use super::{check, under};
use crate::support::{Trickle, outcome, run_with};

#[test]
fn no_match_begins_inside_a_word_or_with_skipped_text() {
    let cases = [("ab  ab xab žab _ab é ab", "X  X xab žab _ab é X"), ("", ""), ("a", "a"), ("a b", "X")];
    check(r#"S ::= "a" "b" <"X">"#, "Unmatched = copy", &cases);
}

#[test]
fn a_match_of_no_text_does_not_count() {
    check(r#"S ::= <"["> "+"* <"]">"#, "Unmatched = copy", &[("a++ b+", "a[] b[]")]);
}

#[test]
fn each_way_to_find_a_beginning_finds_all() {
    let input = "<<a <b> ж> (c) [d] {e} <<f>> <";
    for (opener, expected) in [
        (r#""<<""#, "a,f,"),
        (r#""<""#, "a,b,f,"),
        (r#"("(" | "[")"#, "c,d,"),
        (r#"("(" | "[" | "{")"#, "c,d,e,"),
        (r#"/[(\[{>]/"#, "ж,c,d,e,"),
    ] {
        check(&format!(r#"S ::= {opener} /\w/ <$ ",">"#), "Unmatched = drop", &[(input, expected)]);
    }
}

#[test]
fn scripts_run_only_for_matches_and_results_are_written() {
    let rules = r#"S ::= n=/\d+/ { total += int(n) } "kg" => total"#;
    check(rules, "Unmatched = drop\n[Script]\nlet total = 0", &[("1 kg 20 m 300kg", "1\n301\n")]);
}

#[test]
fn a_search_streams_and_does_not_depend_on_the_reads() {
    let language =
        under("peg", r#"S ::= "{{" w=(/[^{}]/ | S)* "}}" <"<${w}>">"#, "Unmatched = copy\nSkipWhiteChars = No");
    let (piece, mut options) = (format!("{{{{a}}}} {{{{b}} {} {{", "text ".repeat(200)), Options::default());
    options.limits.memory = 2 << 20;
    let input = (piece.clone() + " ").repeat(4000);
    assert!(run_with(&language, &input, &options).unwrap() == input.replace("{{a}}", "<>"));
    let whole = outcome(&language, piece.repeat(9).as_bytes(), &options);
    assert_eq!(outcome(&language, Trickle(piece.repeat(9).as_bytes(), 7), &options), whole);
}
