//! The values that instructions and scripts work on.

mod allowance;
mod counted;
mod filter;
mod function;
mod heap;
pub(crate) mod json;
mod list;
mod map;
pub(crate) mod ops;
mod regex;
mod show;
#[cfg(test)]
mod tests;
mod text;

use std::borrow::Cow;

pub(crate) use allowance::{Allowance, BYTES_PER_STEP};
pub(crate) use counted::share_among_threads;
pub use counted::stay_on_this_thread;
pub(crate) use filter::{Filter, trimmed};
pub(crate) use function::{Callee, FunctionRef};
pub(crate) use heap::{adopt_held_bytes, held_text_bytes};
pub(crate) use list::List;
pub(crate) use map::{Key, Map};
pub(crate) use regex::{Piece, Regex, Template, is_usual, parse_usual, regex_cost, template_pieces};
pub(crate) use text::{Splice, Text, bytes_between, chars_before, find_bytes};

/// Those that can hold heap come last, so that one comparison tells whether a value needs a drop.
#[derive(Clone, Default)]
#[repr(u64)]
pub(crate) enum Value {
    /// A script's `null`.
    #[default]
    Empty,
    Bool(bool),
    Int(i64),
    /// It is always finite.
    Real(f64),
    Char(char),
    Str(Text),
    /// The text that scripts make. They take `Str` and `Char` for text too.
    Id(Text),
    List(List),
    Map(Map),
    Regex(Regex),
    Function(FunctionRef),
}

const _: () = assert!(size_of::<Value>() <= 32);

pub(crate) static SCRIPT_TYPES: [Text; 9] = [
    Text::short("null"),
    Text::short("bool"),
    Text::short("int"),
    Text::short("real"),
    Text::short("text"),
    Text::short("list"),
    Text::short("map"),
    Text::short("regex"),
    Text::short("function"),
];

impl Value {
    pub fn type_name(&self) -> &'static str {
        match self {
            Value::Empty => "an empty value",
            Value::Int(_) => "an integer",
            Value::Real(_) => "a real",
            Value::Char(_) => "a character",
            Value::Str(_) => "a string",
            Value::Id(_) => "an identifier",
            Value::Bool(_) => "a truth value",
            Value::List(_) => "a list",
            Value::Map(_) => "a map",
            Value::Regex(_) => "a regex",
            Value::Function(_) => "a function",
        }
    }

    /// Whether dropping it is sure to do nothing.
    #[inline(always)]
    pub fn is_scalar(&self) -> bool {
        matches!(self, Value::Empty | Value::Bool(_) | Value::Int(_) | Value::Real(_) | Value::Char(_))
    }

    /// Whether its bytes are all there is to it.
    #[inline(always)]
    pub fn is_inline(&self) -> bool {
        self.is_scalar() || matches!(self, Value::Id(Text::Short(..)))
    }

    /// As `clone`, with no call for a scalar or a short text.
    #[inline(always)]
    pub fn copy(&self) -> Value {
        if self.is_inline() {
            // SAFETY: such a value owns nothing, so a copy of its bytes is a value of its own.
            return unsafe { std::ptr::read(self) };
        }
        self.clone()
    }

    /// As `drop`, with no call for a scalar or a short text.
    #[inline(always)]
    pub fn discard(self) {
        if self.is_inline() { std::mem::forget(self) } else { std::mem::ManuallyDrop::new(self).clear() }
    }

    /// As `*self = value`, with no call where the old value is a scalar or a short text.
    #[inline(always)]
    pub fn assign(&mut self, value: Value) {
        // If a panic had to drop it, it would be kept in memory and not in registers.
        let value = std::mem::ManuallyDrop::new(value);
        if !self.is_inline() {
            self.clear();
        }
        std::mem::forget(std::mem::replace(self, std::mem::ManuallyDrop::into_inner(value)));
    }

    /// As [`Value::assign`], for a text that is about to be read: see [`Text::write_to`].
    #[inline(always)]
    pub fn assign_text(&mut self, text: Text) {
        let text = std::mem::ManuallyDrop::new(text);
        self.assign(Value::Id(Text::EMPTY));
        if let Value::Id(place) = self {
            std::mem::ManuallyDrop::into_inner(text).write_to(place);
        }
    }

    #[inline(never)]
    pub fn clear(&mut self) {
        match &mut *std::mem::ManuallyDrop::new(std::mem::take(self)) {
            Value::Map(map) => drop(std::mem::take(map)),
            Value::List(list) => drop(std::mem::take(list)),
            Value::Id(text) => drop(std::mem::take(text)),
            other => drop(std::mem::take(other)),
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

    /// What a script takes for text: a string, an identifier or a character.
    #[inline]
    pub fn any_text(&self) -> Option<Cow<'_, Text>> {
        match self {
            Value::Str(text) | Value::Id(text) => Some(Cow::Borrowed(text)),
            Value::Char(character) => Some(Cow::Owned(Text::from(*character))),
            _ => None,
        }
    }

    /// What `type` gives in a script.
    #[inline(always)]
    pub fn script_type(&self) -> &'static Text {
        &SCRIPT_TYPES[usize::from(self.script_type_number())]
    }

    /// Its place in [`SCRIPT_TYPES`].
    #[inline(always)]
    pub fn script_type_number(&self) -> u8 {
        match self {
            Value::Empty => 0,
            Value::Bool(_) => 1,
            Value::Int(_) => 2,
            Value::Real(_) => 3,
            Value::Char(_) | Value::Str(_) | Value::Id(_) => 4,
            Value::List(_) => 5,
            Value::Map(_) => 6,
            Value::Regex(_) => 7,
            Value::Function(_) => 8,
        }
    }

    /// A number, a truth value or text, written with no delimiters.
    pub fn to_text(&self, decimal_mark: char) -> Option<Text> {
        Some(match self {
            Value::Empty | Value::List(_) | Value::Map(_) | Value::Regex(_) | Value::Function(_) => return None,
            Value::Bool(truth) => Text::from(if *truth { "true" } else { "false" }),
            Value::Int(number) => Text::from(itoa::Buffer::new().format(*number)),
            Value::Real(number) => Text::from(format_real(*number, decimal_mark).as_str()),
            Value::Char(character) => Text::from(*character),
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

impl From<Text> for Value {
    #[inline]
    fn from(text: Text) -> Value {
        Value::Id(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Id(text.into())
    }
}

/// Whether two constants are the same. Lists and maps are only if they are one in memory: what `==` means in a
/// script is [`ops::equal`].
impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Empty, Value::Empty) => true,
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Real(left), Value::Real(right)) => left.to_bits() == right.to_bits(),
            (Value::Char(left), Value::Char(right)) => left == right,
            (Value::Str(left), Value::Str(right)) | (Value::Id(left), Value::Id(right)) => left == right,
            (Value::Bool(left), Value::Bool(right)) => left == right,
            (Value::List(left), Value::List(right)) => std::ptr::eq(&left[..], &right[..]),
            (Value::Map(left), Value::Map(right)) => left.is_same(right),
            (Value::Regex(left), Value::Regex(right)) => left.source() == right.source(),
            (Value::Function(left), Value::Function(right)) => left == right,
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
            Value::Bool(truth) => truth.hash(hasher),
            Value::List(list) => list.len().hash(hasher),
            Value::Map(map) => map.len().hash(hasher),
            Value::Regex(regex) => regex.source().hash(hasher),
            Value::Function(function) => function.hash(hasher),
        }
    }
}
