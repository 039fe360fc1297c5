//! The scan in full: it reads more input, and minds modes, guards, indentation and closers.

use super::Machine;
use super::changes::Version;
use crate::compile::{Code, PointId};
use crate::definition::{MAIN_MODE, TerminalId, terminal};
use crate::diagnostic::{self, Diagnostic, Result};
use crate::lexer::{Found, Kind, Scanner, Stall, Token};
use crate::value::Value;

/// Under this limit on a token's length, the quick way might pass one that is too long.
const UNCHECKED_LENGTH: usize = 1 << 20;
/// Steps charged for a token.
const TOKEN_COST: usize = 4;

impl Machine<'_> {
    /// Takes the next token in hand, where the quick way has given up at `at`.
    #[inline(never)]
    pub(super) fn next_token(&mut self, code: &Code, at: usize) -> Result<TerminalId> {
        (self.scanner.at, self.scanner.seen) = (at, false);
        let found = match (self.scanner.careful_until != usize::MAX).then(|| self.scan_plainly()) {
            Some(Ok(terminal)) => return Ok(terminal),
            Some(Err(found)) => found,
            None => None,
        };
        self.recovery.verified = None;
        if self.scanner.ahead.is_empty() {
            let point = (!self.blocks.is_empty()).then(|| code.table(self.asked.0).0);
            let token = self.scan_from(point, found)?;
            self.scanner.take(token);
        } else {
            self.scanner.advance();
        }
        self.allow_quick();
        Ok(self.scanner.token.terminal)
    }

    /// Takes a token that needs nothing but the lexer, where nothing else needs to know of it. Any other is handed on.
    #[inline(always)]
    fn scan_plainly(&mut self) -> Result<TerminalId, Option<Found>> {
        let (scanner, Version { lexer, dialect, .. }) = (&mut self.scanner, &mut *self.version);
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
            if let Some(token) = self.scanner.unmatched().nth(index) {
                return Ok(token);
            }
            let token = self.scan(point)?;
            self.scanner.ahead.push_back(token);
            self.scanner.careful_until = usize::MAX;
        }
    }

    pub(super) fn allow_quick(&mut self) {
        let (scanner, version) = (&mut self.scanner, &mut *self.version);
        version.lexer.select(&version.dialect.lexicon, scanner.context.now.mode);
        let is_plain = self.options.optimise
            && scanner.ahead.is_empty()
            && self.blocks.is_empty()
            && self.fetched.is_empty()
            && version.dialect.lexicon.layout.is_none()
            && self.limits.text >= UNCHECKED_LENGTH
            && scanner.spans.last().is_none_or(Option::is_some);
        scanner.careful_until =
            if is_plain { version.lexer.careful_until(scanner.input.revision.moves) } else { usize::MAX };
    }

    /// Drops the tokens that were looked at and not matched.
    pub(super) fn rewind(&mut self) {
        self.rewind_to(0);
    }

    /// Drops all but that many of them.
    pub(super) fn rewind_to(&mut self, kept: usize) {
        let fetched = self.scanner.unmatched().skip(kept).filter(|token| token.kind == Kind::Fetched);
        self.fetched.extend(fetched.map(|token| self.scanner.input.offset(token.range().start)));
        if self.options.trace.tokens {
            self.tracer.drop_tokens(self.scanner.unmatched().skip(kept).count());
        }
        self.scanner.keep_unmatched(kept);
        (self.rescanned, self.recovery.verified) = (true, None);
    }

    pub(super) fn scan(&mut self, point: Option<PointId>) -> Result<Token> {
        self.scan_from(point, None)
    }

    /// `known` is what the lexer has found here already.
    fn scan_from(&mut self, point: Option<PointId>, mut known: Option<Found>) -> Result<Token> {
        self.spend(TOKEN_COST)?;
        let mut refused = Vec::new();
        loop {
            let found = match known.take().map_or_else(|| self.find(point, &refused), Ok) {
                Ok(found) => found,
                Err(Stall::NeedMore) => {
                    self.refill()?;
                    continue;
                }
                Err(Stall::TooLarge(pattern)) => {
                    return Err(self.version.dialect.lexicon.too_large(pattern, self.limits));
                }
            };
            let mut token = found.token;
            self.check_length(token.range().len())?;
            let pattern = found.pattern.map(|index| &self.version.dialect.lexicon.patterns[index as usize]);
            let (guard, then) = pattern
                .map_or((None, None), |it| (it.guard.as_ref().and_then(|guard| Some(guard.action()?.id)), it.then));
            if let Some(guard) = guard
                && !self.guard_allows(guard, token)?
            {
                refused.extend(found.pattern);
                continue;
            }
            refused.clear();
            let before = self.scanner.context.now;
            let replacement = self.version.dialect.lexicon.layout.and_then(|layout| self.lay_out(found, layout));
            if let Some(change) = then.filter(|_| replacement.is_none() && token.kind != Kind::OpenPattern) {
                self.scanner.context.change_mode(change);
            }
            if self.scanner.context.now != before {
                self.scanner.record(before);
            }
            token = replacement.unwrap_or(token);
            self.scanner.at = token.range().end;
            if found.skipped && replacement.is_none() {
                continue;
            }
            if token.terminal == terminal::BAD && self.skips_at_once(token, before.mode) {
                self.skip_bad_text(token)?;
                continue;
            }
            if self.options.trace.tokens {
                self.trace_token(token, before.mode);
            }
            if !self.fetched.is_empty() {
                let offset = self.scanner.input.offset(token.range().start);
                if token.has_value() && self.fetched.contains(&offset) {
                    token.kind = Kind::Fetched;
                }
                self.fetched.retain(|&fetched| fetched > offset);
            }
            self.scanner.count_scan();
            return Ok(token);
        }
    }

    #[inline]
    fn find(&mut self, point: Option<PointId>, refused: &[u32]) -> Result<Found, Stall> {
        let at = self.scanner.at;
        let at_closer = !self.blocks.is_empty() && self.is_at_closer()?;
        let end = Found { token: Token::new(terminal::END, Kind::Plain, at..at), skipped: false, pattern: None };
        if at_closer && self.block_can_end(point) {
            return Ok(end);
        }
        let version = &mut *self.version;
        version.lexer.select(&version.dialect.lexicon, self.scanner.context.now.mode);
        let found = version.lexer.attempt(&version.dialect.lexicon, &self.scanner.window(), at, refused)?;
        // A closer that comes too early is better reported as that than as unknown text.
        Ok(if at_closer && !found.skipped && found.token.terminal == terminal::BAD { end } else { found })
    }

    /// The token that indentation puts in the place of what was found, or before it.
    fn lay_out(&mut self, Found { token, skipped, pattern }: Found, layout: [TerminalId; 3]) -> Option<Token> {
        let Scanner { context, input, .. } = &mut self.scanner;
        if skipped {
            let is_line_end = pattern.is_none() && input.bytes[token.range()] == *b"\n";
            let ends_line = is_line_end && context.now.brackets == 0 && std::mem::take(&mut context.now.line_open);
            return ends_line.then(|| Token::new(layout[0], Kind::Plain, token.range()));
        }
        let before = context.layout_before(token, layout, || Scanner::indentation(input, token.range().start));
        if before.is_none() && context.now.mode == MAIN_MODE {
            context.count_brackets(&input.bytes, token.range(), &self.version.dialect.definition.settings.brackets);
        }
        before
    }

    #[cold]
    pub(super) fn refill(&mut self) -> Result<()> {
        self.check_memory()?;
        // The read may wait for a person, or for a program that waits for this output.
        self.output.flush()?;
        self.keep_openers();
        let may_rescan =
            self.abilities().rescans || self.version.dialect.lexicon.layout.is_some() || self.settings().error_recovery;
        let read = self.scanner.refill(may_rescan, self.limits);
        if let Some(warning) = self.scanner.input.take_warning() {
            let warning = warning.note(format!("the source is `{}`", self.options.source_name));
            self.report(&warning);
        }
        read.map_err(|error| {
            let at =
                if error.code() == Some(diagnostic::Code::Limit) { self.scanner.at } else { self.scanner.input.end };
            error.showing_first(self.excerpt(at..at))
        })
    }

    pub(super) fn value_of(&self, token: Token) -> Value {
        let lexicon = &self.version.dialect.lexicon;
        match token.kind {
            Kind::Str | Kind::Char => lexicon.value(token.kind, &self.text_of(token.range()).bytes()),
            kind => lexicon.value(kind, self.scanner.text(token)),
        }
    }

    pub(super) fn fetch(&mut self) -> Result<Value> {
        let nothing =
            |why: &str| Diagnostic::error(diagnostic::Code::NothingToFetch, format!("nothing to fetch: {why}"));
        if self.settings().ignore_values {
            return Err(nothing("`IgnoreValues` is set").help("remove the setting, or the `fetch`"));
        }
        if let Some(value) = self.queue.pop_front() {
            return Ok(value);
        }
        for index in 0..self.settings().lookahead {
            let token = self.peek(index, None)?;
            if token.has_value() {
                self.scanner.mark_fetched(index);
                return Ok(self.value_of(token));
            } else if self.version.dialect.definition.embed(token.terminal).is_some() {
                break;
            }
        }
        Err(nothing("no value is waiting, and none is in the lookahead")
            .help("only identifiers, numbers, strings and characters have values; for any terminal's text, use `$`"))
    }
}
