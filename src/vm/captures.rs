//! Captures, and output with variables.

use std::ops::Range;

use super::{Owner, Vm};
use crate::definition::{Capture, Name, Takes};
use crate::diagnostic::Result;
use crate::grammar::{Effect, Onto};
use crate::value::{Text, Value};

impl Vm<'_> {
    pub fn capture(&mut self, capture: &Capture, output: Text) -> Result<()> {
        let text = match capture.takes {
            Takes::Span => self.span_text(Owner::Nested)?,
            _ => output,
        };
        if self.output.has_indented() {
            self.note_first_line(capture, &text);
        }
        self.assign(capture.variable.key(), text, capture.append)
    }

    /// The first of some captured lines is indented only when it is written, so the level of the others is kept for it.
    fn note_first_line(&mut self, capture: &Capture, text: &Text) {
        let key = capture.variable.key();
        if capture.append && self.variables.get(key).text().is_some_and(|known| !known.is_empty()) {
            return;
        }
        let level = if capture.takes == Takes::Output && text.ends_line() { self.output.level_of_cut } else { 0 };
        if level > 0 || matches!(self.variables.get(first_line_key(key)), Value::Int(_)) {
            *self.variables.get_mut(first_line_key(key)) = Value::Int(level as i64);
        }
    }

    fn assign(&mut self, variable: u64, text: Text, append: bool) -> Result<()> {
        let decimal_mark = self.settings().locale.decimal_mark;
        let value = self.variables.get_mut(variable);
        match value {
            Value::Id(known) if append => known.push(&text),
            _ if append => {
                let mut known = value.to_text(decimal_mark).unwrap_or_default();
                known.push(&text);
                *value = Value::Id(known);
            }
            _ => *value = Value::Id(text),
        }
        let len = value.text().map_or(0, Text::len);
        self.check_length(len)?;
        self.spend(2)
    }

    pub fn take_effect(&mut self, effect: &Effect) -> Result<()> {
        match effect {
            Effect::Assign { variable, append } => self.assign(variable.key(), self.last_text(), *append),
            Effect::Clear(variable) => self.assign(variable.key(), Text::EMPTY, false),
            Effect::Commit(variable) => {
                let staged = std::mem::take(self.variables.get_mut(!variable.key()));
                *self.variables.get_mut(variable.key()) = staged;
                Ok(())
            }
            Effect::Stage { variable, onto } => {
                if *onto == Onto::Variable {
                    *self.variables.get_mut(!variable.key()) = self.variables.get(variable.key()).clone();
                }
                self.assign(!variable.key(), self.last_text(), *onto != Onto::Nothing)
            }
        }
    }

    pub fn text_of(&self, range: Range<usize>) -> Text {
        let input = &self.scanner.input;
        self.owe(range.len() / crate::value::BYTES_PER_STEP);
        if !self.settings().keep_line_ends {
            return Text::short_within(&input.bytes, range.clone())
                .unwrap_or_else(|| Text::from_bytes(&input.bytes[range]));
        }
        let mut text = Text::EMPTY;
        input.as_written(range, |piece| text.push_bytes(piece));
        text
    }

    /// `$`
    pub fn last_text(&self) -> Text {
        self.text_of(self.guarded.unwrap_or(self.scanner.last()).range())
    }

    pub fn variable_text(&self, name: &Name) -> Text {
        self.variables.get(name.key()).to_text(self.settings().locale.decimal_mark).unwrap_or_default()
    }

    pub fn write_variable(&mut self, name: &Name) -> Result<()> {
        let text = self.variable_text(name);
        if self.output.has_indented()
            && text.ends_line()
            && let Value::Int(level) = *self.variables.get(first_line_key(name.key()))
        {
            let now = self.output.raise_level(level as usize);
            return self.write_text(&text).map(|()| self.output.set_level(now));
        }
        self.write_text(&text)
    }

    pub fn write_text(&mut self, text: &Text) -> Result<()> {
        let before = self.output.flushed;
        self.output.write_text(text)?;
        // Output is counted at each check, which a long text must not put off.
        if self.output.flushed == before { self.spend(1) } else { self.refuel() }
    }
}

fn first_line_key(variable: u64) -> u64 {
    variable.rotate_left(32)
}
