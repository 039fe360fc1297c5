//! Finds the use of a rule whose `error` alternative takes a mistake.
//!
//! None of such a use has been played, so it is enough to cut the stack and the log back to where it began.

use std::collections::VecDeque;

use super::table::Action;
use super::trial::Stacks;
use super::{Entry, LrParser, Table};
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::lr::{DotId, PhraseId, Symbol};
use crate::lexer::Snapshot;
use crate::parse::Machine;
use crate::parse::trials::{Stack, Verdict};
use crate::parse::walk::{Happening, Run};

#[derive(Default)]
pub(super) struct Catching {
    /// For each token that changed the lexer's context and has not been played: its source offset, and the context before.
    contexts: VecDeque<(u64, Snapshot)>,
    /// The source offset of the last mistake that was caught, and the level of the stack at which the use began.
    last: Option<(u64, usize)>,
}

/// The error is given back if nothing takes it.
type Caught = Result<(), Diagnostic>;

impl Machine<'_> {
    /// For the token that has just been scanned, with the context as it was before.
    pub(super) fn note_context(&mut self, parser: &mut LrParser, table: &Table, before: Snapshot) {
        let (scanner, contexts) = (&self.vm.scanner, &mut parser.catching.contexts);
        if scanner.context.now != before && !table.tables().bnf.catches.is_empty() {
            let first = self.walk.token_from(self.walk.played()).unwrap_or(scanner.token);
            let [first, own] = [first, scanner.token].map(|token| scanner.input.offset(token.range().start));
            while contexts.front().is_some_and(|(offset, _)| *offset < first) {
                contexts.pop_front();
            }
            contexts.push_back((own, before));
        }
    }

    /// For the token in hand. A use that could begin there comes before one that is in progress.
    pub(super) fn catch_by_lr(
        &mut self,
        parser: &mut LrParser,
        table: &mut Table,
        error: Diagnostic,
    ) -> Result<Caught> {
        let (token, tables) = (self.vm.scanner.token, table.tables().clone());
        for catch in tables.bnf.catches.iter().filter(|_| token.terminal != terminal::END) {
            let mut stacks = Stacks::new(table, &parser.stack, self.vm.limits, self.moves_for_trials());
            if matches!(stacks.feed(Stack::Real(0), catch.stand_in)?, Verdict::Takes(_)) {
                self.reduce_before(parser, table, catch.stand_in);
                self.pass_over(parser, table, catch.phrase, (parser.stack.len() - 1, token.range().start), error)?;
                return Ok(Ok(()));
            }
        }
        self.catch_around(parser, table, error, token.range().start)
    }

    /// For a mistake in a block that was rehearsed.
    pub(super) fn catch_in_progress(
        &mut self,
        parser: &mut LrParser,
        table: &mut Table,
        error: Diagnostic,
        mistake: usize,
    ) -> Result<()> {
        self.catch_around(parser, table, error, mistake)?.inspect_err(|_| self.recovery.mistake = Some(mistake))
    }

    /// Ends the rules that the stand-in of an `error` follows.
    fn reduce_before(&mut self, parser: &mut LrParser, table: &mut Table, stand_in: TerminalId) {
        while let Action::Reduce(production) = self.find_action(table, parser.state(), stand_in) {
            let reduction = table.reduction(production);
            let below = parser.stack[parser.stack.len() - 1 - reduction.len].state;
            let Some(next) = table.goto(below, reduction.left) else { return };
            self.reduce(table.reduction(production), &mut parser.stack, next);
        }
    }

    fn catch_around(
        &mut self,
        parser: &mut LrParser,
        table: &mut Table,
        error: Diagnostic,
        mistake: usize,
    ) -> Result<Caught> {
        if table.tables().bnf.catches.is_empty() {
            return Ok(Err(error));
        }
        self.find_viable(table, &mut parser.stack);
        let (stack, offset) = (&parser.stack, self.vm.scanner.input.offset(mistake));
        // One mistake at the end of the input may be caught again, but only by a use further out.
        let ceiling =
            parser.catching.last.filter(|(last, _)| *last == offset).map_or(stack.len() - 1, |(_, level)| level);
        let levels =
            (0..ceiling.min(stack.len() - 1)).rev().take_while(|level| stack[level + 1].start >= self.walk.unsettled());
        let spans_text = |level: &usize| {
            let first = self.walk.token_from(stack[level + 1].start);
            mistake < self.vm.scanner.window().end || first.is_some_and(|first| first.range().start < mistake)
        };
        let found =
            levels.filter(spans_text).find_map(|it| Some((it, innermost_catcher(table, stack[it], stack[it + 1])?)));
        let Some((level, phrase)) = found else { return Ok(Err(error)) };
        self.pass_over(parser, table, phrase, (level, mistake), error).map(Ok)
    }

    /// Reads the `error` of the phrase, in place of all that is above that level of the stack.
    fn pass_over(
        &mut self,
        parser: &mut LrParser,
        table: &mut Table,
        phrase: PhraseId,
        (level, mistake): (usize, usize),
        error: Diagnostic,
    ) -> Result<()> {
        self.report_recovered(error);
        let position = parser.stack.get(level + 1).map_or(self.walk.position(), |entry| entry.start);
        let first = self.walk.token_from(position).map_or(mistake, |first| first.range().start);
        let [first_offset, mistake_offset] = [first, mistake].map(|at| self.vm.scanner.input.offset(at));
        parser.catching.last = Some((mistake_offset, level));
        parser.stack.truncate(level + 1);
        self.walk.truncate(position);
        self.rewind();
        while let Some(&(_, before)) = parser.catching.contexts.back().filter(|(offset, _)| *offset >= first_offset) {
            parser.catching.contexts.pop_back();
            self.leave_modes_since(before);
        }

        let (tables, drift) = (table.tables().clone(), self.vm.scanner.drift);
        let catches = || tables.bnf.catches.iter().filter(|catch| catch.phrase == phrase);
        self.hold_input(true);
        self.vm.scanner.at = mistake;
        let end = self.pass_through(&catches().map(|catch| catch.through).collect::<Vec<_>>())?;
        self.walk.follow(self.vm.scanner.drift);
        self.take_record((first as u32).wrapping_add(self.vm.scanner.drift.wrapping_sub(drift)) as usize)?;
        self.vm.scanner.seen = false;
        // What was skipped inside the bad text is a part of it.
        let record = self.vm.scanner.token.start;
        while self.vm.scanner.skipped.back().is_some_and(|skipped| skipped.start() >= record) {
            self.vm.scanner.skipped.pop_back();
        }
        let catch = catches().find(|catch| Some(catch.through) == end).or(catches().next());
        if let Some(next) = catch.and_then(|catch| table.after(parser.state(), Symbol::Terminal(catch.stand_in))) {
            parser.stack.push(Entry::new(next, position));
            self.walk.push(Run::EMPTY, Happening::Token, self.vm.scanner.token);
        }
        Ok(())
    }
}

/// Of the phrases that begin with the symbol above and have an `error`, the innermost, and among rivals the first.
fn innermost_catcher(table: &Table, below: Entry, above: Entry) -> Option<PhraseId> {
    let (tables, bnf) = (table.tables(), &table.tables().bnf);
    let begun = |dot: DotId| (bnf.dot(dot).passed == 0).then(|| bnf.left_of(dot));
    let viable = table.leads.dots(tables, table.core(above.state), above.viable);
    let mut ring: Vec<PhraseId> = viable.filter_map(|dot| begun(dot.minus(1))).collect();
    let mut seen = foldhash::HashSet::from_iter(ring.clone());
    while !ring.is_empty() {
        if let Some(catch) = bnf.catches.iter().find(|catch| ring.contains(&catch.phrase)) {
            return Some(catch.phrase);
        }
        let calls = |dot: &DotId| bnf.dot(*dot).next.and_then(Symbol::phrase).is_some_and(|next| ring.contains(&next));
        let outer = tables.core(table.core(below.state)).dots(bnf).filter(calls).filter_map(begun);
        ring = outer.filter(|&phrase| seen.insert(phrase)).collect();
    }
    None
}
