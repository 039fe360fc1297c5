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
    #[inline]
    pub fn open(&mut self, first_values: &[Value]) {
        self.outer.push(std::mem::replace(&mut self.first, self.values.len()));
        self.values.extend(first_values.iter().map(Value::copy));
    }

    /// Opens a frame of nulls but for that slot, if there is room.
    #[inline(always)]
    pub fn open_with_integer(&mut self, width: usize, slot: usize, number: i64) -> Option<()> {
        let (first, depth) = (self.values.len(), self.outer.len());
        let frame = self.values.spare_capacity_mut().get_mut(..width)?;
        self.outer.spare_capacity_mut().first_mut()?.write(self.first);
        match &mut *frame {
            // Two operands are the usual case, and a loop would spend its time on getting ready.
            [left, right] => _ = (left.write(Value::Empty), right.write(Value::Empty)),
            all => all.iter_mut().for_each(|value| _ = value.write(Value::Empty)),
        }
        frame.get_mut(slot)?.write(Value::Int(number));
        // SAFETY: all that is added has just been written. Pushes would take twice as long.
        unsafe {
            self.values.set_len(first + width);
            self.outer.set_len(depth + 1);
        }
        self.first = first;
        Some(())
    }

    /// Closes the top frame, if nothing in it needs a drop.
    #[inline(always)]
    pub fn close_scalars(&mut self) -> Option<()> {
        self.values.get(self.first..)?.iter().all(Value::is_scalar).then_some(())?;
        // SAFETY: that is no more than its length.
        unsafe { self.values.set_len(self.first) };
        self.first = self.outer.pop().unwrap_or(0);
        Some(())
    }

    /// Lengthens the top frame to that many slots.
    pub fn grow(&mut self, first_values: &[Value]) {
        let known = self.width();
        self.values.extend(first_values.iter().skip(known).cloned());
    }

    #[inline]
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

    /// The values, where the top frame begins, and where each of those below it does.
    #[inline(always)]
    pub fn parts(&mut self) -> (&mut Vec<Value>, &mut usize, &mut Vec<usize>) {
        (&mut self.values, &mut self.first, &mut self.outer)
    }

    pub fn weight(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.outer[..])
    }
}
