//! The names and words that can stand at a place.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::names::PREDEFINED;
use super::outline::{Role, Zone};
use super::{Document, Workspace};
use crate::definition::{Edition, OPCODES, names_rule, names_terminal, setting_names, setting_words};
use crate::langfile::{Head, Section};
use crate::script::{Builtin, KEYWORDS};

const OF_PATTERNS: [&str; 14] = [
    "skip",
    "lazy",
    "until",
    "before",
    "notbefore",
    "context",
    "if",
    "in",
    "push",
    "pop",
    "goto",
    "priority",
    "retry",
    "part",
];

pub struct Completion {
    pub name: String,
    pub role: Role,
    /// The first line of its definition, if a langfile has that.
    pub definition: Option<String>,
}

struct Offer<'a> {
    workspace: &'a Workspace,
    document: &'a Arc<Document>,
    /// The start of a name that is typed already.
    typed: Range<usize>,
    list: Vec<Completion>,
}

impl Workspace {
    /// With the text that one of them would replace.
    pub fn completions(&self, document: &Arc<Document>, offset: usize) -> (Range<usize>, Vec<Completion>) {
        let (outline, zone) = (&document.outline, document.outline.zone_at(offset));
        let is_script = matches!(zone, Some(Zone::Script | Zone::Output));
        let line = &document.text[document.line(document.line_of(offset)).start..offset];
        let before = line.trim_end_matches(|it: char| it.is_alphanumeric() || it == '_' || (it == '-' && !is_script));
        let typed = offset - (line.len() - before.len())..offset;
        let mut offer = Offer { workspace: self, document, typed, list: Vec::new() };
        let is_comment = line.trim_start().starts_with(';')
            || (line.trim_start().starts_with('#') && outline.edition == Edition::Second);
        match (zone, outline.section_at(offset)) {
            _ if before.ends_with("(?&") => offer.defined(&[Role::Part]),
            (Some(Zone::Text), _) => {}
            _ if is_comment => {}
            _ if before == "[" => offer.words(Role::Section, Section::all().map(Section::name)),
            (Some(Zone::Output | Zone::Program), _) if before.ends_with('$') => offer.variables(),
            (Some(Zone::Output), _) if before.ends_with('|') => offer.functions(&[Role::Function, Role::Action]),
            (Some(Zone::Output), _) => offer.defined(&[Role::Output]),
            (Some(Zone::Script), _) | (None, Some(Section::Script)) => offer.in_script(before),
            (Some(Zone::Program), _) | (None, Some(Section::Instructions)) => {
                if before.trim_end().is_empty() || before.trim_end().ends_with([':', ';']) {
                    offer.words(Role::Instruction, OPCODES.iter().flat_map(|(names, ..)| names.iter().copied()));
                }
            }
            (Some(Zone::Items), _) | (None, Some(Section::Productions)) => offer.in_rule(before),
            (None, Some(section)) => offer.in_line(section, before),
            (None, None) => {}
        }
        let mut seen = HashSet::new();
        offer.list.retain(|it| seen.insert(it.name.clone()));
        (offer.typed, offer.list)
    }
}

impl Offer<'_> {
    fn words<'w>(&mut self, role: Role, words: impl IntoIterator<Item = &'w str>) {
        self.list.extend(words.into_iter().map(|word| Completion { name: word.into(), role, definition: None }));
    }

    fn defined(&mut self, roles: &[Role]) {
        self.defined_in(&self.workspace.relatives(self.document), roles);
    }

    fn defined_in(&mut self, files: &[Arc<Document>], roles: &[Role]) {
        for file in files {
            let is_typed = |range: &Range<usize>| file.path == self.document.path && range.start == self.typed.start;
            for mention in file.definitions().filter(|it| roles.contains(&it.role) && !is_typed(&it.range)) {
                let line = file.text[file.line(file.line_of(mention.range.start))].trim();
                let definition = Some(crate::definition::abridged(line));
                self.list.push(Completion { name: file.name(mention).into(), role: mention.role, definition });
            }
        }
    }

    fn variables(&mut self) {
        let (document, at) = (self.document, self.typed.start);
        let variables = document.definitions().filter(|it| matches!(it.role, Role::Local(_) | Role::RuleVariable(_)));
        // An action or a shape may serve any rule.
        let serves_all = matches!(document.outline.section_at(at), Some(Section::Instructions | Section::OutShapes));
        let in_sight = variables.filter(|it| serves_all || (it.extent.start < at && at <= it.extent.end));
        for mention in in_sight.filter(|it| it.range.start != at) {
            self.words(mention.role, [document.name(mention)]);
        }
        self.defined(&[Role::Global, Role::Shared]);
    }

    fn functions(&mut self, roles: &[Role]) {
        self.defined(roles);
        self.words(Role::Function, Builtin::ALL.iter().map(|builtin| builtin.name()));
    }

    fn in_script(&mut self, before: &str) {
        match before.trim_end() {
            before if before.ends_with("parse(") => self.defined(&[Role::Rule]),
            before if before.ends_with("earlier.") => self.defined(&[Role::Global]),
            before if before.ends_with(['.', '|']) && !before.ends_with("..") => self.functions(&[Role::Function]),
            _ => {
                self.variables();
                self.functions(&[Role::Function]);
                self.words(Role::Keyword, KEYWORDS.into_iter().chain(PREDEFINED));
            }
        }
    }

    fn in_rule(&mut self, before: &str) {
        let is_second = self.document.outline.edition == Edition::Second;
        match before.chars().next_back() {
            Some('[') => self.defined(&[Role::Rule]),
            Some('{') => self.defined(&[Role::Action]),
            Some('<') => self.defined(&[Role::Output]),
            Some('%') => self.words(Role::Keyword, ["prec", "weak"]),
            Some('(') if !is_second => self.defined(&[Role::Terminal]),
            _ if is_second => {
                self.defined(&[Role::Rule, Role::Terminal]);
                let is_head =
                    Head::of(&format!("{before}NAME ::=")).is_some_and(|head| head.name.start == before.len());
                self.words(
                    Role::Keyword,
                    if is_head { &["override", "tight", "loose", "skip"][..] } else { &["error"] }.to_vec(),
                );
            }
            None => self.defined(&[Role::Rule]),
            Some(_) => {}
        }
    }

    fn in_line(&mut self, section: Section, before: &str) {
        let name = before.split_once('=').map(|(name, _)| name.trim());
        match (section, name) {
            (Section::Language, None) => self.words(Role::Setting, setting_names()),
            (Section::Language, Some(name)) if names_rule(name) => self.defined(&[Role::Rule]),
            (Section::Language, Some(name)) if name.eq_ignore_ascii_case("Extends") => self.files(),
            (Section::Language, Some(name)) if names_terminal(name) => self.defined(&[Role::Terminal]),
            (Section::Language, Some(name)) => self.words(Role::Keyword, setting_words(name).iter().copied()),
            (Section::Precedence, _) if before.trim().is_empty() => {
                self.words(Role::Keyword, ["left", "right", "none", "prefix"]);
            }
            (Section::Precedence, _) | (Section::Keywords | Section::Symbols, None) => self.defined(&[Role::Terminal]),
            (Section::Tests, _) if before.trim().is_empty() => self.defined(&[Role::Rule]),
            (Section::OutShapes, None) => self.defined(&[Role::Output]),
            (Section::Patterns, Some(_)) if before.ends_with(" if ") => self.defined(&[Role::Action]),
            (Section::Patterns, Some(_)) => self.words(Role::Keyword, OF_PATTERNS),
            (Section::Embeds, Some(_)) if before.trim_end().ends_with('=') => self.files(),
            (Section::Embeds, Some(_)) if before.ends_with(" start ") => {
                let link = self.document.outline.links.iter().filter(|it| it.range.end < self.typed.start);
                let inner = link.max_by_key(|it| it.range.end).and_then(|it| self.workspace.linked(self.document, it));
                self.defined_in(&inner.map(|inner| self.workspace.family(&inner)).unwrap_or_default(), &[Role::Rule]);
            }
            (Section::Embeds, Some(_)) => self.words(Role::Keyword, ["from", "to", "start", "raw"]),
            _ => {}
        }
    }

    fn files(&mut self) {
        let own = self.document;
        for family in self.workspace.families().iter().filter(|family| family[0].path != own.path) {
            let name = own.path.parent().and_then(|folder| family[0].path.strip_prefix(folder).ok());
            self.words(Role::File, name.and_then(|name| name.to_str()));
        }
        self.words(Role::File, crate::bundled::all().iter().map(|(name, _)| *name));
    }
}
