//! The patterns of one mode, and their offer for a token.

use std::sync::Arc;

use super::lone::{LoneMatcher, LoneRegexes, is_plain};
use super::matcher::Matcher;
use super::regex::{self, Order, Regexes};
use super::token::{Stall, Window};
use crate::definition::{Mode, Pattern};
use crate::text::ByteSet;

/// The patterns of one mode, ready to be shared among runs.
pub(super) struct ModePatterns {
    /// Those whose longest match is all there is to them. They share one automaton.
    pub plain: Arc<Regexes>,
    /// Their places among all patterns.
    pub plain_indices: Vec<u32>,
    /// Whether any of them looks at what comes before or after.
    pub asserts: bool,
    conditional: Vec<Conditional>,
    /// The first bytes of the patterns that do more than give a token or skip.
    pub special_initials: ByteSet,
}

/// A pattern that runs alone, as its match may not count or may not be its token.
struct Conditional {
    index: u32,
    regexes: LoneRegexes,
    /// What its second byte must be, if that is known. It spares most candidates their automaton.
    seconds: Option<ByteSet>,
}

impl ModePatterns {
    pub fn new(patterns: &[Arc<Pattern>], mode: Mode) -> ModePatterns {
        let in_mode = (0..).zip(patterns).filter(|(_, pattern)| pattern.modes.contains(&mode));
        let (plain, others): (Vec<(u32, _)>, Vec<_>) = in_mode.partition(|(_, pattern)| is_plain(pattern));
        let conditional = others.iter().map(|&(index, pattern)| Conditional {
            index,
            regexes: LoneRegexes::new(pattern, |hir, order| Arc::new(Regexes::new([hir], order))),
            seconds: regex::seconds(&pattern.regex),
        });
        let special = others.iter().chain(plain.iter().filter(|(_, pattern)| pattern.then.is_some()));
        ModePatterns {
            plain: Arc::new(Regexes::new(plain.iter().map(|(_, pattern)| &pattern.regex), Order::Longest)),
            plain_indices: plain.iter().map(|(index, _)| *index).collect(),
            asserts: plain.iter().any(|(_, pattern)| !pattern.regex.properties().look_set().is_empty()),
            conditional: conditional.collect(),
            special_initials: regex::initials(special.map(|(_, pattern)| &*pattern.regex)),
        }
    }
}

/// A pattern's claim on the text up to `end`.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub pattern: u32,
    pub end: usize,
    /// Whether it waits for an `until` text that never comes.
    pub open: bool,
}

/// The automata of one mode, as far as a run has built them.
pub(super) struct Matchers {
    pub source: Arc<ModePatterns>,
    pub plain: Matcher,
    conditional: Vec<LoneMatcher>,
    /// For the first two bytes of a token, the conditional patterns that can begin so, once that has been asked.
    by_start: foldhash::HashMap<(u8, Option<u8>), Box<[u32]>>,
}

impl Matchers {
    pub fn new(source: Arc<ModePatterns>, work: usize) -> Matchers {
        let prepare = |pattern: &Conditional| LoneMatcher::new(pattern.index, &pattern.regexes, work);
        let mut plain = Matcher::new(source.plain.clone(), &source.plain_indices, work);
        plain.is_final = true;
        Matchers {
            plain,
            conditional: source.conditional.iter().map(prepare).collect(),
            by_start: Default::default(),
            source,
        }
    }

    /// The longest match at `at`, and of equal ones the first in the file. `refused` are those whose guards said no.
    #[inline]
    pub fn offer(
        &mut self,
        patterns: &[Arc<Pattern>],
        window: &Window<'_>,
        at: usize,
        refused: &[u32],
    ) -> Result<Option<Offer>, Stall> {
        let (byte, source, mut best) = (window.bytes[at], &*self.source, None);
        if source.plain.initials.contains(byte) {
            let found = self.plain.find(window, at)?.filter(|&(end, _)| end > at);
            best = found.map(|(end, which)| Offer { pattern: source.plain_indices[which as usize], end, open: false });
        }
        if !source.special_initials.contains(byte) {
            return Ok(best);
        }
        let second = window.bytes[..window.end].get(at + 1).copied();
        let begins_here = |&which: &u32| {
            let Conditional { regexes, seconds, .. } = &source.conditional[which as usize];
            regexes.own.initials.contains(byte)
                && seconds.zip(second).is_none_or(|(seconds, second)| seconds.contains(second))
        };
        let find = || (0..source.conditional.len() as u32).filter(begins_here).collect();
        let mut best_reach = best.map_or(at, |best| best.end);
        for &which in self.by_start.entry((byte, second)).or_insert_with(find).iter() {
            let matcher = &mut self.conditional[which as usize];
            if !refused.contains(&matcher.index)
                && let Some(end) = matcher.find(window, at)?
                && let pattern = &*patterns[matcher.index as usize]
                && let offer = matcher.extend(pattern, window, at..end)?
                && let reach = matcher.reach(pattern, window, offer)?
                && best.is_none_or(|best| (reach, best.pattern) > (best_reach, offer.pattern))
                && matcher.fits(window, offer)?
            {
                (best, best_reach) = (Some(offer), reach);
            }
        }
        Ok(best)
    }
}
