//! A langfile's text, cut into sections and lines.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::cursor::{ends_line, is_word_character};
use super::editor::MOST_DIAGNOSTICS;
use super::second::{self, foreign_head, name_length};
use super::test_case::length_of_test;
use crate::definition::{Edition, abridged, is_setting, yes_or_no};
use crate::diagnostic::{Code, Diagnostic, Origin, Site, did_you_mean};
use crate::script::digest::Digest;

/// The classic ones are in the order that a file must keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    Language,
    Terminals,
    Nonterminals,
    OutTerms,
    Actions,
    Productions,
    Keywords,
    Symbols,
    OutShapes,
    Instructions,
    Precedence,
    Patterns,
    Embeds,
    Tables,
    Script,
    Callbacks,
    Tests,
}

const SECTIONS: [(&str, Section); 17] = [
    ("Language", Section::Language),
    ("Terminals", Section::Terminals),
    ("Nonterminals", Section::Nonterminals),
    ("OutTerms", Section::OutTerms),
    ("Actions", Section::Actions),
    ("Productions", Section::Productions),
    ("Keywords", Section::Keywords),
    ("Symbols", Section::Symbols),
    ("OutShapes", Section::OutShapes),
    ("Instructions", Section::Instructions),
    ("Precedence", Section::Precedence),
    ("Patterns", Section::Patterns),
    ("Embeds", Section::Embeds),
    ("Tables", Section::Tables),
    ("Script", Section::Script),
    ("Callbacks", Section::Callbacks),
    ("Tests", Section::Tests),
];

impl Section {
    pub fn named(name: &str) -> Option<Section> {
        SECTIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, section)| *section)
    }

    /// The one that a misspelt name was meant for.
    pub fn nearest(name: &str) -> Option<Section> {
        let guess = did_you_mean(name, SECTIONS.map(|(name, _)| name))?;
        SECTIONS.into_iter().find(|(known, _)| did_you_mean(name, [*known]).as_ref() == Some(&guess)).map(|(_, it)| it)
    }

    #[cfg(feature = "cli")]
    pub fn all() -> impl Iterator<Item = Section> {
        SECTIONS.into_iter().map(|(_, section)| section)
    }

    pub fn name(self) -> &'static str {
        SECTIONS[self as usize].0
    }
}

#[derive(Default)]
pub(crate) struct Sections {
    pub edition: Edition,
    headers: [Option<Site>; SECTIONS.len()],
    lines: [Vec<Site>; SECTIONS.len()],
    /// The lines under no known header.
    pub strays: Vec<Site>,
    /// The names of captures that look as if they were meant to begin rules.
    pub lookalikes: Vec<Site>,
    pub errors: Vec<Diagnostic>,
    /// If there is one, `[Script]` need not be read.
    pub digest: Option<&'static Digest>,
}

/// A line that is neither empty nor a comment.
struct Line<'a> {
    number: u32,
    /// In the file's text, untrimmed.
    range: Range<usize>,
    text: &'a str,
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut start = 0;
    let all = (1..).zip(text.split('\n')).map(move |(number, line)| {
        let range = start..start + line.len();
        start = range.end + 1;
        Line { number, range, text: line.trim_ascii() }
    });
    all.filter(|line| !matches!(line.text.trim_start().chars().next(), None | Some(';')))
}

/// The name in a line `[name] ; comment`.
fn header_name(line: &str) -> Option<&str> {
    let (name, rest) = line.strip_prefix('[')?.split_once(']')?;
    matches!(rest.trim_start().chars().next(), None | Some(';')).then(|| name.trim())
}

/// The word in a line `name := <<WORD`, which opens a block of text.
pub(super) fn block_closer(line: &str) -> Option<&str> {
    let before_word = line.trim_end_matches(is_word_character);
    let opens = before_word.strip_suffix("<<")?.trim_end().ends_with(":=");
    opens.then(|| &line[before_word.len()..]).filter(|word| !word.is_empty())
}

impl Sections {
    /// The work to read a text. A line takes far more memory than its characters do.
    pub fn cost(text: &str) -> usize {
        const LINE: usize = 64;
        lines(text).count().saturating_mul(LINE).saturating_add(text.len())
    }

    pub fn empty(edition: Edition) -> Sections {
        Sections { edition, ..Sections::default() }
    }

    /// `edition` is that of a text which cannot say so itself.
    pub fn of(file: &Arc<str>, text: &str, edition: Option<Edition>) -> Sections {
        match edition.unwrap_or_else(|| second::edition_of(text)) {
            Edition::First => Sections::of_first_edition(file, text),
            Edition::Second => second::cut(file, text, &[]),
        }
    }

    /// For a text that is known to have no mistake.
    pub fn of_digested(file: &Arc<str>, text: &'static str, digest: &'static Digest) -> Sections {
        let sections = match second::edition_of(text) {
            Edition::First => Sections::of_first_edition(file, text),
            Edition::Second => second::cut_around(file, text, digest.section.clone()),
        };
        Sections { digest: Some(digest), ..sections }
    }

    fn of_first_edition(file: &Arc<str>, text: &str) -> Sections {
        let mut sections = Sections::default();
        let mut current = None;
        // A classic name may begin with a bar, and then its rule continues nothing.
        let mut barred_names = HashSet::new();
        let mut lines = lines(text).peekable();
        while let Some(Line { number, mut range, text: line }) = lines.next() {
            let header = header_name(line);
            let (mut last, mut in_program) = (line, false);
            while current == Some(Section::Productions) && header.is_none() {
                let runs_on = ends_in_backslash(last, &mut in_program);
                let continues = |next: &Line| match next.text.split_once("::=") {
                    // A rule may run on into a nonterminal that has the name of one of the newest sections.
                    _ if runs_on => header_name(&text[next.range.clone()])
                        .and_then(Section::named)
                        .is_none_or(|section| section >= Section::Script),
                    Some((left, _)) if barred_names.contains(left.trim()) => false,
                    _ => next.text.starts_with('|'),
                };
                let Some(next) = lines.next_if(continues) else { break };
                (last, range.end) = (next.text, next.range.end);
            }
            if current == Some(Section::Tests) && header.is_none() {
                range.end = range.start + length_of_test(&text[range.start..]);
                while lines.next_if(|next| next.range.start < range.end).is_some() {}
            }
            let takes_blocks = matches!(current, Some(Section::OutShapes | Section::Tables));
            if let Some(closer) = block_closer(line).filter(|_| takes_blocks) {
                range.end = lines.find(|next| next.text == closer).map_or(range.end, |last| last.range.end);
            }
            let origin = Origin {
                file: file.clone(),
                line: number,
                text: text[range.clone()].to_owned().into(),
                added_at: Vec::new(),
            };
            let site = Site { origin: Arc::new(origin), range: 0..range.len() }.trimmed();
            match (header, current) {
                (Some(name), _) => current = sections.open(name, site),
                (None, Some(section)) => {
                    if section == Section::Nonterminals && line.starts_with('|') {
                        barred_names.insert(line);
                    }
                    sections.lines[section as usize].push(site);
                }
                (None, None) => {
                    if sections.errors.is_empty() {
                        sections.errors.push(before_any_section(&site, text));
                    }
                    sections.strays.push(site);
                }
            }
        }
        sections
    }

    /// The section that a header begins. One that is misspelt or misplaced is still read, to spare further errors.
    pub fn open(&mut self, name: &str, site: Site) -> Option<Section> {
        let Some(section) = Section::named(name) else {
            if self.errors.len() >= MOST_DIAGNOSTICS {
                return None;
            }
            let names = SECTIONS.map(|(name, _)| name);
            let cure = did_you_mean(name, names).unwrap_or_else(|| format!("the sections are: {}", names.join(", ")));
            self.errors
                .push(error(format!("unknown section [{}]", abridged(name))).at(&site, "not a section").help(cure));
            let meant = Section::nearest(name)?;
            self.headers[meant as usize].get_or_insert(site);
            return Some(meant);
        };
        if self.errors.len() < MOST_DIAGNOSTICS {
            self.errors.extend(self.misplaced(section, &site));
        }
        self.headers[section as usize].get_or_insert(site);
        Some(section)
    }

    fn misplaced(&self, section: Section, site: &Site) -> Option<Diagnostic> {
        let name = section.name();
        if let Some(first) = self.header(section) {
            let repeated = error(format!("the section [{name}] is repeated")).at(site, "again here");
            return Some(repeated.at(first, "first here").help("join the two"));
        }
        match (self.edition, section) {
            (Edition::Second, _) => return None,
            (Edition::First, Section::Script) => {
                let error = error("the section [Script] needs edition 2".into()).at(site, "not in edition 1");
                return Some(error.help("add `Edition = 2` to [Language], or begin the file with a rule"));
            }
            (Edition::First, _) => {}
        }
        let must_follow =
            |other: Section| other > section && (other <= Section::Instructions || section == Section::Language);
        let (later, header) = SECTIONS
            .iter()
            .filter(|(_, other)| must_follow(*other))
            .find_map(|(later, other)| Some((later, self.header(*other)?)))?;
        let disordered = error(format!("the section [{name}] is out of order")).at(site, "too late");
        Some(disordered.at(header, "must come after it").help(format!("move [{name}] above [{later}]")))
    }

    pub fn header(&self, section: Section) -> Option<&Site> {
        self.headers[section as usize].as_ref()
    }

    pub fn add_line(&mut self, section: Section, line: Site) {
        self.lines[section as usize].push(line);
    }

    /// Whether the site lies in this text.
    pub fn holds(&self, site: &Site) -> bool {
        self.lines
            .iter()
            .find_map(|lines| lines.first())
            .is_some_and(|line| Arc::ptr_eq(&line.origin.file, &site.origin.file))
    }

    /// Whether it has the section's header, or rules, which in edition 2 need none.
    pub fn has(&self, section: Section) -> bool {
        self.header(section).is_some() || !self.lines(section).is_empty()
    }

    pub fn lines(&self, section: Section) -> &[Site] {
        &self.lines[section as usize]
    }

    /// The values that `[Language]` gives one setting, in their order.
    pub fn values(&self, setting: &str) -> impl Iterator<Item = Site> {
        self.lines(Section::Language).iter().filter_map(move |line| {
            let (name, _) =
                line.text().split_once('=').filter(|(name, _)| name.trim().eq_ignore_ascii_case(setting))?;
            Some(line.part(name.len() + 1..line.range.len()).trimmed())
        })
    }

    /// The lines that switch `ErrorRecovery` on or off.
    pub fn recovery_switches(&self) -> impl Iterator<Item = (u64, bool)> {
        self.values("ErrorRecovery").filter_map(|value| Some((value.origin.line.into(), yes_or_no(value.text())?)))
    }
}

/// Whether a line of a rule ends in a backslash outside quotes and comments. `in_program` carries over to the next.
fn ends_in_backslash(line: &str, in_program: &mut bool) -> bool {
    if !line.contains('\\') {
        *in_program = false;
        return false;
    }
    let mut bytes = line.bytes().enumerate();
    let mut quote = None;
    while let Some((at, byte)) = bytes.next() {
        let next = line.as_bytes().get(at + 1);
        match (quote, byte) {
            (Some(_), b'\\') => drop(bytes.next()),
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'"') => quote = Some(byte),
            (None, b'\'') if *in_program => quote = Some(byte),
            (None, b'{') if next == Some(&b':') => *in_program = true,
            (None, b':') if next == Some(&b'}') => *in_program = false,
            (None, b';') if !*in_program => break,
            (None, b'\\') if ends_line(&line[at + 1..]) => return true,
            _ => {}
        }
    }
    *in_program = false;
    false
}

fn error(message: String) -> Diagnostic {
    Diagnostic::error(Code::Section, message)
}

fn before_any_section(site: &Site, text: &str) -> Diagnostic {
    let line = site.text();
    let (name, rest) = line.split_at(name_length(line));
    let is_assigned = !name.is_empty() && rest.trim_start().starts_with(['=', ':']) && !is_setting(name);
    let error = error("text before the first section".into()).at(site, "expected a rule or `[Language]`");
    let error = match foreign_head(line).map(|(name, _)| name).or(is_assigned.then_some(name)) {
        Some(name) => error.help(format!("a rule is written with `::=`: `{} ::= …`", abridged(name))),
        None => error,
    };
    let converter = |(name, tool)| format!("for a grammar of {tool}, `extra {name} FILE new.lng` makes a langfile");
    let error = second::importer_for(text).map(converter).into_iter().fold(error, Diagnostic::help);
    error.help("a langfile begins with a rule or with `[Language]`, and a comment with `;`")
}
