mod collections;
mod json;
mod operators;
mod regexes;
mod texts;

use std::cell::Cell;

use super::{Allowance, Value, held_text_bytes};
use crate::diagnostic::{Code, Result};
use crate::limits::Limits;

/// Far more levels than the native stack could take.
const DEEP: usize = 100_000;

/// Does the work within those limits, and gives the steps that it paid too.
fn within<T>(limits: &Limits, work: impl FnOnce(&Allowance) -> Result<T>) -> (Result<T>, usize) {
    let fuel = Cell::new(0);
    let result = work(&Allowance { limits, fuel: &fuel, held_before: held_text_bytes() });
    (result, fuel.get().unsigned_abs())
}

#[track_caller]
fn done<T>(work: impl FnOnce(&Allowance) -> Result<T>) -> T {
    within(&Limits::default(), work).0.unwrap_or_else(|error| panic!("{error}"))
}

fn refusal<T>(limits: &Limits, work: impl FnOnce(&Allowance) -> Result<T>) -> Option<Code> {
    within(limits, work).0.err()?.code()
}

#[track_caller]
fn value(json: &str) -> Value {
    done(|allowance| super::json::parse(json.as_bytes(), allowance))
}

fn printed(value: &Value) -> String {
    done(|allowance| super::json::print(value, allowance)).as_str().into()
}

/// Lists and maps in turn, around the JSON.
fn nested(levels: usize, core: &str) -> String {
    format!("{}{core}{}", r#"[{"a":"#.repeat(levels / 2), "}]".repeat(levels / 2))
}

/// Asserts that the work gives back all the heap that it counted.
#[track_caller]
fn frees_all(work: impl FnOnce()) {
    let before = held_text_bytes();
    work();
    assert_eq!(held_text_bytes(), before);
}
