//! The parts of texts, lists and maps: `x[i]`, `x.name`, `x[a:b]`, `in`, `..` and loops.

use std::borrow::Cow;

use super::{equal, needs, wrong_type};
use crate::diagnostic::{Diagnostic, Result};
use crate::text::first_char;
use crate::value::{Allowance, Key, List, Map, Text, Value, bytes_between, find_bytes};

/// The text that a value stands for as a key.
#[inline]
pub(crate) fn key_of<'v>(key: &'v Value, allowance: &Allowance) -> Result<Cow<'v, Text>> {
    match key {
        Value::Str(text @ Text::Short(..)) | Value::Id(text @ Text::Short(..)) => Ok(Cow::Borrowed(text)),
        Value::Str(text) | Value::Id(text) => {
            allowance.spend_on_bytes(allowance.bytes(text)?.len())?;
            Ok(Cow::Borrowed(text))
        }
        &Value::Int(digit @ 0..10) => Ok(Cow::Owned(char::from(b'0' + digit as u8).into())),
        Value::Int(_) | Value::Real(_) | Value::Char(_) => Ok(Cow::Owned(key.to_text('.').unwrap_or_default())),
        _ => Err(needs("the key of a map", "text", key)),
    }
}

/// An index into a text or a list of that length, which counts from the end if it is negative.
#[inline]
pub(crate) fn position_in(whole: &Value, len: usize, index: &Value) -> Result<usize> {
    let Value::Int(number) = *index else {
        return Err(needs(&format!("an index into {}", whole.described()), "an integer", index));
    };
    let position = if number < 0 { number + len as i64 } else { number };
    usize::try_from(position).ok().filter(|&position| position < len).ok_or_else(|| outside(whole, len, number))
}

#[cold]
fn outside(whole: &Value, len: usize, index: i64) -> Diagnostic {
    let cure = match len {
        0 => "it is empty: test that first".into(),
        _ => format!("its indexes go from 0 to {}, or from -{len} to -1; a slice `x[a:b]` is never outside", len - 1),
    };
    wrong_type(format!("the index {index} is outside {}", whole.described()), cure)
}

/// `whole[index]`
#[inline]
pub(crate) fn index(whole: &Value, index: &Value, allowance: &Allowance) -> Result<Value> {
    match whole {
        Value::List(list) => Ok(list[position_in(whole, list.len(), index)?].clone()),
        Value::Map(map) => Ok(map.get(&*key_of(index, allowance)?).cloned().unwrap_or_default()),
        Value::Empty => Ok(Value::Empty),
        _ => {
            let text = whole.any_text().ok_or_else(|| needs("`[…]`", "a list, a map or text", whole))?;
            let bytes = allowance.bytes(&text)?;
            let offset = text.offset_of(position_in(whole, text.char_count(), index)?);
            Ok(Value::Id(first_char(&bytes[offset..]).map_or(Text::EMPTY, Text::from)))
        }
    }
}

/// `whole.key`
#[inline]
pub(crate) fn member<'v>(whole: &'v Value, key: &Key) -> Result<&'v Value> {
    match whole {
        Value::Map(map) => Ok(map.get(key).unwrap_or(&Value::Empty)),
        Value::Empty => Ok(whole),
        _ => Err(has_no_keys(whole, key)),
    }
}

#[cold]
fn has_no_keys(whole: &Value, key: &Key) -> Diagnostic {
    let key = key.text().abridged();
    let cure = match key.as_str() {
        "length" | "size" => "write `len(x)`".into(),
        _ => format!("only a map has keys; a function is called with parentheses, as in `x.{key}()`"),
    };
    wrong_type(format!("{} has no key `{key}`", whole.described()), cure)
}

/// `whole[index]` on the way to an assignment. Null becomes a map, and a missing key is added with null.
#[inline]
pub(crate) fn place<'v>(whole: &'v mut Value, index: &Value, allowance: &Allowance) -> Result<&'v mut Value> {
    let position = match &*whole {
        Value::List(list) => position_in(whole, list.len(), index)?,
        _ => 0,
    };
    match made_a_map(whole) {
        Value::List(list) => {
            allowance.make_members(list.shared_len())?;
            Ok(&mut list.as_mut_slice()[position])
        }
        Value::Map(map) => {
            allowance.make_members(2 * map.shared_len())?;
            Ok(map.entry(&*key_of(index, allowance)?))
        }
        text if text.any_text().is_some() => Err(wrong_type(
            format!("a character of {} cannot be changed", text.described()),
            "make a new text, as in `t = t[:i] + c + t[i + 1:]`",
        )),
        other => Err(needs("an assignment to `[…]`", "a list or a map", other)),
    }
}

/// `whole.key` on the way to an assignment, as [`place`].
#[inline]
pub(crate) fn member_place<'v>(whole: &'v mut Value, key: &Key, allowance: &Allowance) -> Result<&'v mut Value> {
    match made_a_map(whole) {
        Value::Map(map) => {
            allowance.make_members(2 * map.shared_len())?;
            Ok(map.entry(key))
        }
        other => Err(has_no_keys(other, key)),
    }
}

#[inline]
fn made_a_map(value: &mut Value) -> &mut Value {
    if matches!(value, Value::Empty) {
        *value = Value::Map(Map::EMPTY);
    }
    value
}

/// `whole[from:to]`. A bound that is left out is `None`; null is an error, as it may be a `find` that failed.
pub(crate) fn slice(whole: &Value, from: Option<&Value>, to: Option<&Value>, allowance: &Allowance) -> Result<Value> {
    const NEAR: u64 = 1024;
    let bounds = |len: usize| {
        let bound = |bound: Option<&Value>, default: usize| match bound {
            None => Ok(default),
            Some(&Value::Int(number)) => {
                Ok(if number < 0 { number + len as i64 } else { number }.clamp(0, len as i64) as usize)
            }
            Some(other) => Err(needs("the bound of a slice", "an integer", other)),
        };
        let from = bound(from, 0)?;
        Ok::<_, Diagnostic>(from..bound(to, len)?.max(from))
    };
    if let Value::List(list) = whole {
        let range = bounds(list.len())?;
        allowance.make_members(range.len())?;
        return Ok(Value::List(list[range].to_vec().into()));
    }
    let text = whole.any_text().ok_or_else(|| needs("a slice", "a list or text", whole))?;
    let bytes = allowance.bytes(&text)?;
    // To count all of a long text takes longer than to read up to bounds near its ends.
    let near = |bound: Option<&Value>| match bound {
        Some(&Value::Int(bound)) if bound.unsigned_abs() <= NEAR || bound == i64::MAX => Some(bound),
        _ => None,
    };
    if let (Some(from), Some(to), None) = (near(from), near(to), text.known_char_count()) {
        allowance.spend_on_bytes(from.min(to).min(0).unsigned_abs() as usize)?;
        return Ok(Value::Id(text.part(bytes_between(bytes, 0..bytes.len(), from, to))));
    }
    let range = bounds(text.char_count())?;
    Ok(Value::Id(text.part(text.offset_of(range.start)..text.offset_of(range.end))))
}

/// `part in whole`. Null has no keys, so nothing is in it.
pub(crate) fn contains(whole: &Value, part: &Value, allowance: &Allowance) -> Result<bool> {
    match whole {
        Value::Map(map) => Ok(map.get(&*key_of(part, allowance)?).is_some()),
        Value::Empty => Ok(false),
        Value::List(list) => {
            for member in list.iter() {
                allowance.spend(1)?;
                if equal(member, part, allowance)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        _ => {
            let text =
                whole.any_text().ok_or_else(|| needs("the right side of `in`", "a list, a map or text", whole))?;
            let part = part.any_text().ok_or_else(|| needs("`in` before a text", "text", part))?;
            Ok(find_bytes(allowance.bytes(&text)?, allowance.bytes(&part)?, allowance)?.is_some())
        }
    }
}

/// `from..to`
pub(crate) fn range(from: &Value, to: &Value, allowance: &Allowance) -> Result<Value> {
    match (from, to) {
        (&Value::Int(from), &Value::Int(to)) => {
            allowance.make_members(usize::try_from(to.max(from).abs_diff(from)).unwrap_or(usize::MAX))?;
            Ok(Value::List((from..to).map(Value::Int).collect()))
        }
        (Value::Int(_), other) | (other, _) => Err(needs("`..`", "an integer", other)),
    }
}

/// The list for `let a, b = value`, which has just that many members.
pub(crate) fn unpack(value: &Value, names: usize) -> Result<&List> {
    match value {
        Value::List(list) if list.len() == names => Ok(list),
        Value::List(list) => Err(wrong_type(
            format!("`let` has {names} names, but {} has {}", value.described(), list.len()),
            "test its `len` first, or take the members by index",
        )),
        _ => Err(needs(&format!("`let` with {names} names"), "a list", value)),
    }
}

/// The next member, character or key of a loop. The cursor begins at 0, and is no position.
/// [`Map::next`] takes the same cursor, and gives the value too.
#[inline]
pub(crate) fn next(whole: &Value, cursor: &mut usize, allowance: &Allowance) -> Result<Option<Value>> {
    Ok(match whole {
        Value::List(list) => list.get(*cursor).inspect(|_| *cursor += 1).cloned(),
        Value::Map(map) => map.next(cursor).map(|(key, _)| Value::Id(key.text().clone())),
        _ => {
            let text = whole.any_text().ok_or_else(|| needs("`for`", "a list, a map or text", whole))?;
            let character = first_char(&allowance.bytes(&text)?[*cursor..]);
            character.inspect(|character| *cursor += character.len_utf8()).map(|character| Value::Id(character.into()))
        }
    })
}
