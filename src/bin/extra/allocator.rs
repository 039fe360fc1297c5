//! Small blocks from free lists, one for each size and thread. All else is the system's.
//!
//! Scripts make and drop a small text, list or map every few steps, and the system's allocator takes a fifth of the
//! time of a run for that. The blocks come from one region of a fixed size, which bounds what the lists can hoard:
//! they never give a block back, and those of a thread end with it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The step from one size to the next, and the alignment of all blocks.
const GRAIN: usize = 16;
const LARGEST: usize = 1024;
/// What a thread takes from the region at once, for blocks of any size.
const CHUNK: usize = 32 << 10;
/// Only the part that has been used takes memory.
const REGION: usize = 12 << 20;
/// A run that takes more than this goes on in huge pages, where the system has them. One fault then does for 512.
const MODEST: usize = 512 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// With the room to let the huge pages begin at a multiple of their size.
const RESERVED: usize = REGION + HUGE_PAGE;

#[repr(align(64))]
struct Region(UnsafeCell<MaybeUninit<[u8; RESERVED]>>);

// SAFETY: `TAKEN` gives each chunk to one thread, and a block has one owner at a time.
unsafe impl Sync for Region {}

static BLOCKS: Region = Region(UnsafeCell::new(MaybeUninit::uninit()));
static TAKEN: AtomicUsize = AtomicUsize::new(0);

struct Stock {
    /// By grains, the first free block. Each holds the address of the next.
    free: [Cell<*mut u8>; LARGEST / GRAIN + 1],
    /// The offsets of what is left of this thread's chunk.
    unused: Cell<(usize, usize)>,
}

thread_local! {
    // With no destructor and a constant start, it is there at all times and never allocates.
    static STOCK: Stock = const {
        Stock { free: [const { Cell::new(null_mut()) }; LARGEST / GRAIN + 1], unused: Cell::new((0, 0)) }
    };
}

pub struct Allocator;

#[inline]
fn is_ours(block: *mut u8) -> bool {
    block.addr().wrapping_sub(BLOCKS.0.get().addr()) < RESERVED
}

#[inline]
fn grains(size: usize) -> usize {
    size.div_ceil(GRAIN)
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages(start: *mut u8, len: usize) {
    use std::ffi::{c_int, c_void};
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, len: usize, advice: c_int) -> c_int;
    }
    // SAFETY: the range is the region's, and this advice changes no byte. A refusal does no harm.
    unsafe { madvise(start.cast(), len, MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: *mut u8, _: usize) {}

/// A list that has grown long leads through blocks that have left the cache.
#[inline(always)]
fn prefetched(block: *mut u8) -> *mut u8 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and takes any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(block.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    block
}

/// A block that has never been used, unless the region is used up.
#[inline(never)]
fn carve(size: usize) -> Option<*mut u8> {
    STOCK.with(|stock| {
        let (mut start, mut end) = stock.unused.get();
        if start + size > end {
            start = TAKEN.fetch_update(Relaxed, Relaxed, |taken| (taken < REGION).then_some(taken + CHUNK)).ok()?;
            let is_past_modest = start == MODEST;
            start += (BLOCKS.0.get().addr() + MODEST).wrapping_neg() % HUGE_PAGE;
            end = start + CHUNK;
            if is_past_modest {
                ask_for_huge_pages(BLOCKS.0.get().cast::<u8>().wrapping_add(start), REGION - MODEST);
            }
        }
        stock.unused.set((start + size, end));
        Some(BLOCKS.0.get().cast::<u8>().wrapping_add(start))
    })
}

// SAFETY: a block of the region is as many grains long as its layout says, and is either handed out or in one list.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let reuse = |stock: &Stock| {
            let list = &stock.free[grains(layout.size())];
            let block = Some(list.get()).filter(|block| !block.is_null())?;
            // SAFETY: `dealloc` has written the next address there.
            list.set(prefetched(unsafe { *block.cast() }));
            Some(block)
        };
        if layout.size() <= LARGEST
            && layout.align() <= GRAIN
            && let Some(block) = STOCK.with(reuse).or_else(|| carve(grains(layout.size()) * GRAIN))
        {
            return block;
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    /// The system has fresh pages that need no clearing.
    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_ours(block) {
            // SAFETY: the block is free, and has the room and the alignment for an address.
            STOCK.with(|stock| unsafe { *block.cast() = stock.free[grains(layout.size())].replace(block) });
        } else {
            // SAFETY: it is the system's.
            unsafe { System.dealloc(block, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the block has that layout, and that the new size makes one too.
        unsafe {
            if !is_ours(block) {
                return System.realloc(block, layout, size);
            } else if grains(size) == grains(layout.size()) {
                return block;
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tests of the command run on this allocator too.
    #[test]
    fn blocks_keep_their_bytes_among_threads_and_past_the_region() {
        let fill = |seed: u64| {
            let (mut random, mut blocks) = (fastrand::Rng::with_seed(seed), vec![Vec::new(); 20_000]);
            for _ in 0..60_000 {
                let (index, len) = (random.usize(..blocks.len()), random.usize(..LARGEST + 100));
                blocks[index].resize(len, index as u8);
                blocks[index].shrink_to_fit();
            }
            blocks
        };
        let filled = [1, 2].map(|seed| std::thread::spawn(move || fill(seed))).map(|thread| thread.join().unwrap());
        assert_eq!(TAKEN.load(Relaxed), REGION);
        for blocks in filled.into_iter().chain(std::iter::once_with(|| fill(3))) {
            assert!(blocks.iter().enumerate().all(|(index, block)| *block == vec![index as u8; block.len()]));
        }
    }
}
