//! The bytes with which an expression can begin.

use super::Alphabet;
use super::node::{Goal, Node};
use crate::definition::terminal;

/// What a choice looks at: a byte, or one of the signs below.
pub(crate) type Sign = usize;

/// The end of input, which is a byte that text never has.
pub(crate) const END_SIGN: Sign = crate::text::SENTINEL as Sign;
/// A line end, an indent or a dedent of an indented language.
pub(crate) const LAYOUT_SIGN: Sign = 256;
/// The place of a mistake, where a rule with an `error` alternative may begin.
pub(crate) const MISTAKE_SIGN: Sign = 257;
pub(crate) const SIGNS: usize = 258;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Signs([u64; 5]);

impl Signs {
    pub const ALL: Signs = Signs([u64::MAX, u64::MAX, u64::MAX, u64::MAX, (1 << (SIGNS - 256)) - 1]);

    pub fn contains(&self, sign: Sign) -> bool {
        self.0[sign / 64] >> (sign % 64) & 1 != 0
    }

    pub fn meets(&self, other: &Signs) -> bool {
        self.0.iter().zip(other.0).any(|(own, other)| own & other != 0)
    }

    pub fn iter(self) -> impl Iterator<Item = Sign> {
        (0..).step_by(64).zip(self.0).flat_map(|(base, word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| base + rest.trailing_zeros() as usize)
        })
    }
}

impl std::ops::BitOr for Signs {
    type Output = Signs;

    fn bitor(self, other: Signs) -> Signs {
        Signs(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

impl FromIterator<Sign> for Signs {
    fn from_iter<I: IntoIterator<Item = Sign>>(signs: I) -> Signs {
        let mut set = Signs::default();
        signs.into_iter().for_each(|sign| set.0[sign / 64] |= 1 << (sign % 64));
        set
    }
}

/// What is known of an expression before any input is read.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Outline {
    /// What its first token can begin with.
    pub first: Signs,
    pub is_nullable: bool,
    /// Whether it matches wherever it is tried.
    pub is_sure: bool,
}

impl Outline {
    pub const EMPTY: Outline = Outline { first: Signs([0; 5]), is_nullable: true, is_sure: true };

    pub fn then(self, next: Outline) -> Outline {
        let first = if self.is_nullable { self.first | next.first } else { self.first };
        Outline { first, is_nullable: self.is_nullable && next.is_nullable, is_sure: self.is_sure && next.is_sure }
    }

    fn or(self, other: Outline) -> Outline {
        let (is_nullable, is_sure) = (self.is_nullable || other.is_nullable, self.is_sure || other.is_sure);
        Outline { first: self.first | other.first, is_nullable, is_sure }
    }

    /// What can come first in it or, if it reads nothing, after it.
    pub fn before(self, follow: Signs) -> Signs {
        if self.is_nullable { self.first | follow } else { self.first }
    }
}

pub(super) struct Outlines<'a> {
    alphabet: &'a Alphabet,
    index_of: &'a dyn Fn(Goal) -> usize,
    of_goals: Vec<Outline>,
}

impl<'a> Outlines<'a> {
    pub fn new(bodies: &[Node], index_of: &'a dyn Fn(Goal) -> usize, alphabet: &'a Alphabet) -> Outlines<'a> {
        let mut outlines = Outlines { alphabet, index_of, of_goals: vec![Outline::default(); bodies.len()] };
        let mut callers = vec![Vec::new(); bodies.len()];
        for (caller, body) in bodies.iter().enumerate() {
            body.calls().into_iter().for_each(|goal| callers[index_of(goal)].push(caller));
        }
        // Rules mostly call those after them, so the last are looked at first.
        let mut open = std::collections::BTreeSet::from_iter(0..bodies.len());
        while let Some(index) = open.pop_last() {
            let outline = outlines.of(&bodies[index]);
            if std::mem::replace(&mut outlines.of_goals[index], outline) != outline {
                open.extend(&callers[index]);
            }
        }
        outlines
    }

    pub fn of_any(&self, options: &[Node]) -> Outline {
        options.iter().fold(Outline::default(), |any, option| any.or(self.of(option)))
    }

    pub fn of(&self, node: &Node) -> Outline {
        let reads = |first| Outline { first, ..Outline::default() };
        match node {
            // What follows the end of input sees it too, so it need not count as nullable.
            Node::Token(terminal::END, _) => reads(self.alphabet.end),
            Node::Token(terminal, _) => reads(self.alphabet.firsts[terminal.index()]),
            Node::Call(goal, _) => self.of_goals[(self.index_of)(*goal)],
            Node::Silent(_) | Node::Before(_) => Outline::EMPTY,
            Node::Rejected(_) => reads(Signs::from_iter([MISTAKE_SIGN])),
            Node::Sequence(parts) => parts.iter().fold(Outline::EMPTY, |all, part| all.then(self.of(part))),
            Node::Choice(options) => self.of_any(options),
            Node::Loop { body, at_least_once: true, .. } => self.of(body),
            Node::Loop { body, .. } => self.of(body).or(Outline::EMPTY),
            Node::Ahead { .. } | Node::Unchained(..) => Outline { is_sure: false, ..Outline::EMPTY },
            Node::Spaced { body, .. } | Node::Anchored(body) => self.of(body),
            Node::Record { body, .. } => self.of(body).or(reads(Signs::from_iter([MISTAKE_SIGN]))),
        }
    }
}
