//! The text of one langfile, and places in it as an editor counts them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use unicode_segmentation::UnicodeSegmentation;

use super::outline::{Mention, Outline, Usage};
use crate::diagnostic::Excerpt;

/// What an editor counts in a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Columns {
    Utf8,
    Utf16,
    Utf32,
}

impl Columns {
    fn width(self, character: char) -> usize {
        match self {
            Columns::Utf8 => character.len_utf8(),
            Columns::Utf16 => character.len_utf16(),
            Columns::Utf32 => 1,
        }
    }
}

pub struct Document {
    pub path: PathBuf,
    /// With LF line ends, which leaves every line and column as it was.
    pub text: String,
    line_starts: Vec<usize>,
    pub(super) outline: Outline,
}

/// A range of the bytes of a document.
#[derive(Clone)]
pub struct Span {
    pub document: Arc<Document>,
    pub range: Range<usize>,
}

impl Span {
    pub(super) fn new(document: &Arc<Document>, range: &Range<usize>) -> Span {
        Span { document: document.clone(), range: range.clone() }
    }

    pub fn text(&self) -> &str {
        &self.document.text[self.range.clone()]
    }
}

/// Turns the offsets of a document into those of a browser's text field, which counts UTF-16 units.
pub(super) struct Units(Vec<u32>);

impl Units {
    /// `given` is the text that the document was made of. A byte-order mark counts in it.
    pub fn new(document: &Document, given: &str) -> Units {
        let mut counted = u32::from(given.starts_with('\u{feff}'));
        let mut units = Vec::with_capacity(document.text.len() + 1);
        for character in document.text.chars() {
            units.extend(std::iter::repeat_n(counted, character.len_utf8()));
            counted += character.len_utf16() as u32;
        }
        units.push(counted);
        Units(units)
    }

    pub fn at(&self, offset: usize) -> u32 {
        self.0[offset.min(self.0.len() - 1)]
    }
}

impl Document {
    pub(super) fn new(path: PathBuf, text: &str) -> Document {
        let document = Document::without_outline(text);
        Document { outline: Outline::of(&document.text, &document.line_starts), path, ..document }
    }

    /// Any text, for the places in it.
    pub(super) fn without_outline(text: &str) -> Document {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n");
        let line_starts: Vec<usize> = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Document { outline: Outline::default(), path: PathBuf::new(), text, line_starts }
    }

    /// The line and the column, from 0.
    pub fn position(&self, offset: usize, columns: Columns) -> (usize, usize) {
        let line = self.line_of(offset);
        (line, self.text[self.line_starts[line]..offset].chars().map(|it| columns.width(it)).sum())
    }

    /// A position past the end of a line, or of the text, is at that end.
    pub fn offset(&self, line: usize, column: usize, columns: Columns) -> usize {
        let (line, mut counted) = (self.line(line), 0);
        let found = self.text[line.clone()].char_indices().find(|&(_, character)| {
            counted += columns.width(character);
            counted > column
        });
        found.map_or(line.end, |(at, _)| line.start + at)
    }

    pub(super) fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// Without its line end.
    pub(super) fn line(&self, number: usize) -> Range<usize> {
        let start = self.line_starts.get(number).copied().unwrap_or(self.text.len());
        start..self.line_starts.get(number.saturating_add(1)).map_or(self.text.len(), |next| next - 1)
    }

    /// What a diagnostic marks.
    pub(super) fn marked(&self, excerpt: &Excerpt) -> Range<usize> {
        let line = self.line(excerpt.place.line.saturating_sub(1) as usize);
        let mut clusters = self.text[line.clone()].grapheme_indices(true);
        let start = clusters.nth(excerpt.place.column.saturating_sub(1) as usize);
        let start = start.map_or(line.end, |(at, _)| line.start + at);
        let end = (start + excerpt.marked.len()..line.end).find(|&at| self.text.is_char_boundary(at));
        start..end.unwrap_or(line.end)
    }

    pub(super) fn name(&self, mention: &Mention) -> &str {
        &self.text[mention.range.clone()]
    }

    /// The name that the offset is in, or else just after.
    pub(super) fn mention_at(&self, offset: usize) -> Option<&Mention> {
        let mentions = &self.outline.mentions;
        let last = mentions.partition_point(|mention| mention.range.start <= offset).checked_sub(1)?;
        Some(&mentions[last]).filter(|mention| offset <= mention.range.end)
    }

    pub(super) fn definitions(&self) -> impl Iterator<Item = &Mention> {
        self.outline.mentions.iter().filter(|mention| mention.usage != Usage::Uses)
    }

    /// The comment in the lines just above a place, without its marks.
    pub(super) fn comment_above(&self, offset: usize) -> String {
        let above = (0..self.line_of(offset)).rev().map(|number| self.text[self.line(number)].trim());
        let mut lines: Vec<&str> = above.map_while(|line| line.strip_prefix(['#', ';'])).map(str::trim).collect();
        lines.reverse();
        lines.join("\n")
    }
}
