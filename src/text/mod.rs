//! Bytes to UTF-8 in chunks: encodings, line ends, locales and positions.

mod byteset;
mod decode;
mod locale;

pub(crate) use byteset::ByteSet;
pub use decode::Encoding;
pub(crate) use decode::{Decoder, LineEnd};
pub(crate) use locale::{Locale, is_combining_mark};
