//! Makes, copies, compares and hashes a short text as three words.
//!
//! ```text
//! | 0 | length | bytes 0–5 |  bytes 6–13  |  bytes 14–21  |
//! ```
//!
//! A processor hands a value on from a write to a read at once only if the read lies within that one write. So all of
//! these cut the text at the same places.

use std::hash::{Hash, Hasher};
use std::mem::{MaybeUninit, forget};
use std::ops::Range;

use super::{INLINE, Text};

type Words = [u64; 3];

/// By length, the bits that the bytes of a text take.
static MASKS: [Words; INLINE + 1] = {
    let mut masks = [[0; 3]; INLINE + 1];
    let mut len = 1;
    while len <= INLINE {
        let last = len + 1;
        masks[len] = masks[len - 1];
        masks[len][last / 8] |= 0xff << (8 * (last % 8));
        len += 1;
    }
    masks
};

impl Text {
    #[inline(always)]
    fn words(&self) -> Option<Words> {
        // SAFETY: by `repr(u8)`, a short text is its tag, its length and its bytes, with no padding.
        matches!(self, Text::Short(..)).then(|| unsafe { std::mem::transmute_copy(self) })
    }

    /// # Safety
    /// The lowest byte in memory must be zero, which is the tag of `Short`.
    #[inline(always)]
    unsafe fn from_words(words: Words) -> Text {
        // SAFETY: as the caller promises.
        unsafe { std::mem::transmute::<Words, Text>(words) }
    }

    /// That range, if it needs no heap and the source goes on for a while. This takes no loop and no call.
    #[inline(always)]
    pub fn short_within(source: &[u8], range: Range<usize>) -> Option<Text> {
        let len = range.end - range.start;
        let (mask, bytes) = (MASKS.get(len)?, source.get(range.start..)?.first_chunk::<INLINE>()?);
        let word = |at: usize| bytes[at..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
        let (head, middle, tail) = ((word(0) << 16) & mask[0] | (len as u64) << 8, word(6), word(14));
        // SAFETY: both shifts leave the lowest byte zero.
        Some(unsafe { Text::from_words([head.to_le(), (middle & mask[1]).to_le(), (tail & mask[2]).to_le()]) })
    }

    /// Those bytes, if they need no heap. Reads that overlap take the place of a call to copy them.
    #[inline(always)]
    pub(super) fn short_of(bytes: &[u8]) -> Option<Text> {
        let len = bytes.len();
        let word = |at: usize| bytes[at..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
        let half = |at: usize| bytes[at..].first_chunk().map_or(0, |half| u64::from(u32::from_le_bytes(*half)));
        let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
        let (start, middle, tail) = match len {
            0 => (0, 0, 0),
            1..4 => (byte(0) | byte(len / 2) | byte(len - 1), 0, 0),
            4..8 => {
                let all = half(0) | half(len - 4) << (8 * (len - 4));
                (all, all >> 48, 0)
            }
            8..15 => (word(0), word(len - 8) >> (8 * (14 - len)), 0),
            15..=INLINE => (word(0), word(6), word(len - 8) >> (8 * (INLINE - len))),
            _ => return None,
        };
        let head = start << 16 | (len as u64) << 8;
        // SAFETY: both shifts leave the lowest byte zero.
        Some(unsafe { Text::from_words([head.to_le(), middle.to_le(), tail.to_le()]) })
    }

    /// Writes it word by word, where a plain move would write the tag by itself. What the place held is forgotten.
    #[inline(always)]
    pub(in crate::value) fn write_to(self, place: &mut Text) {
        let words = match *std::mem::ManuallyDrop::new(self) {
            // SAFETY: a text is three words, and these are those of a short one.
            ref short @ Text::Short(..) => unsafe { std::mem::transmute_copy::<Text, [MaybeUninit<u64>; 3]>(short) },
            // SAFETY: the first word of any other is its tag, and then padding.
            ref other => unsafe {
                let tag: u8 = std::mem::transmute_copy(other);
                let [_, first, second]: [MaybeUninit<u64>; 3] = std::mem::transmute_copy(other);
                [MaybeUninit::new(u64::from_ne_bytes([tag, 0, 0, 0, 0, 0, 0, 0])), first, second]
            },
        };
        for (index, word) in words.into_iter().enumerate() {
            // SAFETY: they are the words of a text that nothing else owns.
            unsafe { std::ptr::from_mut(place).cast::<MaybeUninit<u64>>().add(index).write_volatile(word) };
        }
    }

    #[inline(never)]
    fn has_bytes_of(&self, other: &Text) -> bool {
        matches!((self, other), (Text::Long(left), Text::Long(right)) if left.as_ptr() == right.as_ptr())
            || (self.len() == other.len() && self.bytes() == other.bytes())
    }
}

impl Clone for Text {
    #[inline(always)]
    fn clone(&self) -> Text {
        match self {
            Text::Short(..) => {}
            Text::Medium(medium) => forget(medium.clone()),
            Text::Long(rope) => forget(rope.clone()),
        }
        // SAFETY: a clone has the same words, and it has just been counted.
        unsafe {
            let word = |index: usize| std::ptr::from_ref(self).cast::<MaybeUninit<u64>>().add(index).read_volatile();
            std::mem::transmute::<[MaybeUninit<u64>; 3], Text>([word(0), word(1), word(2)])
        }
    }
}

impl PartialEq for Text {
    #[inline(always)]
    fn eq(&self, other: &Text) -> bool {
        let Some(left) = self.words() else { return self.has_bytes_of(other) };
        let Some(right) = other.words() else { return false };
        left[0] == right[0] && (left[1] ^ right[1]) | (left[2] ^ right[2]) == 0
    }
}

impl Eq for Text {}

impl Hash for Text {
    #[inline(always)]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let Some([head, middle, tail]) = self.words() else { return hasher.write(&self.bytes()) };
        hasher.write_u128(u128::from(head) | u128::from(middle) << 64);
        hasher.write_u64(tail);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_of_any_length_gives_its_text() {
        let source = b"abcdefghijklmnopqrstuvwxyz0123456789";
        for len in 0..=INLINE {
            let text = Text::short_within(source, 3..3 + len).unwrap();
            assert_eq!(text.flat(), &source[3..3 + len]);
            assert_eq!(text.clone(), Text::from_bytes(&source[3..3 + len]));
            for changed in 0..len {
                let mut other = source[3..3 + len].to_vec();
                other[changed] = b'-';
                assert_ne!(text, Text::from_bytes(&other));
            }
        }
        assert!(Text::short_within(source, 0..INLINE + 1).is_none());
    }
}
