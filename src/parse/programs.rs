//! Runs programs and output items, and does the instructions that need the parser.

use super::Machine;
use crate::compile::Body;
use crate::definition::{ActionId, Effects, Instruction, ModeChange, Named, Opcode, Piece, Step};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::value::Text;
use crate::vm::{Flow, Halt};

impl Machine<'_> {
    /// Runs an instruction after which the next always comes.
    #[inline(never)]
    pub(super) fn run_one(&mut self, instruction: &Instruction) -> Result<()> {
        let done = match self.vm.execute(instruction) {
            Ok(Flow::Ask) => self.serve(instruction),
            other => other.map(drop),
        };
        done.and_then(|()| self.vm.spend(1)).map_err(|error| self.vm.in_instruction(error, instruction))
    }

    /// False if the program waits for a change of language.
    pub(super) fn run_program(&mut self, stream: &[Instruction], body: &Body) -> Result<bool> {
        let floor = self.vm.callers.len();
        let halt = match body {
            Body::Stream(start) => self.vm.interpret(stream, None, *start, floor)?,
            Body::InPlace(program) => self.vm.interpret(stream, Some(program), 0, floor)?,
        };
        self.attend(stream, halt, floor)
    }

    /// Goes on with the program that waited for a change of language.
    pub(super) fn continue_program(&mut self, stream: &[Instruction], floor: usize) -> Result<bool> {
        let Some(caller) = self.vm.callers.pop() else { return Ok(true) };
        let halt = self.vm.interpret(stream, caller.program.as_ref(), caller.index + 1, floor)?;
        self.attend(stream, halt, floor)
    }

    /// Does what the program asks for, until it ends or asks for a switch. That replaces the code, and so is the driver's.
    #[inline]
    fn attend(&mut self, stream: &[Instruction], mut halt: Halt, floor: usize) -> Result<bool> {
        while let Halt::Asks(caller) = halt {
            let instructions = &caller.program.as_deref().unwrap_or(stream)[caller.index..];
            let first = &instructions[0];
            let before = self.vm.options.trace.steps.then(|| self.vm.before(first));
            let served = self.serve(first);
            if let Some(before) = before {
                self.vm.trace_instruction(first, &before, served.is_ok().then_some(&Flow::Next));
            }
            let count = served.and_then(|()| if first.opcode.edits() { self.edit(instructions) } else { Ok(1) });
            let count = count.map_err(|error| self.vm.in_instruction(error, first))?;
            if first.opcode.effects() == Effects::Switches {
                self.vm.callers.push(caller);
                return Ok(false);
            }
            halt = self.vm.interpret(stream, caller.program.as_ref(), caller.index + count, floor)?;
        }
        Ok(true)
    }

    /// Of an edit and of a switch it does only the part that a trace shows.
    fn serve(&mut self, instruction: &Instruction) -> Result<()> {
        let (opcode, operand) = (instruction.opcode, &instruction.operands[0]);
        match opcode {
            Opcode::Fetch => self.fetch().and_then(|value| self.vm.set(operand, value)),
            Opcode::PushMode => self.change_mode(ModeChange::Push(self.vm.mode_named(&self.vm.text(operand)?)?)),
            Opcode::SetMode => self.change_mode(ModeChange::Goto(self.vm.mode_named(&self.vm.text(operand)?)?)),
            Opcode::PopMode => self.change_mode(ModeChange::Pop),
            Opcode::Unread => self.unread(&self.vm.written(operand)?),
            _ if opcode.effects() == Effects::Drafts => self.open_draft(opcode == Opcode::LocDef),
            _ if opcode.effects() == Effects::Switches => self.check_switch(opcode),
            _ => Ok(()),
        }
    }

    pub(super) fn change_mode(&mut self, change: ModeChange) -> Result<()> {
        self.rewind();
        self.vm.scanner.context.change_mode(change);
        self.allow_quick();
        Ok(())
    }

    pub(super) fn unread(&mut self, text: &Text) -> Result<()> {
        const UNREAD_COST: usize = 16;
        self.rewind();
        if !text.is_empty() {
            self.keep_openers();
            let moved = self.vm.scanner.unread(&text.bytes(), self.vm.limits)?;
            self.vm.spend(UNREAD_COST + text.len() / 2 + moved / 64)?;
        }
        self.allow_quick();
        Ok(())
    }

    pub(super) fn write_piece(&mut self, stream: &[Instruction], piece: &Piece) -> Result<()> {
        let (variable, mut steps) = match piece {
            Piece::Text(text) => return self.vm.output.write_lines(text.as_bytes(), 0..text.len()),
            Piece::Variable(Some(name), steps) if steps.is_empty() => return self.vm.write_variable(name),
            Piece::Variable(variable, steps) => (variable, &steps[..]),
        };
        let mut text = variable.as_ref().map_or_else(|| self.vm.last_text(), |name| self.vm.variable_text(name));
        loop {
            text = match steps {
                [] => return self.vm.write_text(&text),
                [Step::Filter(filter)] if filter.unchanged().is_some() => {
                    self.vm.spend_on_text(text.len())?;
                    return self.vm.output.write_escaped(*filter, &text.bytes(), 0..text.len());
                }
                [Step::Filter(filter), ..] => self.vm.filtered(*filter, &text)?,
                [Step::Action(action), ..] => self.filtered_by_action(stream, action, text)?,
            };
            steps = &steps[1..];
        }
    }

    fn filtered_by_action(&mut self, stream: &[Instruction], action: &Named<ActionId>, text: Text) -> Result<Text> {
        let Some(program) = self.vm.current.dialect.definition.programs.get(&action.id) else { return Ok(text) };
        let (start, saved) = (program.start, self.vm.registers.clone());
        self.vm.registers[0] = crate::value::Value::Id(text);
        if !self.run_program(stream, &Body::Stream(start))? {
            let error =
                Diagnostic::error(Code::ChangeOrder, format!("the filter `{}` changes the language", action.name));
            return Err(error.help("an action cannot do that in the middle of an output item; call it as `{…}`"));
        }
        self.vm.end_filter(saved)
    }
}
