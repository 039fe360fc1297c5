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

/// Whether the file has other hard links.
#[cfg(unix)]
pub fn has_other_names(file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|metadata| metadata.nlink() > 1)
}

#[cfg(not(unix))]
pub fn has_other_names(_file: &File) -> bool {
    false
}

/// The owner, the mode, and on Linux the access control list and the other extended attributes.
pub fn copy_permissions(from: &File, to: &File) -> io::Result<()> {
    let metadata = from.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        std::os::unix::fs::fchown(to, Some(metadata.uid()), Some(metadata.gid()))?;
    }
    #[cfg(target_os = "linux")]
    copy_attributes(from, to).map_err(|error| io::Error::new(io::ErrorKind::Unsupported, error))?;
    to.set_permissions(metadata.permissions())
}

/// Also removes those that `to` has inherited from its folder.
#[cfg(target_os = "linux")]
fn copy_attributes(from: &File, to: &File) -> rustix::io::Result<()> {
    use std::collections::BTreeMap;

    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, flistxattr_query, fremovexattr, fsetxattr};

    /// The kernel's limit on a value, and on the list of names.
    const LARGEST: usize = 64 << 10;
    /// These vouch for the old content, and a write in place would end them too.
    const OF_CONTENT: [&[u8]; 3] = [b"security.capability", b"security.ima", b"security.evm"];

    let attributes = |file: &File| -> rustix::io::Result<BTreeMap<Vec<u8>, Vec<u8>>> {
        if let Ok(0) | Err(rustix::io::Errno::OPNOTSUPP) = flistxattr_query(file) {
            return Ok(BTreeMap::new());
        }
        let (mut names, mut value) = (vec![0u8; LARGEST], vec![0u8; LARGEST]);
        let length = flistxattr(file, &mut names[..])?;
        let names =
            names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty() && !OF_CONTENT.contains(name));
        names
            .map(|name| fgetxattr(file, name, &mut value[..]).map(|length| (name.to_vec(), value[..length].to_vec())))
            .collect()
    };
    let (wanted, present) = (attributes(from)?, attributes(to)?);
    for name in present.keys().filter(|name| !wanted.contains_key(*name)) {
        fremovexattr(to, &name[..])?;
    }
    for (name, value) in wanted.iter().filter(|(name, value)| present.get(*name) != Some(value)) {
        fsetxattr(to, &name[..], value, XattrFlags::empty())?;
    }
    Ok(())
}

/// Tells the system that it need not keep that part of the file in memory. The file stays as it is.
pub(super) fn forget_cached(_file: &File, _offset: u64, _len: u64) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(_file, _offset, std::num::NonZeroU64::new(_len), rustix::fs::Advice::DontNeed);
}
