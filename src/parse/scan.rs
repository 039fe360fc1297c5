//! The scan in full: it reads more input, and minds modes, guards, indentation and closers.

use super::Machine;
use super::contest::{Outlook, Quest, Snag};
use super::kind::asking::Waiting;
use super::skipping::Unfinished;
use crate::compile::{Bytecode, PointId};
use crate::definition::{MAIN_MODE, TerminalId, terminal};
use crate::diagnostic::{self, Diagnostic, Result};
use crate::lexer::{Found, Kind, Scanner, Stall, Token};
use crate::value::Value;

/// Under this limit on a token's length, the quick way might pass one that is too long.
const UNCHECKED_LENGTH: usize = 1 << 20;
/// Steps charged for a token.
const TOKEN_COST: usize = 4;

/// What has become of tokens that were looked at.
#[derive(Default)]
pub(super) struct Hand {
    /// Set when the tokens in hand are dropped, after which the running block no longer holds.
    pub rescanned: bool,
    /// Source offsets of tokens whose values were fetched, and that are to be scanned again.
    pub fetched: Vec<u64>,
    /// The last `skip` rule that could not be finished.
    pub unfinished: Option<Unfinished>,
}

impl Machine<'_> {
    /// Takes the next token in hand, where the quick way has given up at `at`.
    #[inline(never)]
    pub(super) fn next_token(&mut self, code: &Bytecode, at: usize) -> Result<TerminalId> {
        (self.vm.scanner.at, self.vm.scanner.seen) = (at, false);
        let found = match (self.vm.scanner.careful_until != usize::MAX).then(|| self.scan_plainly()) {
            Some(Ok(terminal)) => return Ok(terminal),
            Some(Err(found)) => found,
            None => None,
        };
        self.take_scanned((!self.embeds.open.is_empty()).then(|| code.table(self.kind.asked.0).0), found)
    }

    /// Takes in hand the first token ahead, or else one that is scanned in full.
    pub(super) fn take_scanned(&mut self, point: Option<PointId>, found: Option<Found>) -> Result<TerminalId> {
        self.recovery.verified = None;
        if self.vm.scanner.ahead.is_empty() {
            let token = self.scan_from(point, found)?;
            self.vm.scanner.take(token);
        } else {
            self.vm.scanner.advance();
        }
        self.allow_quick();
        Ok(self.vm.scanner.token.terminal)
    }

    /// Takes a token that needs nothing but the lexer, where nothing else needs to know of it. Any other is handed on.
    #[inline(always)]
    fn scan_plainly(&mut self) -> Result<TerminalId, Option<Found>> {
        let (scanner, lexer, dialect) = (&mut self.vm.scanner, &mut self.built.lexer, &self.vm.current.dialect);
        loop {
            let found @ Found { token, skipped, pattern } =
                lexer.attempt(&dialect.lexicon, &scanner.window(), scanner.at, &[]).map_err(|_| None)?;
            let pattern = pattern.map(|index| &*dialect.lexicon.patterns[index as usize]);
            let then = pattern.and_then(|pattern| pattern.then);
            let is_special =
                if skipped { then.is_some() } else { matches!(token.terminal, terminal::END | terminal::BAD) };
            if is_special || pattern.is_some_and(|pattern| pattern.guard.is_some()) {
                return Err(Some(found));
            }
            scanner.at = token.range().end;
            if let Some(change) = then {
                scanner.record(scanner.context.now);
                scanner.context.change_mode(change);
                scanner.count_scan();
                scanner.take(token);
                lexer.select(&dialect.lexicon, scanner.context.now.mode);
            } else if skipped {
                continue;
            } else {
                (scanner.previous, scanner.token, scanner.seen) = (scanner.token, token, true);
            }
            scanner.careful_until = lexer.careful_until(scanner.input.revision.moves);
            return Ok(token.terminal);
        }
    }

    /// The unmatched token with that index. `point` is where the parser waits for them, if that is known.
    pub(super) fn peek(&mut self, index: usize, point: Option<PointId>) -> Result<Token> {
        loop {
            if let Some(token) = self.vm.scanner.unmatched().nth(index) {
                return Ok(token);
            }
            let token = self.scan(point)?;
            self.vm.scanner.ahead.push_back(token);
            self.vm.scanner.careful_until = usize::MAX;
        }
    }

    pub(super) fn allow_quick(&mut self) {
        let (scanner, lexer, lexicon) = (&mut self.vm.scanner, &mut self.built.lexer, &self.vm.current.dialect.lexicon);
        let (mode, moves) = (scanner.context.now.mode, scanner.input.revision.moves);
        let careful_until = match lexicon.is_contextual() {
            true if mode == MAIN_MODE => lexer.contextual.careful_until(moves),
            true => usize::MAX,
            false => {
                lexer.select(lexicon, mode);
                lexer.careful_until(moves)
            }
        };
        scanner.careful_until = careful_until;
        if !self.needs_only_lexer() || self.vm.scanner.spans.last().is_some_and(Option::is_none) {
            self.vm.scanner.careful_until = usize::MAX;
        }
    }

    /// Whether a scan has nothing to mind but the mode, and the spans that wait for their first token.
    #[inline]
    pub(super) fn needs_only_lexer(&self) -> bool {
        self.vm.options.optimise
            && self.vm.scanner.ahead.is_empty()
            && self.embeds.open.is_empty()
            && self.hand.fetched.is_empty()
            && self.vm.current.dialect.lexicon.layout.is_none()
            && self.vm.limits.text >= UNCHECKED_LENGTH
    }

    /// Drops the tokens that were looked at and not matched.
    pub(super) fn rewind(&mut self) {
        self.rewind_to(0);
    }

    /// Drops all but that many of them.
    pub(super) fn rewind_to(&mut self, kept: usize) {
        let fetched = self.vm.scanner.unmatched().skip(kept).filter(|token| token.kind == Kind::Fetched);
        self.hand.fetched.extend(fetched.map(|token| self.vm.scanner.input.offset(token.range().start)));
        if self.vm.options.trace.tokens {
            self.tracer.drop_tokens(self.vm.scanner.unmatched().skip(kept).count());
        }
        self.vm.scanner.keep_unmatched(kept);
        (self.hand.rescanned, self.recovery.verified) = (true, None);
    }

    pub(super) fn scan(&mut self, point: Option<PointId>) -> Result<Token> {
        self.scan_from(point, None)
    }

    /// `known` is what the lexer has found here already.
    fn scan_from(&mut self, point: Option<PointId>, mut known: Option<Found>) -> Result<Token> {
        if !self.vm.current.dialect.lexicon.is_contextual() {
            return self.scan_with(|machine| machine.find_longest(|it| it.block_can_end(point), known.take()));
        }
        let mut waiting = point.map(|point| Waiting { point, is_skipping: false });
        let mut quest = self.quest(waiting.as_mut().map(|waiting| waiting as _))?;
        self.scan_with(|machine| machine.find_in_context(&mut quest))
    }

    /// Scans the token after those in hand, for any parser and with either lexer. The caller takes it in hand.
    pub(super) fn scan_for(&mut self, outlook: &mut dyn Outlook) -> Result<Token> {
        let mut quest: Quest<'_> = self.quest(Some(outlook))?;
        match self.vm.current.dialect.lexicon.is_contextual() {
            true => self.scan_with(|machine| machine.find_in_context(&mut quest)),
            false => self.scan_with(|machine| machine.find_longest(|it| it.can_close(&quest), None)),
        }
    }

    /// Repeats the attempt, with more input each time, until it has an answer.
    pub(super) fn persist<T>(&mut self, mut attempt: impl FnMut(&mut Self) -> Result<T, Snag>) -> Result<T> {
        loop {
            match attempt(self) {
                Ok(answer) => return Ok(answer),
                Err(Snag::Error(error)) => return Err(error),
                Err(Snag::Stall(Stall::NeedMore)) => self.refill()?,
                Err(Snag::Stall(Stall::TooLarge(pattern))) => {
                    return Err(self.vm.current.dialect.lexicon.too_large(pattern, self.vm.limits));
                }
            }
        }
    }

    /// `find` gives the token or the skipped text at the scanner's place.
    fn scan_with(&mut self, mut find: impl FnMut(&mut Self) -> Result<Found, Snag>) -> Result<Token> {
        self.vm.spend(TOKEN_COST)?;
        loop {
            let found = self.persist(&mut find)?;
            let mut token = found.token;
            self.vm.check_length(token.range().len())?;
            let then = found.pattern.and_then(|index| self.vm.current.dialect.lexicon.patterns[index as usize].then);
            let before = self.vm.scanner.context.now;
            let replacement = self.vm.current.dialect.lexicon.layout.and_then(|layout| self.lay_out(found, layout));
            if let Some(change) = then.filter(|_| replacement.is_none() && token.kind != Kind::OpenPattern) {
                self.vm.scanner.context.change_mode(change);
            }
            if self.vm.scanner.context.now != before {
                self.vm.scanner.record(before);
            }
            token = replacement.unwrap_or(token);
            self.vm.scanner.at = token.range().end;
            if found.skipped && replacement.is_none() {
                continue;
            }
            if token.terminal == terminal::BAD && self.skips_at_once(token, before.mode) {
                self.skip_bad_text(token)?;
                continue;
            }
            if self.vm.options.trace.tokens {
                self.trace_token(token, before.mode);
            }
            if !self.hand.fetched.is_empty() {
                let offset = self.vm.scanner.input.offset(token.range().start);
                if token.has_value() && self.hand.fetched.contains(&offset) {
                    token.kind = Kind::Fetched;
                }
                self.hand.fetched.retain(|&fetched| fetched > offset);
            }
            self.vm.scanner.count_scan();
            return Ok(token);
        }
    }

    /// What the lexer of edition 1 finds, with the guards run. `known` is its first offer, if it has made that already.
    #[inline]
    fn find_longest(&mut self, can_end: impl Fn(&mut Self) -> bool, mut known: Option<Found>) -> Result<Found, Snag> {
        let mut refused = Vec::new();
        loop {
            let found = known.take().map_or_else(|| self.find(&can_end, &refused), Ok)?;
            if self.guard_allows(found)? {
                return Ok(found);
            }
            refused.extend(found.pattern);
        }
    }

    #[inline]
    fn find(&mut self, can_end: impl Fn(&mut Self) -> bool, refused: &[u32]) -> Result<Found, Stall> {
        let at = self.vm.scanner.at;
        let at_closer = !self.embeds.open.is_empty() && self.is_at_closer()?;
        let end = Found { token: Token::new(terminal::END, Kind::Plain, at..at), skipped: false, pattern: None };
        if at_closer && can_end(self) {
            return Ok(end);
        }
        let (lexer, lexicon) = (&mut self.built.lexer, &self.vm.current.dialect.lexicon);
        lexer.select(lexicon, self.vm.scanner.context.now.mode);
        let found = lexer.attempt(lexicon, &self.vm.scanner.window(), at, refused)?;
        // A closer that comes too early is better reported as that than as unknown text.
        Ok(if at_closer && !found.skipped && found.token.terminal == terminal::BAD { end } else { found })
    }

    /// The token that indentation puts in the place of what was found, or before it.
    fn lay_out(&mut self, Found { token, skipped, pattern }: Found, layout: [TerminalId; 3]) -> Option<Token> {
        let Scanner { context, input, .. } = &mut self.vm.scanner;
        if skipped {
            let is_line_end = pattern.is_none() && input.bytes[token.range()] == *b"\n";
            let ends_line = is_line_end && context.now.brackets == 0 && std::mem::take(&mut context.now.line_open);
            return ends_line.then(|| Token::new(layout[0], Kind::Plain, token.range()));
        }
        let before = context.layout_before(token, layout, || Scanner::indentation(input, token.range().start));
        if before.is_none() && context.now.mode == MAIN_MODE {
            context.count_brackets(&input.bytes, token.range(), &self.vm.current.dialect.definition.settings.brackets);
        }
        before
    }

    #[cold]
    pub(super) fn refill(&mut self) -> Result<()> {
        self.vm.check_memory()?;
        // The read may wait for a person, or for a program that waits for this output.
        self.vm.output.flush()?;
        self.keep_openers();
        let may_rescan = self.abilities().rescans
            || self.vm.current.dialect.lexicon.layout.is_some()
            || self.vm.settings().error_recovery;
        let read = self.vm.scanner.refill(may_rescan, self.vm.limits);
        if let Some(warning) = self.vm.scanner.input.take_warning() {
            let warning = warning.note(format!("the source is `{}`", self.vm.options.source_name));
            self.vm.report(&warning);
        }
        read.map_err(|error| {
            let at = if error.code() == Some(diagnostic::Code::Limit) {
                self.vm.scanner.at
            } else {
                self.vm.scanner.input.end
            };
            error.showing_first(self.vm.excerpt(at..at))
        })
    }

    pub(super) fn fetch(&mut self) -> Result<Value> {
        let nothing =
            |why: &str| Diagnostic::error(diagnostic::Code::NothingToFetch, format!("nothing to fetch: {why}"));
        if self.vm.settings().ignore_values {
            return Err(nothing("`IgnoreValues` is set").help("remove the setting, or the `fetch`"));
        }
        let depth = if self.walk.is_playing() { 0 } else { self.vm.settings().lookahead };
        if let Some(token) = self.walk.is_playing().then(|| self.fetch_from_walk()).flatten() {
            return Ok(self.vm.value_of(token));
        }
        for index in 0..depth {
            let token = self.peek(index, None)?;
            if token.has_value() {
                self.vm.scanner.mark_fetched(index);
                return Ok(self.vm.value_of(token));
            } else if self.vm.current.dialect.definition.embed(token.terminal).is_some() {
                break;
            }
        }
        Err(nothing("no value is waiting, and none is in the lookahead")
            .help("only identifiers, numbers, strings and characters have values; for any terminal's text, use `$`"))
    }
}
