//! The values that instructions work on.

mod filter;
mod text;

pub(crate) use filter::Filter;
pub(crate) use text::{Splice, Text, held_text_bytes, utf8};

#[derive(Clone, Debug, Default)]
#[repr(u64)]
pub(crate) enum Value {
    #[default]
    Empty,
    Int(i64),
    Real(f64),
    Char(char),
    Str(Text),
    Id(Text),
}

impl Value {
    pub fn type_name(&self) -> &'static str {
        match self {
            Value::Empty => "an empty value",
            Value::Int(_) => "an integer",
            Value::Real(_) => "a real",
            Value::Char(_) => "a character",
            Value::Str(_) => "a string",
            Value::Id(_) => "an identifier",
        }
    }

    /// The text of a string or an identifier.
    #[inline]
    pub fn text(&self) -> Option<&Text> {
        match self {
            Value::Str(text) | Value::Id(text) => Some(text),
            _ => None,
        }
    }

    /// Any value but the empty one, written with no delimiters.
    pub fn to_text(&self, decimal_mark: char) -> Option<Text> {
        Some(match self {
            Value::Empty => return None,
            Value::Int(number) => Text::from(itoa::Buffer::new().format(*number)),
            Value::Real(number) => Text::from(format_real(*number, decimal_mark).as_str()),
            Value::Char(character) => Text::from(&*character.encode_utf8(&mut [0; 4])),
            Value::Str(text) | Value::Id(text) => text.clone(),
        })
    }
}

/// The fewest digits that read back the same, with no exponent and at least one decimal.
fn format_real(number: f64, decimal_mark: char) -> String {
    let digits = number.to_string();
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, "0"));
    format!("{whole}{decimal_mark}{fraction}")
}

/// The form for messages and traces: like a literal, and cut short if it is long.
impl std::fmt::Display for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Value::Empty => formatter.write_str("empty"),
            Value::Int(number) => write!(formatter, "{number}"),
            Value::Real(number) => formatter.write_str(&format_real(*number, '.')),
            Value::Char(character) => write!(formatter, "{character:?}"),
            Value::Str(text) => write!(formatter, "{:?}", text.abridged()),
            Value::Id(text) => write!(formatter, "`{}`", crate::diagnostic::printable(&text.abridged())),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Empty, Value::Empty) => true,
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Real(left), Value::Real(right)) => left.to_bits() == right.to_bits(),
            (Value::Char(left), Value::Char(right)) => left == right,
            (Value::Str(left), Value::Str(right)) | (Value::Id(left), Value::Id(right)) => left == right,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl std::hash::Hash for Value {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        match self {
            Value::Empty => {}
            Value::Int(number) => number.hash(hasher),
            Value::Real(number) => number.to_bits().hash(hasher),
            Value::Char(character) => character.hash(hasher),
            Value::Str(text) | Value::Id(text) => text.hash(hasher),
        }
    }
}
