//! Finds the keyword that a word is.

use foldhash::HashMap;

use crate::definition::{Definition, Shape, TerminalId, fold_case};
use crate::text::ByteSet;

/// The longest word that fits one number, with room to tell its end.
pub(super) const SHORT: usize = 15;

#[derive(Clone, Default)]
pub(crate) struct Keywords {
    /// Short ASCII keywords, packed, so that a lookup neither copies nor loops.
    short: HashMap<u128, TerminalId>,
    long: HashMap<Box<str>, TerminalId>,
    /// Those under eight bytes again, each in the one place that its hash names.
    places: Vec<Place>,
    /// The bit that makes a letter lower case, in every byte, or none if case matters.
    fold: u128,
    /// The first bytes of the words that may be keywords.
    pub(super) initials: ByteSet,
    /// How many keywords begin with each byte, in folded case if case does not matter.
    counts: HashMap<u8, usize>,
}

const PLACES: usize = 256;

/// No word has the key zero.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub key: u64,
    pub terminal: TerminalId,
    /// Whether several keywords have wanted it, so that only the map can tell.
    pub is_crowded: bool,
}

impl Place {
    /// The place of a key is the top byte of its product with this.
    pub const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
}

#[inline(always)]
fn place_of(key: u64) -> usize {
    (key.wrapping_mul(Place::FACTOR) >> 56) as usize % PLACES
}

impl Keywords {
    pub fn new(definition: &Definition) -> Keywords {
        let fold = if definition.settings.case_sensitive { 0 } else { u128::from_le_bytes([0x20; 16]) };
        let mut keywords = Keywords { fold, places: vec![Place::default(); PLACES], ..Keywords::default() };
        definition.all_keywords().for_each(|shape| _ = keywords.insert(definition, shape));
        keywords
    }

    /// Returns whether no other keyword begins with that byte, so that a lexer may not expect one to.
    pub fn insert(&mut self, definition: &Definition, shape: &Shape) -> bool {
        let (key, terminal) = (self.key(&shape.text), definition.canonical(shape.terminal.id));
        let first = shape.text.bytes().next().unwrap_or_default();
        let folded = key.bytes().next().unwrap_or_default();
        let is_new = !self.initials.contains(first) || self.counts.get(&folded).is_none_or(|&count| count == 0);
        if is_new {
            self.initials.insert(first);
            if self.fold != 0 {
                // Letters outside ASCII fold to letters with other first bytes, some of them in ASCII.
                (0xc2..0xf5).chain([folded, folded.to_ascii_uppercase()]).for_each(|byte| self.initials.insert(byte));
            }
        }
        if let Some(key) = self.packed(&key).and_then(|packed| u64::try_from(packed).ok()) {
            let place = &mut self.places[place_of(key)];
            *place = Place { key, terminal, is_crowded: place.is_crowded || ![0, key].contains(&place.key) };
        }
        let replaced = match self.packed(&key) {
            Some(packed) => self.short.insert(packed, terminal),
            None => self.long.insert(key.into(), terminal),
        };
        *self.counts.entry(folded).or_default() += usize::from(replaced.is_none());
        is_new
    }

    pub fn weight(&self) -> usize {
        (self.short.capacity() + 2 * self.long.capacity()) * size_of::<(u128, TerminalId)>()
            + size_of_val(&self.places[..])
    }

    pub fn remove(&mut self, text: &str) {
        let key = self.key(text);
        let brief = self.packed(&key).and_then(|packed| u64::try_from(packed).ok());
        if let Some(key) = brief.filter(|&key| self.places[place_of(key)].key == key) {
            self.places[place_of(key)].key = 0;
        }
        let removed = match self.packed(&key) {
            Some(packed) => self.short.remove(&packed),
            None => self.long.remove(&*key),
        };
        *self.counts.entry(key.bytes().next().unwrap_or_default()).or_default() -= usize::from(removed.is_some());
    }

    /// Whether the word of `len` bytes, under eight, that the block starts with is a keyword, and if so its terminal.
    /// `None` leaves that to [`Keywords::find_short`].
    #[inline(always)]
    pub(super) fn find_brief(&self, block: u64, len: usize) -> Option<(bool, TerminalId)> {
        let key = (block | self.fold as u64) & ((1 << (8 * len)) - 1);
        let place = self.places.get(place_of(key)).filter(|place| !place.is_crowded)?;
        Some((place.key == key, place.terminal))
    }

    /// What that looks at: the places, and the bits that are set in a key.
    pub(super) fn brief(&self) -> (Vec<Place>, u64) {
        (self.places.clone(), self.fold as u64)
    }

    /// `block` starts with an ASCII word of `len` bytes, at most [`SHORT`].
    #[inline(never)]
    pub(super) fn find_short(&self, block: &[u8; 16], len: usize) -> Option<TerminalId> {
        self.short.get(&self.pack(block, len)).copied()
    }

    pub(super) fn find(&self, word: &str) -> Option<TerminalId> {
        let key = self.key(word);
        self.packed(&key).map_or_else(|| self.long.get(&*key), |packed| self.short.get(&packed)).copied()
    }

    fn key<'a>(&self, word: &'a str) -> std::borrow::Cow<'a, str> {
        if self.fold == 0 { word.into() } else { fold_case(word).into() }
    }

    #[inline]
    fn pack(&self, block: &[u8; 16], len: usize) -> u128 {
        (u128::from_le_bytes(*block) | self.fold) & ((1 << (8 * (len & SHORT))) - 1)
    }

    fn packed(&self, key: &str) -> Option<u128> {
        (key.len() <= SHORT && key.is_ascii()).then(|| {
            let mut block = [0; 16];
            block[..key.len()].copy_from_slice(key.as_bytes());
            self.pack(&block, key.len())
        })
    }
}
