//! Terminals that are defined by a regular expression or by another language.

use std::sync::Arc;

use regex_syntax::hir::Hir;

use super::{ActionId, Name, Named, Script, TerminalId};
use crate::diagnostic::Site;

/// A lexer mode, by its place in [`super::Definition::modes`].
pub(crate) type Mode = u16;

pub(crate) const MAIN_MODE: Mode = 0;

/// A line of `[Patterns]`, a pattern in place, or a guarded terminal.
///
/// Its expressions are parsed with `^` and `$` for lines, and match only UTF-8.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub terminal: Named<TerminalId>,
    /// That of a pattern in place may match empty text, but such a match is no token.
    pub regex: Arc<Hir>,
    pub lazy: bool,
    /// It takes the match that Perl would, not the longest.
    pub perl_order: bool,
    pub priority: i32,
    /// A match that the guard refuses is offered again at its next length.
    pub retry: bool,
    /// The names of its groups.
    pub groups: Arc<[Name]>,
    /// For `t &{ … }`, the terminal `t`. On a tie this pattern comes just before it.
    pub unguarded: Option<Named<TerminalId>>,
    /// For a guarded keyword or symbol, its shape, which the expression matches. It ranks and ends as a literal does.
    pub shape: Option<Arc<str>>,
    pub skip: bool,
    /// The closing text, with `$1` for a group of the match.
    pub until: Option<Box<str>>,
    pub before: Option<Arc<Hir>>,
    /// Whether the match of `before` adds to its length among rivals, as trailing context does in lex.
    pub counts_before: bool,
    pub not_before: Option<Arc<Hir>>,
    pub guard: Option<Guard>,
    pub modes: Vec<Mode>,
    pub then: Option<ModeChange>,
    pub site: Site,
}

impl Pattern {
    /// A pattern of the main mode, with no options.
    pub fn new(terminal: Named<TerminalId>, regex: Arc<Hir>, site: Site) -> Pattern {
        Pattern {
            terminal,
            regex,
            lazy: false,
            perl_order: false,
            priority: 0,
            retry: false,
            groups: Arc::default(),
            unguarded: None,
            shape: None,
            skip: false,
            until: None,
            before: None,
            counts_before: false,
            not_before: None,
            guard: None,
            modes: vec![MAIN_MODE],
            then: None,
            site,
        }
    }
}

/// What must hold for a match to count.
#[derive(Clone, Debug)]
pub(crate) enum Guard {
    Action(Named<ActionId>),
    Script(Arc<Script>),
}

impl Guard {
    pub fn action(&self) -> Option<&Named<ActionId>> {
        if let Guard::Action(action) = self { Some(action) } else { None }
    }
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
    pub terminal: Named<TerminalId>,
    /// The inner language, by its place among the langfiles of one load.
    pub unit: usize,
    pub opener: Box<str>,
    pub closer: Box<str>,
    pub start: Option<Name>,
    pub raw: bool,
    /// Whether its start gives.
    pub gives: bool,
    pub site: Site,
}
