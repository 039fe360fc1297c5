//! Registers, the stack and the queue of values, as fused ops use them.

use std::hint::select_unpredictable;

use super::Vm;
use crate::compile::Operation;
use crate::definition::REGISTERS;
use crate::diagnostic::Result;
use crate::lexer::{Kind, Token, integer, short_integer};
use crate::limits::Limit;
use crate::value::Value;

impl Vm<'_> {
    #[inline(always)]
    pub fn register(&mut self, register: u8) -> &mut Value {
        &mut self.registers[usize::from(register) % REGISTERS]
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Result<()> {
        if self.stack.len() >= self.limits.stack {
            return Err(self.limits.passed(Limit::Stack));
        }
        self.stack.push(value);
        Ok(())
    }

    // Integers are written field by field. A whole value that is built and then copied stalls the processor.
    #[inline(always)]
    pub fn set_integer(&mut self, register: u8, number: i64) {
        let place = self.register(register);
        if !place.is_scalar() {
            drop_text(place);
        }
        std::mem::forget(std::mem::replace(place, Value::Int(number)));
    }

    #[inline(always)]
    pub fn clear(&mut self, register: u8) {
        let place = self.register(register);
        if !place.is_scalar() {
            drop_text(place);
        }
        std::mem::forget(std::mem::take(place));
    }

    #[inline(always)]
    pub fn push_integer(&mut self, number: i64) -> Result<()> {
        if self.stack.len() >= self.limits.stack || self.stack.len() == self.stack.capacity() {
            return self.push_slowly(number);
        }
        self.stack.push(Value::Int(number));
        Ok(())
    }

    #[cold]
    #[inline(never)]
    pub fn push_slowly(&mut self, number: i64) -> Result<()> {
        self.push(Value::Int(number))
    }

    /// Pops what is known to be an integer, and so needs no drop.
    #[inline(always)]
    pub fn drop_integer(&mut self) {
        std::mem::forget(self.stack.pop());
    }

    /// The value of the terminal just matched, if it is an integer that `fetch` would take.
    #[inline(always)]
    pub fn next_integer(&self) -> Option<i64> {
        let token = &self.scanner.token;
        let is_next = token.kind == Kind::Int && self.queue.is_empty();
        is_next.then(|| integer(&self.scanner.input.bytes, token.start as usize, token.end as usize))
    }

    #[inline(always)]
    pub fn combine(&mut self, operation: Operation, register: u8) -> Option<()> {
        let [.., Value::Int(left), Value::Int(right)] = &mut self.stack[..] else { return None };
        let right = *right;
        *left = apply(operation, *left, right)?;
        self.drop_integer();
        self.set_integer(register, right);
        Some(())
    }

    /// `=> int($)`, if the token is a few digits.
    #[inline(always)]
    pub fn give_integer(&mut self, token: Token) -> Option<()> {
        let number = short_integer(&self.scanner.input.bytes, token.range())?;
        self.result.assign(Value::Int(number));
        Some(())
    }

    /// Makes the result the right operand of that variable and closes the frame, if both are integers.
    #[inline(always)]
    pub fn calculate(&mut self, operation: Operation, left: usize) -> Option<()> {
        let (&Value::Int(left), Value::Int(right)) = (self.slots.get(left), &mut self.result) else { return None };
        *right = apply(operation, left, *right)?;
        self.drop_marks();
        self.slots.close();
        Some(())
    }

    #[inline(always)]
    pub fn keep_result(&mut self, slot: usize) {
        let kept = self.slots.get_mut(slot);
        match self.result {
            Value::Int(number) => {
                kept.assign(Value::Int(number));
                std::mem::forget(std::mem::take(&mut self.result));
            }
            _ => kept.assign(std::mem::take(&mut self.result)),
        }
    }

    #[inline(never)]
    pub fn queue_value(&mut self) {
        if self.scanner.token.has_value() {
            self.queue.push_back(self.value_of(self.scanner.token));
        }
    }

    pub fn value_of(&self, token: Token) -> Value {
        let lexicon = &self.current.dialect.lexicon;
        match token.kind {
            Kind::Str | Kind::Char => lexicon.value(token.kind, &self.text_of(token.range()).bytes()),
            kind => lexicon.value(kind, self.scanner.text(token)),
        }
    }
}

/// `None` if it overflows. All three are worked out, since which one comes next cannot be predicted.
#[inline(always)]
fn apply(operation: Operation, left: i64, right: i64) -> Option<i64> {
    let (sum, difference) = (left.overflowing_add(right), left.overflowing_sub(right));
    let additive = select_unpredictable(matches!(operation, Operation::Add), sum, difference);
    let (result, overflowed) =
        select_unpredictable(matches!(operation, Operation::Multiply), left.overflowing_mul(right), additive);
    (!overflowed).then_some(result)
}

#[cold]
#[inline(never)]
fn drop_text(place: &mut Value) {
    *place = Value::Empty;
}
