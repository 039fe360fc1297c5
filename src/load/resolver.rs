//! Where the langfiles of a load come from.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Answers for paths. A name that leads to no file here may still be that of a bundled langfile.
pub(crate) trait Resolver {
    fn is_file(&self, path: &Path) -> bool;

    /// The one path that all paths to the same file have in common. One that leads nowhere stays as it is.
    fn canonical(&self, path: &Path) -> PathBuf;

    /// Gives up after more than `limit` bytes, and returns those.
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;
}

/// The file system. Under a fuzzer it has no files, as a langfile may name any path.
pub(crate) struct Disk;

impl Resolver for Disk {
    /// A pipe or a device counts too.
    fn is_file(&self, path: &Path) -> bool {
        !cfg!(fuzzing) && path.metadata().is_ok_and(|metadata| !metadata.is_dir())
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        if cfg!(fuzzing) { path.into() } else { path.canonicalize().unwrap_or_else(|_| path.into()) }
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        if cfg!(fuzzing) {
            return Err(io::ErrorKind::NotFound.into());
        }
        if path.is_dir() {
            return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}
