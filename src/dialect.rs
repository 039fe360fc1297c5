//! One state of a language: its definition, with all that is worked out from it before any input is read.

use std::sync::Arc;

use crate::definition::{Change, Definition, Effects, Instruction, Item, Opcode, ParserKind};
use crate::diagnostic::Result;
use crate::grammar::{Engine, Grammar};
use crate::lexer::Lexicon;
use crate::limits::{Budget, Limits};
use crate::script::Routine;

#[derive(Clone)]
pub(crate) struct Dialect {
    pub definition: Definition,
    pub grammar: Arc<Grammar>,
    pub engine: Engine,
    pub lexicon: Lexicon,
    /// The definition's stream, in one piece.
    pub stream: Arc<Vec<Instruction>>,
}

/// What a change of language has made out of date.
#[derive(Clone, Copy)]
pub(crate) struct Outdated {
    pub code: bool,
    pub lexer: bool,
    /// The steps of analysis that it took.
    pub work: usize,
}

impl Dialect {
    /// The definition must have passed its own check. The grammar may still have faults.
    pub fn new(mut definition: Definition, limits: &Limits) -> Result<Dialect> {
        definition.journal = Vec::new();
        let (grammar, engine) = Engine::choose(&definition, limits).map(|(it, engine)| (Arc::new(it), engine))?;
        let mut lexicon = Lexicon::new(&definition, limits)?;
        lexicon.take_skip_rules(&definition, &grammar);
        Ok(Dialect {
            grammar,
            engine,
            lexicon,
            stream: Arc::new(definition.stream.iter().cloned().collect()),
            definition,
        })
    }

    /// Becomes the language of an edited and checked copy of its definition. What it does not share is changed in place.
    pub fn update(&mut self, mut definition: Definition, limits: &Limits) -> Result<Outdated> {
        let changes = std::mem::take(&mut definition.journal);
        let mut budget = Budget::new(limits);
        let mut code = changes.iter().any(|change| {
            !matches!(
                change,
                Change::KeywordAdded(_) | Change::KeywordRemoved(_) | Change::Symbol(..) | Change::Patterns
            )
        });
        if self.grammar.is_touched(&definition, &changes) {
            Arc::make_mut(&mut self.grammar).update(&definition, &changes, &mut budget)?;
            if let Some(fault) = self.grammar.diagnostics(&definition, limits).next() {
                return Err(fault);
            }
        }
        let lexer = self.lexicon.update(&definition, &changes, limits)?;
        self.lexicon.take_skip_rules(&definition, &self.grammar);
        if self.stream.len() < definition.stream.len() {
            let added = (self.stream.len()..definition.stream.len()).map(|index| definition.stream[index].clone());
            Arc::make_mut(&mut self.stream).extend(added);
            code = true;
        }
        for change in &changes {
            if let &Change::InstructionRemoved(index) = change {
                Arc::make_mut(&mut self.stream)[index] = definition.stream[index].clone();
            }
        }
        self.definition = definition;
        self.definition.file_keywords();
        Ok(Outdated { code, lexer, work: budget.spent() })
    }

    /// The parser that runs it, which is never `Auto`.
    pub fn parser(&self) -> ParserKind {
        match self.definition.settings.parser {
            ParserKind::Auto => ParserKind::Kind,
            chosen => chosen,
        }
    }

    /// Roughly the bytes of the tables that it does not share with the other.
    pub fn weight_beside(&self, other: &Dialect) -> usize {
        let grammar = if Arc::ptr_eq(&self.grammar, &other.grammar) { 0 } else { self.grammar.weight() };
        let stream = if Arc::ptr_eq(&self.stream, &other.stream) { 0 } else { size_of_val(&self.stream[..]) };
        grammar + stream + self.lexicon.weight_beside(&other.lexicon)
    }
}

/// What the instructions of a language may ever do, changes included.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Abilities {
    /// If not, no value needs to be queued.
    pub fetches: bool,
    /// If not, a rule that has nothing left to do needs no place on the stack.
    pub changes_rules: bool,
    /// If not, skipped text need not be kept.
    pub rescans: bool,
    /// If not, a named action needs no variables.
    pub stream_uses_variables: bool,
}

impl Abilities {
    pub fn of(definition: &Definition) -> Abilities {
        let mut abilities = Abilities::default();
        abilities.stream_uses_variables |= definition.stream.iter().any(Instruction::uses_variables);
        definition.stream.iter().for_each(|instruction| abilities.allow(instruction.opcode));
        for rule in definition.rules.values().flatten() {
            rule.body.items(&mut |item, _| match item {
                Item::Program(program) => program.iter().for_each(|instruction| abilities.allow(instruction.opcode)),
                Item::Script(script) => abilities.allow_script(&script.routine),
                _ => {}
            });
        }
        definition.scripts.routines().for_each(|routine| abilities.allow_script(routine));
        abilities
    }

    fn allow_script(&mut self, routine: &Routine) {
        self.rescans |= routine.effects.steers;
        if routine.effects.changes_language {
            self.allow_anything();
        }
    }

    fn allow_anything(&mut self) {
        *self = Abilities { fetches: true, changes_rules: true, rescans: true, stream_uses_variables: true };
    }

    fn allow(&mut self, opcode: Opcode) {
        match opcode.effects() {
            Effects::Fetches => self.fetches = true,
            Effects::AddsCode => self.allow_anything(),
            Effects::RemovesRule => self.changes_rules = true,
            _ => self.rescans |= opcode.rescans(),
        }
    }
}
