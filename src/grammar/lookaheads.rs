//! Whole sets of lookaheads of k terminals, for the dumps. The parser never needs them.
//!
//! They grow as a power of k, so the sets of one dump share a bound on their work.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::decide::Fork;
use super::frontier::{Explorer, Frontier, Moves, RETURNED};
use super::{Branch, Edge, Grammar, LOOP, PLAIN, Reads, StateId};
use crate::definition::{Definition, NonterminalId, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::limits::{Budget, Limits};

/// Steps charged for each terminal of a lookahead, which bounds the size of a dump too.
const TERMINAL_COST: usize = 50;
/// Most sets are small, so one may take this many times its even share of the work that is left.
const SHARES: usize = 4;

#[derive(Debug, Default)]
pub(crate) struct LookaheadSet {
    /// In the order of the terminals' numbers.
    pub lookaheads: Vec<Vec<TerminalId>>,
    /// Whether the set has more than these.
    pub cut_short: bool,
}

pub(crate) struct Lookaheads<'a> {
    grammar: &'a Grammar,
    definition: &'a Definition,
    explorer: Explorer<'a>,
    known: HashMap<Frontier, Rc<Moves>>,
    /// The terminals in a lookahead of the set in hand.
    depth: usize,
    /// Unless `Lookahead` is set, copies of the language with each smaller one, from 1 up.
    shallower: Vec<Definition>,
    most: usize,
    work_left: usize,
    sets_left: usize,
}

/// Where the lookaheads of a set begin.
#[derive(Clone, Copy)]
enum SetStart<'a> {
    /// At the nonterminal, and no further than its end.
    Inside,
    Through(&'a [Edge]),
    Ending(StateId),
}

impl<'a> Lookaheads<'a> {
    /// No set gets more than `most` lookaheads.
    pub fn new(grammar: &'a Grammar, definition: &'a Definition, most: usize, work: usize) -> Lookaheads<'a> {
        let sets_of = |nonterminal: &super::Nonterminal| {
            let automaton = &nonterminal.automaton;
            let shown = |&state: &StateId| definition.settings.all_aheads || automaton.branch_count(state) > 1;
            let states = StateId::all(automaton.states.len()).filter(shown);
            4 + states.map(|state| automaton.branch_count(state)).sum::<usize>()
        };
        let (explorer, sets_left) = (Explorer::new(grammar), grammar.nonterminals.iter().map(sets_of).sum());
        let with_lookahead = |k| {
            let mut copy = definition.clone();
            Arc::make_mut(&mut copy.settings).lookahead = k;
            copy
        };
        let depths = (1..definition.settings.lookahead).filter(|_| definition.setting_site("Lookahead").is_none());
        let shallower = depths.map(with_lookahead).collect();
        Lookaheads {
            grammar,
            definition,
            explorer,
            depth: 1,
            shallower,
            known: HashMap::default(),
            most,
            work_left: work,
            sets_left,
        }
    }

    /// A lookahead is shorter than k where the nonterminal ends sooner.
    pub fn first(&mut self, id: NonterminalId) -> LookaheadSet {
        self.set(id, SetStart::Inside)
    }

    pub fn follow(&mut self, id: NonterminalId) -> LookaheadSet {
        self.set(id, SetStart::Ending(PLAIN))
    }

    pub fn dlrf(&mut self, id: NonterminalId) -> LookaheadSet {
        self.set(id, SetStart::Through(&self.grammar.automaton(id).state(LOOP).edges))
    }

    pub fn nlrf(&mut self, id: NonterminalId) -> LookaheadSet {
        self.set(id, SetStart::Ending(LOOP))
    }

    pub fn branch(&mut self, id: NonterminalId, state: StateId, branch: Branch) -> LookaheadSet {
        let edges = &self.grammar.automaton(id).state(state).edges;
        match branch {
            Branch::Edge(index) => self.set_at(id, Some(state), SetStart::Through(&edges[index..=index])),
            Branch::End => self.set_at(id, Some(state), SetStart::Ending(state)),
        }
    }

    fn set(&mut self, id: NonterminalId, start: SetStart<'_>) -> LookaheadSet {
        self.set_at(id, None, start)
    }

    /// The `Lookahead` that was asked for. With none, it is the least that settles the choice, or else 1.
    fn depth_for(&self, nonterminal: NonterminalId, choice: Option<StateId>, budget: &mut Budget<'_>) -> usize {
        if self.shallower.is_empty() {
            return self.definition.settings.lookahead;
        }
        let settling = choice.and_then(|state| {
            self.shallower.iter().chain([self.definition]).find(|definition| {
                matches!(
                    Fork { grammar: self.grammar, definition, nonterminal, state }.conflict(None, budget),
                    Ok(None)
                )
            })
        });
        settling.map_or(1, |definition| definition.settings.lookahead)
    }

    fn set_at(&mut self, id: NonterminalId, choice: Option<StateId>, start: SetStart<'_>) -> LookaheadSet {
        let work = (self.work_left / self.sets_left.max(1)).saturating_mul(SHARES).min(self.work_left);
        let limits = Limits { work, ..Limits::default() };
        let mut trials = Budget::new(&limits);
        self.depth = self.depth_for(id, choice, &mut trials);
        self.work_left = self.work_left.saturating_sub(trials.spent());
        let (mut budget, mut lookaheads) = (Budget::new(&limits), Vec::new());
        let is_whole = match self.depth {
            1 => self.of_one_token(id, start, &mut lookaheads, &mut budget),
            _ => self.of_many_tokens(id, start, &mut lookaheads, &mut budget),
        };
        self.work_left = self.work_left.saturating_sub(budget.spent());
        self.sets_left = self.sets_left.saturating_sub(1);
        LookaheadSet { lookaheads, cut_short: !is_whole.unwrap_or(false) }
    }

    /// From the bit sets, which hold for a grammar with any left recursion too.
    fn of_one_token(
        &self,
        id: NonterminalId,
        start: SetStart<'_>,
        found: &mut Vec<Vec<TerminalId>>,
        budget: &mut Budget<'_>,
    ) -> Result<bool> {
        let (grammar, mut terminals, mut sets) = (self.grammar, BTreeSet::new(), Vec::new());
        match start {
            SetStart::Inside => {
                sets.push(grammar.first(id));
                found.extend(grammar.is_nullable(id, PLAIN).then(Vec::new));
            }
            SetStart::Ending(state) => sets.push(grammar.after_end(id, state)),
            SetStart::Through(edges) => {
                for edge in edges {
                    match grammar.reads(edge) {
                        Reads::Terminal(terminal) => _ = terminals.insert(terminal),
                        Reads::Nonterminal(called) => sets.push(grammar.first(called)),
                        Reads::Nothing => {}
                    }
                    sets.extend(grammar.is_transparent(edge).then(|| grammar.first_from(id, edge.to)));
                    sets.extend(grammar.ends_through(id, edge).then(|| grammar.follow(id)));
                }
            }
        }
        let affordable = self.most.min(self.work_left / TERMINAL_COST) + 1;
        terminals.extend(sets.iter().flat_map(|set| set.iter().take(affordable)));
        for terminal in terminals {
            budget.spend(TERMINAL_COST)?;
            if found.len() == self.most {
                return Ok(false);
            }
            found.push(vec![terminal]);
        }
        Ok(true)
    }

    fn of_many_tokens(
        &mut self,
        id: NonterminalId,
        start: SetStart<'_>,
        found: &mut Vec<Vec<TerminalId>>,
        budget: &mut Budget<'_>,
    ) -> Result<bool> {
        let first_moves = match start {
            SetStart::Inside if !self.grammar.automaton(id).has_plain_rule() => {
                found.push(vec![terminal::HOLE]);
                return Ok(true);
            }
            SetStart::Inside => {
                let frontier = self.explorer.confined(id, PLAIN);
                self.moves(&frontier, budget)?
            }
            SetStart::Through(edges) => Rc::new(self.explorer.moves_by(id, edges, budget)?),
            SetStart::Ending(state) => self.moves(&Explorer::ending(id, state), budget)?,
        };
        self.extend(&mut Vec::new(), &first_moves, !matches!(start, SetStart::Inside), found, budget)
    }

    /// Adds every lookahead that begins with `prefix`. False if there are too many.
    fn extend(
        &mut self,
        prefix: &mut Vec<TerminalId>,
        moves: &Moves,
        padded: bool,
        found: &mut Vec<Vec<TerminalId>>,
        budget: &mut Budget<'_>,
    ) -> Result<bool> {
        for (&next, frontier) in moves {
            let length = prefix.len();
            prefix.extend((next != RETURNED).then_some(next));
            budget.spend(TERMINAL_COST * prefix.len())?;
            let is_last =
                next == RETURNED || (next == terminal::END && !padded) || self.definition.embed(next).is_some();
            if !is_last && prefix.len() < self.depth {
                let moves = self.moves(frontier, budget)?;
                if !self.extend(prefix, &moves, padded, found, budget)? {
                    return Ok(false);
                }
            } else if found.len() == self.most {
                return Ok(false);
            } else {
                found.push(prefix.clone());
            }
            prefix.truncate(length);
        }
        Ok(true)
    }

    fn moves(&mut self, frontier: &Frontier, budget: &mut Budget<'_>) -> Result<Rc<Moves>> {
        budget.spend(frontier.len())?;
        if let Some(moves) = self.known.get(frontier) {
            return Ok(moves.clone());
        }
        let moves = Rc::new(self.explorer.moves(frontier, None, budget)?);
        self.known.insert(frontier.clone(), moves.clone());
        Ok(moves)
    }
}
