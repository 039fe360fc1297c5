//! Finding, reading and decoding the langfiles of one load, each once.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{File, Resolver, Root};
use crate::bundled;
use crate::definition::{Edition, yes_or_no};
use crate::diagnostic::{Code, Diagnostic, Origin, Result, Site, did_you_mean};
use crate::limits::{Limit, Limits};
use crate::script::digest::Digest;
use crate::text::{Decoder, Locale};

/// What makes two names the same file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum FileKey {
    Path(PathBuf),
    Bundled(&'static str),
    Given,
}

pub(super) struct Files<'a> {
    pub list: Vec<File>,
    pub warnings: Vec<Diagnostic>,
    /// Whether bundled files may be taken on trust. All files are then bundled, as such a one names no other.
    pub is_trusted: bool,
    keys: Vec<FileKey>,
    numbers: HashMap<FileKey, usize>,
    resolver: &'a dyn Resolver,
    limits: &'a Limits,
}

impl<'a> Files<'a> {
    pub fn new(resolver: &'a dyn Resolver, limits: &'a Limits) -> Files<'a> {
        let (list, warnings, keys, numbers) = Default::default();
        Files { list, warnings, is_trusted: false, keys, numbers, resolver, limits }
    }

    pub fn open_first(&mut self, root: Root<'_>) -> Result<usize> {
        match root {
            Root::Text { name, text } | Root::Rules { name, text } => {
                self.add(FileKey::Given, name, None, text.as_bytes())
            }
            Root::Path(path) | Root::ToRun(path) => match path.to_str().and_then(bundled::find) {
                Some(found) if !self.resolver.is_file(path) => {
                    // It is known to load only within the usual limit.
                    self.is_trusted = matches!(root, Root::ToRun(_)) && self.limits.work >= Limits::default().work;
                    self.open_bundled(found)
                }
                _ => self.open_path(path),
            },
        }
    }

    /// Opens the file that a line of the file `holder` names. A base that has its holder's name is the bundled one.
    pub fn open_named(&mut self, name: &str, holder: usize, edition: Edition, is_base: bool) -> Result<usize> {
        let beside = |path: &Path| path.parent().unwrap_or(Path::new("")).join(name);
        let (key, file) = (&self.keys[holder], &self.list[holder]);
        let mut path = file.path.as_deref().map_or_else(|| name.into(), beside);
        // The neighbours of a linked langfile may lie beside the link or beside what it points to.
        if let FileKey::Path(real) = key
            && !self.resolver.is_file(&path)
            && self.resolver.is_file(&beside(real))
        {
            path = beside(real);
        }
        let is_holder = match key {
            FileKey::Given => *file.name == *name,
            FileKey::Path(_) => *key == self.key_of(&path),
            FileKey::Bundled(_) => false,
        };
        let found = match (key, edition) {
            (FileKey::Bundled(holder), _) => bundled::find_beside(holder, name),
            (_, Edition::First) => bundled::find_in_edition1(name),
            (_, Edition::Second) => bundled::find(name),
        };
        match found {
            Some(found) if is_holder && is_base => self.open_bundled(found),
            _ if is_holder => Ok(holder),
            Some(found) if matches!(key, FileKey::Bundled(_)) || !self.resolver.is_file(&path) => {
                self.open_bundled(found)
            }
            _ => self.open_path(&path),
        }
    }

    /// For each file, the folder where its programs are looked for first.
    pub fn folders(&self) -> Vec<(Arc<str>, PathBuf)> {
        let folder =
            |file: &File| file.path.as_deref().and_then(Path::parent).map(Path::to_path_buf).unwrap_or_default();
        self.list.iter().map(|file| (file.name.clone(), folder(file))).collect()
    }

    /// The text and the digest of a file that is taken on trust.
    pub fn digested(&self, file: usize) -> Option<(&'static str, &'static Digest)> {
        match (&self.keys[file], &self.list[file].text) {
            (FileKey::Bundled(path), &Cow::Borrowed(text)) if self.is_trusted => Some((text, bundled::digest(path)?)),
            _ => None,
        }
    }

    fn open_bundled(&mut self, (name, text): (&'static str, &'static str)) -> Result<usize> {
        let known = self.numbers.get(&FileKey::Bundled(name)).copied();
        known.map_or_else(|| self.add(FileKey::Bundled(name), name, None, text.as_bytes()), Ok)
    }

    fn key_of(&self, path: &Path) -> FileKey {
        FileKey::Path(self.resolver.canonical(path))
    }

    fn open_path(&mut self, path: &Path) -> Result<usize> {
        let key = self.key_of(path);
        if let Some(&known) = self.numbers.get(&key) {
            return Ok(known);
        }
        let bytes =
            self.resolver.read(path, self.limits.langfile).map_err(|error| cannot_open(self.resolver, path, &error))?;
        self.add(key, &path.to_string_lossy(), Some(path.into()), &bytes)
    }

    fn add(&mut self, key: FileKey, name: &str, path: Option<PathBuf>, bytes: &[u8]) -> Result<usize> {
        if bytes.len() > self.limits.langfile {
            return Err(self
                .limits
                .passed(Limit::Langfile)
                .note(format!("`{name}` is longer than that"))
                .detail(format!("Filename: {name}")));
        }
        let name: Arc<str> = match key {
            _ if self.list.iter().all(|file| *file.name != *name) => name.into(),
            FileKey::Bundled(_) => format!("{name} (bundled)").into(),
            _ => Path::new(".").join(name).to_string_lossy().into(),
        };
        let text = match key {
            // One that has a digest is plain UTF-8, with LF line ends.
            FileKey::Bundled(path) if bundled::digest(path).is_some() => bundled::bundled_text(path).map(Cow::Borrowed),
            _ => None,
        };
        let text = text.map_or_else(|| self.decode(&name, bytes).map(Cow::Owned), Ok)?;
        self.numbers.insert(key.clone(), self.list.len());
        self.keys.push(key);
        self.list.push(File { name, path, text });
        Ok(self.list.len() - 1)
    }

    fn decode(&mut self, name: &Arc<str>, mut bytes: &[u8]) -> Result<String> {
        const CHUNK: usize = 16 << 10;
        let mut decoded = Vec::with_capacity(bytes.len());
        let code_page = code_page(bytes);
        let mut decoder = Decoder::new(&mut bytes, None, code_page);
        let (mut chunk, mut line_ends) = (vec![0; CHUNK], Vec::new());
        let failure = loop {
            line_ends.clear();
            match decoder.read(&mut chunk, &mut line_ends) {
                Ok(0) => break None,
                Ok(length) => decoded.extend_from_slice(&chunk[..length]),
                Err(error) => break Some(error),
            }
        };
        let text = crate::text::utf8(&decoded).into_owned();
        if let Some(mut warning) = decoder.take_warning() {
            let foreign = text.find(|character: char| !character.is_ascii()).unwrap_or(0);
            warning.0.helps.clear();
            self.warnings.push(warning.at(&site_at(name, &text, foreign), "read by a guess").help(ENCODING_CURE));
        }
        match failure {
            None => Ok(text),
            Some(mut error) => {
                // The decoder's advice is about the flag for sources.
                error.0.helps.clear();
                Err(error
                    .at(&site_at(name, &text, text.len()), "cannot be read from here on")
                    .help(ENCODING_CURE)
                    .detail(format!("Filename: {name}")))
            }
        }
    }
}

const ENCODING_CURE: &str = "save the langfile as UTF-8, or name its code page with `UseLocale = Yes` and `Locale`";

fn cannot_open(resolver: &dyn Resolver, path: &Path, error: &io::Error) -> Diagnostic {
    let name = path.to_string_lossy();
    let with_extension = path.with_extension("lng");
    let bundled_names = bundled::all().iter().map(|(file, _)| file.trim_end_matches(".lng"));
    let guess = if with_extension != path && resolver.is_file(&with_extension) {
        Some(format!("did you mean `{}`?", with_extension.display()))
    } else {
        did_you_mean(&path.file_stem().unwrap_or_default().to_string_lossy(), bundled_names)
    };
    Diagnostic::io(Code::CannotOpen, &format!("cannot open the langfile `{name}`"), error)
        .help(guess.unwrap_or_else(|| "give the path of a readable file, or a name that `--list` shows".into()))
        .detail(format!("Filename: {name}"))
}

/// The code page of the file's own `Locale`. It is needed before the file is decoded, but its lines are ASCII.
fn code_page(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
    let settings = lines.skip_while(|line| !line.starts_with(b"[")).skip(1).take_while(|line| !line.starts_with(b"["));
    let (mut in_use, mut locale) = (false, None);
    for (name, value) in settings.filter_map(|line| str::from_utf8(line).ok()?.split_once('=')) {
        if name.trim().eq_ignore_ascii_case("UseLocale") {
            in_use = yes_or_no(value.trim()) == Some(true);
        } else if name.trim().eq_ignore_ascii_case("Locale") {
            locale = Locale::named(value.trim());
        }
    }
    locale.filter(|_| in_use)?.code_page
}

/// The character at an offset of a file's text.
pub(super) fn site_at(file: &Arc<str>, text: &str, at: usize) -> Site {
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].split('\n').next().unwrap_or("");
    let number = text[..start].matches('\n').count() as u32 + 1;
    let origin = Origin { file: file.clone(), line: number, text: line.to_owned().into(), added_at: Vec::new() };
    let length = line[at - start..].chars().next().map_or(0, char::len_utf8);
    Site { origin: Arc::new(origin), range: at - start..at - start + length }
}
