//! Where finished output goes: to the target, or to the file that a script has opened.

use std::io::Write;

use crate::Options;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::folders::Split;

pub(crate) struct Sink<'a> {
    target: &'a mut dyn Write,
    /// From the first `open` on.
    split: Option<Box<Split<'a>>>,
    /// Set in a pass whose output does not count.
    pub discards: bool,
}

impl<'a> Sink<'a> {
    pub fn new(target: &'a mut dyn Write) -> Sink<'a> {
        Sink { target, split: None, discards: false }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.split {
            _ if self.discards => Ok(()),
            Some(split) => split.write(bytes),
            None => self.target.write_all(bytes).map_err(cannot_write),
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.target.flush().map_err(cannot_write)
    }

    pub fn opened(&self) -> Option<&std::path::Path> {
        self.split.as_ref()?.path()
    }

    /// It does nothing if the options name no folder.
    pub fn open(&mut self, name: &str, options: &'a Options) -> Result<()> {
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
