//! The short cut for tokens whose first byte leaves literals, one automaton, and lone patterns that are soon judged.
//!
//! It gives up near the end of the buffer, on a tie and at anything unusual, and the token is then scanned in full.

use std::hint::select_unpredictable;

use super::dispatch::WIDTH;
use super::{Contextual, Row};
use crate::definition::{TerminalId, terminal};
use crate::lexer::openings::{Automata, Literal, Opening, Openings, Outcome, Rivals};
use crate::lexer::swar;
use crate::lexer::token::{Kind, Token};
use crate::text::SENTINEL;

/// Two terminals that no scan gives, as the outcomes for text that is skipped and for what the quick way cannot do.
pub(super) const SKIP: TerminalId = terminal::HOLE;
pub(super) const GIVE_UP: TerminalId = terminal::BAD;

const BLOCK: usize = Literal::BLOCK;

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
    pub literals: Box<[Literal]>,
    pub matcher: u32,
    /// For each of the matcher's patterns.
    pub outcomes: Box<[TerminalId]>,
    pub asserts: bool,
    /// The patterns that run alone, each with the outcome if it is the only one of them to match.
    pub lone: Box<[(u32, TerminalId)]>,
}

pub(in crate::lexer) fn outcome_of(terminal: TerminalId) -> Outcome {
    match terminal {
        SKIP => Outcome::Skip,
        GIVE_UP => Outcome::Ask,
        terminal => Outcome::Token(terminal),
    }
}

impl Contextual {
    pub(super) fn quick_step(&mut self, field: Field) -> Step {
        match (&field.literals[..], &field.outcomes[..], &field.lone[..]) {
            (&[Literal { len: 1, outcome, .. }], [], []) if outcome > SKIP => Step::Single(outcome),
            ([], &[terminal], []) if terminal > SKIP && !field.asserts && field.matcher <= u16::MAX.into() => {
                Step::Pattern { matcher: field.matcher as u16, terminal }
            }
            _ => Step::Field(*self.field_ids.entry(field).or_insert_with_key(|field| {
                self.fields.push(field.clone());
                self.fields.len() as u32 - 1
            })),
        }
    }

    pub(in crate::lexer) fn openings(&mut self, row: Row, automata: &mut Automata) -> Openings {
        Openings::new(|byte| match self.steps[row.index() + usize::from(byte)] {
            Step::Full => None,
            Step::White => Some(Opening::White),
            Step::Single(terminal) => Some(Opening::Single(terminal)),
            Step::Pattern { matcher, terminal } => {
                let (key, matcher) = (matcher.into(), &mut self.matchers[usize::from(matcher)]);
                let node = match matcher.tail {
                    Some(tail) if byte.is_ascii() => automata.tail(key, tail),
                    _ => automata.after(key, matcher, byte)??,
                };
                Some(Opening::Rivals(Rivals {
                    node: Some(node),
                    outcomes: vec![outcome_of(terminal)],
                    ..Rivals::default()
                }))
            }
            Step::Field(field) => {
                let field = Some(&self.fields[field as usize]).filter(|it| it.lone.is_empty() && !it.asserts)?;
                let node = match field.outcomes.is_empty() {
                    true => None,
                    false => automata.after(field.matcher, &mut self.matchers[field.matcher as usize], byte)?,
                };
                let outcomes = field.outcomes.iter().copied().map(outcome_of).collect();
                Some(Opening::Rivals(Rivals {
                    literals: field.literals.to_vec(),
                    node,
                    outcomes,
                    literal_wins_tie: false,
                }))
            }
        })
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
