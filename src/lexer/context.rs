//! What the lexer remembers between tokens: its modes, and the indentation.

use std::ops::Range;

use super::token::{Kind, Token};
use crate::definition::{MAIN_MODE, Mode, ModeChange, TerminalId, terminal};
use crate::diagnostic::Excerpt;

/// Brackets inside more than this many others are only counted.
const MOST_OPENERS: usize = 64;

#[derive(Default)]
pub(crate) struct Context {
    pub now: Snapshot,
    outer_modes: Vec<Mode>,
    outer_indents: Vec<Indentation>,
    /// The open brackets, the outermost first. Entries past them are left in place for an undo.
    openers: Vec<Opener>,
}

/// The width of the white space before a line's first token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Indentation {
    /// With tab stops every eight.
    pub column: u64,
    /// With a tab as one. Two lines that this puts in another order look different in another editor.
    pub characters: u64,
}

pub(crate) struct Opener {
    pub closer: char,
    /// Holds only until the input moves, and `excerpt` has to be taken before that.
    pub range: Range<usize>,
    pub excerpt: Option<Excerpt>,
}

/// Enough to undo one step, since a step pushes or pops at most one entry of each stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Snapshot {
    pub mode: Mode,
    pub mode_depth: usize,
    /// The indentation of the innermost open level, once a token has set the base.
    indent: Option<Indentation>,
    indent_depth: usize,
    pub brackets: usize,
    /// Whether the line has had a token, and so will end in a line-end terminal.
    pub line_open: bool,
}

impl Context {
    /// Takes back the step that followed the snapshot. Steps are taken back last first.
    pub fn undo(&mut self, before: Snapshot) {
        self.outer_modes.resize(before.mode_depth, self.now.mode);
        self.outer_indents.resize(before.indent_depth, self.now.indent.unwrap_or_default());
        self.now = before;
    }

    pub fn change_mode(&mut self, change: ModeChange) {
        self.now.mode = match change {
            ModeChange::Push(mode) => {
                self.outer_modes.push(self.now.mode);
                mode
            }
            ModeChange::Pop => self.outer_modes.pop().unwrap_or(MAIN_MODE),
            ModeChange::Goto(mode) => mode,
        };
        self.now.mode_depth = self.outer_modes.len();
    }

    /// The line end, indent or dedent that has to come before the token, if any.
    pub fn layout_before(
        &mut self,
        token: Token,
        [new_line, indent, dedent]: [TerminalId; 3],
        indentation: impl FnOnce() -> Indentation,
    ) -> Option<Token> {
        let at = token.range().start;
        let terminal = match (token.terminal == terminal::END, self.now.line_open) {
            (false, true) => return None,
            (true, true) => {
                self.now.line_open = false;
                new_line
            }
            (true, false) => {
                self.now.indent = Some(self.outer_indents.pop()?);
                dedent
            }
            (false, false) => {
                let own = indentation();
                let level = *self.now.indent.get_or_insert(own);
                if own.column > level.column && own.characters > level.characters {
                    self.outer_indents.push(level);
                    self.now.indent = Some(own);
                    indent
                } else if let Some(outer) = self.outer_indents.pop_if(|outer| own.column <= outer.column) {
                    self.now.indent = Some(outer);
                    dedent
                } else {
                    self.now.line_open = true;
                    let fault = if own.column < level.column { Kind::BadDedent } else { Kind::MixedTabs };
                    return (own != level).then(|| Token::bad(fault, at..at));
                }
            }
        };
        self.now.indent_depth = self.outer_indents.len();
        Some(Token::new(terminal, Kind::Plain, at..at))
    }

    pub fn count_brackets(&mut self, bytes: &[u8], range: Range<usize>, pairs: &[(char, char)]) {
        let first = crate::text::first_char(&bytes[range.clone()]);
        let Some(only) = first.filter(|first| first.len_utf8() == range.len()) else { return };
        if let Some(&(_, closer)) = pairs.iter().find(|(opening, _)| *opening == only) {
            if self.now.brackets < MOST_OPENERS {
                self.openers.truncate(self.now.brackets);
                self.openers.push(Opener { closer, range, excerpt: None });
            }
            self.now.brackets += 1;
        } else if pairs.iter().any(|&(_, closing)| closing == only) {
            self.now.brackets = self.now.brackets.saturating_sub(1);
        }
    }

    /// The bracket that is, or last was, open inside that many others.
    pub fn opener(&self, depth: usize) -> Option<&Opener> {
        self.openers.get(depth)
    }

    pub fn openers_mut(&mut self) -> &mut [Opener] {
        &mut self.openers
    }
}
