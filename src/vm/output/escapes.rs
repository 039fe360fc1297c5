//! Writes text through a filter, with no copy of it in between.

use std::ops::Range;

use super::Output;
use crate::diagnostic::Result;
use crate::value::Filter;

impl Output<'_> {
    /// How far a source has to go on for [`Output::try_escaped`].
    pub const ESCAPE_MARGIN: usize = 128;

    /// Writes through a filter that works a character at a time.
    #[inline]
    pub fn write_escaped(&mut self, filter: Filter, source: &[u8], range: Range<usize>) -> Result<()> {
        self.try_escaped(filter, source, range).or_else(|rest| self.write_escaped_slowly(filter, source, rest))
    }

    /// The same for as long as that needs nothing but room, and `source` goes on by the margin. The error is what is left.
    ///
    /// The places of a step's escapes are found at once, and each piece is copied as a whole block. So the only branches
    /// that are hard to predict are on the counts of steps and of escapes.
    #[inline(always)]
    pub fn try_escaped(&mut self, filter: Filter, source: &[u8], mut range: Range<usize>) -> Result<(), Range<usize>> {
        const STEP: usize = Output::ESCAPE_MARGIN / 2;
        const ROOM: usize = STEP * (Filter::LONGEST_ESCAPE + 2);
        let Some((unchanged, escapes)) = filter.unchanged().zip(filter.ascii_escapes()) else { return Err(range) };
        while self.len + ROOM < self.plain_until
            && let Some(text) = source[range.start..].first_chunk::<{ 2 * STEP }>()
            && let Some(outsiders) = text.first_chunk().and_then(|step| unchanged.outsiders_of_four(step))
        {
            let (room, count) = (&mut self.bytes[self.len..][..ROOM], range.len().min(STEP));
            let (mut outsiders, mut from, mut len) = (outsiders & ((1_u128 << count) - 1) as u64, 0, 0);
            while outsiders != 0 {
                let at = outsiders.trailing_zeros() as usize;
                let Some((escape, escape_len)) = escapes.get(usize::from(text[at])) else { return Err(range) };
                room[len..][..STEP].copy_from_slice(&text[from..][..STEP]);
                len += at - from;
                room[len..][..escape.len()].copy_from_slice(escape);
                (outsiders, from, len) = (outsiders & (outsiders - 1), at + 1, len + usize::from(*escape_len));
            }
            room[len..][..STEP].copy_from_slice(&text[from..][..STEP]);
            (self.len, range.start) = (self.len + len + count - from, range.start + count);
            if range.is_empty() {
                return Ok(());
            }
        }
        Err(range)
    }

    /// Writes the escape for the start of the text, for which there is room. Returns how many bytes it stands for.
    #[inline(always)]
    fn escape(&mut self, filter: Filter, text: &[u8]) -> usize {
        filter.escape(text, |piece| {
            match *piece {
                [byte] => self.bytes[self.len] = byte,
                _ => self.bytes[self.len..][..piece.len()].copy_from_slice(piece),
            }
            self.len += piece.len();
        })
    }

    #[inline(never)]
    fn write_escaped_slowly(
        &mut self,
        filter: Filter,
        source: &[u8],
        Range { mut start, end }: Range<usize>,
    ) -> Result<()> {
        let Some(unchanged) = filter.unchanged() else { return Ok(()) };
        if self.level > 0 && start < end {
            self.indent_before(Some(source[start]).filter(|&first| unchanged.contains(first)).or(Some(b'\\')))?;
        }
        loop {
            let stop = unchanged.skip(source, start, end);
            if !self.try_copy(source, start..stop) {
                self.append(&source[start..stop])?;
            }
            if stop == end {
                return Ok(());
            }
            self.reserve(Filter::LONGEST_ESCAPE)?;
            start = stop + self.escape(filter, &source[stop..end]);
        }
    }
}
