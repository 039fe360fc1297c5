//! What the lexer remembers between tokens, as values that never change. So a choice or a memo keeps one by its number.

use indexmap::IndexSet;

use crate::definition::{MAIN_MODE, Mode, ModeChange, TerminalId};
use crate::index::index_type;
use crate::lexer::{Indentation, Kind};

index_type! {
    /// The default one is that of a language with no modes and no indentation.
    pub(super) struct SituationId;
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Situation {
    pub mode: Mode,
    /// One whose mode is that to go back to.
    pub outer_mode: SituationId,
    /// The column and the characters of the innermost open level, once a token has set the base.
    pub indent: Option<(u64, u64)>,
    /// One whose indentation is that of the level around.
    pub outer_indent: Option<SituationId>,
    pub brackets: u32,
    /// Whether the line has had a token, and so will end in a line-end terminal.
    pub line_open: bool,
    /// Whether the end of input has been read as a line end.
    pub has_ended_line: bool,
    /// How many tokens that a repair has made up have been read since the last real one.
    pub made_up: u32,
}

pub(super) struct Situations(IndexSet<Situation, foldhash::fast::RandomState>);

impl Default for Situations {
    fn default() -> Situations {
        const { assert!(MAIN_MODE == 0) };
        Situations(IndexSet::from_iter([Situation::default()]))
    }
}

impl Situations {
    pub fn get(&self, id: SituationId) -> Situation {
        self.0[id.index()]
    }

    pub fn id(&mut self, situation: Situation) -> SituationId {
        if situation == Situation::default() {
            return SituationId::default();
        }
        SituationId::new(self.0.insert_full(situation).0)
    }

    pub fn change_mode(&mut self, now: Situation, change: ModeChange) -> Situation {
        match change {
            ModeChange::Goto(mode) => Situation { mode, ..now },
            ModeChange::Push(mode) => {
                let outer_mode =
                    self.id(Situation { mode: now.mode, outer_mode: now.outer_mode, ..Situation::default() });
                Situation { mode, outer_mode, ..now }
            }
            ModeChange::Pop => {
                let outer = self.get(now.outer_mode);
                Situation { mode: outer.mode, outer_mode: outer.outer_mode, ..now }
            }
        }
    }

    /// The line end, indent or dedent that has to come before a token with that indentation, or before the end of
    /// input if it has none. It gives the situation after that too, or what is wrong with the indentation.
    pub fn lay_out(
        &mut self,
        now: Situation,
        own: Option<Indentation>,
        [new_line, indent, dedent]: [TerminalId; 3],
    ) -> Result<(Option<TerminalId>, Situation), Kind> {
        let outer = now.outer_indent.map(|id| self.get(id));
        let dedented =
            |it: Situation| (Some(dedent), Situation { indent: it.indent, outer_indent: it.outer_indent, ..now });
        let Some(own) = own.map(|it| (it.column, it.characters)) else {
            let ended = (Some(new_line), Situation { line_open: false, ..now });
            return Ok(if now.line_open { ended } else { outer.map_or((None, now), dedented) });
        };
        let level = now.indent.unwrap_or(own);
        if own.0 > level.0 && own.1 > level.1 {
            let outer =
                self.id(Situation { indent: now.indent, outer_indent: now.outer_indent, ..Situation::default() });
            Ok((Some(indent), Situation { indent: Some(own), outer_indent: Some(outer), ..now }))
        } else if let Some(outer) = outer.filter(|outer| outer.indent.is_some_and(|outer| own.0 <= outer.0)) {
            Ok(dedented(outer))
        } else if own == level {
            Ok((None, Situation { indent: Some(own), line_open: true, ..now }))
        } else {
            Err(if own.0 < level.0 { Kind::BadDedent } else { Kind::MixedTabs })
        }
    }

    pub fn weight(&self) -> usize {
        self.0.len() * 2 * size_of::<Situation>()
    }
}
