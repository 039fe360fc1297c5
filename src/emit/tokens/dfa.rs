//! Deterministic automata over classes of characters, all in one table, and the smallest table that does the same.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::nfa::{Alphabet, Nfa, Node, NodeId, SIDES};
use crate::lexer::Order;

const MOST_CELLS: usize = 1 << 21;
pub(super) const DEAD: usize = 0;

/// What a state does before a character of one class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    pub next: usize,
    /// What matches before that character, or zero.
    pub verdict: usize,
}

/// The nodes that are in progress, the side before them if an assertion may ask, and which match is wanted.
type State = (Vec<NodeId>, usize, Order);

pub(super) struct Builder<'a> {
    nfa: &'a Nfa,
    alphabet: &'a Alphabet,
    /// Makes a verdict of what the `Accept` nodes hold.
    judge: &'a dyn Fn(&[usize]) -> usize,
    states: IndexSet<State, RandomState>,
    pub rows: Vec<Vec<Cell>>,
    /// For each node, the last closure that has met it.
    met: Vec<usize>,
    closures: usize,
}

impl<'a> Builder<'a> {
    pub fn new(nfa: &'a Nfa, alphabet: &'a Alphabet, judge: &'a dyn Fn(&[usize]) -> usize) -> Builder<'a> {
        let states = IndexSet::from_iter([(Vec::new(), 0, Order::Longest)]);
        let (rows, met) = (vec![vec![Cell::default(); alphabet.len()]], vec![0; nfa.nodes.len()]);
        Builder { nfa, alphabet, judge, states, rows, met, closures: 0 }
    }

    /// Adds an automaton, and gives its first state after each side. `None` if the table grows too large.
    pub fn add(&mut self, first: &[NodeId], order: Order) -> Option<[usize; SIDES.len()]> {
        let starts = std::array::from_fn(|side| self.state(first.to_vec(), side, order));
        while self.rows.len() < self.states.len() {
            (self.states.len() * self.alphabet.len().max(64) < MOST_CELLS).then_some(())?;
            let state = self.states[self.rows.len()].clone();
            let row = (0..self.alphabet.len()).map(|class| self.cell(&state, class)).collect();
            self.rows.push(row);
        }
        Some(starts)
    }

    fn state(&mut self, open: Vec<NodeId>, before: usize, order: Order) -> usize {
        let nodes = self.closure(open, None, order);
        let asserts = nodes.iter().any(|&id| matches!(self.nfa.nodes[id], Node::Assert(..)));
        if nodes.is_empty() {
            DEAD
        } else {
            self.states.insert_full((nodes, if asserts { before } else { 0 }, order)).0
        }
    }

    fn cell(&mut self, (nodes, before, order): &State, class: usize) -> Cell {
        let (mut moved, mut accepted) = (Vec::new(), Vec::new());
        for id in self.closure(nodes.clone(), Some((*before, class)), *order) {
            match self.nfa.nodes[id] {
                Node::Read(set, next) if self.alphabet.members[set][class] => moved.push(next),
                Node::Accept(what) => accepted.push(what),
                _ => {}
            }
        }
        let stops = *order == Order::Shortest && !accepted.is_empty();
        let next = if stops || moved.is_empty() { DEAD } else { self.state(moved, self.alphabet.sides[class], *order) };
        Cell { next, verdict: if accepted.is_empty() { 0 } else { (self.judge)(&accepted) } }
    }

    /// Follows the moves that read nothing. Assertions wait, unless the side before and the class after are given.
    fn closure(&mut self, mut open: Vec<NodeId>, around: Option<(usize, usize)>, order: Order) -> Vec<NodeId> {
        let mut closed = Vec::new();
        self.closures += 1;
        open.reverse();
        while let Some(id) = open.pop() {
            match (self.nfa.nodes[id], around) {
                _ if std::mem::replace(&mut self.met[id], self.closures) == self.closures => {}
                (Node::Fork(first, second), _) => open.extend([second, first]),
                (Node::OpenGroup(next) | Node::CloseGroup(next), _) => open.push(next),
                (Node::Assert(allowed, next), Some((before, class))) => {
                    open.extend((allowed >> (5 * before + self.alphabet.sides[class]) & 1 != 0).then_some(next));
                }
                (Node::NotBefore(set, next), Some((_, class))) => {
                    open.extend((!self.alphabet.members[set][class]).then_some(next));
                }
                // In Perl's order, nothing is tried after a match.
                (Node::Accept(_), _) if order == Order::Perl => {
                    closed.push(id);
                    break;
                }
                _ => closed.push(id),
            }
        }
        if order != Order::Perl {
            closed.sort_unstable();
        }
        closed
    }
}

/// Joins the states that no text tells apart. Gives the rows, and the new number of each state. [`DEAD`] stays.
pub(super) fn minimised(rows: &[Vec<Cell>]) -> (Vec<Vec<Cell>>, Vec<usize>) {
    let (mut groups, mut count) = (vec![0; rows.len()], 0);
    loop {
        let mut distinct = IndexSet::<Vec<Cell>, RandomState>::default();
        let renumbered = |row: &Vec<Cell>| row.iter().map(|&cell| Cell { next: groups[cell.next], ..cell }).collect();
        let finer: Vec<usize> = rows.iter().map(|row| distinct.insert_full(renumbered(row)).0).collect();
        if std::mem::replace(&mut count, distinct.len()) == count {
            return (distinct.into_iter().collect(), groups);
        }
        groups = finer;
    }
}
