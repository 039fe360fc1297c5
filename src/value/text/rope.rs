//! The heap of a long text: its own bytes, other texts between them, or a window on another's bytes.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::marks::Marks;
use crate::text::count_chars;
use crate::value::counted::Counted;
use crate::value::heap::{OVERHEAD, reweigh};

const UNCOUNTED: usize = usize::MAX;

/// Bytes, with other ropes standing between them.
pub(crate) struct Rope {
    pub(super) bytes: Vec<u8>,
    splices: Vec<Splice>,
    pub(super) len: usize,
    /// The number of characters, once it has been asked for. If it is `len`, the text is ASCII.
    chars: AtomicUsize,
    aid: OnceLock<Box<Aid>>,
}

/// A long text that stands before the byte `at` of a buffer.
pub(crate) struct Splice {
    pub at: usize,
    pub rope: Counted<Rope>,
}

/// What lets a rope be read by position. Each shape of rope needs just one of these.
enum Aid {
    /// For a rope with splices: the same text in one piece.
    Flat(Counted<Rope>),
    /// For a rope in one piece that is not ASCII.
    Marks(Marks),
    /// The rope has no bytes of its own, but is those from `start` in another, which is in one piece.
    Window { whole: Counted<Rope>, start: usize },
}

impl Rope {
    #[inline]
    pub(super) fn plain(bytes: Vec<u8>) -> Counted<Rope> {
        Rope::new(bytes.len(), bytes, Vec::new(), OnceLock::new())
    }

    pub(super) fn spliced(bytes: Vec<u8>, mut splices: Vec<Splice>) -> Counted<Rope> {
        // Otherwise each level of nested texts would keep its flat copy alive.
        for splice in &mut splices {
            if let Some(flat) = splice.rope.flat_copy() {
                splice.rope = flat.clone();
            }
        }
        let len = splices.iter().fold(bytes.len(), |len, splice| len.saturating_add(splice.rope.len));
        Rope::new(len, bytes, splices, OnceLock::new())
    }

    /// The same text in a rope that can be extended, while the given one stays shared.
    pub(super) fn around(rope: &Counted<Rope>) -> Counted<Rope> {
        let outer = Rope::spliced(Vec::new(), vec![Splice { at: 0, rope: rope.clone() }]);
        outer.chars.store(rope.chars.load(Relaxed), Relaxed);
        outer
    }

    pub(super) fn window(rope: &Counted<Rope>, range: Range<usize>) -> Counted<Rope> {
        let (whole, start) = Rope::base(rope);
        let aid = Box::new(Aid::Window { whole: whole.clone(), start: start + range.start });
        Rope::new(range.len(), Vec::new(), Vec::new(), aid.into())
    }

    #[inline(always)]
    fn new(len: usize, bytes: Vec<u8>, splices: Vec<Splice>, aid: OnceLock<Box<Aid>>) -> Counted<Rope> {
        let rope = Rope { bytes, splices, len, chars: UNCOUNTED.into(), aid };
        reweigh(0, rope.weight());
        Counted::new(rope)
    }

    #[inline]
    fn weight(&self) -> usize {
        size_of::<Rope>() + OVERHEAD + self.bytes.capacity() + self.splices.capacity() * size_of::<Splice>()
    }

    /// Whether all of the text is in `bytes`.
    #[inline(always)]
    pub(super) fn is_plain(&self) -> bool {
        self.bytes.len() == self.len
    }

    pub(super) fn is_window(&self) -> bool {
        !self.is_plain() && self.splices.is_empty()
    }

    pub(super) fn flat_copy(&self) -> Option<&Counted<Rope>> {
        if let Aid::Flat(flat) = &**self.aid.get()? { Some(flat) } else { None }
    }

    /// The bytes, if they already stand together somewhere.
    pub(super) fn in_one_piece(&self) -> Option<&[u8]> {
        match self.aid.get().map(Box::as_ref) {
            Some(Aid::Flat(flat)) => Some(&flat.bytes),
            Some(Aid::Window { whole, start }) => Some(&whole.bytes[*start..][..self.len]),
            _ => self.is_plain().then_some(&self.bytes),
        }
    }

    /// A plain rope that holds the text, and where in it the text starts. Splices are flattened, once.
    pub(super) fn base(rope: &Counted<Rope>) -> (&Counted<Rope>, usize) {
        if rope.is_plain() {
            return (rope, 0);
        }
        let flatten = || {
            let flat = Rope::plain(rope.flattened());
            flat.char_count();
            Box::new(Aid::Flat(flat))
        };
        match &**rope.aid.get_or_init(flatten) {
            Aid::Flat(flat) => (flat, 0),
            Aid::Window { whole, start } => (whole, *start),
            Aid::Marks(_) => (rope, 0),
        }
    }

    #[inline]
    pub(super) fn known_chars(&self) -> Option<usize> {
        Some(self.chars.load(Relaxed)).filter(|&chars| chars != UNCOUNTED)
    }

    pub(super) fn remember_chars(&self, chars: usize) -> usize {
        self.chars.store(chars, Relaxed);
        chars
    }

    /// For a plain rope.
    #[inline]
    pub(super) fn char_count(&self) -> usize {
        self.known_chars().unwrap_or_else(|| self.remember_chars(count_chars(&self.bytes)))
    }

    /// For a plain rope. ASCII needs none.
    #[inline]
    pub(super) fn marks(&self) -> Option<&Marks> {
        if self.char_count() == self.len {
            return None;
        }
        match &**self.aid.get_or_init(|| Box::new(Aid::Marks(Marks::of(&self.bytes)))) {
            Aid::Marks(marks) => Some(marks),
            _ => None,
        }
    }

    /// Keeps the count of characters and the marks true, so that a text can be read by position while it grows.
    #[inline]
    pub(super) fn push_bytes(&mut self, more: &[u8]) {
        let before = self.bytes.capacity();
        self.bytes.extend_from_slice(more);
        self.len = self.len.saturating_add(more.len());
        reweigh(before, self.bytes.capacity());
        if *self.chars.get_mut() != UNCOUNTED {
            *self.chars.get_mut() += count_chars(more);
            if let Some(Aid::Marks(marks)) = self.aid.get_mut().map(Box::as_mut) {
                marks.catch_up(&self.bytes);
            }
        }
    }

    /// Adds the first `len` of the bytes, if that takes no more than to copy all.
    #[inline(always)]
    pub(super) fn push_in_place(&mut self, padded: &[u8], len: usize) -> Option<()> {
        let before = self.bytes.len();
        let is_simple = self.aid.get_mut().is_none() && *self.chars.get_mut() == UNCOUNTED;
        (is_simple && padded.len() <= self.bytes.capacity() - before).then_some(())?;
        self.bytes.extend_from_slice(padded);
        self.bytes.truncate(before + len);
        self.len = self.len.saturating_add(len);
        Some(())
    }

    pub(super) fn push_rope(&mut self, more: &Counted<Rope>) {
        let (before, more) = (self.weight(), more.flat_copy().unwrap_or(more));
        self.splices.push(Splice { at: self.bytes.len(), rope: more.clone() });
        self.len = self.len.saturating_add(more.len);
        reweigh(before, self.weight());
        let chars = self.known_chars().zip(more.known_chars());
        self.remember_chars(chars.map_or(UNCOUNTED, |(own, added)| own.saturating_add(added)));
        self.aid.take();
    }

    /// Visits the pieces in order, without recursion, until `visit` fails.
    pub fn pieces<E>(&self, mut visit: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let mut outer = Vec::new();
        let (mut rope, mut next) = (self, 0usize);
        loop {
            let from = next.checked_sub(1).map_or(0, |previous| rope.splices[previous].at);
            if let Some(splice) = rope.splices.get(next) {
                visit(&rope.bytes[from..splice.at])?;
                outer.push((rope, next + 1));
                (rope, next) = (&splice.rope, 0);
            } else {
                visit(&rope.own_bytes()[from..])?;
                let Some(resumed) = outer.pop() else { return Ok(()) };
                (rope, next) = resumed;
            }
        }
    }

    /// The bytes that are in no splice.
    fn own_bytes(&self) -> &[u8] {
        if self.is_window() { self.in_one_piece().unwrap_or_default() } else { &self.bytes }
    }

    pub(super) fn flattened(&self) -> Vec<u8> {
        let mut flat = Vec::with_capacity(self.len);
        let Ok(()) = self.pieces::<std::convert::Infallible>(|piece| {
            flat.extend_from_slice(piece);
            Ok(())
        });
        flat
    }

    pub fn last_byte(&self) -> Option<u8> {
        let mut rope = self;
        while let Some(splice) = rope.splices.last().filter(|splice| splice.at == rope.bytes.len()) {
            rope = &splice.rope;
        }
        rope.own_bytes().last().copied()
    }

    pub fn first_byte(&self) -> Option<u8> {
        let mut rope = self;
        while let Some(splice) = rope.splices.first().filter(|splice| splice.at == 0) {
            rope = &splice.rope;
        }
        rope.own_bytes().first().copied()
    }
}

impl Drop for Rope {
    // A chain of captures nests as deep as the input is long, so the parts are freed in a loop.
    #[inline]
    fn drop(&mut self) {
        reweigh(self.weight(), 0);
        if !self.splices.is_empty() {
            self.free_splices();
        }
    }
}

impl Rope {
    #[inline(never)]
    fn free_splices(&mut self) {
        let mut pending = std::mem::take(&mut self.splices);
        while let Some(splice) = pending.pop() {
            if let Some(mut rope) = splice.rope.into_inner() {
                pending.append(&mut rope.splices);
            }
        }
    }
}
