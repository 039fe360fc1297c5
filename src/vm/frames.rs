//! The variables of the rules of edition 2: what notes keep in them, and how instructions see them.

use std::sync::Arc;

use super::Vm;
use crate::definition::{Frame, How, Name, Slot};
use crate::diagnostic::Result;
use crate::value::{Text, Value, ops};

impl Vm<'_> {
    /// Begins a use of a rule. Its parameters take the arguments that the caller has left.
    #[inline]
    pub fn open_frame(&mut self, frame: &Frame) {
        self.slots.open(&frame.first_values);
        if frame.parameters > 0 {
            for (slot, argument) in self.arguments.drain(..).take(frame.parameters).enumerate() {
                *self.slots.get_mut(slot) = argument;
            }
        }
    }

    /// Gives the next round of a left recursion fresh variables, and the same parameters.
    pub fn renew_frame(&mut self, frame: &Frame) {
        for (slot, first) in frame.first_values.iter().enumerate().skip(frame.parameters) {
            self.slots.get_mut(slot).assign(first.clone());
        }
    }

    /// Captures the token at that range, if that needs no heap and drops nothing.
    #[inline(always)]
    pub fn keep_short_token(&mut self, slot: Slot, token: std::ops::Range<usize>) -> Option<()> {
        (!self.settings().keep_line_ends).then_some(())?;
        let place = Some(self.slots.get_mut(slot.index())).filter(|place| place.is_inline())?;
        Text::short_within(&self.scanner.input.bytes, token).map(|text| place.assign_text(text))
    }

    #[inline]
    pub fn keep(&mut self, slot: Slot, value: Value, how: How) -> Result<()> {
        if how == How::Set {
            self.slots.get_mut(slot.index()).assign(value);
            return Ok(());
        }
        let mut kept = std::mem::take(self.slots.get_mut(slot.index()));
        match (how, &mut kept) {
            (How::Push, Value::List(list)) => list.push(value),
            (How::Push, other) => return Err(ops::needs("a capture with `[]=`", "a list", other)),
            _ => {
                let (mark, allowance) = (self.settings().locale.decimal_mark, self.allowance());
                let mut text = match kept {
                    Value::Id(text) => text,
                    Value::Empty => Default::default(),
                    other => ops::as_text(&other, mark, &allowance)?,
                };
                ops::append(&mut text, &ops::as_text(&value, mark, &allowance)?, &allowance)?;
                kept = Value::Id(text);
            }
        }
        *self.slots.get_mut(slot.index()) = kept;
        self.spend(2)
    }

    /// Lets the next program or output shape see the variables of the rule as `$name`.
    pub fn lend(&mut self, variables: &Arc<[(Name, Slot)]>) {
        for (name, slot) in variables.iter() {
            *self.variables.get_mut(name.key()) = std::mem::take(self.slots.get_mut(slot.index()));
        }
        self.lent = Some(variables.clone());
    }

    /// Ends the loan, if there is one, with the values as they are now.
    #[inline]
    pub fn take_back(&mut self) {
        if let Some(variables) = self.lent.take() {
            for (name, slot) in variables.iter() {
                *self.slots.get_mut(slot.index()) = std::mem::take(self.variables.get_mut(name.key()));
            }
        }
    }
}
