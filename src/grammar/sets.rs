//! Sets of terminals that are tied by inclusions, and kept at the least solution as more are added.

use std::collections::VecDeque;

use crate::definition::{NonterminalId, TerminalId};
use crate::diagnostic::Result;
use crate::index::index_type;
use crate::limits::Budget;

index_type!(
    pub(super) struct SetId;
);

const NO_LINK: u32 = u32::MAX;
/// Steps charged for a word of memory.
const WORD_COST: usize = 2;

#[derive(Clone, Copy)]
struct SetLinks {
    /// The nonterminal whose decisions depend on the set.
    owner: NonterminalId,
    first_link: u32,
    queued: bool,
}

#[derive(Clone, Default)]
pub(super) struct Sets {
    /// The bits of all sets, `width` words each.
    bits: Vec<u64>,
    width: usize,
    headers: Vec<SetLinks>,
    /// A set that includes another, and the other's next link.
    links: Vec<(SetId, u32)>,
    /// The links that many rules may ask for.
    linked: foldhash::HashSet<(SetId, SetId)>,
    grown: VecDeque<SetId>,
}

impl Sets {
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn weight(&self) -> usize {
        size_of_val(&self.bits[..]) + 2 * size_of_val(&self.headers[..]) + 2 * size_of_val(&self.links[..])
    }

    pub fn widen(&mut self, terminals: usize, budget: &mut Budget<'_>) -> Result<()> {
        if terminals <= self.width * 64 {
            return Ok(());
        }
        let width = terminals.div_ceil(64).max(self.width + self.width / 2);
        budget.spend(self.headers.len() * width * WORD_COST)?;
        let mut bits = vec![0; self.headers.len() * width];
        for (wide, narrow) in bits.chunks_mut(width).zip(self.bits.chunks(self.width.max(1))) {
            wide[..narrow.len()].copy_from_slice(narrow);
        }
        (self.bits, self.width) = (bits, width);
        Ok(())
    }

    pub fn add(&mut self, owner: NonterminalId, budget: &mut Budget<'_>) -> Result<SetId> {
        budget.spend(self.width * WORD_COST)?;
        self.bits.resize(self.bits.len() + self.width, 0);
        self.headers.push(SetLinks { owner, first_link: NO_LINK, queued: false });
        Ok(SetId::new(self.headers.len() - 1))
    }

    pub fn get(&self, set: SetId) -> Terminals<'_> {
        Terminals(&self.bits[set.index() * self.width..][..self.width])
    }

    pub fn insert(&mut self, set: SetId, terminal: TerminalId) {
        self.bits[set.index() * self.width + terminal.index() / 64] |= 1 << (terminal.index() % 64);
        self.enqueue(set);
    }

    /// From now on `outer` includes `inner`.
    pub fn include(&mut self, outer: SetId, inner: SetId) {
        let first_link = std::mem::replace(&mut self.headers[inner.index()].first_link, self.links.len() as u32);
        self.links.push((outer, first_link));
        self.unite(outer, inner);
    }

    pub fn include_once(&mut self, outer: SetId, inner: SetId) {
        if self.linked.insert((outer, inner)) {
            self.include(outer, inner);
        }
    }

    /// Passes all growth on. `touched` hears the owner of each set that grew, or one of whose parts did.
    pub fn settle(&mut self, budget: &mut Budget<'_>, mut touched: impl FnMut(NonterminalId)) -> Result<()> {
        while let Some(set) = self.grown.pop_back() {
            let header = &mut self.headers[set.index()];
            header.queued = false;
            touched(header.owner);
            let mut link = header.first_link;
            while let Some(&(outer, next)) = self.links.get(link as usize) {
                budget.spend(1 + self.width / 8)?;
                touched(self.headers[outer.index()].owner);
                self.unite(outer, set);
                link = next;
            }
        }
        Ok(())
    }

    fn unite(&mut self, outer: SetId, inner: SetId) {
        let range = |set: SetId| set.index() * self.width..(set.index() + 1) * self.width;
        let Ok([target, source]) = self.bits.get_disjoint_mut([range(outer), range(inner)]) else { return };
        let mut gained = 0;
        for (target, source) in target.iter_mut().zip(source) {
            gained |= *source & !*target;
            *target |= *source;
        }
        if gained != 0 {
            self.enqueue(outer);
        }
    }

    fn enqueue(&mut self, set: SetId) {
        if !std::mem::replace(&mut self.headers[set.index()].queued, true) {
            self.grown.push_front(set);
        }
    }
}

/// A view of one set.
#[derive(Clone, Copy)]
pub(crate) struct Terminals<'a>(pub(super) &'a [u64]);

impl<'a> Terminals<'a> {
    pub fn contains(self, terminal: TerminalId) -> bool {
        self.0.get(terminal.index() / 64).is_some_and(|word| word >> (terminal.index() % 64) & 1 != 0)
    }

    /// Bit `n % 64` of word `n / 64` stands for terminal `n`.
    pub fn words(self) -> &'a [u64] {
        self.0
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(self) -> impl Iterator<Item = TerminalId> + 'a {
        (0..).zip(self.0).flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| TerminalId::new(index * 64 + rest.trailing_zeros() as usize))
        })
    }
}
