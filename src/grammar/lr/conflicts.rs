//! Finds the conflicts that canonical LR(1) has, without building its states.
//!
//! LALR's lookaheads, which merge all the ways to a state, show where there may be one. A shift against one reduction
//! is then sure to be real. Several reductions may each have the lookahead by another way, so those are traced back.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::Tables;
use super::bits::{self, Pool, SetId};
use super::bnf::{DotId, ProductionId};
use super::settle::{Move, Policy};
use super::states::{CoreId, Heir};
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::Result;
use crate::limits::Budget;

/// Steps charged for a state that a trace passes.
const TRACE_COST: usize = 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Conflict {
    pub core: CoreId,
    pub terminal: TerminalId,
    pub rivals: [Move; 2],
}

/// The ways into each state, and the shortest from an entry.
pub(super) struct Routes {
    predecessors: Vec<Vec<CoreId>>,
    /// The fewest terminals, and the state before.
    shortest: Vec<(u64, Option<CoreId>)>,
}

/// Whether a reduction has the lookahead, as far as the states passed so far tell.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Claim {
    Sure,
    /// If one of these places in the kernel has it.
    If(Vec<usize>),
}

impl Tables {
    /// Works out LALR's lookaheads, for each place in each kernel.
    pub(super) fn merge_lookaheads(&mut self, budget: &mut Budget<'_>) -> Result<()> {
        let Tables { bnf, cores, pool, merged, entries, .. } = self;
        *merged = cores.iter().map(|core| vec![Pool::EMPTY; core.kernel.len()]).collect();
        let end = pool.intern(&[1 << terminal::END.index()]);
        merged[..entries.len()].iter_mut().for_each(|kernel| kernel[0] = end);
        let (mut is_stale, mut of_phrase) = (vec![true; cores.len()], vec![Pool::EMPTY; bnf.phrases.len()]);
        while is_stale.contains(&true) {
            for (index, core) in cores.iter().enumerate() {
                if !std::mem::take(&mut is_stale[index]) {
                    continue;
                }
                for goto in &core.gotos {
                    let places: Vec<usize> = bits::members(pool.get(goto.inherits)).collect();
                    let inherited =
                        places.iter().fold(Pool::EMPTY, |set, &place| pool.union(set, merged[index][place]));
                    of_phrase[goto.phrase.index()] = pool.union(inherited, goto.follows);
                }
                let mut work = core.gotos.len();
                for (_, to) in core.transitions() {
                    for (place, dot) in cores[to.index()].kernel.iter().enumerate() {
                        let before = dot.minus(1);
                        let left = bnf.left_of(before).index();
                        // The first phrases are those of the entries, which begin in a kernel.
                        let source = match bnf.dot(before).passed == 0 && left >= entries.len() {
                            true => of_phrase[left],
                            false => merged[index][core.kernel.partition_point(|&other| other < before)],
                        };
                        let known = &mut merged[to.index()][place];
                        let union = pool.union(*known, source);
                        is_stale[to.index()] |= std::mem::replace(known, union) != union;
                        work += 1;
                    }
                }
                budget.spend(work + std::mem::take(&mut pool.work))?;
            }
        }
        Ok(())
    }

    /// The lookaheads of a dot of the state, given those of its kernel.
    pub(super) fn lookaheads(&self, core: CoreId, dot: DotId, kernel: &[SetId], sets: &Pool) -> Vec<u64> {
        let (core, mut set) = (self.core(core), vec![0; self.bnf.lookahead_width()]);
        match core.heir(&self.bnf, dot) {
            Heir::Kernel(place) => _ = bits::unite(&mut set, sets.get(kernel[place])),
            Heir::Goto(index) => {
                bits::unite(&mut set, self.pool.get(core.gotos[index].follows));
                for place in bits::members(self.pool.get(core.gotos[index].inherits)) {
                    bits::unite(&mut set, sets.get(kernel[place]));
                }
            }
        }
        set
    }

    /// The terminals on which the state may reduce by the production, by any way to it.
    pub(super) fn merged_lookaheads(&self, core: CoreId, production: ProductionId) -> Vec<u64> {
        let dot = self.bnf.production(production).last_dot();
        let mut set = self.lookaheads(core, dot, &self.merged[core.index()], &self.pool);
        let tight = set.split_off(self.bnf.width());
        bits::unite(&mut set, &tight);
        set
    }

    /// Up to `most` of the conflicts that the policy leaves, or leaves to yacc's rule.
    pub(super) fn find_conflicts(
        &self,
        policy: &Policy,
        most: usize,
        budget: &mut Budget<'_>,
    ) -> Result<Vec<Conflict>> {
        let (mut conflicts, width) = (Vec::new(), self.bnf.width());
        for (core, content) in CoreId::all(self.cores.len()).zip(&self.cores) {
            if content.reductions.is_empty() || content.reductions.len() + content.shifts.len() == 1 {
                continue;
            }
            budget.spend(content.shifts.len() + content.reductions.len() * width)?;
            let (mut taken, mut contested) = (vec![0; width], vec![0; width]);
            content.shifts.iter().for_each(|(terminal, _)| bits::insert(&mut taken, terminal.index()));
            let sets: Vec<Vec<u64>> = content.reductions.iter().map(|&it| self.merged_lookaheads(core, it)).collect();
            for set in &sets {
                for ((taken, contested), word) in taken.iter_mut().zip(&mut contested).zip(set) {
                    *contested |= *taken & word;
                    *taken |= word;
                }
            }
            for terminal in bits::members(&contested).filter(|&it| it < self.bnf.terminals).map(TerminalId::new) {
                budget.spend(4 + sets.len())?;
                let claimants =
                    content.reductions.iter().zip(&sets).filter(|(_, set)| bits::has(set, terminal.index()));
                let rivals = match claimants.map(|(&production, _)| production).collect::<Vec<_>>() {
                    only if only.len() == 1 => policy.settle(&self.bnf, terminal, true, only).rivals,
                    _ => self.trace_back(policy, core, terminal, budget)?.map(|(rivals, _)| rivals),
                };
                conflicts.extend(rivals.map(|rivals| Conflict { core, terminal, rivals }));
                if conflicts.len() >= most {
                    return Ok(conflicts);
                }
            }
        }
        Ok(conflicts)
    }

    /// Looks for a shortest stack, from an entry to the state, on which the terminal has two moves.
    pub(super) fn trace_back(
        &self,
        policy: &Policy,
        core: CoreId,
        terminal: TerminalId,
        budget: &mut Budget<'_>,
    ) -> Result<Option<([Move; 2], Vec<CoreId>)>> {
        let (routes, content) = (self.routes.get_or_init(|| Routes::new(self)), self.core(core));
        let ends = content.reductions.iter().map(|&production| self.bnf.production(production).last_dot());
        let claims: Vec<Claim> = ends.map(|dot| self.claim(core, [dot].into_iter(), terminal)).collect();
        // Each is a state, the claims there, and the entry of the state after it.
        let mut passed = vec![(core, claims, None)];
        let (mut open, mut seen) = (BinaryHeap::from([Reverse((0, 0, 0_u64))]), HashSet::default());
        while let Some(Reverse((_, index, length))) = open.pop() {
            let (here, claims, _) = passed[index].clone();
            if claims.iter().all(|claim| !matches!(claim, Claim::If(places) if !places.is_empty())) {
                let sure = content.reductions.iter().zip(&claims).filter(|(_, claim)| **claim == Claim::Sure);
                let (shifts, sure) = (content.shift(terminal).is_some(), sure.map(|(&it, _)| it).collect());
                let Some(rivals) = policy.settle(&self.bnf, terminal, shifts, sure).rivals else { continue };
                let mut stack: Vec<CoreId> =
                    std::iter::successors(Some(here), |it| routes.shortest[it.index()].1).collect();
                stack.reverse();
                stack.extend(std::iter::successors(passed[index].2, |&it: &usize| passed[it].2).map(|it| passed[it].0));
                return Ok(Some((rivals, stack)));
            }
            let kernel = &self.core(here).kernel;
            let length = length.saturating_add(self.length_into(here));
            for &before in &routes.predecessors[here.index()] {
                budget.spend(TRACE_COST + claims.len())?;
                let earlier = claims.iter().map(|claim| match claim {
                    Claim::Sure => Claim::Sure,
                    Claim::If(places) => self.claim(before, places.iter().map(|&it| kernel[it].minus(1)), terminal),
                });
                let earlier: Vec<Claim> = earlier.collect();
                if seen.insert((before, earlier.clone())) {
                    open.push(Reverse((
                        length.saturating_add(routes.shortest[before.index()].0),
                        passed.len(),
                        length,
                    )));
                    passed.push((before, earlier, Some(index)));
                }
            }
        }
        Ok(None)
    }

    /// Whether one of these dots of the state has the terminal as a lookahead.
    fn claim(&self, core: CoreId, dots: impl Iterator<Item = DotId>, terminal: TerminalId) -> Claim {
        let (content, mut places) = (self.core(core), Vec::new());
        for dot in dots {
            match content.heir(&self.bnf, dot) {
                Heir::Kernel(place) => places.push(place),
                Heir::Goto(index) if self.bnf.is_among(self.pool.get(content.gotos[index].follows), terminal) => {
                    return Claim::Sure;
                }
                Heir::Goto(index) => places.extend(bits::members(self.pool.get(content.gotos[index].inherits))),
            }
        }
        places.sort_unstable();
        places.dedup();
        places.retain(|&place| self.bnf.is_among(self.pool.get(self.merged[core.index()][place]), terminal));
        if core.index() < self.entries.len() && !places.is_empty() { Claim::Sure } else { Claim::If(places) }
    }

    /// The fewest terminals of the symbol that leads into the state.
    fn length_into(&self, core: CoreId) -> u64 {
        self.symbol_into(core).and_then(|symbol| self.bnf.length(symbol)).unwrap_or(0)
    }
}

impl Routes {
    fn new(tables: &Tables) -> Routes {
        let count = tables.cores.len();
        let (mut predecessors, mut shortest) = (vec![Vec::new(); count], vec![(u64::MAX, None); count]);
        shortest[..tables.entries.len()].fill((0, None));
        let mut open: BinaryHeap<_> = CoreId::all(tables.entries.len()).map(|entry| Reverse((0_u64, entry))).collect();
        while let Some(Reverse((length, core))) = open.pop() {
            if length > shortest[core.index()].0 {
                continue;
            }
            for (symbol, to) in tables.core(core).transitions() {
                predecessors[to.index()].push(core);
                let length = length.saturating_add(tables.bnf.length(symbol).unwrap_or(0)).min(u64::MAX - 1);
                if length < shortest[to.index()].0 {
                    shortest[to.index()] = (length, Some(core));
                    open.push(Reverse((length, to)));
                }
            }
        }
        Routes { predecessors, shortest }
    }
}
