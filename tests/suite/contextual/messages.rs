//! What is said of text that gives no token.

use extra::Loader;

use super::rules;
use crate::support::run;

#[track_caller]
fn assert_holds(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in\n{message}");
    }
}

fn refusal(text: &str, input: &str) -> String {
    run(&rules(text), input).unwrap_err().first().render(false)
}

#[test]
fn a_long_token_is_shown_where_it_goes_wrong() {
    for (lexer, code) in [("contextual", "E30"), ("longest", "E20")] {
        let text = format!(r#"S ::= /"([^"\\]|\\[nt])*"/*{}Lexer = {lexer}"#, "\n[Language]\n");
        let marks = "  |      ^   - it goes wrong here";
        assert_holds(&refusal(&text, r#""ok" "C:\Users""#), &[code, "cannot go on with `U`", marks]);
        assert_holds(&refusal(&text, r#""ok" "open"#), &[code, "but the input ends"]);
    }
}

#[test]
fn the_reason_for_a_refusal_is_named() {
    let cases = [
        (r#"S ::= "(" ("left" | "right")"#, "( %", r#"expected "left" or "right", but found `%`"#),
        (r#"S ::= "let" /\w+/"#, "letx", r#""let" is a word"#),
        (r#"S ::= "a" "b" "\n""#, "a\nb", "line ends are not skipped"),
        ("S ::= N\ntight N ::= \"-\" /\\d/", "- 1", "nothing is skipped inside a `tight` rule"),
        (r"S ::= /\d+/ &{ int($) < 256 }", "300", "whose condition refuses it"),
        ("S ::= \"a\"*\nskip C ::= \"{\" /[^}]*/ \"}\"", "a {b", "`C` begins here"),
    ];
    for (text, input, reason) in cases {
        assert_holds(&refusal(text, input), &["E30", reason]);
    }
}

#[test]
fn a_pattern_that_is_too_large_is_the_one_that_is_blamed() {
    for (pattern, cure) in [(r"x\w{3000}", "use a smaller count"), ("[ab]*a[ab]{30}", "let the loop end")] {
        let text = format!("S ::= (small | large)*\n[Patterns]\nsmall = /[a-z]+/\nlarge = /{pattern}/");
        let mut limits = extra::Limits::default();
        limits.work = 1 << 20;
        let error = Loader::new().limits(limits).load_text("test.lng", &text).expect_err("it is refused");
        assert_holds(&error.first().render(false), &["E90", "test.lng:4:", cure]);
    }
}
