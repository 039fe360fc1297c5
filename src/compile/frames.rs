//! The ops for the variables, notes and scripts of edition 2.
//!
//! A use of a rule gets its frame when it first needs one, so a round that only passes a result on has none:
//!
//! ```text
//! SUM ::= a=SUM "+" b=TERM => a + b | TERM
//!
//! after TERM, on "+":   OpenFrame; KeepResult a               then scan
//! after the next TERM:  KeepResult b; Script; CloseFrame      then scan
//! ```

use std::sync::Arc;

use super::block::Block;
use super::op::{OpKind, Task};
use super::walk::Walk;
use crate::definition::{How, Note, Rule, Script, ScriptRole, Source};
use crate::grammar::Chore;

impl Block<'_> {
    /// Before the first move of a walk: what cannot wait until it is needed.
    pub fn begin_use(&mut self, walk: &mut Walk) {
        let dialect = self.walker.dialect;
        let automaton = dialect.grammar.automaton(walk.nonterminal);
        let marks_start = automaton.marks_start || automaton.catches;
        if walk.baggage.slots.is_none() && (marks_start || dialect.definition.frame(walk.nonterminal).parameters > 0) {
            self.open_frame(walk);
            if marks_start {
                self.task(Task::MarkStart);
            }
            if automaton.catches {
                walk.baggage.catches = true;
                let point = self.point(walk);
                self.task(Task::OpenCatch(point));
            }
        }
    }

    /// After a rule has ended, and before the walk may go round its left recursion.
    pub fn end_round(&mut self, walk: &mut Walk) {
        let dialect = self.walker.dialect;
        let (automaton, frame) =
            (dialect.grammar.automaton(walk.nonterminal), dialect.definition.frame(walk.nonterminal));
        if !(automaton.marks_start || automaton.catches || frame.parameters > 0) {
            self.close_frame(walk);
        }
    }

    /// Before a round of a left recursion, if the frame has outlasted the last.
    pub fn begin_round(&mut self, walk: &mut Walk) {
        if walk.baggage.slots.is_some() {
            self.open_frame(walk);
            self.task(Task::NextRound(self.walker.dialect.definition.frame(walk.nonterminal).clone()));
        }
    }

    fn open_frame(&mut self, walk: &mut Walk) {
        let frame = self.walker.dialect.definition.frame(walk.nonterminal);
        let size = frame.first_values.len() as u32;
        match walk.baggage.slots {
            None => {
                self.emit(OpKind::OpenFrame(self.code.frames.len() as u32));
                self.code.frames.push(frame.clone());
            }
            // A change of language has given the nonterminal more variables.
            Some(slots) if slots < size => self.task(Task::GrowFrame(frame.clone())),
            Some(_) => return,
        }
        walk.baggage.slots = Some(size);
    }

    pub fn close_frame(&mut self, walk: &mut Walk) {
        if std::mem::take(&mut walk.baggage.catches) {
            self.task(Task::CloseCatch);
        }
        if walk.baggage.slots.take().is_some() {
            self.emit(OpKind::CloseFrame);
        }
    }

    pub fn chores(&mut self, walk: &mut Walk, chores: &[Chore]) {
        for chore in chores {
            let names_slot = match chore {
                Chore::Do(Note::Give(source)) | Chore::Commit(Note::Give(source), _) | Chore::Stage(source, _) => {
                    matches!(source, Source::Span(_) | Source::RuleSpan | Source::Slot(_))
                }
                Chore::Do(note) | Chore::Commit(note, _) => *note != Note::NoToken,
            };
            if names_slot {
                self.open_frame(walk);
            }
            let op = match chore {
                Chore::Stage(..) | Chore::Commit(..) => {
                    self.open_variables(walk);
                    None
                }
                _ if !self.options.optimise => None,
                Chore::Do(Note::Keep { slot, from: Source::Result, how: How::Set }) => Some(OpKind::KeepResult(*slot)),
                Chore::Do(Note::Keep { slot, from: Source::Token, how: How::Set }) => Some(OpKind::KeepToken(*slot)),
                Chore::Do(_) => None,
            };
            match op {
                Some(op) => self.emit(op),
                None => self.task(Task::Chore(chore.clone())),
            }
        }
    }

    pub fn script(&mut self, walk: &mut Walk, script: &Arc<Script>) {
        let settings = &self.walker.dialect.definition.settings;
        let is_ignored = match script.role {
            ScriptRole::Output => settings.ignore_out_terms,
            _ => settings.ignore_actions,
        };
        if is_ignored {
            return;
        } else if !script.slots.is_empty() {
            self.open_frame(walk);
        }
        if script.routine.effects.calls_actions && self.abilities.stream_uses_variables {
            self.open_variables(walk);
        }
        let point = self.point(walk);
        self.emit(OpKind::Script(self.code.scripts.len() as u32));
        self.code.scripts.push((script.routine.clone(), point));
    }

    /// Before a program or an output shape in a rule of edition 2. False if the rule has no variables.
    pub fn lend(&mut self, walk: &mut Walk, rule: &Rule) -> bool {
        if !rule.variables.is_empty() {
            self.open_frame(walk);
            self.open_variables(walk);
            self.task(Task::Lend(rule.variables.clone()));
        }
        !rule.variables.is_empty()
    }
}
