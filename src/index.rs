//! A type for each kind of index, so that the number of one thing cannot be taken for that of another.

use std::fmt::Debug;
use std::hash::Hash;

/// What all the types of [`index_type!`] can do, for code that is generic over them.
pub(crate) trait Index: Copy + Debug + Default + Ord + Hash {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Declares a 32-bit index: `index_type!(pub(crate) struct StateId;)`.
macro_rules! index_type {
    ($($(#[$attribute:meta])* $visibility:vis struct $name:ident;)+) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        $visibility struct $name(u32);

        #[allow(dead_code, reason = "not every kind of index needs every method")]
        impl $name {
            #[inline(always)]
            pub const fn new(index: usize) -> $name {
                debug_assert!(index <= u32::MAX as usize);
                $name(index as u32)
            }

            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count` indexes.
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = $name> + ExactSizeIterator + Clone {
                (0..count).map($name::new)
            }
        }

        impl $crate::index::Index for $name {
            #[inline(always)]
            fn new(index: usize) -> $name {
                $name::new(index)
            }

            #[inline(always)]
            fn index(self) -> usize {
                $name::index(self)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(&self.0, formatter)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.0, formatter)
            }
        }
    )+};
}

pub(crate) use index_type;
