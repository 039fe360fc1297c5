//! The operators of scripts, in full. An interpreter may do their common cases itself.
//!
//! Their errors have a message and a cure, but no place.

mod access;
mod arithmetic;
mod compare;

pub(crate) use access::{
    contains, index, key_of, member, member_place, next, place, position_in, range, slice, unpack,
};
pub(crate) use arithmetic::{
    add_to, divide, finite, multiply, negate, plain_integer, real_of, remainder, subtract, zero_for,
};
pub(crate) use compare::{compare, equal, sorted_by_keys};

use super::{Allowance, Text, Value, json};
use crate::diagnostic::{Code, Diagnostic, Result};

#[inline]
pub(crate) fn truth(value: &Value) -> bool {
    match value {
        Value::Empty => false,
        Value::Bool(truth) => *truth,
        Value::Int(number) => *number != 0,
        Value::Real(number) => *number != 0.0,
        Value::Str(text) | Value::Id(text) => !text.is_empty(),
        Value::List(list) => !list.is_empty(),
        Value::Map(map) => !map.is_empty(),
        Value::Char(_) | Value::Regex(_) | Value::Function(_) => true,
    }
}

/// The value as `${…}` writes it. A real in a list or a map has a point, whatever the decimal mark.
#[inline]
pub(crate) fn as_text(value: &Value, decimal_mark: char, allowance: &Allowance) -> Result<Text> {
    match value {
        Value::Str(text) | Value::Id(text) => Ok(text.clone()),
        _ => other_as_text(value, decimal_mark, allowance),
    }
}

fn other_as_text(value: &Value, decimal_mark: char, allowance: &Allowance) -> Result<Text> {
    match value {
        Value::List(_) | Value::Map(_) => json::print(value, allowance),
        Value::Regex(regex) => allowance.make_text(regex.source().len()).map(|()| regex.source().into()),
        Value::Function(function) => Ok(function.name().into()),
        _ => value.to_text(decimal_mark).ok_or_else(|| {
            wrong_type("null cannot be written as text", r#"write `x or ""` where the value may be missing"#)
                .note(SOURCES_OF_NULL)
        }),
    }
}

/// Appends to a text, as `+=` and `${…}` do.
#[inline]
pub(crate) fn append(text: &mut Text, more: &Text, allowance: &Allowance) -> Result<()> {
    allowance.check_length(text.len().saturating_add(more.len()))?;
    if more.len() >= Text::SHARED_FROM && text.prefers_copy(more.len()) {
        allowance.make_text(more.len())?;
        text.push_copy(more);
    } else {
        text.push(more);
    }
    Ok(())
}

const SOURCES_OF_NULL: &str =
    "null comes from a missing key, a failed `match` or `find`, an absent item, and a function that returns nothing";

#[cold]
pub(crate) fn wrong_type(message: impl Into<String>, cure: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::WrongType, message).help(cure)
}

/// The error "`who` needs `wanted`, but got …", with a cure that suits the two.
#[cold]
pub(crate) fn needs(who: &str, wanted: &str, found: &Value) -> Diagnostic {
    let wants = |kind: &str| wanted.contains(kind);
    let cure = match found {
        Value::Empty => {
            let defaults = [("a number or", "0"), ("text", r#""""#), ("list", "[]"), ("map", "{}")];
            let default = defaults.into_iter().find(|(kind, _)| wants(kind));
            format!("test for null first, or give a default, as in `x or {}`", default.map_or("0", |(_, it)| it))
        }
        _ if found.any_text().is_some() && wants("regex") => {
            "write it between slashes, or make it with `regex(t)`".into()
        }
        _ if found.any_text().is_some() && (wants("integer") || wants("number")) => {
            "text is never taken for a number: read it with `int(t)` or `real(t)`".into()
        }
        _ if found.any_text().is_some() && wants("list") => "`split(t, sep)` makes a list of a text's pieces".into(),
        Value::Real(_) if wants("integer") => "`int(x)`, `floor(x)` and `round(x)` make an integer of a real".into(),
        Value::Map(_) if wants("list") => "`keys(m)` and `values(m)` give lists".into(),
        Value::List(_) if wants("text") => "`join(list, sep)` makes a text of a list".into(),
        _ if wants("text") && !wants("list") => "`text(x)` gives any value as text".into(),
        _ => format!("give it {wanted}; `type(x)` tells what a value is"),
    };
    let error = wrong_type(format!("{who} needs {wanted}, but got {}", found.described()), cure);
    if matches!(found, Value::Empty) { error.note(SOURCES_OF_NULL) } else { error }
}

/// The error for two operands that do not go together.
#[cold]
fn mismatch(verb: &str, left: &Value, right: &Value, takes: &str) -> Diagnostic {
    let either = |is: fn(&Value) -> bool| is(left) || is(right);
    let has_text = either(|value| value.any_text().is_some());
    let error = wrong_type(format!("cannot {verb} {} and {}", left.described(), right.described()), takes);
    if either(|value| matches!(value, Value::Empty)) {
        error.help("test for null first, or give a default with `or`").note(SOURCES_OF_NULL)
    } else if has_text && either(|value| real_of(value).is_some()) {
        error.help("text is never taken for a number: `int(t)` and `real(t)` read one, and `text(n)` writes one")
    } else {
        error
    }
}
