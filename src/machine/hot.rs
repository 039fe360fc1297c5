//! The inner loop. It handles the common ops in place, and calls out for the rest.

use std::hint::select_unpredictable;

use super::Machine;
use crate::compile::{Action, Code, NO_TABLE, Operation, PointId, Table, UNCOMPILED};
use crate::definition::REGISTERS;
use crate::diagnostic::Result;
use crate::lexer::{Kind, integer};
use crate::limits::Limit;
use crate::value::Value;

/// Why the inner loop stopped.
pub(super) enum Stop {
    /// The table has no block for the token in hand.
    Uncompiled(Table),
    /// The parser goes on from this point.
    Resume(PointId),
    /// A program waits for another language to become current. After it the parser goes on from this point.
    Switch(PointId),
    /// That many tokens are to be tried from this point, before the parser goes on from it.
    Verify(PointId, usize),
    Exit(u32),
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn run(&mut self, code: &Code, first: u32) -> Result<Stop> {
        let (ops, cells, last_column) = (&code.ops[..], &code.cells[..], code.last_column);
        let (mut next, mut table) = (first, NO_TABLE);
        loop {
            let op = &ops[next as usize];
            self.scanner.seen = op.seen;
            match op.action {
                Action::Nothing => {}
                Action::Compile => return Ok(Stop::Uncompiled(table)),
                Action::Exit(index) => return Ok(Stop::Exit(index)),
                Action::Call(point) => self.call(point)?,
                Action::TailCall(point) => {
                    if !self.frames.push_again(point, self.limits.depth) {
                        return Err(self.limits.passed(Limit::Depth));
                    }
                }
                Action::Return => {
                    let point = self.frames.pop();
                    let entry = code.entries.get(point as usize).copied().unwrap_or_default();
                    table = entry.seen;
                    next = if op.seen {
                        cells[table as usize + self.scanner.token.terminal.min(last_column).index()]
                    } else {
                        entry.unseen
                    };
                    if next == UNCOMPILED {
                        return Ok(Stop::Resume(point));
                    }
                    continue;
                }
                Action::Queue => self.queue_value(),
                Action::MoveToken { register, fallback } => match self.next_integer() {
                    Some(number) => {
                        self.push_integer(number)?;
                        self.clear(register);
                    }
                    None => self.queue_and_run(code, fallback)?,
                },
                Action::CopyToken { register, fallback } => match self.next_integer() {
                    Some(number) => {
                        self.push_integer(number)?;
                        self.set_integer(register, number);
                    }
                    None => self.queue_and_run(code, fallback)?,
                },
                Action::PopAndPut { register, keep, fallback } => match self.stack.last() {
                    Some(&Value::Int(number)) => {
                        self.drop_integer();
                        if keep {
                            self.set_integer(register, number)
                        } else {
                            self.clear(register)
                        }
                        self.output.write_integer(number)?;
                    }
                    _ => self.run_pair(code, fallback)?,
                },
                Action::DropToken { register, fallback } => {
                    if self.queue.is_empty() && self.scanner.token.has_value() {
                        self.clear(register);
                    } else {
                        self.queue_and_run(code, fallback)?;
                    }
                }
                Action::Combine { operation, register, fallback } => {
                    if self.combine(operation, register).is_none() {
                        self.run_pair(code, fallback)?;
                    }
                }
                Action::WriteText { len, start } => {
                    self.output.write_lines(&code.texts, start as usize..start as usize + usize::from(len))?;
                }
                Action::WriteToken => self.output.write(&self.scanner.input.bytes, self.scanner.last().range())?,
                Action::WriteEscaped(filter) => {
                    self.output.write_escaped(filter, &self.scanner.input.bytes, self.scanner.last().range())?;
                }
                Action::OpenVariables => self.variables.open(),
                Action::CloseVariables => self.variables.close(),
                Action::Instruction(index) => self.run_one(&code.instructions[index as usize])?,
                Action::Task(index) => {
                    if let Some(stop) = self.perform(code, &code.tasks[index as usize])? {
                        return Ok(stop);
                    }
                }
            }
            if op.then == NO_TABLE {
                next += 1;
                continue;
            }
            table = op.then;
            self.asked = (table, self.frames.depth);
            let scanner = &mut self.scanner;
            let quick = match scanner.at >= scanner.careful_until {
                true => self.version.lexer.quick(&self.version.dialect.lexicon, &scanner.input, scanner.at),
                false => Err(scanner.at),
            };
            let terminal = match quick {
                Ok(token) => {
                    (scanner.previous, scanner.token, scanner.at) = (scanner.token, token, token.end as usize);
                    token.terminal
                }
                Err(at) => self.next_token(code, at)?,
            };
            next = cells[table as usize + terminal.min(last_column).index()];
        }
    }

    #[inline(always)]
    pub(super) fn call(&mut self, point: PointId) -> Result<()> {
        if self.frames.push(point, self.limits.depth) { Ok(()) } else { Err(self.limits.passed(Limit::Depth)) }
    }

    #[inline(always)]
    pub(super) fn register(&mut self, register: u8) -> &mut Value {
        &mut self.registers[usize::from(register) % REGISTERS]
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: Value) -> Result<()> {
        if self.stack.len() >= self.limits.stack {
            return Err(self.limits.passed(Limit::Stack));
        }
        self.stack.push(value);
        Ok(())
    }

    // Integers are written field by field. A whole value that is built and then copied stalls the processor.
    #[inline(always)]
    pub(super) fn set_integer(&mut self, register: u8, number: i64) {
        let place = self.register(register);
        if !place.is_scalar() {
            drop_text(place);
        }
        std::mem::forget(std::mem::replace(place, Value::Int(number)));
    }

    #[inline(always)]
    fn clear(&mut self, register: u8) {
        let place = self.register(register);
        if !place.is_scalar() {
            drop_text(place);
        }
        std::mem::forget(std::mem::take(place));
    }

    #[inline(always)]
    fn push_integer(&mut self, number: i64) -> Result<()> {
        if self.stack.len() >= self.limits.stack || self.stack.len() == self.stack.capacity() {
            return self.push_slowly(number);
        }
        self.stack.push(Value::Int(number));
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn push_slowly(&mut self, number: i64) -> Result<()> {
        self.push(Value::Int(number))
    }

    /// Pops what is known to be an integer, and so needs no drop.
    #[inline(always)]
    fn drop_integer(&mut self) {
        std::mem::forget(self.stack.pop());
    }

    /// The value of the terminal just matched, if it is an integer that `fetch` would take.
    #[inline(always)]
    fn next_integer(&self) -> Option<i64> {
        let token = &self.scanner.token;
        let is_next = token.kind == Kind::Int && self.queue.is_empty();
        is_next.then(|| integer(&self.scanner.input.bytes, token.start as usize, token.end as usize))
    }

    #[inline(always)]
    fn combine(&mut self, operation: Operation, register: u8) -> Option<()> {
        let [.., Value::Int(left), Value::Int(right)] = &mut self.stack[..] else { return None };
        let right = *right;
        // All three are worked out, since which one comes next cannot be predicted.
        let (sum, difference) = (left.overflowing_add(right), left.overflowing_sub(right));
        let additive = select_unpredictable(matches!(operation, Operation::Add), sum, difference);
        let (result, overflowed) =
            select_unpredictable(matches!(operation, Operation::Multiply), left.overflowing_mul(right), additive);
        if overflowed {
            return None;
        }
        *left = result;
        self.drop_integer();
        self.set_integer(register, right);
        Some(())
    }

    #[inline(never)]
    fn queue_value(&mut self) {
        if self.scanner.token.has_value() {
            self.queue.push_back(self.value_of(self.scanner.token));
        }
    }

    #[inline(never)]
    fn queue_and_run(&mut self, code: &Code, first: u32) -> Result<()> {
        self.queue_value();
        self.run_pair(code, first)
    }

    #[inline(never)]
    fn run_pair(&mut self, code: &Code, first: u32) -> Result<()> {
        code.instructions[first as usize..][..2].iter().try_for_each(|instruction| self.run_one(instruction))
    }
}

#[cold]
#[inline(never)]
fn drop_text(place: &mut Value) {
    *place = Value::Empty;
}
