//! Errors as you type, and their fixes.

use serde_json::{Value, json};

use super::SUM;
use super::client::{Client, range};
use crate::workspace::assert_holds;

/// The code and the marked text of each.
fn summary(client: &Client, name: &str, diagnostics: &[Value]) -> Vec<String> {
    let text = client.text(&client.uri(name));
    let line =
        |it: &Value| format!("{} {}", it["code"].as_str().unwrap_or("warning"), &text[range(&text, &it["range"])]);
    diagnostics.iter().map(line).collect()
}

#[test]
fn errors_conflicts_and_lints_follow_the_unsaved_text() {
    let mut client = Client::new(&[("a.lng", "S ::= \"a\"")]);
    for name in ["a.lng", "untitled:1"] {
        for (text, expected) in [
            ("S ::= \"a\" TREM\nTERM ::= \"b\"", &["E44 TREM"][..]),
            ("S ::= \"a\"\nUNUSED ::= \"b\"", &["warning UNUSED"]),
            ("S ::= S \"+\" S | \"a\"", &["E50 \"+\""]),
            ("S ::= \"a\"", &[]),
        ] {
            client.set(name, text);
            let found = client.diagnostics(name);
            assert_eq!(summary(&client, name, &found), expected);
        }
    }
    client.set("a.lng", "S ::= X");
    assert_holds(client.diagnostics("a.lng")[0]["message"].as_str().unwrap(), &["`X`", "\nhelp: "]);
    client.close("a.lng");
    assert!(client.diagnostics("a.lng").is_empty());
}

#[test]
fn an_unsaved_base_counts_for_the_file_that_extends_it() {
    let extension = "X ::= TERM\n[Language]\nExtends = base.lng\nStartingSymbol = X\n";
    let mut client = Client::new(&[("a.lng", extension), ("base.lng", SUM)]);
    assert_eq!(client.diagnostics("a.lng"), [Value::Null; 0]);
    client.set("base.lng", &SUM.replace("count += 1", "cuont += 1"));
    let found = client.diagnostics_when("a.lng", |found| !found.is_empty());
    assert_eq!(summary(&client, "a.lng", &found), ["E11 base.lng"]);
    assert_holds(found[0]["message"].as_str().unwrap(), &["base.lng:14: ", "cuont"]);
    client.close("base.lng");
    client.diagnostics_when("a.lng", <[Value]>::is_empty);
}

#[test]
fn a_part_is_checked_within_its_whole() {
    let whole = "[Language]\nEdition = 2\nExtends = parts/reader.lng\n[Script]\nfn show(x) { print(x) }\n";
    let mut client = Client::new(&[("parts/reader.lng", "S ::= /.+/ { show($) }"), ("whole.lng", whole)]);
    assert_eq!(client.diagnostics("parts/reader.lng"), [Value::Null; 0]);
    assert_eq!(client.places("definition", "parts/reader.lng", "sh‸ow"), "whole.lng:5");
    client.set("parts/reader.lng", "S ::= /.+/ { show($, 2) }");
    assert_eq!(client.diagnostics("parts/reader.lng").len(), 1);
}

#[test]
fn what_an_extension_uses_is_not_unused() {
    let base = "S ::= \"s\"\nOFFERED ::= \"o\"\nIDLE ::= \"i\"\n[Script]\nlet n = 1\nfn f() { }\n";
    let extension = "S ::= OFFERED { print(n, f()) }\n[Language]\nExtends = base.lng\n";
    let mut client = Client::new(&[("base.lng", base), ("a.lng", extension)]);
    let found = client.diagnostics("base.lng");
    assert_eq!(summary(&client, "base.lng", &found), ["warning IDLE"]);
}

#[cfg(unix)]
#[test]
fn nothing_is_run_and_no_device_is_read() {
    use std::os::unix::fs::PermissionsExt;

    let mut client =
        Client::new(&[("a.lng", "S ::= {: exe \"run\" :} { print(1) }"), ("run", "#!/bin/sh\ntouch ran\n")]);
    std::fs::set_permissions(client.folder.path("run"), std::fs::Permissions::from_mode(0o755)).unwrap();
    client.set("a.lng", &client.text(&client.uri("a.lng")));
    assert_eq!(client.diagnostics("a.lng"), [Value::Null; 0]);
    assert!(client.ask("hover", "a.lng", "‸S", json!({})).unwrap().is_object());
    assert!(!client.folder.path("ran").exists());
    client.set("a.lng", "[Language]\nExtends = /dev/stdin\n");
    assert_eq!(client.diagnostics("a.lng")[0]["code"], "E5");
    assert_eq!(client.places("definition", "a.lng", "std‸in"), "");
}

#[test]
fn cures_are_quick_fixes() {
    let classic = |rules: &str| format!("[Language]\nStartingSymbol = S\nIdName = id\n\n[Productions]\n{rules}\n");
    let (two_calls, early) =
        ("S ::= [A] | [B]\nA ::= (id) \"=\"\nB ::= (id) \";\"", r#"S ::= <"a"> (id) "=" | <"b"> (id) ";""#);
    let dangling = "S ::= \"if\" S | \"if\" S \"else\" S | \"x\"\n";
    let mut client = Client::new(&[("a.lng", "")]);
    for (text, title, result) in [
        ("S ::= TREM\nTERM ::= \"a\"".into(), "Change to `TERM`", "S ::= TERM\n"),
        ("S ::= \"a\" { pritn(1) }".into(), "Change to `print`", "{ print(1) }"),
        ("S ::= \"a\"\n[Patterns]\n[Scirpt]".into(), "Change to `Script`", "[Script]"),
        (classic("S ::= [TREM]\nTERM ::= (id)"), "Change to `TERM`", "S ::= [TERM]\n"),
        (classic(two_calls), "Set `Lookahead = 2`", "IdName = id\nLookahead = 2\n\n"),
        (classic(two_calls).replace("IdName", "lookahead = 1\nIdName"), "Set `Lookahead = 2`", "S\nLookahead = 2\nId"),
        (classic(two_calls), "Write the rules of `A` and `B` in place", r#"S ::= ((id) "=") | ((id) ";")"#),
        (classic(early), "Move `<\"a\">` and `<\"b\">` after `(id)`", r#"S ::= (id) <"a"> "=" | (id) <"b"> ";""#),
        (
            classic(r#"S ::= <"("> [S] "x" | "y""#),
            "Write `left=[S] <\"(\"> <$left>`",
            r#"::= left=[S] <"("> <$left> "x""#,
        ),
        (r#"S ::= S "+" S | S "*" S | "a""#.into(), "Give the operators a precedence", "\n\n[Precedence]\nleft 10 \""),
        (dangling.into(), "Set `Extended = Yes`", "\"x\"\n\n[Language]\nExtended = Yes\n"),
        (dangling.into(), "Mark the rule `%weak`", "S ::= \"if\" S %weak | "),
    ] {
        client.set("a.lng", &text);
        let first = client.diagnostics("a.lng").remove(0);
        let params = json!({"textDocument": {"uri": client.uri("a.lng")}, "range": first["range"]});
        let actions = client.request("textDocument/codeAction", params).unwrap();
        let action = actions.as_array().unwrap().iter().find(|action| action["title"] == title);
        let fixed = client.edited("a.lng", &action.unwrap_or_else(|| panic!("{title}\n{first}\n{actions}"))["edit"]);
        assert_holds(&fixed, &[result]);
        client.set("a.lng", &fixed);
        assert!(client.diagnostics("a.lng").iter().all(|left| left["message"] != first["message"]), "{fixed}");
    }
}
