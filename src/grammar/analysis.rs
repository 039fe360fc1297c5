//! Works out the sets for one token, and keeps them true as rules are added.
//!
//! A new rule only adds to sets, so it costs what it touches. Anything that could take from a set starts afresh,
//! with the automata of the untouched nonterminals.

use std::sync::Arc;

use foldhash::HashMap;

use super::automaton::Graft;
use super::check::News;
use super::sets::Words;
use super::{Automaton, Grammar, GrammarUndo, LOOP, Nonterminal, PLAIN, Reads, StateId, subsets};
use crate::definition::{Change, Definition, NonterminalId, terminal};
use crate::diagnostic::Result;
use crate::limits::Budget;

/// An edge, by its nonterminal, state and index.
type EdgeAt = (NonterminalId, StateId, usize);

impl Grammar {
    pub fn new(definition: &Definition, budget: &mut Budget<'_>) -> Result<Grammar> {
        Grammar::default().afresh(definition, &[], budget)
    }

    /// Whether any of the changes bears on the grammar.
    pub fn is_touched(&self, definition: &Definition, changes: &[Change]) -> bool {
        let bears = |change: &Change| {
            matches!(change, Change::Settings | Change::Precedence | Change::RuleAdded(_) | Change::RuleRemoved(_))
        };
        self.nonterminals.len() < definition.nonterminals.count() || changes.iter().any(bears)
    }

    /// Follows the changes, and fills `undo` with the way back. The grammar may have no faults before.
    pub fn update(
        &mut self,
        definition: &Definition,
        changes: &[Change],
        undo: &mut GrammarUndo,
        budget: &mut Budget<'_>,
    ) -> Result<()> {
        debug_assert!(self.faults.is_empty() && undo.known == 0);
        undo.known = self.nonterminals.len();
        self.sets.begin_log();
        let stale = self.grow(definition, changes, undo, budget);
        undo.sets = self.sets.end_log();
        if let Some(stale) = stale? {
            let afresh = self.afresh(definition, &stale, budget)?;
            undo.replaced = Some(Box::new(std::mem::replace(self, afresh)));
        }
        Ok(())
    }

    /// Follows the changes by adding. If that is not enough, returns the nonterminals whose automata are out of date.
    fn grow(
        &mut self,
        definition: &Definition,
        changes: &[Change],
        undo: &mut GrammarUndo,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Vec<NonterminalId>>> {
        let known = NonterminalId::new(self.nonterminals.len());
        let (mut only_grows, mut stale, mut touched) = (true, Vec::new(), Vec::new());
        for change in changes {
            match change {
                Change::Settings => only_grows = false,
                &Change::RuleRemoved(nonterminal) => stale.push(nonterminal),
                Change::RuleAdded(rule) if rule.left.id < known && !stale.contains(&rule.left.id) => {
                    let automaton = &mut self.nonterminals[rule.left.id.index()].automaton;
                    undo.copied += if Arc::strong_count(automaton) > 1 { automaton.weight() } else { 0 };
                    let automaton = Arc::make_mut(automaton);
                    only_grows &= automaton.has_plain_rule();
                    let added = subsets::build(std::iter::once(rule), budget)?;
                    if automaton.graft(added, undo.grafts.entry(rule.left.id).or_default()).is_none() {
                        stale.push(rule.left.id);
                    }
                    touched.push(rule.clone());
                }
                _ => {}
            }
        }
        if !(only_grows && stale.is_empty() && self.absorb(definition, undo, budget)?) {
            return Ok(Some(stale));
        }
        touched.retain(|rule| self.is_reached(rule.left.id));
        for rule in &touched {
            self.check_repetitions(&rule.body);
            self.check_levels(definition, rule);
        }
        Ok(None)
    }

    /// Analyses everything again, and builds anew only the automata of `stale`.
    pub(super) fn afresh(
        &self,
        definition: &Definition,
        stale: &[NonterminalId],
        budget: &mut Budget<'_>,
    ) -> Result<Grammar> {
        let mut grammar = Grammar { eof: definition.settings.eof.as_ref().map(|eof| eof.id), ..Grammar::default() };
        let mut keep = vec![true; definition.nonterminals.count()];
        stale.iter().for_each(|&id| keep[id.index()] = false);
        for (id, old) in (0..).map(NonterminalId::new).zip(&self.nonterminals) {
            let automaton = match keep[id.index()] {
                true => old.automaton.clone(),
                false => Arc::new(subsets::build(definition.rules_of(id), budget)?),
            };
            grammar.push(automaton, budget)?;
        }
        let is_absorbed = grammar.absorb(definition, &mut GrammarUndo::default(), budget)?;
        debug_assert!(is_absorbed, "with no old states, nothing can be taken from one");
        Ok(grammar)
    }

    fn push(&mut self, automaton: Arc<Automaton>, budget: &mut Budget<'_>) -> Result<()> {
        let id = NonterminalId::new(self.nonterminals.len());
        self.nonterminals.push(Nonterminal {
            automaton,
            state_first: Vec::new(),
            state_borrows: Vec::new(),
            state_nullable: Vec::new(),
            first: self.sets.add(id, budget)?,
            nlrf: self.sets.add(id, budget)?,
            follow: self.sets.add(id, budget)?,
            reached: false,
            is_entry: false,
            looks_further: false,
            returns: Vec::new(),
        });
        Ok(())
    }

    /// Takes in the grafts and all nonterminals that are not analysed yet. False if that cannot be done by adding.
    fn absorb(&mut self, definition: &Definition, undo: &mut GrammarUndo, budget: &mut Budget<'_>) -> Result<bool> {
        for id in self.nonterminals.len()..definition.nonterminals.count() {
            self.push(Arc::new(subsets::build(definition.rules_of(NonterminalId::new(id)), budget)?), budget)?;
        }
        let first_fresh = self.nonterminals.partition_point(|known| !known.state_first.is_empty());
        let fresh = (first_fresh..self.nonterminals.len()).map(NonterminalId::new);
        let mut changed: Vec<NonterminalId> = undo.grafts.keys().copied().chain(fresh.clone()).collect();
        changed.sort_unstable();

        let (mut edges, mut new_states) = (Vec::new(), Vec::new());
        for &id in &changed {
            let nonterminal = self.edit(id, undo);
            let states = nonterminal.state_first.len()..nonterminal.automaton.states.len();
            let grafted = undo.grafts.get(&id).into_iter().flat_map(|graft| &graft.edges);
            edges.extend(
                grafted.filter(|(state, _)| state.index() < states.start).map(|&(state, index)| (id, state, index)),
            );
            for state in states.map(StateId::new) {
                nonterminal.state_borrows.push(false);
                nonterminal.state_nullable.push(nonterminal.automaton.can_end(state));
                edges.extend((0..nonterminal.automaton.state(state).edges.len()).map(|index| (id, state, index)));
                new_states.push((id, state));
            }
        }
        let gains_ending =
            |(&id, graft): (&NonterminalId, &Graft)| graft.endings.iter().any(|&state| !self.is_nullable(id, state));
        let borrows = |&(id, state, _): &EdgeAt| self.of(id).state_borrows[state.index()];
        if undo.grafts.iter().any(gains_ending)
            || edges.iter().any(borrows)
            || !self.find_nullable(&edges, &new_states, budget)?
        {
            return Ok(false);
        }

        new_states.iter().try_for_each(|&(id, state)| self.add_first(id, state, budget))?;
        fresh.for_each(|id| self.tie_nonterminal(id));
        edges.iter().rev().for_each(|&edge| self.tie_first(edge));
        let reached_edges = edges.iter().copied().filter(|&(id, ..)| self.is_reached(id)).collect();
        let newly_reached = self.reach(definition, reached_edges, undo);
        // A rule can change what comes second or later anywhere, and leave every set for one token as it was.
        let is_deep = |it: &Nonterminal| it.looks_further && definition.settings.lookahead > 1;
        let mut dirty = Vec::from_iter(self.nonterminals.iter().map(is_deep));
        changed.iter().chain(&newly_reached).for_each(|&id| dirty[id.index()] = true);
        self.sets.settle(budget, |id| dirty[id.index()] = true)?;

        for rule in newly_reached.iter().flat_map(|&id| definition.rules_of(id)) {
            self.check_repetitions(&rule.body);
        }
        changed.retain(|&id| self.is_reached(id));
        self.check_left_recursion(changed.iter().chain(&newly_reached).copied(), budget)?;
        if self.faults.is_empty() {
            let gained = self.sets.gained();
            for id in NonterminalId::all(dirty.len()).filter(|&id| dirty[id.index()]) {
                let news = self.news(id, &gained, undo).filter(|_| !is_deep(self.of(id)));
                self.check_forks(definition, id, news.as_ref(), budget)?;
            }
            for &id in &newly_reached {
                definition.rules_of(id).for_each(|rule| self.check_levels(definition, rule));
                self.check_claimed_operators(definition, id);
            }
        }
        Ok(true)
    }

    /// How the nonterminal differs from when its forks were last checked, if they ever were.
    fn news(&self, id: NonterminalId, gained: &Words, undo: &GrammarUndo) -> Option<News> {
        let was_reached = id.index() < undo.known && undo.extents.get(&id).is_none_or(|extent| extent.reached);
        // With nothing after it, two ways to end a rule were no conflict yet.
        if !was_reached || self.nlrf(id).iter().all(|terminal| gained.view().contains(terminal)) {
            return None;
        }
        let automaton = self.automaton(id);
        let mut news = News { old_forks: automaton.forks.len(), terminals: gained.clone(), reshaped: Vec::new() };
        if let Some(graft) = undo.grafts.get(&id) {
            news.old_forks = graft.old_forks();
            news.reshaped.extend(&graft.endings);
            for &(state, index) in &graft.edges {
                match self.reads(&automaton.state(state).edges[index]) {
                    Reads::Terminal(terminal) => news.terminals.insert(terminal),
                    _ => news.reshaped.push(state),
                }
            }
            news.reshaped.sort_unstable();
        }
        Some(news)
    }

    fn edge(&self, (id, state, index): EdgeAt) -> &super::Edge {
        &self.automaton(id).state(state).edges[index]
    }

    /// Marks the new states that can end without reading. False if an old state turns out to be one.
    fn find_nullable(
        &mut self,
        edges: &[EdgeAt],
        new_states: &[(NonterminalId, StateId)],
        budget: &mut Budget<'_>,
    ) -> Result<bool> {
        let mut waiting = HashMap::<(NonterminalId, StateId), Vec<EdgeAt>>::default();
        let mut open = edges.to_vec();
        budget.spend(edges.len())?;
        while let Some(at @ (id, state, _)) = open.pop() {
            let edge = self.edge(at);
            let obstacle = match self.reads(edge) {
                _ if self.is_nullable(id, state) => continue,
                Reads::Terminal(_) => continue,
                Reads::Nonterminal(called) if !self.is_nullable(called, PLAIN) => Some((called, PLAIN)),
                _ => Some((id, edge.to)).filter(|_| !self.is_nullable(id, edge.to)),
            };
            if let Some(obstacle) = obstacle {
                waiting.entry(obstacle).or_default().push(at);
            } else if new_states.binary_search(&(id, state)).is_ok() {
                self.nonterminals[id.index()].state_nullable[state.index()] = true;
                open.extend(waiting.remove(&(id, state)).unwrap_or_default());
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Gives a new state its set of first terminals. A state that does nothing but call borrows the set of the called
    /// nonterminal. With a set of its own, it would have to be told of each terminal that the other gains.
    fn add_first(&mut self, id: NonterminalId, state: StateId, budget: &mut Budget<'_>) -> Result<()> {
        let automaton = self.of(id).automaton.clone();
        let set = if let [edge] = &automaton.state(state).edges[..]
            && let Reads::Nonterminal(called) = self.reads(edge)
            && state > LOOP
            // A fork must hear of what it gains.
            && !automaton.can_end(state)
            && (!self.is_transparent(edge) || automaton.state(edge.to).edges.is_empty())
        {
            let is_transparent = self.is_transparent(edge);
            let borrows = &mut self.nonterminals[id.index()].state_borrows;
            borrows[state.index()] = true;
            borrows[edge.to.index()] |= is_transparent;
            self.of(called).first
        } else {
            self.sets.add(id, budget)?
        };
        debug_assert_eq!(self.of(id).state_first.len(), state.index(), "states get their sets in order");
        self.nonterminals[id.index()].state_first.push(set);
        Ok(())
    }

    fn tie_nonterminal(&mut self, id: NonterminalId) {
        let Nonterminal { first, nlrf, follow, ref state_first, .. } = self.nonterminals[id.index()];
        let (plain, dlrf) = (state_first[PLAIN.index()], state_first[LOOP.index()]);
        self.sets.include(first, plain);
        if self.is_nullable(id, PLAIN) {
            self.sets.include(first, dlrf);
        }
        if !self.automaton(id).has_plain_rule() {
            self.sets.insert(first, terminal::HOLE);
        }
        self.sets.include(follow, nlrf);
        self.sets.include(follow, dlrf);
    }

    fn tie_first(&mut self, at @ (id, state, _): EdgeAt) {
        if self.of(id).state_borrows[state.index()] {
            return;
        }
        let edge = self.edge(at);
        let (reads, transparent) = (self.reads(edge), self.is_transparent(edge));
        let (set, rest) = (self.of(id).state_first[state.index()], self.of(id).state_first[edge.to.index()]);
        match reads {
            Reads::Terminal(terminal) => self.sets.insert(set, terminal),
            Reads::Nonterminal(called) => self.sets.include(set, self.of(called).first),
            Reads::Nothing => {}
        }
        if transparent {
            self.sets.include(set, rest);
        }
    }

    /// Adds what follows each call among the edges, and in all that they lead to. Returns what was not reached before.
    fn reach(&mut self, definition: &Definition, mut edges: Vec<EdgeAt>, undo: &mut GrammarUndo) -> Vec<NonterminalId> {
        let mut newly_reached = Vec::new();
        let mut enter = |grammar: &mut Grammar, edges: &mut Vec<EdgeAt>, id: NonterminalId, undo: &mut GrammarUndo| {
            if !grammar.is_reached(id) {
                grammar.edit(id, undo).reached = true;
                newly_reached.push(id);
                for (state, content) in grammar.automaton(id).numbered() {
                    edges.extend((0..content.edges.len()).map(|index| (id, state, index)));
                }
            }
        };
        for entry in definition.settings.start.iter().chain(&definition.entries) {
            if !self.of(entry.id).is_entry {
                self.edit(entry.id, undo).is_entry = true;
                self.sets.insert(self.of(entry.id).nlrf, terminal::END);
                enter(self, &mut edges, entry.id, undo);
            }
        }
        while let Some(at @ (id, ..)) = edges.pop() {
            let edge = self.edge(at);
            let (Reads::Nonterminal(called), to) = (self.reads(edge), edge.to) else { continue };
            let nlrf = self.of(called).nlrf;
            self.sets.include_once(nlrf, self.of(id).state_first[to.index()]);
            if self.is_nullable(id, to) {
                self.sets.include_once(nlrf, self.of(id).follow);
            }
            self.edit(called, undo).returns.push((id, to));
            enter(self, &mut edges, called, undo);
        }
        newly_reached
    }
}
