//! Reads a source by a language, and has the VM run what its rules say.

mod activations;
mod changes;
mod contest;
mod embed;
mod kind;
mod mistakes;
mod programs;
mod recover;
mod scan;
mod skip_rules;
mod trace;
#[allow(dead_code, unused_imports)]
mod walk;

use std::io::{Read, Write};

use crate::custom::Instructions;
use crate::definition::Settings;
use crate::diagnostic::Result;
use crate::dialect::{Abilities, Dialect};
use crate::lexer::Scanner;
use crate::text::{Decoder, Input};
use crate::value::{Text, Value};
use crate::vm::Vm;
use crate::{Event, Options, Summary, Trace};
use activations::Activation;
use changes::{Built, Changes};
use embed::Embeds;
use kind::KindParser;
use recover::Recovery;
use scan::Hand;
use trace::Tracer;

/// What a run needs of a loaded language.
#[derive(Clone, Copy)]
pub(crate) struct Blueprint<'a> {
    /// The language of the source, then the embedded ones.
    pub units: &'a [Dialect],
    pub abilities: &'a [Abilities],
    pub custom: &'a Instructions,
}

impl<'a> Blueprint<'a> {
    /// A language's `Name` or, if it has none, that of the file with its first rule.
    fn unit_name(self, unit: usize) -> &'a str {
        let definition = &self.units[unit].definition;
        let start = definition.settings.start.as_ref().filter(|_| definition.settings.name == Settings::default().name);
        let file = start.and_then(|start| definition.rules_of(start.id).next()).map(|rule| &*rule.site.origin.file);
        file.and_then(|file| file.rsplit(['/', '\\']).next()).unwrap_or(&definition.settings.name)
    }
}

/// One run: the VM, and the state of each part of the parser.
pub(crate) struct Machine<'a> {
    blueprint: Blueprint<'a>,
    vm: Vm<'a>,
    /// For the VM's current language.
    built: Box<Built>,
    activations: Vec<Activation>,
    kind: KindParser,
    hand: Hand,
    changes: Changes,
    embeds: Embeds,
    recovery: Recovery,
    tracer: Tracer,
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
    let dialect = &blueprint.units[0];
    let decoder = Decoder::new(input, options.encoding, dialect.definition.settings.locale.code_page);
    let scanner = Scanner::new(Input::new(decoder));
    let mut machine =
        Machine::new(blueprint, Vm::new(dialect.clone(), blueprint.custom, scanner, output, options, on_event));
    let driven = machine.read_source().map_err(|error| machine.fatal(error));
    // What a failed run has finished is passed on too, so that it does not depend on the size of the buffer.
    let flushed = machine.vm.output.flush();
    driven.and(flushed)?;
    machine.vm.output.finish()?;
    let end = machine.vm.scanner.input.position(machine.vm.scanner.at);
    Ok(Summary { lines: end.line - u64::from(end.column == 1), recovered: machine.recovery.count })
}

impl<'a> Machine<'a> {
    fn new(blueprint: Blueprint<'a>, mut vm: Vm<'a>) -> Machine<'a> {
        // The outer language has the last word on a row that an embedded one gives too.
        for ((table, key), row) in blueprint.units.iter().rev().flat_map(|unit| unit.definition.tables.iter()) {
            vm.tables.store(Text::from(&**table), Text::from(&**key), Value::Id(Text::from(&*row.value)));
        }
        for (key, value) in &vm.options.args {
            vm.tables.store("args".into(), key.as_str().into(), Value::Id(Text::from(value.as_str())));
        }
        Machine {
            blueprint,
            built: Built::new(&vm.current.dialect, vm.limits),
            vm,
            activations: Vec::new(),
            kind: KindParser::default(),
            hand: Hand::default(),
            changes: Changes::default(),
            embeds: Embeds::new(blueprint.units.len()),
            recovery: Recovery::default(),
            tracer: Tracer::default(),
        }
    }

    fn abilities(&self) -> Abilities {
        self.blueprint.abilities[self.embeds.unit]
    }
}
