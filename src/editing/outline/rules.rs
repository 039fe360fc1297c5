//! The names in rules, in output and in instructions.

use std::collections::HashSet;
use std::ops::Range;

use super::scripts::Until;
use super::{Role, Scanner, Usage, Zone, is_word_character};
use crate::definition::is_name_character;
use crate::langfile::{Head, name_length};

impl Scanner<'_> {
    pub(super) fn rule(&mut self) {
        let (start, first) = (self.at, self.outline.mentions.len());
        let role = if self.is_second() { self.head() } else { self.classic_head() };
        self.rule = Some(role);
        self.items();
        self.rule = None;
        self.outline.zones.push((start..self.at, Zone::Items));
        // A variable can be used above the item that sets it.
        let (text, mentions) = (self.text, &mut self.outline.mentions[first..]);
        let variables = mentions.iter().filter(|mention| mention.role == role && mention.usage == Usage::Defines);
        let variables: HashSet<&str> = variables.map(|mention| &text[mention.range.clone()]).collect();
        for mention in mentions {
            if matches!(mention.role, Role::Global | Role::Shared)
                && !mention.fallbacks.is_empty()
                && variables.contains(&text[mention.range.clone()])
            {
                (mention.role, mention.fallbacks) = (role, &[]);
            }
            if mention.role == role {
                mention.extent = start..text.len();
            }
        }
    }

    /// Each of these gives the role of the rule's variables.
    fn head(&mut self) -> Role {
        let (start, role) = (self.at, Role::RuleVariable(self.at));
        let Some(head) = Head::of(self.rest()) else { return role };
        if let Some(name) = self.note(start + head.name.start..start + head.name.end, Role::Rule, Usage::Defines) {
            self.outline.mentions[name].extent.start = start;
        }
        if let Some(parameters) = head.parameters {
            self.at = start + parameters.start;
            while self.at < start + parameters.end {
                let name = self.word();
                if self.note(name, role, Usage::Defines).is_none() {
                    self.bump();
                }
            }
        }
        self.at = start + head.end;
        role
    }

    /// In edition 1 all rules of a nonterminal share their variables.
    fn classic_head(&mut self) -> Role {
        let start = self.at;
        let mut name = self.classic_name();
        if &self.text[name.clone()] == "override" && !self.ahead().starts_with("::=") {
            name = self.classic_name();
        }
        self.skip_spaces();
        if self.eat("::=") {
            self.note(name.clone(), Role::Rule, Usage::Defines);
        }
        Role::RuleVariable(self.heads.get(&self.text[name]).map_or(start, |(first, _)| *first))
    }

    pub(super) fn items(&mut self) {
        while let Some(next) = self.peek() {
            let is_second = self.is_second();
            match next {
                ';' => self.comment(),
                '#' if is_second => self.comment(),
                '"' | '`' if is_second => self.string(false),
                '"' => drop(self.delimited()),
                '/' if is_second => self.regex(self.rule),
                '[' if self.enclosed(']', Role::Rule, &[]) => {}
                '(' if !is_second && self.enclosed(')', Role::Terminal, &[]) => {}
                '{' if self.eat("{:") => self.inside(Zone::Program, ":}", Self::program),
                '{' if self.enclosed('}', Role::Action, &[]) => {}
                '{' if is_second => self.script_in_rule("}", Until::Closer('}')),
                '&' if is_second && self.rest().starts_with("&{") => {
                    let rule = self.rule.take();
                    self.bump();
                    self.script_in_rule("}", Until::Closer('}'));
                    self.rule = rule;
                }
                '=' if is_second && self.rest().starts_with("=>") => {
                    self.bump();
                    self.script_in_rule("", Until::Alternative);
                }
                '<' if self.enclosed('>', Role::Output, &[]) => {}
                '<' => self.output(),
                '%' if self.eat("%") => drop(self.word()),
                _ if name_length(self.rest()) > 0 => self.named_item(),
                _ => self.bump(),
            }
        }
    }

    fn script_in_rule(&mut self, closer: &str, until: Until) {
        self.bump();
        self.inside(Zone::Script, closer, |scanner| scanner.code(until, scanner.rule));
    }

    /// Passes a name in brackets, if that is next.
    fn enclosed(&mut self, closer: char, role: Role, fallbacks: &'static [Role]) -> bool {
        let start = self.at;
        self.bump();
        let name = self.classic_name();
        let text = &self.text[name.clone()];
        let is_name = match role {
            Role::Action if self.is_second() => name_length(text) == text.len(),
            _ => !text.starts_with(['"', '`', '$', '\\']),
        };
        self.skip_spaces();
        if text.is_empty() || !is_name || self.peek() != Some(closer) {
            self.at = start;
            return false;
        }
        self.bump();
        self.note_use(name, role, fallbacks);
        true
    }

    fn named_item(&mut self) {
        let name = self.bare_name();
        let sign = ["=", "+=", ":=", "[]="].into_iter().find(|sign| self.ahead().starts_with(sign));
        if let Some(sign) = sign.filter(|sign| !self.ahead()[sign.len()..].starts_with('>')) {
            self.skip_spaces();
            self.eat(sign);
            self.note(name, self.rule.unwrap_or(Role::Shared), Usage::Defines);
        } else if self.is_second() {
            // Of a nonterminal in another file, only the lack of a space tells that it takes arguments.
            let has_arguments = match self.heads.get(&self.text[name.clone()]) {
                Some((_, has_parameters)) => *has_parameters && self.ahead().starts_with('('),
                None => self.rest().starts_with('('),
            };
            self.note_use(name, Role::Rule, &[Role::Terminal]);
            if has_arguments {
                self.skip_spaces();
                self.script_in_rule(")", Until::Closer(')'));
            }
        }
    }

    /// Passes `<…>`.
    pub(super) fn output(&mut self) {
        self.bump();
        self.inside(Zone::Output, ">", |scanner| {
            while let Some(next) = scanner.peek().filter(|next| *next != '>') {
                match next {
                    '"' | '`' if scanner.is_second() => scanner.string(false),
                    '"' => drop(scanner.delimited()),
                    '$' => scanner.variable(),
                    '|' => {
                        scanner.bump();
                        scanner.skip_spaces();
                        let name = scanner.take(|next| is_name_character(next) && !"|\"`$\\".contains(next));
                        scanner.note_use(name, Role::Function, &[Role::Action]);
                    }
                    _ => scanner.bump(),
                }
            }
        });
    }

    /// Passes `$name`.
    fn variable(&mut self) {
        self.bump();
        let name = self.take(is_word_character);
        match self.rule {
            Some(role) if !self.is_second() => self.note_use(name, role, &[]),
            _ if !self.is_second() => self.note_use(name, Role::Shared, &[]),
            _ => self.note_use(name, Role::Global, &[Role::Shared]),
        }
    }

    fn program(&mut self) {
        while self.peek().is_some() && !self.rest().starts_with(":}") {
            self.take(|next| next.is_whitespace() || next == ';' || next == '\\');
            self.instruction();
        }
    }

    /// Stops before `;` or `:}`.
    pub(super) fn instruction(&mut self) {
        let is_of_opcode = |next| is_word_character(next) || next == '-';
        let mut opcode = self.take(is_of_opcode);
        if !self.rest().starts_with(":}") && self.eat(":") {
            self.take(char::is_whitespace);
            opcode = self.take(is_of_opcode);
        }
        let name = &self.text[opcode.clone()];
        self.note_use(opcode, Role::Instruction, &[]);
        while let Some(next) = self.peek().filter(|next| *next != ';' && !self.rest().starts_with(":}")) {
            match next {
                '$' => self.variable(),
                '\'' => drop(self.delimited()),
                '"' => {
                    let inside = self.delimited();
                    self.operand(name, inside);
                }
                _ => self.bump(),
            }
        }
    }

    /// Finds the names in the text that an instruction is given.
    fn operand(&mut self, opcode: &str, text: Range<usize>) {
        match opcode.strip_prefix("un").unwrap_or(opcode) {
            "call" | "defact" => self.note_use(text, Role::Action, &[]),
            "defnont" => self.note_use(text, Role::Rule, &[]),
            "defterm" => self.note_use(text, Role::Terminal, &[]),
            "defoutterm" => self.note_use(text, Role::Output, &[]),
            "defprod" => self.again(text, Self::quoted_rules),
            _ => {}
        }
    }

    /// The names in rules that stand in a string, for a change of language.
    pub(super) fn quoted_rules(&mut self) {
        let mut is_quoted = false;
        while let Some(next) = self.peek() {
            match next {
                '"' => {
                    is_quoted = !is_quoted;
                    self.bump();
                }
                '\\' if !self.rest().starts_with("\\\"") => {
                    self.bump();
                    self.bump();
                }
                _ if is_quoted => self.bump(),
                '[' if self.enclosed(']', Role::Rule, &[]) => {}
                '(' if !self.is_second() && self.enclosed(')', Role::Terminal, &[]) => {}
                '{' if self.enclosed('}', Role::Action, &[]) => {}
                '<' if self.enclosed('>', Role::Output, &[]) => {}
                _ if name_length(self.rest()) > 0 => {
                    let name = self.bare_name();
                    if self.ahead().starts_with('(') && self.is_second() {
                        self.note_use(name, Role::Rule, &[Role::Function]);
                    } else if self.ahead().starts_with("::=") || (self.is_second() && !self.rest().starts_with('=')) {
                        self.note_use(name, Role::Rule, &[Role::Terminal]);
                    }
                }
                _ => self.bump(),
            }
        }
    }
}
