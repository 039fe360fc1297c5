//! Words, punctuation, white space and brackets. There is no list of tokens, as what `/` and a line end mean
//! depends on where they stand.

use std::sync::Arc;

use super::habits;
use crate::diagnostic::{Code, Diagnostic, Origin, Result, Site};
use crate::script::tree::{Expression, Form, Span, Word};
use crate::text::ByteSet;

/// The most brackets and blocks that may be open at once.
const DEEPEST: usize = 64;
/// The most levels in the tree of one expression.
const HIGHEST: u16 = 160;

static ASCII_WORD: ByteSet = ByteSet::without(&[(0, b'/'), (b':', b'@'), (b'[', b'^'), (b'`', b'`'), (b'{', 0xff)]);

pub(crate) const KEYWORDS: [&str; 16] = [
    "and", "break", "continue", "else", "false", "fn", "for", "if", "in", "let", "not", "null", "or", "return", "true",
    "while",
];

/// What a line end does after a whole operand.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineEnds {
    /// Nothing: this is inside brackets.
    Blank,
    /// It ends the statement, unless the next line begins with something that no statement can.
    Part,
    /// It ends the expression.
    Final,
}

pub(super) struct Scanner<'a> {
    pub origin: &'a Arc<Origin>,
    /// The origin's text up to the end of the site.
    text: &'a str,
    /// Where the site begins in `text`.
    first: usize,
    pub at: usize,
    /// The end of the last thing read, without the white space after it.
    pub last_end: usize,
    pub line_ends: LineEnds,
    depth: usize,
}

pub(crate) fn malformed(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::MalformedLine, message)
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl<'a> Scanner<'a> {
    pub fn new(site: &'a Site, at: usize) -> Scanner<'a> {
        let (text, first) = (&site.origin.text[..site.range.end], site.range.start);
        let at = first + at;
        Scanner { origin: &site.origin, text, first, at, last_end: at, line_ends: LineEnds::Part, depth: 0 }
    }

    /// The offset in the site just after the last thing read.
    pub fn end(&self) -> usize {
        self.last_end - self.first
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    #[inline(always)]
    pub fn sees(&self, text: &str) -> bool {
        self.text.as_bytes()[self.at..].starts_with(text.as_bytes())
    }

    pub fn advance(&mut self, bytes: usize) {
        self.at += bytes;
        self.last_end = self.at;
    }

    #[inline(always)]
    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        if seen {
            self.advance(text.len());
        }
        seen
    }

    pub fn peek_while(&self, fits: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|character| !fits(character)).unwrap_or(rest.len())]
    }

    pub fn peek_word(&self) -> &'a str {
        let rest = self.rest();
        let end = ASCII_WORD.skip(rest.as_bytes(), 0, rest.len());
        match rest.as_bytes().get(end) {
            Some(next) if next.is_ascii() => &rest[..end],
            _ => self.peek_while(is_word_character),
        }
    }

    #[inline(always)]
    pub fn eat_word(&mut self, word: &str) -> bool {
        self.sees(word) && self.peek_word() == word && self.eat(word)
    }

    /// Reads any word, a keyword too.
    pub fn word(&mut self, what: &str) -> Result<Word> {
        let (start, text) = (self.at, self.peek_word());
        if text.is_empty() {
            return Err(self.expected(what));
        }
        self.advance(text.len());
        Ok(Word { text: text.into(), span: self.since(start) })
    }

    /// Reads a name that is being declared.
    pub fn new_name(&mut self) -> Result<Word> {
        self.skip_blank();
        if KEYWORDS.contains(&self.peek_word()) {
            return Err(self
                .expected("a name")
                .help(format!("`{}` is a keyword; choose another name", self.peek_word())));
        }
        if self.peek().is_some_and(|first| first.is_ascii_digit()) {
            return Err(self.expected("a name").help("a name does not begin with a digit"));
        }
        self.word("a name")
    }

    /// The start of this line, if only white space stands before this place in it.
    pub fn line_start(&self) -> Option<usize> {
        let before = self.text[..self.at].trim_end_matches([' ', '\t', '\r']);
        (before.is_empty() || before.ends_with('\n')).then_some(before.len())
    }

    /// Skips white space and comments up to the end of the line.
    #[inline(always)]
    pub fn skip_spaces(&mut self) {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ') => self.at += 1,
                None | Some(b'\n' | b'!' | b'"' | b'$'..=b':' | b'<'..=b'~') => return,
                Some(_) => return self.skip_rare_spaces(),
            }
        }
    }

    #[inline(never)]
    fn skip_rare_spaces(&mut self) {
        self.at += self.peek_while(|character| character != '\n' && character.is_whitespace()).len();
        if self.sees("#") || (self.sees(";") && self.line_start().is_some()) {
            self.at += self.rest().find('\n').unwrap_or(self.rest().len());
        }
    }

    pub fn skip_lines(&mut self) {
        self.skip_spaces();
        while self.sees("\n") {
            self.at += 1;
            self.skip_spaces();
        }
    }

    /// Skips what is white space here.
    pub fn skip_blank(&mut self) {
        if self.line_ends == LineEnds::Blank { self.skip_lines() } else { self.skip_spaces() }
    }

    pub fn skip_separators(&mut self) {
        self.skip_lines();
        while self.sees(";") {
            self.at += 1;
            self.skip_lines();
        }
    }

    /// Skips to what may go on with the operand that was just read.
    pub fn skip_to_operator(&mut self) {
        self.skip_blank();
        if self.line_ends == LineEnds::Part && self.sees("\n") {
            let line_end = self.at;
            self.skip_lines();
            if !(self.sees(".") || self.sees("?") || matches!(self.peek_word(), "and" | "or")) {
                self.at = line_end;
            }
        }
    }

    pub fn since(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.last_end.max(start) as u32 }
    }

    pub fn site(&self, start: usize, end: usize) -> Site {
        Site { origin: self.origin.clone(), range: start..end }
    }

    /// The next word, or else the next operator or character.
    pub fn here(&self) -> Site {
        let operator = self.peek_while(|character| "&|=!<>+-*/".contains(character)).len().min(3);
        let length = self.peek_word().len().max(operator).max(self.peek().map_or(0, char::len_utf8));
        self.site(self.at, self.at + length)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        const SHOWN: usize = 40;
        let here = self.here();
        let found = match self.peek() {
            None => "the end of the text".into(),
            Some('\n') => "the end of the line".into(),
            Some(_) => format!("`{}`", here.text().chars().take(SHOWN).collect::<String>()),
        };
        let error = malformed(format!("expected {what}, found {found}")).at(&here, format!("expected {what}"));
        habits::spelling_from_elsewhere(self.rest()).into_iter().fold(error, Diagnostic::help)
    }

    /// Runs a reader one level deeper.
    pub fn nested<T>(&mut self, line_ends: LineEnds, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(too_deep(&self.here()));
        }
        let outer = std::mem::replace(&mut self.line_ends, line_ends);
        self.depth += 1;
        let inner = read(self);
        self.depth -= 1;
        self.line_ends = outer;
        inner
    }

    pub fn node(&self, form: Form, start: usize) -> Result<Expression> {
        let expression = Expression::new(form, self.since(start));
        if expression.height > HIGHEST { Err(too_deep(&self.site(start, self.last_end))) } else { Ok(expression) }
    }

    pub fn bracketed<T>(&mut self, opener: &str, closer: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.at;
        if !self.eat(opener) {
            return Err(self.expected(&format!("`{opener}`")));
        }
        let inner = self.nested(LineEnds::Blank, read)?;
        self.skip_lines();
        if self.eat(closer) { Ok(inner) } else { Err(self.not_closed(start, opener, &format!("`{closer}`"))) }
    }

    /// Reads items in brackets, with a comma between them, and perhaps after the last.
    pub fn listed<T>(&mut self, opener: &str, closer: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let start = self.at;
        self.bracketed(opener, closer, |scanner| {
            let mut items = Vec::new();
            scanner.skip_lines();
            while !scanner.sees(closer) && !scanner.rest().is_empty() {
                items.push(item(scanner)?);
                scanner.skip_lines();
                if !scanner.eat(",") && !scanner.sees(closer) {
                    return Err(scanner.not_closed(start, opener, &format!("`,` or `{closer}`")));
                }
                scanner.skip_lines();
            }
            Ok(items)
        })
    }

    pub fn not_closed(&self, start: usize, opener: &str, wanted: &str) -> Diagnostic {
        self.expected(wanted).at(&self.site(start, start + opener.len()), "opened here")
    }
}

fn too_deep(site: &Site) -> Diagnostic {
    malformed("the script is nested too deeply")
        .at(site, "too deep")
        .help("give a part of it a name, with `let` or `fn`")
}
