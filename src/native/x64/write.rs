//! Output. A write of several pieces is done whole or not at all.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::calls;
use super::emitter::{Emitter, Label};
use super::layout::*;
use crate::native::plan::Piece;
use crate::value::Filter;

/// So much may be copied at once, wherever the text ends in it.
const BLOCK: i32 = 32;

impl Emitter<'_> {
    pub(super) fn write(&mut self, pieces: &[Piece], mut exit: Label) {
        if pieces.len() > 1 {
            emit!(self; mov [context + MARK], out);
            exit = self.cold(move |it| emit!(it; mov out, [context + MARK]; jmp =>exit));
        }
        for piece in pieces {
            match *piece {
                Piece::Text(ref text) => self.write_text(text, exit),
                Piece::Token(last, None) => {
                    self.token(last);
                    self.copy(exit);
                }
                Piece::Token(last, filter) => {
                    self.token(last);
                    self.write_by(calls::write_token as *const (), filter, exit);
                }
                Piece::Variable(slot, filter) => {
                    self.slot(slot, exit);
                    self.write_value(filter, exit);
                }
            }
        }
    }

    fn write_text(&mut self, text: &[u8], exit: Label) {
        if text.is_empty() {
            return;
        }
        let mut padded = text.to_vec();
        padded.resize(text.len().next_multiple_of(BLOCK as usize), 0);
        let (padded, len) = (self.constant(&padded), text.len() as i32);
        if len > 16 {
            emit!(self; lea rsi, [=>padded]; mov ecx, len);
            return self.copy(exit);
        }
        emit!(self
            ; lea rdx, [out + len]
            ; cmp rdx, [context + WRITTEN + END]
            ; jae =>exit
            ; movups xmm0, [=>padded]
            ; movups [out], xmm0
            ; mov out, rdx
        );
    }

    /// `rcx` bytes from `rsi`.
    fn copy(&mut self, exit: Label) {
        emit!(self
            ; lea rdx, [out + rcx]
            ; cmp rdx, [context + WRITTEN + END]
            ; jae =>exit
            ; again:
            ; movups xmm0, [rsi]
            ; movups xmm1, [rsi + 16]
            ; movups [out], xmm0
            ; movups [out + 16], xmm1
            ; add rsi, BLOCK
            ; add out, BLOCK
            ; cmp out, rdx
            ; jb <again
            ; mov out, rdx
        );
    }

    /// The one at `rdi`.
    pub(super) fn write_value(&mut self, filter: Option<Filter>, exit: Label) {
        emit!(self; mov rsi, rdi);
        self.write_by(calls::write_value as *const (), filter, exit);
    }

    /// The function has what it is to write in `rsi` and `rcx`.
    fn write_by(&mut self, function: *const (), filter: Option<Filter>, exit: Label) {
        emit!(self; mov rdi, context; mov rdx, out; mov r8d, calls::number_of(filter));
        self.call(function);
        emit!(self; test rax, rax; jz =>exit; mov out, rax);
    }
}
