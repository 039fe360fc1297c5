//! What an editor asks about langfiles. It serves the command's language server, and is no part of the library's API.
//!
//! There are two sources of answers. The *outline* of a file lists the names in it, and is made for any text, so
//! finding, renaming and completing work beside an error. A *check* is a real load, and gives errors, cures and sorts.
//! Neither runs a script or an instruction.

#![allow(missing_docs)]

mod check;
mod complete;
mod document;
mod fixes;
mod names;
mod outline;
mod workspace;

pub use check::{Check, Finding};
pub use complete::Completion;
pub use document::{Columns, Document, Span};
pub use fixes::Fix;
pub use names::Symbol;
pub use outline::Role;
pub use workspace::Workspace;
