//! The actions on registers, the stack of values, variables and the result. Each makes all its checks first.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::calls;
use super::emitter::{Emitter, Label};
use super::layout::*;
use crate::compile::Operation;
use crate::definition::REGISTERS as REGISTER_COUNT;
use crate::lexer::Kind;
use crate::native::context::hindrance;
use crate::native::plan::Last;
use crate::script::Arithmetic;

impl Emitter<'_> {
    /// The routine that drops the value at `rdi`, which is no scalar. It changes no register but the vector ones.
    pub(super) fn release_routine(&mut self) {
        self.place(self.release);
        emit!(self
            ; cmp QWORD [rdi], ID
            ; jne >heap
            ; cmp BYTE [rdi + FIELD], 0
            ; jne >heap
            ; ret
            ; heap:
            ; push rax; push rcx; push rdx; push rsi; push rdi
        );
        self.call(calls::clear as *const ());
        emit!(self; pop rdi; pop rsi; pop rdx; pop rcx; pop rax; ret);
    }

    /// Lets the value at `rdi` be written over.
    fn release(&mut self) {
        let (back, release) = (self.label(), self.release);
        let detour = self.cold(move |it| emit!(it; call =>release; jmp =>back));
        emit!(self; cmp QWORD [rdi], LAST_SCALAR; ja =>detour);
        self.place(back);
    }

    /// Puts the integer in `rax`, or else null, at `rdi`.
    fn assign(&mut self, is_integer: bool) {
        self.release();
        match is_integer {
            true => emit!(self; mov QWORD [rdi], INT; mov [rdi + FIELD], rax),
            false => emit!(self; mov QWORD [rdi], NULL),
        }
    }

    fn set_register(&mut self, register: u8, is_integer: bool) {
        let offset = (usize::from(register) % REGISTER_COUNT) as i32 * VALUE;
        emit!(self; mov rdi, [context + REGISTERS]);
        if offset > 0 {
            emit!(self; add rdi, offset);
        }
        self.assign(is_integer);
    }

    /// Moves the value at `rsi` to `rdi`. It goes word by word, as it was most likely written so just now.
    fn move_value(&mut self) {
        self.release();
        for offset in (0..VALUE).step_by(8) {
            emit!(self; mov rax, [rsi + offset]; mov [rdi + offset], rax);
        }
        emit!(self; mov QWORD [rsi], NULL);
    }

    /// Puts its address in `rdi`.
    pub(super) fn slot(&mut self, slot: usize, exit: Label) {
        emit!(self; mov rdi, [context + FIRST_SLOT]);
        if slot > 0 {
            emit!(self; add rdi, slot as i32 * VALUE);
        }
        emit!(self; cmp rdi, [context + SLOTS + TOP]; jae =>exit);
    }

    /// Puts its start in `rsi` and its length in `rcx`.
    pub(super) fn token(&mut self, last: Last) {
        match last {
            Last::Newest => emit!(self; mov rsi, start; mov rcx, at),
            Last::Previous => {
                emit!(self; mov rsi, [context + PREVIOUS + TOKEN_START]; mov rcx, [context + PREVIOUS + TOKEN_END])
            }
        }
        emit!(self; sub rcx, rsi);
    }

    /// Puts the value of one to eight digits in `rax`, as `swar::short_integer` does.
    fn integer(&mut self, last: Last, exit: Label) {
        let words = [0x3030_3030_3030_3030, 0x7676_7676_7676_7676, 0x8080_8080_8080_8080];
        let [zeros, past_nine, tops] = words.map(|word| self.word(word));
        let words = [0x00ff_00ff_00ff_00ff, 0x0000_ffff_0000_ffff, 10_000 << 32 | 1];
        let [pairs, fours, both_fours] = words.map(|word| self.word(word));
        self.token(last);
        emit!(self
            ; lea rax, [rcx - 1]
            ; cmp rax, 7
            ; ja =>exit
            ; mov rax, [rsi]
            ; xor rax, [=>zeros]
            ; imul ecx, ecx, -8
            ; shl rax, cl
            ; mov rcx, rax
            ; add rcx, [=>past_nine]
            ; or rcx, rax
            ; test [=>tops], rcx
            ; jnz =>exit
            ; imul rax, rax, 10 << 8 | 1
            ; shr rax, 8
            ; and rax, [=>pairs]
            ; imul rax, rax, 100 << 16 | 1
            ; shr rax, 16
            ; and rax, [=>fours]
            ; imul rax, [=>both_fours]
            ; shr rax, 32
        );
    }

    /// Of `rax` and `rcx`, into `rax`.
    fn arithmetic(&mut self, operator: Arithmetic, exit: Label) {
        match operator {
            Arithmetic::Add => emit!(self; add rax, rcx; jo =>exit),
            Arithmetic::Subtract => emit!(self; sub rax, rcx; jo =>exit),
            Arithmetic::Multiply => emit!(self; imul rax, rcx; jo =>exit),
            // Only 0 and -1 can make a division fail.
            Arithmetic::Divide | Arithmetic::Remainder => {
                emit!(self; lea rdx, [rcx + 1]; cmp rdx, 1; jbe =>exit; cqo; idiv rcx);
                if matches!(operator, Arithmetic::Remainder) {
                    emit!(self; mov rax, rdx);
                }
            }
        }
    }

    /// Goes on if the newest token's kind is in that range, and nothing is waiting for a `fetch`.
    fn check_kind(&mut self, first: Kind, last: Kind, exit: Label) {
        self.exit_on(hindrance::QUEUE, exit);
        emit!(self; mov rax, sort; shr rax, 32; sub eax, first as i32; cmp eax, last as i32 - first as i32; ja =>exit);
    }

    pub(super) fn push_token(&mut self, register: u8, keeps: bool, exit: Label) {
        self.check_kind(Kind::Int, Kind::Int, exit);
        self.integer(Last::Newest, exit);
        emit!(self
            ; mov rdx, [context + VALUES + TOP]
            ; cmp rdx, [context + VALUES + END]
            ; jae =>exit
            ; mov QWORD [rdx], INT
            ; mov [rdx + FIELD], rax
            ; add rdx, VALUE
            ; mov [context + VALUES + TOP], rdx
        );
        self.set_register(register, keeps);
    }

    pub(super) fn drop_token(&mut self, register: u8, exit: Label) {
        self.check_kind(Kind::Id, Kind::Char, exit);
        self.set_register(register, false);
    }

    /// Puts in `rsi` the address of the lowest of that many integers on top of the stack.
    fn integers_on_top(&mut self, count: i32, exit: Label) {
        emit!(self
            ; mov rsi, [context + VALUES + TOP]
            ; sub rsi, count * VALUE
            ; cmp rsi, [context + VALUES + BOTTOM]
            ; jl =>exit
        );
        (0..count).for_each(|index| emit!(self; cmp QWORD [rsi + index * VALUE], INT; jne =>exit));
    }

    pub(super) fn combine(&mut self, operation: Operation, register: u8, exit: Label) {
        self.integers_on_top(2, exit);
        emit!(self; mov rax, [rsi + FIELD]; mov rcx, [rsi + VALUE + FIELD]);
        self.arithmetic(operator_of(operation), exit);
        emit!(self; mov [rsi + FIELD], rax; add rsi, VALUE; mov [context + VALUES + TOP], rsi; mov rax, rcx);
        self.set_register(register, true);
    }

    pub(super) fn pop_and_put(&mut self, register: u8, keeps: bool, exit: Label) {
        self.integers_on_top(1, exit);
        emit!(self; mov rdi, rsi);
        self.write_value(None, exit);
        emit!(self
            ; mov rsi, [context + VALUES + TOP]
            ; sub rsi, VALUE
            ; mov [context + VALUES + TOP], rsi
            ; mov rax, [rsi + FIELD]
        );
        self.set_register(register, keeps);
    }

    pub(super) fn open_frame(&mut self, width: usize, exit: Label) {
        emit!(self
            ; mov rdi, [context + SLOTS + TOP]
            ; lea rsi, [rdi + width as i32 * VALUE]
            ; cmp rsi, [context + SLOTS + END]
            ; ja =>exit
            ; mov rdx, [context + OUTER_SLOTS + TOP]
            ; cmp rdx, [context + OUTER_SLOTS + END]
            ; jae =>exit
            ; mov rax, [context + FIRST_SLOT]
            ; sub rax, [context + SLOTS + BOTTOM]
            ; shr rax, VALUE_BITS
            ; mov [rdx], rax
            ; add rdx, 8
            ; mov [context + OUTER_SLOTS + TOP], rdx
            ; mov [context + FIRST_SLOT], rdi
            ; mov [context + SLOTS + TOP], rsi
        );
        (0..width as i32).for_each(|slot| emit!(self; mov QWORD [rdi + slot * VALUE], NULL));
    }

    pub(super) fn close_frame(&mut self, exit: Label) {
        self.check_closing(exit);
        self.drop_frame();
    }

    pub(super) fn conclude(&mut self, operation: Operation, left: usize, exit: Label) {
        self.check_closing(exit);
        self.slot(left, exit);
        emit!(self
            ; cmp QWORD [rdi], INT
            ; jne =>exit
            ; cmp QWORD [result], INT
            ; jne =>exit
            ; mov rax, [rdi + FIELD]
            ; mov rcx, [result + FIELD]
        );
        self.arithmetic(operator_of(operation), exit);
        emit!(self; mov [result + FIELD], rax);
        self.drop_frame();
    }

    /// Leaves in `rdx` what [`Emitter::drop_frame`] needs.
    fn check_closing(&mut self, exit: Label) {
        self.exit_on(hindrance::SPANS, exit);
        emit!(self; mov rdx, [context + OUTER_SLOTS + TOP]; cmp rdx, [context + OUTER_SLOTS + BOTTOM]; jbe =>exit);
    }

    fn drop_frame(&mut self) {
        let (next, done) = (self.label(), self.label());
        emit!(self
            ; mov rdi, [context + FIRST_SLOT]
            ; mov rsi, [context + SLOTS + TOP]
            ; mov [context + SLOTS + TOP], rdi
            ; cmp rdi, rsi
            ; jae =>done
        );
        self.place(next);
        // Two operands are the usual case, and then no jump is taken.
        self.release();
        emit!(self; add rdi, VALUE; cmp rdi, rsi; jae =>done);
        self.release();
        emit!(self; add rdi, VALUE; cmp rdi, rsi; jb =>next);
        self.place(done);
        emit!(self
            ; sub rdx, 8
            ; mov [context + OUTER_SLOTS + TOP], rdx
            ; mov rax, [rdx]
            ; shl rax, VALUE_BITS
            ; add rax, [context + SLOTS + BOTTOM]
            ; mov [context + FIRST_SLOT], rax
        );
    }

    pub(super) fn keep_result(&mut self, slot: usize, exit: Label) {
        self.slot(slot, exit);
        emit!(self; mov rsi, result);
        self.move_value();
    }

    pub(super) fn keep_token(&mut self, slot: usize, last: Last, exit: Label) {
        self.slot(slot, exit);
        self.token(last);
        emit!(self; mov rdx, context);
        self.call(calls::keep_token as *const ());
    }

    pub(super) fn give_variable(&mut self, slot: usize, exit: Label) {
        self.slot(slot, exit);
        emit!(self; mov rsi, rdi; mov rdi, result);
        self.move_value();
    }

    pub(super) fn give_integer(&mut self, last: Last, exit: Label) {
        self.integer(last, exit);
        emit!(self; mov rdi, result);
        self.assign(true);
    }

    pub(super) fn calculate(&mut self, operator: Arithmetic, left: usize, right: usize, exit: Label) {
        let highest = left.max(right);
        let [left, right] = [left, right].map(|slot| (slot as i32 - highest as i32) * VALUE);
        self.slot(highest, exit);
        emit!(self
            ; cmp QWORD [rdi + left], INT
            ; jne =>exit
            ; cmp QWORD [rdi + right], INT
            ; jne =>exit
            ; mov rax, [rdi + left + FIELD]
            ; mov rcx, [rdi + right + FIELD]
        );
        self.arithmetic(operator, exit);
        emit!(self; mov rdi, result);
        self.assign(true);
    }
}

fn operator_of(operation: Operation) -> Arithmetic {
    match operation {
        Operation::Add => Arithmetic::Add,
        Operation::Subtract => Arithmetic::Subtract,
        Operation::Multiply => Arithmetic::Multiply,
    }
}
