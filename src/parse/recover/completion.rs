//! The shortest way to finish the rules in progress.
//!
//! Recovery skips the rest of a rule by making up its terminals. Every action of the rule then runs, so captures,
//! variables and the value stack stay as balanced as on any valid input.

use std::collections::BTreeSet;
use std::sync::{Arc, Weak};

use crate::compile::Bytecode;
use crate::definition::{NonterminalId, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::dialect::Dialect;
use crate::grammar::{Grammar, PLAIN, Reads, StateId};
use crate::parse::Machine;
use crate::parse::kind::trial::{Level, Stacks, Trial};
use crate::parse::trials::{Outcome, Parser, Stuck, Trials, Verdict};

/// The fewest terminals that end a rule from a state, and the first of them.
#[derive(Clone, Copy)]
struct Ending {
    len: u32,
    first: TerminalId,
}

const NEVER: Ending = Ending { len: u32::MAX, first: terminal::HOLE };

#[derive(Default)]
pub(crate) struct Endings {
    /// An edit in place detaches this too.
    grammar: Weak<Grammar>,
    /// By nonterminal and state.
    shortest: Vec<Vec<Ending>>,
}

/// The rest of the input is no part of a repair, and neither is a block in another language.
pub(crate) fn can_be_made_up(dialect: &Dialect, id: TerminalId) -> bool {
    id > terminal::ERROR && dialect.definition.embed(id).is_none()
}

impl Endings {
    pub fn update(&mut self, trial: &mut Trial<'_>) -> Result<()> {
        let dialect = trial.walker.dialect;
        let grammar = &dialect.grammar;
        if self.grammar.as_ptr() == Arc::as_ptr(grammar) {
            return Ok(());
        }
        let mut order: Vec<NonterminalId> = dialect.definition.rules.keys().copied().collect();
        order.sort_unstable();
        self.grammar = Weak::new();
        self.shortest = vec![Vec::new(); dialect.definition.nonterminals.count()];
        for &nonterminal in &order {
            self.shortest[nonterminal.index()] = vec![NEVER; grammar.automaton(nonterminal).states.len()];
        }
        // Passes go both ways, so that a long chain of rules takes few of them however it is written.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            order.reverse();
            for &nonterminal in &order {
                for state in (0..self.shortest[nonterminal.index()].len()).rev() {
                    trial.count_move()?;
                    let ending = self.best(dialect, nonterminal, StateId::new(state));
                    let known = &mut self.shortest[nonterminal.index()][state];
                    if ending.len < known.len {
                        (*known, has_changed) = (ending, true);
                    }
                }
            }
        }
        self.grammar = Arc::downgrade(grammar);
        Ok(())
    }

    fn of(&self, nonterminal: NonterminalId, state: StateId) -> Ending {
        self.shortest.get(nonterminal.index()).and_then(|states| states.get(state.index())).copied().unwrap_or(NEVER)
    }

    fn best(&self, dialect: &Dialect, nonterminal: NonterminalId, state: StateId) -> Ending {
        const EMPTY: Ending = Ending { len: 0, ..NEVER };
        let automaton = dialect.grammar.automaton(nonterminal);
        if automaton.can_end(state) {
            return EMPTY;
        }
        let endings = automaton.state(state).edges.iter().map(|edge| {
            let head = match dialect.grammar.reads(edge) {
                Reads::Nothing => EMPTY,
                Reads::Terminal(first) if first == terminal::END || can_be_made_up(dialect, first) => {
                    Ending { len: 1, first }
                }
                Reads::Terminal(_) => NEVER,
                Reads::Nonterminal(called) => self.of(called, PLAIN),
            };
            let tail = self.of(nonterminal, edge.to);
            Ending { len: head.len.saturating_add(tail.len), first: if head.len > 0 { head.first } else { tail.first } }
        });
        endings.min_by_key(|ending| ending.len).unwrap_or(NEVER)
    }

    fn step(&self, trial: &mut Trial<'_>, parser: &Parser) -> Result<Option<(TerminalId, Parser)>> {
        let candidates = match parser.undecided {
            Some(_) => trial.expected(parser)?.into_iter().collect(),
            None => Vec::from_iter(self.first_needed(trial, parser)?),
        };
        let mut steps = Vec::new();
        for id in candidates {
            if can_be_made_up(trial.walker.dialect, id)
                && let Verdict::Takes(next) = trial.feed(parser, id)?.verdict
            {
                steps.push((id, next));
            }
        }
        Ok(steps.into_iter().min_by_key(|(_, next)| (next.undecided.is_some(), trial.stacks.height(next.stack))))
    }

    fn first_needed(&self, trial: &mut Trial<'_>, parser: &Parser) -> Result<Option<TerminalId>> {
        let mut stack = parser.stack;
        while let (Level::Walk(walk), below) = trial.pop(stack)? {
            match self.of(walk.nonterminal, walk.state) {
                Ending { len: 0, .. } => stack = below,
                Ending { len, first } => return Ok((len < NEVER.len).then_some(first)),
            }
        }
        Ok(None)
    }
}

/// The kind parser at a mistake. Its endings must be up to date before it takes a step.
pub(crate) struct StuckKind<'a> {
    pub code: &'a mut Bytecode,
    pub stacks: &'a mut Stacks,
    pub endings: &'a Endings,
}

impl Stuck for StuckKind<'_> {
    fn trials<'t>(&'t mut self, machine: &'t mut Machine<'_>) -> Box<dyn Trials + 't> {
        Box::new((machine.trial(self.code, self.stacks), self.endings))
    }

    fn tries(&self) -> usize {
        self.stacks.tries()
    }
}

impl Trials for (Trial<'_>, &Endings) {
    fn dialect(&self) -> &Dialect {
        self.0.walker.dialect
    }

    fn feed(&mut self, parser: &Parser, terminal: TerminalId) -> Result<Outcome> {
        self.0.feed(parser, terminal)
    }

    fn expected(&mut self, parser: &Parser) -> Result<BTreeSet<TerminalId>> {
        self.0.expected(parser)
    }

    fn step(&mut self, parser: &Parser) -> Result<Option<(TerminalId, Parser)>> {
        self.1.step(&mut self.0, parser)
    }
}
