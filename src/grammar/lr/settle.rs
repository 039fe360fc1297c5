//! Which of several moves the parser makes: by `%weak`, by levels, by `Extended` or as yacc does, in that order.

use super::bnf::{Bnf, ProductionId};
use super::flatten::level_on_the_way;
use crate::definition::{Conflicts, Definition, Fixity, TerminalId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Move {
    Shift,
    Reduce(ProductionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verdict {
    /// None if there is no move, or if two operators of one `none` level meet. Of rivals, it is yacc's choice.
    pub winner: Option<Move>,
    /// Two moves between which only `Conflicts = yacc` would decide.
    pub rivals: Option<[Move; 2]>,
}

#[derive(Clone)]
pub(super) struct Policy {
    /// By terminal.
    levels: Vec<Option<i32>>,
    /// By production.
    pub is_weak: Vec<bool>,
    pub reads_on: bool,
    pub as_yacc: bool,
}

impl Policy {
    pub fn new(definition: &Definition, bnf: &Bnf) -> Policy {
        let level = |terminal| {
            let line = level_on_the_way(definition, terminal, false).or(level_on_the_way(definition, terminal, true));
            line.map(|(_, level)| level)
        };
        Policy {
            levels: TerminalId::all(bnf.terminals).map(level).collect(),
            is_weak: bnf.productions.iter().map(|it| it.rule.as_ref().is_some_and(|rule| rule.weak)).collect(),
            reads_on: definition.settings.extended,
            as_yacc: definition.settings.conflicts == Conflicts::Yacc,
        }
    }

    /// `reductions` are in the order of the text.
    pub fn settle(
        &self,
        bnf: &Bnf,
        terminal: TerminalId,
        mut shifts: bool,
        mut reductions: Vec<ProductionId>,
    ) -> Verdict {
        if shifts || reductions.iter().any(|it| !self.is_weak[it.index()]) {
            reductions.retain(|it| !self.is_weak[it.index()]);
        }
        let (own_level, mut is_refused) = (self.levels.get(terminal.index()).copied(), false);
        reductions.retain(|&production| match (bnf.production(production).level, own_level.flatten()) {
            (Some((fixity, level)), Some(own)) if shifts => {
                shifts = own > level || (own == level && fixity == Fixity::Right);
                is_refused = own == level && fixity == Fixity::None;
                !shifts && !is_refused
            }
            _ => true,
        });
        if shifts && self.reads_on {
            reductions.clear();
        }
        let mut moves = shifts.then_some(Move::Shift).into_iter().chain(reductions.into_iter().map(Move::Reduce));
        let (first, second) = (moves.next(), moves.next());
        // An `error` takes nothing from good input, so it has no conflicts.
        let rivals = first.zip(second).filter(|_| own_level.is_some()).map(Into::into);
        Verdict { winner: first.filter(|_| !is_refused), rivals }
    }
}
