//! Text values. Short ones need no heap. Long ones share their parts, so that wrapping or extending one costs
//! only what is added.

use std::borrow::Cow;
use std::sync::Arc;

use super::heap::reweigh;

const INLINE: usize = 22;

/// UTF-8 text.
#[derive(Clone)]
pub(crate) enum Text {
    Short(u8, [u8; INLINE]),
    Long(Arc<Rope>),
}

/// Bytes, with other ropes standing between them.
pub(crate) struct Rope {
    bytes: Vec<u8>,
    splices: Vec<Splice>,
    len: usize,
}

/// A long text that stands before the byte `at` of a buffer.
pub(crate) struct Splice {
    pub at: usize,
    pub rope: Arc<Rope>,
}

impl Rope {
    fn new(bytes: Vec<u8>, splices: Vec<Splice>) -> Arc<Rope> {
        let len = splices.iter().fold(bytes.len(), |len, splice| len.saturating_add(splice.rope.len));
        let rope = Rope { bytes, splices, len };
        reweigh(0, rope.weight());
        Arc::new(rope)
    }

    fn weight(&self) -> usize {
        size_of::<Rope>() + 32 + self.bytes.capacity() + self.splices.capacity() * size_of::<Splice>()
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
                visit(&rope.bytes[from..])?;
                let Some(resumed) = outer.pop() else { return Ok(()) };
                (rope, next) = resumed;
            }
        }
    }

    fn flattened(&self) -> Vec<u8> {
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
        rope.bytes.last().copied()
    }

    pub fn first_byte(&self) -> Option<u8> {
        let mut rope = self;
        while let Some(splice) = rope.splices.first().filter(|splice| splice.at == 0) {
            rope = &splice.rope;
        }
        rope.bytes.first().copied()
    }
}

impl Drop for Rope {
    // A chain of captures nests as deep as the input is long, so the parts are freed in a loop.
    fn drop(&mut self) {
        reweigh(self.weight(), 0);
        if self.splices.is_empty() {
            return;
        }
        let mut pending = std::mem::take(&mut self.splices);
        while let Some(splice) = pending.pop() {
            if let Some(mut rope) = Arc::into_inner(splice.rope) {
                pending.append(&mut rope.splices);
            }
        }
    }
}

impl Text {
    /// From this length on, a text is shared and not copied.
    pub const SHARED_FROM: usize = 512;

    pub const EMPTY: Text = Text::Short(0, [0; INLINE]);

    /// `bytes` must be whole UTF-8 characters.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Text {
        if bytes.len() > INLINE {
            return Text::Long(Rope::new(bytes.to_vec(), Vec::new()));
        }
        let mut inline = [0; INLINE];
        inline[..bytes.len()].copy_from_slice(bytes);
        Text::Short(bytes.len() as u8, inline)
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
            _ => Text::Long(Rope::new(bytes.to_vec(), splices)),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Text::Short(len, _) => usize::from(*len),
            Text::Long(rope) => rope.len,
        }
    }

    #[inline]
    pub fn ends_line(&self) -> bool {
        match self {
            Text::Short(len, bytes) => bytes[..usize::from(*len)].ends_with(b"\n"),
            Text::Long(rope) => rope.last_byte() == Some(b'\n'),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Text::Short(len, bytes) => Cow::Borrowed(&bytes[..usize::from(*len)]),
            Text::Long(rope) if rope.splices.is_empty() => Cow::Borrowed(&rope.bytes),
            Text::Long(rope) => Cow::Owned(rope.flattened()),
        }
    }

    /// The bytes of a text that is too short to be shared, and so is in one piece.
    #[inline(always)]
    pub fn brief(&self) -> Option<&[u8]> {
        match self {
            Text::Short(len, bytes) => Some(&bytes[..usize::from(*len)]),
            Text::Long(rope) => (rope.len < Text::SHARED_FROM).then_some(&rope.bytes),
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

    pub fn push_bytes(&mut self, more: &[u8]) {
        match self {
            Text::Short(len, bytes) if usize::from(*len) + more.len() <= INLINE => {
                bytes[usize::from(*len)..][..more.len()].copy_from_slice(more);
                *len += more.len() as u8;
            }
            _ => self.extend(more.len(), |rope| rope.bytes.extend_from_slice(more)),
        }
    }

    pub fn push(&mut self, more: &Text) {
        match more {
            _ if self.is_empty() => *self = more.clone(),
            Text::Long(other) if other.len >= Text::SHARED_FROM => {
                self.extend(other.len, |rope| rope.splices.push(Splice { at: rope.bytes.len(), rope: other.clone() }));
            }
            _ => self.push_bytes(&more.bytes()),
        }
    }

    fn extend(&mut self, added: usize, change: impl FnOnce(&mut Rope)) {
        match &*self {
            Text::Long(rope) if Arc::strong_count(rope) == 1 => {}
            Text::Long(rope) if rope.len >= Text::SHARED_FROM => {
                *self = Text::Long(Rope::new(Vec::new(), vec![Splice { at: 0, rope: rope.clone() }]));
            }
            _ => {
                let mut bytes = Vec::with_capacity(2 * self.len() + added.min(Text::SHARED_FROM));
                bytes.extend_from_slice(&self.bytes());
                *self = Text::Long(Rope::new(bytes, Vec::new()));
            }
        }
        if let Text::Long(rope) = self
            && let Some(rope) = Arc::get_mut(rope)
        {
            let before = rope.weight();
            change(rope);
            rope.len = rope.len.saturating_add(added);
            reweigh(before, rope.weight());
        }
    }
}

/// Text that is known to be UTF-8, at the speed of a check.
pub(crate) fn utf8(bytes: &[u8]) -> Cow<'_, str> {
    simdutf8::basic::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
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

impl PartialEq for Text {
    #[inline]
    fn eq(&self, other: &Text) -> bool {
        match (self, other) {
            (Text::Short(len, bytes), Text::Short(other_len, other_bytes)) => len == other_len && bytes == other_bytes,
            (Text::Long(left), Text::Long(right)) if Arc::ptr_eq(left, right) => true,
            _ => self.len() == other.len() && self.bytes() == other.bytes(),
        }
    }
}

impl Eq for Text {}

impl std::hash::Hash for Text {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        // Text that fits is always `Short`, with zeros after it.
        match self {
            Text::Short(len, bytes) => {
                hasher.write_u128(bytes.first_chunk().map_or(0, |first| u128::from_le_bytes(*first)));
                hasher.write_u64(bytes.last_chunk().map_or(0, |last| u64::from_le_bytes(*last)) ^ u64::from(*len));
            }
            Text::Long(_) => hasher.write(&self.bytes()),
        }
    }
}

impl std::fmt::Debug for Text {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.as_str().fmt(formatter)
    }
}
