//! The small programs that find one group in a match.

use indexmap::IndexSet;
use regex_syntax::hir::{Hir, HirKind};

use super::nfa::{Alphabet, Nfa, Node, NodeId};
use crate::definition::Pattern;
use crate::diagnostic::Result;
use crate::emit::model::{Data, Model};
use crate::emit::refusal;

/// The number of the group that has this name or number.
pub(super) fn number_of(hir: &Hir, name: &str) -> Option<u32> {
    match hir.kind() {
        HirKind::Capture(capture) if capture.name.as_deref() == Some(name) => Some(capture.index),
        kind => name.parse().ok().or_else(|| kind.subs().iter().find_map(|sub| number_of(sub, name))),
    }
}

/// The first node of a program. Unless `is_whole`, the match may end before the text does.
pub(super) fn compile(nfa: &mut Nfa, pattern: &Pattern, name: &str, is_whole: bool) -> Result<NodeId> {
    let (group, mut next) = (number_of(&pattern.regex, name), nfa.add(Node::Accept(usize::from(is_whole))));
    if group == Some(0) {
        next = nfa.add(Node::CloseGroup(next));
    }
    let first = nfa.compile(&pattern.regex, group, next);
    first.ok_or_else(|| refusal::too_large("this pattern", Some(&pattern.site)))
}

/// The steps begin with the first nodes of the programs, in their order, after one that is never run.
pub(super) fn describe(nfa: &Nfa, alphabet: &Alphabet, firsts: &[NodeId], model: &mut Model) {
    let mut nodes: IndexSet<NodeId> = std::iter::once(NodeId::MAX).chain(firsts.iter().copied()).collect();
    let (mut sets, mut rows) = (IndexSet::new(), vec![(vec![0; 3], String::new())]);
    while let Some(&id) = nodes.get_index(rows.len()) {
        let mut step = |id: NodeId| nodes.insert_full(id).0;
        let row = match nfa.nodes[id] {
            Node::Read(set, next) => [0, sets.insert_full(set).0, step(next)],
            Node::Fork(first, second) => [1, step(second), step(first)],
            Node::Assert(allowed, next) => [2, allowed as usize, step(next)],
            Node::OpenGroup(next) => [3, 0, step(next)],
            Node::CloseGroup(next) => [4, 0, step(next)],
            Node::Accept(is_whole) => [5 + is_whole, 0, 0],
            Node::NotBefore(..) => unreachable!("only a literal has one, and it has no groups"),
        };
        rows.push((row.map(|number| number as i64).into(), String::new()));
    }
    model.table("group_steps", "Programs that find a group.", Data::Records(&["kind", "with", "next"], rows));
    let members = sets.iter().flat_map(|&set| &alphabet.members[set]).map(|&holds| usize::from(holds));
    model.table("group_classes", "The classes that each reading step takes.", Data::indices(members, alphabet.len()));
}
