//! A counted reference to the heap of a value. It is an `Arc` that counts with plain instructions for as long as the
//! program promises that values stay on one thread. A script counts every few ops, and an atomic count stalls it.

use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize, fence};

static IS_ONE_THREAD: AtomicBool = AtomicBool::new(false);

/// For the `extra` command, and no part of the library's promises: makes scripts a little faster, until a run starts
/// threads of its own.
///
/// # Safety
/// No other thread may be using this library, and the caller must not use it on another thread from now on.
#[doc(hidden)]
pub unsafe fn stay_on_this_thread() {
    IS_ONE_THREAD.store(true, Relaxed);
}

/// Comes before the start of a thread that sees values. That start orders it before all that the thread does.
pub(crate) fn share_among_threads() {
    IS_ONE_THREAD.store(false, Relaxed);
}

/// How many share a block. It cannot overflow: values leak no references, and each that they hold takes memory.
#[repr(transparent)]
pub(super) struct Owners(AtomicUsize);

impl Owners {
    #[inline(always)]
    pub fn one() -> Owners {
        Owners(AtomicUsize::new(1))
    }

    #[inline(always)]
    pub fn is_one(&self) -> bool {
        self.0.load(Acquire) == 1
    }

    #[inline(always)]
    pub fn add(&self) {
        if IS_ONE_THREAD.load(Relaxed) {
            self.0.store(self.0.load(Relaxed) + 1, Relaxed);
        } else {
            self.0.fetch_add(1, Relaxed);
        }
    }

    /// Gives up one owner's share, and tells whether it was the last.
    #[inline(always)]
    pub fn release(&self) -> bool {
        match self.0.load(Acquire) {
            1 => return true,
            count if IS_ONE_THREAD.load(Relaxed) => self.0.store(count - 1, Relaxed),
            _ if self.0.fetch_sub(1, Release) == 1 => {
                fence(Acquire);
                return true;
            }
            _ => {}
        }
        false
    }
}

pub(crate) struct Counted<T>(NonNull<Block<T>>);

#[repr(C)]
struct Block<T> {
    owners: Owners,
    content: T,
}

// SAFETY: as for `Arc`. The count is atomic whenever a second thread can reach it.
unsafe impl<T: Send + Sync> Send for Counted<T> {}
// SAFETY: likewise.
unsafe impl<T: Send + Sync> Sync for Counted<T> {}

impl<T> Counted<T> {
    #[inline(always)]
    pub fn new(content: T) -> Counted<T> {
        // With the room made first, the content is built in place.
        let block = Box::write(Box::new_uninit(), Block { owners: Owners::one(), content });
        Counted(Box::leak(block).into())
    }

    #[inline(always)]
    fn owners(&self) -> &Owners {
        // SAFETY: the block lasts as long as it has an owner.
        unsafe { &(*self.0.as_ptr()).owners }
    }

    #[inline(always)]
    pub fn is_unique(&self) -> bool {
        self.owners().is_one()
    }

    #[inline(always)]
    pub fn as_ptr(&self) -> *const T {
        &raw const **self
    }

    #[inline(always)]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        // SAFETY: the only owner is borrowed, so no other can arise.
        self.is_unique().then(|| unsafe { &mut (*self.0.as_ptr()).content })
    }

    /// Copies the content first, if it is shared.
    #[inline(always)]
    pub fn make_mut(&mut self) -> &mut T
    where
        T: Clone,
    {
        if !self.is_unique() {
            self.unshare();
        }
        // SAFETY: as in `get_mut`.
        unsafe { &mut (*self.0.as_ptr()).content }
    }

    #[inline(never)]
    fn unshare(&mut self)
    where
        T: Clone,
    {
        *self = Counted::new(T::clone(self));
    }

    /// The content, if this was its last owner.
    pub fn into_inner(self) -> Option<T> {
        let this = ManuallyDrop::new(self);
        // SAFETY: the block came from a box, and has no owner left.
        this.owners().release().then(|| unsafe { Box::from_raw(this.0.as_ptr()) }.content)
    }

    /// # Safety
    /// The block must have no owner left.
    #[inline(never)]
    unsafe fn free(block: NonNull<Block<T>>) {
        // SAFETY: it came from a box.
        drop(unsafe { Box::from_raw(block.as_ptr()) });
    }
}

impl<T> Clone for Counted<T> {
    #[inline(always)]
    fn clone(&self) -> Counted<T> {
        self.owners().add();
        Counted(self.0)
    }
}

impl<T> Drop for Counted<T> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.owners().release() {
            // SAFETY: this was the last owner.
            unsafe { Counted::free(self.0) }
        }
    }
}

impl<T> std::ops::Deref for Counted<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the block lasts as long as it has an owner, and is changed only through its only one.
        unsafe { &(*self.0.as_ptr()).content }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn the_content_is_dropped_once_by_the_last_of_several_threads() {
        let witness = Arc::new(());
        let first = Counted::new(witness.clone());
        std::thread::scope(|scope| {
            for own in [first.clone(), first.clone(), first] {
                scope.spawn(move || (0..20_000).for_each(|_| drop(own.clone())));
            }
        });
        assert_eq!(Arc::strong_count(&witness), 1);
    }

    #[test]
    fn a_change_is_not_seen_by_another_owner() {
        let mut one = Counted::new(vec![1]);
        let other = one.clone();
        assert!(one.get_mut().is_none() && other.clone().into_inner().is_none());
        one.make_mut().push(2);
        assert_eq!((one.into_inner(), other.into_inner()), (Some(vec![1, 2]), Some(vec![1])));
    }
}
