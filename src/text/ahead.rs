//! Text that has been decoded ahead of the parser, in pieces that other threads can read too.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::input::Mark;
use super::position::{boundary_before, count_chars};
use super::{Decoder, LineEnd};
use crate::diagnostic::Diagnostic;

/// The bytes of the piece before that a piece repeats, so that a column or a pattern can look back.
const OVERLAP: usize = 128;
/// A worker may be slow to begin on text that the parser has taken, but has yet to parse.
const KEPT_BEHIND: u64 = 256 << 10;

pub(super) struct Piece {
    pub bytes: Vec<u8>,
    /// Its own text begins at the index of this mark.
    pub start: Mark,
    /// Counted from its own text.
    pub line_ends: Vec<(usize, LineEnd)>,
    pub warning: Option<Diagnostic>,
    pub failure: Option<Diagnostic>,
}

impl Piece {
    /// Reads the piece that follows `before`, at whose end `start` stands.
    pub fn read(decoder: &mut Decoder<'_>, before: &[u8], start: Mark, size: usize) -> Piece {
        let before = &before[boundary_before(before, before.len().saturating_sub(OVERLAP))..];
        let start = Mark { at: before.len(), ..start };
        let mut piece =
            Piece { bytes: vec![0; start.at + size], start, line_ends: Vec::new(), warning: None, failure: None };
        piece.bytes[..start.at].copy_from_slice(before);
        let (mut length, mut line_ends) = (0, Vec::new());
        // A source may come a few bytes at a time.
        while length < size / 4 && piece.warning.is_none() {
            let read = decoder.read(&mut piece.bytes[start.at + length..], &mut line_ends);
            piece.line_ends.extend(line_ends.drain(..).map(|(at, kind)| (length + at, kind)));
            piece.warning = decoder.take_warning();
            match read {
                Ok(0) => break,
                Ok(count) => length += count,
                Err(failure) => {
                    // The decoder gives it again, for a piece of its own.
                    piece.failure = (length == 0).then_some(failure);
                    break;
                }
            }
        }
        piece.bytes.truncate(start.at + length);
        piece
    }

    pub fn text(&self) -> &[u8] {
        &self.bytes[self.start.at..]
    }

    /// Whether the source has ended or failed here.
    pub fn is_last(&self) -> bool {
        self.text().is_empty()
    }

    pub fn end_offset(&self) -> u64 {
        self.start.offset + self.text().len() as u64
    }

    pub fn end(&self) -> Mark {
        let position = self.start.position.advanced(&self.bytes, self.start.at);
        let chars = self.start.chars + count_chars(self.text()) as u64;
        Mark { at: self.bytes.len(), position, offset: self.end_offset(), chars, inserted: false }
    }
}

/// The pieces from a little before the parser of the source on. A clone is the same queue.
#[derive(Clone, Default)]
pub(crate) struct Ahead(Arc<Mutex<VecDeque<Arc<Piece>>>>);

impl Ahead {
    fn pieces(&self) -> MutexGuard<'_, VecDeque<Arc<Piece>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The one that holds the byte at that offset of the source, or tells why there is none.
    pub(super) fn piece_at(&self, offset: u64) -> Option<Arc<Piece>> {
        let pieces = self.pieces();
        let piece = pieces.get(pieces.partition_point(|piece| piece.start.offset <= offset).checked_sub(1)?)?;
        (offset < piece.end_offset() || piece.is_last()).then(|| piece.clone())
    }

    pub(super) fn newest(&self) -> Option<Arc<Piece>> {
        self.pieces().back().cloned()
    }

    pub(super) fn push(&self, piece: Piece) -> Arc<Piece> {
        let piece = Arc::new(piece);
        self.pieces().push_back(piece.clone());
        piece
    }

    /// Tells it where the parser of the source is.
    pub(super) fn release(&self, offset: u64) {
        let mut pieces = self.pieces();
        while pieces.front().is_some_and(|piece| piece.end_offset() + KEPT_BEHIND < offset) {
            pieces.pop_front();
        }
    }
}
