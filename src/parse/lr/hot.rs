//! The inner loop that logs. It needs nothing but the table, the quick way of the lexer, and the log.

use super::Entry;
use super::table::{Action, Reduction, Table};
use crate::compile::dotted;
use crate::definition::TerminalId;
use crate::grammar::lr::{ExactId, PhraseId, ProductionId};
use crate::lexer::Row;
use crate::parse::Machine;
use crate::parse::walk::{Happening, Run};

/// Why the inner loop stopped.
pub(super) enum Stop {
    /// The table has no action yet for the token in hand.
    Unknown,
    UnknownGoto(ExactId, PhraseId),
    /// It is time to look at what is settled.
    Due,
    /// The next token has to be scanned in full.
    Scan,
    /// The token in hand opens a block, and leads to this state.
    Opener(ExactId),
    Mistake,
    Accept,
}

impl Machine<'_> {
    /// Runs until the log has reached the position `due`, at the most.
    #[inline(never)]
    pub(super) fn run_lr<const TRACED: bool>(&mut self, table: &Table, stack: &mut Vec<Entry>, due: usize) -> Stop {
        let is_contextual = self.vm.current.dialect.lexicon.is_contextual();
        let mut state = stack[stack.len() - 1].state;
        loop {
            let (scanner, head) = (&self.vm.scanner, table.head(state));
            let action = match head.default {
                Action::Reduce(_) if !scanner.seen => head.default,
                _ if scanner.seen => table.action(state, scanner.token.terminal),
                Action::Unknown => return Stop::Scan,
                _ if self.walk.position() >= due => return Stop::Due,
                _ => match self.scan_quickly(head.row, is_contextual) {
                    Some(terminal) => table.action(state, terminal),
                    None => return Stop::Scan,
                },
            };
            let action = match action {
                Action::ByGap(pair) => table.by_gap(pair, self.vm.scanner.previous.end < self.vm.scanner.token.start),
                action => action,
            };
            match action {
                Action::Shift(next) => {
                    if TRACED {
                        self.trace_shift(table, next);
                    }
                    stack.push(Entry::new(next, self.walk.position()));
                    self.walk.push(Run::EMPTY, Happening::Token, self.vm.scanner.token);
                    (state, self.vm.scanner.seen) = (next, false);
                }
                Action::Reduce(production) => {
                    let reduction = table.reduction(production);
                    let below = stack[stack.len() - 1 - reduction.len].state;
                    let Some(next) = table.known_goto(below, reduction.left) else {
                        return Stop::UnknownGoto(below, reduction.left);
                    };
                    if reduction.len == 0 && self.walk.position() >= due {
                        return Stop::Due;
                    } else if TRACED {
                        self.trace_reduction(table, production, next);
                    }
                    self.reduce(reduction, stack, next);
                    state = next;
                }
                Action::Unknown => return Stop::Unknown,
                Action::Open(next) => return Stop::Opener(next),
                Action::Accept => return Stop::Accept,
                Action::Refuse | Action::Chained | Action::ByGap(_) => return Stop::Mistake,
            }
        }
    }

    /// Takes the next token in hand, unless it has to be scanned in full.
    #[inline(always)]
    pub(super) fn scan_quickly(&mut self, row: Row, is_contextual: bool) -> Option<TerminalId> {
        let (lexer, scanner) = (&self.built.lexer, &mut self.vm.scanner);
        let quick = match is_contextual {
            _ if scanner.at < scanner.careful_until => return None,
            true => lexer.contextual.quick(row, &scanner.input.bytes, scanner.at),
            false => lexer.quick(&self.vm.current.dialect.lexicon, &scanner.input, scanner.at),
        };
        let token = quick.map_err(|at| scanner.at = at).ok()?;
        (scanner.previous, scanner.token, scanner.at, scanner.seen) = (scanner.token, token, token.end as usize, true);
        Some(token.terminal)
    }

    #[inline(always)]
    pub(super) fn reduce(&mut self, reduction: &Reduction, stack: &mut Vec<Entry>, next: ExactId) {
        let first = stack.len() - reduction.len;
        for &(symbol, gap) in &reduction.gaps {
            self.walk.prepend(stack[first + symbol].start, gap);
        }
        let start = stack.get(first).map_or(self.walk.position(), |entry| entry.start);
        if reduction.last_gap != Run::EMPTY || reduction.len == 0 {
            self.walk.push_steps(reduction.last_gap);
        }
        stack.truncate(first);
        stack.push(Entry::new(next, start));
    }

    #[cold]
    fn trace_shift(&mut self, table: &Table, next: ExactId) {
        let (bnf, core) = (&table.tables().bnf, table.core(next));
        let kernel = &table.tables().core(core).kernel;
        let read = bnf.dot(kernel[0].minus(1));
        let rule = bnf.production(read.production).rule.as_ref().map(|rule| dotted(rule, read.site.as_ref()));
        let rivals = if kernel.len() > 1 { format!(", or {} more", kernel.len() - 1) } else { String::new() };
        self.vm.trace_step("shift", &rule.unwrap_or_default(), &format!("to state {core}{rivals}"));
    }

    /// The end of a repetition or a group is no step that the rules show.
    #[cold]
    fn trace_reduction(&mut self, table: &Table, production: ProductionId, next: ExactId) {
        let production = table.tables().bnf.production(production);
        if let Some(rule) = production.rule.as_ref().filter(|_| production.ends_rule) {
            self.vm.trace_step("reduce", &dotted(rule, None), &format!("to state {}", table.core(next)));
        }
    }
}
