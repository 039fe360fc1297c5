//! The shortest inputs that finish a nonterminal, or lead to a state of it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::{Edge, Grammar, LOOP, PLAIN, Reads, StateId};
use crate::definition::{NonterminalId, TerminalId};

/// How to get on from a state, or how it was reached: the terminals that it takes, and the edge if there is one.
type Way<'g> = (u64, Option<&'g Edge>);

pub(crate) struct Shortest<'g> {
    grammar: &'g Grammar,
    /// To the end of the rule, for each state from which that can be reached.
    to_end: HashMap<(NonterminalId, StateId), Way<'g>>,
    /// From the start of the nonterminal, with the state before. It is worked out for those that are asked about.
    from_start: HashMap<NonterminalId, HashMap<StateId, (Way<'g>, StateId)>>,
}

impl<'g> Shortest<'g> {
    /// The nonterminals for which `is_given` holds count as finishing with no input.
    pub fn new(grammar: &'g Grammar, is_given: impl Fn(NonterminalId) -> bool) -> Shortest<'g> {
        let mut shortest = Shortest { grammar, to_end: HashMap::default(), from_start: HashMap::default() };
        // Dijkstra's search backwards, in which an edge waits for its callee as well as for its target.
        let (mut open, mut waiting) = (BinaryHeap::new(), HashMap::<_, Vec<_>>::default());
        for (id, nonterminal) in (0..).map(NonterminalId::new).zip(&grammar.nonterminals) {
            for (state, content) in nonterminal.automaton.numbered() {
                if nonterminal.automaton.can_end(state) || (state == PLAIN && is_given(id)) {
                    open.push(Reverse((0, id, state, None)));
                }
                for (index, edge) in content.edges.iter().enumerate() {
                    waiting.entry((id, edge.to)).or_default().push((id, state, index));
                    if let Reads::Nonterminal(called) = grammar.reads(edge) {
                        waiting.entry((called, PLAIN)).or_default().push((id, state, index));
                    }
                }
            }
        }
        let edge_at = |id, state, index: usize| &grammar.automaton(id).state(state).edges[index];
        while let Some(Reverse((length, id, state, index))) = open.pop() {
            if shortest.to_end.contains_key(&(id, state)) {
                continue;
            }
            shortest.to_end.insert((id, state), (length, index.map(|index| edge_at(id, state, index))));
            for (id, state, index) in waiting.remove(&(id, state)).unwrap_or_default() {
                let edge = edge_at(id, state, index);
                if let (Some(own), Some((rest, _))) = (shortest.length(edge), shortest.to_end.get(&(id, edge.to))) {
                    open.push(Reverse((own.saturating_add(*rest), id, state, Some(index))));
                }
            }
        }
        shortest
    }

    pub fn finishes(&self, id: NonterminalId) -> bool {
        self.to_end.contains_key(&(id, PLAIN))
    }

    /// The fewest terminals that the edge reads.
    fn length(&self, edge: &Edge) -> Option<u64> {
        match self.grammar.reads(edge) {
            Reads::Nothing => Some(0),
            Reads::Terminal(_) => Some(1),
            Reads::Nonterminal(called) => self.to_end.get(&(called, PLAIN)).map(|(length, _)| *length),
        }
    }

    /// The fewest terminals from the start of the nonterminal to the state.
    pub(super) fn distance(&mut self, id: NonterminalId, state: StateId) -> Option<u64> {
        if !self.from_start.contains_key(&id) {
            self.from_start.insert(id, self.ways_from_start(id));
        }
        self.from_start[&id].get(&state).map(|((length, _), _)| *length)
    }

    fn ways_from_start(&self, id: NonterminalId) -> HashMap<StateId, (Way<'g>, StateId)> {
        let automaton = self.grammar.automaton(id);
        let (mut ways, mut open) = (HashMap::default(), BinaryHeap::from([Reverse((0u64, PLAIN, PLAIN, None))]));
        while let Some(Reverse((length, state, before, index))) = open.pop() {
            if ways.contains_key(&state) {
                continue;
            }
            ways.insert(state, ((length, index.map(|index: usize| &automaton.state(before).edges[index])), before));
            open.extend(automaton.can_end(state).then_some(Reverse((length, LOOP, state, None))));
            for (index, edge) in automaton.state(state).edges.iter().enumerate() {
                open.extend(
                    self.length(edge).map(|own| Reverse((length.saturating_add(own), edge.to, state, Some(index)))),
                );
            }
        }
        ways
    }

    /// Appends the terminals that [`Shortest::distance`] has counted.
    pub(super) fn spell(&self, id: NonterminalId, mut state: StateId, terminals: &mut Vec<TerminalId>) {
        let mut edges = Vec::new();
        while let Some(&((_, edge), before)) = self.from_start[&id].get(&state).filter(|_| state != PLAIN) {
            edges.extend(edge);
            state = before;
        }
        while let Some(edge) = edges.pop() {
            match self.grammar.reads(edge) {
                Reads::Terminal(terminal) => terminals.push(terminal),
                // An empty one is passed over, as its derivation may be exponentially large.
                Reads::Nonterminal(called) if self.length(edge) > Some(0) => {
                    let onward = |state| self.to_end.get(&(called, state)).and_then(|(_, edge)| *edge);
                    let rule: Vec<_> = std::iter::successors(onward(PLAIN), |edge| onward(edge.to)).collect();
                    edges.extend(rule.into_iter().rev());
                }
                _ => {}
            }
        }
    }
}
