//! The operands of instructions.

use super::cursor::{Cursor, is_word_character};
use crate::definition::{Name, Operand, REGISTERS, Role, abridged};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::value::Value;

const GENERATORS: usize = 4;

/// An operand that is not yet given a meaning, as a wrong number of them is reported first.
pub(super) struct Written {
    pub site: Site,
    /// What stands between its quotes, if it has them.
    quoted: Option<String>,
}

pub(super) fn is_label_character(character: char) -> bool {
    is_word_character(character) || character == '-'
}

/// Whether a jump would read this word as a label.
pub(super) fn is_label(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && word.chars().all(is_label_character)
        && storage(word).is_none()
}

pub(super) fn bad_operand(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadOperand, message)
}

impl Written {
    pub fn read(cursor: &mut Cursor) -> Result<Written> {
        let start = cursor.at;
        if matches!(cursor.peek(), Some('"' | '\'')) {
            let quoted = cursor.quoted().map_err(|error| error.with_code(Code::BadOperand))?;
            return Ok(Written { site: cursor.since(start), quoted: Some(quoted) });
        }
        while cursor.peek().is_some_and(|next| !next.is_whitespace() && !",;\\".contains(next)) && !cursor.sees(":}") {
            cursor.bump();
        }
        Ok(Written { site: cursor.since(start), quoted: None })
    }

    pub fn meaning(&self, role: Role) -> Result<Operand> {
        let operand = self.operand(role)?;
        let fits = match operand {
            Operand::Register(_) | Operand::Variable(_) => true,
            Operand::Slot(_) => role != Role::Dst,
            Operand::Generator => role == Role::Dst,
            _ => matches!(role, Role::Src | Role::Jump),
        };
        if fits {
            return Ok(operand);
        }
        let verb = match role {
            Role::Src | Role::Jump => "read",
            Role::Dst => "given a value",
            Role::Acc => "changed in place",
        };
        Err(bad_operand(format!("`{}` cannot be {verb}", abridged(self.site.text())))
            .at(&self.site, "not allowed in this place")
            .help(allowed(role)))
    }

    fn operand(&self, role: Role) -> Result<Operand> {
        let text = self.site.text();
        let malformed =
            |label: &str| bad_operand(format!("malformed operand `{}`", abridged(text))).at(&self.site, label);
        if let Some(quoted) = &self.quoted {
            return Ok(Operand::Literal(if text.starts_with('"') {
                Value::Str(quoted.as_str().into())
            } else {
                Value::Char(
                    quoted
                        .parse()
                        .map_err(|_| malformed("not one character").help("text stands between double quotes"))?,
                )
            }));
        }
        let is_digits = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let out_of_range = || malformed("out of range").help("integers and reals have 64 bits");
        match (text.strip_prefix('$'), unsigned.split_once('.')) {
            (Some(""), _) => Ok(Operand::Token),
            (Some(name), _) if name.chars().all(is_word_character) => Ok(Operand::Variable(Name::new(name))),
            _ if is_digits(unsigned) => {
                text.parse().map(|number| Operand::Literal(Value::Int(number))).map_err(|_| out_of_range())
            }
            (_, Some((whole, fraction))) if is_digits(whole) && is_digits(fraction) => {
                let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                number.map(|number| Operand::Literal(Value::Real(number))).ok_or_else(out_of_range)
            }
            _ if role == Role::Jump && is_label(text) => Ok(Operand::Label(Name::new(text))),
            _ => storage(text).ok_or_else(|| malformed("not an operand").help(allowed(role))),
        }
    }
}

/// A register, stack slot or generator.
fn storage(word: &str) -> Option<Operand> {
    let (letter, digits) = word.split_at_checked(1)?;
    let number: u8 = digits.parse().ok().filter(|_| digits == "0" || !digits.starts_with(['0', '+']))?;
    match (letter, usize::from(number)) {
        ("r", ..REGISTERS) => Some(Operand::Register(number)),
        ("s", ..REGISTERS) => Some(Operand::Slot(number)),
        ("g", ..GENERATORS) => Some(Operand::Generator),
        _ => None,
    }
}

fn allowed(role: Role) -> &'static str {
    match role {
        Role::Src => {
            r#"use a register `r0` to `r15`, a stack slot `s0` to `s15`, a number, `"text"`, `'c'`, `$` or `$name`"#
        }
        Role::Dst => "use a register `r0` to `r15`, a variable `$name`, or `g0` to `g3` to drop the value",
        Role::Acc => "use a register `r0` to `r15`, a stack slot `s0` to `s15` or a variable `$name`",
        Role::Jump => "use a label, or a distance as a number or in a register, stack slot or variable",
    }
}
