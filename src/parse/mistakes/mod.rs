//! Words the errors of a run that are about the source.

mod advice;
mod errors;
mod layout;
mod rule_slips;
mod scanning;
mod syntax;

pub(super) use syntax::Mistake;
