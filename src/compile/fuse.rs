//! Joins common runs of ops into one.
//!
//! A fused action handles the usual case alone. In any other, such as a value already waiting or an operand of the
//! wrong type, it runs the instructions that it stands for, so results and errors are the same as without it.

use super::op::{Bytecode, Op, OpKind, Operation};
use crate::definition::{Opcode, Operand, Slot};
use crate::script::{Arithmetic, Idiom, Routine};

pub(super) fn fuse(mut ops: &[Op], code: &Bytecode) -> Vec<Op> {
    let mut fused: Vec<Op> = Vec::with_capacity(ops.len());
    while let Some(&first) = ops.first() {
        if let Some((shortcut, count)) = shortcut(ops, code) {
            fused.push(Op { kind: shortcut, seen: first.seen, then: ops[count - 1].then });
            fused.extend(&ops[..count]);
            ops = &ops[count..];
            continue;
        }
        let joined = token_traffic(ops, code).or_else(|| stack_traffic(ops, code));
        let (action, count) = joined.unwrap_or((first.kind, 1));
        let op = Op { kind: action, seen: first.seen, then: ops[count - 1].then };
        ops = &ops[count..];
        // Texts are stored in the order of their ops, so two in a row are one.
        if let (Some(last), OpKind::WriteText { len: more, .. }) = (fused.last_mut(), action)
            && let OpKind::WriteText { len, start } = last.kind
            && let Some(len) = len.checked_add(more)
        {
            *last = Op { kind: OpKind::WriteText { len, start }, ..op };
        } else {
            fused.push(op);
        }
    }
    fused
}

/// The op that may do the work of that many ops, and then passes over them.
fn shortcut(ops: &[Op], code: &Bytecode) -> Option<(OpKind, usize)> {
    let idiom = |script: u32| code.scripts[script as usize].0.idiom;
    match [0, 1, 2].map(|index| ops.get(index).map(|op| op.kind)) {
        [Some(OpKind::Script(script)), ..] => {
            matches!(idiom(script)?, Idiom::GiveNumber).then_some((OpKind::GiveInteger, 1))
        }
        [Some(OpKind::OpenFrame(frame)), Some(OpKind::KeepResult(slot)), _] => {
            let frame = &code.frames[frame as usize];
            let (slot, width) = (slot.index().try_into().ok()?, frame.first_values.len().try_into().ok()?);
            frame.is_blank().then_some((OpKind::OpenWithInteger { slot, width }, 2))
        }
        [Some(OpKind::KeepResult(slot)), Some(OpKind::Script(script)), Some(OpKind::CloseFrame)] => {
            let (operation, left) = Operation::on_result(&code.scripts[script as usize].0, slot)?;
            Some((OpKind::Calculate { operation, left }, 3))
        }
        _ => None,
    }
}

impl Operation {
    /// If the script is such as `=> a + b`, with the slot as its right operand: the operation, and its left operand.
    pub fn on_result(routine: &Routine, slot: Slot) -> Option<(Operation, u32)> {
        let Idiom::Calculate { operator, left, right } = routine.idiom? else { return None };
        let operation = match operator {
            Arithmetic::Add => Operation::Add,
            Arithmetic::Subtract => Operation::Subtract,
            Arithmetic::Multiply => Operation::Multiply,
            _ => return None,
        };
        (right == slot.index() && left != right).then_some((operation, left as u32))
    }
}

/// The op as an instruction on one register, with its index.
fn on_register(op: Option<&Op>, code: &Bytecode) -> Option<(Opcode, u8, u32)> {
    let OpKind::Instruction(index) = op?.kind else { return None };
    let instruction = &code.instructions[index as usize];
    let [Operand::Register(register), Operand::Absent, _] = instruction.operands else { return None };
    Some((instruction.opcode, register, index))
}

fn token_traffic(ops: &[Op], code: &Bytecode) -> Option<(OpKind, usize)> {
    let (OpKind::Queue, (Opcode::Fetch, register, fallback)) = (ops[0].kind, on_register(ops.get(1), code)?) else {
        return None;
    };
    let (opcode, ..) = on_register(ops.get(2), code).filter(|&(_, used, _)| used == register)?;
    match opcode {
        Opcode::PushMove => Some((OpKind::MoveToken { register, fallback }, 3)),
        Opcode::Push => Some((OpKind::CopyToken { register, fallback }, 3)),
        Opcode::Delete => Some((OpKind::DropToken { register, fallback }, 3)),
        _ => None,
    }
}

fn stack_traffic(ops: &[Op], code: &Bytecode) -> Option<(OpKind, usize)> {
    let ((Opcode::Pop, register, fallback), OpKind::Instruction(index)) =
        (on_register(ops.first(), code)?, ops.get(1)?.kind)
    else {
        return None;
    };
    if ops[0].seen != ops[1].seen {
        return None;
    } else if let Some((opcode @ (Opcode::Put | Opcode::PutMove), put, _)) = on_register(ops.get(1), code) {
        return (put == register).then_some((OpKind::PopAndPut { register, keep: opcode == Opcode::Put, fallback }, 2));
    }
    let instruction = &code.instructions[index as usize];
    let operation = match instruction.opcode {
        Opcode::Add => Operation::Add,
        Opcode::Subtract => Operation::Subtract,
        Opcode::Multiply => Operation::Multiply,
        _ => return None,
    };
    let on_top = instruction.operands[..2] == [Operand::Slot(0), Operand::Register(register)];
    on_top.then_some((OpKind::Combine { operation, register, fallback }, 2))
}
