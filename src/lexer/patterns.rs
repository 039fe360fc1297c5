//! The patterns of one mode, and their offer for a token.

use std::sync::Arc;

use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::nfa::thompson::pikevm::{Cache, PikeVM};
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Hir, Look};

use super::matcher::Matcher;
use super::regex::{self, Regexes};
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
    regex: Arc<Regexes>,
    /// What its second byte must be, if that is known. It spares most candidates their automaton.
    seconds: Option<ByteSet>,
    before: Option<Arc<Regexes>>,
    not_before: Option<Arc<Regexes>>,
}

impl ModePatterns {
    pub fn new(patterns: &[Arc<Pattern>], mode: Mode) -> ModePatterns {
        let is_plain = |pattern: &Pattern| {
            let has_condition = pattern.before.is_some() || pattern.not_before.is_some() || pattern.guard.is_some();
            !(has_condition || pattern.lazy || pattern.until.is_some())
        };
        let in_mode = (0..).zip(patterns).filter(|(_, pattern)| pattern.modes.contains(&mode));
        let (plain, others): (Vec<(u32, _)>, Vec<_>) = in_mode.partition(|(_, pattern)| is_plain(pattern));
        let alone = |hir: &Arc<Hir>, shortest: bool| Arc::new(Regexes::new([hir], shortest));
        let conditional = others.iter().map(|&(index, pattern)| Conditional {
            index,
            regex: alone(&pattern.regex, pattern.lazy),
            seconds: regex::seconds(&pattern.regex),
            before: pattern.before.as_ref().map(|hir| alone(hir, true)),
            not_before: pattern.not_before.as_ref().map(|hir| alone(hir, true)),
        });
        let special = others.iter().chain(plain.iter().filter(|(_, pattern)| pattern.then.is_some()));
        ModePatterns {
            plain: Arc::new(Regexes::new(plain.iter().map(|(_, pattern)| &pattern.regex), false)),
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
    conditional: Vec<ConditionalMatcher>,
    /// For the first two bytes of a token, the conditional patterns that can begin so, once that has been asked.
    by_start: foldhash::HashMap<(u8, Option<u8>), Box<[u32]>>,
}

struct ConditionalMatcher {
    index: u32,
    regex: Matcher,
    /// Each with whether it has to match.
    conditions: Vec<(Matcher, bool)>,
    groups: Option<Box<(PikeVM, Cache)>>,
}

impl Matchers {
    pub fn new(source: Arc<ModePatterns>, work: usize) -> Matchers {
        let prepare = |pattern: &Conditional| {
            let matcher = |regexes: &Arc<Regexes>| Matcher::new(regexes.clone(), pattern.index, work);
            let conditions = [(&pattern.before, true), (&pattern.not_before, false)].into_iter();
            let conditions = conditions.filter_map(|(regexes, wanted)| Some((matcher(regexes.as_ref()?), wanted)));
            ConditionalMatcher {
                index: pattern.index,
                regex: matcher(&pattern.regex),
                conditions: conditions.collect(),
                groups: None,
            }
        };
        let mut plain = Matcher::new(source.plain.clone(), source.plain_indices.first().copied().unwrap_or(0), work);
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
            let found = self.plain.find(window, at)?;
            best = found.map(|(end, which)| Offer { pattern: source.plain_indices[which as usize], end, open: false });
        }
        if !source.special_initials.contains(byte) {
            return Ok(best);
        }
        let second = window.bytes[..window.end].get(at + 1).copied();
        let begins_here = |&which: &u32| {
            let Conditional { regex, seconds, .. } = &source.conditional[which as usize];
            regex.initials.contains(byte)
                && seconds.zip(second).is_none_or(|(seconds, second)| seconds.contains(second))
        };
        let find = || (0..source.conditional.len() as u32).filter(begins_here).collect();
        for &which in self.by_start.entry((byte, second)).or_insert_with(find).iter() {
            let matcher = &mut self.conditional[which as usize];
            if !refused.contains(&matcher.index)
                && let Some(offer) = matcher.offer(&patterns[matcher.index as usize], window, at, best)?
                && offer.beats(best)
            {
                best = Some(offer);
            }
        }
        Ok(best)
    }
}

impl Offer {
    fn beats(self, other: Option<Offer>) -> bool {
        other.is_none_or(|other| (self.end, other.pattern) > (other.end, self.pattern))
    }
}

impl ConditionalMatcher {
    #[inline]
    fn offer(
        &mut self,
        pattern: &Pattern,
        window: &Window<'_>,
        at: usize,
        best: Option<Offer>,
    ) -> Result<Option<Offer>, Stall> {
        let Some((end, _)) = self.regex.find(window, at)? else { return Ok(None) };
        let mut offer = Offer { pattern: self.index, end, open: false };
        if let Some(until) = &pattern.until {
            let closer = self.closer(pattern, until, &window.bytes[..end], at).ok_or(Stall::TooLarge(self.index))?;
            let Some(found) = window.find(end, &closer)? else {
                return Ok(Some(Offer { end: window.end, open: true, ..offer }));
            };
            offer.end = found + closer.len();
        }
        if !offer.beats(best) {
            return Ok(None);
        }
        for (matcher, wanted) in &mut self.conditions {
            if matcher.find(window, offer.end)?.is_some() != *wanted {
                return Ok(None);
            }
        }
        Ok(Some(offer))
    }

    /// The `until` text, with the groups of the match that ends `text` filled in.
    fn closer(&mut self, pattern: &Pattern, until: &str, text: &[u8], at: usize) -> Option<Vec<u8>> {
        if !until.contains('$') {
            return Some(until.into());
        }
        if self.groups.is_none() {
            let whole = Hir::concat(vec![Hir::clone(&pattern.regex), Hir::look(Look::End)]);
            let engine = PikeVM::new_from_nfa(regex::compile(&[whole], WhichCaptures::All)?).ok()?;
            let cache = engine.create_cache();
            self.groups = Some(Box::new((engine, cache)));
        }
        let (engine, cache) = &mut **self.groups.as_mut()?;
        let mut groups = engine.create_captures();
        engine.search(cache, &Input::new(text).range(at..).anchored(Anchored::Yes), &mut groups);
        let mut closer = Vec::new();
        regex::expand(until, &groups, text, &mut closer);
        Some(closer)
    }
}
