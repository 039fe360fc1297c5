//! The changes that scripts make with `extend`, `enter` and `leave`: each is one edit, whose operand is a langfile.

use super::{Edit, EditKind, out_of_order};
use crate::diagnostic::Result;
use crate::limits::Limit;
use crate::parse::Machine;
use crate::value::Text;

impl Machine<'_> {
    pub(in crate::parse) fn change_by_text(&mut self, text: Text, is_local: bool) -> Result<()> {
        self.check_no_draft()?;
        if !is_local && self.changes.depth() > 0 {
            return Err(out_of_order(
                "`extend` between `enter` and `leave`",
                "add the text with `enter`, or keep it in a list and `extend` after the last `leave`",
            ));
        } else if is_local && self.changes.depth() >= self.vm.limits.nesting {
            return Err(self
                .vm
                .limits
                .passed(Limit::Nesting)
                .note("each `enter` that has not been left counts as one"));
        }
        self.begin_draft(is_local);
        let (kind, known) = (EditKind::Langfile { is_local }, &self.built.known);
        let repeats =
            |child: &usize| known[*child].edit.as_ref().is_some_and(|it| it.kind == kind && it.operands[0] == text);
        let from = self.changes.draft.as_ref().and_then(|draft| draft.known);
        match from.and_then(|from| known[from].children.iter().copied().find(repeats)) {
            Some(place) => self.changes.draft.iter_mut().for_each(|draft| draft.known = Some(place)),
            None => {
                let added_at = vec![self.vm.last_excerpt().labelled("added here")];
                self.edit_copy(Edit { kind, operands: [text, Text::EMPTY], added_at })?;
            }
        }
        self.switch_traced()
    }

    pub(in crate::parse) fn leave(&mut self) -> Result<()> {
        self.check_no_draft()?;
        if self.changes.depth() == 0 {
            return Err(out_of_order("`leave` with nothing to leave", "each `leave` undoes one `enter`"));
        }
        self.switch_traced()
    }

    pub(super) fn check_no_draft(&self) -> Result<()> {
        if self.changes.draft.is_some() {
            return Err(out_of_order(
                "a change is begun while another is open",
                "end that one with `permuse` or `locuse`",
            ));
        }
        Ok(())
    }
}
