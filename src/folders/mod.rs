//! The files that a run touches: its target, and those that scripts read and write in the folders that the user names.

mod claims;
#[allow(dead_code, reason = "scripts will call it")]
mod data;
mod paths;
mod platform;
#[allow(dead_code, reason = "scripts will call it")]
mod split;
mod target;
#[cfg(test)]
mod tests;

pub use claims::Claims;
pub use target::Target;
#[allow(unused_imports, reason = "scripts will call it")]
pub(crate) use {data::Data, split::Split};
