//! The names in the lines of each section.

use std::ops::Range;

use super::scripts::Until;
use super::{Link, Role, Scanner, Usage, Zone};
use crate::definition::{is_name_character, names_rule, names_terminal};
use crate::langfile::Section;

impl Scanner<'_> {
    /// Scans one line of a section, with those that continue it.
    pub(super) fn entry(&mut self, section: Section) {
        match section {
            Section::Language => self.setting(),
            Section::Terminals => self.leading_name(Role::Terminal, Usage::Declares),
            Section::Nonterminals => self.leading_name(Role::Rule, Usage::Declares),
            Section::OutTerms => self.leading_name(Role::Output, Usage::Declares),
            Section::Actions => self.leading_name(Role::Action, Usage::Declares),
            Section::Callbacks => self.leading_name(Role::Action, Usage::Defines),
            Section::Productions => self.rule(),
            Section::Keywords | Section::Symbols => self.leading_name(Role::Terminal, Usage::Defines),
            Section::OutShapes => {
                self.leading_name(Role::Output, Usage::Defines);
                self.skip_spaces();
                if self.eat(":=") && self.ahead().starts_with('<') && !self.ahead().starts_with("<<") {
                    self.skip_spaces();
                    self.output();
                }
            }
            Section::Instructions if self.eat("#") => self.leading_name(Role::Action, Usage::Defines),
            Section::Instructions => {
                self.inside(Zone::Program, "", Self::instruction);
                self.comment();
            }
            Section::Precedence => {
                self.word();
                self.items();
            }
            Section::Patterns => self.pattern(),
            Section::Embeds => self.embed(),
            Section::Script => self.inside(Zone::Script, "", |scanner| scanner.code(Until::End, Some(Role::Global))),
            Section::Tests => self.test(),
            Section::Tables => {}
        }
    }

    fn leading_name(&mut self, role: Role, usage: Usage) {
        let name = self.classic_name();
        self.note(name, role, usage);
    }

    fn link(&mut self, range: Range<usize>, is_base: bool) -> Option<usize> {
        let mention = self.note(range.clone(), Role::File, Usage::Uses)?;
        self.outline.mentions[mention].link = Some(self.outline.links.len());
        self.outline.links.push(Link { range, is_base });
        self.outline.mentions[mention].link
    }

    fn setting(&mut self) {
        let range = self.word();
        let name = &self.text[range.clone()];
        self.note_use(range, Role::Setting, &[]);
        self.skip_spaces();
        if !self.eat("=") {
        } else if names_rule(name) {
            self.leading_name(Role::Rule, Usage::Uses);
        } else if names_terminal(name) {
            self.leading_name(Role::Terminal, Usage::Defines);
        } else if name.eq_ignore_ascii_case("Extends") {
            let takes_many = self.is_second();
            while self.peek().is_some() {
                self.skip_spaces();
                let file = self.take(|next| next != ',' || !takes_many);
                self.link(file.start..file.start + self.text[file].trim_end().len(), true);
                self.bump();
            }
        }
    }

    /// Passes the text between the words of a line, and gives the next word.
    fn option(&mut self) -> Option<&str> {
        loop {
            match self.peek()? {
                ';' => self.comment(),
                '#' if self.is_second() => self.comment(),
                '"' => drop(self.delimited()),
                '/' => self.regex(None),
                '{' => {
                    self.bump();
                    self.inside(Zone::Script, "}", |scanner| scanner.code(Until::Closer('}'), None));
                }
                next if next.is_alphabetic() => {
                    let word = self.take(is_name_character);
                    return Some(&self.text[word]);
                }
                _ => self.bump(),
            }
        }
    }

    fn pattern(&mut self) {
        let name = self.classic_name();
        let defined = self.note(name, Role::Terminal, Usage::Defines);
        self.take(|next| next != '/');
        if self.peek().is_some() {
            self.regex(self.is_second().then_some(Role::Shared));
        }
        while let Some(option) = self.option() {
            match (option, defined) {
                ("part", Some(defined)) => self.outline.mentions[defined].role = Role::Part,
                ("if", _) => self.leading_name(Role::Action, Usage::Uses),
                ("in" | "push" | "goto", _) => drop(self.classic_name()),
                _ => {}
            }
        }
    }

    fn test(&mut self) {
        let start = self.at;
        let head = self.take(|next| !matches!(next, '"' | '`' | '#' | ';'));
        if let Some(name) = self.text[head].trim_end().strip_suffix(':') {
            self.note_use(start..start + name.trim_end().len(), Role::Rule, &[]);
        }
        while let Some(next) = self.peek() {
            match next {
                '"' | '`' => self.string(false),
                '#' | ';' => self.comment(),
                _ => self.bump(),
            }
        }
    }

    fn embed(&mut self) {
        self.leading_name(Role::Terminal, Usage::Defines);
        self.take(|next| next == '=' || next.is_whitespace());
        let file = match self.peek() {
            Some('"') => self.delimited(),
            _ => self.take(|next| !next.is_whitespace()),
        };
        let link = self.link(file, false);
        while let Some(option) = self.option() {
            if option == "start" {
                let name = self.classic_name();
                if let Some(start) = self.note(name, Role::Rule, Usage::Uses) {
                    self.outline.mentions[start].link = link;
                }
            }
        }
    }
}
