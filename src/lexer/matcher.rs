//! Runs a DFA over the input, in time linear in the input however often a long match fails.
//!
//! A scan that begins well inside text which an earlier one covered notes its outcome at checkpoints. Any later
//! scan that is in the same state at one of them takes that outcome, and goes no further.

use std::sync::Arc;

use foldhash::HashMap;

use super::dfa::{BACK, Dfa, ROW, RUN, STOP, Side, UNKNOWN};
use super::regex::Regexes;
use super::token::{Stall, Window};
use crate::text::{ByteSet, SENTINEL, boundary_before, first_char};

/// The distance between checkpoints, and the most that scans may overlap without them.
pub(crate) const STRIDE: usize = 64;

/// The end of a match, and which of the expressions it is of.
pub(super) type Match = (usize, u32);

/// The match from a checkpoint on, and the count of insertions when it was found.
type Outcome = (Option<(u32, u32)>, u32);

pub(super) struct Matcher {
    pub dfa: Dfa,
    /// See [`Regexes::tail`].
    pub tail: Option<ByteSet>,
    /// The pattern of each expression.
    pub patterns: Box<[u32]>,
    /// Whether a match is sure to be passed by the next token, so that no later scan repeats it.
    pub is_final: bool,
    /// How far long scans have looked, in the input's revision `moves`.
    reach: usize,
    moves: u64,
    /// By place and state.
    outcomes: HashMap<(u32, u32), Outcome>,
}

/// A scan that stops at each match, and can go on from there.
#[derive(Clone, Copy)]
pub(super) struct Stroll {
    cell: u32,
    /// The next byte that it will read.
    pub at: usize,
}

impl Matcher {
    pub fn new(regexes: Arc<Regexes>, patterns: &[u32], work: usize) -> Matcher {
        Matcher {
            tail: regexes.tail(),
            dfa: Dfa::new(regexes, work),
            patterns: patterns.into(),
            is_final: false,
            reach: 0,
            moves: 0,
            outcomes: HashMap::default(),
        }
    }

    /// Scans that begin before this index need the checkpoints.
    pub fn careful_until(&self, moves: u64) -> usize {
        if moves == self.moves { self.reach.saturating_sub(STRIDE) } else { 0 }
    }

    /// The same where the input's revision is not at hand. After a move it may be true without cause.
    #[inline(always)]
    pub fn may_repeat_scan(&self, at: usize) -> bool {
        at + STRIDE < self.reach
    }

    /// The longest match, if it is not empty, the scan stops at its end and meets only known cells. It relies on the sentinels.
    #[inline(always)]
    pub fn quick(&self, bytes: &[u8], at: usize, asserts: bool) -> Option<Match> {
        let (stop, cell) = self.race(bytes, at, asserts)?;
        (STOP < cell && cell < BACK && stop > at).then(|| (stop, cell - STOP - 1))
    }

    /// The end of the match, where the byte at `at` is known to begin one or to be outside ASCII, and nothing asserts.
    #[inline(always)]
    pub fn quick_end(&self, bytes: &[u8], at: usize) -> Option<usize> {
        if let Some(tail) = &self.tail
            && let end = tail.skip_all(bytes, at + 1)
            && (bytes[at] | *bytes.get(end)?).is_ascii()
        {
            return Some(end);
        }
        self.quick(bytes, at, false).map(|(end, _)| end)
    }

    /// Like [`Matcher::quick`], but it also tells that nothing matches, if it is soon clear.
    #[inline(always)]
    pub fn quick_or_none(&self, bytes: &[u8], at: usize, asserts: bool) -> Option<Option<Match>> {
        match self.race(bytes, at, asserts)? {
            (stop, STOP) if stop <= at + STRIDE => Some(None),
            (stop, cell) => (STOP < cell && cell < BACK).then(|| Some((stop, cell - STOP - 1))),
        }
    }

    /// The index of the byte that stops a scan, and its cell. The matches on the way are not seen.
    #[inline(always)]
    fn race(&self, bytes: &[u8], mut at: usize, asserts: bool) -> Option<(usize, u32)> {
        let Dfa { cells, runs, starts, .. } = &self.dfa;
        let mut cell = match asserts {
            true if bytes[at - 1].is_ascii() => starts[Side::of(bytes[at - 1]) as usize],
            true if self.dfa.unicode_words || bytes[at - 1] == SENTINEL => return None,
            _ => starts[Side::Other as usize],
        };
        loop {
            while cell < RUN {
                // SAFETY: such a cell is the offset of a row, which has a cell for each byte.
                cell = unsafe { *cells.get_unchecked(cell as usize + usize::from(bytes[at])) };
                at += 1;
            }
            if cell >= STOP {
                return Some((at - 1, cell));
            }
            cell -= RUN;
            // SAFETY: each row has a run.
            at = unsafe { runs.get_unchecked(cell as usize / ROW) }.skip_all(bytes, at);
        }
    }

    #[inline(always)]
    pub fn find(&mut self, window: &Window<'_>, at: usize) -> Result<Option<Match>, Stall> {
        if self.moves != window.revision.moves {
            (self.moves, self.reach) = (window.revision.moves, 0);
            self.outcomes = HashMap::default();
        }
        if at + STRIDE < self.reach {
            return self.scan::<true>(window, at);
        }
        // Most scans stop at the end of their match, or have none. Behind a fence a race would read too far.
        let raced = if window.bytes[window.end] == SENTINEL { self.race(window.bytes, at, true) } else { None };
        let Some((stop, cell)) = raced.filter(|&(_, cell)| cell < BACK) else { return self.scan::<false>(window, at) };
        let found = (cell != STOP).then(|| (stop, cell - STOP - 1));
        if stop > at + STRIDE && !(self.is_final && found.is_some()) {
            self.reach = self.reach.max(stop);
        }
        Ok(found)
    }

    #[inline(never)]
    fn scan<const NOTING: bool>(&mut self, window: &Window<'_>, mut at: usize) -> Result<Option<Match>, Stall> {
        let (mut cell, mut best, mut passed) =
            (self.start(window, at).ok_or_else(|| self.too_large())?, None, Vec::new());
        let from = at;
        let insertions = window.revision.insertions as u32;
        while cell < STOP {
            let row = cell & !RUN;
            let state = &self.dfa.states[row as usize / ROW];
            if cell >= RUN {
                at = self.dfa.runs[row as usize / ROW].skip(
                    window.bytes,
                    at,
                    if NOTING { window.end.min(at.next_multiple_of(STRIDE)) } else { window.end },
                );
            }
            if NOTING && at.is_multiple_of(STRIDE) {
                match self.outcomes.get(&(at as u32, row)) {
                    Some(&(outcome, noted)) if noted == insertions || at > window.revision.rewritten => {
                        best = outcome.map(|(end, expression)| (end as usize, expression)).or(best);
                        break;
                    }
                    _ => passed.push((at as u32, row)),
                }
            }
            let byte = window.byte(at)?;
            let next = byte.map_or(Side::Edge, |byte| self.side(byte, window.bytes, at));
            if let Some(expression) = state.accepts[next as usize].checked_sub(1) {
                best = Some((at, expression));
            }
            let Some(byte) = byte else { break };
            cell = self.dfa.cells[row as usize + usize::from(byte)];
            if cell == UNKNOWN {
                cell = self.dfa.cell(row, byte, next).ok_or_else(|| self.too_large())?;
            }
            at += 1;
        }
        if at > best.filter(|_| self.is_final).map_or(from, |(end, _)| end) + STRIDE {
            self.reach = self.reach.max(at);
        }
        for checkpoint in passed {
            let outcome =
                best.map(|(end, expression)| (end as u32, expression)).filter(|(end, _)| *end >= checkpoint.0);
            self.outcomes.insert(checkpoint, (outcome, insertions));
        }
        Ok(best)
    }

    /// The patterns that a match is of.
    pub fn patterns_of(&self, which: u32) -> impl Iterator<Item = u32> {
        let tie = (which as usize).checked_sub(self.patterns.len()).map(|tie| &self.dfa.ties[tie]);
        let expressions = tie.into_iter().flatten().copied().chain(tie.is_none().then_some(which));
        expressions.map(|expression| self.patterns[expression as usize])
    }

    pub fn stroll(&mut self, window: &Window<'_>, at: usize) -> Result<Stroll, Stall> {
        Ok(Stroll { cell: self.start(window, at).ok_or_else(|| self.too_large())?, at })
    }

    /// The end of the next longer match. When there is none, the stroll stands at the byte that nothing goes on with.
    pub fn next_end(&mut self, window: &Window<'_>, stroll: &mut Stroll) -> Result<Option<usize>, Stall> {
        while stroll.cell < STOP {
            let (row, at) = (stroll.cell & !RUN, stroll.at);
            let byte = window.byte(at)?;
            let next = byte.map_or(Side::Edge, |byte| self.side(byte, window.bytes, at));
            stroll.cell = match byte.map(|byte| (byte, self.dfa.cells[row as usize + usize::from(byte)])) {
                None => STOP,
                Some((byte, UNKNOWN)) => self.dfa.cell(row, byte, next).ok_or_else(|| self.too_large())?,
                Some((_, cell)) => cell,
            };
            stroll.at += usize::from(stroll.cell < STOP);
            if self.dfa.states[row as usize / ROW].accepts[next as usize] != 0 {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    pub fn weight(&self) -> usize {
        size_of_val(&self.dfa.cells[..])
    }

    #[cold]
    fn too_large(&self) -> Stall {
        Stall::TooLarge(self.patterns.get(self.dfa.culprit() as usize).copied().unwrap_or(0))
    }

    #[inline]
    fn start(&mut self, window: &Window<'_>, at: usize) -> Option<u32> {
        if self.dfa.starts[Side::Other as usize] == UNKNOWN {
            self.dfa.start(Side::Other)?;
        }
        let previous = boundary_before(window.bytes, at - 1);
        let before = self.side(window.bytes[previous], window.bytes, previous);
        match self.dfa.starts[before as usize] {
            UNKNOWN => self.dfa.start(before),
            cell => Some(cell),
        }
    }

    #[inline]
    fn side(&self, byte: u8, bytes: &[u8], at: usize) -> Side {
        let is_letter = || first_char(&bytes[at..]).is_some_and(regex_syntax::is_word_character);
        if byte >= 0xc0 && self.dfa.unicode_words && is_letter() { Side::OtherWord } else { Side::of(byte) }
    }
}
