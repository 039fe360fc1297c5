//! Short runs of ASCII, measured eight bytes at a time in one integer. A loop over them would mispredict its end.

const ONES: u64 = u64::from_le_bytes([1; 8]);
const TOPS: u64 = ONES * 0x80;

#[inline(always)]
pub(super) fn load(bytes: &[u8], at: usize) -> u64 {
    bytes[at..at + 8].try_into().map_or(u64::MAX, u64::from_le_bytes)
}

/// The top bit of each byte that is in `low..=high`.
#[inline(always)]
fn between(block: u64, low: u8, high: u8) -> u64 {
    let seven = block & !TOPS;
    (seven + ONES * u64::from(0x80 - low)) & !(seven + ONES * u64::from(0x7f - high)) & !block & TOPS
}

#[inline(always)]
fn leading(members: u64) -> usize {
    (!members & TOPS).trailing_zeros() as usize / 8
}

#[inline(always)]
pub(super) fn leading_digits(block: u64) -> usize {
    leading(between(block, b'0', b'9'))
}

/// Counts up to sixteen spaces.
#[inline(always)]
pub(crate) fn spaces_at(bytes: &[u8], at: usize) -> usize {
    let block = bytes[at..at + 16].try_into().map_or(0, u128::from_le_bytes);
    (block ^ u128::from_le_bytes([b' '; 16])).trailing_zeros() as usize / 8
}

/// Counts letters, digits and, if they count as letters, underscores.
#[inline(always)]
pub(super) fn leading_word(block: u64, underscore: bool) -> usize {
    let underscores = if underscore { between(block, b'_', b'_') } else { 0 };
    leading(between(block | (ONES * 0x20), b'a', b'z') | between(block, b'0', b'9') | underscores)
}

/// The value of the digits in `bytes[from..to]`, which are known to fit.
#[inline(always)]
pub(crate) fn integer(bytes: &[u8], from: usize, to: usize) -> i64 {
    if !(1..=8).contains(&(to - from)) {
        return bytes[from..to]
            .iter()
            .fold(0, |sum: i64, digit| sum.wrapping_mul(10).wrapping_add(i64::from(digit & 15)));
    }
    value(load(bytes, from), to - from)
}

/// The value of the range, if it is one to eight digits.
#[inline(always)]
pub(crate) fn short_integer(bytes: &[u8], range: std::ops::Range<usize>) -> Option<i64> {
    let (block, len) = (load(bytes, range.start), range.end - range.start);
    (len.wrapping_sub(1) < leading_digits(block)).then(|| value(block, len))
}

#[inline(always)]
fn value(block: u64, len: usize) -> i64 {
    // Neighbouring digits are summed in pairs, then the pairs, then the fours.
    let digits = (block & (ONES * 15)) << (64 - 8 * len);
    let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_end_at_the_first_byte_of_another_kind() {
        for byte in 0..=u8::MAX {
            let stop = |member: bool| if member { 8 } else { 3 };
            let block = |filler: u8| u64::from_le_bytes([filler, filler, filler, byte, filler, filler, filler, filler]);
            assert_eq!(leading_digits(block(b'9')), stop(byte.is_ascii_digit()));
            assert_eq!(spaces_at(&[block(b' '), 0].map(u64::to_le_bytes).concat(), 0), stop(byte == b' '));
            assert_eq!(leading_word(block(b'Z'), false), stop(byte.is_ascii_alphanumeric()));
            assert_eq!(leading_word(block(b'a'), true), stop(byte.is_ascii_alphanumeric() || byte == b'_'));
        }
    }

    #[test]
    fn integers_of_every_length_are_read() {
        let digits = "9223372036854775807";
        for len in 1..=digits.len() {
            assert_eq!(Ok(integer(digits.as_bytes(), 0, len)), digits[..len].parse());
        }
    }
}
