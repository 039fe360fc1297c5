//! The language of scripts.

mod builtin;

pub(crate) use builtin::{Builtin, Effect};
