//! The PEG parser: a matcher that tries alternatives in order, and only logs what the walk is to do.
//!
//! Its inner loop (`hot`) does all that is common. What stands before the oldest open choice is settled, and goes from
//! the matcher's own log (`log`) to the walk. `memos` keep the time linear. The matcher works on the scanner's buffer,
//! but keeps its own place, and tells the scanner of it only where something else needs that.

mod blocks;
mod careful;
mod gaps;
mod hot;
mod kit;
mod log;
mod memos;
mod mistakes;
mod recover;
mod search;
mod settle;
mod situations;
mod state;

use foldhash::HashMap;

use super::Machine;
use super::activations::{Activation, Yield};
use super::contest::Snag;
use super::walk::Walk;
use crate::definition::{NonterminalId, TerminalId, Unmatched, terminal};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::peg::{Op, Purpose, Read, Signs};
use crate::lexer::{Kind, Stall, Token};
use crate::limits::Limit;
use blocks::Rehearsed;
use careful::Matched;
use gaps::{Front, Gap};
use hot::{Bounds, Stop};
pub(super) use kit::Kit;
use recover::Recovery;
use situations::{Situation, Situations};
use state::State;

/// Entries that are logged between two looks at what is settled.
const BATCH: usize = 512;
/// Under this limit on a token's length, the inner loop might pass one that is too long.
const UNCHECKED_LENGTH: usize = 1 << 20;

/// Why the matcher has stopped.
enum Halt {
    Stop(Stop),
    /// It needs more input.
    Starved,
    /// A guard is about to run, and may look at what the settled part has done.
    Guard,
    /// The opener of a block has matched, whose end is not known.
    Block(Matched, Read),
    /// The innermost record takes the mistake.
    Catch,
    /// The trial of a repair has got far enough.
    Proved,
    /// A search has a match.
    Found,
    Finished,
}

/// What is left to do once the walk has played, or has come back from a yield.
#[derive(Clone, Copy)]
enum Pending {
    Nothing,
    /// A block is being read for good. The situation is that after it.
    Block(Situation, Read),
    /// The block whose opener stands at this offset in the source is being rehearsed.
    Rehearsal(u64, TerminalId),
    /// The result of a search's match has to be written.
    Result,
    Input,
    Failure,
    End,
}

pub(super) struct PegParser {
    pub walk: Walk,
    purpose: Purpose,
    state: State,
    pending: Pending,
    situations: Situations,
    gap: Gap,
    /// The gaps that wait for a `skip` rule, from the outermost in.
    waiting_gaps: Vec<Gap>,
    recovery: Recovery,
    blocks: HashMap<(u64, TerminalId), Rehearsed>,
    /// The walk's position before the block that is being rehearsed.
    position_of_block: usize,
    /// The walk's positions at which the left recursions begin that may still get steps before them.
    anchors: Vec<usize>,
    /// The scanner's drift, as all the indices here have it.
    drift: u32,
    /// Where its input begins, and where the text ends that has gone to the walk.
    start: u32,
    settled: u32,
    /// The last token that has gone to the walk, and the one for the end of input.
    previous: Token,
    end: Token,
    /// For a message: the error of a block, a comment with no end, and what stood at a place where an op has failed.
    flop: Option<(u32, Diagnostic)>,
    unclosed: Option<Token>,
    front_of_failure: Option<(u32, Front)>,
    /// Whether the walk has caught up since the matcher last ran a guard.
    may_run_guard: bool,
    may_leave_input: bool,
    has_asides: bool,
    pub counted_weight: usize,
}

impl Machine<'_> {
    pub(super) fn begin_peg(&mut self, start: NonterminalId) -> Box<PegParser> {
        let (settings, options) = (self.vm.settings(), self.vm.options);
        let is_text = !self.readings.open.is_empty() && self.embeds.open.is_empty();
        let is_search = settings.unmatched != Unmatched::Error && !is_text;
        let may_leave_input = self.activations.is_empty() && (options.allow_trailing || settings.allow_trailing);
        let closer = self.embeds.open.last().filter(|it| !it.embed.raw).map(|it| it.embed.closer.as_bytes()[0]);
        let purpose = Purpose {
            start,
            is_search,
            closer,
            ends: if may_leave_input { Signs::ALL } else { closer.into_iter().map(usize::from).collect() },
            shows_tree: options.shows_tree(),
            keeps_calls: options.trace.steps,
        };
        let (at, drift) = (self.vm.scanner.at as u32, self.vm.scanner.drift);
        let (situations, gap, waiting_gaps, recovery, blocks, anchors) = Default::default();
        let mut parser = Box::new(PegParser {
            walk: self.begin_walk(),
            purpose,
            state: State::new(at),
            pending: Pending::Nothing,
            situations,
            gap,
            waiting_gaps,
            recovery,
            blocks,
            position_of_block: 0,
            anchors,
            drift,
            start: at,
            settled: at,
            previous: self.vm.scanner.last(),
            end: Token::NONE,
            flop: None,
            unclosed: None,
            front_of_failure: None,
            may_run_guard: false,
            may_leave_input,
            has_asides: self.vm.current.dialect.lexicon.tables().has_skip_effects,
            counted_weight: 0,
        });
        parser.keep_checkpoint();
        parser
    }

    /// Goes on with the innermost activation, until something else has to run.
    pub(super) fn drive_peg(&mut self) -> Result<Yield> {
        let parser = if let Some(Activation::Peg(parser)) = self.activations.last_mut() { parser.take() } else { None };
        let Some(mut parser) = parser else { return Ok(Yield::Finished) };
        std::mem::swap(&mut self.walk, &mut parser.walk);
        let stopped = self.take_kit(&parser.purpose).and_then(|mut kit| {
            let stopped = self.read_by_peg(&mut parser, &mut kit);
            self.built.peg.push(kit);
            stopped
        });
        std::mem::swap(&mut self.walk, &mut parser.walk);
        if matches!(stopped, Ok(Yield::Finished) | Err(_)) {
            self.vm.meter.release(std::mem::take(&mut parser.counted_weight));
        }
        self.activations.pop();
        self.activations.push(Activation::Peg(Some(parser)));
        stopped
    }

    fn read_by_peg(&mut self, parser: &mut PegParser, kit: &mut Kit) -> Result<Yield> {
        let flop = self.end_rehearsal()?;
        self.follow_input(parser);
        if matches!(parser.pending, Pending::Rehearsal(..)) {
            self.end_block(parser, flop.map(|flop| (flop.mistake, flop.error)));
        }
        loop {
            if let Some(stopped) = self.play()? {
                return Ok(stopped);
            }
            match parser.pending {
                Pending::Nothing | Pending::Rehearsal(..) => {}
                Pending::Block(..) => self.end_block(parser, None),
                Pending::Result => {
                    let result = std::mem::take(&mut self.vm.result);
                    self.write_result(&result)?;
                }
                Pending::Input => {
                    if kit.purpose.is_search {
                        let tried_from = parser.state.choices.first().map_or(parser.state.place, |it| it.place);
                        self.pass_unmatched(parser, tried_from.at)?;
                    }
                    self.read_more(parser)?;
                }
                Pending::Failure => self.mend_failure(parser, kit)?,
                Pending::End => {
                    let last = self.vm.scanner.token;
                    self.stand_at(last);
                    self.vm.scanner.count_scan();
                    self.vm.scanner.take(parser.end);
                    self.vm.scanner.at = parser.end.range().end;
                    return Ok(self.finish_walk()?.unwrap_or(Yield::Finished));
                }
            }
            parser.pending = Pending::Nothing;
            self.tidy(parser)?;
            let mut is_final = false;
            match self.run_matcher(parser, kit)? {
                Halt::Starved => parser.pending = Pending::Input,
                Halt::Guard => parser.may_run_guard = true,
                Halt::Stop(Stop::Failed) => parser.pending = Pending::Failure,
                Halt::Catch => self.catch_in_record(parser, kit)?,
                Halt::Found => _ = self.take_match(parser, kit)?,
                Halt::Block(matched, read) => match self.begin_block(parser, kit, matched, read)? {
                    Some(stopped) => return Ok(stopped),
                    None => continue,
                },
                Halt::Finished => {
                    if kit.purpose.is_search {
                        self.pass_unmatched(parser, parser.end.start)?;
                    }
                    (parser.pending, is_final) = (Pending::End, true);
                }
                Halt::Stop(_) | Halt::Proved => {}
            }
            let state = &parser.state;
            let settled = match state.choices.first() {
                _ if kit.program.recovers && !is_final => parser.recovery.settled(),
                first => first.map_or(state.log.end(), |choice| choice.depths.logged),
            };
            match kit.plays_at_once && self.walk.step_aside().is_some() {
                true => self.play_log(parser, kit, settled)?,
                false => self.hand_over(parser, kit, settled),
            }
            // The scanner keeps the text from its own last token on too.
            let (at, last) = (self.vm.scanner.at, parser.previous);
            self.stand_at(if last.end == parser.settled { last } else { empty_at(parser.settled) });
            self.vm.scanner.at = at.max(parser.state.place.at as usize);
        }
    }

    /// Runs the matcher until it needs the walk, more input, or another parser.
    fn run_matcher(&mut self, parser: &mut PegParser, kit: &mut Kit) -> Result<Halt> {
        let (options, limits) = (self.vm.options, self.vm.limits);
        let is_fenced = self.vm.scanner.is_fenced();
        let is_plain = options.optimise && self.vm.current.dialect.lexicon.layout.is_none() && !is_fenced;
        let bounds = Bounds {
            logged: parser.state.log.end() + BATCH,
            calls: limits.depth.min(parser.state.calls.len() + 64 * BATCH),
            is_careful: !is_plain || limits.text < UNCHECKED_LENGTH || parser.recovery.needs_care(),
            is_traced: options.trace.steps,
        };
        parser.state.white_run = 0..0;
        let mut misses = 0;
        loop {
            let stop = hot::run(&mut parser.state, kit, &self.vm.scanner.window(), &bounds);
            let halt = match stop {
                Stop::Slow => self.step(parser, kit),
                stop => Ok(Some(Halt::Stop(stop))),
            };
            match halt {
                Ok(None) if parser.state.log.end() >= bounds.logged => return Ok(Halt::Stop(Stop::Due)),
                Ok(None) => {}
                Ok(Some(Halt::Stop(Stop::Missed))) => {
                    self.miss(parser);
                    misses += 1;
                    if misses > BATCH {
                        return Ok(Halt::Stop(Stop::Due));
                    }
                }
                Ok(Some(halt)) => return Ok(halt),
                Err(Snag::Stall(Stall::NeedMore)) => return Ok(Halt::Starved),
                Err(snag) => return Err(self.error_of(snag)),
            }
        }
    }

    /// Does the op at which the inner loop has stopped.
    fn step(&mut self, parser: &mut PegParser, kit: &mut Kit) -> Result<Option<Halt>, Snag> {
        match *kit.program.op(parser.state.pc) {
            Op::Call(routine) => {
                self.trace_op(parser, kit, "enter");
                parser.state.calls.push(std::mem::replace(&mut parser.state.pc, routine).next());
                return Ok((parser.state.calls.len() > self.vm.limits.depth).then_some(Halt::Stop(Stop::Due)));
            }
            Op::Resumable => {
                parser.offer_checkpoint(&kit.program);
                parser.state.pc = parser.state.pc.next();
            }
            Op::Rejected(read) => parser.take_rejected(read),
            Op::Skipped => self.end_skip_rule(parser, kit),
            Op::Seek => return self.seek(parser, kit),
            Op::Found => return Ok(Some(Halt::Found)),
            Op::Finish => return Ok(Some(Halt::Finished)),
            Op::Token(read) if kit.is_watching(read.terminal) && parser.waits_for_walk() => {
                return Ok(Some(Halt::Guard));
            }
            _ => return self.read_carefully(parser, kit),
        }
        Ok(None)
    }

    /// Forgets what nothing can come back to, and holds the rest against the limits.
    fn tidy(&mut self, parser: &mut PegParser) -> Result<()> {
        let state = &mut parser.state;
        let is_idle = parser.purpose.is_search && state.choices.is_empty();
        if let Some(needed) = state.memos.sweep(if is_idle { state.place.at } else { parser.settled }, &state.log) {
            state.log.forget_before(needed);
        }
        if !parser.blocks.is_empty() && state.choices.is_empty() && state.records.is_empty() {
            let settled = self.vm.scanner.input.offset(parser.settled as usize);
            parser.blocks.retain(|(offset, _), _| *offset >= settled);
        }
        let weight = state.weight() + parser.situations.weight() + 128 * parser.blocks.len();
        let before = std::mem::replace(&mut parser.counted_weight, weight);
        self.vm.meter.held_by_parser = (self.vm.meter.held_by_parser + weight).saturating_sub(before);
        if state.calls.len() > self.vm.limits.depth {
            self.stand_at(empty_at(parser.state.place.at));
            return Err(self.vm.limits.passed(Limit::Depth));
        }
        if weight > before.max(UNCHECKED_LENGTH) { self.vm.check_memory() } else { Ok(()) }
    }

    /// Makes the token the scanner's last, with none in hand.
    fn stand_at(&mut self, token: Token) {
        let scanner = &mut self.vm.scanner;
        (scanner.token, scanner.previous, scanner.seen, scanner.at) = (token, token, false, token.range().end);
    }

    fn read_more(&mut self, parser: &mut PegParser) -> Result<()> {
        self.hold_input(true);
        let at = self.vm.scanner.at.max(parser.state.place.at as usize);
        self.stand_at(empty_at(at as u32));
        let read = self.refill();
        self.follow_input(parser);
        read
    }

    /// Repeats the attempt, with more input each time, until it has an answer.
    fn persist_in_peg<T>(
        &mut self,
        parser: &mut PegParser,
        mut attempt: impl FnMut(&mut Self, &mut PegParser) -> Result<T, Snag>,
    ) -> Result<T> {
        loop {
            match attempt(self, parser) {
                Ok(answer) => return Ok(answer),
                Err(Snag::Stall(Stall::NeedMore)) => self.read_more(parser)?,
                Err(snag) => return Err(self.error_of(snag)),
            }
        }
    }

    fn error_of(&self, snag: Snag) -> Diagnostic {
        match snag {
            Snag::Error(error) => error,
            Snag::Stall(Stall::TooLarge(pattern)) => self.vm.current.dialect.lexicon.too_large(pattern, self.vm.limits),
            Snag::Stall(Stall::NeedMore) => self.vm.limits.passed(Limit::Text),
        }
    }

    /// Moves all indices with the text.
    fn follow_input(&mut self, parser: &mut PegParser) {
        let delta = self.vm.scanner.drift.wrapping_sub(std::mem::replace(&mut parser.drift, self.vm.scanner.drift));
        self.walk.follow(parser.drift);
        if delta == 0 {
            return;
        }
        parser.state.shift(delta);
        parser.recovery.shift(delta);
        std::iter::once(&mut parser.gap).chain(&mut parser.waiting_gaps).for_each(Gap::forget);
        let indices =
            [&mut parser.start, &mut parser.settled].into_iter().chain(parser.flop.iter_mut().map(|it| &mut it.0));
        indices.for_each(|index| *index = index.saturating_add_signed(delta as i32));
        parser.end.shift(delta);
        let is_kept = |token: &Token| token.start.checked_add_signed(delta as i32).is_some_and(|start| start > 0);
        parser.previous =
            if is_kept(&parser.previous) { parser.previous } else { empty_at(parser.settled.wrapping_sub(delta)) };
        parser.previous.shift(delta);
        parser.unclosed = parser.unclosed.filter(is_kept);
        parser.unclosed.iter_mut().for_each(|token| token.shift(delta));
        parser.front_of_failure = parser
            .front_of_failure
            .and_then(|(at, front)| Some((at.checked_add_signed(delta as i32)?, front.moved(delta))));
    }
}

impl PegParser {
    /// Whether there is something to play before a guard runs.
    fn waits_for_walk(&mut self) -> bool {
        let settled = self.state.choices.first().map_or(self.state.log.end(), |choice| choice.depths.logged);
        !std::mem::take(&mut self.may_run_guard) && self.recovery.trial.is_none() && settled > self.state.log.taken
    }
}

fn empty_at(at: u32) -> Token {
    Token::new(terminal::HOLE, Kind::Plain, at as usize..at as usize)
}
