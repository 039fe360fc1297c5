//! Compares the hand-written DFA with `regex-automata`, on random expressions and texts.

use std::sync::Arc;

use fastrand::Rng;
use regex_automata::nfa::thompson::pikevm::PikeVM;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::Hir;

use super::matcher::Matcher;
use super::regex::{Order, Regexes};
use super::token::Window;
use crate::text::{PADDING, Revision, SENTINEL};

const ATOMS: [&str; 18] = [
    "a",
    "b",
    "ž",
    " ",
    r"\n",
    "[ab]",
    "[^a]",
    "[^ž]",
    ".",
    "(?s:.)",
    "[a-ž]",
    "(?i:Ž)",
    "€",
    "^",
    "$",
    r"\b",
    r"\B",
    r"(?-u:\b)",
];
const SUFFIXES: [&str; 9] = ["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{0,2}?"];
const CHARACTERS: [char; 8] = ['a', 'a', 'b', 'ž', 'Ž', ' ', '\n', '€'];

fn expression(rng: &mut Rng, depth: usize) -> String {
    match rng.usize(..if depth == 0 { 1 } else { 5 }) {
        0 => ATOMS[rng.usize(..ATOMS.len())].into(),
        1 => format!("(?:{}|{})", expression(rng, depth - 1), expression(rng, depth - 1)),
        2 => format!("(?:{}){}", expression(rng, depth - 1), SUFFIXES[rng.usize(..SUFFIXES.len())]),
        _ => expression(rng, depth - 1) + &expression(rng, depth - 1),
    }
}

/// Some have runs that are long enough for the vector scan and for the checkpoints.
fn text(rng: &mut Rng) -> String {
    let mut run = |_| {
        let count = if rng.u8(..24) == 0 { 150 } else { 1 };
        CHARACTERS[rng.usize(..CHARACTERS.len())].to_string().repeat(count)
    };
    (0..8).map(&mut run).collect()
}

fn parse(source: &str) -> Arc<Hir> {
    Arc::new(regex_syntax::ParserBuilder::new().multi_line(true).build().parse(source).unwrap())
}

/// The end of the match that the reference finds at each character of the text.
fn reference(source: &str, order: Order) -> impl Fn(&str, usize) -> Option<usize> {
    let kind = if order == Order::Perl { MatchKind::LeftmostFirst } else { MatchKind::All };
    let engine =
        PikeVM::builder().configure(PikeVM::config().match_kind(kind)).build(&format!("(?m){source}")).unwrap();
    let cache = std::cell::RefCell::new(engine.create_cache());
    move |text, at| {
        let input = Input::new(text).range(at..).anchored(Anchored::Yes).earliest(order == Order::Shortest);
        engine.find(&mut cache.borrow_mut(), input).map(|found| found.end())
    }
}

/// Gives each place of some texts, and what the matcher finds there. The buffer has a sentinel before the text.
fn each_place(rng: &mut Rng, matcher: &mut Matcher, mut check: impl FnMut(&str, usize, Option<(usize, Vec<u32>)>)) {
    for moves in 0..4 {
        let (text, revision) = (text(rng), Revision { moves, ..Revision::default() });
        let bytes = [&[SENTINEL], text.as_bytes(), &[SENTINEL; PADDING]].concat();
        let window = Window { bytes: &bytes, end: 1 + text.len(), complete: true, revision: &revision };
        let step = 1 + text.len() / 32;
        for (at, _) in text.char_indices().step_by(step) {
            let found = matcher.find(&window, 1 + at).unwrap();
            let quick = matcher.quick(&bytes, 1 + at, true);
            assert!(quick.is_none() || quick == found, "the quick way, at {at} of {text:?}");
            let is_plain = matcher.tail.is_some() && found.is_some_and(|(end, _)| end > 1 + at);
            let end = is_plain.then(|| matcher.quick_end(&bytes, 1 + at)).flatten();
            assert!(end.is_none() || end == found.map(|(end, _)| end), "the tail, at {at} of {text:?}");
            check(&text, at, found.map(|(end, which)| (end - 1, matcher.patterns_of(which).collect())));
        }
    }
}

#[test]
fn one_expression_matches_as_in_regex_automata() {
    let (mut rng, mut matches) = (Rng::with_seed(11), 0);
    let runs = ["[ab]+", "[^a]*", "b[^ž]*", "[a-ž][ab ]*", r"\w+", ".+", "[ab]{2,}", "a[ab]+", "[ab]+?"];
    for round in 0..300 {
        let source = runs.get(round).map_or_else(|| expression(&mut rng, 4), |run| run.to_string());
        for order in [Order::Longest, Order::Shortest, Order::Perl] {
            let mut matcher = Matcher::new(Arc::new(Regexes::new([&parse(&source)], order)), &[0], usize::MAX);
            let wanted = reference(&source, order);
            each_place(&mut rng, &mut matcher, |text, at, found| {
                assert_eq!(found.as_ref().map(|it| it.0), wanted(text, at), "{order:?} /{source}/ at {at} of {text:?}");
                matches += usize::from(found.is_some_and(|(end, _)| end > at));
            });
        }
    }
    assert!(matches > 2000, "only {matches} matches");
}

#[test]
fn expressions_that_run_together_tell_all_that_have_the_longest_match() {
    let (mut rng, mut ties) = (Rng::with_seed(12), 0);
    for _ in 0..150 {
        let sources = [(); 3].map(|()| expression(&mut rng, 3));
        let regexes = Regexes::new(&sources.each_ref().map(|source| parse(source)), Order::LongestWithTies);
        let mut matcher = Matcher::new(Arc::new(regexes), &[0, 1, 2], usize::MAX);
        let references = sources.each_ref().map(|source| reference(source, Order::Longest));
        each_place(&mut rng, &mut matcher, |text, at, found| {
            let ends = references.each_ref().map(|wanted| wanted(text, at));
            let longest = ends.into_iter().max().flatten();
            let wanted =
                longest.map(|end| (end, (0..3).filter(|&it| ends[it as usize] == longest).collect::<Vec<u32>>()));
            ties += usize::from(wanted.as_ref().is_some_and(|(_, all)| all.len() > 1));
            assert_eq!(found, wanted, "{sources:?} at {at} of {text:?}");
        });
    }
    assert!(ties > 100, "only {ties} ties");
}
