//! The named groups of a token. The scan finds only its end, so the token is searched once more if a group is wanted.

use std::ops::Range;

use foldhash::HashMap;
use regex_automata::meta::{Cache, Regex};
use regex_automata::util::captures::Captures;
use regex_automata::{Anchored, Input, PatternID};
use regex_syntax::hir::{Dot, Hir, Look};

use super::Lexicon;
use super::regex::LARGEST_NFA;
use super::token::{Token, Window};
use crate::definition::{Pattern, TerminalId};
use crate::text::{SENTINEL, boundary_before, first_char};

#[derive(Default)]
pub(super) struct Groups {
    /// By terminal, and by whether a character follows the token. There is one for each of its patterns.
    searches: HashMap<(TerminalId, bool), Vec<Search>>,
    /// The token that was searched last, with the input's counts of changes then, and the search that matched.
    last: Option<((Token, u64, u64), Option<Matched>)>,
}

#[derive(Clone, Copy)]
struct Matched {
    has_next: bool,
    search: usize,
    /// Where its haystack began.
    origin: usize,
}

struct Search {
    regex: Regex,
    cache: Cache,
    captures: Captures,
    /// Whether it takes in the character after the token, which an assertion at its end has to see.
    takes_next: bool,
}

impl Search {
    fn new(pattern: &Pattern, has_next: bool) -> Option<Search> {
        let takes_next = has_next && !pattern.regex.properties().look_set().is_empty();
        let mut parts = vec![Hir::clone(&pattern.regex)];
        if pattern.until.is_none() {
            parts.extend(takes_next.then(|| Hir::dot(Dot::AnyChar)).into_iter().chain([Hir::look(Look::End)]));
        }
        // The match is known, so a search for it with a DFA would be wasted.
        let config = Regex::config().hybrid(false).auto_prefilter(false).nfa_size_limit(Some(16 * LARGEST_NFA));
        let regex = Regex::builder().configure(config).build_from_hir(&Hir::concat(parts)).ok()?;
        Some(Search { cache: regex.create_cache(), captures: regex.create_captures(), regex, takes_next })
    }
}

impl Groups {
    /// Where the group stands in the buffer. The range is empty if the group took no part.
    pub fn find(&mut self, lexicon: &Lexicon, window: &Window<'_>, token: Token, name: &str) -> Range<usize> {
        let key = (token, window.revision.moves, window.revision.insertions);
        let matched = match self.last {
            Some((known, matched)) if known == key => matched,
            _ => self.search(lexicon, window, token),
        };
        self.last = Some((key, matched));
        let group = matched.and_then(|Matched { has_next, search, origin }| {
            let captures = &self.searches.get(&(token.terminal, has_next))?[search].captures;
            let span = captures.get_group(captures.group_info().to_index(PatternID::ZERO, name)?)?;
            Some(origin + span.start..origin + span.end)
        });
        group.unwrap_or(token.range().start..token.range().start)
    }

    fn search(&mut self, lexicon: &Lexicon, window: &Window<'_>, token: Token) -> Option<Matched> {
        let (bytes, Range { start, end }) = (window.bytes, token.range());
        let origin = if bytes[start - 1] == SENTINEL { start } else { boundary_before(bytes, start - 1) };
        let next = first_char(&bytes[end..window.end.max(end)]).map_or(0, char::len_utf8);
        let searches = self.searches.entry((token.terminal, next > 0)).or_insert_with(|| {
            let own = lexicon.patterns.iter().filter(|pattern| pattern.terminal.id == token.terminal);
            own.filter_map(|pattern| Search::new(pattern, next > 0)).collect()
        });
        let search = searches.iter_mut().position(|Search { regex, cache, captures, takes_next }| {
            let haystack = &bytes[origin..end + if *takes_next { next } else { 0 }];
            let input = Input::new(haystack).range(start - origin..).anchored(Anchored::Yes);
            regex.search_captures_with(cache, &input, captures);
            captures.is_match()
        })?;
        Some(Matched { has_next: next > 0, search, origin })
    }
}
