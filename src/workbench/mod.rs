//! What `extra --test` and `extra --generate` need of the library. It is no part of the public API.

mod coverage;
mod derive;
mod generate;
mod sample;
mod shapes;
mod spell;
mod tester;
mod update;

pub use coverage::Coverage;
pub use generate::generate;
pub use tester::{Run, Test, Tester};

pub use crate::langfile::test_case::Outcome;
