//! The files that scripts read, under `--data`.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

use super::paths::inside;
use crate::Options;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::limits::Limit;
use crate::text::{Decoder, Unpacked};

pub(crate) struct Data<'a> {
    options: &'a Options,
    code_page: Option<&'static encoding_rs::Encoding>,
    warning: Option<Diagnostic>,
}

impl<'a> Data<'a> {
    /// `code_page` is that of the language's locale.
    pub fn new(options: &'a Options, code_page: Option<&'static encoding_rs::Encoding>) -> Data<'a> {
        Data { options, code_page, warning: None }
    }

    /// `None` if there is no folder or no such file, or if the name is refused.
    pub fn read(&mut self, name: &str) -> Result<Option<String>> {
        let Some(given) = &self.options.data else { return Ok(None) };
        let folder = fs::canonicalize(given).map_err(|error| cannot_open(given, &error))?;
        let Ok(path) = inside(&folder, name) else { return Ok(None) };
        let shown = given.join(name);
        // Opening a named pipe could wait for ever.
        let opened = fs::metadata(&path).and_then(|found| found.is_file().then(|| File::open(&path)).transpose());
        match opened {
            Ok(Some(file)) => self.decode(file, &shown.to_string_lossy()).map(Some),
            Ok(None) => Ok(None),
            Err(error) if is_absence(&error) => Ok(None),
            Err(error) => Err(cannot_open(&shown, &error)),
        }
    }

    /// The warning about the encoding of the file that was read last, once.
    pub fn take_warning(&mut self) -> Option<Diagnostic> {
        self.warning.take()
    }

    fn decode(&mut self, mut file: File, name: &str) -> Result<String> {
        const CHUNK: usize = 16 << 10;
        let limits = &self.options.limits;
        let mut unpacked = Unpacked::new(&mut file, name);
        let mut decoder = Decoder::new(&mut unpacked, None, self.code_page);
        let (mut text, mut chunk, mut line_ends) = (String::new(), vec![0; CHUNK], Vec::new());
        let in_file = |mut diagnostic: Diagnostic, place: String| {
            if diagnostic.code().is_none_or(|code| code == Code::Encoding) {
                // The decoder's advice is about the flag for sources.
                diagnostic.0.helps = vec!["save the file as UTF-8".into()];
            }
            diagnostic.note(format!("that is in the data file `{name}`{place}"))
        };
        loop {
            line_ends.clear();
            match decoder.read(&mut chunk, &mut line_ends) {
                Ok(0) => break,
                Ok(count) if text.len() + count > limits.text => {
                    return Err(in_file(limits.passed(Limit::Text), String::new()));
                }
                Ok(count) => text.push_str(&String::from_utf8_lossy(&chunk[..count])),
                Err(error) => return Err(in_file(error, format!(", at line {}", text.matches('\n').count() + 1))),
            }
        }
        self.warning = decoder.take_warning().map(|warning| in_file(warning, String::new()));
        Ok(text)
    }
}

fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::InvalidFilename)
}

fn cannot_open(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::io(Code::CannotOpen, &format!("cannot open `{}`", path.display()), error)
}
