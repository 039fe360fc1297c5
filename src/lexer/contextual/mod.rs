//! The contextual lexer: only the terminals that the parser can match next compete.
//!
//! It knows no parser. One gives it a set of expected terminals, once, and from then on its number:
//!
//! ```text
//! Expected ──intern──▶ ExpectedId ──row──▶ 256 cells, one for each first byte
//!                                            ├─ a Step:   what the quick way does
//!                                            └─ a Lineup: who competes in a full scan
//! ```
//!
//! All is built when the input first needs it. The patterns of a lineup share an automaton of their own, so one that
//! is not expected can never hide a match.

mod contest;
mod dispatch;
mod gaps;
mod guess;
mod literals;
mod quick;
mod sets;
mod solo;
mod tables;

use std::sync::Arc;

use foldhash::HashMap;

pub(crate) use dispatch::Row;
pub(crate) use literals::{ends_word, needs_end};
pub(super) use quick::outcome_of;
pub(crate) use sets::{Expected, ExpectedId};
pub(crate) use solo::{Solo, SoloMatcher};
pub(crate) use tables::Tables;

use super::matcher::Matcher;
use super::{Found, Lexicon};
use crate::definition::{Mode, Pattern};
use contest::{Contest, Lone};
use dispatch::{Lineup, LineupId, WIDTH};
use quick::{Field, Step};
use sets::Sets;
use tables::Role;

/// Where to scan, and for what.
#[derive(Clone, Copy, Default)]
pub(crate) struct Query<'a> {
    pub at: usize,
    pub mode: Mode,
    pub expected: ExpectedId,
    /// Whether indentation counts and the line has had no token, so that no token may take its white space.
    pub begins_line: bool,
    /// Whether the end of input has been read as a line end already.
    pub has_ended_line: bool,
    /// The closer of an embed, which stands for the end of input where nothing else matches it.
    pub closer: Option<&'a str>,
}

/// How far a scan has come.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scan {
    /// After skipped text, the scan goes on with [`Contextual::loosened`]. Where nothing matches, the token is bad.
    Found(Found),
    /// The guard of this match has to be run, and [`Contextual::resume`] told its verdict.
    Guard(Found),
    /// The parser has to choose among the [`Contextual::rivals`].
    Tie,
    /// This token begins a `skip` rule.
    Opener(Found),
}

/// The tables that one run builds for one state of a language.
pub(crate) struct Contextual {
    sets: Sets,
    rows: HashMap<(ExpectedId, Mode), Row>,
    /// By set, those of the main mode.
    main_rows: Vec<Row>,
    /// The two halves of the rows.
    steps: Vec<Step>,
    cells: Vec<LineupId>,
    lineups: Vec<Lineup>,
    lineup_ids: HashMap<Lineup, LineupId>,
    fields: Vec<Field>,
    field_ids: HashMap<Field, u32>,
    /// The patterns that the automata were built for.
    patterns: Arc<[Arc<Pattern>]>,
    matchers: Vec<Matcher>,
    matcher_ids: HashMap<Box<[u32]>, u32>,
    /// By pattern.
    lones: Vec<Option<Box<Lone>>>,
    contest: Contest,
    /// The input's count of moves, and the index before which a scan would repeat a long match.
    careful: (u64, usize),
    work: usize,
}

impl Contextual {
    pub(super) fn new(lexicon: &Lexicon, work: usize) -> Contextual {
        let (sets, rows, main_rows, lineup_ids, fields, field_ids) = Default::default();
        let (matchers, matcher_ids, lones, contest, careful) = Default::default();
        // A lexer that is never asked needs no row at all.
        let width = if lexicon.is_contextual() { WIDTH } else { 0 };
        Contextual {
            sets,
            rows,
            main_rows,
            steps: vec![Step::Full; width],
            cells: vec![LineupId::default(); width],
            lineups: vec![Lineup::default()],
            lineup_ids,
            fields,
            field_ids,
            patterns: lexicon.patterns.clone(),
            matchers,
            matcher_ids,
            lones,
            contest,
            careful,
            work,
        }
    }

    /// Forgets all sets and rows, whose numbers then mean nothing. It keeps the automata of patterns that remain.
    pub fn reset(&mut self, lexicon: &Lexicon) {
        let old = std::mem::replace(self, Contextual::new(lexicon, self.work));
        if common_patterns(&old.patterns, &self.patterns) == old.patterns.len() && old.automata_weight() < old.work / 4
        {
            (self.matchers, self.matcher_ids, self.lones) = (old.matchers, old.matcher_ids, old.lones);
        }
    }

    fn automata_weight(&self) -> usize {
        self.matchers.iter().map(|matcher| matcher.weight() + 64 * matcher.patterns.len()).sum()
    }

    /// Roughly the bytes of its sets and rows.
    pub fn weight(&self) -> usize {
        self.sets.weight + size_of_val(&self.steps[..]) + size_of_val(&self.cells[..])
    }

    pub fn intern(&mut self, set: Expected) -> ExpectedId {
        self.sets.intern(set)
    }

    #[inline]
    pub fn set(&self, id: ExpectedId) -> &Expected {
        self.sets.get(id)
    }

    #[inline]
    pub fn union(&mut self, one: ExpectedId, other: ExpectedId) -> ExpectedId {
        self.sets.union(one, other)
    }

    /// What is left of the set after skipped text.
    #[inline]
    pub fn loosened(&mut self, id: ExpectedId) -> ExpectedId {
        let set = self.sets.get(id);
        if set.tight.is_empty() {
            id
        } else {
            self.intern(Expected { loose: set.loose.clone(), ..Expected::default() })
        }
    }

    /// Scans before this index may not take the quick way, which would repeat a long match.
    pub fn careful_until(&self, moves: u64) -> usize {
        if self.careful.0 == moves { self.careful.1 } else { 0 }
    }
}

/// How many patterns the two lists begin with alike.
pub(super) fn common_patterns(one: &Arc<[Arc<Pattern>]>, other: &Arc<[Arc<Pattern>]>) -> usize {
    match Arc::ptr_eq(one, other) {
        true => one.len(),
        false => one.iter().zip(other.iter()).take_while(|(one, other)| Arc::ptr_eq(one, other)).count(),
    }
}

#[inline]
fn is_white(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}
