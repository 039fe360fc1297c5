//! Reads the records of one source on several threads.
//!
//! Only the parser of the source decides anything. Workers guess: each takes a stretch of the text ahead, looks for a
//! place where a record may begin, and reads records from there as if it stood where that parser once stood.
//!
//! ```text
//! source    ──r1──r2──r3─┬─r4──r5──r6──┬──r7──r8──r9─
//! worker A               │ ✗   r5  r6──┼─             it began inside r4, and found its feet at r5
//! worker B               │             │  r7  ✗   r9  r8 has an error or a warning
//! parser      r1  r2  r3─┼─r4  ✓   ✓   │  ✓   r8  ✓
//! ```
//!
//! Where the parser comes to a record that a worker has read from the same token and in the same situation, it takes
//! the output and the result, and passes over the text. Any other record it reads itself. So a wrong guess costs only
//! time, and every message comes from that one parser, in order.

mod crew;
mod situation;
mod worker;

use super::Machine;
use super::kind::hot::Stop;
use crate::compile::{NO_TABLE, PointId};
use crate::diagnostic::Result;
use crate::lexer::{Kind, Token};
pub(super) use crew::with_crew;
use crew::{Crew, Guess, Stretch};

/// What a machine does with records.
#[derive(Default)]
pub(super) enum Role<'a> {
    #[default]
    Alone,
    Leader(Box<Crew<'a>>),
    /// It stops after each.
    Worker,
}

impl Machine<'_> {
    /// With the first token of a record in hand. The parser is at `inside`, and goes on from `after` if the record
    /// has been read already.
    pub(super) fn enter_record(&mut self, inside: PointId, after: PointId) -> Result<Option<Stop>> {
        if !self.readings.open.is_empty() {
            return Ok(None);
        }
        self.vm.scripts.keep_own_globals();
        if !matches!(self.role, Role::Leader(_)) || !self.embeds.open.is_empty() {
            return Ok(None);
        }
        let Role::Leader(mut crew) = std::mem::take(&mut self.role) else { return Ok(None) };
        let taken = crew.guess_for(self, inside, after).map(|(stretch, guess)| self.take_guess(stretch, guess));
        self.role = Role::Leader(crew);
        Ok(taken.transpose()?.unwrap_or(false).then_some(Stop::Resume(after)))
    }

    pub(super) fn leave_record(&mut self) -> Option<Stop> {
        if !self.readings.open.is_empty() {
            return None;
        }
        self.vm.scripts.restore_own_globals();
        matches!(self.role, Role::Worker).then_some(Stop::Finished)
    }

    /// False if the parser has to read the record after all.
    fn take_guess(&mut self, stretch: &Stretch, guess: Guess) -> Result<bool> {
        if !self.vm.output.replay(&stretch.journal, guess.output, self.vm.options)? {
            return Ok(false);
        }
        self.rewind_to(1);
        self.pass_to(guess.last)?;
        self.vm.arguments.clear();
        self.vm.result = guess.result;
        self.vm.scripts.restore_own_globals();
        Ok(true)
    }

    /// Matches the token in hand and all the text through `last`, which becomes `$`.
    fn pass_to(&mut self, last: Placed) -> Result<()> {
        self.vm.scanner.seen = false;
        loop {
            let scanner = &mut self.vm.scanner;
            let (end, read) = (scanner.input.end, scanner.input.offset(scanner.input.end));
            let index = |offset: u64| end - read.saturating_sub(offset) as usize;
            scanner.pass_to(Token::new(last.token.terminal, last.token.kind, index(last.start)..index(last.end())));
            if last.end() <= read {
                break;
            }
            self.refill()?;
        }
        self.kind.asked.0 = NO_TABLE;
        self.allow_quick();
        Ok(())
    }

    fn placed(&self, token: Token) -> Placed {
        let start = self.vm.scanner.input.offset(token.range().start);
        Placed { start, token: Token::new(token.terminal, token.kind, 0..token.range().len()) }
    }
}

/// A token as it is the same to all threads.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Placed {
    /// Bytes of the source before it.
    start: u64,
    /// As if it began at the index 0.
    token: Token,
}

impl Placed {
    const UNKNOWN: Placed = Placed { start: u64::MAX, token: Token { kind: Kind::Unexpected, ..Token::NONE } };

    fn end(self) -> u64 {
        self.start + u64::from(self.token.end)
    }
}
