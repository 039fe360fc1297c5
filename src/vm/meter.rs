//! Counts the steps and the memory of a run against its limits.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Vm;
use crate::diagnostic::Result;
use crate::limits::{Limit, Limits};
use crate::value::{Allowance, BYTES_PER_STEP, Value, held_text_bytes};

/// Steps between two checks of the limits on memory and on steps.
const STEPS_PER_CHECK: usize = 1 << 15;

pub(crate) struct Meter {
    /// Steps until the next check.
    pub fuel: Cell<isize>,
    /// Steps since input was last read, and how much had been read then.
    idle: (usize, u64),
    /// Bytes that had reached the target at the last check.
    written: u64,
    text_held_before: isize,
    /// Bytes that the parser holds: in changes of language, and for the languages around an embedded one.
    pub held_by_parser: usize,
    /// In a worker: set when no one waits for its work any more.
    pub is_abandoned: Option<Arc<AtomicBool>>,
}

impl Meter {
    /// Counts bytes that the parser held as free.
    #[inline]
    pub fn release(&mut self, bytes: usize) {
        self.held_by_parser = self.held_by_parser.saturating_sub(bytes);
    }

    pub fn new() -> Meter {
        Meter {
            fuel: Cell::new(0),
            idle: (0, 0),
            written: 0,
            text_held_before: held_text_bytes(),
            held_by_parser: 0,
            is_abandoned: None,
        }
    }

    /// What the operations on values pay from. What they owe is checked at the next [`Vm::spend`].
    #[inline]
    pub fn allowance<'a>(&'a self, limits: &'a Limits) -> Allowance<'a> {
        Allowance { limits, fuel: &self.fuel, held_before: self.text_held_before }
    }
}

impl Vm<'_> {
    #[inline]
    pub fn allowance(&self) -> Allowance<'_> {
        self.meter.allowance(self.limits)
    }

    pub fn tank(&self) -> usize {
        STEPS_PER_CHECK.min(self.limits.steps / 4)
    }

    /// Counts steps. Whatever can repeat without reading input comes by here, at a price that follows its time.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.owe(steps);
        if self.meter.fuel.get() < 0 { self.refuel() } else { Ok(()) }
    }

    /// Counts steps, and leaves the check to the next [`Vm::spend`].
    #[inline]
    pub fn owe(&self, steps: usize) {
        self.meter.fuel.set(self.meter.fuel.get().saturating_sub_unsigned(steps));
    }

    /// Counts the work on a text, and checks its length.
    #[inline]
    pub fn spend_on_text(&mut self, len: usize) -> Result<()> {
        self.check_length(len)?;
        self.spend(len / BYTES_PER_STEP)
    }

    #[inline]
    pub fn check_length(&self, len: usize) -> Result<()> {
        if len > self.limits.text { Err(self.limits.passed(Limit::Text)) } else { Ok(()) }
    }

    #[cold]
    pub fn refuel(&mut self) -> Result<()> {
        let written = self.output.flushed - std::mem::replace(&mut self.meter.written, self.output.flushed);
        let spent = (self.tank() as isize).abs_diff(self.meter.fuel.get()) + written as usize / BYTES_PER_STEP;
        let source = self.set_aside.first().unwrap_or(&self.scanner);
        let read = source.input.offset(source.at);
        self.meter.fuel.set(self.tank() as isize);
        self.meter.idle = if read > self.meter.idle.1 {
            (0, read)
        } else {
            (self.meter.idle.0.saturating_add(spent), self.meter.idle.1)
        };
        let is_abandoned = self.meter.is_abandoned.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        if self.meter.idle.0 > self.limits.steps || is_abandoned {
            return Err(self.limits.passed(Limit::Steps));
        }
        self.check_memory()
    }

    pub fn check_memory(&self) -> Result<()> {
        let texts = usize::try_from(held_text_bytes() - self.meter.text_held_before).unwrap_or(0);
        let queue = self.queue.capacity() * size_of::<Value>();
        let scripts = self.slots.weight() + self.scripts.weight();
        let held = texts + queue + scripts + self.variables.weight() + self.tables.weight() + self.output.weight();
        if held + self.meter.held_by_parser + self.scanner.weight() > self.limits.memory {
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
