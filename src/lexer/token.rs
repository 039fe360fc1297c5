//! Tokens, and the text that they are scanned from.

use std::ops::Range;

use crate::definition::{TerminalId, terminal};
use crate::text::{Revision, first_char};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub terminal: TerminalId,
    pub kind: Kind,
    /// Indices into the input's buffer.
    pub start: u32,
    pub end: u32,
}

/// The value that a token carries or, for [`terminal::BAD`], what is wrong with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Kind {
    Plain,
    Id,
    Int,
    Real,
    Str,
    Char,
    /// Its value was fetched before it was matched.
    Fetched,
    /// Nothing that the parser expects matches here.
    Unexpected,
    UnknownCharacter,
    UnknownWord,
    UnknownNumber,
    OpenString,
    OpenChar,
    OpenComment,
    /// A pattern whose `until` text never comes.
    OpenPattern,
    /// A `skip` rule, up to the text that it cannot go on with.
    OpenSkipRule,
    OutOfRange,
    BadDedent,
    /// Indentation whose level depends on the width of a tab.
    MixedTabs,
}

impl Default for Token {
    fn default() -> Token {
        Token::NONE
    }
}

impl Token {
    /// Stands where there is none.
    pub const NONE: Token = Token { terminal: terminal::BAD, kind: Kind::Plain, start: 0, end: 0 };

    /// Follows its text, which has moved by that much in either direction.
    #[inline]
    pub fn shift(&mut self, delta: u32) {
        (self.start, self.end) = (self.start.wrapping_add(delta), self.end.wrapping_add(delta));
    }

    #[inline]
    pub fn new(terminal: TerminalId, kind: Kind, range: Range<usize>) -> Token {
        Token { terminal, kind, start: range.start as u32, end: range.end as u32 }
    }

    pub fn bad(kind: Kind, range: Range<usize>) -> Token {
        Token::new(terminal::BAD, kind, range)
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn has_value(self) -> bool {
        matches!(self.kind, Kind::Id | Kind::Int | Kind::Real | Kind::Str | Kind::Char)
    }
}

/// The text that a scan may look at.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    /// The whole buffer, which goes on past `end`.
    pub bytes: &'a [u8],
    pub end: usize,
    /// Whether the input ends at `end`.
    pub complete: bool,
    pub revision: &'a Revision,
}

/// Why a scan gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stall {
    /// It depends on text past the window.
    NeedMore,
    /// The automaton of this pattern is too large.
    TooLarge(u32),
}

impl Window<'_> {
    #[inline]
    pub fn byte(&self, at: usize) -> Result<Option<u8>, Stall> {
        if at < self.end { Ok(Some(self.bytes[at])) } else { self.at_end().map(|()| None) }
    }

    pub fn char(&self, at: usize) -> Result<Option<char>, Stall> {
        Ok(self.byte(at)?.and_then(|_| first_char(&self.bytes[at..self.end])))
    }

    /// For a scan that has come to the end of the window.
    #[inline]
    pub fn at_end(&self) -> Result<(), Stall> {
        if self.complete { Ok(()) } else { Err(Stall::NeedMore) }
    }

    pub fn starts_with(&self, at: usize, text: &[u8]) -> Result<bool, Stall> {
        for (index, &wanted) in text.iter().enumerate() {
            if self.byte(at + index)? != Some(wanted) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Where the text next begins, from `at` on.
    pub fn find(&self, at: usize, text: &[u8]) -> Result<Option<usize>, Stall> {
        let rest = &self.bytes[at..self.end];
        let found = match text {
            &[byte] => memchr::memchr(byte, rest),
            _ => memchr::memmem::find(rest, text),
        };
        found.map_or_else(|| self.at_end().map(|()| None), |offset| Ok(Some(at + offset)))
    }
}
