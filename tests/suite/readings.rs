//! Reading more than once: `Passes`, `parse`, and the result as a value.

use std::io::{Cursor, Read, Seek};

use extra::{Code, Event, Language, Loader, Options};
use serde_json::json;

use crate::support::{outcome, result};

fn rules(text: &str) -> Language {
    Loader::new().load_text("test.lng", text).unwrap_or_else(|error| panic!("{}", error.first().render(false)))
}

const COUNTED: &str = r#"
FILE ::= (/\w+/ { count += 1; warn("pass ${pass}") } <"${$} ${count}/${earlier.count} ">)*
[Language]
Passes = 3
[Script]
let count = 0
"#;

#[test]
fn each_pass_starts_afresh_and_sees_the_one_before() {
    assert_eq!(result(&rules(COUNTED), "a b"), "a 1/2 b 2/2 ");
}

#[test]
fn only_the_last_pass_warns() {
    let mut warnings = Vec::new();
    let listen = |event: Event<'_>| {
        if let Event::Diagnostic(warning) = event {
            warnings.push(warning.message().to_string());
        }
    };
    rules(COUNTED).translate_with("a".as_bytes(), Vec::new(), &Options::default(), listen).unwrap();
    assert_eq!(warnings, ["pass 3"]);
}

#[test]
fn a_seekable_source_is_read_again_from_where_it_stood() {
    let (mut source, mut output) = (Cursor::new("head a b"), Vec::new());
    source.read_exact(&mut [0; 5]).unwrap();
    rules(COUNTED).translate_seekable(&mut source, &mut output, &Options::default(), |_| {}).unwrap();
    assert_eq!(output, b"a 1/2 b 2/2 ");
    assert_eq!(source.stream_position().unwrap(), 8);
}

#[test]
fn parse_keeps_what_a_capture_would() {
    let language = rules(
        r#"
S ::= /.+/ <"${parse(GIVES, $, 10)} ${parse(WRITES, $)} [${parse(PLAIN, $)}] [${$}] ${column()}">
GIVES(base) ::= all=/\d/* => len(all) + base
WRITES ::= (/\d/ <"(" $ ")">)*
PLAIN ::= /\d/*
"#,
    );
    assert_eq!(result(&language, " 1 2 "), "13 (1)(2) [1 2] [ 1 2 ] 1");
}

#[test]
fn a_mistake_in_a_parsed_text_shows_that_text_and_the_source() {
    let language = rules("S ::= /\\w+/ { parse(N, $ + \" ?\") }\nN ::= /\\w+/\n");
    let error = language.translate("abc".as_bytes(), Vec::new()).unwrap_err();
    let shown = error.first().render(false);
    assert_eq!(error.code(), Code::UnexpectedInput);
    assert!(shown.contains("abc ?") && shown.contains("<input>:1:1"), "{shown}");
}

#[test]
fn parse_that_never_ends_meets_a_limit() {
    let language = rules("S ::= /\\w+/ { parse(S, $) }\n");
    assert!(outcome(&language, "a".as_bytes(), &Options::default()).contains("E90"));
}

#[test]
fn the_result_is_written_last() {
    assert_eq!(result(&rules(r#"S ::= /\w+/ <"first "> => $"#), "text"), "first text");
    assert_eq!(result(&rules(r#"S ::= /\w+/ => {word: $, half: 0.5}"#), "é"), "{\"word\":\"é\",\"half\":0.5}\n");
}

#[test]
fn the_library_gives_the_result_or_else_the_output() {
    assert_eq!(rules(r"S ::= all[]=/\d/* => all").parse("1 2".as_bytes()).unwrap(), json!(["1", "2"]));
    assert_eq!(rules(r"S ::= (/\d/ <$>)*").parse("1 2".as_bytes()).unwrap(), json!("12"));
}

#[test]
fn a_value_that_lacks_a_record_is_an_error() {
    let language = rules("S ::= all=N* => all\nN ::= /\\d/ \";\" => 1 | error \";\" => 0\n");
    assert_eq!(language.parse("1; x;".as_bytes()).unwrap_err().code(), Code::UnexpectedInput);
}

#[test]
fn rules_are_added_for_good_or_for_a_block() {
    let language = rules(
        r#"
S ::= (W | "[" { enter(`W ::= "in" <".">`) } | "]" { leave() } | "!" { extend(`W ::= "on" <"!">`) })*
W ::= /\w+/ <$>
"#,
    );
    assert_eq!(result(&language, "in on [ in on ] ! in on [ in on ] [ in ] [ in ] in"), "inon.onin!.!..in");
    assert_eq!(result(&language, "[ !"), "E61 at 1:3");
    assert_eq!(result(&language, "]"), "E61 at 1:1");
}
