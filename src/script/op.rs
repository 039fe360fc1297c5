//! The register code of scripts.
//!
//! An op reads its operands where they are: in a slot of the call, a variable of the rule, a global or a constant.
//! `take` says that nothing reads an operand afterwards, so that its value may be moved and then changed in place.

use super::Builtin;
use super::tree::{Arithmetic, Span};
use crate::index::index_type;
use crate::value::{Filter, Key, Value};

/// A call, or a round of a loop, is one step, and one more for each so many of its ops.
pub(crate) const OPS_PER_STEP: usize = 16;

index_type! {
    pub(crate) struct FunctionId;
    pub(crate) struct GlobalId;
    /// In [`super::Routine::keys`].
    pub(crate) struct KeyId;
    /// In [`super::Routine::paths`].
    pub(crate) struct PathId;
}

impl GlobalId {
    pub const EARLIER: GlobalId = GlobalId::new(2);
    /// The globals that every module has, by number.
    pub const GIVEN: [&str; 3] = ["args", "pass", "earlier"];
}

/// Where a value is: an [`Area`] in the low bits, added to the value's offset in bytes from the start of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operand(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Area {
    /// Of the call.
    Slot,
    Constant,
    Global,
    /// Of the rule.
    Variable,
    Result,
    Token,
    Nowhere,
}

impl Operand {
    /// `$`, which only some ops read.
    pub const TOKEN: Operand = Operand::new(Area::Token, 0);
    /// The register of results, which is only written.
    pub const RESULT: Operand = Operand::new(Area::Result, 0);
    /// For a value that nothing wants.
    pub const NOWHERE: Operand = Operand::new(Area::Nowhere, 0);
    /// No area is larger.
    pub const MOST: usize = u32::MAX as usize / size_of::<Value>();
    pub const AREAS: usize = 8;

    const fn new(area: Area, index: usize) -> Operand {
        Operand(index.wrapping_mul(size_of::<Value>()) as u32 | area as u32)
    }

    pub const fn slot(slot: u32) -> Operand {
        Operand::new(Area::Slot, slot as usize)
    }

    pub fn constant(index: usize) -> Operand {
        Operand::new(Area::Constant, index)
    }

    pub fn global(global: GlobalId) -> Operand {
        Operand::new(Area::Global, global.index())
    }

    pub fn variable(slot: usize) -> Operand {
        Operand::new(Area::Variable, slot)
    }

    #[inline(always)]
    pub fn bits(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub fn area(self) -> Area {
        use Area::*;
        [Slot, Constant, Global, Variable, Result, Token, Nowhere, Nowhere][self.bits() % Operand::AREAS]
    }

    /// In its area.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.bits() / size_of::<Value>()
    }

    #[inline(always)]
    fn is_in(self, area: Area) -> bool {
        self.bits() % Operand::AREAS == area as usize
    }

    #[inline(always)]
    pub fn is_slot(self) -> bool {
        self.is_in(Area::Slot)
    }

    pub fn is_constant(self) -> bool {
        self.is_in(Area::Constant)
    }

    #[inline(always)]
    pub fn is_global(self) -> bool {
        self.is_in(Area::Global)
    }
}

const _: () = assert!(size_of::<Value>().is_power_of_two() && size_of::<Value>() >= Operand::AREAS);

/// A variable and the way into it, as in `a.b[c]`.
#[derive(Debug)]
pub(crate) struct Path {
    pub root: Operand,
    /// Each with the text from the root through it.
    pub steps: Vec<(Step, Span)>,
}

#[derive(Debug)]
pub(crate) enum Step {
    Key(Key),
    /// It may be `$`, and is never the root.
    Index(Operand),
}

/// The outcomes of a comparison for which a jump is taken.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Orderings(pub u8);

impl Orderings {
    pub const LESS: u8 = 1;
    pub const EQUAL: u8 = 2;
    pub const GREATER: u8 = 4;

    #[inline(always)]
    pub fn hold(self, ordering: std::cmp::Ordering) -> bool {
        self.0 >> (ordering as i8 + 1) & 1 != 0
    }
}

/// The slots of a `for`, from its `state` on.
pub(crate) mod each {
    /// The list, map or text, or the end of the range.
    pub const SUBJECT: usize = 0;
    pub const CURSOR: usize = 1;
    /// The rounds so far.
    pub const COUNT: usize = 2;
    /// One name or two.
    pub const NAMES: usize = 3;
}

/// `first` and `count` name a row of slots, whose values the op takes. A jump is taken if its test comes out as `when`.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
#[rustfmt::skip]
pub(crate) enum Op {
    /// `from` may be `$`.
    Copy { take: bool, to: Operand, from: Operand },
    /// `take` is about `left`.
    Add { take: bool, to: Operand, left: Operand, right: Operand },
    Subtract { to: Operand, left: Operand, right: Operand },
    Multiply { to: Operand, left: Operand, right: Operand },
    Divide { to: Operand, left: Operand, right: Operand },
    Remainder { to: Operand, left: Operand, right: Operand },
    Negate { to: Operand, from: Operand },
    Range { to: Operand, left: Operand, right: Operand },

    Jump { target: u32 },
    /// A jump back, at which the limits are checked.
    Repeat { target: u32 },
    JumpTrue { when: bool, test: Operand, target: u32 },
    JumpEqual { when: bool, left: Operand, right: Operand, target: u32 },
    /// `left` may be `$`.
    JumpText { when: bool, left: Operand, text: KeyId, target: u32 },
    /// `whole.key == text`, where the text is the next of the keys.
    JumpField { when: bool, whole: Operand, key: KeyId, target: u32 },
    /// The truth of `whole.key`.
    JumpMember { when: bool, whole: Operand, key: KeyId, target: u32 },
    /// `starts` or `ends` with a literal.
    JumpEnd { when: bool, is_start: bool, whole: Operand, end: KeyId, target: u32 },
    /// `type(test) == …`, by the number of the type.
    JumpType { when: bool, number: u8, test: Operand, target: u32 },
    JumpOrder { when: Orderings, left: Operand, right: Operand, target: u32 },
    /// `left` may be `$`.
    JumpIn { when: bool, left: Operand, right: Operand, target: u32 },
    /// Checks the subject of a `for`, and jumps to its `Next`. A range has its start in the cursor.
    Begin { is_range: bool, state: u32, target: u32 },
    /// Sets the names of a `for` and jumps back, unless it is over.
    Next { is_pair: bool, state: u32, target: u32 },

    Field { to: Operand, whole: Operand, key: KeyId },
    /// `index` may be `$`.
    Index { to: Operand, whole: Operand, index: Operand },
    /// With `take`, the place is assigned before anything reads it again.
    Get { take: bool, to: Operand, path: PathId },
    /// Three of [`super::Routine::pieces`], of which any may be `$`: the whole and the bounds. One that is left out
    /// is an end of the integers.
    Slice { to: Operand, start: u32 },
    Set { take: bool, path: PathId, from: Operand },
    Update { operator: Arithmetic, path: PathId, from: Operand },
    Push { take: bool, path: PathId, from: Operand },
    /// `pop` and `remove`.
    Remove { builtin: Builtin, to: Operand, path: PathId, key: Operand },

    List { to: Operand, first: u32, count: u32 },
    /// A map of distinct keys, which are those of that number in [`super::Routine::shapes`].
    Record { to: Operand, first: u32, shape: u32 },
    /// From keys and values in turn.
    Map { to: Operand, first: u32, count: u32 },
    /// The text of some of [`super::Routine::pieces`], of which any may be `$`.
    Join { to: Operand, start: u32, end: u32 },
    /// Fills the row from a list.
    Unpack { from: Operand, first: u32, count: u32 },

    /// `from` may be `$`.
    Write { filter: Option<Filter>, from: Operand },
    /// Some of [`super::Routine::literals`], each of whose lines is indented.
    WriteLiteral { start: u32, end: u32 },
    /// `len`, `type` or `int` of a value that stays where it is, and may be `$`.
    Inspect { builtin: Builtin, to: Operand, from: Operand },
    /// A function that is a filter. `from` may be `$`.
    Filter { builtin: Builtin, filter: Filter, to: Operand, from: Operand },
    /// A function that [`Builtin::only_reads`], of some of [`super::Routine::pieces`], which stay where they are.
    Apply { builtin: Builtin, to: Operand, start: u32, end: u32 },
    Builtin { builtin: Builtin, to: Operand, first: u32, count: u32 },
    /// The arguments become the first slots of the function.
    Call { count: u16, to: Operand, first: u32, function: FunctionId },
    /// The first slot of the row holds the function.
    CallValue { to: Operand, first: u32, count: u32 },
    /// Puts `function` in a slot that holds none.
    FunctionOr { slot: u32, function: Operand },
    Return { from: Operand },
    /// Hands the row to the nonterminal that is called next.
    Arguments { first: u32, count: u32 },
    /// Ends a snippet. Only a guard's verdict can be false.
    End { verdict: bool },

    /// Calls the first value of a global that has none yet, and then comes here again.
    StartGlobal,
    /// Ends `sort` or `replace`, once its function has been called for each member or match.
    EndCallbacks { builtin: Builtin },
}

impl Op {
    /// The operand that it can take, with the flag for that.
    pub(super) fn taken(&mut self) -> Option<(&mut bool, Operand)> {
        match self {
            Op::Copy { take, from, .. } | Op::Set { take, from, .. } | Op::Push { take, from, .. } => {
                Some((take, *from))
            }
            Op::Add { take, left, .. } => Some((take, *left)),
            _ => None,
        }
    }

    pub(super) fn target(&mut self) -> Option<&mut u32> {
        match self {
            Op::Jump { target }
            | Op::Repeat { target }
            | Op::JumpTrue { target, .. }
            | Op::JumpEqual { target, .. }
            | Op::JumpText { target, .. }
            | Op::JumpField { target, .. }
            | Op::JumpMember { target, .. }
            | Op::JumpEnd { target, .. }
            | Op::JumpType { target, .. }
            | Op::JumpOrder { target, .. }
            | Op::JumpIn { target, .. }
            | Op::Begin { target, .. }
            | Op::Next { target, .. } => Some(target),
            _ => None,
        }
    }
}

const _: () = assert!(size_of::<Op>() == 16);
