//! Finding, reading and decoding the langfiles of one load, each once.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{File, Source};
use crate::bundled;
use crate::definition::yes_or_no;
use crate::diagnostic::{Code, Diagnostic, Origin, Result, Site, did_you_mean};
use crate::limits::{Limit, Limits};
use crate::text::{Decoder, Locale};

/// What makes two names the same file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    Disk(PathBuf),
    Bundled(&'static str),
    Given,
}

pub(super) struct Files<'a> {
    pub list: Vec<File>,
    pub warnings: Vec<Diagnostic>,
    identities: Vec<Identity>,
    numbers: HashMap<Identity, usize>,
    limits: &'a Limits,
}

impl<'a> Files<'a> {
    pub fn new(limits: &'a Limits) -> Files<'a> {
        Files { list: Vec::new(), warnings: Vec::new(), identities: Vec::new(), numbers: HashMap::new(), limits }
    }

    pub fn open_first(&mut self, source: Source) -> Result<usize> {
        match source {
            Source::Text { name, text } => self.add(Identity::Given, name, None, text.as_bytes()),
            Source::Path(path) => match path.to_str().and_then(bundled::find) {
                Some(found) if !is_file(path) => self.open_bundled(found),
                _ => self.open_path(path),
            },
        }
    }

    /// Opens the file that a line of the file `holder` names. A base that has its holder's name is the bundled one.
    pub fn open_named(&mut self, name: &str, holder: usize, is_base: bool) -> Result<usize> {
        let beside = |path: &Path| path.parent().unwrap_or(Path::new("")).join(name);
        let (identity, file) = (&self.identities[holder], &self.list[holder]);
        let mut path = file.path.as_deref().map_or_else(|| name.into(), beside);
        // The neighbours of a linked langfile may lie beside the link or beside what it points to.
        if let Identity::Disk(real) = identity
            && !is_file(&path)
            && is_file(&beside(real))
        {
            path = beside(real);
        }
        let is_holder =
            if *identity == Identity::Given { *file.name == *name } else { *identity == identity_of(&path) };
        let found = match identity {
            Identity::Bundled(holder) => bundled::find_beside(holder, name),
            _ => bundled::find(name),
        };
        match found {
            Some(found) if is_holder && is_base => self.open_bundled(found),
            _ if is_holder => Ok(holder),
            Some(found) if matches!(identity, Identity::Bundled(_)) || !is_file(&path) => self.open_bundled(found),
            _ => self.open_path(&path),
        }
    }

    /// For each file, the folder where its programs are looked for first.
    pub fn folders(&self) -> Vec<(Arc<str>, PathBuf)> {
        let folder =
            |file: &File| file.path.as_deref().and_then(Path::parent).map(Path::to_path_buf).unwrap_or_default();
        self.list.iter().map(|file| (file.name.clone(), folder(file))).collect()
    }

    fn open_bundled(&mut self, (name, text): (&'static str, &'static str)) -> Result<usize> {
        let known = self.numbers.get(&Identity::Bundled(name)).copied();
        known.map_or_else(|| self.add(Identity::Bundled(name), name, None, text.as_bytes()), Ok)
    }

    fn open_path(&mut self, path: &Path) -> Result<usize> {
        let identity = identity_of(path);
        if let Some(&known) = self.numbers.get(&identity) {
            return Ok(known);
        }
        let bytes = read(path, self.limits.langfile).map_err(|error| cannot_open(path, &error))?;
        self.add(identity, &path.to_string_lossy(), Some(path.into()), &bytes)
    }

    fn add(&mut self, identity: Identity, name: &str, path: Option<PathBuf>, bytes: &[u8]) -> Result<usize> {
        if bytes.len() > self.limits.langfile {
            return Err(self
                .limits
                .passed(Limit::Langfile)
                .note(format!("`{name}` is longer than that"))
                .detail(format!("Filename: {name}")));
        }
        let name: Arc<str> = match identity {
            _ if self.list.iter().all(|file| *file.name != *name) => name.into(),
            Identity::Bundled(_) => format!("{name} (bundled)").into(),
            _ => Path::new(".").join(name).to_string_lossy().into(),
        };
        let text = self.decode(&name, bytes)?;
        self.numbers.insert(identity.clone(), self.list.len());
        self.identities.push(identity);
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
        let text = crate::value::utf8(&decoded).into_owned();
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

/// A pipe or a device counts too.
fn is_file(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_dir())
}

fn identity_of(path: &Path) -> Identity {
    Identity::Disk(path.canonicalize().unwrap_or_else(|_| path.into()))
}

/// Reads at most one byte more than `limit`.
fn read(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    if path.is_dir() {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn cannot_open(path: &Path, error: &io::Error) -> Diagnostic {
    let name = path.to_string_lossy();
    let with_extension = path.with_extension("lng");
    let bundled_names = bundled::all().iter().map(|(file, _)| file.trim_end_matches(".lng"));
    let guess = if with_extension != path && is_file(&with_extension) {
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
    let origin = Origin { file: file.clone(), line: number, text: line.into(), added_at: Vec::new() };
    let length = line[at - start..].chars().next().map_or(0, char::len_utf8);
    Site { origin: Arc::new(origin), range: at - start..at - start + length }
}
