//! `+ - * / %` and the sign.

use super::{append, mismatch, needs};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::value::{Allowance, List, Text, Value};

/// A number of either kind, as a real.
#[inline]
pub(crate) fn real_of(value: &Value) -> Option<f64> {
    match *value {
        Value::Int(number) => Some(number as f64),
        Value::Real(number) => Some(number),
        _ => None,
    }
}

/// The number that the text stands for, if it is nothing but digits, and too few of them to overflow.
#[inline(always)]
pub(crate) fn plain_integer(digits: &[u8]) -> Option<i64> {
    const SAFE_DIGITS: usize = 18;
    (1..=SAFE_DIGITS).contains(&digits.len()).then_some(())?;
    digits.iter().try_fold(0, |number, digit| digit.is_ascii_digit().then(|| 10 * number + i64::from(digit - b'0')))
}

/// The real as a value, or E82. `written` gives the expression that led to it.
#[inline]
pub(crate) fn finite(number: f64, written: impl FnOnce() -> String) -> Result<Value> {
    if number.is_finite() {
        return Ok(Value::Real(number));
    }
    let (fault, cure) = match number.is_nan() {
        true => ("is no real number", "test for a negative number first"),
        false => ("is too large for a real", "reals reach to about 1.8e308"),
    };
    Err(Diagnostic::error(Code::Arithmetic, format!("{} {fault}", written())).help(cure))
}

#[cold]
fn overflow(written: String) -> Diagnostic {
    Diagnostic::error(Code::Arithmetic, format!("{written} overflows"))
        .help("integers have 64 bits; `real(x)` reaches further, with fewer digits")
}

#[inline]
fn calculate(
    (sign, verb): (char, &str),
    (left, right): (&Value, &Value),
    of_integers: impl FnOnce(i64, i64) -> Option<i64>,
    of_reals: impl FnOnce(f64, f64) -> f64,
) -> Result<Value> {
    let written = || format!("{} {sign} {}", left.literal(), right.literal());
    let (Some(left_real), Some(right_real)) = (real_of(left), real_of(right)) else {
        let takes = match sign {
            '+' => "`+` takes two numbers, two texts or two lists; \"${a}${b}\" joins any values as text".into(),
            '*' => "`*` takes two numbers; `repeat(t, n)` repeats a text".into(),
            _ => format!("`{sign}` takes two numbers"),
        };
        return Err(mismatch(verb, left, right, &takes));
    };
    if matches!(sign, '/' | '%') && right_real == 0.0 {
        let message = format!("{} divides by zero", written());
        return Err(Diagnostic::error(Code::Arithmetic, message).help("test the divisor first"));
    }
    match (left, right) {
        (&Value::Int(left), &Value::Int(right)) => {
            of_integers(left, right).map(Value::Int).ok_or_else(|| overflow(written()))
        }
        _ => finite(of_reals(left_real, right_real), written),
    }
}

/// `+=`, which extends a text or a list in place unless it is shared.
pub(crate) fn add_to(target: &mut Value, right: &Value, allowance: &Allowance) -> Result<()> {
    match (&mut *target, right, right.any_text()) {
        (Value::Str(text) | Value::Id(text), _, Some(more)) => append(text, &more, allowance)?,
        (Value::Char(first), _, Some(more)) => {
            let mut text = Text::from(*first);
            append(&mut text, &more, allowance)?;
            *target = text.into();
        }
        (Value::List(list), Value::List(more), _) if list.is_empty() => *list = more.clone(),
        (Value::List(list), Value::List(more), _) => {
            allowance.make_members(list.shared_len() + more.len())?;
            list.extend(more);
        }
        _ => *target = calculate(('+', "add"), (target, right), i64::checked_add, |left, right| left + right)?,
    }
    Ok(())
}

/// What a missing key becomes before `+=` or `-=` with that right side.
pub(crate) fn zero_for(right: &Value) -> Value {
    match right {
        Value::Char(_) | Value::Str(_) | Value::Id(_) => Value::Id(Text::EMPTY),
        Value::List(_) => Value::List(List::EMPTY),
        _ => Value::Int(0),
    }
}

pub(crate) fn subtract(left: &Value, right: &Value) -> Result<Value> {
    calculate(('-', "subtract with"), (left, right), i64::checked_sub, |left, right| left - right)
}

pub(crate) fn multiply(left: &Value, right: &Value) -> Result<Value> {
    calculate(('*', "multiply"), (left, right), i64::checked_mul, |left, right| left * right)
}

pub(crate) fn divide(left: &Value, right: &Value) -> Result<Value> {
    calculate(('/', "divide with"), (left, right), i64::checked_div, |left, right| left / right)
}

pub(crate) fn remainder(left: &Value, right: &Value) -> Result<Value> {
    // The least integer by -1 overflows as a quotient, but its remainder is 0.
    let of_integers = |left: i64, right| Some(left.wrapping_rem(right));
    calculate(('%', "divide with"), (left, right), of_integers, |left, right| left % right)
}

pub(crate) fn negate(value: &Value) -> Result<Value> {
    match *value {
        Value::Int(number) => number.checked_neg().map(Value::Int).ok_or_else(|| overflow(format!("-({number})"))),
        Value::Real(number) => Ok(Value::Real(-number)),
        _ => Err(needs("`-`", "a number", value)),
    }
}
