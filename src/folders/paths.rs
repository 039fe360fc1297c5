//! Where a name really leads.

use std::fs;
use std::path::{Component, Path, PathBuf};

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The end of a chain of symbolic links, which need not exist. `None` for the name of an open descriptor, such as
/// `/dev/stderr`, and for a chain with no end.
pub(super) fn follow_links(path: &Path) -> Option<PathBuf> {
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

/// The absolute path with its links followed, as far as it exists.
pub(super) fn resolve(path: &Path) -> PathBuf {
    let path = follow_links(path).unwrap_or_else(|| path.to_owned());
    let path = std::path::absolute(&path).unwrap_or(path);
    let existing = path.ancestors().find_map(|head| Some((fs::canonicalize(head).ok()?, head)));
    let (mut resolved, head) = existing.unwrap_or((PathBuf::new(), Path::new("")));
    for component in path.components().skip(head.components().count()) {
        match component {
            Component::ParentDir => _ = resolved.pop(),
            _ => resolved.push(component),
        }
    }
    resolved
}

/// The file that a script means by `name`, or why it may not have it. `folder` is canonical.
pub(super) fn inside(folder: &Path, name: &str) -> Result<PathBuf, &'static str> {
    let is_forbidden = |character| character == '\0' || cfg!(windows) && matches!(character, '\\' | ':');
    if name.starts_with('/') {
        return Err("it is absolute");
    } else if name.split('/').any(|part| part == "..") {
        return Err("it has `..` as a part");
    } else if matches!(name.rsplit('/').next(), Some("" | ".")) {
        return Err("it has no file name");
    } else if name.contains(is_forbidden) {
        return Err("it has a character that no file name can have");
    }
    let path = resolve(&folder.join(name));
    // A link to `missing/../other` resolves to a path whose own links have not been followed.
    let stays_inside = path.starts_with(folder) && !path.is_symlink() && resolve(&path) == path;
    if stays_inside { Ok(path) } else { Err("a link leads out of the folder") }
}
