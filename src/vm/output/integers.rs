//! Writes integers.

use super::{BLOCK, Output};
use crate::diagnostic::Result;

impl Output<'_> {
    #[inline]
    pub fn write_integer(&mut self, number: i64) -> Result<()> {
        if self.try_integer(number) { Ok(()) } else { self.write_all(itoa::Buffer::new().format(number).as_bytes()) }
    }

    /// Writes up to sixteen digits. Neither their count nor the sign is a branch, as those are hard to predict.
    #[inline(always)]
    pub fn try_integer(&mut self, number: i64) -> bool {
        const EIGHT_DIGITS: u64 = 100_000_000;
        let (size, sign) = (number.unsigned_abs(), usize::from(number < 0));
        if size >= EIGHT_DIGITS * EIGHT_DIGITS || self.len + BLOCK > self.plain_until {
            return false;
        }
        let digits =
            u128::from(eight_digits(size / EIGHT_DIGITS)) | u128::from(eight_digits(size % EIGHT_DIGITS)) << 64;
        let zeros = (digits | 1 << 120).trailing_zeros() as usize / 8;
        let room = &mut self.bytes[self.len..][..BLOCK];
        room[0] = b'-';
        room[sign..][..16].copy_from_slice(&((digits | u128::from_le_bytes([b'0'; 16])) >> (8 * zeros)).to_le_bytes());
        self.len += sign + 16 - zeros;
        true
    }
}

/// A digit in each byte, the first in the lowest. They are split in halves, quarters and singles, all at once.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let halves = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (halves * 10_486) >> 20 & 0x7f_0000_007f;
    let quarters = hundreds | (halves - 100 * hundreds) << 16;
    let tens = (quarters * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (quarters - 10 * tens) << 8
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limits;

    #[test]
    fn integers_of_every_length_and_sign_are_written() {
        let near_powers = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10_i64.pow(power) + step));
        let numbers: Vec<i64> = near_powers.flat_map(|number| [number, -number]).chain([i64::MIN, i64::MAX]).collect();
        let (mut written, limits) = (Vec::new(), Limits::default());
        let mut output = Output::new(&mut written, &limits);
        for &number in &numbers {
            output.write_all(b" ").and_then(|()| output.write_integer(number)).unwrap();
        }
        output.flush().unwrap();
        drop(output);
        assert_eq!(String::from_utf8(written).unwrap(), numbers.iter().map(|it| format!(" {it}")).collect::<String>());
    }
}
