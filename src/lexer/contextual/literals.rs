//! All keywords and symbols in one trie. A scan walks it, and keeps those on its way that are expected.

use crate::definition::{Definition, Settings, TerminalId, fold_case};
use crate::lexer::token::{Stall, Window};
use crate::text::is_combining_mark;

/// Node 0 is the root, and stands for no node among children and siblings.
#[derive(Clone)]
pub(super) struct Literals {
    roots: [u32; 256],
    nodes: Vec<Node>,
    /// Entry 0 stands for none.
    entries: Vec<Entry>,
    /// Whether the trie is in folded case.
    pub folds: bool,
}

#[derive(Clone, Copy, Default)]
struct Node {
    byte: u8,
    first_entry: u32,
    first_child: u32,
    next_sibling: u32,
}

#[derive(Clone, Default)]
pub(super) struct Entry {
    pub text: std::sync::Arc<str>,
    pub terminal: TerminalId,
    /// Whether it must not be followed by more of a word.
    pub is_word: bool,
    /// The next one that differs only in case.
    next: u32,
}

/// Whether a literal with this text does not match before a letter, a digit or `_`.
pub(crate) fn needs_end(settings: &Settings, text: &str) -> bool {
    text.chars().nth(1).is_some() && settings.is_word(text)
}

/// Whether no word goes on at the index.
#[inline]
pub(crate) fn ends_word(window: &Window<'_>, at: usize) -> Result<bool, Stall> {
    Ok(match window.byte(at)? {
        Some(byte @ ..0x80) => !(byte.is_ascii_alphanumeric() || byte == b'_'),
        _ => !window.char(at)?.is_some_and(|next| next.is_alphanumeric() || is_combining_mark(next)),
    })
}

impl Default for Literals {
    fn default() -> Literals {
        Literals { roots: [0; 256], nodes: vec![Node::default()], entries: vec![Entry::default()], folds: false }
    }
}

impl Literals {
    pub fn new(definition: &Definition) -> Literals {
        let mut literals = Literals { folds: !definition.settings.case_sensitive, ..Literals::default() };
        for shape in definition.all_keywords().chain(definition.symbols.values()) {
            literals.set(&definition.settings, &shape.text, Some(definition.canonical(shape.terminal.id)));
        }
        literals
    }

    pub fn weight(&self) -> usize {
        size_of::<Literals>() + size_of_val(&self.nodes[..]) + size_of_val(&self.entries[..])
    }

    /// Gives the shape a terminal, or takes it away.
    pub fn set(&mut self, settings: &Settings, text: &str, terminal: Option<TerminalId>) {
        let key = if self.folds { fold_case(text) } else { text.into() };
        let node = key.bytes().fold(0, |node, byte| self.grow(node, byte)) as usize;
        // A keyword is the same in any case. Symbols that differ in case may each have a terminal.
        let is_keyword = settings.is_word(text);
        let others = self.entries_of(node as u32).filter(|entry| !is_keyword && *entry.text != *text);
        let mut kept: Vec<Entry> = others.cloned().collect();
        let is_word = needs_end(settings, text);
        kept.extend(terminal.map(|terminal| Entry { text: text.into(), terminal, is_word, next: 0 }));
        self.nodes[node].first_entry = kept.into_iter().rev().fold(0, |next, entry| {
            self.entries.push(Entry { next, ..entry });
            self.entries.len() as u32 - 1
        });
    }

    fn grow(&mut self, node: u32, byte: u8) -> u32 {
        let known = self.child(node, byte);
        if known != 0 {
            return known;
        }
        let fresh = self.nodes.len() as u32;
        let link =
            if node == 0 { &mut self.roots[usize::from(byte)] } else { &mut self.nodes[node as usize].first_child };
        let next_sibling = std::mem::replace(link, fresh);
        self.nodes.push(Node { byte, next_sibling, ..Node::default() });
        fresh
    }

    #[inline]
    fn child(&self, node: u32, byte: u8) -> u32 {
        if node == 0 {
            return self.roots[usize::from(byte)];
        }
        self.children(node).find(|&child| self.nodes[child as usize].byte == byte).unwrap_or(0)
    }

    #[inline]
    fn children(&self, node: u32) -> impl Iterator<Item = u32> {
        let some = |node: u32| (node != 0).then_some(node);
        let first = some(self.nodes[node as usize].first_child);
        std::iter::successors(first, move |&child| some(self.nodes[child as usize].next_sibling))
    }

    #[inline]
    fn entries_of(&self, node: u32) -> impl Iterator<Item = &Entry> {
        let some = |entry: u32| (entry != 0).then(|| &self.entries[entry as usize]);
        std::iter::successors(some(self.nodes[node as usize].first_entry), move |entry| some(entry.next))
    }

    /// The terminal of exactly this one byte.
    pub fn single(&self, byte: u8) -> Option<TerminalId> {
        self.entries_of(self.roots[usize::from(byte)]).next().map(|entry| entry.terminal)
    }

    /// Tells each wanted literal that matches at `at`, with its end, the shortest first.
    #[inline]
    pub fn find(
        &self,
        window: &Window<'_>,
        mut at: usize,
        is_wanted: impl Fn(TerminalId) -> bool,
        mut found: impl FnMut(TerminalId, usize),
    ) -> Result<(), Stall> {
        let mut node = 0;
        while let Some(byte) = window.byte(at)? {
            if byte.is_ascii() || !self.folds {
                node = self.child(node, if self.folds { byte.to_ascii_lowercase() } else { byte });
                at += 1;
            } else {
                let character = window.char(at)?.unwrap_or_default();
                let step = |node, byte| Some(self.child(node, byte)).filter(|&child| child != 0);
                node = fold_case(character.encode_utf8(&mut [0; 4])).bytes().try_fold(node, step).unwrap_or(0);
                at += character.len_utf8();
            }
            for entry in self.entries_of(node).filter(|entry| is_wanted(entry.terminal)) {
                if !entry.is_word || ends_word(window, at)? {
                    found(entry.terminal, at);
                }
            }
            if self.nodes[node as usize].first_child == 0 {
                break;
            }
        }
        Ok(())
    }

    /// The literals that begin with the byte, unless they are too many to list.
    pub fn beginning_with(&self, byte: u8) -> Option<Vec<&Entry>> {
        const MOST_NODES: usize = 256;
        if self.folds && !byte.is_ascii() {
            return None;
        }
        let root = self.child(0, if self.folds { byte.to_ascii_lowercase() } else { byte });
        let (mut nodes, mut visited) = (Vec::from_iter((root != 0).then_some(root)), 0);
        while let Some(&node) = nodes.get(visited).filter(|_| nodes.len() <= MOST_NODES) {
            nodes.extend(self.children(node));
            visited += 1;
        }
        (visited == nodes.len()).then(|| nodes.into_iter().flat_map(|node| self.entries_of(node)).collect())
    }
}
