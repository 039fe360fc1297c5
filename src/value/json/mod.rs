//! Values as JSON and back, at any depth.

mod library;
mod parse;

pub(crate) use library::{from_serde, to_serde};
pub(crate) use parse::parse;

use super::{Allowance, Filter, Key, Map, Text, Value, format_real};
use crate::diagnostic::Result;

/// What is left of a list or a map that is being printed.
enum Rest<'v> {
    List(std::slice::Iter<'v, Value>),
    Map(&'v Map, usize),
}

/// The value as JSON with no spaces. A regex is its source as a string, and a function its name.
pub(crate) fn print(mut value: &Value, allowance: &Allowance) -> Result<Text> {
    let (mut out, mut open) = (Vec::with_capacity(64), Vec::new());
    loop {
        match value {
            Value::Empty => out.extend_from_slice(b"null"),
            Value::Bool(truth) => out.extend_from_slice(if *truth { b"true" } else { b"false" }),
            Value::Int(number) => out.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes()),
            Value::Real(number) => out.extend_from_slice(format_real(*number, '.').as_bytes()),
            Value::Char(character) => quote(Text::from(*character).flat(), &mut out, allowance)?,
            Value::Str(text) | Value::Id(text) => quote(&text.bytes(), &mut out, allowance)?,
            Value::Regex(regex) => quote(regex.source().as_bytes(), &mut out, allowance)?,
            Value::Function(function) => quote(function.name().as_bytes(), &mut out, allowance)?,
            Value::List(list) => {
                out.push(b'[');
                open.push(Rest::List(list.iter()));
            }
            Value::Map(map) => {
                out.push(b'{');
                open.push(Rest::Map(map, 0));
            }
        }
        allowance.spend(2)?;
        allowance.check_text(out.len() + open.len())?;
        let key: Option<&Key>;
        (key, value) = loop {
            let (next, closer) = match open.last_mut() {
                None => return Ok(Text::from_vec(out)),
                Some(Rest::List(members)) => (members.next().map(|member| (None, member)), b']'),
                Some(Rest::Map(map, cursor)) => (map.next(cursor).map(|(key, value)| (Some(key), value)), b'}'),
            };
            if let Some(next) = next {
                break next;
            }
            out.push(closer);
            open.pop();
        };
        if !matches!(out.last(), Some(b'[' | b'{')) {
            out.push(b',');
        }
        if let Some(key) = key {
            quote(&key.text().bytes(), &mut out, allowance)?;
            out.push(b':');
        }
    }
}

fn quote(text: &[u8], out: &mut Vec<u8>, allowance: &Allowance) -> Result<()> {
    out.push(b'"');
    Filter::Json.apply_within(text, out, allowance)?;
    out.push(b'"');
    Ok(())
}
