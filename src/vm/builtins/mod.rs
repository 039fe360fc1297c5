//! The built-in functions of scripts, but for those that need the parser.

mod collections;
mod files;
mod numbers;
mod pieces;
mod texts;

use std::borrow::Cow;

use super::Vm;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::script::Builtin;
use crate::value::{Allowance, Filter, List, Regex, Text, Value, json, ops, regex_cost};

/// One call of a function that works on values alone.
struct Call<'a> {
    function: Builtin,
    arguments: &'a [Value],
    allowance: Allowance<'a>,
    /// What a real is written with.
    decimal_mark: char,
}

impl<'a> Call<'a> {
    /// The error for an argument that is not what the function wants.
    #[cold]
    fn needs(&self, index: usize, wanted: &str) -> Diagnostic {
        let name = self.function.name();
        let who = match ["first", "second", "third"].get(index).filter(|_| self.arguments.len() > 1) {
            Some(which) => format!("the {which} argument of `{name}`"),
            None => format!("`{name}`"),
        };
        ops::needs(&who, wanted, &self.arguments[index])
    }

    #[inline]
    fn text(&self, index: usize) -> Result<Cow<'a, Text>> {
        self.arguments[index].any_text().ok_or_else(|| self.needs(index, "text"))
    }

    #[inline]
    fn int(&self, index: usize) -> Result<i64> {
        if let Value::Int(number) = self.arguments[index] { Ok(number) } else { Err(self.needs(index, "an integer")) }
    }

    #[inline]
    fn as_text(&self, value: &Value) -> Result<Text> {
        ops::as_text(value, self.decimal_mark, &self.allowance)
    }

    #[inline]
    fn filter(&self, filter: Filter, scratch: &mut Vec<u8>) -> Result<Value> {
        filter.filtered(&self.as_text(&self.arguments[0])?, scratch, &self.allowance).map(Value::Id)
    }

    #[inline]
    fn run(&self, scratch: &mut Vec<u8>) -> Result<Value> {
        let first = &self.arguments[0];
        match self.function {
            Builtin::Len => self.len(),
            Builtin::Trim if self.arguments.len() > 1 => self.trim(),
            Builtin::Starts => self.has_end(<[u8]>::starts_with),
            Builtin::Ends => self.has_end(<[u8]>::ends_with),
            Builtin::Find => self.find(),
            Builtin::Repeat => self.repeat(),
            Builtin::Pad => self.pad(),
            Builtin::Chr => self.chr(),
            Builtin::Ord => self.ord(),

            Builtin::Split => self.split(),
            Builtin::Join => self.join(scratch),
            Builtin::Replace => self.replace(scratch),
            Builtin::Match => self.first_match(),
            Builtin::Matches => self.matches(|_| {}).map(Value::List),
            Builtin::Test => self.test(),

            Builtin::Int => self.integer(),
            Builtin::Text => self.written(),
            Builtin::Fixed => self.fixed(),
            Builtin::Abs => self.abs(),
            Builtin::Min | Builtin::Max => self.extreme(),
            Builtin::Pow => self.pow(),
            Builtin::Sqrt => self.of_real(f64::sqrt),
            Builtin::Exp => self.of_real(f64::exp),
            Builtin::Ln => self.of_real(f64::ln),
            Builtin::Sin => self.of_real(f64::sin),
            Builtin::Cos => self.of_real(f64::cos),
            Builtin::Tan => self.of_real(f64::tan),
            Builtin::Asin => self.of_real(f64::asin),
            Builtin::Acos => self.of_real(f64::acos),
            Builtin::Atan => self.of_real(f64::atan),
            Builtin::Floor => self.rounded(f64::floor),
            Builtin::Round => self.rounded(f64::round),

            Builtin::Keys | Builtin::Values => self.column_of_map(),
            Builtin::Reverse => self.reverse(),
            Builtin::Sort => self.sort(),

            Builtin::Type => Ok(first.script_type().clone().into()),
            Builtin::ToJson => json::print(first, &self.allowance).map(Value::Id),
            Builtin::FromJson => json::parse(self.allowance.bytes(&*self.text(0)?)?, &self.allowance),

            other => match other.filter() {
                Some(filter) => self.filter(filter, scratch),
                None => Err(only_by_name(other)),
            },
        }
    }
}

#[cold]
fn only_by_name(function: Builtin) -> Diagnostic {
    let name = function.name();
    ops::wrong_type(format!("`{name}` cannot be called through a value"), "call it in a function of your own")
}

impl Vm<'_> {
    /// Runs a function that needs neither the parser nor a call back. The number of arguments must be within its
    /// arity. `push`, `pop` and `remove` change the first in place.
    pub fn builtin(&mut self, function: Builtin, arguments: &mut [Value]) -> Result<Value> {
        debug_assert!(function.arity().contains(&arguments.len()));
        let allowance = self.meter.allowance(self.limits);
        let value = match (function, arguments) {
            (Builtin::Push, [list, member]) => collections::push(list, member.clone(), &allowance)?,
            (Builtin::Pop, [list]) => collections::pop(list, &allowance)?,
            (Builtin::Remove, [whole, which]) => collections::remove(whole, which, &allowance)?,
            (Builtin::Write | Builtin::Print, values) => self.write_values(values, function == Builtin::Print)?,
            (Builtin::Indent | Builtin::Dedent, _) => {
                self.output.indent(function == Builtin::Indent, &self.current.dialect.definition.settings.out_indent);
                Value::Empty
            }
            (Builtin::Line | Builtin::Column, _) => {
                let position = self.scanner.input.position(self.guarded.unwrap_or(self.scanner.last()).range().start);
                Value::Int(if function == Builtin::Line { position.line } else { position.column } as i64)
            }
            (Builtin::Offset, _) => {
                let start = self.guarded.unwrap_or(self.scanner.last()).range().start;
                Value::Int(self.scanner.input.chars_before(start) as i64)
            }
            (Builtin::LastPass, _) => Value::Bool(!self.circumstances.is_earlier_pass),
            (Builtin::EndPasses, _) => self.set_earlier_pass(false).map(|()| Value::Empty)?,
            (Builtin::Warn, [message]) => self.complain(message, None)?,
            (Builtin::Fail, [message]) => self.complain(message, Some(Code::Failed))?,
            (Builtin::Fail, [message, number]) => self.complain(message, Some(code_of_mistake(number)?))?,
            (Builtin::Real, arguments) => self.call(function, arguments).real(self.settings().decimal_point)?,
            (Builtin::Regex, [regex @ Value::Regex(_)]) => regex.clone(),
            (Builtin::IsRegex, arguments) => {
                let text = self.call(function, arguments).text(0)?.into_owned();
                self.spend(regex_cost(&text.as_str()))?;
                self.allowance().check_room(Regex::weight_of(&text.as_str()))?;
                Value::Bool(Regex::new(&text.as_str()).is_ok())
            }
            (Builtin::Regex | Builtin::Read | Builtin::Locate | Builtin::Open, arguments) => {
                let text = self.call(function, arguments).text(0)?.into_owned();
                match function {
                    Builtin::Regex => Value::Regex(self.regex(text, false)?),
                    Builtin::Read => self.read_file(&text)?,
                    Builtin::Locate => self.locate_file(&text)?,
                    _ => self.open_file(&text)?,
                }
            }
            (Builtin::SplitPath, _) => self.split_path()?,
            (Builtin::Time, _) => Value::Int(files::seconds_now()),
            (_, []) => return Err(only_by_name(function)),
            (_, arguments) => self.builtin_of_values(function, arguments)?,
        };
        self.spend(1).map(|()| value)
    }

    /// Runs a function that works on values alone, and leaves the check of the limits to the caller.
    #[inline]
    pub fn builtin_of_values(&mut self, function: Builtin, arguments: &[Value]) -> Result<Value> {
        let decimal_mark = self.current.dialect.definition.settings.locale.decimal_mark;
        Call { function, arguments, allowance: self.meter.allowance(self.limits), decimal_mark }.run(&mut self.scratch)
    }

    fn call<'c>(&'c self, function: Builtin, arguments: &'c [Value]) -> Call<'c> {
        let (allowance, decimal_mark) = (self.allowance(), self.settings().locale.decimal_mark);
        Call { function, arguments, allowance, decimal_mark }
    }

    /// The value as `${…}` writes it.
    #[inline]
    pub fn as_text(&self, value: &Value) -> Result<Text> {
        ops::as_text(value, self.settings().locale.decimal_mark, &self.allowance())
    }

    #[inline]
    pub fn write_value(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Int(number) => self.output.write_integer(*number),
            Value::Str(text) | Value::Id(text) => self.write_text(text),
            _ => self.write_text(&self.as_text(value)?),
        }
    }

    fn write_values(&mut self, values: &[Value], ends_line: bool) -> Result<Value> {
        values.iter().try_for_each(|value| self.write_value(value))?;
        if ends_line {
            self.output.write_all(b"\n")?;
        }
        Ok(Value::Empty)
    }

    #[cold]
    fn complain(&mut self, message: &Value, code: Option<Code>) -> Result<Value> {
        let message = self.as_text(message)?;
        self.spend(super::external::MESSAGE_COST + message.len())?;
        if let Some(code) = code {
            let mut error = Diagnostic::error(code, message.as_str());
            error.0.is_from_langfile = true;
            return Err(error);
        }
        let warning = Diagnostic::warning(message.as_str()).showing(self.last_excerpt());
        self.report(&warning);
        Ok(Value::Empty)
    }

    /// The first half of `replace(t, regex, function)`: the texts around the matches, and the matches. There is one
    /// more of the first.
    pub fn gaps_and_matches(&mut self, arguments: &[Value]) -> Result<(List, List)> {
        let both = self.call(Builtin::Replace, arguments).gaps_and_matches()?;
        self.spend(1).map(|()| both)
    }

    /// The second half: the gaps, with what the function gave for each match between them.
    pub fn join_replacements(&mut self, gaps: &[Value], replacements: &[Value]) -> Result<Value> {
        let joined = self.call(Builtin::Replace, &[]).interleaved(gaps, replacements)?;
        self.spend(1).map(|()| joined)
    }
}

/// The code that `fail` was given. Only those for mistakes in a source may be.
fn code_of_mistake(number: &Value) -> Result<Code> {
    let mut codes = Code::ALL.iter().copied().filter(|code| (20..=30).contains(&code.number()));
    codes.find(|code| matches!(*number, Value::Int(it) if it == i64::from(code.number()))).ok_or_else(|| {
        Diagnostic::error(Code::WrongType, format!("`fail` cannot end with the code {}", number.literal()))
            .help("give 20 to 24 or 30, the codes for mistakes in a source, or leave it out for 87")
    })
}
