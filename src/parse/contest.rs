//! The parser's part in a scan by the contextual lexer: it runs guards, settles ties and reads `skip` rules.

use super::Machine;
use crate::definition::{Guard, TerminalId, terminal};
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::{ExpectedId, Found, Kind, Query, Scan, Stall, Token};

/// All that the lexer needs of a parser that waits for a token.
pub(super) trait Outlook {
    /// What can come after these tokens, which have been looked at and not matched.
    fn after(&mut self, machine: &mut Machine<'_>, tokens: &[TerminalId]) -> Result<Prospect>;

    /// Whether it is the parser of a `skip` rule.
    fn is_skipping(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Prospect {
    pub set: ExpectedId,
    /// Whether an action may steer the lexer before the next token.
    pub steers: bool,
}

/// Why a scan gave no answer. After a stall it begins again, as it has changed nothing.
pub(super) enum Snag {
    Stall(Stall),
    Error(Diagnostic),
}

impl From<Stall> for Snag {
    fn from(stall: Stall) -> Snag {
        Snag::Stall(stall)
    }
}

impl From<Diagnostic> for Snag {
    fn from(error: Diagnostic) -> Snag {
        Snag::Error(error)
    }
}

/// The search for one token.
pub(super) struct Quest<'o> {
    /// With none, there is no telling what is expected, and the token is guessed.
    pub outlook: Option<&'o mut dyn Outlook>,
    /// The terminals in hand before it.
    pub known: Vec<TerminalId>,
    /// What is expected, and what is left of that after the text that has been skipped.
    pub expected: ExpectedId,
    pub left: ExpectedId,
    /// Whether the last token was a line end that stands for the end of input.
    pub has_ended_line: bool,
}

impl Quest<'_> {
    fn is_skipping(&self) -> bool {
        self.outlook.as_ref().is_some_and(|outlook| outlook.is_skipping())
    }
}

/// What has won at one place.
pub(super) enum Winner {
    Found(Found),
    /// It begins a `skip` rule.
    Opener(Found),
}

impl Machine<'_> {
    /// Begins the search for the token after those in hand.
    pub(super) fn quest<'o>(&mut self, mut outlook: Option<&'o mut dyn Outlook>) -> Result<Quest<'o>> {
        let known: Vec<TerminalId> = self.vm.scanner.unmatched().map(|token| token.terminal).collect();
        let expected = outlook.as_mut().map(|outlook| outlook.after(self, &known)).transpose()?.unwrap_or_default().set;
        let last = self.vm.scanner.ahead.back().copied().unwrap_or(self.vm.scanner.token);
        let is_line_end = Some(last.terminal) == self.vm.current.dialect.lexicon.tables().line_end;
        Ok(Quest { outlook, known, expected, left: expected, has_ended_line: is_line_end && last.start == last.end })
    }

    /// The token or the skipped text at the scanner's place.
    pub(super) fn find_in_context(&mut self, quest: &mut Quest<'_>) -> Result<Found, Snag> {
        let at = self.vm.scanner.at;
        if !self.embeds.open.is_empty() && self.is_at_closer()? && self.can_close(quest) {
            return Ok(Found::token(Token::new(terminal::END, Kind::Plain, at..at)));
        }
        let mut found = match self.winner(quest, at)? {
            Winner::Found(found) => found,
            Winner::Opener(opener) => self.read_skip_rule(opener)?,
        };
        if found.skipped {
            quest.left = self.built.lexer.contextual.loosened(quest.left);
        } else if found.token.kind == Kind::Unexpected {
            let (lexicon, scanner) = (&self.vm.current.dialect.lexicon, &self.vm.scanner);
            let query = Query { at, mode: scanner.context.now.mode, expected: quest.expected, ..Query::default() };
            // A pattern such as `/.*/` would match anything, so it is only worth a guess where one has to be made.
            let is_needed = quest.outlook.is_none() || self.vm.settings().error_recovery;
            let guess =
                self.built.lexer.contextual.guess(lexicon, &scanner.window(), &query, found.token, is_needed)?;
            found = guess.map_or(found, Found::token);
        }
        Ok(found)
    }

    /// Whether the closer of the embed, which stands here, ends it.
    pub(super) fn can_close(&mut self, quest: &Quest<'_>) -> bool {
        match quest.outlook {
            Some(_) if self.vm.current.dialect.lexicon.layout.is_none() => {
                self.built.lexer.contextual.set(quest.left).contains(terminal::END)
            }
            _ => self.block_can_end(None),
        }
    }

    /// Scans at one place, with the guards run and a tie settled.
    pub(super) fn winner(&mut self, quest: &mut Quest<'_>, at: usize) -> Result<Winner, Snag> {
        let has_layout = self.vm.current.dialect.lexicon.layout.is_some();
        let begins_line = has_layout && !self.vm.scanner.context.now.line_open && !quest.is_skipping();
        let (expected, has_ended_line) = (quest.left, quest.has_ended_line);
        Ok(match self.contest(Query { at, expected, begins_line, has_ended_line, ..Query::default() })? {
            Scan::Found(found) | Scan::Guard(found) => Winner::Found(found),
            Scan::Opener(found) => Winner::Opener(found),
            Scan::Tie => Winner::Found(self.settle_tie(quest)?),
        })
    }

    /// Scans at one place in the current mode and embed, until no guard is left to run.
    pub(super) fn contest(&mut self, query: Query<'_>) -> Result<Scan, Snag> {
        let mut verdict = None;
        loop {
            let closer = self.embeds.open.last().filter(|open| !open.embed.raw).map(|open| &*open.embed.closer);
            let query = Query { mode: self.vm.scanner.context.now.mode, closer, ..query };
            let (contextual, lexicon) = (&mut self.built.lexer.contextual, &self.vm.current.dialect.lexicon);
            let scan = match verdict {
                None => contextual.scan(lexicon, &self.vm.scanner.window(), &query)?,
                Some(verdict) => contextual.resume(lexicon, &self.vm.scanner.window(), &query, verdict)?,
            };
            let Scan::Guard(found) = scan else { return Ok(scan) };
            verdict = Some(self.guard_allows(found)?);
        }
    }

    /// Whether the match counts. It does if it has no guard.
    pub(super) fn guard_allows(&mut self, found: Found) -> Result<bool> {
        let patterns = &self.vm.current.dialect.lexicon.patterns;
        match found.pattern.and_then(|index| patterns[index as usize].guard.as_ref()) {
            Some(Guard::Action(action)) => self.vm.guard_allows(action.id, found.token),
            Some(Guard::Script(script)) => self.vm.script_allows(&script.routine.clone(), found.token),
            None => Ok(true),
        }
    }

    /// The first rival after which the next token can be read too, and failing that the first.
    fn settle_tie(&mut self, quest: &mut Quest<'_>) -> Result<Found, Snag> {
        let rivals: Vec<Found> = self.built.lexer.contextual.rivals().collect();
        let is_skipping = quest.is_skipping();
        let Some(outlook) = &mut quest.outlook else { return Ok(rivals[0]) };
        for &rival in &rivals {
            quest.known.push(rival.token.terminal);
            let after = outlook.after(self, &quest.known);
            quest.known.pop();
            let Prospect { set, steers } = after?;
            if steers || self.ends_look(rival) || self.can_read(set, rival.token.range().end, is_skipping)? {
                return Ok(rival);
            }
        }
        Ok(rivals[0])
    }

    /// Whether what comes after it is another language's or another mode's, or may not have been typed yet.
    fn ends_look(&self, found: Found) -> bool {
        let dialect = &self.vm.current.dialect;
        found.pattern.is_some_and(|index| dialect.lexicon.patterns[index as usize].then.is_some())
            || self.vm.scanner.text(found.token).ends_with(b"\n")
            || (!found.skipped && dialect.definition.embed(found.token.terminal).is_some())
    }

    /// False if none of the terminals comes next, from that index on.
    fn can_read(&mut self, mut expected: ExpectedId, mut at: usize, is_skipping: bool) -> Result<bool, Snag> {
        let layout = self.vm.current.dialect.lexicon.layout.filter(|_| self.vm.scanner.context.now.brackets == 0);
        loop {
            let found = match self.contest(Query { at, expected, ..Query::default() })? {
                Scan::Opener(opener) if !is_skipping => self.pass_skip_rule(opener)?,
                Scan::Found(found) => found,
                _ => return Ok(true),
            };
            let set = self.built.lexer.contextual.set(expected);
            let is_end = !found.skipped && found.token.terminal == terminal::END;
            match layout {
                Some([line_end, ..]) if is_end || (found.skipped && self.vm.scanner.text(found.token) == b"\n") => {
                    return Ok(set.contains(line_end));
                }
                // A `skip` rule is followed by any text at all.
                _ if is_skipping && set.is_empty() => return Ok(true),
                _ if !found.skipped => return Ok(set.contains(found.token.terminal)),
                _ if self.ends_look(found) => return Ok(true),
                _ => (expected, at) = (self.built.lexer.contextual.loosened(expected), found.token.range().end),
            }
        }
    }
}
