//! Where finished output goes: to the target, to the file that a script has opened, or to a worker's journal.

use std::cell::Cell;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::Options;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::folders::Split;

pub(crate) struct Sink<'a> {
    target: &'a mut dyn Write,
    /// From the first `open` on.
    split: Option<Box<Split<'a>>>,
    /// Set in a pass whose output does not count.
    pub discards: bool,
    pub(super) keeper: Option<Box<Keeper>>,
    /// An error that is already known, and the files that seem to open before it.
    failure: Option<(usize, Diagnostic)>,
}

/// Output that another thread is to write.
#[derive(Default)]
pub(crate) struct Journal {
    pub(super) bytes: Vec<u8>,
    /// The name of each file, with the index at which it begins.
    pub(super) opens: Vec<(usize, Box<str>)>,
}

impl Journal {
    /// A record that writes more is left to the thread that can stream it.
    pub(super) const LARGEST: usize = 16 << 20;
}

#[derive(Default)]
pub(super) struct Keeper {
    pub journal: Journal,
    pub opened: Option<PathBuf>,
    /// Both are of the current record.
    pub has_opened: bool,
    pub relies_on_file: Cell<bool>,
}

impl Keeper {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.journal.bytes.len() + bytes.len() > Journal::LARGEST {
            return Err(Diagnostic::error(Code::Limit, "the output of a record is too long to be kept"));
        }
        self.journal.bytes.extend_from_slice(bytes);
        Ok(())
    }
}

impl<'a> Sink<'a> {
    pub fn new(target: &'a mut dyn Write) -> Sink<'a> {
        Sink { target, split: None, discards: false, keeper: None, failure: None }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match (&mut self.keeper, &mut self.split) {
            _ if self.discards => Ok(()),
            (Some(keeper), _) => keeper.write(bytes),
            (_, Some(split)) => split.write(bytes),
            _ => self.target.write_all(bytes).map_err(cannot_write),
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.target.flush().map_err(cannot_write)
    }

    pub fn opened(&self) -> Option<&Path> {
        if let Some(keeper) = &self.keeper {
            keeper.relies_on_file.set(keeper.relies_on_file.get() || !keeper.has_opened);
            return keeper.opened.as_deref();
        }
        self.split.as_ref()?.path()
    }

    pub fn fail_after(&mut self, opens: usize, error: Diagnostic) {
        (self.discards, self.failure) = (true, Some((opens, error)));
    }

    /// It does nothing if the options name no folder.
    pub fn open(&mut self, name: &str, options: &'a Options) -> Result<()> {
        if let Some((opens, error)) = &mut self.failure {
            *opens = opens.checked_sub(1).ok_or_else(|| error.clone())?;
            return Ok(());
        }
        if let Some(keeper) = &mut self.keeper {
            keeper.journal.opens.push((keeper.journal.bytes.len(), name.into()));
            (keeper.opened, keeper.has_opened) = (options.split.as_ref().map(|folder| folder.join(name)), true);
            return Ok(());
        }
        self.split = self.split.take().or_else(|| Split::new(options).map(Box::new));
        self.split.as_mut().map_or(Ok(()), |split| split.open(name))
    }

    /// Puts the last file in place. Without this it leaves no trace.
    pub fn finish(&mut self) -> Result<()> {
        self.split.as_mut().map_or(Ok(()), |split| split.finish())
    }
}

fn cannot_write(error: std::io::Error) -> Diagnostic {
    Diagnostic::io(Code::CannotWrite, "cannot write the target", &error)
}
