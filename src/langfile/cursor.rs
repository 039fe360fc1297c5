//! Reading the words, quotes and punctuation of one definition.

use crate::definition::{Edition, abridged, is_name_character};
use crate::diagnostic::{Code, Diagnostic, Result, Site};

pub(crate) struct Cursor<'a> {
    site: &'a Site,
    text: &'a str,
    /// The offset of the next character in the site's text.
    pub at: usize,
    /// Only text that is added at run time can have a line end between quotes.
    in_file: bool,
    pub edition: Edition,
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn malformed(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::MalformedLine, message)
}

/// Whether a backslash before `rest` is the last thing on its line but for a comment.
pub(super) fn ends_line(rest: &str) -> bool {
    matches!(rest.trim_start_matches([' ', '\t', '\r']).chars().next(), None | Some('\n' | ';'))
}

impl<'a> Cursor<'a> {
    pub fn new(site: &'a Site, in_file: bool, edition: Edition) -> Cursor<'a> {
        Cursor { site, text: site.text(), at: 0, in_file, edition }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn passed(&self) -> &'a str {
        &self.text[..self.at]
    }

    /// Has one of the readers of scripts read what is next.
    pub fn read<T>(&mut self, reader: fn(&Site, usize) -> Result<(T, usize)>) -> Result<T> {
        let (read, end) = reader(self.site, self.at)?;
        self.at = end;
        Ok(read)
    }

    /// Reads a bracket, a name and a bracket, which must be next, and gives the name.
    pub fn enclosed(&mut self) -> Site {
        self.bump();
        self.skip_while(char::is_whitespace);
        let name = self.take_while(is_name_character);
        self.skip_while(char::is_whitespace);
        self.bump();
        name
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    pub fn sees(&self, text: &str) -> bool {
        self.rest().starts_with(text)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        self.at += if seen { text.len() } else { 0 };
        seen
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.at += character.len_utf8())
    }

    pub fn skip_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !fits(character)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    pub fn take_while(&mut self, fits: impl Fn(char) -> bool) -> Site {
        let start = self.at;
        self.skip_while(fits);
        self.since(start)
    }

    /// Skips white space, and each backslash that continues a line with the comments after it.
    pub fn skip_white(&mut self) {
        // A space that cannot be told from a plain one is refused in a script, and so it is around it.
        let only_ascii = self.edition == Edition::Second;
        self.skip_while(|next| next.is_whitespace() && (next.is_ascii() || !only_ascii));
        while self.rest().strip_prefix('\\').is_some_and(ends_line) {
            self.at += 1;
            self.skip_while(char::is_whitespace);
            while self.skip_comment() {}
        }
    }

    /// Skips white space and comments.
    pub fn skip_blank(&mut self) {
        self.skip_white();
        while self.skip_comment() {
            self.skip_white();
        }
    }

    fn skip_comment(&mut self) -> bool {
        let seen = self.sees(";") || (self.edition == Edition::Second && self.sees("#"));
        if seen {
            self.skip_while(|character| character != '\n');
            self.skip_while(char::is_whitespace);
        }
        seen
    }

    pub fn span(&self, start: usize, end: usize) -> Site {
        self.site.part(start..end)
    }

    pub fn since(&self, start: usize) -> Site {
        self.span(start, self.at)
    }

    /// The next word, or else the next character.
    pub fn here(&self) -> Site {
        let rest = self.rest();
        let word = rest.find(|character| !is_word_character(character)).unwrap_or(rest.len());
        self.span(self.at, self.at + word.max(self.peek().map_or(0, char::len_utf8)))
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let here = self.here();
        let found = if self.is_done() { "the end of the line".into() } else { format!("`{}`", abridged(here.text())) };
        malformed(format!("expected {what}, found {found}")).at(&here, format!("expected {what}"))
    }

    /// The error for a bracket that opens at `start` and is not closed here.
    pub fn not_closed(&self, start: usize, opener: &str, closer: &str) -> Diagnostic {
        self.expected(&format!("`{closer}`")).at(&self.span(start, start + opener.len()), "opened here")
    }

    /// Reads text between two of the quote that is next. A backslash gives a quote or backslash after it, and is
    /// otherwise itself.
    pub fn quoted(&mut self) -> Result<String> {
        self.quoted_with(&[])
    }

    /// Reads a string of edition 2, or else as `quoted_with` does.
    pub fn string(&mut self, escapes: &[(char, char)]) -> Result<String> {
        match self.edition {
            Edition::First => self.quoted_with(escapes),
            Edition::Second => self.read(crate::script::read_literal).map(|text| text.to_string()),
        }
    }

    pub fn sees_string(&self) -> bool {
        self.sees("\"") || (self.edition == Edition::Second && self.sees("`"))
    }

    /// Like `quoted`, with further letters that a backslash turns into other characters.
    pub fn quoted_with(&mut self, escapes: &[(char, char)]) -> Result<String> {
        let start = self.at;
        let quote = self.bump();
        let mut text = String::new();
        while let Some(character) = self.peek().filter(|&character| character != '\n' || !self.in_file) {
            self.bump();
            if Some(character) == quote {
                return Ok(text);
            }
            let escaped = self.peek().filter(|_| character == '\\').and_then(|next| match next {
                '"' | '\'' | '\\' => Some(next),
                _ => escapes.iter().find(|(letter, _)| *letter == next).map(|(_, meaning)| *meaning),
            });
            self.at += usize::from(escaped.is_some());
            text.push(escaped.unwrap_or(character));
        }
        Err(malformed("the quote is not closed")
            .at(&self.since(start), "no closing quote on this line")
            .help(r#"between quotes, write `\"` for a quote and `\\` for a backslash before one"#))
    }
}
