//! Built-in functions of texts that are too short to be shared, under the same terms as [`super::quick`]. For those,
//! getting ready for a call in full takes longer than the work.

use super::loose::Loose;
use super::window::Window;
use crate::script::op::Operand;
use crate::script::{Builtin, Span};
use crate::value::{BYTES_PER_STEP, Filter, Text, Value, chars_before, trimmed};
use crate::vm::Vm;

/// A search for a longer part may take time out of proportion, and is left to the call in full.
const LONGEST_PART: u8 = 8;
const BLOCK: usize = 16;

#[inline(always)]
fn text_at(window: &Window, operand: Operand) -> Option<&Text> {
    if let Value::Id(text) = window.get(operand) { Some(text) } else { None }
}

/// A part that [`find`] can look for.
#[inline(always)]
fn as_part(value: &Value) -> Option<&[u8]> {
    let Value::Id(Text::Short(len @ 1..=LONGEST_PART, bytes)) = value else { return None };
    Some(&bytes[..usize::from(*len)])
}

/// The first place of a part that is not empty, from a byte on. The text is the first `len` of the bytes.
#[inline(always)]
fn find((bytes, len): (&[u8], usize), part: &[u8], mut from: usize) -> Option<usize> {
    loop {
        from = find_byte(bytes, part[0], from).filter(|at| at + part.len() <= len)?;
        if part[1..].iter().zip(&bytes[from + 1..]).all(|(one, other)| one == other) {
            return Some(from);
        }
        from += 1;
    }
}

/// A block at a time, which needs no call. There must be the bytes of one, and the last may overlap the one before.
#[inline(always)]
fn find_byte(bytes: &[u8], wanted: u8, mut from: usize) -> Option<usize> {
    let last = bytes.len() - BLOCK;
    while from < bytes.len() {
        let start = from.min(last);
        let places = places_in(bytes[start..].first_chunk()?, wanted) >> (from - start);
        if places != 0 {
            return Some(from + places.trailing_zeros() as usize);
        }
        from += BLOCK;
    }
    None
}

/// A bit for each byte that is the wanted one.
#[inline(always)]
fn places_in(block: &[u8; BLOCK], wanted: u8) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every such processor has SSE2, and the load is of the bytes behind a reference.
    unsafe {
        use std::arch::x86_64::*;
        _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(block.as_ptr().cast()), _mm_set1_epi8(wanted as i8))) as u32
    }
    #[cfg(not(target_arch = "x86_64"))]
    block.iter().rev().fold(0, |places, &byte| places << 1 | u32::from(byte == wanted))
}

/// `part in whole`
#[inline(never)]
pub(super) fn contains(vm: &Vm<'_>, whole: &Value, part: &Value) -> Option<bool> {
    let (text, part) = (whole.text()?.padded()?, as_part(part)?);
    vm.owe(text.1 / BYTES_PER_STEP);
    Some(find(text, part, 0).is_some())
}

#[inline(always)]
pub(super) fn apply(
    vm: &Vm<'_>,
    window: &mut Window,
    builtin: Builtin,
    to: Operand,
    arguments: &[(Operand, Span)],
) -> Option<()> {
    match (builtin, arguments) {
        (Builtin::Test, &[(text, _), (regex, _)]) => test(vm, window, to, text, regex),
        (Builtin::Starts | Builtin::Ends, &[(text, _), (end, _)]) => {
            let holds = has_end(text_at(window, text)?, text_at(window, end)?, builtin == Builtin::Starts)?;
            window.set(to, Value::Bool(holds));
            Some(())
        }
        (Builtin::Find, &[(text, _), (part, _)]) => position(vm, window, to, text, part),
        (Builtin::Split, &[(text, _), (separator, _)]) => split(vm, window, to, text, separator),
        (Builtin::Replace, &[(text, _), (part, _), (with, _)]) => replace(vm, window, to, text, part, with),
        _ => None,
    }
}

#[inline(never)]
fn test(vm: &Vm<'_>, window: &mut Window, to: Operand, text: Operand, regex: Operand) -> Option<()> {
    let Value::Regex(regex) = window.get(regex) else { return None };
    let holds = regex.test_briefly(text_at(window, text)?.brief()?, &vm.allowance())?;
    window.set(to, Value::Bool(holds));
    Some(())
}

/// `starts` and `ends`
#[inline(never)]
pub(super) fn has_end(text: &Text, end: &Text, is_start: bool) -> Option<bool> {
    let (bytes, end) = (text.brief().or_else(|| text.is_flat().then(|| text.flat()))?, end.brief()?);
    let at = if is_start { 0 } else { bytes.len().saturating_sub(end.len()) };
    Some(end.len() <= bytes.len() && end.iter().zip(&bytes[at..]).all(|(one, other)| one == other))
}

/// `find`
#[inline(never)]
fn position(vm: &Vm<'_>, window: &mut Window, to: Operand, text: Operand, part: Operand) -> Option<()> {
    let (bytes, len) = text_at(window, text)?.padded()?;
    let found = find((bytes, len), as_part(window.get(part))?, 0);
    vm.owe(found.unwrap_or(len) / BYTES_PER_STEP);
    match found.map(|at| chars_before(bytes, at)) {
        Some(position) => window.set(to, Value::Int(position as i64)),
        None => window.set(to, Value::Empty),
    }
    Some(())
}

#[inline(never)]
fn split(vm: &Vm<'_>, window: &mut Window, to: Operand, text: Operand, separator: Operand) -> Option<()> {
    const BYTES_PER_PIECE: usize = 24;
    let (text, separator) = (text_at(window, text)?, as_part(window.get(separator))?);
    let (bytes, len) = text.padded()?;
    let (mut pieces, mut from) = (Vec::with_capacity(2 + len / BYTES_PER_PIECE), 0);
    loop {
        let found = find((bytes, len), separator, from);
        pieces.push(Value::Empty);
        pieces.last_mut()?.assign_text(text.part_of_brief(from..found.unwrap_or(len))?);
        let Some(at) = found else { break };
        from = at + separator.len();
    }
    vm.owe(len / BYTES_PER_STEP);
    vm.allowance().make_members(pieces.len()).ok().map(|()| window.set(to, Value::List(pieces.into())))
}

/// Where the part is not there.
#[inline(never)]
fn replace(vm: &Vm<'_>, window: &mut Window, to: Operand, text: Operand, part: Operand, with: Operand) -> Option<()> {
    text_at(window, with)?.brief()?;
    (!contains(vm, window.get(text), window.get(part))?).then_some(())?;
    text_at(window, text)?;
    keep(window, to, text);
    Some(())
}

#[inline(always)]
pub(super) fn filter(vm: &mut Vm<'_>, window: &mut Window, filter: Filter, to: Operand, from: Operand) -> Option<()> {
    let done = if filter == Filter::Trim { trim(vm, window, to, from) } else { unchanged(window, filter, to, from) };
    done.or_else(|| filter_in_full(vm, window, filter, to, from))
}

#[inline(never)]
fn trim(vm: &Vm<'_>, window: &mut Window, to: Operand, from: Operand) -> Option<()> {
    let text = text_at(window, from)?;
    let bytes = text.brief()?;
    if matches!((bytes.first(), bytes.last()), (Some(b'!'..=b'~'), Some(b'!'..=b'~'))) {
        keep(window, to, from);
        return Some(());
    }
    let kept = trimmed(bytes);
    vm.owe((bytes.len() - kept.len()) / BYTES_PER_STEP);
    let part = text.part_of_brief(kept)?;
    window.get_mut(to).assign_text(part);
    Some(())
}

#[inline(never)]
fn unchanged(window: &mut Window, filter: Filter, to: Operand, from: Operand) -> Option<()> {
    filter.surely_keeps_brief(text_at(window, from)?).then(|| keep(window, to, from))
}

/// For a function that gives its argument back.
#[inline(always)]
fn keep(window: &mut Window, to: Operand, from: Operand) {
    if to != from {
        Loose::copy_of(window.get(from)).put(window.get_mut(to));
    }
}

#[inline(never)]
fn filter_in_full(vm: &mut Vm<'_>, window: &mut Window, filter: Filter, to: Operand, from: Operand) -> Option<()> {
    let text = if from == Operand::TOKEN { &vm.last_text() } else { text_at(window, from)? };
    let filtered = filter.filtered(text, &mut vm.scratch, &vm.meter.allowance(vm.limits)).ok()?;
    window.get_mut(to).assign_text(filtered);
    Some(())
}

/// A call of a function that only applies the filter to its one argument, where that changes nothing.
#[inline(never)]
pub(super) fn pass_through(window: &mut Window, filter: Filter, argument: Operand, to: Operand) -> Option<()> {
    filter.surely_keeps_brief(text_at(window, argument)?).then_some(())?;
    if to != argument {
        Loose::taken_from(window.get_mut(argument)).put(window.get_mut(to));
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_is_found_where_a_plain_search_finds_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut letters = |lengths: std::ops::Range<usize>| -> Vec<u8> {
            (0..random.usize(lengths)).map(|_| [0, 1, b'a', 0x80, 0xe1][random.usize(..5)]).collect()
        };
        for _ in 0..3000 {
            let (bytes, part) = (letters(BLOCK..60), letters(1..4));
            let (from, len) = (bytes.len() / 5, bytes.len() - bytes.len() % 3);
            assert_eq!(find((&bytes, len), &part, from), (from..len).find(|&at| bytes[at..len].starts_with(&part)));
        }
    }
}
