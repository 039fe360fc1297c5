//! The ops that are too rare or too large for the inner loop.

use super::hot::Stop;
use crate::compile::{Bytecode, Task};
use crate::definition::Takes;
use crate::diagnostic::{self, Diagnostic, Result};
use crate::parse::Machine;

impl Machine<'_> {
    /// Returns why the running block cannot go on, if it cannot.
    #[inline(never)]
    pub(crate) fn perform(&mut self, code: &Bytecode, task: &Task) -> Result<Option<Stop>> {
        match task {
            Task::Run(body, point) => {
                self.hand.rescanned = false;
                let finished = self.run_program(&code.stream, body)?;
                return Ok(if finished {
                    self.hand.rescanned.then_some(Stop::Resume(*point))
                } else {
                    Some(Stop::Switch(*point))
                });
            }
            Task::Write(pieces, point) => {
                self.hand.rescanned = false;
                pieces.iter().try_for_each(|piece| self.write_piece(&code.stream, piece))?;
                return Ok(point.filter(|_| self.hand.rescanned).map(Stop::Resume));
            }
            &Task::Verify { point, known, anew } => {
                return Ok((anew || !self.is_verified(known)).then_some(Stop::Verify(point, known)));
            }
            Task::Trace(note) => self.trace_note(note)?,
            Task::Effect(effect) => self.vm.take_effect(effect)?,
            Task::OpenOutput => self.vm.output.open(),
            Task::OpenSpan => {
                self.vm.output.open();
                self.vm.open_span();
            }
            Task::Close(capture) => {
                let text = self.vm.output.close();
                self.vm.capture(capture, text)?;
                if capture.takes == Takes::Span {
                    self.vm.scanner.spans.pop();
                }
            }
            Task::Hold { span } => {
                self.vm.output.open();
                if *span {
                    self.vm.open_span();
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
                    self.vm.scanner.spans.pop();
                }
            }
        }
        Ok(None)
    }
}
