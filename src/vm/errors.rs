//! Finds the places of a run's errors.

use std::ops::Range;

use super::Vm;
use crate::definition::Instruction;
use crate::diagnostic::{Code, Diagnostic, Excerpt};
use crate::text::Position;

/// Stands for a file's name in the places of a text that a script has had parsed.
const PARSED_TEXT: &str = "<text given to parse>";

impl Vm<'_> {
    pub fn excerpt(&mut self, range: Range<usize>) -> Excerpt {
        let name = if self.set_aside.is_empty() { &self.options.source_name } else { PARSED_TEXT };
        self.scanner.input.excerpt(name, range)
    }

    pub fn last_excerpt(&mut self) -> Excerpt {
        self.excerpt(self.guarded.unwrap_or(self.scanner.last()).range())
    }

    /// Makes a place in the source the place of the error: that of the last token, unless it has its own.
    pub fn placed(&mut self, mut error: Diagnostic) -> Diagnostic {
        let is_placed = error.place().is_some_and(|place| place.file == self.options.source_name);
        if is_placed || self.circumstances.is_before_source {
            return error;
        }
        let mut last = self.last_excerpt();
        if let Some(source) = self.set_aside.first_mut() {
            if error.place().is_none_or(|place| place.file != PARSED_TEXT) {
                error = error.showing_first(last);
            }
            last = source.input.excerpt(&self.options.source_name, source.last().range());
            last = last.labelled("the text was given to `parse` here");
        }
        let shown = error.0.excerpts.iter().position(|excerpt| excerpt.place == last.place);
        let excerpt = shown.map_or(last, |index| error.0.excerpts.remove(index));
        error.showing_first(excerpt)
    }

    #[cold]
    pub fn in_instruction(&mut self, error: Diagnostic, instruction: &Instruction) -> Diagnostic {
        const CALLS_SHOWN: usize = 4;
        if matches!(error.code(), Some(Code::CannotWrite | Code::Encoding)) {
            return error;
        }
        let mut error = self.placed(error);
        let place = instruction.site.place();
        if error.code() == Some(Code::Failed) {
            // The langfile has worded it for the writer of the source.
            return self.after_recovery(error);
        } else if !error.0.excerpts.iter().any(|excerpt| excerpt.place == place) {
            error = error.at(&instruction.site, "in this instruction");
        }
        let error = self.after_recovery(error);
        let mut calls: Vec<(&Instruction, usize)> = Vec::new();
        for caller in self.callers.iter().rev().filter_map(|caller| caller.instruction(&self.current.dialect.stream)) {
            match calls.last_mut() {
                Some((last, times)) if std::ptr::eq(*last, caller) => *times += 1,
                _ => calls.push((caller, 1)),
            }
        }
        let error = calls.iter().take(CALLS_SHOWN).fold(error, |error, (caller, times)| match times {
            1 => error.at(&caller.site, "called from here"),
            _ => error.at(&caller.site, format!("called from here, {times} deep")),
        });
        match calls.iter().skip(CALLS_SHOWN).map(|(_, times)| times).sum() {
            0_usize => error,
            more => error.note(format!("{more} more calls are open")),
        }
    }

    /// For an error in the switch that the innermost program waits for.
    pub fn in_waiting_instruction(&mut self, error: Diagnostic) -> Diagnostic {
        match self.callers.pop().and_then(|caller| caller.instruction(&self.current.dialect.stream).cloned()) {
            Some(instruction) => self.in_instruction(error, &instruction),
            None => error,
        }
    }

    /// For an error in an instruction, which a zero or an empty text may have caused.
    pub fn after_recovery(&mut self, error: Diagnostic) -> Diagnostic {
        let line = self.scanner.input.position(self.scanner.last().range().start).line;
        match self.circumstances.made_up_value.filter(|at| at.line.abs_diff(line) <= 1) {
            Some(Position { line, column }) => error.note(format!(
                "this may follow from the zero or empty value that recovery made up at line {line}, column {column}"
            )),
            None => error,
        }
    }
}
