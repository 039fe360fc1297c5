//! What each system offers for replacing a file.

use std::fs::File;
use std::io;
use std::path::Path;

/// A file in `folder` that the system removes when it is closed.
pub fn nameless_file(folder: &Path) -> io::Result<File> {
    // Unlike that of `tempfile`, this one has the permissions of any new file, so it is fit to become the target.
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags};
        match rustix::fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, Mode::from(0o666)) {
            Ok(file) => return Ok(file.into()),
            Err(rustix::io::Errno::OPNOTSUPP | rustix::io::Errno::ISDIR) => {}
            Err(error) => return Err(error.into()),
        }
    }
    tempfile::tempfile_in(folder)
}

/// Fails if the name is taken, or if the system cannot do that for this file.
#[cfg(target_os = "linux")]
pub fn give_name(file: &File, path: &Path) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD};
    Ok(rustix::fs::linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
pub fn give_name(_file: &File, _path: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Whether another file under the same name would lose something: other hard links, or an access control list.
#[cfg(unix)]
pub fn has_more_than_a_name(file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;
    #[cfg(target_os = "linux")]
    if rustix::fs::fgetxattr(file, "system.posix_acl_access", &mut [0u8; 0]).is_ok() {
        return true;
    }
    file.metadata().is_ok_and(|metadata| metadata.nlink() > 1)
}

#[cfg(not(unix))]
pub fn has_more_than_a_name(_file: &File) -> bool {
    false
}

pub fn copy_permissions(from: &File, to: &File) -> io::Result<()> {
    let metadata = from.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        std::os::unix::fs::fchown(to, Some(metadata.uid()), Some(metadata.gid()))?;
    }
    to.set_permissions(metadata.permissions())
}
