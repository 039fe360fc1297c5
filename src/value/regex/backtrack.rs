//! Tries the ways through an expression one by one, for as long as that is cheap.
//!
//! Scripts match small expressions on short texts. There the engine spends more on building its automata, and on setting
//! up each search, than this does on the whole match. Once the work is out of proportion to the text that has been read,
//! this gives up, and the engine takes over. So no expression is slower than linear for it.

use std::ops::Range;

use regex_automata::util::look::LookMatcher;
use regex_automata::util::primitives::NonMaxUsize;

use super::plan::{Anchor, Greed, Plan, Run, Step};
use crate::text::is_continuation;

/// Work is counted in steps of the plan. So much is allowed at the start, for each byte reached, and for each match.
const GRACE: usize = 1024;
const PER_BYTE: usize = 4;
const PER_MATCH: usize = 32;
/// Bytes that a vector search passes for the work of one step.
const BYTES_PER_STEP: usize = 4;
/// The most choices that are open at once, each of which is a native call.
const DEEPEST: usize = 200;
/// The most bytes that are read back from the end of the text.
const FARTHEST_BACK: usize = 256;

pub(super) struct GaveUp;

/// What the searches in one text have come to.
pub(super) struct Effort {
    pub work: usize,
    start: usize,
    /// The end of what has been read.
    reach: usize,
    matches: usize,
}

impl Effort {
    #[inline]
    pub fn from(start: usize) -> Effort {
        Effort { work: 0, start, reach: start, matches: 0 }
    }

    #[inline]
    fn pass(&mut self, read: Range<usize>) {
        self.work += (read.end - read.start) / BYTES_PER_STEP;
        self.reach = self.reach.max(read.end);
    }

    #[inline]
    fn is_spent(&self) -> bool {
        self.work > GRACE && self.work > GRACE + PER_BYTE * (self.reach - self.start) + PER_MATCH * self.matches
    }
}

pub(super) struct Backtracker<'a> {
    pub plan: &'a Plan,
    pub bytes: &'a [u8],
    /// The starts and ends of the groups. It is empty if they are not wanted.
    pub slots: &'a mut [Option<NonMaxUsize>],
    pub effort: &'a mut Effort,
}

impl Backtracker<'_> {
    /// The first match that begins there or later.
    #[inline]
    pub fn find(&mut self, from: usize) -> Result<Option<Range<usize>>, GaveUp> {
        self.slots.fill(None);
        let (plan, bytes) = (self.plan, self.bytes);
        let mut at = match plan.anchor {
            Anchor::Start if from > 0 || !self.can_go_on(0, 0) => return Ok(None),
            Anchor::Start => return Ok(self.follow(0, 0, 0)?.map(|end| 0..end)),
            Anchor::End(ref held, longest) => {
                let tail = bytes[from..].iter().rev().take(longest.min(FARTHEST_BACK));
                let len = tail.take_while(|&&byte| held.contains(byte)).count();
                self.effort.work += len;
                if len == FARTHEST_BACK { return Err(GaveUp) } else { bytes.len() - len }
            }
            _ if self.lacks_required(from) => return Ok(None),
            _ => from,
        };
        while let Some(start) = self.next_start(at) {
            if bytes.get(start + 1).is_some_and(|&second| !plan.seconds.contains(second)) {
                self.effort.work += 1;
            } else if let Some(end) = self.follow(0, start, 0)? {
                self.effort.matches += 1;
                return Ok(Some(start..end));
            }
            let end_of_run = plan.leading_run().map_or(start, |class| class.pass_all(bytes, start));
            self.effort.pass(start..end_of_run);
            at = end_of_run.max(start + 1);
        }
        Ok(None)
    }

    #[inline]
    fn lacks_required(&mut self, from: usize) -> bool {
        let Some(required) = self.plan.required else { return false };
        let found = memchr::memchr(required, &self.bytes[from..]);
        self.effort.work += found.unwrap_or(self.bytes.len() - from) / BYTES_PER_STEP;
        found.is_none()
    }

    #[inline]
    fn next_start(&mut self, at: usize) -> Option<usize> {
        let rest = self.bytes.get(at..)?;
        let start = match self.plan.anchor {
            Anchor::LineStart if at == 0 || self.bytes[at - 1] == b'\n' => Some(at),
            Anchor::LineStart => memchr::memchr(b'\n', rest).map(|line_end| at + line_end + 1),
            _ => Some(self.plan.barren.skip(self.bytes, at, self.bytes.len())),
        };
        self.effort.pass(at..start.unwrap_or(self.bytes.len()));
        start
    }

    /// False if the next byte rules out a match from that step on.
    #[inline]
    fn can_go_on(&self, step: usize, at: usize) -> bool {
        self.bytes.get(at).is_none_or(|&byte| self.plan.steps[step].1.contains(byte))
    }

    /// The end of the preferred match from that step and that byte on.
    fn follow(&mut self, mut step: usize, mut at: usize, depth: usize) -> Result<Option<usize>, GaveUp> {
        if depth > DEEPEST || self.effort.is_spent() {
            return Err(GaveUp);
        }
        let (plan, bytes) = (self.plan, self.bytes);
        loop {
            self.effort.work += 1;
            step += 1;
            match plan.steps[step - 1].0 {
                Step::Literal(ref literal) => {
                    let same = literal.iter().zip(&bytes[at..]).take_while(|(wanted, byte)| wanted == byte).count();
                    self.effort.pass(at..at + same);
                    if same < literal.len() {
                        return Ok(None);
                    }
                    at += same;
                }
                Step::Run(ref run) => {
                    let least = (0..run.least).try_fold(at, |at, _| run.class.pass_one(bytes, at).ok_or(at));
                    let (Ok(passed) | Err(passed)) = least;
                    self.effort.pass(at..passed);
                    at = match run.greed {
                        _ if least.is_err() => return Ok(None),
                        Greed::Possessive => self.longest(run, passed),
                        Greed::Greedy => return self.give_back(run, step, passed, depth),
                        Greed::Lazy => return self.take_more(run, step, passed, depth),
                    };
                }
                Step::Look(look) if LookMatcher::new().matches(look, bytes, at) => {}
                Step::Look(_) => return Ok(None),
                Step::Fork(first, second) if !self.can_go_on(first, at) => step = second,
                Step::Fork(first, second) if !self.can_go_on(second, at) => step = first,
                Step::Fork(first, second) => match self.follow(first, at, depth + 1)? {
                    None => step = second,
                    end => return Ok(end),
                },
                Step::Jump(target) => step = target,
                Step::Save(slot) if slot < self.slots.len() => {
                    let before = std::mem::replace(&mut self.slots[slot], NonMaxUsize::new(at));
                    let end = self.follow(step, at, depth + 1)?;
                    if end.is_none() {
                        self.slots[slot] = before;
                    }
                    return Ok(end);
                }
                Step::Save(_) => {}
                Step::Done => return Ok(Some(at)),
            }
        }
    }

    /// The end of the run, whose least number of characters ends at `from`.
    #[inline]
    fn longest(&mut self, run: &Run, from: usize) -> usize {
        let end = match run.more {
            Some(0) => return from,
            Some(more) => {
                let (Ok(end) | Err(end)) =
                    (0..more).try_fold(from, |at, _| run.class.pass_one(self.bytes, at).ok_or(at));
                end
            }
            None => run.class.pass_all(self.bytes, from),
        };
        self.effort.pass(from..end);
        end
    }

    fn give_back(&mut self, run: &Run, next: usize, from: usize, depth: usize) -> Result<Option<usize>, GaveUp> {
        for at in (from..=self.longest(run, from)).rev() {
            self.effort.work += 1;
            if self.can_go_on(next, at)
                && !self.bytes.get(at).copied().is_some_and(is_continuation)
                && let Some(end) = self.follow(next, at, depth + 1)?
            {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    fn take_more(&mut self, run: &Run, next: usize, mut at: usize, depth: usize) -> Result<Option<usize>, GaveUp> {
        for _ in 0..=run.more.map_or(usize::MAX, |more| more as usize) {
            self.effort.work += 1;
            self.effort.pass(at..at);
            if self.can_go_on(next, at)
                && let Some(end) = self.follow(next, at, depth + 1)?
            {
                return Ok(Some(end));
            }
            let Some(further) = run.class.pass_one(self.bytes, at) else { break };
            at = further;
        }
        Ok(None)
    }
}
