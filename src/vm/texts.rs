//! The instructions on text.

use super::Vm;
use super::operands::wrong_type;
use crate::definition::{Opcode, Operand};
use crate::diagnostic::Result;
use crate::text::is_continuation;
use crate::value::{Filter, Regex, Template, Text, Value, regex_cost};

impl Vm<'_> {
    /// Puts text in an accumulator, which stays a string if it was one.
    #[inline]
    pub fn set_text(&mut self, target: &Operand, text: Text) -> Result<()> {
        self.check_length(text.len())?;
        if let Some(place) = self.place(target)? {
            *place = if matches!(place, Value::Str(_)) { Value::Str(text) } else { Value::Id(text) };
        }
        Ok(())
    }

    pub fn concat(&mut self, target: &Operand, source: &Operand) -> Result<()> {
        let more = self.written(source)?;
        if let Some(Value::Str(text) | Value::Id(text)) = self.place(target)? {
            text.push(&more);
            let len = text.len();
            self.check_length(len)?;
        } else {
            let mut text = self.written(target)?;
            text.push(&more);
            self.set_text(target, text)?;
        }
        self.spend(1 + more.len().min(Text::SHARED_FROM) / 16)
    }

    /// `split acc, rest, separator`
    pub fn split(&mut self, [target, rest, separator]: &[Operand; 3]) -> Result<()> {
        let (text, separator) = (self.written(target)?, self.written(separator)?);
        self.spend_on_text(text.len())?;
        let (bytes, separator) = (text.bytes(), separator.bytes());
        // Most texts are too short to pay for setting up a search for several bytes.
        let found = match *separator {
            [only] => memchr::memchr(only, &bytes),
            [first, ..] if bytes.len() < Text::SHARED_FROM => {
                memchr::memchr_iter(first, &bytes).find(|&at| bytes[at..].starts_with(&separator))
            }
            _ => memchr::memmem::find(&bytes, &separator),
        };
        let Some(at) = found else {
            self.set_text(target, text.clone())?;
            return self.set(rest, Value::Id(Text::EMPTY));
        };
        self.set_text(target, Text::from_bytes(&bytes[..at]))?;
        if *rest == Operand::Generator {
            return Ok(());
        }
        self.set(rest, Value::Id(Text::from_bytes(&bytes[at + separator.len()..])))
    }

    #[inline(never)]
    pub fn text_instruction(&mut self, opcode: Opcode, [first, second, third]: &[Operand; 3]) -> Result<()> {
        if opcode == Opcode::Chr {
            let code = self.int(second)?;
            let character = u32::try_from(code).ok().and_then(char::from_u32);
            let character =
                character.ok_or_else(|| wrong_type(second, &Value::Int(code), "the code of a character"))?;
            return self.set(first, Value::Char(character));
        }
        let source = if matches!(opcode, Opcode::Substring | Opcode::Replace) { first } else { second };
        let text = match (opcode, &*self.read(source)?) {
            // A number is read back in the form that does not depend on the locale.
            (Opcode::ToInt | Opcode::ToReal, number @ Value::Real(_)) => number.to_text('.').unwrap_or_default(),
            _ => self.written(source)?,
        };
        self.spend_on_text(text.len())?;
        let is_not = |wanted: &str| wrong_type(source, &Value::Id(text.clone()), wanted);
        let value = match opcode {
            Opcode::Length => Value::Int(text.bytes().iter().filter(|&&byte| !is_continuation(byte)).count() as i64),
            Opcode::Substring => return self.set_text(first, substring(&text, self.int(second)?, self.int(third)?)),
            Opcode::Replace => {
                let replaced = self.replaced(&text, self.text(second)?, &self.written(third)?)?;
                return self.set_text(first, replaced);
            }
            Opcode::ToInt => Value::Int(text.as_str().trim().parse().map_err(|_| is_not("an integer of 64 bits"))?),
            Opcode::ToReal => {
                let number = text.as_str().trim().replace(self.settings().decimal_point, ".").parse::<f64>();
                Value::Real(number.ok().filter(|number| number.is_finite()).ok_or_else(|| is_not("a number"))?)
            }
            _ => Value::Int(text.as_str().chars().next().map(u32::from).ok_or_else(|| is_not("a character"))?.into()),
        };
        self.set(first, value)
    }

    pub fn filtered(&mut self, filter: Filter, text: &Text) -> Result<Text> {
        self.check_length(text.len())?;
        let filtered = filter.filtered(text, &mut self.scratch, &self.meter.allowance(self.limits))?;
        self.spend(0).map(|()| filtered)
    }

    fn replaced(&mut self, text: &Text, expression: Text, template: &Text) -> Result<Text> {
        let regex = self.regex(expression, true)?;
        let (bytes, template, allowance) = (text.bytes(), template.as_str(), self.meter.allowance(self.limits));
        let search = regex.search(&bytes, 0, &allowance)?;
        allowance.spend_on_bytes(template.len())?;
        self.scratch.clear();
        let has_matched = Template::new(&template, &search).replace_all(search, &mut self.scratch, &allowance)?;
        self.spend(0)?;
        Ok(if has_matched { Text::take(&mut self.scratch) } else { text.clone() })
    }

    /// The expression that a text spells. With `multi_line`, `^` and `$` are the ends of lines.
    pub(super) fn regex(&mut self, source: Text, multi_line: bool) -> Result<Regex> {
        const MOST_KEPT: usize = 256;
        let key = (source, multi_line);
        self.owe(key.0.len() / crate::value::BYTES_PER_STEP);
        if let Some(known) = self.regexes.get(&key) {
            return Ok(known.clone());
        }
        let source = key.0.as_str();
        self.spend(regex_cost(&source))?;
        self.allowance().check_room(Regex::weight_of(&source))?;
        let regex = Regex::with_lines(&source, multi_line).map_err(|malformed| {
            let at = source[..malformed.range.start].chars().count() + 1;
            malformed.error.note(format!("that is at character {at} of `{}`", key.0.abridged()))
        })?;
        regex.compile_for_pay(&self.allowance())?;
        if self.regexes.len() >= MOST_KEPT {
            self.regexes.clear();
        }
        self.regexes.insert(key, regex.clone());
        Ok(regex)
    }
}

/// Counts in characters, and keeps to the text.
fn substring(text: &Text, start: i64, count: i64) -> Text {
    let bytes = text.bytes();
    let is_ascii = bytes.is_ascii();
    let skip = |from: usize, count: i64| {
        if is_ascii {
            return bytes.len().min(from.saturating_add(usize::try_from(count.max(0)).unwrap_or(usize::MAX)));
        }
        let mut starts = (from..bytes.len()).filter(|&at| !is_continuation(bytes[at]));
        starts.nth(usize::try_from(count.max(0)).unwrap_or(usize::MAX)).unwrap_or(bytes.len())
    };
    let from = skip(0, start);
    Text::from_bytes(&bytes[from..skip(from, count)])
}
