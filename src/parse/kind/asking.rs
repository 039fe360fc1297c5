//! How the kind parser gets a token from the contextual lexer. There are three ways, each slower than the one before:
//! the quick way with the table's own row, the quick way with the row that the frames make exact, and the scan in full.

use super::expect::{Expectations, Expecter};
use crate::compile::{Bytecode, NO_TABLE, PointId, TableId, Walker};
use crate::definition::{MAIN_MODE, TerminalId};
use crate::diagnostic::Result;
use crate::lexer::{Row, Token};
use crate::parse::Machine;
use crate::parse::contest::{Outlook, Prospect};

/// Past this size all sets and rows are dropped, and what the input still needs is worked out again.
const LARGEST_TABLES: usize = 12 << 20;

impl Machine<'_> {
    #[inline(always)]
    fn take_quickly(&mut self, token: Token) -> TerminalId {
        let scanner = &mut self.vm.scanner;
        (scanner.previous, scanner.token, scanner.at) = (scanner.token, token, token.end as usize);
        token.terminal
    }

    /// Takes the next token in hand, for the table, where the first way has given up at `at`.
    #[inline(never)]
    pub(super) fn next_exactly(&mut self, code: &Bytecode, table: TableId, at: usize) -> Result<TerminalId> {
        let (expectations, contextual) = (&self.built.expectations, &self.built.lexer.contextual);
        let (bytes, footing) = (&self.vm.scanner.input.bytes, expectations.known.footing(&self.kind.frames));
        if at >= self.vm.scanner.careful_until
            && let Some(row) = footing.and_then(|footing| expectations.known.exact_row(table, footing))
            && (expectations.row(table) == Row::default() || contextual.is_filled(expectations.row(table), bytes[at]))
        {
            return match contextual.quick(row, bytes, at) {
                Ok(token) => Ok(self.take_quickly(token)),
                Err(stop) => self.next_in_full(code.table(table).0, stop),
            };
        }
        self.next_by_frames(code, table, at)
    }

    /// The same where the exact row has to be worked out.
    #[inline(never)]
    fn next_by_frames(&mut self, code: &Bytecode, table: TableId, mut at: usize) -> Result<TerminalId> {
        if self.built.lexer.contextual.weight() + self.built.expectations.weight() > LARGEST_TABLES
            && self.replays.is_empty()
        {
            self.built.forget_sets(&self.vm.current.dialect.lexicon);
        }
        let point = code.table(table).0;
        if at >= self.vm.scanner.careful_until {
            let (depth, may_doubt) = (self.kind.frames.depth, self.may_doubt());
            let mut expecter = self.expecter(false);
            let footing = expecter.known.footing(expecter.frames);
            let (quick, exact) = (expecter.quick_set(code, table, may_doubt)?, expecter.at(point, depth)?);
            let (built, bytes) = (&mut *self.built, &self.vm.scanner.input.bytes);
            let contextual = &mut built.lexer.contextual;
            if quick != Some(exact) {
                quick.inspect(|&set| contextual.prepare(&self.vm.current.dialect.lexicon, set, bytes[at]));
                let row = contextual.row(exact, MAIN_MODE);
                if let Some(footing) = footing {
                    built.expectations.known.keep_exact_row(table, footing, row);
                }
                match contextual.quick(row, bytes, at) {
                    Ok(token) => return Ok(self.take_quickly(token)),
                    Err(stop) => at = stop,
                }
            }
        } else if self.needs_only_lexer()
            && self.replays.is_empty()
            && at >= self.built.lexer.contextual.careful_until(self.vm.scanner.input.revision.moves)
        {
            // Another mode, or the first token of a span.
            let depth = self.kind.frames.depth;
            let exact = self.expecter(false).at(point, depth)?;
            let (contextual, scanner) = (&mut self.built.lexer.contextual, &mut self.vm.scanner);
            let row = contextual.row(exact, scanner.context.now.mode);
            match contextual.quick(row, &scanner.input.bytes, at) {
                Ok(token) => {
                    scanner.begin_spans(token.start);
                    let terminal = self.take_quickly(token);
                    self.allow_quick();
                    return Ok(terminal);
                }
                Err(stop) => at = stop,
            }
        }
        self.next_in_full(point, at)
    }

    fn next_in_full(&mut self, point: PointId, at: usize) -> Result<TerminalId> {
        (self.vm.scanner.at, self.vm.scanner.seen) = (at, false);
        self.take_scanned(Some(point), None)
    }

    /// Whether a token that is not expected may be given to the parser, which then refuses it like any other text.
    fn may_doubt(&self) -> bool {
        let is_fixed = !self.abilities().changes_rules && !self.abilities().rescans;
        is_fixed && !self.vm.settings().error_recovery && !self.vm.current.dialect.lexicon.tables().has_tight_rules
    }

    /// Before an error is worded: scans the token again if it was a doubtful one, so that the error is the same as
    /// without the quick way.
    pub(in crate::parse) fn settle_doubt(&mut self, code: &Bytecode) -> Result<()> {
        let ((table, depth), token) = (self.kind.asked, self.vm.scanner.token);
        let is_plain = self.vm.current.dialect.lexicon.is_contextual() && self.may_doubt() && self.vm.options.optimise;
        if !is_plain || table == NO_TABLE || !self.vm.scanner.seen || self.vm.scanner.was_scanned_in_full() {
            return Ok(());
        }
        let point = code.table(table).0;
        let exact = self.expecter(false).at(point, depth)?;
        if !self.built.lexer.contextual.set(exact).contains(token.terminal) && token.start < token.end {
            self.rewind();
            self.vm.scanner.at = token.range().start;
            let now = std::mem::replace(&mut self.kind.frames.depth, depth);
            let scanned = self.take_scanned(Some(point), None);
            self.kind.frames.depth = now;
            scanned?;
        }
        Ok(())
    }

    /// It looks at the frames of the `skip` rule that is being scanned, or else at the parser's own.
    #[inline]
    pub(in crate::parse) fn expecter(&mut self, is_skipping: bool) -> Expecter<'_> {
        let Expectations { atlas, known } = &mut self.built.expectations;
        if known.stamp == 0 {
            self.kind.stamps = self.kind.stamps.wrapping_add(1).max(1);
            known.stamp = self.kind.stamps;
        }
        Expecter {
            walker: Walker {
                dialect: &self.vm.current.dialect,
                points: &mut self.kind.points,
                atlas,
                limits: self.vm.limits,
            },
            contextual: &mut self.built.lexer.contextual,
            frames: if is_skipping { &mut self.kind.skip_frames } else { &mut self.kind.frames },
            known,
        }
    }
}

/// Where a parser waits for a token.
#[derive(Clone, Copy)]
pub(in crate::parse) struct Waiting {
    pub point: PointId,
    /// Whether it is the parser of a `skip` rule, which has frames of its own.
    pub is_skipping: bool,
}

impl Outlook for Waiting {
    #[inline]
    fn after(&mut self, machine: &mut Machine<'_>, tokens: &[TerminalId]) -> Result<Prospect> {
        let mut expecter = machine.expecter(self.is_skipping);
        let (set, steers) = expecter.after(self.point, expecter.frames.depth, tokens)?;
        Ok(Prospect { set, steers })
    }

    fn is_skipping(&self) -> bool {
        self.is_skipping
    }
}
