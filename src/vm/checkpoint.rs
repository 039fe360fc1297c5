//! Going back to where a use of a rule began, when a mistake in the source ends it.

use super::{Owner, Vm};
use crate::diagnostic::Result;

/// The depths of all that nests with the rules.
pub(crate) struct Checkpoint {
    frames: usize,
    variables: usize,
    captures: usize,
}

impl Vm<'_> {
    /// Holds the output from here on, until it is released or [`Vm::go_back_to`] drops it.
    pub fn checkpoint(&mut self) -> Checkpoint {
        let captures = self.output.captures();
        self.output.open();
        Checkpoint { frames: self.slots.depth(), variables: self.variables.depth(), captures }
    }

    /// Drops the output, the frames and the variables. It leaves the spans.
    pub fn close_all_since(&mut self, checkpoint: &Checkpoint) {
        self.output.drop_captures(checkpoint.captures);
        (checkpoint.frames..self.slots.depth()).for_each(|_| self.slots.close());
        (checkpoint.variables..self.variables.depth()).for_each(|_| self.variables.close());
    }

    pub fn go_back_to(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        self.close_all_since(checkpoint);
        (0..self.spans_since(checkpoint).unwrap_or(0)).for_each(|_| self.close_span());
        self.spend(1)
    }

    /// Where the first token of the rule stands, if it has come to one.
    pub fn start_of(&self, checkpoint: &Checkpoint) -> Option<usize> {
        self.scanner.spans.iter().nth_back(self.spans_since(checkpoint)?)?.map(|start| start as usize)
    }

    fn spans_since(&self, checkpoint: &Checkpoint) -> Option<usize> {
        self.span_owners.iter().rev().position(|owner| *owner == Owner::Rule(checkpoint.frames))
    }
}
