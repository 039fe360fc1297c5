//! The innermost loop: tokens that take the quick way, and the common cases of the common ops.
//!
//! Nothing here can fail, allocate or drop, so the loop has next to no calls and its state stays in registers. An op
//! whose case is not the common one has done nothing, and is left to [`Machine::run`](crate::parse::Machine::run).

use super::KindParser;
use super::expect::Expectations;
use crate::compile::{Bytecode, NO_TABLE, OpKind, TableId, UNCOMPILED};
use crate::lexer::Lexer;
use crate::vm::Vm;

pub(super) enum Pause {
    /// At the op with this index.
    Op(u32),
    /// The token for the table in [`KindParser::asked`] has to be scanned in full, from this index.
    Scan(u32),
}

/// Begins with the token for the table. The first script under a language starts its new globals, so no script is
/// passed over unless one `has_run_script`.
#[inline(never)]
pub(super) fn sprint<const IS_CONTEXTUAL: bool>(
    vm: &mut Vm<'_>,
    parser: &mut KindParser,
    lexer: &Lexer,
    expectations: &Expectations,
    code: &Bytecode,
    mut table: TableId,
    has_run_script: bool,
) -> Pause {
    let (ops, cells, last_column) = (&code.ops[..], &code.cells[..], code.last_column);
    let (mut token, mut at) = (vm.scanner.token, vm.scanner.at);
    let pause = 'tokens: loop {
        parser.asked = (table, parser.frames.depth);
        let scanned = match IS_CONTEXTUAL {
            true => lexer.contextual.quick(expectations.row(table), &vm.scanner.input.bytes, at),
            false => lexer.quick(&vm.current.dialect.lexicon, &vm.scanner.input, at),
        };
        match scanned {
            Ok(scanned) => (vm.scanner.previous, token, at) = (token, scanned, scanned.end as usize),
            Err(stop) => break Pause::Scan(stop as u32),
        }
        let mut next = cells[table.index() + token.terminal.min(last_column).index()] as usize;
        table = loop {
            let op = &ops[next];
            let last = |vm: &Vm<'_>| if op.seen { vm.scanner.previous.range() } else { token.range() };
            // How many ops have been done.
            let done = match op.kind {
                OpKind::Nothing => Some(1),
                OpKind::Call(point) => parser.frames.push_in_place(point).map(|()| 1),
                OpKind::TailCall(point) => parser.frames.push_again_in_place(point).map(|()| 1),
                OpKind::Return => {
                    let entry = code.entries.get(parser.frames.top().index()).copied().unwrap_or_default();
                    let target = match op.seen {
                        true => cells[entry.seen.index() + token.terminal.min(last_column).index()],
                        false => entry.unseen,
                    };
                    if target != UNCOMPILED {
                        parser.frames.pop();
                        next = target as usize;
                        continue;
                    }
                    None
                }
                OpKind::MoveToken { register, .. } => vm.push_token(token, register, false).map(|()| 1),
                OpKind::CopyToken { register, .. } => vm.push_token(token, register, true).map(|()| 1),
                OpKind::DropToken { register, .. } => vm.drop_token(token, register).map(|()| 1),
                OpKind::Combine { operation, register, .. } => vm.combine(operation, register).map(|()| 1),
                OpKind::WriteText { len, start } => {
                    vm.output.copy_padded(&code.texts, start as usize..start as usize + usize::from(len)).map(|()| 1)
                }
                OpKind::WriteToken => {
                    let range = last(vm);
                    vm.output.copy_padded(&vm.scanner.input.bytes, range).map(|()| 1)
                }
                OpKind::KeepToken(slot) => vm.keep_short_token(slot, last(vm)).map(|()| 1),
                OpKind::OpenWithInteger { slot, width } => vm.open_with_integer(slot.into(), width.into()).map(|()| 3),
                OpKind::GiveInteger if has_run_script => vm.give_integer(last(vm)).map(|()| 2),
                OpKind::Calculate { operation, left } if has_run_script => {
                    vm.calculate(operation, left as usize).map(|()| 4)
                }
                _ => None,
            };
            match done {
                None => break 'tokens Pause::Op(next as u32),
                Some(_) if op.then != NO_TABLE => break op.then,
                Some(count) => next += count,
            }
        };
    };
    (vm.scanner.token, vm.scanner.at) = (token, at);
    pause
}
