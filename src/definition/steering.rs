//! Which items may give another meaning to the text that follows them.

use foldhash::{HashMap, HashSet};

use super::{ActionId, Definition, Effects, Instruction, Item, Name, Operand, Piece, Script, ScriptRole, Step};
use crate::value::Value;

/// What [`Definition::may_steer`] has found for each action. It holds until the programs change.
pub(crate) type SteeringActions = HashMap<ActionId, bool>;

impl Definition {
    /// Whether the item may begin a change of language, or have the tokens in hand scanned again.
    pub fn may_steer(&self, item: &Item, known: &mut SteeringActions) -> bool {
        let mut action_steers = |action| {
            let Some(program) = self.programs.get(&action) else { return false };
            *known.entry(action).or_insert_with(|| self.program_steers(None, program.start))
        };
        let mut filter_steers = |piece: &Piece| match piece {
            Piece::Variable(_, steps) => {
                steps.iter().any(|step| matches!(step, Step::Action(it) if action_steers(it.id)))
            }
            Piece::Text(_) => false,
        };
        match item {
            Item::Write(pieces) => pieces.iter().any(filter_steers),
            Item::Output(output) => {
                self.out_shapes.get(&output.id).is_some_and(|shape| shape.pieces.iter().any(&mut filter_steers))
            }
            Item::Script(script) if script.role != ScriptRole::Statements => self.script_steers(script),
            _ if self.settings.ignore_actions => false,
            Item::Script(script) => self.script_steers(script),
            Item::Action(action) => action_steers(action.id),
            Item::Program(program) => self.program_steers(Some(program), 0),
            _ => false,
        }
    }

    fn script_steers(&self, script: &Script) -> bool {
        let effects = script.routine.effects;
        effects.steers || effects.changes_language || (effects.calls_actions && self.stream.iter().any(is_steering))
    }

    /// Follows every way through a program in place, or through the stream. A computed jump or call may lead anywhere.
    fn program_steers(&self, in_place: Option<&[Instruction]>, start: usize) -> bool {
        let (mut visited, mut to_visit) = (HashSet::default(), vec![(in_place.is_some(), start)]);
        while let Some(place @ (is_own, index)) = to_visit.pop() {
            let instruction = in_place.filter(|_| is_own).map_or_else(|| self.stream.get(index), |own| own.get(index));
            let Some(instruction) = instruction.filter(|_| visited.insert(place)) else { continue };
            if is_steering(instruction) {
                return true;
            }
            match instruction.target().unwrap_or(&Operand::Absent) {
                Operand::Absent => {}
                Operand::Literal(Value::Int(distance)) => {
                    to_visit.push((is_own, index.wrapping_add_signed(*distance as isize)));
                }
                Operand::Literal(Value::Str(name)) => {
                    let action = self.actions.find(&Name::new(&name.as_str()));
                    let program = action.and_then(|action| self.programs.get(&action));
                    to_visit.extend(program.map(|program| (false, program.start)));
                }
                _ => return self.stream.iter().chain(in_place.unwrap_or_default()).any(is_steering),
            }
            if !matches!(instruction.opcode.effects(), Effects::Jumps | Effects::Returns) {
                to_visit.push((is_own, index + 1));
            }
        }
        false
    }
}

fn is_steering(instruction: &Instruction) -> bool {
    instruction.opcode.rescans() || instruction.opcode.effects() == Effects::Drafts
}
