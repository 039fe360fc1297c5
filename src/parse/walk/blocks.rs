//! Rehearses a block of an embedded language: reads it with no effects, to find its end.
//!
//! A parser needs that when it comes to an opener and cannot settle all that stands before. The inner language then
//! runs with its actions and output ignored, and runs again in full when the walk gets there.

use std::collections::VecDeque;

use super::{Happening, Run};
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::Skipped;
use crate::parse::Machine;
use crate::parse::activations::Yield;
use crate::parse::kind::Catches;
use crate::parse::recover::Recovery;
use crate::parse::trace::Tracer;
use crate::value::Value;
use crate::vm::Checkpoint;

/// What a rehearsal must leave as it was.
pub(crate) struct Rehearsal {
    /// How many parsers were at work. The last of them waits for it.
    activations: usize,
    vm: Checkpoint,
    spans: usize,
    /// The uses of the outer language's `skip` rules that are still to be replayed, and the scanner's drift then.
    skipped: (VecDeque<Skipped>, u32),
    result: Value,
    arguments: Vec<Value>,
    frames: usize,
    catches: Catches,
    recovery: Recovery,
    tracer: Tracer,
    flop: Option<Flop>,
}

/// A syntax error in a rehearsed block.
pub(crate) struct Flop {
    pub error: Diagnostic,
    /// Where it is, as an index into the input.
    pub mistake: usize,
}

impl Machine<'_> {
    /// Logs the opener that the parser has just matched. The parser yields what it gives, and on its next turn calls
    /// [`Machine::end_rehearsal`] before all else.
    pub(in crate::parse) fn rehearse_block(&mut self, embed: usize) -> Yield {
        self.walk.push(Run::EMPTY, Happening::RehearsedOpener, self.vm.scanner.token);
        self.hold_input(true);
        self.vm.circumstances.is_rehearsing = true;
        self.rehearsals.push(Rehearsal {
            activations: self.activations.len(),
            vm: self.vm.checkpoint(),
            spans: self.vm.scanner.spans.len(),
            skipped: (std::mem::take(&mut self.vm.scanner.skipped), self.vm.scanner.drift),
            result: std::mem::take(&mut self.vm.result),
            arguments: std::mem::take(&mut self.vm.arguments),
            frames: self.kind.frames.depth,
            catches: std::mem::take(&mut self.kind.catches),
            recovery: std::mem::take(&mut self.recovery),
            tracer: std::mem::take(&mut self.tracer),
            flop: None,
        });
        Yield::Embed(embed)
    }

    /// If the running parser has waited for a rehearsal: logs the closer, after which the scanner stands. Or it gives
    /// the block's syntax error, and leaves the opener in the log.
    pub(in crate::parse) fn end_rehearsal(&mut self) -> Result<Option<Flop>> {
        let Some(rehearsal) = self.rehearsals.pop_if(|it| it.activations == self.activations.len()) else {
            return Ok(None);
        };
        self.vm.circumstances.is_rehearsing = !self.rehearsals.is_empty();
        (rehearsal.spans..self.vm.scanner.spans.len()).for_each(|_| self.vm.close_span());
        self.vm.close_all_since(&rehearsal.vm);
        (self.vm.result, self.vm.arguments) = (rehearsal.result, rehearsal.arguments);
        (self.recovery, self.tracer) = (rehearsal.recovery, rehearsal.tracer);
        (self.kind.frames.depth, self.kind.catches) = (rehearsal.frames, rehearsal.catches);
        let (mut skipped, drift) = rehearsal.skipped;
        if drift != self.vm.scanner.drift {
            skipped.iter_mut().for_each(|skipped| skipped.shift(self.vm.scanner.drift.wrapping_sub(drift)));
        }
        self.vm.scanner.skipped = skipped;
        self.walk.follow(self.vm.scanner.drift);
        if rehearsal.flop.is_none() {
            self.walk.push(Run::EMPTY, Happening::Closer, self.vm.scanner.token);
        }
        self.vm.spend(1).map(|()| rehearsal.flop)
    }

    /// Hands a syntax error to the parser that waits for a rehearsal. With none, the error is given back.
    pub(in crate::parse) fn fail_rehearsal(&mut self, error: Diagnostic, mistake: Option<usize>) -> Result<()> {
        let Some((waiting, mistake)) = self.rehearsals.last().map(|it| it.activations).zip(mistake) else {
            return Err(error);
        };
        let mut error = self.in_block(error);
        if self.abilities().rescans {
            error = error.note("the actions of this block had not run, as the parser around it had not decided yet");
        }
        self.rewind();
        self.abandon_activations(waiting)?;
        if let Some(rehearsal) = self.rehearsals.last_mut() {
            rehearsal.flop = Some(Flop { error, mistake });
        }
        Ok(())
    }
}
