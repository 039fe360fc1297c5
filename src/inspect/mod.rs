//! Looks at a language without running it: dumps, the listing and further warnings.

mod diagram;
mod dot;
mod escapes;
mod html;
mod json;
mod lints;
mod listing;
mod prospects;
mod shadows;
mod text;
mod tree;
mod variables;
mod view;

use std::path::Path;
use std::sync::Arc;

use crate::definition::{Embed, terminal};
use crate::dialect::Dialect;
use crate::langfile::{self, File, Source};
use crate::{Code, Diagnostic, Error, Language, Limits, Loader};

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
    loader: Loader,
    files: Vec<File>,
    /// Empty unless every grammar could be analysed. They may have faults.
    units: Arc<[Dialect]>,
    diagnostics: Vec<Diagnostic>,
    usable: bool,
}

impl Inspection {
    pub(crate) fn new(loader: &Loader, source: Source<'_>) -> Inspection {
        let limits = &loader.limits;
        let loaded = langfile::load(source, loader.custom.iter().map(|(name, _)| name.clone()).collect(), limits);
        let (mut diagnostics, mut units, mut faults) = (loaded.diagnostics, Vec::new(), Vec::new());
        if loaded.usable {
            match loaded.units.into_iter().map(|definition| Dialect::new(definition, limits)).collect() {
                Ok(analysed) => units = analysed,
                Err(error) => faults.push(error),
            }
        }
        faults.extend(units.iter().flat_map(|unit: &Dialect| unit.grammar.diagnostics(&unit.definition, limits)));
        if faults.is_empty() {
            let embeds = units.iter().flat_map(|unit| unit.definition.embeds.iter());
            faults.extend(embeds.filter_map(|embed| closer_conflict(embed, &units[embed.unit])));
        }
        let usable = loaded.usable && faults.is_empty();
        // Errors that were passed over must not give their code to a load that fails for another reason.
        if !usable && loaded.usable {
            diagnostics.sort_by_key(|diagnostic| diagnostic.code().is_some());
            let warnings = diagnostics.partition_point(|diagnostic| diagnostic.code().is_none());
            diagnostics.splice(warnings..warnings, faults);
        }
        Inspection { loader: loader.clone(), files: loaded.files, units: units.into(), diagnostics, usable }
    }

    /// The language, or why there is none.
    pub fn language(&self) -> Result<Language, Error> {
        match Error::among(self.diagnostics.clone()).filter(|_| !self.usable) {
            Some(error) => Err(error),
            None => Ok(Language::new(self.units.clone(), self.loader.custom.clone(), self.diagnostics.clone())),
        }
    }

    /// The errors and warnings of the load.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Warnings about parts of the language that can never be used, or are most likely slips.
    pub fn lints(&self) -> Vec<Diagnostic> {
        self.files.first().map_or_else(Vec::new, |asked_for| lints::lints(&self.units, &asked_for.name))
    }

    /// Each line of the langfiles with its number and its errors, and a summary.
    pub fn listing(&self, warnings: bool) -> String {
        let shown = self.diagnostics.iter().filter(|diagnostic| warnings || diagnostic.code().is_some());
        listing::listing(&self.files, &shown.collect::<Vec<_>>(), self.usable)
    }

    /// The language in one of the formats. A grammar that is not kind has one too, but a file with other errors not.
    pub fn dump(&self, format: DumpFormat) -> Option<String> {
        let (units, limits) = (&*self.units, &self.loader.limits);
        (!units.is_empty()).then(|| match format {
            DumpFormat::Json => json::dump(units, limits),
            DumpFormat::Text => text::dump(units, limits),
            DumpFormat::Dot => dot::dump(units, limits),
            DumpFormat::Html => html::dump(units, &self.diagnostics, limits),
        })
    }

    /// The paths of the langfiles that were read.
    pub fn files(&self) -> Vec<&Path> {
        self.files.iter().filter_map(|file| file.path.as_deref()).collect()
    }
}

/// The text dump of one language, without those that it embeds.
pub(crate) fn text_dump(dialect: &Dialect, limits: &Limits) -> String {
    text::dump(std::slice::from_ref(dialect), limits)
}

/// A closer that is a keyword or symbol of the inner language may not come where that language could also end.
/// Against a pattern it wins, as a symbol would.
fn closer_conflict(embed: &Embed, inner: &Dialect) -> Option<Diagnostic> {
    let token = inner.lexicon.whole_token(&embed.closer).filter(|&token| !embed.raw && token != terminal::END)?;
    let is_bracket = inner.definition.settings.brackets.iter().any(|(_, closing)| embed.closer.chars().eq([*closing]));
    let start = match &embed.start {
        Some(name) => inner.definition.nonterminals.find(name)?,
        None => inner.definition.settings.start.as_ref()?.id,
    };
    let (nonterminal, edge) =
        inner.grammar.continues_at_end(start, token).filter(|_| !(is_bracket && inner.lexicon.layout.is_some()))?;
    let (closer, name) = (&embed.closer, inner.definition.nonterminals.name(nonterminal));
    Some(
        Diagnostic::error(
            Code::Conflict,
            format!("`{closer}` could close the block, or go on with `{name}` inside it"),
        )
        .at(&embed.site, "it is the closer here")
        .at(&edge.site, "the inner language could end before this, or take it")
        .help("choose another closer, or add `raw` so that the first one always closes")
        .detail(embed.site.classic_line()),
    )
}
