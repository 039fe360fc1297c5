//! Reads the usual forms of regular expressions straight to their meaning, in a third of the time of `regex-syntax`.
//!
//! It gives just what that crate would, or nothing: for a mistake or a rare form, the crate has the word.

use std::sync::OnceLock;

use regex_syntax::hir::{
    Capture, Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Dot, Hir, HirKind, Look, Repetition,
};

/// Well below the depth that `regex-syntax` refuses.
const DEEPEST: usize = 40;

const SPACES: [(char, char); 10] = [
    ('\t', '\r'),
    (' ', ' '),
    ('\u{85}', '\u{85}'),
    ('\u{a0}', '\u{a0}'),
    ('\u{1680}', '\u{1680}'),
    ('\u{2000}', '\u{200a}'),
    ('\u{2028}', '\u{2029}'),
    ('\u{202f}', '\u{202f}'),
    ('\u{205f}', '\u{205f}'),
    ('\u{3000}', '\u{3000}'),
];

pub(crate) fn parse_usual(source: &str, multi_line: bool) -> Option<Hir> {
    Reader::read(source, multi_line, true)?.parts.pop()
}

/// Whether [`parse_usual`] would give something. It works out no class.
pub(crate) fn is_usual(source: &str) -> bool {
    Reader::read(source, false, false).is_some()
}

#[derive(Clone, Copy)]
struct Flags {
    ignores_case: bool,
    multi_line: bool,
    dot_takes_all: bool,
    unicode: bool,
}

struct Reader<'a> {
    rest: &'a str,
    flags: Flags,
    builds: bool,
    /// The finished parts of all that is open. Each reader adds one, unless nothing is built.
    parts: Vec<Hir>,
    groups: u32,
    names: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn read(source: &'a str, multi_line: bool, builds: bool) -> Option<Reader<'a>> {
        let flags = Flags { ignores_case: false, multi_line, dot_takes_all: false, unicode: true };
        let mut reader = Reader { rest: source, flags, builds, parts: Vec::new(), groups: 0, names: Vec::new() };
        reader.alternatives(0)?;
        reader.rest.is_empty().then_some(reader)
    }

    fn peek(&self) -> Option<u8> {
        self.rest.bytes().next()
    }

    fn next(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        characters.next().inspect(|_| self.rest = characters.as_str())
    }

    #[inline(always)]
    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, fits: impl Fn(u8) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.bytes().take_while(|&byte| fits(byte)).count());
        self.rest = rest;
        taken
    }

    fn add(&mut self, part: impl FnOnce() -> Hir) {
        if self.builds {
            self.parts.push(part());
        }
    }

    fn wrap_last(&mut self, wrap: impl FnOnce(Box<Hir>) -> Hir) {
        if let Some(last) = self.parts.pop() {
            self.parts.push(wrap(Box::new(last)));
        }
    }

    /// Makes one of the parts from the place `first` on.
    fn join(&mut self, first: usize, join: fn(Vec<Hir>) -> Hir) {
        if self.builds && self.parts.len() != first + 1 {
            let joined = join(self.parts.drain(first..).collect());
            self.parts.push(joined);
        }
    }

    fn alternatives(&mut self, depth: usize) -> Option<()> {
        let first = self.parts.len();
        self.sequence(depth)?;
        while self.eat("|") {
            self.sequence(depth)?;
        }
        self.join(first, Hir::alternation);
        Some(())
    }

    fn sequence(&mut self, depth: usize) -> Option<()> {
        let (first, mut text) = (self.parts.len(), String::new());
        while !matches!(self.peek(), None | Some(b'|' | b')')) {
            let start = self.rest;
            let character = self.character();
            let is_repeated = matches!(self.peek(), Some(b'*' | b'+' | b'?' | b'{'));
            if let Some(character) = character.filter(|_| !is_repeated && !self.flags.ignores_case) {
                text.extend(self.builds.then_some(character));
                continue;
            }
            self.end_text(&mut text);
            match character {
                Some(character) if self.flags.ignores_case && !self.flags.unicode => {
                    let byte = character as u8;
                    let cases = [byte.to_ascii_uppercase(), byte.to_ascii_lowercase()];
                    self.add(|| {
                        Hir::class(Class::Bytes(ClassBytes::new(cases.map(|it| ClassBytesRange::new(it, it)))))
                    });
                }
                Some(character) if self.flags.ignores_case => {
                    self.class_of(vec![range(character, character)], false)?
                }
                Some(character) => self.add(|| Hir::literal(character.encode_utf8(&mut [0; 4]).as_bytes())),
                None => {
                    self.rest = start;
                    if self.sets_flags() {
                        continue;
                    }
                    self.atom(depth)?;
                }
            }
            self.repetition()?;
        }
        self.end_text(&mut text);
        self.join(first, Hir::concat);
        Some(())
    }

    fn end_text(&mut self, text: &mut String) {
        if !text.is_empty() {
            self.parts.push(Hir::literal(text.as_bytes()));
            text.clear();
        }
    }

    /// Reads one that stands for itself, outside a class.
    fn character(&mut self) -> Option<char> {
        let is_special = matches!(self.peek()?, b'(' | b'[' | b'.' | b'^' | b'$' | b'*' | b'+' | b'?' | b'{');
        if is_special { None } else { self.plain_or_escaped() }
    }

    fn plain_or_escaped(&mut self) -> Option<char> {
        let character = match self.next()? {
            '\\' => match self.next()? {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                'f' => '\x0c',
                'v' => '\x0b',
                'x' => self.code(2)?,
                'u' => self.code(4)?,
                sign => Some(sign).filter(|it| it.is_ascii() && !it.is_ascii_alphanumeric() && !"<>".contains(*it))?,
            },
            plain => plain,
        };
        (self.flags.unicode || character.is_ascii()).then_some(character)
    }

    /// Reads hexadecimal digits in braces, or else that many.
    fn code(&mut self, length: usize) -> Option<char> {
        let digits;
        (digits, self.rest) =
            if self.eat("{") { self.rest.split_once('}')? } else { self.rest.split_at_checked(length)? };
        char::from_u32(u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?)
    }

    fn atom(&mut self, depth: usize) -> Option<()> {
        let Flags { multi_line, dot_takes_all, unicode, .. } = self.flags;
        let look = match self.next()? {
            '(' => return self.group(depth + 1),
            '[' => return self.class(),
            '.' if unicode => {
                self.add(|| Hir::dot(if dot_takes_all { Dot::AnyChar } else { Dot::AnyCharExceptLF }));
                return Some(());
            }
            '^' if multi_line => Look::StartLF,
            '^' => Look::Start,
            '$' if multi_line => Look::EndLF,
            '$' => Look::End,
            '\\' => match self.next()? {
                'A' => Look::Start,
                'z' => Look::End,
                'b' if unicode => Look::WordUnicode,
                'b' => Look::WordAscii,
                letter @ ('s' | 'S' | 'd' | 'D' | 'w' | 'W') if unicode => {
                    self.add(|| Hir::class(Class::Unicode(named_class(letter))));
                    return Some(());
                }
                _ => return None,
            },
            _ => return None,
        };
        self.add(|| Hir::look(look));
        Some(())
    }

    fn repetition(&mut self) -> Option<()> {
        let number = |reader: &mut Self| reader.take_while(|byte| byte.is_ascii_digit()).parse::<u32>().ok();
        let (min, max) = match () {
            _ if self.eat("*") => (0, None),
            _ if self.eat("+") => (1, None),
            _ if self.eat("?") => (0, Some(1)),
            _ if self.eat("{") => {
                let min = number(self)?;
                let max = match self.eat(",") {
                    true if self.peek() == Some(b'}') => None,
                    true => Some(number(self).filter(|&max| max >= min)?),
                    false => Some(min),
                };
                self.eat("}").then_some((min, max))?
            }
            _ => return Some(()),
        };
        let greedy = !self.eat("?");
        self.wrap_last(|sub| Hir::repetition(Repetition { min, max, greedy, sub }));
        Some(())
    }

    /// Reads `(?i)` or its kin, if that is next.
    fn sets_flags(&mut self) -> bool {
        let start = self.rest;
        let flags = if self.eat("(?") && self.peek() != Some(b')') { self.new_flags() } else { None };
        match flags.filter(|_| self.eat(")")) {
            Some(flags) => self.flags = flags,
            None => self.rest = start,
        }
        self.rest.len() < start.len()
    }

    fn new_flags(&mut self) -> Option<Flags> {
        let letters = self.take_while(|byte| matches!(byte, b'i' | b'm' | b's' | b'u' | b'-'));
        let (mut flags, mut is_on) = (self.flags, true);
        for (at, letter) in letters.bytes().enumerate() {
            match letter {
                _ if letters.as_bytes()[..at].contains(&letter) => return None,
                b'i' => flags.ignores_case = is_on,
                b'm' => flags.multi_line = is_on,
                b's' => flags.dot_takes_all = is_on,
                b'u' => flags.unicode = is_on,
                _ => is_on = false,
            }
        }
        (!letters.ends_with('-')).then_some(flags)
    }

    /// Reads what follows a `(`.
    fn group(&mut self, depth: usize) -> Option<()> {
        let (outer, mut name, mut captures) = (self.flags, None, true);
        if self.eat("?<") || self.eat("?P<") {
            let word = self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            let is_fit = word.starts_with(|first: char| !first.is_ascii_digit()) && !self.names.contains(&word);
            (is_fit && self.names.len() < DEEPEST && self.eat(">")).then(|| self.names.push(word))?;
            name = Some(word);
        } else if self.eat("?") {
            (self.flags, captures) = (self.new_flags().filter(|_| self.eat(":"))?, false);
        }
        self.groups += u32::from(captures);
        let index = self.groups;
        (depth <= DEEPEST && self.alternatives(depth).is_some() && self.eat(")")).then_some(())?;
        self.flags = outer;
        if captures {
            self.wrap_last(|sub| Hir::capture(Capture { index, name: name.map(Box::from), sub }));
        }
        Some(())
    }

    /// Reads what follows a `[`.
    fn class(&mut self) -> Option<()> {
        let (is_negated, mut ranges) = (self.eat("^"), Vec::new());
        (self.peek()? != b']').then_some(())?;
        while !self.eat("]") {
            match *self.rest.as_bytes() {
                [b'[', ..] | [b'&', b'&', ..] | [b'-', b'-', ..] | [b'~', b'~', ..] => return None,
                [b'\\', letter @ (b's' | b'S' | b'd' | b'D' | b'w' | b'W'), ..] if self.flags.unicode => {
                    self.rest = &self.rest[2..];
                    (!self.sees_range()).then_some(())?;
                    ranges
                        .extend(self.builds.then(|| named_class(letter.into())).iter().flat_map(ClassUnicode::ranges));
                }
                _ => {
                    let first = self.plain_or_escaped()?;
                    let last = if self.sees_range() && self.eat("-") { self.plain_or_escaped()? } else { first };
                    (first <= last).then(|| ranges.extend(self.builds.then(|| range(first, last))))?;
                }
            }
        }
        self.class_of(ranges, is_negated)
    }

    fn sees_range(&self) -> bool {
        matches!(self.rest.as_bytes(), [b'-', next, ..] if !matches!(next, b']' | b'-'))
    }

    fn class_of(&mut self, ranges: Vec<ClassUnicodeRange>, is_negated: bool) -> Option<()> {
        // Without Unicode, a negation matches bytes that are no text.
        (self.flags.unicode || !is_negated).then_some(())?;
        if !self.builds {
            return Some(());
        }
        let class = ClassUnicode::new(ranges);
        let mut class = if self.flags.unicode { Class::Unicode(class) } else { Class::Bytes(class.to_byte_class()?) };
        if self.flags.ignores_case {
            class.try_case_fold_simple().ok()?;
        }
        if is_negated {
            class.negate();
        }
        self.parts.push(Hir::class(class));
        Some(())
    }
}

fn range(first: char, last: char) -> ClassUnicodeRange {
    ClassUnicodeRange::new(first, last)
}

/// `\s`, `\d` or `\w`, or in upper case its negation.
fn named_class(letter: char) -> ClassUnicode {
    static DIGITS: OnceLock<ClassUnicode> = OnceLock::new();
    static WORD: OnceLock<ClassUnicode> = OnceLock::new();
    let from_tables = |name| match regex_syntax::parse(name).map(Hir::into_kind) {
        Ok(HirKind::Class(Class::Unicode(class))) => class,
        _ => unreachable!("`regex-syntax` has the classes of Perl"),
    };
    let mut class = match letter.to_ascii_lowercase() {
        's' => ClassUnicode::new(SPACES.map(|(first, last)| range(first, last))),
        'd' => DIGITS.get_or_init(|| from_tables(r"\d")).clone(),
        _ => WORD.get_or_init(|| from_tables(r"\w")).clone(),
    };
    if letter.is_ascii_uppercase() {
        class.negate();
    }
    class
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether it is a usual one.
    fn agrees(source: &str, multi_line: bool) -> bool {
        let ours = parse_usual(source, multi_line);
        assert_eq!(is_usual(source), ours.is_some(), "{source}");
        let Some(ours) = ours else { return false };
        let theirs = regex_syntax::ParserBuilder::new().multi_line(multi_line).build().parse(source);
        assert_eq!(Some(ours), theirs.ok(), "{source}");
        true
    }

    #[test]
    fn the_usual_forms_are_read() {
        let usual = [
            r"(?<key>[a-z_]\w*)\s*=\s*(\d+|0x[0-9a-fA-F]{1,8})$",
            r#""([^"\\\n]|\\.)*?""#,
            r"(?i-u:https?|ftp):\/\/[^\x00- \u{2000}-\u{200a}-]+\b",
            r"(?is)ß.|[k-m\S]|",
        ];
        assert!(usual.iter().all(|source| agrees(source, true) && agrees(source, false)));
        assert!(!agrees(&format!("{}a{}", "(".repeat(300), ")*".repeat(300)), false));
    }

    #[test]
    fn whatever_is_read_means_what_it_does_to_regex_syntax() {
        let pieces = r"a b k Z é ſ 0 1 , _ - - & ~ : < > # ^ ^ $ . | | * + ? ? ( ( ( ) ) ) ) [ [ [^ ] ] ] { }
            {2} {0} {1,} {2,3} {3,2} {,2} (?<n> (?P<m> (?<1> (?= \
            (?: (?i) (?-i) (?s) (?m) (?-u) (?i-u: (?-u: (?u: (?ii) (?-) (?) (?x)
            \\ \. \- \] \/ \< \n \v \s \S \d \b \B \A \z \1 \x41 \xe9 \x{e9} \x{+1} \x{} \u00e9 \u{d800} \x4 \pL a-z";
        let (pieces, mut random) =
            (Vec::from_iter(pieces.split_whitespace().chain([" "])), fastrand::Rng::with_seed(1));
        let mut next = || (0..random.usize(..9)).map(|_| pieces[random.usize(..pieces.len())]).collect::<String>();
        let mut usual = 0;
        for round in 0..60_000 {
            let source = next();
            let shapes = [format!("[{source}]"), format!("(?i-u:{source})+"), source];
            usual += usize::from(agrees(&shapes[round % 3], round % 2 == 0));
        }
        assert!(usual > 10_000, "{usual}");
    }
}
