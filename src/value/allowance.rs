//! What one operation on values may use of a run's steps and memory.

use std::cell::Cell;

use super::{Text, Value, held_text_bytes};
use crate::diagnostic::Result;
use crate::limits::{Limit, Limits};

/// Bytes that are copied or searched for the price of one step.
pub(crate) const BYTES_PER_STEP: usize = 16;

/// Lets an operation pay for its work, and stops one that alone passes a limit. The VM settles the account at its
/// next check. It borrows only the count of fuel, so the VM's values can be borrowed beside it.
#[derive(Clone, Copy)]
pub(crate) struct Allowance<'a> {
    pub limits: &'a Limits,
    /// Steps until the VM's next check. It is negative while steps are owed.
    pub fuel: &'a Cell<isize>,
    /// What [`held_text_bytes`] gave at the start of the run.
    pub held_before: isize,
}

impl Allowance<'_> {
    /// Fails if more than the limit was owed already. So one long step goes through, and a loop of them does not.
    #[inline]
    pub fn spend(&self, steps: usize) -> Result<()> {
        let fuel = self.fuel.replace(self.fuel.get().saturating_sub_unsigned(steps));
        if fuel < 0 && fuel.unsigned_abs() > self.limits.steps { Err(self.limits.passed(Limit::Steps)) } else { Ok(()) }
    }

    #[inline]
    pub fn spend_on_bytes(&self, bytes: usize) -> Result<()> {
        self.spend(bytes / BYTES_PER_STEP)
    }

    /// Checks that so many bytes more can be held.
    #[inline]
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        let held = usize::try_from(held_text_bytes() - self.held_before).unwrap_or(0);
        // No allocation can be larger than this, whatever the limit.
        let most = self.limits.memory.min(isize::MAX as usize);
        if held.saturating_add(bytes) > most { Err(self.limits.passed(Limit::Memory)) } else { Ok(()) }
    }

    #[inline]
    pub fn check_length(&self, len: usize) -> Result<()> {
        if len > self.limits.text { Err(self.limits.passed(Limit::Text)) } else { Ok(()) }
    }

    /// Checks a text of that length which is not yet a value.
    #[inline]
    pub fn check_text(&self, len: usize) -> Result<()> {
        self.check_length(len)?;
        self.check_room(len)
    }

    /// Pays for a text of that length before it is made.
    #[inline]
    pub fn make_text(&self, len: usize) -> Result<()> {
        self.check_text(len)?;
        self.spend_on_bytes(len)
    }

    /// Pays for so many members of a list before they are made or copied. An entry of a map counts as two.
    #[inline]
    pub fn make_members(&self, count: usize) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        self.check_room(count.saturating_mul(size_of::<Value>()))?;
        self.spend(count)
    }

    /// The bytes of a text, which is paid for if it has to be put in one piece.
    #[inline(always)]
    pub fn bytes<'t>(&self, text: &'t Text) -> Result<&'t [u8]> {
        text.brief().map_or_else(|| self.long_bytes(text), Ok)
    }

    #[inline(never)]
    fn long_bytes<'t>(&self, text: &'t Text) -> Result<&'t [u8]> {
        if !text.is_flat() {
            self.make_text(text.len())?;
        }
        Ok(text.flat())
    }

    #[inline]
    pub fn char_count(&self, text: &Text) -> Result<usize> {
        match text.known_char_count() {
            Some(count) => Ok(count),
            None => self.bytes(text).map(|_| text.char_count()),
        }
    }
}
