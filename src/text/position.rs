//! Lines and columns, counted only when they are asked for.

use std::borrow::Cow;

use unicode_segmentation::UnicodeSegmentation;

/// Bytes before a place that are enough to tell whether a grapheme cluster ends there.
const CLUSTER_CONTEXT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub const FIRST: Position = Position { line: 1, column: 1 };

    /// The position at the end of `text`, if this is the one at `from`.
    pub fn advanced(self, text: &[u8], from: usize) -> Position {
        let passed = &text[from..];
        if let Some(last) = memchr::memrchr(b'\n', passed) {
            let lines = memchr::memchr_iter(b'\n', passed).count() as u64;
            return Position { line: self.line + lines, column: 1 + clusters(&passed[last + 1..]) };
        }
        let added = if passed.is_ascii() && (from == 0 || text[from - 1].is_ascii()) {
            passed.len() as u64
        } else {
            let context = boundary_before(text, from.saturating_sub(CLUSTER_CONTEXT));
            clusters(&text[context..]).saturating_sub(clusters(&text[context..from]))
        };
        Position { column: self.column + added, ..self }
    }
}

/// Two ASCII characters are never one cluster here, as no CR is left, so only the stretches around others are parsed.
fn clusters(mut text: &[u8]) -> u64 {
    let mut count = 0;
    while !text.is_ascii() {
        let from = text.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(1);
        let to = text[from..].windows(2).position(<[u8]>::is_ascii).map_or(text.len(), |at| from + at + 1);
        let stretch = utf8(&text[from..to]);
        count += from
            + if stretch.chars().all(joins_nothing) {
                stretch.chars().count()
            } else {
                stretch.graphemes(true).count()
            };
        text = &text[to..];
    }
    (count + text.len()) as u64
}

/// Most Latin, Greek, Cyrillic and Chinese characters, and dashes and quotes. No two of them are one cluster.
fn joins_nothing(character: char) -> bool {
    matches!(character, ..'\u{300}' | '\u{370}'..'\u{483}' | '\u{2010}'..'\u{2028}' | '\u{4e00}'..'\u{a000}')
}

pub(crate) fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

#[inline]
pub(crate) fn count_chars(bytes: &[u8]) -> usize {
    // Sums of bytes are worked out many at a time, where sums of words are not.
    let in_part = |part: &[u8]| part.iter().map(|&byte| u8::from(!is_continuation(byte))).sum::<u8>();
    if bytes.is_ascii() { bytes.len() } else { bytes.chunks(128).map(|part| usize::from(in_part(part))).sum() }
}

/// The start of the character that holds the byte `at`.
pub(crate) fn boundary_before(text: &[u8], mut at: usize) -> usize {
    while at > 0 && text.get(at).is_some_and(|&byte| is_continuation(byte)) {
        at -= 1;
    }
    at
}

/// The character that starts the text, which is UTF-8.
pub(crate) fn first_char(text: &[u8]) -> Option<char> {
    match *text.first()? {
        ascii @ 0..0x80 => Some(char::from(ascii)),
        lead => std::str::from_utf8(text.get(..lead.leading_ones() as usize)?).ok()?.chars().next(),
    }
}

/// Text that is known to be UTF-8, at the speed of a check.
pub(crate) fn utf8(bytes: &[u8]) -> Cow<'_, str> {
    simdutf8::basic::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}
