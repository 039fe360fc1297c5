//! Reads JSON with a stack of its own, since `serde_json` recurs.

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::text::{boundary_before, utf8};
use crate::value::ops::wrong_type;
use crate::value::{Allowance, List, Map, Text, Value};

/// A list or a map that is not yet closed. A map has the key whose value comes next.
enum Open {
    List(List),
    Map(Map, Text),
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    scratch: Vec<u8>,
}

/// A number with no fraction or exponent is an integer if it fits. Of two equal keys, the later value counts.
pub(crate) fn parse(bytes: &[u8], allowance: &Allowance) -> Result<Value> {
    allowance.spend_on_bytes(bytes.len())?;
    let (mut reader, mut open) = (Reader { bytes, at: 0, scratch: Vec::new() }, Vec::new());
    loop {
        allowance.spend(2)?;
        allowance.check_room(size_of_val(&open[..]))?;
        let mut value = if reader.eat(b"[") {
            if !reader.eat(b"]") {
                open.push(Open::List(List::EMPTY));
                continue;
            }
            Value::List(List::EMPTY)
        } else if reader.eat(b"{") {
            if !reader.eat(b"}") {
                open.push(Open::Map(Map::EMPTY, reader.key()?));
                continue;
            }
            Value::Map(Map::EMPTY)
        } else {
            reader.leaf()?
        };
        loop {
            let has_more = reader.eat(b",");
            match open.last_mut() {
                None if !has_more && reader.at == bytes.len() => return Ok(value),
                None => return Err(reader.back(usize::from(has_more)).expected("the end")),
                Some(Open::List(list)) => list.push(value),
                Some(Open::Map(map, key)) => {
                    map.insert(key, value);
                    if has_more {
                        *key = reader.key()?;
                    }
                }
            }
            if has_more {
                break;
            }
            value = match open.pop() {
                Some(Open::List(list)) if reader.eat(b"]") => Value::List(list),
                Some(Open::Map(map, _)) if reader.eat(b"}") => Value::Map(map),
                Some(Open::List(_)) => return Err(reader.expected("`,` or `]`")),
                _ => return Err(reader.expected("`,` or `}`")),
            };
        }
    }
}

impl Reader<'_> {
    /// Passes white space, and then the word if it is there.
    #[inline]
    fn eat(&mut self, word: &[u8]) -> bool {
        self.pass(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
        self.eat_here(word)
    }

    #[inline]
    fn eat_here(&mut self, word: &[u8]) -> bool {
        let is_there = self.bytes[self.at..].starts_with(word);
        self.at += if is_there { word.len() } else { 0 };
        is_there
    }

    #[inline]
    fn pass(&mut self, is_wanted: impl Fn(u8) -> bool) -> usize {
        let count = self.bytes[self.at..].iter().take_while(|&&byte| is_wanted(byte)).count();
        self.at += count;
        count
    }

    fn back(&mut self, bytes: usize) -> &mut Self {
        self.at -= bytes;
        self
    }

    #[cold]
    fn expected(&self, what: &str) -> Diagnostic {
        let (before, rest) = self.bytes.split_at(self.at);
        let found = match &rest[..boundary_before(rest, rest.len().min(20))] {
            [] => "the end".into(),
            next => format!("{:?}", utf8(next)),
        };
        let position = utf8(before).chars().count();
        let message = format!("the text is no JSON: expected {what} at position {position}, but found {found}");
        wrong_type(message, "JSON has double quotes around keys and texts, no comments, and no comma before a closer")
            .note(format!("the text is {}", Value::Id(Text::from_bytes(self.bytes)).literal()))
    }

    fn key(&mut self) -> Result<Text> {
        if !self.eat(b"\"") {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if self.eat(b":") { Ok(key) } else { Err(self.expected("`:`")) }
    }

    fn leaf(&mut self) -> Result<Value> {
        match self.bytes.get(self.at) {
            Some(b'-' | b'0'..=b'9') => self.number(),
            _ if self.eat_here(b"\"") => self.string().map(Value::Id),
            _ if self.eat_here(b"null") => Ok(Value::Empty),
            _ if self.eat_here(b"true") => Ok(Value::Bool(true)),
            _ if self.eat_here(b"false") => Ok(Value::Bool(false)),
            _ => Err(self.expected("a value")),
        }
    }

    fn digits(&mut self) -> Result<()> {
        if self.pass(|byte| byte.is_ascii_digit()) > 0 { Ok(()) } else { Err(self.expected("a digit")) }
    }

    fn number(&mut self) -> Result<Value> {
        let start = self.at;
        self.eat_here(b"-");
        if !self.eat_here(b"0") {
            self.digits()?;
        }
        if self.eat_here(b".") {
            self.digits()?;
        }
        if self.eat_here(b"e") || self.eat_here(b"E") {
            _ = self.eat_here(b"+") || self.eat_here(b"-");
            self.digits()?;
        }
        let written = utf8(&self.bytes[start..self.at]);
        let real = || written.parse().ok().filter(|real: &f64| real.is_finite()).map(Value::Real);
        written.parse().ok().map(Value::Int).or_else(real).ok_or_else(|| {
            let message = format!("{} is too large for a real", Text::from(&*written).abridged());
            Diagnostic::error(Code::Arithmetic, message).help("reals reach to about 1.8e308")
        })
    }

    /// Reads on from just after the opening quote.
    fn string(&mut self) -> Result<Text> {
        self.scratch.clear();
        loop {
            let plain = self.pass(|byte| byte >= b' ' && byte != b'"' && byte != b'\\');
            self.scratch.extend_from_slice(&self.bytes[self.at - plain..self.at]);
            if self.eat_here(b"\"") {
                return Ok(Text::take(&mut self.scratch));
            }
            let start = self.at;
            let Some(character) = self.escape() else {
                let is_escape = self.bytes.get(start) == Some(&b'\\');
                let what = if is_escape { "the escape of a character" } else { "the closing quote" };
                return Err(self.back(self.at - start).expected(what));
            };
            self.scratch.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }

    fn escape(&mut self) -> Option<char> {
        if let Some(first) = self.code_unit() {
            let second = (0xd800..0xdc00).contains(&first).then(|| self.code_unit()).flatten();
            return char::decode_utf16([first].into_iter().chain(second)).next()?.ok();
        }
        let &[b'\\', letter, ..] = &self.bytes[self.at..] else { return None };
        self.at += 2;
        Some(char::from(b"\"\\/\x08\x0c\n\r\t"[br#""\/bfnrt"#.iter().position(|&known| known == letter)?]))
    }

    fn code_unit(&mut self) -> Option<u16> {
        let digits = self.bytes[self.at..].strip_prefix(br"\u")?.get(..4)?;
        let unit =
            digits.iter().try_fold(0, |unit, &digit| Some(unit * 16 + char::from(digit).to_digit(16)? as u16))?;
        self.at += 6;
        Some(unit)
    }
}
