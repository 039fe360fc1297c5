//! Reads a source by a language, and has the VM run what its rules say.

mod activations;
mod changes;
mod contest;
mod embed;
mod kind;
mod lr;
mod mistakes;
mod notes;
mod passes;
mod peg;
mod programs;
mod readings;
mod recover;
mod requests;
mod scan;
mod skipping;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) mod tally;
mod threads;
mod trace;
mod tree;
mod trials;
mod walk;

use crate::custom::Instructions;
use crate::definition::Settings;
use crate::dialect::{Abilities, Dialect};
use crate::value::{Text, Value};
use crate::vm::Vm;
use activations::Activation;
use changes::{Built, Changes};
use embed::Embeds;
use kind::KindParser;
pub(crate) use passes::{Delivery, Outcome, Translation};
use readings::Readings;
use recover::Recovery;
use scan::Hand;
pub(crate) use tally::SharedTally;
use threads::Role;
use trace::Tracer;
use walk::{Rehearsal, Walk};

/// What a run needs of a loaded language.
#[derive(Clone, Copy)]
pub(crate) struct Blueprint<'a> {
    /// The language of the source, then the embedded ones.
    pub units: &'a [Dialect],
    pub abilities: &'a [Abilities],
    pub custom: &'a Instructions,
}

impl<'a> Blueprint<'a> {
    pub fn passes(self) -> usize {
        self.units[0].definition.settings.passes
    }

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
    /// That of the running parser, unless it is `kind`.
    walk: Walk,
    /// From the outermost in.
    rehearsals: Vec<Rehearsal>,
    hand: Hand,
    changes: Changes,
    embeds: Embeds,
    readings: Readings,
    /// The `skip` rules whose items are running, from the outermost in.
    replays: Vec<skipping::Replay>,
    recovery: Recovery,
    tracer: Tracer,
    role: Role<'a>,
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
            walk: Walk::default(),
            rehearsals: Vec::new(),
            hand: Hand::default(),
            changes: Changes::default(),
            embeds: Embeds::new(blueprint.units.len()),
            readings: Readings::default(),
            replays: Vec::new(),
            recovery: Recovery::default(),
            tracer: Tracer::default(),
            role: Role::Alone,
        }
    }

    fn abilities(&self) -> Abilities {
        self.blueprint.abilities[self.embeds.unit]
    }
}
