//! One state of a language: its definition, with all that is worked out from it before any input is read.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::definition::{Change, Definition, Effects, Instruction, Item, Opcode, ParserKind};
use crate::diagnostic::Result;
use crate::grammar::{Engine, Grammar, GrammarUndo};
use crate::lexer::Lexicon;
use crate::limits::{Budget, Limits};
use crate::script;

#[derive(Clone)]
pub(crate) struct Dialect {
    pub definition: Definition,
    pub grammar: Arc<Grammar>,
    pub engine: Engine,
    pub lexicon: Lexicon,
    /// The definition's stream, in one piece.
    pub stream: Arc<Vec<Instruction>>,
    /// Bytes of the shapes that were taken back since the lexicon was built. Its tries still have nodes for them.
    litter: usize,
}

/// The way back from one [`Dialect::update`].
pub(crate) struct DialectUndo {
    definition: Definition,
    changes: Vec<Change>,
    grammar: Option<GrammarUndo>,
    /// Roughly the bytes of the tables that the update had to copy or to build anew.
    pub weight: usize,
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
        if !definition.is_trusted {
            grammar.check_spacing(&definition, &mut Budget::new(limits))?;
        }
        let mut lexicon = Lexicon::new(&definition, limits)?;
        definition.is_trusted = false;
        lexicon.take_skip_rules(&definition, &grammar);
        let stream = Arc::new(definition.stream.iter().cloned().collect());
        Ok(Dialect { grammar, engine, lexicon, stream, definition, litter: 0 })
    }

    /// Becomes the language of an edited and checked copy of its definition. What it does not share is changed in place.
    ///
    /// After an error it is as it was before.
    pub fn update(&mut self, mut definition: Definition, limits: &Limits) -> Result<(Outdated, DialectUndo)> {
        let changes = std::mem::take(&mut definition.journal);
        let definition = std::mem::replace(&mut self.definition, definition);
        let mut undo = DialectUndo { definition, changes, grammar: None, weight: 0 };
        match self.follow(&mut undo, limits) {
            Ok(outdated) => Ok((outdated, undo)),
            Err(error) => self.undo(undo, limits).and(Err(error)),
        }
    }

    /// Brings all that is worked out from the definition up to date.
    fn follow(&mut self, undo: &mut DialectUndo, limits: &Limits) -> Result<Outdated> {
        let (definition, changes) = (&self.definition, &undo.changes);
        let mut budget = Budget::new(limits);
        let mut code = changes.iter().any(|change| {
            !matches!(
                change,
                Change::KeywordAdded(_) | Change::KeywordRemoved(_) | Change::Symbol(..) | Change::Patterns
            )
        });
        if self.grammar.is_touched(definition, changes) {
            if Arc::strong_count(&self.grammar) > 1 {
                undo.weight += self.grammar.weight_beside(&self.grammar);
            }
            let (grammar, way_back) = (Arc::make_mut(&mut self.grammar), undo.grammar.insert(GrammarUndo::default()));
            grammar.update(definition, changes, way_back, &mut budget)?;
            undo.weight += way_back.weight(grammar);
            if let Some(fault) = self.grammar.diagnostics(definition, limits).next() {
                return Err(fault);
            }
            self.grammar.check_spacing(definition, &mut budget)?;
        }
        let lexer = self.lexicon.update(definition, changes, limits)?;
        self.lexicon.take_skip_rules(definition, &self.grammar);
        if self.stream.len() < definition.stream.len() {
            let added = (self.stream.len()..definition.stream.len()).map(|index| definition.stream[index].clone());
            Arc::make_mut(&mut self.stream).extend(added);
            code = true;
        }
        for change in changes {
            if let &Change::InstructionRemoved(index) = change {
                Arc::make_mut(&mut self.stream)[index] = definition.stream[index].clone();
            }
        }
        Ok(Outdated { code, lexer, work: budget.spent() })
    }

    /// The parser that runs it, which is never `Auto`.
    pub fn parser(&self) -> ParserKind {
        match self.definition.settings.parser {
            ParserKind::Auto if self.engine.lr().is_some() => ParserKind::Lr,
            ParserKind::Auto => ParserKind::Kind,
            chosen => chosen,
        }
    }

    /// Takes back the last update that has not been taken back.
    ///
    /// Code and lexers from before that update hold again, unless it returns true for the lexers.
    pub fn undo(&mut self, undo: DialectUndo, limits: &Limits) -> Result<bool> {
        const LITTER_PER_TERMINAL: usize = 16;
        let DialectUndo { definition, changes, grammar, .. } = undo;
        self.definition = definition;
        let definition = &self.definition;
        grammar.into_iter().for_each(|undo| Arc::make_mut(&mut self.grammar).undo(undo));
        if self.stream.len() > definition.stream.len() {
            Arc::make_mut(&mut self.stream).truncate(definition.stream.len());
        }
        let mut inverse = Vec::new();
        for change in changes.into_iter().rev() {
            match change {
                Change::InstructionRemoved(index) if index < self.stream.len() => {
                    Arc::make_mut(&mut self.stream)[index] = definition.stream[index].clone();
                }
                Change::KeywordAdded(shape) => {
                    self.litter += shape.text.len();
                    inverse.push(Change::KeywordRemoved(shape.text));
                }
                Change::KeywordRemoved(text) => {
                    inverse.extend(definition.keyword(&text).cloned().map(Change::KeywordAdded))
                }
                Change::Symbol(text, _) => {
                    self.litter += text.len();
                    let terminal = definition.symbols.get(&text).map(|shape| shape.terminal.id);
                    inverse.push(Change::Symbol(text, terminal));
                }
                Change::Settings | Change::Patterns => inverse.push(change),
                _ => {}
            }
        }
        let is_littered =
            self.litter > LITTER_PER_TERMINAL * (1024 + definition.terminals.count() + definition.keywords.len());
        if is_littered || inverse.iter().any(|change| matches!(change, Change::Settings)) {
            // A change of settings has the lexicon built anew.
            (inverse, self.litter) = (vec![Change::Settings], 0);
        }
        self.lexicon.update(definition, &inverse, limits)?;
        self.lexicon.take_skip_rules(definition, &self.grammar);
        Ok(is_littered)
    }

    /// Roughly the bytes of the tables that it does not share with the other.
    pub fn weight_beside(&self, other: &Dialect) -> usize {
        let grammar =
            if Arc::ptr_eq(&self.grammar, &other.grammar) { 0 } else { self.grammar.weight_beside(&other.grammar) };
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
                Item::Script(script) => abilities.allow_script(script.routine.effects),
                _ => {}
            });
        }
        abilities.allow_script(definition.scripts.all_effects());
        abilities
    }

    fn allow_script(&mut self, effects: script::Effects) {
        self.rescans |= effects.steers;
        if effects.changes_language {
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
