//! The ways on which an action steers the lexer before a token is read.
//!
//! Text after such an action is scanned again, so what the lexer made of it before says nothing about that way.

use foldhash::HashSet;

use super::walk::{Walk, Walker};
use crate::definition::NonterminalId;
use crate::grammar::{Edge, PLAIN, Reads};

impl<'a> Walker<'a> {
    /// The first edge from the walk's state by which it comes to such an action.
    pub fn steering_edge(&mut self, walk: &Walk) -> Option<&'a Edge> {
        let state = self.dialect.grammar.automaton(walk.nonterminal).state(walk.state);
        state.other_edges().map(|(_, edge)| edge).find(|edge| self.steers_by(walk.nonterminal, edge))
    }

    fn steers_by(&mut self, nonterminal: NonterminalId, first: &'a Edge) -> bool {
        let grammar = &self.dialect.grammar;
        let (mut edges, mut visited) = (vec![(nonterminal, first)], HashSet::default());
        while let Some((nonterminal, edge)) = edges.pop() {
            let called = match grammar.reads(edge) {
                Reads::Nothing if self.may_steer(&edge.label) => return true,
                Reads::Nonterminal(called) => Some((called, PLAIN)),
                _ => None,
            };
            let after = grammar.is_transparent(edge).then_some((nonterminal, edge.to));
            for (nonterminal, state) in called.into_iter().chain(after).filter(|&next| visited.insert(next)) {
                let others = grammar.automaton(nonterminal).state(state).other_edges();
                edges.extend(others.map(|(_, edge)| (nonterminal, edge)));
            }
        }
        false
    }
}
