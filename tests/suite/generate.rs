//! `extra --generate`.

use std::collections::HashSet;

use extra::Loader;

use crate::support::{run, with_parser};
use crate::workspace::{Printed, Workspace, assert_holds};

/// Checks that the language accepts each source, that they differ, and that each of the texts is in one.
#[track_caller]
fn check(langfile: &str, texts: &[&str]) {
    let workspace = Workspace::new();
    workspace.write("a.lng", langfile).run(&["--generate", "30", "--out-dir", "out", "a.lng"]).success();
    let language = Loader::new().load_path(workspace.path("a.lng")).unwrap();
    let sources: HashSet<_> =
        workspace.names("out").iter().map(|name| workspace.read(&format!("out/{name}"))).collect();
    assert_eq!(sources.len(), 30, "{sources:?}");
    for source in &sources {
        run(&language, source).unwrap_or_else(|error| panic!("{source:?}: {error}"));
    }
    assert_holds(&Vec::from_iter(sources).concat(), texts);
}

#[test]
fn operators_under_each_parser_and_lexer() {
    let rules = "E ::= E \"+\" E | E \"<\" E | \"not\" E | \"(\" E \")\" | /[a-z]+/\n\
        [Precedence]\nnone 1 \"<\"\nleft 2 \"+\"\nprefix 3 \"not\"\n";
    for parser in ["kind", "lr", "peg", "kind\nLexer = longest"] {
        check(&with_parser(rules, parser), &["+", "<", "not ", "("]);
    }
}

#[test]
fn the_far_end_of_a_chain_of_rules_is_reached() {
    let chain: String = (0..12).map(|at| format!("L{at} ::= L{0} (\"o{at}_\" L{0})*\n", at + 1)).collect();
    check(&format!("{chain}L12 ::= \"x\" | \"(\" L0 \")\""), &["o0_", "o6_", "o11_", "("]);
}

#[test]
fn patterns_with_options_and_tight_rules() {
    let rules = r#"S ::= (call "()" | long | byte | SIZE | /^=\w+$/)+
tight SIZE ::= "@" /\d/ "px"
[Patterns]
call = /[a-z]+/ before /\(/
long = /\[(=+)\[/ until "]$1]"
byte = /%[0-9]{3}/ if { int($[1:]) < 256 }
"#;
    check(rules, &["()", "=]", "%", "px", "\n="]);
}

#[test]
fn modes_also_those_that_skipped_text_enters() {
    let rules = r#"V ::= /\w+/ | open (text | hole V end)* close | digits
[Patterns]
open  = /"/ push string
text  = /[^"{]+/ in string
hole  = /\{/ in string push main
end   = /\}/ pop
close = /"/ in string pop
hash  = /#/ skip push number
digits = /\d+/ in number pop
"#;
    check(rules, &["\"", "{", "#"]);
}

#[test]
fn indentation() {
    let rules = "B ::= (\"go\" nl | \"if\" /[a-z]/ \":\" nl in B out)+\n[Language]\nNewLineName = nl\nIndentName = in\nDedentName = out\n";
    check(rules, &[":\n  ", ":\n    "]);
}

#[test]
fn guards_look_aheads_and_skip_rules() {
    let guarded = "S ::= (\"let\" w { known[$] = true } | \"use\" w &{ $ in known } | w &{ $ == \"secret\" })+\n\
        [Patterns]\nw = /[a-z]{6}/\n[Script]\nlet known = {}\n";
    check(guarded, &["use", "secret"]);
    check("S ::= (!\"a\" /[a-c]/)+ &\"!\" /[!?]/\n[Language]\nParser = peg\n", &["b", "!"]);
    check("S ::= \"go\" /[a-z]+/ \"on\"\nskip GAP ::= \"~\"\n[Language]\nSkipWhiteChars = No\n", &["go~"]);
}

#[test]
fn edition_1_and_embeds() {
    let classic = "[Language]\nStartingSymbol = S\nIdName = id\nIntName = int\nRealName = real\nStrName = string\n\
        [Productions]\nS ::= (\"set\" (id) \"=\" ((int) | (real) | (string)))+\n";
    check(classic, &["set ", ".", "\""]);
    check("S ::= (\"a\" | data)+\n[Embeds]\ndata = json.lng from \"<\" to \">\"\n", &["<[", "<{"]);
}

#[test]
fn a_source_that_is_read_as_it_was_derived_is_preferred() {
    let rules = r#"S ::= (/#.*/ | "ab" | "cd" | "ef")*"#;
    let printed = Workspace::new().run(&["--generate", "20", "-e", rules]).success().out();
    assert!(printed.lines().filter(|line| line.matches(" #").count() > 1).count() < 3, "{printed}");
}

#[test]
fn a_seed_gives_the_same_lines_and_another_gives_others() {
    let lines = |seed| Workspace::new().run(&["--generate", "9", "--seed", seed, "json"]).success().out();
    assert_eq!(lines("5"), lines("5"));
    assert_ne!(lines("5"), lines("6"));
    assert_eq!(lines("5").lines().count(), 9);
}

#[test]
fn a_small_language_repeats_and_sources_of_many_lines_get_headings() {
    let printed = Workspace::new().run(&["--generate", "2", "-e", r#"S ::= "a" "\n" "b""#]).success();
    assert_eq!(printed.out(), "==> 1 <==\na\nb\n==> 2 <==\na\nb\n");
}

#[test]
fn it_says_why_there_is_none() {
    let cases = [
        (r#"S ::= "(" S ")""#, "never ends"),
        (r#"S ::= /\d/ { fail("not today") }"#, "not today"),
        ("S ::= \"a\"* \"a\"\n[Language]\nParser = peg", "each was refused"),
        (r#"S ::= "a" { while true {} }"#, "E90"),
    ];
    for (rules, reason) in cases {
        let run = Workspace::new().run(&["--generate", "3", "-e", rules]).code(87).stdout("");
        assert_holds(&run.err(), &["no source was found", reason]);
    }
}
