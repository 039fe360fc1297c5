//! `--syntax-tree`, and parsers inside each other.

use std::fs;

use extra::{Event, Language, Loader, Options, TreeFormat};

use super::under;
use crate::support::{Trickle, outcome, project, result, run_with};

const PARSERS: [&str; 3] = ["kind", "lr", "peg"];

pub fn asking_for(format: TreeFormat) -> Options {
    let mut options = Options::default();
    options.syntax_tree = Some(format);
    options
}

#[track_caller]
fn sexp(language: &Language, input: &str) -> String {
    let options = asking_for(TreeFormat::Sexp);
    assert_eq!(
        outcome(language, Trickle(input.as_bytes(), 1), &options),
        outcome(language, input.as_bytes(), &options)
    );
    run_with(language, input, &options).unwrap_or_else(|error| panic!("{error}")).trim_end().into()
}

#[test]
fn only_rules_and_tokens_of_the_source_make_nodes() {
    let rules = r#"
        S ::= xs=(W ("," W)?)* E "\n" <"${xs}">
        W ::= /\w+/ { parse(N, "1") } | "!" x:=(N | "?") => x
        N ::= /\d/
        E ::=
        skip NOTE ::= "(" N <"n"> ")""#;
    for parser in PARSERS {
        assert_eq!(
            sexp(&under(parser, rules, ""), "a (1), b !2"),
            r#"(S (W "a") "," (W "b") (W "!" (N "2")) (E))"#,
            "{parser}"
        );
    }
}

#[test]
fn a_bad_record_is_one_token() {
    let rules = "S ::= R*\nR ::= W W \";\" | error \";\"\nW ::= /\\w/";
    for parser in PARSERS {
        let expected = r#"(S (R "a ?;") (R (W "b") (W "c") ";") (R "!;"))"#;
        assert_eq!(sexp(&under(parser, rules, ""), "a ?; b c; !;"), expected, "{parser}");
    }
}

#[test]
fn a_search_has_a_tree_for_each_match_and_passes_have_one() {
    assert_eq!(
        sexp(&under("peg", r#"S ::= "(" S? ")""#, "Unmatched = copy"), "a () (())("),
        "(S \"(\" \")\")\n(S \"(\" (S \"(\" \")\") \")\")"
    );
    assert_eq!(sexp(&under("kind", r#"S ::= "a" <"x">"#, "Passes = 2"), "a"), r#"(S "a")"#);
    assert_eq!(sexp(&under("kind", r#"S ::= "a" { endpasses() } <"x">"#, "Passes = 3"), "a"), r#"(S "a")"#);
}

#[test]
fn ranges_count_bytes_with_each_line_end_as_one() {
    for parser in PARSERS {
        let language = under(parser, "S ::= W W\nW ::= E /\\S+/\nE ::=", "");
        let json = run_with(&language, " ž\r\n \"b", &asking_for(TreeFormat::Json)).unwrap();
        let tree: serde_json::Value = serde_json::from_str(&json).unwrap();
        let expected = serde_json::json!({"rule": "W", "start": 5, "end": 7, "children": [
            {"rule": "E", "start": 5, "end": 5, "children": []},
            {"token": r"/\S+/", "text": "\"b", "start": 5, "end": 7},
        ]});
        assert_eq!((&tree["start"], &tree["children"][1]), (&1.into(), &expected));
    }
}

#[test]
fn events_come_beside_the_output_at_any_depth() {
    let (language, input) = (under("lr", r#"S ::= "(" S? ")" <"x">"#, ""), "(".repeat(30_000) + &")".repeat(30_000));
    let (mut output, mut counts) = (Vec::new(), [0; 3]);
    let count = |event: Event<'_>| match event {
        Event::Enter(_) => counts[0] += 1,
        Event::Token(_) => counts[1] += 1,
        _ => counts[2] += 1,
    };
    language.translate_with(input.as_bytes(), &mut output, &asking_for(TreeFormat::Events), count).unwrap();
    assert_eq!((output.len(), counts), (30_000, [30_000, 60_000, 30_000]));
}

fn load(files: &[(&str, String)]) -> Language {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    Loader::new()
        .load_path(folder.path().join(files[0].0))
        .unwrap_or_else(|error| panic!("{}", error.first().render(false)))
}

#[test]
fn any_parser_embeds_any_other() {
    for (outer, inner, raw) in
        PARSERS.iter().flat_map(|a| PARSERS.iter().flat_map(move |b| ["", "raw"].map(|raw| (a, b, raw))))
    {
        // But under `kind`, the block comes before the parser knows which rule it is in.
        let rules = match *outer {
            "kind" => "S ::= R*\nR ::= n=sum (\"!\" <\"cry ${n} \"> | \".\" <\"say ${n} \">) | error \";\" <\"bad \">",
            _ => {
                "S ::= R*\nR ::= <\"cry \"> n=sum \"!\" <\"${n} \"> | <\"say \"> n=sum \".\" <\"${n} \"> | error \";\" <\"bad \">"
            }
        };
        let sum = "SUM ::= a=SUM \"+\" b=N => a + b | N\nN ::= /\\d/ => int($) | \"(\" SUM \")\"";
        let closer = if raw.is_empty() { ")" } else { "]" };
        let language = load(&[
            (
                "a.lng",
                format!(
                    "{rules}\n[Language]\nParser = {outer}\n[Embeds]\nsum = b.lng from \"@(\" to \"{closer}\" {raw}"
                ),
            ),
            ("b.lng", format!("{sum}\n[Language]\nParser = {inner}")),
        ]);
        let (input, pair) =
            ("@(1 + (2) ]! @(4]. @(5 + ?]!; @(6].".replace(']', closer), format!("{outer}, {inner} {raw}"));
        assert_eq!(result(&language, &input), "cry 3 say 4 bad say 6 ", "{pair}");
        let tree = r#"(S (R (sum (SUM (N "4"))) ".") (R "@(?;"))"#;
        assert_eq!(sexp(&language, &format!("@(4{closer}. @(?; ")), tree, "{pair}");
    }
}

#[test]
fn a_closer_ends_a_block_only_where_that_can_end() {
    let outer = "S ::= (/\\w+/ <$> | inner)*\n[Embeds]\ninner = b.lng from \"{\" to \"}\"";
    let inner = "S ::= (\"{\" <$> S \"}\" <$> | /[^{}]/ <$|upper>)*\n[Language]\nParser = peg";
    assert_eq!(result(&load(&[("a.lng", outer.into()), ("b.lng", inner.into())]), "a {b{c}d} e"), "aB{C}De");
    let search = "S ::= /\\d+/ <\"#\">\n[Language]\nUnmatched = copy";
    assert_eq!(result(&load(&[("a.lng", outer.into()), ("b.lng", search.into())]), "1 {2 b 3} 4 {}"), "1# b #4");
}

#[test]
fn the_sample_has_three_parsers_in_one_source() {
    let read = |name: &str| fs::read_to_string(project(&format!("samples/three-parsers/{name}"))).unwrap();
    let language = Loader::new().load_path(project("samples/three-parsers/report.lng")).unwrap();
    assert_eq!(result(&language, &read("report.in")), read("report.out"));
    assert_eq!(sexp(&language, "@(#[a])"), r#"(REPORT (sum (SUM (TERM (count (LIST (ITEM (NAME "a"))))))))"#);
}
