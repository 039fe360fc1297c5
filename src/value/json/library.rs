//! Values as the library's user sees them: `serde_json::Value`.

use serde_json::Value as Json;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::value::{Allowance, Map, Value};

/// `serde_json` drops, clones and prints a value by recursion. This many levels fit on a small thread's stack.
const DEEPEST: usize = 512;

fn check_depth(depth: usize) -> Result<()> {
    if depth <= DEEPEST {
        return Ok(());
    }
    let message = format!("a value that passes between Rust and a script nests more than {DEEPEST} levels deep");
    Err(Diagnostic::error(Code::Limit, message).help("no flag raises this limit: pass it as text, with `tojson`"))
}

/// A regex becomes its source, and a function its name.
pub(crate) fn to_serde(value: &Value, allowance: &Allowance) -> Result<Json> {
    Export { allowance, bytes: 0 }.value(value, 0)
}

/// What is shared in a value is copied for each use, so the copy is weighed as it grows.
struct Export<'a> {
    allowance: &'a Allowance<'a>,
    bytes: usize,
}

impl Export<'_> {
    fn pay(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.allowance.check_room(self.bytes)?;
        self.allowance.spend_on_bytes(bytes)
    }

    fn value(&mut self, value: &Value, depth: usize) -> Result<Json> {
        check_depth(depth)?;
        self.pay(size_of::<Json>())?;
        match value {
            Value::List(list) => {
                let mut members = Vec::with_capacity(list.len());
                for member in list.iter() {
                    members.push(self.value(member, depth + 1)?);
                }
                Ok(Json::Array(members))
            }
            Value::Map(map) => {
                let mut entries = serde_json::Map::new();
                for (key, value) in map.iter() {
                    self.pay(2 * size_of::<Json>() + key.text().len())?;
                    entries.insert(key.text().as_str().into_owned(), self.value(value, depth + 1)?);
                }
                Ok(Json::Object(entries))
            }
            _ => self.leaf(value),
        }
    }

    #[inline(never)]
    fn leaf(&mut self, value: &Value) -> Result<Json> {
        Ok(match *value {
            Value::Empty => Json::Null,
            Value::Bool(truth) => truth.into(),
            Value::Int(number) => number.into(),
            Value::Real(number) => number.into(),
            _ => {
                let text = crate::value::ops::as_text(value, '.', self.allowance)?;
                self.pay(text.len())?;
                text.as_str().into()
            }
        })
    }
}

/// An integer that needs more than 63 bits becomes a real.
pub(crate) fn from_serde(json: &Json) -> Result<Value> {
    import(json, 0)
}

fn import(json: &Json, depth: usize) -> Result<Value> {
    check_depth(depth)?;
    Ok(match json {
        Json::Null => Value::Empty,
        Json::Bool(truth) => Value::Bool(*truth),
        Json::Number(number) => {
            number.as_i64().map(Value::Int).or(number.as_f64().map(Value::Real)).unwrap_or_default()
        }
        Json::String(text) => text.as_str().into(),
        Json::Array(members) => {
            let mut list = Vec::with_capacity(members.len());
            for member in members {
                list.push(import(member, depth + 1)?);
            }
            Value::List(list.into())
        }
        Json::Object(entries) => {
            let mut map = Map::EMPTY;
            for (key, value) in entries {
                map.insert(key.as_bytes(), import(value, depth + 1)?);
            }
            Value::Map(map)
        }
    })
}
