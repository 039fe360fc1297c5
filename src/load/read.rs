//! The first pass: reads a langfile, those that it extends and those that it embeds into definitions.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::files::{Files, site_at};
use super::{Additions, File, Resolver, Root};
use crate::definition::{Definition, Edition, Embed, Sort, Space, abridged};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::langfile::{Editor, EmbedStart, Layer, MOST_DIAGNOSTICS, Purpose, Section, Sections};
use crate::limits::{Budget, Limits};

#[derive(Debug)]
pub(crate) struct Reading {
    /// The language asked for, then each that is embedded. They may be incomplete or missing unless `usable`.
    pub units: Vec<Definition>,
    /// The file asked for comes first.
    pub files: Vec<File>,
    /// Errors and warnings, in the order of the files and their lines.
    pub diagnostics: Vec<Diagnostic>,
    /// The lines of `[Tests]` in the file asked for.
    pub tests: Vec<Site>,
    /// Whether every error was recovered from.
    pub usable: bool,
}

pub(crate) fn read(root: Root<'_>, resolver: &dyn Resolver, additions: &Additions, limits: &Limits) -> Reading {
    let mut reader = Reader {
        limits,
        budget: Budget::new(limits),
        first_edition: matches!(root, Root::Rules { .. }).then_some(Edition::Second),
        files: Files::new(resolver, limits),
        sections: HashMap::new(),
        roots: Vec::new(),
        starts: Vec::new(),
        diagnostics: Vec::new(),
        usable: true,
        given_up: false,
    };
    match reader.files.open_first(root) {
        Ok(file) => reader.roots.push(file),
        Err(error) => reader.fail(error),
    }
    let mut units = Vec::new();
    while let Some(&root) = reader.roots.get(units.len()).filter(|_| !reader.given_up) {
        let mut definition = Definition::new(additions.instructions.clone());
        (definition.scripts, definition.supplied) = (additions.functions.clone(), additions.callbacks.clone());
        definition.is_trusted = reader.files.is_trusted;
        if let Err(error) = reader.unit(root, &mut definition) {
            reader.fail(error);
        }
        definition.journal = Vec::new();
        units.push(definition);
    }
    reader.link(&mut units);
    let tests = reader.sections.get(&0).map_or_else(Vec::new, |sections| sections.lines(Section::Tests).to_vec());
    let Files { list: files, warnings, .. } = reader.files;
    reader.diagnostics.extend(warnings);
    Reading { units, diagnostics: report(reader.diagnostics, &files), files, tests, usable: reader.usable }
}

pub(super) struct Reader<'a> {
    limits: &'a Limits,
    budget: Budget<'a>,
    /// That of the file that was asked for, if its text cannot say so.
    first_edition: Option<Edition>,
    pub files: Files<'a>,
    /// By file.
    sections: HashMap<usize, Rc<Sections>>,
    /// The file of each unit.
    roots: Vec<usize>,
    starts: Vec<EmbedStart>,
    pub diagnostics: Vec<Diagnostic>,
    usable: bool,
    given_up: bool,
}

impl Reader<'_> {
    fn fail(&mut self, error: Diagnostic) {
        self.given_up |= error.code() == Some(Code::Limit);
        self.usable = false;
        self.diagnostics.push(error);
    }

    fn spend(&mut self, steps: usize, file: usize) -> Result<()> {
        let File { name, text, .. } = &self.files.list[file];
        self.budget.spend(steps).map_err(|error| error.at(&site_at(name, text, 0), "passed in this file"))
    }

    /// Records errors in lines, which `ErrorRecovery` may have allowed to be skipped.
    fn fail_lines(&mut self, errors: Vec<Diagnostic>, layers: &[Layer]) {
        for error in errors {
            if self.is_recovered(&error, layers) { self.diagnostics.push(error) } else { self.fail(error) }
        }
    }

    fn is_recovered(&self, error: &Diagnostic, layers: &[Layer]) -> bool {
        let is_about_line = !matches!(error.code(), Some(Code::Limit | Code::CannotOpen | Code::Encoding));
        let Some(place) = error.place().filter(|_| is_about_line && self.usable) else { return false };
        let Some(holder) = layers.iter().position(|layer| *self.files.list[layer.file].name == place.file) else {
            return false;
        };
        let in_bases = layers[..holder].iter().flat_map(|layer| layer.sections.recovery_switches());
        let above = layers[holder].sections.recovery_switches().take_while(|(line, _)| *line < place.line);
        in_bases.chain(above).last().is_some_and(|(_, on)| on)
    }

    fn unit(&mut self, root: usize, definition: &mut Definition) -> Result<()> {
        refuse_part(&self.files.list[root])?;
        let layers = self.layers(root)?;
        for layer in &layers {
            self.fail_lines(layer.sections.errors.clone(), &layers);
        }
        if !self.has_required_sections(&layers) {
            return Ok(());
        }
        let mut editor = Editor::new(definition, Purpose::Load, self.limits);
        let starts = editor.build(&layers, |holder, name, site| self.unit_of(holder, name, site));
        self.starts.extend(starts);
        let given_up = editor.has_given_up();
        let is_flawless = editor.errors.is_empty() && layers.iter().all(|layer| layer.sections.errors.is_empty());
        let settings = &editor.definition.settings;
        let has_start = settings.start.is_some();
        if is_flawless && !settings.perm_extensible && !settings.loc_extensible {
            editor.warn_of_unset_variables();
        }
        let (spent, errors, warnings) = (editor.budget.spent(), editor.errors, editor.warnings);
        let has_bad_setting = errors.iter().any(|error| is_in_section(error, &layers, Section::Language));
        let may_lack_bodies = layers.iter().any(|layer| !layer.sections.strays.is_empty())
            || errors.iter().any(|error| {
                [Section::OutShapes, Section::Instructions, Section::Patterns]
                    .iter()
                    .any(|&section| is_in_section(error, &layers, section))
            });
        self.fail_lines(errors, &layers);
        self.diagnostics.extend(warnings);
        if given_up {
            (self.given_up, self.usable) = (true, false);
            return Ok(());
        }
        definition.drop_unused_literals()?;
        let (errors, warnings): (Vec<_>, Vec<_>) =
            definition.check().into_iter().partition(|found| found.code().is_some());
        self.fail_lines(errors, &layers);
        // A line that was refused may be the very shape, `return` or pattern that a warning would miss.
        if !may_lack_bodies {
            self.diagnostics.extend(warnings);
        }
        let last = layers.last().map(|layer| &layer.sections);
        let first_rule = layers.iter().find_map(|layer| layer.sections.lines(Section::Productions).first());
        let header = last.and_then(|last| last.header(Section::Language).or(last.header(Section::Productions)));
        let is_explained = has_bad_setting || last.is_some_and(|last| last.edition == Edition::Second);
        if !has_start && (self.usable || !is_explained) {
            self.fail(no_start(header.or(first_rule)));
        }
        self.usable &= definition.settings.start.is_some();
        self.spend(spent, root)
    }

    pub fn sections_of(&mut self, file: usize) -> Result<Rc<Sections>> {
        if let Some((text, digest)) = self.files.digested(file) {
            let cut = || Rc::new(Sections::of_digested(&self.files.list[file].name, text, digest));
            return Ok(self.sections.entry(file).or_insert_with(cut).clone());
        }
        self.spend(Sections::cost(&self.files.list[file].text), file)?;
        let File { name, text, .. } = &self.files.list[file];
        let edition = self.first_edition.filter(|_| file == 0);
        Ok(self.sections.entry(file).or_insert_with(|| Rc::new(Sections::of(name, text, edition))).clone())
    }

    fn has_required_sections(&mut self, layers: &[Layer]) -> bool {
        let lacks = |layer: &&Layer, section| {
            !layer.sections.has(section) && (section != Section::Language || layer.sections.edition == Edition::First)
        };
        let (layer, name, cure) = if let Some(layer) = layers.iter().find(|layer| lacks(layer, Section::Language)) {
            (layer, "Language", "begin the file with a rule, or with `[Language]` and `StartingSymbol = …`")
        } else if let Some(layer) =
            layers.last().filter(|_| layers.iter().all(|layer| lacks(&layer, Section::Productions)))
        {
            (layer, "Productions", "add `[Productions]`, with a rule for the start symbol")
        } else {
            return true;
        };
        if layer.sections.errors.is_empty() || self.usable {
            let File { name: file, text, .. } = &self.files.list[layer.file];
            let site = site_at(file, text, if lacks(&layer, Section::Language) { 0 } else { text.trim_end().len() });
            self.fail(match layer.sections.edition {
                Edition::First => Diagnostic::error(Code::Section, format!("the section [{name}] is missing"))
                    .at(&site, format!("expected `[{name}]`"))
                    .help(cure),
                Edition::Second => Diagnostic::error(Code::Section, "the langfile has no rule")
                    .at(&site, "expected `NAME ::= …`")
                    .help("add a rule for the whole source, or name this file in the `Extends` of one that has rules"),
            });
        }
        false
    }

    fn unit_of(&mut self, holder: usize, name: &str, site: &Site) -> Result<usize> {
        let edition = self.sections[&holder].edition;
        let file = self.files.open_named(name, holder, edition, false).map_err(|error| error.at(site, "named here"))?;
        Ok(self.roots.iter().position(|&root| root == file).unwrap_or_else(|| {
            self.roots.push(file);
            self.roots.len() - 1
        }))
    }

    /// Gives each unit what is known only when all are loaded.
    fn link(&mut self, units: &mut [Definition]) {
        for EmbedStart { unit, name, site } in std::mem::take(&mut self.starts) {
            // A unit with no start has had its error, and may have been left empty.
            let Some(inner) = units.get_mut(unit).filter(|inner| inner.settings.start.is_some()) else { continue };
            match inner.nonterminals.known(&name).filter(|entry| inner.nonterminals.is_declared(entry.id)) {
                Some(entry) => {
                    inner.add_entry(&entry);
                    inner.check_arguments(entry.id, 0, &site).unwrap_or_else(|error| self.fail(error));
                }
                None if self.diagnostics.len() > 2 * MOST_DIAGNOSTICS => self.usable = false,
                None => {
                    let note = format!("`start` names a nonterminal of `{}`", self.files.list[self.roots[unit]].name);
                    self.fail(inner.unknown(Space::Nonterminal, &name, &site).note(note));
                }
            }
        }
        if self.usable {
            self.let_embeds_give(units);
        }
        let folders = Arc::new(self.files.folders());
        units.iter_mut().for_each(|unit| unit.folders = folders.clone());
    }

    /// An embed gives if its start does, which may in turn follow from another embed.
    fn let_embeds_give(&mut self, units: &mut [Definition]) {
        let should_give = |embed: &Embed, units: &[Definition]| {
            let inner = &units[embed.unit];
            let named = embed.start.as_ref().and_then(|name| inner.nonterminals.find(name));
            let start = named.or(inner.settings.start.as_ref().map(|start| start.id));
            !embed.gives && start.is_some_and(|start| inner.sort(start) == Sort::Gives)
        };
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for unit in (0..units.len()).rev() {
                let embeds = units[unit].embeds.iter().enumerate();
                let giving: Vec<usize> = embeds.filter(|(_, it)| should_give(it, units)).map(|(at, _)| at).collect();
                if !giving.is_empty() {
                    giving.into_iter().for_each(|embed| units[unit].let_embed_give(embed));
                    units[unit].check().into_iter().filter(|it| it.code().is_some()).for_each(|error| self.fail(error));
                    is_settled = false;
                }
            }
        }
    }
}

fn is_in_section(error: &Diagnostic, layers: &[Layer], section: Section) -> bool {
    let Some(place) = error.place() else { return false };
    layers.iter().map(|layer| layer.sections.lines(section)).any(|lines| {
        let found = lines.binary_search_by_key(&place.line, |line| line.origin.line.into());
        found.is_ok_and(|at| *lines[at].origin.file == place.file)
    })
}

/// A part lacks what the files that extend it supply, and an error for each such name would not help.
fn refuse_part(file: &File) -> Result<()> {
    let Some(description) = crate::bundled::part_of(&file.text) else { return Ok(()) };
    let wholes = description.split_once(':').map_or(description, |(wholes, _)| wholes);
    let message = format!("`{}` is only a part of {wholes}, and cannot be loaded alone", file.name);
    let help = format!(
        "use or extend a whole language, such as {}; `extra --list` shows them all",
        wholes.replace(" and ", " or ")
    );
    Err(Diagnostic::error(Code::CannotOpen, message).help(help))
}

fn no_start(site: Option<&Site>) -> Diagnostic {
    let label =
        |site: &Site| if site.text().starts_with('[') { "not set in this section" } else { "no rule can be the start" };
    let error = Diagnostic::error(Code::Setting, "the setting `StartingSymbol` is missing");
    site.into_iter()
        .fold(error, |error, site| error.at(site, label(site)))
        .help("name the nonterminal that stands for the whole source: `StartingSymbol = …`")
}

/// Orders the diagnostics, drops those that a shared base gave twice, and adds the classic line to each error.
fn report(mut diagnostics: Vec<Diagnostic>, files: &[File]) -> Vec<Diagnostic> {
    let numbers: HashMap<&str, usize> = files.iter().enumerate().map(|(number, file)| (&*file.name, number)).collect();
    let order = |found: &Diagnostic| {
        let place = found.place().and_then(|place| Some((*numbers.get(&*place.file)?, place.line, place.column)));
        place.unwrap_or((usize::MAX, 0, 0))
    };
    diagnostics.sort_by_cached_key(order);
    let mut seen = HashSet::new();
    diagnostics.retain(|found| seen.insert(found.to_string()));
    let (mut errors, mut warnings) = (0, 0);
    diagnostics.retain(|found| {
        let count = if found.code().is_some() { &mut errors } else { &mut warnings };
        *count += 1;
        *count <= MOST_DIAGNOSTICS
    });
    if errors >= MOST_DIAGNOSTICS {
        diagnostics.push(Diagnostic::warning(format!("no more than {MOST_DIAGNOSTICS} errors are shown")));
    }
    let with_line = |found: Diagnostic| {
        let (file, line, _) = order(&found);
        let Some(File { name, text, .. }) = files.get(file).filter(|_| found.code().is_some()) else { return found };
        let text = text.split('\n').nth(line as usize - 1).unwrap_or("");
        naming_odd_space(found).detail(format!("{name} ({line}): {}", abridged(text.trim_ascii())))
    };
    diagnostics.into_iter().map(with_line).collect()
}

/// Names a character at or before the mistake that looks like a space, or like nothing, and is neither.
fn naming_odd_space(mut error: Diagnostic) -> Diagnostic {
    let is_odd = |it: &char| {
        !it.is_ascii() && (it.is_whitespace() || matches!(it, '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}'))
    };
    let odd = error.0.excerpts.first().and_then(|excerpt| {
        let near = excerpt.text[..excerpt.marked.start].trim_end().len();
        let after = excerpt.text[excerpt.marked.end..].chars().next();
        excerpt.text[near..excerpt.marked.end].chars().chain(after).find(is_odd)
    });
    if let Some(odd) = odd {
        let what = if odd == '\u{a0}' { "a no-break space" } else { "no plain space" };
        let help = format!("the line holds U+{:04X}, which is {what}; type a plain space in its place", u32::from(odd));
        error.0.helps.insert(0, help);
    }
    error
}
