//! The inner loop: the common cases of the common ops, none of which can fail.
//!
//! A case that does not apply gives `None`, having done nothing that the op in full would not do, and then
//! [`Run::step`] runs that op. Cases that make a call are in [`super::long_cases`], so that this loop keeps its state in
//! registers.

use std::ops::Range;

use super::brief_calls::{self, pass_through};
use super::long_cases::{self as long, with_key};
use super::loose::{Loose, keep_apart};
use super::step::loop_slots;
use super::window::{Cursor, Window};
use super::{Caller, Run, Stop};
use crate::diagnostic::Result;
use crate::script::Builtin;
use crate::script::op::{FunctionId, OPS_PER_STEP, Op, Operand, each};
use crate::value::{Filter, Key, Text, Value, ops};
use crate::vm::Vm;

impl Run<'_, '_> {
    #[inline(always)]
    pub(super) fn run_quickly(&mut self) -> Result<Stop> {
        loop {
            if let Some(verdict) = self.run_common_cases() {
                return Ok(Stop::End { verdict });
            } else if let Some(stop) = self.step()? {
                return Ok(stop);
            }
        }
    }

    /// Gives the verdict if the snippet ends. Otherwise the next op needs [`Run::step`].
    #[inline(never)]
    pub(super) fn run_common_cases(&mut self) -> Option<bool> {
        let mut nowhere = Value::Empty;
        // SAFETY: nothing that runs here reaches the areas in another way.
        let mut window = unsafe { Window::new(self, &mut nowhere) };
        let mut quick = Quick { vm: self.vm, cursor: Cursor::new(self.routine, self.next), base: self.base };
        while quick.run(&mut window).is_some() {}
        nowhere.discard();
        (self.routine, self.next, self.base) = (quick.cursor.routine, quick.cursor.index() - 1, quick.base);
        let Op::End { verdict } = self.routine.ops[self.next] else { return None };
        quick.pay(self.routine.cost).map(|()| verdict)
    }
}

/// A [`Run`] whose address is never taken.
struct Quick<'q, 'r, 'v> {
    vm: &'q mut Vm<'v>,
    cursor: Cursor<'r>,
    base: usize,
}

impl Quick<'_, '_, '_> {
    #[inline(always)]
    fn run(&mut self, window: &mut Window) -> Option<()> {
        let (routine, op) = (self.cursor.routine, self.cursor.advance());
        let (vm, cursor) = (&mut *self.vm, &mut self.cursor);
        match *op {
            Op::Copy { to, from: Operand::TOKEN, .. } => long::copy_token(vm, window, to),
            Op::Copy { take: false, to, from } => Loose::copy_of(window.get(from)).put(window.get_mut(to)),
            Op::Copy { take: true, from, .. } if from.is_global() && !routine.loans.is_empty() => return None,
            Op::Copy { take: true, to, from } => Loose::taken_from(window.get_mut(from)).put(window.get_mut(to)),
            Op::Add { to, left, right, .. } if window.int(left).is_some() => {
                calculate(window, to, left, right, i64::checked_add)?
            }
            Op::Add { take, to, left, right } => long::add(vm, window, take, to, left, right)?,
            Op::Subtract { to, left, right } => calculate(window, to, left, right, i64::checked_sub)?,
            Op::Multiply { to, left, right } => calculate(window, to, left, right, i64::checked_mul)?,
            Op::Divide { to, left, right } => calculate(window, to, left, right, i64::checked_div)?,
            Op::Remainder { to, left, right } => calculate(window, to, left, right, i64::checked_rem)?,
            Op::Negate { to, from } => calculate(window, to, from, from, |number, _| number.checked_neg())?,

            Op::Jump { target } => cursor.jump_if(true, target),
            Op::Repeat { target } => self.pay_for_round(target).map(|()| self.cursor.jump_if(true, target))?,
            Op::JumpTrue { when, test, target } => cursor.jump_if(truth(window.get(test)) == when, target),
            Op::JumpEqual { when, left, right, target } => {
                cursor.jump_if(equal(window.get(left), window.get(right))? == when, target);
            }
            Op::JumpText { when, left: Operand::TOKEN, text, target } => {
                let token = &vm.scanner.input.bytes[vm.plain_token()?];
                cursor.jump_if((token == cursor.key(text, 0).text().brief()?) == when, target);
            }
            Op::JumpText { when, left, text, target } => {
                cursor.jump_if(is_text(window.get(left), cursor.key(text, 0))? == when, target);
            }
            Op::JumpField { when, whole, key, target } => {
                let member = member(window.get(whole), cursor.key(key, 0))?;
                cursor.jump_if(is_text(member, cursor.key(key, 1))? == when, target);
            }
            Op::JumpMember { when, whole, key, target } => {
                cursor.jump_if(truth(member(window.get(whole), cursor.key(key, 0))?) == when, target);
            }
            Op::JumpEnd { when, is_start, whole, end, target } => {
                let (whole, end) = (window.get(whole).text()?, cursor.key(end, 0).text());
                cursor.jump_if(brief_calls::has_end(whole, end, is_start)? == when, target);
            }
            Op::JumpType { when, number, test, target } => {
                cursor.jump_if((window.get(test).script_type_number() == number) == when, target);
            }
            Op::JumpOrder { when, left, right, target } => {
                let ordering = match (window.get(left), window.get(right)) {
                    (Value::Int(left), Value::Int(right)) => left.cmp(right),
                    (left, right) => long::compare(left, right)?,
                };
                cursor.jump_if(when.hold(ordering), target);
            }
            Op::JumpIn { when, left, right, target } => {
                cursor.jump_if(long::contains(vm, window, right, left)? == when, target);
            }
            Op::Begin { is_range, state, target } => {
                let [subject, position, count] = loop_slots(state);
                match (is_range, window.get(subject)) {
                    (true, Value::Int(_)) => _ = window.int(position)?,
                    (false, Value::List(_) | Value::Map(_) | Value::Id(_)) => window.set(position, Value::Int(0)),
                    _ => return None,
                }
                window.set(count, Value::Int(0));
                cursor.jump_if(true, target);
            }
            Op::Next { is_pair, state, target } => {
                self.pay_for_round(target)?;
                let goes_on = if is_pair { long::next_pair(window, state) } else { next_round(window, state) };
                self.cursor.jump_if(goes_on?, target);
            }

            Op::Field { to, whole, key } => window.copy(to, |window| member(window.get(whole), cursor.key(key, 0)))?,
            Op::Index { to, whole, index } => {
                if window.copy(to, |window| part(vm, window.get(whole), window.get(index), index)).is_none() {
                    long::index(vm, window, to, whole, index)?;
                }
            }
            Op::Get { take, to, path } => long::get(vm, window, take, to, &routine.paths[path.index()])?,
            Op::Slice { to, start } => long::slice(vm, window, to, routine.pieces[start as usize..].first_chunk()?)?,
            Op::Set { take, path, from } => long::set(vm, window, take, &routine.paths[path.index()], from)?,
            Op::Update { operator, path, from } => {
                long::update(vm, window, operator, &routine.paths[path.index()], from)?
            }
            Op::Push { take, path, from } => long::push(vm, window, take, &routine.paths[path.index()], from)?,
            Op::Remove { builtin: Builtin::Pop, to, path, .. } => {
                long::pop(vm, window, to, &routine.paths[path.index()])?
            }
            Op::Remove { to, path, key, .. } => long::remove(vm, window, to, &routine.paths[path.index()], key)?,

            Op::List { to, first, count } => long::list(vm, window, to, first, count as usize)?,
            Op::Record { to, first, shape } => long::record(vm, window, to, first, &routine.shapes[shape as usize])?,
            Op::Join { to, start, end } => long::join(vm, window, to, &routine.pieces[start as usize..end as usize])?,
            Op::Unpack { from, first, count } => long::unpack(window, from, first, count as usize)?,

            Op::Write { filter, from: Operand::TOKEN } => {
                let (range, bytes) = (vm.plain_token()?, &vm.scanner.input.bytes);
                (keeps(filter, bytes, &range) && vm.output.try_copy(bytes, range)).then_some(())?;
            }
            Op::Write { filter, from } => self.write_plainly(filter, window.get(from))?,
            Op::WriteLiteral { start, end } => {
                vm.output.try_copy(&routine.literals, start as usize..end as usize).then_some(())?;
            }
            Op::Inspect { builtin: Builtin::Type, to, from } if from != Operand::TOKEN => {
                let name = window.get(from).script_type();
                window.get_mut(to).assign_text(name.clone());
            }
            Op::Inspect { builtin: Builtin::Len, to, from } => {
                let len =
                    if let Value::List(list) = window.get(from) { list.len() } else { long::len(vm, window, from)? };
                window.set(to, Value::Int(len as i64));
            }
            Op::Inspect { builtin: Builtin::Int, to, from } => {
                let number = ops::plain_integer(long::brief(vm, window, from)?)?;
                window.set(to, Value::Int(number));
            }
            Op::Filter { filter, to, from, .. } => {
                self.pay(1)?;
                brief_calls::filter(self.vm, window, filter, to, from)?;
            }
            Op::Apply { builtin, to, start, end } => {
                self.pay(1)?;
                long::apply(self.vm, window, builtin, to, &routine.pieces[start as usize..end as usize])?;
            }
            Op::Call { count, to, first, function } => self.enter(window, function, count.into(), first, to)?,
            Op::Return { from } => self.leave(window, from)?,
            // With each op named, the jump to its case needs no check of bounds.
            Op::Range { .. } | Op::Map { .. } | Op::Inspect { .. } | Op::Builtin { .. } | Op::CallValue { .. } => {
                return None;
            }
            Op::FunctionOr { .. }
            | Op::Arguments { .. }
            | Op::End { .. }
            | Op::StartGlobal
            | Op::EndCallbacks { .. } => {
                return None;
            }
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
    fn pay_for_round(&self, target: u32) -> Option<()> {
        self.pay(1 + ((self.cursor.index() - target as usize) / OPS_PER_STEP) as isize)
    }

    #[inline(always)]
    fn enter(&mut self, window: &mut Window, id: FunctionId, count: usize, first: u32, to: Operand) -> Option<()> {
        let caller =
            Caller { routine: self.cursor.routine.into(), next: self.cursor.index() as u32, to, base: self.base };
        let (scripts, fuel) = (&mut self.vm.scripts, &self.vm.meter.fuel);
        let routine = Caller { routine: (&**scripts.unit.functions.get(id.index())?).into(), ..caller }.routine();
        let (base, depth) = (self.base + first as usize, scripts.callers.len());
        if base + routine.size > scripts.reached {
            (base + routine.size <= scripts.stack.len()).then_some(())?;
            scripts.reached = base + routine.size;
        }
        if depth == scripts.callers.capacity() || depth >= self.vm.limits.calls {
            return None;
        }
        (routine.takes(count) && fuel.get() >= routine.cost).then_some(())?;
        fuel.set(fuel.get() - routine.cost);
        if routine.only_filter.is_some_and(|filter| pass_through(window, filter, Operand::slot(first), to).is_some()) {
            return Some(());
        }
        scripts.callers.push(caller);
        (self.base, self.cursor) = (base, Cursor::new(routine, 0));
        window.follow(scripts, routine, base);
        Some(())
    }

    #[inline(always)]
    fn leave(&mut self, window: &mut Window, from: Operand) -> Option<()> {
        let caller = self.vm.scripts.callers.pop()?;
        (self.base, self.cursor) = (caller.base, Cursor::new(caller.routine(), caller.next as usize));
        let value =
            if from.is_slot() { Loose::taken_from(window.get_mut(from)) } else { Loose::copy_of(window.get(from)) };
        window.follow(&mut self.vm.scripts, caller.routine(), caller.base);
        value.put(window.get_mut(caller.to));
        Some(())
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
            &Value::Int(number) => filter.is_none() && long::write_integer(self.vm, number),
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
pub(super) fn truth(value: &Value) -> bool {
    if value.is_scalar() {
        keep_apart();
        match *value {
            Value::Bool(truth) => truth,
            Value::Empty => false,
            Value::Int(number) => number != 0,
            _ => long::truth(value),
        }
    } else {
        keep_apart();
        match value {
            Value::Id(text) => !text.is_empty(),
            Value::List(list) => !list.is_empty(),
            _ => long::truth(value),
        }
    }
}

#[inline(always)]
fn equal(left: &Value, right: &Value) -> Option<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left == right),
        (_, Value::Empty) => Some(matches!(left, Value::Empty)),
        (_, Value::Bool(right)) => Some(matches!(left, Value::Bool(left) if left == right)),
        (Value::Id(left), Value::Id(right)) if right.brief().is_some() => Some(left == right),
        (Value::Empty, _) => Some(false),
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
pub(super) fn member<'w>(whole: &'w Value, key: &Key) -> Option<&'w Value> {
    match whole {
        Value::Map(map) => Some(map.get(key).unwrap_or(&Value::Empty)),
        Value::Empty => Some(whole),
        _ => None,
    }
}

/// It is beyond any list if the index is outside this one.
#[inline(always)]
pub(super) fn position(index: i64, len: usize) -> usize {
    usize::try_from(if index < 0 { index + len as i64 } else { index }).unwrap_or(usize::MAX)
}

/// `whole[index]`, where the index is that operand.
#[inline(always)]
pub(super) fn part<'w>(vm: &Vm<'_>, whole: &'w Value, index: &Value, operand: Operand) -> Option<&'w Value> {
    match (whole, index) {
        (Value::List(list), &Value::Int(index)) => list.get(position(index, list.len())),
        (Value::Map(map), &Value::Int(digit @ 0..10)) => Some(map.get(Key::of_digit(digit)).unwrap_or(&Value::Empty)),
        (Value::Map(map), _) => Some(with_key(vm, index, operand, |key| map.get(key))?.unwrap_or(&Value::Empty)),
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
        _ => return long::next_key_or_character(window, state),
    };
    window.set(cursor, Value::Int(at.wrapping_add(1)));
    Some(goes_on.is_some())
}
