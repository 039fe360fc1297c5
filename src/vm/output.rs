//! The buffer before the target: it streams, except where a capture holds it, and it indents lines.

mod escapes;
mod integers;
mod passages;

use std::io::Write;
use std::ops::Range;

use super::sink::Sink;
use crate::Options;
use crate::diagnostic::Result;
use crate::limits::{Limit, Limits};
use crate::value::{Splice, Text};
pub(crate) use passages::{Margin, Passage};

const CHUNK: usize = 64 << 10;
/// A text up to this length is copied as one block of this length, which needs no loop and no call.
const BLOCK: usize = 32;

pub(crate) struct Output<'a> {
    sink: Sink<'a>,
    limits: &'a Limits,
    bytes: Vec<u8>,
    len: usize,
    /// Writes that end before this need nothing but a copy. It is zero while lines are indented.
    plain_until: usize,
    /// Long values that were written while a capture is open, and are shared and not copied.
    splices: Vec<Splice>,
    marks: Vec<Mark>,
    /// Whether the text that has gone to the sink ends a line.
    flushed_line: bool,
    level: usize,
    indentation: String,
    /// The level at the start of the capture that was cut last.
    pub level_of_cut: usize,
    /// Bytes that have gone to the sink.
    pub flushed: u64,
}

/// The start of a capture.
#[derive(Clone, Copy)]
struct Mark {
    at: usize,
    splices: usize,
    starts_line: bool,
    /// Whether [`Output::pass_token`] has not been called since.
    is_fresh: bool,
    level: usize,
}

impl<'a> Output<'a> {
    pub fn new(sink: &'a mut dyn Write, limits: &'a Limits) -> Output<'a> {
        let (bytes, splices, marks, indentation) = Default::default();
        Output {
            sink: Sink::new(sink),
            limits,
            bytes,
            len: 0,
            plain_until: 0,
            splices,
            marks,
            flushed_line: true,
            level: 0,
            indentation,
            level_of_cut: 0,
            flushed: 0,
        }
    }

    pub fn weight(&self) -> usize {
        self.bytes.len() + size_of_val(&self.splices[..]) + size_of_val(&self.marks[..])
    }

    /// For a writer that copies by itself: the buffer, its length, and the index before which a copy is all that a
    /// write needs. A block of 32 bytes may be written at any index before that.
    #[inline(always)]
    pub fn room(&mut self) -> (*mut u8, &mut usize, usize) {
        (self.bytes.as_mut_ptr(), &mut self.len, self.plain_until)
    }

    /// Copies if nothing more is needed. It is quickest if `source` goes on for a block past the range's start.
    #[inline(always)]
    pub fn try_copy(&mut self, source: &[u8], range: Range<usize>) -> bool {
        let end = self.len + (range.end - range.start);
        if end > self.plain_until {
            return false;
        }
        match (source[range.start..].first_chunk::<BLOCK>(), self.bytes[self.len..].first_chunk_mut()) {
            (Some(block), Some(target)) if end - self.len <= BLOCK => *target = *block,
            _ => self.bytes[self.len..end].copy_from_slice(&source[range]),
        }
        self.len = end;
        true
    }

    /// The same with no call, where `source` goes on for a block past the range's end.
    #[inline(always)]
    pub fn copy_padded(&mut self, source: &[u8], Range { mut start, end }: Range<usize>) -> Option<()> {
        let (mut at, len) = (self.len, self.len + (end - start));
        (len <= self.plain_until).then_some(())?;
        loop {
            self.bytes.get_mut(at..at + BLOCK)?.copy_from_slice(source.get(start..start + BLOCK)?);
            (at, start) = (at + BLOCK, start + BLOCK);
            if at >= len {
                self.len = len;
                return Some(());
            }
        }
    }

    /// The same for the beginning of an array that is no longer than a block.
    #[inline(always)]
    pub fn try_copy_short<const N: usize>(&mut self, source: &[u8; N], len: usize) -> bool {
        let fits = self.len + len < self.plain_until;
        if fits {
            self.bytes[self.len..][..N].copy_from_slice(source);
            self.len += len;
        }
        fits
    }

    /// Writes text of the langfile, each of whose lines is indented.
    #[inline(always)]
    pub fn write_lines(&mut self, source: &[u8], range: Range<usize>) -> Result<()> {
        if self.try_copy(source, range.clone()) { Ok(()) } else { self.write_each_line(&source[range]) }
    }

    #[inline(never)]
    fn write_each_line(&mut self, text: &[u8]) -> Result<()> {
        text.split_inclusive(|&byte| byte == b'\n').try_for_each(|line| self.write_slowly(line))
    }

    /// Writes a value or a token, inside which nothing is indented.
    #[inline(always)]
    pub fn write(&mut self, source: &[u8], range: Range<usize>) -> Result<()> {
        if self.try_copy(source, range.clone()) { Ok(()) } else { self.write_slowly(&source[range]) }
    }

    #[inline]
    pub fn write_all(&mut self, text: &[u8]) -> Result<()> {
        self.write(text, 0..text.len())
    }

    #[inline(never)]
    fn write_slowly(&mut self, text: &[u8]) -> Result<()> {
        self.indent_before(text.first().copied())?;
        self.append(text)
    }

    pub fn write_text(&mut self, text: &Text) -> Result<()> {
        let Text::Long(rope) = text else { return self.write_all(&text.bytes()) };
        self.indent_before(rope.first_byte())?;
        if text.len() >= Text::SHARED_FROM && !self.marks.is_empty() {
            self.splices.push(Splice { at: self.len, rope: rope.clone() });
            return Ok(());
        }
        rope.pieces(|piece| self.append(piece))
    }

    #[inline]
    fn append(&mut self, text: &[u8]) -> Result<()> {
        if text.len() >= CHUNK && self.marks.is_empty() {
            self.drain()?;
            self.flushed_line = text.ends_with(b"\n");
            self.flushed += text.len() as u64;
            return self.sink.write(text);
        }
        self.reserve(text.len())?;
        self.bytes[self.len..][..text.len()].copy_from_slice(text);
        self.len += text.len();
        Ok(())
    }

    #[inline]
    fn reserve(&mut self, more: usize) -> Result<()> {
        if self.len + more + BLOCK <= self.bytes.len() { Ok(()) } else { self.make_room(more) }
    }

    #[cold]
    fn make_room(&mut self, more: usize) -> Result<()> {
        if self.bytes.len() >= CHUNK {
            self.drain()?;
        }
        let needed = self.len + more + BLOCK;
        if !self.marks.is_empty() && needed > self.limits.text.saturating_add(CHUNK) {
            return Err(self.limits.passed(Limit::Text).note("the output that a capture holds is one value"));
        }
        // A little room is as bad as none, as the held text would be moved again after a few writes.
        if needed + needed / 4 > self.bytes.len() || self.bytes.len() < CHUNK {
            let size = (needed + needed / 2).max(CHUNK.min(4 * self.bytes.len())).max(CHUNK / 16);
            self.bytes.reserve_exact(size.saturating_sub(self.bytes.len()));
            self.bytes.resize(size.max(self.bytes.len()), 0);
        }
        self.set_level(self.level);
        Ok(())
    }

    /// Passes on all that no capture holds.
    fn drain(&mut self) -> Result<()> {
        let free = self.marks.first().map_or(self.len, |mark| mark.at);
        if free > 0 {
            self.sink.write(&self.bytes[..free])?;
            self.flushed_line = self.bytes[free - 1] == b'\n';
            self.flushed += free as u64;
            self.bytes.copy_within(free..self.len, 0);
            self.len -= free;
            let places = self.marks.iter_mut().map(|mark| &mut mark.at);
            places.chain(self.splices.iter_mut().map(|splice| &mut splice.at)).for_each(|at| *at -= free);
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.drain()?;
        self.sink.flush()
    }

    /// Sends what comes from now on to that file under `--split`, and with it what captures still hold.
    pub fn send_to_file(&mut self, name: &str, options: &'a Options) -> Result<()> {
        self.drain()?;
        self.flushed_line = true;
        self.sink.open(name, options)
    }

    /// Whether what is written from here on is thrown away.
    pub fn set_discarding(&mut self, discards: bool) -> Result<()> {
        self.drain()?;
        self.sink.discards = discards;
        Ok(())
    }

    /// Writes to the target in place of the output, which is being thrown away.
    pub fn write_instead(&mut self, text: &[u8]) -> Result<()> {
        let discards = std::mem::take(&mut self.sink.discards);
        let written = self.sink.write(text);
        self.sink.discards = discards;
        written
    }

    /// The file under `--split` that the output goes to.
    pub fn opened_file(&self) -> Option<&std::path::Path> {
        self.sink.opened()
    }

    /// For a run that has ended well, after the last [`Output::flush`].
    pub fn finish(&mut self) -> Result<()> {
        self.sink.finish()
    }

    pub fn indent(&mut self, more: bool, indentation: &str) {
        indentation.clone_into(&mut self.indentation);
        self.set_level(if more { self.level + 1 } else { self.level.saturating_sub(1) });
    }

    pub fn has_indented(&self) -> bool {
        !self.indentation.is_empty()
    }

    /// Indents at least that far. Returns the level as it was.
    pub fn raise_level(&mut self, level: usize) -> usize {
        let before = self.level;
        self.set_level(before.max(level));
        before
    }

    pub fn set_level(&mut self, level: usize) {
        self.level = level;
        self.plain_until = if level == 0 { self.bytes.len().saturating_sub(BLOCK) } else { 0 };
    }

    /// The innermost capture, if nothing has been written in it.
    fn fresh_mark(&self) -> Option<&Mark> {
        self.marks.last().filter(|mark| mark.at == self.len && mark.splices == self.splices.len())
    }

    fn at_line_start(&self) -> bool {
        match self.splices.last().filter(|splice| splice.at == self.len) {
            Some(splice) => splice.rope.last_byte() == Some(b'\n'),
            None => self.len.checked_sub(1).map_or(self.flushed_line, |last| self.bytes[last] == b'\n'),
        }
    }

    /// A line is indented when its first text comes, so an empty one stays empty.
    #[inline]
    fn indent_before(&mut self, first: Option<u8>) -> Result<()> {
        if self.level == 0 || matches!(first, None | Some(b'\n' | b'\r')) || !self.at_line_start() {
            return Ok(());
        }
        // The first line of a capture gets the rest of its indentation where the captured text is written.
        let levels = self.level.saturating_sub(self.fresh_mark().map_or(0, |mark| mark.level));
        let width = self.indentation.len();
        if levels.saturating_mul(width) > self.limits.text {
            return Err(self.limits.passed(Limit::Text));
        }
        self.reserve(levels * width)?;
        for target in self.bytes[self.len..][..levels * width].chunks_exact_mut(width.max(1)) {
            target.copy_from_slice(self.indentation.as_bytes());
        }
        self.len += levels * width;
        Ok(())
    }

    pub fn open(&mut self) {
        let starts_line = self.level > 0 && self.at_line_start();
        self.marks.push(Mark {
            at: self.len,
            splices: self.splices.len(),
            starts_line,
            is_fresh: true,
            level: self.level,
        });
    }

    /// Notes that the open captures have a token in them. Only [`Output::fresh_captures`] needs to know.
    #[inline]
    pub fn pass_token(&mut self) {
        self.marks.iter_mut().rev().take_while(|mark| mark.is_fresh).for_each(|mark| mark.is_fresh = false);
    }

    /// How many of the open captures have begun since the last token.
    pub fn fresh_captures(&self) -> usize {
        self.marks.iter().rev().take_while(|mark| mark.is_fresh).count()
    }

    /// Writes text before the start of that many of the innermost captures, which are fresh afterwards.
    pub fn write_beneath(&mut self, captures: usize, text: &[u8]) -> Result<()> {
        self.append(text)?;
        let first = self.marks.len() - captures;
        let Mark { at, splices, .. } = self.marks[first];
        self.bytes[at..self.len].rotate_right(text.len());
        self.splices[splices..].iter_mut().for_each(|splice| splice.at += text.len());
        for mark in &mut self.marks[first..] {
            (mark.at, mark.is_fresh) = (mark.at + text.len(), true);
        }
        Ok(())
    }

    /// Takes what has been written in the innermost capture, which stays open.
    pub fn cut(&mut self) -> Text {
        let Some(mark) = self.marks.last() else { return Text::default() };
        let bytes = &self.bytes[mark.at..self.len];
        let text = if self.splices.len() == mark.splices {
            Text::from_bytes(bytes)
        } else {
            let splices = self.splices.drain(mark.splices..).map(|splice| Splice { at: splice.at - mark.at, ..splice });
            Text::spliced(bytes, splices.collect())
        };
        (self.len, self.level_of_cut) = (mark.at, mark.level);
        text
    }

    pub fn close(&mut self) -> Text {
        let text = self.cut();
        self.marks.pop();
        text
    }

    /// How many captures are open.
    pub fn captures(&self) -> usize {
        self.marks.len()
    }

    /// Forgets the captures beyond that many, with their text and their indentation.
    pub fn drop_captures(&mut self, kept: usize) {
        if let Some(&mark) = self.marks.get(kept) {
            self.marks.truncate(kept);
            self.splices.truncate(mark.splices);
            self.len = mark.at;
            self.set_level(mark.level);
        }
    }

    /// Ends the innermost capture, and lets its text stand as written.
    pub fn release(&mut self) -> Result<()> {
        let lacks_indentation = self.marks.last().is_some_and(|mark| mark.starts_line);
        if lacks_indentation || (self.marks.len() == 1 && !self.splices.is_empty()) {
            let (now, then) = (self.level, self.marks.last().map_or(0, |mark| mark.level));
            let text = self.close();
            self.set_level(then);
            self.write_text(&text)?;
            self.set_level(now);
        } else {
            self.marks.pop();
        }
        Ok(())
    }
}
