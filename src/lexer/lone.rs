//! Patterns that run alone, as their match is not the longest, may not count, or is only the start of their token.

use std::ops::Range;
use std::sync::Arc;

use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::nfa::thompson::pikevm::{Cache, PikeVM};
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Hir, Look};

use super::matcher::Matcher;
use super::patterns::Offer;
use super::regex::{self, Order, Regexes};
use super::token::{Stall, Window};
use crate::definition::Pattern;

/// Whether its longest match is all there is to it, so that it can share an automaton with others.
pub(crate) fn is_plain(pattern: &Pattern) -> bool {
    is_unconditional(pattern) && Order::of(pattern) == Order::Longest && pattern.priority == 0
}

/// Whether its match always counts, and is its token.
pub(super) fn is_unconditional(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern { before: None, not_before: None, guard: None, until: None, .. })
}

/// The expressions of one pattern.
pub(super) struct LoneRegexes {
    pub own: Arc<Regexes>,
    /// Each with whether it has to match after the token.
    conditions: Vec<(Arc<Regexes>, bool)>,
}

impl LoneRegexes {
    pub fn new(pattern: &Pattern, regexes: impl Fn(&Arc<Hir>, Order) -> Arc<Regexes>) -> LoneRegexes {
        let order = |wanted| if wanted && pattern.counts_before { Order::Longest } else { Order::Shortest };
        let conditions = [(&pattern.before, true), (&pattern.not_before, false)].into_iter();
        let conditions = conditions.filter_map(|(hir, wanted)| Some((regexes(hir.as_ref()?, order(wanted)), wanted)));
        LoneRegexes { conditions: conditions.collect(), own: regexes(&pattern.regex, Order::of(pattern)) }
    }
}

pub(super) struct LoneMatcher {
    /// The pattern's place among all.
    pub index: u32,
    own: Matcher,
    conditions: Vec<(Matcher, bool)>,
    groups: Option<Box<(PikeVM, Cache)>>,
}

impl LoneMatcher {
    pub fn new(index: u32, regexes: &LoneRegexes, work: usize) -> LoneMatcher {
        let matcher = |regexes: &Arc<Regexes>| Matcher::new(regexes.clone(), &[index], work);
        let conditions = regexes.conditions.iter().map(|(regexes, wanted)| (matcher(regexes), *wanted));
        LoneMatcher { index, own: matcher(&regexes.own), conditions: conditions.collect(), groups: None }
    }

    /// The end of the expression's match, unless that is empty.
    #[inline]
    pub fn find(&mut self, window: &Window<'_>, at: usize) -> Result<Option<usize>, Stall> {
        Ok(self.own.find(window, at)?.map(|(end, _)| end).filter(|&end| end > at))
    }

    /// As [`LoneMatcher::find`], on the terms of [`Matcher::quick_or_none`].
    #[inline(always)]
    pub fn quick_or_none(&self, bytes: &[u8], at: usize) -> Option<Option<usize>> {
        (!self.own.may_repeat_scan(at)).then_some(())?;
        Some(self.own.quick_or_none(bytes, at, true)?.map(|(end, _)| end).filter(|&end| end > at))
    }

    /// The offer for a match, which goes on through the `until` text.
    #[inline]
    pub fn extend(&mut self, pattern: &Pattern, window: &Window<'_>, matched: Range<usize>) -> Result<Offer, Stall> {
        let offer = Offer { pattern: self.index, end: matched.end, open: false };
        let Some(until) = &pattern.until else { return Ok(offer) };
        let closer = self.closer(pattern, until, &window.bytes[..matched.end], matched.start);
        let closer = closer.ok_or(Stall::TooLarge(self.index))?;
        Ok(match window.find(matched.end, &closer)? {
            Some(found) => Offer { end: found + closer.len(), ..offer },
            None => Offer { end: window.end, open: true, ..offer },
        })
    }

    /// The end of the text that the offer competes with.
    #[inline]
    pub fn reach(&mut self, pattern: &Pattern, window: &Window<'_>, offer: Offer) -> Result<usize, Stall> {
        match self.conditions.first_mut().filter(|_| pattern.counts_before) {
            Some((context, _)) => Ok(context.find(window, offer.end)?.map_or(offer.end, |(end, _)| end)),
            None => Ok(offer.end),
        }
    }

    /// Whether the text after the offer is as `before` and `notbefore` want it.
    #[inline]
    pub fn fits(&mut self, window: &Window<'_>, offer: Offer) -> Result<bool, Stall> {
        for (matcher, wanted) in self.conditions.iter_mut().filter(|_| !offer.open) {
            if matcher.find(window, offer.end)?.is_some() != *wanted {
                return Ok(false);
            }
        }
        Ok(true)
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
