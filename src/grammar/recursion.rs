//! Finds the loops that could go round without reading.

use super::{Edge, Fault, Grammar, LOOP, PLAIN, Reads};
use crate::definition::{Expr, Item, NonterminalId, Repetition};
use crate::diagnostic::{Result, Site};
use crate::limits::Budget;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Never,
    Open,
    Done,
}

impl Grammar {
    pub(super) fn check_repetitions(&mut self, expr: &Expr) {
        let mut endless = Vec::new();
        self.can_be_empty(expr, &mut |site| endless.push(Fault::EmptyRepetition(site.clone())));
        endless.into_iter().for_each(|fault| self.add_fault(fault));
    }

    /// `endless` hears each repetition that can go round without reading.
    pub(super) fn can_be_empty(&self, expr: &Expr, endless: &mut impl FnMut(&Site)) -> bool {
        match expr {
            Expr::Item(Item::Terminal(_) | Item::Error(_), _) => false,
            Expr::Item(Item::Nonterminal(called), _) => self.is_nullable(called.id, PLAIN),
            Expr::Item(..) | Expr::Note(..) | Expr::Ahead { .. } => true,
            // Counting visits every part, where `all` and `any` would stop early.
            Expr::Sequence(parts) => parts.iter().filter(|it| self.can_be_empty(it, endless)).count() == parts.len(),
            Expr::Choice(options) => options.iter().filter(|it| self.can_be_empty(it, endless)).count() > 0,
            Expr::Capture(_, inner, _) => self.can_be_empty(inner, endless),
            Expr::Repeat(inner, repetition, site) => {
                let empty = self.can_be_empty(inner, endless);
                if empty && *repetition != Repetition::Optional {
                    endless(site);
                }
                empty || *repetition != Repetition::AtLeastOne
            }
        }
    }

    /// Looks for a cycle of calls that read nothing, through any of the nonterminals.
    pub(super) fn check_left_recursion(
        &mut self,
        from: impl Iterator<Item = NonterminalId>,
        budget: &mut Budget<'_>,
    ) -> Result<()> {
        let mut visits = vec![Visit::Never; self.nonterminals.len()];
        let mut faults = Vec::new();
        for start in from {
            // Each nonterminal on the path, with the calls at its head that are left. The last is being followed.
            let mut path: Vec<(NonterminalId, Vec<(NonterminalId, &Edge)>)> = Vec::new();
            let mut next = Some(start);
            while let Some(called) = next {
                match visits[called.index()] {
                    Visit::Never => {
                        visits[called.index()] = Visit::Open;
                        let rounds = self.automaton(called).state(LOOP).other_edges().map(|(_, edge)| edge);
                        let empty = rounds.filter(|edge| self.ends_through(called, edge));
                        faults.extend(empty.map(|edge| Fault::EmptyRound(edge.rule.clone())));
                        faults.extend(self.automaton(called).state(LOOP).ending.clone().map(Fault::EmptyRound));
                        path.push((called, self.leading_calls(called, budget)?));
                    }
                    visit => {
                        if visit == Visit::Open && faults.len() < Fault::MOST {
                            let cycle = path.iter().skip_while(|(id, _)| *id != called);
                            let edges = cycle.filter_map(|(_, calls)| calls.last().map(|(_, edge)| (*edge).clone()));
                            faults.push(Fault::LeftCycle(edges.collect()));
                        }
                        path.last_mut().map(|(_, calls)| calls.pop());
                    }
                }
                while let Some((finished, _)) = path.pop_if(|(_, calls)| calls.is_empty()) {
                    visits[finished.index()] = Visit::Done;
                }
                next = path.last().and_then(|(_, calls)| calls.last()).map(|(called, _)| *called);
            }
        }
        faults.into_iter().for_each(|fault| self.add_fault(fault));
        Ok(())
    }

    /// The calls that the nonterminal can make before it has read anything, last first.
    fn leading_calls(&self, id: NonterminalId, budget: &mut Budget<'_>) -> Result<Vec<(NonterminalId, &Edge)>> {
        let mut open = if self.is_nullable(id, PLAIN) { vec![LOOP, PLAIN] } else { vec![PLAIN] };
        let (mut calls, mut seen) = (Vec::new(), foldhash::HashSet::default());
        while let Some(state) = open.pop() {
            for (_, edge) in self.automaton(id).state(state).other_edges() {
                budget.spend(1)?;
                if let Reads::Nonterminal(called) = self.reads(edge) {
                    calls.push((called, edge));
                }
                if self.is_transparent(edge) && seen.insert(edge.to) {
                    open.push(edge.to);
                }
            }
        }
        calls.reverse();
        Ok(calls)
    }
}
