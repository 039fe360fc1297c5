//! The walk of the parse tree, for the parsers that read ahead of what they do.
//!
//! A parser logs events and says how many of them are settled. The walk plays those on the VM, each once. An event is
//! a *lead* of silent steps and then at most one token. A parser that learns late what a token begins prepends to its
//! lead, so no action needs a marker rule:
//!
//! ```text
//! P ::= <"get("> P "." w <")"> | w        a . b
//!
//! read `a`, `.` and `b`      [ a ]  [ . ]  [ b ]
//! end the first rule         [ write "get(" · a ]  [ . ]  [ b ]  [ write ")" ]
//! ```
//!
//! A parser's turn goes like this. It keeps its [`Walk`] in its activation, and swaps it into the machine meanwhile.
//!
//! 1. It calls `Machine::end_rehearsal` and `Machine::play`, as it may have been waiting. If that yields, so does it.
//! 2. It reads and logs. The scanner is its own, and keeps all text from the last token that was played. After a scan
//!    that may have read input it calls [`Walk::follow`], as that moves the text.
//! 3. Before a scan that may wait for input or run a guard, and now and then, it calls [`Walk::settle`] and
//!    `Machine::play`. That puts the scanner back as it was, unless it yields.
//! 4. With the opener of an embed just matched, it logs [`Happening::Opener`] if all before can be settled, and plays.
//!    If not, it calls `Machine::rehearse_block`, which finds the end of the block with no effects.
//!
//! A use of a rule that has an `error` alternative is not settled until it ends. To catch a mistake is then to
//! truncate the log, and to log the text that was passed over as one token.

mod asides;
mod blocks;
mod play;
mod steps;

use crate::index::index_type;
use crate::lexer::{Bookmark, Token};
pub(crate) use blocks::Rehearsal;
pub(crate) use steps::{Run, Steps};

index_type! {
    /// A [`Run`] or, from [`Lead::FIRST_LINK`] on, a place in [`Walk::links`].
    struct Lead;
}

impl Lead {
    const EMPTY: Lead = Lead::new(0);
    const FIRST_LINK: usize = 1 << 31;

    fn of(run: Run) -> Lead {
        Lead::new(run.index())
    }

    fn link(self) -> Option<usize> {
        self.index().checked_sub(Lead::FIRST_LINK)
    }
}

/// What comes after the lead of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Happening {
    Nothing,
    /// The token is matched, and becomes `$`.
    Token,
    /// The token opens a block, and is the last that the parser has read. The parser goes on after the block.
    Opener,
    /// The token opens a block that has been rehearsed. The next event is its `Closer`.
    RehearsedOpener,
    Closer,
}

#[derive(Clone, Copy)]
struct Event {
    lead: Lead,
    happening: Happening,
    token: Token,
}

/// The log of one parser. Positions count all the events that it has ever had.
#[derive(Default)]
pub(crate) struct Walk {
    events: Vec<Event>,
    /// The position of the first of `events`.
    base: usize,
    played: usize,
    settled: usize,
    /// A run, and the rest of its lead.
    links: Vec<(Run, Lead)>,
    free_links: Vec<Lead>,
    /// The scanner's drift, as the tokens here have it.
    drift: u32,
    /// `$`
    last: Token,
    /// The parser's place, while the scanner is at the walk's.
    reader: Option<Bookmark>,
    /// How many of the scanner's spans begin with the next token that is played.
    unbegun_spans: usize,
    /// A position, and how many ops of its lead have been played before it was logged.
    early: Option<(usize, usize)>,
    /// Whether the scanner has been left to a block that was not rehearsed.
    is_in_block: bool,
    /// The `skip` rules whose items are being played, from the outermost in.
    asides: Vec<asides::Aside>,
    counted_weight: usize,
}

impl Walk {
    /// Where the next event will stand.
    #[inline]
    pub fn position(&self) -> usize {
        self.base + self.events.len()
    }

    /// The position of the first event that has not been played.
    #[inline]
    pub fn played(&self) -> usize {
        self.played
    }

    /// The position of the first event that may still change.
    pub fn unsettled(&self) -> usize {
        self.settled
    }

    #[inline]
    pub fn push(&mut self, lead: Run, happening: Happening, token: Token) {
        self.events.push(Event { lead: Lead::of(lead), happening, token });
    }

    #[inline]
    pub fn push_steps(&mut self, run: Run) {
        self.push(run, Happening::Nothing, Token::NONE);
    }

    /// Puts steps before all else at the position, unless that has been played.
    #[inline]
    pub fn prepend(&mut self, position: usize, run: Run) {
        if position < self.played {
            return;
        }
        let lead = &mut self.events[position - self.base].lead;
        if *lead == Lead::EMPTY {
            *lead = Lead::of(run);
        } else if let Some(free) = self.free_links.pop() {
            self.links[free.index() - Lead::FIRST_LINK] = (run, std::mem::replace(lead, free));
        } else {
            let fresh = Lead::new(Lead::FIRST_LINK + self.links.len());
            self.links.push((run, std::mem::replace(lead, fresh)));
        }
    }

    /// Forgets the events from the position on, none of which may be settled.
    pub fn truncate(&mut self, position: usize) {
        debug_assert!(position >= self.settled, "what is settled is never given up");
        for Event { mut lead, .. } in self.events.drain(position - self.base..) {
            while let Some(link) = lead.link() {
                self.free_links.push(std::mem::replace(&mut lead, self.links[link].1));
            }
        }
    }

    /// Says that the events before the position will not change.
    pub fn settle(&mut self, position: usize) {
        debug_assert!(position <= self.position());
        self.settled = self.settled.max(position);
    }

    /// Whether some steps of the next event have been played already.
    pub fn is_early(&self) -> bool {
        self.early.is_some()
    }

    /// For a parser that would play its steps itself for a while, with the scanner at its own place. It may if all has
    /// been played, and then gets a position for what it reads. It ends with [`Walk::step_in`].
    #[inline]
    pub fn step_aside(&mut self) -> Option<usize> {
        let is_idle = self.events.is_empty() && self.early.is_none() && self.unbegun_spans == 0;
        is_idle.then(|| {
            self.base += 1;
            (self.played, self.settled) = (self.base, self.base);
            self.base - 1
        })
    }

    /// Takes over again, after the token that the parser has matched last.
    #[inline]
    pub fn step_in(&mut self, last: Token) {
        self.last = last;
    }

    /// The first token of the tree from the position on.
    pub fn token_from(&self, position: usize) -> Option<Token> {
        self.events[position - self.base..]
            .iter()
            .find(|event| event.happening != Happening::Nothing)
            .map(|event| event.token)
    }

    /// For a walk that has played all it has: the text before the index is passed over, and is no token.
    pub fn pass_to(&mut self, at: u32) {
        self.last = Token { start: at, end: at, ..Token::NONE };
    }

    /// `$`
    pub fn last(&self) -> Token {
        self.last
    }

    pub fn is_in_aside(&self) -> bool {
        !self.asides.is_empty()
    }

    /// Moves the tokens with their text, given the scanner's drift.
    #[inline]
    pub fn follow(&mut self, drift: u32) {
        let delta = drift.wrapping_sub(std::mem::replace(&mut self.drift, drift));
        if delta != 0 {
            self.events[self.played - self.base..].iter_mut().for_each(|event| event.token.shift(delta));
            self.last.shift(delta);
            self.reader.iter_mut().for_each(|reader| reader.shift(delta));
        }
    }

    /// What it has added to the memory that the parser holds.
    pub fn counted_weight(&self) -> usize {
        self.counted_weight
    }

    fn weight(&self) -> usize {
        size_of_val(&self.events[..]) + (self.links.len() - self.free_links.len()) * size_of::<(Run, Lead)>()
    }
}
