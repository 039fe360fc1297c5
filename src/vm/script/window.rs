//! Reaches ops and operands with no check of bounds and no branch, which halves the time of most ops.
//!
//! That is sound because the compiler emits only operands and keys within a routine's extent, writes to no constant, jumps only
//! to its own ops and ends with one that does not go on; and because [`Run::prepare`] and each call make sure that the
//! slots, globals and variables of that extent are there.

use std::mem::ManuallyDrop;

use super::loose::Loose;
use super::{Run, Scripts};
use crate::script::op::{Area, KeyId, Op, Operand};
use crate::script::{Builtin, Routine, Span};
use crate::value::{Key, Value};

/// What `$` reads as here. No quick case takes null for it.
static NO_TOKEN: Value = Value::Empty;

/// The start of each area, less the bits that name the area in an operand.
pub(super) struct Window([*mut u8; Operand::AREAS]);

impl Window {
    /// # Safety
    /// While the window is used, the areas and `nowhere` must be reached only through it, and must not move.
    #[inline(always)]
    pub unsafe fn new(run: &mut Run<'_, '_>, nowhere: &mut Value) -> Window {
        let mut window = Window([std::ptr::null_mut(); Operand::AREAS]);
        window.aim(Area::Token, (&raw const NO_TOKEN).cast_mut());
        window.aim(Area::Global, run.vm.scripts.unit.globals.as_mut_ptr());
        window.aim(Area::Variable, run.vm.slots.top_ptr());
        window.aim(Area::Result, &raw mut run.vm.result);
        window.aim(Area::Nowhere, nowhere);
        window.follow(&mut run.vm.scripts, run.routine, run.base);
        window
    }

    /// After a call or a return.
    #[inline(always)]
    pub fn follow(&mut self, scripts: &mut Scripts, routine: &Routine, base: usize) {
        debug_assert!(base + routine.size <= scripts.stack.len());
        debug_assert!(routine.globals <= scripts.unit.globals.len());
        self.aim(Area::Slot, scripts.stack.as_mut_ptr().wrapping_add(base));
        self.aim(Area::Constant, routine.constants.as_ptr().cast_mut());
    }

    #[inline(always)]
    fn aim(&mut self, area: Area, start: *mut Value) {
        self.0[area as usize] = start.cast::<u8>().wrapping_sub(area as usize);
    }

    #[inline(always)]
    fn address(&self, operand: Operand) -> *mut Value {
        self.0[operand.bits() % Operand::AREAS].wrapping_add(operand.bits()).cast()
    }

    #[inline(always)]
    pub fn get(&self, operand: Operand) -> &Value {
        // SAFETY: see the top of the file.
        unsafe { &*self.address(operand) }
    }

    #[inline(always)]
    pub fn get_mut(&mut self, operand: Operand) -> &mut Value {
        debug_assert!(!operand.is_constant() && operand != Operand::TOKEN);
        // SAFETY: see the top of the file.
        unsafe { &mut *self.address(operand) }
    }

    /// One value to change, beside a view of all the others.
    #[inline(always)]
    pub fn split(&mut self, operand: Operand) -> (&mut Value, Others<'_>) {
        debug_assert!(!operand.is_constant() && operand != Operand::TOKEN);
        // SAFETY: `Others` never gives out this one, and two operands that differ are two values.
        (unsafe { &mut *self.address(operand) }, Others { window: self, but: operand })
    }

    #[inline(always)]
    pub fn int(&self, operand: Operand) -> Option<i64> {
        if let Value::Int(number) = *self.get(operand) { Some(number) } else { None }
    }

    #[inline(always)]
    pub fn set(&mut self, to: Operand, value: Value) {
        self.get_mut(to).assign(value);
    }

    /// Moves the value of a slot.
    #[inline(always)]
    pub fn take_to(&mut self, slot: u32, place: &mut Value) {
        Loose::taken_from(self.get_mut(Operand::slot(slot))).put(place);
    }

    /// Copies the value that `find` gives.
    #[inline(always)]
    pub fn copy(&mut self, to: Operand, find: impl FnOnce(&Window) -> Option<&Value>) -> Option<()> {
        Loose::copy_of(find(self)?).put(self.get_mut(to));
        Some(())
    }

    /// Shows `look` the values in a row, without counting references to them.
    #[inline(always)]
    pub fn in_a_row<T>(&self, operands: &[(Operand, Span)], look: impl FnOnce(&[Value]) -> T) -> T {
        if let [(only, _)] = operands {
            return look(std::slice::from_ref(self.get(*only)));
        }
        let mut row = ManuallyDrop::new([const { Value::Empty }; Builtin::MOST_READ]);
        for (place, (operand, _)) in row.iter_mut().zip(operands) {
            // SAFETY: the copy is neither changed nor dropped, and the original is borrowed for as long as it lasts.
            unsafe { std::ptr::copy_nonoverlapping(self.get(*operand), place, 1) };
        }
        look(&row[..operands.len()])
    }
}

pub(super) struct Others<'w> {
    window: &'w Window,
    but: Operand,
}

impl Others<'_> {
    #[inline(always)]
    pub fn get(&self, operand: Operand) -> Option<&Value> {
        (operand != self.but).then(|| self.window.get(operand))
    }

    /// The value, which is moved if the op may `take` it. A global is left to [`Run::may_borrow`].
    #[inline(always)]
    pub fn fetch(&mut self, from: Operand, take: bool) -> Option<Loose> {
        match self.get(from)? {
            Value::Empty if from == Operand::TOKEN => None,
            value if !take => Some(Loose::copy_of(value)),
            value if from.is_global() => value.is_inline().then(|| Loose::copy_of(value)),
            // SAFETY: it is not the value that is lent out, and no constant is ever taken.
            _ => Some(Loose::taken_from(unsafe { &mut *self.window.address(from) })),
        }
    }
}

/// The next op of a routine.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'r> {
    pub routine: &'r Routine,
    first: *const Op,
    next: *const Op,
}

impl<'r> Cursor<'r> {
    #[inline(always)]
    pub fn new(routine: &'r Routine, next: usize) -> Cursor<'r> {
        Cursor { routine, first: routine.ops.as_ptr(), next: routine.ops.as_ptr().wrapping_add(next) }
    }

    #[inline(always)]
    pub fn advance(&mut self) -> &'r Op {
        debug_assert!(self.index() < self.routine.ops.len());
        // SAFETY: see the top of the file.
        let op = unsafe { &*self.next };
        self.next = self.next.wrapping_add(1);
        op
    }

    #[inline(always)]
    pub fn index(&self) -> usize {
        (self.next.addr() - self.first.addr()) / size_of::<Op>()
    }

    /// The key of an op of this routine, or the one so many after that.
    #[inline(always)]
    pub fn key(&self, key: KeyId, after: usize) -> &'r Key {
        // SAFETY: see the top of the file.
        unsafe { self.routine.keys.get_unchecked(key.index() + after) }
    }

    #[inline(always)]
    pub fn jump_if(&mut self, is_taken: bool, target: u32) {
        if is_taken {
            self.next = self.first.wrapping_add(target as usize);
            // A branch lets the processor guess the next op. A conditional move would make it wait for the test.
            std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
        }
    }
}
