//! Writing a file so that it is either the old one or the whole new one.
//!
//! The output goes to a draft that has no name, and so vanishes however the process ends. Only a run that succeeds
//! puts it in the target's place.

mod platform;

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::plan::Location;
use crate::signals;

pub enum Target {
    /// Standard output, a pipe or a device.
    Stream(Box<dyn Write>),
    Draft(Draft),
}

pub struct Draft {
    file: File,
    destination: PathBuf,
    old: Option<File>,
}

impl Target {
    pub fn open(location: &Location) -> io::Result<Target> {
        let Location::File(path) = location else { return Ok(Target::Stream(Box::new(io::stdout().lock()))) };
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::other("it names a folder; to translate into a folder, use `--out-dir`"));
        }
        let Some(destination) = follow_links(path) else {
            return Ok(Target::Stream(Box::new(OpenOptions::new().append(true).open(path)?)));
        };
        // Opened now, so that a target that may not be written is refused before any work.
        let old = match OpenOptions::new().write(true).open(&destination) {
            Ok(old) if old.metadata().is_ok_and(|metadata| metadata.is_file()) => Some(old),
            Ok(device) => return Ok(Target::Stream(Box::new(device))),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let file = match platform::nameless_file(folder_of(&destination)) {
            // The file can be written though its folder cannot.
            Err(error) if old.is_some() && error.kind() != ErrorKind::StorageFull => tempfile::tempfile()?,
            other => other?,
        };
        Ok(Target::Draft(Draft { file, destination, old }))
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Target::Stream(mut stream) => stream.flush(),
            Target::Draft(draft) => signals::uninterrupted(|| draft.commit()),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Target::Stream(stream) => stream,
            Target::Draft(draft) => &mut draft.file,
        }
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
            Some(old) if platform::has_more_than_a_name(&old) => self.overwrite(old),
            Some(old) => match self.replace(Some(&old)) {
                // The owner cannot be kept, the folder is closed to us, or the file is mounted or in use.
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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The end of a chain of symbolic links, which need not exist. `None` for the name of an open descriptor, such as
/// `/dev/stderr`, and for a chain with no end.
pub fn follow_links(path: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if path.starts_with("/dev/fd") || path.starts_with("/proc") && folder_of(&path).ends_with("fd") {
            return None;
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Some(path),
        }
    }
    None
}

#[cfg(test)]
mod tests {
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
