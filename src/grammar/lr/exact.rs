//! The states of canonical LR(1), split off those of LR(0) as one input needs them.
//!
//! A large grammar has millions, of which an input meets a few thousand. Each knows just which terminals can come
//! next, so the contextual lexer needs no correction, and a merged lookahead never settles a conflict the wrong way.

use std::sync::Arc;

use foldhash::HashMap;

use super::Tables;
use super::bits::{self, Pool, SetId};
use super::bnf::{ProductionId, Symbol};
use super::settle::Verdict;
use super::states::CoreId;
use crate::definition::{TerminalId, terminal};
use crate::index::index_type;

index_type! {
    /// A state of LR(0), with the lookaheads that one way to it gives.
    pub(crate) struct ExactId;
}

type Key = (CoreId, Arc<[SetId]>);

pub(crate) struct Exact {
    pub tables: Arc<Tables>,
    sets: Pool,
    states: Vec<Key>,
    ids: HashMap<Key, ExactId>,
}

/// The terminals that can come next in a state, without the stand-ins for `error`.
#[derive(Default)]
pub(crate) struct Expectation {
    /// Those before which text may be skipped.
    pub loose: Vec<TerminalId>,
    /// Those that must follow at once.
    pub tight: Vec<TerminalId>,
}

impl Exact {
    pub fn new(tables: Arc<Tables>) -> Exact {
        Exact { tables, sets: Pool::new(), states: Vec::new(), ids: HashMap::default() }
    }

    pub fn count(&self) -> usize {
        self.states.len()
    }

    pub fn core(&self, state: ExactId) -> CoreId {
        self.states[state.index()].0
    }

    fn intern(&mut self, key: Key) -> ExactId {
        *self.ids.entry(key).or_insert_with_key(|key| {
            self.states.push(key.clone());
            ExactId::new(self.states.len() - 1)
        })
    }

    pub fn start(&mut self, entry: CoreId) -> ExactId {
        let end = self.sets.intern(&[1 << terminal::END.index()]);
        self.intern((entry, [end].into()))
    }

    /// The state that is the same as one of another's.
    pub fn adopt(&mut self, other: &Exact, state: ExactId) -> ExactId {
        let (core, kernel) = &other.states[state.index()];
        let kernel = kernel.iter().map(|&set| self.sets.intern(other.sets.get(set))).collect();
        self.intern((*core, kernel))
    }

    pub fn after(&mut self, state: ExactId, symbol: Symbol) -> Option<ExactId> {
        let (tables, (core, kernel)) = (&*self.tables, &self.states[state.index()]);
        let to = tables.core(*core).after(symbol)?;
        let lookaheads = tables.core(to).kernel.iter().map(|dot| {
            let set = tables.lookaheads(*core, dot.minus(1), kernel, &self.sets);
            self.sets.intern(&set)
        });
        let key = (to, lookaheads.collect());
        Some(self.intern(key))
    }

    /// After skipped text, a move that needs the terminal to follow at once yields to any that does not.
    pub fn verdict(&self, state: ExactId, terminal: TerminalId, has_gap: bool) -> Verdict {
        let (tables, (core, kernel)) = (&*self.tables, &self.states[state.index()]);
        let (bnf, content) = (&tables.bnf, tables.core(*core));
        let lookaheads = |it: ProductionId| tables.lookaheads(*core, bnf.production(it).last_dot(), kernel, &self.sets);
        let mut reductions = content.reductions.to_vec();
        reductions.retain(|&production| bnf.is_among(&lookaheads(production), terminal));
        let mut shifts = content.shift(terminal).is_some();
        if has_gap {
            let mut firsts = vec![0; bnf.lookahead_width()];
            content.kernel.iter().for_each(|&dot| _ = bnf.add_first(dot, &mut firsts));
            let goes_on = bits::has(&firsts, terminal.index());
            // An empty production may begin a tight rule, before which text is still skipped.
            let is_loose = |&it: &ProductionId| {
                bits::has(&lookaheads(it), terminal.index()) || (goes_on && bnf.production(it).len == 0)
            };
            if goes_on || reductions.iter().any(is_loose) {
                reductions.retain(is_loose);
                shifts &= goes_on;
            }
        }
        tables.policy.settle(bnf, terminal, shifts, reductions)
    }

    /// It includes an operator that `none` then refuses.
    pub fn expectation(&self, state: ExactId) -> Expectation {
        let (bnf, (core, kernel)) = (&self.tables.bnf, &self.states[state.index()]);
        let mut set = vec![0; bnf.lookahead_width()];
        for (&dot, &lookaheads) in self.tables.core(*core).kernel.iter().zip(kernel.iter()) {
            if bnf.add_first(dot, &mut set) {
                bits::unite(&mut set, self.sets.get(lookaheads));
            }
        }
        let (loose, tight) = set.split_at(bnf.width());
        let terminals = |set| bits::members(set).take_while(|&it| it < bnf.terminals).map(TerminalId::new);
        Expectation {
            loose: terminals(loose).collect(),
            tight: terminals(tight).filter(|it| !bits::has(loose, it.index())).collect(),
        }
    }
}
