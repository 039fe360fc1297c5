//! What the matcher has read, until it is settled and goes to the walk.
//!
//! A memo keeps its part of the log in place, also when the way that it was on is given up. So to use a memo costs one
//! entry, however much it has read:
//!
//! ```text
//! E ::= T "+" E | T        a * b ;
//!
//! [ a ] [ * ] [ b ]   Void(0)   Again(0..3)
//! └─ the memo of T ┘  "+" has   the second alternative
//!                     failed
//! ```

use std::ops::Range;

use crate::grammar::peg::StepsId;
use crate::lexer::Token;

#[derive(Clone, Copy)]
pub(super) enum Entry {
    /// With the steps after it.
    Token(Token, StepsId),
    Steps(StepsId),
    /// Of an embedded block that has been rehearsed.
    Opener(Token),
    Closer(Token),
    /// The items of a `skip` rule begin or end.
    Aside(bool),
    Anchor,
    Before(StepsId),
    Unanchor,
    /// The entries from this position to here have been given up.
    Void(usize),
    /// The entries between these positions stand here too.
    Again(usize, usize),
}

/// Positions count all the entries that it has ever kept.
#[derive(Default)]
pub(super) struct Log {
    entries: Vec<Entry>,
    /// The position of the first of `entries`.
    base: usize,
    /// The entries before this position have gone to the walk.
    pub taken: usize,
    /// Memos may need the entries before this position.
    kept: usize,
    /// From this position on there is no `Void` and no `Again`.
    straight_from: usize,
    scratch: Vec<Entry>,
}

impl Log {
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.base + self.entries.len()
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    pub fn repeat(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            self.push(Entry::Again(range.start, range.end));
            self.straight_from = self.end();
        }
    }

    /// Makes its last part the items of a `skip` rule, and keeps that. The new range holds the old one, so that what
    /// a memo needs never stands before the memo's own range.
    pub fn set_aside(&mut self, range: Range<usize>) -> Range<usize> {
        let start = range.start;
        self.push(Entry::Void(start));
        self.push(Entry::Aside(true));
        self.repeat(range);
        self.push(Entry::Aside(false));
        self.keep();
        start..self.end()
    }

    /// Keeps all that it has now, for a memo.
    pub fn keep(&mut self) {
        self.kept = self.end();
    }

    #[inline]
    pub fn give_up(&mut self, from: usize) {
        self.entries.truncate(from.max(self.kept) - self.base);
        if self.kept > from {
            self.push(Entry::Void(from));
            self.straight_from = self.end();
        }
    }

    /// The entries that count, from those that were taken last up to the position.
    pub fn take(&mut self, until: usize) -> &[Entry] {
        let range = self.taken..until.max(self.taken);
        self.taken = range.end;
        if self.straight_from <= range.start {
            return &self.entries[range.start - self.base..range.end - self.base];
        }
        let mut straight = std::mem::take(&mut self.scratch);
        straight.clear();
        straight.extend(self.backwards(range));
        straight.reverse();
        self.scratch = straight;
        &self.scratch
    }

    /// A `Void` stands after what it cancels, so the entries that count are found from the end.
    fn backwards(&self, mut range: Range<usize>) -> impl Iterator<Item = Entry> {
        let mut outer = Vec::new();
        std::iter::from_fn(move || {
            loop {
                match range.next_back().map(|position| self.entries[position - self.base]) {
                    None => range = outer.pop()?,
                    Some(Entry::Void(from)) => range.end = from,
                    Some(Entry::Again(from, to)) => outer.push(std::mem::replace(&mut range, from..to)),
                    entry => return entry,
                }
            }
        })
    }

    /// The last token, if one is near the end and has not been taken.
    pub fn last_token(&self) -> Option<Token> {
        const FARTHEST: usize = 8;
        self.backwards(self.taken..self.end()).take(FARTHEST).find_map(Entry::token)
    }

    /// The first token from the position on, but for those of `skip` rules.
    pub fn first_token(&self, from: usize) -> Option<Token> {
        let mut depth = 0;
        let own = |entry: Entry| {
            depth += if let Entry::Aside(begins) = entry { if begins { -1 } else { 1 } } else { 0 };
            entry.token().filter(|_| depth == 0)
        };
        self.backwards(from..self.end()).filter_map(own).last()
    }

    /// Forgets what has been taken and stands before the position, once that is worth the move.
    pub fn forget_before(&mut self, position: usize) {
        let count = position.min(self.taken) - self.base;
        if 2 * count >= self.entries.len() {
            self.entries.drain(..count);
            self.base += count;
        }
    }

    pub fn shift(&mut self, delta: u32) {
        for entry in &mut self.entries {
            if let Entry::Token(token, _) | Entry::Opener(token) | Entry::Closer(token) = entry {
                token.shift(delta);
            }
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn weight(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.scratch[..])
    }
}

impl Entry {
    pub fn token(self) -> Option<Token> {
        if let Entry::Token(token, _) | Entry::Opener(token) | Entry::Closer(token) = self { Some(token) } else { None }
    }
}
