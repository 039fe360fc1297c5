//! Runs the common case of an [`Idiom`]. Any other gives `None`, and is left to the ops.

use std::ops::Range;

use super::quick::truth;
use crate::script::op::{FunctionId, Op};
use crate::script::{Arithmetic, Idiom, Routine};
use crate::value::{BYTES_PER_STEP, Text, Value, ops};
use crate::vm::Vm;

impl Vm<'_> {
    #[inline(always)]
    pub(super) fn run_idiom(&mut self, snippet: &Routine) -> Option<()> {
        let idiom = snippet.idiom.as_ref()?;
        self.may_run_idiom().then_some(())?;
        match *idiom {
            Idiom::Calculate { operator, left, right } => {
                let (&Value::Int(left), &Value::Int(right)) = (self.slots.get(left), self.slots.get(right)) else {
                    return None;
                };
                self.result.assign(Value::Int(match operator {
                    Arithmetic::Add => left.checked_add(right),
                    Arithmetic::Subtract => left.checked_sub(right),
                    Arithmetic::Multiply => left.checked_mul(right),
                    Arithmetic::Divide => left.checked_div(right),
                    Arithmetic::Remainder => left.checked_rem(right),
                }?));
            }
            Idiom::GiveNumber => {
                let number = ops::plain_integer(&self.scanner.input.bytes[self.plain_token()?])?;
                self.result.assign(Value::Int(number));
            }
            Idiom::GiveVariable(slot) => self.result.assign(std::mem::take(self.slots.get_mut(slot))),
            Idiom::Count { global, by } => {
                let Value::Int(count) = &mut self.scripts.unit.globals[global] else { return None };
                *count = count.checked_add(by)?;
            }
            Idiom::Tally { global, key, by } => self.tally(global, key, by)?,
            Idiom::Gather { global, function } => self.gather(global, function)?,
            Idiom::Glance => _ = self.glance(&snippet.ops)?,
        }
        self.meter.fuel.set(self.meter.fuel.get() - 1);
        Some(())
    }

    /// The verdict of a guard.
    #[inline(always)]
    pub(super) fn judge_by_idiom(&self, guard: &Routine) -> Option<bool> {
        (matches!(guard.idiom, Some(Idiom::Glance)) && self.may_run_idiom()).then_some(())?;
        self.glance(&guard.ops).inspect(|_| self.owe(1))
    }

    #[inline(always)]
    fn may_run_idiom(&self) -> bool {
        self.options.optimise && self.meter.fuel.get() > 0 && self.is_linked()
    }

    #[inline(never)]
    fn glance(&self, ops: &[Op]) -> Option<bool> {
        let mut next = 0;
        loop {
            next = match ops[next] {
                Op::JumpTrue { when, test, target } if test.is_global() => {
                    if truth(&self.scripts.unit.globals[test.index()]) == when { target as usize } else { next + 1 }
                }
                Op::End { verdict } => return Some(verdict),
                _ => return None,
            };
        }
    }

    #[inline(never)]
    fn tally(&mut self, global: usize, key: Option<usize>, by: i64) -> Option<()> {
        let token = self.plain_token();
        let Value::Map(map) = &mut self.scripts.unit.globals[global] else { return None };
        let count = match key.map(|slot| self.slots.get(slot)) {
            Some(Value::Id(key @ Text::Short(..))) => map.own_entry(key),
            Some(_) => None,
            None => match (&self.scanner.input.bytes, token?) {
                (bytes, token) if token.len() < Text::SHARED_FROM => match Text::short_within(bytes, token.clone()) {
                    Some(key) => map.own_entry(&*std::mem::ManuallyDrop::new(key)),
                    None => map.own_entry(&bytes[token]),
                },
                _ => None,
            },
        };
        add_to_count(count?, by)
    }

    #[inline(never)]
    fn gather(&mut self, global: usize, function: FunctionId) -> Option<()> {
        let (token, unit, bytes) = (self.plain_token()?, &mut self.scripts.unit, &self.scanner.input.bytes);
        let unchanged = unit.functions.get(function.index())?.only_filter?.unchanged()?;
        let place = &mut unit.globals[global];
        let Value::Id(text) = place else { return None };
        let is_allowed = text.len().saturating_add(token.len()) <= self.limits.text && self.limits.calls > 0;
        (is_allowed && unchanged.skip(bytes, token.start, token.end) == token.end).then_some(())?;
        match text.is_empty().then(|| Text::short_within(bytes, token.clone())).flatten() {
            Some(short) => place.assign_text(short),
            None => text.push_bytes(&bytes[token.clone()]),
        }
        self.owe(token.len() / BYTES_PER_STEP);
        Some(())
    }

    /// Where `$` is in the input, if that is just its text.
    #[inline(always)]
    pub(super) fn plain_token(&self) -> Option<Range<usize>> {
        (!self.settings().keep_line_ends).then(|| self.guarded.unwrap_or(self.scanner.last()).range())
    }
}

/// `count += by`, where the count is in a map and may be missing.
#[inline(always)]
pub(super) fn add_to_count(count: &mut Value, by: i64) -> Option<()> {
    match count {
        Value::Int(count) => *count = count.checked_add(by)?,
        Value::Empty => count.assign(Value::Int(by)),
        _ => return None,
    }
    Some(())
}
