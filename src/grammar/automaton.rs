//! The rules of one nonterminal as a deterministic automaton over their items.

use std::sync::Arc;

use crate::definition::{Capture, Id, Item, Name, Rule, Takes};
use crate::diagnostic::Site;

pub(crate) type StateId = u32;

/// The root of the plain tree. No edge leads to it.
pub(crate) const PLAIN: StateId = 0;
/// The root of the left-recursive tree, where the walk goes after any rule ends. To end here is to return.
pub(crate) const LOOP: StateId = 1;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Item(Item),
    /// The start of a capture of output or of a span.
    Open(Takes),
    Close(Capture),
    /// `l=[E]` at the head of a left-recursive rule.
    Left(Capture),
}

/// What an edge does for captures of tokens, which are no items and so cannot part two rules.
///
/// While rules that share an edge disagree about a variable, the value is staged under a second name, and it is
/// committed once the rules that remain agree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// Before the edge's item.
    Commit(Name),
    /// Before the edge's item.
    Clear(Name),
    /// After its terminal.
    Assign { variable: Name, append: bool },
    /// After its terminal.
    Stage { variable: Name, onto: Onto },
}

/// What a staged token is appended to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Onto {
    Nothing,
    Variable,
    Staged,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub label: Label,
    pub to: StateId,
    pub effects: Box<[Effect]>,
    /// The first rule that has this edge, and the item in it.
    pub rule: Arc<Rule>,
    pub site: Site,
}

/// What an edge takes from the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reads {
    Nothing,
    Terminal(Id),
    Nonterminal(Id),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub edges: Vec<Edge>,
    /// The first rule that may end here.
    pub ending: Option<Arc<Rule>>,
    /// The state and edge by which it was first reached. Following these gives its name in other languages.
    pub parent: Option<(StateId, u32)>,
    /// Whether more than one edge leads here.
    pub shared: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    pub states: Vec<State>,
    /// The states with more than one way to go on.
    pub forks: Vec<StateId>,
    /// Whether a left-recursive rule captures its operand's output, and whether one captures its span.
    pub holds: (bool, bool),
}

/// What a graft added to states that were there before.
#[derive(Debug, Default)]
pub(super) struct Graft {
    pub edges: Vec<(StateId, usize)>,
    pub endings: Vec<StateId>,
}

impl Automaton {
    pub fn state(&self, state: StateId) -> &State {
        &self.states[state as usize]
    }

    pub fn can_end(&self, state: StateId) -> bool {
        state == LOOP || self.state(state).ending.is_some()
    }

    pub fn branch_count(&self, state: StateId) -> usize {
        self.state(state).edges.len() + usize::from(self.can_end(state))
    }

    pub fn has_plain_rule(&self) -> bool {
        self.branch_count(PLAIN) > 0
    }

    pub fn follow(&self, state: StateId, label: &Label) -> Option<StateId> {
        self.state(state).edges.iter().find(|edge| edge.label == *label).map(|edge| edge.to)
    }

    /// Adds the rules of `other` in place, at a cost that does not depend on the rules already here. It gives up,
    /// and leaves the automaton unusable, where that would also lengthen another path through a shared state.
    pub(super) fn graft(&mut self, mut other: Automaton, graft: &mut Graft) -> Option<()> {
        let mut copies = vec![None; other.states.len()];
        let mut to_merge = vec![(PLAIN, PLAIN), (LOOP, LOOP)];
        let first_new = self.states.len();
        while let Some((here, there)) = to_merge.pop() {
            let was_fork = self.branch_count(here) > 1;
            let State { edges, ending, .. } = std::mem::take(&mut other.states[there as usize]);
            if ending.is_some() && !self.can_end(here) {
                self.states[here as usize].ending = ending;
                graft.endings.push(here);
            }
            for mut edge in edges {
                if let Some(known) = self.state(here).edges.iter().find(|known| known.label == edge.label) {
                    if self.state(known.to).shared || other.state(edge.to).shared || known.effects != edge.effects {
                        return None;
                    }
                    to_merge.push((known.to, edge.to));
                } else {
                    let index = self.state(here).edges.len();
                    edge.to = self.adopt(&mut other, &mut copies, edge.to, (here, index));
                    self.states[here as usize].edges.push(edge);
                    graft.edges.push((here, index));
                }
            }
            if !was_fork && self.branch_count(here) > 1 {
                self.forks.push(here);
            }
        }
        let mut state = first_new;
        while state < self.states.len() {
            for index in 0..self.states[state].edges.len() {
                let to = self.states[state].edges[index].to;
                self.states[state].edges[index].to = self.adopt(&mut other, &mut copies, to, (state as StateId, index));
            }
            if self.branch_count(state as StateId) > 1 {
                self.forks.push(state as StateId);
            }
            state += 1;
        }
        self.holds = (self.holds.0 || other.holds.0, self.holds.1 || other.holds.1);
        Some(())
    }

    /// Moves a state of `other` here, once. Its edges still have to be pointed at their own copies.
    fn adopt(
        &mut self,
        other: &mut Automaton,
        copies: &mut [Option<StateId>],
        state: StateId,
        (parent, edge): (StateId, usize),
    ) -> StateId {
        *copies[state as usize].get_or_insert_with(|| {
            let moved = &mut other.states[state as usize];
            let (edges, ending) = (std::mem::take(&mut moved.edges), moved.ending.take());
            self.states.push(State { edges, ending, parent: Some((parent, edge as u32)), shared: moved.shared });
            self.states.len() as StateId - 1
        })
    }
}
