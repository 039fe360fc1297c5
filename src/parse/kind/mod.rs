//! The kind parser. It runs the blocks that `compile` makes.
//!
//! An op is written with the answer to "is a token in hand?", so matching one is no work. To word an error, the
//! parser also remembers where it first looked at that token, as it may have returned from rules since:
//!
//! ```text
//! source       1   +   2   )
//!                      │   └ scanner.token      seen: looked at and not matched
//!                      └ scanner.previous       so this one is `$`
//!
//! frames.all   [ S ]  [ SUM ]  [ TERM ]         a popped frame stays until it is written over,
//!                    ↑                 ↑        and none is while a token is in hand
//!              frames.depth       asked.1       the depth at which `)` was scanned, for the table asked.0
//! ```

pub(super) mod asking;
mod catch;
mod driver;
pub(super) mod expect;
pub(super) mod frames;
pub(super) mod hot;
mod native;
mod sprint;
mod tasks;
pub(super) mod trial;

use crate::compile::{Points, TableId};
pub(super) use catch::Catches;
use frames::Frames;

#[derive(Default)]
pub(super) struct KindParser {
    pub points: Points,
    pub frames: Frames,
    pub catches: Catches,
    /// The table and the depth at which the parser first looked at the newest token.
    pub asked: (TableId, usize),
    /// Those of the `skip` rule that is being scanned.
    pub skip_frames: Frames,
    /// How many times the expected sets have been begun afresh.
    stamps: u32,
}
