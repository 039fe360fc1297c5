//! Translates one text format into another from a single grammar file.

mod bundled;
mod definition;
mod diagnostic;
mod exchange;
mod langfile;
mod limits;
mod options;
mod text;
mod value;

pub use diagnostic::{Code, Diagnostic, Error, Place};
pub use limits::Limits;
pub use options::{Event, Exe, Options, Summary, Trace};
pub use text::{Encoder, Encoding};
