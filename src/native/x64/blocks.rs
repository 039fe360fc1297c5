//! Blocks, and what they do with the parser's stack.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::emitter::{Emitter, Label};
use super::layout::*;
use crate::native::plan::{Action, BlockId, End, SwitchId};

impl Emitter<'_> {
    /// A block stands at the first place that leads to it, which saves a jump.
    pub(super) fn go_to(&mut self, mut id: BlockId) {
        while !self.is_placed(self.blocks[id.index()]) {
            let block = &self.plan.blocks[id.index()];
            self.place(self.blocks[id.index()]);
            for (action, place) in &block.actions {
                let exit = self.exit(*place);
                self.action(action, exit);
            }
            match self.end(block.end) {
                Some(next) => id = next,
                None => return,
            }
        }
        let block = self.blocks[id.index()];
        emit!(self; jmp =>block);
    }

    pub(super) fn remaining_blocks(&mut self) {
        for id in BlockId::all(self.blocks.len()) {
            if !self.is_placed(self.blocks[id.index()]) {
                self.go_to(id);
            }
        }
    }

    fn action(&mut self, action: &Action, exit: Label) {
        match *action {
            Action::Push(number) => self.push(number, exit),
            Action::PushAgain(number) => {
                emit!(self
                    ; cmp top, [context + ENTRIES + BOTTOM]
                    ; jbe =>exit
                    ; cmp DWORD [top - ENTRY], number as i32
                    ; jne >other
                    ; cmp DWORD [top + (REPEATS - ENTRY)], -1
                    ; je =>exit
                    ; inc DWORD [top + (REPEATS - ENTRY)]
                    ; jmp >done
                    ; other:
                );
                self.push(number, exit);
                emit!(self; done:);
            }
            Action::Pop(count) => {
                self.top_without(count, exit);
                emit!(self; mov top, rdx);
            }
            Action::Arrive { number, round: 0 } => self.push(number, exit),
            Action::Arrive { number, round } => {
                emit!(self
                    ; lea rdx, [top - ENTRY * round as i32]
                    ; cmp rdx, [context + ENTRIES + BOTTOM]
                    ; jb >other
                    ; cmp DWORD [rdx], number as i32
                    ; jne >other
                    ; lea top, [rdx + ENTRY]
                    ; jmp >done
                    ; other:
                );
                self.push(number, exit);
                emit!(self; done:);
            }
            Action::PushToken { register, keeps } => self.push_token(register, keeps, exit),
            Action::DropToken(register) => self.drop_token(register, exit),
            Action::Combine(operation, register) => self.combine(operation, register, exit),
            Action::PopAndPut { register, keeps } => self.pop_and_put(register, keeps, exit),
            Action::Write(ref piece) => self.write(std::slice::from_ref(piece), exit),
            Action::Print(ref pieces) => self.write(pieces, exit),
            Action::OpenFrame(width) => self.open_frame(width, exit),
            Action::CloseFrame => self.close_frame(exit),
            Action::KeepResult(slot) => self.keep_result(slot, exit),
            Action::KeepToken(slot, last) => self.keep_token(slot, last, exit),
            Action::GiveCapture(slot) | Action::GiveVariable(slot) => self.give_variable(slot, exit),
            Action::GiveInteger(last) => self.give_integer(last, exit),
            Action::Calculate(operator, left, right) => self.calculate(operator, left, right, exit),
            Action::Conclude(operation, left) => self.conclude(operation, left, exit),
        }
    }

    /// Gives the block that has to come next, if there is one.
    fn end(&mut self, end: End) -> Option<BlockId> {
        match end {
            End::Jump(next) => return Some(next),
            End::Scan(state) => {
                let state = self.states[state.index()];
                emit!(self; jmp =>state);
            }
            End::Leave(place) => {
                let leave = self.leave;
                emit!(self; mov eax, place.index() as i32; jmp =>leave);
            }
            End::Return(switch, place) => {
                let exit = self.exit(place);
                let repeated = self.cold(|it| emit!(it; dec DWORD [top + (REPEATS - ENTRY)]; jmp rax));
                emit!(self; cmp top, [context + ENTRIES + BOTTOM]; jbe =>exit; mov eax, [top - ENTRY]);
                self.look_up(switch, exit);
                emit!(self; cmp DWORD [top + (REPEATS - ENTRY)], 0; jne =>repeated; sub top, ENTRY; jmp rax);
            }
            End::Goto(count, switch, place) => {
                let exit = self.exit(place);
                self.top_without(count, exit);
                emit!(self; mov eax, [rdx - ENTRY]);
                self.look_up(switch, exit);
                emit!(self; mov top, rdx; jmp rax);
            }
        }
        None
    }

    pub(super) fn exit_on(&mut self, hindrance: u8, exit: Label) {
        emit!(self; test BYTE [context + HINDRANCES], hindrance as i8; jnz =>exit);
    }

    fn push(&mut self, number: u32, exit: Label) {
        emit!(self
            ; cmp top, [context + ENTRIES + END]
            ; jae =>exit
            ; movups xmm0, [context + BLANK]
            ; movups [top], xmm0
            ; mov DWORD [top], number as i32
            ; add top, ENTRY
        );
    }

    /// Puts it in `rdx`.
    fn top_without(&mut self, count: u32, exit: Label) {
        emit!(self; lea rdx, [top - ENTRY * count as i32]; cmp rdx, [context + ENTRIES + BOTTOM]; jbe =>exit);
    }

    /// Turns the number in `eax` into the address of its block.
    fn look_up(&mut self, switch: SwitchId, exit: Label) {
        let targets = &self.plan.switches[switch.index()];
        let table = self.switches.get(&switch).copied().unwrap_or_else(|| {
            let labels: Vec<_> = targets.iter().map(|it| it.map(|block| self.blocks[block.index()])).collect();
            self.table(labels.into_iter())
        });
        self.switches.insert(switch, table);
        emit!(self
            ; cmp eax, targets.len() as i32
            ; jae =>exit
            ; mov rcx, QWORD table
            ; mov rax, [rcx + rax * 8]
            ; test rax, rax
            ; jz =>exit
        );
    }
}
