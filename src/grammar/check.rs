//! Finds the choices that the lookahead does not settle.

use std::sync::Arc;

use foldhash::HashSet;

use super::decide::{Claim, Fork, preferred};
use super::frontier::{Explorer, Frontier};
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
}

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub nonterminal: NonterminalId,
    pub state: StateId,
    pub branches: [Branch; 2],
    pub lookahead: Vec<TerminalId>,
}

impl Fault {
    /// More would not be read.
    pub const MOST: usize = 50;
}

impl Grammar {
    pub(super) fn add_fault(&mut self, fault: Fault) {
        if self.faults.len() < Fault::MOST {
            self.faults.push(fault);
        }
    }

    /// Records the first fault at each fork of a nonterminal.
    pub(super) fn check_forks(
        &mut self,
        definition: &Definition,
        id: NonterminalId,
        budget: &mut Budget<'_>,
    ) -> Result<()> {
        let automaton = self.of(id).automaton.clone();
        for &state in &automaton.forks {
            if !self.is_reached(id) || self.faults.len() >= Fault::MOST {
                break;
            }
            let fork = Fork { grammar: self, definition, nonterminal: id, state };
            let fault = match fork.hole() {
                None => fork.conflict(None, budget)?.map(Fault::Conflict),
                hole => hole,
            };
            self.faults.extend(fault);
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
        let contested = self.contested(budget)?;
        let (mut explorer, mut explored) = (Explorer::new(self.grammar), HashSet::default());
        let edges = 1 + self.other_edges().count();
        for terminal in Terminals(&contested).iter().filter(|&terminal| terminal != terminal::ERROR) {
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
    fn contested(&self, budget: &mut Budget<'_>) -> Result<Vec<u64>> {
        let Fork { grammar, nonterminal, state, .. } = *self;
        let width = grammar.sets.width();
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
        budget.spend((1 + sets.len()) * width)?;
        let (mut taken, mut contested) = (vec![0; width], vec![0; width]);
        for set in sets {
            for ((taken, contested), bits) in taken.iter_mut().zip(&mut contested).zip(set.0) {
                *contested |= *taken & bits;
                *taken |= bits;
            }
        }
        // Either the state's own terminals or the others may be many, so the fewer are looked up among the more.
        let (edges, taken) = (&grammar.automaton(nonterminal).state(state).edges, Terminals(&taken));
        let mut contest = |terminal: TerminalId| contested[terminal.index() / 64] |= 1 << (terminal.index() % 64);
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
