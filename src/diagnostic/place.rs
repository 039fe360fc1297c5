//! Places in langfiles and sources, and the text around them.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use unicode_segmentation::UnicodeSegmentation;

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name, as it was given.
    pub file: String,
    /// The line, from 1.
    pub line: u64,
    /// The column, from 1, in grapheme clusters.
    pub column: u64,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// A marked part of one line, with enough of the line to show it.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub place: Place,
    pub text: String,
    pub marked: Range<usize>,
    pub label: String,
}

impl Excerpt {
    /// Bytes shown on each side of the place in a long line.
    pub const WINDOW: usize = 80;

    /// Cuts the line that holds `marked.start` out of `text`.
    pub fn new(place: Place, text: &str, marked: Range<usize>) -> Excerpt {
        let boundary = |at: usize| (0..=at.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let start = boundary(marked.start);
        let (low, high) = (boundary(start.saturating_sub(Self::WINDOW)), boundary(start + Self::WINDOW));
        let line_start = text[low..start].rfind('\n').map(|at| low + at + 1);
        let line_end = text[start..].bytes().take(high - start + 1).position(|byte| byte == b'\n').map(|at| start + at);
        let (from, to) = (line_start.unwrap_or(low), line_end.unwrap_or(high));
        let before = if line_start.is_none() && low > 0 { "…" } else { "" };
        let after = if line_end.is_none() && high < text.len() { "…" } else { "" };
        let shift = |at: usize| at - from + before.len();
        let marked = shift(start)..shift(boundary(marked.end).clamp(start, to));
        Excerpt { place, text: format!("{before}{}{after}", &text[from..to]), marked, label: String::new() }
    }

    pub fn labelled(mut self, label: impl Into<String>) -> Excerpt {
        self.label = label.into();
        self
    }
}

/// The text that one definition was read from.
#[derive(Debug)]
pub(crate) struct Origin {
    /// The langfile's name, or the instruction's for text that was added at run time.
    pub file: Arc<str>,
    pub line: u32,
    /// The line as it stands in the file, untrimmed, with its continuation lines.
    pub text: Cow<'static, str>,
    /// For text added at run time: the place in the source, then the instruction that added it.
    pub added_at: Vec<Excerpt>,
}

/// A part of an [`Origin`]. All sites compare equal, so that where a rule stands is no part of what it is.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub origin: Arc<Origin>,
    pub range: Range<usize>,
}

impl Site {
    /// `range` counts from the start of this site.
    pub fn part(&self, range: Range<usize>) -> Site {
        Site { origin: self.origin.clone(), range: self.range.start + range.start..self.range.start + range.end }
    }

    /// Without the ASCII white space around it. Any other kind may be a shape.
    pub fn trimmed(&self) -> Site {
        let end = self.text().trim_ascii_end().len();
        self.part(end - self.text()[..end].trim_ascii_start().len()..end)
    }

    pub fn text(&self) -> &str {
        &self.origin.text[self.range.clone()]
    }

    pub fn place(&self) -> Place {
        let before = &self.origin.text[..self.range.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        Place {
            file: self.origin.file.to_string(),
            line: u64::from(self.origin.line) + before.matches('\n').count() as u64,
            column: before[line_start..].graphemes(true).count() as u64 + 1,
        }
    }

    pub fn excerpt(&self) -> Excerpt {
        let (line, place) = (self.line(), self.place());
        if line.len() > 2 * Excerpt::WINDOW {
            return Excerpt::new(place, &self.origin.text, self.range.clone());
        }
        let marked = self.range.start - line.start..self.range.end.min(line.end) - line.start;
        Excerpt { place, text: self.origin.text[line].into(), marked, label: String::new() }
    }

    /// The line of the classic report that shows where it was defined.
    pub fn classic_line(&self) -> String {
        const SHOWN: usize = 100;
        let (place, line) = (self.place(), self.origin.text[self.line()].trim_ascii());
        let line = line.char_indices().nth(SHOWN).map_or_else(|| line.into(), |(at, _)| format!("{}…", &line[..at]));
        match self.origin.added_at.is_empty() {
            true => format!("{} ({}): {line}", place.file, place.line),
            false => format!("{}: {line}", place.file),
        }
    }

    /// The line in which it begins, as a range of the origin's text.
    fn line(&self) -> Range<usize> {
        let (before, after) = self.origin.text.split_at(self.range.start);
        before.rfind('\n').map_or(0, |at| at + 1)..before.len() + after.find('\n').unwrap_or(after.len())
    }

    /// Its text with any continuation lines joined.
    pub fn one_line(&self) -> String {
        let mut lines: Vec<&str> = self.text().split('\n').map(str::trim_ascii).collect();
        let last = lines.pop();
        let continued = lines.into_iter().map(|line| line.strip_suffix('\\').unwrap_or(line).trim_ascii_end());
        continued.chain(last).collect::<Vec<_>>().join(" ")
    }

    /// Tells it from the sites that begin elsewhere in its file.
    pub fn key(&self) -> u64 {
        u64::from(self.origin.line) << 32 | self.range.start as u64
    }

    /// Whether it is the very same stretch of text.
    pub fn is(&self, other: &Site) -> bool {
        Arc::ptr_eq(&self.origin, &other.origin) && self.range == other.range
    }
}

impl PartialEq for Site {
    fn eq(&self, _: &Site) -> bool {
        true
    }
}

impl Eq for Site {}

impl Hash for Site {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
