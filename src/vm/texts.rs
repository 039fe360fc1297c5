//! The instructions on text.

use std::rc::Rc;

use foldhash::HashMap;
use regex_automata::meta::Regex;

use super::Vm;
use super::operands::wrong_type;
use crate::definition::{Opcode, Operand};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::lexer::expand;
use crate::limits::Limit;
use crate::text::is_continuation;
use crate::value::{Filter, Text, Value};

/// The expressions that `replace` has been given.
pub(super) type Regexes = HashMap<Text, Rc<Regex>>;

const MOST_REGEXES: usize = 256;
const LARGEST_REGEX: usize = 2 << 20;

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

    fn take_scratch(&mut self) -> Text {
        const KEPT: usize = 64 << 10;
        let text = Text::from_bytes(&self.scratch);
        self.scratch.clear();
        self.scratch.shrink_to(KEPT);
        text
    }

    fn replaced(&mut self, text: &Text, expression: Text, template: &Text) -> Result<Text> {
        const MATCH_COST: usize = 8;
        let regex = self.regex(expression)?;
        let (bytes, template) = (text.bytes(), template.as_str());
        let has_groups = template.contains('$');
        let mut groups = has_groups.then(|| regex.create_captures());
        let mut searcher = regex_automata::util::iter::Searcher::new(regex_automata::Input::new(&*bytes));
        let (mut from, mut matched) = (0, false);
        self.scratch.clear();
        while let Some(found) = searcher.advance(|input| {
            let Some(groups) = &mut groups else { return Ok(regex.search(input)) };
            regex.search_captures(input, groups);
            Ok(groups.get_match())
        }) {
            self.scratch.extend_from_slice(&bytes[from..found.start()]);
            if template.matches('$').count().saturating_mul(found.len()) > self.limits.text {
                return Err(self.limits.passed(Limit::Text));
            }
            match &groups {
                Some(groups) => expand(&template, groups, &bytes, &mut self.scratch),
                None => self.scratch.extend_from_slice(template.as_bytes()),
            }
            (from, matched) = (found.end(), true);
            self.check_length(self.scratch.len())?;
            self.spend(MATCH_COST + template.len() / 16)?;
        }
        self.spend(MATCH_COST)?;
        if !matched {
            return Ok(text.clone());
        }
        self.scratch.extend_from_slice(&bytes[from..]);
        Ok(self.take_scratch())
    }

    fn regex(&mut self, expression: Text) -> Result<Rc<Regex>> {
        const COMPILE_COST: usize = 20_000;
        if let Some(known) = self.regexes.get(&expression) {
            return Ok(known.clone());
        }
        let regex = Regex::builder()
            .configure(Regex::config().nfa_size_limit(Some(LARGEST_REGEX)).hybrid_cache_capacity(LARGEST_REGEX / 2))
            .syntax(regex_automata::util::syntax::Config::new().multi_line(true))
            .build(&expression.as_str());
        let regex = Rc::new(regex.map_err(|error| {
            match error.syntax_error() {
                Some(cause) => Diagnostic::error(
                    Code::MalformedLine,
                    format!("`{}` is no regular expression", expression.abridged()),
                )
                .note(cause.to_string())
                .help("the syntax is that of Rust's `regex` crate"),
                None => Diagnostic::error(Code::Limit, "the regular expression is too large")
                    .help("split it, or count less"),
            }
        })?);
        self.spend(COMPILE_COST + regex.memory_usage())?;
        if self.regexes.len() >= MOST_REGEXES {
            self.regexes.clear();
        }
        self.regexes.insert(expression, regex.clone());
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
