//! Standard output or a file, as the place of a translation or a listing.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use extra::Target;

use crate::failure::Failure;
use crate::plan::Location;
use crate::signals;

pub enum Output {
    Stdout(io::StdoutLock<'static>),
    File(Target),
}

impl Output {
    pub fn open(location: &Location) -> Result<Output> {
        let Location::File(path) = location else { return Ok(Output::Stdout(io::stdout().lock())) };
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!is_folder, "it names a folder; to translate into a folder, use `--out-dir`");
        Ok(Output::File(Target::create(path)?))
    }

    /// Puts these bytes in the place of the file, all or none.
    pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
        let written = Target::create(path).and_then(|mut target| {
            target.write_all(bytes)?;
            Output::File(target).commit()
        });
        written.map_err(|error| Failure::cannot_write(&path.display(), &error))
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Output::Stdout(mut stdout) => stdout.flush(),
            Output::File(target) => signals::uninterrupted(|| target.commit()),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Output::Stdout(stdout) => stdout,
            Output::File(target) => target,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
