//! From the name or the text of a langfile to languages that can run. [`load`] lists the passes.

mod closers;
mod files;
mod layers;
mod read;
mod resolver;
#[cfg(test)]
mod tests;
#[cfg(all(test, feature = "cli"))]
mod trust_tests;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use read::{Reading, read};
pub(crate) use resolver::{Disk, Resolver};

use crate::definition::{Callback, Definition, Name};
use crate::diagnostic::{Diagnostic, Site};
use crate::dialect::Dialect;
use crate::langfile::test_case::test_lints;
use crate::limits::Limits;
use crate::persistent;
use crate::script::Module;

/// The langfile that a load is asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Root<'a> {
    /// A file or, if there is none, the bundled langfile of that name.
    Path(&'a Path),
    /// The same, for a language that is to run. A bundled one is known to have no mistake, so it is not checked, and
    /// its scripts are read as they are needed.
    ToRun(&'a Path),
    /// The files that it names are looked for in the working folder.
    Text { name: &'a str, text: &'a str },
    /// The same, but in edition 2 whatever it begins with.
    Rules { name: &'a str, text: &'a str },
}

/// A langfile that was read.
#[derive(Clone, Debug)]
pub(crate) struct File {
    /// Its name in messages. No other file of the load has it.
    pub name: Arc<str>,
    pub path: Option<PathBuf>,
    /// In UTF-8, with LF line ends.
    pub text: Cow<'static, str>,
}

/// All that a load has found out, whether or not it led to a language.
pub(crate) struct Load {
    /// The file asked for comes first.
    pub files: Vec<File>,
    /// The language asked for, then each that is embedded. Empty unless all could be analysed. They may have faults.
    pub units: Arc<[Dialect]>,
    pub diagnostics: Vec<Diagnostic>,
    /// The lines of `[Tests]` in the file asked for, unread.
    pub tests: Vec<Site>,
    /// Whether the units may run: every error was one that `ErrorRecovery` passed over.
    pub usable: bool,
}

/// What the library's user offers to every langfile of a load.
#[derive(Clone, Default)]
pub(crate) struct Additions {
    pub instructions: Arc<[Name]>,
    pub functions: Module,
    pub callbacks: persistent::HashMap<Name, Callback>,
}

/// Loads a langfile.
///
/// A pass runs only if those before it found no error, since it would report what follows from theirs.
pub(crate) fn load(root: Root<'_>, resolver: &dyn Resolver, additions: &Additions, limits: &Limits) -> Load {
    // Find the files, apply their lines to one definition for each unit, and check the names in those.
    let Reading { units, files, diagnostics, tests, usable } = read(root, resolver, additions, limits);
    let is_trusted = units.first().is_some_and(|unit| unit.is_trusted);
    let mut load = Load { files, units: Arc::default(), diagnostics, tests, usable };
    // Build the automata, the lookahead sets and the lexer's tables.
    load.pass(|load| load.analyse(units, limits));
    // The other passes only check.
    if is_trusted {
        return load;
    }
    // Explain why its parser does not take a grammar.
    let faults = |unit: &Dialect| unit.engine.diagnostics(&unit.grammar, &unit.definition, limits);
    load.pass(|load| load.units.iter().flat_map(faults).collect());
    // Warn of the levels that edition 1 ignores.
    load.pass(|load| load.units.iter().flat_map(|unit| unit.grammar.warnings(&unit.definition, limits)).collect());
    // Check that the records, if the langfile names any, are independent.
    load.pass(|load| load.units.iter().filter_map(|unit| unit.definition.check_records()).collect());
    // Check each embed's closer against the grammar inside it.
    load.pass(|load| closers::conflicts(&load.units));

    debug_assert!(load.usable || load.diagnostics.iter().any(is_error), "a load that fails says why");
    debug_assert!(!load.usable || load.units.first().is_some_and(|unit| unit.definition.settings.start.is_some()));
    load
}

impl Load {
    /// Warnings about the tests that cannot be run.
    pub fn test_lints(&self) -> Vec<Diagnostic> {
        self.units.first().map_or_else(Vec::new, |unit| test_lints(&self.tests, &unit.definition))
    }

    fn pass(&mut self, pass: impl FnOnce(&mut Load) -> Vec<Diagnostic>) {
        if !self.usable {
            return;
        }
        let found = pass(self);
        if found.iter().any(is_error) {
            // The first error gives its code to the load, so those that were passed over go last.
            self.usable = false;
            self.diagnostics.sort_by_key(is_error);
            let warnings = self.diagnostics.partition_point(|diagnostic| !is_error(diagnostic));
            self.diagnostics.splice(warnings..warnings, found);
        } else {
            self.diagnostics.extend(found);
        }
    }

    fn analyse(&mut self, definitions: Vec<Definition>, limits: &Limits) -> Vec<Diagnostic> {
        let count = definitions.len();
        debug_assert!(definitions.iter().flat_map(|unit| unit.embeds.iter()).all(|embed| embed.unit < count));
        let units = definitions.into_iter().map(|definition| Dialect::new(definition, limits));
        Vec::from_iter(units.collect::<Result<_, _>>().map(|units| self.units = units).err())
    }
}

fn is_error(diagnostic: &Diagnostic) -> bool {
    diagnostic.code().is_some()
}
