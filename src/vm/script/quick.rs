//! The inner loop: the common cases of the common ops, none of which can fail.
//!
//! A case that does not apply gives `None`, having done nothing that the op in full would not do, and then
//! [`Run::step`] runs that op.

use std::ops::Range;

use super::idioms::add_to_count;
use super::loose::Loose;
use super::step::loop_slots;
use super::window::{Cursor, Others, Window};
use super::{Run, Stop};
use crate::diagnostic::Result;
use crate::script::op::{FunctionId, OPS_PER_STEP, Op, Operand, Path, Step, each};
use crate::script::{Arithmetic, Builtin};
use crate::value::{Filter, Key, Text, Value, ops};

impl<'r> Run<'r, '_> {
    #[inline(always)]
    pub(super) fn run_quickly(&mut self) -> Result<Stop> {
        let mut nowhere = Value::Empty;
        // SAFETY: only `step` reaches the areas in another way, and the window is renewed after it.
        let mut window = unsafe { Window::new(self, &mut nowhere) };
        let mut cursor = Cursor::new(self.routine, self.next);
        loop {
            let op = cursor.advance();
            let done = match *op {
                Op::End { verdict } if self.pay(self.routine.cost).is_some() => {
                    nowhere.discard();
                    return Ok(Stop::End { verdict });
                }
                _ => self.quickly(op, &mut window, &mut cursor),
            };
            if done.is_none() {
                self.next = cursor.index() - 1;
                nowhere.assign(Value::Empty);
                if let Some(stop) = self.step()? {
                    return Ok(stop);
                }
                // SAFETY: as above.
                unsafe { window.renew(self, &mut nowhere) };
                cursor = Cursor::new(self.routine, self.next);
            }
        }
    }

    #[inline(always)]
    fn quickly(&mut self, op: &Op, window: &mut Window, cursor: &mut Cursor<'r>) -> Option<()> {
        let routine = self.routine;
        match *op {
            Op::Copy { to, from: Operand::TOKEN, .. } => window.set(to, Value::Id(self.token_text()?)),
            Op::Copy { take: false, to, from } => window.copy(to, |window| Some(window.get(from)))?,
            Op::Copy { take: true, to, from } if from.is_global() => window.set(to, Value::Int(window.int(from)?)),
            Op::Copy { take: true, to, from } => Loose::taken_from(window.get_mut(from)).put(window.get_mut(to)),
            Op::Add { to, left, right, .. } if window.int(left).is_some() => {
                calculate(window, to, left, right, i64::checked_add)?
            }
            Op::Add { take: true, to, left, right } if to == left => {
                let (text, others) = window.split(to);
                self.append(text, others.get(right)?)?;
            }
            Op::Subtract { to, left, right } => calculate(window, to, left, right, i64::checked_sub)?,
            Op::Multiply { to, left, right } => calculate(window, to, left, right, i64::checked_mul)?,
            Op::Divide { to, left, right } => calculate(window, to, left, right, i64::checked_div)?,
            Op::Remainder { to, left, right } => calculate(window, to, left, right, i64::checked_rem)?,

            Op::Jump { target } => cursor.jump_if(true, target),
            Op::Repeat { target } => self.pay_for_round(cursor, target).map(|()| cursor.jump_if(true, target))?,
            Op::JumpTrue { when, test, target } => cursor.jump_if(ops::truth(window.get(test)) == when, target),
            Op::JumpEqual { when, left, right, target } => {
                cursor.jump_if(equal(window.get(left), window.get(right))? == when, target);
            }
            Op::JumpText { when, left: Operand::TOKEN, text, target } => {
                cursor.jump_if((self.token_text()? == *routine.keys[text.index()].text()) == when, target);
            }
            Op::JumpText { when, left, text, target } => {
                cursor.jump_if(is_text(window.get(left), &routine.keys[text.index()])? == when, target);
            }
            Op::JumpField { when, whole, key, target } => {
                let [key, text] = routine.keys[key.index()..].first_chunk()?;
                cursor.jump_if(is_text(member(window.get(whole), key)?, text)? == when, target);
            }
            Op::JumpType { when, number, test, target } => {
                cursor.jump_if((window.get(test).script_type_number() == number) == when, target);
            }
            Op::JumpOrder { when, left, right, target } => {
                cursor.jump_if(when.hold(window.int(left)?.cmp(&window.int(right)?)), target);
            }
            Op::JumpIn { when, left, right, target } => {
                let Value::Map(map) = window.get(right) else { return None };
                cursor.jump_if(self.with_key(window.get(left), left, |key| map.get(key).is_some())? == when, target);
            }
            Op::Begin { is_range: true, state, target } => {
                let [end, position, count] = loop_slots(state);
                window.int(end).and(window.int(position))?;
                window.set(count, Value::Int(0));
                cursor.jump_if(true, target);
            }
            Op::Begin { is_range: false, state, target } => {
                let [subject, position, count] = loop_slots(state);
                matches!(window.get(subject), Value::List(_)).then_some(())?;
                window.set(position, Value::Int(0));
                window.set(count, Value::Int(0));
                cursor.jump_if(true, target);
            }
            Op::Next { is_pair: false, state, target } => {
                self.pay_for_round(cursor, target)?;
                cursor.jump_if(next_round(window, state)?, target);
            }

            Op::Field { to, whole, key } => {
                window.copy(to, |window| member(window.get(whole), &routine.keys[key.index()]))?
            }
            Op::Index { to, whole, index } => {
                window.copy(to, |window| self.part(window.get(whole), window.get(index), index))?
            }
            Op::Get { take, to, path } => window.copy(to, |window| {
                self.end_of(window, &routine.paths[path.index()]).filter(|part| !take || part.is_inline())
            })?,
            Op::Set { take, path, from } => {
                let (place, mut others) = self.place_of(window, &routine.paths[path.index()])?;
                match *others.get(from)? {
                    Value::Int(number) => place.assign(Value::Int(number)),
                    _ => place.assign(others.fetch(from, take)?),
                }
            }
            Op::Update { operator, path, from } => {
                let (place, others) = self.place_of(window, &routine.paths[path.index()])?;
                match (place, others.get(from)?, operator) {
                    (count, &Value::Int(more), Arithmetic::Add) => add_to_count(count, more)?,
                    (Value::Int(sum), &Value::Int(less), Arithmetic::Subtract) => *sum = sum.checked_sub(less)?,
                    (text, more, Arithmetic::Add) => self.append(text, more)?,
                    _ => return None,
                }
            }
            Op::Push { take, path, from } => match self.place_of(window, &routine.paths[path.index()])? {
                (Value::List(list), mut others) if list.shared_len() == 0 => list.push(others.fetch(from, take)?),
                _ => return None,
            },

            Op::Write { filter, from: Operand::TOKEN } => {
                let range = self.vm.plain_token()?;
                let bytes = &self.vm.scanner.input.bytes;
                (keeps(filter, bytes, &range) && self.vm.output.try_copy(bytes, range)).then_some(())?;
            }
            Op::Write { filter, from } => self.write_plainly(filter, window.get(from))?,
            Op::WriteLiteral { start, end } => {
                self.vm.output.try_copy(&routine.literals, start as usize..end as usize).then_some(())?;
            }
            Op::Inspect { builtin: Builtin::Type, to, from } if from != Operand::TOKEN => {
                window.set(to, Value::Id(window.get(from).script_type().clone()));
            }
            Op::Inspect { builtin: Builtin::Len, to, from } => {
                window.set(to, Value::Int(length(window.get(from))? as i64))
            }
            Op::Inspect { builtin: Builtin::Int, to, from } => {
                let digits = match window.get(from) {
                    Value::Id(text) => text.brief()?,
                    _ if from == Operand::TOKEN => &self.vm.scanner.input.bytes[self.vm.plain_token()?],
                    _ => return None,
                };
                window.set(to, Value::Int(ops::plain_integer(digits)?));
            }
            Op::Apply { builtin, to, start, end } => self.apply(window, builtin, to, start as usize..end as usize)?,
            Op::Call { count, to, first, function } => {
                self.enter(function, count.into(), first, to, cursor)?;
                window.follow(self);
            }
            Op::Return { from } => self.leave(from, window, cursor)?,
            _ => return None,
        }
        Some(())
    }

    /// Counts the steps, unless a check of the limits is due.
    #[inline(always)]
    fn pay(&self, steps: isize) -> Option<()> {
        let fuel = &self.vm.meter.fuel;
        (fuel.get() >= steps).then(|| fuel.set(fuel.get() - steps))
    }

    #[inline(always)]
    fn pay_for_round(&self, cursor: &Cursor<'_>, target: u32) -> Option<()> {
        self.pay(1 + ((cursor.index() - target as usize) / OPS_PER_STEP) as isize)
    }

    #[inline(always)]
    fn enter(
        &mut self,
        function: FunctionId,
        count: usize,
        first: u32,
        to: Operand,
        cursor: &mut Cursor<'r>,
    ) -> Option<()> {
        let (routine, base) = (self.function(function), self.base + first as usize);
        let caller = super::Caller { next: cursor.index() as u32, ..self.caller(to) };
        let scripts = &mut self.vm.scripts;
        if base + routine.size > scripts.reached {
            (base + routine.size <= scripts.stack.len()).then_some(())?;
            scripts.reached = base + routine.size;
        }
        (scripts.callers.len() < self.vm.limits.calls && routine.takes(count)).then_some(())?;
        self.pay(routine.cost)?;
        self.vm.scripts.callers.push(caller);
        (self.routine, self.base, *cursor) = (routine, base, Cursor::new(routine, 0));
        Some(())
    }

    #[inline(always)]
    fn leave(&mut self, from: Operand, window: &mut Window, cursor: &mut Cursor<'r>) -> Option<()> {
        let caller = self.vm.scripts.callers.pop()?;
        (self.routine, self.base) = (caller.routine(), caller.base);
        *cursor = Cursor::new(self.routine, caller.next as usize);
        let value =
            if from.is_slot() { Loose::taken_from(window.get_mut(from)) } else { Loose::copy_of(window.get(from)) };
        window.follow(self);
        value.put(window.get_mut(caller.to));
        Some(())
    }

    /// An error is left for the op in full to find again, since the function changes nothing.
    #[inline(never)]
    fn apply(&mut self, window: &mut Window, builtin: Builtin, to: Operand, pieces: Range<usize>) -> Option<()> {
        self.pay(1)?;
        let (operands, vm) = (&self.routine.pieces[pieces], &mut *self.vm);
        let value = window.in_a_row(operands, |arguments| vm.builtin_of_values(builtin, arguments)).ok()?;
        window.set(to, value);
        Some(())
    }

    #[inline(always)]
    fn token_text(&self) -> Option<Text> {
        Text::short_within(&self.vm.scanner.input.bytes, self.vm.plain_token()?)
    }

    /// For an operand that is a short text, and so costs no step as a key.
    #[inline(always)]
    fn with_key<T>(&self, value: &Value, operand: Operand, find: impl FnOnce(&Text) -> T) -> Option<T> {
        let token;
        Some(find(match value {
            Value::Id(text @ Text::Short(..)) => text,
            _ if operand == Operand::TOKEN => {
                token = self.token_text()?;
                &token
            }
            _ => return None,
        }))
    }

    #[inline(always)]
    fn part<'w>(&self, whole: &'w Value, index: &Value, operand: Operand) -> Option<&'w Value> {
        match (whole, index) {
            (Value::List(list), &Value::Int(index)) => list.get(position(index, list.len())),
            (Value::Map(map), &Value::Int(digit @ 0..10)) => {
                Some(map.get(Key::of_digit(digit)).unwrap_or(&Value::Empty))
            }
            (Value::Map(map), _) => self.with_key(index, operand, |key| map.get(key).unwrap_or(&Value::Empty)),
            _ => None,
        }
    }

    #[inline(always)]
    fn end_of<'w>(&self, window: &'w Window, path: &Path) -> Option<&'w Value> {
        path.steps.iter().try_fold(window.get(path.root), |whole, (step, _)| match *step {
            Step::Key(ref key) => member(whole, key),
            Step::Index(index) => self.part(whole, window.get(index), index),
        })
    }

    /// The end of a path through lists and maps that nothing shares.
    #[inline(always)]
    fn place_of<'w>(&self, window: &'w mut Window, path: &Path) -> Option<(&'w mut Value, Others<'w>)> {
        let (mut place, others) = window.split(path.root);
        for (step, _) in &path.steps {
            place = match (place, step) {
                (Value::Map(map), Step::Key(key)) => map.own_entry(key)?,
                (Value::Map(map), &Step::Index(index)) => {
                    self.with_key(others.get(index)?, index, |key| map.own_entry(key))??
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

    /// `text += more`, where that copies little.
    #[inline(never)]
    fn append(&self, text: &mut Value, more: &Value) -> Option<()> {
        let (0, Value::Id(text), Value::Id(more)) = (super::places::cost_of_change(text), text, more) else {
            return None;
        };
        let more = more.brief()?;
        (text.len() + more.len() <= self.vm.limits.text).then(|| text.push_bytes(more))
    }

    #[inline(always)]
    fn write_plainly(&mut self, filter: Option<Filter>, value: &Value) -> Option<()> {
        let output = &mut self.vm.output;
        match value {
            Value::Id(Text::Short(len, bytes)) => {
                keeps(filter, bytes, &(0..usize::from(*len))) && output.try_copy_short(bytes, usize::from(*len))
            }
            Value::Id(text) => {
                let bytes = text.brief()?;
                keeps(filter, bytes, &(0..bytes.len())) && output.try_copy(bytes, 0..bytes.len())
            }
            _ => false,
        }
        .then_some(())
    }
}

#[inline(always)]
fn keeps(filter: Option<Filter>, source: &[u8], range: &Range<usize>) -> bool {
    filter.is_none_or(|filter| filter.surely_keeps(&source[range.clone()]))
}

#[inline(always)]
fn calculate(
    window: &mut Window,
    to: Operand,
    left: Operand,
    right: Operand,
    operation: impl FnOnce(i64, i64) -> Option<i64>,
) -> Option<()> {
    operation(window.int(left)?, window.int(right)?).map(|number| window.set(to, Value::Int(number)))
}

#[inline(always)]
fn equal(left: &Value, right: &Value) -> Option<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left == right),
        (_, Value::Empty) => Some(matches!(left, Value::Empty)),
        (_, Value::Bool(right)) => Some(matches!(left, Value::Bool(left) if left == right)),
        (Value::Id(left @ Text::Short(..)), Value::Id(right @ Text::Short(..))) => Some(left == right),
        _ => None,
    }
}

#[inline(always)]
fn is_text(value: &Value, text: &Key) -> Option<bool> {
    match value {
        Value::Id(value) => Some(value == text.text()),
        Value::Str(_) | Value::Char(_) => None,
        _ => Some(false),
    }
}

#[inline(always)]
fn member<'w>(whole: &'w Value, key: &Key) -> Option<&'w Value> {
    match whole {
        Value::Map(map) => Some(map.get(key).unwrap_or(&Value::Empty)),
        Value::Empty => Some(whole),
        _ => None,
    }
}

/// It is beyond any list if the index is outside this one.
#[inline(always)]
fn position(index: i64, len: usize) -> usize {
    usize::try_from(if index < 0 { index + len as i64 } else { index }).unwrap_or(usize::MAX)
}

#[inline(always)]
fn length(value: &Value) -> Option<usize> {
    match value {
        Value::List(list) => Some(list.len()),
        Value::Map(map) => Some(map.len()),
        Value::Id(text) => text.known_char_count(),
        _ => None,
    }
}

/// Sets the one name of a loop over a list or a range. False if the loop is over.
#[inline(always)]
fn next_round(window: &mut Window, state: u32) -> Option<bool> {
    let ([subject, cursor, _], name) = (loop_slots(state), Operand::slot(state + each::NAMES as u32));
    let at = window.int(cursor)?;
    let goes_on = match *window.get(subject) {
        Value::Int(end) => (at < end).then(|| window.set(name, Value::Int(at))),
        Value::List(_) => window.copy(name, |window| match window.get(subject) {
            Value::List(list) => list.get(at as usize),
            _ => None,
        }),
        _ => return None,
    };
    window.set(cursor, Value::Int(at.wrapping_add(1)));
    Some(goes_on.is_some())
}
