//! Runs instructions and scripts on the values, the tables and the output. It knows no parser.
//!
//! A program that needs one, to steer the lexer or to change the language, halts and asks for it.

mod builtins;
mod captures;
mod checkpoint;
mod errors;
mod external;
mod frames;
mod fused;
mod instructions;
mod meter;
mod operands;
mod output;
mod program;
mod script;
mod shortcut;
mod sink;
mod slots;
mod spans;
mod stores;
mod texts;
mod trace;

use std::collections::VecDeque;
use std::io::Write;
use std::sync::Arc;

use foldhash::HashMap;

use crate::custom::Instructions;
use crate::definition::{Name, REGISTERS, Settings, Slot};
use crate::diagnostic::Diagnostic;
use crate::dialect::Dialect;
use crate::lexer::{Scanner, Token};
use crate::limits::Limits;
use crate::text::Position;
use crate::value::{Filter, Regex, Text, Value};
use crate::{Event, Options};
pub(crate) use checkpoint::Checkpoint;
use meter::Meter;
pub(crate) use output::{Margin, Output, Passage};
use program::Caller;
pub(crate) use program::{Flow, Halt};
use script::Scripts;
pub(crate) use script::{Globals, Pass, Request};
pub(crate) use sink::Journal;
use slots::Slots;
pub(crate) use spans::Owner;
use stores::{Tables, Variables};

pub(crate) struct Vm<'a> {
    pub options: &'a Options,
    pub limits: &'a Limits,
    custom: &'a Instructions,
    on_event: &'a mut dyn FnMut(Event<'_>),
    pub scanner: Scanner<'a>,
    /// The inputs that wait while a script has a text parsed, from the source inward.
    pub set_aside: Vec<Scanner<'a>>,
    pub output: Output<'a>,
    pub current: Box<Current>,
    pub meter: Meter,
    pub circumstances: Circumstances<'a>,

    /// The text that a guard is judging.
    pub guarded: Option<Token>,
    /// The registers that the running guard has changed, as they were before.
    guard_saved: Vec<(u8, Value)>,

    pub slots: Slots,
    /// What the last item gave.
    pub result: Value,
    /// For the parameters of the nonterminal that is called next.
    pub arguments: Vec<Value>,
    pub scripts: Scripts,

    pub registers: [Value; REGISTERS],
    pub stack: Vec<Value>,
    pub queue: VecDeque<Value>,
    pub variables: Variables,
    /// One for each of the spans of the scanner, after those of the scanners that are set aside.
    span_owners: Vec<Owner>,
    /// The slots whose values are in `variables` for now.
    lent: Option<Arc<[(Name, Slot)]>>,
    pub tables: Tables,
    pub callers: Vec<Caller>,
    /// The expressions that have been made from text, by their source and whether `^` and `$` are the ends of lines.
    regexes: HashMap<(Text, bool), Regex>,
    scratch: Vec<u8>,
}

/// The language in force, with the names that programs have looked up in it.
pub(crate) struct Current {
    pub dialect: Dialect,
    action_starts: HashMap<Text, Option<usize>>,
    /// The built-in filter that each name given to `filter` stands for.
    filters: HashMap<Text, Option<Filter>>,
}

impl Current {
    pub fn new(dialect: Dialect) -> Box<Current> {
        Box::new(Current { dialect, action_starts: HashMap::default(), filters: HashMap::default() })
    }

    /// For a dialect that has been changed in place.
    pub fn forget_names(&mut self) {
        self.action_starts.clear();
        self.filters.clear();
    }
}

/// What the parser tells the VM, for its messages and traces.
#[derive(Default)]
pub(crate) struct Circumstances<'a> {
    /// The name of the embedded language that is running.
    pub embedded: Option<&'a str>,
    /// Set while the globals get their first values. An error then has no place in the source.
    pub is_before_source: bool,
    /// Set while recovery scans tokens that it may drop again. Nothing is reported then.
    pub is_looking_ahead: bool,
    /// Set while a block is read with no effects, to find its end. Nothing is reported or traced then.
    pub is_rehearsing: bool,
    /// Set in each pass but the last.
    pub is_earlier_pass: bool,
    /// Where the last repair made up a value, if it did.
    pub made_up_value: Option<Position>,
}

impl<'a> Vm<'a> {
    pub fn new(
        dialect: Dialect,
        custom: &'a Instructions,
        scanner: Scanner<'a>,
        target: &'a mut dyn Write,
        options: &'a Options,
        on_event: &'a mut dyn FnMut(Event<'_>),
    ) -> Vm<'a> {
        let vm = Vm {
            options,
            limits: &options.limits,
            custom,
            on_event,
            scanner,
            set_aside: Vec::new(),
            output: Output::new(target, &options.limits),
            current: Current::new(dialect),
            meter: Meter::new(),
            circumstances: Circumstances::default(),
            guarded: None,
            guard_saved: Vec::new(),
            slots: Slots::default(),
            result: Value::Empty,
            arguments: Vec::new(),
            scripts: Scripts::default(),
            registers: Default::default(),
            stack: Vec::new(),
            queue: VecDeque::new(),
            variables: Variables::default(),
            span_owners: Vec::new(),
            lent: None,
            tables: Tables::default(),
            callers: Vec::new(),
            regexes: HashMap::default(),
            scratch: Vec::new(),
        };
        vm.meter.fuel.set(vm.tank() as isize);
        vm
    }

    pub fn settings(&self) -> &Settings {
        &self.current.dialect.definition.settings
    }

    pub fn tell(&mut self, event: Event<'_>) {
        (self.on_event)(event);
    }

    pub fn report(&mut self, diagnostic: &Diagnostic) {
        // The last pass says it again.
        if self.circumstances.is_earlier_pass {
            return;
        }
        match self.set_aside.is_empty() {
            true => (self.on_event)(Event::Diagnostic(diagnostic)),
            false => {
                let placed = self.placed(diagnostic.clone());
                (self.on_event)(Event::Diagnostic(&placed));
            }
        }
    }
}
