//! Waiting for the langfiles or a source to be saved.
//!
//! The files are polled. That needs nothing of the system, and sees the saves that notifications miss: those by
//! renaming, behind links, and on network drives.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::console::{Console, Stream};
use crate::failure::Status;
use crate::plan::{Location, Plan};

const INTERVAL: Duration = Duration::from_millis(100);

/// The time of the last change and the size, if the file is there.
type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
pub struct Watch {
    /// For a translation, empty without `--watch`.
    stamps: HashMap<PathBuf, Stamp>,
    langfiles: HashSet<PathBuf>,
    /// The sources that were saved, if the language is as it was.
    only: Option<HashSet<PathBuf>>,
}

impl Watch {
    /// Made before the files are read, so that a save during a run is not missed.
    pub fn new(plan: &Plan<'_>) -> Watch {
        let mut watch = Watch::default();
        if plan.args.watch {
            let sources = plan.sources();
            let paths = sources.iter().filter_map(Location::path).chain(plan.langfile);
            watch.stamps = paths.map(|path| (path.to_owned(), stamp(path))).collect();
            watch.langfiles.extend(plan.langfile.map(Path::to_owned));
        }
        watch
    }

    pub fn add_langfiles(&mut self, paths: &[&Path]) {
        if !self.stamps.is_empty() {
            for &path in paths {
                self.stamps.entry(path.to_owned()).or_insert_with(|| stamp(path));
                self.langfiles.insert(path.to_owned());
            }
        }
    }

    /// For a file, or a folder whose list of files matters, that is about to be read.
    pub fn add(&mut self, path: &Path) {
        self.stamps.entry(path.to_owned()).or_insert_with(|| stamp(path));
    }

    /// Does the work once or, if it is to be watched, after each change to the files that it adds.
    pub fn repeat(is_watched: bool, console: &Console, mut work: impl FnMut(&mut Watch) -> Status) -> Status {
        let mut watch = Watch::default();
        loop {
            let status = work(&mut watch);
            if !is_watched {
                return status;
            }
            console.write(Stream::Err, "\nWatching for changes. Ctrl-C stops.\n\n");
            watch.wait_for_change();
        }
    }

    pub fn is_due(&self, source: &Location) -> bool {
        self.only.as_ref().zip(source.path()).is_none_or(|(saved, path)| saved.contains(path))
    }

    /// Returns when a file has changed and then all have been still for a moment, as a save may take several steps.
    pub fn wait_for_change(&mut self) {
        let mut saved = HashSet::new();
        loop {
            std::thread::sleep(INTERVAL);
            let mut is_still = true;
            for (path, known) in &mut self.stamps {
                let now = stamp(path);
                if std::mem::replace(known, now) != now {
                    saved.insert(path.clone());
                    is_still = false;
                }
            }
            if is_still && !saved.is_empty() {
                break;
            }
        }
        self.only = saved.is_disjoint(&self.langfiles).then_some(saved);
    }
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
