//! Finds why the walk may have to wait for the end of the input.

use super::Tables;
use super::bnf::{DotId, PhraseId, Role, Symbol};
use super::cycles::components;
use crate::diagnostic::Site;

/// A rule that can span all the input, and that keeps the walk from beginning.
pub(crate) enum Holding<'t> {
    /// It has an `error` alternative, which would undo all that it did.
    Catches(&'t Site),
    /// It does something before its left operand.
    BeforeOperand(&'t Site),
    /// The two do different things first, and can begin alike.
    Rivals([&'t Site; 2]),
}

impl Tables {
    pub fn holding(&self) -> Option<Holding<'_>> {
        let bnf = &self.bnf;
        let phrases_in = |dot| bnf.rest(dot).filter_map(Symbol::phrase);
        let calls = |phrase| bnf.beginnings(phrase).flat_map(phrases_in).map(PhraseId::index).collect();
        let calls: Vec<Vec<usize>> = PhraseId::all(bnf.phrases.len()).map(calls).collect();
        let (component, is_unbounded) = (components(&calls), unbounded(&calls));
        let steps = |dot| bnf.dot(dot).gap.iter().filter(|silent| !bnf.silents[silent.index()].is_of_tree());
        let site = |dot: DotId| bnf.production(bnf.dot(dot).production).rule.as_ref().map(|rule| &rule.site);
        let begins_alike = |one: DotId, other: DotId| {
            let [one, other] = [one, other].map(|dot| bnf.first_terminals(dot));
            one.iter().zip(&other).any(|(one, other)| one & other != 0)
        };
        // The start symbol, and each nonterminal that is all but a few tokens of one of these.
        let (mut open, mut is_seen) = (vec![PhraseId::new(0)], vec![false; bnf.phrases.len()]);
        while let Some(phrase) = open.pop() {
            if !is_unbounded[phrase.index()] || std::mem::replace(&mut is_seen[phrase.index()], true) {
                continue;
            }
            let is_long = |&dot: &DotId| phrases_in(dot).any(|inner| is_unbounded[inner.index()]);
            let long: Vec<DotId> = bnf.beginnings(phrase).filter(is_long).collect();
            for (index, &dot) in long.iter().enumerate() {
                let is_round = matches!(bnf.dot(dot).next, Some(Symbol::Phrase(operand))
                    if component[operand.index()] == component[phrase.index()] && bnf.is_left_corner(phrase, operand));
                let rival = long[..index].iter().find(|&&it| !steps(it).eq(steps(dot)) && begins_alike(it, dot));
                if bnf.phrase(phrase).catches {
                    return site(dot).map(Holding::Catches);
                } else if is_round && steps(dot).next().is_some() {
                    return site(dot).map(Holding::BeforeOperand);
                } else if let Some(&rival) = rival {
                    return Some(Holding::Rivals([site(rival)?, site(dot)?]));
                } else if let [only] = phrases_in(dot).collect::<Vec<_>>()[..] {
                    open.extend((bnf.phrase(only).role == Role::Whole).then_some(only));
                }
            }
        }
        None
    }
}

/// For each node of the graph, whether it leads to a cycle.
fn unbounded(successors: &[Vec<usize>]) -> Vec<bool> {
    let (mut left, mut predecessors) =
        (Vec::from_iter(successors.iter().map(Vec::len)), vec![Vec::new(); successors.len()]);
    for (node, successors) in successors.iter().enumerate() {
        successors.iter().for_each(|&successor| predecessors[successor].push(node));
    }
    let mut bounded: Vec<usize> = (0..left.len()).filter(|&node| left[node] == 0).collect();
    while let Some(node) = bounded.pop() {
        for &predecessor in &predecessors[node] {
            left[predecessor] -= 1;
            bounded.extend((left[predecessor] == 0).then_some(predecessor));
        }
    }
    left.into_iter().map(|count| count > 0).collect()
}
