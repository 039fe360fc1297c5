//! Builds the parse tree for [`Options::syntax_tree`](crate::Options::syntax_tree).
//!
//! A left operand is whole before its parent begins, and JSON gives a node's end before its children. So a tree is
//! held until its root ends, with each node after its children: a late parent then only has to be added.

mod write;

use std::ops::Range;

use indexmap::IndexSet;

use super::Machine;
use crate::compile::TraceNote;
use crate::definition::{Name, TerminalId, terminal};
use crate::diagnostic::Result;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Label {
    Rule(Name),
    /// With the unit that it is of.
    Token(usize, TerminalId),
}

#[derive(Clone)]
struct Node {
    label: u32,
    is_token: bool,
    /// For a token, where its text ends in [`Tree::texts`]. For a rule, the place of the first node under it.
    link: usize,
    len: usize,
    range: Range<u64>,
}

struct OpenNode {
    label: u32,
    first: usize,
    /// For a block, where its opener begins.
    start: Option<u64>,
}

/// How far the tree had come when a rule began that may catch a mistake.
#[derive(Clone, Copy, Default)]
pub(super) struct TreeMark {
    open: usize,
    nodes: usize,
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    open: Vec<OpenNode>,
    labels: IndexSet<Label, foldhash::fast::RandomState>,
    /// By label.
    names: Vec<String>,
    texts: Vec<u8>,
    /// The end of the last token.
    reached: u64,
    counted_weight: usize,
}

impl Tree {
    fn label(&mut self, label: Label, name: impl FnOnce() -> String) -> u32 {
        let (index, is_new) = self.labels.insert_full(label);
        self.names.extend(is_new.then(name));
        index as u32
    }

    /// The place of the first node under the one at that place, or else its own.
    fn first_under(&self, place: usize) -> usize {
        if self.nodes[place].is_token { place } else { self.nodes[place].link }
    }

    /// The places of the trees that the nodes in the range make, from the last.
    fn children(&self, mut range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || range.next_back().inspect(|&child| range.end = self.first_under(child)))
    }

    fn enter(&mut self, name: &Name, first: usize, start: Option<u64>) {
        let label = self.label(Label::Rule(name.clone()), || name.to_string());
        self.open.push(OpenNode { label, first, start });
    }

    fn leave(&mut self) {
        let Some(OpenNode { label, first, start }) = self.open.pop() else { return };
        let ranges = self.children(first..self.nodes.len()).map(|child| &self.nodes[child].range);
        let start = start.or(ranges.filter(|range| !range.is_empty()).last().map(|range| range.start));
        let range = start.unwrap_or(self.reached).min(self.reached)..self.reached;
        self.nodes.push(Node { label, is_token: false, link: first, len: 0, range });
    }

    fn adopt(&mut self, name: &Name) {
        self.enter(name, self.nodes.len().checked_sub(1).map_or(0, |last| self.first_under(last)), None);
    }
}

impl Machine<'_> {
    /// None while the parser reads what is no part of the source's tree.
    fn tree(&mut self) -> Option<&mut Tree> {
        let is_apart = !self.readings.open.is_empty() || !self.replays.is_empty() || self.walk.is_in_aside();
        self.tracer.tree.as_deref_mut().filter(|_| !is_apart)
    }

    pub(super) fn grow_tree(&mut self, note: &TraceNote) -> Result<()> {
        // A search has a tree for each match.
        if matches!(note, TraceNote::Enter(_)) && self.tree().is_some_and(|tree| tree.open.is_empty()) {
            self.deliver_trees()?;
        }
        let Some(tree) = self.tree() else { return Ok(()) };
        match note {
            TraceNote::Step(..) => {}
            TraceNote::Enter(name) => tree.enter(name, tree.nodes.len(), None),
            TraceNote::Adopt(name) => tree.adopt(name),
            TraceNote::Round(name) => {
                tree.leave();
                tree.adopt(name);
            }
            TraceNote::Leave => tree.leave(),
            TraceNote::Leaf => self.add_leaf(),
        }
        self.count_tree();
        Ok(())
    }

    fn add_leaf(&mut self) {
        let (scanner, definition) = (&self.vm.scanner, &self.vm.current.dialect.definition);
        let (token, Some(tree)) = (scanner.token, &mut self.tracer.tree) else { return };
        let range = scanner.input.offset(token.range().start)..scanner.input.offset(token.range().end);
        if definition.embed(token.terminal).is_some() {
            tree.enter(definition.terminals.name(token.terminal), tree.nodes.len(), Some(range.start));
            tree.reached = range.end;
        } else if token.start < token.end {
            let name = || {
                if token.terminal == terminal::ERROR {
                    "error".into()
                } else {
                    definition.terminal_item(token.terminal)
                }
            };
            let label = tree.label(Label::Token(self.embeds.unit, token.terminal), name);
            tree.texts.extend(scanner.text(token));
            tree.reached = range.end;
            tree.nodes.push(Node { label, is_token: true, link: tree.texts.len(), len: token.range().len(), range });
        }
    }

    fn count_tree(&mut self) {
        let Some(tree) = &mut self.tracer.tree else { return };
        let weight = size_of_val(&tree.nodes[..]) + size_of_val(&tree.open[..]) + tree.texts.len();
        self.vm.meter.release(std::mem::replace(&mut tree.counted_weight, weight));
        self.vm.meter.held_by_parser += weight;
        self.vm.owe(1);
    }

    /// For a block whose closer is the scanner's last token.
    pub(super) fn end_block_in_tree(&mut self) {
        let end = self.vm.scanner.input.offset(self.vm.scanner.token.range().end);
        if let Some(tree) = self.tree() {
            tree.reached = end;
            tree.leave();
        }
    }

    /// For a rule that has been entered, and may have its first token. It gives the state before that.
    pub(super) fn mark_tree(&mut self) -> TreeMark {
        let rule = self.tree().and_then(|tree| tree.open.iter().enumerate().rfind(|(_, node)| node.start.is_none()));
        rule.map(|(open, node)| TreeMark { open, nodes: node.first }).unwrap_or_default()
    }

    /// Forgets what has been added since the mark. The text that was passed over is then all of the rule's node.
    pub(super) fn catch_in_tree(&mut self, mark: TreeMark, rule: &Name) -> Result<()> {
        self.tally_catch(rule);
        let Some(tree) = self.tree() else { return Ok(()) };
        tree.open.truncate(mark.open);
        tree.nodes.truncate(mark.nodes);
        self.grow_tree(&TraceNote::Enter(rule.clone()))?;
        self.grow_tree(&TraceNote::Leaf)
    }
}
