//! Sets of small numbers, and a pool in which each has a number of its own.

use std::sync::Arc;

use foldhash::HashMap;

use crate::index::index_type;

index_type! {
    /// A set in a [`Pool`].
    pub(crate) struct SetId;
}

pub(super) fn has(set: &[u64], member: usize) -> bool {
    set.get(member / 64).is_some_and(|word| word >> (member % 64) & 1 != 0)
}

pub(super) fn insert(set: &mut [u64], member: usize) {
    set[member / 64] |= 1 << (member % 64);
}

/// Returns whether the set grew. What lies past its end is left out.
pub(super) fn unite(set: &mut [u64], other: &[u64]) -> bool {
    let mut gained = 0;
    for (word, other) in set.iter_mut().zip(other) {
        gained |= other & !*word;
        *word |= other;
    }
    gained != 0
}

pub(super) fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(index, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| index * 64 + rest.trailing_zeros() as usize)
    })
}

/// Large grammars have many lookahead sets, of which few differ. Here each is kept once, and so is each union.
#[derive(Clone)]
pub(super) struct Pool {
    sets: Vec<Arc<[u64]>>,
    ids: HashMap<Arc<[u64]>, SetId>,
    unions: HashMap<(SetId, SetId), SetId>,
    /// Words that have been worked through, for the budget.
    pub work: usize,
}

impl Pool {
    pub const EMPTY: SetId = SetId::new(0);

    pub fn new() -> Pool {
        let mut pool = Pool { sets: Vec::new(), ids: HashMap::default(), unions: HashMap::default(), work: 0 };
        pool.intern(&[]);
        pool
    }

    /// It has no empty words at its end.
    pub fn get(&self, set: SetId) -> &[u64] {
        &self.sets[set.index()]
    }

    pub fn intern(&mut self, set: &[u64]) -> SetId {
        let set = &set[..set.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1)];
        if let Some(&known) = self.ids.get(set) {
            return known;
        }
        let (id, set) = (SetId::new(self.sets.len()), Arc::<[u64]>::from(set));
        self.work += 8 + 2 * set.len();
        self.sets.push(set.clone());
        self.ids.insert(set, id);
        id
    }

    #[inline]
    pub fn union(&mut self, one: SetId, other: SetId) -> SetId {
        match (one.min(other), one.max(other)) {
            (low, high) if low == high || low == Pool::EMPTY => high,
            pair => self.unions.get(&pair).copied().unwrap_or_else(|| self.new_union(pair)),
        }
    }

    fn new_union(&mut self, (one, other): (SetId, SetId)) -> SetId {
        let mut words = self.get(one).to_vec();
        words.resize(words.len().max(self.get(other).len()), 0);
        unite(&mut words, self.get(other));
        self.work += 8 + words.len() / 4;
        let union = self.intern(&words);
        self.unions.insert((one, other), union);
        union
    }
}
