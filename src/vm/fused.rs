//! Registers, the stack and the queue of values, as fused ops use them.

use std::hint::select_unpredictable;
use std::ops::Range;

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

    /// Pops what is known to be an integer, and so needs no drop.
    #[inline(always)]
    pub fn drop_integer(&mut self) {
        std::mem::forget(self.stack.pop());
    }

    /// Pushes the value of the token just matched, if that is an integer which `fetch` would take. The register
    /// `keeps` it or is emptied.
    #[inline(always)]
    pub fn push_token(&mut self, token: Token, register: u8, keeps: bool) -> Option<()> {
        let has_room = self.stack.len() < self.limits.stack && self.stack.len() != self.stack.capacity();
        (token.kind == Kind::Int && self.queue.is_empty() && has_room).then_some(())?;
        let number = integer(&self.scanner.input.bytes, token.start as usize, token.end as usize);
        replace_scalar(self.register(register), keeps.then_some(number))?;
        let len = self.stack.len();
        self.stack.spare_capacity_mut().first_mut()?.write(Value::Int(number));
        // SAFETY: that value has just been written. A `push` would build it elsewhere first, in case it has to grow.
        unsafe { self.stack.set_len(len + 1) };
        Some(())
    }

    #[inline(always)]
    pub fn drop_token(&mut self, token: Token, register: u8) -> Option<()> {
        (self.queue.is_empty() && token.has_value()).then_some(())?;
        replace_scalar(self.register(register), None)
    }

    #[inline(always)]
    pub fn combine(&mut self, operation: Operation, register: u8) -> Option<()> {
        let [.., Value::Int(left), Value::Int(right)] = &mut self.stack[..] else { return None };
        let result = apply(operation, *left, *right)?;
        replace_scalar(&mut self.registers[usize::from(register) % REGISTERS], Some(*right))?;
        *left = result;
        self.drop_integer();
        Some(())
    }

    /// `=> int($)`, if `$` is a few digits.
    #[inline(always)]
    pub fn give_integer(&mut self, token: Range<usize>) -> Option<()> {
        replace_scalar(&mut self.result, Some(short_integer(&self.scanner.input.bytes, token)?))
    }

    /// Opens a frame of nulls and moves the result to a slot of it, if that is an integer.
    #[inline(always)]
    pub fn open_with_integer(&mut self, slot: usize, width: usize) -> Option<()> {
        let Value::Int(number) = self.result else { return None };
        self.slots.open_with_integer(width, slot, number)?;
        replace_scalar(&mut self.result, None)
    }

    /// Makes the result the right operand of that variable and closes the frame, if both are integers.
    #[inline(always)]
    pub fn calculate(&mut self, operation: Operation, left: usize) -> Option<()> {
        let (&Value::Int(left), Value::Int(right)) = (self.slots.get(left), &mut self.result) else { return None };
        let result = apply(operation, left, *right).filter(|_| self.span_owners.is_empty())?;
        self.slots.close_scalars()?;
        *right = result;
        Some(())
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

/// Puts the number or null in the place, if what is there needs no drop.
#[inline(always)]
fn replace_scalar(place: &mut Value, number: Option<i64>) -> Option<()> {
    place.is_scalar().then(|| std::mem::forget(std::mem::replace(place, number.map_or(Value::Empty, Value::Int))))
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
