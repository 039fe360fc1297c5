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

/// A draft is written in whole blocks of this size, for which the system takes a third less time than for others.
const BLOCK: usize = 256 << 10;

/// A file that is written whole or not at all. Until [`Target::commit`] the old one stays as it is, and it passes its
/// owner, permissions and attributes on. A pipe or a device is written at once, with no buffer.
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
    /// The bytes in `file`, and those that wait until they fill a block.
    written: u64,
    waiting: Vec<u8>,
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
        Ok(Target(Kind::Draft(Draft::new(file, destination, old))))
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
            Kind::Draft(mut draft) => {
                draft.file.write_all(&draft.waiting)?;
                uninterrupted(|| step(draft))
            }
        }
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.0 {
            Kind::Stream(file) => file.write(bytes),
            Kind::Draft(draft) => draft.write(bytes),
        }
    }

    /// No one can read a draft, so what waits in one may go on waiting.
    fn flush(&mut self) -> io::Result<()> {
        if let Kind::Stream(file) = &mut self.0 { file.flush() } else { Ok(()) }
    }
}

impl Draft {
    fn new(file: File, destination: PathBuf, old: Option<File>) -> Draft {
        Draft { file, destination, old, written: 0, waiting: Vec::new() }
    }

    /// The first block is written as it comes, so a short file needs no buffer.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(room @ 1..) = (BLOCK as u64).checked_sub(self.written) {
            let count = self.file.write(&bytes[..bytes.len().min(room as usize)])?;
            self.written += count as u64;
            return Ok(count);
        }
        if self.waiting.len() == BLOCK {
            // The new text takes the memory in which the system has kept the old, and does not crowd out other files.
            self.old.iter().for_each(|old| platform::forget_cached(old, self.written, BLOCK as u64));
            self.file
                .write_all(&self.waiting)
                .or_else(|error| self.file.seek(SeekFrom::Start(self.written)).and(Err(error)))?;
            self.written += BLOCK as u64;
            self.waiting.clear();
        }
        let count = bytes.len().min(BLOCK - self.waiting.len());
        self.waiting.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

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

    #[test]
    fn a_long_draft_is_whole_however_its_writes_fall() {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut random) = (folder.path().join("out"), fastrand::Rng::with_seed(1));
        for len in [3 * BLOCK + 7, 2 * BLOCK, BLOCK, BLOCK + 1] {
            let (old, text) = (fs::read(&path).ok(), (0..len).map(|_| random.u8(..)).collect::<Vec<u8>>());
            let mut target = Target::create(&path).unwrap();
            text.chunks(random.usize(1000..2 * BLOCK)).for_each(|piece| target.write_all(piece).unwrap());
            assert!(fs::read(&path).ok() == old);
            target.commit().unwrap();
            assert!(fs::read(&path).unwrap() == text);
        }
    }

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
            Draft::new(file, destination.clone(), old).commit().unwrap();
            assert_eq!(fs::read_to_string(&destination).unwrap(), text);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }
}
