//! The inner loop. It needs nothing but the table, the quick way of the lexer, and the log.

use super::Entry;
use super::table::{Action, Reduction, Table};
use crate::compile::dotted;
use crate::grammar::lr::{ExactId, PhraseId, ProductionId};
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
            let (scanner, head) = (&mut self.vm.scanner, table.head(state));
            let action = match head.default {
                Action::Reduce(_) if !scanner.seen => head.default,
                _ if scanner.seen => table.action(state, scanner.token.terminal),
                Action::Unknown => return Stop::Scan,
                _ if self.walk.position() >= due => return Stop::Due,
                _ if scanner.at < scanner.careful_until => return Stop::Scan,
                _ => {
                    let (lexer, input) = (&self.built.lexer, &scanner.input);
                    let quick = match is_contextual {
                        true => lexer.contextual.quick(head.row, &input.bytes, scanner.at),
                        false => lexer.quick(&self.vm.current.dialect.lexicon, input, scanner.at),
                    };
                    let token = match quick {
                        Ok(token) => token,
                        Err(at) => {
                            scanner.at = at;
                            return Stop::Scan;
                        }
                    };
                    (scanner.previous, scanner.token, scanner.at) = (scanner.token, token, token.end as usize);
                    scanner.seen = true;
                    table.action(state, token.terminal)
                }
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
                Action::Refuse | Action::Chained => return Stop::Mistake,
            }
        }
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
