//! Reads a text with one nonterminal, for the function `parse`. The input that was being read is set aside meanwhile.

use super::Machine;
use super::embed::OpenEmbed;
use super::kind::Catches;
use super::kind::frames::Frames;
use super::recover::Recovery;
use super::scan::Hand;
use crate::compile::{NO_TABLE, TableId};
use crate::definition::{Name, Sort};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::lexer::Scanner;
use crate::limits::Limit;
use crate::text::Input;
use crate::value::{Text, Value};
use crate::vm::Owner;

/// Steps charged for a reading, and the bytes of its text that count as one more.
const READING_COST: usize = 32;
const BYTES_PER_STEP: usize = 4;

#[derive(Default)]
pub(super) struct Readings {
    /// From the outermost in.
    pub open: Vec<Reading>,
    /// How many have been begun.
    pub count: u64,
}

/// What the parser had before it began on a text.
pub(super) struct Reading {
    sort: Sort,
    frames: Frames,
    catches: Catches,
    asked: (TableId, usize),
    /// The count of switches then. After another, `asked` means nothing.
    switches: u64,
    embeds: Vec<OpenEmbed>,
    hand: Hand,
    recovery: Recovery,
    result: Value,
    weight: usize,
}

impl Machine<'_> {
    pub(super) fn begin_text(&mut self, name: &str, text: &Text, arguments: Vec<Value>) -> Result<()> {
        if self.readings.open.len() >= self.vm.limits.nesting {
            return Err(self.vm.limits.passed(Limit::Nesting).note("each `parse` that has not ended counts as one"));
        }
        let definition = &self.vm.current.dialect.definition;
        let start = definition.nonterminals.find(&Name::new(name)).ok_or_else(|| {
            Diagnostic::error(Code::UnknownNonterminal, format!("the language no longer has `{name}`"))
        })?;
        let (sort, weight) = (definition.sort(start), self.vm.scanner.weight() + size_of::<(Reading, Scanner<'_>)>());
        self.vm.spend(READING_COST + text.len() / BYTES_PER_STEP)?;
        self.vm.meter.held_by_parser += weight;
        self.readings.count += 1;
        let scanner = Scanner::new(Input::of_text(&text.bytes(), self.readings.count));
        let outer = std::mem::replace(&mut self.vm.scanner, scanner);
        self.vm.set_aside.push(outer);
        self.readings.open.push(Reading {
            sort,
            frames: std::mem::take(&mut self.kind.frames),
            catches: std::mem::take(&mut self.kind.catches),
            asked: std::mem::take(&mut self.kind.asked),
            switches: self.changes.switches,
            embeds: std::mem::take(&mut self.embeds.open),
            hand: std::mem::take(&mut self.hand),
            recovery: std::mem::take(&mut self.recovery),
            result: std::mem::take(&mut self.vm.result),
            weight,
        });
        self.vm.arguments.clear();
        self.vm.arguments.extend(arguments);
        match sort {
            Sort::Gives => {}
            Sort::Writes => self.vm.output.open(),
            Sort::Plain => self.vm.open_span(Owner::Nested),
        }
        self.allow_quick();
        self.activate(start)
    }

    /// Goes back to the input that was set aside, if there is one, and gives what a capture of the text would keep.
    pub(super) fn end_text(&mut self) -> Result<Option<Value>> {
        let Some(reading) = self.readings.open.pop() else { return Ok(None) };
        let result = std::mem::replace(&mut self.vm.result, reading.result);
        let value = match reading.sort {
            Sort::Gives => result,
            Sort::Writes => Value::Id(self.vm.output.close()),
            Sort::Plain => {
                let text = self.vm.span_text(Owner::Nested)?;
                self.vm.close_span();
                Value::Id(text)
            }
        };
        if let Some(outer) = self.vm.set_aside.pop() {
            self.vm.scanner = outer;
        }
        self.vm.meter.held_by_parser = self.vm.meter.held_by_parser.saturating_sub(reading.weight);
        let recovered = self.recovery.count;
        (self.kind.frames, self.kind.catches, self.kind.asked) = (reading.frames, reading.catches, reading.asked);
        (self.embeds.open, self.hand, self.recovery) = (reading.embeds, reading.hand, reading.recovery);
        self.recovery.count += recovered;
        if reading.switches != self.changes.switches {
            self.rewind();
            self.kind.asked.0 = NO_TABLE;
        }
        self.allow_quick();
        Ok(Some(value))
    }
}
