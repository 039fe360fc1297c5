//! The built-in filters, which keep users' text as text in another notation.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Allowance, Text};
use crate::diagnostic::Result;
use crate::text::{ByteSet, boundary_before, first_char, utf8};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Filter {
    Tex,
    Xml,
    Html,
    Json,
    Url,
    Csv,
    Shell,
    Upper,
    Lower,
    Trim,
    Attr,
    Field,
    Literal,
}

type Escape = [u8; Filter::LONGEST_ESCAPE];

/// The first byte of U+FFFE and U+FFFF, which XML forbids.
const NONCHARACTER_LEAD: u8 = 0xef;

static TEX: ByteSet = ByteSet::without(&[(b'#', b'&'), (b'\\', b'\\'), (b'^', b'_'), (b'{', b'{'), (b'}', b'~')]);
static XML: ByteSet = ByteSet::without(&[
    (0, 8),
    (11, 31),
    (b'"', b'"'),
    (b'&', b'\''),
    (b'<', b'<'),
    (b'>', b'>'),
    (NONCHARACTER_LEAD, NONCHARACTER_LEAD),
]);
static ATTR: ByteSet = ByteSet::without(&[
    (0, 31),
    (b'"', b'"'),
    (b'&', b'\''),
    (b'<', b'<'),
    (b'>', b'>'),
    (NONCHARACTER_LEAD, NONCHARACTER_LEAD),
]);
static HTML: ByteSet = ByteSet::without(&[(0, 0), (b'"', b'"'), (b'&', b'&'), (b'<', b'<'), (b'>', b'>')]);
static BARE_FIELD: ByteSet =
    ByteSet::without(&[(b'\t', b'\n'), (b'\r', b'\r'), (b'"', b'"'), (b',', b','), (b';', b';')]);
static JSON: ByteSet = ByteSet::without(&[(0, 31), (b'"', b'"'), (b'\\', b'\\')]);
static URL: ByteSet =
    ByteSet::without(&[(0, b','), (b'/', b'/'), (b':', b'@'), (b'[', b'^'), (b'`', b'`'), (b'{', b'}'), (0x7f, 0xff)]);

impl Filter {
    pub const ALL: [(&str, Filter); 13] = [
        ("tex", Filter::Tex),
        ("xml", Filter::Xml),
        ("html", Filter::Html),
        ("json", Filter::Json),
        ("url", Filter::Url),
        ("csv", Filter::Csv),
        ("shell", Filter::Shell),
        ("upper", Filter::Upper),
        ("lower", Filter::Lower),
        ("trim", Filter::Trim),
        ("attr", Filter::Attr),
        ("field", Filter::Field),
        ("literal", Filter::Literal),
    ];

    pub fn named(name: &str) -> Option<Filter> {
        Filter::ALL.iter().find(|(known, _)| *known == name).map(|(_, filter)| *filter)
    }

    /// The most bytes that an escape takes.
    pub const LONGEST_ESCAPE: usize = 18;

    /// For a filter that works a character at a time, the bytes that it leaves alone.
    #[inline]
    pub fn unchanged(self) -> Option<&'static ByteSet> {
        match self {
            Filter::Tex => Some(&TEX),
            Filter::Xml => Some(&XML),
            Filter::Html => Some(&HTML),
            Filter::Attr => Some(&ATTR),
            Filter::Json => Some(&JSON),
            Filter::Url => Some(&URL),
            _ => None,
        }
    }

    /// For the same filters, the escape of each byte of ASCII that has one, padded, with its length.
    #[inline]
    pub fn ascii_escapes(self) -> Option<&'static [(Escape, u8)]> {
        static TABLES: [OnceLock<Vec<(Escape, u8)>>; Filter::ALL.len()] =
            [const { OnceLock::new() }; Filter::ALL.len()];
        let unchanged = self.unchanged()?;
        let entry = |byte: u8| {
            let mut escape = Vec::new();
            if !unchanged.contains(byte) {
                self.escape(&[byte], |piece| escape.extend_from_slice(piece));
            }
            (std::array::from_fn(|at| escape.get(at).copied().unwrap_or(0)), escape.len() as u8)
        };
        Some(TABLES[self as usize].get_or_init(|| (0..0x80).map(entry).collect()))
    }

    /// A quick test that the filter would change nothing. It may fail to see that.
    #[inline]
    pub fn surely_keeps(self, text: &[u8]) -> bool {
        match self {
            Filter::Trim => text.first().into_iter().chain(text.last()).all(u8::is_ascii_graphic),
            Filter::Lower => text.iter().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()),
            Filter::Upper => text.iter().all(|byte| byte.is_ascii() && !byte.is_ascii_lowercase()),
            Filter::Field => !needs_quotes(text),
            Filter::Csv => !needs_quotes(text) && !matches!(text, [b'=' | b'+' | b'-' | b'@', ..]),
            _ => self.unchanged().is_some_and(|unchanged| unchanged.skip(text, 0, text.len()) == text.len()),
        }
    }

    /// The same for a text, which is not looked at if it is so long that this would cost steps.
    #[inline(always)]
    pub fn surely_keeps_brief(self, text: &Text) -> bool {
        let Some((bytes, len)) = text.padded() else { return false };
        match (self.unchanged(), self, text) {
            (Some(unchanged), ..) => unchanged.skip(bytes, 0, len) == len,
            // The zeros after a short text do no harm here, and a test of a fixed length takes no loop.
            (_, Filter::Lower, Text::Short(_, bytes)) => {
                bytes.iter().fold(true, |keeps, byte| keeps & byte.is_ascii() & !byte.is_ascii_uppercase())
            }
            _ => self.surely_keeps(&bytes[..len]),
        }
    }

    pub fn apply(self, text: &[u8], out: &mut Vec<u8>) {
        if let Some(unchanged) = self.unchanged() {
            let mut from = 0;
            while from < text.len() {
                let stop = unchanged.skip(text, from, text.len());
                out.extend_from_slice(&text[from..stop]);
                from = if stop < text.len() {
                    stop + self.escape(&text[stop..], |piece| out.extend_from_slice(piece))
                } else {
                    stop
                };
            }
            return;
        }
        match self {
            Filter::Csv => csv_field(text, is_formula(text), out),
            Filter::Field => csv_field(text, false, out),
            Filter::Shell => shell_word(text, out),
            Filter::Literal => quoted_terminal(text, out),
            Filter::Upper if text.is_ascii() => out.extend(text.iter().map(u8::to_ascii_uppercase)),
            Filter::Lower if text.is_ascii() => out.extend(text.iter().map(u8::to_ascii_lowercase)),
            Filter::Upper => out.extend_from_slice(utf8(text).to_uppercase().as_bytes()),
            Filter::Lower => out.extend_from_slice(utf8(text).to_lowercase().as_bytes()),
            _ => out.extend_from_slice(&text[trimmed(text)]),
        }
    }

    /// As [`Filter::apply`], within the limits on what `out` may come to.
    pub fn apply_within(self, text: &[u8], out: &mut Vec<u8>, allowance: &Allowance) -> Result<()> {
        // Escapes are many times longer than what they stand for, so the limits are checked on the way.
        let part = if self.unchanged().is_some() { 1 << 20 } else { usize::MAX };
        let mut rest = text;
        loop {
            let (now, later) = rest.split_at(boundary_before(rest, rest.len().min(part)));
            self.apply(now, out);
            allowance.check_text(out.len())?;
            rest = later;
            if rest.is_empty() {
                return allowance.spend_on_bytes(text.len());
            }
        }
    }

    /// The filtered text. `scratch` is a buffer whose contents do not matter.
    pub fn filtered(self, text: &Text, scratch: &mut Vec<u8>, allowance: &Allowance) -> Result<Text> {
        let bytes = allowance.bytes(text)?;
        if self == Filter::Trim {
            let kept = trimmed(bytes);
            allowance.spend_on_bytes(bytes.len() - kept.len())?;
            return Ok(text.part(kept));
        }
        if self.surely_keeps(bytes) {
            return allowance.spend_on_bytes(bytes.len()).map(|()| text.clone());
        }
        scratch.clear();
        self.apply_within(bytes, scratch, allowance)?;
        Ok(Text::take(scratch))
    }

    /// Writes the escape for the start of `text`, and returns how many bytes it stands for.
    #[inline]
    pub fn escape(self, text: &[u8], mut write: impl FnMut(&[u8])) -> usize {
        let byte = text[0];
        let hex = |digits: &[u8; 16]| [digits[usize::from(byte >> 4)], digits[usize::from(byte & 15)]];
        let notation = if matches!(self, Filter::Attr | Filter::Html) { Filter::Xml } else { self };
        let (before, after): (&[u8], &[u8]) = match (notation, byte) {
            (Filter::Tex, b'\\') => (br"\textbackslash{}", b""),
            (Filter::Tex, b'~') => (br"\textasciitilde{}", b""),
            (Filter::Tex, b'^') => (br"\textasciicircum{}", b""),
            (Filter::Xml, b'&') => (b"&amp;", b""),
            (Filter::Xml, b'<') => (b"&lt;", b""),
            (Filter::Xml, b'>') => (b"&gt;", b""),
            (Filter::Xml, b'"') => (b"&quot;", b""),
            (Filter::Xml, b'\'') => (b"&apos;", b""),
            (Filter::Xml, b'\t') => (b"&#9;", b""),
            (Filter::Xml, b'\n') => (b"&#10;", b""),
            (Filter::Xml, b'\r') => (b"&#13;", b""),
            (Filter::Xml, NONCHARACTER_LEAD) if !matches!(text, [_, 0xbf, 0xbe | 0xbf, ..]) => (&[byte], b""),
            (Filter::Xml, _) => {
                // XML has no way to write these, so a visible mark stands where one was.
                write("\u{fffd}".as_bytes());
                return if byte == NONCHARACTER_LEAD { 3 } else { 1 };
            }
            (Filter::Json, b'\n') => (br"\n", b""),
            (Filter::Json, b'\r') => (br"\r", b""),
            (Filter::Json, b'\t') => (br"\t", b""),
            (Filter::Json, 0..32) => (br"\u00", &hex(b"0123456789abcdef")),
            (Filter::Url, _) => (b"%", &hex(b"0123456789ABCDEF")),
            _ => (br"\", &[byte]),
        };
        write(before);
        write(after);
        1
    }
}

/// What is left when the white space of Unicode is taken from both ends.
#[inline]
pub(crate) fn trimmed(text: &[u8]) -> Range<usize> {
    // By the first byte of a character, once the usual white space of ASCII is gone.
    let may_be_space = |first: u8| matches!(first, 0x0b | 0xc2 | 0xe1..=0xe3);
    let space_at = |at: usize| first_char(&text[at..]).filter(|first| first.is_whitespace()).map(char::len_utf8);
    let (mut start, mut end) = (text.len() - text.trim_ascii_start().len(), text.trim_ascii_end().len());
    if start >= end {
        return text.len()..text.len();
    } else if !may_be_space(text[start]) && !may_be_space(text[boundary_before(text, end - 1)]) {
        return start..end;
    }
    while start < end
        && let Some(len) = space_at(start)
    {
        start += len;
    }
    while start < end
        && let Some(len) = space_at(boundary_before(text, end - 1))
    {
        end -= len;
    }
    start..end
}

/// A spreadsheet reads a field that begins with one of `= + - @` as a formula, unless an apostrophe comes first.
fn is_formula(text: &[u8]) -> bool {
    let has_sign = matches!(text[trimmed(text)], [b'=' | b'+' | b'-' | b'@', ..]);
    matches!(text, [b'\t' | b'\r', ..]) || (has_sign && !is_signed_number(&utf8(text)))
}

/// Whether it is a number as some locale writes them: `-1.5`, `-1,5`, `-1 234,5`, `-1'234.5`, `-12,34,567` or `+1e3`.
fn is_signed_number(text: &str) -> bool {
    const DECIMAL_MARKS: [char; 3] = ['.', ',', '\u{66b}'];
    const GROUP_MARKS: [char; 9] = ['.', ',', ' ', '\'', '\u{a0}', '\u{66c}', '\u{2009}', '\u{2019}', '\u{202f}'];
    let is_digits = |part: &str| part.chars().all(char::is_numeric);
    let is_group = |part: &str, lengths: Range<usize>| lengths.contains(&part.chars().count()) && is_digits(part);
    let is_grouped = |whole: &str, mark: char| {
        let Some((first, rest)) = whole.split_once(mark) else { return false };
        let mut later = rest.rsplit(mark);
        let last = later.next().unwrap_or_default();
        is_group(first, 1..4) && is_group(last, 3..4) && later.all(|group| is_group(group, 2..4))
    };
    let Some(unsigned) = text.strip_prefix(['+', '-']) else { return false };
    let (digits, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let is_written_with = |decimal_mark: char| {
        let (whole, fraction) = digits.split_once(decimal_mark).unwrap_or((digits, ""));
        let is_whole = is_digits(whole) || GROUP_MARKS.iter().any(|&mark| is_grouped(whole, mark));
        is_whole && is_digits(fraction) && whole.len() + fraction.len() > 0
    };
    exponent.parse::<i64>().is_ok() && DECIMAL_MARKS.into_iter().any(is_written_with)
}

#[inline]
fn needs_quotes(field: &[u8]) -> bool {
    BARE_FIELD.skip(field, 0, field.len()) < field.len() || trimmed(field).len() < field.len()
}

fn csv_field(text: &[u8], guarded: bool, out: &mut Vec<u8>) {
    let quote = needs_quotes(text).then_some(b'"');
    out.extend(quote.into_iter().chain(guarded.then_some(b'\'')));
    copy_replacing(text, b'"', b"\"\"", out);
    out.extend(quote);
}

fn shell_word(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'\'');
    copy_replacing(text, b'\'', br"'\''", out);
    out.push(b'\'');
}

fn copy_replacing(text: &[u8], special: u8, with: &[u8], out: &mut Vec<u8>) {
    let mut from = 0;
    for at in memchr::memchr_iter(special, text) {
        out.extend_from_slice(&text[from..at]);
        out.extend_from_slice(with);
        from = at + 1;
    }
    out.extend_from_slice(&text[from..]);
}

/// A string as the rules and scripts of edition 2 read it.
fn quoted_terminal(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for &byte in text {
        match byte {
            b'"' | b'\\' | b'$' => out.extend([b'\\', byte]),
            b'\n' => out.extend(br"\n"),
            b'\t' => out.extend(br"\t"),
            b'\r' => out.extend(br"\r"),
            ..32 | 127 => out.extend(format!("\\u{{{byte:x}}}").bytes()),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
}
