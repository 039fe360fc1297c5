//! A shortest input that leads the parser to a conflict.
//!
//! The search goes outwards from the conflict, call by call, to a nonterminal at which the parser starts. It keeps
//! track of how much of the lookahead each branch can have read when a nonterminal returns, and so prefers a context
//! in which both really fit: `if a then if b then c • else`, not `if a then c • else`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::Explainer;
use crate::definition::{NonterminalId, TerminalId, terminal};
use crate::diagnostic::{Result, Site};
use crate::grammar::check::Conflict;
use crate::grammar::frontier::{Explorer, RETURNED};
use crate::grammar::{Branch, Decision, Edge, LOOP, PLAIN, Reads, Shortest, StateId};
use crate::limits::Budget;

/// A longer input would explain nothing.
const LONGEST: u64 = 200;
/// How often the search goes on from one context, in case the parser does not follow the shortest way to it.
const TRIES: usize = 4;
const CONTEXT_COST: usize = 20;

pub(super) struct Example<'g> {
    /// The nonterminal at which the input starts.
    pub entry: NonterminalId,
    /// The terminals up to the choice.
    pub input: Vec<TerminalId>,
    /// For a branch that reads nothing itself, the call after which the lookahead begins.
    pub followers: [Option<&'g Site>; 2],
    /// False if the conflict comes only from merging what follows different calls.
    pub both_can_fit: bool,
}

/// Bit `n` says that a branch can have read just `n` terminals of the lookahead. With no bit, it does not fit.
type ReadCounts = u16;
const NOTHING_READ: ReadCounts = 1;

/// A nonterminal that is open at the conflict.
#[derive(Clone, Copy)]
struct Surroundings<'g> {
    id: NonterminalId,
    state: StateId,
    /// When it returns.
    progress: [ReadCounts; 2],
    /// The context that it calls, and by which edge.
    inner: Option<(usize, &'g Edge)>,
}

struct ExampleFinder<'e, 'g> {
    explainer: &'e Explainer<'g>,
    conflict: &'e Conflict,
    shortest: Shortest<'g>,
    explorer: Explorer<'g>,
    advances: HashMap<(NonterminalId, StateId, usize), ReadCounts>,
    contexts: Vec<Surroundings<'g>>,
    budget: Budget<'e>,
}

impl<'g> Explainer<'g> {
    /// `None` if no input of a readable length gets there, or the search takes too long.
    pub(super) fn example(&self, conflict: &Conflict) -> Option<Example<'g>> {
        let mut search = ExampleFinder {
            explainer: self,
            conflict,
            shortest: Shortest::new(self.grammar, |_| false),
            explorer: Explorer::new(self.grammar),
            advances: HashMap::default(),
            contexts: Vec::new(),
            budget: Budget::new(&self.limits),
        };
        search.run().ok()?
    }
}

impl<'g> ExampleFinder<'_, 'g> {
    fn run(&mut self) -> Result<Option<Example<'g>>> {
        let grammar = self.explainer.grammar;
        let Conflict { nonterminal: id, state, branches, .. } = *self.conflict;
        let Some(length) = self.shortest.distance(id, state) else { return Ok(None) };
        let progress = [self.progress_of(branches[0])?, self.progress_of(branches[1])?];
        self.contexts.push(Surroundings { id, state, progress, inner: None });

        let misfits = |progress: [ReadCounts; 2]| progress.iter().filter(|&&bits| bits == 0).count();
        let (calls, mut tries, mut both_can_fit) = (self.calls(), HashMap::default(), false);
        // The third field is false for a context at which the input starts, so that it is tried before going on.
        let mut open = BinaryHeap::from([Reverse((misfits(progress), length, true, 0))]);
        while let Some(Reverse((misfit_count, length, goes_on, index))) = open.pop() {
            let Surroundings { id, progress, .. } = self.contexts[index];
            if !goes_on {
                both_can_fit |= misfit_count == 0;
                match self.example_from(index, length)? {
                    Some(example) => return Ok(Some(Example { both_can_fit, ..example })),
                    None => continue,
                }
            }
            let tried = tries.entry((id, progress)).or_insert(0);
            *tried += 1;
            if *tried > TRIES {
                continue;
            }
            if grammar.of(id).is_entry {
                open.push(Reverse((misfits(progress.map(|bits| bits & self.at_end_of_input())), length, false, index)));
            }
            for &(id, state, edge) in calls.get(&id).into_iter().flatten() {
                self.budget.spend(CONTEXT_COST)?;
                let Some(before) = self.shortest.distance(id, state) else { continue };
                let progress = [self.advance(id, edge.to, progress[0])?, self.advance(id, edge.to, progress[1])?];
                open.push(Reverse((misfits(progress), length.saturating_add(before), true, self.contexts.len())));
                self.contexts.push(Surroundings { id, state, progress, inner: Some((index, edge)) });
            }
        }
        Ok(None)
    }

    /// The calls of each nonterminal, with the caller and its state.
    fn calls(&self) -> HashMap<NonterminalId, Vec<(NonterminalId, StateId, &'g Edge)>> {
        let (grammar, mut calls) = (self.explainer.grammar, HashMap::<_, Vec<_>>::default());
        for (id, nonterminal) in
            (0..).map(NonterminalId::new).zip(&grammar.nonterminals).filter(|(_, nonterminal)| nonterminal.reached)
        {
            for (state, content) in nonterminal.automaton.numbered() {
                for edge in &content.edges {
                    if let Reads::Nonterminal(called) = grammar.reads(edge) {
                        calls.entry(called).or_default().push((id, state, edge));
                    }
                }
            }
        }
        calls
    }

    /// The progress after which the rest of the lookahead is the end of input.
    fn at_end_of_input(&self) -> ReadCounts {
        let lookahead = &self.conflict.lookahead;
        ReadCounts::MAX << lookahead.iter().rposition(|&id| id != terminal::END).map_or(0, |last| last + 1)
    }

    fn progress_of(&mut self, branch: Branch) -> Result<ReadCounts> {
        let Conflict { nonterminal: id, state, .. } = *self.conflict;
        let Some(edge) = self.explainer.edge(self.conflict, branch) else {
            return if state == LOOP { Ok(NOTHING_READ) } else { self.advance(id, LOOP, NOTHING_READ) };
        };
        let after_item = match self.explainer.grammar.reads(edge) {
            Reads::Nothing => NOTHING_READ,
            Reads::Terminal(_) => NOTHING_READ << 1,
            Reads::Nonterminal(called) => self.advance(called, PLAIN, NOTHING_READ)?,
        };
        self.advance(id, edge.to, after_item)
    }

    /// The progress when the nonterminal returns, from that at one of its states.
    fn advance(&mut self, id: NonterminalId, state: StateId, progress: ReadCounts) -> Result<ReadCounts> {
        let length = self.conflict.lookahead.len();
        let all_read = 1 << length;
        let mut after = progress & all_read;
        for read in (0..length).filter(|read| progress >> read & 1 == 1) {
            if !self.advances.contains_key(&(id, state, read)) {
                let found = self.explore(id, state, read)?;
                self.advances.insert((id, state, read), found);
            }
            after |= self.advances[&(id, state, read)];
        }
        Ok(if after & all_read == 0 { after } else { all_read })
    }

    fn explore(&mut self, id: NonterminalId, state: StateId, read: usize) -> Result<ReadCounts> {
        let (lookahead, mut progress) = (&self.conflict.lookahead, 0);
        let mut frontier = self.explorer.confined(id, state);
        for (read, &next) in lookahead.iter().enumerate().skip(read) {
            let returns = !self.explorer.moves(&frontier, Some(RETURNED), &mut self.budget)?.is_empty();
            progress |= ReadCounts::from(returns) << read;
            match self.explorer.moves(&frontier, Some(next), &mut self.budget)?.remove(&next) {
                Some(moved) => frontier = moved,
                None => return Ok(progress),
            }
        }
        Ok(progress | 1 << lookahead.len())
    }

    fn example_from(&mut self, outermost: usize, length: u64) -> Result<Option<Example<'g>>> {
        if length > LONGEST {
            return Ok(None);
        }
        let (mut context, mut input, mut followers) = (self.contexts[outermost], Vec::new(), [None; 2]);
        let entry = context.id;
        self.shortest.spell(context.id, context.state, &mut input);
        while let Some((inner, call)) = context.inner {
            self.budget.spend(CONTEXT_COST)?;
            let inner = self.contexts[inner];
            for (side, follower) in followers.iter_mut().enumerate() {
                if inner.progress[side] == NOTHING_READ && context.progress[side] > NOTHING_READ {
                    *follower = Some(&call.site);
                }
            }
            context = inner;
            self.shortest.spell(context.id, context.state, &mut input);
        }
        // The parser can follow every derivation, unless it prefers a longer rule on the way.
        let is_followed = !self.explainer.definition.settings.extended || self.parser_gets_there(entry, &input)?;
        let goes_past_end = input.iter().chain(&self.conflict.lookahead).skip_while(|&&id| id != terminal::END);
        let is_possible = goes_past_end.into_iter().all(|&id| id == terminal::END);
        Ok((is_followed && is_possible).then_some(Example { entry, input, followers, both_can_fit: true }))
    }

    /// Walks the automata as the parser does.
    fn parser_gets_there(&mut self, entry: NonterminalId, input: &[TerminalId]) -> Result<bool> {
        let Explainer { grammar, definition, .. } = *self.explainer;
        let tokens = [input, &self.conflict.lookahead].concat();
        let (mut stack, mut read) = (vec![(entry, PLAIN)], 0);
        while let Some((id, state)) = stack.pop().filter(|_| read <= input.len()) {
            self.budget.spend(CONTEXT_COST)?;
            if (id, state, read) == (self.conflict.nonterminal, self.conflict.state, input.len()) {
                return Ok(true);
            }
            match grammar.decide(definition, (id, state), &tokens[read..], &mut self.budget)? {
                Decision::Take(Branch::End) => stack.extend((state != LOOP).then_some((id, LOOP))),
                Decision::Take(Branch::Edge(index)) => {
                    let edge = &grammar.automaton(id).state(state).edges[index];
                    stack.push((id, edge.to));
                    match grammar.reads(edge) {
                        Reads::Terminal(_) => read += 1,
                        Reads::Nonterminal(called) => stack.push((called, PLAIN)),
                        Reads::Nothing => {}
                    }
                }
                Decision::LookFurther | Decision::Stuck(..) => break,
            }
        }
        Ok(false)
    }
}
