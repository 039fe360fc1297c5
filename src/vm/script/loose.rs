//! Values on their way from one place to another, with no test of what kind they are.

use std::mem::{MaybeUninit, forget};

use crate::value::Value;

type Word = MaybeUninit<u64>;

/// It owns its value, and leaks it unless it is put somewhere.
///
/// Each word is moved by itself, which `volatile` sees to: a wide read of what was just written in narrow parts
/// stalls the processor.
pub(super) struct Loose([Word; 4]);

const _: () = assert!(size_of::<Loose>() == size_of::<Value>());

impl Loose {
    #[inline(always)]
    fn words_of(value: &Value) -> [Word; 4] {
        // SAFETY: a value is four words, of which any may be uninitialised.
        let word = |index: usize| unsafe { std::ptr::from_ref(value).cast::<Word>().add(index).read_volatile() };
        [word(0), word(1), word(2), word(3)]
    }

    /// A clone has the same words, and differs only in the count of references that it leaves behind.
    #[inline(always)]
    pub fn copy_of(value: &Value) -> Loose {
        if !value.is_scalar() {
            keep_apart();
            match value {
                Value::Id(text) => forget(text.clone()),
                Value::Map(map) => forget(map.clone()),
                Value::List(list) => forget(list.clone()),
                other => count_reference(other),
            }
        }
        Loose(Loose::words_of(value))
    }

    #[inline(always)]
    pub fn taken_from(value: &mut Value) -> Loose {
        let words = Loose::words_of(value);
        forget(std::mem::take(value));
        Loose(words)
    }

    #[inline(always)]
    pub fn put(self, place: &mut Value) {
        let [first, second, third, fourth] = self.0;
        if place.is_inline() { self.write(place) } else { put_over(place, first, second, third, fourth) }
    }

    /// What the place held is forgotten.
    #[inline(always)]
    fn write(self, place: &mut Value) {
        let place = std::ptr::from_mut(place).cast::<Word>();
        // SAFETY: the words are a value that nothing else owns.
        unsafe {
            place.write_volatile(self.0[0]);
            place.add(1).write_volatile(self.0[1]);
            place.add(2).write_volatile(self.0[2]);
            place.add(3).write_volatile(self.0[3]);
        }
    }
}

/// Keeps the tests before and after it from becoming one jump through a table, which is harder to predict.
#[inline(always)]
pub(super) fn keep_apart() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// The words are passed singly, so that the inner loop need not keep them over a call.
#[inline(never)]
fn put_over(place: &mut Value, first: Word, second: Word, third: Word, fourth: Word) {
    match place {
        Value::Map(map) => drop(std::mem::take(map)),
        Value::List(list) => drop(std::mem::take(list)),
        Value::Id(text) => drop(std::mem::take(text)),
        _ => place.clear(),
    }
    Loose([first, second, third, fourth]).write(place);
}

/// It names every kind, so that a new one is not taken for one whose clones share their heap.
#[inline(never)]
fn count_reference(value: &Value) {
    match value {
        Value::Empty | Value::Bool(_) | Value::Int(_) | Value::Real(_) | Value::Char(_) => {}
        Value::Str(_) | Value::Id(_) | Value::List(_) | Value::Map(_) | Value::Regex(_) | Value::Function(_) => {
            forget(value.clone())
        }
    }
}
