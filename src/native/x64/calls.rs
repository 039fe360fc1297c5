//! What the code leaves to Rust without an exit. None of it can fail, or move anything that the code points into.
//!
//! The order of the parameters follows the registers in which the code has the values.

use std::ops::Range;

use crate::native::context::{Context, RawToken};
use crate::text::Input;
use crate::value::{Filter, Text, Value};
use crate::vm::Output;

/// It is returned in `rax` and `rdx`.
#[repr(C)]
pub(super) struct Scanned {
    /// The terminal and the kind, or a negative number if there is no token.
    sort: i64,
    at: *const u8,
}

impl<'v> Context<'_, 'v> {
    #[inline(always)]
    fn input<'i>(&self) -> &'i Input<'v> {
        // SAFETY: the input is borrowed, and stays as it is, for as long as the code runs.
        unsafe { &*self.input }
    }

    #[inline(always)]
    fn range(&self, start: *const u8, len: usize) -> Range<usize> {
        let start = start.addr() - self.input().bytes.as_ptr().addr();
        start..start + len
    }

    /// Has the output, which ends at `out`, written to. Gives its new end, or null if it takes more than a copy.
    #[inline(always)]
    fn write(&mut self, out: *mut u8, write: impl FnOnce(&mut Output<'v>) -> bool) -> *mut u8 {
        // SAFETY: the output is borrowed for as long as the code runs, and that waits for this call.
        let output = unsafe { &mut *self.output };
        *output.room().1 = self.written.index_of(out);
        if write(output) { self.written.bottom.wrapping_add(*output.room().1) } else { std::ptr::null_mut() }
    }
}

/// It leaves the token's start in the context.
pub(super) extern "sysv64" fn ask(context: &mut Context<'_, '_>, at: *const u8) -> Scanned {
    let (input, at) = (context.input(), context.range(at, 0).start);
    // SAFETY: as for the input.
    match (context.ask)(context.asked, input, unsafe { &*context.lexicon }, at) {
        Ok(token) => {
            let RawToken { terminal, kind, start, end } = RawToken::new(token, input.bytes.as_ptr());
            context.token.start = start;
            Scanned { sort: terminal.index() as i64 | (kind as i64) << 32, at: end }
        }
        Err(stop) => Scanned { sort: -1, at: input.bytes.as_ptr().wrapping_add(stop) },
    }
}

pub(super) extern "sysv64" fn clear(value: &mut Value) {
    value.clear();
}

pub(super) extern "sysv64" fn keep_token(place: &mut Value, start: *const u8, context: &Context<'_, '_>, len: usize) {
    let (bytes, range) = (&context.input().bytes, context.range(start, len));
    match Text::short_within(bytes, range.clone()) {
        Some(text) => place.assign_text(text),
        None => place.assign(Value::Id(Text::from_bytes(&bytes[range]))),
    }
}

/// What stands for the filter in the code.
pub(super) fn number_of(filter: Option<Filter>) -> i32 {
    Filter::ALL.iter().position(|&(_, known)| Some(known) == filter).unwrap_or(Filter::ALL.len()) as i32
}

#[inline(always)]
fn write_filtered(output: &mut Output<'_>, filter: usize, source: &[u8], range: Range<usize>) -> bool {
    match Filter::ALL.get(filter) {
        Some(&(_, filter)) if filter.unchanged().is_some() && source.len() >= range.end + Output::ESCAPE_MARGIN => {
            output.try_escaped(filter, source, range).is_ok()
        }
        filter => {
            filter.is_none_or(|(_, it)| it.surely_keeps(&source[range.clone()])) && output.try_copy(source, range)
        }
    }
}

pub(super) extern "sysv64" fn write_token(
    context: &mut Context<'_, '_>,
    start: *const u8,
    out: *mut u8,
    len: usize,
    filter: usize,
) -> *mut u8 {
    let (bytes, range) = (&context.input().bytes, context.range(start, len));
    context.write(out, |output| write_filtered(output, filter, bytes, range))
}

pub(super) extern "sysv64" fn write_value(
    context: &mut Context<'_, '_>,
    value: &Value,
    out: *mut u8,
    _: usize,
    filter: usize,
) -> *mut u8 {
    let is_plain = filter == Filter::ALL.len();
    context.write(out, |output| match value {
        &Value::Int(number) => is_plain && output.try_integer(number),
        Value::Id(Text::Short(len, bytes)) if is_plain => output.try_copy_short(bytes, usize::from(*len)),
        Value::Id(text) => text.padded().is_some_and(|(bytes, len)| write_filtered(output, filter, bytes, 0..len)),
        _ => false,
    })
}
