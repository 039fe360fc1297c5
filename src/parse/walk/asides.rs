//! The items of a `skip` rule that stand among the events. The rules around them must not notice.

use crate::diagnostic::Result;
use crate::lexer::Token;
use crate::parse::Machine;
use crate::value::Value;

/// What the rule that waits has to find again.
pub(super) struct Aside {
    last: Token,
    spans: Vec<Option<u32>>,
    result: Value,
    arguments: Vec<Value>,
    /// How many captures have begun since the last token. The rule's output goes before them.
    fresh_captures: usize,
}

impl Machine<'_> {
    pub(super) fn begin_aside(&mut self) {
        let vm = &mut self.vm;
        let fresh_captures = vm.output.fresh_captures();
        if fresh_captures > 0 {
            vm.output.open();
            vm.output.pass_token();
        }
        self.walk.asides.push(Aside {
            last: vm.scanner.token,
            spans: std::mem::take(&mut vm.scanner.spans),
            result: std::mem::take(&mut vm.result),
            arguments: std::mem::take(&mut vm.arguments),
            fresh_captures,
        });
    }

    pub(super) fn end_aside(&mut self) -> Result<()> {
        let Some(aside) = self.walk.asides.pop() else { return Ok(()) };
        let vm = &mut self.vm;
        (vm.scanner.token, vm.scanner.spans) = (aside.last, aside.spans);
        (vm.result, vm.arguments) = (aside.result, aside.arguments);
        if aside.fresh_captures == 0 {
            return Ok(());
        }
        let text = vm.output.close();
        vm.output.write_beneath(aside.fresh_captures, &text.bytes())
    }
}
