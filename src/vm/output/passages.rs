//! Carries what a record has written from the thread that read it to the one that has the target.

use std::ops::Range;
use std::path::Path;

use super::Output;
use crate::Options;
use crate::diagnostic::Result;
use crate::vm::sink::{Journal, Keeper};

/// What decides how the next text is indented.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Margin {
    pub level: usize,
    starts_line: bool,
}

/// A part of a journal.
pub(crate) struct Passage {
    bytes: Range<usize>,
    opens: Range<usize>,
}

impl<'a> Output<'a> {
    pub fn margin(&self) -> Margin {
        Margin { level: self.level, starts_line: self.at_line_start() }
    }

    /// From here on the output is added to the journal.
    pub fn keep_journal(&mut self, journal: Journal) {
        self.sink.keeper = Some(Box::new(Keeper { journal, ..Keeper::default() }));
    }

    pub fn take_journal(&mut self) -> Journal {
        self.sink.keeper.take().map(|keeper| keeper.journal).unwrap_or_default()
    }

    pub fn is_journal_full(&self) -> bool {
        self.sink.keeper.as_ref().is_some_and(|keeper| keeper.journal.bytes.len() > Journal::LARGEST / 2)
    }

    /// Goes on as an output would that has that margin, and that file open.
    pub fn begin_passage(&mut self, margin: Margin, indentation: &str, opened: Option<&Path>) -> Passage {
        if margin.level > 0 {
            self.indent(true, indentation);
        }
        self.set_level(margin.level);
        self.flushed_line = margin.starts_line;
        let keeper = self.sink.keeper.get_or_insert_default();
        if keeper.opened.as_deref() != opened {
            keeper.opened = opened.map(Into::into);
        }
        (keeper.has_opened, keeper.relies_on_file) = (false, false.into());
        let (bytes, opens) = (keeper.journal.bytes.len(), keeper.journal.opens.len());
        Passage { bytes: bytes..bytes, opens: opens..opens }
    }

    /// Also tells whether the file that was open at its beginning has been asked for.
    pub fn end_passage(&mut self, mut passage: Passage) -> Result<(Passage, bool)> {
        self.drain()?;
        let Keeper { journal, relies_on_file, .. } = &**self.sink.keeper.get_or_insert_default();
        (passage.bytes.end, passage.opens.end) = (journal.bytes.len(), journal.opens.len());
        Ok((passage, relies_on_file.get()))
    }

    /// Writes the passage, and opens its files. False if one cannot be opened: the record is then to be read again,
    /// with its output thrown away, so that the script which asked for that file gets the error.
    pub fn replay(&mut self, journal: &Journal, passage: Passage, options: &'a Options) -> Result<bool> {
        let mut from = passage.bytes.start;
        for (before, (at, name)) in journal.opens[passage.opens].iter().enumerate() {
            self.append(&journal.bytes[from..*at])?;
            from = *at;
            if let Err(error) = self.send_to_file(name, options) {
                self.sink.fail_after(before, error);
                return Ok(false);
            }
        }
        self.append(&journal.bytes[from..passage.bytes.end]).map(|()| true)
    }
}
