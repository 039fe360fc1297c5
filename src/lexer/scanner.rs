//! The input with the tokens in hand, and all that points into it.

mod bookmark;
mod skipped;

use std::collections::VecDeque;

use super::context::{Context, Indentation, Snapshot};
use super::token::{Kind, Token, Window};
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::Result;
use crate::limits::{Limit, Limits};
use crate::text::{Input, boundary_before, is_continuation};
pub(crate) use bookmark::Bookmark;
pub(crate) use skipped::{Held, Skipped};

/// Up to this length a token is scanned again after every read. A longer one waits until the text has doubled.
const SHORT_TOKEN: usize = 16 << 10;
/// Skipped text of this length is not kept for the sake of the token before it.
const LONG_GAP: usize = 1 << 20;
/// The buffer is indexed by 32 bits.
const LARGEST_BUFFER: usize = 1 << 31;

pub(crate) struct Scanner<'a> {
    pub input: Input<'a>,
    /// Where the next scan begins.
    pub at: usize,
    /// The token that the parser asked for last, and the one before it.
    pub token: Token,
    pub previous: Token,
    /// Whether `token` has been looked at but not matched. Matching a token thus needs no work of its own.
    pub seen: bool,
    /// Tokens past `token` that were scanned for a deeper look.
    pub ahead: VecDeque<Token>,
    /// Scans before this index may not take the quick way.
    pub careful_until: usize,
    pub context: Context,
    /// The steps that changed the context, each with the serial number of the token that it led to.
    undo: VecDeque<(u64, Snapshot)>,
    /// How many tokens have been scanned in full.
    scanned: u64,
    /// The end of `token` if it was one of them. A token that took the quick way since ends later.
    undoable: u32,
    /// Where each span that is being captured starts, once its first token is known.
    pub spans: Vec<Option<u32>>,
    /// Text from here on is kept, for a walk that has yet to pass it.
    pub held: Option<u32>,
    /// How far the text that is still to be scanned has moved in all, as a wrapping sum.
    pub drift: u32,
    /// In the order of the text.
    pub skipped: VecDeque<Skipped>,
    fences: Vec<Fence>,
    /// The end of what may be scanned, and whether the input ends there.
    view: (usize, bool),
}

/// The closer of a raw embed, which ends the input wherever it stands.
struct Fence {
    closer: Box<str>,
    /// Where it stands or, until that is known, where the search goes on.
    at: usize,
    found: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(input: Input<'a>) -> Scanner<'a> {
        let none = Token::new(terminal::BAD, Kind::Plain, Input::FIRST..Input::FIRST);
        Scanner {
            view: (input.end, input.exhausted),
            input,
            at: Input::FIRST,
            token: none,
            previous: none,
            seen: false,
            ahead: VecDeque::new(),
            careful_until: usize::MAX,
            context: Context::default(),
            undo: VecDeque::new(),
            scanned: 0,
            undoable: 0,
            spans: Vec::new(),
            held: None,
            drift: 0,
            skipped: VecDeque::new(),
            fences: Vec::new(),
        }
    }

    /// The last matched terminal.
    #[inline]
    pub fn last(&self) -> Token {
        if self.seen { self.previous } else { self.token }
    }

    /// Whether the token that the parser asked for last did not take the quick way.
    pub fn was_scanned_in_full(&self) -> bool {
        self.token.end == self.undoable
    }

    /// Makes `$` empty.
    pub fn empty_last(&mut self) {
        let last = if self.seen { &mut self.previous } else { &mut self.token };
        last.start = last.end;
    }

    /// The tokens that have been scanned and not matched.
    pub fn unmatched(&self) -> impl Iterator<Item = Token> {
        self.seen.then_some(self.token).into_iter().chain(self.ahead.iter().copied())
    }

    #[inline]
    pub fn window(&self) -> Window<'_> {
        Window { bytes: &self.input.bytes, end: self.view.0, complete: self.view.1, revision: &self.input.revision }
    }

    pub fn text(&self, token: Token) -> &[u8] {
        &self.input.bytes[token.range()]
    }

    /// Notes that a step of the scan has changed the context.
    pub fn record(&mut self, before: Snapshot) {
        self.undo.push_back((self.scanned, before));
    }

    /// Ends a scan in full.
    pub fn count_scan(&mut self) {
        self.scanned += 1;
    }

    /// Makes the first token ahead the one that the parser looks at.
    pub fn advance(&mut self) {
        if let Some(next) = self.ahead.pop_front() {
            self.take(next);
        }
    }

    /// Takes in hand a token that was scanned in full.
    #[inline]
    pub fn take(&mut self, next: Token) {
        (self.previous, self.token, self.seen) = (self.token, next, true);
        let serial = self.scanned - self.ahead.len() as u64 - 1;
        while self.undo.front().is_some_and(|(step, _)| *step < serial) {
            self.undo.pop_front();
        }
        self.undoable = next.end;
        self.begin_spans(next.start);
    }

    /// Lets the spans that have had no token begin at the index.
    #[inline]
    pub fn begin_spans(&mut self, at: u32) {
        self.spans.iter_mut().rev().take_while(|start| start.is_none()).for_each(|start| *start = Some(at));
    }

    /// Keeps the value of the unmatched token with that index from being queued.
    pub fn mark_fetched(&mut self, index: usize) {
        let mut unmatched = self.seen.then_some(&mut self.token).into_iter().chain(&mut self.ahead);
        unmatched.nth(index).into_iter().for_each(|token| token.kind = Kind::Fetched);
    }

    pub fn weight(&self) -> usize {
        self.input.bytes.len()
            + self.ahead.len() * size_of::<Token>()
            + size_of_val(&self.spans[..])
            + self.skipped.len() * 4 * size_of::<Skipped>()
            + self.undo.len() * size_of::<(u64, Snapshot)>()
    }

    /// Drops the tokens that were looked at but not matched, so that they are scanned again.
    pub fn rewind(&mut self) {
        // A token that took the quick way has no serial number, and changed nothing.
        let unmatched = self.ahead.len() + usize::from(self.seen && self.was_scanned_in_full());
        self.undo_scans(unmatched);
        self.undo.clear();
        if self.seen {
            (self.token, self.seen) = (self.previous, false);
        }
        self.ahead.clear();
        self.at = self.token.range().end;
        self.forget_skipped();
        let unknown = self.spans.iter_mut().rev().take_while(|start| start.is_none_or(|start| start >= self.token.end));
        unknown.for_each(|start| *start = None);
    }

    fn undo_scans(&mut self, count: usize) {
        self.scanned -= count as u64;
        while let Some(&(_, before)) = self.undo.back().filter(|(step, _)| *step >= self.scanned) {
            self.context.undo(before);
            self.undo.pop_back();
        }
    }

    /// Like [`Scanner::rewind`], but for that many tokens, of which the first is in hand.
    pub fn keep_unmatched(&mut self, count: usize) {
        let Some(kept) = count.checked_sub(1) else { return self.rewind() };
        self.undo_scans(self.ahead.len().saturating_sub(kept));
        self.ahead.truncate(kept);
        self.at = self.ahead.back().unwrap_or(&self.token).range().end;
        self.forget_skipped();
    }

    /// The context before the token in hand, and after it.
    pub fn contexts_around_token(&self) -> (Snapshot, Snapshot) {
        let next = self.scanned - self.ahead.len() as u64;
        let before = |serial| self.undo.iter().find(|(step, _)| *step >= serial).map_or(self.context.now, |it| it.1);
        (before(next.saturating_sub(u64::from(self.was_scanned_in_full()))), before(next))
    }

    /// Goes on after the token as if it had just been matched, in the context in which a source begins.
    pub fn pass_to(&mut self, last: Token) {
        (self.previous, self.token, self.seen, self.at) = (last, last, false, last.range().end);
        (self.undoable, self.careful_until) = (0, usize::MAX);
        self.ahead.clear();
        self.undo.clear();
        if self.context.now != Snapshot::default() {
            self.context = Context::default();
        }
    }

    /// Makes the last token ahead into skipped text.
    pub fn skip_newest(&mut self) {
        self.scanned -= u64::from(self.ahead.pop_back().is_some());
    }

    /// Adds a token ahead that has no text.
    pub fn make_up(&mut self, terminal: TerminalId, kind: Kind) -> Token {
        let token = Token::new(terminal, kind, self.at..self.at);
        self.ahead.push_back(token);
        self.count_scan();
        token
    }

    pub fn indentation(input: &mut Input<'_>, at: usize) -> Indentation {
        let Some(line) = input.line_before(at) else {
            let column = input.position(at).column - 1;
            return Indentation { column, characters: column };
        };
        let firsts = line.iter().filter(|&&byte| !is_continuation(byte));
        firsts.fold(Indentation::default(), |Indentation { column, characters }, byte| match byte {
            b'\t' => Indentation { column: column / 8 * 8 + 8, characters: characters + 1 },
            b'\x0c' => Indentation::default(),
            _ => Indentation { column: column + 1, characters: characters + 1 },
        })
    }

    fn oldest(&self) -> usize {
        let last = self.skipped.front().map_or(u32::MAX, Skipped::start).min(self.last().start);
        [self.spans.first().copied().flatten(), self.held].into_iter().flatten().fold(last, u32::min) as usize
    }

    fn shift(&mut self, delta: isize, fences_delta: isize) {
        if !self.seen {
            self.previous = self.token;
        }
        let tokens = [&mut self.token, &mut self.previous].into_iter().chain(&mut self.ahead);
        let tokens = tokens.chain(self.skipped.iter_mut().flat_map(|skipped| &mut skipped.tokens));
        let indices =
            tokens.flat_map(|token| [&mut token.start, &mut token.end]).chain(self.spans.iter_mut().flatten());
        let indices = indices.chain([&mut self.undoable]).chain(&mut self.held);
        indices.for_each(|index| *index = index.wrapping_add_signed(delta as i32));
        self.drift = self.drift.wrapping_add_signed(fences_delta as i32);
        self.at = self.at.wrapping_add_signed(delta);
        self.fences.iter_mut().for_each(|fence| fence.at = fence.at.wrapping_add_signed(fences_delta));
    }

    /// Reads more input for the scan at `self.at`. `may_rescan` says that skipped text may be needed again.
    pub fn refill(&mut self, may_rescan: bool, limits: &Limits) -> Result<()> {
        let gap = self.token.range().end..self.at;
        let is_kept = may_rescan || !self.spans.is_empty() || self.held.is_some() || !self.skipped.is_empty();
        if gap.len() > LONG_GAP && !is_kept && self.unmatched().next().is_none() {
            let removed = self.input.cut(gap);
            self.at -= removed;
            self.fences.iter_mut().for_each(|fence| fence.at -= removed);
        }
        let delta = self.input.compact(self.oldest());
        self.shift(delta, delta);
        let pending = self.input.end - self.at;
        if pending > limits.text {
            return Err(limits.passed(Limit::Text));
        }
        let least = if pending < SHORT_TOKEN { 1 } else { pending.min(limits.text - pending + 1) };
        self.check_room(least, limits)?;
        let read = self.input.read(least);
        self.find_fences(0);
        read
    }

    fn check_room(&self, more: usize, limits: &Limits) -> Result<()> {
        let needed = self.input.end + more;
        if needed > limits.memory.clamp(LONG_GAP, LARGEST_BUFFER) { Err(limits.passed(Limit::Memory)) } else { Ok(()) }
    }

    /// Makes the text the next input. Returns how many bytes that moved.
    pub fn unread(&mut self, text: &[u8], limits: &Limits) -> Result<usize> {
        self.rewind();
        self.check_room(text.len(), limits)?;
        let (oldest, position) = (self.oldest(), self.input.position(self.token.range().start));
        let kept = self.at - oldest;
        let (before, after) = self.input.insert(oldest, self.at, text, position);
        self.shift(before, after);
        self.view.0 = self.view.0.wrapping_add_signed(after);
        Ok(kept + text.len())
    }

    /// From now on the input ends at the first such text.
    pub fn raise_fence(&mut self, closer: &str) {
        self.fences.push(Fence { closer: closer.into(), at: self.at, found: false });
        self.find_fences(self.fences.len() - 1);
    }

    /// Whether the innermost fence stands at the index.
    pub fn is_at_fence(&self, at: usize) -> bool {
        self.fences.last().is_some_and(|fence| fence.found && fence.at == at)
    }

    pub fn is_fenced(&self) -> bool {
        !self.fences.is_empty()
    }

    pub fn drop_fence(&mut self) {
        self.fences.pop();
        self.find_fences(0);
    }

    /// Narrows the view to each fence in turn. Those before `first` have narrowed it already.
    fn find_fences(&mut self, first: usize) {
        if first == 0 {
            self.view = (self.input.end, self.input.exhausted);
        }
        for fence in &mut self.fences[first..] {
            let (end, complete) = self.view;
            if !fence.found && fence.at <= end {
                match memchr::memmem::find(&self.input.bytes[fence.at..end], fence.closer.as_bytes()) {
                    Some(offset) => (fence.at, fence.found) = (fence.at + offset, true),
                    None if complete => fence.at = end,
                    None => {
                        let unsure = (end + 1).saturating_sub(fence.closer.len());
                        fence.at = fence.at.max(boundary_before(&self.input.bytes, unsure));
                    }
                }
            }
            self.view = (fence.at.min(end), fence.found || complete);
        }
    }
}
