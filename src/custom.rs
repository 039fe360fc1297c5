//! Instructions that the library's user writes in Rust.

use std::sync::Arc;

use crate::definition::{Name, REGISTERS};
use crate::value;

pub(crate) type Closure = dyn Fn(&mut Call<'_>) -> Result<(), String> + Send + Sync;
pub(crate) type Instructions = Vec<(Name, Arc<Closure>)>;

/// A value of a register, the stack or an operand.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    Empty,
    /// An integer.
    Int(i64),
    /// A real. One that is not finite is stored as [`Value::Empty`].
    Real(f64),
    /// A character, which `put` writes between `OutCharDelim`.
    Char(char),
    /// A string, which `put` writes between `OutStrDelim`.
    Str(String),
    /// An identifier, which `put` writes bare. The text of `$` and of captures has this type.
    Id(String),
}

impl Value {
    /// The text of a string or an identifier.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Value::Str(text) | Value::Id(text) => Some(text),
            _ => None,
        }
    }
}

impl From<&value::Value> for Value {
    fn from(value: &value::Value) -> Value {
        match value {
            value::Value::Empty => Value::Empty,
            value::Value::Int(number) => Value::Int(*number),
            value::Value::Real(number) => Value::Real(*number),
            value::Value::Char(character) => Value::Char(*character),
            value::Value::Str(text) => Value::Str(text.as_str().into()),
            value::Value::Id(text) => Value::Id(text.as_str().into()),
            other => other.to_text('.').map_or(Value::Empty, |text| Value::Id(text.as_str().into())),
        }
    }
}

fn stored(value: Value) -> value::Value {
    match value {
        Value::Int(number) => value::Value::Int(number),
        Value::Real(number) if number.is_finite() => value::Value::Real(number),
        Value::Char(character) => value::Value::Char(character),
        Value::Str(text) => value::Value::Str(text.as_str().into()),
        Value::Id(text) => value::Value::Id(text.as_str().into()),
        Value::Empty | Value::Real(_) => value::Value::Empty,
    }
}

/// What an instruction added with [`crate::Loader::instruction`] can see and change.
pub struct Call<'a> {
    pub(crate) operands: Vec<Value>,
    pub(crate) registers: &'a mut [value::Value; REGISTERS],
    pub(crate) stack: &'a mut Vec<value::Value>,
}

impl Call<'_> {
    /// The values of the operands, of which there may be up to three.
    pub fn operands(&self) -> &[Value] {
        &self.operands
    }

    /// The value of a register. There is none past `r15`.
    pub fn register(&self, index: usize) -> Option<Value> {
        self.registers.get(index).map(Value::from)
    }

    /// Sets a register.
    ///
    /// # Errors
    /// If there is no such register.
    pub fn set_register(&mut self, index: usize, value: Value) -> Result<(), String> {
        *self.registers.get_mut(index).ok_or_else(|| format!("there is no register r{index}"))? = stored(value);
        Ok(())
    }

    /// Pushes a value on the stack.
    pub fn push(&mut self, value: Value) {
        self.stack.push(stored(value));
    }

    /// Pops the top of the stack, if it is not empty.
    pub fn pop(&mut self) -> Option<Value> {
        self.stack.pop().as_ref().map(Value::from)
    }
}
