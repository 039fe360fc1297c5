//! Sets of terminals that are tied by inclusions, and kept at the least solution as more are added.
//!
//! A set holds only the words of its bits that are not zero. So a new terminal costs nothing in the sets that lack it,
//! and a language that gains one with each rule grows in proportion.

use std::collections::VecDeque;

use crate::definition::{NonterminalId, TerminalId};
use crate::diagnostic::Result;
use crate::index::index_type;
use crate::limits::Budget;

index_type! {
    pub(super) struct SetId;
    struct LinkId;
}

/// Steps charged for a word of memory.
const WORD_COST: usize = 4;

/// Bit `n` stands for the terminal `64 * index + n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Word {
    index: u32,
    bits: u64,
}

impl Word {
    fn of(terminal: TerminalId) -> Word {
        Word { index: (terminal.index() / 64) as u32, bits: 1 << (terminal.index() % 64) }
    }
}

/// One set. Its words are in order, and none is zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Words(Vec<Word>);

impl Words {
    pub fn view(&self) -> Terminals<'_> {
        Terminals(&self.0)
    }

    pub fn insert(&mut self, terminal: TerminalId) {
        self.unite(&[Word::of(terminal)], |_, _| {});
    }

    /// Adds the terminals, and puts those that it had already in `shared`.
    pub fn overlay(&mut self, terminals: Terminals<'_>, shared: &mut Words) {
        self.unite(terminals.0, |Word { index, bits }, gained| {
            if bits != gained {
                shared.unite(&[Word { index, bits: bits & !gained }], |_, _| {});
            }
        });
    }

    /// `each` hears every word, with the bits that were new in it.
    fn unite(&mut self, words: &[Word], mut each: impl FnMut(Word, u64)) {
        let mut at = 0;
        for &word in words {
            if self.0.get(at).is_some_and(|own| own.index < word.index) {
                at += self.0[at..].partition_point(|own| own.index < word.index);
            }
            match self.0.get_mut(at).filter(|own| own.index == word.index) {
                Some(own) => {
                    each(word, word.bits & !own.bits);
                    own.bits |= word.bits;
                }
                None => {
                    // Most sets never get a second word.
                    self.0.reserve_exact(usize::from(self.0.is_empty()));
                    self.0.insert(at, word);
                    each(word, word.bits);
                }
            }
            at += 1;
        }
    }

    fn remove(&mut self, word: Word) {
        let at = self.0.partition_point(|own| own.index < word.index);
        debug_assert_eq!((self.0[at].index, self.0[at].bits & word.bits), (word.index, word.bits));
        self.0[at].bits &= !word.bits;
        if self.0[at].bits == 0 {
            self.0.remove(at);
        }
    }
}

#[derive(Clone)]
struct Set {
    words: Words,
    /// The nonterminal whose decisions depend on the set.
    owner: NonterminalId,
    last_link: Option<LinkId>,
    /// While it waits to pass on its growth: the index of the lowest word that grew.
    grown_from: Option<u32>,
}

/// Says that `outer` includes `inner`.
#[derive(Clone, Copy)]
struct Link {
    outer: SetId,
    inner: SetId,
    /// The link before this one with the same `inner`.
    previous: Option<LinkId>,
}

#[derive(Clone, Default)]
pub(super) struct Sets {
    sets: Vec<Set>,
    links: Vec<Link>,
    /// How many of the links have been followed at least once.
    links_followed: usize,
    /// The links that many rules may ask for.
    linked: foldhash::HashSet<(SetId, SetId)>,
    grown: VecDeque<SetId>,
    log: SetsLog,
}

/// What has been added since [`Sets::begin_log`].
#[derive(Clone, Default)]
pub(super) struct SetsLog {
    sets: usize,
    links: usize,
    /// Only of the sets that were there before.
    gains: Vec<(SetId, Word)>,
    linked: Vec<(SetId, SetId)>,
}

impl Sets {
    pub fn weight(&self) -> usize {
        let words: usize = self.sets.iter().map(|set| set.words.0.capacity() + 1).sum();
        words * size_of::<Word>() + size_of_val(&self.sets[..]) + 2 * size_of_val(&self.links[..])
    }

    pub fn add(&mut self, owner: NonterminalId, budget: &mut Budget<'_>) -> Result<SetId> {
        budget.spend(WORD_COST)?;
        self.sets.push(Set { words: Words::default(), owner, last_link: None, grown_from: None });
        Ok(SetId::new(self.sets.len() - 1))
    }

    /// It may lack terminals until the next [`Sets::settle`].
    pub fn get(&self, set: SetId) -> Terminals<'_> {
        self.sets[set.index()].words.view()
    }

    pub fn insert(&mut self, set: SetId, terminal: TerminalId) {
        self.unite(set, &[Word::of(terminal)]);
    }

    /// From now on `outer` includes `inner`.
    pub fn include(&mut self, outer: SetId, inner: SetId) {
        let previous = self.sets[inner.index()].last_link.replace(LinkId::new(self.links.len()));
        self.links.push(Link { outer, inner, previous });
    }

    pub fn include_once(&mut self, outer: SetId, inner: SetId) {
        if self.linked.insert((outer, inner)) {
            self.log.linked.extend((self.log.sets > 0).then_some((outer, inner)));
            self.include(outer, inner);
        }
    }

    /// Passes all growth on. `touched` hears the owner of each set that grew, or one of whose parts did.
    pub fn settle(&mut self, budget: &mut Budget<'_>, mut touched: impl FnMut(NonterminalId)) -> Result<()> {
        while let Some(&link) = self.links.get(self.links_followed) {
            self.links_followed += 1;
            self.follow(link, 0, budget)?;
        }
        while let Some(inner) = self.grown.pop_back() {
            let set = &mut self.sets[inner.index()];
            debug_assert!(set.grown_from.is_some(), "a set waits in the queue once");
            let (from, mut next) = (set.grown_from.take().unwrap_or(0), set.last_link);
            touched(set.owner);
            while let Some(link) = next.map(|link| self.links[link.index()]) {
                touched(self.sets[link.outer.index()].owner);
                self.follow(link, from, budget)?;
                next = link.previous;
            }
        }
        Ok(())
    }

    /// Passes the words from the index `from` on along the link.
    fn follow(&mut self, Link { outer, inner, .. }: Link, from: u32, budget: &mut Budget<'_>) -> Result<()> {
        if outer == inner {
            return Ok(());
        }
        let source = std::mem::take(&mut self.sets[inner.index()].words);
        let words = &source.0[source.0.partition_point(|word| word.index < from)..];
        let steps = 1 + words.len() / 4 + WORD_COST * self.unite(outer, words);
        self.sets[inner.index()].words = source;
        budget.spend(steps)
    }

    /// Returns how many words the set grew by.
    fn unite(&mut self, id: SetId, words: &[Word]) -> usize {
        let (set, is_logged) = (&mut self.sets[id.index()], id.index() < self.log.sets);
        let (before, was_waiting) = (set.words.0.len(), set.grown_from.is_some());
        set.words.unite(words, |Word { index, .. }, bits| {
            if bits != 0 {
                set.grown_from = Some(set.grown_from.map_or(index, |from| from.min(index)));
                self.log.gains.extend(is_logged.then_some((id, Word { index, bits })));
            }
        });
        if !was_waiting && set.grown_from.is_some() {
            self.grown.push_front(id);
        }
        set.words.0.len() - before
    }

    pub fn begin_log(&mut self) {
        debug_assert!(self.grown.is_empty() && self.links_followed == self.links.len(), "the sets are settled");
        self.log = SetsLog { sets: self.sets.len(), links: self.links.len(), ..SetsLog::default() };
    }

    /// The terminals that any set has gained since the log began, other than a set that is itself new.
    pub fn gained(&self) -> Words {
        let mut gained = Words::default();
        self.log.gains.iter().for_each(|&(_, word)| gained.unite(&[word], |_, _| {}));
        gained
    }

    pub fn end_log(&mut self) -> SetsLog {
        std::mem::take(&mut self.log)
    }

    /// Goes back to where the log began. Later logs must have been undone.
    pub fn undo(&mut self, log: SetsLog) {
        self.grown.drain(..).for_each(|set| self.sets[set.index()].grown_from = None);
        log.gains.into_iter().for_each(|(set, word)| self.sets[set.index()].words.remove(word));
        log.linked.iter().for_each(|pair| _ = self.linked.remove(pair));
        for link in self.links.drain(log.links..).rev() {
            self.sets[link.inner.index()].last_link = link.previous;
        }
        self.links_followed = log.links;
        self.sets.truncate(log.sets);
    }
}

/// A view of one set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Terminals<'a>(&'a [Word]);

impl<'a> Terminals<'a> {
    pub fn contains(self, terminal: TerminalId) -> bool {
        let Word { index, bits } = Word::of(terminal);
        self.0.binary_search_by_key(&index, |word| word.index).is_ok_and(|at| self.0[at].bits & bits != 0)
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.bits.count_ones() as usize).sum()
    }

    /// The words that are not zero, in order. Bit `n` of the word with index `i` stands for terminal `64 * i + n`.
    pub fn words(self) -> impl DoubleEndedIterator<Item = (usize, u64)> + ExactSizeIterator + 'a {
        self.0.iter().map(|word| (word.index as usize, word.bits))
    }

    pub fn iter(self) -> impl Iterator<Item = TerminalId> + 'a {
        self.words().flat_map(|(index, bits)| {
            let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| TerminalId::new(index * 64 + rest.trailing_zeros() as usize))
        })
    }
}
