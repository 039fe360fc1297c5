//! Keeping an output from overwriting an input, or another output.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::paths::resolve;

/// The files that are in use, each with its role, under whatever names they have. Clones share one list.
///
/// ```
/// let claims = extra::Claims::default();
/// assert_eq!(claims.claim("in.txt", "the source"), None);
/// assert_eq!(claims.claim("./in.txt", "the target").as_deref(), Some("the source"));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Claims(Arc<Mutex<HashMap<Identity, Arc<str>>>>);

#[derive(Debug, PartialEq, Eq, Hash)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Claims {
    /// Gives the file a role, or returns the one that it has already. The file need not exist.
    /// Devices and pipes take no role, as they may well be both read and written.
    pub fn claim(&self, path: impl AsRef<Path>, role: &str) -> Option<String> {
        self.add(path.as_ref(), role, true)
    }

    /// For a file that is about to be replaced, after which its inode may go to any other.
    pub(super) fn claim_name(&self, path: &Path, role: &str) -> Option<String> {
        self.add(path, role, false)
    }

    fn add(&self, path: &Path, role: &str, keeps_inode: bool) -> Option<String> {
        let inode = match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => return None,
            #[cfg(unix)]
            Ok(metadata) => {
                use std::os::unix::fs::MetadataExt;
                Some(Identity::Inode(metadata.dev(), metadata.ino()))
            }
            _ => None,
        };
        let (path, case_matters) = (resolve(path), !cfg!(any(windows, target_os = "macos")));
        let name = Identity::Path(if case_matters { path } else { path.to_string_lossy().to_lowercase().into() });
        let mut roles = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = inode.iter().chain([&name]).find_map(|identity| roles.get(identity)) {
            return Some(known.to_string());
        }
        let role = Arc::<str>::from(role);
        roles.extend(inode.filter(|_| keeps_inode).into_iter().chain([name]).map(|identity| (identity, role.clone())));
        None
    }
}
