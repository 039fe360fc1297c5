//! The ops that only `ErrorRecovery` and `error` alternatives ask for.
//!
//! The parser takes default branches, and runs their actions, before it finds that a token is wrong. Recovery has to
//! begin before that, so a block that does not itself match its token first has it tried against the real stack.

use super::block::Block;
use super::op::Task;
use super::walk::{Walk, Walker};
use crate::grammar::Label;

impl Block<'_> {
    fn recovers(&self) -> bool {
        let definition = &self.walker.dialect.definition;
        !self.seen.is_empty() && (definition.settings.error_recovery || definition.catches)
    }

    pub fn verify_first(&mut self) {
        if self.recovers() {
            self.checks.push(self.ops.len());
            let point = self.walker.points.point_id(&self.outer);
            self.task(Task::Verify { point, known: self.seen.len(), anew: false });
        }
    }

    /// A trial cannot see past an item that may give the token a meaning, so the token is tried again after it.
    pub fn verify_after(&mut self, walk: &Walk, label: &Label) {
        if self.recovers() && self.walker.may_steer(label) {
            self.checks.push(self.ops.len());
            let point = self.point(walk);
            self.task(Task::Verify { point, known: self.seen.len(), anew: true });
        }
    }

    /// The block matches its token, which is therefore right.
    pub fn drop_checks(&mut self) {
        while let Some(index) = self.checks.pop() {
            self.ops.remove(index);
        }
    }
}

impl Walker<'_> {
    /// Whether the item may begin a change of language, or have the tokens in hand scanned again.
    pub fn may_steer(&mut self, label: &Label) -> bool {
        matches!(label, Label::Item(item) if self.dialect.definition.may_steer(item, &mut self.atlas.steering))
    }
}
