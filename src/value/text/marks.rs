//! Turns positions, which count characters, into offsets of bytes and back, without reading the text from its start.

use std::ops::Range;

use crate::text::{count_chars, is_continuation};
use crate::value::heap::reweigh;

/// Bytes from one mark to the next.
pub(super) const STRIDE: usize = 64;
/// Bytes whose characters are counted at once.
const BLOCK: usize = 16;

/// How many characters begin before each multiple of [`STRIDE`].
pub(super) struct Marks(Vec<usize>);

impl Marks {
    pub fn of(bytes: &[u8]) -> Marks {
        let mut marks = Marks(Vec::with_capacity(bytes.len() / STRIDE + 1));
        reweigh(0, marks.weight());
        marks.0.push(0);
        marks.catch_up(bytes);
        marks
    }

    fn weight(&self) -> usize {
        self.0.capacity() * size_of::<usize>()
    }

    /// Marks what has been added to the text.
    pub fn catch_up(&mut self, bytes: &[u8]) {
        let (before, last) = (self.weight(), self.0.len() - 1);
        let mut chars = self.0[last];
        for block in bytes[last * STRIDE..].chunks_exact(STRIDE) {
            chars += count_chars(block);
            self.0.push(chars);
        }
        reweigh(before, self.weight());
    }

    pub fn position_of(&self, bytes: &[u8], offset: usize) -> usize {
        self.0[offset / STRIDE] + count_chars(&bytes[offset - offset % STRIDE..offset])
    }

    pub fn offset_of(&self, bytes: &[u8], position: usize) -> usize {
        let mark = self.0.partition_point(|&chars| chars <= position) - 1;
        mark * STRIDE + skip_chars(&bytes[mark * STRIDE..], position - self.0[mark])
    }
}

impl Drop for Marks {
    fn drop(&mut self) {
        reweigh(self.weight(), 0);
    }
}

/// The offset of the character that has `count` others begin before it, or the end.
#[inline]
pub(super) fn skip_chars(bytes: &[u8], mut count: usize) -> usize {
    let mut from = 0;
    while count >= BLOCK
        && let Some(block) = bytes[from..].first_chunk::<BLOCK>()
    {
        count -= usize::from(block.iter().map(|&byte| u8::from(!is_continuation(byte))).sum::<u8>());
        from += BLOCK;
    }
    (from..bytes.len()).filter(|&at| !is_continuation(bytes[at])).nth(count).unwrap_or(bytes.len())
}

/// How many bytes are surely ASCII at the start of a buffer, or at its end. It looks at one block.
#[inline(always)]
fn plain_bytes(bytes: &[u8], is_from_end: bool) -> usize {
    const HIGH_BITS: u128 = u128::from_ne_bytes([0x80; BLOCK]);
    let word = match is_from_end {
        false => bytes.first_chunk().map(|block| u128::from_le_bytes(*block)),
        true => bytes.last_chunk().map(|block| u128::from_be_bytes(*block)),
    };
    word.map_or(0, |word| (word & HIGH_BITS).trailing_zeros() as usize / 8)
}

/// How many characters stand before that byte.
#[inline(always)]
pub(crate) fn chars_before(bytes: &[u8], offset: usize) -> usize {
    if offset <= plain_bytes(bytes, false) { offset } else { count_chars(&bytes[..offset]) }
}

/// The bytes of `text[from:to]`, where the text is that range of a buffer. It reads only up to each bound, from the end
/// that the bound is counted from.
#[inline(always)]
pub(crate) fn bytes_between(buffer: &[u8], text: Range<usize>, from: i64, to: i64) -> Range<usize> {
    let start = offset_of_bound(buffer, &text, from);
    start..offset_of_bound(buffer, &text, to).max(start)
}

#[inline(always)]
fn offset_of_bound(buffer: &[u8], text: &Range<usize>, bound: i64) -> usize {
    let count = usize::try_from(bound.unsigned_abs()).unwrap_or(usize::MAX);
    match (bound < 0, count >= text.end - text.start) {
        (false, true) => text.end,
        (true, true) => text.start,
        (false, _) if count == 0 || count <= plain_bytes(&buffer[text.start..], false) => text.start + count,
        (true, _) if count <= plain_bytes(&buffer[..text.end], true) => text.end - count,
        (is_from_end, _) => text.start + count_to_bound(&buffer[text.clone()], is_from_end, count),
    }
}

#[inline(never)]
fn count_to_bound(bytes: &[u8], is_from_end: bool, count: usize) -> usize {
    let starts = (0..bytes.len()).filter(|&at| !is_continuation(bytes[at]));
    if is_from_end { starts.rev().nth(count - 1).unwrap_or(0) } else { skip_chars(bytes, count) }
}
