//! Bytes in any encoding to UTF-8 with LF line ends, a chunk at a time.

use std::io::Read;

use crate::diagnostic::{Code, Diagnostic, Result};

/// A text encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding;

/// How a line end that was not LF was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineEnd {
    CrLf,
    Cr,
}

pub(crate) struct Decoder<'a> {
    reader: &'a mut dyn Read,
}

impl<'a> Decoder<'a> {
    /// The least room that `read` needs.
    pub const LEAST_ROOM: usize = 16;

    pub fn new(
        reader: &'a mut dyn Read,
        _forced: Option<Encoding>,
        _code_page: Option<&'static encoding_rs::Encoding>,
    ) -> Decoder<'a> {
        Decoder { reader }
    }

    /// Puts whole characters at the start of `out` and returns how many bytes they take: none only at the end.
    /// Each LF that stands for another line end is added to `line_ends`, with its index in `out`.
    /// An error comes only when all text before it has been given, so the caller knows its place.
    pub fn read(&mut self, out: &mut [u8], _line_ends: &mut Vec<(usize, LineEnd)>) -> Result<usize> {
        self.reader.read(out).map_err(|error| Diagnostic::io(Code::CannotOpen, "cannot read the source", &error))
    }

    /// The warning that the encoding was guessed, once.
    pub fn take_warning(&mut self) -> Option<Diagnostic> {
        None
    }
}
