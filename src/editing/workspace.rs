//! The langfiles that an editor works on: those that are open, those on disk, and how they extend each other.

use std::collections::{HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;
use std::{fs, io};

use super::Document;
use super::outline::Link;
use crate::bundled;
use crate::definition::Edition;
use crate::limits::Limits;
use crate::load::Resolver;

/// The search for langfiles gives up after this many names, as the folder may be a user's whole home.
const MOST_SEARCHED: usize = 20_000;
/// Folders that are large, and hold nothing that users wrote.
const PASSED_OVER: [&str; 2] = ["target", "node_modules"];

/// What tells that a file has changed.
type Stamp = Option<(SystemTime, u64)>;

type ReadFiles = HashMap<PathBuf, (Stamp, Arc<Document>)>;

/// A clone is cheap, and keeps the open texts as they were.
#[derive(Clone)]
pub struct Workspace {
    open: HashMap<PathBuf, Arc<Document>>,
    roots: Vec<PathBuf>,
    /// The langfiles that the last search found.
    found: Arc<[PathBuf]>,
    read: Arc<Mutex<ReadFiles>>,
    /// The folder under which the bundled langfiles have their paths. One is written there when it is to be shown.
    shelf: PathBuf,
}

/// The files of one language: a langfile, then all that it extends.
pub(super) type Family = Vec<Arc<Document>>;

impl Workspace {
    pub fn new(roots: Vec<PathBuf>, shelf: &Path) -> Workspace {
        Workspace { open: HashMap::new(), roots, found: Arc::default(), read: Arc::default(), shelf: canonical(shelf) }
    }

    /// Lets the text stand for the file, until it is closed.
    pub fn open(&mut self, path: &Path, text: &str) -> Arc<Document> {
        let document = Arc::new(Document::new(canonical(path), text));
        self.open.insert(document.path.clone(), document.clone());
        document
    }

    pub fn close(&mut self, document: &Document) {
        self.open.remove(&document.path);
    }

    /// Looks for langfiles under the roots, and beside and just above the open ones.
    pub fn search(&mut self) {
        let near = self.open.keys().flat_map(|path| path.ancestors().skip(1).take(2)).map(|it| (it.to_owned(), false));
        let mut folders: VecDeque<_> = near.chain(self.roots.iter().map(|root| (root.clone(), true))).collect();
        let (mut found, mut left) = (Vec::new(), MOST_SEARCHED);
        while let Some((folder, goes_down)) = folders.pop_front().filter(|_| left > 0) {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten().take(left) {
                left -= 1;
                let name = entry.file_name().to_string_lossy().into_owned();
                if name.starts_with('.') {
                } else if name.ends_with(".lng") {
                    found.push(canonical(&entry.path()));
                } else if goes_down && !PASSED_OVER.contains(&&*name) && entry.file_type().is_ok_and(|it| it.is_dir()) {
                    folders.push_back((entry.path(), true));
                }
            }
        }
        found.sort();
        found.dedup();
        self.found = found.into();
    }

    pub fn is_bundled(&self, document: &Document) -> bool {
        document.path.starts_with(&self.shelf)
    }

    /// Makes sure that an editor can open the document's path.
    pub fn put_on_disk(&self, document: &Document) -> io::Result<()> {
        let path = &document.path;
        let Some(folder) = path.parent().filter(|_| self.is_bundled(document) && !path.exists()) else { return Ok(()) };
        fs::create_dir_all(folder)?;
        fs::write(path, &document.text)?;
        let mut permissions = fs::metadata(path)?.permissions();
        permissions.set_readonly(true);
        fs::set_permissions(path, permissions)
    }

    pub(super) fn bundled(&self, name: &str) -> Option<Arc<Document>> {
        self.document(&self.shelf.join(bundled::find(name)?.0))
    }

    /// `path` is canonical.
    pub(super) fn document(&self, path: &Path) -> Option<Arc<Document>> {
        if let Some(open) = self.open.get(path) {
            return Some(open.clone());
        }
        let shelved = self.shelved_name(path).and_then(|name| bundled::find(&name));
        let stamp = match shelved {
            Some(_) => None,
            None => {
                let is_fit = |file: &fs::Metadata| file.is_file() && file.len() <= Limits::default().langfile as u64;
                let metadata = path.metadata().ok().filter(is_fit)?;
                Some((metadata.modified().ok()?, metadata.len()))
            }
        };
        let read = || self.read.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = read().get(path).filter(|(known, _)| *known == stamp) {
            return Some(known.clone());
        }
        let document = Arc::new(match shelved {
            Some((_, text)) => Document::new(path.into(), text),
            None => Document::new(path.into(), &decoded(&fs::read(path).ok()?)),
        });
        read().insert(path.into(), (stamp, document.clone()));
        Some(document)
    }

    fn shelved_name(&self, path: &Path) -> Option<String> {
        Some(path.strip_prefix(&self.shelf).ok()?.to_str()?.replace('\\', "/"))
    }

    /// The file that a load would open for the link.
    pub(super) fn linked(&self, holder: &Document, link: &Link) -> Option<Arc<Document>> {
        let name = &holder.text[link.range.clone()];
        let (found, _) = match self.shelved_name(&holder.path) {
            Some(holder) => bundled::find_beside(&holder, name)?,
            None => {
                let beside = canonical(&holder.path.parent()?.join(name));
                if let Some(document) = self.document(&beside).filter(|_| beside != holder.path || !link.is_base) {
                    return Some(document);
                }
                match holder.outline.edition {
                    Edition::First => bundled::find_in_edition1(name)?,
                    Edition::Second => bundled::find(name)?,
                }
            }
        };
        self.bundled(found)
    }

    fn bases(&self, document: &Document) -> Vec<Arc<Document>> {
        let links = document.outline.links.iter().filter(|link| link.is_base);
        links.filter_map(|link| self.linked(document, link)).collect()
    }

    pub(super) fn family(&self, document: &Arc<Document>) -> Family {
        family_by(document, |member| self.bases(member))
    }

    /// The family of each langfile that is open or was found, in the order of their paths.
    pub(super) fn families(&self) -> Vec<Family> {
        let mut paths: Vec<&PathBuf> = self.open.keys().chain(&*self.found).collect();
        paths.sort();
        paths.dedup();
        let mut known: HashMap<PathBuf, Vec<Arc<Document>>> = HashMap::new();
        let mut bases = |it: &Document| known.entry(it.path.clone()).or_insert_with(|| self.bases(it)).clone();
        paths.into_iter().filter_map(|path| Some(family_by(&self.document(path)?, &mut bases))).collect()
    }

    /// The document's family, and then those that it is a part of.
    pub(super) fn relatives(&self, document: &Arc<Document>) -> Family {
        let wholes = self.families().into_iter().filter(|family| has(family, document));
        let mut seen = HashSet::new();
        self.family(document).into_iter().chain(wholes.flatten()).filter(|it| seen.insert(it.path.clone())).collect()
    }
}

fn family_by(document: &Arc<Document>, mut bases: impl FnMut(&Document) -> Vec<Arc<Document>>) -> Family {
    let (mut family, mut next) = (vec![document.clone()], 0);
    while let Some(member) = family.get(next).cloned() {
        for base in bases(&member) {
            if !has(&family, &base) {
                family.push(base);
            }
        }
        next += 1;
    }
    family
}

pub(super) fn has(family: &[Arc<Document>], document: &Document) -> bool {
    family.iter().any(|member| member.path == document.path)
}

/// Also for a file that was never saved.
fn canonical(path: &Path) -> PathBuf {
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.into())
}

/// Any code page of single bytes gives the right columns.
fn decoded(bytes: &[u8]) -> String {
    let unmarked = if str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    unmarked.decode(bytes).0.into_owned()
}

/// A pipe or a device is no file here: reading one could block, or take the editor's own messages.
impl Resolver for Workspace {
    fn is_file(&self, path: &Path) -> bool {
        path.is_file() || self.open.contains_key(&canonical(path))
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        canonical(path)
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match self.open.get(&canonical(path)) {
            // The mark keeps a `Locale` from decoding it once more.
            Some(open) => Ok(["\u{feff}", &open.text].concat().into()),
            None if path.metadata()?.is_file() => crate::load::Disk.read(path, limit),
            None => Err(io::Error::other("it is no plain file")),
        }
    }
}
