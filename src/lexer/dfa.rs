//! A DFA that is built from an NFA as the input asks for its states.
//!
//! The DFAs of `regex-automata` show a match a byte late and cannot skip a run. Here the cell that stops a scan
//! says what has matched, and a state that loops on itself knows the set of bytes that keep it there.

use std::sync::Arc;

use foldhash::HashMap;
use regex_automata::nfa::thompson::{NFA, State as NfaState};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;

use super::regex::{Order, Regexes};
use crate::text::{ByteSet, SENTINEL};

/// A cell below this is the offset of the next state's row.
pub(super) const RUN: u32 = 1 << 30;
/// No byte goes on. The rest of the cell is one more than the expression that matches here, or zero if
/// nothing has matched at all.
pub(super) const STOP: u32 = 2 << 30;
/// No byte goes on and nothing matches here, but something may have on the way.
pub(super) const BACK: u32 = UNKNOWN - 1;
pub(super) const UNKNOWN: u32 = u32::MAX;
pub(super) const ROW: usize = 256;

/// What stands on one side of a place, as far as `^`, `$` and `\b` care.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Edge,
    LineEnd,
    AsciiWord,
    OtherWord,
    Other,
    /// The rest of a character, so nothing matches here.
    Inside,
}

impl Side {
    pub const ALL: [Side; 6] = [Side::Edge, Side::LineEnd, Side::AsciiWord, Side::OtherWord, Side::Other, Side::Inside];

    #[inline]
    pub fn of(byte: u8) -> Side {
        match byte {
            SENTINEL => Side::Edge,
            b'\n' => Side::LineEnd,
            b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_' => Side::AsciiWord,
            0x80..0xc0 => Side::Inside,
            _ => Side::Other,
        }
    }
}

/// NFA states, with what came before if any of them is an assertion.
type Key = (Arc<[StateID]>, Option<Side>);

pub(super) struct State {
    key: Key,
    /// Whether a match may end here or have ended before. The same key can have a state of each kind.
    may_have_matched: bool,
    /// One more than the first expression that matches here, or zero, by what comes next. Numbers past the last
    /// expression stand for the entries of [`Dfa::ties`].
    pub accepts: [u32; 6],
    /// Until a byte is known to lead back here, the cells that lead here. They then get the mark [`RUN`].
    entrances: Option<Vec<u32>>,
}

pub(super) struct Dfa {
    pub regexes: Arc<Regexes>,
    pub cells: Vec<u32>,
    pub states: Vec<State>,
    /// By state, the bytes that lead back to it, once one is known to.
    pub runs: Vec<ByteSet>,
    /// The first cell, by what comes before.
    pub starts: [u32; 6],
    /// Whether an assertion has to know which characters outside ASCII are letters.
    pub unicode_words: bool,
    /// Expressions that match together, under [`Order::LongestWithTies`].
    pub ties: Vec<Box<[u32]>>,
    ids: HashMap<(Key, bool), u32>,
    /// Cells for the first bytes of such letters, which have none in the table.
    letter_cells: HashMap<(u32, u8, Side), u32>,
    /// How many closures have been taken, and for each NFA state the last that met it.
    closures: u64,
    last_closure: Vec<u64>,
    work_left: usize,
}

impl Dfa {
    pub fn new(regexes: Arc<Regexes>, work: usize) -> Dfa {
        let (ids, letter_cells) = Default::default();
        let (cells, states, closures, last_closure) = Default::default();
        Dfa {
            regexes,
            cells,
            states,
            runs: Vec::new(),
            starts: [UNKNOWN; 6],
            unicode_words: false,
            ties: Vec::new(),
            ids,
            letter_cells,
            closures,
            last_closure,
            work_left: work,
        }
    }

    /// Works out the first cell. Like all that builds, it gives `None` when the work allowed is spent.
    #[cold]
    pub fn start(&mut self, before: Side) -> Option<u32> {
        let regexes = self.regexes.clone();
        let nfa = regexes.nfa()?;
        self.unicode_words = nfa.look_set_any().contains_word_unicode();
        let key = self.key(nfa, vec![nfa.start_anchored()], before)?;
        self.starts[before as usize] = self.state(nfa, key, false)?;
        Some(self.starts[before as usize])
    }

    /// Works out the cell of a row for a byte, which is on the side `next`.
    #[cold]
    pub fn cell(&mut self, row: u32, byte: u8, next: Side) -> Option<u32> {
        let depends_on_letter = self.unicode_words && byte >= 0xc0;
        if let Some(&cell) = self.letter_cells.get(&(row, byte, next)) {
            return Some(cell);
        }
        let regexes = self.regexes.clone();
        let (nfa, state) = (regexes.nfa()?, row as usize / ROW);
        let key = self.moved(nfa, state, byte, next)?;
        let mut cell = match self.stop_cell(state, &key, next) {
            Some(cell) => cell,
            None => self.state(nfa, key, self.states[state].may_have_matched)?,
        };
        if cell == row && self.states[state].key.1.is_none() && !depends_on_letter {
            self.find_run(nfa, state)?;
        }
        if cell < RUN {
            match &mut self.states[cell as usize / ROW].entrances {
                Some(entrances) => entrances.extend((!depends_on_letter).then_some(row + u32::from(byte))),
                None => cell |= RUN,
            }
        }
        if depends_on_letter {
            self.letter_cells.insert((row, byte, next), cell);
        } else {
            self.cells[row as usize + usize::from(byte)] = cell;
        }
        Some(cell)
    }

    /// The cell of a state for a byte that leads to that key, if the scan stops at it.
    fn stop_cell(&self, state: usize, key: &Key, next: Side) -> Option<u32> {
        let (accepted, may_have_matched) =
            (self.states[state].accepts[next as usize], self.states[state].may_have_matched);
        let stops = key.0.is_empty() || (self.regexes.order == Order::Shortest && accepted != 0);
        stops.then_some(if accepted == 0 && may_have_matched { BACK } else { STOP | accepted })
    }

    /// As [`Dfa::cell`] where nothing asserts, but it builds nothing and is not charged for. A state that the input
    /// has not needed is unknown.
    pub fn foresee(&mut self, row: u32, byte: u8) -> u32 {
        let (known, regexes, work) =
            (self.cells[row as usize + usize::from(byte)], self.regexes.clone(), self.work_left);
        let Some(nfa) = regexes.nfa().filter(|_| known == UNKNOWN && byte != SENTINEL) else { return known };
        let (state, next) = (row as usize / ROW, Side::of(byte));
        let key = self.moved(nfa, state, byte, next);
        self.work_left = work;
        let cell = |key: Key| {
            let may_have_matched = self.states[state].may_have_matched || may_match(nfa, &key);
            self.stop_cell(state, &key, next).or_else(|| self.ids.get(&(key, may_have_matched)).copied())
        };
        key.and_then(cell).unwrap_or(UNKNOWN)
    }

    /// The same for every byte. The mark [`RUN`] may be missing.
    pub fn foresee_row(&mut self, row: u32) -> [u32; ROW] {
        let Some(classes) = self.regexes.nfa().map(|nfa| *nfa.byte_classes()) else { return [UNKNOWN; ROW] };
        let (mut cells, mut last) = ([UNKNOWN; ROW], None);
        for byte in 0..SENTINEL {
            let kind = (classes.get(byte), Side::of(byte) == Side::Inside);
            let is_alike = last.replace(kind) == Some(kind);
            cells[usize::from(byte)] = if is_alike { cells[usize::from(byte - 1)] } else { self.foresee(row, byte) };
        }
        cells
    }

    /// Builds every state that ASCII reaches, to learn at once if there are too many. Returns the work left.
    pub fn explore(&mut self) -> Option<usize> {
        self.start(Side::Edge)?;
        let classes = *self.regexes.nfa()?.byte_classes();
        let bytes: Vec<u8> = classes.representatives(..0x80).filter_map(|unit| unit.as_u8()).collect();
        let mut row = 0;
        while (row as usize) < self.cells.len() {
            bytes.iter().try_for_each(|&byte| self.cell(row, byte, Side::of(byte)).map(drop))?;
            row += ROW as u32;
        }
        Some(self.work_left)
    }

    fn find_run(&mut self, nfa: &NFA, state: usize) -> Option<()> {
        if self.states[state].entrances.is_none() {
            return Some(());
        }
        let (mut run, mut loops) = (ByteSet::default(), [None; 256]);
        let is_shortest = self.regexes.order == Order::Shortest;
        let stops = |byte: u8| is_shortest && self.states[state].accepts[Side::of(byte) as usize] != 0;
        for byte in (0..SENTINEL).filter(|&byte| !stops(byte)).collect::<Vec<_>>() {
            let known = &mut loops[usize::from(nfa.byte_classes().get(byte))];
            if known.is_none() {
                *known = Some(self.moved(nfa, state, byte, Side::of(byte))? == self.states[state].key);
            }
            if *known == Some(true) {
                run.insert(byte);
            }
        }
        self.runs[state] = run;
        for entrance in self.states[state].entrances.take().into_iter().flatten() {
            self.cells[entrance as usize] |= RUN;
        }
        Some(())
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(steps)?;
        Some(())
    }

    fn moved(&mut self, nfa: &NFA, state: usize, byte: u8, next: Side) -> Option<Key> {
        let (threads, before) = self.states[state].key.clone();
        let ready = match before {
            Some(before) => self.closure(nfa, threads.to_vec(), Some((before, next)))?.into(),
            None => threads,
        };
        self.spend(ready.len())?;
        let step = |&id: &StateID| match nfa.state(id) {
            NfaState::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
            NfaState::Sparse(transitions) => transitions.matches_byte(byte),
            NfaState::Dense(transitions) => transitions.matches_byte(byte),
            _ => None,
        };
        let behind = if next == Side::Inside { before.unwrap_or(Side::Other) } else { next };
        self.key(nfa, ready.iter().filter_map(step).collect(), behind)
    }

    fn key(&mut self, nfa: &NFA, open: Vec<StateID>, before: Side) -> Option<Key> {
        let threads = self.closure(nfa, open, None)?;
        let asserts = threads.iter().any(|&id| matches!(nfa.state(id), NfaState::Look { .. }));
        // A character's kind has to be carried over its later bytes, to any assertion after it.
        let carries = self.unicode_words && before == Side::OtherWord;
        Some((threads.into(), (asserts || carries).then_some(before)))
    }

    /// Follows the moves that read nothing. Assertions are kept for later unless both sides are given.
    ///
    /// In Perl's order the threads stay as a backtracking search would try them, and none after a match is tried.
    fn closure(&mut self, nfa: &NFA, mut open: Vec<StateID>, sides: Option<(Side, Side)>) -> Option<Vec<StateID>> {
        const THREAD_COST: usize = 4;
        let (mut closed, mut seen) = (Vec::new(), 0);
        self.closures += 1;
        self.last_closure.resize(nfa.states().len(), 0);
        let is_ordered = self.regexes.order == Order::Perl;
        open.reverse();
        while let Some(id) = open.pop() {
            if std::mem::replace(&mut self.last_closure[id.as_usize()], self.closures) == self.closures {
                continue;
            }
            seen += 1;
            match (nfa.state(id), sides) {
                (NfaState::Union { alternates }, _) => open.extend(alternates.iter().rev()),
                (&NfaState::BinaryUnion { alt1, alt2 }, _) => open.extend([alt2, alt1]),
                (&NfaState::Capture { next, .. }, _) => open.push(next),
                (&NfaState::Look { look, next }, Some(sides)) => open.extend(holds(look, sides).then_some(next)),
                (NfaState::Fail, _) => {}
                (NfaState::Match { .. }, _) if is_ordered => {
                    closed.push(id);
                    break;
                }
                _ => closed.push(id),
            }
        }
        self.spend(seen * THREAD_COST)?;
        if !is_ordered {
            closed.sort_unstable();
        }
        Some(closed)
    }

    fn state(&mut self, nfa: &NFA, key: Key, after_match: bool) -> Option<u32> {
        /// Steps charged for a row, which keeps the table of the default limit under 32 MB.
        const ROW_COST: usize = 4000;
        let may_have_matched = after_match || may_match(nfa, &key);
        if let Some(&row) = self.ids.get(&(key.clone(), may_have_matched)) {
            return Some(row);
        }
        self.spend(ROW_COST)?;
        let row = u32::try_from(self.cells.len()).ok().filter(|&row| row < RUN)?;
        let mut accepts = [0; 6];
        for next in Side::ALL.into_iter().filter(|&side| side != Side::Inside) {
            let resolved = key.1.map(|before| self.closure(nfa, key.0.to_vec(), Some((before, next))));
            let threads = match &resolved {
                Some(threads) => threads.as_deref()?,
                None => &key.0,
            };
            let matched = threads.iter().filter_map(|&id| match nfa.state(id) {
                NfaState::Match { pattern_id } => Some(pattern_id.as_u32()),
                _ => None,
            });
            accepts[next as usize] = self.accept(nfa, matched.collect());
        }
        self.cells.resize(self.cells.len() + ROW, UNKNOWN);
        self.ids.insert((key.clone(), may_have_matched), row);
        self.states.push(State { key, may_have_matched, accepts, entrances: Some(Vec::new()) });
        self.runs.push(ByteSet::default());
        Some(row)
    }

    /// The entry of [`State::accepts`] for these expressions.
    fn accept(&mut self, nfa: &NFA, mut matched: Vec<u32>) -> u32 {
        matched.sort_unstable();
        if matched.len() < 2 || self.regexes.order != Order::LongestWithTies {
            return matched.first().map_or(0, |first| first + 1);
        }
        let known = self.ties.iter().position(|tie| **tie == *matched).unwrap_or_else(|| {
            self.ties.push(matched.into());
            self.ties.len() - 1
        });
        (nfa.pattern_len() + known + 1) as u32
    }

    /// The expression with the most threads in the states built so far, which is the one that has made it large.
    #[cold]
    pub fn culprit(&self) -> u32 {
        let Some(nfa) = self.regexes.nfa() else { return 0 };
        // The states of an expression are numbered in one stretch, which ends with its match.
        let is_match = |(_, state): &(usize, &NfaState)| matches!(state, NfaState::Match { .. });
        let ends: Vec<usize> = nfa.states().iter().enumerate().filter(is_match).map(|(id, _)| id).collect();
        let mut threads = vec![0_usize; ends.len() + 1];
        for thread in self.states.iter().flat_map(|state| state.key.0.iter()) {
            threads[ends.partition_point(|&end| end < thread.as_usize())] += 1;
        }
        (0..ends.len()).rev().max_by_key(|&expression| threads[expression]).unwrap_or(0) as u32
    }
}

fn may_match(nfa: &NFA, key: &Key) -> bool {
    key.0.iter().any(|&id| matches!(nfa.state(id), NfaState::Match { .. } | NfaState::Look { .. }))
}

pub(crate) fn holds(look: Look, (before, next): (Side, Side)) -> bool {
    let is_ascii = matches!(
        look,
        Look::WordAscii
            | Look::WordAsciiNegate
            | Look::WordStartAscii
            | Look::WordEndAscii
            | Look::WordStartHalfAscii
            | Look::WordEndHalfAscii
    );
    let word = |side: Side| side == Side::AsciiWord || (side == Side::OtherWord && !is_ascii);
    next != Side::Inside
        && match look {
            Look::Start => before == Side::Edge,
            Look::End => next == Side::Edge,
            Look::StartLF | Look::StartCRLF => matches!(before, Side::Edge | Side::LineEnd),
            Look::EndLF | Look::EndCRLF => matches!(next, Side::Edge | Side::LineEnd),
            Look::WordAscii | Look::WordUnicode => word(before) != word(next),
            Look::WordAsciiNegate | Look::WordUnicodeNegate => word(before) == word(next),
            Look::WordStartAscii | Look::WordStartUnicode => !word(before) && word(next),
            Look::WordEndAscii | Look::WordEndUnicode => word(before) && !word(next),
            Look::WordStartHalfAscii | Look::WordStartHalfUnicode => !word(before),
            Look::WordEndHalfAscii | Look::WordEndHalfUnicode => !word(next),
        }
}
