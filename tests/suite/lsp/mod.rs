//! The language server, through its protocol.

mod checks;
mod client;
mod names;

use serde_json::json;

use crate::support::project;
use crate::workspace::{Printed, Workspace, assert_holds};
use client::{Client, position};

const SUM: &str = r#"# Adds numbers.
SUM  ::= a=SUM "+" b=TERM => add(a, b) | TERM
TERM ::= number => int($) | "(" SUM ")"

[Patterns]
digit  = /[0-9]/ part
number = /(?&digit)+/

[Script]
let count = 0

# Counts its calls.
fn add(a, b) {
    count += 1
    let sum = {a: a}
    for i, b in [b] { let sum = sum.a + b; return sum }
}
"#;

const CLASSIC: &str = r#"[Language]
StartingSymbol = LIST
IdName = word
[Nonterminals]
LIST
ITEM
[Productions]
LIST ::= [ITEM] ((comma) <and> [ITEM])*  ; an [ITEM] each
ITEM ::= it=(word) {copy} {: call "copy"; write $it :}
[Symbols]
comma = ,
[OutShapes]
and = A32andA32
[Instructions]
#copy
    write $it
    return
"#;

#[test]
fn it_ends_as_the_protocol_says_and_leaves_no_file() {
    for says_shutdown in [true, false] {
        let mut client = Client::new(&[("a.lng", "[Language]\nEdition = 2\nExtends = json.lng\n")]);
        assert_eq!(client.places("definition", "a.lng", "js‸on"), "json.lng:1");
        assert_holds(&client.request("no/such", json!({})).unwrap_err(), &["no/such"]);
        assert_holds(&client.request("textDocument/hover", json!(7)).unwrap_err(), &["not open"]);
        if says_shutdown {
            assert_eq!(client.request("shutdown", json!(null)), Ok(json!(null)));
            assert!(client.ask("definition", "a.lng", "‸", json!({})).is_err());
        }
        client.notify("exit", json!(null));
        assert_eq!(client.server.0.wait().unwrap().code(), Some(i32::from(!says_shutdown)));
        assert_eq!(client.folder.names(".tmp"), ["x"]);
    }
    let typed = Workspace::new().pipe(&["--lsp"], "hello\n").code(2);
    assert_holds(&typed.err(), &["not the Language Server Protocol", "--check"]);
}

#[test]
fn columns_are_utf16_unless_the_client_offers_otherwise() {
    let text = "# é\r\nS ::= \"😀e\u{301}\" MISSING\r\n";
    for (offer, chosen, column) in [
        (json!(null), "utf-16", 13),
        (json!(["utf-7", "utf-8", "utf-16"]), "utf-8", 16),
        (json!(["utf-32"]), "utf-32", 12),
    ] {
        let mut client = Client::with(&[("my file.lng", text)], json!({"general": {"positionEncodings": offer}}));
        assert_eq!(client.capabilities["positionEncoding"], chosen);
        let marked = json!({"start": {"line": 1, "character": column}, "end": {"line": 1, "character": column + 7}});
        assert_eq!(client.diagnostics("my file.lng")[0]["range"], marked);
        let asked = json!({"textDocument": {"uri": client.uri("my file.lng")}, "position": marked["end"]});
        assert_eq!(client.request("textDocument/documentHighlight", asked).unwrap()[0]["range"], marked);
    }
}

#[test]
fn hover_gives_sorts_first_tokens_and_the_manual() {
    let mut client = Client::new(&[("a.lng", SUM)]);
    let mut hover = |text: &str, piece| {
        client.set("a.lng", text);
        client.ask("hover", "a.lng", piece, json!({})).unwrap()["contents"]["value"].as_str().unwrap_or("").to_owned()
    };
    let of_sum = ["SUM  ::= a=SUM", "Adds numbers.", "Sort: **gives**", "`number`", "`\"(\"`"];
    assert_holds(&hover(SUM, "\"(\" S‸UM"), &of_sum);
    assert_holds(&hover(&format!("{SUM}fn broken( {{"), "\"(\" S‸UM"), &of_sum);
    assert_holds(&hover(SUM, "=> a‸dd"), &["fn add(a, b)", "Counts its calls."]);
    assert_holds(&hover(SUM, "in‸t("), &["`int(x)`", "integer"]);
    assert_holds(&hover(CLASSIC, "Start‸ingSymbol"), &["whole source", "Default: "]);
    assert_holds(&hover(CLASSIC, "Id‸Name"), &["identifiers"]);
    assert_holds(&hover(CLASSIC, "[IT‸EM]"), &["First tokens: `(word)`"]);
    assert_eq!(hover(SUM, "# Ad‸ds"), "");
}

#[test]
fn completion_knows_what_can_stand_at_a_place() {
    let mut client = Client::new(&[("a.lng", SUM), ("base.lng", SUM)]);
    let extension = "[Language]\nEdition = 2\nExtends = base.lng\n";
    for (text, wanted, unwanted) in [
        (format!("{SUM}X ::= ( T‸"), "TERM number", "add digit"),
        (format!("{extension}[Productions]\nX ::= it=TERM {{ let n = 1; print(‸"), "it n count add upper if", "a TERM"),
        (format!("{SUM}fn f(x) {{\n  if x {{ let gone = 1 }}\n  ‸\n}}"), "x count", "gone sum"),
        (format!("{SUM}X ::= it=TERM <\"${{it|‸"), "xml add", "count"),
        (format!("{SUM}X ::= \"T‸"), "", "TERM"),
        (format!("{SUM}X ::= /(?&‸"), "digit", "number"),
        (format!("{SUM}[‸"), "Language Precedence", "TERM"),
        (format!("{extension}Par‸"), "Parser Records", "TERM"),
        (format!("{extension}Parser = ‸"), "lr peg", "Yes"),
        (format!("{extension}[Embeds]\ne = base.lng from \"<\" to \">\" start ‸"), "TERM", "number"),
        (CLASSIC.replace("[Symbols]", "X ::= (‸\n[Symbols]"), "word comma", "LIST"),
        (format!("{CLASSIC}  wr‸"), "writeln", "LIST"),
    ] {
        client.set("a.lng", &text.replace('‸', ""));
        let items = client.ask("completion", "a.lng", &text, json!({})).unwrap();
        let has = |name| items.as_array().unwrap().iter().any(|item| item["label"] == name);
        assert!(wanted.split_whitespace().all(has) && !unwanted.split(' ').any(has), "{text}\n{items}");
    }
}

#[test]
fn the_manual_has_a_line_for_each_setting_and_function() {
    let mut client = Client::new(&[("a.lng", "[Language]\nEdition = 2\n\n[Script]\nlet x = y.")]);
    for piece in ["2\n‸", "y.‸"] {
        let items = client.ask("completion", "a.lng", piece, json!({})).unwrap();
        assert!(items.as_array().unwrap().len() > 40);
        items.as_array().unwrap().iter().for_each(|item| assert!(item["documentation"].is_object(), "{item}"));
    }
}

#[test]
fn it_survives_every_prefix_of_real_files() {
    let read = |path| std::fs::read_to_string(project(path)).unwrap();
    let mut client = Client::new(&[("a.lng", "")]);
    let odd =
        format!("{SUM}\nÉ(ü) ::= `é\n${{ü|xml}}` &{{ $ }} /(?<é>\\é)/ {{: put 'é' :}} {{ extend(\"É ::= \\é\") }}");
    // The long one is cut at every 997th character.
    let texts =
        [(read("langfiles/json.lng"), 1), (odd, 1), (CLASSIC.into(), 1), (read("langfiles/markdown2html.lng"), 997)];
    for (text, step) in texts {
        for (end, _) in text.char_indices().step_by(step) {
            let (prefix, uri) = (&text[..end], client.uri("a.lng"));
            client.set("a.lng", prefix);
            client.diagnostics("a.lng");
            let (end, context) = (position(prefix), json!({"includeDeclaration": true}));
            let range = json!({"start": end, "end": end});
            let params = json!({"textDocument": {"uri": uri}, "position": end, "range": range, "context": context});
            for method in ["completion", "hover", "definition", "documentHighlight", "documentSymbol", "codeAction"] {
                let answer = client.request(&format!("textDocument/{method}"), params.clone());
                assert!(answer.is_ok(), "{method}: {answer:?}\n{prefix}");
            }
        }
    }
}

#[test]
fn it_survives_deep_nesting() {
    let mut client = Client::new(&[("a.lng", "")]);
    for opener in ["(", "{", "\"${", "f(", "`${[", "<"] {
        client.set("a.lng", &format!("S ::= {{ {}", opener.repeat(20_000)));
        assert_eq!(client.diagnostics("a.lng")[0]["severity"], 1);
        assert_eq!(client.places("references", "a.lng", "‸S"), "a.lng:1");
    }
}
