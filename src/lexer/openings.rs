//! What the quick way would do at each first byte, as plain data for [`crate::native`].
//!
//! It tells only what the lexer has worked out so far. All else is left to the lexer itself.

#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "other processors only interpret"))]

use std::ops::RangeInclusive;
use std::rc::Rc;

use foldhash::HashMap;

use super::dfa::{BACK, ROW, RUN, STOP, Side};
pub(crate) use super::keywords::Place as KeywordPlace;
use super::matcher::Matcher;
use crate::definition::TerminalId;
use crate::index::index_type;
use crate::text::{ByteSet, SENTINEL};

/// The most states of one automaton that are described.
const MOST_STATES: usize = 96;

index_type! {
    /// A place in [`Automata::nodes`].
    pub(crate) struct NodeId;
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Opening {
    /// Only the lexer can tell.
    Ask,
    White,
    /// This byte alone is the terminal.
    Single(TerminalId),
    /// Fewer than eight digits are the terminal, unless that byte comes after them.
    Integer(TerminalId, u8),
    Word(Rc<Words>),
    Rivals(Rivals),
}

/// The words of edition 1 that are ASCII and under eight bytes.
#[derive(PartialEq, Eq)]
pub(crate) struct Words {
    /// Of the keywords, whose keys have the bits of `fold` set.
    pub places: Vec<KeywordPlace>,
    pub fold: u64,
    /// Whether it counts as a letter.
    pub underscore: bool,
    /// The terminal of all other words.
    pub id: Option<TerminalId>,
}

/// The longest match wins.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Rivals {
    /// The longest first.
    pub literals: Vec<Literal>,
    /// The state of the patterns after the first byte.
    pub node: Option<NodeId>,
    /// By pattern.
    pub outcomes: Vec<Outcome>,
    pub literal_wins_tie: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Token(TerminalId),
    Skip,
    Ask,
}

/// A literal that is compared in one step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub bits: u128,
    /// Clears the bytes after it, and the case of its letters if that does not matter.
    pub mask: u128,
    /// The top bit of each byte, if a letter outside ASCII could be folded to one of its own.
    pub foreign: u128,
    pub len: usize,
    pub is_word: bool,
    pub outcome: TerminalId,
}

/// A state of an automaton. It first passes the bytes of its run, and then picks an edge by the next.
pub(crate) struct Node {
    pub run: Option<ByteSet>,
    pub edges: Vec<(RangeInclusive<u8>, Edge)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Edge {
    To(NodeId),
    /// The pattern with this number ends before the byte.
    Match(u32),
    NoMatch,
    Ask,
}

pub(crate) struct Openings {
    pub kinds: Vec<Opening>,
    /// Places in `kinds`.
    pub by_byte: [u8; 256],
}

#[derive(Default)]
pub(crate) struct Automata {
    pub nodes: Vec<Node>,
    /// By matcher, the node of its first state and that of its tail.
    first_nodes: HashMap<u32, NodeId>,
    tails: HashMap<u32, NodeId>,
}

impl Literal {
    pub(super) const BLOCK: usize = size_of::<u128>();
    /// More with one first byte are left to a trie.
    pub(super) const MOST: usize = 12;

    pub(super) fn new(text: &[u8], is_word: bool, outcome: TerminalId, folds: bool) -> Option<Literal> {
        let ([mut bits, mut mask, mut foreign], len) = ([[0; Self::BLOCK]; 3], text.len());
        if len >= Self::BLOCK || (folds && !text.is_ascii()) {
            return None;
        }
        for (index, byte) in text.iter().enumerate() {
            let is_folded = folds && byte.is_ascii_alphabetic();
            (mask[index], foreign[index]) = if is_folded { (!0x20, 0x80) } else { (0xff, 0) };
            bits[index] = byte & mask[index];
        }
        let [bits, mask, foreign] = [bits, mask, foreign].map(u128::from_le_bytes);
        Some(Literal { bits, mask, foreign, len, is_word, outcome })
    }

    pub fn gives(&self) -> Outcome {
        super::contextual::outcome_of(self.outcome)
    }
}

impl Opening {
    /// Whether it may skip text, or give a terminal that is wanted.
    pub fn serves(&self, is_wanted: impl Fn(TerminalId) -> bool) -> bool {
        match self {
            Opening::Ask | Opening::White | Opening::Word(_) => true,
            &Opening::Single(terminal) | &Opening::Integer(terminal, _) => is_wanted(terminal),
            Opening::Rivals(Rivals { literals, outcomes, .. }) => {
                literals.iter().map(Literal::gives).chain(outcomes.iter().copied()).any(|outcome| match outcome {
                    Outcome::Token(terminal) => is_wanted(terminal),
                    other => other == Outcome::Skip,
                })
            }
        }
    }
}

impl Openings {
    /// The first kind is [`Opening::Ask`].
    pub(super) fn new(mut opening_at: impl FnMut(u8) -> Option<Opening>) -> Openings {
        let mut openings = Openings { kinds: vec![Opening::Ask], by_byte: [0; 256] };
        for (byte, opening) in (0..SENTINEL).filter_map(|byte| Some((byte, opening_at(byte)?))) {
            let known = openings.kinds.iter().position(|kind| *kind == opening);
            openings.by_byte[usize::from(byte)] = known.unwrap_or(openings.kinds.len()) as u8;
            openings.kinds.extend(known.is_none().then_some(opening));
        }
        openings
    }

    pub fn skips_spaces(&self) -> bool {
        self.kinds[usize::from(self.by_byte[usize::from(b' ')])] == Opening::White
    }
}

impl Automata {
    /// The node after the first byte, unless no pattern begins so. The patterns may have no assertions, and `key`
    /// tells their matcher from others.
    pub(super) fn after(&mut self, key: u32, matcher: &mut Matcher, byte: u8) -> Option<Option<NodeId>> {
        let start = Some(matcher.dfa.starts[Side::Other as usize]).filter(|&cell| cell < STOP)? & !RUN;
        let first = *self.first_nodes.entry(key).or_insert_with(|| {
            let first = NodeId::new(self.nodes.len());
            let states = 0..matcher.dfa.states.len().min(MOST_STATES);
            self.nodes.extend(states.map(|state| describe(matcher, state, first)));
            first
        });
        match edge_of(matcher.dfa.foresee(start, byte), matcher, first) {
            Edge::To(node) => Some(Some(node)),
            edge => (edge == Edge::NoMatch).then_some(None),
        }
    }

    /// The same for a first byte of ASCII, of a pattern that has a tail.
    pub(super) fn tail(&mut self, key: u32, tail: ByteSet) -> NodeId {
        *self.tails.entry(key).or_insert_with(|| {
            self.nodes
                .push(Node { run: Some(tail), edges: vec![(0..=0x7f, Edge::Match(0)), (0x80..=0xff, Edge::Ask)] });
            NodeId::new(self.nodes.len() - 1)
        })
    }
}

fn describe(matcher: &mut Matcher, state: usize, first: NodeId) -> Node {
    let (run, mut edges) = (matcher.dfa.runs[state], Vec::<(RangeInclusive<u8>, Edge)>::new());
    let cells = matcher.dfa.foresee_row((state * ROW) as u32);
    for byte in (0..=u8::MAX).filter(|&byte| !run.contains(byte)) {
        let edge = edge_of(cells[usize::from(byte)], matcher, first);
        match edges.last_mut() {
            Some((range, last)) if *last == edge => *range = *range.start()..=byte,
            _ => edges.push((byte..=byte, edge)),
        }
    }
    Node { run: (run != ByteSet::default()).then_some(run), edges }
}

fn edge_of(cell: u32, matcher: &Matcher, first: NodeId) -> Edge {
    match (cell, (cell & !RUN) as usize / ROW) {
        (..STOP, state @ ..MOST_STATES) => Edge::To(NodeId::new(first.index() + state)),
        (STOP, _) => Edge::NoMatch,
        (STOP..BACK, _) if cell - STOP <= matcher.patterns.len() as u32 => Edge::Match(cell - STOP - 1),
        _ => Edge::Ask,
    }
}
