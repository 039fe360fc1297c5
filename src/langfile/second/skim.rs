//! Follows brackets and quotes from line to line, to tell which lines lie inside text that goes over several.
//!
//! It never fails. What is malformed is left to the readers, which can say why.

use crate::text::ByteSet;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    /// `<…>` in a rule.
    Output,
    /// `{: … :}`
    Program,
    /// After `=>`.
    Result,
    /// Any bracket of a script, `${` included.
    Bracket,
    /// A `[Script]` section.
    Script,
    Quotes,
    Backticks,
}

#[derive(Default)]
pub(super) struct Skimmer {
    /// Empty among the items of a rule.
    open: Vec<Within>,
    /// Whether a `/` in a script would divide.
    after_operand: bool,
}

/// The words of a script after which a value begins.
const BEFORE_VALUE: [&str; 7] = ["and", "or", "not", "in", "if", "while", "return"];

impl Skimmer {
    pub fn of_script() -> Skimmer {
        Skimmer { open: vec![Within::Script], after_operand: false }
    }

    pub fn is_in_text(&self) -> bool {
        self.open.last() == Some(&Within::Backticks)
    }

    pub fn is_closed(&self) -> bool {
        self.open.is_empty()
    }

    pub fn line(&mut self, line: &str) {
        let mut rest = line;
        if !self.is_in_text() && self.open.last() != Some(&Within::Program) && line.trim_start().starts_with(';') {
            return;
        }
        while let Some(first) = rest.chars().next() {
            let length = match self.open.last() {
                Some(Within::Quotes | Within::Backticks) => self.in_text(rest),
                Some(Within::Program) => self.in_program(rest),
                Some(Within::Result | Within::Bracket | Within::Script) => self.in_script(rest),
                Some(Within::Output) | None => self.in_rule(rest),
            };
            rest = &rest[length.unwrap_or(first.len_utf8())..];
        }
        if let Some(unclosed) = self.open.iter().rposition(|within| *within == Within::Quotes)
            && !self.open[unclosed..].contains(&Within::Backticks)
        {
            self.open.truncate(unclosed);
        }
        self.open.pop_if(|within| *within == Within::Result);
        self.after_operand = false;
    }

    fn enter(&mut self, within: Within, length: usize) -> Option<usize> {
        self.open.push(within);
        self.after_operand = false;
        Some(length)
    }

    fn leave(&mut self, length: usize) -> Option<usize> {
        self.open.pop();
        self.after_operand = true;
        Some(length)
    }

    /// Each of these gives the number of bytes to pass, or `None` for one character.
    fn in_rule(&mut self, rest: &str) -> Option<usize> {
        match rest.as_bytes() {
            [b'#' | b';', ..] => Some(rest.len()),
            [b'"', ..] => self.enter(Within::Quotes, 1),
            [b'`', ..] => self.enter(Within::Backticks, 1),
            [b'/', ..] => delimited(rest),
            [b'{', b':', ..] => self.enter(Within::Program, 2),
            [b'{', ..] => self.enter(Within::Bracket, 1),
            [b'=', b'>', ..] => self.enter(Within::Result, 2),
            [b'<', ..] if self.is_closed() => self.enter(Within::Output, 1),
            [b'>', ..] => self.leave(1),
            bytes => Some(1 + bytes[1..].iter().take_while(|&&byte| is_plain_in_rule(byte)).count()),
        }
    }

    fn in_program(&mut self, rest: &str) -> Option<usize> {
        match rest.as_bytes() {
            [b'"' | b'\'', ..] => delimited(rest),
            [b':', b'}', ..] => self.leave(2),
            _ => None,
        }
    }

    fn in_text(&mut self, rest: &str) -> Option<usize> {
        match (self.open.last(), rest.as_bytes()) {
            (_, [b'$', b'{', ..]) => self.enter(Within::Bracket, 2),
            (Some(Within::Quotes), [b'\\', escaped, ..]) if escaped.is_ascii() => Some(2),
            (Some(Within::Quotes), [b'"', ..]) | (Some(Within::Backticks), [b'`', ..]) => self.leave(1),
            (_, bytes) => {
                Some(1 + bytes[1..].iter().take_while(|byte| !matches!(byte, b'$' | b'\\' | b'"' | b'`')).count())
            }
        }
    }

    /// Passes the ASCII that opens and closes nothing. Only its end matters, to a `/` that may follow.
    fn pass_plain_script(&mut self, rest: &str) -> usize {
        static PLAIN: ByteSet = ByteSet::without(&[
            (b'"', b'#'),
            (b'(', b')'),
            (b'/', b'/'),
            (b';', b';'),
            (b'[', b']'),
            (b'`', b'`'),
            (b'{', b'}'),
            (0x80, 0xff),
        ]);
        let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$');
        let last_word = |text: &[u8]| text.len() - text.iter().rev().take_while(is_word).count();
        let bytes = rest.as_bytes();
        let mut end = PLAIN.skip(bytes, 0, bytes.len());
        if bytes.get(end).is_some_and(|next| !next.is_ascii()) {
            end = last_word(&bytes[..end]);
        }
        if let passed @ [_, ..] = bytes[..end].trim_ascii_end() {
            let word = &rest[last_word(passed)..passed.len()];
            self.after_operand = !word.is_empty() && !BEFORE_VALUE.contains(&word);
        }
        end
    }

    fn in_script(&mut self, rest: &str) -> Option<usize> {
        if let plain @ 1.. = self.pass_plain_script(rest) {
            return Some(plain);
        }
        let word = rest.find(|next: char| !next.is_alphanumeric() && !matches!(next, '_' | '$')).unwrap_or(rest.len());
        match (self.open.last(), rest.as_bytes()[0]) {
            _ if word > 0 => {
                self.after_operand = !BEFORE_VALUE.contains(&&rest[..word]);
                Some(word)
            }
            (_, b'#') => Some(rest.len()),
            (_, b'"') => self.enter(Within::Quotes, 1),
            (_, b'`') => self.enter(Within::Backticks, 1),
            (_, b'(' | b'[' | b'{') => self.enter(Within::Bracket, 1),
            (Some(Within::Bracket), b')' | b']' | b'}') => self.leave(1),
            (Some(Within::Result), b'|' | b')' | b';') => self.leave(0),
            (_, b'/') if !self.after_operand => delimited(rest).inspect(|_| self.after_operand = true),
            (_, other) => {
                self.after_operand &= other.is_ascii_whitespace();
                None
            }
        }
    }
}

fn is_plain_in_rule(byte: u8) -> bool {
    !matches!(byte, b'#' | b';' | b'"' | b'`' | b'/' | b'{' | b'=' | b'<' | b'>')
}

/// The length of the text up to the second of the character that it begins with, passing over escapes.
fn delimited(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate();
    let (_, delimiter) = bytes.next()?;
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            _ if byte == delimiter => return Some(at + 1),
            _ => {}
        }
    }
    // Nothing closes it, so the rest of the line need not be searched again.
    Some(text.len())
}
