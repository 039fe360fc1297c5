//! Finds the longest symbol.

use super::openings::Literal;
use super::token::{Stall, Window};
use crate::definition::{Definition, TerminalId};

/// A trie. Node 0 stands for no node.
#[derive(Clone)]
pub(crate) struct Symbols {
    roots: [u32; 256],
    nodes: Vec<TrieNode>,
}

#[derive(Clone, Copy, Default)]
struct TrieNode {
    byte: u8,
    terminal: Option<TerminalId>,
    first_child: u32,
    next_sibling: u32,
}

impl Symbols {
    pub fn new(definition: &Definition) -> Symbols {
        let mut symbols = Symbols { roots: [0; 256], nodes: vec![TrieNode::default()] };
        for shape in definition.symbols.values() {
            symbols.set(&shape.text, Some(definition.canonical(shape.terminal.id)));
        }
        symbols
    }

    pub fn weight(&self) -> usize {
        size_of::<Symbols>() + size_of_val(&self.nodes[..])
    }

    /// Gives the shape a terminal, or takes it away.
    pub fn set(&mut self, text: &str, terminal: Option<TerminalId>) {
        let mut node = 0;
        for byte in text.bytes() {
            let known = if node == 0 { self.roots[usize::from(byte)] } else { self.child(node, byte) };
            if known != 0 {
                node = known;
                continue;
            }
            let fresh = self.nodes.len() as u32;
            let link =
                if node == 0 { &mut self.roots[usize::from(byte)] } else { &mut self.nodes[node as usize].first_child };
            let next_sibling = std::mem::replace(link, fresh);
            self.nodes.push(TrieNode { byte, next_sibling, ..TrieNode::default() });
            node = fresh;
        }
        if node != 0 {
            self.nodes[node as usize].terminal = terminal;
        }
    }

    #[inline]
    fn child(&self, node: u32, byte: u8) -> u32 {
        let mut child = self.nodes[node as usize].first_child;
        while child != 0 && self.nodes[child as usize].byte != byte {
            child = self.nodes[child as usize].next_sibling;
        }
        child
    }

    pub(super) fn begin_with(&self, byte: u8) -> bool {
        self.roots[usize::from(byte)] != 0
    }

    /// The terminal of this one byte, if no longer symbol begins with it.
    pub(super) fn lone(&self, byte: u8) -> Option<TerminalId> {
        let node = self.nodes[self.roots[usize::from(byte)] as usize];
        node.terminal.filter(|_| node.first_child == 0)
    }

    /// Those that begin with the byte, the longest first, unless they are many or long.
    pub(super) fn literals(&self, byte: u8) -> Option<Vec<Literal>> {
        let (mut literals, mut open) = (Vec::new(), vec![(self.roots[usize::from(byte)], Vec::new())]);
        while let Some((node, mut text)) = open.pop() {
            if node == 0 {
                continue;
            }
            let TrieNode { byte, terminal, first_child, next_sibling } = self.nodes[node as usize];
            open.push((next_sibling, text.clone()));
            text.push(byte);
            if let Some(terminal) = terminal {
                literals.push(Literal::new(&text, false, terminal, false)?);
            }
            (literals.len() <= Literal::MOST && text.len() < Literal::BLOCK).then_some(())?;
            open.push((first_child, text));
        }
        literals.sort_by_key(|literal| std::cmp::Reverse(literal.len));
        Some(literals)
    }

    /// The terminal and the end of the longest symbol at `at`, which is inside the window.
    #[inline(always)]
    pub(super) fn longest(&self, window: &Window<'_>, mut at: usize) -> Result<Option<(TerminalId, usize)>, Stall> {
        let (mut node, mut best) = (self.roots[usize::from(window.bytes[at])], None);
        while node != 0 {
            at += 1;
            let TrieNode { terminal, first_child, .. } = self.nodes[node as usize];
            best = terminal.map(|terminal| (terminal, at)).or(best);
            if first_child == 0 {
                break;
            }
            node = window.byte(at)?.map_or(0, |byte| self.child(node, byte));
        }
        Ok(best)
    }
}
