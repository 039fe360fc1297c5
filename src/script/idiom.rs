//! Snippets that are one common step. Getting ready to run ops would take longer than that step.

use super::op::{Area, FunctionId, Op, Operand, Step};
use super::{Arithmetic, Builtin, Routine};
use crate::value::Value;

/// The numbers are those of variables of the rule, and of globals.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Idiom {
    /// `=> a + b`
    Calculate { operator: Arithmetic, left: usize, right: usize },
    /// `=> int($)`
    GiveNumber,
    /// `=> x`, after which nothing reads `x`.
    GiveVariable(usize),
    /// `{ total += 1 }`
    Count { global: usize, by: i64 },
    /// `{ seen[$] += 1 }`, or with a variable as the key.
    Tally { global: usize, key: Option<usize>, by: i64 },
    /// `{ out += escape($) }`, which is one step if the function is only a filter.
    Gather { global: usize, function: FunctionId },
    /// `&{ in_table }` or `{ if bold or italic { … } }`, which may end after no more than a look at some globals.
    Glance,
}

impl Idiom {
    pub(super) fn of(routine: &Routine) -> Option<Idiom> {
        let within = |area: Area, operand: Operand| (operand.area() == area).then(|| operand.index());
        let op = match routine.ops[..] {
            [op, Op::End { verdict: true }] => op,
            [
                Op::Copy { to: argument, from: Operand::TOKEN, .. },
                Op::Call { count: 1, to: value, first, function },
                Op::Add { to, left, right, .. },
                Op::End { verdict: true },
            ] if argument == Operand::slot(first) && value.is_slot() && (to, right) == (left, value) => {
                return Some(Idiom::Gather { global: within(Area::Global, to)?, function });
            }
            _ => return reaches_end_by_globals(&routine.ops).then_some(Idiom::Glance),
        };
        let variable = |operand| within(Area::Variable, operand);
        let integer = |operand| match routine.constants[within(Area::Constant, operand)?] {
            Value::Int(number) => Some(number),
            _ => None,
        };
        let calculate =
            |operator, left, right| Some(Idiom::Calculate { operator, left: variable(left)?, right: variable(right)? });
        match op {
            Op::Add { to: Operand::RESULT, left, right, .. } => calculate(Arithmetic::Add, left, right),
            Op::Subtract { to: Operand::RESULT, left, right } => calculate(Arithmetic::Subtract, left, right),
            Op::Multiply { to: Operand::RESULT, left, right } => calculate(Arithmetic::Multiply, left, right),
            Op::Divide { to: Operand::RESULT, left, right } => calculate(Arithmetic::Divide, left, right),
            Op::Remainder { to: Operand::RESULT, left, right } => calculate(Arithmetic::Remainder, left, right),
            Op::Inspect { builtin: Builtin::Int, to: Operand::RESULT, from: Operand::TOKEN } => Some(Idiom::GiveNumber),
            Op::Copy { take: true, to: Operand::RESULT, from } => variable(from).map(Idiom::GiveVariable),
            Op::Add { to, left, right, .. } if to == left => {
                Some(Idiom::Count { global: within(Area::Global, to)?, by: integer(right)? })
            }
            Op::Update { operator: Arithmetic::Add, path, from } => {
                let path = &routine.paths[path.index()];
                let [(Step::Index(index), _)] = path.steps[..] else { return None };
                let key = if index == Operand::TOKEN { None } else { Some(variable(index)?) };
                Some(Idiom::Tally { global: within(Area::Global, path.root)?, key, by: integer(from)? })
            }
            _ => None,
        }
    }
}

/// Whether the ops begin with tests of globals, of which one leads to the end.
fn reaches_end_by_globals(ops: &[Op]) -> bool {
    let is_end = |at: usize| matches!(ops[at], Op::End { .. });
    let mut tests = ops.iter().map_while(|op| match *op {
        Op::JumpTrue { test, target, .. } if test.is_global() => Some(target as usize),
        _ => None,
    });
    tests.any(is_end)
}
