//! What the lexer remembers between tokens: its modes, and the indentation.

use super::token::{Kind, Token};
use crate::definition::{Id, MAIN_MODE, Mode, ModeChange, terminal};

#[derive(Default)]
pub(crate) struct Context {
    pub now: Snapshot,
    outer_modes: Vec<Mode>,
    outer_indents: Vec<u64>,
}

/// Enough to undo one step, since a step pushes or pops at most one entry of each stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Snapshot {
    pub mode: Mode,
    pub mode_depth: usize,
    /// The indentation of the innermost open level, once a token has set the base.
    indent: Option<u64>,
    indent_depth: usize,
    pub brackets: usize,
    /// Whether the line has had a token, and so will end in a line-end terminal.
    pub line_open: bool,
}

impl Context {
    /// Takes back the step that followed the snapshot. Steps are taken back last first.
    pub fn undo(&mut self, before: Snapshot) {
        self.outer_modes.resize(before.mode_depth, self.now.mode);
        self.outer_indents.resize(before.indent_depth, self.now.indent.unwrap_or(0));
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

    /// The line end, indent or dedent that has to come before the token, if any. `column` is the token's.
    pub fn layout_before(
        &mut self,
        token: Token,
        [new_line, indent, dedent]: [Id; 3],
        column: impl FnOnce() -> u64,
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
                let column = column();
                let level = *self.now.indent.get_or_insert(column);
                if column > level {
                    self.outer_indents.push(level);
                    self.now.indent = Some(column);
                    indent
                } else if let Some(outer) = self.outer_indents.pop_if(|outer| column <= *outer && column < level) {
                    self.now.indent = Some(outer);
                    dedent
                } else {
                    self.now.line_open = true;
                    return (column < level).then(|| Token::bad(Kind::BadDedent, at..at));
                }
            }
        };
        self.now.indent_depth = self.outer_indents.len();
        Some(Token::new(terminal, Kind::Plain, at..at))
    }

    pub fn count_brackets(&mut self, text: &[u8], pairs: &[(char, char)]) {
        let Some(only) = crate::text::first_char(text).filter(|first| first.len_utf8() == text.len()) else { return };
        if pairs.iter().any(|&(opening, _)| opening == only) {
            self.now.brackets += 1;
        } else if pairs.iter().any(|&(_, closing)| closing == only) {
            self.now.brackets = self.now.brackets.saturating_sub(1);
        }
    }
}
