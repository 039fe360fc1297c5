//! Hashed collections whose copies share all that they do not change. They hash much faster than `imbl`'s own.

use foldhash::quality::RandomState;
use imbl::shared_ptr::DefaultSharedPtr;

pub(crate) type HashMap<K, V> = imbl::GenericHashMap<K, V, RandomState, DefaultSharedPtr>;
pub(crate) type HashSet<T> = imbl::GenericHashSet<T, RandomState, DefaultSharedPtr>;
