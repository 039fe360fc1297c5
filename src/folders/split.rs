//! The files that scripts write, under `--split`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::paths::{folder_of, inside};
use super::{Claims, Target};
use crate::diagnostic::{Code, Diagnostic, Error, Result, printable};
use crate::{Encoder, Options};

/// A writer to one file after another. Each is put in place whole, by the next `open` or by `finish`; one that is
/// dropped before leaves no trace. It has no buffer.
pub(crate) struct Split<'a> {
    options: &'a Options,
    folder: &'a Path,
    claims: Claims,
    current: Option<Part>,
    failure: Option<Diagnostic>,
}

struct Part {
    shown: PathBuf,
    encoder: Encoder<Target>,
}

impl<'a> Split<'a> {
    /// `None` if the options name no folder.
    pub fn new(options: &'a Options) -> Option<Split<'a>> {
        let (folder, claims) = (options.split.as_deref()?, options.claims.clone().unwrap_or_default());
        Some(Split { options, folder, claims, current: None, failure: None })
    }

    /// The file that writes go to.
    pub fn path(&self) -> Option<&Path> {
        self.current.as_ref().map(|part| part.shown.as_path())
    }

    /// Finishes the file before, so the caller must have written all of that.
    pub fn open(&mut self, name: &str) -> Result<()> {
        self.finish()?;
        let refused =
            |why: &str| Diagnostic::error(Code::CannotWrite, format!("cannot write `{}`: {why}", printable(name)));
        let folder = fs::create_dir_all(self.folder).and_then(|()| fs::canonicalize(self.folder));
        let folder = folder.map_err(|error| cannot_write(self.folder, &error))?;
        let path = inside(&folder, name).map_err(|why| {
            refused(why).help("give `open` a relative path that stays inside the folder of `--split`")
        })?;
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(refused("something that is not a file has that name"));
        }
        let role = format!("one that was opened before, for `{}`", self.options.source_name);
        if let Some(other) = self.claims.claim_name(&path, &role) {
            return Err(refused(&format!("it is the same file as {other}")).help("give each file a name of its own"));
        }
        let shown = self.folder.join(name);
        let target = fs::create_dir_all(folder_of(&path)).and_then(|()| Target::create(&path));
        let target = target.map_err(|error| cannot_write(&shown, &error))?;
        let encoder = Encoder::new(target, self.options.split_encoding).crlf(self.options.split_crlf);
        self.current = Some(Part { shown, encoder });
        Ok(())
    }

    /// Puts the open file in place, if there is one. After a failed write it gives that error, with the file's name.
    pub fn finish(&mut self) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let Some(Part { shown, encoder }) = self.current.take() else { return Ok(()) };
        let target = encoder.finish().map_err(|error| in_file(&shown, &error))?;
        target.commit_under_one_name().map_err(|error| cannot_write(&shown, &error))
    }

    /// Writes to the open file. If that fails, the file is given up, and all that follows fails too.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let failed = self.current.as_mut().and_then(|part| part.encoder.write_all(bytes).err());
        if let Some(error) = failed
            && let Some(part) = self.current.take()
        {
            self.failure = Some(match part.encoder.finish() {
                Err(error) if error.code() == Code::Encoding => in_file(&part.shown, &error),
                _ => cannot_write(&part.shown, &error),
            });
        }
        self.failure.clone().map_or(Ok(()), Err)
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::io(Code::CannotWrite, &format!("cannot write `{}`", printable(&path.to_string_lossy())), error)
}

fn in_file(path: &Path, error: &Error) -> Diagnostic {
    error.first().clone().note(format!("the file is `{}`", printable(&path.to_string_lossy())))
}
