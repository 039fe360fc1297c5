//! Text values. Short ones need no heap. Long ones share their parts, so that wrapping, extending or slicing one
//! costs only what is added.

mod marks;
mod medium;
mod rope;
mod words;

use std::borrow::Cow;
use std::ops::Range;

use super::Allowance;
use crate::diagnostic::Result;
use crate::text::{count_chars, utf8};
use crate::value::counted::Counted;
use marks::{STRIDE, skip_chars};
pub(crate) use marks::{bytes_between, chars_before};
use medium::Medium;
use rope::Rope;
pub(crate) use rope::Splice;

const INLINE: usize = 22;

/// UTF-8 text. One that fits is always `Short`, with zeros after it. Any other is `Medium` until it is so long
/// that it is shared, and only then `Long`.
#[repr(u8)]
pub(crate) enum Text {
    Short(u8, [u8; INLINE]),
    Medium(Medium),
    Long(Counted<Rope>),
}

impl Text {
    /// From this length on, a text is shared and not copied.
    pub const SHARED_FROM: usize = 512;

    pub const EMPTY: Text = Text::Short(0, [0; INLINE]);

    /// `bytes` must be whole UTF-8 characters.
    #[inline(always)]
    pub fn from_bytes(bytes: &[u8]) -> Text {
        Text::short_of(bytes).unwrap_or_else(|| Text::on_heap(bytes))
    }

    #[inline(never)]
    fn on_heap(bytes: &[u8]) -> Text {
        Text::medium_of([bytes], bytes.len()).unwrap_or_else(|| Text::Long(Rope::plain(bytes.to_vec())))
    }

    /// The pieces, which are more than a short text holds, if they are few enough.
    #[inline(always)]
    fn medium_of<const N: usize>(pieces: [&[u8]; N], room: usize) -> Option<Text> {
        (pieces.iter().map(|piece| piece.len()).sum::<usize>() < Text::SHARED_FROM).then_some(())?;
        let mut medium = Medium::with_room(room);
        pieces.iter().try_for_each(|piece| medium.push(piece, piece.len()))?;
        Some(Text::Medium(medium))
    }

    /// The texts in a row, if that comes to a medium one.
    #[inline(always)]
    pub fn joined<'t>(mut pieces: impl Iterator<Item = Option<&'t Text>> + Clone) -> Option<Text> {
        let len = pieces.clone().try_fold(0, |len, piece| Some(len + piece?.padded()?.1))?;
        (INLINE < len && len + INLINE < Text::SHARED_FROM).then_some(())?;
        let mut medium = Medium::with_room(len + INLINE);
        pieces.try_for_each(|piece| match piece? {
            // A copy of a fixed length takes no call.
            Text::Short(len, bytes) => medium.push(bytes, usize::from(*len)),
            other => other.brief().and_then(|bytes| medium.push(bytes, bytes.len())),
        })?;
        Some(Text::Medium(medium))
    }

    pub const fn short(text: &str) -> Text {
        let mut inline = [0; INLINE];
        inline.split_at_mut(text.len()).0.copy_from_slice(text.as_bytes());
        Text::Short(text.len() as u8, inline)
    }

    /// As [`Text::from_bytes`], with no copy of a long text.
    pub fn from_vec(mut bytes: Vec<u8>) -> Text {
        if bytes.len() < Text::SHARED_FROM {
            return Text::from_bytes(&bytes);
        }
        if bytes.capacity() > 2 * bytes.len() {
            bytes.shrink_to_fit();
        }
        Text::Long(Rope::plain(bytes))
    }

    /// Takes the text out of a buffer that will be used again.
    pub fn take(buffer: &mut Vec<u8>) -> Text {
        const KEPT: usize = 64 << 10;
        if buffer.capacity() > KEPT {
            return Text::from_vec(std::mem::take(buffer));
        }
        let text = Text::from_bytes(buffer);
        buffer.clear();
        text
    }

    /// Hashes as the text of those bytes would.
    #[inline]
    pub(super) fn hash_bytes(bytes: &[u8], hasher: &mut impl std::hash::Hasher) {
        if bytes.len() > INLINE { hasher.write(bytes) } else { std::hash::Hash::hash(&Text::from_bytes(bytes), hasher) }
    }

    pub fn spliced(bytes: &[u8], splices: Vec<Splice>) -> Text {
        match splices.as_slice() {
            [] => Text::from_bytes(bytes),
            [only] if bytes.is_empty() => Text::Long(only.rope.clone()),
            _ => Text::Long(Rope::spliced(bytes.to_vec(), splices)),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Text::Short(len, _) => usize::from(*len),
            Text::Medium(medium) => medium.bytes().len(),
            Text::Long(rope) => rope.len,
        }
    }

    #[inline]
    pub fn ends_line(&self) -> bool {
        match self {
            Text::Long(rope) => rope.last_byte() == Some(b'\n'),
            _ => self.flat().ends_with(b"\n"),
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        matches!(self, Text::Short(0, _))
    }

    #[inline(always)]
    pub fn bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Text::Short(len, bytes) => Cow::Borrowed(&bytes[..usize::from(*len)]),
            Text::Medium(medium) => Cow::Borrowed(medium.bytes()),
            Text::Long(rope) if rope.is_plain() => Cow::Borrowed(&rope.bytes),
            Text::Long(rope) => rope.in_one_piece().map_or_else(|| Cow::Owned(rope.flattened()), Cow::Borrowed),
        }
    }

    /// As [`Text::bytes`], but a text of many pieces keeps its flat copy for the next reader.
    #[inline]
    pub fn flat(&self) -> &[u8] {
        match self {
            Text::Short(len, bytes) => &bytes[..usize::from(*len)],
            Text::Medium(medium) => medium.bytes(),
            Text::Long(rope) if rope.is_plain() => &rope.bytes,
            Text::Long(rope) => {
                let (base, start) = Rope::base(rope);
                &base.bytes[start..][..rope.len]
            }
        }
    }

    /// Whether [`Text::flat`] has nothing to copy.
    #[inline]
    pub fn is_flat(&self) -> bool {
        match self {
            Text::Short(..) | Text::Medium(_) => true,
            Text::Long(rope) => rope.is_plain() || rope.in_one_piece().is_some(),
        }
    }

    /// The number of characters, if that is known with no long count.
    #[inline]
    pub fn known_char_count(&self) -> Option<usize> {
        match self {
            Text::Short(len, bytes) if bytes.is_ascii() => Some(usize::from(*len)),
            Text::Short(..) | Text::Medium(_) => Some(count_chars(self.flat())),
            Text::Long(rope) => rope.known_chars(),
        }
    }

    #[inline]
    pub fn char_count(&self) -> usize {
        match (self.known_char_count(), self) {
            (None, Text::Long(rope)) if rope.is_plain() => rope.char_count(),
            (None, Text::Long(rope)) => rope.remember_chars(self.position_of(rope.len)),
            (known, _) => known.unwrap_or(0),
        }
    }

    /// How many characters stand before that byte.
    pub fn position_of(&self, offset: usize) -> usize {
        let (Text::Long(rope), STRIDE..) = (self, offset) else { return count_chars(&self.flat()[..offset]) };
        let (base, start) = Rope::base(rope);
        let Some(marks) = base.marks() else { return offset };
        marks.position_of(&base.bytes, start + offset) - marks.position_of(&base.bytes, start)
    }

    /// The byte at which the character of that position begins, or the end.
    #[inline]
    pub fn offset_of(&self, position: usize) -> usize {
        if self.known_char_count() == Some(self.len()) {
            return position.min(self.len());
        }
        let Text::Long(rope) = self else { return skip_chars(self.flat(), position) };
        let (base, start) = Rope::base(rope);
        let Some(marks) = base.marks() else { return position.min(rope.len) };
        let position = marks.position_of(&base.bytes, start).saturating_add(position);
        (marks.offset_of(&base.bytes, position) - start).min(rope.len)
    }

    /// Those bytes, which must be whole characters. A part of the same kind is not copied, and keeps the whole alive.
    #[inline]
    pub fn part(&self, range: Range<usize>) -> Text {
        match (self, range.len()) {
            (Text::Long(rope), len) if len == rope.len => self.clone(),
            (Text::Long(rope), Text::SHARED_FROM..) => Text::Long(Rope::window(rope, range)),
            _ => self.part_of_brief(range.clone()).unwrap_or_else(|| Text::from_bytes(&self.flat()[range])),
        }
    }

    /// The same for a text that is [brief](Text::brief), which takes no call.
    #[inline(always)]
    pub fn part_of_brief(&self, range: Range<usize>) -> Option<Text> {
        match self {
            Text::Medium(medium) if range.len() > INLINE => Some(Text::Medium(medium.part(range))),
            _ => Text::short_of(self.padded()?.0.get(range)?),
        }
    }

    /// The bytes of a text that is too short to be shared, and so is in one piece.
    #[inline(always)]
    pub fn brief(&self) -> Option<&[u8]> {
        self.padded().map(|(bytes, len)| &bytes[..len])
    }

    /// As [`Text::brief`], with its length, in a buffer that may go on so that whole blocks can be read.
    #[inline(always)]
    pub fn padded(&self) -> Option<(&[u8], usize)> {
        match self {
            Text::Short(len, bytes) => Some((bytes, usize::from(*len))),
            Text::Medium(medium) => Some((medium.bytes(), medium.bytes().len())),
            Text::Long(_) => None,
        }
    }

    pub fn as_str(&self) -> Cow<'_, str> {
        match self.bytes() {
            Cow::Borrowed(bytes) => utf8(bytes),
            Cow::Owned(bytes) => Cow::Owned(String::from_utf8(bytes).unwrap_or_default()),
        }
    }

    /// The beginning of the text, for a message.
    pub fn abridged(&self) -> String {
        const SHOWN: usize = 60;
        let text = self.as_str();
        text.char_indices().nth(SHOWN).map_or_else(|| text.to_string(), |(at, _)| format!("{}…", &text[..at]))
    }

    #[inline]
    pub fn push_bytes(&mut self, more: &[u8]) {
        if self.push_in_place(more, more.len()).is_none() {
            self.grow(more);
        }
    }

    /// As [`Text::push_bytes`], where there may be no room.
    #[inline(never)]
    pub fn grow(&mut self, more: &[u8]) {
        /// A text that is added to once is likely to be added to again.
        const SPARE: usize = 2 * INLINE;
        let len = self.len() + more.len();
        match self {
            _ if more.is_empty() => {}
            Text::Short(before, bytes) if len <= INLINE => {
                bytes[usize::from(*before)..len].copy_from_slice(more);
                *before = len as u8;
            }
            _ => match self.brief().and_then(|bytes| Text::medium_of([bytes, more], 2 * len + SPARE)) {
                Some(text) => {
                    drop(std::mem::take(self));
                    text.write_to(self);
                }
                None => self.extend(more.len(), |rope| rope.push_bytes(more)),
            },
        }
    }

    #[inline]
    pub fn push(&mut self, more: &Text) {
        match more {
            _ if self.is_empty() => *self = more.clone(),
            Text::Long(other) if !self.stays_flat() => self.extend(other.len, |rope| rope.push_rope(other)),
            _ => self.push_copy(more),
        }
    }

    /// As [`Text::push`], but it shares nothing.
    #[inline]
    pub fn push_copy(&mut self, more: &Text) {
        let Text::Long(other) = more else { return self.push_bytes(more.flat()) };
        let Ok(()) = other.pieces::<std::convert::Infallible>(|piece| {
            self.push_bytes(piece);
            Ok(())
        });
    }

    /// Adds the first `len` of the bytes, if this has the room for all on a heap that it shares with nothing.
    #[inline(always)]
    pub fn push_in_place(&mut self, padded: &[u8], len: usize) -> Option<()> {
        match self {
            Text::Short(..) => None,
            Text::Medium(medium) => medium.push(padded, len),
            Text::Long(rope) => rope.get_mut()?.push_in_place(padded, len),
        }
    }

    /// Whether a long text that is pushed is copied. It is, on to a long one that is being read by position, which
    /// would otherwise be flattened anew after each push.
    fn stays_flat(&self) -> bool {
        self.own_flat_rope().is_some_and(|flat| flat.known_chars().is_some())
    }

    /// Whether it pays to copy so many bytes on to this text, which then stays in one piece. No byte is copied often
    /// for its modest length, as it comes into a text of twice that length each time.
    pub fn prefers_copy(&self, len: usize) -> bool {
        const MODEST: usize = 64 << 10;
        self.own_flat_rope().is_some_and(|flat| flat.known_chars().is_some() || len <= flat.len.min(MODEST))
    }

    fn own_flat_rope(&self) -> Option<&Rope> {
        let Text::Long(rope) = self else { return None };
        let flat = rope.flat_copy().unwrap_or(rope);
        (flat.is_plain() && rope.is_unique() && flat.is_unique()).then_some(flat)
    }

    #[inline(never)]
    fn extend(&mut self, added: usize, change: impl FnOnce(&mut Rope)) {
        if let Text::Long(rope) = self
            && let Some(flat) = rope.flat_copy()
        {
            *rope = flat.clone();
        }
        match &*self {
            Text::Long(rope) if rope.is_unique() && !rope.is_window() => {}
            Text::Long(rope) => *self = Text::Long(Rope::around(rope)),
            _ => {
                let mut bytes = Vec::with_capacity(2 * (self.len() + added.min(Text::SHARED_FROM)));
                bytes.extend_from_slice(&self.bytes());
                *self = Text::Long(Rope::plain(bytes));
            }
        }
        if let Text::Long(rope) = self
            && let Some(rope) = Counted::get_mut(rope)
        {
            change(rope);
        }
    }
}

impl From<char> for Text {
    #[inline]
    fn from(character: char) -> Text {
        let mut inline = [0; INLINE];
        Text::Short(character.encode_utf8(&mut inline).len() as u8, inline)
    }
}

impl Default for Text {
    fn default() -> Text {
        Text::EMPTY
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        Text::from_bytes(text.as_bytes())
    }
}

impl std::fmt::Debug for Text {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.as_str().fmt(formatter)
    }
}

/// The offset of the first place where `part` stands in `bytes`. It pays for the bytes that it has passed.
#[inline]
pub(crate) fn find_bytes(bytes: &[u8], part: &[u8], allowance: &Allowance) -> Result<Option<usize>> {
    const SHORT_PART: usize = 8;
    // Setting up a search for several bytes takes longer than most searches, so the beginning is tried without.
    let found = match *part {
        [] => Some(0),
        [only] => memchr::memchr(only, bytes),
        [first, ..] if part.len() <= SHORT_PART => {
            let (near, far) = bytes.split_at(bytes.len().min(Text::SHARED_FROM));
            let further = || Some(near.len() + memchr::memmem::find(far, part)?);
            memchr::memchr_iter(first, near).find(|&at| bytes[at..].starts_with(part)).or_else(further)
        }
        _ if part.len() > bytes.len() => return Ok(None),
        _ => memchr::memmem::find(bytes, part),
    };
    allowance.spend_on_bytes(found.map_or(bytes.len(), |at| at + part.len()))?;
    Ok(found)
}
