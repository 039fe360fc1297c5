//! The functions on lists and maps.

use super::Call;
use crate::diagnostic::Result;
use crate::script::Builtin;
use crate::text::utf8;
use crate::value::{Allowance, Key, List, Map, Text, Value, ops};

impl Call<'_> {
    /// `keys` and `values`
    pub fn column_of_map(&self) -> Result<Value> {
        let Value::Map(map) = &self.arguments[0] else { return Err(self.needs(0, "a map")) };
        self.allowance.make_members(map.len())?;
        let mut column = Vec::with_capacity(map.len());
        column.extend(map.iter().map(|(key, value)| match self.function {
            Builtin::Keys => Value::Id(key.text().clone()),
            _ => value.clone(),
        }));
        Ok(Value::List(column.into()))
    }

    fn entries(&self, map: &Map) -> Result<Vec<(Key, Value)>> {
        self.allowance.make_members(2 * map.len())?;
        Ok(map.iter().map(|(key, value)| (key.clone(), value.clone())).collect())
    }

    pub fn reverse(&self) -> Result<Value> {
        match &self.arguments[0] {
            Value::List(list) => {
                self.allowance.make_members(list.len())?;
                Ok(Value::List(list.iter().rev().cloned().collect()))
            }
            Value::Map(map) => Ok(Value::Map(Map::from_distinct(self.entries(map)?.into_iter().rev().collect()))),
            other => {
                let text = other.any_text().ok_or_else(|| self.needs(0, "a list, a map or text"))?;
                self.allowance.make_text(text.len())?;
                Ok(Text::from_vec(utf8(&text.bytes()).chars().rev().collect::<String>().into()).into())
            }
        }
    }

    /// With no key function. The interpreter calls one itself, and then [`ops::sorted_by_keys`].
    pub fn sort(&self) -> Result<Value> {
        match self.arguments {
            [Value::List(list)] => ops::sorted_by_keys(list, list, &self.allowance).map(Value::List),
            [Value::Map(map)] => {
                let mut entries = self.entries(map)?;
                let bytes: usize = entries.iter().map(|(key, _)| key.text().len()).sum();
                let rounds = map.len().checked_ilog2().unwrap_or(0) as usize;
                self.allowance.spend(rounds * (map.len() + bytes / crate::value::BYTES_PER_STEP))?;
                entries.sort_unstable_by(|(left, _), (right, _)| left.text().flat().cmp(right.text().flat()));
                Ok(Value::Map(Map::from_distinct(entries)))
            }
            [_] => Err(self.needs(0, "a list or a map")),
            [Value::List(_), _] => Err(self.needs(1, "a function")),
            _ => Err(self.needs(0, "a list")),
        }
    }
}

/// Null becomes a list, since that is what a missing key reads as.
#[inline]
pub(super) fn push(whole: &mut Value, member: Value, allowance: &Allowance) -> Result<Value> {
    match whole {
        Value::List(list) => {
            allowance.make_members(list.shared_len())?;
            list.push(member);
        }
        Value::Empty => *whole = Value::List(List::from(vec![member])),
        other => return Err(ops::needs("`push`", "a list", other)),
    }
    Ok(Value::Empty)
}

#[inline]
pub(super) fn pop(whole: &mut Value, allowance: &Allowance) -> Result<Value> {
    let Value::List(list) = whole else { return Err(ops::needs("`pop`", "a list", whole)) };
    allowance.make_members(list.shared_len())?;
    list.pop().ok_or_else(|| ops::wrong_type("`pop` got an empty list", "test it first: an empty list is false"))
}

pub(super) fn remove(whole: &mut Value, which: &Value, allowance: &Allowance) -> Result<Value> {
    const MOVED_A_STEP: usize = 4;
    let position = if let Value::List(list) = &*whole { ops::position_in(whole, list.len(), which)? } else { 0 };
    match whole {
        Value::List(list) => {
            allowance.make_members(list.shared_len())?;
            allowance.spend(position.min(list.len() - position) / MOVED_A_STEP)?;
            Ok(list.remove(position))
        }
        Value::Map(map) => {
            allowance.make_members(2 * map.shared_len())?;
            Ok(map.remove(&*ops::key_of(which, allowance)?).unwrap_or_default())
        }
        Value::Empty => Ok(Value::Empty),
        other => Err(ops::needs("`remove`", "a list or a map", other)),
    }
}
