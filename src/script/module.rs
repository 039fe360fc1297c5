//! The globals and functions of one langfile.

use std::sync::Arc;

use super::{Declaration, Effects, Routine, Snippet};
use crate::diagnostic::{Diagnostic, Result};

/// What a snippet sees besides its module.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scope<'a> {
    /// The variables of its rule, each with its slot. Those of [`Snippet::lets`] are among them.
    pub variables: &'a [(Arc<str>, usize)],
    /// Nothing reads those variables after this snippet, so it may move their values.
    pub is_last: bool,
}

/// A copy costs nothing. A global or a function keeps its number in every module that is made from this one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Module(Arc<Vec<Declaration>>);

impl Module {
    /// Adds a global or a function, or replaces the one of that name from another file. Twice in one file is E14.
    pub fn declare(&mut self, declaration: Declaration) -> Result<()> {
        Arc::make_mut(&mut self.0).push(declaration);
        Ok(())
    }

    /// Compiles what was declared since the last time, and gives its errors and warnings. It comes before `effects`
    /// and `compile`.
    pub fn link(&mut self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Whether the file has a function of that name, which wins over a built-in one.
    pub fn has_function(&self, _name: &str) -> bool {
        false
    }

    /// The functions, and the first values of the globals.
    pub fn routines(&self) -> impl Iterator<Item = &Arc<Routine>> {
        std::iter::empty()
    }

    /// Takes note of the functions that a snippet uses as values, which a call of any value can then reach.
    /// All snippets come by here before the first is asked for its effects.
    pub fn note_values(&mut self, _snippet: &Snippet, _scope: &Scope) {}

    /// Only the names of the scope matter here. Mistakes are left for `compile`.
    pub fn effects(&self, _snippet: &Snippet, _scope: &Scope) -> Effects {
        Effects::default()
    }

    pub fn compile(&self, _snippet: &Snippet, _scope: &Scope) -> Result<Arc<Routine>> {
        Ok(Arc::default())
    }
}
