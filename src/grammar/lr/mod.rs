//! LR(1) tables for rules with groups and repetitions.
//!
//! A load makes productions (`flatten`) and the LR(0) automaton (`states`), which is as large as LALR's, and finds
//! the conflicts that canonical LR(1) would have (`conflicts`). A run splits the states that it meets by their exact
//! lookaheads (`exact`). Silent steps are no symbols, so they cause no conflict; `leads` says when they are settled.

mod bits;
mod bnf;
mod conflicts;
mod cycles;
mod exact;
mod flatten;
mod holding;
mod leads;
mod operators;
mod settle;
mod states;

use std::collections::BTreeMap;
use std::sync::OnceLock;

pub(crate) use bnf::{Bnf, DotId, PhraseId, ProductionId, Role, SilentId, Symbol};
pub(crate) use conflicts::Conflict;
pub(crate) use cycles::components;
pub(crate) use exact::{Exact, ExactId};
pub(crate) use flatten::{level_on_the_way, named_level};
pub(crate) use holding::Holding;
pub(crate) use leads::{Leads, Viable};
pub(crate) use settle::Move;
pub(crate) use states::CoreId;

use crate::definition::{Definition, NonterminalId, Rule, TerminalId};
use crate::diagnostic::Result;
use crate::limits::Budget;
use bits::{Pool, SetId};
use conflicts::Routes;
use settle::Policy;
use states::Core;

/// More conflicts would not be read.
const MOST_CONFLICTS: usize = 200;

pub(crate) struct Tables {
    pub bnf: Bnf,
    pub cores: Vec<Core>,
    /// Where a parse may begin. The first states are theirs.
    entries: Vec<NonterminalId>,
    pool: Pool,
    /// For each place in each kernel, its lookaheads by any way to the state.
    merged: Vec<Vec<SetId>>,
    policy: Policy,
    routes: OnceLock<Routes>,
    /// The parser can only run tables that have none.
    pub faults: Vec<Fault>,
    /// The conflicts that `Conflicts = yacc` has settled, in the order of their states and terminals.
    pub settled_as_yacc: Vec<Conflict>,
}

/// A reason why a grammar is not LR(1).
#[derive(Clone, Debug)]
pub(crate) enum Fault {
    Conflict(Conflict),
    /// The dots before calls that can lead round with nothing read.
    Cycle(Vec<DotId>),
}

impl Tables {
    pub fn new(definition: &Definition, budget: &mut Budget<'_>) -> Result<Tables> {
        let mut entries: Vec<NonterminalId> = Vec::new();
        for entry in definition.settings.start.iter().chain(&definition.entries) {
            entries.extend((!entries.contains(&entry.id)).then_some(entry.id));
        }
        let (bnf, mut pool) = (flatten::flatten(definition, &entries, budget)?, Pool::new());
        let mut cores = states::build(&bnf, entries.len(), &mut pool, budget)?;
        for core in cores.iter_mut().filter(|core| core.reductions.len() > 1) {
            let place = |rule| flatten::place_in_text(definition, rule);
            core.reductions.sort_by_cached_key(|&it| (bnf.production(it).rule.as_deref().map(place), it));
        }
        let (policy, faults) = (Policy::new(definition, &bnf), cycles::empty_cycles(&bnf));
        let (faults, merged, routes) = (faults.into_iter().map(Fault::Cycle).collect(), Vec::new(), OnceLock::new());
        let mut tables =
            Tables { bnf, cores, entries, pool, merged, policy, routes, faults, settled_as_yacc: Vec::new() };
        tables.merge_lookaheads(budget)?;
        if tables.faults.is_empty() {
            tables.check(budget)?;
        }
        Ok(tables)
    }

    fn check(&mut self, budget: &mut Budget<'_>) -> Result<()> {
        if self.policy.as_yacc {
            self.settled_as_yacc = self.find_conflicts(&self.policy, usize::MAX, budget)?;
        } else {
            let conflicts = self.find_conflicts(&self.policy, MOST_CONFLICTS, budget)?;
            self.faults.extend(conflicts.into_iter().map(Fault::Conflict));
        }
        Ok(())
    }

    /// A shortest stack, from an entry up, on which the conflict arises.
    pub fn stack_to(&self, conflict: &Conflict, budget: &mut Budget<'_>) -> Option<Vec<CoreId>> {
        let (_, stack) = self.trace_back(&self.policy, conflict.core, conflict.terminal, budget).ok()??;
        Some(stack)
    }

    /// Whether the conflicts would be gone if the parser always read on, or if these rules were `%weak`.
    pub fn would_settle(
        &self,
        conflicts: &[&Conflict],
        (reads_on, weak): (bool, &[&Rule]),
        budget: &mut Budget<'_>,
    ) -> bool {
        let mut policy = self.policy.clone();
        policy.reads_on |= reads_on;
        for (is_weak, production) in policy.is_weak.iter_mut().zip(&self.bnf.productions) {
            *is_weak |= production.rule.as_deref().is_some_and(|own| weak.iter().any(|&rule| std::ptr::eq(own, rule)));
        }
        conflicts.iter().all(|it| matches!(self.trace_back(&policy, it.core, it.terminal, budget), Ok(None)))
    }

    /// For each terminal that may come next in the state, the moves that are left on it by any way to the state.
    pub fn moves(&self, core: CoreId) -> Vec<(TerminalId, Vec<Move>)> {
        let content = self.core(core);
        let mut claims: BTreeMap<_, Vec<_>> = content.shifts.iter().map(|&(it, _)| (it, Vec::new())).collect();
        for &production in &content.reductions {
            for terminal in bits::members(&self.merged_lookaheads(core, production)).map(TerminalId::new) {
                claims.entry(terminal).or_default().push(production);
            }
        }
        let moves = |(terminal, reductions)| {
            let verdict = self.policy.settle(&self.bnf, terminal, content.shift(terminal).is_some(), reductions);
            (terminal, verdict.rivals.map_or(Vec::from_iter(verdict.winner), Vec::from))
        };
        claims.into_iter().map(moves).collect()
    }

    /// Whether the terminal has a conflict in the state, be it one that `Conflicts = yacc` settles.
    pub fn has_conflict(&self, core: CoreId, terminal: TerminalId) -> bool {
        let place = |conflict: &Conflict| (conflict.core, conflict.terminal);
        self.settled_as_yacc.binary_search_by_key(&(core, terminal), place).is_ok()
            || self.faults.iter().any(|fault| matches!(fault, Fault::Conflict(it) if place(it) == (core, terminal)))
    }

    /// The place in a rule at which one side of the conflict reads on, or ends.
    pub fn dot_of(&self, conflict: &Conflict, rival: Move) -> DotId {
        let (bnf, core) = (&self.bnf, self.core(conflict.core));
        match rival {
            Move::Reduce(production) => bnf.production(production).last_dot(),
            Move::Shift => {
                let reads = |dot: &DotId| bnf.dot(*dot).next == Some(Symbol::Terminal(conflict.terminal));
                core.dots(bnf).find(reads).unwrap_or(core.kernel[0])
            }
        }
    }

    pub fn core(&self, core: CoreId) -> &Core {
        &self.cores[core.index()]
    }

    /// The state in which a parse of the nonterminal begins.
    pub fn entry(&self, nonterminal: NonterminalId) -> Option<CoreId> {
        self.entries.iter().position(|&entry| entry == nonterminal).map(CoreId::new)
    }

    /// The symbol that leads into the state, unless it is that of an entry.
    pub fn symbol_into(&self, core: CoreId) -> Option<Symbol> {
        let dot = self.core(core).kernel[0];
        (self.bnf.dot(dot).passed > 0).then(|| self.bnf.dot(dot.minus(1)).next).flatten()
    }
}
