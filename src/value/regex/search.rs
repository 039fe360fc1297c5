//! The matches of an expression in a text, one after another, paid for by the bytes that are read.
//!
//! The [backtracker](super::backtrack) tries first. Where it gives up, the engine goes on.
//!
//! To settle a match, a search may have to read far past its end: `.*[^A-Z]|[A-Z]` reads a whole run of `A` to match
//! one. The engine does not tell how far it has read. So where that can be far, a [sweep](super::sweep) first finds
//! the match's end, and the engine is then shown only the text up to there.

use std::ops::Range;

use regex_automata::Input;
use regex_automata::util::primitives::NonMaxUsize;
use regex_syntax::hir::{Hir, Look};

use super::backtrack::{Backtracker, Effort};
use super::plan::Plan;
use super::sweep::{Sweep, Sweeper};
use super::{Compiled, Regex, too_large};
use crate::diagnostic::Result;
use crate::text::is_continuation;
use crate::value::{Allowance, Map, Text};

const SEARCH_COST: usize = 8;
/// Of the backtracker.
const WORK_PER_STEP: usize = 4;
/// The most bytes that a search may read and not pay for.
const NEAR: usize = 512;

pub(crate) struct Search<'a> {
    pub(super) compiled: &'a Compiled,
    hir: &'a Hir,
    pub(super) bytes: &'a [u8],
    /// Where `^` matches. The engine sees nothing before it.
    origin: usize,
    /// Where the next search begins.
    from: usize,
    last: Option<Range<usize>>,
    /// The starts and ends of the groups, if they are wanted.
    slots: Vec<Option<NonMaxUsize>>,
    /// `None` once the backtracker has given up.
    plan: Option<&'a Plan>,
    effort: Effort,
    sweep: Option<Box<Sweep<'a>>>,
}

impl Regex {
    /// A search from the byte `from`, at which `^` matches too.
    #[inline]
    pub fn search<'a>(&'a self, bytes: &'a [u8], from: usize, allowance: &Allowance) -> Result<Search<'a>> {
        let compiled = self.compiled(allowance)?;
        let hir = &compiled.hir;
        let origin = if hir.properties().look_set().contains(Look::Start) { from } else { 0 };
        let (plan, effort) = (compiled.plan.as_ref(), Effort::from(from - origin));
        Ok(Search { compiled, hir, bytes, origin, from, last: None, slots: Vec::new(), plan, effort, sweep: None })
    }

    /// Whether it matches in a short text, if it has been compiled and the backtracker can tell.
    #[inline]
    pub fn test_briefly(&self, bytes: &[u8], allowance: &Allowance) -> Option<bool> {
        let (plan, effort) = (self.0.compiled.get()?.as_ref()?.plan.as_ref()?, &mut Effort::from(0));
        if let Some(holds) = plan.at_a_glance(bytes) {
            return allowance.spend_on_bytes(bytes.len()).ok().map(|()| holds);
        }
        let found = Backtracker { plan, bytes, slots: &mut [], effort }.find(0).ok();
        allowance.spend(effort.work / WORK_PER_STEP).ok()?;
        found.map(|found| found.is_some())
    }
}

impl Search<'_> {
    /// Makes the matches from now on tell their groups, which takes longer.
    pub fn keep_groups(&mut self) {
        if self.compiled.groups > 1 {
            self.slots = vec![None; 2 * self.compiled.groups];
        }
    }

    /// The next match. An empty one does not count straight after another.
    pub fn next(&mut self, allowance: &Allowance) -> Result<Option<Range<usize>>> {
        while self.from <= self.bytes.len() {
            allowance.spend(SEARCH_COST + self.slots.len())?;
            let (found, end) = if let Some(found) = self.backtrack(allowance)? {
                let Some(found) = found else { break };
                (Some(found.clone()), found.end)
            } else if self.stays_near() {
                let found = self.find_in(self.from..self.bytes.len())?;
                self.pay_for(found.as_ref().map(|found| found.end), allowance)?;
                let Some(found) = found else { break };
                (Some(found.clone()), found.end)
            } else {
                let Some(span) = self.sweep(allowance)? else { break };
                // The sweep can find an empty match inside a character, which the engine refuses.
                (self.find_in(span.clone())?, span.end)
            };
            let follows_last = |found: &Range<usize>| self.last.as_ref().is_some_and(|last| last.end == found.end);
            if let Some(found) = found.filter(|found| !follows_last(found)) {
                (self.from, self.last) = (found.end, Some(found.clone()));
                return Ok(Some(found));
            }
            self.from = end + 1 + self.bytes.iter().skip(end + 1).take_while(|&&byte| is_continuation(byte)).count();
        }
        Ok(None)
    }

    /// Whether there is a match. That is quicker to tell than where it is.
    #[inline]
    pub fn exists(mut self, allowance: &Allowance) -> Result<bool> {
        if let Some(found) = self.backtrack(allowance)? {
            return Ok(found.is_some());
        }
        if self.bytes.len() - self.from > NEAR {
            return Ok(self.next(allowance)?.is_some());
        }
        allowance.spend(SEARCH_COST)?;
        self.pay_for(None, allowance)?;
        Ok(self.compiled.engine()?.is_match(self.input(self.from..self.bytes.len())))
    }

    /// The backtracker's answer, unless it gives up.
    #[inline(always)]
    fn backtrack(&mut self, allowance: &Allowance) -> Result<Option<Option<Range<usize>>>> {
        let Some(plan) = self.plan else { return Ok(None) };
        let (origin, paid) = (self.origin, self.effort.work / WORK_PER_STEP);
        let (bytes, slots, effort) = (&self.bytes[origin..], &mut self.slots[..], &mut self.effort);
        let answer = Backtracker { plan, bytes, slots, effort }.find(self.from - origin).ok();
        allowance.spend(self.effort.work / WORK_PER_STEP - paid)?;
        if answer.is_none() {
            self.plan = None;
        }
        Ok(answer.map(|found| found.map(|found| origin + found.start..origin + found.end)))
    }

    /// Whether the engine is sure to stop soon after the end of the match that it finds.
    #[inline]
    fn stays_near(&self) -> bool {
        let properties = self.hir.properties();
        let prefix = properties.look_set_prefix();
        self.bytes.len() - self.from <= NEAR
            || properties.maximum_len().is_some_and(|len| len <= NEAR)
            || (properties.look_set_suffix().contains(Look::End) && !prefix.contains(Look::Start))
    }

    /// Pays for a search by the engine, which has found a match with that end or none.
    #[inline]
    fn pay_for(&self, end: Option<usize>, allowance: &Allowance) -> Result<()> {
        let is_anchored = self.hir.properties().look_set_prefix().contains(Look::Start);
        allowance.spend_on_bytes(end.unwrap_or(if is_anchored { self.from } else { self.bytes.len() }) - self.from)
    }

    /// A stretch that holds the next match, and ends with it.
    fn sweep(&mut self, allowance: &Allowance) -> Result<Option<Range<usize>>> {
        let sweep = match &mut self.sweep {
            Some(sweep) => sweep,
            none => {
                let sweeper = self.compiled.sweeper.get_or_init(|| Sweeper::new(self.hir));
                none.insert(Box::new(Sweep::new(sweeper.as_ref().ok_or_else(too_large)?)))
            }
        };
        let span = sweep.span_of_match(&self.bytes[self.origin..], self.from - self.origin, allowance)?;
        Ok(span.map(|span| self.origin + span.start..self.origin + span.end))
    }

    #[inline]
    fn input(&self, span: Range<usize>) -> Input<'_> {
        Input::new(&self.bytes[self.origin..]).span(span.start - self.origin..span.end - self.origin)
    }

    #[inline(never)]
    fn find_in(&mut self, span: Range<usize>) -> Result<Option<Range<usize>>> {
        let engine = self.compiled.engine()?;
        if self.slots.is_empty() {
            let found = engine.search(&self.input(span));
            return Ok(found.map(|found| self.origin + found.start()..self.origin + found.end()));
        }
        let mut slots = std::mem::take(&mut self.slots);
        let found = engine.search_slots(&self.input(span), &mut slots);
        self.slots = slots;
        Ok(found.and_then(|_| self.slot_pair(0)))
    }

    #[inline]
    fn slot_pair(&self, group: usize) -> Option<Range<usize>> {
        let &[Some(start), Some(end), ..] = self.slots.get(2 * group..)? else { return None };
        Some(self.origin + start.get()..self.origin + end.get())
    }

    /// The bytes of a group in the last match. They are none if it took no part.
    #[inline]
    pub fn group(&self, group: usize) -> Range<usize> {
        if group == 0 { self.last.clone() } else { self.slot_pair(group) }.unwrap_or(0..0)
    }

    /// The last match as a script sees it. `text` is the one that is searched.
    pub fn groups(&self, text: &Text, allowance: &Allowance) -> Result<Map> {
        allowance.make_members(2 * self.compiled.keys.len())?;
        let keys = &self.compiled.keys;
        Ok(Map::with_keys(keys.iter().map(|(key, _)| key), |at, place| {
            place.assign_text(text.part(self.group(keys[at].1)))
        }))
    }
}
