//! The rules of one nonterminal as a deterministic automaton over their items.

use std::sync::Arc;

use super::chores::Chore;
use crate::definition::{Capture, Item, Name, NonterminalId, Note, Rule, Takes, TerminalId};
use crate::diagnostic::Site;
use crate::index::index_type;

index_type! {
/// A state in the automaton of one nonterminal.
pub(crate) struct StateId;
}

/// The root of the plain tree. No edge leads to it.
pub(crate) const PLAIN: StateId = StateId::new(0);
/// The root of the left-recursive tree, where the walk goes after any rule ends. To end here is to return.
pub(crate) const LOOP: StateId = StateId::new(1);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Item(Item),
    /// The start of a capture of output or of a span.
    Open(Takes),
    Close(Capture),
    /// `l=[E]` at the head of a left-recursive rule.
    Left(Capture),
    /// Makes what a left operand wrote the result.
    LeftOutput,
    /// A note that cannot wait for the rules to agree.
    Note(Note),
}

/// What an edge does for captures of tokens, which are no items and so cannot part two rules.
///
/// While rules that share an edge disagree about a variable, the value is staged under a second name, and it is
/// committed once the rules that remain agree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    pub chores: Box<[Chore]>,
    /// The first rule that has this edge, and the item in it.
    pub rule: Arc<Rule>,
    pub site: Site,
}

/// What an edge takes from the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reads {
    Nothing,
    Terminal(TerminalId),
    Nonterminal(NonterminalId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub edges: Vec<Edge>,
    /// The first rule that may end here.
    pub ending: Option<Arc<Rule>>,
    /// What is left to do if that rule ends here.
    pub last_chores: Box<[Chore]>,
    /// The state and edge by which it was first reached. Following these gives its name in other languages.
    pub parent: Option<(StateId, u32)>,
    /// Whether more than one edge leads here.
    pub shared: bool,
    pub(super) index: Option<Box<EdgeIndex>>,
}

/// The edges of a state that has many, by kind, so that one more rule costs no more than the first did.
#[derive(Clone, Debug, Default)]
pub(super) struct EdgeIndex {
    terminals: foldhash::HashMap<TerminalId, usize>,
    others: Vec<usize>,
}

impl State {
    const INDEXED_FROM: usize = 16;

    pub(super) fn add_edge(&mut self, edge: Edge) {
        debug_assert!(edge.to > LOOP, "no edge leads to a root");
        self.edges.push(edge);
        if self.edges.len() >= State::INDEXED_FROM {
            let index = self.index.get_or_insert_default();
            for (place, edge) in self.edges.iter().enumerate().skip(index.terminals.len() + index.others.len()) {
                match edge.terminal() {
                    Some(terminal) => _ = index.terminals.insert(terminal, place),
                    None => index.others.push(place),
                }
            }
        }
    }

    fn truncate_edges(&mut self, count: usize) {
        self.index.take_if(|_| count < State::INDEXED_FROM);
        for edge in self.edges.drain(count..) {
            match (&mut self.index, edge.terminal()) {
                (Some(index), Some(terminal)) => _ = index.terminals.remove(&terminal),
                (Some(index), None) => _ = index.others.pop(),
                (None, _) => {}
            }
        }
    }

    /// The index of the edge that matches the terminal.
    pub fn edge_for(&self, terminal: TerminalId) -> Option<usize> {
        match &self.index {
            Some(index) => index.terminals.get(&terminal).copied(),
            None => self.edges.iter().position(|edge| edge.terminal() == Some(terminal)),
        }
    }

    /// The edges that are not terminals, with their indices.
    pub fn other_edges(&self) -> impl Iterator<Item = (usize, &Edge)> {
        let (unlisted, listed) = self.index.as_ref().map_or((self.edges.len(), &[][..]), |index| (0, &index.others));
        let places = (0..unlisted).chain(listed.iter().copied());
        places.map(|place| (place, &self.edges[place])).filter(|(_, edge)| edge.terminal().is_none())
    }

    fn edge_labelled(&self, label: &Label) -> Option<&Edge> {
        match label {
            Label::Item(Item::Terminal(named)) => self.edge_for(named.id).map(|place| &self.edges[place]),
            _ => self.other_edges().map(|(_, edge)| edge).find(|edge| edge.label == *label),
        }
    }
}

impl Edge {
    /// The terminal of `error t`.
    pub fn catches(&self) -> Option<TerminalId> {
        if let Label::Item(Item::Error(named)) = &self.label { Some(named.id) } else { None }
    }

    fn terminal(&self) -> Option<TerminalId> {
        if let Label::Item(Item::Terminal(named)) = &self.label { Some(named.id) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    pub states: Vec<State>,
    /// The states with more than one way to go on.
    pub forks: Vec<StateId>,
    /// Whether a left-recursive rule captures its operand's output, and whether one captures its span.
    pub holds: (bool, bool),
    /// Whether a note takes a span that begins with a left operand.
    pub marks_start: bool,
    /// Whether an alternative begins with `error`.
    pub catches: bool,
}

/// What a graft added to states that were there before.
#[derive(Debug, Default)]
pub(super) struct Graft {
    pub edges: Vec<(StateId, usize)>,
    pub endings: Vec<StateId>,
    /// Each state that the added rules passed through as it was, but with only the number of its edges.
    states_before: Vec<(StateId, usize, State)>,
    /// The automaton as it was, but with only the numbers of its states and its forks.
    before: Option<(usize, usize, Automaton)>,
}

impl Graft {
    /// How many forks there were before it.
    pub fn old_forks(&self) -> usize {
        self.before.as_ref().map_or(0, |&(_, forks, _)| forks)
    }
}

impl Automaton {
    pub fn state(&self, state: StateId) -> &State {
        &self.states[state.index()]
    }

    pub fn numbered(&self) -> impl Iterator<Item = (StateId, &State)> {
        StateId::all(self.states.len()).zip(&self.states)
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

    /// The label may come from another language, where its names have other numbers.
    pub fn follow(&self, state: StateId, label: &Label) -> Option<StateId> {
        let (state, is_it) = (self.state(state), |edge: &&Edge| edge.label == *label);
        state.edge_labelled(label).filter(is_it).or_else(|| state.edges.iter().find(is_it)).map(|edge| edge.to)
    }

    /// Adds the rules of `other` in place, at a cost that does not depend on the rules already here. It gives up,
    /// and leaves the automaton unusable until it is pruned, where that would also lengthen another path through a shared state.
    pub(super) fn graft(&mut self, mut other: Automaton, graft: &mut Graft) -> Option<()> {
        let mut copies = vec![None; other.states.len()];
        let mut to_merge = vec![(PLAIN, PLAIN), (LOOP, LOOP)];
        let first_new = self.states.len();
        let bare = || Automaton { states: Vec::new(), forks: Vec::new(), ..*self };
        graft.before.get_or_insert_with(|| (first_new, self.forks.len(), bare()));
        while let Some((here, there)) = to_merge.pop() {
            let state = &mut self.states[here.index()];
            let (edges, index) = (std::mem::take(&mut state.edges), state.index.take());
            graft.states_before.push((here, edges.len(), state.clone()));
            (state.edges, state.index) = (edges, index);
            let was_fork = self.branch_count(here) > 1;
            let State { edges, ending, last_chores, .. } = std::mem::take(&mut other.states[there.index()]);
            if ending.is_some() && self.state(here).ending.is_none() {
                self.states[here.index()].ending = ending;
                self.states[here.index()].last_chores = last_chores;
                graft.endings.push(here);
            }
            for mut edge in edges {
                if let Some(known) = self.state(here).edge_labelled(&edge.label) {
                    if self.state(known.to).shared
                        || other.state(edge.to).shared
                        || (&known.effects, &known.chores) != (&edge.effects, &edge.chores)
                    {
                        return None;
                    }
                    to_merge.push((known.to, edge.to));
                } else {
                    let index = self.state(here).edges.len();
                    edge.to = self.adopt(&mut other, &mut copies, edge.to, (here, index));
                    self.states[here.index()].add_edge(edge);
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
                self.states[state].edges[index].to =
                    self.adopt(&mut other, &mut copies, to, (StateId::new(state), index));
            }
            if self.branch_count(StateId::new(state)) > 1 {
                self.forks.push(StateId::new(state));
            }
            state += 1;
        }
        self.marks_start |= other.marks_start;
        self.catches |= other.catches;
        self.holds = (self.holds.0 || other.holds.0, self.holds.1 || other.holds.1);
        Some(())
    }

    /// Takes out what was grafted, also if that was given up half way.
    pub(super) fn prune(&mut self, graft: Graft) {
        for (state, edges, before) in graft.states_before.into_iter().rev() {
            let state = &mut self.states[state.index()];
            state.truncate_edges(edges);
            *state = State { edges: std::mem::take(&mut state.edges), index: state.index.take(), ..before };
        }
        if let Some((states, forks, before)) = graft.before {
            self.states.truncate(states);
            self.forks.truncate(forks);
            *self = Automaton {
                states: std::mem::take(&mut self.states),
                forks: std::mem::take(&mut self.forks),
                ..before
            };
        }
    }

    /// Roughly the bytes that it takes.
    pub(super) fn weight(&self) -> usize {
        const ALLOCATION: usize = 16;
        let edges: usize =
            self.states.iter().map(|state| state.edges.capacity() * size_of::<Edge>() + ALLOCATION).sum();
        edges + self.states.capacity() * size_of::<State>()
    }

    /// Moves a state of `other` here, once. Its edges still have to be pointed at their own copies.
    fn adopt(
        &mut self,
        other: &mut Automaton,
        copies: &mut [Option<StateId>],
        state: StateId,
        (parent, edge): (StateId, usize),
    ) -> StateId {
        *copies[state.index()].get_or_insert_with(|| {
            let moved = &mut other.states[state.index()];
            self.states.push(State { parent: Some((parent, edge as u32)), ..std::mem::take(moved) });
            StateId::new(self.states.len() - 1)
        })
    }
}
