//! The dumps, the listing and the warnings of `--check`.

use extra::{DumpFormat, Inspection, Limits, Loader};
use serde_json::{Value, json};

use crate::workspace::{Workspace, assert_holds};

const EVERYTHING: &str = r#"[Language]
Name = Outer
StartingSymbol = LIST
IdName = word
[Productions]
LIST ::= "[" ([E] ("," [E])* ","?)? "]" <done>
E    ::= left=[E] "+" [E] <$left "+"> \
         {count}
       | x=(word) inner=[REST] | (digits) | (block)
REST ::= | "!" {: put 1 :}
[Patterns]
digits = /[0-9]+/
[Precedence]
left 10 "+"
[Embeds]
block = inner.lng from "<%" to "%>"
[OutShapes]
done = A10
[Instructions]
#count
again: inc r0
ltt r0, 3, again
return
"#;

fn inspect_with(loader: &Loader, text: &str) -> Inspection {
    let workspace = Workspace::new();
    workspace.write("inner.lng", "[Language]\nName = Inner\nStartingSymbol = I\n[Productions]\nI ::= \"i\"\n");
    loader.inspect(workspace.write("lang.lng", text).path("lang.lng"))
}

fn inspect(text: &str) -> Inspection {
    inspect_with(&Loader::new(), text)
}

/// A langfile that starts at `S`. More sections may follow the rules.
fn langfile(settings: &str, rules: &str) -> String {
    format!("[Language]\nStartingSymbol = S\n{settings}\n[Productions]\n{rules}\n")
}

fn json_dump(inspection: &Inspection) -> Value {
    serde_json::from_str(&inspection.dump(DumpFormat::Json).unwrap()).unwrap()
}

fn lints(settings: &str, rules: &str) -> Vec<String> {
    let inspection = inspect(&langfile(settings, rules));
    inspection.language().unwrap();
    inspection.lints().iter().map(|lint| lint.message().to_string()).collect()
}

#[test]
fn the_text_dump_shows_everything_as_it_was_written() {
    let dump = inspect(EVERYTHING).dump(DumpFormat::Text).unwrap();
    assert_holds(&dump, &["StartingSymbol  = LIST"]);
    let rest: Vec<&str> = dump.split("\n\n").filter(|section| !section.starts_with("Settings")).collect();
    insta::assert_snapshot!(rest.join("\n\n"));
}

#[test]
fn all_aheads_shows_lookaheads_where_there_is_no_choice() {
    let dump = |settings| inspect(&langfile(settings, r#"S ::= "a" "b""#)).dump(DumpFormat::Text).unwrap();
    assert!(!dump("").contains(" on "));
    assert_holds(&dump("AllAheads = Yes"), &[r#"on "a""#, r#"on "b""#, "on $end"]);
}

#[test]
fn only_the_follow_sets_are_padded() {
    let rules = "S ::= [L] (b)\nL ::= | [L] (a)\n[Keywords]\na = a\nb = b";
    let dump = json_dump(&inspect(&langfile("Lookahead = 2", rules)));
    let [start, list] = [0, 1].map(|index| &dump["nonterminals"][index]);
    assert_eq!(start["first"], json!([["a", "a"], ["a", "b"], ["b"]]));
    assert_eq!(start["follow"], json!([["$end", "$end"]]));
    assert_eq!(list["first"], json!([[], ["a"], ["a", "a"]]));
    assert_eq!(list["dlrf"], json!([["a", "a"], ["a", "b"]]));
    assert_eq!(list["nlrf"], json!([["b", "$end"]]));
    assert_eq!(list["cut_short"], json!([]));
}

#[test]
fn a_huge_set_is_cut_short_and_says_so() {
    let words: Vec<String> = (0..30).map(|number| format!("\"w{number}\"")).collect();
    let mut limits = Limits::default();
    limits.work = 2_000_000;
    let text = langfile("Lookahead = 8", &format!("S ::= ({})*", words.join(" | ")));
    let inspection = inspect_with(&Loader::new().limits(limits), &text);
    assert_eq!(json_dump(&inspection)["nonterminals"][0]["cut_short"], json!(["first"]));
    assert_holds(&inspection.dump(DumpFormat::Text).unwrap(), &["(cut short after "]);
}

#[test]
fn every_format_works_for_every_kind_of_fault() {
    let mut limits = Limits::default();
    limits.work = 200_000;
    let faulty = [
        "S ::= [A] \"a\"\nA ::= \"a\"?",
        "S ::= [A]\nA ::= [S] \"a\" | \"b\"",
        r#"S ::= ("a"?)*"#,
        r#"S ::= [S] | "a""#,
    ];
    for (rules, settings) in faulty.into_iter().zip(["", "Lookahead = 3"].into_iter().cycle()) {
        let inspection = inspect_with(&Loader::new().limits(limits.clone()), &langfile(settings, rules));
        assert_eq!(json_dump(&inspection)["kind"], false);
        assert_holds(&inspection.dump(DumpFormat::Html).unwrap(), &["data-fault=", "error[E5"]);
        assert_holds(&inspection.dump(DumpFormat::Text).unwrap(), &["Nonterminal S"]);
        assert_holds(&inspection.dump(DumpFormat::Dot).unwrap(), &["digraph"]);
    }
}

#[test]
fn names_and_shapes_stay_text() {
    let rules =
        "S ::= \"<script>\" [a&lt\"b\\N] <\"</pre>\"> | \"\u{1b}[2J\"\na&lt\"b\\N ::= \"&amp;\" | \"&amp;\" <\"x\">";
    let inspection = inspect(&langfile("Name = <script>\"\nDescription = <script>", rules));
    let [text, dot, html] =
        [DumpFormat::Text, DumpFormat::Dot, DumpFormat::Html].map(|it| inspection.dump(it).unwrap());
    assert!(!html.contains("<script") && !html.contains("a&lt&") && !html.contains("&quot;</pre>&quot;"));
    assert_holds(&html, &["&lt;script&gt;", "&amp;amp;", "a&amp;lt"]);
    assert_holds(&dot, &[r#"digraph "<script>\"""#, r#"label="a&amp;lt\"b\\N""#, "color=red"]);
    assert!([text, dot, html].iter().all(|dump| !dump.contains('\u{1b}')));
}

#[test]
fn every_link_of_the_page_leads_to_a_place_on_it() {
    for inspection in [inspect(EVERYTHING), Loader::new().inspect("extpas")] {
        let page = inspection.dump(DumpFormat::Html).unwrap();
        let links: Vec<&str> = page.split("href=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
        assert!(links.len() > 10);
        for link in links {
            assert_holds(&page, &[&format!(" id=\"{}\"", link.strip_prefix('#').unwrap())]);
        }
    }
}

#[test]
fn a_deeply_nested_rule_is_drawn() {
    let rule = format!("S ::= {}\"b\"{}", "(\"a\" ".repeat(60), ")?".repeat(60));
    assert_eq!(inspect(&langfile("", &rule)).dump(DumpFormat::Html).unwrap().matches("class=\"optional\"").count(), 60);
}

#[test]
fn the_listing_can_leave_out_warnings() {
    let inspection = inspect(&langfile("", "S ::= {a}\n[Instructions]\n#a\nnop"));
    assert_holds(&inspection.listing(true), &["   7  #a\n****  Warning, column 1: ", "8 lines, 0 errors, 1 warning."]);
    assert!(!inspection.listing(false).contains("Warning"));
}

#[test]
fn parts_that_can_never_be_used_are_found() {
    let endless = "S ::= \"s\" | [A]\nA ::= \"a\" [B]\nB ::= [B] \"c\" | \"b\" [A]+ \"e\"";
    assert_eq!(lints("", endless), ["the nonterminal `A` can never finish"]);
    assert_eq!(lints("", "S ::= \"s\" [A]\nA ::= [A] \"a\""), ["the nonterminal `A` can never finish"]);
    assert_eq!(lints("", "S ::= \"s\"\nU ::= \"u\" [U]?"), ["the nonterminal `U` is never used"]);
    assert_eq!(lints("[Terminals]\nt", "S ::= (t) (t)"), ["the terminal `t` can never occur"]);
    assert_eq!(lints("", "S ::= (t)\n[Patterns]\nt = /t/ skip"), ["the terminal `t` can never occur"]);
    for patterns in
        ["a = /[a-m]+/\nb = /[n-z]+/\nt = /abc|xyz/", "t = /\\n+/", "t = /-/", "t = /t/ in other", "t = /#\\w+/"]
    {
        let found = lints("CommentLine = #", &format!("S ::= (t) \"-\"\n[Patterns]\n{patterns}"));
        assert_eq!(found, ["this pattern of `t` can never win"], "{patterns}");
    }
}

#[test]
fn a_pattern_that_can_win_is_left_alone() {
    for patterns in [
        "t = /if/\na = /[a-z]+/",
        "a = /^x/\nt = /x/",
        "a = /x/ before /y/\nt = /x/",
        "a = /x+/ lazy\nt = /xx/",
        "a = /<+/\nt = /<</ until \">\"",
        "a = /x/ push other\nt = /x/ in other",
    ] {
        assert_eq!(lints("", &format!("S ::= (t)\n[Patterns]\n{patterns}")), [""; 0], "{patterns}");
    }
}

#[test]
fn lints_allow_for_what_a_change_may_supply() {
    let declared = "Extensible = Yes\n[Terminals]\nt\n[Nonterminals]\nS\nHOLE\nLATER";
    let with =
        |edits: &str| lints(declared, &format!("S ::= {{: permdef; {edits}; permuse :}} (t) [HOLE]\nLATER ::= \"l\""));
    assert_eq!(with("nop").len(), 3);
    assert_eq!(with(r#"defkwd "t", $; defprod "HOLE ::= [LATER]""#), [""; 0]);
    assert_eq!(with(r#"defsymb "t", "+"; defprod "HOLE ::= (t)""#), ["the nonterminal `LATER` is never used"]);
    assert_eq!(with("defprod $"), [""; 0]);
    assert_eq!(lints("", "S ::= \"s\"\nU ::= [V] ; entry point\nV ::= \"v\""), [""; 0]);
}

#[test]
fn a_capture_of_output_that_nothing_writes_is_found() {
    for rules in [r#"S ::= op=("+" | "-") <$op>"#, "S ::= (op+=[A] <$op>)*\nA ::= \"(\" [A]? \")\""] {
        assert_eq!(lints("", rules), ["the capture `op` is always empty"], "{rules}");
    }
    for rules in [r#"S ::= op:=("+" | "-") <$op>"#, "S ::= op=[A] <$op>\nA ::= [B]\nB ::= \"b\" <$>"] {
        assert_eq!(lints("", rules), [""; 0], "{rules}");
    }
}

#[test]
fn patterns_that_mislead_are_found() {
    let with = |pattern: &str| lints("", &format!("S ::= (p)\n[Patterns]\np = {pattern}")).concat();
    for (pattern, word) in [("/<.*?>/", "*?"), ("/a(b|c+?)/", "+?"), (r"/a\r\n/", r"\r"), (r"/a/ before /\r+/", r"\r")]
    {
        assert!(with(pattern).contains(word), "{pattern}");
    }
    for pattern in ["/<.*?>/ lazy", r"/a\r?\n/", r"/a[^\r\n]/", r"/a(\r\n|\n)/"] {
        assert_eq!(with(pattern), "", "{pattern}");
    }
}

#[test]
fn a_variable_of_another_nonterminal_is_found() {
    let with = |rest: &str| lints("IdName = w", &format!("S ::= k=(w) [B]\nB ::= (w) {rest}"));
    assert_eq!(lints("Extensible = Yes", "S ::= <$k>"), ["the variable `$k` is never set in `S`"]);
    let set = "[Instructions]\n#a\ncall \"b\"\nreturn\n#b\njmp on\nreturn\non: copy $k, 1\nreturn\n#c\nreturn";
    for rest in ["<$k>", "{: put $k :} <$k>", &format!("{{c}} <$k>\n{set}")] {
        assert_eq!(with(rest), ["the variable `$k` is never set in `B`"], "{rest}");
    }
    for rest in [
        "<$k> | k=\"x\"",
        "{: copy $k, 1 :} <$k>",
        &format!("{{a}} <$k>\n{set}"),
        &format!("{{: call $ :}} <$k>\n{set}"),
    ] {
        assert_eq!(with(rest), [""; 0], "{rest}");
    }
}

#[test]
fn a_line_end_between_quotes_is_found() {
    for rest in [r#"<"x\n">"#, r#"<"\"" $ "x\n" $>"#, r#"{: write "x\n" :}"#, "<o>\n[OutShapes]\no := <\"x\\n\">"] {
        assert_eq!(
            lints("", &format!("S ::= {rest}")),
            [r"`\n` between quotes writes a backslash and a letter"],
            "{rest}"
        );
    }
    for rest in [r#"<"x" \n"y">"#, r#"<"x\\n">"#, r#"<"\newline">"#, "<o>\n[OutShapes]\no = \"x\\n\""] {
        assert_eq!(lints("", &format!("S ::= {rest}")), [""; 0], "{rest}");
    }
}

#[test]
fn the_bundled_languages_are_clean() {
    for (name, _) in extra::bundled().filter(|(_, text)| !text.contains("Description = Part of ")) {
        let inspection = Loader::new().inspect(name);
        let found = inspection.diagnostics().iter().cloned().chain(inspection.lints());
        assert_eq!(found.map(|it| it.render(false)).collect::<String>(), "", "{name}");
    }
}
