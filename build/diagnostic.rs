//! As much of the library's `diagnostic` as the reader of scripts needs. The build shows no message.

use std::ops::Range;
use std::sync::Arc;

pub type Result<T> = std::result::Result<T, Diagnostic>;

pub enum Code {
    MalformedLine,
}

#[derive(Default)]
pub struct Diagnostic(pub Box<Parts>);

#[derive(Default)]
pub struct Parts {
    pub helps: Vec<String>,
}

impl Diagnostic {
    pub fn error(_: Code, _: impl Into<String>) -> Diagnostic {
        Diagnostic::default()
    }

    pub fn at(self, _: &Site, _: impl Into<String>) -> Diagnostic {
        self
    }

    pub fn note(self, _: impl Into<String>) -> Diagnostic {
        self
    }

    pub fn help(self, _: impl Into<String>) -> Diagnostic {
        self
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub text: String,
    pub added_at: Vec<()>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub origin: Arc<Origin>,
    pub range: Range<usize>,
}

impl Site {
    pub fn part(&self, range: Range<usize>) -> Site {
        Site { origin: self.origin.clone(), range: self.range.start + range.start..self.range.start + range.end }
    }

    pub fn trimmed(&self) -> Site {
        self.clone()
    }

    pub fn text(&self) -> &str {
        &self.origin.text[self.range.clone()]
    }
}
