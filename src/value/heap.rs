//! The count of the heap that values hold, and the freeing of nested ones.

use std::cell::Cell;

use super::Value;

/// What the allocator and a reference count add to a value that is shared.
pub(super) const OVERHEAD: usize = 32;

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
}

/// Heap bytes that this thread has put in texts, lists, maps and regular expressions, less those it has freed.
pub(crate) fn held_text_bytes() -> isize {
    HELD.get()
}

/// Counts values that another thread has made as this one's, or with a negative number gives them away.
pub(crate) fn adopt_held_bytes(bytes: isize) {
    HELD.set(HELD.get() + bytes);
}

/// Records that something which weighed `before` bytes now weighs `after`.
#[inline]
pub(super) fn reweigh(before: usize, after: usize) {
    HELD.set(HELD.get() + after as isize - before as isize);
}

/// Empties the members, so that they need no drop. Lists and maps are freed in a loop, since they may nest deeper than
/// the native stack allows.
#[inline]
pub(super) fn free_nested<'a>(members: impl Iterator<Item = &'a mut Value>) {
    let mut pending = Vec::new();
    detach(members, &mut pending);
    while let Some(mut value) = pending.pop() {
        match &mut value {
            Value::List(list) => detach(list.members_if_unshared(), &mut pending),
            Value::Map(map) => detach(map.members_if_unshared(), &mut pending),
            _ => {}
        }
    }
}

/// A shared member is let go at once: its other owner may be the next member.
#[inline]
fn detach<'a>(members: impl Iterator<Item = &'a mut Value>, pending: &mut Vec<Value>) {
    for member in members.filter(|member| !member.is_inline()) {
        match member {
            Value::List(list) if list.shared_len() < list.len() => pending.push(std::mem::take(member)),
            Value::Map(map) if map.shared_len() < map.len() => pending.push(std::mem::take(member)),
            _ => member.clear(),
        }
    }
}
