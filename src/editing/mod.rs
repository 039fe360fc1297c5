//! What an editor asks about langfiles. It serves the command's language server and its playground, and is no part of
//! the library's API.
//!
//! There are two sources of answers. The *outline* of a file lists the names in it, and is made for any text, so
//! finding, renaming and completing work beside an error. A *check* is a real load, and gives errors, cures and sorts.
//! Neither runs a script or an instruction. Only a [`Draft`], which is the playground's, is run.

#![allow(missing_docs)]

mod check;
mod colours;
mod complete;
mod document;
mod draft;
mod fixes;
mod names;
mod outline;
mod workspace;

pub use check::{Check, Finding};
pub use colours::colours;
pub use complete::Completion;
pub use document::{Columns, Document, Span};
pub use draft::{Draft, Outcome, Shelf};
pub use fixes::Fix;
pub use names::Symbol;
pub use outline::Role;
pub use workspace::Workspace;
