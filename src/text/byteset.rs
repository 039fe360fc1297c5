//! Sets of bytes whose runs are skipped sixteen bytes at a time.

const BLOCK: usize = 16;

/// Bit `high % 8` of `rows[high / 8][low]` is set for each member with those nibbles, as a byte shuffle wants it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ByteSet {
    pub rows: [[u8; 16]; 2],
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

    /// The first member and the last, if all between them are members too.
    #[cfg(target_arch = "x86_64")]
    pub fn as_range(&self) -> Option<(u8, u8)> {
        let members = || (0..=u8::MAX).filter(|&byte| self.contains(byte));
        let (first, last) = (members().next()?, members().next_back()?);
        (members().count() == usize::from(last - first) + 1).then_some((first, last))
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
    #[inline(always)]
    pub fn skip(&self, bytes: &[u8], mut from: usize, to: usize) -> usize {
        while from < to
            && let Some(outsiders) = bytes.get(from..from + BLOCK).and_then(|it| self.outsiders(it.first_chunk()?))
        {
            if outsiders != 0 {
                return to.min(from + outsiders.trailing_zeros() as usize);
            }
            from += BLOCK;
        }
        if from >= to {
            return to;
        }
        // The last block overlaps the one before.
        match bytes.last_chunk().and_then(|block| self.outsiders(block)) {
            Some(bits) => to.min(from + (bits >> (from + BLOCK - bytes.len())).trailing_zeros() as usize),
            None => self.skip_portable(bytes, from, to),
        }
    }

    /// The same to the end of `bytes`, in fewer steps.
    #[inline(always)]
    pub fn skip_all(&self, bytes: &[u8], mut from: usize) -> usize {
        while let Some(outsiders) = bytes.get(from..from + BLOCK).and_then(|it| self.outsiders(it.first_chunk()?)) {
            if outsiders != 0 {
                return from + outsiders.trailing_zeros() as usize;
            }
            from += BLOCK;
        }
        self.skip_rest(bytes, from)
    }

    #[cfg_attr(target_arch = "x86_64", cold, inline(never))]
    fn skip_rest(&self, bytes: &[u8], from: usize) -> usize {
        self.skip_portable(bytes, from, bytes.len())
    }

    #[cfg_attr(target_arch = "x86_64", inline(never))]
    fn skip_portable(&self, bytes: &[u8], from: usize, to: usize) -> usize {
        bytes[from..to].iter().position(|&byte| !self.contains(byte)).map_or(to, |offset| from + offset)
    }

    /// As [`ByteSet::outsiders`], for four blocks.
    #[inline(always)]
    pub fn outsiders_of_four(&self, blocks: &[u8; 4 * BLOCK]) -> Option<u64> {
        let mut blocks = blocks.as_chunks().0.iter().rev();
        blocks.try_fold(0, |later, block| Some(later << BLOCK | u64::from(self.outsiders(block)?)))
    }

    /// A bit for each byte that is no member, if the processor can tell at once.
    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    pub fn outsiders(&self, _: &[u8; BLOCK]) -> Option<u32> {
        None
    }

    /// A bit for each byte that is no member, if the processor can tell at once.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn outsiders(&self, block: &[u8; BLOCK]) -> Option<u32> {
        use std::arch::x86_64::*;
        if !std::arch::is_x86_feature_detected!("ssse3") {
            return None;
        }
        // SAFETY: the processor has SSSE3, and each load is of the sixteen bytes behind a reference. The shuffle is in
        // assembly since its intrinsic cannot be inlined here, and a call would cost as much as a short run.
        unsafe {
            let load = |bytes: &[u8; BLOCK]| _mm_loadu_si128(bytes.as_ptr().cast());
            let shuffle = |mut table: __m128i, indices: __m128i| {
                std::arch::asm!(
                    "pshufb {}, {}",
                    inout(xmm_reg) table,
                    in(xmm_reg) indices,
                    options(pure, nomem, nostack, preserves_flags),
                );
                table
            };
            let (block, bits) = (load(block), load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]));
            // A shuffle gives zero where the top bit of its index is set, so each half answers for its own bytes.
            let flipped = _mm_xor_si128(block, _mm_set1_epi8(i8::MIN));
            let row = _mm_or_si128(shuffle(load(&self.rows[0]), block), shuffle(load(&self.rows[1]), flipped));
            let bit = shuffle(bits, _mm_and_si128(_mm_srli_epi16(block, 4), _mm_set1_epi8(15)));
            Some(_mm_movemask_epi8(_mm_cmpeq_epi8(_mm_and_si128(row, bit), _mm_setzero_si128())) as u32)
        }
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
                assert_eq!(set.skip_all(&bytes[..to], from), expected);
                assert_eq!(set.skip_portable(&bytes, from, to), expected);
            }
        }
    }
}
