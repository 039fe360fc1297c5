//! Definitions, references, renaming and the outline.

use serde_json::json;

use super::client::Client;
use super::{CLASSIC, SUM};
use crate::support::project;
use crate::workspace::assert_holds;

#[test]
fn a_name_leads_to_its_own_definition_and_uses_also_beside_errors() {
    for text in [SUM.into(), SUM.replace("| TERM\n", "| TERM ( { \"\n") + "fn broken(x { `"] {
        let mut client = Client::new(&[("a", &text)]);
        for (piece, definition, references) in [
            ("b=T‸ERM", "a:3", "a:2 a:2 a:3"),
            ("::= num‸ber", "a:7", "a:3 a:7"),
            ("?&di‸git", "a:6", "a:6 a:7"),
            ("=> ‸add", "a:13", "a:2 a:13"),
            ("add(a‸, b) |", "a:2", "a:2 a:2"),
            ("count‸ +=", "a:10", "a:10 a:14"),
            ("{a: ‸a}", "a:13", "a:13 a:15"),
            ("[‸b]", "a:13", "a:13 a:16"),
            ("+ ‸b;", "a:16", "a:16 a:16"),
            ("= ‸sum.a", "a:15", "a:15 a:16"),
            ("return ‸sum", "a:16", "a:16 a:16"),
            ("{‸a: a}", "", ""),
        ] {
            assert_eq!(client.places("definition", "a", piece), definition, "{piece}");
            assert_eq!(client.places("references", "a", piece), references, "{piece}");
        }
    }
}

#[test]
fn a_variable_does_not_hide_a_function_from_a_call() {
    let mut client = Client::new(&[("a", "[Script]\nfn label() { }\nfn f(label, g) {\n label(\n label)\n g() }")]);
    assert_eq!(client.places("references", "a", "fn ‸label"), "a:2 a:4");
    assert_eq!(client.places("references", "a", "(‸label,"), "a:3 a:5");
    assert_eq!(client.places("references", "a", "‸g()"), "a:3 a:6");
}

#[test]
fn the_names_of_edition_1_lead_to_their_definitions_and_uses() {
    let mut client = Client::new(&[("a", CLASSIC)]);
    for (piece, definition, references) in [
        ("[‸ITEM]", "a:9", "a:6 a:8 a:8 a:9"),
        ("= L‸IST", "a:8", "a:2 a:5 a:8"),
        ("(‸word)", "a:3", "a:3 a:9"),
        ("(‸comma)", "a:11", "a:8 a:11"),
        ("<‸and>", "a:13", "a:8 a:13"),
        ("{‸copy}", "a:15", "a:9 a:9 a:15"),
        ("$‸it\n", "a:9", "a:9 a:9 a:16"),
        ("‸it=", "a:9", "a:9 a:9 a:16"),
    ] {
        assert_eq!(client.places("definition", "a", piece), definition, "{piece}");
        assert_eq!(client.places("references", "a", piece), references, "{piece}");
    }
}

#[test]
fn renaming_reaches_bases_extensions_and_embeds_and_no_stranger() {
    let files = [
        ("a.lng", "TERM ::= \"-\" TERM { extend(`TERM ::= \"TERM\"`) }\n[Language]\nExtends = lib/sum.lng\n"),
        ("lib/sum.lng", SUM),
        ("classic.lng", "[Language]\r\nExtends = lib/sum.lng\r\n[Productions]\r\nX ::= [TERM]\r\n"),
        ("outer.lng", "S ::= e\n[Embeds]\ne = lib/sum.lng from \"<\" to \">\" start TERM\n"),
        ("stranger.lng", "TERM ::= \"x\"\n"),
    ];
    let mut client = Client::new(&files);
    let edit = client.ask("rename", "a.lng", "\" TE‸RM {", json!({"newName": "ATOM"})).unwrap();
    for (name, text) in files {
        let renamed = text.replace("TERM", "ATOM").replace("\"ATOM\"", "\"TERM\"");
        assert_eq!(client.edited(name, &edit), if name == "stranger.lng" { text } else { &renamed });
    }
    client.set(files[3].0, files[3].1);
    assert_eq!(client.places("definition", "outer.lng", "‸TERM"), "sum.lng:3");
    assert_eq!(client.ask("rename", "outer.lng", "‸TERM", json!({"newName": "ATOM"})).unwrap(), edit);
}

#[test]
fn a_renaming_that_would_break_something_is_refused() {
    let mut client = Client::new(&[("a.lng", SUM)]);
    for (piece, new_name, reason) in [
        ("‸TERM ::=", "SUM", "in use"),
        ("‸TERM ::=", "number", "in use"),
        ("‸TERM ::=", "two words", "cannot be"),
        ("fn ‸add", "int", "in use"),
        ("let ‸count", "a", "in use"),
        ("let ‸count", "for", "cannot be"),
        ("fn add(‸a", "count", "in use"),
        ("‸int(", "whole", "not a name that a langfile defines"),
    ] {
        assert_holds(&client.ask("rename", "a.lng", piece, json!({"newName": new_name})).unwrap_err(), &[reason]);
    }
    client.set("a.lng", "X ::= LINE\n[Language]\nExtends = markdown2html.lng\n");
    assert_holds(&client.places("definition", "a.lng", "‸LINE"), &["markdown2html.lng:"]);
    assert_holds(&client.ask("prepareRename", "a.lng", "‸LINE", json!({})).unwrap_err(), &["bundled"]);
}

#[test]
fn the_outline_lists_what_the_file_defines() {
    let abilities = json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
    let mut client = Client::with(&[("a.lng", &SUM.replace("\n\n[Patterns]", "\nTERM ::= (\n[Patterns]"))], abilities);
    let symbols = client.ask("documentSymbol", "a.lng", "‸", json!({})).unwrap();
    let entries = symbols.as_array().unwrap().iter();
    let entries =
        entries.map(|it| format!("{} {}-{}", it["name"], it["range"]["start"]["line"], it["range"]["end"]["line"]));
    let expected = r#""SUM" 1-1, "TERM" 2-3, "digit" 5-5, "number" 6-6, "count" 9-9, "add" 12-16"#;
    assert_eq!(entries.collect::<Vec<_>>().join(", "), expected);
}

/// The loader is the judge: a use that the outline missed would be an unknown name.
#[test]
fn a_real_langfile_still_loads_with_all_that_it_defines_renamed() {
    for name in ["markdown2html", "infix", "csv2json", "ariexp1"] {
        let text = std::fs::read_to_string(project(&format!("langfiles/{name}.lng"))).unwrap();
        let mut client = Client::new(&[("a.lng", &text)]);
        let symbols = client.ask("documentSymbol", "a.lng", "‸", json!({})).unwrap();
        let (mut edits, uri) = (Vec::new(), client.uri("a.lng"));
        for symbol in symbols.as_array().unwrap() {
            let (start, old) = (&symbol["location"]["range"]["start"], symbol["name"].as_str().unwrap());
            let (number, from) = (start["line"].as_u64().unwrap(), start["character"].as_u64().unwrap() as usize);
            let line = text.lines().nth(number as usize).unwrap();
            let keyword =
                ["fn ", "let ", "tight ", "skip ", "loose "].into_iter().find(|it| line[from..].starts_with(it));
            let position = json!({"line": number, "character": from + keyword.map_or(0, str::len)});
            let params = json!({"textDocument": {"uri": uri}, "position": position, "newName": format!("{old}_2")});
            match client.request("textDocument/rename", params) {
                Ok(edit) => edits.extend(edit["changes"][&uri].as_array().unwrap().clone()),
                Err(reason) => assert_holds(&reason, &["bundled"]),
            }
        }
        edits.sort_by_key(|edit| edit.to_string());
        edits.dedup();
        assert!(edits.len() > 10, "{name}");
        client.set("a.lng", &client.edited("a.lng", &json!({"changes": {&uri: edits}})));
        assert_eq!(json!(client.diagnostics("a.lng")), json!([]), "{name}");
    }
}
