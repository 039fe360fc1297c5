//! Telling whether two names stand for one file.

use std::fs;
use std::path::{Component, Path, PathBuf};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Identity {
    /// The file need not exist. Devices and pipes have no identity, as they may well be both read and written.
    pub fn of(path: &Path) -> Option<Identity> {
        match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => None,
            #[cfg(unix)]
            Ok(metadata) => Some(Identity::of_inode(&metadata)),
            _ => Some(Identity::of_name(path)),
        }
    }

    fn of_name(path: &Path) -> Identity {
        let path = crate::output::follow_links(path).unwrap_or_else(|| path.to_owned());
        let path = std::path::absolute(&path).unwrap_or(path);
        let existing = path.ancestors().find_map(|head| Some((fs::canonicalize(head).ok()?, head)));
        let (mut resolved, head) = existing.unwrap_or((PathBuf::new(), Path::new("")));
        for component in path.components().skip(head.components().count()) {
            match component {
                Component::ParentDir => _ = resolved.pop(),
                _ => resolved.push(component),
            }
        }
        let case_matters = !cfg!(any(windows, target_os = "macos"));
        Identity::Path(if case_matters { resolved } else { resolved.to_string_lossy().to_lowercase().into() })
    }
}

#[cfg(unix)]
impl Identity {
    fn of_inode(metadata: &fs::Metadata) -> Identity {
        use std::os::unix::fs::MetadataExt;
        Identity::Inode(metadata.dev(), metadata.ino())
    }

    /// The file that a standard stream is redirected to.
    pub fn of_stream(stream: impl std::os::fd::AsFd) -> Option<Identity> {
        let metadata = fs::File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?;
        metadata.is_file().then(|| Identity::of_inode(&metadata))
    }
}

#[cfg(not(unix))]
impl Identity {
    pub fn of_stream<T>(_stream: T) -> Option<Identity> {
        None
    }
}
