//! The workers of one pass, and the stretches of text that they have been given.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;

use super::situation::{Situation, looks_back};
use super::{Placed, Role, worker};
use crate::compile::PointId;
use crate::lexer::Snapshot;
use crate::parse::{Blueprint, Machine};
use crate::text::Ahead;
use crate::value::{Value, adopt_held_bytes};
use crate::vm::{Journal, Passage};
use crate::{Options, Trace};

/// The bytes of source in a job. No worker is started before the parser has read as many.
const STRETCH: u64 = 128 << 10;
/// The jobs that are out for each worker. With fewer, a worker waits for the parser whenever records differ in cost.
const JOBS_PER_WORKER: usize = 4;
const STACK: usize = 8 << 20;

/// Asks for the records that begin in a range of the source.
pub(super) struct Job {
    pub range: Range<u64>,
    pub text: Ahead,
    pub situation: Arc<Situation>,
    pub is_abandoned: Arc<AtomicBool>,
    pub answer: Sender<Answer>,
}

#[derive(Default)]
pub(super) struct Answer {
    /// In the order of the source.
    pub guesses: VecDeque<Guess>,
    pub journal: Journal,
}

/// A record as a worker has read it.
pub(super) struct Guess {
    pub before: Placed,
    pub first: Placed,
    pub last: Placed,
    /// The lexer's, after the first token. Before that and after the last it was in its first state.
    pub context: Snapshot,
    pub output: Passage,
    pub result: Value,
    pub has_indented: bool,
    /// Whether it asked where its output goes before it opened a file of its own.
    pub relies_on_file: bool,
}

/// A job, as the parser of the source sees it.
pub(super) struct Stretch {
    range: Range<u64>,
    situation: Arc<Situation>,
    is_abandoned: Arc<AtomicBool>,
    /// Until it has come.
    answer: Option<Receiver<Answer>>,
    guesses: VecDeque<Guess>,
    pub journal: Journal,
}

impl Drop for Stretch {
    fn drop(&mut self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }
}

/// What all workers share.
pub(super) struct Workshop<'a> {
    pub blueprint: Blueprint<'a>,
    pub options: &'a Options,
    pub jobs: Mutex<Receiver<Job>>,
    /// The bytes of the values that workers have made, which the parser of the source has yet to count as held.
    pub held_bytes: &'a AtomicIsize,
}

pub(in crate::parse) struct Crew<'a> {
    /// Starts a worker, or gives false.
    hire: &'a dyn Fn() -> bool,
    hired: usize,
    most: usize,
    jobs: Sender<Job>,
    held_bytes: &'a AtomicIsize,
    stretches: VecDeque<Stretch>,
    /// Where the last job ends.
    given_until: u64,
    /// No more jobs are needed before the parser is here.
    busy_until: u64,
    looks_back: bool,
}

/// Runs a pass with a crew, if the language and the options allow one. It must drop the crew.
pub(in crate::parse) fn with_crew<T>(
    blueprint: Blueprint<'_>,
    options: &Options,
    pass: impl FnOnce(Role<'_>) -> T,
) -> T {
    let dialect = &blueprint.units[0];
    if options.threads < 2 || dialect.definition.settings.records.is_none() || options.trace != Trace::default() {
        return pass(Role::Alone);
    }
    let ((jobs, waiting), held_bytes) = (mpsc::channel(), &AtomicIsize::new(0));
    let workshop = Workshop { blueprint, options, jobs: Mutex::new(waiting), held_bytes };
    thread::scope(|scope| {
        let hire = || {
            crate::value::share_among_threads();
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || worker::work(&workshop)).is_ok()
        };
        pass(Role::Leader(Box::new(Crew {
            hire: &hire,
            hired: 0,
            most: options.threads,
            jobs,
            held_bytes,
            stretches: VecDeque::new(),
            given_until: 0,
            busy_until: STRETCH,
            looks_back: looks_back(dialect),
        })))
    })
}

impl Crew<'_> {
    /// The record that begins with the token in hand, if a worker has read it as the machine would.
    pub(super) fn guess_for(
        &mut self,
        machine: &mut Machine<'_>,
        inside: PointId,
        after: PointId,
    ) -> Option<(&Stretch, Guess)> {
        let first = machine.placed(machine.vm.scanner.token);
        if first.start >= self.busy_until {
            self.give_jobs(machine, first.start, inside, after);
        }
        let stretch = self.stretches.front_mut().filter(|stretch| stretch.range.contains(&first.start))?;
        if !stretch.situation.is_that_of(machine, inside) {
            return None;
        }
        if let Some(Ok(answer)) = stretch.answer.take().map(|answer| answer.recv()) {
            (stretch.guesses, stretch.journal) = (answer.guesses, answer.journal);
            adopt_held_bytes(self.held_bytes.swap(0, Ordering::Relaxed));
        }
        while stretch.guesses.front()?.first.start < first.start {
            stretch.guesses.pop_front();
        }
        let (guess, scanner, output) = (stretch.guesses.front()?, &machine.vm.scanner, &machine.vm.output);
        let is_same = guess.first == first
            && scanner.input.is_source_from(scanner.token.range().start)
            && scanner.contexts_around_token() == (Snapshot::default(), guess.context)
            && (!self.looks_back || guess.before == machine.placed(scanner.previous))
            && (!guess.has_indented || (output.captures() == 0 && output.margin() == stretch.situation.margin))
            && (!guess.relies_on_file || stretch.situation.has_folder_of(machine));
        let guess = is_same.then(|| stretch.guesses.pop_front())??;
        Some((stretch, guess))
    }

    /// Drops the stretches that the parser has passed, and gives out new ones.
    #[cold]
    fn give_jobs(&mut self, machine: &mut Machine<'_>, offset: u64, inside: PointId, after: PointId) {
        while self.stretches.front().is_some_and(|stretch| stretch.range.end <= offset) {
            self.stretches.pop_front();
        }
        let last = self.stretches.back().map(|stretch| stretch.situation.clone());
        let situation = last.filter(|it| it.is_that_of(machine, inside) && it.has_folder_of(machine));
        let situation = situation.or_else(|| Situation::of(machine, inside, after).map(Arc::new));
        let input = &mut machine.vm.scanner.input;
        self.given_until = self.given_until.max(input.offset(input.end));
        while let Some(situation) = &situation
            && self.stretches.len() < JOBS_PER_WORKER * self.most
        {
            // The last record of a stretch ends in the next.
            let (text, read) = input.read_ahead(self.given_until + 2 * STRETCH);
            let range = self.given_until..read.min(self.given_until + STRETCH);
            if self.hired < self.most && !range.is_empty() {
                if (self.hire)() { self.hired += 1 } else { self.most = self.hired }
            }
            if range.is_empty() || self.hired == 0 {
                break;
            }
            let ((answer, awaited), is_abandoned) = (mpsc::channel(), Arc::<AtomicBool>::default());
            self.given_until = range.end;
            self.stretches.push_back(Stretch {
                range: range.clone(),
                situation: situation.clone(),
                is_abandoned: is_abandoned.clone(),
                answer: Some(awaited),
                guesses: VecDeque::new(),
                journal: Journal::default(),
            });
            // Were it lost, no answer would be waited for.
            _ = self.jobs.send(Job { range, text, situation: situation.clone(), is_abandoned, answer });
        }
        self.busy_until = self.stretches.front().map_or(offset + STRETCH, |stretch| stretch.range.end);
    }
}
