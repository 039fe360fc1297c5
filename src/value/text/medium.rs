//! A text that is too long to stand in a value, and too short to be a rope's part. Scripts make and drop one every few
//! steps, so it takes one allocation, and a part of it takes none.
//!
//! ```text
//! | owners | room | bytes …  start ▸ ─── len ─── ◂  … |
//! ```

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ops::Range;
use std::ptr::NonNull;

use super::Text;
use crate::value::counted::Owners;
use crate::value::heap::{OVERHEAD, reweigh};

/// It is shorter than [`Text::SHARED_FROM`], and so is its room.
#[repr(C)]
pub(crate) struct Medium {
    block: NonNull<Head>,
    /// These bytes of the block have been written.
    start: u32,
    len: u32,
}

#[repr(C)]
struct Head {
    owners: Owners,
    /// How many bytes follow.
    room: usize,
}

// SAFETY: as for `Counted`. The bytes are changed only through their only owner.
unsafe impl Send for Medium {}
// SAFETY: likewise.
unsafe impl Sync for Medium {}

const LONGEST: usize = Text::SHARED_FROM - 1;

#[inline(always)]
fn layout(room: usize) -> Layout {
    Layout::from_size_align(size_of::<Head>() + room.min(LONGEST), align_of::<Head>()).unwrap_or(Layout::new::<Head>())
}

impl Medium {
    /// An empty one, with that room or else with the most that there can be.
    #[inline(always)]
    pub(super) fn with_room(room: usize) -> Medium {
        let room = room.min(LONGEST);
        // SAFETY: the layout begins with a head.
        let Some(block) = NonNull::new(unsafe { alloc(layout(room)) }.cast::<Head>()) else {
            handle_alloc_error(layout(room))
        };
        // SAFETY: likewise.
        unsafe { block.write(Head { owners: Owners::one(), room }) };
        reweigh(0, OVERHEAD + room);
        Medium { block, start: 0, len: 0 }
    }

    #[inline(always)]
    fn head(&self) -> &Head {
        // SAFETY: the block lasts as long as it has an owner.
        unsafe { self.block.as_ref() }
    }

    #[inline(always)]
    fn first(&self) -> *mut u8 {
        self.block.as_ptr().wrapping_add(1).cast::<u8>().wrapping_add(self.start as usize)
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: they have been written, and no other owner can change them.
        unsafe { std::slice::from_raw_parts(self.first(), self.len as usize) }
    }

    #[inline(always)]
    pub(super) fn part(&self, range: Range<usize>) -> Medium {
        let (start, len) = (self.start + range.start as u32, self.bytes()[range].len() as u32);
        self.head().owners.add();
        Medium { block: self.block, start, len }
    }

    /// Adds the first `len` of the bytes, if there is room for all and nothing shares the block.
    #[inline(always)]
    pub(super) fn push(&mut self, padded: &[u8], len: usize) -> Option<()> {
        let (head, end) = (self.head(), self.start as usize + self.len as usize);
        (head.owners.is_one() && end + padded.len() <= head.room).then_some(())?;
        // SAFETY: they fit, and nothing else can borrow from the block.
        unsafe { self.first().add(self.len as usize).copy_from_nonoverlapping(padded.as_ptr(), padded.len()) };
        self.len += len.min(padded.len()) as u32;
        Some(())
    }

    /// # Safety
    /// The block must have no owner left.
    #[inline(never)]
    unsafe fn free(block: NonNull<Head>) {
        // SAFETY: it was allocated with that room.
        unsafe {
            let room = block.as_ref().room;
            reweigh(OVERHEAD + room, 0);
            dealloc(block.as_ptr().cast(), layout(room));
        }
    }
}

impl Clone for Medium {
    #[inline(always)]
    fn clone(&self) -> Medium {
        self.head().owners.add();
        Medium { ..*self }
    }
}

impl Drop for Medium {
    #[inline(always)]
    fn drop(&mut self) {
        if self.head().owners.release() {
            // SAFETY: this was the last owner.
            unsafe { Medium::free(self.block) }
        }
    }
}
