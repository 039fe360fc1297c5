//! The only files that a draft can extend or embed, besides the bundled ones.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Draft, MOST_TEXT, tight_limits};
use crate::diagnostic::{Code, Diagnostic, Error};
use crate::load::{Additions, Disk, Resolver, Root, load};
use crate::text::{Decoder, Unpacked};

/// Copies of the files that one load has read. It never looks at the disk again, so no name can lead anywhere else.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Shelf {
    /// By canonical path.
    texts: BTreeMap<String, String>,
    /// The canonical path for each that the load has asked about.
    canonical: BTreeMap<String, String>,
}

fn key(path: &Path) -> String {
    path.components().filter(|part| *part != Component::CurDir).collect::<PathBuf>().to_string_lossy().into()
}

impl Shelf {
    /// Reads a langfile, which may have mistakes, and all that it extends or embeds. Gives a draft with no source.
    pub fn stock(langfile: &Path) -> Result<(Shelf, Draft), Error> {
        let recorder = Recorder::default();
        let mut load = load(Root::Path(langfile), &recorder, &Additions::default(), &tight_limits());
        let Some(first) = load.files.first() else {
            load.diagnostics.iter_mut().filter(|it| it.code() == Some(Code::Limit)).for_each(super::reword);
            let unread = || Diagnostic::error(Code::CannotOpen, "cannot open the langfile").into();
            return Err(Error::among(load.diagnostics).unwrap_or_else(unread));
        };
        let draft =
            Draft { langfile_name: first.name.to_string(), langfile: first.text.to_string(), ..Draft::default() };
        let mut shelf = Shelf { canonical: recorder.0.take(), ..Shelf::default() };
        for file in &load.files {
            file.path.iter().for_each(|path| shelf.put(path, &file.text));
        }
        Ok((shelf, draft))
    }

    pub(super) fn put(&mut self, path: &Path, text: &str) {
        self.texts.insert(self.canonical_key(path), text.into());
    }

    fn canonical_key(&self, path: &Path) -> String {
        let key = key(path);
        self.canonical.get(&key).cloned().unwrap_or(key)
    }
}

impl Resolver for Shelf {
    fn is_file(&self, path: &Path) -> bool {
        self.texts.contains_key(&self.canonical_key(path))
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.canonical_key(path).into()
    }

    fn read(&self, path: &Path, _limit: usize) -> io::Result<Vec<u8>> {
        const REFUSAL: &str = "the playground has only the bundled ones, and those that were in use at its start";
        let text = self.texts.get(&self.canonical_key(path)).ok_or_else(|| io::Error::other(REFUSAL))?;
        // The mark keeps a `Locale` from decoding it once more.
        Ok(["\u{feff}", text].concat().into())
    }
}

/// The disk, with a note of where each path has led.
#[derive(Default)]
struct Recorder(RefCell<BTreeMap<String, String>>);

impl Resolver for Recorder {
    fn is_file(&self, path: &Path) -> bool {
        Disk.is_file(path)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        let canonical = Disk.canonical(path);
        self.0.borrow_mut().insert(key(path), key(&canonical));
        canonical
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        Disk.read(path, limit)
    }
}

impl Draft {
    /// Takes its source from a file, which is unpacked and decoded as any source is.
    pub fn read_source(&mut self, name: &str, file: &mut dyn Read) -> Result<(), Diagnostic> {
        let mut unpacked = Unpacked::new(file, name);
        let mut decoder = Decoder::new(&mut unpacked, None, None);
        let (mut text, mut chunk) = (Vec::new(), vec![0; 16 << 10]);
        while let count @ 1.. = decoder.read(&mut chunk, &mut Vec::new())? {
            text.extend(&chunk[..count]);
            if text.len() > MOST_TEXT {
                return Err(super::too_long(&format!("`{name}`")).help("give it the first lines of the file"));
            }
        }
        (self.source_name, self.source) = (name.into(), String::from_utf8_lossy(&text).into());
        Ok(())
    }
}
