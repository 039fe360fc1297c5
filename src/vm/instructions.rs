//! What each instruction does.

use std::cmp::Ordering;

use super::Vm;
use super::operands::wrong_type;
use super::program::Flow;
use crate::definition::{Instruction, Mode, Opcode, Operand};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::value::{Text, Value};

impl Vm<'_> {
    #[inline]
    pub fn execute(&mut self, instruction: &Instruction) -> Result<Flow> {
        use Opcode::*;
        let operands @ [first, second, third] = &instruction.operands;
        match instruction.opcode {
            IfEqual => return self.jump_if(operands, Ordering::is_eq),
            IfUnequal => return self.jump_if(operands, Ordering::is_ne),
            IfGreater => return self.jump_if(operands, Ordering::is_gt),
            IfAtLeast => return self.jump_if(operands, Ordering::is_ge),
            IfLess => return self.jump_if(operands, Ordering::is_lt),
            IfAtMost => return self.jump_if(operands, Ordering::is_le),
            Jump => return self.int(first).map(Flow::Jump),
            Call => return Ok(self.action_start(&self.text(first)?)?.map_or(Flow::Next, Flow::Call)),
            Filter => return self.filter_instruction(operands),
            Return => return Ok(Flow::Return),
            Nop | NoReturn => Ok(()),

            Push => self.push(self.read(first)?.into_owned()),
            PushMove => self.take(first).and_then(|value| self.push(value)),
            Pop => self
                .stack
                .pop()
                .ok_or_else(|| self.too_few("a value is popped"))
                .and_then(|value| self.set(first, value)),
            Copy => self.set(first, self.read(second)?.into_owned()),
            Move => self.take(second).and_then(|value| self.set(first, value)),
            Delete => self.set(first, Value::Empty),
            Fetch if self.queue.is_empty() || self.settings().ignore_values => return Ok(Flow::Ask),
            Fetch => self.queue.pop_front().map_or(Ok(()), |value| self.set(first, value)),

            Put => self.put(first),
            PutMove => self.put(first).and_then(|()| self.set(first, Value::Empty)),
            Write => self.write_text(&self.written(first)?),
            WriteLine => self.output.write_all(b"\n"),
            Spaces => self.spaces(self.int(first)?),
            Indent | Dedent => {
                self.output.indent(instruction.opcode == Indent, &self.current.dialect.definition.settings.out_indent);
                Ok(())
            }

            Add | Subtract | Multiply | Divide | Remainder | And | Or | Xor | ShiftLeft | ShiftRight => {
                self.set(first, Value::Int(integer_result(instruction.opcode, self.int(first)?, self.int(second)?)?))
            }
            Increment => self.set(first, Value::Int(integer_result(Add, self.int(first)?, 1)?)),
            Decrement => self.set(first, Value::Int(integer_result(Subtract, self.int(first)?, 1)?)),
            Not => self.set(first, Value::Int(!self.int(first)?)),
            RealAdd | RealSubtract | RealMultiply | RealDivide => {
                self.set(first, Value::Real(real_result(instruction.opcode, self.real(first)?, self.real(second)?)?))
            }
            RealToInt => self.set(first, Value::Int(truncated(self.real(second)?)?)),
            IntToReal => self.set(first, Value::Real(self.int(second)? as f64)),
            IdToStr | StrToId => match (instruction.opcode, self.read(second)?.into_owned()) {
                (IdToStr, Value::Id(text)) => self.set(first, Value::Str(text)),
                (StrToId, Value::Str(text)) => self.set(first, Value::Id(text)),
                (IdToStr, other) => Err(wrong_type(second, &other, "an identifier")),
                (_, other) => Err(wrong_type(second, &other, "a string")),
            },

            Concat => self.concat(first, second),
            Split => self.split(operands),
            Length | Substring | Replace | ToInt | ToReal | Chr | Ord => {
                self.text_instruction(instruction.opcode, operands)
            }
            Store => {
                let (table, key, value) = (self.written(first)?, self.key(second)?, self.read(third)?.into_owned());
                self.tables.store(table, key, value);
                self.spend(4)
            }
            Load | Has => {
                let (table, key) = (self.written(second)?, self.key(third)?);
                let value = match (instruction.opcode, self.tables.get(&table, &key)) {
                    (Load, found) => found.cloned().unwrap_or(Value::Id(Text::EMPTY)),
                    (_, found) => Value::Int(found.is_some().into()),
                };
                self.set(first, value)
            }
            Forget => {
                let (table, key) = (self.written(first)?, self.key(second)?);
                self.tables.forget(&table, &key);
                Ok(())
            }
            Clear => {
                let removed = self.tables.clear(&self.written(first)?);
                self.spend(removed)
            }
            Line | Column => {
                let start = self.guarded.unwrap_or(self.scanner.last()).range().start;
                let position = self.scanner.input.position(start);
                self.set(
                    first,
                    Value::Int(if instruction.opcode == Line { position.line } else { position.column } as i64),
                )
            }

            PushMode | SetMode | PopMode | Unread | PermDef | LocDef | PermUse | LocUse | LocEnd | DefTerm
            | DefNont | DefOutTerm | DefAct | DefProd | DefKwd | DefSymb | DefOutShp | DefIns | DefTermKwd
            | DefPrec | DefPat | UndefTerm | UndefNont | UndefOutTerm | UndefAct | UndefProd | UndefKwd | UndefSymb
            | UndefOutShp | UndefIns | UndefPat | SetLang => return Ok(Flow::Ask),

            Callback(index) => self.callback(index as usize),
            Warn | Fail | Exe | DumpLanguage | DumpRegisters | DumpStack | Breakpoint | Custom(_) => {
                self.external(instruction)
            }
        }
        .map(|()| Flow::Next)
    }

    #[inline(always)]
    fn jump_if(&mut self, [left, right, target]: &[Operand; 3], holds: impl Fn(Ordering) -> bool) -> Result<Flow> {
        Ok(if holds(self.compare(left, right)?) { Flow::Jump(self.int(target)?) } else { Flow::Next })
    }

    #[inline]
    fn key(&mut self, operand: &Operand) -> Result<Text> {
        let key = self.written(operand)?;
        self.spend_on_text(key.len()).map(|()| key)
    }

    #[inline(always)]
    fn compare(&mut self, left: &Operand, right: &Operand) -> Result<Ordering> {
        let (ordering, len) = match (&*self.read(left)?, &*self.read(right)?) {
            (Value::Int(left), Value::Int(right)) => return Ok(left.cmp(right)),
            (Value::Real(left), Value::Real(right)) => return Ok(left.partial_cmp(right).unwrap_or(Ordering::Equal)),
            (Value::Str(left) | Value::Id(left), Value::Str(right) | Value::Id(right)) => {
                match left.is_empty() || right.is_empty() {
                    true => return Ok(left.len().cmp(&right.len())),
                    false => (left.bytes().cmp(&right.bytes()), left.len().max(right.len())),
                }
            }
            (Value::Int(_), other) => return Err(wrong_type(right, other, "an integer")),
            (Value::Real(_), other) => return Err(wrong_type(right, other, "a real")),
            (Value::Empty, _) => return Err(wrong_type(left, &Value::Empty, "a value")),
            _ => {
                let (left, right) = (self.text(left)?, self.text(right)?);
                (left.bytes().cmp(&right.bytes()), left.len().max(right.len()))
            }
        };
        self.spend_on_text(len).map(|()| ordering)
    }

    fn put(&mut self, operand: &Operand) -> Result<()> {
        let settings = &self.current.dialect.definition.settings;
        let delimiter = match *self.read(operand)? {
            Value::Int(number) => return self.output.write_integer(number),
            Value::Str(_) => Text::from(settings.out_str_delim.as_str()),
            Value::Char(_) => Text::from(settings.out_char_delim.as_str()),
            _ => return self.write_text(&self.written(operand)?),
        };
        let mut quoted = delimiter.clone();
        quoted.push(&self.written(operand)?);
        quoted.push(&delimiter);
        self.write_text(&quoted)
    }

    fn spaces(&mut self, count: i64) -> Result<()> {
        const SPACES: [u8; 256] = [b' '; 256];
        let mut left = usize::try_from(count.max(0)).unwrap_or(usize::MAX);
        self.spend_on_text(left)?;
        while left > 0 {
            self.output.write(&SPACES, 0..left.min(SPACES.len()))?;
            left = left.saturating_sub(SPACES.len());
        }
        Ok(())
    }

    pub fn mode_named(&self, name: &Text) -> Result<Mode> {
        let modes = &self.current.dialect.definition.modes;
        let mode = modes.iter().position(|mode| mode.as_bytes() == &*name.bytes());
        mode.map(|mode| mode as Mode).ok_or_else(|| {
            let known: Vec<&str> = modes.iter().map(|mode| &**mode).collect();
            Diagnostic::error(Code::BadOperand, format!("no pattern names the mode `{}`", name.abridged()))
                .help(format!("the modes are {}", known.join(", ")))
        })
    }
}

#[inline]
fn integer_result(opcode: Opcode, left: i64, right: i64) -> Result<i64> {
    let shift = u32::try_from(right).ok();
    let result = match opcode {
        Opcode::Add => left.checked_add(right),
        Opcode::Subtract => left.checked_sub(right),
        Opcode::Multiply => left.checked_mul(right),
        Opcode::Divide => left.checked_div(right),
        Opcode::Remainder => (right != 0).then(|| left.wrapping_rem(right)),
        Opcode::And => Some(left & right),
        Opcode::Or => Some(left | right),
        Opcode::Xor => Some(left ^ right),
        Opcode::ShiftLeft => shift.and_then(|shift| left.checked_shl(shift)),
        _ => shift.and_then(|shift| left.checked_shr(shift)),
    };
    result.ok_or_else(|| match opcode {
        Opcode::ShiftLeft | Opcode::ShiftRight => {
            arithmetic(format!("a shift by {right}"), "a shift is by 0 to 63 bits")
        }
        _ if right == 0 => by_zero(&Value::Int(left)),
        _ => arithmetic(
            format!("`{}` of {left} and {right} overflows", opcode.name()),
            "integers have 64 bits; reals reach further",
        ),
    })
}

fn real_result(opcode: Opcode, left: f64, right: f64) -> Result<f64> {
    let result = match opcode {
        Opcode::RealAdd => left + right,
        Opcode::RealSubtract => left - right,
        Opcode::RealMultiply => left * right,
        _ if right == 0.0 => return Err(by_zero(&Value::Real(left))),
        _ => left / right,
    };
    let overflow =
        || arithmetic(format!("`{}` of {left:e} and {right:e} overflows", opcode.name()), "reals end near 1.8e308");
    if result.is_finite() { Ok(result) } else { Err(overflow()) }
}

fn truncated(real: f64) -> Result<i64> {
    let fits = (i64::MIN as f64..-(i64::MIN as f64)).contains(&real);
    if fits {
        Ok(real as i64)
    } else {
        Err(arithmetic(format!("{real:e} does not fit an integer"), "integers have 64 bits"))
    }
}

fn by_zero(dividend: &Value) -> Diagnostic {
    arithmetic(format!("{dividend} is divided by zero"), "test the divisor first, with `eqt`")
}

#[cold]
fn arithmetic(message: String, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Arithmetic, message).help(help)
}
