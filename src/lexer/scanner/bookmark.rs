//! A parser's place in the input, while the scanner is back at an earlier one.

use std::collections::VecDeque;

use super::Scanner;
use crate::lexer::Token;

pub(crate) struct Bookmark {
    at: u32,
    token: Token,
    previous: Token,
    seen: bool,
    ahead: VecDeque<Token>,
}

impl Bookmark {
    /// Follows the text, which has moved by that much in either direction.
    pub fn shift(&mut self, delta: u32) {
        self.at = self.at.wrapping_add(delta);
        [&mut self.token, &mut self.previous].into_iter().chain(&mut self.ahead).for_each(|token| token.shift(delta));
    }
}

impl Scanner<'_> {
    /// Makes the token the last that was matched, with none in hand. Its text must have been kept.
    pub fn go_back_to(&mut self, last: Token) -> Bookmark {
        let Scanner { at, token, previous, seen, .. } = *self;
        (self.token, self.previous, self.seen) = (last, last, false);
        Bookmark { at: at as u32, token, previous, seen, ahead: std::mem::take(&mut self.ahead) }
    }

    pub fn go_on_to(&mut self, Bookmark { at, token, previous, seen, ahead }: Bookmark) {
        (self.at, self.token, self.previous, self.seen, self.ahead) = (at as usize, token, previous, seen, ahead);
    }
}
