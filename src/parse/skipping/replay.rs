//! Runs the output and the scripts of a `skip` rule that has been scanned.

use crate::compile::{AFTER_SKIP, Node, TableId};
use crate::diagnostic::Result;
use crate::lexer::Held;
use crate::parse::Machine;
use crate::parse::activations::Activation;
use crate::value::Value;

/// What the parser that waits for a replay has to find again.
pub(in crate::parse) struct Replay {
    /// How many parsers were at work.
    activations: usize,
    held: Held,
    asked: (TableId, usize),
    result: Value,
    arguments: Vec<Value>,
    /// How many captures have begun since the last token. The rule's output goes before them.
    fresh_captures: usize,
}

impl Machine<'_> {
    /// Starts a parser on the first use that is due.
    pub(in crate::parse) fn begin_replay(&mut self) -> Result<()> {
        let Some(skipped) = self.vm.scanner.skipped.pop_front() else { return Ok(()) };
        let (lookahead, fresh_captures) = (self.vm.settings().lookahead, self.vm.output.fresh_captures());
        if fresh_captures > 0 {
            self.vm.output.open();
            self.vm.output.pass_token();
        }
        self.replays.push(Replay {
            activations: self.activations.len(),
            held: self.vm.scanner.replay(skipped.tokens, lookahead),
            asked: self.kind.asked,
            result: std::mem::take(&mut self.vm.result),
            arguments: std::mem::take(&mut self.vm.arguments),
            fresh_captures,
        });
        let point = self.enter(Node::outside(AFTER_SKIP), skipped.rule)?;
        self.activations.push(Activation::Kind(Some(point)));
        Ok(())
    }

    /// For a parser that has finished. False if it was not that of a replay.
    pub(in crate::parse) fn end_replay(&mut self) -> Result<bool> {
        let Some(replay) = self.replays.pop_if(|replay| replay.activations == self.activations.len()) else {
            return Ok(false);
        };
        self.vm.scanner.resume(replay.held);
        (self.kind.asked, self.vm.result, self.vm.arguments) = (replay.asked, replay.result, replay.arguments);
        if replay.fresh_captures > 0 {
            let text = self.vm.output.close();
            self.vm.output.write_beneath(replay.fresh_captures, &text.bytes())?;
        }
        Ok(true)
    }
}
