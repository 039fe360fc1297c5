//! The lines of a trace, and what they show of instructions.

use super::{Flow, Vm};
use crate::Event;
use crate::definition::{Instruction, Opcode, Operand, REGISTERS, Role, abridged};
use crate::diagnostic::{Result, printable};
use crate::lexer::Token;
use crate::text::Position;
use crate::value::Value;

const VALUES_SHOWN: usize = 4;
/// Calls are indented no further.
pub(super) const DEEPEST_CALL: usize = 10;
/// Steps charged for a line, so that a loop that reads nothing ends before its trace fills a disk.
const LINE_COST: usize = 100;
/// The width of a step, after which its lookahead or its effect stands.
const STEP_WIDTH: usize = 48;

/// What an instruction may change, as it was before.
pub(crate) struct Before {
    operands: [Value; 3],
    registers: [Value; REGISTERS],
    stack: (usize, Vec<Value>),
}

impl Vm<'_> {
    pub fn trace_line(&mut self, token: Token, text: &str) {
        if self.circumstances.is_rehearsing {
            return;
        }
        let Position { line, column } = self.scanner.input.position(token.range().start);
        let language = self.circumstances.embedded.map(|name| format!("[{name}] "));
        let line = format!("{:<7} {}{text}", format!("{line}:{column}"), language.unwrap_or_default());
        self.owe(LINE_COST);
        (self.on_event)(Event::Trace(&printable(line.trim_end())));
    }

    /// At the token in hand, or else at the last one.
    pub fn trace_step(&mut self, verb: &str, step: &str, remark: &str) {
        self.trace_line(self.scanner.token, &format!("{verb:<6} {step:<STEP_WIDTH$}  {remark}"));
    }

    /// Runs the instruction, and shows it with what it changed.
    #[cold]
    pub fn execute_traced(&mut self, instruction: &Instruction) -> Result<Flow> {
        let before = self.before(instruction);
        let flow = self.execute(instruction);
        if !matches!(flow, Ok(Flow::Ask)) {
            self.trace_instruction(instruction, &before, flow.as_ref().ok());
        }
        flow
    }

    fn value(&self, operand: &Operand) -> Value {
        self.read(operand).map_or(Value::Empty, |value| value.into_owned())
    }

    #[cold]
    pub fn before(&self, instruction: &Instruction) -> Box<Before> {
        let operands = instruction.operands.each_ref().map(|operand| self.value(operand));
        Box::new(Before { operands, registers: self.registers.clone(), stack: self.stack_top() })
    }

    /// There is no flow if the instruction has failed.
    #[cold]
    pub fn trace_instruction(&mut self, instruction: &Instruction, before: &Before, flow: Option<&Flow>) {
        if self.circumstances.is_looking_ahead {
            return;
        }
        let Before { operands, registers, stack } = before;
        // A register that gets the value that it had is shown too.
        let target =
            matches!(instruction.opcode.roles(), [Role::Dst | Role::Acc, ..]).then_some(&instruction.operands[0]);
        let mut effects: Vec<String> = (0..REGISTERS)
            .filter(|&index| {
                registers[index] != self.registers[index] || target == Some(&Operand::Register(index as u8))
            })
            .map(|index| format!("r{index} = {}", self.registers[index]))
            .collect();
        for (operand, before) in instruction.operands.iter().zip(operands) {
            if let (Operand::Variable(name), now) = (operand, self.value(operand))
                && now != *before
            {
                effects.push(format!("${name} = {now}"));
            }
        }
        if *stack != self.stack_top() {
            let values = self.stack.iter().skip(self.stack.len().saturating_sub(VALUES_SHOWN)).map(Value::to_string);
            let more = (self.stack.len() > VALUES_SHOWN).then(|| format!("{} more", self.stack.len() - VALUES_SHOWN));
            effects.push(format!("stack = [{}]", more.into_iter().chain(values).collect::<Vec<_>>().join(", ")));
        }
        match flow {
            Some(Flow::Jump(distance)) => effects.push(format!("jumps by {distance}")),
            Some(_) => effects.extend(self.other_effect(instruction, operands)),
            None => effects = vec!["fails".into()],
        }
        let verb = if self.guarded.is_some() { "guard" } else { "" };
        let indentation = "  ".repeat(1 + self.callers.len().min(DEEPEST_CALL));
        self.trace_step(verb, &(indentation + &abridged(instruction.site.text().trim())), &effects.join("; "));
    }

    /// All of the stack that an instruction can name.
    fn stack_top(&self) -> (usize, Vec<Value>) {
        (self.stack.len(), self.stack[self.stack.len().saturating_sub(REGISTERS)..].to_vec())
    }

    /// What an instruction has done to the output, the tables, the input or the language.
    fn other_effect(&self, instruction: &Instruction, [first, second, third]: &[Value; 3]) -> Option<String> {
        use Opcode::*;
        let modes = &self.current.dialect.definition.modes;
        Some(match instruction.opcode {
            Put | PutMove | Write => format!("writes {first}"),
            Store => format!("{first}[{second}] = {third}"),
            Forget => format!("forgets {first}[{second}]"),
            Unread => format!("the next input is {first}"),
            PushMode | PopMode | SetMode => {
                format!("mode = {}", modes.get(usize::from(self.scanner.context.now.mode))?)
            }
            PermDef | LocDef => "opens a copy of the language".into(),
            opcode if opcode.edits() => match second {
                Value::Empty => format!("edits the copy: {first}"),
                _ => format!("edits the copy: {first}, {second}"),
            },
            _ => return None,
        })
    }
}
