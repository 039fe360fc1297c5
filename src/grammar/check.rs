//! Finds the choices that the lookahead does not settle.

use std::sync::Arc;

use foldhash::HashSet;

use super::decide::{Claim, Fork, preferred};
use super::frontier::{Explorer, Frontier};
use super::levels::Misgrouping;
use super::sets::Words;
use super::{Branch, Edge, Grammar, LOOP, Reads, StateId, Terminals};
use crate::definition::{Definition, NonterminalId, Rule, TerminalId, terminal};
use crate::diagnostic::{Result, Site};
use crate::limits::Budget;

/// A reason why a grammar is not kind.
#[derive(Clone, Debug)]
pub(crate) enum Fault {
    Conflict(Conflict),
    /// The calls of a left recursion that is not direct, in their order.
    LeftCycle(Vec<Edge>),
    /// A left-recursive rule whose rest can be empty.
    EmptyRound(Arc<Rule>),
    EmptyRepetition(Site),
    /// A branch that can begin with a nonterminal that has no rules.
    Hole(NonterminalId, Edge),
    Misgrouping(Misgrouping),
}

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub nonterminal: NonterminalId,
    pub state: StateId,
    pub branches: [Branch; 2],
    pub lookahead: Vec<TerminalId>,
}

/// What an update has added to a nonterminal that had no faults, and whose forks one token settled.
///
/// A conflict is two claims on one terminal. If it is new, so is one of the claims: that terminal has come into a set,
/// or its fork has a new branch.
pub(super) struct News {
    /// How many of its forks, from the first on, were forks before.
    pub old_forks: usize,
    /// Those that sets have gained, and those of new edges.
    pub terminals: Words,
    /// In order, the states with a new branch that is no terminal.
    pub reshaped: Vec<StateId>,
}

impl News {
    /// More are sooner checked by whole sets than one by one.
    const MOST_TERMINALS: usize = 64;
}

impl Fault {
    /// The search for more is not worth its time.
    pub const MOST: usize = 200;
}

impl Grammar {
    pub(super) fn add_fault(&mut self, fault: Fault) {
        if self.faults.len() < Fault::MOST {
            self.faults.push(fault);
        }
    }

    /// Records the first fault at each fork of a nonterminal. With `news`, it looks only where one can be new.
    pub(super) fn check_forks(
        &mut self,
        definition: &Definition,
        id: NonterminalId,
        news: Option<&News>,
        budget: &mut Budget<'_>,
    ) -> Result<()> {
        let automaton = self.of(id).automaton.clone();
        let news = news.filter(|news| news.terminals.view().len() <= News::MOST_TERMINALS);
        for (index, &state) in automaton.forks.iter().enumerate() {
            if !self.is_reached(id) || self.faults.len() >= Fault::MOST {
                self.nonterminals[id.index()].looks_further |= self.is_reached(id);
                break;
            }
            let fork = Fork { grammar: self, definition, nonterminal: id, state };
            let news = news.filter(|news| index < news.old_forks && news.reshaped.binary_search(&state).is_err());
            if let Some(hole) = fork.hole() {
                self.faults.push(hole);
                continue;
            }
            let unsettled = match news {
                Some(news) => fork.newly_unsettled(news.terminals.view(), budget)?,
                None => fork.unsettled(fork.contested(budget)?.view(), budget)?,
            };
            let conflict = fork.conflict_on(&unsettled, None, budget)?;
            self.faults.extend(conflict.map(Fault::Conflict));
            self.nonterminals[id.index()].looks_further |= !unsettled.is_empty();
        }
        Ok(())
    }

    /// The first fault at any fork of a nonterminal that is reached.
    pub(super) fn first_fault(
        &self,
        definition: &Definition,
        id: NonterminalId,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Fault>> {
        for &state in self.automaton(id).forks.iter().filter(|_| self.is_reached(id)) {
            let fork = Fork { grammar: self, definition, nonterminal: id, state };
            if let fault @ Some(_) = fork.hole().or(fork.conflict(None, budget)?.map(Fault::Conflict)) {
                return Ok(fault);
            }
        }
        Ok(None)
    }

    /// A state at which a parse from `start` may end, and at which the terminal would go on instead.
    pub fn continues_at_end(&self, start: NonterminalId, terminal: TerminalId) -> Option<(NonterminalId, &Edge)> {
        let (mut open, mut known) = (vec![start], HashSet::from_iter([start]));
        while let Some(id) = open.pop() {
            for (state, edges) in self.automaton(id).numbered().map(|(state, content)| (state, &content.edges)) {
                for edge in edges {
                    if self.is_nullable(id, state) && self.begins_with(id, edge, terminal) {
                        return Some((id, edge));
                    } else if let Reads::Nonterminal(last) = self.reads(edge)
                        && self.is_nullable(id, edge.to)
                        && known.insert(last)
                    {
                        open.push(last);
                    }
                }
            }
        }
        None
    }
}

impl Fork<'_> {
    fn hole(&self) -> Option<Fault> {
        let Fork { grammar, nonterminal, state, .. } = *self;
        let edges = &grammar.automaton(nonterminal).state(state).edges;
        // Leaving the left recursion is no branch of its tree.
        if !grammar.first_from(nonterminal, state).contains(terminal::HOLE) || (state == LOOP && edges.len() == 1) {
            return None;
        }
        let edge = edges.iter().find(|edge| grammar.begins_with(nonterminal, edge, terminal::HOLE))?;
        Some(Fault::Hole(nonterminal, edge.clone()))
    }

    /// The first conflict between any two branches, or between the two that are given.
    pub(super) fn conflict(&self, among: Option<[Branch; 2]>, budget: &mut Budget<'_>) -> Result<Option<Conflict>> {
        self.conflict_on(&Vec::from_iter(self.contested(budget)?.view().iter()), among, budget)
    }

    /// Those of the terminals that do not settle the fork by themselves.
    fn unsettled(&self, terminals: Terminals<'_>, budget: &mut Budget<'_>) -> Result<Vec<TerminalId>> {
        budget.spend(terminals.len() * (1 + self.other_edges().count()))?;
        Ok(terminals.iter().filter(|&it| it != terminal::ERROR && !self.is_harmless(&self.claims(it), it)).collect())
    }

    /// The same for a fork that one token settled, given all the terminals for which that may have changed.
    fn newly_unsettled(&self, terminals: Terminals<'_>, budget: &mut Budget<'_>) -> Result<Vec<TerminalId>> {
        budget.spend(1)?;
        let read = self.grammar.first_from(self.nonterminal, self.state);
        if terminals.iter().any(|it| read.contains(it)) { self.unsettled(terminals, budget) } else { Ok(Vec::new()) }
    }

    fn conflict_on(
        &self,
        contested: &[TerminalId],
        among: Option<[Branch; 2]>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Conflict>> {
        let (mut explorer, mut explored) = (Explorer::new(self.grammar), HashSet::default());
        let edges = 1 + self.other_edges().count();
        for terminal in contested.iter().copied().filter(|&terminal| terminal != terminal::ERROR) {
            budget.spend(edges)?;
            let mut claims = self.claims(terminal);
            claims.retain(|claim| among.is_none_or(|among| among.contains(&claim.branch)));
            if self.is_harmless(&claims, terminal) {
                continue;
            }
            let frontiers = match self.is_deepest(&[terminal]) {
                true => vec![Frontier::new(); claims.len()],
                false => self.frontiers(&claims, terminal, &mut explorer, budget)?,
            };
            let mut open = vec![(vec![terminal], claims, frontiers)];
            while let Some((lookahead, claims, frontiers)) = open.pop() {
                if self.is_deepest(&lookahead) {
                    match self.rivals(&claims, terminal) {
                        Some(branches) => {
                            return Ok(Some(Conflict {
                                nonterminal: self.nonterminal,
                                state: self.state,
                                branches,
                                lookahead,
                            }));
                        }
                        None => continue,
                    }
                }
                // Many lookaheads lead to the same places, and what comes after depends on nothing else.
                if !explored.insert((lookahead.len(), self.prefers_longer(terminal), claims.clone(), frontiers.clone()))
                {
                    continue;
                }
                let mut by_terminal = std::collections::BTreeMap::<TerminalId, (Vec<Claim>, Vec<Frontier>)>::new();
                for (claim, frontier) in claims.iter().zip(&frontiers) {
                    for (next, moved) in explorer.moves(frontier, None, budget)? {
                        let (claims, frontiers) = by_terminal.entry(next).or_default();
                        claims.push(*claim);
                        frontiers.push(moved);
                    }
                }
                for (next, (claims, frontiers)) in by_terminal.into_iter().rev() {
                    if !self.is_harmless(&claims, terminal) {
                        open.push(([&lookahead[..], &[next]].concat(), claims, frontiers));
                    }
                }
            }
        }
        Ok(None)
    }

    /// The terminals that more than one branch might claim.
    fn contested(&self, budget: &mut Budget<'_>) -> Result<Words> {
        let Fork { grammar, nonterminal, state, .. } = *self;
        let mut sets = Vec::new();
        for (_, edge) in self.other_edges() {
            if let Reads::Nonterminal(called) = grammar.reads(edge) {
                sets.push(grammar.first(called));
            }
            if grammar.is_transparent(edge) {
                sets.push(grammar.first_from(nonterminal, edge.to));
            }
        }
        let enders = self.enders().take(2).count();
        if enders > 1 || !self.definition.settings.extended {
            sets.extend(std::iter::repeat_n(grammar.after_end(nonterminal, state), enders));
        }
        budget.spend(sets.iter().map(|set| 1 + set.words().len()).sum())?;
        let (mut taken, mut contested) = (Words::default(), Words::default());
        sets.into_iter().for_each(|set| taken.overlay(set, &mut contested));
        // Either the state's own terminals or the others may be many, so the fewer are looked up among the more.
        let (edges, taken) = (&grammar.automaton(nonterminal).state(state).edges, taken.view());
        let mut contest = |terminal| contested.insert(terminal);
        budget.spend(edges.len().min(taken.len()))?;
        if taken.len() < edges.len() {
            taken.iter().filter(|&terminal| self.edge_for(terminal).is_some()).for_each(contest);
        } else {
            for edge in edges {
                match grammar.reads(edge) {
                    Reads::Terminal(terminal) if taken.contains(terminal) => contest(terminal),
                    _ => {}
                }
            }
        }
        Ok(contested)
    }

    /// Whether no more tokens can make a conflict of these claims.
    fn is_harmless(&self, claims: &[Claim], first: TerminalId) -> bool {
        let count =
            |reads: bool| claims.iter().filter(|claim| claim.reads == reads && claim.branch != Branch::End).count();
        claims.iter().all(|claim| claim.branch == claims[0].branch)
            || (self.prefers_longer(first) && count(true) <= 1 && count(false) <= 1)
    }

    /// Two branches with an equal right to a whole lookahead.
    fn rivals(&self, claims: &[Claim], first: TerminalId) -> Option<[Branch; 2]> {
        let mut branches = preferred(claims);
        if !self.prefers_longer(first) {
            branches.extend(claims.iter().map(|claim| claim.branch));
        }
        branches.iter().find(|other| **other != branches[0]).map(|other| [branches[0], *other])
    }
}
