//! Tokens: the classic kinds, patterns, modes and indentation.

use fastrand::Rng;

use crate::support::{check, language, result, run};

const VALUES: &str = r#"IdName = v
    IntName = v
    RealName = v
    StrName = v
    CharName = v
    CommentStart1 = (*
    CommentEnd1 = *)
    CommentLine = //
    [Productions]
    S ::= ((v) {: fetch r0; put r0 :} <";"> | "if" <"IF;"> | "<" <"lt;"> | "<=>" <"cmp;"> | "(" <"open;"> | "2d" <"D;">)*"#;

#[test]
fn classic_tokens_have_their_values() {
    check(
        VALUES,
        &[
            ("If iffy 007 1.50 'x' '\\'' \"a\\\"\\\\\\n\"", "IF;iffy;7;1.5;'x';''';\"a\"\\\\n\";"),
            ("<<=> ( (* ( *) // x\n2d 23d", "lt;cmp;open;D;23;d;"),
            ("0 9 10 99999999 100000000 9223372036854775807", "0;9;10;99999999;100000000;9223372036854775807;"),
            ("a_very", "E20 at 1:2"),
            ("aVeryLongWordOfMoreThanSixteenLetters", "aVeryLongWordOfMoreThanSixteenLetters;"),
            ("1 9223372036854775808", "E23 at 1:3"),
            ("a\n \"b", "E22 at 2:2"),
            ("'ab'", "E22 at 1:1"),
            ("a (* b", "E22 at 1:3"),
        ],
    );
}

#[test]
fn integers_are_written_as_they_are_read() {
    let (language, mut rng) = (language(VALUES), Rng::with_seed(1));
    let numbers: Vec<String> = (0..20_000).map(|_| (rng.i64(0..) >> rng.u32(..63)).to_string()).collect();
    assert!(run(&language, &numbers.join(" ")).unwrap() == numbers.join(";") + ";");
}

#[test]
fn a_locale_makes_letters_and_folds_their_case() {
    let text =
        "UseLocale = Yes\nLocale = czech\nIdName = id\n[Productions]\nS ::= (\"když\" <\"K;\"> | (id) <$ \";\">)*";
    check(text, &[("KDYŽ kdyz me\u{301}ně", "K;kdyz;me\u{301}ně;"), ("me\u{301}ně §", "E20 at 1:6")]);
}

#[test]
fn a_value_fetched_early_is_not_queued_again_after_a_rescan() {
    let text = r#"IntName = n
        [Productions]
        S ::= {: fetch r0; put r0; setmode "main" :} (n) (n) {: fetch r0; put r0 :}"#;
    check(text, &[("1 2", "12")]);
}

fn tagged(patterns: &str) -> String {
    let mut names: Vec<&str> = patterns
        .lines()
        .filter(|line| !line.contains(" skip"))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    names.dedup();
    let options: Vec<String> = names.iter().map(|name| format!("({name}) <\"{name}:\" $ \" \">")).collect();
    format!("SkipWhiteChars = No\n[Productions]\nS ::= ({})*\n[Patterns]\n{patterns}", options.join(" | "))
}

#[test]
fn assertions_see_both_sides_of_a_match() {
    let text = tagged("head = /^=+/\ntail = /=+$/\nword = /\\bže\\b/\nother = /(?s)./");
    check(
        &text,
        &[
            ("==ž=\n=", "head:== other:ž tail:= other:\n head:= "),
            ("že,žež", "word:že other:, other:ž other:e other:ž "),
        ],
    );
    check(&text, &[("éže", "other:é other:ž other:e ")]);
}

#[test]
fn a_lazy_match_ends_at_a_whole_character() {
    check(&tagged("one = /[^;]+/ lazy"), &[("ž€", "one:ž one:€ ")]);
}

#[test]
fn conditions_and_closers_decide_what_counts() {
    let text = tagged(
        "here = /<<(?<tag>[A-Z]+)\\n/ until \"\\n$1\"\ncall = /[a-z]+/ before /\\s*\\(/\nname = /[a-z]+/ notbefore /!/\nany = /[(!]/\ngap = /\\s+/ skip",
    );
    check(
        &text,
        &[
            ("f  ( g <<A\nA x\nB\nA", "call:f any:( name:g here:<<A\nA x\nB\nA "),
            ("g!", "E21 at 1:1"),
            ("x <<A\n", "E22 at 1:3"),
        ],
    );
}

#[test]
fn a_mode_change_by_a_token_that_is_scanned_again_is_taken_back() {
    let text = r#"Lookahead = 2
        [Productions]
        S ::= [HEAD] {: unread "x" :} "x"? (open) (inner) <$> (close) "y"
        HEAD ::= "a" | "a" (open) (close)
        [Patterns]
        open = /</ push in
        inner = /[a-z]+/ in in
        close = />/ in in pop"#;
    check(text, &[("a <yes> y", "yes"), ("a <> <no> y", "no")]);
}

#[test]
fn scanning_agrees_with_itself_when_long_matches_keep_failing() {
    let language = language(&tagged("long = /[xz]+y/\npair = /(xz)+w/ before /x/\none = /[xzw]/"));
    let mut rng = Rng::with_seed(2);
    for _ in 0..20 {
        let runs: Vec<String> =
            (0..4).map(|_| "xz".repeat(rng.usize(1..300)) + ["y", "w", "ww"][rng.usize(..3)]).collect();
        let mut expected = String::new();
        for (index, text) in runs.iter().enumerate() {
            expected += &match text {
                _ if text.ends_with('y') => format!("long:{text} "),
                _ if text.ends_with("zw") && index + 1 < runs.len() => format!("pair:{text} "),
                _ => text.chars().map(|one| format!("one:{one} ")).collect(),
            };
        }
        assert!(result(&language, &runs.concat()) == expected);
    }
}

#[test]
fn indentation_makes_tokens() {
    let text = r#"IdName = id
        NewLineName = nl
        IndentName = in
        DedentName = out
        Brackets = ()
        CommentLine = #
        [Productions]
        S ::= (((id) <$> | "(" | ")" | "again" {: unread " z" :})+ (nl) <";"> ((in) <"{"> [S] (out) <"}">)?)*"#;
    check(
        text,
        &[
            ("  a\n  \tb (\nc)\n # note\n\n  \t d\n  e again", "a;{bc;{d;}}ez;"),
            ("a\n    b\n  c", "E24 at 3:3"),
            (" a\nb", "E24 at 2:1"),
        ],
    );
}

#[test]
fn places_stay_right_far_into_the_input() {
    let language = language(VALUES);
    let place = |input: &str| run(&language, input).unwrap_err().place().map(|place| (place.line, place.column));
    assert_eq!(place(&format!("{}§", "a\r\n".repeat(100_000))), Some((100_001, 1)));
    assert_eq!(place(&format!("{}§", "\"e\u{301}ž\" ".repeat(100_000))), Some((1, 500_001)));
    assert_eq!(place(&format!("a{}§", "\n ".repeat(2_000_000))), Some((2_000_001, 2)));
}

#[test]
fn unread_text_has_the_place_of_its_macro_and_leaves_later_places_alone() {
    let text = r#"IdName = id
        KeepLineEnds = Yes
        StrName = str
        [Productions]
        S ::= ("twice" (id) {: unread $; unread " "; unread $ :} | "bad" {: unread " a §" :} | (str) <$|json>
              | (id) <$> {: line r0; put r0; column r0; put r0 :} <" ">)*"#;
    check(text, &[("twice a\r\n b \"\r\n\"", "a17 a17 b22 \\\"\\r\\n\\\""), ("a\n bad", "E20 at 2:2")]);
}
