//! The functions on numbers, and those that read and write them.

use std::num::IntErrorKind;

use super::Call;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::script::Builtin;
use crate::text::utf8;
use crate::value::{Text, Value, ops};

impl Call<'_> {
    fn number(&self, index: usize) -> Result<f64> {
        ops::real_of(&self.arguments[index]).ok_or_else(|| self.needs(index, "a number"))
    }

    /// The call as it could have been written.
    fn shown(&self) -> String {
        let arguments: Vec<String> = self.arguments.iter().map(|argument| argument.literal().to_string()).collect();
        format!("{}({})", self.function.name(), arguments.join(", "))
    }

    #[cold]
    fn overflow(&self) -> Diagnostic {
        Diagnostic::error(Code::Arithmetic, format!("{} overflows", self.shown()))
            .help("integers have 64 bits; `real(x)` reaches further, with fewer digits")
    }

    #[cold]
    fn is_not(&self, wanted: &str, cure: &str) -> Diagnostic {
        ops::wrong_type(format!("{} is not {wanted}", self.arguments[0].described()), cure)
    }

    fn base(&self) -> Result<u32> {
        match self.int(1)? {
            base @ 2..=36 => Ok(base as u32),
            base => Err(ops::wrong_type(format!("there is no base {base}"), "a base is from 2 to 36")),
        }
    }

    /// `int`
    #[inline]
    pub fn integer(&self) -> Result<Value> {
        if let [Value::Id(text)] = self.arguments
            && let Some(number) = text.brief().and_then(ops::plain_integer)
        {
            return Ok(Value::Int(number));
        }
        match self.arguments {
            [Value::Int(_) | Value::Real(_)] => self.rounded(f64::trunc),
            [other] if other.any_text().is_none() => Err(self.needs(0, "a number or text")),
            [_] => self.read_integer(10),
            _ => self.read_integer(self.base()?),
        }
    }

    fn read_integer(&self, base: u32) -> Result<Value> {
        let text = self.text(0)?;
        self.allowance.spend_on_bytes(text.len())?;
        let text = utf8(self.allowance.bytes(&text)?);
        let text = text.trim();
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let digits = match (base, unsigned.as_bytes()) {
            (2, [b'0', b'b' | b'B', ..]) | (8, [b'0', b'o' | b'O', ..]) | (16, [b'0', b'x' | b'X', ..]) => {
                &unsigned[2..]
            }
            _ => unsigned,
        };
        let is_digits = digits.chars().all(|digit| digit.is_digit(base));
        match u64::from_str_radix(digits, base) {
            Ok(size) if is_digits => {
                let number = if text.starts_with('-') { -i128::from(size) } else { size.into() };
                number.try_into().map(Value::Int).map_err(|_| self.overflow())
            }
            Err(error) if is_digits && *error.kind() == IntErrorKind::PosOverflow => Err(self.overflow()),
            _ if base != 10 => {
                Err(self.is_not(&format!("an integer in base {base}"), "test the text first, with `test`"))
            }
            _ if text.parse().is_ok_and(f64::is_finite) => Err(self.is_not("an integer", "write `int(real(t))`")),
            _ => Err(self.is_not("an integer", r"test the text first, as in `test(t, /^-?[0-9]+$/)`")),
        }
    }

    /// Text may have a point, the mark that the source's reals have, or the one that reals are written with.
    pub fn real(&self, decimal_point: char) -> Result<Value> {
        let Some(text) = self.arguments[0].any_text() else {
            return ops::real_of(&self.arguments[0]).map(Value::Real).ok_or_else(|| self.needs(0, "a number or text"));
        };
        self.allowance.spend_on_bytes(text.len())?;
        let text = utf8(self.allowance.bytes(&text)?);
        let text = text.trim();
        let number = text.parse().or_else(|_| text.replace([decimal_point, self.decimal_mark], ".").parse());
        // Without a digit it is `inf` or `nan`.
        match number.ok().filter(|_| text.bytes().any(|byte| byte.is_ascii_digit())) {
            Some(number) => ops::finite(number, || self.shown()),
            None => Err(self.is_not("a number", "a real is written as `-1.5` or `2e10`, with nothing between digits")),
        }
    }

    /// `text`
    pub fn written(&self) -> Result<Value> {
        if let [value] = self.arguments {
            return self.as_text(value).map(Value::Id);
        }
        let (number, base) = (self.int(0)?, u64::from(self.base()?));
        let sizes = std::iter::successors(Some(number.unsigned_abs()), |size| Some(size / base).filter(|&it| it > 0));
        let digits = sizes.map(|size| b"0123456789abcdefghijklmnopqrstuvwxyz"[(size % base) as usize]);
        let mut written: Vec<u8> = digits.chain((number < 0).then_some(b'-')).collect();
        written.reverse();
        Ok(Text::from_vec(written).into())
    }

    pub fn fixed(&self) -> Result<Value> {
        /// No real has more decimals that are not zero.
        const EXACT: usize = 1074;
        let (number, count) = (self.number(0)?, self.int(1)?);
        let negative = || ops::wrong_type(format!("`fixed` cannot write {count} decimals"), "give 0 or more");
        let count = usize::try_from(count).map_err(|_| negative())?;
        self.allowance.make_text(count)?;
        self.allowance.spend(count.min(EXACT))?;
        let digits = match self.arguments[0] {
            Value::Int(whole) => whole.to_string(),
            _ => format!("{number:.*}", count.min(EXACT)),
        };
        let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        let mut written = String::from(whole);
        written.extend((count > 0).then_some(self.decimal_mark));
        written.extend(fraction.chars().chain(std::iter::repeat('0')).take(count));
        self.allowance.check_length(written.len())?;
        Ok(Text::from_vec(written.into()).into())
    }

    pub fn abs(&self) -> Result<Value> {
        match self.arguments[0] {
            Value::Int(number) => number.checked_abs().map(Value::Int).ok_or_else(|| self.overflow()),
            _ => Ok(Value::Real(self.number(0)?.abs())),
        }
    }

    /// `min` and `max`. Of two that are equal, it gives the first.
    pub fn extreme(&self) -> Result<Value> {
        let order = ops::compare(&self.arguments[0], &self.arguments[1], &self.allowance)?;
        let takes_second = if self.function == Builtin::Min { order.is_gt() } else { order.is_lt() };
        Ok(self.arguments[usize::from(takes_second)].clone())
    }

    pub fn pow(&self) -> Result<Value> {
        if let [Value::Int(base), Value::Int(exponent @ 0..)] = *self.arguments {
            // Only 0, 1 and -1 have higher powers, and for them it is enough to know whether the exponent is odd.
            let exponent = exponent.min(64 + exponent % 2) as u32;
            return base.checked_pow(exponent).map(Value::Int).ok_or_else(|| self.overflow());
        }
        let (base, exponent) = (self.number(0)?, self.number(1)?);
        if base == 0.0 && exponent < 0.0 {
            let message = format!("{} divides by zero", self.shown());
            return Err(Diagnostic::error(Code::Arithmetic, message).help("test the base first"));
        }
        ops::finite(base.powf(exponent), || self.shown())
    }

    pub fn of_real(&self, function: fn(f64) -> f64) -> Result<Value> {
        ops::finite(function(self.number(0)?), || self.shown())
    }

    /// `floor`, `round`, and `int` of a number.
    pub fn rounded(&self, round: fn(f64) -> f64) -> Result<Value> {
        if let Value::Int(number) = self.arguments[0] {
            return Ok(Value::Int(number));
        }
        i64::try_from(round(self.number(0)?) as i128).map(Value::Int).map_err(|_| self.overflow())
    }
}
