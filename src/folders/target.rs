//! Writing a file so that it is either the old one or the whole new one.
//!
//! The output goes to a draft that has no name, and so vanishes however the process ends. Only a run that succeeds
//! puts it in the target's place.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::paths::{folder_of, follow_links};
use super::platform;
use crate::shutdown::uninterrupted;

/// A file that is written whole or not at all. Until [`Target::commit`] the old one stays as it is, and it passes its
/// owner, permissions and attributes on. A pipe or a device is written at once. There is no buffer.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("out.json");
/// let mut target = extra::Target::create(&path)?;
/// extra::Loader::new().load_path("json")?.translate("[]".as_bytes(), &mut target)?;
/// assert!(!path.exists());
/// target.commit()?;
/// assert!(path.exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Target(Kind);

#[derive(Debug)]
enum Kind {
    Stream(File),
    Draft(Draft),
}

#[derive(Debug)]
struct Draft {
    file: File,
    destination: PathBuf,
    old: Option<File>,
}

impl Target {
    /// Fails if the file may not be written. A symbolic link is followed.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Target> {
        let Some(destination) = follow_links(path.as_ref()) else {
            return Ok(Target(Kind::Stream(OpenOptions::new().append(true).open(path)?)));
        };
        // Opened now, so that a target that may not be written is refused before any work.
        let old = match OpenOptions::new().write(true).open(&destination) {
            Ok(old) if old.metadata().is_ok_and(|metadata| metadata.is_file()) => Some(old),
            Ok(device) => return Ok(Target(Kind::Stream(device))),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let file = match platform::nameless_file(folder_of(&destination)) {
            // The file can be written though its folder cannot.
            Err(error) if old.is_some() && error.kind() != ErrorKind::StorageFull => tempfile::tempfile()?,
            other => other?,
        };
        Ok(Target(Kind::Draft(Draft { file, destination, old })))
    }

    /// Puts what was written in place.
    pub fn commit(self) -> io::Result<()> {
        self.with_draft(Draft::commit)
    }

    /// Leaves the other hard links of the old file as they are, as they may be anywhere.
    pub(super) fn commit_under_one_name(self) -> io::Result<()> {
        self.with_draft(|mut draft| match draft.old.take_if(|old| platform::has_other_names(old)) {
            Some(old) => draft.replace(Some(&old)),
            None => draft.commit(),
        })
    }

    fn with_draft(self, step: impl FnOnce(Draft) -> io::Result<()>) -> io::Result<()> {
        match self.0 {
            Kind::Stream(_) => Ok(()),
            Kind::Draft(draft) => uninterrupted(|| step(draft)),
        }
    }

    fn writer(&mut self) -> &mut File {
        let (Kind::Stream(file) | Kind::Draft(Draft { file, .. })) = &mut self.0;
        file
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Draft {
    fn commit(mut self) -> io::Result<()> {
        match self.old.take() {
            None if platform::give_name(&self.file, &self.destination).is_ok() => Ok(()),
            None => self.replace(None),
            Some(old) if platform::has_other_names(&old) => self.overwrite(old),
            Some(old) => match self.replace(Some(&old)) {
                // The owner or an attribute cannot be kept, the folder is closed to us, or the file is mounted or in use.
                Err(error) if is_refusal(&error) => self.overwrite(old),
                result => result,
            },
        }
    }

    /// Gives the draft a name of its own, and then in one step the target's.
    fn replace(&mut self, old: Option<&File>) -> io::Result<()> {
        let folder = folder_of(&self.destination);
        let inherit = |file: &File| old.map_or(Ok(()), |old| platform::copy_permissions(old, file));
        let mut builder = tempfile::Builder::new();
        builder.prefix(".extra-");
        inherit(&self.file)?;
        let named = match builder.make_in(folder, |path| platform::give_name(&self.file, path)) {
            Ok(named) => named.into_temp_path(),
            Err(_) => {
                let mut copy = builder.make_in(folder, |path| File::create_new(path))?;
                inherit(copy.as_file())?;
                self.file.rewind()?;
                io::copy(&mut self.file, copy.as_file_mut())?;
                copy.into_temp_path()
            }
        };
        Ok(named.persist(&self.destination)?)
    }

    /// Copies the draft into the old file. The part that makes it longer goes first, as that is where space can run
    /// out, and it can be taken back.
    fn overwrite(mut self, mut old: File) -> io::Result<()> {
        let (old_length, new_length) = (old.seek(SeekFrom::End(0))?, self.file.metadata()?.len());
        self.file.seek(SeekFrom::Start(old_length))?;
        if let Err(error) = io::copy(&mut self.file, &mut old) {
            old.set_len(old_length)?;
            return Err(error);
        }
        self.file.rewind()?;
        old.rewind()?;
        io::copy(&mut self.file.take(old_length), &mut old)?;
        old.set_len(new_length)
    }
}

fn is_refusal(error: &io::Error) -> bool {
    use ErrorKind::{CrossesDevices, InvalidInput, PermissionDenied, ReadOnlyFilesystem, ResourceBusy, Unsupported};
    matches!(
        error.kind(),
        PermissionDenied | ResourceBusy | ReadOnlyFilesystem | CrossesDevices | Unsupported | InvalidInput
    )
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// The way of systems that cannot give a name to an open file.
    #[test]
    fn a_draft_that_cannot_be_named_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let (destination, deleted) = (folder.path().join("out.txt"), folder.path().join("draft"));
        for text in ["created", "replaced"] {
            let mut file = File::create_new(&deleted).unwrap();
            fs::remove_file(&deleted).unwrap();
            file.write_all(text.as_bytes()).unwrap();
            let old = OpenOptions::new().write(true).open(&destination).ok();
            Draft { file, destination: destination.clone(), old }.commit().unwrap();
            assert_eq!(fs::read_to_string(&destination).unwrap(), text);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }
}
