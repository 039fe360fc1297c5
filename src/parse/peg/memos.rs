//! The outcomes of calls, and of the rests of loops, that may be needed again at the same place.
//!
//! Only what took some work is kept, and then counts as one step of its caller. To do the rest again costs a constant
//! factor, so time stays linear, and a grammar that seldom goes back far keeps next to nothing.

use std::ops::Range;

use foldhash::HashMap;

use super::log::Log;
use super::state::Place;
use crate::grammar::peg::Address;

/// Less work than this is done again.
pub(super) const WORTH_KEEPING: u64 = 24;
/// Fewer memos and entries than this are not worth a sweep.
const LEEWAY: usize = 4096;

#[derive(Clone)]
pub(super) struct Success {
    pub end: Place,
    pub logged: Range<usize>,
}

/// It keeps places as they would be if the input had never moved.
#[derive(Default)]
pub(super) struct Memos {
    known: HashMap<(Address, Place), Option<Success>>,
    /// The sum of the input's moves.
    drift: u32,
    /// No memo begins at or after this index.
    pub until: u32,
    /// While the text before this index is not settled, the log may refer to memos that have been dropped.
    dropped_until: u32,
    crowded: usize,
}

impl Memos {
    /// The outer `None` is for an outcome that is not known, and the inner one for a failure.
    pub fn get(&self, code: Address, place: Place) -> Option<Option<Success>> {
        let known = self.known.get(&(code, place.moved(self.drift.wrapping_neg())))?;
        Some(known.clone().map(|it| Success { end: it.end.moved(self.drift), ..it }))
    }

    pub fn insert(&mut self, code: Address, place: Place, outcome: Option<Success>) {
        let back = self.drift.wrapping_neg();
        self.until = self.until.max(place.at + 1);
        self.known
            .entry((code, place.moved(back)))
            .or_insert(outcome.map(|it| Success { end: it.end.moved(back), ..it }));
    }

    /// For input that is to be read in another way.
    pub fn clear(&mut self) {
        self.dropped_until = self.dropped_until.max(self.until);
        (self.known, self.until) = (HashMap::default(), 0);
    }

    /// Drops those that begin before the index, if it is time. Returns the first position of the log that is still
    /// needed, if it has looked.
    pub fn sweep(&mut self, settled: u32, log: &Log) -> Option<usize> {
        if settled < self.dropped_until {
            return None;
        } else if settled >= self.until {
            if !self.known.is_empty() {
                self.known = HashMap::default();
            }
            self.crowded = 0;
            return Some(usize::MAX);
        } else if self.known.len() + log.len() < self.crowded + LEEWAY {
            return None;
        }
        // Those that are behind the buffer's start have wrapped around.
        self.known.retain(|(_, place), _| (settled..self.until).contains(&place.moved(self.drift).at));
        let starts = self.known.values().flatten().filter(|it| !it.logged.is_empty()).map(|it| it.logged.start);
        let first = starts.min().unwrap_or(usize::MAX);
        self.crowded = 3 * (self.known.len() + log.end().saturating_sub(first.min(log.taken)));
        Some(first)
    }

    pub fn shift(&mut self, delta: u32) {
        self.drift = self.drift.wrapping_add(delta);
        self.until = self.until.saturating_add_signed(delta as i32);
        self.dropped_until = self.dropped_until.saturating_add_signed(delta as i32);
    }

    pub fn weight(&self) -> usize {
        self.known.capacity() * size_of::<((Address, Place), Option<Success>)>()
    }
}
