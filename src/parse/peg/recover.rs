//! Goes on after a mistake. Only a parse that has failed as a whole has one, and it is the farthest place reached.
//!
//! So the matcher keeps a *checkpoint* at which no choice was open, and the walk stays behind that. After a failure
//! it runs again from there, in one of these ways, until one gets past the mistake:
//!
//! 1. A use of a rule with `error` that begins at the mistake takes it.
//! 2. One that is in progress there does.
//! 3. Under `ErrorRecovery`, the best of some repairs is made to the input. Each gets a trial run.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::hot::Stop;
use super::log::Entry;
use super::state::{Depths, Farthest, Mark, OpenRecord, Place};
use super::{Halt, Kit, PegParser};
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::peg::{Address, MISTAKE_SIGN, Op, Program, Read};
use crate::lexer::{Kind, Token};
use crate::limits::Limit;
use crate::parse::Machine;
use crate::parse::recover::can_be_made_up;
use crate::text::Position;

/// A stack of up to this depth is copied at every chance. A deeper one waits for as much work as the copy is.
const SHALLOW: usize = 16;
/// A repair after which this many tokens match is as good as any.
const PROOF: u32 = 3;
/// The most terminals that are tried as an insertion, and the most trials to finish the rules at the end of input.
const MOST_INSERTED: usize = 32;
const MOST_ENDINGS: usize = 400;
/// That search gives up a way whose cost has grown by this much. A token costs one, and an open rule four.
const LONGEST_DETOUR: usize = 12;

#[derive(Default)]
struct Checkpoint {
    pc: Address,
    place: Place,
    calls: Vec<Address>,
    marks: Vec<Mark>,
    records: Vec<OpenRecord>,
    logged: usize,
    work: u64,
}

/// Tokens are made up at `at`, and the text from there to `resumed` is skipped.
#[derive(Clone)]
pub(super) struct Repair {
    pub at: u32,
    pub resumed: u32,
    pub made_up: Vec<TerminalId>,
}

/// The run that looks for a use of a rule to take the mistake.
struct Hunt {
    at: u32,
    takes_in_progress: bool,
    error: Diagnostic,
    farthest: Farthest,
}

/// The run that tries a repair.
pub(super) struct Trial {
    /// The end of the last token that has counted, and how many have.
    reached: u32,
    matched: u32,
}

#[derive(Default)]
pub(super) struct Recovery {
    checkpoint: Checkpoint,
    hunt: Option<Hunt>,
    /// In the order of the text.
    repairs: Vec<Repair>,
    pub trial: Option<Trial>,
    /// The text that the `error` alternative which has just begun is to read.
    rejected: Token,
}

impl Recovery {
    /// Whether the inner loop would miss something.
    pub fn needs_care(&self) -> bool {
        self.hunt.is_some() || !self.repairs.is_empty()
    }

    /// The position of the log up to which no run again can change it.
    pub fn settled(&self) -> usize {
        self.checkpoint.records.first().map_or(self.checkpoint.logged, |record| record.depths.logged)
    }

    pub fn repair_at(&self, at: usize) -> Option<&Repair> {
        self.repairs.binary_search_by_key(&at, |repair| repair.at as usize).ok().map(|index| &self.repairs[index])
    }

    pub fn next_repair(&self, from: usize) -> Option<usize> {
        self.repairs.get(self.repairs.partition_point(|it| (it.at as usize) < from)).map(|it| it.at as usize)
    }

    /// Counts a token that has matched, and says whether a trial has seen enough.
    pub fn has_proved(&mut self, token: Token, looks: u32) -> bool {
        let Some(trial) = self.trial.as_mut().filter(|trial| looks == 0 && token.end > trial.reached) else {
            return false;
        };
        (trial.reached, trial.matched) = (token.end, trial.matched + 1);
        trial.matched >= PROOF
    }

    pub fn shift(&mut self, delta: u32) {
        let Checkpoint { place, marks, records, .. } = &mut self.checkpoint;
        let places = marks.iter_mut().map(|it| &mut it.place).chain(records.iter_mut().map(|it| &mut it.place));
        let indices = places.chain([place]).map(|place| &mut place.at);
        let indices = indices.chain(self.repairs.iter_mut().flat_map(|it| [&mut it.at, &mut it.resumed]));
        let indices = indices.chain(self.trial.iter_mut().map(|it| &mut it.reached));
        if let Some(hunt) = &mut self.hunt {
            hunt.farthest.previous.iter_mut().for_each(|token| token.shift(delta));
            hunt.at = hunt.at.wrapping_add(delta);
        }
        indices.for_each(|index| *index = index.wrapping_add(delta));
    }
}

impl PegParser {
    /// For [`Op::Resumable`], with no choice and no record open.
    pub(super) fn offer_checkpoint(&mut self, program: &Program) {
        let (state, recovery) = (&self.state, &self.recovery);
        let (farthest, depth) = (&state.farthest, state.calls.len());
        // A use that could have begun here and was passed over must be found by a run again.
        let passes_record = |&at: &Address| match *program.op(at) {
            Op::Fork(id) => program.forks[id.index()].catches,
            _ => false,
        };
        let has_failed_here = farthest.place.at == state.place.at && !farthest.ops.is_empty();
        let is_behind = match has_failed_here {
            true => farthest.ops.iter().any(passes_record) || program.records.is_empty(),
            false => farthest.at > state.place.at,
        };
        let is_due = depth <= SHALLOW || state.work >= recovery.checkpoint.work + depth as u64;
        let is_real = recovery.hunt.is_none() && recovery.trial.is_none();
        // A repair may change what any fork here has decided.
        let has_forked = state.recent_forks().iter().any(|at| program.records.is_empty() || passes_record(at));
        if is_real && is_due && !is_behind && !has_forked {
            self.keep_checkpoint();
        }
    }

    pub(super) fn keep_checkpoint(&mut self) {
        let (state, kept) = (&self.state, &mut self.recovery.checkpoint);
        (kept.pc, kept.place, kept.logged, kept.work) = (state.pc, state.place, state.log.end(), state.work);
        kept.calls.clone_from(&state.calls);
        kept.marks.clone_from(&state.marks);
        kept.records.clone_from(&state.records);
        self.recovery.repairs.retain(|repair| repair.resumed >= state.place.at);
    }

    fn run_again(&mut self) {
        let (state, kept) = (&mut self.state, &self.recovery.checkpoint);
        state.go_back(kept.place, Depths { calls: 0, marks: 0, records: 0, logged: kept.logged });
        state.calls.extend(&kept.calls);
        state.marks.extend(kept.marks.iter().map(|&mark| Mark { work: Mark::NEVER, ..mark }));
        state.records.extend(&kept.records);
        state.pc = kept.pc;
        self.begin_afresh();
    }

    /// Drops all choices, and all that is known of the text ahead.
    fn begin_afresh(&mut self) {
        let state = &mut self.state;
        (state.looks, state.hushes, state.skips, state.farthest) = (0, 0, 0, Farthest::default());
        state.choices.clear();
        state.memos.clear();
        self.waiting_gaps.clear();
        self.gap.forget();
    }

    pub(super) fn is_mistake_at(&self, at: usize) -> bool {
        self.state.looks == 0 && self.recovery.hunt.as_ref().is_some_and(|hunt| hunt.at as usize == at)
    }

    /// Whether the innermost record takes the mistake, for an op that has come to the index.
    pub(super) fn takes_mistake(&self, kit: &Kit, op: Op, at: usize, end: usize) -> bool {
        let (Some(hunt), Some(record)) = (&self.recovery.hunt, self.state.records.last()) else { return false };
        let has_read = record.place.at < self.state.place.at;
        let may_go_deeper = matches!(op, Op::Fork(id) if kit.program.forks[id.index()].options(MISTAKE_SIGN) != 0);
        let is_other_token =
            self.made_terminal().is_some() && self.state.place.situation != hunt.farthest.place.situation;
        self.is_mistake_at(at)
            && !is_other_token
            && if hunt.takes_in_progress { has_read || at < end } else { !has_read && !may_go_deeper && at < end }
    }

    pub(super) fn take_rejected(&mut self, read: Read) {
        let (token, after) = (self.recovery.rejected, self.situations.get(self.state.place.situation));
        self.state.log.push(Entry::Token(token, read.then));
        self.go_past(token, after, read);
        self.keep_checkpoint();
    }
}

impl Machine<'_> {
    /// For a parse that has failed. It gives the syntax error, or leaves the matcher ready to run again.
    pub(super) fn mend_failure(&mut self, parser: &mut PegParser, kit: &mut Kit) -> Result<()> {
        let error = match parser.recovery.hunt.take() {
            None => {
                let (error, farthest) = (self.word_failure(parser, kit)?, parser.state.farthest.clone());
                if !kit.program.records.is_empty() {
                    parser.recovery.hunt = Some(Hunt { at: farthest.at, takes_in_progress: false, error, farthest });
                    parser.run_again();
                    return Ok(());
                }
                error
            }
            Some(hunt @ Hunt { takes_in_progress: false, .. }) => {
                parser.recovery.hunt = Some(Hunt { takes_in_progress: true, ..hunt });
                parser.run_again();
                return Ok(());
            }
            Some(hunt) => {
                parser.state.farthest = Farthest { at: hunt.at, ..hunt.farthest };
                hunt.error
            }
        };
        let is_in_block = parser.flop.as_ref().is_some_and(|(at, _)| *at == parser.state.farthest.at);
        if self.vm.settings().error_recovery && self.kind.catches.open.is_empty() && !is_in_block {
            return self.repair_input(parser, kit, error);
        }
        self.recovery.mistake = Some(parser.state.farthest.at as usize);
        Err(error)
    }

    /// Gives up the innermost record, and begins one of its `error` alternatives.
    pub(super) fn catch_in_record(&mut self, parser: &mut PegParser, kit: &Kit) -> Result<()> {
        let (Some(hunt), Some(&record)) = (parser.recovery.hunt.take(), parser.state.records.last()) else {
            return Ok(());
        };
        self.report_recovered(hunt.error);
        let first = parser.state.log.first_token(record.depths.logged).map(|token| token.start);
        let first = first.unwrap_or(parser.gap.end as u32).min(hunt.at);
        parser.state.go_back(record.place, record.depths);
        parser.state.marks.iter_mut().for_each(|mark| mark.work = Mark::NEVER);
        parser.begin_afresh();

        let (alternatives, drift) = (&kit.program.records[record.index as usize], self.vm.scanner.drift);
        let mut situation = parser.situations.get(record.place.situation);
        self.stand_at(Token::new(terminal::HOLE, Kind::Plain, hunt.at as usize..hunt.at as usize));
        self.vm.scanner.context.now.mode = situation.mode;
        let end = self.pass_through(&alternatives.iter().map(|(through, _)| *through).collect::<Vec<_>>())?;
        self.follow_input(parser);
        let range = first.wrapping_add(self.vm.scanner.drift.wrapping_sub(drift)) as usize..self.vm.scanner.at;
        self.vm.check_length(range.len())?;
        parser.recovery.rejected = Token::new(terminal::ERROR, Kind::Plain, range);
        situation.line_open &= !self.vm.scanner.text(parser.recovery.rejected).ends_with(b"\n");
        situation.has_ended_line |= end.is_none();
        parser.state.place.situation = parser.situations.id(situation);
        parser.state.pc = alternatives.iter().find(|it| Some(it.0) == end).unwrap_or(&alternatives[0]).1;
        Ok(())
    }

    fn repair_input(&mut self, parser: &mut PegParser, kit: &mut Kit, error: Diagnostic) -> Result<()> {
        let at = parser.state.farthest.at;
        // A mistake with no token since the last repair is that one over again.
        let is_new = parser.recovery.repairs.last().is_none_or(|last| last.resumed < parser.state.farthest.place.at);
        let is_stuck = parser.recovery.repairs.last().is_some_and(|last| last.at >= at);
        let inserted = self.insertions(parser, kit);
        parser.recovery.repairs.push(Repair { at, resumed: at, made_up: Vec::new() });
        let account = if is_stuck { None } else { self.find_repair(parser, kit, &inserted)? };
        let Some(account) = account else {
            return Err(error.note("there is no recovery: nothing that can be made up finishes the rules"));
        };
        if is_new {
            self.report_recovered(error.note(account));
        }
        parser.run_again();
        Ok(())
    }

    fn insertions(&self, parser: &PegParser, kit: &Kit) -> Vec<TerminalId> {
        let expected = parser.expected(&kit.program).into_iter();
        expected.filter(|&id| can_be_made_up(&self.vm.current.dialect, id)).take(MOST_INSERTED).collect()
    }

    /// Makes the last repair the best one that is found, and says what it does.
    fn find_repair(
        &mut self,
        parser: &mut PegParser,
        kit: &mut Kit,
        inserted: &[TerminalId],
    ) -> Result<Option<String>> {
        let (mut best, mut skipped, mut last, mut count) = ((0, 0, Vec::new(), 0, 0), 0, 0, 0);
        loop {
            let insertions = inserted.iter().map(|&id| vec![id]).filter(|_| count <= 1);
            for made_up in (count > 0).then(Vec::new).into_iter().chain(insertions) {
                let matched = self.try_repair(parser, kit, skipped, &made_up)?;
                if matched > best.0 {
                    best = (matched, skipped, made_up, count, last);
                }
                if best.0 >= PROOF {
                    break;
                }
            }
            if best.0 >= PROOF || (best.0 > 0 && count >= PROOF) {
                break;
            }
            let Some(token) = self.next_to_skip(parser, skipped)? else {
                if best.0 == 0 {
                    // Where only the end can come, all that is left is skipped. Else it is read, and the rules finished.
                    let Some(made_up) = self.find_ending(parser, kit, skipped, inserted)? else { return Ok(None) };
                    best = (PROOF, skipped, made_up, count, last);
                }
                break;
            };
            (last, skipped, count) = (token.start, token.end, count + 1);
        }
        let (_, skipped, made_up, count, last) = best;
        let names: Vec<String> = made_up.iter().filter_map(|&id| self.names_of(id).into_iter().next()).collect();
        let Some(repair) = parser.recovery.repairs.last_mut() else { return Ok(None) };
        (repair.resumed, repair.made_up) = (repair.at + skipped, made_up);
        let Position { line, column } = self.vm.scanner.input.position((repair.at + last) as usize);
        let many = format!("{count} tokens, to the one at line {line}, column {column}");
        Ok(Some(match (count, names.join(", then ")) {
            (0, names) => format!("recovered by inserting {names}"),
            (1, names) if names.is_empty() => "recovered by skipping it".into(),
            (1, names) => format!("recovered by replacing it with {names}"),
            (_, names) if names.is_empty() => format!("recovered by skipping {many}"),
            (_, names) => format!("recovered by skipping {many}, and inserting {names}"),
        }))
    }

    /// The next piece of text after that many bytes from the mistake, counted from there too.
    fn next_to_skip(&mut self, parser: &mut PegParser, skipped: u32) -> Result<Option<Token>> {
        self.persist_in_peg(parser, |machine, parser| {
            let from = parser.recovery.repairs.last().map_or(0, |repair| repair.at);
            let mut at = (from + skipped) as usize;
            let is_skipped = |byte| byte == b' ' || byte == b'\t';
            while skipped > 0 && machine.vm.scanner.window().byte(at)?.is_some_and(is_skipped) {
                at += 1;
            }
            if machine.is_closer_at(at)? || machine.vm.scanner.window().byte(at)?.is_none() {
                return Ok(None);
            }
            let (lexicon, window) = (&machine.vm.current.dialect.lexicon, machine.vm.scanner.window());
            let mut token = machine.built.lexer.contextual.any_token(lexicon, &window, at)?;
            token.shift(from.wrapping_neg());
            Ok(Some(token))
        })
    }

    /// The terminals that finish the rules. It goes first where the fewest rules stay open.
    fn find_ending(
        &mut self,
        parser: &mut PegParser,
        kit: &mut Kit,
        skipped: u32,
        first: &[TerminalId],
    ) -> Result<Option<Vec<TerminalId>>> {
        let (mut open, mut trials) = (BinaryHeap::from([Reverse((0, Vec::new(), first.to_vec()))]), 0);
        let mut first_cost = None;
        while let Some(Reverse((_, so_far, next))) = open.pop().filter(|_| trials < MOST_ENDINGS) {
            for id in next {
                let made_up = [&so_far[..], &[id]].concat();
                trials += 1;
                if self.try_repair(parser, kit, skipped, &made_up)? >= PROOF {
                    return Ok(Some(made_up));
                }
                let cost = 4 * parser.state.farthest.depth + made_up.len();
                if cost <= *first_cost.get_or_insert(cost) + LONGEST_DETOUR {
                    open.push(Reverse((cost, made_up, self.insertions(parser, kit))));
                }
            }
        }
        Ok(None)
    }

    /// How many tokens match after the repair.
    fn try_repair(
        &mut self,
        parser: &mut PegParser,
        kit: &mut Kit,
        skipped: u32,
        made_up: &[TerminalId],
    ) -> Result<u32> {
        let Some(repair) = parser.recovery.repairs.last_mut() else { return Ok(0) };
        (repair.resumed, repair.made_up) = (repair.at + skipped, made_up.to_vec());
        parser.recovery.trial = Some(Trial { reached: repair.resumed, matched: 0 });
        self.recovery.moves +=
            1 + (repair.at - parser.recovery.checkpoint.place.at) as usize + parser.recovery.checkpoint.calls.len();
        if self.moves_for_trials() == 0 {
            return Err(self.vm.limits.passed(Limit::Work));
        }
        parser.run_again();
        let halt = loop {
            match self.run_matcher(parser, kit)? {
                Halt::Stop(Stop::Due) => {}
                Halt::Starved => self.read_more(parser)?,
                halt => break halt,
            }
        };
        let matched = parser.recovery.trial.take().map_or(0, |trial| trial.matched);
        Ok(if matches!(halt, Halt::Finished | Halt::Proved) { PROOF } else { matched })
    }
}
