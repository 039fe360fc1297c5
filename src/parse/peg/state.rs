//! The state of the matcher, and how it goes back to a choice.

use std::ops::Range;

use super::log::Log;
use super::memos::{Memos, Success, WORTH_KEEPING};
use super::situations::SituationId;
use crate::grammar::peg::{Address, ForkId, Program};
use crate::lexer::Token;

/// So many of the forks since the last token, and of the innermost calls, are known to a message.
const FORKS_KEPT: usize = 256;
const CALLS_KEPT: usize = 32;

/// All that decides what can be read next.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    /// The end of the last token, as an index into the input.
    pub at: u32,
    pub situation: SituationId,
    /// Whether nothing may be skipped before the next token.
    pub is_tight: bool,
}

impl Place {
    pub fn moved(self, delta: u32) -> Place {
        Place { at: self.at.wrapping_add(delta), ..self }
    }
}

/// The depths of all that nests.
#[derive(Clone, Copy)]
pub(super) struct Depths {
    pub calls: u32,
    pub marks: u32,
    pub records: u32,
    pub logged: usize,
}

/// What to do if all that was tried since has failed.
#[derive(Clone, Copy)]
pub(super) enum Resort {
    /// Try these options of the fork.
    Options { fork: ForkId, owner: ForkId, options: u32 },
    /// Fail too, or go on at the address if the look ahead is negated.
    Ahead { negated: bool, after: Address },
    /// Note that no `skip` rule matches at the index, and repeat the op that has asked.
    Skip { asker: Address, at: u32, situation: SituationId },
    /// Go on with the search.
    Seek,
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub resort: Resort,
    pub place: Place,
    pub depths: Depths,
}

/// The beginning of something whose outcome may be kept, or of a part with another spacing.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// The routine, or the end of the loop.
    pub code: Address,
    pub calls: u32,
    pub place: Place,
    pub logged: usize,
    /// It is [`Mark::NEVER`] if the outcome is not to be kept.
    pub work: u64,
}

impl Mark {
    pub const NEVER: u64 = u64::MAX;
}

/// A use of a rule with `error` alternatives.
#[derive(Clone, Copy)]
pub(super) struct OpenRecord {
    pub index: u32,
    pub place: Place,
    pub depths: Depths,
}

/// The farthest place at which something has failed.
#[derive(Clone, Default)]
pub(super) struct Farthest {
    pub at: u32,
    /// How many tokens that a repair has made up had been read there.
    pub made_up: u32,
    pub place: Place,
    /// The forks that were passed there, and the ops that failed.
    pub ops: Vec<Address>,
    /// Of the first failure there: the op, where its innermost calls return to, and how many there are in all.
    pub op: Address,
    pub returns: Vec<Address>,
    pub depth: usize,
    pub previous: Option<Token>,
    pub is_chained: bool,
}

pub(super) struct State {
    pub pc: Address,
    pub place: Place,
    pub calls: Vec<Address>,
    pub choices: Vec<Choice>,
    pub marks: Vec<Mark>,
    pub records: Vec<OpenRecord>,
    pub log: Log,
    pub memos: Memos,
    /// Counts tokens and failures, but for those inside a memo.
    pub work: u64,
    /// The forks since the last token, as a ring.
    pub forks: Box<[Address; FORKS_KEPT]>,
    pub fork_count: usize,
    pub farthest: Farthest,
    /// White space that the inner loop has found.
    pub white_run: Range<usize>,
    /// How many of the choices are those of a look ahead, and how many make a failure no mistake.
    pub looks: u32,
    pub hushes: u32,
    /// How many are those of a `skip` rule.
    pub skips: u32,
}

impl State {
    pub fn new(at: u32) -> State {
        let (pc, calls, choices, marks, records, log, memos, farthest) = Default::default();
        let (place, forks) = (Place { at, ..Place::default() }, Box::new([Address::default(); FORKS_KEPT]));
        let (work, fork_count, looks, hushes, skips) = Default::default();
        State {
            pc,
            place,
            calls,
            choices,
            marks,
            records,
            log,
            memos,
            work,
            forks,
            fork_count,
            farthest,
            white_run: 0..0,
            looks,
            hushes,
            skips,
        }
    }

    #[inline(always)]
    pub fn depths(&self) -> Depths {
        let [calls, marks, records] = [self.calls.len(), self.marks.len(), self.records.len()].map(|it| it as u32);
        Depths { calls, marks, records, logged: self.log.end() }
    }

    #[inline(always)]
    pub fn note_fork(&mut self, pc: Address) {
        self.forks[self.fork_count % FORKS_KEPT] = pc;
        self.fork_count += 1;
    }

    pub fn recent_forks(&self) -> &[Address] {
        &self.forks[..self.fork_count.min(FORKS_KEPT)]
    }

    /// The address of the first of the options. It leaves a choice if there are others.
    #[inline(always)]
    pub fn branch(&mut self, program: &Program, id: ForkId, options: u32, place: Place) -> Address {
        let (fork, others) = (&program.forks[id.index()], options & (options - 1));
        if others != 0 && fork.open & (options ^ others) != 0 {
            let resort = Resort::Options { fork: id, owner: fork.owner, options: others };
            self.choices.push(Choice { resort, place, depths: self.depths() });
        }
        fork.target(options)
    }

    /// Leaves a choice that is not that of a fork.
    pub fn try_aside(&mut self, resort: Resort) {
        self.count(resort, 1);
        self.choices.push(Choice { resort, place: self.place, depths: self.depths() });
    }

    fn count(&mut self, resort: Resort, change: i32) {
        let (looks, hushes) = match resort {
            Resort::Options { .. } => return,
            Resort::Ahead { negated, .. } => (1, i32::from(negated)),
            Resort::Skip { .. } | Resort::Seek => (1, 1),
        };
        self.skips = self.skips.wrapping_add_signed(i32::from(matches!(resort, Resort::Skip { .. })) * change);
        self.looks = self.looks.wrapping_add_signed(looks * change);
        self.hushes = self.hushes.wrapping_add_signed(hushes * change);
    }

    pub fn pop_choice(&mut self) -> Option<Choice> {
        self.choices.pop().inspect(|choice| self.count(choice.resort, -1))
    }

    pub fn go_back(&mut self, place: Place, depths: Depths) {
        self.calls.truncate(depths.calls as usize);
        self.marks.truncate(depths.marks as usize);
        self.records.truncate(depths.records as usize);
        self.log.give_up(depths.logged);
        (self.place, self.fork_count) = (place, 0);
    }

    /// Notes that the current op has failed at the index.
    #[inline]
    pub fn note_failure(&mut self, at: u32, made_up: u32) {
        if self.hushes == 0 && (at, made_up) >= (self.farthest.at, self.farthest.made_up) {
            self.note_farthest(at, made_up);
        }
    }

    #[inline(never)]
    fn note_farthest(&mut self, at: u32, made_up: u32) {
        const MANY: usize = 4 * FORKS_KEPT;
        let farthest = &mut self.farthest;
        if farthest.ops.is_empty() || (at, made_up) > (farthest.at, farthest.made_up) {
            (farthest.at, farthest.made_up, farthest.place) = (at, made_up, self.place);
            (farthest.op, farthest.depth, farthest.is_chained) = (self.pc, self.calls.len(), false);
            farthest.previous = self.log.last_token();
            farthest.ops.clear();
            farthest.returns.clear();
            farthest.returns.extend(&self.calls[self.calls.len().saturating_sub(CALLS_KEPT)..]);
        } else if farthest.ops.len() == farthest.ops.capacity() && farthest.ops.len() > MANY {
            farthest.ops.sort_unstable();
            farthest.ops.dedup();
        }
        farthest.ops.extend(&self.forks[..self.fork_count.min(FORKS_KEPT)]);
        farthest.ops.push(self.pc);
    }

    /// Goes on from the innermost choice. It gives `Err` if there is none, with whether a search has to go on.
    #[inline(never)]
    pub fn fail(&mut self, program: &Program) -> Result<(), bool> {
        loop {
            let Choice { resort, place, depths } = self.pop_choice().ok_or(false)?;
            self.work += 1;
            while self.marks.len() > depths.marks as usize {
                self.close_mark(false);
            }
            self.go_back(place, depths);
            self.pc = match resort {
                Resort::Options { fork, options, .. } => self.branch(program, fork, options, place),
                Resort::Ahead { negated: false, .. } => continue,
                Resort::Ahead { after, .. } => after,
                Resort::Skip { asker, at, situation } => {
                    self.memos.insert(
                        program.skipper.unwrap_or_default(),
                        Place { at, situation, is_tight: true },
                        None,
                    );
                    asker
                }
                Resort::Seek => return Err(true),
            };
            return Ok(());
        }
    }

    #[inline(always)]
    pub fn mark(&mut self, code: Address, place: Place, work: u64) {
        self.marks.push(Mark { code, calls: self.calls.len() as u32, place, logged: self.log.end(), work });
    }

    /// The innermost mark, if this use of the code has left it.
    #[inline(always)]
    pub fn own_mark(&self, code: Address) -> Option<&Mark> {
        self.marks.last().filter(|mark| mark.code == code && mark.calls as usize == self.calls.len())
    }

    /// Ends what the innermost mark has begun, and keeps its outcome if that took some work.
    #[inline(always)]
    pub fn close_mark(&mut self, has_matched: bool) {
        if let Some(mark) = self.marks.pop().filter(|mark| self.work.saturating_sub(mark.work) >= WORTH_KEEPING) {
            self.remember(mark, has_matched);
        }
    }

    #[inline(never)]
    fn remember(&mut self, mark: Mark, has_matched: bool) {
        let success = has_matched.then(|| Success { end: self.place, logged: mark.logged..self.log.end() });
        if has_matched {
            self.log.keep();
        }
        self.memos.insert(mark.code, mark.place, success);
        self.work = mark.work + 1;
    }

    /// Takes the outcome of the code at the current place, if it is known, and says whether that is a match.
    #[inline(never)]
    pub fn recall(&mut self, code: Address) -> Option<bool> {
        let Some(success) = self.memos.get(code, self.place)? else { return Some(false) };
        self.log.repeat(success.logged);
        (self.place, self.fork_count) = (success.end, 0);
        self.work += 1;
        Some(true)
    }

    pub fn shift(&mut self, delta: u32) {
        let places =
            self.choices.iter_mut().map(|it| &mut it.place).chain(self.marks.iter_mut().map(|it| &mut it.place));
        let places = places.chain(self.records.iter_mut().map(|it| &mut it.place));
        places.chain([&mut self.place, &mut self.farthest.place]).for_each(|place| *place = place.moved(delta));
        for choice in &mut self.choices {
            if let Resort::Skip { at, .. } = &mut choice.resort {
                *at = at.wrapping_add(delta);
            }
        }
        self.farthest.at = self.farthest.at.saturating_add_signed(delta as i32);
        self.farthest.previous.iter_mut().for_each(|token| token.shift(delta));
        self.log.shift(delta);
        self.memos.shift(delta);
    }

    pub fn weight(&self) -> usize {
        let stacks = size_of_val(&self.calls[..]) + size_of_val(&self.choices[..]) + size_of_val(&self.marks[..]);
        stacks + size_of_val(&self.records[..]) + self.log.weight() + self.memos.weight()
    }
}
