//! The inner loop. It reads the tokens that have only white space before them, and does all that reads nothing.

use super::Kit;
use super::log::Entry;
use super::memos::WORTH_KEEPING;
use super::situations::SituationId;
use super::state::{Mark, OpenRecord, Resort, State};
use crate::grammar::peg::{Address, Literal, Op};
use crate::lexer::{Kind, Token, Window, ends_word, spaces_at};

/// What a byte is where a token may begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Plain,
    White,
    /// The end of the buffer, or what may begin a comment or the closer of an embed.
    Special,
}

/// Why the inner loop stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// The next op is one for the outer loop.
    Slow,
    /// It is time to look at what is settled, and at the limits.
    Due,
    /// No choice is left.
    Failed,
    /// The search has no match at this place.
    Missed,
}

impl Stop {
    pub fn after_failure(is_search: bool) -> Stop {
        if is_search { Stop::Missed } else { Stop::Failed }
    }
}

/// When the inner loop has to stop.
pub(super) struct Bounds {
    pub logged: usize,
    pub calls: usize,
    /// Whether every token and fork is left to the outer loop, and every call.
    pub is_careful: bool,
    pub is_traced: bool,
}

#[inline(always)]
fn skip_white(kit: &Kit, bytes: &[u8], mut at: usize) -> usize {
    // Most tokens have one space before them or none, and a sum cannot be mispredicted.
    at += usize::from(kit.skips_spaces & (bytes[at] == b' '));
    while kit.classes[usize::from(bytes[at])] == Class::White {
        at += 1 + if kit.skips_spaces { spaces_at(bytes, at + 1) } else { 0 };
    }
    at
}

/// `None` if that depends on text that has not been read.
#[inline(always)]
pub(super) fn has_literal(window: &Window<'_>, at: usize, literal: &Literal) -> Option<bool> {
    let end = at + literal.text.len();
    let found = &window.bytes[at..end.min(window.end)];
    let wanted = &literal.text[..found.len()];
    if !(if literal.folds { found.eq_ignore_ascii_case(wanted) } else { found.iter().eq(wanted) }) {
        return Some(false);
    } else if end > window.end {
        return window.complete.then_some(false);
    }
    if literal.is_word { ends_word(window, end).ok() } else { Some(true) }
}

#[inline(never)]
pub(super) fn run(state: &mut State, kit: &mut Kit, window: &Window<'_>, bounds: &Bounds) -> Stop {
    let (program, bytes, mut pc) = (&*kit.program, window.bytes, state.pc);
    let ops = &program.ops[..];
    // Where the next token begins if it does not begin with white space.
    let mut next;
    let mut is_careful;
    macro_rules! arrive {
        () => {{
            is_careful = bounds.is_careful || state.place.situation != SituationId::default();
            next = state.place.at as usize;
            if !state.place.is_tight && !is_careful {
                next = kit.skip_white_again(bytes, next, &mut state.white_run);
            }
        }};
    }
    macro_rules! stop {
        ($why:expr) => {{
            state.pc = pc;
            return $why;
        }};
    }
    macro_rules! go_back {
        () => {{
            state.pc = pc;
            if let Err(is_search) = state.fail(program) {
                return Stop::after_failure(is_search);
            }
            pc = state.pc;
            arrive!();
        }};
    }
    macro_rules! refuse {
        () => {{
            state.pc = pc;
            state.note_failure(next as u32, 0);
            go_back!();
        }};
    }
    macro_rules! next_byte {
        () => {{
            let byte = bytes[next];
            if is_careful || kit.is_special(byte, state.place.is_tight) {
                stop!(Stop::Slow);
            }
            byte
        }};
    }
    macro_rules! take {
        ($read:expr, $start:expr, $end:expr) => {{
            let end = $end;
            state.log.push(Entry::Token(Token::new($read.terminal, Kind::Plain, $start..end), $read.then));
            (state.place.at, state.place.is_tight, state.fork_count) = (end as u32, $read.is_tight, 0);
            state.work += 1;
            next = if $read.is_tight { end } else { skip_white(kit, bytes, end.max(next)) };
            pc = pc.next();
            if state.log.end() >= bounds.logged {
                stop!(Stop::Due);
            }
        }};
    }
    arrive!();
    loop {
        match ops[pc.index()] {
            Op::Byte(wanted, read) => match next_byte!() == wanted {
                true => take!(read, next, next + 1),
                false => refuse!(),
            },
            Op::Literal(index, read) => {
                let (_, literal) = (next_byte!(), &program.literals[index as usize]);
                match has_literal(window, next, literal) {
                    Some(true) => take!(read, next, next + literal.text.len()),
                    Some(false) => refuse!(),
                    None => stop!(Stop::Slow),
                }
            }
            Op::Pattern(index, may_be_white, read) => {
                next_byte!();
                let mut start = if may_be_white { state.place.at as usize } else { next };
                let end = loop {
                    match kit.matchers[index as usize].find(window, start) {
                        Ok(None) if start < next => start += 1,
                        Ok(end) => break end,
                        Err(_) => stop!(Stop::Slow),
                    }
                };
                match end {
                    Some(end) => take!(read, start, end),
                    None => refuse!(),
                }
            }
            Op::Fork(id) => {
                let fork = &program.forks[id.index()];
                let mut options = fork.options(usize::from(next_byte!()));
                options |= if next > state.place.at as usize { fork.on_white } else { 0 };
                state.note_fork(pc);
                match options {
                    0 => refuse!(),
                    _ => pc = state.branch(program, id, options, state.place),
                }
            }
            Op::Commit(fork) => {
                let calls = state.calls.len() as u32;
                let is_own = |resort| matches!(resort, Resort::Options { owner, .. } if owner == fork);
                state.choices.pop_if(|choice| is_own(choice.resort) && choice.depths.calls == calls);
                pc = pc.next();
            }
            Op::Steps(steps) => {
                state.log.push(Entry::Steps(steps));
                pc = pc.next();
            }
            Op::Jump(to) => pc = to,
            Op::Call(_) if bounds.is_traced => stop!(Stop::Slow),
            Op::Call(routine) => {
                state.calls.push(pc.next());
                pc = routine;
                if state.calls.len() > bounds.calls {
                    stop!(Stop::Due);
                }
            }
            Op::Return => pc = state.calls.pop().unwrap_or_default(),
            Op::Recall(routine) => {
                match (state.place.at < state.memos.until).then(|| state.recall(routine)).flatten() {
                    Some(true) => {
                        pc = Address::new(pc.index() + 3);
                        arrive!();
                    }
                    Some(false) => go_back!(),
                    None => {
                        // With no choice open, nothing can come back to this place.
                        if !state.choices.is_empty() {
                            state.mark(routine, state.place, state.work);
                        }
                        pc = pc.next();
                    }
                }
            }
            Op::Remember(routine) => {
                if state.own_mark(routine).is_some() {
                    state.close_mark(true);
                }
                pc = pc.next();
            }
            Op::Round(end) => match (state.place.at < state.memos.until).then(|| state.recall(end)).flatten() {
                Some(true) => {
                    pc = end;
                    arrive!();
                }
                Some(false) => go_back!(),
                None => {
                    let is_due = |mark: &Mark| state.work.saturating_sub(mark.work) >= WORTH_KEEPING;
                    if !state.choices.is_empty() && state.own_mark(end).is_none_or(is_due) {
                        state.mark(end, state.place, state.work);
                    }
                    pc = pc.next();
                }
            },
            Op::Rounds => {
                while state.own_mark(pc).is_some() {
                    state.close_mark(true);
                }
                pc = pc.next();
            }
            Op::Ahead { negated, after } => {
                state.try_aside(Resort::Ahead { negated, after });
                pc = pc.next();
            }
            Op::Seen => {
                state.pop_choice().into_iter().for_each(|choice| state.go_back(choice.place, choice.depths));
                pc = pc.next();
                arrive!();
            }
            Op::Refuse => {
                next_byte!();
                refuse!();
            }
            Op::Place => {
                state.mark(pc, state.place, Mark::NEVER);
                pc = pc.next();
            }
            Op::Respace { is_tight, has_place } => {
                let before = has_place.then(|| state.marks.pop()).flatten().map(|mark| mark.place);
                state.place.is_tight = before.filter(|it| it.at == state.place.at).map_or(is_tight, |it| it.is_tight);
                pc = pc.next();
                arrive!();
            }
            op @ (Op::Anchor | Op::Before(_) | Op::Unanchor) => {
                state.log.push(match op {
                    Op::Before(steps) => Entry::Before(steps),
                    Op::Anchor => Entry::Anchor,
                    _ => Entry::Unanchor,
                });
                pc = pc.next();
            }
            Op::Record(index) => {
                state.records.push(OpenRecord { index, place: state.place, depths: state.depths() });
                pc = pc.next();
            }
            Op::EndRecord => {
                state.records.pop();
                pc = pc.next();
            }
            Op::Resumable if !(state.choices.is_empty() && state.records.is_empty()) => pc = pc.next(),
            Op::Resumable
            | Op::Token(_)
            | Op::Chained
            | Op::Rejected(_)
            | Op::Skipped
            | Op::Seek
            | Op::Found
            | Op::Finish => {
                stop!(Stop::Slow)
            }
        }
    }
}

impl Kit {
    #[inline(always)]
    fn is_special(&self, byte: u8, is_tight: bool) -> bool {
        self.classes[usize::from(byte)] == Class::Special && !(is_tight && self.is_only_skipped[usize::from(byte)])
    }

    /// For a place that may lie in a long run of white space, to which the matcher comes back many times.
    #[inline(always)]
    fn skip_white_again(&self, bytes: &[u8], at: usize, known: &mut std::ops::Range<usize>) -> usize {
        if self.classes[usize::from(bytes[at])] != Class::White {
            return at;
        }
        let from = if known.contains(&at) { known.end } else { at };
        *known = at..skip_white(self, bytes, from);
        known.end
    }
}
