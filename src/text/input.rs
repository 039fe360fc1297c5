//! The window on the source that the lexer reads from.

use std::collections::VecDeque;
use std::ops::Range;

use super::ahead::{Ahead, Piece};
use super::position::{Position, boundary_before, count_chars, is_continuation};
use super::{Decoder, LineEnd};
use crate::diagnostic::{Code, Diagnostic, Excerpt, Place, Result};
use crate::text::utf8;

/// Stands before and after the text. It is never part of UTF-8, so every scan stops at it with no other check.
pub(crate) const SENTINEL: u8 = 0xff;
/// Sentinels after the text, so that a scan may load a whole block wherever it is.
pub(crate) const PADDING: usize = 64;
const CHUNK: usize = 64 << 10;
/// Text that is kept before the oldest token, to show in messages.
const CONTEXT: usize = 2 * Excerpt::WINDOW;

/// Says where the text from the index `at` on stands in the source.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub at: usize,
    pub position: Position,
    /// Bytes of the source before it.
    pub offset: u64,
    /// Characters of the source before it.
    pub chars: u64,
    /// Whether this is unread text, all of which has one place.
    pub inserted: bool,
}

pub(crate) struct Input<'a> {
    /// Text in `start..end`, between sentinels.
    pub bytes: Vec<u8>,
    start: usize,
    pub end: usize,
    pub exhausted: bool,
    pub revision: Revision,
    /// A text that is given whole has none.
    decoder: Option<Box<Decoder<'a>>>,
    /// What that has given already. Another thread's input has only this.
    ahead: Option<Ahead>,
    warning: Option<Diagnostic>,
    line_ends: VecDeque<(usize, LineEnd)>,
    marks: VecDeque<Mark>,
    /// In order, the stretches of the text at hand that were unread. Messages leave them out of the source's lines.
    unread: VecDeque<Range<usize>>,
    /// The last place that was asked for, as the next is most often just after it.
    cursor: Mark,
    /// The bytes and the characters before the place whose characters were counted last.
    counted: (u64, u64),
}

/// Tells how long facts about indices hold.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Revision {
    /// Changes when all indices lose their meaning.
    pub moves: u64,
    /// Changes when the indices up to `rewritten` do.
    pub insertions: u64,
    pub rewritten: usize,
}

impl<'a> Input<'a> {
    pub const FIRST: usize = 1;

    pub fn new(decoder: Decoder<'a>) -> Input<'a> {
        Input { exhausted: false, decoder: Some(Box::new(decoder)), ..Input::of_text(&[], 0) }
    }

    /// `serial` tells it from the other inputs of the run, so that no fact about their indices is taken to hold here.
    pub fn of_text(text: &[u8], serial: u64) -> Input<'a> {
        let first = Mark { at: Self::FIRST, position: Position::FIRST, offset: 0, chars: 0, inserted: false };
        Input {
            bytes: [&[SENTINEL; Self::FIRST], text, &[SENTINEL; PADDING]].concat(),
            start: Self::FIRST,
            end: Self::FIRST + text.len(),
            exhausted: true,
            revision: Revision { moves: serial << 32, ..Revision::default() },
            decoder: None,
            ahead: None,
            warning: None,
            line_ends: VecDeque::new(),
            marks: VecDeque::from([first]),
            unread: VecDeque::new(),
            cursor: first,
            counted: (0, 0),
        }
    }

    /// The text that another thread has read ahead, with the index of the first character from that offset on.
    pub fn of_ahead(ahead: &Ahead, offset: u64, serial: u64) -> Option<(Input<'a>, usize)> {
        let piece = ahead.piece_at(offset).filter(|piece| !piece.is_last())?;
        let first = Mark { at: Self::FIRST + piece.start.at, ..piece.start };
        let input = Input {
            exhausted: false,
            ahead: Some(ahead.clone()),
            line_ends: piece.line_ends.iter().map(|&(at, kind)| (first.at + at, kind)).collect(),
            marks: VecDeque::from([first]),
            cursor: first,
            counted: (first.offset, first.chars),
            ..Input::of_text(&piece.bytes, serial)
        };
        let at = (first.at + (offset - first.offset) as usize..).find(|&at| !is_continuation(input.bytes[at]))?;
        Some((input, at))
    }

    /// Decodes the source up to that offset, for other threads. Gives the offset that it has come to.
    pub fn read_ahead(&mut self, until: u64) -> (Ahead, u64) {
        let (ahead, own) = (self.ahead.get_or_insert_default().clone(), self.offset(self.end));
        let mut newest = ahead.newest().filter(|piece| piece.end_offset() >= own);
        loop {
            let read = newest.as_ref().map_or(own, |piece| piece.end_offset());
            let start = newest.as_ref().map(|piece| piece.end()).unwrap_or_else(|| self.mark(self.end));
            let is_enough = read >= until || self.exhausted || newest.as_ref().is_some_and(|piece| piece.is_last());
            let Some(decoder) = self.decoder.as_mut().filter(|_| !is_enough) else { return (ahead, read) };
            let before = newest.as_ref().map_or(&self.bytes[self.start..self.end], |piece| &piece.bytes);
            newest = Some(ahead.push(Piece::read(decoder, before, start, CHUNK)));
        }
    }

    /// Whether the text from the index on is that of the source, with nothing put in or cut out.
    pub fn is_source_from(&self, at: usize) -> bool {
        self.marks.back().is_some_and(|mark| mark.at <= at && !mark.inserted)
    }

    pub fn take_warning(&mut self) -> Option<Diagnostic> {
        self.warning.take().or_else(|| self.decoder.as_mut()?.take_warning())
    }

    /// Gives up the text before `keep`, moves the rest to the front, and returns how far it moved.
    pub fn compact(&mut self, keep: usize) -> isize {
        self.release(keep);
        let delta = Self::FIRST as isize - self.start as isize;
        if delta != 0 {
            self.relocate(delta);
        }
        delta
    }

    /// Reads at least `least` more bytes, unless the source ends first.
    pub fn read(&mut self, least: usize) -> Result<()> {
        let (wanted, mut line_ends) = (self.end + least, Vec::new());
        let limit = wanted + CHUNK;
        if self.bytes.len() < limit + PADDING {
            self.bytes.reserve_exact(limit + PADDING - self.bytes.len());
            self.bytes.resize(limit + PADDING, SENTINEL);
        }
        while self.end < wanted && !self.exhausted {
            let read = self.read_piece(limit, &mut line_ends);
            self.line_ends.extend(line_ends.drain(..).map(|(at, kind)| (self.end + at, kind)));
            self.end += read.as_ref().map_or(0, |count| *count);
            self.bytes[self.end..][..PADDING].fill(SENTINEL);
            self.exhausted = read? == 0;
        }
        Ok(())
    }

    fn read_piece(&mut self, limit: usize, line_ends: &mut Vec<(usize, LineEnd)>) -> Result<usize> {
        let offset = self.offset(self.end);
        let (piece, room) = (self.ahead.as_ref().and_then(|it| it.piece_at(offset)), &mut self.bytes[self.end..limit]);
        let piece = match &mut self.decoder {
            Some(decoder) => {
                self.ahead.iter().for_each(|ahead| ahead.release(offset));
                let Some(piece) = piece else { return decoder.read(room, line_ends) };
                self.warning = self.warning.take().or(piece.warning.clone());
                piece
            }
            // The end of the source is left to the thread that has the decoder.
            None => piece
                .filter(|piece| !piece.is_last())
                .ok_or_else(|| Diagnostic::error(Code::Limit, "the text that was read ahead ends here"))?,
        };
        room[..piece.text().len()].copy_from_slice(piece.text());
        line_ends.extend(&piece.line_ends);
        piece.failure.clone().map_or(Ok(piece.text().len()), Err)
    }

    /// Drops skipped text that nothing will look at again, but for its ends. Returns how far the rest moved.
    pub fn cut(&mut self, gap: Range<usize>) -> usize {
        let from = boundary_before(&self.bytes, gap.start + CONTEXT);
        let to = boundary_before(&self.bytes, gap.end - CONTEXT);
        let resumed = Mark { at: from, ..self.mark(to) };
        self.marks.retain(|mark| !(from..=to).contains(&mark.at));
        self.line_ends.retain(|(at, _)| !(from..to).contains(at));
        let later = self.marks.iter_mut().map(|mark| &mut mark.at).chain(self.line_ends.iter_mut().map(|(at, _)| at));
        later.filter(|at| **at >= to).for_each(|at| *at -= to - from);
        self.marks.insert(self.marks.partition_point(|mark| mark.at < from), resumed);
        let ends = self.unread.iter_mut().flat_map(|stretch| [&mut stretch.start, &mut stretch.end]);
        ends.filter(|at| **at > from).for_each(|at| *at = (*at).max(to) - (to - from));
        self.bytes.copy_within(to..self.end + PADDING, from);
        self.end -= to - from;
        self.cursor = resumed;
        self.revision.moves += 1;
        to - from
    }

    /// Makes `text` come at `at`, with the given position. Only the text from `keep` to `at` moves to make room,
    /// so the cost does not depend on what is still to be read. Returns how far that moved, and how far the rest.
    pub fn insert(&mut self, keep: usize, mut at: usize, text: &[u8], position: Position) -> (isize, isize) {
        self.release(keep);
        let mut rest_moved = 0;
        if self.start <= text.len() {
            let room = text.len() + (self.end - self.start).max(CHUNK);
            self.bytes.resize(self.bytes.len().max(self.end + room + PADDING), SENTINEL);
            rest_moved = room as isize;
            self.relocate(rest_moved);
            at += room;
        }
        let resumed = self.mark(at);
        let before = self.marks.partition_point(|mark| mark.at < at);
        if self.marks.get(before).is_none_or(|mark| mark.at > at) {
            self.marks.insert(before, resumed);
        }
        self.marks.range_mut(..before).for_each(|mark| mark.at -= text.len());
        self.cursor = Mark { at: at - text.len(), position, inserted: true, ..resumed };
        self.marks.insert(before, self.cursor);
        self.line_ends.iter_mut().take_while(|(index, _)| *index < at).for_each(|(index, _)| *index -= text.len());
        self.note_unread(at, text.len());
        self.bytes.copy_within(self.start..at, self.start - text.len());
        self.start -= text.len();
        self.bytes[self.start - 1] = SENTINEL;
        self.bytes[at - text.len()..at].copy_from_slice(text);
        self.revision.insertions += 1;
        self.revision.rewritten = self.revision.rewritten.max(at);
        (rest_moved - text.len() as isize, rest_moved)
    }

    /// Text that is unread inside or next to an earlier stretch makes that longer.
    fn note_unread(&mut self, at: usize, len: usize) {
        let before = self.unread.partition_point(|stretch| stretch.end < at);
        self.unread.range_mut(..before).for_each(|stretch| *stretch = stretch.start - len..stretch.end - len);
        match self.unread.get_mut(before).filter(|stretch| stretch.start <= at) {
            Some(stretch) => stretch.start -= len,
            None => self.unread.insert(before, at - len..at),
        }
    }

    fn release(&mut self, keep: usize) {
        let anchor = self.mark(keep);
        while self.marks.front().is_some_and(|mark| mark.at <= keep) {
            self.marks.pop_front();
        }
        self.marks.push_front(anchor);
        self.line_ends.drain(..self.line_ends.partition_point(|(at, _)| *at < keep));
        self.start = boundary_before(&self.bytes, keep.saturating_sub(CONTEXT).max(self.start));
        self.unread.drain(..self.unread.partition_point(|stretch| stretch.end <= self.start));
        self.unread.iter_mut().take(1).for_each(|stretch| stretch.start = stretch.start.max(self.start));
    }

    fn relocate(&mut self, delta: isize) {
        self.bytes.copy_within(self.start..self.end + PADDING, self.start.wrapping_add_signed(delta));
        let marks = self.marks.iter_mut().map(|mark| &mut mark.at);
        let line_ends = self.line_ends.iter_mut().map(|(at, _)| at);
        marks
            .chain(line_ends)
            .chain(self.unread.iter_mut().flat_map(|stretch| [&mut stretch.start, &mut stretch.end]))
            .chain([&mut self.start, &mut self.end])
            .for_each(|at| *at = at.wrapping_add_signed(delta));
        self.bytes[self.start - 1] = SENTINEL;
        self.cursor = self.marks[0];
        self.revision = Revision { moves: self.revision.moves + 1, ..Revision::default() };
    }

    fn mark_before(&self, at: usize) -> Mark {
        self.marks[self.marks.partition_point(|mark| mark.at <= at).saturating_sub(1)]
    }

    fn mark(&mut self, at: usize) -> Mark {
        let mut mark = self.mark_before(at);
        if mark.inserted || at <= mark.at {
            return Mark { at, ..mark };
        }
        if (mark.at..=at).contains(&self.cursor.at) && !self.cursor.inserted {
            mark = self.cursor;
        }
        let position = mark.position.advanced(&self.bytes[self.start..at], mark.at - self.start);
        let chars = mark.chars + count_chars(&self.bytes[mark.at..at]) as u64;
        self.cursor = Mark { at, position, offset: mark.offset + (at - mark.at) as u64, chars, inserted: false };
        self.cursor
    }

    pub fn position(&mut self, at: usize) -> Position {
        self.mark(at).position
    }

    /// How many bytes of the source itself come before the index.
    pub fn offset(&self, at: usize) -> u64 {
        let mark = self.mark_before(at);
        mark.offset + if mark.inserted { 0 } else { at.saturating_sub(mark.at) as u64 }
    }

    /// How many characters of the source itself come before the index. It counts from the last index that it got.
    pub fn chars_before(&mut self, at: usize) -> u64 {
        let next = self.marks.partition_point(|mark| mark.at <= at);
        let mark = self.marks[next.saturating_sub(1)];
        if mark.inserted || at <= mark.at {
            return mark.chars;
        }
        let stretch = mark.offset..=mark.offset + (self.marks.get(next).map_or(self.end, |it| it.at) - mark.at) as u64;
        let (offset, chars) = if stretch.contains(&self.counted.0) { self.counted } else { (mark.offset, mark.chars) };
        let from = mark.at + (offset - mark.offset) as usize;
        let between = count_chars(&self.bytes[from.min(at)..from.max(at)]) as u64;
        self.counted = (mark.offset + (at - mark.at) as u64, if from < at { chars + between } else { chars - between });
        self.counted.1
    }

    /// The part of its line before the index, if that is at hand and short.
    pub fn line_before(&self, at: usize) -> Option<&[u8]> {
        const LONGEST: usize = 4096;
        let from = at.saturating_sub(LONGEST).max(self.start);
        match memchr::memrchr(b'\n', &self.bytes[from..at]) {
            Some(line_end) => Some(&self.bytes[from + line_end + 1..at]),
            None => (self.offset(at) == (at - from) as u64).then(|| &self.bytes[from..at]),
        }
    }

    pub fn excerpt(&mut self, file: &str, range: Range<usize>) -> Excerpt {
        let Position { line, column } = self.position(range.start);
        let place = Place { file: file.into(), line, column };
        let stretch = self.unread.iter().find(|it| it.end > range.start).filter(|it| it.start <= range.start).cloned();
        let middle = stretch.clone().unwrap_or(range.start..range.start);
        let from = boundary_before(&self.bytes, middle.start.saturating_sub(CONTEXT).max(self.start));
        let to = boundary_before(&self.bytes, (middle.end + CONTEXT).min(self.end));
        let (mut text, mut after) = (self.source_text(from..middle.start), self.source_text(middle.end..to));
        // Unread text may have taken the room of the rest of the line.
        let is_cut = text.len() < (middle.start - from).min(Excerpt::WINDOW) && !text.contains('\n');
        if is_cut && self.offset(range.start) > text.len() as u64 {
            text.insert(0, '…');
        }
        if after.len() < Excerpt::WINDOW && !after.contains('\n') && to < self.end {
            after.push('…');
        }
        let marked = text.len()..text.len() + self.source_text(middle.end..range.end.clamp(middle.end, to)).len();
        let excerpt = Excerpt::new(place, &(text + &after), marked);
        let Some(stretch) = stretch else { return excerpt };
        let [from, to] = [range.start.saturating_sub(CONTEXT), range.start + CONTEXT]
            .map(|at| boundary_before(&self.bytes, at.clamp(stretch.start, stretch.end)));
        let at = range.start - from;
        let inside = Excerpt::new(excerpt.place.clone(), &utf8(&self.bytes[from..to]), at..at);
        let (before, after) = inside.text.split_at(inside.marked.start);
        excerpt.labelled(format!("in text that was unread here: `{before}•{after}`"))
    }

    /// The text without what was unread.
    fn source_text(&self, range: Range<usize>) -> String {
        let (mut text, mut from) = (String::new(), range.start);
        for stretch in self.unread.iter().take_while(|stretch| stretch.start < range.end) {
            text += &utf8(&self.bytes[from..stretch.start.max(from)]);
            from = stretch.end.clamp(from, range.end);
        }
        text + &utf8(&self.bytes[from..range.end])
    }

    /// Gives the pieces of the text, with its line ends as the source has them.
    pub fn as_written(&self, range: Range<usize>, mut visit: impl FnMut(&[u8])) {
        let first = self.line_ends.partition_point(|(at, _)| *at < range.start);
        let mut from = range.start;
        for &(at, kind) in self.line_ends.range(first..).take_while(|(at, _)| *at < range.end) {
            visit(&self.bytes[from..at]);
            visit(if kind == LineEnd::CrLf { b"\r\n" } else { b"\r" });
            from = at + 1;
        }
        visit(&self.bytes[from..range.end]);
    }
}
