//! Errors and warnings: their codes, their places and how they are shown.

mod code;
mod place;
mod render;

use std::fmt;

pub use code::Code;
pub use place::Place;
pub(crate) use place::{Excerpt, Origin, Site};
pub(crate) use render::{did_you_mean, printable};

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic(pub(crate) Box<Parts>);

#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    pub code: Option<Code>,
    pub message: String,
    /// The first is the place of the diagnostic.
    pub excerpts: Vec<Excerpt>,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
    pub details: Vec<String>,
    pub io: Option<std::io::ErrorKind>,
    /// Whether a script has worded it, for the writer of the source.
    pub is_from_langfile: bool,
}

impl Diagnostic {
    /// An error with no place, for a caller that reports its own failures in the same form.
    #[cold]
    pub fn error(code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Parts { code: Some(code), message: message.into(), ..Parts::default() }))
    }

    /// Adds advice on what to do.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.helps.push(help.into());
        self
    }

    /// The code of an error. A warning has none.
    pub fn code(&self) -> Option<Code> {
        self.0.code
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it is wrong.
    pub fn place(&self) -> Option<&Place> {
        self.0.excerpts.first().map(|excerpt| &excerpt.place)
    }

    /// The lines that the classic report prints above `... Error`.
    pub fn details(&self) -> &[String] {
        &self.0.details
    }

    /// The kind of the failed read or write behind this error.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.io
    }

    /// The whole diagnostic as the command prints it, with ANSI colours if asked.
    pub fn render(&self, colour: bool) -> String {
        render::render(&self.0, colour)
    }

    /// A warning with no place.
    #[cold]
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Parts { message: message.into(), ..Parts::default() }))
    }

    #[cold]
    pub(crate) fn io(code: Code, what: &str, error: &std::io::Error) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(code, format!("{what}: {error}"));
        diagnostic.0.io = Some(error.kind());
        diagnostic
    }

    /// Adds a marked line. The first one added is the place of the diagnostic.
    pub(crate) fn showing(mut self, excerpt: Excerpt) -> Diagnostic {
        self.0.excerpts.push(excerpt);
        self
    }

    /// Puts a marked line before the others, which makes it the place of the diagnostic.
    pub(crate) fn showing_first(mut self, excerpt: Excerpt) -> Diagnostic {
        self.0.excerpts.insert(0, excerpt);
        self
    }

    /// Marks a part of a definition, and where it was added if that was at run time.
    pub(crate) fn at(mut self, site: &Site, label: impl Into<String>) -> Diagnostic {
        self.0.excerpts.push(site.excerpt().labelled(label));
        for added in &site.origin.added_at {
            if !self.0.excerpts.iter().any(|shown| shown.place == added.place) {
                self.0.excerpts.push(added.clone());
            }
        }
        self
    }

    pub(crate) fn with_code(mut self, code: Code) -> Diagnostic {
        self.0.code = Some(code);
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn detail(mut self, line: impl Into<String>) -> Diagnostic {
        self.0.details.push(line.into());
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(formatter, "{place}: ")?;
        }
        match self.code() {
            Some(code) => write!(formatter, "error[{code}]: {}", self.message()),
            None => write!(formatter, "warning: {}", self.message()),
        }
    }
}

/// Why a load or a translation failed.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    first: usize,
}

impl Error {
    /// `None` if all of them are warnings.
    pub(crate) fn among(diagnostics: Vec<Diagnostic>) -> Option<Error> {
        let first = diagnostics.iter().position(|diagnostic| diagnostic.code().is_some())?;
        Some(Error { diagnostics, first })
    }

    /// The code of the first error.
    pub fn code(&self) -> Code {
        self.first().code().unwrap_or(Code::Failed)
    }

    /// The place of the first error.
    pub fn place(&self) -> Option<&Place> {
        self.first().place()
    }

    /// The first error.
    pub fn first(&self) -> &Diagnostic {
        &self.diagnostics[self.first]
    }

    /// All errors in their order. Those of a load have its warnings among them.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error { diagnostics: vec![diagnostic], first: 0 }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.first().fmt(formatter)
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T, E = Diagnostic> = std::result::Result<T, E>;
