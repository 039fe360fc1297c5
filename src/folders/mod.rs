//! The files that a run touches: its target, and those that scripts read and write in the folders that the user names.

mod claims;
mod data;
mod paths;
mod platform;
mod routes;
mod split;
mod target;
#[cfg(test)]
mod tests;

pub use claims::Claims;
pub use target::Target;
pub(crate) use {data::Data, routes::Routes, split::Split};
