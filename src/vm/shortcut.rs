//! The common cases of the instructions that programs run most, in a function small enough to be inlined.
//!
//! A case that could fail, or that costs more than a step, is left to [`Vm::execute`].

use std::cmp::Ordering;

use super::Vm;
use crate::definition::{Instruction, Opcode, Operand, REGISTERS};
use crate::value::{Text, Value};

impl Vm<'_> {
    /// Runs instructions from `index` on for as long as each has a short cut, and leaves it at the first that has none.
    #[inline(always)]
    pub fn run_shortcuts(&mut self, instructions: &[Instruction], index: &mut usize) {
        while let Some(instruction) = instructions.get(*index).filter(|_| self.meter.fuel.get() > 0) {
            // A jump changes nothing else, so one that is out of range can be run again for its error.
            let next = self.shortcut(instruction).and_then(|distance| index.checked_add_signed(distance as isize));
            let Some(next) = next.filter(|&next| next <= instructions.len()) else { return };
            *index = next;
            self.meter.fuel.set(self.meter.fuel.get() - 1);
        }
    }

    /// Runs the instruction and gives the distance to the next, or does nothing.
    #[inline(always)]
    fn shortcut(&mut self, instruction: &Instruction) -> Option<i64> {
        let operands @ [first, second, third] = &instruction.operands;
        let value = match instruction.opcode {
            Opcode::IfEqual => return self.branch(operands, Ordering::is_eq),
            Opcode::IfUnequal => return self.branch(operands, Ordering::is_ne),
            Opcode::IfGreater => return self.branch(operands, Ordering::is_gt),
            Opcode::IfAtLeast => return self.branch(operands, Ordering::is_ge),
            Opcode::IfLess => return self.branch(operands, Ordering::is_lt),
            Opcode::IfAtMost => return self.branch(operands, Ordering::is_le),
            Opcode::Jump => return self.held_int(first),
            Opcode::Copy if matches!(second, Operand::Token) => Value::Id(self.last_text()),
            Opcode::Copy => self.held(second)?.clone(),
            Opcode::Increment => Value::Int(self.held_int(first)?.checked_add(1)?),
            Opcode::Decrement => Value::Int(self.held_int(first)?.checked_sub(1)?),
            Opcode::Add => Value::Int(self.held_int(first)?.checked_add(self.held_int(second)?)?),
            Opcode::Subtract => Value::Int(self.held_int(first)?.checked_sub(self.held_int(second)?)?),
            Opcode::Load => {
                let found = self.tables.get(self.short_text(second)?, self.short_text(third)?);
                found.cloned().unwrap_or(Value::Id(Text::EMPTY))
            }
            Opcode::Length => Value::Int(self.ascii(second)?.len() as i64),
            Opcode::Substring => {
                let (start, count) = (self.held_index(second)?, self.held_index(third)?);
                let part = self.ascii(first)?.get(start..)?;
                let part = Text::from_bytes(&part[..count.min(part.len())]);
                if matches!(self.held(first)?, Value::Str(_)) { Value::Str(part) } else { Value::Id(part) }
            }
            Opcode::Filter => {
                let filter = (*self.current.filters.get(self.short_text(second)?)?)?;
                return filter.surely_keeps(self.held(first)?.text()?.brief()?).then_some(1);
            }
            _ => return None,
        };
        match first {
            Operand::Register(register) => {
                if self.guarded.is_some() {
                    self.save_register(*register);
                }
                *self.register(*register) = value;
            }
            Operand::Variable(name) => *self.variables.get_mut(name.key()) = value,
            _ => return None,
        }
        Some(1)
    }

    #[inline(always)]
    fn branch(&self, [left, right, target]: &[Operand; 3], holds: impl Fn(Ordering) -> bool) -> Option<i64> {
        let ordering = match (self.held(left)?, self.held(right)?) {
            (Value::Int(left), Value::Int(right)) => left.cmp(right),
            (left, right) => match (left.text()?, right.text()?) {
                (left, right) if left.is_empty() || right.is_empty() => left.len().cmp(&right.len()),
                (Text::Short(len, bytes), Text::Short(other_len, other)) => (bytes, len).cmp(&(other, other_len)),
                _ => return None,
            },
        };
        if holds(ordering) { self.held_int(target) } else { Some(1) }
    }

    #[inline(always)]
    fn held<'v>(&'v self, operand: &'v Operand) -> Option<&'v Value> {
        match operand {
            Operand::Register(register) => Some(&self.registers[usize::from(*register) % REGISTERS]),
            Operand::Literal(value) => Some(value),
            Operand::Variable(name) => Some(self.variables.get(name.key())),
            _ => None,
        }
    }

    #[inline(always)]
    fn held_int(&self, operand: &Operand) -> Option<i64> {
        if let Value::Int(number) = self.held(operand)? { Some(*number) } else { None }
    }

    #[inline(always)]
    fn held_index(&self, operand: &Operand) -> Option<usize> {
        self.held_int(operand)?.try_into().ok()
    }

    #[inline(always)]
    fn ascii<'v>(&'v self, operand: &'v Operand) -> Option<&'v [u8]> {
        self.held(operand)?.text()?.brief().filter(|bytes| bytes.is_ascii())
    }

    #[inline(always)]
    fn short_text<'v>(&'v self, operand: &'v Operand) -> Option<&'v Text> {
        self.held(operand)?.text().filter(|text| matches!(text, Text::Short(..)))
    }
}
