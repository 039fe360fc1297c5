//! A thread that reads records on the chance that the parser of the source will come to them.

use std::cell::Cell;
use std::io;
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};

use foldhash::HashMap;
use regex_automata::meta::Regex;

use super::crew::{Answer, Guess, Job, Workshop};
use super::situation::Situation;
use super::{Placed, Role};
use crate::Event;
use crate::compile::{Atlas, NO_TABLE, PointId, Walker};
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::Result;
use crate::lexer::{Kind, Scanner, Snapshot, Token};
use crate::parse::Machine;
use crate::parse::activations::Activation;
use crate::parse::changes::Built;
use crate::parse::kind::KindParser;
use crate::text::{Input, boundary_before, is_continuation};
use crate::value::{adopt_held_bytes, held_text_bytes};
use crate::vm::Vm;

/// After this many records that fail, the rest of a job is left to the parser of the source.
const MOST_FAILURES: usize = 16;
/// A match of `RecordStart` that is longer may be missed where the text comes in pieces.
const LONGEST_START: usize = 256;

/// Does jobs until there are no more.
pub(super) fn work(workshop: &Workshop<'_>) {
    let mut worker = Worker { workshop, task: None, compiled: None, inputs: 0, handed_over: held_text_bytes() };
    while worker.task.is_some() || worker.take_job() {
        worker.work_with_one_machine();
    }
}

struct Worker<'w> {
    workshop: &'w Workshop<'w>,
    task: Option<Task>,
    /// What the last machine has left. It holds for that situation.
    compiled: Option<(Arc<Situation>, KindParser, Box<Built>)>,
    /// How many it has made.
    inputs: u64,
    handed_over: isize,
}

/// A job that has been begun.
struct Task {
    job: Job,
    /// The search for a record goes on from this offset.
    from: u64,
    failures: usize,
    answer: Answer,
}

impl Worker<'_> {
    fn take_job(&mut self) -> bool {
        let job = self.workshop.jobs.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
        self.task = job.map(|job| Task { from: job.range.start, job, failures: 0, answer: Answer::default() });
        self.task.is_some()
    }

    /// Goes on until a job has another situation, or until a record fails, which leaves the machine in no known state.
    fn work_with_one_machine(&mut self) {
        let (&Workshop { blueprint, options, .. }, Some(task)) = (self.workshop, &self.task) else { return };
        let (situation, has_spoken) = (task.job.situation.clone(), Cell::new(false));
        let (nowhere, listen) = (&mut io::sink(), &mut |_: Event<'_>| has_spoken.set(true));
        let scanner = Scanner::new(Input::of_text(&[], 0));
        let mut vm = Vm::new(blueprint.units[0].clone(), blueprint.custom, scanner, nowhere, options, listen);
        vm.scripts.take_up(&situation.globals);
        // Nothing has been written, so this cannot fail.
        _ = vm.set_earlier_pass(situation.is_earlier_pass);
        let mut machine = Machine::new(blueprint, vm);
        machine.role = Role::Worker;
        match self.compiled.take().filter(|(known, ..)| Arc::ptr_eq(known, &situation)) {
            Some((_, kind, built)) => (machine.kind, machine.built) = (kind, built),
            None => machine.kind.points = situation.points.clone(),
        }
        (machine.kind.frames, machine.kind.skip_frames) = (situation.frames.clone(), Default::default());
        let mut reader = Reader { machine, situation: &situation, has_spoken: &has_spoken, fits: HashMap::default() };
        while let Some(task) = self.task.as_mut().filter(|task| Arc::ptr_eq(&task.job.situation, &situation)) {
            // A script's `parse` numbers its inputs on from the machine's count.
            self.inputs = reader.machine.readings.count.max(self.inputs) + 1;
            reader.machine.readings.count = self.inputs;
            let has_failed = reader.read_stretch(task).is_err();
            task.answer.journal = reader.machine.vm.output.take_journal();
            task.failures += usize::from(has_failed);
            if !has_failed || task.failures >= MOST_FAILURES {
                self.hand_over();
                self.take_job();
            }
            if has_failed {
                break;
            }
        }
        self.inputs = reader.machine.readings.count.max(self.inputs);
        let Machine { kind, built, .. } = reader.machine;
        self.compiled = Some((situation, kind, built));
    }

    fn hand_over(&mut self) {
        let made = held_text_bytes() - self.handed_over;
        adopt_held_bytes(-made);
        self.workshop.held_bytes.fetch_add(made, Ordering::Relaxed);
        if let Some(Task { job, answer, .. }) = self.task.take() {
            // The parser may have passed the stretch already.
            _ = job.answer.send(answer);
        }
    }
}

struct Reader<'a, 'r> {
    machine: Machine<'a>,
    situation: &'r Situation,
    has_spoken: &'r Cell<bool>,
    /// Whether the terminal can come at the point.
    fits: HashMap<(PointId, TerminalId), bool>,
}

/// A record has failed, or the text has run out.
struct Failed;

impl Reader<'_, '_> {
    fn read_stretch(&mut self, task: &mut Task) -> Result<(), Failed> {
        let (job, vm) = (&task.job, &mut self.machine.vm);
        vm.output.keep_journal(std::mem::take(&mut task.answer.journal));
        vm.meter.is_abandoned = Some(job.is_abandoned.clone());
        let start = vm.settings().record_start.as_ref().and_then(|start| start.regex().cloned());
        let Some((input, at)) = Input::of_ahead(&job.text, task.from, self.machine.readings.count) else {
            return Ok(());
        };
        vm.scanner = Scanner::new(input);
        self.move_to(at);
        let mut before = Placed::UNKNOWN;
        while !job.is_abandoned.load(Ordering::Relaxed) && !self.machine.vm.output.is_journal_full() {
            // Most often a record follows straight on the last.
            if before == Placed::UNKNOWN && !self.find(start.as_ref(), job.range.end).unwrap_or(false) {
                break;
            }
            let at = self.offset();
            task.from = at + 1;
            let Ok(first) = self.scan_first() else { break };
            if first.is_some_and(|first| first.start >= job.range.end) {
                break;
            }
            let Some(first) = first else {
                self.go_back_and_on(usize::from(before == Placed::UNKNOWN));
                before = Placed::UNKNOWN;
                continue;
            };
            task.from = first.start + 1;
            let guess = self.read_record(before, first).map_err(|_| Failed)?;
            let vm = &self.machine.vm;
            let has_unread = vm.scanner.input.revision.insertions > 0
                || !vm.scanner.input.is_source_from(vm.scanner.token.range().start);
            if has_unread || vm.circumstances.is_earlier_pass != self.situation.is_earlier_pass {
                return Err(Failed);
            }
            before = self.machine.placed(vm.scanner.token);
            if before.end() <= first.start {
                self.go_back_and_on(1);
                before = Placed::UNKNOWN;
            }
            task.answer.guesses.extend(guess);
        }
        Ok(())
    }

    fn offset(&self) -> u64 {
        self.machine.vm.scanner.input.offset(self.machine.vm.scanner.at)
    }

    fn move_to(&mut self, at: usize) {
        self.machine.vm.scanner.pass_to(Token::new(terminal::BAD, Kind::Plain, at..at));
    }

    /// Drops the token in hand, and passes over that many characters.
    fn go_back_and_on(&mut self, characters: usize) {
        self.machine.rewind();
        let Scanner { input, at, .. } = &self.machine.vm.scanner;
        let mut starts = (*at..input.end).filter(|&index| !is_continuation(input.bytes[index]));
        self.move_to(starts.nth(characters).unwrap_or(input.end));
    }

    /// Moves to the next place where a record may begin. False if there is none before the offset.
    fn find(&mut self, start: Option<&Regex>, until: u64) -> Result<bool> {
        while self.offset() < until {
            let Scanner { input, at, .. } = &self.machine.vm.scanner;
            let text = &input.bytes[..input.end];
            let found = match start {
                Some(start) => start.search(&regex_automata::Input::new(text).range(*at..)).map(|found| found.start()),
                None => memchr::memchr(b'\n', &text[at - 1..]).map(|distance| at + distance),
            };
            if let Some(found) = found.filter(|&found| found < input.end) {
                self.move_to(found);
                return Ok(self.offset() < until);
            }
            let from = boundary_before(&input.bytes, input.end.saturating_sub(LONGEST_START)).max(*at);
            self.move_to(from);
            self.machine.refill()?;
        }
        Ok(false)
    }

    /// Takes the next token in hand, and gives it if a record can begin with it.
    fn scan_first(&mut self) -> Result<Option<Placed>> {
        self.has_spoken.set(false);
        self.machine.kind.frames.depth = self.situation.frames.depth;
        let terminal = self.machine.take_scanned(Some(self.situation.inside), None)?;
        let is_fit = self.fits(self.situation.inside, &[terminal])?;
        Ok(is_fit.then(|| self.machine.placed(self.machine.vm.scanner.token)))
    }

    /// Reads a record, and leaves no token in hand. It gives none where only the parser of the source can tell.
    fn read_record(&mut self, before: Placed, first: Placed) -> Result<Option<Guess>> {
        let (machine, situation) = (&mut self.machine, self.situation);
        let (context_before, context) = machine.vm.scanner.contexts_around_token();
        let indentation = &machine.vm.current.dialect.definition.settings.out_indent;
        let begun = machine.vm.output.begin_passage(situation.margin, indentation, situation.opened.as_deref());
        machine.vm.arguments.clone_from(&situation.arguments);
        machine.vm.scripts.keep_own_globals();
        (machine.kind.asked.0, machine.kind.catches, machine.recovery) =
            (NO_TABLE, Default::default(), Default::default());
        machine.activations.push(Activation::Kind(Some(situation.inside)));
        machine.run_parsers()?;
        let (output, relies_on_file) = machine.vm.output.end_passage(begun)?;

        // The parser of the source scans what follows by what can come after the record. That gives the same tokens
        // only if these are among them.
        let in_hand: Vec<TerminalId> = machine.vm.scanner.unmatched().map(|token| token.terminal).collect();
        let follows = in_hand.is_empty() || (in_hand[0] != terminal::ERROR && self.fits(situation.after, &in_hand)?);
        let machine = &mut self.machine;
        machine.rewind();
        let (vm, last) = (&machine.vm, machine.placed(machine.vm.scanner.token));
        let is_sure = follows
            && !self.has_spoken.get()
            && machine.recovery.count == 0
            && last.end() > first.start
            && [context_before, vm.scanner.context.now] == [Snapshot::default(); 2]
            && vm.output.margin().level == situation.margin.level;
        let (has_indented, result) = (vm.output.has_indented(), std::mem::take(&mut machine.vm.result));
        let token = machine.vm.scanner.token;
        machine.vm.scanner.pass_to(token);
        Ok(is_sure.then_some(Guess { before, first, last, context, output, result, has_indented, relies_on_file }))
    }

    fn fits(&mut self, point: PointId, tokens: &[TerminalId]) -> Result<bool> {
        let (machine, frames) = (&mut self.machine, &self.situation.frames);
        let mut try_them = || {
            let (dialect, atlas) = (&machine.vm.current.dialect, &mut Atlas::default());
            let mut walker = Walker { dialect, points: &mut machine.kind.points, atlas, limits: machine.vm.limits };
            walker.trial(tokens, frames.unwind(point, frames.depth)).map(|matched| matched == tokens.len())
        };
        let &[terminal] = tokens else { return try_them() };
        if let Some(&known) = self.fits.get(&(point, terminal)) {
            return Ok(known);
        }
        let fits = try_them()?;
        self.fits.insert((point, terminal), fits);
        Ok(fits)
    }
}
