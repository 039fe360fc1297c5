//! `.lng` text to a [`Definition`]. Loading a file and changing a language at run time go through one [`Editor`].
//!
//! [`Editor`]: editor::Editor

mod change;
mod cursor;
mod editor;
mod embed;
mod files;
mod instruction;
mod loader;
mod operand;
mod output;
mod pattern;
mod precedence;
mod rule;
mod sections;
mod table;
#[cfg(test)]
mod tests;
mod unit;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use change::edit;
pub(crate) use loader::load;

use crate::definition::Definition;
use crate::diagnostic::Diagnostic;

/// Where a langfile comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Source<'a> {
    /// A file or, if there is none, the bundled langfile of that name.
    Path(&'a Path),
    /// The files that it names are looked for in the working folder.
    Text { name: &'a str, text: &'a str },
}

/// A langfile that was read.
#[derive(Clone, Debug)]
pub(crate) struct File {
    /// Its name in messages. No other file of the load has it.
    pub name: Arc<str>,
    pub path: Option<PathBuf>,
    /// In UTF-8, with LF line ends.
    pub text: String,
}

#[derive(Debug)]
pub(crate) struct Loaded {
    /// The language asked for, then each that is embedded. They may be incomplete or missing unless `usable`.
    pub units: Vec<Definition>,
    /// The file asked for comes first.
    pub files: Vec<File>,
    /// Errors and warnings, in the order of the files and their lines.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether every error was recovered from.
    pub usable: bool,
}
