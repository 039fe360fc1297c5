//! The count of the heap that values hold, and the freeing of nested ones.

use std::cell::Cell;

use super::Value;

/// What the allocator and a reference count add to a value that is shared.
pub(super) const OVERHEAD: usize = 32;

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
    /// How many lists and maps are being dropped, one inside another.
    static FREEING: Cell<u8> = const { Cell::new(0) };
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

/// Empties the members, so that they need no drop. Lists and maps may nest deeper than the native stack allows, so past
/// a few levels they are freed in a loop.
#[inline(always)]
pub(super) fn free_nested<'a>(members: impl Iterator<Item = &'a mut Value>) {
    const DEEPEST: u8 = 8;
    let depth = FREEING.get();
    if depth == DEEPEST {
        return free_in_loop(members.map(std::mem::take).collect());
    }
    FREEING.set(depth + 1);
    for member in members {
        if !member.is_inline() {
            member.clear();
        }
    }
    FREEING.set(depth);
}

#[inline(never)]
fn free_in_loop(mut pending: Vec<Value>) {
    while let Some(value) = pending.pop() {
        match value {
            Value::List(list) => pending.extend(list.into_members()),
            Value::Map(map) => pending.extend(map.into_members()),
            _ => {}
        }
    }
}
