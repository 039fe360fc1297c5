//! The paths by which one file of a run refers to another.

use std::path::{Component, Path};

use super::paths::{folder_of, inside, resolve};
use crate::Options;

/// The ways from the file that is being written.
pub(crate) struct Routes<'a> {
    options: &'a Options,
    from: &'a Path,
}

impl<'a> Routes<'a> {
    /// `opened` is the file under `--split` that takes the output, if one does.
    pub fn new(options: &'a Options, opened: Option<&'a Path>) -> Routes<'a> {
        Routes { options, from: opened.or(options.target_path.as_deref()).map_or(Path::new("."), folder_of) }
    }

    /// The way to the file of that name under `--data`, or else beside the output, the target or the source.
    pub fn to_file(&self, name: &str) -> Option<String> {
        let Options { data, target_path: target, source_path: source, .. } = self.options;
        let beside = [target, source].into_iter().flatten().map(|file| folder_of(file));
        let mut folders: Vec<&Path> = data.as_deref().into_iter().collect();
        folders.extend((target.is_some() || self.options.split.is_some()).then_some(self.from));
        folders.extend(beside);
        folders.dedup();
        folders.into_iter().filter(|folder| folder.join(name).is_file()).find_map(|folder| {
            let file = inside(&resolve(folder), name).ok()?;
            self.way_to(&file)
        })
    }

    /// What stands before the name of a file under `--split`: nothing, or a path that ends in `/`.
    pub fn to_split_folder(&self) -> Option<String> {
        let way = self.way_to(&resolve(self.options.split.as_deref()?))?;
        Some(if way.is_empty() { way } else { way + "/" })
    }

    fn way_to(&self, end: &Path) -> Option<String> {
        let from = resolve(self.from);
        let shared = from.components().zip(end.components()).take_while(|(a, b)| a == b).count();
        // On another drive there is no relative way.
        let up = from.components().skip(shared).filter(|_| shared > 0).map(|_| Component::ParentDir);
        let steps: Option<Vec<&str>> =
            up.chain(end.components().skip(shared)).map(|step| step.as_os_str().to_str()).collect();
        Some(steps?.join("/"))
    }
}
