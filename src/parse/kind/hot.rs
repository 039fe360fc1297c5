//! The inner loop. It runs any op, and from each scan on lets machine code or [`sprint`] go as far as that can.

use super::sprint::{Pause, sprint};
use crate::compile::{Bytecode, NO_TABLE, OpKind, PointId, TableId, UNCOMPILED};
use crate::diagnostic::Result;
use crate::limits::Limit;
use crate::parse::Machine;
use crate::parse::changes::Built;
use crate::value::Value;
use crate::vm::Request;

/// Why the inner loop stopped.
pub(crate) enum Stop {
    /// The table has no block for the token in hand.
    Uncompiled(TableId),
    /// The parser goes on from this point.
    Resume(PointId),
    /// A program waits for another language to become current. After it the parser goes on from this point.
    Switch(PointId),
    /// The items of a `skip` rule are due, and then likewise.
    Skipped(PointId),
    /// That many tokens are to be tried from this point, before the parser goes on from it.
    Verify(PointId, usize),
    /// A script waits for this. After it the parser goes on from the point.
    Request(Box<Request>, PointId),
    /// A worker has read its record.
    Finished,
    Exit(u32),
}

impl Machine<'_> {
    #[inline(never)]
    pub(crate) fn run(&mut self, code: &Bytecode, first: u32) -> Result<Stop> {
        let (ops, cells, last_column) = (&code.ops[..], &code.cells[..], code.last_column);
        let is_contextual = self.vm.current.dialect.lexicon.is_contextual();
        let (mut next, mut has_run_script) = (first, false);
        loop {
            let op = &ops[next as usize];
            self.vm.scanner.seen = op.seen;
            match op.kind {
                OpKind::Nothing => {}
                OpKind::Compile => return Ok(Stop::Uncompiled(self.kind.asked.0)),
                OpKind::Exit(index) => return Ok(Stop::Exit(index)),
                OpKind::Call(point) => self.call(point)?,
                OpKind::TailCall(point) => {
                    if !self.kind.frames.push_again(point, self.vm.limits.depth) {
                        return Err(self.vm.limits.passed(Limit::Depth));
                    }
                }
                OpKind::Return => {
                    let point = self.kind.frames.pop();
                    let entry = code.entries.get(point.index()).copied().unwrap_or_default();
                    next = if op.seen {
                        cells[entry.seen.index() + self.vm.scanner.token.terminal.min(last_column).index()]
                    } else {
                        entry.unseen
                    };
                    if next == UNCOMPILED {
                        return Ok(Stop::Resume(point));
                    }
                    continue;
                }
                OpKind::Queue => self.vm.queue_value(),
                OpKind::MoveToken { register, fallback } | OpKind::CopyToken { register, fallback } => {
                    let keeps = matches!(op.kind, OpKind::CopyToken { .. });
                    if self.vm.push_token(self.vm.scanner.token, register, keeps).is_none() {
                        self.queue_and_run(code, fallback)?;
                    }
                }
                OpKind::PopAndPut { register, keep, fallback } => match self.vm.stack.last() {
                    Some(&Value::Int(number)) => {
                        self.vm.drop_integer();
                        if keep {
                            self.vm.set_integer(register, number)
                        } else {
                            self.vm.clear(register)
                        }
                        self.vm.output.write_integer(number)?;
                    }
                    _ => self.run_pair(code, fallback)?,
                },
                OpKind::DropToken { register, fallback } => {
                    if self.vm.drop_token(self.vm.scanner.token, register).is_none() {
                        self.queue_and_run(code, fallback)?;
                    }
                }
                OpKind::Combine { operation, register, fallback } => {
                    if self.vm.combine(operation, register).is_none() {
                        self.run_pair(code, fallback)?;
                    }
                }
                OpKind::WriteText { len, start } => {
                    self.vm.output.write_lines(&code.texts, start as usize..start as usize + usize::from(len))?;
                }
                OpKind::WriteToken => {
                    self.vm.output.write(&self.vm.scanner.input.bytes, self.vm.scanner.last().range())?
                }
                OpKind::WriteEscaped(filter) => {
                    self.vm.output.write_escaped(
                        filter,
                        &self.vm.scanner.input.bytes,
                        self.vm.scanner.last().range(),
                    )?;
                }
                OpKind::OpenVariables => self.vm.variables.open(),
                OpKind::CloseVariables => self.vm.variables.close(),
                OpKind::OpenFrame(index) => self.vm.open_frame(&code.frames[index as usize]),
                OpKind::CloseFrame => {
                    self.vm.drop_marks();
                    self.vm.slots.close();
                }
                OpKind::KeepResult(slot) => {
                    self.vm.slots.get_mut(slot.index()).assign(std::mem::take(&mut self.vm.result))
                }
                OpKind::OpenWithInteger { .. } | OpKind::GiveInteger | OpKind::Calculate { .. } => {
                    next += 1;
                    continue;
                }
                OpKind::KeepToken(slot) if self.vm.keep_short_token(slot, self.vm.scanner.last().range()).is_some() => {
                }
                OpKind::KeepToken(slot) => {
                    let text = self.vm.last_text();
                    self.vm.slots.get_mut(slot.index()).assign(Value::Id(text));
                }
                OpKind::Script(index) => {
                    let (routine, point) = &code.scripts[index as usize];
                    if let Some(request) = self.vm.run_routine(routine)? {
                        return Ok(Stop::Request(Box::new(request), *point));
                    }
                    has_run_script = true;
                }
                OpKind::Instruction(index) => self.run_one(&code.instructions[index as usize])?,
                OpKind::Task(index) => {
                    if let Some(stop) = self.perform(code, &code.tasks[index as usize])? {
                        return Ok(stop);
                    }
                }
            }
            if op.then == NO_TABLE {
                next += 1;
                continue;
            }
            let pause = if self.vm.scanner.at < self.vm.scanner.careful_until {
                self.kind.asked = (op.then, self.kind.frames.depth);
                Pause::Scan(self.vm.scanner.at as u32)
            } else if let Some(pause) = self.run_natively(code, op.then) {
                pause
            } else {
                let (vm, parser, Built { lexer, expectations, native, .. }) =
                    (&mut self.vm, &mut self.kind, &mut *self.built);
                let from = vm.scanner.at;
                let pause = match is_contextual {
                    true => sprint::<true>(vm, parser, lexer, expectations, code, op.then, has_run_script),
                    false => sprint::<false>(vm, parser, lexer, expectations, code, op.then, has_run_script),
                };
                native.count(vm.scanner.at - from);
                pause
            };
            next = match pause {
                Pause::Op(index) => index,
                Pause::Scan(at) => {
                    let table = self.kind.asked.0;
                    let terminal = match is_contextual {
                        true => self.next_exactly(code, table, at as usize)?,
                        false => self.next_token(code, at as usize)?,
                    };
                    cells[table.index() + terminal.min(last_column).index()]
                }
            };
        }
    }

    #[inline(always)]
    pub(crate) fn call(&mut self, point: PointId) -> Result<()> {
        if self.kind.frames.push(point, self.vm.limits.depth) {
            Ok(())
        } else {
            Err(self.vm.limits.passed(Limit::Depth))
        }
    }

    #[inline(never)]
    fn queue_and_run(&mut self, code: &Bytecode, first: u32) -> Result<()> {
        self.vm.queue_value();
        self.run_pair(code, first)
    }

    #[inline(never)]
    fn run_pair(&mut self, code: &Bytecode, first: u32) -> Result<()> {
        code.instructions[first as usize..][..2].iter().try_for_each(|instruction| self.run_one(instruction))
    }
}
