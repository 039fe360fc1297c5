//! A compiled piece of script.

use std::sync::Arc;

use super::Effects;
use crate::diagnostic::{Diagnostic, Site};

#[derive(Debug, Default)]
pub(crate) struct Routine {
    /// Through all the functions that it could reach when it was compiled.
    pub effects: Effects,
    /// The slots of the rule's variables that it names, in rising order. With none, it needs no frame.
    pub slots: Vec<usize>,
    /// Those of `slots` that it reads.
    pub slots_read: Vec<usize>,
    /// The nonterminals that it names in `parse`, each with the number of arguments for it.
    pub parsed: Vec<(Arc<str>, usize, Site)>,
    /// Traps, to be shown at load.
    pub warnings: Vec<Diagnostic>,
}
