//! Alternatives that begin with `error`.

use extra::{Loader, Options};

use crate::support::{Trickle, outcome, unoptimised};

/// The places of the errors, then the output. It is the same under every parser, and however the source comes.
#[track_caller]
fn caught(rules: &str, input: &str) -> String {
    let under = |parser: &str| {
        let text = format!("{rules}\n[Language]\nParser = {parser}\n");
        let language = Loader::new().load_text("test.lng", &text).unwrap_or_else(|error| panic!("{error}"));
        let whole = outcome(&language, input.as_bytes(), &Options::default());
        assert_eq!(outcome(&language, input.as_bytes(), &unoptimised()), whole, "{parser} without the optimiser");
        assert_eq!(outcome(&language, Trickle(input.as_bytes(), 1), &Options::default()), whole, "{parser} by bytes");
        let (mut output, mut seen) = (Vec::new(), String::new());
        let result = language.translate_with(input.as_bytes(), &mut output, &Options::default(), |event| {
            if let extra::Event::Diagnostic(error) = event {
                let place = error.place().unwrap();
                seen += &format!("{}:{} ", place.line, place.column);
            }
        });
        result
            .map_or_else(|error| format!("{seen}{}", error.code()), |_| seen.clone() + str::from_utf8(&output).unwrap())
    };
    let first = under(PARSERS[0]);
    PARSERS[1..].iter().for_each(|parser| assert_eq!(under(parser), first, "under {parser}"));
    first
}

const PARSERS: &[&str] = &["kind", "lr"];

const PAIRS: &str = r#"
FILE ::= LINE*
LINE ::= key=/[a-z]+/ <"<" $key> "=" value=/\d+/ "\n" <$value ">"> | error "\n" <"[" $|trim "]">
"#;

#[test]
fn what_a_bad_record_wrote_is_dropped() {
    assert_eq!(caught(PAIRS, "a=1\nb=x y\nc=3\n"), "2:3 <a1>[b=x y]<c3>");
}

#[test]
fn a_record_may_be_bad_from_its_first_character() {
    assert_eq!(caught(PAIRS, "?\n=\na=1\n"), "1:1 2:1 [?][=]<a1>");
}

#[test]
fn the_last_record_needs_no_line_end() {
    assert_eq!(caught(PAIRS, "a=1\nb=x"), "2:3 <a1>[b=x]");
}

#[test]
fn the_innermost_rule_takes_the_mistake() {
    let rules = r#"
FILE  ::= BLOCK*
BLOCK ::= "{" <"{"> ITEM* "}" <"}"> | error "}" <"block">
ITEM  ::= /\d/ <$> ";" | error ";" <"item">
"#;
    assert_eq!(caught(rules, "{1; 2 2; 3;} x} {}"), "1:7 1:14 {1item3}block{}");
}

#[test]
fn captures_and_indentation_inside_a_bad_record_are_undone() {
    let rules = r#"
FILE ::= (all=LINE <$all>)*
LINE ::= "(" { indent() } inner=LIST ")" { dedent() } ";" <"${inner}\n"> | error ";" <"bad\n">
LIST ::= (/\d/ <$> | "[" deeper=LIST "]" <$deeper>)*
"#;
    assert_eq!(caught(rules, "(1[2[3 x; (4);"), "1:8 bad\n4\n");
}

#[test]
fn a_bad_record_can_give_a_result() {
    let rules = "FILE ::= all=N* => all\nN ::= n=/\\d+/ \";\" => int(n) | error \";\" => null\n";
    assert_eq!(caught(rules, "1; x; 3;"), "1:4 [1,null,3]\n");
}

#[test]
fn a_mistake_outside_any_record_ends_the_run() {
    let rules = "FILE ::= \"begin\" \":\" N*\nN ::= /\\d+/ \";\" | error \";\"\n";
    assert_eq!(caught(rules, "begin 1;"), "E30");
}
