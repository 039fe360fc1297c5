//! The uses of `skip` rules whose items have yet to run.

use std::collections::VecDeque;

use super::Scanner;
use crate::definition::{NonterminalId, terminal};
use crate::lexer::{Kind, Snapshot, Token};

pub(crate) struct Skipped {
    pub rule: NonterminalId,
    /// Never empty.
    pub tokens: Vec<Token>,
}

impl Skipped {
    pub fn start(&self) -> u32 {
        self.tokens[0].start
    }

    /// Follows its text, which has moved by that much in either direction.
    pub fn shift(&mut self, delta: u32) {
        self.tokens.iter_mut().for_each(|token| token.shift(delta));
    }
}

/// The tokens in hand, while others are replayed. The buffer does not move meanwhile, as nothing is scanned.
pub(crate) struct Held {
    tokens: (Token, Token, bool),
    ahead: VecDeque<Token>,
    undo: (VecDeque<(u64, Snapshot)>, u64, u32),
    spans: Vec<Option<u32>>,
    careful_until: usize,
}

impl Scanner<'_> {
    #[inline]
    pub fn has_skipped_before(&self, at: u32) -> bool {
        self.skipped.front().is_some_and(|skipped| skipped.start() < at)
    }

    /// For text that is to be scanned again.
    pub(super) fn forget_skipped(&mut self) {
        while self.skipped.back().is_some_and(|skipped| skipped.start() as usize >= self.at) {
            self.skipped.pop_back();
        }
    }

    /// Makes these the next tokens, with as many ends of input after them as a parser can look at.
    pub fn replay(&mut self, tokens: Vec<Token>, lookahead: usize) -> Held {
        let end = tokens.last().map_or(self.at, |last| last.range().end);
        let mut ahead = VecDeque::from(tokens);
        ahead.extend(std::iter::repeat_n(Token::new(terminal::END, Kind::Plain, end..end), lookahead + 1));
        let (tokens, scanned) = ((self.previous, self.token, self.seen), self.scanned);
        (self.token, self.seen, self.scanned) = (self.last(), false, scanned + ahead.len() as u64);
        Held {
            tokens,
            ahead: std::mem::replace(&mut self.ahead, ahead),
            undo: (std::mem::take(&mut self.undo), scanned, self.undoable),
            spans: std::mem::take(&mut self.spans),
            careful_until: std::mem::replace(&mut self.careful_until, usize::MAX),
        }
    }

    pub fn resume(&mut self, held: Held) {
        (self.previous, self.token, self.seen) = held.tokens;
        (self.undo, self.scanned, self.undoable) = held.undo;
        (self.ahead, self.spans, self.careful_until) = (held.ahead, held.spans, held.careful_until);
    }
}
