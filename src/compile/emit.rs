//! The ops for the items that read nothing: actions, output and captures.

use std::sync::Arc;

use super::block::Block;
use super::op::{Body, OpKind, Task};
use super::walk::Walk;
use crate::definition::{Effects, Instruction, Item, Opcode, Operand, Piece, Rule, Step, Takes, TerminalId};
use crate::grammar::{Chore, Edge, Effect, Label};
use crate::value::Value;

/// Longer programs are run where they stand, and not copied into every block that uses them.
const LONGEST_INLINED: usize = 8;

impl Block<'_> {
    pub fn silent(&mut self, walk: &mut Walk, edge: &Edge) {
        let dialect = self.walker.dialect;
        let (definition, settings) = (&dialect.definition, &dialect.definition.settings);
        match &edge.label {
            Label::Item(Item::Action(action)) if !settings.ignore_actions => {
                if let Some(program) = definition.programs.get(&action.id) {
                    let is_lent = self.abilities.stream_uses_variables && self.lend(walk, &edge.rule);
                    self.program(walk, &dialect.stream[program.start..], Body::Stream(program.start), is_lent);
                }
            }
            Label::Item(Item::Program(program)) if !settings.ignore_actions => {
                let is_lent = self.lend(walk, &edge.rule);
                self.program(walk, program, Body::InPlace(program.clone()), is_lent);
            }
            Label::Item(Item::Output(output)) if !settings.ignore_out_terms => {
                if let Some(shape) = definition.out_shapes.get(&output.id) {
                    self.write(walk, &shape.pieces, &edge.rule);
                }
            }
            Label::Item(Item::Write(pieces)) if !settings.ignore_out_terms => self.write(walk, pieces, &edge.rule),
            Label::Item(Item::Script(script)) => self.script(walk, script),
            Label::Item(Item::OpenOutput) => self.task(Task::OpenOutput),
            Label::Item(Item::CloseOutput) => self.task(Task::CloseOutput),
            Label::Item(_) => {}
            Label::Note(note) => self.chores(walk, &[Chore::Do(note.clone())]),
            Label::LeftOutput => {
                self.task(if walk.baggage.holds.0 { Task::LeftOutput } else { Task::NotHeld(edge.site.clone()) });
            }
            Label::Open(Takes::Span) => self.task(Task::OpenSpan),
            Label::Open(_) => self.task(Task::OpenOutput),
            Label::Close(capture) => {
                self.open_variables(walk);
                self.task(Task::Close(capture.clone()));
            }
            Label::Left(capture) => {
                self.open_variables(walk);
                let is_held = if capture.takes == Takes::Span { walk.baggage.holds.1 } else { walk.baggage.holds.0 };
                self.task(if is_held { Task::Left(capture.clone()) } else { Task::NotHeld(edge.site.clone()) });
            }
        }
    }

    pub fn effects(&mut self, walk: &mut Walk, edge: &Edge, after_terminal: bool) {
        for effect in &edge.effects {
            if matches!(effect, Effect::Assign { .. } | Effect::Stage { .. }) == after_terminal {
                self.open_variables(walk);
                self.task(Task::Effect(effect.clone()));
            }
        }
    }

    pub fn queue_value(&mut self, terminal: TerminalId) {
        let settings = &self.walker.dialect.definition.settings;
        let kinds = [&settings.ids, &settings.ints, &settings.reals, &settings.strings, &settings.chars];
        if self.abilities.fetches
            && !settings.ignore_values
            && kinds.iter().any(|kind| kind.terminal() == Some(terminal))
        {
            self.emit(OpKind::Queue);
        }
    }

    pub fn open_variables(&mut self, walk: &mut Walk) {
        if !std::mem::replace(&mut walk.baggage.has_variables, true) {
            self.emit(OpKind::OpenVariables);
        }
    }

    pub fn close_variables(&mut self, walk: &mut Walk) {
        if std::mem::take(&mut walk.baggage.has_variables) {
            self.emit(OpKind::CloseVariables);
        }
    }

    /// `instructions` run from the program's start to the end of the stream.
    fn program(&mut self, walk: &mut Walk, instructions: &[Instruction], body: Body, is_lent: bool) {
        let straight =
            instructions.iter().take(LONGEST_INLINED + 1).take_while(|it| it.opcode != Opcode::Return).count();
        let straight = &instructions[..straight];
        if self.options.optimise
            && !is_lent
            && straight.len() <= LONGEST_INLINED
            && straight.iter().all(|it| it.opcode.effects().is_plain())
        {
            if straight.iter().any(Instruction::uses_variables) {
                self.open_variables(walk);
            }
            for instruction in straight {
                self.instruction(instruction);
            }
            return;
        }
        let (enters_stream, uses_own) = match &body {
            Body::Stream(_) => (true, false),
            Body::InPlace(program) => (
                program.iter().any(|it| it.opcode.effects() == Effects::Calls),
                program.iter().any(Instruction::uses_variables),
            ),
        };
        if uses_own || (enters_stream && self.abilities.stream_uses_variables) {
            self.open_variables(walk);
        }
        let point = self.point(walk);
        self.task(Task::Run(body, point));
    }

    fn instruction(&mut self, instruction: &Instruction) {
        const LONGEST_TEXT: usize = 64;
        let text = match (instruction.opcode, &instruction.operands[0]) {
            (Opcode::WriteLine, _) => Some("\n".into()),
            (Opcode::Spaces, &Operand::Literal(Value::Int(count @ 1..=8))) => Some(" ".repeat(count as usize)),
            // No line inside a value is indented, so only one without any is the same as text of the langfile.
            (Opcode::Write, Operand::Literal(Value::Str(text))) => Some(text.as_str().into_owned())
                .filter(|text| (1..=LONGEST_TEXT).contains(&text.len()) && !text.contains('\n')),
            _ => None,
        };
        if let Some(text) = text.filter(|text| text.len() <= self.options.limits.text) {
            let start = self.code.add_text(text.as_bytes()).start as u32;
            return self.emit(OpKind::WriteText { len: text.len() as u16, start });
        }
        self.emit(OpKind::Instruction(self.code.instructions.len() as u32));
        self.code.instructions.push(instruction.clone());
    }

    fn write(&mut self, walk: &mut Walk, pieces: &Arc<[Piece]>, rule: &Rule) {
        let runs_action = pieces.iter().any(|piece| match piece {
            Piece::Variable(_, steps) => steps.iter().any(|step| matches!(step, Step::Action(_))),
            Piece::Text(_) => false,
        });
        if pieces.iter().any(|piece| matches!(piece, Piece::Variable(Some(_), _)))
            || (runs_action && self.abilities.stream_uses_variables)
        {
            self.open_variables(walk);
            self.lend(walk, rule);
        }
        let keeps_line_ends = self.walker.dialect.definition.settings.keep_line_ends;
        let direct = |piece: &Piece| match piece {
            Piece::Text(text) => u16::try_from(text.len()).ok().map(|len| OpKind::WriteText { len, start: 0 }),
            Piece::Variable(None, steps) if !keeps_line_ends => match steps[..] {
                [] => Some(OpKind::WriteToken),
                [Step::Filter(filter)] if filter.unchanged().is_some() => Some(OpKind::WriteEscaped(filter)),
                _ => None,
            },
            Piece::Variable(..) => None,
        };
        let Some(actions) = pieces.iter().map(direct).collect::<Option<Vec<_>>>().filter(|_| self.options.optimise)
        else {
            let point = runs_action.then(|| self.point(walk));
            return self.task(Task::Write(pieces.clone(), point));
        };
        for (piece, mut action) in pieces.iter().zip(actions) {
            if let (Piece::Text(text), OpKind::WriteText { start, .. }) = (piece, &mut action) {
                *start = self.code.add_text(text.as_bytes()).start as u32;
            }
            self.emit(action);
        }
    }
}
