//! What edition 2 reads in its own way: its outline, its rules, and the terminals that they make.

mod habits;
mod head;
mod item;
mod outline;
pub(super) mod parts;
mod rule;
mod skim;
mod terminal;

pub(super) use habits::importer_for;
pub(super) use head::foreign_head;
pub(crate) use head::{Head, name_length};
pub(super) use outline::{cut, cut_around, edition_of};
