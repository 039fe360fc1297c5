//! Looks at a language without running it: dumps, the listing and further warnings.

mod costs;
mod diagram;
mod dot;
mod escapes;
mod html;
mod json;
mod lints;
mod listing;
mod prospects;
mod shadows;
mod slips;
mod states;
mod text;
mod tree;
mod unused;
mod variables;
mod view;

use std::path::Path;

#[cfg(feature = "cli")]
pub(crate) use html::{Figure, figures};
pub(crate) use lints::lints;

use crate::dialect::Dialect;
use crate::load::{Load, Root};
use crate::{Diagnostic, Error, Language, Limits, Loader};

/// The forms of [`Inspection::dump`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DumpFormat {
    /// Settings, names, sets, rule trees and instructions, to read.
    Text,
    /// The same as one JSON object.
    Json,
    /// The rule trees, for Graphviz.
    Dot,
    /// One page of railroad diagrams.
    Html,
}

/// All that a load has found out, whether or not it led to a language.
pub struct Inspection {
    pub(crate) loader: Loader,
    pub(crate) load: Load,
}

impl Loader {
    /// Loads like [`Loader::load_path`], and keeps what it has learnt even if the load fails.
    pub fn inspect(&self, path: impl AsRef<Path>) -> Inspection {
        Inspection { loader: self.clone(), load: self.load(Root::Path(path.as_ref())) }
    }

    /// As [`Loader::inspect`], but as quick as [`Loader::load_path`], which takes a bundled langfile on trust.
    #[doc(hidden)]
    pub fn inspect_to_run(&self, path: &Path) -> Inspection {
        Inspection { loader: self.clone(), load: self.load(self.root_to_run(path)) }
    }

    /// The same for a text of edition 2, whatever it begins with. `name` stands for it in messages.
    pub fn inspect_rules(&self, name: &str, text: &str) -> Inspection {
        Inspection { loader: self.clone(), load: self.load(Root::Rules { name, text }) }
    }
}

impl Inspection {
    /// The language, or why there is none.
    pub fn language(&self) -> Result<Language, Error> {
        self.loader.language(&self.load)
    }

    /// The errors and warnings of the load.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.load.diagnostics
    }

    /// Warnings about parts of the language that can never be used, or are most likely slips.
    pub fn lints(&self) -> Vec<Diagnostic> {
        let of_rules = self.load.files.first().map(|asked_for| lints(&self.load.units, &asked_for.name));
        of_rules.into_iter().flatten().chain(self.load.test_lints()).collect()
    }

    /// Each line of the langfiles with its number and its errors, and a summary.
    pub fn listing(&self, warnings: bool) -> String {
        let shown = self.load.diagnostics.iter().filter(|diagnostic| warnings || diagnostic.code().is_some());
        listing::listing(&self.load.files, &shown.collect::<Vec<_>>(), self.load.usable)
    }

    /// The language in one of the formats. A grammar that is not kind has one too, but a file with other errors not.
    pub fn dump(&self, format: DumpFormat) -> Option<String> {
        let (units, limits) = (&*self.load.units, &self.loader.limits);
        (!units.is_empty()).then(|| match format {
            DumpFormat::Json => json::dump(units, limits),
            DumpFormat::Text => text::dump(units, limits),
            DumpFormat::Dot => dot::dump(units, limits),
            DumpFormat::Html => html::dump(units, &self.load.diagnostics, limits),
        })
    }

    /// The parser that runs the language, as the setting `Parser` names it. There is none for a language that did not
    /// load, or that has nothing of edition 2 and so has no choice.
    pub fn parser(&self) -> Option<&'static str> {
        let outermost = self.load.units.first().filter(|_| self.load.usable)?;
        let definition = &outermost.definition;
        (definition.has_sorts() || definition.setting_site("Parser").is_some()).then(|| outermost.parser().word())
    }

    /// The paths of the langfiles that were read.
    pub fn files(&self) -> Vec<&Path> {
        self.load.files.iter().filter_map(|file| file.path.as_deref()).collect()
    }
}

/// The text dump of one language, without those that it embeds.
pub(crate) fn text_dump(dialect: &Dialect, limits: &Limits) -> String {
    text::dump(std::slice::from_ref(dialect), limits)
}
