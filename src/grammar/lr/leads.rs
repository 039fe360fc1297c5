//! Which silent steps stand before a symbol on the stack, as far as the symbols above it tell.
//!
//! A state stands for many dots. Those that are *viable* lead on to the state above, and so on up to the top. Between
//! two symbols lie the gap of a viable dot in the kernel, and the first gaps of the rules that begin there. If that
//! comes to the same steps for all of them, the walk need not wait for the rules to end:
//!
//! ```text
//! S ::= (<"set "> V "=" X ";" | <"use "> X ";")*     X ::= V
//!
//! V        two viable dots, and the lead of V is unsure
//! V "="    one, and the lead is <"set ">
//! ```

use foldhash::HashMap;

use super::Tables;
use super::bits::{self, Pool, SetId};
use super::bnf::{DotId, PhraseId, SilentId, Symbol};
use super::states::{CoreId, Heir};

/// Some places in the kernel of a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Viable(SetId);

impl Viable {
    /// No state on a stack has this.
    pub const UNKNOWN: Viable = Viable(Pool::EMPTY);
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum Lead {
    #[default]
    Unreached,
    Sure(Vec<SilentId>),
    Unsure,
}

impl Lead {
    /// Returns whether it changed.
    fn join(&mut self, other: Lead) -> bool {
        if other == Lead::Unreached || *self == other || *self == Lead::Unsure {
            return false;
        }
        *self = if *self == Lead::Unreached { other } else { Lead::Unsure };
        true
    }
}

/// How a phrase comes to begin in a state.
#[derive(Clone)]
struct Origin {
    lead: Lead,
    /// The places in the kernel that lead to it.
    roots: Vec<u64>,
}

pub(crate) struct Leads {
    /// By silent step, whether it is anything to this run.
    is_played: Vec<bool>,
    /// By state and goto.
    origins: HashMap<CoreId, Vec<Origin>>,
    sets: Pool,
}

impl Leads {
    pub fn new(is_played: Vec<bool>) -> Leads {
        Leads { is_played, origins: HashMap::default(), sets: Pool::new() }
    }

    /// For the top of a stack.
    pub fn all(&mut self, tables: &Tables, core: CoreId) -> Viable {
        let count = tables.core(core).kernel.len();
        let mut set = vec![0; count.div_ceil(64)];
        (0..count).for_each(|place| bits::insert(&mut set, place));
        Viable(self.sets.intern(&set))
    }

    pub fn dots<'t>(&'t self, tables: &'t Tables, core: CoreId, viable: Viable) -> impl Iterator<Item = DotId> {
        bits::members(self.sets.get(viable.0)).map(move |place| tables.core(core).kernel[place])
    }

    fn gap(&self, tables: &Tables, dot: DotId) -> impl Iterator<Item = SilentId> {
        tables.bnf.dot(dot).gap.iter().copied().filter(|silent| self.is_played[silent.index()])
    }

    /// The steps that come next in the state whichever way it goes on. They stop before a capture, which begins
    /// with a token.
    pub fn first_steps(&self, tables: &Tables, core: CoreId) -> Vec<SilentId> {
        let kernel = &tables.core(core).kernel;
        let is_early = |silent: &SilentId| !tables.bnf.silents[silent.index()].begins_capture();
        let mut common: Vec<SilentId> = self.gap(tables, kernel[0]).take_while(is_early).collect();
        for &dot in &kernel[1..] {
            common.truncate(self.gap(tables, dot).zip(&common).take_while(|(own, other)| own == *other).count());
        }
        common
    }

    /// What is viable in the state below, and the steps between the two if they are sure.
    pub fn descend(
        &mut self,
        tables: &Tables,
        below: CoreId,
        (above, viable): (CoreId, Viable),
    ) -> (Viable, Option<Vec<SilentId>>) {
        let origins = self.origins.remove(&below).unwrap_or_else(|| self.find_origins(tables, below));
        let (mut lead, mut roots) = (Lead::Unreached, vec![0; tables.core(below).kernel.len().div_ceil(64)]);
        for dot in self.dots(tables, above, viable) {
            let origin = self.origin_after(tables, below, &origins, dot.minus(1));
            lead.join(origin.lead);
            bits::unite(&mut roots, &origin.roots);
        }
        self.origins.insert(below, origins);
        (Viable(self.sets.intern(&roots)), if let Lead::Sure(steps) = lead { Some(steps) } else { None })
    }

    /// The origin of the symbol after a dot of the state.
    fn origin_after(&self, tables: &Tables, core: CoreId, origins: &[Origin], dot: DotId) -> Origin {
        let mut origin = match tables.core(core).heir(&tables.bnf, dot) {
            Heir::Goto(index) => origins[index].clone(),
            Heir::Kernel(place) => {
                let mut roots = vec![0; 1 + place / 64];
                bits::insert(&mut roots, place);
                Origin { lead: Lead::Sure(Vec::new()), roots }
            }
        };
        let begins_catch = tables.bnf.dot(dot).passed == 0 && tables.bnf.phrase(tables.bnf.left_of(dot)).catches;
        match &mut origin.lead {
            // A mistake may yet undo all of it.
            _ if begins_catch => origin.lead = Lead::Unsure,
            Lead::Sure(steps) => steps.extend(self.gap(tables, dot)),
            _ => {}
        }
        origin
    }

    fn find_origins(&self, tables: &Tables, core: CoreId) -> Vec<Origin> {
        let (bnf, content) = (&tables.bnf, tables.core(core));
        let blank = Origin { lead: Lead::Unreached, roots: vec![0; content.kernel.len().div_ceil(64)] };
        let mut origins = vec![blank; content.gotos.len()];
        let mut open = std::collections::VecDeque::from_iter(content.kernel.iter().copied());
        while let Some(dot) = open.pop_front() {
            let Some(Symbol::Phrase(phrase)) = bnf.dot(dot).next else { continue };
            let Some(index) = content.goto_index(phrase) else { continue };
            let found = self.origin_after(tables, core, &origins, dot);
            let known = &mut origins[index];
            if known.lead.join(found.lead) | bits::unite(&mut known.roots, &found.roots) {
                open.extend(bnf.beginnings(phrase));
            }
        }
        origins
    }

    /// The one viable dot, if only a phrase is left of its production, and nothing is to be done after that.
    pub fn tail_call(&self, tables: &Tables, core: CoreId, viable: Viable) -> Option<DotId> {
        let mut dots = self.dots(tables, core, viable);
        let dot = dots.next().filter(|_| dots.next().is_none())?;
        self.is_tail_call(tables, dot).then_some(dot)
    }

    fn is_tail_call(&self, tables: &Tables, dot: DotId) -> bool {
        matches!(tables.bnf.dot(dot).next, Some(Symbol::Phrase(_)))
            && tables.bnf.dot(dot.plus(1)).next.is_none()
            && self.gap(tables, dot.plus(1)).next().is_none()
    }

    /// If the state's one dot stands before a tail call of its own phrase: the symbols that it has passed. Else 0.
    pub fn round(&self, tables: &Tables, core: CoreId) -> usize {
        let (bnf, &[dot]) = (&tables.bnf, &tables.core(core).kernel[..]) else { return 0 };
        let is_round = self.is_tail_call(tables, dot) && self.ends_call(tables, (core, dot), bnf.left_of(dot));
        if is_round { bnf.dot(dot).passed } else { 0 }
    }

    /// Whether the phrase, begun in the state, is all that is left to read and to do of the call after the dot.
    pub fn ends_call(&self, tables: &Tables, (core, dot): (CoreId, DotId), phrase: PhraseId) -> bool {
        let bnf = &tables.bnf;
        let whole_of = |&inner: &PhraseId| match tables.core(tables.core(core).after(Symbol::Phrase(inner))?).kernel[..]
        {
            [end] if bnf.dot(end).passed == 1 && self.is_tail_call(tables, end.minus(1)) => {
                Some(bnf.left_of(end)).filter(|&outer| outer != inner)
            }
            _ => None,
        };
        std::iter::successors(Some(phrase), whole_of).any(|it| bnf.dot(dot).next == Some(Symbol::Phrase(it)))
    }
}
