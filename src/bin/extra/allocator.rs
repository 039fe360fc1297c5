//! Small blocks from free lists, one for each size and thread. All else is the system's.
//!
//! Scripts make and drop a small text, list or map every few steps, and the system's allocator takes a fifth of the
//! time of a run for that. The blocks come from one region of a fixed size, which bounds what the lists can hoard:
//! they never give a block back, and those of a thread end with it.
//!
//! The region is in huge pages, where the system has them, so that one fault does for 512. Faults would take a third of
//! a short run, so the first of these pages holds middling blocks too.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The step from one size to the next, and the alignment of all blocks.
const GRAIN: usize = 16;
const LARGEST: usize = 1024;
const LARGEST_MIDDLING: usize = 256 << 10;
/// Middling blocks have this many sizes from one power of two to the next.
const STEPS: usize = 4;
/// What a thread takes from the region at once, for blocks of any size.
const CHUNK: usize = 32 << 10;
/// Only the part that has been used takes memory.
const REGION: usize = 12 << 20;
const HUGE_PAGE: usize = 2 << 20;
/// With the room to let the huge pages begin at a multiple of their size.
const RESERVED: usize = REGION + HUGE_PAGE;

#[repr(align(64))]
struct Region(UnsafeCell<MaybeUninit<[u8; RESERVED]>>);

// SAFETY: `TAKEN` gives each chunk to one thread, and a block has one owner at a time.
unsafe impl Sync for Region {}

static BLOCKS: Region = Region(UnsafeCell::new(MaybeUninit::uninit()));
static TAKEN: AtomicUsize = AtomicUsize::new(0);

const MIDDLING_CLASSES: usize = middling(LARGEST_MIDDLING).0 + 1;

struct Stock {
    /// By grains, the first free block. Each holds the address of the next.
    free: [Cell<*mut u8>; LARGEST / GRAIN + 1],
    /// The same by [`middling`] class.
    free_middling: [Cell<*mut u8>; MIDDLING_CLASSES],
    /// The offsets of what is left of this thread's chunk.
    unused: Cell<(usize, usize)>,
}

thread_local! {
    // With no destructor and a constant start, it is there at all times and never allocates.
    static STOCK: Stock = const {
        Stock {
            free: [const { Cell::new(null_mut()) }; LARGEST / GRAIN + 1],
            free_middling: [const { Cell::new(null_mut()) }; MIDDLING_CLASSES],
            unused: Cell::new((0, 0)),
        }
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

/// The class of a block that is larger than [`LARGEST`], and the room that it takes.
const fn middling(size: usize) -> (usize, usize) {
    let power = (size - 1).ilog2();
    let step = (1 << power) / STEPS;
    let steps = size.div_ceil(step);
    ((power - LARGEST.ilog2()) as usize * STEPS + steps - STEPS - 1, steps * step)
}

/// The bytes that a block of the region takes.
#[inline]
fn room(size: usize) -> usize {
    if size <= LARGEST { grains(size) * GRAIN } else { middling(size).1 }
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

/// The offset of that many bytes that have never been used, if the first `within` bytes of the region have them.
fn take(size: usize, within: usize) -> Option<usize> {
    let taken = TAKEN.fetch_update(Relaxed, Relaxed, |taken| Some(taken + size).filter(|&end| end <= within)).ok()?;
    let first = BLOCKS.0.get().addr().wrapping_neg() % HUGE_PAGE;
    if taken == 0 {
        ask_for_huge_pages(at(first), REGION);
    }
    Some(first + taken)
}

fn at(offset: usize) -> *mut u8 {
    BLOCKS.0.get().cast::<u8>().wrapping_add(offset)
}

/// A block that has never been used, unless the region is used up.
#[inline(never)]
fn carve(size: usize) -> Option<*mut u8> {
    STOCK.with(|stock| {
        let (mut start, mut end) = stock.unused.get();
        if start + size > end {
            start = take(CHUNK, REGION)?;
            end = start + CHUNK;
        }
        stock.unused.set((start + size, end));
        Some(at(start))
    })
}

#[inline(always)]
fn pop(list: &Cell<*mut u8>) -> Option<*mut u8> {
    let block = Some(list.get()).filter(|block| !block.is_null())?;
    // SAFETY: `dealloc` has written the next address there.
    list.set(prefetched(unsafe { *block.cast() }));
    Some(block)
}

#[inline(never)]
fn middling_block(size: usize) -> Option<*mut u8> {
    let (class, room) = (size <= LARGEST_MIDDLING).then(|| middling(size))?;
    STOCK.with(|stock| pop(&stock.free_middling[class])).or_else(|| take(room, HUGE_PAGE).map(at))
}

#[inline(always)]
fn own_block(layout: Layout) -> Option<*mut u8> {
    match layout.size() {
        _ if layout.align() > GRAIN => None,
        size @ ..=LARGEST => STOCK.with(|stock| pop(&stock.free[grains(size)])).or_else(|| carve(room(size))),
        size => middling_block(size),
    }
}

#[inline(never)]
fn replace_first_middling(block: *mut u8, size: usize) -> *mut u8 {
    STOCK.with(|stock| stock.free_middling[middling(size).0].replace(block))
}

// SAFETY: a block of the region has the `room` for its layout, and is either handed out or in one list.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        own_block(layout).unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the block has that size, and the caller's promises are passed on.
        unsafe {
            let cleared = own_block(layout).inspect(|block| block.write_bytes(0, layout.size()));
            cleared.unwrap_or_else(|| System.alloc_zeroed(layout))
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_ours(block) {
            let next = match layout.size() {
                size @ ..=LARGEST => STOCK.with(|stock| stock.free[grains(size)].replace(block)),
                size => replace_first_middling(block, size),
            };
            // SAFETY: the block is free, and has the room and the alignment for an address.
            unsafe { *block.cast() = next };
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
            } else if room(size) == room(layout.size()) {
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

    #[test]
    fn each_middling_class_has_one_room_that_holds_its_blocks() {
        let mut last = (0, middling(LARGEST + 1).1);
        for size in LARGEST + 1..=LARGEST_MIDDLING {
            let (class, room) = middling(size);
            assert!(room >= size && room % GRAIN == 0);
            assert!((class, room) == last || (class == last.0 + 1 && size == last.1 + 1));
            last = (class, room);
        }
    }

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
        assert!(TAKEN.load(Relaxed) > REGION - CHUNK);
        for blocks in filled.into_iter().chain(std::iter::once_with(|| fill(3))) {
            assert!(blocks.iter().enumerate().all(|(index, block)| *block == vec![index as u8; block.len()]));
        }
    }
}
