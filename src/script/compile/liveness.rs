//! Finds where the value of a slot is read for the last time.
//!
//! A list that two slots share is copied when one of them changes it. So a last read moves the value, and before
//! the interpreter copies a list, it empties the slots that nothing reads again. Only the first 64 slots are
//! followed; the others count as live.

use crate::script::Routine;
use crate::script::op::{Op, Operand, PathId, Step, each};

fn bit(operand: Operand) -> u64 {
    if operand.is_slot() { 1u64.checked_shl(operand.index() as u32).unwrap_or(0) } else { 0 }
}

fn row(first: u32, count: u32) -> u64 {
    let below = |slot: u32| 1u64.checked_shl(slot).map_or(u64::MAX, |bit| bit - 1);
    below(first + count) & !below(first)
}

/// What an op does to the slots.
struct Uses {
    /// Besides the operand that it can take.
    reads: u64,
    sets: u64,
}

fn uses(op: Op, routine: &Routine) -> Uses {
    let path = |path: PathId| {
        let path = &routine.paths[path.index()];
        path.steps.iter().fold(bit(path.root), |bits, (step, _)| match step {
            Step::Index(index) => bits | bit(*index),
            Step::Key(_) => bits,
        })
    };
    let pieces = |start: u32, end: u32| {
        routine.pieces[start as usize..end as usize].iter().fold(0, |bits, (piece, _)| bits | bit(*piece))
    };
    let (reads, sets) = match op {
        Op::Jump { .. } | Op::Repeat { .. } | Op::WriteLiteral { .. } | Op::End { .. } | Op::StartGlobal => (0, 0),
        Op::EndCallbacks { .. } => (u64::MAX, 0),
        Op::Copy { to, .. } => (0, bit(to)),
        Op::Add { to, right, .. } => (bit(right), bit(to)),
        Op::Subtract { to, left, right }
        | Op::Multiply { to, left, right }
        | Op::Divide { to, left, right }
        | Op::Remainder { to, left, right }
        | Op::Range { to, left, right }
        | Op::Index { to, whole: left, index: right } => (bit(left) | bit(right), bit(to)),
        Op::Negate { to, from }
        | Op::Field { to, whole: from, .. }
        | Op::Inspect { to, from, .. }
        | Op::Filter { to, from, .. } => (bit(from), bit(to)),
        Op::JumpTrue { test: from, .. }
        | Op::JumpField { whole: from, .. }
        | Op::JumpMember { whole: from, .. }
        | Op::JumpEnd { whole: from, .. }
        | Op::JumpType { test: from, .. }
        | Op::JumpText { left: from, .. }
        | Op::Write { from, .. }
        | Op::Return { from } => (bit(from), 0),
        Op::JumpEqual { left, right, .. } | Op::JumpOrder { left, right, .. } | Op::JumpIn { left, right, .. } => {
            (bit(left) | bit(right), 0)
        }
        Op::Begin { is_range, state, .. } => (row(state, 1 + u32::from(is_range)), row(state, each::NAMES as u32)),
        Op::Next { is_pair, state, .. } => {
            (row(state, each::NAMES as u32), row(state + each::NAMES as u32, 1 + u32::from(is_pair)))
        }
        Op::Get { to, path: place, .. } => (path(place), bit(to)),
        Op::Slice { to, start } => (pieces(start, start + 3), bit(to)),
        Op::Set { path: place, .. } | Op::Push { path: place, .. } => (path(place), 0),
        Op::Update { path: place, from, .. } => (path(place) | bit(from), 0),
        Op::Remove { to, path: place, key, .. } => (path(place) | bit(key), bit(to)),
        Op::List { to, first, count }
        | Op::Map { to, first, count }
        | Op::Builtin { to, first, count, .. }
        | Op::CallValue { to, first, count } => (row(first, count), bit(to)),
        Op::Call { to, first, count, .. } => (row(first, count.into()), bit(to)),
        Op::Record { to, first, shape } => (row(first, routine.shapes[shape as usize].len() as u32), bit(to)),
        Op::Join { to, start, end } | Op::Apply { to, start, end, .. } => (pieces(start, end), bit(to)),
        Op::Unpack { from, first, count } => (bit(from), row(first, count)),
        Op::FunctionOr { slot, .. } => (row(slot, 1), 0),
        Op::Arguments { first, count } => (row(first, count), 0),
    };
    Uses { reads, sets }
}

/// Fills in [`Routine::live`], and sets `take` at each last read.
pub(super) fn find_last_uses(routine: &mut Routine) {
    let all_uses: Vec<Uses> = routine.ops.iter().map(|op| uses(*op, routine)).collect();
    let mut live = vec![0; routine.ops.len() + 1];
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (at, (op, Uses { reads, sets })) in routine.ops.iter_mut().zip(&all_uses).enumerate().rev() {
            let ends = matches!(
                op,
                Op::Jump { .. } | Op::Repeat { .. } | Op::Begin { .. } | Op::Return { .. } | Op::End { .. }
            );
            let after = op.target().map_or(0, |target| live[*target as usize]) | if ends { 0 } else { live[at + 1] };
            let mut before = after & !sets | reads;
            // The last round, in which nothing changes, has the last word on `take`.
            if let Some((take, from)) = op.taken().filter(|(_, from)| bit(*from) != 0) {
                *take = before & bit(from) == 0;
                before |= bit(from);
            }
            is_settled &= std::mem::replace(&mut live[at], before) == before;
        }
    }
    routine.live = live;
}
