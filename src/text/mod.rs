//! Bytes to UTF-8 in chunks: encodings, line ends, locales and positions.

mod ahead;
mod byteset;
mod decode;
mod encode;
mod encoding;
mod input;
mod locale;
mod position;
mod spool;
mod unpack;

pub(crate) use ahead::Ahead;
pub(crate) use byteset::ByteSet;
pub(crate) use decode::{Decoder, LineEnd};
pub use encode::Encoder;
pub use encoding::Encoding;
pub(crate) use input::{Input, PADDING, Revision, SENTINEL};
pub(crate) use locale::{Locale, is_combining_mark};
pub(crate) use position::{Position, boundary_before, count_chars, first_char, is_continuation, utf8};
pub(crate) use spool::{Rewind, Seekable, Spool};
pub(crate) use unpack::Unpacked;
