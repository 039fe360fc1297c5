//! The LR(0) automaton, with all that a state says about lookaheads whatever came before it.

use foldhash::HashMap;

use super::bits::{self, Pool, SetId};
use super::bnf::{Bnf, DotId, PhraseId, ProductionId, Symbol};
use crate::definition::TerminalId;
use crate::diagnostic::Result;
use crate::index::index_type;
use crate::limits::Budget;

index_type! {
    /// A state of the LR(0) automaton.
    pub(crate) struct CoreId;
}

/// Steps charged for a state. It keeps their memory, as well as their time, within the limit on work.
const CORE_COST: usize = 40;

#[derive(Clone, Default)]
pub(crate) struct Core {
    /// The dots that have just passed a symbol, in order. Those of an entry have passed none.
    pub kernel: Box<[DotId]>,
    /// In order, as are the gotos.
    pub shifts: Box<[(TerminalId, CoreId)]>,
    /// One for each phrase that can begin here.
    pub gotos: Box<[Goto]>,
    /// In the order of the text.
    pub reductions: Box<[ProductionId]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Goto {
    pub phrase: PhraseId,
    pub to: CoreId,
    /// The lookaheads that can always follow the phrase here.
    pub(super) follows: SetId,
    /// The places in the kernel whose lookaheads can follow it too.
    pub(super) inherits: SetId,
}

/// Where a dot of a state has its lookaheads from.
#[derive(Clone, Copy)]
pub(crate) enum Heir {
    /// By its place in the kernel.
    Kernel(usize),
    /// By the place of its phrase among the gotos.
    Goto(usize),
}

impl Core {
    pub fn shift(&self, terminal: TerminalId) -> Option<CoreId> {
        self.shifts.binary_search_by_key(&terminal, |(it, _)| *it).ok().map(|index| self.shifts[index].1)
    }

    pub fn goto_index(&self, phrase: PhraseId) -> Option<usize> {
        self.gotos.binary_search_by_key(&phrase, |goto| goto.phrase).ok()
    }

    pub fn after(&self, symbol: Symbol) -> Option<CoreId> {
        match symbol {
            Symbol::Terminal(terminal) => self.shift(terminal),
            Symbol::Phrase(phrase) => self.goto_index(phrase).map(|index| self.gotos[index].to),
        }
    }

    pub fn transitions(&self) -> impl Iterator<Item = (Symbol, CoreId)> {
        let shifts = self.shifts.iter().map(|&(terminal, to)| (Symbol::Terminal(terminal), to));
        shifts.chain(self.gotos.iter().map(|goto| (Symbol::Phrase(goto.phrase), goto.to)))
    }

    /// For a dot of this state.
    pub fn heir(&self, bnf: &Bnf, dot: DotId) -> Heir {
        let begun = (bnf.dot(dot).passed == 0).then(|| self.goto_index(bnf.left_of(dot))).flatten();
        begun.map_or_else(|| Heir::Kernel(self.kernel.partition_point(|&other| other < dot)), Heir::Goto)
    }

    /// The kernel, then the beginnings of all that can begin here.
    pub fn dots(&self, bnf: &Bnf) -> impl Iterator<Item = DotId> {
        self.kernel.iter().copied().chain(self.gotos.iter().flat_map(|goto| bnf.beginnings(goto.phrase)))
    }
}

/// A phrase that stands first in another, with what follows it there.
struct Corner {
    phrase: PhraseId,
    follows: Vec<u64>,
    /// Whether the other can end straight after it.
    is_last: bool,
}

struct Builder<'a> {
    bnf: &'a Bnf,
    pool: &'a mut Pool,
    cores: Vec<Core>,
    corners: Vec<Vec<Corner>>,
    /// States by their kernels. Most have one dot, and need no hashing.
    by_dot: Vec<Option<CoreId>>,
    by_kernel: HashMap<Box<[DotId]>, CoreId>,
    /// For each phrase, its place in the closure that is being made.
    places: Vec<Option<usize>>,
    /// For each terminal and then each phrase, the dots that it leads to from the state that is being filled.
    targets: Vec<Vec<DotId>>,
}

/// The first states are those of the entries, which are the first phrases.
pub(super) fn build(bnf: &Bnf, entries: usize, pool: &mut Pool, budget: &mut Budget<'_>) -> Result<Vec<Core>> {
    budget.spend(bnf.productions.len() * (1 + bnf.lookahead_width() / 4))?;
    let mut builder = Builder {
        bnf,
        pool,
        cores: Vec::new(),
        corners: PhraseId::all(bnf.phrases.len()).map(|phrase| corners(bnf, phrase)).collect(),
        by_dot: vec![None; bnf.dots.len()],
        by_kernel: HashMap::default(),
        places: vec![None; bnf.phrases.len()],
        targets: vec![Vec::new(); 64 * bnf.width() + bnf.phrases.len()],
    };
    for entry in ProductionId::all(entries) {
        builder.core_of(&[bnf.production(entry).first_dot]);
    }
    let mut next = 0;
    while next < builder.cores.len() {
        let work = builder.fill(next);
        budget.spend(CORE_COST + work + std::mem::take(&mut builder.pool.work))?;
        next += 1;
    }
    Ok(builder.cores)
}

fn corners(bnf: &Bnf, phrase: PhraseId) -> Vec<Corner> {
    let (mut corners, mut places) = (Vec::new(), HashMap::default());
    for dot in bnf.beginnings(phrase) {
        if let Some(Symbol::Phrase(phrase)) = bnf.dot(dot).next {
            let place = *places.entry(phrase).or_insert_with(|| {
                corners.push(Corner { phrase, follows: vec![0; bnf.lookahead_width()], is_last: false });
                corners.len() - 1
            });
            corners[place].is_last |= bnf.add_first(dot.plus(1), &mut corners[place].follows);
        }
    }
    corners
}

/// The phrases that can begin in one state. Each has a row: what follows it, then the places that it inherits from.
struct Closure {
    phrases: Vec<PhraseId>,
    rows: Vec<u64>,
    width: usize,
}

impl Closure {
    fn row(&mut self, phrase: PhraseId, places: &mut [Option<usize>]) -> &mut [u64] {
        let place = *places[phrase.index()].get_or_insert_with(|| {
            self.phrases.push(phrase);
            self.rows.resize(self.rows.len() + self.width, 0);
            self.phrases.len() - 1
        });
        &mut self.rows[place * self.width..][..self.width]
    }
}

impl Builder<'_> {
    fn core_of(&mut self, kernel: &[DotId]) -> CoreId {
        let fresh = CoreId::new(self.cores.len());
        let core = match kernel {
            [only] => *self.by_dot[only.index()].get_or_insert(fresh),
            _ => self
                .by_kernel
                .get(kernel)
                .copied()
                .unwrap_or_else(|| *self.by_kernel.entry(kernel.into()).or_insert(fresh)),
        };
        if core == fresh {
            self.cores.push(Core { kernel: kernel.into(), ..Core::default() });
        }
        core
    }

    /// Returns the steps that it took.
    fn fill(&mut self, index: usize) -> usize {
        let (bnf, kernel) = (self.bnf, self.cores[index].kernel.clone());
        let (closure, mut work) = self.closure(&kernel);
        let (mut symbols, mut reductions, terminals) = (Vec::new(), Vec::new(), 64 * bnf.width());
        for dot in kernel.iter().copied().chain(closure.phrases.iter().flat_map(|&phrase| bnf.beginnings(phrase))) {
            let symbol = match bnf.dot(dot).next {
                Some(Symbol::Terminal(terminal)) => terminal.index(),
                Some(Symbol::Phrase(phrase)) => terminals + phrase.index(),
                None => {
                    reductions.push(bnf.dot(dot).production);
                    continue;
                }
            };
            if self.targets[symbol].is_empty() {
                symbols.push(symbol);
            }
            self.targets[symbol].push(dot.plus(1));
            work += 2;
        }
        symbols.sort_unstable();
        let (mut shifts, mut gotos) = (Vec::new(), Vec::new());
        for symbol in symbols {
            let mut dots = std::mem::take(&mut self.targets[symbol]);
            dots.sort_unstable();
            let to = self.core_of(&dots);
            dots.clear();
            self.targets[symbol] = dots;
            let Some(phrase) = symbol.checked_sub(terminals) else {
                shifts.push((TerminalId::new(symbol), to));
                continue;
            };
            let row = &closure.rows[self.places[phrase].take().unwrap_or(0) * closure.width..][..closure.width];
            let (follows, inherits) = row.split_at(bnf.lookahead_width());
            let (follows, inherits) = (self.pool.intern(follows), self.pool.intern(inherits));
            gotos.push(Goto { phrase: PhraseId::new(phrase), to, follows, inherits });
        }
        self.cores[index] = Core { kernel, shifts: shifts.into(), gotos: gotos.into(), reductions: reductions.into() };
        work
    }

    fn closure(&mut self, kernel: &[DotId]) -> (Closure, usize) {
        let (bnf, lookaheads) = (self.bnf, self.bnf.lookahead_width());
        let width = lookaheads + kernel.len().div_ceil(64);
        let mut closure = Closure { phrases: Vec::new(), rows: Vec::new(), width };
        for (place, &dot) in kernel.iter().enumerate() {
            if let Some(Symbol::Phrase(phrase)) = bnf.dot(dot).next {
                let row = closure.row(phrase, &mut self.places);
                if bnf.add_first(dot.plus(1), row) {
                    bits::insert(&mut row[lookaheads..], place);
                }
            }
        }
        let (mut next, mut unions) = (0, 0);
        while let Some(&outer) = closure.phrases.get(next) {
            for corner in &self.corners[outer.index()] {
                bits::unite(closure.row(corner.phrase, &mut self.places), &corner.follows);
                unions += 1;
            }
            next += 1;
        }
        // What follows a phrase also follows each that it can consist of.
        let (mut open, mut is_open) = (std::collections::VecDeque::from_iter(0..next), vec![true; next]);
        while let Some(outer) = open.pop_front() {
            is_open[outer] = false;
            for corner in self.corners[closure.phrases[outer].index()].iter().filter(|corner| corner.is_last) {
                let inner = self.places[corner.phrase.index()].unwrap_or(outer);
                unions += 1;
                if let Ok([row, source]) =
                    closure.rows.get_disjoint_mut([inner, outer].map(|it| it * width..(it + 1) * width))
                    && bits::unite(row, source)
                    && !std::mem::replace(&mut is_open[inner], true)
                {
                    open.push_back(inner);
                }
            }
        }
        (closure, (unions + next) * (1 + width / 16))
    }
}
