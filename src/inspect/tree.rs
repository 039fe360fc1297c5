//! An automaton laid out as its two rule trees.
//!
//! Repetitions and groups lead several edges to one state. Such a state gets a number and is laid out once.

use foldhash::HashMap;

use super::view::{View, edge_text};
use crate::definition::{NonterminalId, ParserKind};
use crate::grammar::{Automaton, Branch, LOOP, LookaheadSet, PLAIN, StateId};

/// A branch, with the items that follow it up to the next choice.
pub(super) struct Row {
    pub depth: usize,
    /// Whether no later row leaves the same node.
    pub is_last: bool,
    pub items: Vec<String>,
    pub lookaheads: Option<LookaheadSet>,
    pub conflicts: bool,
}

/// The rows of the plain tree and of the left-recursive one, each in the order of a walk from its root.
pub(super) fn trees(view: &mut View<'_>, id: NonterminalId) -> [Vec<Row>; 2] {
    // The trees are how `kind` decides.
    if view.parser != ParserKind::Kind {
        return Default::default();
    }
    let automaton = view.grammar.automaton(id);
    let mut layout = TreeRows { view, id, automaton, numbers: HashMap::default() };
    let is_left_recursive = automaton.branch_count(LOOP) > 1;
    [layout.tree(PLAIN), if is_left_recursive { layout.tree(LOOP) } else { Vec::new() }]
}

pub(super) fn branches(automaton: &Automaton, state: StateId) -> impl DoubleEndedIterator<Item = Branch> {
    (0..automaton.state(state).edges.len()).map(Branch::Edge).chain(automaton.can_end(state).then_some(Branch::End))
}

struct TreeRows<'v, 'a> {
    view: &'v mut View<'a>,
    id: NonterminalId,
    automaton: &'a Automaton,
    numbers: HashMap<StateId, usize>,
}

impl TreeRows<'_, '_> {
    fn tree(&mut self, root: StateId) -> Vec<Row> {
        let (automaton, mut rows, mut open) = (self.automaton, Vec::new(), Vec::new());
        let leaving = |state, depth| {
            branches(automaton, state)
                .rev()
                .enumerate()
                .map(move |(from_last, branch)| (state, branch, depth, from_last))
        };
        open.extend(leaving(root, 0));
        while let Some((state, branch, depth, from_last)) = open.pop() {
            let is_shown = self.view.shows_lookaheads(self.id, state);
            let lookaheads = is_shown.then(|| self.view.sets.branch(self.id, state, branch));
            let (items, next) = self.stretch(state, branch);
            let conflicts = self.view.conflicts(self.id, state, branch);
            rows.push(Row { depth, is_last: from_last == 0, items, lookaheads, conflicts });
            open.extend(next.into_iter().flat_map(|next| leaving(next, depth + 1)));
        }
        rows
    }

    /// The items from a branch on, and the state whose branches come under them.
    fn stretch(&mut self, mut state: StateId, mut branch: Branch) -> (Vec<String>, Option<StateId>) {
        let mut items = Vec::new();
        while let Branch::Edge(index) = branch {
            let edge = &self.automaton.state(state).edges[index];
            items.push(edge_text(edge));
            state = edge.to;
            if self.automaton.state(state).shared && !self.automaton.state(state).edges.is_empty() {
                if let Some(number) = self.numbers.get(&state) {
                    items.push(format!("goto @{number}"));
                    return (items, None);
                }
                self.numbers.insert(state, self.numbers.len() + 1);
                items.push(format!("@{}", self.numbers.len()));
            }
            if self.view.shows_lookaheads(self.id, state) {
                return (items, Some(state));
            }
            branch = branches(self.automaton, state).next().unwrap_or(Branch::End);
        }
        items.push(if state == LOOP { "leave" } else { "end" }.into());
        (items, None)
    }
}
