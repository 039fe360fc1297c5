use std::ops::Range;

use fastrand::Rng;

use super::{done, frees_all, refusal, within};
use crate::diagnostic::{Code, Result};
use crate::limits::Limits;
use crate::value::{Allowance, Piece, Regex, held_text_bytes, template_pieces};

fn regex(source: &str) -> Regex {
    Regex::new(source).unwrap_or_else(|malformed| panic!("{}", malformed.error))
}

/// Each match, with its first groups.
fn all_matches(regex: &Regex, text: &str, allowance: &Allowance) -> Result<Vec<[Range<usize>; 4]>> {
    let (mut search, mut matches) = (regex.search(text.as_bytes(), 0, allowance)?, Vec::new());
    search.keep_groups();
    while search.next(allowance)?.is_some() {
        matches.push(std::array::from_fn(|group| search.group(group)));
    }
    Ok(matches)
}

fn random_expression(rng: &mut Rng, depth: usize) -> String {
    const LEAVES: &str = r"a,b,ab,é,.,[^a],[^é😀],[a-é],[à-中],(?i:A),\s, ,,^,$,\b,(?-u:\b),(?m:^),(?m:$)";
    const SUFFIXES: [&str; 9] = ["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{0,2}?"];
    let choice = if depth == 0 { 0 } else { rng.u8(..7) };
    let mut inner = || random_expression(rng, depth - 1);
    match choice {
        0 => rng.choice(Vec::from_iter(LEAVES.split(','))).unwrap().into(),
        1..=3 => inner() + &inner(),
        4 => format!("({}|{})", inner(), inner()),
        _ => format!("(?:{}){}", inner(), SUFFIXES[rng.usize(..SUFFIXES.len())]),
    }
}

#[test]
fn the_matches_are_those_of_the_plain_engine_in_short_and_long_texts() {
    const PIECES: [&str; 9] = ["a", "b", "ab", "é", "ü", "中", "😀", " ", "\n"];
    let rng = &mut Rng::with_seed(4);
    for round in 0..3000 {
        let source = random_expression(rng, 2 + round % 3);
        let (regex, engine) = (regex(&source), regex_automata::meta::Regex::new(&source).unwrap());
        for longest_run in [1, 2, 3, if round % 8 == 0 { 90 } else { 4 }] {
            let run = |rng: &mut Rng| PIECES[rng.usize(..PIECES.len())].repeat(rng.usize(1..=longest_run));
            let text: String = (0..rng.usize(..20)).map(|_| run(rng)).collect();
            let groups = |found: regex_automata::util::captures::Captures| {
                [0, 1, 2, 3].map(|group| found.get_group(group).map_or(0..0, |span| span.range()))
            };
            let expected: Vec<_> = engine.captures_iter(&text).map(groups).collect();
            assert_eq!(done(|allowance| all_matches(&regex, &text, allowance)), expected, "/{source}/ in {text:?}");
            let exists = done(|allowance| regex.search(text.as_bytes(), 0, allowance)?.exists(allowance));
            assert_eq!(exists, !expected.is_empty(), "/{source}/ in {text:?}");
            let briefly = done(|allowance| Ok(regex.test_briefly(text.as_bytes(), allowance)));
            assert_ne!(briefly, Some(!exists), "/{source}/ in {text:?}");
        }
    }
}

#[test]
fn what_would_backtrack_without_end_takes_linear_steps() {
    for source in ["(a+)+[bc]", "(a|aa)*[bc]", "^(a?){30}a{30}[bc]", "a.*a.*a.*[bc]", "(a|[a-z])+?[bc]", "[bc]?a+[^a]$"]
    {
        let (matches, steps) = within(&Limits::default(), |it| all_matches(&regex(source), &"a".repeat(20_000), it));
        assert!(matches.unwrap().is_empty() && steps < 60_000, "/{source}/ takes {steps}");
    }
}

#[test]
fn reading_on_in_vain_after_each_match_takes_linear_steps() {
    let steps = |len: usize| {
        let (matches, steps) =
            within(&Limits::default(), |it| all_matches(&regex(".*[^A-Z]|[A-Z]"), &"A".repeat(len), it));
        assert_eq!(matches.unwrap().len(), len);
        steps
    };
    assert!(steps(16_000) < 5 * steps(4000));
}

#[test]
fn a_search_that_cannot_be_linear_meets_the_limit_on_steps() {
    let limits = &Limits { steps: 200_000, ..Limits::default() };
    // The automaton that remembers knows no `\b` beside other letters than those of ASCII.
    assert_eq!(refusal(limits, |it| all_matches(&regex(r".*\b!|é"), &"é".repeat(3000), it)), Some(Code::Limit));
}

#[test]
fn an_expression_is_compiled_when_it_is_first_used() {
    frees_all(|| {
        let (regex, too_large) = (regex("[a-z]{50}"), regex(r"\w{1000}"));
        let before = held_text_bytes();
        done(|allowance| regex.search(b"", 0, allowance).map(drop));
        assert!(held_text_bytes() > before);
        assert_eq!(refusal(&Limits::default(), |allowance| too_large.search(b"", 0, allowance)), Some(Code::Limit));
    });
}

#[test]
fn a_template_has_groups_and_dollars() {
    let shown = |piece| match piece {
        Piece::Plain(plain) => String::from(plain),
        Piece::Group { name, .. } => format!("<{name}>"),
    };
    let pieces: String = template_pieces("$$1 $12a ${x}1 ${} $x ${a b} $").map(shown).collect();
    assert_eq!(pieces, "$1 <12>a <x>1 ${} $x ${a b} $");
}
