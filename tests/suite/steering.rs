//! An action that gives the next text its meaning runs before that text can be refused.

use crate::support::{check, language, outcome};

const PATTERNS: &str =
    "[Patterns]\nword = /[a-z]+/\nrest = /.+/ in raw\n[Instructions]\n#raw\nsetmode \"raw\"\nreturn\n";

#[test]
fn a_mode_is_set_after_a_repetition() {
    for rules in [
        r#"S ::= (word)+ {: setmode "raw" :} (rest) <$>"#,
        r#"S ::= (word)* {: pushmode "raw" :} (rest) <$>"#,
        r#"S ::= (word) (word)? "!"? {raw} (rest) <$>"#,
        r#"S ::= (word) ((word)+ | "!") {: call "raw" :} (rest) <$>"#,
        r#"S ::= x+=(word)+ {: nop :} "!"* {raw} (rest) <$>"#,
        r#"S ::= x:=((word)+) {raw} (rest) <$>"#,
        r#"S ::= (word)+ x=({raw} (rest) <$>) <$x>"#,
        "S ::= (word)+ [REST]\nREST ::= [RAW] (rest) <$>\nRAW ::= {raw}",
    ] {
        for settings in ["", "Lookahead = 2\n", "ErrorRecovery = Yes\n"] {
            check(&format!("{settings}[Productions]\n{rules}\n{PATTERNS}"), &[("a b 12", " 12")]);
        }
    }
}

#[test]
fn text_is_unread_and_the_language_changed_after_a_repetition() {
    let unread = "[Productions]\nS ::= \"a\"+ {: unread \"b\" :} \"b\" \"c\" <\"ok\">";
    check(unread, &[("a a c", "ok"), ("a a", "E30 at 1:4")]);
    let changed = "Extensible = Yes\n[Productions]\nS ::= \"a\"? {: locdef; defsymb \"b\", \"+\"; locuse :} (b) <$>\n[Symbols]\nb = -";
    check(changed, &[("+", "+"), ("a +", "+"), ("-", "-")]);
}

#[test]
fn any_other_action_does_not_run_for_text_that_is_refused() {
    for rules in [r#"S ::= (word)+ {: warn "ran" :} "!""#, r#"S ::= (word) ("?" | {: warn "ran" :} {raw} "!")"#] {
        let language = language(&format!("[Productions]\n{rules}\n{PATTERNS}"));
        let seen = outcome(&language, &b"a 12"[..], &Default::default());
        assert!(seen.contains("E21") && !seen.contains("ran"), "{rules}: {seen}");
    }
}
