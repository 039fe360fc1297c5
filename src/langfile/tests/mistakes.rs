use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{load_rest, load_text, marks, reported, rules};
use crate::langfile::editor::MOST_DIAGNOSTICS;

#[test]
fn all_independent_mistakes_come_in_line_order_and_once() {
    let text = "Lookahed = 2\n[Productions]\nS ::= [Itme] [Itme] (nmu) [Broken] (bad)\nItem ::= [Itme] (num)\nBroken ::= [S\n\
                [Instructions]\n#a\nretrun\n[Patterns]\nnum = /1/\nbad = /(/";
    let loaded = load_rest(text);
    assert_eq!(
        marks(&loaded.diagnostics),
        ["E12 3 Lookahed", "E44 5 Itme", "E43 5 nmu", "E11 7", "E73 10 retrun", "E11 13 ("]
    );
    let guesses = [0, 1, 2, 4].map(|at| loaded.diagnostics[at].0.helps[0].clone());
    assert_eq!(guesses, ["Lookahead", "Item", "num", "return"].map(|word| format!("did you mean `{word}`?")));
    assert_eq!(loaded.diagnostics[4].details(), ["lang.lng (10): retrun"]);
    assert!(!loaded.usable);
}

#[test]
fn one_mistake_gets_one_message() {
    for (rest, mark) in [
        ("[Productions]\nS ::= (p)\n[Pattern]\np = /p/", "E10 5 [Pattern]"),
        ("[Productions]\nS ::= (p)\n[Tokens]\np = /p/", "E10 5 [Tokens]"),
        ("[Rules]\nS ::= (p)", "E10 3 [Rules]"),
        ("[Productions]\nS ::= (p)\n[Symbols]\n[Keywords]\np = p", "E10 6 [Keywords]"),
        ("[Productions]\nS ::= [T]\n[productions]\nT ::=", "E10 5 [productions]"),
        ("", "E10 2"),
        ("IdNme = id\n[Productions]\nS ::= (id)", "E12 3 IdNme"),
        ("[Terminals]\na b\n[Productions]\nS ::= (a) (b)", "E13 4"),
        ("IdName = id\n[Terminals]\n[Productions]\nS ::= (id)", "E43 6 id"),
        ("[Productions]\nS ::= <o>\n[OutShapes]\no := x", "E11 6 x"),
    ] {
        assert_eq!(reported(rest), [mark], "{rest}");
    }
    for (text, mark) in [
        ("", "E10 1"),
        ("Dear Sir,\nhello.", "E10 1 Dear Sir,"),
        ("[Language]\nStartingSymbl = S\n[Productions]\nS ::=", "E12 2 StartingSymbl"),
        ("[Language]\n[Productions]\nS ::=", "E12 1 [Language]"),
        ("[Language]\nStartingSymbol = Q\n[Productions]\nS ::=", "E44 2 Q"),
    ] {
        let loaded = load_text(text);
        assert_eq!((marks(&loaded.diagnostics), loaded.usable), (vec![mark.to_string()], false), "{text}");
    }
}

#[test]
fn names_with_nothing_behind_them_get_warnings() {
    let loaded = load_rest("[OutTerms]\no\n[Actions]\na\n[Productions]\nS ::= <o> {a}");
    assert_eq!(marks(&loaded.diagnostics), ["warning 4 o", "warning 6 a"]);
    assert!(loaded.usable);
}

#[test]
fn recovery_skips_bad_lines_from_its_own_line_on() {
    let loaded = load_rest(
        "ErrorRecovery = Yes\nIdName = id\n[Terminals]\n[Productions]\nS ::= [Q]\nS ::= \"a\"\nS ::= \"b\" [Q]\n[Instructions]\n#a\njmp out\nreturn",
    );
    assert_eq!(marks(&loaded.diagnostics), ["E43 4 id", "E44 7 Q", "E76 12 out"]);
    assert!(loaded.usable);
    assert_eq!(rules(&loaded.units[0], "S"), ["«(\"a\")»"]);
    assert!(loaded.units[0].settings.ids.terminal().is_none());

    for unrecovered in [
        "Colour = red\nErrorRecovery = Yes",
        "ErrorRecovery = Yes\nErrorRecovery = No\nColour = red",
        "ErrorRecovery = Yes\nStartingSymbol = Q",
    ] {
        assert!(!load_rest(&format!("{unrecovered}\n[Productions]\nS ::=")).usable, "{unrecovered}");
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let loaded = load_rest(&format!("[Productions]\n{}", "S ::= ?\n".repeat(10_000)));
    assert_eq!(loaded.diagnostics.iter().filter(|found| found.code().is_some()).count(), MOST_DIAGNOSTICS);
    assert!(!loaded.usable);
}

const WHOLE: &str = r#"[Language]
StartingSymbol = S
ErrorRecovery = Yes
IdName = id
[Productions]
S ::= x=(id)* ("é" | [S] {a})? <"\" " $x|tex \n> \
  {: l: eqt 'ž', 1.5, l; put $ :} ; note
  | (p) <o> (e)
[Keywords]
k = kw
[OutShapes]
o := <$|a>
[Instructions]
#a
top: replace r0, "(ž)", "$1"
return
[Precedence]
left 1 "+" (k)
[Patterns]
p = /(é\/)+/ until "$1" before /x/ if a in main,m push m
[Embeds]
e = lang.lng from "<" to ">" start S raw
"#;

proptest! {
    #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_loads_or_says_where_it_is_wrong(
        damage in prop::collection::vec((0..WHOLE.len(), 0..4usize, r#"[\[\](){}<>|\\"';:=#$/,*?é\u{a0} \n]{0,2}"#), 1..4),
    ) {
        let mut text: Vec<char> = WHOLE.chars().collect();
        for (at, cut, added) in damage {
            text.splice(at.min(text.len())..(at + cut).min(text.len()), added.chars());
        }
        let loaded = load_text(&String::from_iter(text));
        prop_assert!(loaded.usable || loaded.diagnostics.iter().any(|found| found.code().is_some()));
        for found in &loaded.diagnostics {
            prop_assert!(found.render(false).contains("lang.lng:") && !found.0.helps.is_empty(), "{found}");
        }
    }
}

#[test]
fn the_file_that_gets_damaged_is_sound() {
    assert_eq!(marks(&load_text(WHOLE).diagnostics), [""; 0]);
}

#[test]
fn a_rule_that_repeats_another_is_skipped_with_all_its_alternatives() {
    let loaded = load_rest("ErrorRecovery = Yes\n[Productions]\nS ::=\nS ::= [S] | \nS ::= [S]");
    assert_eq!(marks(&loaded.diagnostics), ["E14 6"]);
    assert_eq!(rules(&loaded.units[0], "S"), ["«»", "«[S]»"]);
}

#[test]
fn spellings_of_one_keyword_are_bounded() {
    let keyword = |number: u32| format!("k = {number:09b}\n").replace('0', "a").replace('1', "A");
    let keywords: String = (0..300).map(keyword).collect();
    assert_eq!(
        reported(&format!("CaseSensitive = Yes\n[Productions]\nS ::=\n[Keywords]\n{keywords}")),
        ["E90 263 Aaaaaaaaa"]
    );
}
