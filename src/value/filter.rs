//! The built-in filters, which keep users' text as text in another notation.

use super::utf8;
use crate::text::ByteSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Filter {
    Tex,
    Xml,
    Json,
    Url,
    Csv,
    Shell,
    Upper,
    Lower,
    Trim,
}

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
static JSON: ByteSet = ByteSet::without(&[(0, 31), (b'"', b'"'), (b'\\', b'\\')]);
static URL: ByteSet =
    ByteSet::without(&[(0, b','), (b'/', b'/'), (b':', b'@'), (b'[', b'^'), (b'`', b'`'), (b'{', b'}'), (0x7f, 0xff)]);

impl Filter {
    pub const ALL: [(&str, Filter); 9] = [
        ("tex", Filter::Tex),
        ("xml", Filter::Xml),
        ("json", Filter::Json),
        ("url", Filter::Url),
        ("csv", Filter::Csv),
        ("shell", Filter::Shell),
        ("upper", Filter::Upper),
        ("lower", Filter::Lower),
        ("trim", Filter::Trim),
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
            Filter::Json => Some(&JSON),
            Filter::Url => Some(&URL),
            _ => None,
        }
    }

    /// A quick test that the filter would change nothing. It may fail to see that.
    #[inline]
    pub fn surely_keeps(self, text: &[u8]) -> bool {
        match self {
            Filter::Trim => text.first().into_iter().chain(text.last()).all(u8::is_ascii_graphic),
            Filter::Lower => text.iter().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()),
            _ => self.unchanged().is_some_and(|unchanged| unchanged.skip(text, 0, text.len()) == text.len()),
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
        let text = utf8(text);
        match self {
            Filter::Csv => csv_field(&text, out),
            Filter::Shell => shell_word(&text, out),
            Filter::Upper => out.extend_from_slice(text.to_uppercase().as_bytes()),
            Filter::Lower => out.extend_from_slice(text.to_lowercase().as_bytes()),
            _ => out.extend_from_slice(text.trim().as_bytes()),
        }
    }

    /// Writes the escape for the start of `text`, and returns how many bytes it stands for.
    #[inline]
    pub fn escape(self, text: &[u8], mut write: impl FnMut(&[u8])) -> usize {
        let byte = text[0];
        let hex = |digits: &[u8; 16]| [digits[usize::from(byte >> 4)], digits[usize::from(byte & 15)]];
        let (before, after): (&[u8], &[u8]) = match (self, byte) {
            (Filter::Tex, b'\\') => (br"\textbackslash{}", b""),
            (Filter::Tex, b'~') => (br"\textasciitilde{}", b""),
            (Filter::Tex, b'^') => (br"\textasciicircum{}", b""),
            (Filter::Xml, b'&') => (b"&amp;", b""),
            (Filter::Xml, b'<') => (b"&lt;", b""),
            (Filter::Xml, b'>') => (b"&gt;", b""),
            (Filter::Xml, b'"') => (b"&quot;", b""),
            (Filter::Xml, b'\'') => (b"&apos;", b""),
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

/// A spreadsheet reads a field that begins with one of `= + - @` as a formula, unless an apostrophe comes first.
fn csv_field(text: &str, out: &mut Vec<u8>) {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula && !is_number { "'" } else { "" };
    let quote = if text.contains([',', ';', '"', '\n', '\r', '\t']) || text.trim() != text { "\"" } else { "" };
    out.extend_from_slice(format!("{quote}{guard}{}{quote}", text.replace('"', "\"\"")).as_bytes());
}

fn shell_word(text: &str, out: &mut Vec<u8>) {
    out.extend_from_slice(format!("'{}'", text.replace('\'', r"'\''")).as_bytes());
}
