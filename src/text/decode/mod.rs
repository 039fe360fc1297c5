//! Bytes in any encoding to UTF-8 with LF line ends, a chunk at a time.

mod detect;
mod raw;
#[cfg(test)]
mod tests;
mod transcode;

use std::io::Read;

use self::raw::Raw;
use self::transcode::Transcoder;
use super::encoding::{Encoding, Form, Order};
use crate::diagnostic::{Code, Diagnostic, Result};

const DOS_END: u8 = 0x1a;

/// How a line end that was not LF was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineEnd {
    CrLf,
    Cr,
}

pub(crate) struct Decoder<'a> {
    raw: Raw<'a>,
    forced: Option<Encoding>,
    code_page: Option<&'static encoding_rs::Encoding>,
    /// Whether text that is plainly in another code page is read in that one.
    pub code_page_yields: bool,
    state: State,
    encoding: Encoding,
    reason: Reason,
    /// A CR or a DOS end-of-file mark that ended a chunk. What it means depends on what follows.
    held: Option<u8>,
    warning: Option<Diagnostic>,
    /// How many more bytes of text are searched for a zero, which would hint at UTF-16.
    watched: usize,
}

enum State {
    Start,
    /// All was ASCII so far, and these were its last bytes.
    Ascii([u8; 2]),
    Utf8,
    Other(Transcoder),
    Ended,
    Failed(Diagnostic),
}

/// Why an encoding was chosen.
#[derive(Clone, Copy)]
enum Reason {
    Forced,
    Mark,
    Beginning,
    Locale,
    Guess,
}

impl<'a> Decoder<'a> {
    /// The least room that `read` needs.
    pub const LEAST_ROOM: usize = 16;

    pub fn new(
        reader: &'a mut dyn Read,
        forced: Option<Encoding>,
        code_page: Option<&'static encoding_rs::Encoding>,
    ) -> Decoder<'a> {
        Decoder {
            raw: Raw::new(reader),
            forced,
            code_page,
            code_page_yields: false,
            state: State::Start,
            encoding: Encoding::UTF_8,
            reason: Reason::Beginning,
            held: None,
            warning: None,
            watched: 0,
        }
    }

    /// Puts whole characters at the start of `out` and returns how many bytes they take: none only at the end.
    /// Each LF that stands for another line end is added to `line_ends`, with its index in `out`.
    /// An error comes only when all text before it has been given, so the caller knows its place.
    pub fn read(&mut self, out: &mut [u8], line_ends: &mut Vec<(usize, LineEnd)>) -> Result<usize> {
        debug_assert!(out.len() >= Self::LEAST_ROOM);
        loop {
            let held = self.held.take();
            let start = usize::from(held.is_some());
            out[..start].copy_from_slice(held.as_slice());
            let mut length = start;
            match self.decode(&mut out[start..]) {
                Ok(0) if held == Some(b'\r') => {}
                Ok(0) => return Ok(0),
                Ok(count) => {
                    length += count;
                    if matches!(out[length - 1], b'\r' | DOS_END) {
                        length -= 1;
                        self.held = Some(out[length]);
                    }
                }
                Err(error) => {
                    self.state = State::Failed(error.clone());
                    if held.is_none() {
                        return Err(error);
                    }
                }
            }
            if length > 0 {
                return Ok(unify_line_ends(&mut out[..length], line_ends));
            }
        }
    }

    /// The warning that the encoding may be the wrong one, once.
    pub fn take_warning(&mut self) -> Option<Diagnostic> {
        self.warning.take()
    }

    /// Like `read`, but leaves line ends as they are.
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        loop {
            let count = match &self.state {
                State::Start => self.begin().map(|()| 0)?,
                State::Ascii(before) => self.pass_ascii(*before, out)?,
                State::Utf8 => self.pass_utf8(out)?,
                State::Other(_) => self.transcode(out)?,
                State::Ended => return Ok(0),
                State::Failed(error) => return Err(error.clone()),
            };
            self.watch_for_zeros(&out[..count]);
            if count > 0 {
                return Ok(count);
            }
        }
    }

    fn begin(&mut self) -> Result<()> {
        let marked = detect::by_mark(&mut self.raw, |_| true)?;
        match (self.forced, marked) {
            (Some(forced), Some(marked)) if !detect::agrees(forced, marked) => {
                // The mark of UTF-32LE begins with that of UTF-16LE.
                match detect::by_mark(&mut self.raw, |found| detect::agrees(forced, *found))? {
                    Some(shorter) => self.follow_mark(shorter),
                    None => self.choose(forced, Reason::Forced),
                }
                self.doubt("begins with the byte-order mark of", marked);
            }
            (_, Some(marked)) => self.follow_mark(marked),
            (Some(forced @ Encoding(Form::Wide(width, order))), None) => {
                let found = detect::by_wide_units(&mut self.raw, Some(width))?;
                self.choose(found.filter(|_| order.is_none()).unwrap_or(forced), Reason::Forced);
                match found {
                    Some(found) if !detect::agrees(forced, found) => self.doubt("looks like", found),
                    None if order.is_none() && !self.raw.waiting().is_empty() => {
                        let usual = Encoding(Form::Wide(width, Some(Order::Little)));
                        self.guess(usual, "has no byte-order mark and does not show its order");
                    }
                    _ => {}
                }
            }
            (Some(forced), None) => {
                self.choose(forced, Reason::Forced);
                self.watched = Raw::HEAD;
            }
            (None, None) => match detect::by_wide_units(&mut self.raw, None)? {
                Some(wide) => self.guess(wide, "has wide characters and no byte-order mark"),
                None => (self.state, self.watched) = (State::Ascii(*b"  "), Raw::HEAD),
            },
        }
        Ok(())
    }

    fn follow_mark(&mut self, marked: Encoding) {
        self.raw.consume(marked.mark().map_or(0, <[u8]>::len));
        self.choose(marked, Reason::Mark);
    }

    /// UTF-16 can begin with bytes that pass for other text. By its first zero byte those may have been passed on, so
    /// it is too late to choose again, but not to warn.
    fn watch_for_zeros(&mut self, text: &[u8]) {
        let text = &text[..text.len().min(self.watched)];
        self.watched -= text.len();
        if !text.contains(&0) {
            return;
        }
        self.watched = 0;
        match detect::by_head(&mut self.raw) {
            Ok(Some(wide)) => self.doubt("looks like", wide),
            Ok(None) => {}
            Err(error) => self.state = State::Failed(error),
        }
    }

    /// Warns that the text is not read as `likelier`.
    fn doubt(&mut self, finding: &str, likelier: Encoding) {
        let how = match self.reason {
            Reason::Locale => format!("as {}, the code page of the langfile's `Locale`", self.encoding),
            _ if self.forced.is_some() => format!("as {}, as was asked", self.encoding),
            _ => "a byte at a time".into(),
        };
        let help = match self.reason {
            Reason::Locale => {
                format!("for a source, choose with `--encoding {likelier}` or `--encoding {}`", self.encoding)
            }
            _ => format!("for a source, give `--encoding {likelier}`"),
        };
        self.warning =
            Some(Diagnostic::warning(format!("the text {finding} {likelier}, but is read {how}")).help(help));
    }

    fn choose(&mut self, encoding: Encoding, reason: Reason) {
        (self.encoding, self.reason) = (encoding, reason);
        self.state = Transcoder::new(encoding).map_or(State::Utf8, State::Other);
    }

    fn guess(&mut self, encoding: Encoding, finding: &str) {
        self.choose(encoding, Reason::Guess);
        let message = format!("the text {finding}, so it is read as {encoding}, which is a guess");
        let help = format!("for a source, confirm that with `--encoding {encoding}` or name another; or save as UTF-8");
        self.warning = Some(Diagnostic::warning(message).help(help));
    }

    fn pass_ascii(&mut self, before: [u8; 2], out: &mut [u8]) -> Result<usize> {
        let count = self.raw.read(out)?;
        let bytes = &out[..count];
        let ascii = if bytes.is_ascii() { count } else { encoding_rs::Encoding::ascii_valid_up_to(bytes) };
        self.raw.put_back(&bytes[ascii..]);
        match bytes[..ascii] {
            [.., last_but_one, last] => self.state = State::Ascii([last_but_one, last]),
            [last] => self.state = State::Ascii([before[1], last]),
            [] if count == 0 => self.state = State::Ended,
            [] => match detect::first_fault_in_window(&mut self.raw)? {
                None => self.choose(Encoding::UTF_8, Reason::Beginning),
                Some(byte) => self.choose_code_page(byte, &before)?,
            },
        }
        Ok(ascii)
    }

    /// `byte` is the first that is not UTF-8, and `before` is the ASCII in front of the window.
    fn choose_code_page(&mut self, byte: u8, before: &[u8]) -> Result<()> {
        // One about zero bytes is nearer the truth.
        let earlier_warning = self.warning.take();
        match self.code_page {
            Some(page) => {
                self.choose(Encoding::from_standard(page), Reason::Locale);
                match detect::other_than(&mut self.raw, before, self.encoding)? {
                    (likelier, detect::PLAINLY_DIFFERENT..) if self.code_page_yields => {
                        self.guess(likelier, &format!("is not UTF-8, and does not look like {}", self.encoding));
                    }
                    (likelier, detect::PLAINLY_DIFFERENT..) => self.doubt("looks like", likelier),
                    (likelier, 1..) if self.code_page_yields => self.doubt("may be", likelier),
                    _ => {}
                }
            }
            None => {
                let likeliest = detect::by_statistics(&mut self.raw, before)?;
                self.guess(likeliest, &format!("has the byte 0x{byte:02X}, which is not UTF-8 there"));
            }
        }
        if detect::is_nearly_utf8(&mut self.raw)? {
            let page = self.encoding;
            let message = format!("the text is mostly UTF-8, but a stray byte 0x{byte:02X} has it read as {page}");
            let help = "its accented letters come out wrong; for a source, `--encoding utf-8` shows where the byte is";
            self.warning = Some(Diagnostic::warning(message).help(help));
        }
        self.warning = earlier_warning.or(self.warning.take());
        Ok(())
    }

    fn pass_utf8(&mut self, out: &mut [u8]) -> Result<usize> {
        let mut count = 0;
        loop {
            let added = self.raw.read(&mut out[count..])?;
            count += added;
            let whole = if added == 0 { count } else { before_cut_character(&out[..count]) };
            if let Err(fault) = simdutf8::compat::from_utf8(&out[..whole]) {
                let rest = &out[fault.valid_up_to()..whole];
                self.fail(&rest[..fault.error_len().unwrap_or(rest.len())]);
                return Ok(fault.valid_up_to());
            }
            if added == 0 {
                self.state = State::Ended;
            }
            if whole > 0 || added == 0 {
                self.raw.put_back(&out[whole..count]);
                return Ok(whole);
            }
        }
    }

    fn transcode(&mut self, out: &mut [u8]) -> Result<usize> {
        const CHUNK: usize = 32 << 10;
        let State::Other(transcoder) = &mut self.state else { return Ok(0) };
        let mut last = false;
        loop {
            let progress = transcoder.convert(self.raw.waiting(), out, last);
            self.raw.consume(progress.read);
            match progress.invalid {
                Some(bytes) => self.fail(&bytes),
                None if last => self.state = State::Ended,
                None if progress.written == 0 => {
                    last = !self.raw.read_more(CHUNK)?;
                    continue;
                }
                None => {}
            }
            return Ok(progress.written);
        }
    }

    #[cold]
    fn fail(&mut self, bytes: &[u8]) {
        let listed = bytes.iter().map(|byte| format!("0x{byte:02X}")).collect::<Vec<_>>().join(" ");
        let subject =
            if bytes.len() == 1 { format!("the byte {listed} is") } else { format!("the bytes {listed} are") };
        let encoding = self.encoding;
        let reason = match self.reason {
            Reason::Forced => "that was asked for",
            Reason::Mark => "it begins with a byte-order mark",
            Reason::Beginning => "it begins that way, so it may be a mix of encodings",
            Reason::Locale => "it is not UTF-8, and that is the code page of the langfile's `Locale`",
            Reason::Guess => "that was the best guess",
        };
        self.state = State::Failed(
            Diagnostic::error(Code::Encoding, format!("{subject} not valid {encoding}"))
                .note(format!("the text is read as {encoding} because {reason}"))
                .help("name a source's encoding with `--encoding`, or save the file as UTF-8"),
        );
    }
}

/// The length without a last character that the end of the chunk has cut.
fn before_cut_character(bytes: &[u8]) -> usize {
    let lead = (bytes.len().saturating_sub(3)..bytes.len()).rfind(|&at| bytes[at] >= 0xc0);
    lead.filter(|&at| {
        at + bytes[at].leading_ones() as usize > bytes.len() && bytes[at..].iter().all(|&byte| byte > 127)
    })
    .unwrap_or(bytes.len())
}

/// Turns CR LF and CR into LF, in place, and returns the new length.
fn unify_line_ends(text: &mut [u8], line_ends: &mut Vec<(usize, LineEnd)>) -> usize {
    let Some(first) = memchr::memchr(b'\r', text) else { return text.len() };
    let (mut from, mut to) = (first, first);
    while from < text.len() {
        let paired = text.get(from + 1) == Some(&b'\n');
        line_ends.push((to, if paired { LineEnd::CrLf } else { LineEnd::Cr }));
        text[to] = b'\n';
        (from, to) = (from + 1 + usize::from(paired), to + 1);
        let run = memchr::memchr(b'\r', &text[from..]).unwrap_or(text.len() - from);
        text.copy_within(from..from + run, to);
        (from, to) = (from + run, to + run);
    }
    to
}
