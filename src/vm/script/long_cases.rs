//! The common cases that take too much code for the inner loop, under the same terms as [`super::quick`]. An error is
//! left for the op in full to find again.

use std::cmp::Ordering;
use std::mem::ManuallyDrop;

use super::brief_calls;
use super::idioms::add_to_count;
use super::loose::Loose;
use super::places::cost_of_change;
use super::quick::{member, part, position};
use super::step::loop_slots;
use super::window::{Others, Window};
use crate::script::op::{Operand, Path, Step, each};
use crate::script::{Arithmetic, Builtin, Span};
use crate::text::{count_chars, first_char};
use crate::value::{BYTES_PER_STEP, Key, List, Map, Text, Value, bytes_between, ops};
use crate::vm::Vm;

type Piece = (Operand, Span);

/// The bytes of a text, or of `$`, that is so short that work on it costs no step.
#[inline(always)]
pub(super) fn brief<'a>(vm: &'a Vm<'_>, window: &'a Window, operand: Operand) -> Option<&'a [u8]> {
    match window.get(operand) {
        Value::Id(text) => text.brief(),
        _ if operand == Operand::TOKEN => {
            Some(&vm.scanner.input.bytes[vm.plain_token()?]).filter(|token| token.len() < Text::SHARED_FROM)
        }
        _ => None,
    }
}

/// For an operand that is so short a text, or a digit, that it costs no step as a key.
#[inline(always)]
pub(super) fn with_key<T>(vm: &Vm<'_>, value: &Value, operand: Operand, find: impl FnOnce(&Text) -> T) -> Option<T> {
    let token;
    Some(find(match *value {
        Value::Id(ref text @ (Text::Short(..) | Text::Medium(_))) => text,
        Value::Int(digit @ 0..10) => Key::of_digit(digit).text(),
        _ if operand == Operand::TOKEN => {
            token = ManuallyDrop::new(Text::short_within(&vm.scanner.input.bytes, vm.plain_token()?)?);
            &token
        }
        _ => return None,
    }))
}

#[inline(never)]
pub(super) fn copy_token(vm: &Vm<'_>, window: &mut Window, to: Operand) {
    match vm.plain_token().and_then(|token| Text::short_within(&vm.scanner.input.bytes, token)) {
        Some(text) => window.get_mut(to).assign_text(text),
        None => window.get_mut(to).assign_text(vm.last_text()),
    }
}

#[inline(never)]
pub(super) fn truth(value: &Value) -> bool {
    ops::truth(value)
}

/// Of two brief texts.
#[inline(never)]
pub(super) fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    Some(left.text()?.brief()?.cmp(right.text()?.brief()?))
}

#[inline(never)]
pub(super) fn write_integer(vm: &mut Vm<'_>, number: i64) -> bool {
    vm.output.try_integer(number)
}

/// `+` on two texts.
#[inline(never)]
pub(super) fn add(
    vm: &Vm<'_>,
    window: &mut Window,
    take: bool,
    to: Operand,
    left: Operand,
    right: Operand,
) -> Option<()> {
    if take && (to == left || !left.is_global()) {
        let (text, others) = window.split(left);
        append(vm, text, others.get(right)?)?;
        if to != left {
            Loose::taken_from(window.get_mut(left)).put(window.get_mut(to));
        }
        return Some(());
    }
    let mut sum = Some(window.get(left)).filter(|text| text.text().is_some_and(|text| text.brief().is_some()))?.copy();
    append(vm, &mut sum, window.get(right)).map(|()| window.set(to, sum))
}

/// `text += more`, unless a long text is shared: its other owner may be a slot that nothing reads again.
#[inline(always)]
fn append(vm: &Vm<'_>, place: &mut Value, more: &Value) -> Option<()> {
    let (Value::Id(text), Value::Id(more)) = (&mut *place, more) else { return None };
    (text.len().saturating_add(more.len()) <= vm.limits.text).then_some(())?;
    let pushed = match more {
        // A copy of a fixed length takes no call.
        Text::Short(len, bytes) => text.push_in_place(bytes, usize::from(*len)),
        Text::Medium(_) => text.push_in_place(more.brief()?, more.len()),
        Text::Long(_) => None,
    };
    if pushed.is_some() { pushed } else { append_in_full(vm, place, more) }
}

#[inline(never)]
fn append_in_full(vm: &Vm<'_>, place: &mut Value, more: &Text) -> Option<()> {
    match (cost_of_change(place), &mut *place) {
        (_, Value::Id(text)) if text.is_empty() => place.assign_text(more.clone()),
        (0, Value::Id(text)) => match more.brief() {
            Some(bytes) => text.grow(bytes),
            None => ops::append(text, more, &vm.allowance()).ok()?,
        },
        _ => return None,
    }
    Some(())
}

#[inline(never)]
pub(super) fn contains(vm: &Vm<'_>, window: &Window, whole: Operand, part: Operand) -> Option<bool> {
    const FREE_MEMBERS: usize = 16;
    match (window.get(whole), window.get(part)) {
        (Value::Map(map), key) => with_key(vm, key, part, |key| map.get(key).is_some()),
        (Value::List(list), Value::Id(text @ Text::Short(..))) if list.len() <= FREE_MEMBERS => {
            for member in list.iter() {
                let Value::Id(member) = member else { return None };
                if member == text {
                    return Some(true);
                }
            }
            Some(false)
        }
        _ if part == Operand::TOKEN => None,
        (whole, part) => brief_calls::contains(vm, whole, part).or_else(|| contains_in_full(vm, whole, part)),
    }
}

#[inline(never)]
fn contains_in_full(vm: &Vm<'_>, whole: &Value, part: &Value) -> Option<bool> {
    ops::contains(whole, part, &vm.allowance()).ok()
}

/// Sets the one name of a loop over a map or a brief text. False if the loop is over.
#[inline(never)]
pub(super) fn next_key_or_character(window: &mut Window, state: u32) -> Option<bool> {
    let [subject, cursor, _] = loop_slots(state);
    let mut at = window.int(cursor)? as usize;
    let next = match window.get(subject) {
        Value::Map(map) => map.next(&mut at).map(|(key, _)| key.text().clone()),
        text => first_char(&text.text()?.brief()?[at..]).inspect(|first| at += first.len_utf8()).map(Text::from),
    };
    let Some(key) = next else { return Some(false) };
    window.get_mut(Operand::slot(state + each::NAMES as u32)).assign_text(key);
    window.set(cursor, Value::Int(at as i64));
    Some(true)
}

/// Sets the two names of a loop over a list or a map. False if the loop is over.
#[inline(never)]
pub(super) fn next_pair(window: &mut Window, state: u32) -> Option<bool> {
    let ([subject, cursor, _], name) = (loop_slots(state), state + each::NAMES as u32);
    let mut at = window.int(cursor)? as usize;
    let pair = match window.get(subject) {
        Value::Map(map) => map.next(&mut at).map(|(key, value)| (Value::Id(key.text().clone()), value, at)),
        Value::List(list) => list.get(at).map(|member| (Value::Int(at as i64), member, at + 1)),
        _ => return None,
    };
    let Some((key, value, next)) = pair else { return Some(false) };
    Loose::copy_of(value).put(window.get_mut(Operand::slot(name + 1)));
    window.set(Operand::slot(name), key);
    // The op in full takes a list's index from the count of rounds.
    loop_slots(state)[1..].iter().for_each(|slot| window.set(*slot, Value::Int(next as i64)));
    Some(true)
}

#[inline(never)]
pub(super) fn index(vm: &Vm<'_>, window: &mut Window, to: Operand, whole: Operand, index: Operand) -> Option<()> {
    (index != Operand::TOKEN).then_some(())?;
    ops::index(window.get(whole), window.get(index), &vm.allowance()).ok().map(|part| window.set(to, part))
}

#[inline(never)]
pub(super) fn get(vm: &Vm<'_>, window: &mut Window, take: bool, to: Operand, path: &Path) -> Option<()> {
    window.copy(to, |window| {
        let end = path.steps.iter().try_fold(window.get(path.root), |whole, (step, _)| match *step {
            Step::Key(ref key) => member(whole, key),
            Step::Index(index) => part(vm, whole, window.get(index), index),
        });
        end.filter(|part| !take || part.is_inline())
    })
}

#[inline(never)]
pub(super) fn slice(vm: &Vm<'_>, window: &mut Window, to: Operand, [whole, from, until]: &[Piece; 3]) -> Option<()> {
    let (start, end) = (window.int(from.0)?, window.int(until.0)?);
    let Some((text, (bytes, len))) = window.get(whole.0).text().and_then(|text| Some((text, text.padded()?))) else {
        return match whole.0 {
            Operand::TOKEN => slice_token(vm, window.get_mut(to), start, end),
            whole => slice_in_full(vm, window, to, whole, [start, end].map(Value::Int)),
        };
    };
    let part = text.part_of_brief(bytes_between(bytes, 0..len, start, end))?;
    window.get_mut(to).assign_text(part);
    Some(())
}

#[inline(never)]
fn slice_token(vm: &Vm<'_>, place: &mut Value, start: i64, end: i64) -> Option<()> {
    let (source, token) = (&vm.scanner.input.bytes, vm.plain_token()?);
    (token.len() < Text::SHARED_FROM).then_some(())?;
    let range = bytes_between(source, token, start, end);
    match Text::short_within(source, range.clone()) {
        Some(part) => place.assign_text(part),
        None => place.assign_text(Text::from_bytes(&source[range])),
    }
    Some(())
}

#[inline(never)]
fn slice_in_full(vm: &Vm<'_>, window: &mut Window, to: Operand, whole: Operand, bounds: [Value; 2]) -> Option<()> {
    let part = ops::slice(window.get(whole), Some(&bounds[0]), Some(&bounds[1]), &vm.allowance()).ok()?;
    window.set(to, part);
    Some(())
}

/// The end of a path through lists and maps that nothing shares.
#[inline(always)]
fn place_of<'w>(vm: &Vm<'_>, window: &'w mut Window, path: &Path) -> Option<(&'w mut Value, Others<'w>)> {
    let (mut place, others) = window.split(path.root);
    for (step, _) in &path.steps {
        if let Value::Empty = place {
            place.assign(Value::Map(Map::EMPTY));
        }
        place = match (place, step) {
            (Value::Map(map), Step::Key(key)) => map.own_entry(key)?,
            (Value::Map(map), &Step::Index(index)) => {
                with_key(vm, others.get(index)?, index, |key| map.own_entry(key))??
            }
            (Value::List(list), &Step::Index(index)) if list.shared_len() == 0 => {
                let &Value::Int(index) = others.get(index)? else { return None };
                let members = list.as_mut_slice();
                members.get_mut(position(index, members.len()))?
            }
            _ => return None,
        };
    }
    Some((place, others))
}

#[inline(never)]
pub(super) fn set(vm: &Vm<'_>, window: &mut Window, take: bool, path: &Path, from: Operand) -> Option<()> {
    let (place, mut others) = place_of(vm, window, path)?;
    others.fetch(from, take)?.put(place);
    Some(())
}

#[inline(never)]
pub(super) fn update(vm: &Vm<'_>, window: &mut Window, operator: Arithmetic, path: &Path, from: Operand) -> Option<()> {
    let (place, others) = place_of(vm, window, path)?;
    match (place, others.get(from)?, operator) {
        (count, &Value::Int(more), Arithmetic::Add) => add_to_count(count, more),
        (Value::Int(sum), &Value::Int(less), Arithmetic::Subtract) => sum.checked_sub(less).map(|rest| *sum = rest),
        (text, more, Arithmetic::Add) => append(vm, text, more),
        _ => None,
    }
}

#[inline(never)]
pub(super) fn push(vm: &Vm<'_>, window: &mut Window, take: bool, path: &Path, from: Operand) -> Option<()> {
    let (place, mut others) = place_of(vm, window, path)?;
    if let Value::Empty = place {
        place.assign(Value::List(List::EMPTY));
    }
    let Value::List(list) = place else { return None };
    let member = list.own_new_member()?;
    match others.fetch(from, take) {
        Some(value) => value.put(member),
        None => return list.pop().and(None),
    }
    Some(())
}

#[inline(never)]
pub(super) fn pop(vm: &Vm<'_>, window: &mut Window, to: Operand, path: &Path) -> Option<()> {
    let (Value::List(list), _) = place_of(vm, window, path)? else { return None };
    let last = (list.shared_len() == 0).then(|| list.pop())??;
    window.set(to, last);
    Some(())
}

/// `remove` from a map that is a variable.
#[inline(never)]
pub(super) fn remove(vm: &Vm<'_>, window: &mut Window, to: Operand, path: &Path, key: Operand) -> Option<()> {
    let (Value::Map(map), others) = window.split(path.root) else { return None };
    (path.steps.is_empty() && map.shared_len() == 0).then_some(())?;
    let removed = with_key(vm, others.get(key)?, key, |key| map.remove(key))?;
    vm.owe(1);
    window.set(to, removed.unwrap_or_default());
    Some(())
}

#[inline(never)]
pub(super) fn unpack(window: &mut Window, from: Operand, first: u32, count: usize) -> Option<()> {
    let Value::List(list) = window.get(from) else { return None };
    let list = (list.len() == count).then(|| list.clone())?;
    (first..)
        .zip(list.iter())
        .for_each(|(slot, member)| Loose::copy_of(member).put(window.get_mut(Operand::slot(slot))));
    Some(())
}

#[inline(never)]
pub(super) fn list(vm: &Vm<'_>, window: &mut Window, to: Operand, first: u32, count: usize) -> Option<()> {
    vm.allowance().make_members(count).ok()?;
    let mut members = Vec::with_capacity(count);
    for at in 0..count {
        members.push(Value::Empty);
        window.take_to(first + at as u32, &mut members[at]);
    }
    window.set(to, Value::List(members.into()));
    Some(())
}

#[inline(never)]
pub(super) fn record(vm: &Vm<'_>, window: &mut Window, to: Operand, first: u32, keys: &[Key]) -> Option<()> {
    vm.allowance().make_members(2 * keys.len()).ok()?;
    let map = Map::with_keys(keys.iter(), |at, place| window.take_to(first + at as u32, place));
    window.set(to, Value::Map(map));
    Some(())
}

#[inline(never)]
pub(super) fn join(vm: &mut Vm<'_>, window: &mut Window, to: Operand, pieces: &[Piece]) -> Option<()> {
    let Some(text) = Text::joined(pieces.iter().map(|&(piece, _)| window.get(piece).text())) else {
        return join_in_buffer(vm, window, to, pieces);
    };
    vm.allowance().make_text(text.len()).ok().map(|()| window.get_mut(to).assign_text(text))
}

#[inline(never)]
fn join_in_buffer(vm: &mut Vm<'_>, window: &mut Window, to: Operand, pieces: &[Piece]) -> Option<()> {
    let mut buffer = std::mem::take(&mut vm.scratch);
    buffer.clear();
    let is_whole = pieces.iter().all(|&(piece, _)| match *window.get(piece) {
        // A copy of a fixed length takes no call.
        Value::Id(Text::Short(len, ref bytes)) => {
            let end = buffer.len() + usize::from(len);
            buffer.extend_from_slice(bytes);
            buffer.truncate(end);
            true
        }
        Value::Int(number) => {
            buffer.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
            true
        }
        _ => brief(vm, window, piece).map(|bytes| buffer.extend_from_slice(bytes)).is_some(),
    });
    let text = (is_whole && vm.allowance().make_text(buffer.len()).is_ok()).then(|| Text::from_bytes(&buffer));
    vm.scratch = buffer;
    text.map(|text| window.get_mut(to).assign_text(text))
}

#[inline(never)]
pub(super) fn len(vm: &Vm<'_>, window: &Window, from: Operand) -> Option<usize> {
    match window.get(from) {
        Value::Map(map) => Some(map.len()),
        Value::Id(text) => vm.allowance().char_count(text).ok(),
        _ if from == Operand::TOKEN => {
            let token = vm.plain_token()?;
            vm.owe(token.len() / BYTES_PER_STEP);
            Some(count_chars(&vm.scanner.input.bytes[token]))
        }
        _ => None,
    }
}

#[inline(always)]
pub(super) fn apply(
    vm: &mut Vm<'_>,
    window: &mut Window,
    builtin: Builtin,
    to: Operand,
    pieces: &[Piece],
) -> Option<()> {
    brief_calls::apply(vm, window, builtin, to, pieces).or_else(|| apply_in_full(vm, window, builtin, to, pieces))
}

#[inline(never)]
fn apply_in_full(vm: &mut Vm<'_>, window: &mut Window, builtin: Builtin, to: Operand, pieces: &[Piece]) -> Option<()> {
    let value = window.in_a_row(pieces, |arguments| vm.builtin_of_values(builtin, arguments)).ok()?;
    window.set(to, value);
    Some(())
}
