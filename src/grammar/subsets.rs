//! The subset construction, which makes rules share their common beginnings however they are grouped.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::automaton::{Automaton, Edge, Effect, Label, Onto, State, StateId};
use super::chores::{Backlog, settle};
use super::nfa::{Nfa, Node, NodeId};
use crate::definition::{Item, Name, Rule};
use crate::diagnostic::Result;
use crate::limits::Budget;

/// Steps charged for a thread or an edge. It keeps their memory, as well as their time, within the limit on work.
const THREAD_COST: usize = 12;
const EDGE_COST: usize = 60;

/// One rule's place, with the captures that it has made and its neighbours have not.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Thread<'a> {
    node: NodeId,
    pending: Vec<(&'a Name, Unsettled)>,
    backlog: Backlog,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Unsettled {
    Cleared,
    Staged,
}

impl<'a> Thread<'a> {
    fn pending(&self, variable: &Name) -> Option<Unsettled> {
        self.pending.iter().find(|(name, _)| *name == variable).map(|(_, pending)| *pending)
    }

    fn set_pending(&mut self, variable: &'a Name, pending: Option<Unsettled>) {
        self.pending.retain(|(name, _)| *name != variable);
        self.pending.extend(pending.map(|pending| (variable, pending)));
        self.pending.sort_by_key(|(name, _)| name.key());
    }
}

pub(super) fn build<'a>(rules: impl Iterator<Item = &'a Arc<Rule>>, budget: &mut Budget<'_>) -> Result<Automaton> {
    let mut nfa = Nfa::default();
    rules.for_each(|rule| nfa.add_rule(rule));
    loop {
        let mut tangled = Vec::new();
        let automaton = determinise(&nfa, &mut tangled, budget)?;
        if tangled.is_empty() {
            return Ok(automaton);
        }
        tangled.into_iter().for_each(|note| nfa.force(note));
    }
}

fn determinise(nfa: &Nfa<'_>, tangled: &mut Vec<NodeId>, budget: &mut Budget<'_>) -> Result<Automaton> {
    let (states, subsets) = Default::default();
    let known = HashMap::with_capacity_and_hasher(nfa.nodes.len(), Default::default());
    let mut builder = Builder { nfa, states, subsets, known, tangled, budget };
    for root in &nfa.roots {
        let threads = builder.closure(
            root.iter().map(|&node| Thread { node, pending: Vec::new(), backlog: Backlog::default() }).collect(),
        )?;
        builder.subsets.push(threads);
        builder.states.push(State::default());
    }
    let mut state = 0;
    while state < builder.states.len() {
        builder.fill(state)?;
        state += 1;
    }
    let catches = builder.states[0].edges.iter().any(|edge| edge.catches().is_some());
    let (holds, marks_start) = (nfa.holds, nfa.marks_start);
    let mut automaton = Automaton { states: builder.states, forks: Vec::new(), holds, marks_start, catches };
    automaton.forks = StateId::all(state).filter(|&state| automaton.branch_count(state) > 1).collect();
    Ok(automaton)
}

struct Builder<'n, 'a, 'l> {
    nfa: &'n Nfa<'a>,
    states: Vec<State>,
    subsets: Vec<Vec<Thread<'a>>>,
    /// States by their threads, before the closure and after it.
    known: HashMap<Vec<Thread<'a>>, StateId>,
    tangled: &'n mut Vec<NodeId>,
    budget: &'n mut Budget<'l>,
}

impl<'a> Builder<'_, 'a, '_> {
    fn node(&self, thread: &Thread<'_>) -> &Node<'a> {
        &self.nfa.nodes[thread.node.index()]
    }

    /// Moves each thread on to the items and ends that it can reach, in the order of the text.
    fn closure(&mut self, mut open: Vec<Thread<'a>>) -> Result<Vec<Thread<'a>>> {
        self.budget.spend(open.len() * THREAD_COST)?;
        if matches!(open.as_slice(), [only] if matches!(self.node(only), Node::Step { .. } | Node::End(_))) {
            return Ok(open);
        }
        let (mut closed, mut seen) = (Vec::new(), HashSet::default());
        open.reverse();
        while let Some(mut thread) = open.pop() {
            self.budget.spend(THREAD_COST * (1 + thread.pending.len() + thread.backlog.len()))?;
            // Two ways to one place read the same, so the notes of the first stand.
            if !seen.insert((thread.node, thread.pending.clone())) {
                continue;
            }
            match self.node(&thread) {
                Node::Fork(nodes) => {
                    open.extend(nodes.iter().rev().map(|&node| Thread { node, ..thread.clone() }));
                }
                &Node::Clear(variable, node) => {
                    thread.set_pending(variable, Some(Unsettled::Cleared));
                    open.push(Thread { node, ..thread });
                }
                &Node::Note { note, next, .. } => {
                    thread.backlog.add(note, thread.node);
                    open.push(Thread { node: next, ..thread });
                }
                Node::Step { .. } | Node::End(_) => closed.push(thread),
            }
        }
        Ok(closed)
    }

    fn fill(&mut self, state: usize) -> Result<()> {
        let nfa = self.nfa;
        let mut groups: Vec<(&Label, Vec<Thread<'a>>)> = Vec::new();
        let mut group_of = HashMap::default();
        let threads = std::mem::take(&mut self.subsets[state]);
        let alone = threads.len() == 1;
        for thread in threads {
            match &nfa.nodes[thread.node.index()] {
                Node::Step { label, .. } => {
                    let group = if alone { 0 } else { *group_of.entry(label).or_insert(groups.len()) };
                    if group == groups.len() {
                        groups.push((label, Vec::new()));
                    }
                    groups[group].1.push(thread);
                }
                Node::End(rule) if self.states[state].ending.is_none() => {
                    self.states[state].ending = Some(Arc::clone(rule));
                    self.states[state].last_chores = thread.backlog.finish();
                }
                Node::End(_) | Node::Fork(_) | Node::Clear(..) | Node::Note { .. } => {}
            }
        }
        self.states[state].edges.reserve_exact(groups.len());
        for (index, (label, mut threads)) in groups.into_iter().enumerate() {
            self.budget.spend(EDGE_COST)?;
            let Node::Step { rule, site, .. } = nfa.nodes[threads[0].node.index()] else { continue };
            let mut backlogs: Vec<&mut Backlog> = threads.iter_mut().map(|thread| &mut thread.backlog).collect();
            let chores = settle(label, &mut backlogs, self.tangled);
            let effects = self.take_edge(label, &mut threads).into();
            let to = self.state_of(threads, (StateId::new(state), index as u32))?;
            self.states[state].add_edge(Edge {
                label: label.clone(),
                to,
                effects,
                chores,
                rule: rule.clone(),
                site: site.clone(),
            });
        }
        Ok(())
    }

    fn state_of(&mut self, kernel: Vec<Thread<'a>>, parent: (StateId, u32)) -> Result<StateId> {
        let mut found = self.known.get(&kernel).copied();
        if found.is_none() {
            let threads = self.closure(kernel.clone())?;
            let fresh = StateId::new(self.states.len());
            if threads != kernel {
                let mut sorted = threads.clone();
                sorted.sort_by_key(|thread| thread.node);
                found = Some(*self.known.entry(sorted).or_insert(fresh)).filter(|&state| state != fresh);
            }
            self.known.insert(kernel, found.unwrap_or(fresh));
            if found.is_none() {
                self.subsets.push(threads);
                self.states.push(State { parent: Some(parent), ..State::default() });
            }
        }
        Ok(found.map_or(StateId::new(self.states.len() - 1), |state| {
            self.states[state.index()].shared = true;
            state
        }))
    }

    /// Moves the threads over their item, and returns what that does to variables.
    fn take_edge(&self, label: &Label, threads: &mut [Thread<'a>]) -> Vec<Effect> {
        let mut effects = Vec::new();
        let capture_of = |thread: &Thread<'_>| match self.node(thread) {
            Node::Step { capture, .. } => *capture,
            _ => None,
        };
        // An item that may read variables cannot wait for the rules to agree.
        let can_wait = matches!(label, Label::Item(Item::Terminal(_) | Item::Nonterminal(_)) | Label::Open(_));
        for (variable, pending) in distinct(threads.iter().flat_map(|thread| thread.pending.iter().copied())) {
            if !can_wait || threads.iter().all(|thread| thread.pending(variable) == Some(pending)) {
                let effect = if pending == Unsettled::Staged { Effect::Commit } else { Effect::Clear };
                effects.push(effect(variable.clone()));
                threads.iter_mut().for_each(|thread| thread.set_pending(variable, None));
            }
        }
        for (variable, append) in distinct(threads.iter().filter_map(capture_of)) {
            let captures = |thread: &Thread<'_>| capture_of(thread) == Some((variable, append));
            if threads.iter().all(|thread| captures(thread) && thread.pending(variable).is_none()) {
                effects.push(Effect::Assign { variable: variable.clone(), append });
                continue;
            }
            let onto = match threads.iter().find(|thread| captures(thread)).and_then(|thread| thread.pending(variable))
            {
                None if append => Onto::Variable,
                Some(Unsettled::Staged) if append => Onto::Staged,
                _ => Onto::Nothing,
            };
            effects.push(Effect::Stage { variable: variable.clone(), onto });
            for thread in threads.iter_mut().filter(|thread| captures(thread)) {
                thread.set_pending(variable, Some(Unsettled::Staged));
            }
        }
        for thread in threads {
            if let Node::Step { next, .. } = self.node(thread) {
                thread.node = *next;
            }
        }
        effects
    }
}

fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::default();
    items.filter(|item| seen.insert(*item)).collect()
}
