//! The states of the patterns' automata, each as a piece of code.
//!
//! Any of them can be called, with the place in `rsi`. It returns with the place at which the match has stopped there,
//! and in `eax` the number of the pattern that has matched.

use dynasmrt::{DynasmApi, DynasmLabelApi};
use foldhash::HashMap;

use super::emitter::{Emitter, Label};
use crate::lexer::openings::{Edge, Node, NodeId};
use crate::text::ByteSet;

/// What `eax` holds in the place of a pattern.
pub(super) const NO_MATCH: i32 = -1;
pub(super) const FAILED: i32 = -2;
/// A state with more ranges to tell apart jumps by a table.
const MOST_COMPARED: usize = 8;
pub(super) const ONES: u64 = u64::from_le_bytes([1; 8]);

impl Emitter<'_> {
    pub(super) fn automata(&mut self) {
        let nodes = &self.plan.automata.nodes;
        // By edge, where it leads before its byte has been passed.
        let mut targets: HashMap<Edge, Label> = HashMap::default();
        for (_, edge) in nodes.iter().flat_map(|node| &node.edges) {
            targets.entry(*edge).or_insert_with(|| self.label());
        }
        for (id, node) in NodeId::all(nodes.len()).zip(nodes) {
            if let Some(&entrance) = targets.get(&Edge::To(id)) {
                self.place(entrance);
                emit!(self; inc rsi);
            }
            self.place(self.nodes[id.index()]);
            node.run.inspect(|run| self.pass_run(run));
            self.edges(node, &targets);
        }
        for (edge, label) in targets {
            if let Some(answer) = answer(edge) {
                self.place(label);
                emit!(self; mov eax, answer; ret);
            }
        }
    }

    fn edges(&mut self, node: &Node, targets: &HashMap<Edge, Label>) {
        let count_of = |edge: &Edge| node.edges.iter().filter(|(_, other)| other == edge).count();
        let endings = node.edges.iter().rev().map(|(_, edge)| *edge).filter(|&edge| answer(edge).is_some());
        let usual = endings.max_by_key(count_of).unwrap_or(Edge::Ask);
        let mut others: Vec<_> = node.edges.iter().filter(|(_, edge)| *edge != usual).collect();
        emit!(self; movzx eax, BYTE [rsi]);
        if others.len() > MOST_COMPARED {
            // The bytes that no range has are those of the run, which has been passed.
            let target = |byte: u8| node.edges.iter().find(|(range, _)| *range.end() >= byte).map(|it| targets[&it.1]);
            let by_byte = self.table((0..=u8::MAX).map(target));
            return emit!(self; mov rcx, QWORD by_byte; jmp QWORD [rcx + rax * 8]);
        }
        others.sort_by_key(|(_, edge)| answer(*edge).is_some());
        for (range, edge) in others {
            let (first, last, target) = (i32::from(*range.start()), i32::from(*range.end()), targets[edge]);
            match first == last {
                true => emit!(self; cmp eax, first; je =>target),
                false => emit!(self; lea ecx, [rax + -first]; cmp ecx, last - first; jbe =>target),
            }
        }
        emit!(self; mov eax, answer(usual).unwrap_or(FAILED); ret);
    }

    /// No run has the sentinel.
    fn pass_run(&mut self, run: &ByteSet) {
        let again = self.label();
        self.place(again);
        // The answer of an integer's arithmetic comes sooner than that of a vector's.
        if let Some((first, last @ ..0x80)) = run.as_range() {
            let further = self.cold(move |it| emit!(it; add rsi, 8; jmp =>again));
            emit!(self; mov rax, [rsi]);
            self.outsiders_of_range(first, last);
            return emit!(self; jz =>further; tzcnt rax, rax; shr eax, 3; add rsi, rax);
        }
        // A set of most bytes makes long runs, and each round of the loop may be mispredicted.
        let is_wide = (0..=u8::MAX).filter(|&byte| run.contains(byte)).count() > 128;
        let width = if is_wide { 32 } else { 16 };
        self.outsiders(run, 0);
        if is_wide {
            emit!(self; mov ecx, eax);
            self.outsiders(run, 16);
            emit!(self; shl eax, 16; or eax, ecx);
        }
        emit!(self; add rsi, width; test eax, eax; jz =>again; tzcnt eax, eax; lea rsi, [rsi + rax + -width]);
    }

    /// `ByteSet::outsiders` of the block that far from `rsi`, into `eax`.
    fn outsiders(&mut self, set: &ByteSet, offset: i32) {
        let bits = std::array::from_fn(|nibble| 1 << (nibble % 8));
        let [low, high, bits, tops, nibbles] =
            [set.rows[0], set.rows[1], bits, [0x80; 16], [15; 16]].map(|bytes| self.constant(&bytes));
        emit!(self
            ; movdqu xmm0, [rsi + offset]
            ; movdqa xmm1, [=>low]
            ; pshufb xmm1, xmm0
            ; movdqa xmm3, [=>tops]
            ; pxor xmm3, xmm0
            ; movdqa xmm2, [=>high]
            ; pshufb xmm2, xmm3
            ; por xmm1, xmm2
            ; psrlw xmm0, 4
            ; pand xmm0, [=>nibbles]
            ; movdqa xmm2, [=>bits]
            ; pshufb xmm2, xmm0
            ; pand xmm1, xmm2
            ; pxor xmm0, xmm0
            ; pcmpeqb xmm1, xmm0
            ; pmovmskb eax, xmm1
        );
    }

    /// Leaves in `rax` the top bit of its first byte that is outside the range of ASCII, and no lower bit. The flags
    /// tell whether there is none. Only such a byte can carry or borrow, so those before it come out right.
    pub(super) fn outsiders_of_range(&mut self, first: u8, last: u8) {
        let [above, below, tops] = [0x7f - last, first, 0x80].map(|byte| self.word(ONES * u64::from(byte)));
        emit!(self
            ; mov rcx, rax
            ; add rcx, [=>above]
            ; or rcx, rax
            ; sub rax, [=>below]
            ; or rax, rcx
            ; and rax, [=>tops]
        );
    }
}

fn answer(edge: Edge) -> Option<i32> {
    match edge {
        Edge::To(_) => None,
        Edge::Match(pattern) => Some(pattern as i32),
        Edge::NoMatch => Some(NO_MATCH),
        Edge::Ask => Some(FAILED),
    }
}
