//! The parser with no effects, on top of its real stack: it tells what would become of some tokens.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use foldhash::{HashMap, HashSet};

use super::Entry;
use super::table::{Action, Table};
use crate::definition::{Fixity, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::dialect::Dialect;
use crate::grammar::lr::{ExactId, PhraseId, Role};
use crate::limits::{Limit, Limits};
use crate::parse::Machine;
use crate::parse::contest::{Outlook, Prospect};
use crate::parse::recover::can_be_made_up;
use crate::parse::trials::{Outcome, Parser, Stack, Stuck, Trials, Verdict};

/// A shortest completion is sought for so many symbols of the stack at a time.
const SYMBOLS_COMPLETED: i64 = 8;

/// Stacks share their tails and are numbered, so two ways that lead to the same one give the same number.
pub(super) struct Stacks<'a> {
    table: &'a mut Table,
    real: &'a [Entry],
    limits: &'a Limits,
    /// A state, the stack below it, and its height above the real top.
    pushed: Vec<(ExactId, Stack, i64)>,
    numbers: HashMap<(ExactId, Stack), u32>,
    verdicts: HashMap<(Stack, TerminalId), Verdict>,
    pub moves_left: usize,
}

pub(super) fn parser_of(stack: Stack) -> Parser {
    Parser { stack, undecided: None }
}

impl<'a> Stacks<'a> {
    pub fn new(table: &'a mut Table, real: &'a [Entry], limits: &'a Limits, moves_left: usize) -> Stacks<'a> {
        let (pushed, numbers, verdicts) = Default::default();
        Stacks { table, real, limits, pushed, numbers, verdicts, moves_left }
    }

    fn top(&self, stack: Stack) -> ExactId {
        match stack {
            Stack::Real(without) => self.real[self.real.len() - 1 - without as usize].state,
            Stack::Pushed(index) => self.pushed[index as usize].0,
        }
    }

    fn height(&self, stack: Stack) -> i64 {
        match stack {
            Stack::Real(without) => -i64::from(without),
            Stack::Pushed(index) => self.pushed[index as usize].2,
        }
    }

    fn push(&mut self, state: ExactId, below: Stack) -> Stack {
        if let Stack::Real(without @ 1..) = below
            && self.top(Stack::Real(without - 1)) == state
        {
            return Stack::Real(without - 1);
        }
        let height = self.height(below) + 1;
        Stack::Pushed(*self.numbers.entry((state, below)).or_insert_with(|| {
            self.pushed.push((state, below, height));
            self.pushed.len() as u32 - 1
        }))
    }

    /// Puts the phrase in the place of that many symbols.
    fn replace(&mut self, mut stack: Stack, symbols: usize, phrase: PhraseId) -> Result<Option<Stack>> {
        let passed = || self.limits.passed(Limit::Work).note("it went into recovering from syntax errors");
        self.moves_left = self.moves_left.checked_sub(1).ok_or_else(passed)?;
        for _ in 0..symbols {
            stack = match stack {
                Stack::Real(without) => Stack::Real(without + 1),
                Stack::Pushed(index) => self.pushed[index as usize].1,
            };
        }
        Ok(self.table.goto(self.top(stack), phrase).map(|next| self.push(next, stack)))
    }

    pub fn feed(&mut self, start: Stack, terminal: TerminalId) -> Result<Verdict> {
        let mut stack = start;
        let verdict = loop {
            if let Some(known) = self.verdicts.get(&(stack, terminal)) {
                break known.clone();
            }
            match self.table.bare_action(self.top(stack), terminal) {
                Action::Shift(next) | Action::Open(next) => break Verdict::Takes(parser_of(self.push(next, stack))),
                Action::Reduce(production) => {
                    let production = self.table.tables().bnf.production(production);
                    let Some(reduced) = self.replace(stack, production.len, production.left)? else {
                        break Verdict::Refuses;
                    };
                    stack = reduced;
                }
                Action::Accept => break Verdict::Finished,
                Action::Chained => break Verdict::Chained,
                Action::Unknown | Action::Refuse | Action::ByGap(_) => break Verdict::Refuses,
            }
        };
        self.verdicts.insert((start, terminal), verdict.clone());
        Ok(verdict)
    }

    /// The first terminal of a shortest input that ends the parse.
    fn first_needed(&mut self, start: Stack) -> Result<Option<TerminalId>> {
        let (tables, mut floor) = (self.table.tables().clone(), self.height(start) - SYMBOLS_COMPLETED);
        // Each way is a stack, or none at the end, and the first terminal on the way to it.
        let (mut ways, mut seen) = (vec![(Some(start), None)], HashSet::default());
        let mut open = BinaryHeap::from([Reverse((0_u64, 0))]);
        while let Some(Reverse((length, index))) = open.pop() {
            let (Some(stack), first) = ways[index] else { return Ok(ways[index].1) };
            if length == 0 {
                floor = floor.min(self.height(stack) - SYMBOLS_COMPLETED);
            } else if self.height(stack) <= floor {
                return Ok(first);
            }
            for &dot in tables.core(self.table.core(self.top(stack))).kernel.iter().filter(|_| !seen.contains(&stack)) {
                let (bnf, mut spelt) = (&tables.bnf, Vec::from_iter(first));
                let Some(more) = bnf.length_from(dot) else { continue };
                bnf.rest(dot).for_each(|symbol| bnf.spell(symbol, &mut spelt, 1));
                let next = match bnf.phrase(bnf.left_of(dot)).role {
                    Role::Entry => None,
                    _ => self.replace(stack, bnf.dot(dot).passed, bnf.left_of(dot))?,
                };
                open.push(Reverse((length.saturating_add(more), ways.len())));
                ways.push((next, spelt.first().copied()));
            }
            seen.insert(stack);
        }
        Ok(None)
    }
}

impl Stuck for Stacks<'_> {
    fn trials<'t>(&'t mut self, machine: &'t mut Machine<'_>) -> Box<dyn Trials + 't> {
        Box::new((self, &machine.vm.current.dialect))
    }

    fn tries(&self) -> usize {
        self.verdicts.len()
    }
}

impl Trials for (&mut Stacks<'_>, &Dialect) {
    fn dialect(&self) -> &Dialect {
        self.1
    }

    fn feed(&mut self, parser: &Parser, terminal: TerminalId) -> Result<Outcome> {
        let verdict = self.0.feed(parser.stack, terminal)?;
        Ok(Outcome { has_matched: matches!(verdict, Verdict::Takes(_)), verdict, is_steered: false })
    }

    fn expected(&mut self, parser: &Parser) -> Result<BTreeSet<TerminalId>> {
        let mut expected = BTreeSet::new();
        for id in self.0.table.next_terminals(self.0.top(parser.stack)) {
            let may_chain = self.1.definition.infix.get(&id).is_some_and(|level| level.fixity == Fixity::None);
            if !may_chain || self.0.feed(parser.stack, id)? != Verdict::Chained {
                expected.insert(id);
            }
        }
        Ok(expected)
    }

    fn step(&mut self, parser: &Parser) -> Result<Option<(TerminalId, Parser)>> {
        let is_real = |id: &TerminalId| id.index() < self.1.definition.terminals.count() && can_be_made_up(self.1, *id);
        let Some(id) = self.0.first_needed(parser.stack)?.filter(is_real) else { return Ok(None) };
        Ok(if let Verdict::Takes(next) = self.0.feed(parser.stack, id)? { Some((id, next)) } else { None })
    }
}

/// The parser as it waits for a token.
pub(super) struct Waiting<'a> {
    pub table: &'a mut Table,
    pub stack: &'a [Entry],
}

impl Outlook for Waiting<'_> {
    fn after(&mut self, machine: &mut Machine<'_>, tokens: &[TerminalId]) -> Result<Prospect> {
        let (mut stacks, mut stack) =
            (Stacks::new(self.table, self.stack, machine.vm.limits, machine.vm.limits.work), Stack::Real(0));
        for &id in tokens {
            match stacks.feed(stack, id)? {
                Verdict::Takes(next) => stack = next.stack,
                // The end of input is there as often as it is asked for.
                Verdict::Finished if id == terminal::END => {}
                _ => return Ok(Prospect::default()),
            }
        }
        let state = stacks.top(stack);
        Ok(Prospect { set: self.table.expected(state, &mut machine.built.lexer.contextual), steers: false })
    }
}
