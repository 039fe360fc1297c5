//! The variables of the rules of edition 2: one frame of slots for each use of a rule that is in progress.

use crate::value::Value;

#[derive(Default)]
pub(crate) struct Slots {
    values: Vec<Value>,
    /// Where the top frame begins, and each of those below it.
    first: usize,
    outer: Vec<usize>,
}

impl Slots {
    #[inline(always)]
    pub fn open(&mut self, first_values: &[Value]) {
        self.outer.push(std::mem::replace(&mut self.first, self.values.len()));
        self.values.extend(first_values.iter().map(Value::copy));
    }

    /// Lengthens the top frame to that many slots.
    pub fn grow(&mut self, first_values: &[Value]) {
        let known = self.width();
        self.values.extend(first_values.iter().skip(known).cloned());
    }

    #[inline(always)]
    pub fn close(&mut self) {
        while self.values.len() > self.first {
            self.values.pop().into_iter().for_each(Value::discard);
        }
        self.first = self.outer.pop().unwrap_or(0);
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.outer.len()
    }

    #[inline(always)]
    pub fn get(&self, slot: usize) -> &Value {
        &self.values[self.first + slot]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, slot: usize) -> &mut Value {
        &mut self.values[self.first + slot]
    }

    /// How many slots the top frame has.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.values.len() - self.first
    }

    #[inline(always)]
    pub fn top_ptr(&mut self) -> *mut Value {
        self.values.as_mut_ptr().wrapping_add(self.first)
    }

    pub fn weight(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.outer[..])
    }
}
