//! The ops that only `ErrorRecovery` asks for.
//!
//! The parser takes default branches, and runs their actions, before it finds that a token is wrong. Recovery has to
//! begin before that, so a block that does not itself match its token first has it tried against the real stack.

use foldhash::HashSet;

use super::block::Block;
use super::op::Task;
use super::walk::{Walk, Walker};
use crate::definition::{Effects, Instruction, Item, Name, Operand, Piece, Step};
use crate::dialect::Dialect;
use crate::grammar::Label;
use crate::value::Value;

impl Block<'_> {
    fn recovers(&self) -> bool {
        !self.seen.is_empty() && self.walker.dialect.definition.settings.error_recovery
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
        let dialect = self.dialect;
        let mut action_steers = |action| {
            let Some(program) = dialect.definition.programs.get(&action) else { return false };
            *self.atlas.steering.entry(action).or_insert_with(|| steers(dialect, None, program.start))
        };
        let mut filter_steers = |piece: &Piece| match piece {
            Piece::Variable(_, steps) => {
                steps.iter().any(|step| matches!(step, Step::Action(it) if action_steers(it.id)))
            }
            Piece::Text(_) => false,
        };
        match label {
            Label::Item(Item::Write(pieces)) => pieces.iter().any(filter_steers),
            Label::Item(Item::Output(output)) => {
                let shape = dialect.definition.out_shapes.get(&output.id);
                shape.is_some_and(|shape| shape.pieces.iter().any(&mut filter_steers))
            }
            _ if dialect.definition.settings.ignore_actions => false,
            Label::Item(Item::Action(action)) => action_steers(action.id),
            Label::Item(Item::Program(program)) => steers(dialect, Some(program), 0),
            _ => false,
        }
    }
}

/// Follows every way through a program in place, or through the stream. A computed jump or call may lead anywhere.
fn steers(dialect: &Dialect, in_place: Option<&[Instruction]>, start: usize) -> bool {
    let is_steering = |it: &Instruction| it.opcode.rescans() || it.opcode.effects() == Effects::Drafts;
    let anywhere = || dialect.stream.iter().chain(in_place.unwrap_or_default()).any(is_steering);
    let (mut visited, mut to_visit) = (HashSet::default(), vec![(in_place.is_some(), start)]);
    while let Some(place @ (is_own, index)) = to_visit.pop() {
        let program = in_place.filter(|_| is_own).unwrap_or(&dialect.stream);
        let Some(instruction) = program.get(index).filter(|_| visited.insert(place)) else { continue };
        if is_steering(instruction) {
            return true;
        }
        match instruction.target().unwrap_or(&Operand::Absent) {
            Operand::Absent => {}
            Operand::Literal(Value::Int(distance)) => {
                to_visit.push((is_own, index.wrapping_add_signed(*distance as isize)));
            }
            Operand::Literal(Value::Str(name)) => {
                let action = dialect.definition.actions.find(&Name::new(&name.as_str()));
                let program = action.and_then(|action| dialect.definition.programs.get(&action));
                to_visit.extend(program.map(|program| (false, program.start)));
            }
            _ => return anywhere(),
        }
        to_visit.extend(
            (!matches!(instruction.opcode.effects(), Effects::Jumps | Effects::Returns)).then_some((is_own, index + 1)),
        );
    }
    false
}
