//! UTF-8 output to another encoding, or to CR LF line ends.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use encoding_rs::EncoderResult;
use unicode_segmentation::UnicodeSegmentation;

use super::encoding::{Encoding, Form, Order, Width};
use crate::diagnostic::{Code, Diagnostic, Error};

/// A writer that takes UTF-8 and passes it on in another encoding. A character that the encoding lacks, or would turn
/// into another, fails the write, and [`Encoder::finish`] then gives the error.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = extra::Encoder::new(Vec::new(), extra::Encoding::from_label("cp1250").unwrap()).crlf(true);
/// encoder.write_all("kůň\n".as_bytes())?;
/// assert_eq!(encoder.finish()?, b"k\xf9\xf2\r\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Encoder<W> {
    writer: W,
    encoding: Encoding,
    method: Method,
    crlf: bool,
    after_cr: bool,
    /// Input that is not yet a whole character.
    cut: Vec<u8>,
    encoded: Vec<u8>,
    line: u64,
    column: u64,
    failure: Option<Diagnostic>,
}

enum Method {
    Utf8,
    Wide(Width, Order),
    SingleByte(HashMap<char, u8, foldhash::fast::RandomState>),
    /// With the characters that are known to come back the same.
    MultiByte(encoding_rs::Encoder, HashSet<char, foldhash::fast::RandomState>),
}

impl<W: Write> Encoder<W> {
    /// `utf-16`, `utf-32` and `utf-8-bom` begin with a byte-order mark. The first two are little-endian.
    pub fn new(writer: W, encoding: Encoding) -> Encoder<W> {
        let mut method = match (encoding.upper_half(), encoding.0) {
            (Some(table), _) => {
                let pairs = table.iter().zip(128..=u8::MAX).filter_map(|(found, byte)| Some(((*found)?, byte)));
                Method::SingleByte(pairs.collect())
            }
            (None, Form::Wide(width, order)) => Method::Wide(width, order.unwrap_or(Order::Little)),
            (None, Form::Legacy(standard)) => Method::MultiByte(standard.new_encoder(), HashSet::default()),
            (None, _) => Method::Utf8,
        };
        let mut encoded = Vec::new();
        if matches!(encoding.0, Form::Utf8 { marked: true } | Form::Wide(_, None)) {
            method.encode("\u{feff}", &mut encoded, false);
        }
        let (cut, failure) = (Vec::new(), None);
        Encoder { writer, encoding, method, crlf: false, after_cr: false, cut, encoded, line: 1, column: 1, failure }
    }

    /// Writes each LF as CR LF, unless it already follows a CR.
    #[must_use]
    pub fn crlf(mut self, crlf: bool) -> Encoder<W> {
        self.crlf = crlf;
        self
    }

    /// Ends the text, flushes it and gives the writer back.
    pub fn finish(mut self) -> Result<W, Error> {
        if !self.cut.is_empty() && self.failure.is_none() {
            self.failure = Some(not_utf8());
        }
        if let Some(failure) = self.failure {
            return Err(failure.into());
        }
        self.method.encode("", &mut self.encoded, true);
        let written = self.writer.write_all(&self.encoded).and_then(|()| self.writer.flush());
        written.map_err(|error| Diagnostic::io(Code::CannotWrite, "cannot write the output", &error))?;
        Ok(self.writer)
    }

    fn encode(&mut self, text: &str) -> Result<(), Diagnostic> {
        for line in text.split_inclusive('\n') {
            let body = line.strip_suffix('\n').unwrap_or(line);
            if let Some(at) = self.method.encode(body, &mut self.encoded, false) {
                return Err(self.lacks(&body[..at], body[at..].chars().next().unwrap_or_default()));
            }
            self.after_cr = body.ends_with('\r') || (body.is_empty() && self.after_cr);
            if body.len() < line.len() {
                self.method.encode(if self.crlf && !self.after_cr { "\r\n" } else { "\n" }, &mut self.encoded, false);
                (self.line, self.column, self.after_cr) = (self.line + 1, 1, false);
            } else if matches!(self.method, Method::SingleByte(_) | Method::MultiByte(..)) {
                self.column += columns(body);
            }
        }
        Ok(())
    }

    fn lacks(&self, before: &str, character: char) -> Diagnostic {
        let (encoding, line, column) = (self.encoding, self.line, self.column + columns(before));
        let named = format!("`{character}` (U+{:04X})", character as u32);
        let message = format!("{encoding} has no {named}, which the output has at line {line}, column {column}");
        Diagnostic::error(Code::Encoding, message).help("choose an `--output-encoding` that has it, such as UTF-8")
    }
}

/// The standard's encoders write some characters as others that look alike: Shift_JIS makes a backslash of `¥`.
fn comes_back(encoding: &'static encoding_rs::Encoding, character: char) -> bool {
    let text = character.to_string();
    encoding.decode_without_bom_handling(&encoding.encode(&text).0).0 == text
}

fn columns(text: &str) -> u64 {
    (if text.is_ascii() { text.len() } else { text.graphemes(true).count() }) as u64
}

fn not_utf8() -> Diagnostic {
    Diagnostic::error(Code::Encoding, "the text to encode is not UTF-8")
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.failure.is_none() {
            let mut input = std::mem::take(&mut self.cut);
            input.extend_from_slice(bytes);
            let text = input.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            let whole = text.len();
            let is_invalid = std::str::from_utf8(&input[whole..]).is_err_and(|fault| fault.error_len().is_some());
            self.failure = self.encode(text).err().or_else(|| is_invalid.then(not_utf8));
            input.drain(..whole);
            self.cut = input;
            let written = self.writer.write_all(&self.encoded);
            self.encoded.clear();
            written?;
        }
        match &self.failure {
            Some(failure) => Err(io::Error::new(io::ErrorKind::InvalidData, failure.message())),
            None => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Method {
    /// Appends `text` to `out`. Stops at a character that the encoding lacks, and gives its index.
    fn encode(&mut self, text: &str, out: &mut Vec<u8>, last: bool) -> Option<usize> {
        match self {
            Method::Utf8 => out.extend_from_slice(text.as_bytes()),
            Method::Wide(Width::Utf16, Order::Little) => out.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Method::Wide(Width::Utf16, Order::Big) => out.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Method::Wide(Width::Utf32, Order::Little) => {
                out.extend(text.chars().flat_map(|c| (c as u32).to_le_bytes()))
            }
            Method::Wide(Width::Utf32, Order::Big) => out.extend(text.chars().flat_map(|c| (c as u32).to_be_bytes())),
            Method::SingleByte(table) => {
                for (at, character) in text.char_indices() {
                    let byte =
                        if character.is_ascii() { Some(character as u8) } else { table.get(&character).copied() };
                    let Some(byte) = byte else { return Some(at) };
                    out.push(byte);
                }
            }
            Method::MultiByte(encoder, faithful) => {
                let is_unfaithful = |&(_, character): &(usize, char)| {
                    let is_new = !character.is_ascii() && !faithful.contains(&character);
                    is_new && !(comes_back(encoder.encoding(), character) && faithful.insert(character))
                };
                let refused = text.char_indices().find(is_unfaithful).map(|(at, _)| at);
                let text = &text[..refused.unwrap_or(text.len())];
                let (mut done, mut piece) = (0, [0; 512]);
                loop {
                    let (result, read, written) =
                        encoder.encode_from_utf8_without_replacement(&text[done..], &mut piece, last);
                    out.extend_from_slice(&piece[..written]);
                    done += read;
                    match result {
                        EncoderResult::InputEmpty => return refused,
                        EncoderResult::OutputFull => {}
                        EncoderResult::Unmappable(_) => return text[..done].char_indices().last().map(|(at, _)| at),
                    }
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Also checks that the sizes of writes do not matter.
    fn encode(text: &str, label: &str, crlf: bool) -> Result<Vec<u8>, String> {
        let [whole, bytewise] = [usize::MAX, 1].map(|step| {
            let mut encoder = Encoder::new(Vec::new(), Encoding::from_label(label).unwrap()).crlf(crlf);
            let written = text.as_bytes().chunks(step).try_for_each(|chunk| encoder.write_all(chunk));
            let result = encoder.finish().map_err(|error| error.to_string());
            assert_eq!(written.is_ok(), result.is_ok());
            result
        });
        assert_eq!(whole, bytewise);
        whole
    }

    #[test]
    fn each_kind_of_encoding_is_written() {
        assert_eq!(encode("ž\n", "utf-8-bom", false).unwrap(), b"\xef\xbb\xbf\xc5\xbe\n");
        assert_eq!(encode("ž\n", "utf-16", true).unwrap(), b"\xff\xfe\x7e\x01\r\0\n\0");
        assert_eq!(encode("🐎", "utf-16be", false).unwrap(), b"\xd8\x3d\xdc\x0e");
        assert_eq!(encode("ž", "utf-32be", false).unwrap(), b"\0\0\x01\x7e");
        assert_eq!(encode("kůň", "cp852", false).unwrap(), b"k\x85\xe5");
        assert_eq!(encode("日", "iso-2022-jp", false).unwrap(), b"\x1b$BF|\x1b(B");
    }

    #[test]
    fn a_character_that_would_become_another_is_refused() {
        for (label, folded) in [("shift_jis", "¥‾−"), ("euc-jp", "¥‾−"), ("iso-2022-jp", "−ｱ"), ("gb18030", "\u{e78d}")]
        {
            for character in folded.chars() {
                let error = encode(&format!("日{character}"), label, false).unwrap_err();
                assert!(error.contains(&format!("`{character}`")) && error.ends_with("column 2"), "{error}");
            }
        }
        assert_eq!(encode("￥\\ｱ", "shift_jis", false).unwrap(), b"\x81\x8f\\\xb1");
        assert_eq!(encode("¥", "iso-2022-jp", false).unwrap(), b"\x1b(J\\\x1b(B");
    }

    #[test]
    fn crlf_is_not_doubled() {
        assert_eq!(encode("a\nb\r\n\n", "utf-8", true).unwrap(), b"a\r\nb\r\n\r\n");
    }

    #[test]
    fn a_missing_character_is_named_with_its_place() {
        assert_eq!(
            encode("one\ncafé €", "latin1", false).unwrap_err(),
            "error[E7]: ISO-8859-1 has no `€` (U+20AC), which the output has at line 2, column 6"
        );
        assert!(encode("日本ž", "sjis", false).unwrap_err().ends_with("line 1, column 3"));
    }
}
