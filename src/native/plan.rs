//! What a parser does for each token, as plain data that means the same under `kind` and `lr`.

use std::rc::Rc;

use crate::compile::Operation;
use crate::definition::{Frame, Note, Settings, Source};
use crate::index::index_type;
use crate::lexer::openings::{Automata, Openings};
use crate::script::op::{Area, Op, Operand};
use crate::script::{Arithmetic, Idiom, Routine};
use crate::value::Filter;

index_type! {
    /// A place in [`Plan::states`], where the parser needs a token. The parser chooses the numbers.
    pub(crate) struct StateId;
    /// A place in [`Plan::blocks`].
    pub(crate) struct BlockId;
    /// A place in [`Plan::switches`].
    pub(crate) struct SwitchId;
    /// The parser's own name for the place at which it has to take over.
    pub(crate) struct ResumeId;
}

#[derive(Default)]
pub(crate) struct Plan {
    pub states: Vec<Option<State>>,
    pub blocks: Vec<Block>,
    /// Each picks a block by the number that an entry of the parser's stack begins with.
    pub switches: Vec<Vec<Option<BlockId>>>,
    pub automata: Automata,
}

pub(crate) struct State {
    pub openings: Rc<Openings>,
    /// By terminal.
    pub blocks: Vec<Option<BlockId>>,
}

/// An action whose case is not the common one does nothing, and the parser takes over at its place.
pub(crate) struct Block {
    pub actions: Vec<(Action, ResumeId)>,
    pub end: End,
}

#[derive(Clone, Copy)]
pub(crate) enum End {
    Scan(StateId),
    Jump(BlockId),
    Leave(ResumeId),
    /// Picks by the top entry, and takes that off or counts down its repeats.
    Return(SwitchId, ResumeId),
    /// As [`Action::Pop`], and picks by the entry that is then on top.
    Goto(u32, SwitchId, ResumeId),
}

/// Which token `$` is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Last {
    Newest,
    /// The newest has been looked at and not matched.
    Previous,
}

/// A `usize` is a slot of the top frame.
pub(crate) enum Action {
    /// Pushes an entry that begins with the number.
    Push(u32),
    /// The same, but it counts a repeat if the top entry has that number.
    PushAgain(u32),
    /// Takes off that many entries, if one is left.
    Pop(u32),
    /// It pushes, unless the entry that is `round` from the top has the number: then it goes back there.
    Arrive {
        number: u32,
        round: u32,
    },
    /// These four are as in [`crate::compile::OpKind`].
    PushToken {
        register: u8,
        keeps: bool,
    },
    DropToken(u8),
    Combine(Operation, u8),
    PopAndPut {
        register: u8,
        keeps: bool,
    },
    Write(Piece),
    /// A script that only writes.
    Print(Vec<Piece>),
    /// Of that many nulls.
    OpenFrame(usize),
    CloseFrame,
    KeepResult(usize),
    KeepToken(usize, Last),
    /// Both move the value, the second for a script.
    GiveCapture(usize),
    GiveVariable(usize),
    GiveInteger(Last),
    Calculate(Arithmetic, usize, usize),
    /// `Calculate` with the result as its right operand, and then `CloseFrame`.
    Conclude(Operation, usize),
}

pub(crate) enum Piece {
    Text(Vec<u8>),
    Token(Last, Option<Filter>),
    Variable(usize, Option<Filter>),
}

impl Last {
    pub fn when(is_seen: bool) -> Last {
        if is_seen { Last::Previous } else { Last::Newest }
    }
}

impl Action {
    pub fn opening(frame: &Frame) -> Option<Action> {
        frame.is_blank().then(|| Action::OpenFrame(frame.first_values.len()))
    }

    pub fn keeping_token(slot: usize, last: Last, settings: &Settings) -> Option<Action> {
        (!settings.keep_line_ends).then_some(Action::KeepToken(slot, last))
    }

    pub fn noting(note: &Note) -> Option<Action> {
        if let Note::Give(Source::Slot(slot)) = note { Some(Action::GiveCapture(slot.index())) } else { None }
    }

    /// Whether it stands for a script.
    pub(super) fn is_script(&self) -> bool {
        use Action::*;
        matches!(self, Print(_) | GiveVariable(_) | GiveInteger(_) | Calculate(..) | Conclude(..))
    }

    /// For a script that is an idiom, or only writes.
    pub fn running(routine: &Routine, last: Last, settings: &Settings) -> Option<Action> {
        let piece = |op: &Op| match *op {
            Op::WriteLiteral { start, end } => Some(Piece::Text(routine.literals[start as usize..end as usize].into())),
            Op::Write { filter, from: Operand::TOKEN } if !settings.keep_line_ends => Some(Piece::Token(last, filter)),
            Op::Write { filter, from } if from.area() == Area::Variable => Some(Piece::Variable(from.index(), filter)),
            _ => None,
        };
        Some(match (routine.idiom, &routine.ops[..]) {
            (Some(Idiom::Calculate { operator, left, right }), _) => Action::Calculate(operator, left, right),
            (Some(Idiom::GiveNumber), _) => Action::GiveInteger(last),
            (Some(Idiom::GiveVariable(slot)), _) => Action::GiveVariable(slot),
            (None, [ops @ .., Op::End { verdict: true }]) => {
                Action::Print(ops.iter().map(piece).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}

impl Plan {
    pub fn add_switch(&mut self, targets: Vec<Option<BlockId>>) -> SwitchId {
        self.switches.push(targets);
        SwitchId::new(self.switches.len() - 1)
    }
}
