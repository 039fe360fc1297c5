//! Runs a language on a source: the parser's stack, values, output and changes of language.

mod advice;
mod changes;
mod completion;
mod driver;
mod embed;
mod errors;
mod external;
mod hot;
mod instructions;
mod layout;
mod operands;
mod output;
mod program;
mod recover;
mod repair;
mod scan;
mod shortcut;
mod stores;
mod syntax;
mod tasks;
mod texts;
mod trace;
mod trial;

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{Read, Write};

use crate::compile::{Code, NO_TABLE, Points, Table};
use crate::custom::Instructions;
use crate::definition::{REGISTERS, Settings};
use crate::diagnostic::{Diagnostic, Result};
use crate::dialect::{Abilities, Dialect};
use crate::lexer::{Scanner, Token};
use crate::limits::{Limit, Limits};
use crate::text::{Decoder, Input};
use crate::value::{Text, Value, held_text_bytes};
use crate::{Event, Options, Summary, Trace};
use changes::{Changes, Version};
use embed::Block;
use output::Output;
use program::Caller;
use stores::{Frames, Tables, Variables};

/// Steps between two checks of the limits on memory and on steps.
const STEPS_PER_CHECK: usize = 1 << 15;
const BYTES_PER_STEP: usize = 16;

/// What a run needs of a loaded language.
#[derive(Clone, Copy)]
pub(crate) struct Blueprint<'a> {
    /// The language of the source, then the embedded ones.
    pub units: &'a [Dialect],
    pub abilities: &'a [Abilities],
    pub custom: &'a Instructions,
}

pub(crate) struct Machine<'a> {
    blueprint: Blueprint<'a>,
    options: &'a Options,
    limits: &'a Limits,
    on_event: &'a mut dyn FnMut(Event<'_>),
    scanner: Scanner<'a>,
    output: Output<'a>,

    /// The current language.
    version: Box<Version>,
    changes: Changes,
    /// Which of the units is running, and the others as they were left.
    unit: usize,
    resting: Vec<Option<(Box<Version>, Changes)>>,
    blocks: Vec<Block>,

    points: Points,
    frames: Frames,
    /// The table and the depth at which the parser first looked at the newest token.
    asked: (Table, usize),
    /// Set when the tokens in hand are dropped, after which the running block no longer holds.
    rescanned: bool,
    /// Source offsets of tokens whose values were fetched, and that are to be scanned again.
    fetched: Vec<u64>,
    recovery: recover::Recovery,
    tracer: trace::Tracer,
    /// The text that a guard is judging.
    guarded: Option<Token>,
    /// The registers that the running guard has changed, as they were before.
    guard_saved: Vec<(u8, Value)>,

    registers: [Value; REGISTERS],
    stack: Vec<Value>,
    queue: VecDeque<Value>,
    variables: Variables,
    tables: Tables,
    callers: Vec<Caller>,
    regexes: texts::Regexes,
    scratch: Vec<u8>,

    /// Steps until the next check.
    fuel: Cell<isize>,
    /// Steps since input was last read, and how much had been read then.
    idle: (usize, u64),
    /// Bytes that had reached the target at the last check.
    written: u64,
    text_held_before: isize,
    /// Bytes taken by changes of language, and by the queues of outer languages.
    changes_weight: usize,
    recovered: u64,
}

pub(crate) fn translate(
    blueprint: Blueprint<'_>,
    input: &mut dyn Read,
    output: &mut dyn Write,
    options: &Options,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Summary> {
    // A trace shows every step, so none may be cut short.
    let traced = (options.trace != Trace::default()).then(|| Options { optimise: false, ..options.clone() });
    let options = traced.as_ref().unwrap_or(options);
    let (dialect, limits) = (&blueprint.units[0], &options.limits);
    let decoder = Decoder::new(input, options.encoding, dialect.definition.settings.locale.code_page);
    let mut machine = Machine {
        blueprint,
        options,
        limits,
        on_event,
        scanner: Scanner::new(Input::new(decoder)),
        output: Output::new(output, limits),
        version: Version::new(dialect.clone(), limits),
        changes: Changes::default(),
        unit: 0,
        resting: blueprint.units.iter().map(|_| None).collect(),
        blocks: Vec::new(),
        points: Points::default(),
        frames: Frames::default(),
        asked: (NO_TABLE, 0),
        rescanned: false,
        fetched: Vec::new(),
        recovery: recover::Recovery::default(),
        tracer: trace::Tracer::default(),
        guarded: None,
        guard_saved: Vec::new(),
        registers: Default::default(),
        stack: Vec::new(),
        queue: VecDeque::new(),
        variables: Variables::default(),
        tables: Tables::default(),
        callers: Vec::new(),
        regexes: texts::Regexes::default(),
        scratch: Vec::new(),
        fuel: Cell::new(0),
        idle: (0, 0),
        written: 0,
        text_held_before: held_text_bytes(),
        changes_weight: 0,
        recovered: 0,
    };
    machine.fuel.set(machine.tank() as isize);
    // The outer language has the last word on a row that an embedded one gives too.
    for ((table, key), row) in blueprint.units.iter().rev().flat_map(|unit| unit.definition.tables.iter()) {
        machine.tables.store(Text::from(&**table), Text::from(&**key), Value::Id(Text::from(&*row.value)));
    }
    for (key, value) in &options.args {
        machine.tables.store("args".into(), key.as_str().into(), Value::Id(Text::from(value.as_str())));
    }
    let driven = machine.drive().map_err(|error| machine.fatal(error));
    // What a failed run has finished is passed on too, so that it does not depend on the size of the buffer.
    let flushed = machine.output.flush();
    driven.and(flushed)?;
    let end = machine.scanner.input.position(machine.scanner.at);
    Ok(Summary { lines: end.line - u64::from(end.column == 1), recovered: machine.recovered })
}

impl Machine<'_> {
    fn settings(&self) -> &Settings {
        &self.version.dialect.definition.settings
    }

    fn abilities(&self) -> Abilities {
        self.blueprint.abilities[self.unit]
    }

    fn take_code(&mut self) -> Box<Code> {
        let code = self.version.code.take().filter(|code| code.epoch == self.points.epoch);
        code.unwrap_or_else(|| Code::new(&self.version.dialect, self.points.epoch))
    }

    fn report(&mut self, diagnostic: &Diagnostic) {
        (self.on_event)(Event::Diagnostic(diagnostic));
    }

    fn tank(&self) -> usize {
        STEPS_PER_CHECK.min(self.limits.steps / 4)
    }

    /// Counts steps. Whatever can repeat without reading input comes by here, at a price that follows its time.
    #[inline]
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.owe(steps);
        if self.fuel.get() < 0 { self.refuel() } else { Ok(()) }
    }

    /// Counts steps, and leaves the check to the next [`Machine::spend`].
    #[inline]
    fn owe(&self, steps: usize) {
        self.fuel.set(self.fuel.get() - steps as isize);
    }

    /// Counts the work on a text, and checks its length.
    #[inline]
    fn spend_on_text(&mut self, len: usize) -> Result<()> {
        self.check_length(len)?;
        self.spend(len / BYTES_PER_STEP)
    }

    #[inline]
    fn check_length(&self, len: usize) -> Result<()> {
        if len > self.limits.text { Err(self.limits.passed(Limit::Text)) } else { Ok(()) }
    }

    #[cold]
    fn refuel(&mut self) -> Result<()> {
        let written = self.output.flushed - std::mem::replace(&mut self.written, self.output.flushed);
        let spent = (self.tank() as isize - self.fuel.get()) as usize + written as usize / BYTES_PER_STEP;
        let read = self.scanner.input.offset(self.scanner.at);
        self.fuel.set(self.tank() as isize);
        self.idle = if read > self.idle.1 { (0, read) } else { (self.idle.0.saturating_add(spent), self.idle.1) };
        if self.idle.0 > self.limits.steps {
            return Err(self.limits.passed(Limit::Steps));
        }
        self.check_memory()
    }

    fn check_memory(&self) -> Result<()> {
        let texts = usize::try_from(held_text_bytes() - self.text_held_before).unwrap_or(0);
        let queue = self.queue.capacity() * size_of::<Value>();
        let held = texts + queue + self.variables.weight() + self.tables.weight() + self.output.weight();
        if held + self.changes_weight + self.scanner.weight() > self.limits.memory {
            let error = self.limits.passed(Limit::Memory);
            return Err(match queue > held / 2 {
                true => error.note(format!("{} values are waiting for a `fetch` that does not come", self.queue.len())),
                false => error,
            });
        }
        if self.scanner.context.now.mode_depth > self.limits.depth {
            return Err(self.limits.passed(Limit::Depth).note("lexer modes are pushed and not popped"));
        }
        Ok(())
    }
}
