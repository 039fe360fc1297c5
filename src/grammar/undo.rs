//! Takes an update back, at the cost that it had.
//!
//! An update that only adds rules appends to lists and sets bits, so the old lengths and the new bits are all that has
//! to be noted. Any other update builds a new grammar, and the old one is kept whole.

use std::sync::Arc;

use foldhash::HashMap;

use super::automaton::Graft;
use super::sets::SetsLog;
use super::{Grammar, Nonterminal};
use crate::definition::NonterminalId;

/// The way back from one [`Grammar::update`].
#[derive(Default)]
pub(crate) struct GrammarUndo {
    /// How many nonterminals there were. Nothing is noted about later ones.
    pub(super) known: usize,
    pub(super) grafts: HashMap<NonterminalId, Graft>,
    pub(super) extents: HashMap<NonterminalId, Extent>,
    pub(super) sets: SetsLog,
    /// The bytes of the automata that had to be copied, as another grammar shared them.
    pub(super) copied: usize,
    /// The grammar as far as the update had got when it had to start afresh.
    pub(super) replaced: Option<Box<Grammar>>,
}

/// How far the analysis of a nonterminal went before the update.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    states: usize,
    returns: usize,
    pub reached: bool,
    is_entry: bool,
}

impl GrammarUndo {
    /// Roughly the bytes that it keeps alive, beyond those that follow the size of the added rules.
    pub fn weight(&self, updated: &Grammar) -> usize {
        self.copied + self.replaced.as_ref().map_or(0, |old| old.weight_beside(updated))
    }
}

impl Grammar {
    /// The only way to change a nonterminal's analysis in an update.
    pub(super) fn edit(&mut self, id: NonterminalId, undo: &mut GrammarUndo) -> &mut Nonterminal {
        let nonterminal = &mut self.nonterminals[id.index()];
        if id.index() < undo.known {
            let Nonterminal { reached, is_entry, .. } = *nonterminal;
            let (states, returns) = (nonterminal.state_first.len(), nonterminal.returns.len());
            undo.extents.entry(id).or_insert(Extent { states, returns, reached, is_entry });
        }
        nonterminal
    }

    /// Takes back the last update that has not been taken back, also one that failed.
    pub fn undo(&mut self, undo: GrammarUndo) {
        if let Some(replaced) = undo.replaced {
            *self = *replaced;
        }
        debug_assert!(undo.known <= self.nonterminals.len(), "updates are undone from the last to the first");
        self.nonterminals.truncate(undo.known);
        for (id, graft) in undo.grafts {
            Arc::make_mut(&mut self.nonterminals[id.index()].automaton).prune(graft);
        }
        for (id, Extent { states, returns, reached, is_entry }) in undo.extents {
            let nonterminal = &mut self.nonterminals[id.index()];
            nonterminal.state_first.truncate(states);
            nonterminal.state_borrows.truncate(states);
            nonterminal.state_nullable.truncate(states);
            nonterminal.returns.truncate(returns);
            (nonterminal.reached, nonterminal.is_entry) = (reached, is_entry);
            debug_assert_eq!(nonterminal.automaton.states.len(), states);
        }
        self.sets.undo(undo.sets);
        self.faults.clear();
    }
}
