//! Lists, which are shared until they are written.

use super::Value;
use super::counted::Counted;
use super::heap::{OVERHEAD, free_nested, reweigh};

/// Room for so many members is never given back.
const KEPT: usize = 16;

/// It reads as a slice of values. A clone costs nothing until one of the two is changed.
#[derive(Clone, Default)]
pub(crate) struct List(Option<Counted<Members>>);

struct Members {
    values: Vec<Value>,
    /// The values before this one have been removed, so that a list serves as a queue.
    start: usize,
}

impl Members {
    #[inline(never)]
    fn none() -> Counted<Members> {
        Counted::new(Members::new(Vec::new()))
    }

    #[inline(always)]
    fn new(values: Vec<Value>) -> Members {
        let members = Members { values, start: 0 };
        reweigh(0, members.weight());
        members
    }

    #[inline]
    fn weight(&self) -> usize {
        size_of::<Members>() + OVERHEAD + self.values.capacity() * size_of::<Value>()
    }

    #[inline(never)]
    fn resize(&mut self, change: impl FnOnce(&mut Vec<Value>)) {
        let before = self.weight();
        change(&mut self.values);
        reweigh(before, self.weight());
    }
}

impl Clone for Members {
    fn clone(&self) -> Members {
        Members::new(self.values[self.start..].to_vec())
    }
}

impl Drop for Members {
    fn drop(&mut self) {
        reweigh(self.weight(), 0);
        free_nested(self.values.iter_mut());
        // SAFETY: nothing is left that needs a drop, and to find that out again would take as long.
        unsafe { self.values.set_len(0) };
    }
}

impl List {
    pub const EMPTY: List = List(None);

    /// How many members a change would have to copy first.
    #[inline]
    pub fn shared_len(&self) -> usize {
        if self.0.as_ref().is_some_and(|members| !members.is_unique()) { self.len() } else { 0 }
    }

    #[inline]
    fn members_mut(&mut self) -> &mut Members {
        Counted::make_mut(self.0.get_or_insert_with(Members::none))
    }

    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [Value] {
        let members = self.members_mut();
        &mut members.values[members.start..]
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        let members = self.members_mut();
        if members.values.len() == members.values.capacity() {
            members.resize(|values| values.reserve(1));
        }
        members.values.push(value);
    }

    /// Adds a null and gives its place, if the list has its heap to itself.
    #[inline(always)]
    pub fn own_new_member(&mut self) -> Option<&mut Value> {
        let members = self.0.get_or_insert_with(Members::none).get_mut()?;
        if members.values.len() == members.values.capacity() {
            members.resize(|values| values.reserve(1));
        }
        members.values.push(Value::Empty);
        members.values.last_mut()
    }

    pub fn extend(&mut self, more: &[Value]) {
        self.members_mut().resize(|values| values.extend_from_slice(more));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Value> {
        match self.0.as_mut().and_then(Counted::get_mut) {
            Some(Members { values, start: 0 }) if values.capacity() <= KEPT => values.pop(),
            _ => self.len().checked_sub(1).map(|last| self.remove(last)),
        }
    }

    /// Takes out a member, which must be there. That moves the members on its shorter side.
    pub fn remove(&mut self, index: usize) -> Value {
        let len = self.len();
        let members = self.members_mut();
        let removed = if index < len / 2 {
            members.values[members.start..][..=index].rotate_right(1);
            members.start += 1;
            std::mem::take(&mut members.values[members.start - 1])
        } else {
            members.values.remove(members.start + index)
        };
        if members.start > len || members.values.capacity() > 4 * len + KEPT {
            let start = std::mem::take(&mut members.start);
            members.resize(|values| {
                values.drain(..start);
                values.shrink_to(2 * len);
            });
        }
        removed
    }

    /// Its members, if it was their last owner.
    pub(super) fn into_members(self) -> impl Iterator<Item = Value> {
        let mut values = Vec::new();
        if let Some(mut members) = self.0.and_then(Counted::into_inner) {
            members.resize(|own| values = std::mem::take(own));
        }
        values.into_iter()
    }
}

impl std::ops::Deref for List {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        self.0.as_ref().map_or(&[], |members| &members.values[members.start..])
    }
}

impl From<Vec<Value>> for List {
    #[inline]
    fn from(values: Vec<Value>) -> List {
        List((!values.is_empty()).then(|| Counted::new(Members::new(values))))
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> List {
        Vec::from_iter(values).into()
    }
}
