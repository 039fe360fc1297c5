//! Lookahead past the first token, worked out only for the tokens that need it.
//!
//! A frontier is every place where the parser could be after some tokens. Where it returns from the nonterminal
//! that it began in, it goes on after every call of that nonterminal, as FOLLOW does.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::{Edge, Grammar, LOOP, PLAIN, Reads, StateId};
use crate::definition::{NonterminalId, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::limits::Budget;

/// Steps charged for visiting a place, which takes a few hash lookups and some memory.
const PLACE_COST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Spot {
    /// A state, with the places to return to as an index into [`Explorer::stacks`].
    At(NonterminalId, StateId, Option<u32>),
    /// Just past the nonterminal, wherever it was called.
    After(NonterminalId),
    /// Nothing but the end of input is left.
    Ended,
    /// Past the nonterminal that a search was confined to. It moves on [`RETURNED`] alone.
    Returned,
}

/// Stands for the end of the nonterminal in a confined search. No rule reads this terminal.
pub(super) const RETURNED: TerminalId = terminal::BAD;

/// Sorted, and without repeats.
pub(crate) type Frontier = Vec<Spot>;

/// For each terminal that can come next, the frontier after it.
pub(crate) type Moves = BTreeMap<TerminalId, Frontier>;

pub(crate) struct Explorer<'g> {
    grammar: &'g Grammar,
    stacks: Vec<Spot>,
    stack_ids: HashMap<Spot, u32>,
}

impl<'g> Explorer<'g> {
    pub fn new(grammar: &'g Grammar) -> Explorer<'g> {
        Explorer { grammar, stacks: Vec::new(), stack_ids: HashMap::default() }
    }

    /// The frontier for ending a rule at the state.
    pub fn ending(nonterminal: NonterminalId, state: StateId) -> Frontier {
        vec![if state == LOOP { Spot::After(nonterminal) } else { Spot::At(nonterminal, LOOP, None) }]
    }

    /// The moves from a frontier: all of them, or that for one terminal.
    pub fn moves(&mut self, frontier: &[Spot], only: Option<TerminalId>, budget: &mut Budget<'_>) -> Result<Moves> {
        self.close(Closure { open: frontier.to_vec(), only, moves: Moves::new() }, true, budget)
    }

    /// The first moves by way of an edge, among those that its rule reads itself.
    pub fn moves_through(
        &mut self,
        id: NonterminalId,
        edge: &Edge,
        only: Option<TerminalId>,
        budget: &mut Budget<'_>,
    ) -> Result<Moves> {
        let mut search = Closure { open: Vec::new(), only, moves: Moves::new() };
        self.pass(&mut search, id, edge, None);
        self.close(search, false, budget)
    }

    /// The first moves by way of any of the edges, those after the end of the rule included.
    pub(super) fn moves_by(&mut self, id: NonterminalId, edges: &[Edge], budget: &mut Budget<'_>) -> Result<Moves> {
        let mut search = Closure { open: Vec::new(), only: None, moves: Moves::new() };
        edges.iter().for_each(|edge| self.pass(&mut search, id, edge, None));
        self.close(search, true, budget)
    }

    /// The frontier for a search from the state that stops where the nonterminal returns.
    pub(super) fn confined(&mut self, id: NonterminalId, state: StateId) -> Frontier {
        vec![Spot::At(id, state, Some(self.stack(Spot::Returned)))]
    }

    fn stack(&mut self, top: Spot) -> u32 {
        *self.stack_ids.entry(top).or_insert_with(|| {
            self.stacks.push(top);
            self.stacks.len() as u32 - 1
        })
    }

    fn close(&mut self, mut search: Closure, may_end: bool, budget: &mut Budget<'_>) -> Result<Moves> {
        let grammar = self.grammar;
        let mut seen = HashSet::default();
        while let Some(spot) = search.open.pop() {
            budget.spend(PLACE_COST)?;
            if !seen.insert(spot) {
                continue;
            }
            match spot {
                Spot::Ended => search.reach(terminal::END, Spot::Ended),
                Spot::Returned => search.reach(RETURNED, Spot::Returned),
                Spot::After(id) => {
                    let nonterminal = grammar.of(id);
                    search
                        .open
                        .extend(nonterminal.returns.iter().map(|&(caller, state)| Spot::At(caller, state, None)));
                    search.open.extend(nonterminal.is_entry.then_some(Spot::Ended));
                }
                Spot::At(id, state, stack) => {
                    let automaton = grammar.automaton(id);
                    budget.spend(automaton.state(state).edges.len())?;
                    automaton.state(state).edges.iter().for_each(|edge| self.pass(&mut search, id, edge, stack));
                    if automaton.can_end(state) && (may_end || stack.is_some()) {
                        search.open.push(match stack {
                            _ if state != LOOP => Spot::At(id, LOOP, stack),
                            Some(stack) => self.stacks[stack as usize],
                            None => Spot::After(id),
                        });
                    }
                }
            }
        }
        for frontier in search.moves.values_mut() {
            budget.spend(frontier.len() + PLACE_COST)?;
            frontier.sort_unstable();
            frontier.dedup();
        }
        Ok(search.moves)
    }

    fn pass(&mut self, search: &mut Closure, id: NonterminalId, edge: &Edge, stack: Option<u32>) {
        let next = Spot::At(id, edge.to, stack);
        match self.grammar.reads(edge) {
            Reads::Nothing => search.open.push(next),
            Reads::Terminal(terminal::END) => search.reach(terminal::END, Spot::Ended),
            Reads::Terminal(terminal) => search.reach(terminal, next),
            Reads::Nonterminal(called) if !self.grammar.automaton(called).has_plain_rule() => {
                search.reach(terminal::HOLE, next);
            }
            Reads::Nonterminal(called) => {
                if search.only.is_none_or(|only| self.grammar.first(called).contains(only)) {
                    let stack = self.stack(next);
                    search.open.push(Spot::At(called, PLAIN, Some(stack)));
                } else if self.grammar.is_transparent(edge) {
                    search.open.push(next);
                }
            }
        }
    }
}

struct Closure {
    open: Vec<Spot>,
    only: Option<TerminalId>,
    moves: Moves,
}

impl Closure {
    fn reach(&mut self, terminal: TerminalId, spot: Spot) {
        if self.only.is_none_or(|only| only == terminal) {
            self.moves.entry(terminal).or_default().push(spot);
        }
    }
}
