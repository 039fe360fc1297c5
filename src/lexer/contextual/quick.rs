//! The short cut for tokens whose first byte leaves literals, one automaton, and lone patterns that are soon judged.
//!
//! It gives up near the end of the buffer, on a tie and at anything unusual, and the token is then scanned in full.

use std::hint::select_unpredictable;

use super::dispatch::WIDTH;
use super::literals::Entry;
use super::{Contextual, Row};
use crate::definition::{TerminalId, terminal};
use crate::lexer::swar;
use crate::lexer::token::{Kind, Token};
use crate::text::SENTINEL;

/// Two terminals that no scan gives, as the outcomes for text that is skipped and for what the quick way cannot do.
pub(super) const SKIP: TerminalId = terminal::HOLE;
pub(super) const GIVE_UP: TerminalId = terminal::BAD;

const BLOCK: usize = size_of::<u128>();

#[derive(Clone, Copy)]
#[repr(u16)]
pub(super) enum Step {
    Full,
    White,
    /// This byte alone is the terminal.
    Single(TerminalId),
    /// One pattern is expected, and it has no assertion.
    Pattern {
        matcher: u16,
        terminal: TerminalId,
    },
    /// By its place in [`Contextual::fields`].
    Field(u32),
}

/// Literals, the longest first, and patterns that compete.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Field {
    pub literals: Box<[Packed]>,
    pub matcher: u32,
    /// For each of the matcher's patterns.
    pub outcomes: Box<[TerminalId]>,
    pub asserts: bool,
    /// The patterns that run alone, each with the outcome if it is the only one of them to match.
    pub lone: Box<[(u32, TerminalId)]>,
}

/// A literal that is compared in one step.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Packed {
    bits: u128,
    /// Clears the bytes after it, and the case of its letters if that does not matter.
    mask: u128,
    /// The top bit of each byte, if a letter outside ASCII could be folded to one of its own.
    foreign: u128,
    len: usize,
    is_word: bool,
    outcome: TerminalId,
}

impl Packed {
    pub fn new(entry: &Entry, outcome: TerminalId, folds: bool) -> Option<Packed> {
        let (mut bits, mut mask, mut foreign, len) = ([0; BLOCK], [0; BLOCK], [0; BLOCK], entry.text.len());
        if len >= BLOCK || (folds && !entry.text.is_ascii()) {
            return None;
        }
        for (index, byte) in entry.text.bytes().enumerate() {
            let is_folded = folds && byte.is_ascii_alphabetic();
            (mask[index], foreign[index]) = if is_folded { (!0x20, 0x80) } else { (0xff, 0) };
            bits[index] = byte & mask[index];
        }
        let [bits, mask, foreign] = [bits, mask, foreign].map(u128::from_le_bytes);
        Some(Packed { bits, mask, foreign, len, is_word: entry.is_word, outcome })
    }
}

impl Contextual {
    pub(super) fn quick_step(&mut self, field: Field) -> Step {
        match (&field.literals[..], &field.outcomes[..], &field.lone[..]) {
            (&[Packed { len: 1, outcome, .. }], [], []) if outcome > SKIP => Step::Single(outcome),
            ([], &[terminal], []) if terminal > SKIP && !field.asserts && field.matcher <= u16::MAX.into() => {
                Step::Pattern { matcher: field.matcher as u16, terminal }
            }
            _ => Step::Field(*self.field_ids.entry(field).or_insert_with_key(|field| {
                self.fields.push(field.clone());
                self.fields.len() as u32 - 1
            })),
        }
    }

    /// The next token from `at` on, or the place from which the full scan has to go on. It relies on the sentinels.
    #[inline(always)]
    pub fn quick(&self, row: Row, bytes: &[u8], mut at: usize) -> Result<Token, usize> {
        let Some(steps) = self.steps.get(row.index()..row.index() + WIDTH) else { return Err(at) };
        let Some(&[first, second]) = bytes.get(at..at + 2) else { return Err(at) };
        let skips_spaces = matches!(steps[usize::from(b' ')], Step::White);
        // Most tokens have one space before them or none, and a sum cannot be mispredicted.
        let is_space = skips_spaces & (first == b' ');
        at += usize::from(is_space);
        let mut step = &steps[usize::from(select_unpredictable(is_space, second, first))];
        loop {
            match *step {
                Step::Single(terminal) => return Ok(Token::new(terminal, Kind::Plain, at..at + 1)),
                Step::Pattern { matcher, terminal } => {
                    let end = self.matchers[usize::from(matcher)].quick_end(bytes, at).ok_or(at)?;
                    return Ok(Token::new(terminal, Kind::Plain, at..end));
                }
                Step::White if skips_spaces => at += 1 + swar::spaces_at(bytes, at + 1),
                Step::White => at += 1,
                _ => match self.winner(step, bytes, at) {
                    None | Some((GIVE_UP, _)) => return Err(at),
                    Some((SKIP, end)) => at = end,
                    Some((terminal, end)) => return Ok(Token::new(terminal, Kind::Plain, at..end)),
                },
            }
            step = &steps[usize::from(bytes[at])];
        }
    }

    /// The match of the one lone pattern that has any. It gives up if that is not soon clear, or if several have.
    #[inline(never)]
    fn lone_match(&self, field: &Field, bytes: &[u8], at: usize) -> Option<Option<(TerminalId, usize)>> {
        let mut only = None;
        for &(index, outcome) in &field.lone {
            if let Some(end) = self.lones.get(index as usize)?.as_ref()?.matcher.quick_or_none(bytes, at)? {
                (outcome != GIVE_UP && only.replace((outcome, end)).is_none()).then_some(())?;
            }
        }
        Some(only)
    }

    #[inline(never)]
    fn winner(&self, step: &Step, bytes: &[u8], at: usize) -> Option<(TerminalId, usize)> {
        let &Step::Field(field) = step else { return None };
        let (field, mut best) = (&self.fields[field as usize], None);
        if !field.lone.is_empty()
            && let Some(found) = self.lone_match(field, bytes, at)?
        {
            return Some(found);
        }
        if let Some(longest) = field.literals.first() {
            let block = bytes[at..].first_chunk::<BLOCK>().filter(|block| block[longest.len % BLOCK] != SENTINEL)?;
            let bits = u128::from_le_bytes(*block);
            for literal in &field.literals {
                let next = block[literal.len % BLOCK];
                if bits & literal.mask != literal.bits {
                    (bits & literal.foreign == 0).then_some(())?;
                } else if literal.is_word && !next.is_ascii() {
                    return None;
                } else if !(literal.is_word && (next.is_ascii_alphanumeric() || next == b'_')) {
                    best = Some((literal.outcome, at + literal.len));
                    break;
                }
            }
        }
        if field.outcomes.is_empty() {
            return best;
        }
        let Some((end, which)) = self.matchers[field.matcher as usize].quick_or_none(bytes, at, field.asserts)? else {
            return best;
        };
        match end.cmp(&best.map_or(at, |(_, end)| end)) {
            std::cmp::Ordering::Less => best,
            std::cmp::Ordering::Equal => None,
            std::cmp::Ordering::Greater => Some((*field.outcomes.get(which as usize)?, end)),
        }
    }
}
