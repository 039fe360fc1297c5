//! `.lng` text to a [`Definition`]. Loading a file and changing a language at run time go through one [`Editor`].
//!
//! [`Definition`]: crate::definition::Definition

mod callback;
mod change;
mod cursor;
mod editor;
mod embed;
mod extend;
mod instruction;
mod operand;
mod output;
mod pattern;
mod precedence;
mod rule;
mod second;
mod sections;
mod table;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) mod test_case;
#[cfg(test)]
mod tests;
mod unit;

pub(crate) use change::edit;
pub(crate) use editor::{Editor, MOST_DIAGNOSTICS, Purpose};
pub(crate) use embed::EmbedStart;
pub(crate) use extend::extend;
#[cfg(feature = "cli")]
pub(crate) use second::{Head, name_length};
pub(crate) use sections::{Section, Sections};
pub(crate) use unit::Layer;
