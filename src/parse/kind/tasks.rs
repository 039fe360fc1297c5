//! The ops that are too rare or too large for the inner loop.

use super::hot::Stop;
use crate::compile::{Bytecode, Task};
use crate::definition::Takes;
use crate::diagnostic::{self, Diagnostic, Result};
use crate::parse::Machine;
use crate::value::Value;
use crate::vm::Owner;

impl Machine<'_> {
    /// Returns why the running block cannot go on, if it cannot.
    #[inline(never)]
    pub(crate) fn perform(&mut self, code: &Bytecode, task: &Task) -> Result<Option<Stop>> {
        match task {
            Task::Run(body, point) => {
                self.hand.rescanned = false;
                let finished = self.run_program(&code.stream, body)?;
                return Ok(if finished {
                    self.vm.take_back();
                    self.hand.rescanned.then_some(Stop::Resume(*point))
                } else {
                    Some(Stop::Switch(*point))
                });
            }
            Task::Write(pieces, point) => {
                self.hand.rescanned = false;
                pieces.iter().try_for_each(|piece| self.write_piece(&code.stream, piece))?;
                self.vm.take_back();
                return Ok(point.filter(|_| self.hand.rescanned).map(Stop::Resume));
            }
            &Task::Verify { point, known, anew } => {
                return Ok((anew || !self.is_verified(known)).then_some(Stop::Verify(point, known)));
            }
            Task::BeforeToken(point) => {
                if self.vm.scanner.has_skipped_before(self.vm.scanner.token.start) {
                    return Ok(Some(Stop::Skipped(*point)));
                }
                self.vm.output.pass_token();
            }
            Task::AfterGap(point) => {
                return Ok((self.vm.scanner.last().end < self.vm.scanner.token.start).then_some(Stop::Resume(*point)));
            }
            Task::Trace(note) => self.trace_note(note)?,
            Task::Effect(effect) => self.vm.take_effect(effect)?,
            Task::Chore(chore) => self.do_chore(chore)?,
            Task::MarkStart => self.vm.open_span(Owner::Rule(self.vm.slots.depth())),
            Task::OpenCatch(point) => self.open_catch(*point),
            Task::CloseCatch => self.close_catch()?,
            &Task::EnterRecord { inside, after } => return self.enter_record(inside, after),
            Task::LeaveRecord => return Ok(self.leave_record()),
            Task::GrowFrame(frame) => self.vm.slots.grow(&frame.first_values),
            Task::NextRound(frame) => self.vm.renew_frame(frame),
            Task::Lend(variables) => self.vm.lend(variables),
            Task::CloseOutput => self.vm.result = Value::Id(self.vm.output.close()),
            Task::LeftOutput => self.vm.result = Value::Id(self.vm.output.cut()),
            Task::OpenOutput => self.vm.output.open(),
            Task::OpenSpan => {
                self.vm.output.open();
                self.vm.open_span(Owner::Nested);
            }
            Task::Close(capture) => {
                let text = self.vm.output.close();
                self.vm.capture(capture, text)?;
                if capture.takes == Takes::Span {
                    self.vm.close_span();
                }
            }
            Task::Hold { span } => {
                self.vm.output.open();
                if *span {
                    self.vm.open_span(Owner::Nested);
                }
            }
            Task::Left(capture) => {
                let text = self.vm.output.cut();
                self.vm.capture(capture, text)?;
            }
            Task::NotHeld(site) => {
                let error =
                    Diagnostic::error(diagnostic::Code::ChangeOrder, "the left operand has been written already");
                return Err(error.showing(self.vm.last_excerpt()).at(site, "this capture was added after the operand began").help(
                    "add the rule before the nonterminal starts, or give it another rule that captures its left operand",
                ));
            }
            Task::Release { span } => {
                self.vm.output.release()?;
                if *span {
                    self.vm.close_span();
                }
            }
        }
        Ok(None)
    }
}
