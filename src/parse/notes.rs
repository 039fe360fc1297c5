//! Does the notes of edition 2, which capture tokens, spans and results.

use super::Machine;
use crate::definition::{Note, Source};
use crate::diagnostic::Result;
use crate::grammar::{Chore, StageId};
use crate::value::{List, Text, Value};
use crate::vm::Owner;

impl Machine<'_> {
    pub(super) fn do_chore(&mut self, chore: &Chore) -> Result<()> {
        match chore {
            Chore::Do(note) => self.do_note(note),
            Chore::Stage(source, stage) => {
                // Another rule may yet want the same.
                let value = match source {
                    Source::Result => self.vm.result.clone(),
                    Source::Span(slot) => Value::Id(self.vm.span_text(Owner::Mark(self.vm.slots.depth(), *slot))?),
                    _ => self.take_source(source)?,
                };
                *self.vm.variables.get_mut(key_of(*stage)) = value;
                Ok(())
            }
            Chore::Commit(note, stage) => {
                let value = self.vm.variables.get(key_of(*stage)).clone();
                self.put(note, value)
            }
        }
    }

    pub(super) fn do_note(&mut self, note: &Note) -> Result<()> {
        match note {
            Note::Keep { from, .. } | Note::Give(from) => {
                let value = self.take_source(from)?;
                return self.put(note, value);
            }
            Note::Mark(slot) => self.vm.mark(*slot),
            Note::NoToken => self.vm.scanner.empty_last(),
        }
        Ok(())
    }

    #[inline]
    fn put(&mut self, note: &Note, value: Value) -> Result<()> {
        match *note {
            Note::Keep { slot, how, .. } => return self.vm.keep(slot, value, how),
            _ => self.vm.result.assign(value),
        }
        Ok(())
    }

    #[inline]
    fn take_source(&mut self, source: &Source) -> Result<Value> {
        let vm = &mut self.vm;
        Ok(match source {
            Source::Token => Value::Id(vm.last_text()),
            Source::Group(_, name) => {
                let (lexicon, token) = (&vm.current.dialect.lexicon, vm.scanner.last());
                Value::Id(vm.text_of(self.built.lexer.group(lexicon, &vm.scanner.window(), token, name)))
            }
            Source::Result => std::mem::take(&mut vm.result),
            Source::Span(slot) => {
                let owner = Owner::Mark(vm.slots.depth(), *slot);
                let text = vm.span_text(owner)?;
                vm.drop_span(owner);
                Value::Id(text)
            }
            Source::RuleSpan => Value::Id(vm.span_text(Owner::Rule(vm.slots.depth()))?),
            Source::Slot(slot) => std::mem::take(vm.slots.get_mut(slot.index())),
            Source::Null => Value::Empty,
            Source::EmptyText => Value::Id(Text::EMPTY),
            Source::EmptyList => Value::List(List::default()),
        })
    }
}

/// Values are set aside among the variables of edition 1, whose keys are hashes of names.
fn key_of(stage: StageId) -> u64 {
    stage.index() as u64
}
