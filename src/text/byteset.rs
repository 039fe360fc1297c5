//! Sets of bytes whose runs are skipped sixteen bytes at a time.

/// Bit `high % 8` of `rows[high / 8][low]` is set for each member with those nibbles, as a byte shuffle wants it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ByteSet {
    rows: [[u8; 16]; 2],
}

impl ByteSet {
    /// Every byte outside the inclusive ranges.
    pub const fn without(ranges: &[(u8, u8)]) -> ByteSet {
        let mut set = ByteSet { rows: [[u8::MAX; 16]; 2] };
        let mut index = 0;
        while index < ranges.len() {
            let mut byte = ranges[index].0 as usize;
            while byte <= ranges[index].1 as usize {
                set.rows[byte >> 7][byte & 15] &= !(1 << (byte >> 4 & 7));
                byte += 1;
            }
            index += 1;
        }
        set
    }

    pub fn insert(&mut self, byte: u8) {
        self.rows[usize::from(byte >> 7)][usize::from(byte & 15)] |= 1 << (byte >> 4 & 7);
    }

    pub fn union(self, other: ByteSet) -> ByteSet {
        let row = |half: usize| u128::from_ne_bytes(self.rows[half]) | u128::from_ne_bytes(other.rows[half]);
        ByteSet { rows: [row(0).to_ne_bytes(), row(1).to_ne_bytes()] }
    }

    pub fn complement(self) -> ByteSet {
        ByteSet { rows: self.rows.map(|row| (!u128::from_ne_bytes(row)).to_ne_bytes()) }
    }

    /// Whether the two have a member in common.
    pub fn meets(self, other: ByteSet) -> bool {
        self.complement().union(other.complement()) != ByteSet::without(&[])
    }

    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.rows[usize::from(byte >> 7)][usize::from(byte & 15)] & 1 << (byte >> 4 & 7) != 0
    }

    /// The first index in `from..to` whose byte is no member, or `to`. It is fastest if `bytes` goes on past `to`.
    #[inline]
    pub fn skip(&self, bytes: &[u8], from: usize, to: usize) -> usize {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("ssse3") {
            // SAFETY: the processor has SSSE3, which is all that the function asks. It doubles the speed on prose.
            return unsafe { self.skip_ssse3(bytes, from, to) };
        }
        self.skip_portable(bytes, from, to)
    }

    fn skip_portable(&self, bytes: &[u8], from: usize, to: usize) -> usize {
        bytes[from..to].iter().position(|&byte| !self.contains(byte)).map_or(to, |offset| from + offset)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "ssse3")]
    fn skip_ssse3(&self, bytes: &[u8], mut from: usize, to: usize) -> usize {
        use std::arch::x86_64::*;
        let load = |bytes: &[u8; 16]| {
            // SAFETY: the reference covers the sixteen bytes read, and the load needs no alignment.
            unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
        };
        let (low_rows, high_rows) = (load(&self.rows[0]), load(&self.rows[1]));
        let bits = load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
        let outsiders = |block: &[u8; 16]| {
            let block = load(block);
            // A shuffle gives zero where the top bit of its index is set, so each half answers for its own bytes.
            let flipped = _mm_xor_si128(block, _mm_set1_epi8(i8::MIN));
            let row = _mm_or_si128(_mm_shuffle_epi8(low_rows, block), _mm_shuffle_epi8(high_rows, flipped));
            let bit = _mm_shuffle_epi8(bits, _mm_and_si128(_mm_srli_epi16(block, 4), _mm_set1_epi8(15)));
            _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_and_si128(row, bit), _mm_setzero_si128()))
        };
        while from < to {
            let outside = match (bytes[from..].first_chunk(), bytes.last_chunk()) {
                (Some(block), _) => outsiders(block),
                (None, Some(last)) => outsiders(last) >> (from + 16 - bytes.len()),
                (None, None) => return self.skip_portable(bytes, from, to),
            };
            if outside != 0 {
                return to.min(from + outside.trailing_zeros() as usize);
            }
            from += 16;
        }
        to
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_and_portable_code_stop_at_the_same_byte() {
        let bytes: Vec<u8> = (0..=u8::MAX).collect();
        for outsider in 0..=u8::MAX {
            let set = ByteSet::without(&[(outsider, outsider)]);
            for (from, to) in [(0, 256), (3, 250), (100, 101), (245, 256)] {
                let expected = if (from..to).contains(&usize::from(outsider)) { usize::from(outsider) } else { to };
                assert_eq!(set.skip(&bytes, from, to), expected);
                assert_eq!(set.skip_portable(&bytes, from, to), expected);
            }
        }
    }
}
