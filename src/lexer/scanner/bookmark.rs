//! A parser's place in the input, while the scanner is back at an earlier one.

use std::collections::VecDeque;

use super::{Scanner, Skipped};
use crate::lexer::Token;

pub(crate) struct Bookmark {
    at: u32,
    token: Token,
    previous: Token,
    seen: bool,
    ahead: VecDeque<Token>,
    skipped: VecDeque<Skipped>,
}

impl Bookmark {
    /// Follows the text, which has moved by that much in either direction.
    pub fn shift(&mut self, delta: u32) {
        self.at = self.at.wrapping_add(delta);
        [&mut self.token, &mut self.previous].into_iter().chain(&mut self.ahead).for_each(|token| token.shift(delta));
        self.skipped.iter_mut().for_each(|skipped| skipped.shift(delta));
    }

    /// The uses of `skip` rules that begin before the index, and have not been replayed.
    pub fn take_skipped_before(&mut self, at: u32) -> impl Iterator<Item = Skipped> {
        std::iter::from_fn(move || (self.skipped.front()?.start() < at).then(|| self.skipped.pop_front())?)
    }
}

impl Scanner<'_> {
    /// Makes the token the last that was matched, with none in hand. Its text must have been kept.
    pub fn go_back_to(&mut self, last: Token) -> Bookmark {
        let Scanner { at, token, previous, seen, .. } = *self;
        (self.token, self.previous, self.seen) = (last, last, false);
        let (ahead, skipped) = (std::mem::take(&mut self.ahead), std::mem::take(&mut self.skipped));
        Bookmark { at: at as u32, token, previous, seen, ahead, skipped }
    }

    pub fn go_on_to(&mut self, Bookmark { at, token, previous, seen, ahead, skipped }: Bookmark) {
        self.skipped = skipped;
        (self.at, self.token, self.previous, self.seen, self.ahead) = (at as usize, token, previous, seen, ahead);
    }
}
