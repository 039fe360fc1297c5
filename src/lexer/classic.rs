//! The classic lexer: comments, words, numbers, strings, characters and symbols.

use unicode_segmentation::UnicodeSegmentation;

use super::keywords::SHORT;
use super::token::{Kind, Stall, Token, Window};
use super::{Lexicon, swar};
use crate::definition::{Settings, TerminalId};
use crate::text::boundary_before;
use crate::text::utf8;
use crate::value::{Text, Value};

/// The terminals of the kinds of value that are read.
#[derive(Clone, Copy)]
pub(super) struct Values {
    pub ids: Option<TerminalId>,
    pub ints: Option<TerminalId>,
    pub reals: Option<TerminalId>,
    pub strings: Option<TerminalId>,
    pub chars: Option<TerminalId>,
}

impl Values {
    pub fn of(settings: &Settings) -> Values {
        let kinds = [&settings.ids, &settings.ints, &settings.reals, &settings.strings, &settings.chars];
        let [ids, ints, reals, strings, chars] = kinds.map(|kind| kind.terminal());
        Values { ids, ints, reals, strings, chars }
    }

    pub fn only(self, is_wanted: impl Fn(TerminalId) -> bool) -> Values {
        let kinds = [self.ids, self.ints, self.reals, self.strings, self.chars];
        let [ids, ints, reals, strings, chars] = kinds.map(|kind| kind.filter(|&id| is_wanted(id)));
        Values { ids, ints, reals, strings, chars }
    }
}

pub(super) fn lead(character: char) -> u8 {
    character.encode_utf8(&mut [0; 4]).as_bytes()[0]
}

impl Lexicon {
    pub(super) fn may_begin_comment(&self, byte: u8) -> bool {
        self.comments.iter().any(|(opener, _)| opener.as_bytes()[0] == byte)
    }

    pub(super) fn may_begin_value(&self, values: Values, byte: u8) -> bool {
        let settings = &*self.settings;
        let is_letter =
            if byte.is_ascii() { settings.begins_word(byte.into()) } else { settings.locale.unicode_letters };
        (values.ids.is_some() && is_letter)
            || (values.ints.or(values.reals).is_some() && byte.is_ascii_digit())
            || (values.strings.is_some() && lead(settings.str_delim) == byte)
            || (values.chars.is_some() && lead(settings.char_delim) == byte)
    }

    /// The value of one of those kinds at `at`. A keyword is read as an identifier.
    pub(super) fn value_token(&self, values: Values, window: &Window<'_>, at: usize) -> Result<Option<Token>, Stall> {
        let (settings, first) = (&*self.settings, window.char(at)?.unwrap_or_default());
        match values {
            Values { ids: Some(id), .. } if settings.begins_word(first) => {
                Ok(Token::new(id, Kind::Id, at..self.word_end(window, at)?))
            }
            _ if values.ints.or(values.reals).is_some() && first.is_ascii_digit() => self.number(values, window, at),
            Values { strings: Some(_), .. } if first == settings.str_delim => self.string(values, window, at),
            Values { chars: Some(_), .. } if first == settings.char_delim => self.character(values, window, at),
            _ => return Ok(None),
        }
        .map(Some)
    }

    /// The end of the comment at `at`, or a bad token if it is not closed.
    pub(super) fn comment(&self, window: &Window<'_>, at: usize) -> Result<Option<Result<usize, Token>>, Stall> {
        for (opener, closer) in &self.comments {
            if window.starts_with(at, opener.as_bytes())? {
                let inside = at + opener.len();
                return Ok(Some(match closer {
                    None => Ok(window.find(inside, b"\n")?.unwrap_or(window.end)),
                    Some(closer) => match window.find(inside, closer.as_bytes())? {
                        Some(found) => Ok(found + closer.len()),
                        None => Err(Token::bad(Kind::OpenComment, at..window.end)),
                    },
                }));
            }
        }
        Ok(None)
    }

    /// The classic lexer's one token at `at`. Text that it has no terminal for gives a bad token, or none.
    #[inline]
    pub(super) fn classic(&self, window: &Window<'_>, at: usize) -> Result<Option<Token>, Stall> {
        let (settings, values, byte) = (&*self.settings, self.values, window.bytes[at]);
        let first = if byte.is_ascii() { char::from(byte) } else { window.char(at)?.unwrap_or_default() };
        let token = if settings.begins_word(first) {
            (values.ids.is_some() || self.keywords.initials.contains(byte))
                .then(|| self.word(window, at))
                .transpose()?
        } else if byte.is_ascii_digit() {
            values.ints.or(values.reals).map(|_| self.number(values, window, at)).transpose()?
        } else if first == settings.str_delim && values.strings.is_some() {
            return self.string(values, window, at).map(Some);
        } else if first == settings.char_delim && values.chars.is_some() {
            match self.character(values, window, at)? {
                open @ Token { kind: Kind::OpenChar, .. } => Some(open),
                token => return Ok(Some(token)),
            }
        } else if let Some(terminal) = self.white(byte) {
            return Ok(Some(Token::new(terminal, Kind::Plain, at..at + 1)));
        } else {
            None
        };
        let Some((terminal, end)) = self.symbols.longest(window, at)? else { return Ok(token) };
        let beats_symbol = |token: &Token| match token.kind {
            Kind::Plain => token.range().end >= end,
            Kind::UnknownWord | Kind::OpenChar => false,
            _ => token.range().end > end,
        };
        Ok(token.filter(beats_symbol).or(Some(Token::new(terminal, Kind::Plain, at..end))))
    }

    pub(super) fn white(&self, byte: u8) -> Option<TerminalId> {
        match byte {
            b' ' => self.space,
            b'\t' => self.tab,
            b'\n' => self.new_line,
            _ => None,
        }
    }

    fn word_end(&self, window: &Window<'_>, mut at: usize) -> Result<usize, Stall> {
        loop {
            let ascii = swar::leading_word(swar::load(window.bytes, at), self.settings.underline_char);
            at = window.end.min(at + ascii);
            match window.byte(at)? {
                Some(_) if ascii == 8 => {}
                Some(0x80..) => match window.char(at)?.filter(|&next| self.settings.continues_word(next)) {
                    Some(next) => at += next.len_utf8(),
                    None => return Ok(at),
                },
                _ => return Ok(at),
            }
        }
    }

    fn word(&self, window: &Window<'_>, at: usize) -> Result<Token, Stall> {
        let end = self.word_end(window, at)?;
        let word = &window.bytes[at..end];
        let keyword = match window.bytes[at..].first_chunk() {
            _ if !self.keywords.initials.contains(word[0]) => None,
            Some(block) if word.len() <= SHORT && word.is_ascii() => self.keywords.find_short(block, word.len()),
            _ => self.keywords.find(&utf8(word)),
        };
        Ok(match (keyword, self.values.ids) {
            (Some(terminal), _) => Token::new(terminal, Kind::Plain, at..end),
            (None, Some(terminal)) => Token::new(terminal, Kind::Id, at..end),
            (None, None) => Token::bad(Kind::UnknownWord, at..end),
        })
    }

    fn number(&self, values: Values, window: &Window<'_>, at: usize) -> Result<Token, Stall> {
        let mut end = digits_end(window, at)?;
        let mut is_real = values.ints.is_none();
        if values.reals.is_some() && window.char(end)? == Some(self.settings.decimal_point) {
            let fraction = end + self.settings.decimal_point.len_utf8();
            let fraction_end = digits_end(window, fraction)?;
            if fraction_end > fraction {
                (end, is_real) = (fraction_end, true);
            }
        }
        let text = &window.bytes[at..end];
        Ok(match (values.ints, values.reals) {
            (_, Some(reals)) if is_real && self.real(text).is_finite() => Token::new(reals, Kind::Real, at..end),
            (Some(ints), _) if !is_real && utf8(text).parse::<i64>().is_ok() => Token::new(ints, Kind::Int, at..end),
            _ => Token::bad(Kind::OutOfRange, at..end),
        })
    }

    fn real(&self, text: &[u8]) -> f64 {
        match self.settings.decimal_point {
            '.' => utf8(text).parse(),
            mark => utf8(text).replace(mark, ".").parse(),
        }
        .unwrap_or_default()
    }

    fn string(&self, values: Values, window: &Window<'_>, at: usize) -> Result<Token, Stall> {
        let mut buffer = [0; 4];
        let delimiter = self.settings.str_delim.encode_utf8(&mut buffer).as_bytes();
        let inside = at + delimiter.len();
        let mut next = inside;
        loop {
            let Some(offset) = memchr::memchr2(delimiter[0], b'\\', &window.bytes[next..window.end]) else {
                return window.at_end().map(|()| Token::bad(Kind::OpenString, at..window.end));
            };
            next += offset;
            if window.starts_with(next, delimiter)? {
                break;
            }
            let is_backslash = window.bytes[next] == b'\\';
            let escapes =
                is_backslash && (window.starts_with(next + 1, b"\\")? || window.starts_with(next + 1, delimiter)?);
            next += 1 + usize::from(escapes);
        }
        let is_one_character =
            || next - inside <= 5 && unescaped(&window.bytes[at..next + delimiter.len()]).as_str().chars().count() == 1;
        let range = at..next + delimiter.len();
        Ok(match values.chars.filter(|_| self.settings.char_delim == self.settings.str_delim && is_one_character()) {
            Some(terminal) => Token::new(terminal, Kind::Char, range),
            None => Token::new(values.strings.unwrap_or_default(), Kind::Str, range),
        })
    }

    fn character(&self, values: Values, window: &Window<'_>, at: usize) -> Result<Token, Stall> {
        let delimiter = self.settings.char_delim;
        let mut next = at + delimiter.len_utf8();
        let open = Token::bad(Kind::OpenChar, at..next);
        if window.byte(next)? == Some(b'\\') && window.char(next + 1)?.is_some_and(|it| it == delimiter || it == '\\') {
            next += 1;
        }
        let Some(inside) = window.char(next)? else { return Ok(open) };
        next += inside.len_utf8();
        Ok(match values.chars {
            Some(terminal) if window.char(next)? == Some(delimiter) => {
                Token::new(terminal, Kind::Char, at..next + delimiter.len_utf8())
            }
            _ => open,
        })
    }

    /// The bad token for text that nothing matches: a word, a number or one grapheme cluster.
    pub(super) fn unknown(&self, window: &Window<'_>, at: usize) -> Result<Token, Stall> {
        const LONGEST_CLUSTER: usize = 256;
        let first = window.char(at)?.unwrap_or_default();
        if self.settings.begins_word(first) {
            return Ok(Token::bad(Kind::UnknownWord, at..self.word_end(window, at)?));
        } else if first.is_ascii_digit() {
            return Ok(Token::bad(Kind::UnknownNumber, at..digits_end(window, at)?));
        }
        let near = &window.bytes[at..boundary_before(window.bytes, window.end.min(at + LONGEST_CLUSTER))];
        let end = at + utf8(near).graphemes(true).next().map_or(1, str::len);
        window.byte(end)?;
        Ok(Token::bad(Kind::UnknownCharacter, at..end))
    }

    /// The value of a token with that text. One that recovery made up has no text, and is zero or empty.
    pub fn value(&self, kind: Kind, text: &[u8]) -> Value {
        match kind {
            Kind::Id => Value::Id(Text::from_bytes(text)),
            Kind::Int => Value::Int(utf8(text).parse().unwrap_or_default()),
            Kind::Real => Value::Real(self.real(text)),
            Kind::Str => Value::Str(unescaped(text)),
            Kind::Char => Value::Char(unescaped(text).as_str().chars().next().unwrap_or(' ')),
            _ => Value::Empty,
        }
    }
}

fn digits_end(window: &Window<'_>, mut at: usize) -> Result<usize, Stall> {
    while window.byte(at)?.is_some_and(|byte| byte.is_ascii_digit()) {
        at += 1;
    }
    Ok(at)
}

/// What stands between the delimiters of a string or a character.
fn unescaped(quoted: &[u8]) -> Text {
    let width = crate::text::first_char(quoted).map_or(0, char::len_utf8);
    let (delimiter, mut rest) = (&quoted[..width], &quoted[width..quoted.len().saturating_sub(width).max(width)]);
    let mut text = Text::default();
    while let Some(backslash) = memchr::memchr(b'\\', rest) {
        let after = &rest[backslash + 1..];
        let escaped = if after.starts_with(delimiter) { width } else { usize::from(after.starts_with(b"\\")) };
        text.push_bytes(&rest[..backslash + usize::from(escaped == 0)]);
        text.push_bytes(&after[..escaped]);
        rest = &after[escaped..];
    }
    text.push_bytes(rest);
    text
}
