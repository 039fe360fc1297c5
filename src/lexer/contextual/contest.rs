//! The scan in full: everything that competes at one place makes its offer, and the best that counts wins.

use super::literals::{ends_word, needs_end};
use super::{Contextual, Query, Role, Scan};
use crate::definition::{Pattern, TerminalId, terminal};
use crate::lexer::lone::{LoneMatcher, LoneRegexes};
use crate::lexer::matcher::{Matcher, Stroll};
use crate::lexer::regex::Order;
use crate::lexer::token::{Kind, Stall, Token, Window};
use crate::lexer::{Found, Lexicon};

/// The order on a tie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Literal,
    Pattern,
    Value,
    Skipped,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    token: Token,
    role: Role,
    rank: Rank,
    priority: i32,
    pattern: Option<u32>,
    /// Whether its guard has yet to allow it.
    is_guarded: bool,
    /// Whether a refusal would make it longer, so that it has to be judged though it is not the best.
    may_grow: bool,
}

impl Offer {
    fn new(token: Token, role: Role, rank: Rank) -> Offer {
        let rank = if role == Role::Expected { rank } else { Rank::Skipped };
        Offer { token, role, rank, priority: 0, pattern: None, is_guarded: false, may_grow: false }
    }

    fn of_pattern(lexicon: &Lexicon, index: u32, role: Role, range: std::ops::Range<usize>) -> Offer {
        let pattern = &*lexicon.patterns[index as usize];
        let rank = if pattern.shape.is_some() { Rank::Literal } else { Rank::Pattern };
        Offer {
            priority: pattern.priority,
            pattern: Some(index),
            is_guarded: pattern.guard.is_some(),
            may_grow: pattern.lazy && pattern.retry,
            ..Offer::new(Token::new(lexicon.terminal_of(pattern), Kind::Plain, range), role, rank)
        }
    }

    fn strength(&self) -> (i32, u32) {
        (self.priority, self.token.end)
    }

    fn found(&self) -> Found {
        let skipped = self.role == Role::Dropped && self.token.terminal != terminal::BAD;
        Found { token: self.token, skipped, pattern: self.pattern }
    }
}

/// What a pattern with `retry` has left to offer.
pub(super) enum Lengths {
    Shorter(Vec<usize>),
    Longer(Stroll),
}

/// The automata of a pattern that runs alone.
pub(super) struct Lone {
    pub matcher: LoneMatcher,
    /// The one that finds every length, for `retry`.
    every_length: Option<Matcher>,
}

/// The state of the scan in progress.
#[derive(Default)]
pub(super) struct Contest {
    offers: Vec<Offer>,
    /// A value that begins here and is not closed. It is the error if nothing else matches.
    unclosed: Option<Token>,
    retries: Vec<(u32, Lengths)>,
    /// The offer whose guard was asked for.
    judged: usize,
}

impl Contextual {
    /// Finds the token or the skipped text at a place. It changes nothing, so it can be repeated after a stall.
    pub fn scan(&mut self, lexicon: &Lexicon, window: &Window<'_>, query: &Query<'_>) -> Result<Scan, Stall> {
        let (at, contest) = (query.at, &mut self.contest);
        contest.offers.clear();
        contest.retries.clear();
        contest.unclosed = None;
        let Some(byte) = window.byte(at)? else { return Ok(Scan::Found(self.end_of_input(lexicon, window, query))) };
        if !(query.begins_line && lexicon.skips_byte(byte)) {
            self.gather(lexicon, window, query, byte)?;
        }
        self.decide(lexicon, window, query)
    }

    /// Goes on with the verdict of the guard that was asked for.
    pub fn resume(
        &mut self,
        lexicon: &Lexicon,
        window: &Window<'_>,
        query: &Query<'_>,
        is_allowed: bool,
    ) -> Result<Scan, Stall> {
        let contest = &mut self.contest;
        if is_allowed {
            contest.offers[contest.judged].is_guarded = false;
        } else if let refused @ Offer { pattern: Some(index), .. } = contest.offers.swap_remove(contest.judged)
            && lexicon.patterns[index as usize].retry
        {
            self.retry(lexicon, window, index, refused)?;
        }
        self.decide(lexicon, window, query)
    }

    /// After [`Scan::Tie`], the expected terminals that tie, in their order.
    pub fn rivals(&self) -> impl Iterator<Item = Found> {
        self.contest.offers.iter().map(Offer::found)
    }

    fn gather(&mut self, lexicon: &Lexicon, window: &Window<'_>, query: &Query<'_>, byte: u8) -> Result<(), Stall> {
        let (at, id) = (query.at, self.lineup(lexicon, query.expected, query.mode, byte));
        let (lineup, tables, set) = (&self.lineups[id.index()], lexicon.tables(), self.sets.get(query.expected));
        let (offers, role) = (&mut self.contest.offers, |id: TerminalId| tables.role(set, id));
        if lineup.has_literals {
            let offer = |id, end| {
                offers
                    .extend(role(id).map(|role| Offer::new(Token::new(id, Kind::Plain, at..end), role, Rank::Literal)));
            };
            tables.literals.find(window, at, |id| role(id).is_some(), offer)?;
        }
        if !lineup.shared.is_empty() {
            let matcher = &mut self.matchers[lineup.matcher as usize];
            let found = matcher.find(window, at)?;
            let careful = if self.careful.0 == window.revision.moves { self.careful.1 } else { 0 };
            self.careful = (window.revision.moves, careful.max(matcher.careful_until(window.revision.moves)));
            if let Some((end, which)) = found.filter(|&(end, _)| end > at) {
                for index in matcher.patterns_of(which) {
                    let (_, role) = lineup.shared[lineup.shared.partition_point(|&(other, _)| other < index)];
                    offers.push(Offer::of_pattern(lexicon, index, role, at..end));
                }
            }
        }
        if lineup.has_classic {
            if set.skips()
                && let Some(comment) = lexicon.comment(window, at)?
            {
                let token = comment.map_or_else(|open| open, |end| Token::new(terminal::HOLE, Kind::Plain, at..end));
                offers.push(Offer::new(token, Role::Dropped, Rank::Skipped));
            }
            match lexicon.value_token(lexicon.values.only(|id| role(id).is_some()), window, at)? {
                Some(open @ Token { kind: Kind::OpenString | Kind::OpenChar, .. }) => {
                    self.contest.unclosed = Some(open)
                }
                Some(value) => {
                    offers.push(Offer::new(value, role(value.terminal).unwrap_or(Role::Expected), Rank::Value))
                }
                None => {}
            }
        }
        for place in 0..lineup.lone.len() {
            let (index, role) = self.lineups[id.index()].lone[place];
            if let Some(end) = self.lone(lexicon, index).matcher.find(window, at)? {
                self.offer_lone(lexicon, window, Offer::of_pattern(lexicon, index, role, at..end))?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn lone(&mut self, lexicon: &Lexicon, index: u32) -> &mut Lone {
        if self.lones.len() <= index as usize {
            self.lones.resize_with(index as usize + 1, || None);
        }
        self.lones[index as usize].get_or_insert_with(|| {
            let (pattern, shared) =
                (&lexicon.patterns[index as usize], |hir: &_, order| lexicon.tables().regexes(&[hir], order));
            let every_length = || Matcher::new(shared(&pattern.regex, Order::Longest), &[index], self.work);
            let matcher = LoneMatcher::new(index, &LoneRegexes::new(pattern, shared), self.work);
            Box::new(Lone { matcher, every_length: pattern.retry.then(every_length) })
        })
    }

    /// Makes the offer for a match of a lone pattern, if the text after it allows. Returns whether it did.
    fn offer_lone(&mut self, lexicon: &Lexicon, window: &Window<'_>, mut offer: Offer) -> Result<bool, Stall> {
        let Some(index) = offer.pattern else { return Ok(false) };
        let (pattern, matcher): (&Pattern, _) =
            (&lexicon.patterns[index as usize], &mut self.lone(lexicon, index).matcher);
        let whole = matcher.extend(pattern, window, offer.token.range())?;
        let is_word = pattern.shape.as_ref().is_some_and(|shape| needs_end(&lexicon.settings, shape));
        if !matcher.fits(window, whole)? || (is_word && !ends_word(window, whole.end)?) {
            return Ok(false);
        }
        offer.token.end = whole.end as u32;
        if whole.open {
            offer.token = Token::bad(Kind::OpenPattern, offer.token.range());
        }
        self.contest.offers.push(offer);
        Ok(true)
    }

    /// Offers the pattern again, at its next length.
    fn retry(&mut self, lexicon: &Lexicon, window: &Window<'_>, index: u32, refused: Offer) -> Result<(), Stall> {
        let (at, known) = (refused.token.range().start, self.contest.retries.iter().position(|it| it.0 == index));
        let mut lengths = match known {
            Some(known) => self.contest.retries.swap_remove(known).1,
            None => self.other_lengths(lexicon, window, index, at)?,
        };
        loop {
            let end = match (&mut lengths, &mut self.lone(lexicon, index).every_length) {
                (Lengths::Shorter(ends), _) => ends.pop(),
                (Lengths::Longer(stroll), Some(matcher)) => matcher.next_end(window, stroll)?,
                (_, None) => None,
            };
            let Some(end) = end else { return Ok(()) };
            if self.offer_lone(lexicon, window, Offer::of_pattern(lexicon, index, refused.role, at..end))? {
                self.contest.retries.push((index, lengths));
                return Ok(());
            }
        }
    }

    /// The lengths that come after the pattern's own match.
    fn other_lengths(
        &mut self,
        lexicon: &Lexicon,
        window: &Window<'_>,
        index: u32,
        at: usize,
    ) -> Result<Lengths, Stall> {
        let lone = self.lone(lexicon, index);
        let (Some(own), Some(matcher)) = (lone.matcher.find(window, at)?, &mut lone.every_length) else {
            return Ok(Lengths::Shorter(Vec::new()));
        };
        let (mut stroll, mut shorter) = (matcher.stroll(window, at)?, Vec::new());
        while let Some(end) = matcher.next_end(window, &mut stroll)?.filter(|&end| end < own) {
            shorter.extend((end > at).then_some(end));
        }
        Ok(if lexicon.patterns[index as usize].lazy { Lengths::Longer(stroll) } else { Lengths::Shorter(shorter) })
    }

    /// Asks for the next guard that matters or, if there is none, names the winner.
    fn decide(&mut self, lexicon: &Lexicon, window: &Window<'_>, query: &Query<'_>) -> Result<Scan, Stall> {
        let Contest { offers, judged, unclosed, .. } = &mut self.contest;
        let Some(best) = offers.iter().map(Offer::strength).max() else {
            return Ok(Scan::Found(match *unclosed {
                Some(token) => Found::token(token),
                None => self.no_match(lexicon, window, query)?,
            }));
        };
        let waits = |it: &Offer| it.is_guarded && (it.strength() == best || (it.may_grow && it.priority == best.0));
        if let Some(index) = offers.iter().position(waits) {
            *judged = index;
            return Ok(Scan::Guard(offers[index].found()));
        }
        if offers.len() > 1 {
            offers.retain(|offer| offer.strength() == best);
            order(lexicon, offers);
        }
        Ok(match offers[..] {
            [only @ Offer { role: Role::Opener, .. }] if only.token.terminal != terminal::BAD => {
                Scan::Opener(only.found())
            }
            [only] => Scan::Found(only.found()),
            _ => Scan::Tie,
        })
    }
}

/// Puts offers of equal strength in their order, and leaves those that the next token may choose among.
fn order(lexicon: &Lexicon, offers: &mut Vec<Offer>) {
    offers.sort_by_key(|offer| (offer.rank, offer.pattern));
    for index in 0..offers.len() {
        let pattern = offers[index].pattern.map(|pattern| &lexicon.patterns[pattern as usize]);
        let twin =
            pattern.and_then(|pattern| pattern.unguarded.as_ref()).filter(|_| offers[index].role == Role::Expected);
        if let Some(place) = twin.and_then(|twin| offers[..index].iter().position(|it| it.token.terminal == twin.id)) {
            offers[place..=index].rotate_right(1);
        }
    }
    let mut kept = 1;
    for index in 1..offers.len() {
        let (offer, earlier) = (offers[index], &offers[..kept]);
        if offer.role == Role::Expected && earlier.iter().all(|it| it.token.terminal != offer.token.terminal) {
            offers[kept] = offer;
            kept += 1;
        }
    }
    offers.truncate(kept);
}
