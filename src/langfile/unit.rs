//! One language, from the sections of a file and of those that it extends.
//!
//! The sections are applied kind by kind across all the files, so that a literal finds the terminal of its shape, and
//! a name its definition, wherever they stand.

use std::rc::Rc;

use super::cursor::{Cursor, malformed};
use super::editor::{Editor, MOST_DIAGNOSTICS, split_pair};
use super::embed::EmbedStart;
use super::instruction::header_name;
use super::rule::after_override;
use super::second::{Head, foreign_head};
use super::sections::{Section, Sections};
use crate::definition::{Edition, Instruction, Name, NameId, Opcode, Space, Spacing, is_name_character};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::script::read_section;

/// One file of a chain of `Extends`.
pub(crate) struct Layer {
    pub file: usize,
    pub sections: Rc<Sections>,
}

const DECLARATIONS: [(Space, Section); 4] = [
    (Space::Terminal, Section::Terminals),
    (Space::Nonterminal, Section::Nonterminals),
    (Space::Output, Section::OutTerms),
    (Space::Action, Section::Actions),
];

/// The sections whose lines begin with a name that they define.
const DEFINITIONS: [(Space, Section); 7] = [
    (Space::Terminal, Section::Keywords),
    (Space::Terminal, Section::Symbols),
    (Space::Terminal, Section::Patterns),
    (Space::Terminal, Section::Embeds),
    (Space::Nonterminal, Section::Productions),
    (Space::Output, Section::OutShapes),
    (Space::Action, Section::Instructions),
];

impl Editor<'_> {
    /// Applies `layers`, the deepest base first. `unit_of` numbers the langfile that a file names for an embed.
    pub fn build(
        &mut self,
        layers: &[Layer],
        mut unit_of: impl FnMut(usize, &str, &Site) -> Result<usize>,
    ) -> Vec<EmbedStart> {
        let known_patterns = self.definition.patterns.len();
        if !self.is_running && layers.first().is_some_and(|base| base.sections.edition == Edition::Second) {
            self.definition.begin_second_edition();
        }
        let lookalikes = layers.iter().flat_map(|layer| &layer.sections.lookalikes);
        self.lookalikes.extend(lookalikes.map(|name| (name.text().into(), name.clone())));
        for stray in layers.iter().flat_map(|layer| &layer.sections.strays) {
            self.excuse_words(&defined_name(stray, Edition::First));
        }
        for (space, section) in DECLARATIONS {
            self.apply(layers, section, |editor, line| {
                editor.definition.declare(space, line).map(drop).inspect_err(|_| editor.excuse_words(line))
            });
        }
        self.apply(layers, Section::Callbacks, Editor::declare_callback);
        self.apply(layers, Section::Language, |editor, line| {
            editor.setting_line(line).inspect_err(|_| editor.excuse_words(line))
        });
        for (space, section) in DEFINITIONS {
            self.apply(layers, section, |editor, line| {
                let is_literal = editor.edition == Edition::Second && line.text().starts_with(['"', '`']);
                if section != Section::Patterns || !(is_literal || editor.part_in(line).is_some()) {
                    editor.declare_by_definition(space, line);
                }
                Ok(())
            });
        }
        self.apply(layers, Section::Productions, Editor::head);
        self.scripts(layers);
        self.apply(layers, Section::Keywords, |editor, line| {
            split_pair(line, "terminal = word").and_then(|(name, shape)| editor.keyword(&name, &shape))
        });
        self.apply(layers, Section::Symbols, |editor, line| {
            split_pair(line, "terminal = shape").and_then(|(name, shape)| editor.symbol(&name, &shape))
        });
        let mut starts = Vec::new();
        for layer in layers {
            self.apply(std::slice::from_ref(layer), Section::Embeds, |editor, line| {
                starts.extend(editor.embed(line, |name, site| unit_of(layer.file, name, site))?);
                Ok(())
            });
        }
        self.apply(layers, Section::Patterns, Editor::pattern);
        self.apply(layers, Section::OutShapes, Editor::out_shape_line);
        self.apply(layers, Section::Productions, Editor::production);
        self.is_past_rules = self.errors.is_empty();
        self.apply(layers, Section::Precedence, Editor::precedence);
        self.check_ranks();
        if layers.iter().any(|layer| layer.sections.edition == Edition::Second) {
            self.start_by_default(layers);
            let layer_of = |site: &Site| layers.iter().position(|layer| layer.sections.holds(site));
            self.definition
                .order_patterns(known_patterns, |it| (layer_of(&it.site), it.site.origin.line, it.site.range.start));
        }
        self.programs(layers);
        self.apply(layers, Section::Callbacks, Editor::callback);
        for layer in layers {
            let mut table = None;
            self.apply(std::slice::from_ref(layer), Section::Tables, |editor, line| {
                editor.table_line(line, &mut table)
            });
        }
        for (space, section) in DECLARATIONS {
            self.definition.names_mut(space).implicit =
                layers.iter().any(|layer| layer.sections.header(section).is_none());
        }
        starts
    }

    fn head(&mut self, line: &Site) -> Result<()> {
        if self.edition == Edition::Second {
            return self.declare_head(line);
        }
        let overridden = after_override(line).map(|_| Name::new(defined_name(line, self.edition).text()));
        if let Some(left) = overridden.and_then(|name| self.definition.nonterminals.find(&name)) {
            self.definition.forget_heads(left);
        }
        Ok(())
    }

    fn scripts(&mut self, layers: &[Layer]) {
        if layers.iter().all(|layer| layer.sections.digest.is_some()) {
            let sections = layers.iter().map(|layer| &layer.sections);
            let scripts = sections.filter_map(|it| it.digest.zip(it.lines(Section::Script).first()));
            return self.errors.extend(self.definition.defer_scripts(scripts).err());
        }
        let known = self.errors.len();
        self.apply(layers, Section::Script, |editor, section| {
            // In edition 1 the header has had its error.
            if editor.edition == Edition::First {
                return Ok(());
            }
            editor.spend(section.range.len(), section)?;
            let (declarations, _) = read_section(section, 0, &|_| false)?;
            declarations.into_iter().try_for_each(|declaration| editor.definition.declare_script(declaration))
        });
        let is_whole = self.errors.len() == known && layers.iter().all(|layer| layer.sections.strays.is_empty());
        for found in self.definition.link_scripts(is_whole) {
            if found.code().is_some() { self.errors.push(found) } else { self.warn(|| found) }
        }
    }

    /// The first rule that is not `skip` is the start, unless a setting names another.
    fn start_by_default(&mut self, layers: &[Layer]) {
        if self.definition.settings.start.is_some()
            || layers.iter().any(|it| it.sections.values("StartingSymbol").next().is_some())
        {
            return;
        }
        let mut names = layers.iter().flat_map(|Layer { sections, .. }| {
            sections.lines(Section::Productions).iter().map(|line| defined_name(line, sections.edition))
        });
        let definition = &mut *self.definition;
        let first = names.find_map(|name| {
            let left = definition.nonterminals.known(&Name::new(name.text()));
            left.filter(|left| definition.spacing(left.id) != Spacing::Skip)
        });
        first.into_iter().for_each(|start| definition.start_by_default(start));
    }

    /// Whether the load has met a limit, or so many errors that more would not help.
    pub fn has_given_up(&self) -> bool {
        self.errors.len() >= MOST_DIAGNOSTICS
            || self.errors.last().is_some_and(|error| error.code() == Some(Code::Limit))
    }

    fn apply(
        &mut self,
        layers: &[Layer],
        section: Section,
        mut apply_line: impl FnMut(&mut Self, &Site) -> Result<()>,
    ) {
        for Layer { sections, .. } in layers {
            self.edition = sections.edition;
            for (space, listing) in DECLARATIONS {
                self.definition.names_mut(space).implicit = sections.header(listing).is_none();
            }
            for line in sections.lines(section) {
                if self.has_given_up() {
                    return;
                }
                self.spoiled = false;
                let known = self.errors.len();
                let outcome = apply_line(self, line);
                self.errors.extend(outcome.err());
                if self.edition == Edition::First {
                    self.errors[known..].iter_mut().for_each(|error| hint_at_comment(error, line, section));
                }
                if !self.is_running {
                    self.definition.journal.clear();
                }
            }
        }
    }

    fn setting_line(&mut self, line: &Site) -> Result<()> {
        let (name, value) = split_pair(line, "Setting = value")?;
        self.setting(&name, &value)
    }

    /// A line declares its name even if the rest of it is malformed, so that one mistake gets one message.
    fn declare_by_definition(&mut self, space: Space, line: &Site) {
        if self.definition.names(space).implicit && (space != Space::Action || line.text().starts_with('#')) {
            let name = defined_name(line, if space == Space::Nonterminal { self.edition } else { Edition::First });
            if !name.range.is_empty() {
                self.definition.define::<NameId>(space, Name::new(name.text()), &name);
            }
        }
    }

    /// Any word of a line that was refused may be a name that it was meant to declare.
    fn excuse_words(&mut self, text: &Site) {
        const MOST_WORDS: usize = 100;
        for word in text.text().split(|character| !is_name_character(character)).take(MOST_WORDS).map(Name::new) {
            for space in Space::ALL {
                self.definition.excuse(space, word.clone());
            }
        }
    }

    fn programs(&mut self, layers: &[Layer]) {
        let mut open_end: Option<&Site> = None;
        for layer in layers {
            let lines = layer.sections.lines(Section::Instructions);
            let (Some(first), Some(last)) = (lines.first(), lines.last()) else { continue };
            // The end of a base's instructions ends its last program, as it does when the base is loaded alone.
            if let Some(site) = open_end {
                let instruction = Instruction {
                    opcode: Opcode::Return,
                    operands: Default::default(),
                    site: site.clone(),
                    edition: self.edition,
                };
                self.definition.add_instruction(instruction, None);
            }
            if header_name(first).is_none() {
                self.definition.start_program(None, first);
                let error = malformed("the instruction belongs to no program").at(first, "no header above it");
                let mut error = error.help("begin a program with `#` and the name of its action");
                hint_at_comment(&mut error, first, Section::Instructions);
                self.errors.push(error);
            }
            self.apply(std::slice::from_ref(layer), Section::Instructions, Editor::stream_line);
            let returns = |end: &Instruction| end.opcode == Opcode::Return && end.site.origin.line == last.origin.line;
            open_end = Some(last).filter(|_| !self.definition.stream.last().is_some_and(returns));
        }
    }
}

/// The name that a line begins with, after any `#` or `override`.
fn defined_name(line: &Site, edition: Edition) -> Site {
    let text = line.text();
    if let Some(head) = Head::of(text).filter(|_| edition == Edition::Second) {
        return line.part(head.name);
    } else if let Some((name, _)) = foreign_head(text).filter(|_| edition == Edition::Second) {
        let start = text.find(name).unwrap_or(0);
        return line.part(start..start + name.len());
    }
    let from_name = header_name(line).or_else(|| after_override(line));
    Cursor::new(from_name.as_ref().unwrap_or(line), true, edition).take_while(is_name_character)
}

/// Corrects the advice for a line that fails because it is, or ends in, a comment as other languages write it.
fn hint_at_comment(error: &mut Diagnostic, line: &Site, section: Section) {
    const OPENERS: [&str; 4] = ["# ", "//", "/*", "-- "];
    let has_headers = matches!(section, Section::Instructions | Section::Tables);
    let opener = |text: &str| OPENERS.into_iter().find(|opener| text.starts_with(opener));
    let whole = opener(line.text()).or((!has_headers && line.text().starts_with('#')).then_some("#"));
    let trailing = error.0.excerpts.first().and_then(|excerpt| {
        let (before, rest) = excerpt.text.split_at(excerpt.marked.start);
        opener(rest).filter(|_| before.ends_with([' ', '\t']) && !before.trim_end().ends_with('='))
    });
    if let Some(opener) = whole.or(trailing).filter(|_| error.code() != Some(Code::Limit)) {
        if whole.is_some() {
            error.0.helps.clear();
        }
        error.0.helps.insert(0, format!("a comment begins with `;`, not with `{}`", opener.trim_end()));
    }
}
