//! Turns positions, which count characters, into offsets of bytes and back, without reading the text from its start.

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

/// The bytes of `text[from:to]`. It reads only up to each bound, from the end that the bound is counted from.
#[inline(always)]
pub(crate) fn bytes_between(bytes: &[u8], from: i64, to: i64) -> std::ops::Range<usize> {
    let start = offset_of_bound(bytes, from);
    start..offset_of_bound(bytes, to).max(start)
}

#[inline(always)]
fn offset_of_bound(bytes: &[u8], bound: i64) -> usize {
    let count = bound.unsigned_abs().min(bytes.len() as u64) as usize;
    let (passed, offset) = match bound {
        0.. => (&bytes[..count], count),
        _ => (&bytes[bytes.len() - count..], bytes.len() - count),
    };
    if count == 0 || count == bytes.len() || passed.is_ascii() {
        offset
    } else {
        count_to_bound(bytes, bound < 0, count)
    }
}

#[inline(never)]
fn count_to_bound(bytes: &[u8], is_from_end: bool, count: usize) -> usize {
    let starts = (0..bytes.len()).filter(|&at| !is_continuation(bytes[at]));
    if is_from_end { starts.rev().nth(count - 1).unwrap_or(0) } else { skip_chars(bytes, count) }
}
