//! The names in scripts, each tied to the declaration that is in sight.

use std::mem::take;
use std::ops::Range;

use super::{Role, Scanner, Usage, Zone, is_word_character};
use crate::script::KEYWORDS;

/// Only so many variables are searched for a name, so that the time stays linear.
const MOST_IN_SIGHT: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Until {
    Closer(char),
    /// The `}` of `${…}`, before which `|` begins a filter.
    Hole,
    /// What ends a result.
    Alternative,
    End,
}

/// What is known between one pair of brackets.
#[derive(Default)]
struct Level {
    /// Whether a `/` would divide, and a `{` open a block.
    after_operand: bool,
    /// Whether a name here would be the first thing of a member of a map.
    may_be_key: bool,
    /// The variables that come into sight after this statement.
    declared: Vec<usize>,
    /// Those that come into sight in the next block.
    for_block: Vec<usize>,
    /// The function or global whose text ends with this statement.
    declaration: Option<usize>,
}

impl Scanner<'_> {
    /// `lets` is the role of the variables that are declared at this level, unless they are local.
    pub(super) fn code(&mut self, until: Until, lets: Option<Role>) {
        let outer = self.locals.len();
        let mut level = Level { may_be_key: until == Until::Closer('}'), ..Level::default() };
        while let Some(next) = self.peek() {
            let start = self.at;
            match (next, until) {
                ('|' | ')' | ';' | '\n', Until::Alternative) | ('}', Until::Hole) => break,
                (_, Until::Closer(closer)) if next == closer => break,
                // A bracket that is still open must not swallow the block around it, or the next function.
                ('}', Until::Closer(_)) => break,
                ('\n', Until::Closer(_) | Until::Hole) if self.rest().starts_with("\nfn ") => break,
                ('#', _) => self.comment(),
                (';', _) if self.text[..start].trim_end_matches([' ', '\t']).ends_with('\n') => self.comment(),
                ('\n' | ';', _) => {
                    if level.after_operand || next == ';' {
                        self.end_statement(&mut level);
                    }
                    self.bump();
                }
                _ if next.is_whitespace() => self.bump(),
                _ => {
                    level.after_operand = self.token(&mut level, until, lets);
                    level.may_be_key = next == ',' && until == Until::Closer('}');
                }
            }
        }
        self.end_statement(&mut level);
        for local in self.locals.split_off(outer) {
            self.outline.mentions[local].extent.end = self.at;
        }
    }

    fn end_statement(&mut self, level: &mut Level) {
        self.locals.append(&mut level.declared);
        if let Some(declaration) = level.declaration.take() {
            self.outline.mentions[declaration].extent.end = self.at;
        }
        level.after_operand = false;
    }

    /// Passes one token, or all that is in a pair of brackets, and tells whether an operand ends there.
    fn token(&mut self, level: &mut Level, until: Until, lets: Option<Role>) -> bool {
        match self.peek() {
            Some('"' | '`') => self.string(false),
            Some('/') if !level.after_operand => self.regex(None),
            Some('(') => self.brackets(')'),
            Some('[') => self.brackets(']'),
            Some('{') => {
                let seen = if level.after_operand { take(&mut level.for_block) } else { Vec::new() };
                let outer = self.locals.len();
                self.locals.extend(seen);
                self.brackets('}');
                for local in self.locals.split_off(outer) {
                    self.outline.mentions[local].extent.end = self.at;
                }
            }
            Some('.') if self.eat("..") => return false,
            Some('.') => {
                let is_earlier = self.text[..self.at].ends_with("earlier");
                self.bump();
                let name = self.word();
                if self.peek() == Some('(') {
                    self.call(name);
                } else if is_earlier {
                    self.note_use(name, Role::Global, &[]);
                }
            }
            Some('|') if until == Until::Hole => {
                self.bump();
                let name = self.word();
                self.note_use(name, Role::Function, &[Role::Action]);
            }
            Some('$') => {
                self.bump();
                let name = self.take(is_word_character);
                self.value(name);
            }
            Some(first) if is_word_character(first) => return self.word_of_script(level, lets),
            _ => {
                self.bump();
                return false;
            }
        }
        true
    }

    fn brackets(&mut self, closer: char) {
        self.bump();
        self.inside(Zone::Script, &closer.to_string(), |scanner| scanner.code(Until::Closer(closer), None));
    }

    fn word_of_script(&mut self, level: &mut Level, lets: Option<Role>) -> bool {
        let range = self.word();
        match &self.text[range.clone()] {
            word if word.starts_with(|first: char| first.is_ascii_digit()) => {}
            _ if level.may_be_key && self.ahead().starts_with(':') => {}
            "own" | "cache" if self.ahead().starts_with("let ") => return false,
            "let" => {
                let names = self.declare(lets);
                match lets {
                    None => level.declared.extend(names),
                    Some(Role::Global) => self.begin_declaration(level, names.first().copied(), range.start),
                    Some(_) => {}
                }
            }
            "for" => level.for_block = self.declare(None),
            "fn" => {
                let name = self.word();
                let function = self.note(name, Role::Function, Usage::Defines);
                self.begin_declaration(level, function, range.start);
                self.skip_spaces();
                if self.eat("(") {
                    level.for_block = self.declare(None);
                    self.take(char::is_whitespace);
                    self.eat(")");
                }
            }
            word if KEYWORDS.contains(&word) => return matches!(word, "true" | "false" | "null"),
            _ if self.peek() == Some('(') => self.call(range),
            _ => self.value(range),
        }
        true
    }

    fn begin_declaration(&mut self, level: &mut Level, mention: Option<usize>, start: usize) {
        level.declaration = mention;
        if let Some(mention) = mention {
            self.outline.mentions[mention].extent.start = start;
        }
    }

    /// Passes names with commas between them, and gives their mentions.
    fn declare(&mut self, role: Option<Role>) -> Vec<usize> {
        let mut declared = Vec::new();
        loop {
            let name = self.word();
            declared.extend(self.note(name.clone(), role.unwrap_or(Role::Local(name.start)), Usage::Defines));
            self.skip_spaces();
            if !self.eat(",") {
                return declared;
            }
            self.take(char::is_whitespace);
        }
    }

    fn local(&self, name: &Range<usize>) -> Option<Role> {
        let mut in_sight = self.locals.iter().rev().take(MOST_IN_SIGHT).map(|&local| &self.outline.mentions[local]);
        in_sight.find(|local| self.text.get(local.range.clone()) == self.text.get(name.clone())).map(|local| local.role)
    }

    fn value(&mut self, name: Range<usize>) {
        match self.local(&name) {
            Some(local) => self.note_use(name, local, &[]),
            None => self.note_use(name, Role::Global, &[Role::Shared, Role::Function]),
        }
    }

    /// Passes the arguments too.
    fn call(&mut self, name: Range<usize>) {
        let called = &self.text[name.clone()];
        match self.local(&name) {
            Some(local) => self.note_use(name, local, &[Role::Function]),
            None => self.note_use(name, Role::Function, &[Role::Global]),
        }
        self.bump();
        self.inside(Zone::Script, ")", |scanner| {
            scanner.skip_spaces();
            match (called, scanner.peek()) {
                ("parse", _) => {
                    let rule = scanner.bare_name();
                    scanner.note_use(rule, Role::Rule, &[]);
                }
                ("call", Some('"')) if !scanner.rest().lines().next().is_some_and(|line| line.contains("${")) => {
                    let action = scanner.delimited();
                    scanner.note_use(action, Role::Action, &[]);
                }
                ("extend" | "enter", Some('"' | '`')) => scanner.string(true),
                _ => {}
            }
            scanner.code(Until::Closer(')'), None);
        });
    }

    /// Passes text in quotes or backticks, with the expressions in it.
    pub(super) fn string(&mut self, holds_rules: bool) {
        let delimiter = &self.rest()[..1];
        let is_raw = delimiter == "`";
        self.bump();
        self.inside(Zone::Text, delimiter, |scanner| {
            let mut plain = scanner.at;
            loop {
                let rest = scanner.rest();
                let is_end = rest.is_empty() || rest.starts_with(delimiter) || (!is_raw && rest.starts_with('\n'));
                if holds_rules && (is_end || rest.starts_with("${")) {
                    scanner.again(plain..scanner.at, Self::quoted_rules);
                }
                if is_end {
                    break;
                } else if scanner.eat("${") {
                    scanner.inside(Zone::Script, "}", |scanner| scanner.code(Until::Hole, None));
                    plain = scanner.at;
                } else {
                    _ = !is_raw && scanner.eat("\\");
                    scanner.bump();
                }
            }
        });
    }
}
