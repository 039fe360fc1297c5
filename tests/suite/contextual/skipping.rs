//! `skip`, `tight` and `loose` rules.

use extra::Loader;

use super::check;

fn load_error(text: &str) -> String {
    Loader::new().load_text("test.lng", text).expect_err("it is refused").to_string()
}

#[test]
fn comments_nest_and_must_be_finished() {
    check(
        r#"S ::= (/\w+/ <$> | "(" <$>)*
           skip C ::= "(*" (C | /[^*(]+/ | /[*(]/)* "*)""#,
        &[("a (* b (* c *) d *) ( e", "a(e"), ("a (* b (* c *) d", "E30 at 1:17")],
    );
}

#[test]
fn a_skip_rule_runs_just_before_the_next_token() {
    check(
        r##"S ::= (/\w+/ <$> <";">)* <".">
           skip C ::= "#" text=/.*/ { count += 1 } <"[${count}${text}]">
           [Script]
           let count = 0"##,
        &[("#x\na #y\n#z\nb #end", "[1x]a;[2y][3z]b;.[4end]")],
    );
}

#[test]
fn a_skip_rule_leaves_the_token_and_the_result_alone() {
    check(
        r#"S ::= a=N <$> b=N => a + b
           N ::= /\d+/ => int($)
           skip C ::= "(" n=N ")" <"<${n}>">"#,
        &[("(7) 1 (8)(9) 2", "<7>1<8><9>3\n")],
    );
}

#[test]
fn a_skip_rule_writes_before_a_capture_that_begins_with_the_token() {
    check(
        r#"S ::= (x=PAIR <"(${x})">)*
           PAIR ::= <"-"> /\w/ <$> /\w/ <$>
           skip C ::= /#\d/ <$>"#,
        &[("#1 #2 a #3 b #4 c d", "#1#2(-a#3b)#4(-cd)")],
    );
}

#[test]
fn a_loose_rule_in_a_skip_rule_skips_again() {
    check(
        r#"S ::= (/\w+/ <$>)*
           skip NOTE ::= "@" <"@"> LIST
           loose LIST ::= "[" (/\w+/ <$|upper>)* "]" <";">
           skip C ::= /#\d/ <$>"#,
        &[("a @[ b #1 @[c] d ] e", "a@B#1@C;D;e"), ("a @ [b]", "E30 at 1:4")],
    );
}

#[test]
fn text_that_is_scanned_again_runs_its_skip_rule_once() {
    check(
        r#"S ::= (/[a-z]/ <$>)* { setmode("main") } /\d/ <$>
           skip C ::= "!" <"!">"#,
        &[("a ! b ! 1", "a!b!1")],
    );
}

#[test]
fn tight_begins_after_the_first_token() {
    check(
        r#"S ::= (N <";">)*
           tight N ::= SIGN /\d+/ <$>
           SIGN ::= ("-" <"-">)?"#,
        &[(" 1 -2  3", "1;-2;3;"), ("1 - 2", "E30 at 1:4")],
    );
}

#[test]
fn skipped_text_ends_a_tight_rule_that_could_go_on() {
    check("S ::= (WORD <\";\">)*\ntight WORD ::= (/\\w/ <$>)+\n[Language]\nExtended = Yes", &[("ab cd e", "ab;cd;e;")]);
}

#[test]
fn a_rule_cannot_begin_both_tight_and_not() {
    let error = load_error("S ::= T | A \"y\"\ntight T ::= A \"x\"\nA ::= \"a\" \"b\"");
    assert!(error.contains("E50") && error.contains("`A` can begin at one place both tight and not"), "{error}");
}

#[test]
fn a_skip_rule_cannot_steer() {
    let error = load_error("S ::= \"a\"\nskip C ::= \"!\" { unread(\"a\") }");
    assert!(error.contains("E11") && error.contains("cannot steer the lexer"), "{error}");
}
