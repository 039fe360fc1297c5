//! An automaton for each nonterminal, the lookahead sets, and the checks that the grammar is kind.

mod analysis;
mod automaton;
mod check;
mod chores;
mod course;
mod decide;
mod engine;
mod exits;
mod explain;
mod frontier;
mod levels;
mod lookaheads;
pub(crate) mod lr;
mod nfa;
pub(crate) mod peg;
mod recursion;
mod sets;
mod shortest;
mod spacing;
mod subsets;
mod undo;

use std::sync::Arc;

pub(crate) use automaton::{Automaton, Edge, Effect, LOOP, Label, Onto, PLAIN, Reads, StateId};
pub(crate) use check::Fault;
pub(crate) use chores::{Chore, StageId};
pub(crate) use course::{Course, Silent, uses_named_variables};
pub(crate) use decide::{Branch, Decision};
pub(crate) use engine::Engine;
pub(crate) use lookaheads::{LookaheadSet, Lookaheads};
pub(crate) use sets::Terminals;
pub(crate) use shortest::Shortest;
pub(crate) use undo::GrammarUndo;

use crate::definition::{Item, NonterminalId, TerminalId, terminal};
use sets::{SetId, Sets};

#[derive(Clone, Default)]
pub(crate) struct Grammar {
    nonterminals: Vec<Nonterminal>,
    sets: Sets,
    /// The terminal that `EofName` names.
    eof: Option<TerminalId>,
    /// Why the grammar is not kind. The parser can only run one that has no faults.
    pub faults: Vec<Fault>,
}

#[derive(Clone)]
struct Nonterminal {
    automaton: Arc<Automaton>,
    /// For each state, what can be read first from there to the end of the rule.
    state_first: Vec<SetId>,
    /// For each state, whether it borrows its set from the nonterminal that it calls, or follows such a call and must
    /// stay bare for that set to be right. No edge can be added to either without a fresh analysis.
    state_borrows: Vec<bool>,
    /// For each state, whether the rule can end from there without reading.
    state_nullable: Vec<bool>,
    /// What it can begin with.
    first: SetId,
    /// What can come after a call of it: FOLLOW without what its own left-recursive rules go on with.
    nlrf: SetId,
    /// What can come after one of its rules.
    follow: SetId,
    reached: bool,
    /// Whether the end of input may follow it because the parser can start here.
    is_entry: bool,
    /// Whether one token may leave a fork of it unsettled. An undone update leaves it set, which costs only time.
    looks_further: bool,
    /// For each call of it in a nonterminal that is reached, the caller and its state after the call.
    returns: Vec<(NonterminalId, StateId)>,
}

impl Grammar {
    fn of(&self, nonterminal: NonterminalId) -> &Nonterminal {
        &self.nonterminals[nonterminal.index()]
    }

    /// Roughly the bytes that it takes, without the automata that it shares with the other.
    pub fn weight_beside(&self, other: &Grammar) -> usize {
        let weight = |(index, own): (usize, &Nonterminal)| {
            let is_shared = other.nonterminals.get(index).is_some_and(|it| Arc::ptr_eq(&it.automaton, &own.automaton));
            let lists = 2 * size_of_val(&own.state_first[..]) + size_of_val(&own.returns[..]);
            2 * size_of::<Nonterminal>() + lists + if is_shared { 0 } else { own.automaton.weight() }
        };
        self.sets.weight() + self.nonterminals.iter().enumerate().map(weight).sum::<usize>()
    }

    pub fn automaton(&self, nonterminal: NonterminalId) -> &Automaton {
        &self.of(nonterminal).automaton
    }

    /// Whether the start symbol, or an entry from another language, leads to it.
    pub fn is_reached(&self, nonterminal: NonterminalId) -> bool {
        self.of(nonterminal).reached
    }

    pub fn reads(&self, edge: &Edge) -> Reads {
        match &edge.label {
            Label::Item(Item::Terminal(named)) if Some(named.id) == self.eof => Reads::Terminal(terminal::END),
            Label::Item(Item::Terminal(named)) => Reads::Terminal(named.id),
            Label::Item(Item::Error(_)) => Reads::Terminal(terminal::ERROR),
            Label::Item(Item::Nonterminal(named)) => Reads::Nonterminal(named.id),
            _ => Reads::Nothing,
        }
    }

    pub fn first(&self, nonterminal: NonterminalId) -> Terminals<'_> {
        self.sets.get(self.of(nonterminal).first)
    }

    pub fn follow(&self, nonterminal: NonterminalId) -> Terminals<'_> {
        self.sets.get(self.of(nonterminal).follow)
    }

    pub fn nlrf(&self, nonterminal: NonterminalId) -> Terminals<'_> {
        self.sets.get(self.of(nonterminal).nlrf)
    }

    /// What can be read first from the state to the end of the rule. From [`LOOP`], that is DLRF.
    pub fn first_from(&self, nonterminal: NonterminalId, state: StateId) -> Terminals<'_> {
        self.sets.get(self.of(nonterminal).state_first[state.index()])
    }

    /// Whether the rule can end from the state without reading. From [`PLAIN`], that is whether it can be empty.
    pub fn is_nullable(&self, nonterminal: NonterminalId, state: StateId) -> bool {
        self.of(nonterminal).state_nullable[state.index()]
    }

    /// Whether the edge itself can be passed without reading.
    pub fn is_transparent(&self, edge: &Edge) -> bool {
        match self.reads(edge) {
            Reads::Nothing => true,
            Reads::Terminal(_) => false,
            Reads::Nonterminal(called) => self.is_nullable(called, PLAIN),
        }
    }

    /// Whether the rule can end by way of the edge without reading.
    pub fn ends_through(&self, nonterminal: NonterminalId, edge: &Edge) -> bool {
        self.is_transparent(edge) && self.is_nullable(nonterminal, edge.to)
    }

    /// Whether the terminal can be the first that the rule reads by way of the edge.
    pub fn begins_with(&self, nonterminal: NonterminalId, edge: &Edge, terminal: TerminalId) -> bool {
        match self.reads(edge) {
            Reads::Terminal(read) => read == terminal,
            Reads::Nonterminal(called) if self.first(called).contains(terminal) => true,
            _ => self.is_transparent(edge) && self.first_from(nonterminal, edge.to).contains(terminal),
        }
    }

    /// What can come next if the rule ends at the state.
    pub fn after_end(&self, nonterminal: NonterminalId, state: StateId) -> Terminals<'_> {
        if state == LOOP { self.nlrf(nonterminal) } else { self.follow(nonterminal) }
    }
}
