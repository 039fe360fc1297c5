//! Terminals that are defined by a regular expression or by another language.

use std::sync::Arc;

use regex_syntax::hir::Hir;

use super::{Name, Named};
use crate::diagnostic::Site;

/// A lexer mode, by its place in [`super::Definition::modes`].
pub(crate) type Mode = u16;

pub(crate) const MAIN_MODE: Mode = 0;

/// A line of `[Patterns]`. Its expressions are parsed with `^` and `$` for lines, and match only UTF-8.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub terminal: Named,
    pub regex: Arc<Hir>,
    pub lazy: bool,
    pub skip: bool,
    /// The closing text, with `$1` for a group of the match.
    pub until: Option<Box<str>>,
    pub before: Option<Arc<Hir>>,
    pub not_before: Option<Arc<Hir>>,
    pub guard: Option<Named>,
    pub modes: Vec<Mode>,
    pub then: Option<ModeChange>,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModeChange {
    Push(Mode),
    Pop,
    Goto(Mode),
}

/// A line of `[Embeds]`. Its opener is also among the symbols.
#[derive(Clone, Debug)]
pub(crate) struct Embed {
    pub terminal: Named,
    /// The inner language, by its place among the langfiles of one load.
    pub unit: usize,
    pub opener: Box<str>,
    pub closer: Box<str>,
    pub start: Option<Name>,
    pub raw: bool,
    pub site: Site,
}
