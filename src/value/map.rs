//! Maps from text to values, in the order of first insertion, which are shared until they are written.
//!
//! The entries stand in one vector. A tiny map is searched from end to end, and a larger one has a table of the
//! entries' positions. A removed entry leaves a gap, so that the order is kept at no cost; the gaps are closed
//! when they are the majority. `indexmap` would shift all later entries at each removal.

use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;
use hashbrown::HashTable;

use super::counted::Counted;
use super::heap::{OVERHEAD, free_nested, reweigh};
use super::{Text, Value};

/// The most entries, with gaps, that are searched with no table, and with one that needs no heap.
const TINY: usize = 4;
const SMALL: usize = 16;
const CELLS: usize = 2 * SMALL;
const VACANT: u8 = u8::MAX;
/// Set in every hash, and so absent only from a gap. The table uses the lowest and the highest bits.
const LIVE: u64 = 1 << 48;

/// A text with its hash, to be made once for a key that is written in a script.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    hash: u64,
    text: Text,
}

#[inline(always)]
fn hash_with(feed: impl FnOnce(&mut FoldHasher<'static>)) -> u64 {
    // The keys come from the source, so the seed must not be known to its author.
    let mut hasher = FoldHasher::with_seed(0, SharedSeed::global_random());
    feed(&mut hasher);
    hasher.finish() | LIVE
}

impl Key {
    #[inline]
    pub fn new(text: Text) -> Key {
        Key { hash: text.key_hash(), text }
    }

    /// The key that a number from 0 to 9 stands for, as that of a match's group.
    #[inline]
    pub fn of_digit(digit: i64) -> &'static Key {
        static DIGITS: LazyLock<[Key; 10]> =
            LazyLock::new(|| std::array::from_fn(|digit| digit.to_string().as_str().into()));
        &DIGITS[digit as usize]
    }

    #[inline]
    pub fn text(&self) -> &Text {
        &self.text
    }
}

impl From<&str> for Key {
    fn from(text: &str) -> Key {
        Key::new(text.into())
    }
}

/// What a map can be asked with: a [`Key`], a [`Text`] or plain bytes. None of them allocates.
pub(crate) trait Lookup {
    fn key_hash(&self) -> u64;
    /// A gap may pass for the empty key.
    fn is(&self, key: &Key) -> bool;
    fn to_text(&self) -> Text;
}

impl Lookup for Key {
    #[inline]
    fn key_hash(&self) -> u64 {
        self.hash
    }

    #[inline(always)]
    fn is(&self, key: &Key) -> bool {
        self.hash == key.hash && self.text == key.text
    }

    #[inline]
    fn to_text(&self) -> Text {
        self.text.clone()
    }
}

impl Lookup for Text {
    #[inline(always)]
    fn key_hash(&self) -> u64 {
        hash_with(|hasher| self.hash(hasher))
    }

    #[inline(always)]
    fn is(&self, key: &Key) -> bool {
        *self == key.text
    }

    #[inline]
    fn to_text(&self) -> Text {
        self.clone()
    }
}

impl Lookup for [u8] {
    #[inline]
    fn key_hash(&self) -> u64 {
        hash_with(|hasher| Text::hash_bytes(self, hasher))
    }

    #[inline]
    fn is(&self, key: &Key) -> bool {
        self.len() == key.text.len() && *self == *key.text.bytes()
    }

    #[inline]
    fn to_text(&self) -> Text {
        Text::from_bytes(self)
    }
}

/// A clone costs nothing until one of the two is changed.
#[derive(Clone, Default)]
pub(crate) struct Map(Option<Counted<Entries>>);

struct Entries {
    entries: Vec<(Key, Value)>,
    positions: Positions,
    gaps: usize,
    /// All before this entry are gaps.
    start: usize,
}

#[derive(Clone)]
enum Positions {
    None,
    /// Each stands in the first cell from its hash on that was vacant. That of a gap stays.
    Few([u8; CELLS]),
    Many(HashTable<usize>),
}

impl Positions {
    #[inline(never)]
    fn of(entries: &[(Key, Value)]) -> Positions {
        let mut positions = match entries.len() {
            ..=TINY => Positions::None,
            len if len <= SMALL => Positions::Few([VACANT; CELLS]),
            len => Positions::Many(HashTable::with_capacity(len)),
        };
        (0..entries.len()).for_each(|at| positions.add(entries, at));
        positions
    }

    #[inline(always)]
    fn add(&mut self, entries: &[(Key, Value)], at: usize) {
        let hash = entries[at].0.hash;
        match self {
            Positions::None => {}
            Positions::Few(cells) => {
                let mut cell = hash as usize % CELLS;
                while cells[cell] != VACANT {
                    cell = (cell + 1) % CELLS;
                }
                cells[cell] = at as u8;
            }
            Positions::Many(table) => _ = table.insert_unique(hash, at, |&at| entries[at].0.hash),
        }
    }
}

impl Entries {
    #[inline(never)]
    fn none() -> Counted<Entries> {
        Counted::new(Entries::new(Vec::new()))
    }

    /// The keys must differ.
    #[inline(always)]
    fn new(entries: Vec<(Key, Value)>) -> Entries {
        let positions = if entries.len() <= TINY { Positions::None } else { Positions::of(&entries) };
        let made = Entries { entries, positions, gaps: 0, start: 0 };
        reweigh(0, made.weight());
        made
    }

    #[inline]
    fn weight(&self) -> usize {
        let entries = self.entries.capacity() * size_of::<(Key, Value)>();
        let table = if let Positions::Many(table) = &self.positions { table.allocation_size() } else { 0 };
        size_of::<Entries>() + OVERHEAD + entries + table
    }

    /// Closes the gaps, and makes the table anew.
    fn rebuild(&mut self) {
        self.entries.retain(|(key, _)| key.hash != 0);
        (self.gaps, self.start, self.positions) = (0, 0, Positions::of(&self.entries));
    }

    /// A tiny map is searched without working out a hash.
    #[inline(always)]
    fn find(&self, wanted: &(impl Lookup + ?Sized)) -> Option<usize> {
        if let Positions::None = self.positions {
            return self.entries.iter().position(|(key, _)| wanted.is(key) && key.hash != 0);
        }
        self.find_in_table(wanted)
    }

    #[inline(never)]
    fn find_in_table(&self, wanted: &(impl Lookup + ?Sized)) -> Option<usize> {
        let hash = wanted.key_hash();
        let cells = match &self.positions {
            Positions::None => return None,
            Positions::Few(cells) => cells,
            Positions::Many(table) => return table.find(hash, |&at| wanted.is(&self.entries[at].0)).copied(),
        };
        let mut cell = hash as usize;
        loop {
            let at = usize::from(cells[cell % CELLS]);
            let (key, _) = self.entries.get(at)?;
            if key.hash == hash && wanted.is(key) {
                return Some(at);
            }
            cell = cell.wrapping_add(1);
        }
    }

    #[inline(always)]
    fn entry(&mut self, key: &(impl Lookup + ?Sized)) -> &mut Value {
        let at = self.find(key).unwrap_or_else(|| self.add(key));
        &mut self.entries[at].1
    }

    #[inline(never)]
    fn add(&mut self, key: &(impl Lookup + ?Sized)) -> usize {
        let (before, at, hash) = (self.weight(), self.entries.len(), key.key_hash());
        self.entries.push((Key { hash, text: Text::EMPTY }, Value::Empty));
        key.to_text().write_to(&mut self.entries[at].0.text);
        match self.positions {
            Positions::None if at == TINY => self.rebuild(),
            Positions::Few(_) if at == SMALL => self.rebuild(),
            _ => self.positions.add(&self.entries, at),
        }
        reweigh(before, self.weight());
        self.entries.len() - 1
    }

    fn remove(&mut self, at: usize) -> Value {
        let before = self.weight();
        let (key, value) = std::mem::take(&mut self.entries[at]);
        if let Positions::Many(table) = &mut self.positions
            && let Ok(position) = table.find_entry(key.hash, |&other| other == at)
        {
            position.remove();
        }
        self.gaps += 1;
        if 2 * self.gaps > self.entries.len() {
            self.rebuild();
            self.entries.shrink_to(2 * self.entries.len() + SMALL);
        }
        self.start += self.entries[self.start..].iter().take_while(|(key, _)| key.hash == 0).count();
        reweigh(before, self.weight());
        value
    }
}

impl Clone for Entries {
    fn clone(&self) -> Entries {
        let copy = Entries { entries: self.entries.clone(), positions: self.positions.clone(), ..*self };
        reweigh(0, copy.weight());
        copy
    }
}

impl Drop for Entries {
    fn drop(&mut self) {
        reweigh(self.weight(), 0);
        free_nested(self.entries.iter_mut().map(|(key, value)| {
            drop(std::mem::take(&mut key.text));
            value
        }));
        // SAFETY: nothing is left that needs a drop, and to find that out again would take as long.
        unsafe { self.entries.set_len(0) };
    }
}

impl Map {
    pub const EMPTY: Map = Map(None);

    /// The quickest way to make a map. No two of the keys may be equal.
    #[inline]
    pub fn from_distinct(entries: Vec<(Key, Value)>) -> Map {
        Map((!entries.is_empty()).then(|| Counted::new(Entries::new(entries))))
    }

    /// The same from the keys. `fill` gets the number of each, and the place for its value.
    #[inline(always)]
    pub fn with_keys<'k>(keys: impl ExactSizeIterator<Item = &'k Key>, mut fill: impl FnMut(usize, &mut Value)) -> Map {
        let mut entries = Vec::with_capacity(keys.len());
        for (at, key) in keys.enumerate() {
            entries.push((Key { hash: key.hash, text: Text::EMPTY }, Value::Empty));
            let (own, value) = &mut entries[at];
            key.text.clone().write_to(&mut own.text);
            fill(at, value);
        }
        Map::from_distinct(entries)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |map| map.entries.len() - map.gaps)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many entries a change would have to copy first.
    #[inline]
    pub fn shared_len(&self) -> usize {
        if self.0.as_ref().is_some_and(|map| !map.is_unique()) { self.len() } else { 0 }
    }

    #[inline(always)]
    pub fn get(&self, key: &(impl Lookup + ?Sized)) -> Option<&Value> {
        let map = self.0.as_ref()?;
        if let Positions::None = map.positions {
            return map.entries.iter().find(|(known, _)| key.is(known) && known.hash != 0).map(|(_, value)| value);
        }
        map.find_in_table(key).map(|at| &map.entries[at].1)
    }

    /// The place of that key's value. A missing key is added, with null.
    #[inline]
    pub fn entry(&mut self, key: &(impl Lookup + ?Sized)) -> &mut Value {
        Counted::make_mut(self.0.get_or_insert_with(Entries::none)).entry(key)
    }

    /// As [`Map::entry`], if the map has its heap to itself.
    #[inline(always)]
    pub fn own_entry(&mut self, key: &(impl Lookup + ?Sized)) -> Option<&mut Value> {
        Some(Counted::get_mut(self.0.get_or_insert_with(Entries::none))?.entry(key))
    }

    #[inline]
    pub fn insert(&mut self, key: &(impl Lookup + ?Sized), value: Value) {
        self.entry(key).assign(value);
    }

    pub fn remove(&mut self, key: &(impl Lookup + ?Sized)) -> Option<Value> {
        let map = self.0.as_mut()?;
        let at = map.find(key)?;
        Some(Counted::make_mut(map).remove(at))
    }

    /// The next entry of a loop, whose cursor begins at 0 and is moved past that entry.
    #[inline]
    pub fn next(&self, cursor: &mut usize) -> Option<(&Key, &Value)> {
        let map = self.0.as_ref()?;
        let from = map.start.max(*cursor);
        let at = from + map.entries.get(from..)?.iter().position(|(key, _)| key.hash != 0)?;
        *cursor = at + 1;
        let (key, value) = &map.entries[at];
        Some((key, value))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Key, &Value)> {
        let mut cursor = 0;
        std::iter::from_fn(move || self.next(&mut cursor))
    }

    /// Whether the two are one map in memory.
    pub(super) fn is_same(&self, other: &Map) -> bool {
        self.0.as_ref().map(Counted::as_ptr) == other.0.as_ref().map(Counted::as_ptr)
    }

    /// Its values, if it was their last owner.
    pub(super) fn into_members(self) -> impl Iterator<Item = Value> {
        let entries = self.0.and_then(Counted::into_inner).map(|mut map| {
            let before = map.weight();
            let entries = std::mem::take(&mut map.entries);
            reweigh(before, map.weight());
            entries
        });
        entries.unwrap_or_default().into_iter().map(|(_, value)| value)
    }
}
