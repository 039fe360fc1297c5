//! Does what scripts ask of the parser.

use super::Machine;
use crate::compile::Body;
use crate::definition::ModeChange;
use crate::diagnostic::Result;
use crate::value::{Text, Value};
use crate::vm::Request;

impl Machine<'_> {
    /// Serves the waiting script until it ends, or waits for a text to be parsed.
    pub(super) fn attend_script(&mut self, mut waiting: Option<Request>) -> Result<()> {
        while let Some(request) = waiting {
            let is_served = self.serve_script(request).map_err(|error| self.vm.in_waiting_routine(error))?;
            waiting = if is_served { self.vm.resume_routine(Value::Empty)? } else { None };
        }
        Ok(())
    }

    /// False if another parser has to run first.
    fn serve_script(&mut self, request: Request) -> Result<bool> {
        match request {
            Request::Parse { nonterminal, text, arguments } => {
                return self.begin_text(&nonterminal, &text, arguments).map(|()| false);
            }
            Request::Extend(text) => self.change_by_text(text, false),
            Request::Enter(text) => self.change_by_text(text, true),
            Request::Leave => self.leave(),
            Request::Unread(text) => self.unread(&text),
            Request::PushMode(name) => self.change_mode(ModeChange::Push(self.vm.mode_named(&name)?)),
            Request::SetMode(name) => self.change_mode(ModeChange::Goto(self.vm.mode_named(&name)?)),
            Request::PopMode => self.change_mode(ModeChange::Pop),
            Request::Call(name) => self.call_action(&name),
        }
        .map(|()| true)
    }

    fn call_action(&mut self, name: &Text) -> Result<()> {
        let Some(start) = self.vm.action_start(name)? else { return Ok(()) };
        let (floor, stream) = (self.vm.callers.len(), self.vm.current.dialect.stream.clone());
        if self.run_program(&stream, &Body::Stream(start))? { Ok(()) } else { self.switch_for_program(floor) }
    }
}
