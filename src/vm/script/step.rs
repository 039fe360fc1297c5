//! What each op means, in full.

use std::borrow::Cow;

use super::{Run, Stop};
use crate::diagnostic::Result;
use crate::script::op::{Area, OPS_PER_STEP, Op, Operand, each};
use crate::script::{Arithmetic, Builtin};
use crate::value::{Allowance, Filter, Map, Text, Value, ops};

impl Run<'_, '_> {
    /// Runs the next op.
    #[inline(never)]
    pub(super) fn step(&mut self) -> Result<Option<Stop>> {
        let routine = self.routine;
        let op = routine.ops[self.next];
        self.next += 1;
        match op {
            Op::Copy { take, to, from } => {
                let value = self.fetch(from, take);
                self.set(to, value);
            }
            Op::Add { take, to, left, right } => self.calculate(Arithmetic::Add, take, to, left, right)?,
            Op::Subtract { to, left, right } => self.calculate(Arithmetic::Subtract, false, to, left, right)?,
            Op::Multiply { to, left, right } => self.calculate(Arithmetic::Multiply, false, to, left, right)?,
            Op::Divide { to, left, right } => self.calculate(Arithmetic::Divide, false, to, left, right)?,
            Op::Remainder { to, left, right } => self.calculate(Arithmetic::Remainder, false, to, left, right)?,
            Op::Negate { to, from } => self.set(to, ops::negate(self.get(from))?),
            Op::Range { to, left, right } => self.set(to, self.binary(ops::range, left, right)?),

            Op::Jump { target } => self.jump_if(true, target),
            Op::Repeat { target } => self.repeat(target)?,
            Op::JumpTrue { when, test, target } => self.jump_if(ops::truth(self.get(test)) == when, target),
            Op::JumpEqual { when, left, right, target } => {
                self.jump_if(self.binary(ops::equal, left, right)? == when, target);
            }
            Op::JumpText { when, left, text, target } => {
                let text = routine.keys[text.index()].text();
                self.jump_if(self.read(left).any_text().is_some_and(|left| *left == *text) == when, target);
            }
            Op::JumpField { when, whole, key, target } => {
                let (key, text) = (&routine.keys[key.index()], routine.keys[key.index() + 1].text());
                let member = ops::member(self.get(whole), key)?;
                self.jump_if(member.any_text().is_some_and(|member| *member == *text) == when, target);
            }
            Op::JumpMember { when, whole, key, target } => {
                self.jump_if(ops::truth(ops::member(self.get(whole), &routine.keys[key.index()])?) == when, target);
            }
            Op::JumpEnd { when, is_start, whole, end, target } => {
                let arguments = &mut [self.get(whole).copy(), routine.keys[end.index()].text().clone().into()];
                let holds = self.vm.builtin(if is_start { Builtin::Starts } else { Builtin::Ends }, arguments)?;
                self.jump_if(ops::truth(&holds) == when, target);
            }
            Op::JumpType { when, number, test, target } => {
                self.jump_if((self.get(test).script_type_number() == number) == when, target);
            }
            Op::JumpOrder { when, left, right, target } => {
                self.jump_if(when.hold(self.binary(ops::compare, left, right)?), target);
            }
            Op::JumpIn { when, left, right, target } => {
                self.jump_if(self.binary(ops::contains, right, left)? == when, target);
            }
            Op::Begin { is_range, state, target } => self.begin_loop(is_range, state, target)?,
            Op::Next { is_pair, state, target } => self.next_round(is_pair, state, target)?,

            Op::Field { to, whole, key } => {
                self.set(to, ops::member(self.get(whole), &routine.keys[key.index()])?.copy())
            }
            Op::Index { to, whole, index } => self.set(to, self.binary(ops::index, whole, index)?),
            Op::Get { take, to, path } => self.fetch_part(path, take).map(|part| self.set(to, part))?,
            Op::Slice { to, start } => {
                let [whole, from, until] = [0, 1, 2].map(|at| self.read(routine.pieces[start as usize + at].0));
                let part = ops::slice(&whole, Some(&from), Some(&until), &self.vm.allowance())?;
                self.set(to, part);
            }
            Op::Set { take, path, from } => self.assign(path, from, take)?,
            Op::Update { operator, path, from } => self.update(operator, path, from)?,
            Op::Push { take, path, from } => self.change_list(Builtin::Push, path, from, take).map(drop)?,
            Op::Remove { builtin, to, path, key } => {
                let removed = self.change_list(builtin, path, key, false)?;
                self.set(to, removed);
            }

            Op::List { to, first, count } => {
                self.vm.allowance().make_members(count as usize)?;
                let list = self.take_row(first, count).collect();
                self.set(to, Value::List(list));
            }
            Op::Record { to, first, shape } => {
                let keys = &routine.shapes[shape as usize];
                self.vm.allowance().make_members(2 * keys.len())?;
                let entries = keys.iter().cloned().zip(self.take_row(first, keys.len() as u32)).collect();
                self.set(to, Value::Map(Map::from_distinct(entries)));
            }
            Op::Map { to, first, count } => self.map(first, count).map(|map| self.set(to, Value::Map(map)))?,
            Op::Join { to, start, end } => {
                let mut buffer = std::mem::take(&mut self.vm.scratch);
                let text = self.join(start as usize..end as usize, &mut buffer);
                self.vm.scratch = buffer;
                self.set(to, text?.into());
            }
            Op::Unpack { from, first, count } => {
                let list = ops::unpack(self.get(from), count as usize)?.clone();
                (first..).zip(list.iter()).for_each(|(slot, member)| self.set(Operand::slot(slot), member.copy()));
            }

            Op::Write { filter, from } => self.write(filter, from)?,
            Op::WriteLiteral { start, end } => {
                self.vm.output.write_lines(&routine.literals, start as usize..end as usize)?;
            }
            Op::Inspect { builtin, to, from } | Op::Filter { builtin, to, from, .. } => {
                let argument = self.fetch(from, false);
                self.vm.builtin(builtin, &mut [argument]).map(|value| self.set(to, value))?;
            }
            Op::Apply { builtin, to, start, end } => {
                let operands = &routine.pieces[start as usize..end as usize];
                let mut arguments = Vec::from_iter(operands.iter().map(|(operand, _)| self.get(*operand).copy()));
                self.vm.builtin(builtin, &mut arguments).map(|value| self.set(to, value))?;
            }
            Op::Builtin { builtin, to, first, count } => return self.call_builtin(builtin, first, count, to),
            Op::Call { count, to, first, function } => self.call_function(function, first, count.into(), to)?,
            Op::CallValue { to, first, count } => return self.call_value(first, count, to),
            Op::FunctionOr { slot, function } => {
                if !matches!(self.get(Operand::slot(slot)), Value::Function(_)) {
                    self.set(Operand::slot(slot), self.get(function).clone());
                }
            }
            Op::Return { from } => self.give_back(from),
            Op::Arguments { first, count } => {
                let row = &mut self.vm.scripts.stack[self.base + first as usize..][..count as usize];
                self.vm.arguments.clear();
                self.vm.arguments.extend(row.iter_mut().map(std::mem::take));
            }
            Op::End { verdict } => return self.vm.spend(routine.cost as usize).map(|()| Some(Stop::End { verdict })),
            Op::StartGlobal => self.start_next_global()?,
            Op::EndCallbacks { builtin } => self.end_callbacks(builtin)?,
        }
        Ok(None)
    }

    #[inline]
    pub(super) fn get(&self, operand: Operand) -> &Value {
        let (scripts, index) = (&self.vm.scripts, operand.index());
        match operand.area() {
            Area::Slot => &scripts.stack[self.base + index],
            Area::Constant => &self.routine.constants[index],
            Area::Global => &scripts.unit.globals[index],
            Area::Variable => self.vm.slots.get(index),
            Area::Result | Area::Token | Area::Nowhere => &Value::Empty,
        }
    }

    /// As [`Run::get`], but it may be `$`.
    #[inline]
    pub(super) fn read(&self, operand: Operand) -> Cow<'_, Value> {
        if operand == Operand::TOKEN {
            Cow::Owned(self.vm.last_text().into())
        } else {
            Cow::Borrowed(self.get(operand))
        }
    }

    #[inline]
    fn place(&mut self, operand: Operand) -> Option<&mut Value> {
        let index = operand.index();
        match operand.area() {
            Area::Slot => Some(&mut self.vm.scripts.stack[self.base + index]),
            Area::Global => Some(&mut self.vm.scripts.unit.globals[index]),
            Area::Variable => Some(self.vm.slots.get_mut(index)),
            Area::Result => Some(&mut self.vm.result),
            Area::Constant | Area::Token | Area::Nowhere => None,
        }
    }

    #[inline]
    pub(super) fn set(&mut self, operand: Operand, value: Value) {
        if let Some(place) = self.place(operand) {
            place.assign(value);
        }
    }

    #[inline]
    pub(super) fn take(&mut self, operand: Operand) -> Value {
        self.place(operand).map(std::mem::take).unwrap_or_default()
    }

    /// The value, which is moved if the op may `take` it.
    #[inline]
    pub(super) fn fetch(&mut self, from: Operand, take: bool) -> Value {
        match from {
            Operand::TOKEN => self.vm.last_text().into(),
            _ if take && (!from.is_global() || self.may_borrow(from)) => self.take(from),
            _ => self.get(from).copy(),
        }
    }

    #[inline]
    pub(super) fn take_row(&mut self, first: u32, count: u32) -> impl ExactSizeIterator<Item = Value> {
        self.vm.scripts.stack[self.base + first as usize..][..count as usize].iter_mut().map(std::mem::take)
    }

    #[inline]
    fn binary<T>(
        &self,
        operation: impl FnOnce(&Value, &Value, &Allowance) -> Result<T>,
        left: Operand,
        right: Operand,
    ) -> Result<T> {
        operation(&self.read(left), &self.read(right), &self.vm.allowance())
    }

    fn calculate(
        &mut self,
        operator: Arithmetic,
        take: bool,
        to: Operand,
        left: Operand,
        right: Operand,
    ) -> Result<()> {
        if take {
            self.release_for(super::places::cost_of_change(self.get(left)));
        }
        let mut value = self.fetch(left, take);
        apply(operator, &mut value, self.get(right), &self.vm.allowance())?;
        self.set(to, value);
        Ok(())
    }

    #[inline]
    fn jump_if(&mut self, is_taken: bool, target: u32) {
        if is_taken {
            self.next = target as usize;
        }
    }

    fn repeat(&mut self, target: u32) -> Result<()> {
        self.vm.spend(1 + (self.next - target as usize) / OPS_PER_STEP)?;
        self.next = target as usize;
        Ok(())
    }

    /// The subject of a range is its end, and that of any other loop is never an integer.
    fn begin_loop(&mut self, is_range: bool, state: u32, target: u32) -> Result<()> {
        let [subject, cursor, count] = loop_slots(state);
        match (self.get(subject), self.get(cursor)) {
            (Value::Int(_), Value::Int(_)) if is_range => {}
            (until, from) if is_range => return ops::range(from, until, &self.vm.allowance()).map(drop),
            (number @ Value::Int(_), _) => {
                return Err(
                    ops::needs("`for`", "a list, a map or text", number).help("to count, write `for i in 0..n`")
                );
            }
            _ => self.set(cursor, Value::Int(0)),
        }
        self.set(count, Value::Int(0));
        self.next = target as usize;
        Ok(())
    }

    fn next_round(&mut self, is_pair: bool, state: u32, target: u32) -> Result<()> {
        let [subject, cursor, count] = loop_slots(state);
        let (&Value::Int(at), &Value::Int(rounds)) = (self.get(cursor), self.get(count)) else { return Ok(()) };
        let mut position = at as usize;
        let pair = match self.get(subject) {
            Value::Int(end) => (at < *end).then_some((Value::Int(rounds), Value::Int(at), at.saturating_add(1))),
            Value::Map(map) if is_pair => {
                map.next(&mut position).map(|(key, value)| (key.text().clone().into(), value.copy(), position as i64))
            }
            other => {
                let member = ops::next(other, &mut position, &self.vm.allowance())?;
                member.map(|member| (Value::Int(rounds), member, position as i64))
            }
        };
        let Some((key, value, at)) = pair else { return Ok(()) };
        let name = state + each::NAMES as u32;
        self.set(cursor, Value::Int(at));
        if is_pair {
            self.set(count, Value::Int(rounds + 1));
            self.set(Operand::slot(name), key);
        }
        self.set(Operand::slot(name + u32::from(is_pair)), value);
        self.repeat(target)
    }

    fn map(&mut self, first: u32, count: u32) -> Result<Map> {
        self.vm.allowance().make_members(count as usize)?;
        let mut map = Map::EMPTY;
        for slot in (first..first + count).step_by(2) {
            let value = self.take(Operand::slot(slot + 1));
            map.insert(&*ops::key_of(self.get(Operand::slot(slot)), &self.vm.allowance())?, value);
        }
        Ok(map)
    }

    /// Short pieces are gathered in the buffer, so that a text is allocated once. Long ones are shared.
    fn join(&self, pieces: std::ops::Range<usize>, buffer: &mut Vec<u8>) -> Result<Text> {
        let (mut text, allowance) = (Text::EMPTY, self.vm.allowance());
        buffer.clear();
        for &(piece, span) in &self.routine.pieces[pieces] {
            let piece = self.read(piece);
            let more = match &*piece {
                Value::Id(more) | Value::Str(more) => Cow::Borrowed(more),
                other => Cow::Owned(self.vm.as_text(other).map_err(|error| self.in_part(error, span))?),
            };
            match more.brief() {
                Some(bytes) => buffer.extend_from_slice(bytes),
                None => {
                    text.push_bytes(buffer);
                    buffer.clear();
                    ops::append(&mut text, &more, &allowance)?;
                }
            }
        }
        allowance.check_length(text.len() + buffer.len())?;
        if text.is_empty() {
            text = Text::from_bytes(buffer)
        } else {
            text.push_bytes(buffer)
        }
        allowance.spend_on_bytes(text.len().min(Text::SHARED_FROM)).map(|()| text)
    }

    fn write(&mut self, filter: Option<Filter>, from: Operand) -> Result<()> {
        let value = self.fetch(from, false);
        let Some(filter) = filter else { return self.vm.write_value(&value) };
        let text = self.vm.as_text(&value)?;
        if filter.unchanged().is_none() {
            let filtered = self.vm.filtered(filter, &text)?;
            return self.vm.write_text(&filtered);
        }
        self.vm.spend_on_text(text.len())?;
        self.vm.output.write_escaped(filter, &text.bytes(), 0..text.len())
    }
}

#[inline(always)]
pub(super) fn loop_slots(state: u32) -> [Operand; 3] {
    [each::SUBJECT, each::CURSOR, each::COUNT].map(|offset| Operand::slot(state + offset as u32))
}

/// `value += right`, and its kin.
pub(super) fn apply(operator: Arithmetic, value: &mut Value, right: &Value, allowance: &Allowance) -> Result<()> {
    *value = match operator {
        Arithmetic::Add => return ops::add_to(value, right, allowance),
        Arithmetic::Subtract => ops::subtract(value, right),
        Arithmetic::Multiply => ops::multiply(value, right),
        Arithmetic::Divide => ops::divide(value, right),
        Arithmetic::Remainder => ops::remainder(value, right),
    }?;
    Ok(())
}
