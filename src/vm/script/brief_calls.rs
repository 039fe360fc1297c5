//! Built-in functions of texts that are too short to be shared, under the same terms as [`super::quick`]. For those,
//! getting ready for a call in full takes longer than the work.

use super::loose::Loose;
use super::window::Window;
use crate::script::op::Operand;
use crate::script::{Builtin, Span};
use crate::text::count_chars;
use crate::value::{BYTES_PER_STEP, Filter, Text, Value, trimmed};
use crate::vm::Vm;

/// A search for a longer part may take time out of proportion, and is left to the call in full.
const LONGEST_PART: usize = 8;

#[inline(always)]
fn text_at(window: &Window, operand: Operand) -> Option<&Text> {
    if let Value::Id(text) = window.get(operand) { Some(text) } else { None }
}

/// A part that [`find`] can look for.
#[inline(always)]
pub(super) fn part_at(window: &Window, operand: Operand) -> Option<&[u8]> {
    text_at(window, operand)?.brief().filter(|part| (1..=LONGEST_PART).contains(&part.len()))
}

/// The first place of a part that is not empty, from a byte on.
#[inline(always)]
pub(super) fn find(bytes: &[u8], part: &[u8], mut from: usize) -> Option<usize> {
    loop {
        from = find_byte(bytes, part[0], from)?;
        if bytes.get(from..from + part.len())?.iter().zip(part).all(|(one, other)| one == other) {
            return Some(from);
        }
        from += 1;
    }
}

/// A word at a time, which needs no call.
#[inline(always)]
fn find_byte(bytes: &[u8], wanted: u8, mut from: usize) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xff;
    while let Some(word) = bytes[from..].first_chunk() {
        let difference = u64::from_le_bytes(*word) ^ (ONES * u64::from(wanted));
        let zeros = difference.wrapping_sub(ONES) & !difference & (ONES << 7);
        if zeros != 0 {
            return Some(from + zeros.trailing_zeros() as usize / 8);
        }
        from += size_of::<u64>();
    }
    bytes[from..].iter().position(|&byte| byte == wanted).map(|offset| from + offset)
}

#[inline(always)]
pub(super) fn apply(
    vm: &Vm<'_>,
    window: &mut Window,
    builtin: Builtin,
    to: Operand,
    arguments: &[(Operand, Span)],
) -> Option<()> {
    let first = arguments.first()?.0;
    let text = text_at(window, first)?;
    if let (Builtin::Test, &[_, (regex, _)]) = (builtin, arguments) {
        let Value::Regex(regex) = window.get(regex) else { return None };
        let holds = regex.test_briefly(text.brief()?, &vm.allowance())?;
        window.set(to, Value::Bool(holds));
        return Some(());
    }
    let bytes = text.brief()?;
    match (builtin, arguments) {
        (Builtin::Starts | Builtin::Ends, &[_, (end, _)]) => {
            let end = text_at(window, end)?.brief()?;
            let at = if builtin == Builtin::Starts { 0 } else { bytes.len().saturating_sub(end.len()) };
            let holds = end.len() <= bytes.len() && end.iter().zip(&bytes[at..]).all(|(one, other)| one == other);
            window.set(to, Value::Bool(holds));
        }
        (Builtin::Find, &[_, (part, _)]) => {
            let found = find(bytes, part_at(window, part)?, 0);
            vm.owe(found.unwrap_or(bytes.len()) / BYTES_PER_STEP);
            window.set(to, found.map_or(Value::Empty, |at| Value::Int(count_chars(&bytes[..at]) as i64)));
        }
        (Builtin::Split, &[_, (separator, _)]) => window.set(to, split(vm, text, part_at(window, separator)?)?),
        (Builtin::Replace, &[_, (part, _), (with, _)]) => {
            text_at(window, with)?.brief()?;
            find(bytes, part_at(window, part)?, 0).is_none().then_some(())?;
            vm.owe(bytes.len() / BYTES_PER_STEP);
            Loose::copy_of(window.get(first)).put(window.get_mut(to));
        }
        (_, [_]) => match builtin.filter()? {
            filter if filter.surely_keeps_brief(text) => Loose::copy_of(window.get(first)).put(window.get_mut(to)),
            Filter::Trim => {
                let kept = trimmed(bytes);
                vm.owe((bytes.len() - kept.len()) / BYTES_PER_STEP);
                let part = text.part(kept);
                window.get_mut(to).assign_text(part);
            }
            _ => return None,
        },
        _ => return None,
    }
    Some(())
}

#[inline(never)]
fn split(vm: &Vm<'_>, text: &Text, separator: &[u8]) -> Option<Value> {
    const USUAL_PIECES: usize = 2;
    let (bytes, mut pieces, mut from) = (text.brief()?, Vec::with_capacity(USUAL_PIECES), 0);
    while let Some(at) = find(bytes, separator, from) {
        pieces.push(Value::Id(Text::from_bytes(&bytes[from..at])));
        from = at + separator.len();
    }
    pieces.push(Value::Id(text.part(from..bytes.len())));
    vm.owe(bytes.len() / BYTES_PER_STEP);
    vm.allowance().make_members(pieces.len()).ok().map(|()| Value::List(pieces.into()))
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
            let (bytes, part) = (letters(0..40), letters(1..4));
            let from = bytes.len() / 5;
            assert_eq!(find(&bytes, &part, from), (from..bytes.len()).find(|&at| bytes[at..].starts_with(&part)));
        }
    }
}
