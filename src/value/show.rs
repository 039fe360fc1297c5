//! Values as messages and traces show them: like literals, and cut short if they are long.

use std::fmt::{self, Formatter};

use super::{Value, format_real};
use crate::diagnostic::printable;

const MEMBERS_SHOWN: usize = 4;
const LEVELS_SHOWN: usize = 2;

/// A value as a script would write it, down to so many levels.
struct Literal<'a>(&'a Value, usize);

impl fmt::Display for Literal<'_> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let Literal(value, levels) = *self;
        let shown = if levels == 0 { 0 } else { MEMBERS_SHOWN };
        let listed = |members: Vec<String>, len: usize| {
            members.into_iter().chain((len > shown).then(|| "…".into())).collect::<Vec<_>>().join(", ")
        };
        match value {
            Value::Empty => formatter.write_str("null"),
            Value::Bool(truth) => write!(formatter, "{truth}"),
            Value::Int(number) => write!(formatter, "{number}"),
            Value::Real(number) if *number != 0.0 && !(1e-9..1e21).contains(&number.abs()) => {
                write!(formatter, "{number:e}")
            }
            Value::Real(number) => formatter.write_str(&format_real(*number, '.')),
            Value::Char(character) => write!(formatter, "{:?}", character.to_string()),
            Value::Str(text) | Value::Id(text) => write!(formatter, "{:?}", text.abridged()),
            Value::List(list) => {
                let members = list.iter().take(shown).map(|member| Literal(member, levels - 1).to_string());
                write!(formatter, "[{}]", listed(members.collect(), list.len()))
            }
            Value::Map(map) => {
                let entries = map.iter().take(shown);
                let entries =
                    entries.map(|(key, value)| format!("{:?}: {}", key.text().abridged(), Literal(value, levels - 1)));
                write!(formatter, "{{{}}}", listed(entries.collect(), map.len()))
            }
            Value::Regex(regex) => write!(formatter, "/{}/", printable(&super::Text::from(regex.source()).abridged())),
            Value::Function(function) => formatter.write_str(function.name()),
        }
    }
}

impl Value {
    /// As a script would write it.
    pub fn literal(&self) -> impl fmt::Display {
        Literal(self, LEVELS_SHOWN)
    }

    /// With its type, for a sentence: `the text "a"`.
    pub fn described(&self) -> String {
        match self {
            Value::Empty | Value::Bool(_) => self.literal().to_string(),
            Value::Int(number) => format!("the integer {number}"),
            _ => format!("the {} {}", self.script_type().as_str(), self.literal()),
        }
    }
}

/// As an instruction would write it, which tells strings, identifiers and characters apart.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Value::Empty => formatter.write_str("empty"),
            Value::Real(number) => formatter.write_str(&format_real(*number, '.')),
            Value::Char(character) => write!(formatter, "{character:?}"),
            Value::Id(text) => write!(formatter, "`{}`", printable(&text.abridged())),
            _ => self.literal().fmt(formatter),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
