//! Names from a langfile, made safe for a program.

use foldhash::HashSet;

use crate::definition::{Definition, TerminalId, terminal};

const LONGEST: usize = 40;
const MARKS: &str = "!\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~ \t\n";
const MARK_NAMES: &str = "BANG QUOTE HASH DOLLAR PERCENT AND APOSTROPHE LPAREN RPAREN STAR PLUS COMMA MINUS DOT SLASH \
    COLON SEMICOLON LESS EQUALS GREATER QUESTION AT LBRACKET BACKSLASH RBRACKET CARET BACKTICK LBRACE BAR RBRACE TILDE \
    SPACE TAB NEWLINE";

/// Only ASCII letters, digits and single `_` between them. C++ keeps double ones for itself.
pub(super) fn plain(name: &str) -> String {
    let words = name.split(|next: char| !next.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut joined = words.collect::<Vec<_>>().join("_");
    joined.truncate(LONGEST);
    if joined.is_empty() { "x".into() } else { joined.trim_end_matches('_').into() }
}

/// Makes names distinct, by a number after those that are not.
#[derive(Default)]
pub(super) struct Distinct(HashSet<String>);

impl Distinct {
    pub fn of(&mut self, name: String) -> String {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        std::iter::once(name.clone()).chain(numbered).find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

fn spelt(shape: &str) -> String {
    let spell = |next: char| match MARKS.find(next).and_then(|at| MARK_NAMES.split_whitespace().nth(at)) {
        Some(name) => format!(" {name} "),
        None => next.into(),
    };
    shape.chars().map(spell).collect()
}

pub(super) fn of_terminals(definition: &Definition) -> Vec<Option<String>> {
    let mut taken = Distinct::default();
    let name_of = |id: TerminalId| {
        let name = match id {
            terminal::END => "END".into(),
            _ if !definition.terminals.is_declared(id) || id <= terminal::ERROR => return None,
            _ if definition.is_in_place(id) => "PATTERN".into(),
            _ => match definition.shapes_of(id).next().filter(|_| definition.terminals.name(id).starts_with('"')) {
                Some(shape) => spelt(shape),
                None => definition.terminals.name(id).to_string(),
            },
        };
        Some(taken.of(format!("TOKEN_{}", plain(&name).to_ascii_uppercase())))
    };
    TerminalId::all(definition.terminals.count()).map(name_of).collect()
}

/// One line of text with nothing that could end or hide a comment, or mislead its reader.
pub(super) fn comment_line(text: &str) -> String {
    const WIDEST: usize = 400;
    let is_shown = |next: char| next.is_ascii_graphic() || next == ' ' || next.is_alphanumeric();
    let mut line = String::new();
    for next in text.trim().chars().map(|next| if next.is_ascii_whitespace() { ' ' } else { next }) {
        if matches!((line.chars().next_back(), next), (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')) {
            line.push(' ');
        }
        match next {
            _ if line.len() > WIDEST => return line + " ...",
            ' ' if line.ends_with(' ') => {}
            _ if is_shown(next) => line.push(next),
            _ => line.extend(next.escape_unicode()),
        }
    }
    line
}

/// A name for a hook or a message, cut short if no compiler would take it.
pub(super) fn abridged(name: &str) -> String {
    name.chars().take(500).collect()
}
