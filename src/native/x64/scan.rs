//! The scan of each state: from the first byte of a token to its block.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::automata::{FAILED, NO_MATCH, ONES};
use super::calls;
use super::emitter::{Emitter, Label};
use super::layout::*;
use crate::definition::TerminalId;
use crate::lexer::openings::{KeywordPlace, Literal, NodeId, Opening, Outcome, Rivals, Words};
use crate::lexer::{Kind, STRIDE};
use crate::native::plan::{BlockId, State, StateId};
use crate::text::SENTINEL;

/// What the parts of one state's code share.
#[derive(Clone, Copy)]
struct Scan<'p> {
    state: &'p State,
    /// The address of the table that picks by the byte at `at`.
    by_byte: i64,
    /// Leaves the token at `at` to the lexer.
    ask: Label,
    /// Goes on to the block of the terminal in `eax`.
    by_terminal: Label,
}

impl Scan<'_> {
    fn block(self, terminal: TerminalId) -> Option<BlockId> {
        *self.state.blocks.get(terminal.index())?
    }
}

impl<'p> Emitter<'p> {
    /// Gives the offset at which Rust enters, with the last token put away already.
    pub(super) fn state(&mut self, id: StateId, state: &'p State) -> u32 {
        let (openings, ask) = (&*state.openings, self.label());
        let is_wanted = |terminal: TerminalId| matches!(state.blocks.get(terminal.index()), Some(Some(_)));
        let label_of = |kind: &Opening| (*kind != Opening::Ask && kind.serves(is_wanted)).then(|| self.label());
        let labels: Vec<Option<Label>> = openings.kinds.iter().map(label_of).collect();
        let by_byte = self.table(openings.by_byte.iter().map(|&kind| labels[usize::from(kind)].or(Some(ask))));
        let scan = Scan { state, by_byte, ask, by_terminal: self.label() };

        self.code.align(16, 0xcc);
        self.place(self.states[id.index()]);
        emit!(self
            ; mov [context + PREVIOUS], sort
            ; mov [context + PREVIOUS + TOKEN_START], start
            ; mov [context + PREVIOUS + TOKEN_END], at
            ; mov DWORD [context + ASKED], id.index() as i32
            ; mov [context + ASKED_TOP], top
            ; inc QWORD [context + TOKENS]
        );
        let entry = self.code.offset().0 as u32;
        if openings.skips_spaces() {
            // Most tokens have one space before them or none, and a choice of two values cannot be mispredicted.
            emit!(self
                ; movzx eax, BYTE [at]
                ; movzx ecx, BYTE [at + 1]
                ; lea rdx, [at + 1]
                ; cmp eax, 0x20
                ; cmove eax, ecx
                ; cmove at, rdx
                ; mov rcx, QWORD by_byte
                ; jmp QWORD [rcx + rax * 8]
            );
        } else {
            self.pick(scan);
        }
        for (opening, label) in openings.kinds.iter().zip(labels).filter_map(|(kind, label)| Some((kind, label?))) {
            self.place(label);
            self.opening(scan, opening);
        }
        self.ask(scan);
        entry
    }

    fn pick(&mut self, scan: Scan<'p>) {
        emit!(self; movzx eax, BYTE [at]; mov rcx, QWORD scan.by_byte; jmp QWORD [rcx + rax * 8]);
    }

    fn opening(&mut self, scan: Scan<'p>, opening: &Opening) {
        let ask = scan.ask;
        match *opening {
            Opening::Ask => emit!(self; jmp =>ask),
            Opening::White if scan.state.openings.skips_spaces() => {
                let spaces = self.constant(&[b' '; 16]);
                emit!(self
                    ; movdqu xmm0, [at + 1]
                    ; pcmpeqb xmm0, [=>spaces]
                    ; pmovmskb eax, xmm0
                    ; not eax
                    ; tzcnt eax, eax
                    ; lea at, [at + rax + 1]
                );
                self.pick(scan);
            }
            Opening::White => {
                emit!(self; inc at);
                self.pick(scan);
            }
            Opening::Single(terminal) => {
                emit!(self; mov start, at; inc at);
                self.begin_block(scan, terminal, Kind::Plain);
            }
            Opening::Integer(terminal, decimal_point) => {
                emit!(self; mov rax, [at]);
                self.outsiders_of_range(b'0', b'9');
                emit!(self
                    ; jz =>ask
                    ; tzcnt rax, rax
                    ; shr eax, 3
                    ; cmp BYTE [at + rax], SENTINEL as i8
                    ; je =>ask
                );
                if decimal_point != SENTINEL {
                    emit!(self; cmp BYTE [at + rax], decimal_point as i8; je =>ask);
                }
                emit!(self; mov start, at; add at, rax);
                self.begin_block(scan, terminal, Kind::Int);
            }
            Opening::Word(ref words) => self.word_opening(scan, words),
            Opening::Rivals(ref rivals) => self.rivals(scan, rivals),
        }
    }

    /// This is `swar::leading_word`, and `Keywords::find_brief`.
    fn word_opening(&mut self, scan: Scan<'p>, words: &Words) {
        let as_bytes = |place: &KeywordPlace| {
            (u128::from(place.key) | (place.terminal.index() as u128) << 64 | u128::from(place.is_crowded) << 96)
                .to_le_bytes()
        };
        let places = self.constant(&words.places.iter().flat_map(as_bytes).collect::<Vec<u8>>());
        let [sevens, tops, lower, fold, factor] =
            [ONES * 0x7f, ONES * 0x80, ONES * 0x20, words.fold, KeywordPlace::FACTOR].map(|word| self.word(word));
        emit!(self; mov rdx, [at]; mov rsi, rdx; and rsi, [=>sevens]; xor edi, edi);
        self.add_members(b'0', b'9');
        if words.underscore {
            self.add_members(b'_', b'_');
        }
        emit!(self; or rsi, [=>lower]);
        self.add_members(b'a', b'z');
        let Scan { ask, by_terminal, .. } = scan;
        let keyword = self.label();
        emit!(self
            ; not rdi
            ; or rdi, rdx
            ; and rdi, [=>tops]
            ; jz =>ask
            ; tzcnt rsi, rdi
            ; bt rdx, rsi
            ; jc =>ask
            ; shr esi, 3
            // The key has the bytes before the lowest bit of `rdi`.
            ; lea rcx, [rdi - 1]
            ; xor rcx, rdi
            ; shr rcx, 8
            ; or rdx, [=>fold]
            ; and rdx, rcx
            ; mov rax, rdx
            ; imul rax, [=>factor]
            ; shr rax, 56
            ; shl eax, 4
            ; lea rcx, [=>places]
            ; cmp BYTE [rcx + rax + 12], 0
            ; jne =>ask
            ; cmp rdx, [rcx + rax]
            ; je =>keyword
        );
        match words.id {
            Some(id) => {
                emit!(self; mov start, at; add at, rsi);
                self.begin_block(scan, id, Kind::Id);
            }
            None => emit!(self; jmp =>ask),
        }
        const { assert!(Kind::Plain as u32 == 0) };
        self.place(keyword);
        emit!(self; mov start, at; add at, rsi; mov eax, [rcx + rax + 8]; mov sort, rax; jmp =>by_terminal);
    }

    /// Sets in `rdi` the top bit of each byte of `rsi`, which is ASCII, that is in the range.
    fn add_members(&mut self, first: u8, last: u8) {
        let [from, past] = [0x80 - first, 0x7f - last].map(|byte| self.word(ONES * u64::from(byte)));
        emit!(self; mov rax, [=>from]; add rax, rsi; mov rcx, [=>past]; add rcx, rsi; xor rax, rcx; or rdi, rax);
    }

    fn rivals(&mut self, scan: Scan<'p>, rivals: &Rivals) {
        let (ask, matched) = (scan.ask, self.label());
        if let Some(longest) = rivals.literals.first() {
            emit!(self; cmp BYTE [at + longest.len as i32], SENTINEL as i8; je =>ask);
        }
        for literal in &rivals.literals {
            let other = self.label();
            self.compare(literal, other, ask);
            if let Some(node) = rivals.node {
                self.race(node);
                emit!(self
                    ; cmp eax, FAILED
                    ; je =>ask
                    ; lea rcx, [at + literal.len as i32]
                    ; cmp eax, NO_MATCH
                    ; jne >both
                    ; sub rsi, at
                    ; cmp rsi, STRIDE as i32
                    ; ja =>ask
                    ; jmp >literal
                    ; both:
                    ; cmp rsi, rcx
                    ; ja =>matched
                );
                if !rivals.literal_wins_tie {
                    emit!(self; je =>ask);
                }
                emit!(self; literal:);
            }
            emit!(self; lea rsi, [at + literal.len as i32]);
            self.outcome(scan, literal.gives());
            self.place(other);
        }
        if let Some(node) = rivals.node {
            self.race(node);
            self.place(matched);
            for (pattern, &outcome) in (0..).zip(&rivals.outcomes) {
                if !matches!(outcome, Outcome::Token(terminal) if scan.block(terminal).is_none()) {
                    let other = self.label();
                    emit!(self; cmp eax, pattern; jne =>other);
                    self.outcome(scan, outcome);
                    self.place(other);
                }
            }
        }
        emit!(self; jmp =>ask);
    }

    fn race(&mut self, node: NodeId) {
        let node = self.nodes[node.index()];
        emit!(self; lea rsi, [at + 1]; call =>node);
    }

    /// Goes on if the literal stands at `at`.
    fn compare(&mut self, literal: &Literal, other: Label, ask: Label) {
        let [bits, mask, foreign] = [literal.bits, literal.mask, literal.foreign];
        for offset in (0..literal.len as i32).step_by(8) {
            let [bits, mask, foreign] = [bits, mask, foreign].map(|whole| (whole >> (8 * offset)) as u64);
            emit!(self; mov rax, [at + offset]);
            if foreign != 0 {
                let foreign = self.word(foreign);
                emit!(self; test [=>foreign], rax; jnz =>ask);
            }
            let (bits, mask) = (self.word(bits), self.word(mask));
            emit!(self; and rax, [=>mask]; cmp rax, [=>bits]; jne =>other);
        }
        if literal.is_word {
            let goes_on = std::array::from_fn::<u8, 128, _>(|byte| {
                u8::from((byte as u8).is_ascii_alphanumeric() || byte as u8 == b'_')
            });
            let goes_on = self.constant(&goes_on);
            emit!(self
                ; movzx eax, BYTE [at + literal.len as i32]
                ; test al, al
                ; js =>ask
                ; lea rcx, [=>goes_on]
                ; cmp BYTE [rcx + rax], 0
                ; jne =>other
            );
        }
    }

    /// For the text from `at` to `rsi`.
    fn outcome(&mut self, scan: Scan<'p>, outcome: Outcome) {
        match outcome {
            Outcome::Token(terminal) => {
                emit!(self; mov start, at; mov at, rsi);
                self.begin_block(scan, terminal, Kind::Plain);
            }
            Outcome::Skip => {
                emit!(self; mov at, rsi);
                self.pick(scan);
            }
            Outcome::Ask => emit!(self; jmp =>scan.ask),
        }
    }

    fn begin_block(&mut self, scan: Scan<'p>, terminal: TerminalId, kind: Kind) {
        let no_block = self.no_block;
        emit!(self; mov sort, QWORD terminal.index() as i64 | (kind as i64) << 32);
        match scan.block(terminal) {
            Some(block) => self.go_to(block),
            None => emit!(self; jmp =>no_block),
        }
    }

    fn ask(&mut self, scan: Scan<'p>) {
        let (blocks, no_token, no_block) = (&scan.state.blocks, self.no_token, self.no_block);
        let count = blocks.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let labels: Vec<Label> =
            blocks[..count].iter().map(|it| it.map_or(no_block, |it| self.blocks[it.index()])).collect();
        let by_terminal = self.table(labels.into_iter().map(Some));
        self.place(scan.ask);
        emit!(self; mov rdi, context; mov rsi, at);
        self.call(calls::ask as *const ());
        emit!(self
            ; mov at, rdx
            ; test rax, rax
            ; js =>no_token
            ; mov sort, rax
            ; mov start, [context + TOKEN + TOKEN_START]
            ; mov eax, eax
        );
        self.place(scan.by_terminal);
        emit!(self
            ; cmp eax, count as i32
            ; jae =>no_block
            ; mov rcx, QWORD by_terminal
            ; jmp QWORD [rcx + rax * 8]
        );
    }
}
