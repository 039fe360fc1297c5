//! Finds where the next match ends, and pays for each byte that it reads.
//!
//! It also remembers where reading on was in vain: a place and a state from which no longer match came. The next
//! search that gets to the same place in the same state stops there. So all the matches in a text take linear time.

use std::ops::Range;

use foldhash::HashSet;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, NFA, State, WhichCaptures};
use regex_automata::util::pool::{Pool, PoolGuard};
use regex_automata::util::prefilter::Prefilter;
use regex_automata::util::primitives::StateID;
use regex_automata::{Input, MatchKind};
use regex_syntax::hir::Hir;

use super::{CACHE, LARGEST_NFA};
use crate::diagnostic::Result;
use crate::value::Allowance;

/// Bytes from one place that is remembered to the next.
const STRIDE: usize = 64;

type MakeCache = Box<dyn Fn() -> Cache + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>;

pub(super) struct Sweeper {
    dfa: DFA,
    caches: Pool<Cache, MakeCache>,
    /// Finds the first place at which a match could begin.
    prefilter: Option<Prefilter>,
}

impl Sweeper {
    /// `None` if the expression is too large.
    pub fn new(hir: &Hir) -> Option<Sweeper> {
        let config = thompson::Config::new().which_captures(WhichCaptures::None).nfa_size_limit(Some(LARGEST_NFA));
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir).ok()?;
        let prefilter = Prefilter::from_hir_prefix(MatchKind::LeftmostFirst, hir);
        let prefilter = prefilter.filter(|prefilter| prefilter.is_fast() && !nfa.is_always_start_anchored());
        let config = DFA::config().unicode_word_boundary(true).cache_capacity(CACHE).skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        let for_caches = dfa.clone();
        Some(Sweeper { dfa, caches: Pool::new(Box::new(move || for_caches.create_cache())), prefilter })
    }
}

/// The state of the searches in one text.
pub(super) struct Sweep<'a> {
    sweeper: &'a Sweeper,
    cache: PoolGuard<'a, Cache, MakeCache>,
    /// How often the cache had been cleared when the states below were noted. A clearing gives them new meanings.
    clearings: usize,
    dead_ends: HashSet<(usize, LazyStateID)>,
    /// The places that this search has passed since its last match.
    trail: Vec<(usize, LazyStateID)>,
    threads: Threads,
}

/// The automaton cannot go on: it knows `\b` only beside ASCII.
struct Stuck;

impl<'a> Sweep<'a> {
    pub fn new(sweeper: &'a Sweeper) -> Sweep<'a> {
        let cache = sweeper.caches.get();
        let (clearings, (dead_ends, trail, threads)) = (cache.clear_count(), Default::default());
        Sweep { sweeper, cache, clearings, dead_ends, trail, threads }
    }

    /// A stretch that holds the first match from `from` on, and ends with it.
    pub fn span_of_match(&mut self, bytes: &[u8], from: usize, allowance: &Allowance) -> Result<Option<Range<usize>>> {
        let start = match &self.sweeper.prefilter {
            Some(prefilter) => prefilter.find(bytes, (from..bytes.len()).into()).map(|span| span.start),
            None => Some(from),
        };
        allowance.spend_on_bytes(start.unwrap_or(bytes.len()) - from)?;
        let Some(start) = start else { return Ok(None) };
        let end = match self.run(bytes, start, allowance)? {
            Ok(end) => end,
            Err(Stuck) => self.threads.run(self.sweeper.dfa.get_nfa(), bytes, start, allowance)?,
        };
        Ok(end.map(|end| start..end))
    }

    fn run(&mut self, bytes: &[u8], mut at: usize, allowance: &Allowance) -> Result<Result<Option<usize>, Stuck>> {
        const BYTES_PER_DEAD_END: usize = 40;
        let (dfa, cache, mut end) = (&self.sweeper.dfa, &mut *self.cache, None);
        let Ok(mut state) = dfa.start_state_forward(cache, &Input::new(bytes).range(at..)) else {
            return Ok(Err(Stuck));
        };
        self.trail.clear();
        'text: loop {
            let stop = bytes.len().min(at - at % STRIDE + STRIDE);
            for (offset, &byte) in bytes[at..stop].iter().enumerate() {
                let Ok(next) = dfa.next_state(cache, state, byte) else { return Ok(Err(Stuck)) };
                state = next;
                if !state.is_tagged() {
                    continue;
                }
                if state.is_match() {
                    // A state tells of a match one byte late.
                    end = Some(at + offset);
                    self.trail.clear();
                } else if state.is_dead() {
                    break 'text;
                } else if state.is_quit() {
                    return Ok(Err(Stuck));
                }
            }
            allowance.spend_on_bytes(stop - at)?;
            at = stop;
            if at == bytes.len() {
                let Ok(last) = dfa.next_eoi_state(cache, state) else { return Ok(Err(Stuck)) };
                if last.is_match() {
                    return Ok(Ok(Some(at)));
                }
                break;
            }
            if cache.clear_count() != self.clearings {
                allowance.spend(cache.clear_count().saturating_sub(self.clearings) * (CACHE / 4))?;
                (self.clearings, self.dead_ends, self.trail) = (cache.clear_count(), HashSet::default(), Vec::new());
            }
            if end.is_some() {
                if self.dead_ends.contains(&(at, state)) {
                    break;
                }
                self.trail.push((at, state));
            }
        }
        // With no room to remember, the searches are slower, but still right and still paid for.
        let weight = (self.dead_ends.len() + self.trail.len()) * BYTES_PER_DEAD_END;
        if !self.trail.is_empty() && allowance.check_room(weight).is_ok() {
            self.dead_ends.extend(self.trail.drain(..));
        }
        Ok(Ok(end))
    }
}

/// Follows all the ways through an NFA at once, in the order of their priority.
#[derive(Default)]
struct Threads {
    /// The round in which each state was last reached.
    reached: Vec<usize>,
    round: usize,
    /// The next to be followed is the last.
    pending: Vec<StateID>,
    moved: Vec<StateID>,
}

impl Threads {
    fn run(&mut self, nfa: &NFA, bytes: &[u8], from: usize, allowance: &Allowance) -> Result<Option<usize>> {
        const STATES_PER_STEP: usize = 4;
        let (mut end, mut visits) = (None, 0);
        self.reached.resize(nfa.states().len(), 0);
        self.pending.clear();
        self.pending.push(nfa.start_unanchored());
        for at in from..=bytes.len() {
            self.round += 1;
            while let Some(id) = self.pending.pop() {
                if std::mem::replace(&mut self.reached[id.as_usize()], self.round) == self.round {
                    continue;
                }
                visits += 1;
                match nfa.state(id) {
                    State::ByteRange { trans } => self.moved.extend(trans.matches(bytes, at).then_some(trans.next)),
                    State::Sparse(ranges) => self.moved.extend(ranges.matches(bytes, at)),
                    State::Dense(table) => self.moved.extend(table.matches(bytes, at)),
                    State::Look { look, next } => {
                        self.pending.extend(nfa.look_matcher().matches(*look, bytes, at).then_some(next));
                    }
                    State::Union { alternates } => self.pending.extend(alternates.iter().rev()),
                    State::BinaryUnion { alt1, alt2 } => self.pending.extend([alt2, alt1]),
                    State::Capture { next, .. } => self.pending.push(*next),
                    State::Fail => {}
                    State::Match { .. } => {
                        end = Some(at);
                        self.pending.clear();
                    }
                }
            }
            self.pending.extend(self.moved.drain(..).rev());
            allowance.spend(visits / STATES_PER_STEP)?;
            visits %= STATES_PER_STEP;
            if self.pending.is_empty() {
                break;
            }
        }
        Ok(end)
    }
}
