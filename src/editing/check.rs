//! A real load of a file as it is being edited: its errors and lints, and what is known of its rules.

use std::ops::Range;
use std::sync::Arc;

use super::workspace::has;
use super::{Document, Span, Symbol, Workspace};
use crate::definition::{Name, terminal};
use crate::diagnostic::{Diagnostic, Excerpt};
use crate::grammar::PLAIN;
use crate::limits::Limits;
use crate::load::{Additions, Load, Root, load};

/// The most first tokens that are named.
const MOST_NAMED: usize = 40;
/// How the warnings about unused names end.
const UNUSED: [&str; 3] = ["is never used", "is never read", "is never called"];

pub struct Check {
    pub document: Arc<Document>,
    pub findings: Vec<Finding>,
    /// The file that was loaded: the document, or a language that it is a part of.
    pub(super) root: Arc<Document>,
    pub(super) load: Load,
}

/// An error or a warning, at a place in the document.
pub struct Finding {
    pub diagnostic: Diagnostic,
    pub range: Range<usize>,
    /// With the notes and the cures.
    pub message: String,
    /// All that it marks, with the labels.
    pub marks: Vec<(Span, String)>,
}

impl Workspace {
    /// A file that does not load alone, and is extended by another, is checked as a part of that one.
    pub fn check(&self, document: &Arc<Document>) -> Check {
        let mut alone = self.check_as_part_of(document, document);
        if alone.load.usable {
            alone.findings.retain(|finding| !self.is_used_elsewhere(document, finding));
            return alone;
        }
        let families = self.families();
        let is_topmost = |top: &Arc<Document>| !families.iter().any(|other| has(&other[1..], top));
        let whole = families.iter().find(|family| has(&family[1..], document) && is_topmost(&family[0]));
        whole.map_or(alone, |family| self.check_as_part_of(document, &family[0]))
    }

    /// Whether the finding calls something unused that a file which extends or embeds this one uses.
    fn is_used_elsewhere(&self, document: &Arc<Document>, finding: &Finding) -> bool {
        let calls_unused = UNUSED.iter().any(|ending| finding.diagnostic.message().ends_with(ending));
        let symbol = calls_unused.then(|| self.symbol_at(document, finding.range.start)).flatten();
        let is_elsewhere = |it: &Symbol| !it.is_definition && it.name.document.path != document.path;
        symbol.is_some_and(|symbol| self.references(&symbol).iter().any(is_elsewhere))
    }

    pub(super) fn check_as_part_of(&self, document: &Arc<Document>, root: &Arc<Document>) -> Check {
        let load = load(Root::Path(&root.path), self, &Additions::default(), &Limits::default());
        let mut check = Check { document: document.clone(), findings: Vec::new(), root: root.clone(), load };
        let Load { units, files, diagnostics, usable, .. } = &check.load;
        let lints = files.first().filter(|_| *usable).map(|first| crate::inspect::lints(units, &first.name));
        let of_tests = check.load.test_lints();
        let all = diagnostics.iter().chain(lints.iter().flatten()).chain(&of_tests);
        check.findings = all.filter_map(|diagnostic| self.finding(&check, diagnostic)).collect();
        check
    }

    fn span(&self, load: &Load, excerpt: &Excerpt) -> Option<Span> {
        let file = load.files.iter().find(|file| *file.name == excerpt.place.file)?;
        let document = match &file.path {
            Some(path) => self.document(&crate::load::Resolver::canonical(self, path))?,
            None => self.bundled(file.name.trim_end_matches(" (bundled)"))?,
        };
        Some(Span::new(&document, &document.marked(excerpt)))
    }

    /// An error in another file stands where that file is named. A warning there is left to that file.
    fn finding(&self, check: &Check, diagnostic: &Diagnostic) -> Option<Finding> {
        let (document, parts) = (&check.document, &diagnostic.0);
        let marks = parts.excerpts.iter().filter_map(|it| Some((self.span(&check.load, it)?, it.label.clone())));
        let marks: Vec<(Span, String)> = marks.collect();
        let own = marks.iter().map(|(span, _)| span).find(|span| span.document.path == document.path);
        let mut message = parts.message.clone();
        let range = match (own, marks.first()) {
            (Some(own), _) => own.range.clone(),
            (None, Some(_)) if parts.code.is_none() => return None,
            (None, Some((elsewhere, _))) => {
                let name = elsewhere.document.path.file_name().unwrap_or_default().to_string_lossy();
                message = format!("{name}:{}: {message}", elsewhere.document.line_of(elsewhere.range.start) + 1);
                let leads_there = |linked: Arc<Document>| has(&self.family(&linked), &elsewhere.document);
                let mut links = document.outline.links.iter();
                let link = links.find(|link| self.linked(document, link).is_some_and(leads_there));
                link.map_or(document.line(0), |link| link.range.clone())
            }
            (None, None) => document.line(0),
        };
        message.extend(parts.notes.iter().map(|note| format!("\nnote: {note}")));
        message.extend(parts.helps.iter().map(|help| format!("\nhelp: {help}")));
        Some(Finding { diagnostic: diagnostic.clone(), range, message, marks })
    }
}

impl Check {
    /// Whether the load got far enough to know the rules. One with a conflict does.
    pub fn knows_rules(&self) -> bool {
        !self.load.units.is_empty()
    }

    /// The sort of a nonterminal, if its language has sorts; the tokens that it can begin with; and whether it can be empty.
    pub fn rule(&self, name: &str) -> Option<(Option<&'static str>, Vec<String>, bool)> {
        let unit = self.load.units.first()?;
        let (definition, id) = (&unit.definition, unit.definition.nonterminals.find(&Name::new(name))?);
        let first = unit.grammar.first(id).iter().filter(|&first| first != terminal::HOLE);
        let mut first: Vec<String> = first.map(|first| definition.terminal_item(first)).collect();
        if first.len() > MOST_NAMED {
            first.splice(MOST_NAMED.., ["…".into()]);
        }
        let sort = definition.has_sorts().then(|| definition.sort(id).word());
        Some((sort, first, unit.grammar.is_nullable(id, PLAIN)))
    }
}
