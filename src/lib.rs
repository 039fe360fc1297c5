//! Translates one text format into another from a single grammar file, with no compile step.
//!
//! A [`Loader`] turns a langfile into a [`Language`], which translates from any reader to any writer.
//!
//! ```
//! let language = extra::Loader::new().load_text("swap.lng", r#"
//!     [Language]
//!     StartingSymbol = PAIRS
//!     IdName = word
//!     [Productions]
//!     PAIRS ::= (key=(word) "=" value=(word) <$value " is " $key \n>)*
//! "#)?;
//!
//! let mut output = Vec::new();
//! language.translate("sky = blue".as_bytes(), &mut output)?;
//! assert_eq!(output, b"blue is sky\n");
//!
//! let error = language.translate("sky = = blue".as_bytes(), Vec::new()).unwrap_err();
//! assert_eq!(error.code(), extra::Code::UnexpectedInput);
//! assert_eq!(error.place().map(|place| place.column), Some(7));
//!
//! std::thread::scope(|scope| {
//!     for source in ["a = b", "c = d"] {
//!         scope.spawn(|| language.translate(source.as_bytes(), std::io::sink()));
//!     }
//! });
//! # Ok::<(), extra::Error>(())
//! ```
//!
//! The library never prints and never exits. It starts no program unless [`Options::exe`] allows it.

mod bundled;
mod compile;
mod custom;
mod definition;
mod diagnostic;
mod dialect;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod editing;
mod emit;
mod exchange;
mod folders;
mod grammar;
mod index;
mod inspect;
mod langfile;
mod language;
mod lexer;
mod limits;
mod load;
mod native;
mod options;
mod parse;
mod persistent;
mod script;
mod shutdown;
mod text;
mod value;
mod vm;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod workbench;

pub use bundled::{bundled, bundled_languages, bundled_text};
pub use custom::{Call, Value};
pub use diagnostic::{Code, Diagnostic, Error, Place};
pub use emit::Emit;
pub use folders::{Claims, Target};
pub use inspect::{DumpFormat, Inspection};
pub use language::{Language, Loader};
pub use limits::Limits;
pub use options::{Event, Exe, Options, Summary, SyntaxNode, Trace, TreeFormat};
pub use shutdown::shut_down;
pub use text::{Encoder, Encoding};
#[doc(hidden)]
pub use value::stay_on_this_thread;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;
