use std::ops::Range;

use fastrand::Rng;

use super::{done, frees_all, refusal, within};
use crate::diagnostic::{Code, Result};
use crate::limits::Limits;
use crate::value::{Allowance, Piece, Regex, held_text_bytes, template_pieces};

fn regex(source: &str) -> Regex {
    Regex::new(source).unwrap_or_else(|malformed| panic!("{}", malformed.error))
}

/// Each match, with its first group.
fn all_matches(source: &str, text: &str, allowance: &Allowance) -> Result<Vec<[Range<usize>; 2]>> {
    let (regex, mut matches) = (regex(source), Vec::new());
    let mut search = regex.search(text.as_bytes(), 0, allowance)?;
    search.keep_groups();
    while let Some(found) = search.next(allowance)? {
        matches.push([found, search.group(1)]);
    }
    Ok(matches)
}

fn random_expression(rng: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 12] = ["a", "b", "é", ".", "[^a]", " ", "", "^", "$", r"\b", "(?m:^)", "(?m:$)"];
    let choice = if depth == 0 { 0 } else { rng.u8(..6) };
    let mut inner = || random_expression(rng, depth - 1);
    match choice {
        0 => LEAVES[rng.usize(..LEAVES.len())].into(),
        1 | 2 => inner() + &inner(),
        3 => format!("({}|{})", inner(), inner()),
        _ => format!("(?:{}){}", inner(), ["*", "+", "?", "*?"][rng.usize(..4)]),
    }
}

#[test]
fn the_matches_are_those_of_the_plain_engine_in_short_and_long_texts() {
    let rng = &mut Rng::with_seed(4);
    for _ in 0..400 {
        let source = random_expression(rng, 3);
        let runs =
            (0..rng.usize(..30)).map(|_| ["a", "b", "ab", "é", " ", "\n"][rng.usize(..6)].repeat(rng.usize(1..90)));
        let text: String = runs.collect();
        let engine = regex_automata::meta::Regex::new(&source).unwrap();
        let groups = |found: regex_automata::util::captures::Captures| {
            [0, 1].map(|group| found.get_group(group).map_or(0..0, |span| span.range()))
        };
        let expected: Vec<_> = engine.captures_iter(&text).map(groups).collect();
        assert_eq!(done(|allowance| all_matches(&source, &text, allowance)), expected, "/{source}/ in {text:?}");
        let exists = done(|allowance| regex(&source).search(text.as_bytes(), 0, allowance)?.exists(allowance));
        assert_eq!(exists, !expected.is_empty(), "/{source}/ in {text:?}");
    }
}

#[test]
fn reading_on_in_vain_after_each_match_takes_linear_steps() {
    let steps = |len: usize| {
        let (matches, steps) = within(&Limits::default(), |it| all_matches(".*[^A-Z]|[A-Z]", &"A".repeat(len), it));
        assert_eq!(matches.unwrap().len(), len);
        steps
    };
    assert!(steps(16_000) < 5 * steps(4000));
}

#[test]
fn a_search_that_cannot_be_linear_meets_the_limit_on_steps() {
    let limits = &Limits { steps: 200_000, ..Limits::default() };
    // The automaton that remembers knows no `\b` beside other letters than those of ASCII.
    assert_eq!(refusal(limits, |it| all_matches(r".*\b!|é", &"é".repeat(3000), it)), Some(Code::Limit));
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
