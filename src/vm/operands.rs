//! Reads and writes the operands of instructions.

use std::borrow::Cow;

use super::Vm;
use crate::definition::{Operand, REGISTERS};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::value::{Text, Value};

impl Vm<'_> {
    #[inline(always)]
    pub fn read<'v>(&'v self, operand: &'v Operand) -> Result<Cow<'v, Value>> {
        Ok(Cow::Borrowed(match operand {
            Operand::Register(register) => &self.registers[usize::from(*register) % REGISTERS],
            Operand::Literal(value) => value,
            Operand::Variable(name) => self.variables.get(name.key()),
            Operand::Slot(slot) => &self.stack[self.slot(*slot)?],
            Operand::Token => return Ok(Cow::Owned(Value::Id(self.last_text()))),
            Operand::Absent | Operand::Generator | Operand::Label(_) => &Value::Empty,
        }))
    }

    #[inline]
    fn slot(&self, slot: u8) -> Result<usize> {
        self.stack.len().checked_sub(usize::from(slot) + 1).ok_or_else(|| self.too_few(&format!("`s{slot}` is read")))
    }

    #[cold]
    pub fn too_few(&self, what: &str) -> Diagnostic {
        let held = match self.stack.len() {
            0 => "is empty".into(),
            1 => "holds one value".into(),
            count => format!("holds {count} values"),
        };
        Diagnostic::error(Code::StackEmpty, format!("{what}, but the stack {held}"))
            .help("every way through the rules must push what its actions pop; `--trace` shows each push and pop")
    }

    /// Where a value can be put. A literal, `$` and a generator have no such place.
    #[inline(always)]
    pub fn place(&mut self, operand: &Operand) -> Result<Option<&mut Value>> {
        Ok(match operand {
            Operand::Register(register) => Some(self.register(*register)),
            Operand::Variable(name) => Some(self.variables.get_mut(name.key())),
            Operand::Slot(slot) => self.slot(*slot).map(|index| self.stack.get_mut(index))?,
            _ => None,
        })
    }

    #[inline(always)]
    pub fn set(&mut self, operand: &Operand, value: Value) -> Result<()> {
        if let Some(place) = self.place(operand)? {
            *place = value;
        }
        Ok(())
    }

    /// Reads the operand and leaves it empty.
    #[inline]
    pub fn take(&mut self, operand: &Operand) -> Result<Value> {
        match self.place(operand)? {
            Some(place) => Ok(std::mem::take(place)),
            None => self.read(operand).map(Cow::into_owned),
        }
    }

    #[inline(always)]
    pub fn int(&self, operand: &Operand) -> Result<i64> {
        match *self.read(operand)? {
            Value::Int(number) => Ok(number),
            ref other => Err(wrong_type(operand, other, "an integer")),
        }
    }

    pub fn real(&self, operand: &Operand) -> Result<f64> {
        match *self.read(operand)? {
            Value::Real(number) => Ok(number),
            ref other => Err(wrong_type(operand, other, "a real")),
        }
    }

    /// A string, an identifier or a character, as text.
    #[inline]
    pub fn text(&self, operand: &Operand) -> Result<Text> {
        match self.read(operand)?.into_owned() {
            Value::Str(text) | Value::Id(text) => Ok(text),
            Value::Char(character) => Ok(Text::from(&*character.encode_utf8(&mut [0; 4]))),
            other => Err(wrong_type(operand, &other, "text")),
        }
    }

    /// Any value but the empty one, as `write` writes it.
    #[inline(always)]
    pub fn written(&self, operand: &Operand) -> Result<Text> {
        match self.read(operand)? {
            Cow::Owned(Value::Id(text)) => Ok(text),
            Cow::Borrowed(Value::Id(text) | Value::Str(text)) => Ok(text.clone()),
            value => {
                value.to_text(self.settings().locale.decimal_mark).ok_or_else(|| wrong_type(operand, &value, "a value"))
            }
        }
    }
}

#[cold]
pub(super) fn wrong_type(operand: &Operand, found: &Value, wanted: &str) -> Diagnostic {
    let name = match operand {
        Operand::Register(register) => format!("`r{register}`"),
        Operand::Slot(slot) => format!("`s{slot}`"),
        Operand::Variable(name) => format!("`${name}`"),
        Operand::Token => "`$`".into(),
        _ => "the operand".into(),
    };
    let (message, help) = match found {
        Value::Empty => (format!("{name} is empty"), "a register is empty at first, and after a move or `del`"),
        _ => (
            format!("{name} is {found}, {}", found.type_name()),
            "`toint` and `toreal` read a number from text, and the `conv…` instructions change a type",
        ),
    };
    Diagnostic::error(Code::WrongType, format!("{wanted} is needed, but {message}")).help(help)
}
