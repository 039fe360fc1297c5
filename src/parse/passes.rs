//! A whole translation: one run of the machine for each of the language's `Passes`.

use std::io::Write;

use super::threads::with_crew;
use super::{Blueprint, Machine};
use crate::definition::{Sort, Unmatched};
use crate::diagnostic::Result;
use crate::lexer::Scanner;
use crate::text::{Decoder, Input, Rewind, Unpacked};
use crate::value::{Value, json};
use crate::vm::{Pass, Vm};
use crate::{Event, Options, Summary, Trace, TreeFormat};

/// What becomes of the result of a start symbol that gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    Written,
    Returned,
}

#[derive(Clone, Copy)]
pub(crate) struct Translation<'a> {
    pub blueprint: Blueprint<'a>,
    pub options: &'a Options,
    pub delivery: Delivery,
}

pub(crate) struct Outcome {
    pub summary: Summary,
    /// If it was asked for, and the start symbol gives.
    pub result: Option<serde_json::Value>,
    /// What the next pass sees of this one, unless it was the last.
    next: Option<Pass>,
}

impl Translation<'_> {
    pub fn run(
        self,
        source: &mut dyn Rewind,
        output: &mut dyn Write,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<Outcome> {
        // A trace or a tree shows every step, so none may be cut short.
        let Options { trace, syntax_tree, split, .. } = self.options;
        let traced = (*trace != Trace::default() || syntax_tree.is_some()).then(|| {
            let split = split.clone().filter(|_| matches!(syntax_tree, None | Some(TreeFormat::Events)));
            Options { optimise: false, threads: 1, split, ..self.options.clone() }
        });
        let translation = Translation { options: traced.as_ref().unwrap_or(self.options), ..self };
        let (mut pass, mut earlier) = (1, Pass::default());
        loop {
            let mut outcome = translation.read_once(pass, earlier, source, output, on_event)?;
            let Some(next) = outcome.next.take() else { return Ok(outcome) };
            (pass, earlier) = (pass + 1, next);
            source.rewind()?;
        }
    }

    fn read_once(
        &self,
        pass: usize,
        earlier: Pass,
        mut source: &mut dyn Rewind,
        output: &mut dyn Write,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<Outcome> {
        let (Translation { blueprint, options, .. }, dialect) = (*self, &self.blueprint.units[0]);
        let mut text = Unpacked::new(&mut source, &options.source_name);
        let settings = &dialect.definition.settings;
        let outcome = with_crew(blueprint, options, |role| {
            let mut decoder = Decoder::new(&mut text, options.encoding, settings.locale.code_page);
            decoder.code_page_yields = settings.edition == crate::definition::Edition::Second;
            let scanner = Scanner::new(Input::new(decoder));
            let mut vm = Vm::new(dialect.clone(), blueprint.custom, scanner, output, options, on_event);
            vm.scripts.pass = earlier;
            vm.set_earlier_pass(pass < blueprint.passes())?;
            let mut machine = Machine::new(blueprint, vm);
            machine.role = role;
            machine.read_and_deliver(self.delivery)
        });
        text.verified(outcome)
    }
}

impl Machine<'_> {
    fn read_and_deliver(mut self, delivery: Delivery) -> Result<Outcome> {
        // Any pass may turn out to be the last, by `endpasses`.
        self.tracer.tree = self.vm.options.syntax_tree.map(|_| Box::default());
        let result = self.read_source().and_then(|()| self.deliver(delivery)).map_err(|error| self.fatal(error));
        // What a failed run has finished is passed on too, so that it does not depend on the size of the buffer.
        let flushed = self.vm.output.flush();
        let result = result.and_then(|result| flushed.map(|()| result))?;
        self.vm.output.finish()?;
        let end = self.vm.scanner.input.position(self.vm.scanner.at);
        let summary = Summary { lines: end.line - u64::from(end.column == 1), recovered: self.recovery.count };
        Ok(Outcome {
            summary,
            result,
            next: self.vm.circumstances.is_earlier_pass.then(|| self.vm.scripts.next_pass()),
        })
    }

    fn deliver(&mut self, delivery: Delivery) -> Result<Option<serde_json::Value>> {
        self.deliver_trees()?;
        let definition = &self.vm.current.dialect.definition;
        // A search has written the result of each match.
        if definition.settings.unmatched != Unmatched::Error
            || definition.settings.start.as_ref().is_none_or(|start| definition.sort(start.id) != Sort::Gives)
        {
            return Ok(None);
        }
        let result = std::mem::take(&mut self.vm.result);
        match delivery {
            _ if self.vm.circumstances.is_earlier_pass => Ok(None),
            Delivery::Returned => json::to_serde(&result, &self.vm.allowance()).map(Some),
            Delivery::Written => self.write_result(&result).map(|()| None),
        }
    }

    /// Text is written as it is, and anything else as a line of JSON.
    pub(super) fn write_result(&mut self, result: &Value) -> Result<()> {
        if let Value::Str(text) | Value::Id(text) = result {
            return self.vm.write_text(text);
        }
        self.vm.write_text(&json::print(result, &self.vm.allowance())?)?;
        self.vm.output.write_all(b"\n")
    }
}
