//! Reading a source more than once, though it may be a pipe.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::diagnostic::{Code, Diagnostic, Error, Result};

/// A source up to this size needs no file.
const KEPT_IN_MEMORY: usize = 1 << 20;

/// A source for a language with `Passes`.
pub(crate) trait Rewind: Read {
    /// Goes back to where the first pass began.
    fn rewind(&mut self) -> Result<()>;
}

/// A reader that can go back by itself, and where to.
pub(crate) struct Seekable<R>(pub R, pub u64);

impl<R: Read> Read for Seekable<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R: Read + Seek> Rewind for Seekable<R> {
    fn rewind(&mut self) -> Result<()> {
        let sought = self.0.seek(SeekFrom::Start(self.1)).map(drop);
        sought.map_err(|error| Diagnostic::io(Code::CannotOpen, "cannot read the source for the next pass", &error))
    }
}

/// A reader that keeps a copy of all that it reads. The copy has no name, so it vanishes however the process ends.
pub(crate) struct Spool<R> {
    /// `None` once it has ended.
    source: Option<R>,
    copy: SpooledTempFile,
    keeps: bool,
}

impl<R: Read> Spool<R> {
    /// For one pass it keeps nothing.
    pub fn new(source: R, passes: usize) -> Spool<R> {
        Spool { source: Some(source), copy: SpooledTempFile::new(KEPT_IN_MEMORY), keeps: passes > 1 }
    }
}

impl<R: Read> Rewind for Spool<R> {
    /// After the copy comes what the source has left.
    fn rewind(&mut self) -> Result<()> {
        debug_assert!(self.keeps);
        self.copy.rewind().map_err(|error| cannot_keep(&error))
    }
}

impl<R: Read> Read for Spool<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let failed = |error| io::Error::other(Error::from(cannot_keep(&error)));
        let replayed = self.copy.read(out).map_err(failed)?;
        let Some(source) = self.source.as_mut().filter(|_| replayed == 0 && !out.is_empty()) else {
            return Ok(replayed);
        };
        let count = source.read(out)?;
        if count == 0 {
            self.source = None;
        }
        if self.keeps {
            self.copy.write_all(&out[..count]).map_err(failed)?;
        }
        Ok(count)
    }
}

fn cannot_keep(error: &io::Error) -> Diagnostic {
    Diagnostic::io(Code::CannotWrite, "cannot keep a copy of the source for the next pass", error)
        .help("set `TMPDIR` to a folder that has room for it")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_pass_sees_the_whole_source_however_far_the_last_one_read() {
        let source: Vec<u8> = (0..3 * KEPT_IN_MEMORY).map(|at| (at % 251) as u8).collect();
        let mut spool = Spool::new(&source[..], 2);
        for length in [10, 3, 2 * KEPT_IN_MEMORY, usize::MAX, usize::MAX] {
            let mut seen = Vec::new();
            spool.by_ref().take(length as u64).read_to_end(&mut seen).unwrap();
            assert!(seen == source[..length.min(source.len())], "{length}");
            spool.rewind().unwrap();
        }
        assert!(spool.copy.is_rolled());
    }
}
