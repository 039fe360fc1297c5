//! Where the code finds things: offsets in bytes, and the tags of values.

use std::mem::offset_of;

use crate::native::context::{Context, Pile, RawToken};
use crate::value::Value;

macro_rules! offsets {
    ($whole:ty: $($name:ident = $field:ident),+ $(,)?) => {
        $(pub(super) const $name: i32 = offset_of!($whole, $field) as i32;)+
    };
}

offsets! { Context:
    TOKEN = token, PREVIOUS = previous, ASKED = asked, ASKED_TOP = asked_top, HINDRANCES = hindrances, TOKENS = tokens,
    ENTRIES = entries, BLANK = blank, WRITTEN = written, MARK = mark, SLOTS = slots, FIRST_SLOT = first_slot,
    OUTER_SLOTS = outer_slots, VALUES = values, REGISTERS = registers, RESULT = result,
}
offsets! { RawToken: TOKEN_START = start, TOKEN_END = end }
offsets! { Pile<u8>: TOP = top, END = end, BOTTOM = bottom }

/// The size of an entry of the parser's stack, and the offset of its repeats.
pub(super) const ENTRY: i32 = 16;
pub(super) const REPEATS: i32 = 4;

/// By `repr(u64)` a value is its tag, which is its variant's place, and then its fields.
pub(super) const VALUE: i32 = 1 << VALUE_BITS;
pub(super) const VALUE_BITS: i8 = 5;
pub(super) const FIELD: i32 = 8;
pub(super) const NULL: i32 = 0;
pub(super) const INT: i32 = 2;
/// Values with a higher tag may hold heap. An `ID` holds none if its field begins with a zero.
pub(super) const LAST_SCALAR: i32 = 4;
pub(super) const ID: i32 = 6;

const _: () = assert!(size_of::<Value>() == VALUE as usize);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::List;

    fn read<T: Copy>(value: &Value, offset: i32) -> T {
        // SAFETY: the test reads only tags, and fields that its values have.
        unsafe { std::ptr::from_ref(value).byte_add(offset as usize).cast::<T>().read() }
    }

    #[test]
    fn values_are_laid_out_as_the_code_expects() {
        let (short, long) = (Value::from("short"), Value::from(&*"long".repeat(20)));
        let tag = |value: &Value| read::<u64>(value, 0) as i32;
        assert_eq!([&Value::Empty, &Value::Int(-7), &short, &long].map(tag), [NULL, INT, ID, ID]);
        assert_eq!(read::<i64>(&Value::Int(-7), FIELD), -7);
        assert!(read::<u8>(&short, FIELD) == 0 && read::<u8>(&long, FIELD) != 0);
        let string = Value::Str("a".into());
        for value in [Value::Bool(true), Value::Real(1.0), Value::Char('a'), string, short, Value::List(List::EMPTY)] {
            assert_eq!(tag(&value) <= LAST_SCALAR, value.is_scalar());
        }
    }
}
