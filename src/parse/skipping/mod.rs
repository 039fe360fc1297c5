//! `skip` rules. A use of one is met twice:
//!
//! ```text
//! scanned      read with no effects, since the text may be scanned again   ──▶ its tokens, in `Scanner::skipped`
//! replayed     just before the next token is matched, the kind parser is given those tokens, and runs the items
//! ```
//!
//! A rule that has no items is only scanned, and one that is a single terminal too never leaves the lexer.

mod read;
mod replay;

pub(super) use read::Unfinished;
pub(super) use replay::Replay;
