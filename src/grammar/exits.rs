//! Leaving a repetition on a token that fits nowhere, because what comes next may have that text read in another way.
//!
//! ```text
//! S ::= (word)+ {: setmode "raw" :} (rest)
//!              ^ the token in hand was scanned in the old mode, so it can be no `rest` yet
//! ```
//!
//! A repetition with a nonterminal of its own ends by default. One in place does the same only before such an item,
//! since any other action should not run for a token that is sure to be refused.

use std::ops::ControlFlow::{self, Break, Continue};

use foldhash::HashSet;

use super::decide::Fork;
use super::{Branch, Edge, Label, PLAIN, Reads};
use crate::definition::{Expr, Repetition, SteeringActions, Takes};
use crate::diagnostic::Site;

impl<'a> Fork<'a> {
    pub(super) fn exit_that_steers(&self) -> Option<Branch> {
        self.exits().find(|(_, edge)| self.steers_before_reading(edge)).map(|(index, _)| Branch::Edge(index))
    }

    /// The edges that are no terminals, and come straight after a repetition.
    fn exits(self) -> impl Iterator<Item = (usize, &'a Edge)> {
        let edges = self.grammar.automaton(self.nonterminal).state(self.state).other_edges();
        edges.filter(|(_, edge)| follows_repetition(&edge.rule.body, &edge.site, false).is_break())
    }

    /// Follows the parser by way of the edge, as far as it gets on a token that fits nowhere.
    fn steers_before_reading(&self, edge: &'a Edge) -> bool {
        let (mut open, mut seen) = (vec![(self.nonterminal, edge)], HashSet::default());
        let mut actions = SteeringActions::default();
        while let Some((nonterminal, edge)) = open.pop() {
            if matches!(&edge.label, Label::Item(item) if self.definition.may_steer(item, &mut actions)) {
                return true;
            }
            let called =
                if let Reads::Nonterminal(called) = self.grammar.reads(edge) { Some((called, PLAIN)) } else { None };
            let after = self.grammar.is_transparent(edge).then_some((nonterminal, edge.to));
            for (nonterminal, state) in called.into_iter().chain(after).filter(|&place| seen.insert(place)) {
                let fork = Fork { nonterminal, state, ..*self };
                let edges = &self.grammar.automaton(nonterminal).state(state).edges;
                match fork.enders().next() {
                    Some(Branch::End) => {}
                    Some(Branch::Edge(index)) => open.push((nonterminal, &edges[index])),
                    None if edges.len() == 1 => open.push((nonterminal, &edges[0])),
                    None => open.extend(fork.exits().map(|(_, edge)| (nonterminal, edge))),
                }
            }
        }
        false
    }
}

/// Breaks if the part at `site` can come straight after a repetition. Else tells whether the expression can end in one.
/// `is_after` says that of what stands before the expression.
fn follows_repetition(expr: &Expr, site: &Site, is_after: bool) -> ControlFlow<(), bool> {
    let step = |own: &Site, is_after: bool| if is_after && own.is(site) { Break(()) } else { Continue(false) };
    match expr {
        Expr::Item(_, own) => step(own, is_after),
        Expr::Note(..) | Expr::Ahead { .. } => Continue(is_after),
        Expr::Sequence(parts) => {
            parts.iter().try_fold(is_after, |is_after, part| follows_repetition(part, site, is_after))
        }
        Expr::Choice(options) => {
            options.iter().try_fold(false, |any, option| Continue(follows_repetition(option, site, is_after)? || any))
        }
        Expr::Repeat(inner, repetition, _) => {
            follows_repetition(inner, site, is_after && *repetition == Repetition::AtLeastOne)?;
            Continue(true)
        }
        Expr::Capture(capture, inner, _) if capture.takes == Takes::Token => follows_repetition(inner, site, is_after),
        // Its start and its end are edges of their own.
        Expr::Capture(_, inner, own) => step(own, follows_repetition(inner, site, step(own, is_after)?)?),
    }
}
