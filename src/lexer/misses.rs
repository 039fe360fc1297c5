//! How near the patterns came to a match where the scan found none, for the message.

use std::sync::Arc;

use super::Lexicon;
use super::matcher::Matcher;
use super::regex::{self, Order, Regexes};
use super::token::Window;
use crate::definition::{Mode, Pattern};
use crate::text::boundary_before;

/// A pattern that has read some text, and given no token.
pub(crate) struct Miss {
    pub pattern: Arc<Pattern>,
    /// The character that it cannot go on with or, if it is refused, the end of its match.
    pub at: usize,
    /// Whether it has matched, so that a condition must have refused it.
    pub is_refused: bool,
}

impl Lexicon {
    /// Of the patterns that took part in a scan at `at`, the one that came farthest. That scan has read all the text
    /// that this needs.
    pub fn nearest_miss(
        &self,
        window: &Window<'_>,
        (at, mode): (usize, Mode),
        took_part: impl Fn(&Pattern) -> bool,
        work: usize,
    ) -> Option<Miss> {
        let byte = window.byte(at).ok()??;
        let follow = |pattern: &Arc<Pattern>| {
            let mut matcher = Matcher::new(Arc::new(Regexes::new([&pattern.regex], Order::of(pattern))), &[0], work);
            let (mut stroll, mut end) = (matcher.stroll(window, at).ok()?, at);
            while let Some(longer) = matcher.next_end(window, &mut stroll).ok()? {
                end = longer;
            }
            let is_refused = end > at && !super::lone::is_unconditional(pattern);
            let at = if is_refused { end } else { boundary_before(window.bytes, stroll.at) };
            (is_refused || at > end).then(|| Miss { pattern: pattern.clone(), at, is_refused })
        };
        let could_begin =
            |pattern: &Pattern| pattern.modes.contains(&mode) && regex::initials([&*pattern.regex]).contains(byte);
        let patterns = self.patterns.iter().rev().filter(|pattern| took_part(pattern) && could_begin(pattern));
        patterns.filter_map(follow).max_by_key(|miss| miss.at)
    }
}
