//! Sets of expected terminals, each kept once and known by its number.

use foldhash::HashMap;

use crate::definition::TerminalId;
use crate::grammar::Terminals;
use crate::index::index_type;

index_type! {
    /// The number of an [`Expected`] in one lexer. The default is that of the empty set.
    pub(crate) struct ExpectedId;
}

/// A set of terminals. Its last word is never zero, so equal sets are equal as data.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct TerminalSet(Vec<u64>);

impl TerminalSet {
    #[inline]
    pub fn contains(&self, terminal: TerminalId) -> bool {
        self.0.get(terminal.index() / 64).is_some_and(|word| word >> (terminal.index() % 64) & 1 != 0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, terminal: TerminalId) {
        self.0.resize(self.0.len().max(terminal.index() / 64 + 1), 0);
        self.0[terminal.index() / 64] |= 1 << (terminal.index() % 64);
    }

    pub fn add(&mut self, terminals: Terminals<'_>) {
        self.0.resize(self.0.len().max(terminals.words().next_back().map_or(0, |(index, _)| index + 1)), 0);
        terminals.words().for_each(|(index, bits)| self.0[index] |= bits);
    }

    pub fn unite(&mut self, other: &TerminalSet) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    pub fn subtract(&mut self, other: &TerminalSet) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own &= !other);
        self.trim();
    }

    fn trim(&mut self) {
        while self.0.pop_if(|word| *word == 0).is_some() {}
    }
}

/// What a parser can match next. It has `terminal::END` if the input can end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Expected {
    /// The terminals that may come after skipped text too.
    pub loose: TerminalSet,
    /// Those that may come only with nothing skipped.
    pub tight: TerminalSet,
    /// Those that may or may not be expected. Such a set is only for the quick way, which gives one of them where it
    /// has no rival: if the parser refuses it, the true set would have given no token either.
    pub doubtful: TerminalSet,
}

impl Expected {
    #[inline]
    pub fn contains(&self, terminal: TerminalId) -> bool {
        self.loose.contains(terminal) || self.tight.contains(terminal)
    }

    pub fn is_empty(&self) -> bool {
        self.loose.is_empty() && self.tight.is_empty()
    }

    /// Whether anything may be skipped. The empty set finds nothing else.
    #[inline]
    pub fn skips(&self) -> bool {
        self.tight.is_empty() || !self.loose.is_empty()
    }

    pub fn part(&mut self, is_tight: bool) -> &mut TerminalSet {
        if is_tight { &mut self.tight } else { &mut self.loose }
    }

    pub fn unite(&mut self, other: &Expected) {
        self.loose.unite(&other.loose);
        self.tight.unite(&other.tight);
    }

    fn weight(&self) -> usize {
        size_of::<Expected>() + 8 * (self.loose.0.len() + self.tight.0.len() + self.doubtful.0.len())
    }
}

pub(super) struct Sets {
    all: Vec<Expected>,
    ids: HashMap<Expected, ExpectedId>,
    unions: HashMap<(ExpectedId, ExpectedId), ExpectedId>,
    pub weight: usize,
}

impl Default for Sets {
    fn default() -> Sets {
        let mut sets = Sets { all: Vec::new(), ids: HashMap::default(), unions: HashMap::default(), weight: 0 };
        sets.intern(Expected::default());
        sets
    }
}

impl Sets {
    #[inline]
    pub fn get(&self, id: ExpectedId) -> &Expected {
        &self.all[id.index()]
    }

    pub fn intern(&mut self, mut set: Expected) -> ExpectedId {
        set.tight.subtract(&set.loose);
        set.doubtful.subtract(&set.loose);
        *self.ids.entry(set).or_insert_with_key(|set| {
            self.weight += 2 * set.weight();
            self.all.push(set.clone());
            ExpectedId::new(self.all.len() - 1)
        })
    }

    #[inline]
    pub fn union(&mut self, one: ExpectedId, other: ExpectedId) -> ExpectedId {
        if let Some(&known) = self.unions.get(&(one, other)) {
            return known;
        }
        let mut both = self.get(one).clone();
        both.unite(self.get(other));
        let union = self.intern(both);
        self.unions.insert((one, other), union);
        self.weight += 4 * size_of::<ExpectedId>();
        union
    }
}
