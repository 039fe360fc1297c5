//! The names in the text of a langfile, and what each stands for. Any text has an outline: what makes no sense is
//! passed over, and nothing that is left open reaches beyond its rule or section.

mod lines;
mod rules;
mod scripts;

use std::collections::HashMap;
use std::ops::Range;

use crate::definition::{Edition, is_name_character};
use crate::langfile::{Head, Section, Sections, name_length};

/// Brackets that lie deeper are not followed, so that no text can overflow the stack.
const DEEPEST: usize = 150;

/// The kind of thing that a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Rule,
    Terminal,
    Output,
    Action,
    /// A named part of patterns.
    Part,
    Function,
    Global,
    /// A variable of the rule that begins at this offset.
    RuleVariable(usize),
    /// The variable of a script that is declared at this offset.
    Local(usize),
    /// A variable of whichever rule uses the pattern, the action or the shape in which it stands.
    Shared,
    Setting,
    Instruction,
    /// Another langfile.
    File,
    Section,
    /// Any other word of the format. Only completions have this role.
    Keyword,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Usage {
    Uses,
    /// It stands in a section of names.
    Declares,
    Defines,
}

#[derive(Clone, Debug)]
pub(super) struct Mention {
    pub range: Range<usize>,
    pub role: Role,
    /// Its role if nothing of the first has this name. Only all the files of a language can tell.
    pub fallbacks: &'static [Role],
    pub usage: Usage,
    /// For a variable, where it can be seen. For any other definition, all its text.
    pub extent: Range<usize>,
    /// The link to the file that it is, or is a name of.
    pub link: Option<usize>,
}

/// The name of another langfile.
pub(super) struct Link {
    pub range: Range<usize>,
    /// Whether it is extended, and not embedded.
    pub is_base: bool,
}

/// The notation of a stretch of text, where it is not that of the section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Zone {
    Items,
    Script,
    Program,
    Output,
    /// A string, a regular expression or a comment.
    Text,
}

#[derive(Default)]
pub(super) struct Outline {
    pub edition: Edition,
    /// In the order of the text.
    pub mentions: Vec<Mention>,
    pub links: Vec<Link>,
    /// Each comes after those inside it. A cursor at either end of the range is in it.
    pub zones: Vec<(Range<usize>, Zone)>,
    /// In the order of the text.
    pub headers: Vec<(Range<usize>, Section)>,
}

impl Outline {
    pub fn of(text: &str, line_starts: &[usize]) -> Outline {
        let sections = Sections::of(&"".into(), text, None);
        let mut scanner = Scanner {
            text,
            at: 0,
            depth: 0,
            outline: Outline { edition: sections.edition, ..Outline::default() },
            locals: Vec::new(),
            rule: None,
            heads: HashMap::new(),
        };
        let start_of = |site: &crate::diagnostic::Site| line_starts[site.origin.line as usize - 1] + site.range.start;
        for line in sections.lines(Section::Productions) {
            if let Some(head) = Head::of(line.text()) {
                scanner.heads.entry(&line.text()[head.name]).or_insert((start_of(line), head.parameters.is_some()));
            }
        }
        for section in Section::all() {
            if let Some(header) = sections.header(section) {
                let start = start_of(header);
                scanner.outline.headers.push((start..start + header.range.len(), section));
            }
            for line in sections.lines(section) {
                // White space at the end counts too, as a cursor there is still inside what was left open.
                let kept = if section == Section::Language { line.range.end } else { line.origin.text.len() };
                scanner.at = start_of(line);
                scanner.text = &text[..scanner.at + kept - line.range.start];
                scanner.entry(section);
            }
        }
        let mut outline = scanner.outline;
        outline.mentions.sort_by_key(|mention| mention.range.start);
        outline.headers.sort_by_key(|(range, _)| range.start);
        outline
    }

    pub fn section_at(&self, offset: usize) -> Option<Section> {
        let header = self.headers.iter().rfind(|(range, _)| range.end <= offset);
        header.map(|(_, section)| *section).or((self.edition == Edition::Second).then_some(Section::Productions))
    }

    pub fn zone_at(&self, offset: usize) -> Option<Zone> {
        self.zones.iter().find(|(range, _)| range.start <= offset && offset <= range.end).map(|(_, zone)| *zone)
    }
}

struct Scanner<'a> {
    /// The file, up to the end of what is being scanned.
    text: &'a str,
    at: usize,
    depth: usize,
    outline: Outline,
    /// The mentions that declare the variables in sight, innermost last.
    locals: Vec<usize>,
    /// The role of the variables of the rule that is being scanned.
    rule: Option<Role>,
    /// For each nonterminal of the file: where its first rule begins, and whether it has parameters.
    heads: HashMap<&'a str, (usize, bool)>,
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl<'a> Scanner<'a> {
    fn is_second(&self) -> bool {
        self.outline.edition == Edition::Second
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn bump(&mut self) {
        self.at += self.peek().map_or(0, char::len_utf8);
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    fn take(&mut self, fits: impl Fn(char) -> bool) -> Range<usize> {
        let start = self.at;
        self.at += self.rest().find(|next| !fits(next)).unwrap_or(self.rest().len());
        start..self.at
    }

    fn skip_spaces(&mut self) {
        self.take(|next| next == ' ' || next == '\t');
    }

    /// What follows the spaces.
    fn ahead(&self) -> &'a str {
        self.rest().trim_start_matches([' ', '\t'])
    }

    fn word(&mut self) -> Range<usize> {
        self.skip_spaces();
        self.take(is_word_character)
    }

    fn classic_name(&mut self) -> Range<usize> {
        self.skip_spaces();
        self.take(is_name_character)
    }

    fn bare_name(&mut self) -> Range<usize> {
        let start = self.at;
        self.at += name_length(self.rest());
        start..self.at
    }

    /// Gives the number of the mention, unless the name is empty.
    fn note(&mut self, range: Range<usize>, role: Role, usage: Usage) -> Option<usize> {
        let extent = range.start..self.text.trim_end().len().max(range.end);
        let mention = Mention { range, role, fallbacks: &[], usage, extent, link: None };
        (!mention.range.is_empty()).then(|| {
            self.outline.mentions.push(mention);
            self.outline.mentions.len() - 1
        })
    }

    fn note_use(&mut self, range: Range<usize>, role: Role, fallbacks: &'static [Role]) {
        if let Some(noted) = self.note(range, role, Usage::Uses) {
            self.outline.mentions[noted].fallbacks = fallbacks;
        }
    }

    /// Scans the inside of something whose opener was just passed. `scan` stops before the closer, if there is one.
    fn inside(&mut self, zone: Zone, closer: &str, scan: impl FnOnce(&mut Self)) {
        if self.depth < DEEPEST {
            let start = self.at;
            self.depth += 1;
            scan(self);
            self.depth -= 1;
            self.outline.zones.push((start..self.at, zone));
            self.eat(closer);
        }
    }

    fn comment(&mut self) {
        self.bump();
        self.inside(Zone::Text, "", |scanner| _ = scanner.take(|next| next != '\n'));
    }

    /// Passes text in one line between two of the character that is next, and gives its inside.
    fn delimited(&mut self) -> Range<usize> {
        let delimiter = &self.rest()[..1];
        self.bump();
        let mut inside = self.at..self.at;
        self.inside(Zone::Text, delimiter, |scanner| {
            while scanner.peek().is_some_and(|next| next != '\n') && !scanner.rest().starts_with(delimiter) {
                scanner.eat("\\");
                scanner.bump();
            }
            inside.end = scanner.at;
        });
        inside
    }

    /// Scans a stretch that was passed before, as if nothing came after it.
    fn again(&mut self, range: Range<usize>, scan: impl FnOnce(&mut Self)) {
        let (text, at, zones) = (self.text, self.at, self.outline.zones.len());
        (self.text, self.at) = (&text[..range.end], range.start);
        scan(self);
        (self.text, self.at) = (text, at);
        self.outline.zones.truncate(zones);
    }

    /// Passes a regular expression. Its named groups are variables of that role, if it has one.
    fn regex(&mut self, groups: Option<Role>) {
        let inside = self.delimited();
        self.again(inside, |scanner| {
            while scanner.peek().is_some() {
                if scanner.eat("(?&") {
                    let name = scanner.take(|next| next != ')' && is_name_character(next));
                    scanner.note_use(name, Role::Part, &[]);
                } else if let Some(role) = groups.filter(|_| scanner.eat("(?<") || scanner.eat("(?P<")) {
                    let name = scanner.word();
                    scanner.note(name, role, Usage::Defines);
                } else {
                    scanner.eat("\\");
                    scanner.bump();
                }
            }
        });
    }
}
