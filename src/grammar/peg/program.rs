//! The code that the matcher runs.

use foldhash::HashSet;
use indexmap::IndexSet;

use super::Alphabet;
use super::firsts::{SIGNS, Sign, Signs};
use crate::definition::{NonterminalId, TerminalId};
use crate::diagnostic::Site;
use crate::grammar::Silent;
use crate::index::index_type;

index_type! {
    /// The place of an op.
    pub(crate) struct Address;
    /// A place in [`Program::forks`].
    pub(crate) struct ForkId;
    /// A place in [`Program::steps`]. The default one has no steps.
    pub(crate) struct StepsId;
}

impl Address {
    #[inline(always)]
    pub fn next(self) -> Address {
        Address::new(self.index() + 1)
    }
}

/// The most options of one fork. A longer choice has another fork as its last.
pub(super) const MOST_OPTIONS: usize = u32::BITS as usize;

/// What a program is made for, besides its language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Purpose {
    pub start: NonterminalId,
    pub is_search: bool,
    /// What else than the end of input may follow the start: the closer of an embed, or text that is left unread.
    pub ends: Signs,
    /// The first byte of that closer.
    pub closer: Option<u8>,
    pub shows_tree: bool,
    /// Whether each rule has to stay a call of its own, for a trace.
    pub keeps_calls: bool,
}

/// The match of a terminal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Read {
    pub terminal: TerminalId,
    /// What the walk does next.
    pub then: StepsId,
    /// Whether nothing is skipped after it.
    pub is_tight: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    /// A literal of one byte that is never skipped.
    Byte(u8, Read),
    /// Another literal that does not begin with skipped text, by its place in [`Program::literals`].
    Literal(u32, Read),
    /// A terminal that is one of [`Program::patterns`], and whether that may begin with white space.
    Pattern(u32, bool, Read),
    /// Any terminal.
    Token(Read),
    Steps(StepsId),
    /// Goes to the first option that can begin here. If another could too, it leaves a choice to come back to.
    Fork(ForkId),
    /// Drops the choice that the fork has left, if it has.
    Commit(ForkId),
    Jump(Address),
    Call(Address),
    Return,
    /// Comes before a call that can be made twice at one place, and passes it if its outcome is known.
    Recall(Address),
    /// Comes after that call.
    Remember(Address),
    /// Comes before each round of a loop that can be run twice. Its rest counts as a call, and ends at the address.
    Round(Address),
    /// Stands there.
    Rounds,
    /// Begins `&x` or `!x`, after which the code goes on at the address.
    Ahead {
        negated: bool,
        after: Address,
    },
    /// `x` has matched, and the matcher goes back to where it began.
    Seen,
    /// Fails, after `!x` has seen `x`.
    Refuse,
    /// The same, for an operator that does not associate.
    Chained,
    /// Notes the place before a part with another spacing that may read nothing.
    Place,
    /// After such a part, gives the gap the spacing of what is around it, unless the noted place is still the same.
    Respace {
        is_tight: bool,
        has_place: bool,
    },
    Anchor,
    /// Puts steps at the innermost anchor.
    Before(StepsId),
    Unanchor,
    /// Begins a use of a rule with `error` alternatives, by their place in [`Program::records`].
    Record(u32),
    EndRecord,
    Rejected(Read),
    /// From here the parse can be run again, to mend a mistake further on.
    Resumable,
    /// A `skip` rule has matched.
    Skipped,
    /// Finds the next place at which a search can match.
    Seek,
    Found,
    Finish,
}

/// A choice, as a table of the options that each sign leaves. Bit `n` of a mask stands for option `n`.
pub(crate) struct Fork {
    pub masks: [u32; SIGNS],
    /// The options that can begin with white space, and with any text that may be skipped.
    pub on_white: u32,
    pub on_skipped: u32,
    pub targets: [Address; MOST_OPTIONS],
    pub count: usize,
    /// The options that end with a commit.
    pub open: u32,
    /// Whether an option can begin with a rule that has `error` alternatives.
    pub catches: bool,
    /// The fork whose [`Op::Commit`] ends the options. A `+` has one fork for the first round and one for the rest.
    pub owner: ForkId,
}

impl Fork {
    #[inline(always)]
    pub fn target(&self, options: u32) -> Address {
        self.targets[options.trailing_zeros() as usize % MOST_OPTIONS]
    }

    pub fn options(&self, sign: Sign) -> u32 {
        self.masks[sign]
    }
}

pub(crate) struct Literal {
    pub text: Box<[u8]>,
    /// Whether it must not be followed by more of a word.
    pub is_word: bool,
    /// Whether the case of its letters, all of which are ASCII, does not matter.
    pub folds: bool,
}

/// Where an op comes from.
#[derive(Clone)]
pub(crate) struct Origin {
    pub rule: NonterminalId,
    pub site: Option<Site>,
}

/// It begins at the first op.
pub(crate) struct Program {
    pub ops: Vec<Op>,
    /// By op.
    pub origins: Vec<Origin>,
    pub forks: Vec<Fork>,
    pub literals: Vec<Literal>,
    /// The patterns that have no options, by their places among those of the language.
    pub patterns: IndexSet<u32>,
    pub steps: Vec<Vec<Silent>>,
    /// The routines that can match without reading.
    pub nullable: HashSet<Address>,
    /// The code of each `error` alternative, with the terminal that ends what it passes over.
    pub records: Vec<Vec<(TerminalId, Address)>>,
    /// The code that reads one `skip` rule.
    pub skipper: Option<Address>,
    pub alphabet: Alphabet,
    /// What a match of the start can begin with, and the text that each begins with.
    pub first: Signs,
    pub prefix: Vec<u8>,
    /// Whether it has [`Op::Resumable`].
    pub recovers: bool,
}

impl Program {
    pub(super) fn new(alphabet: Alphabet, first: Signs, recovers: bool) -> Program {
        let (ops, origins, forks, literals, records, skipper, prefix, patterns, nullable) = Default::default();
        let steps = vec![Vec::new()];
        Program {
            ops,
            origins,
            forks,
            literals,
            patterns,
            steps,
            nullable,
            records,
            skipper,
            alphabet,
            first,
            prefix,
            recovers,
        }
    }

    #[inline(always)]
    pub fn op(&self, address: Address) -> &Op {
        &self.ops[address.index()]
    }

    /// Gives the calls the addresses of their routines, and cuts the jumps short.
    pub(super) fn link(&mut self, routines: &[Address], keeps_calls: bool) {
        for op in &mut self.ops {
            if let Op::Call(routine) | Op::Recall(routine) | Op::Remember(routine) = op {
                *routine = routines[routine.index()];
            }
        }
        // Backwards, so that what a jump leads to has been cut short already, unless it is the head of a loop.
        for at in (0..self.ops.len()).rev() {
            match (self.ops[at], self.ops.get(at + 1)) {
                (Op::Jump(to), _) if matches!(self.op(to), Op::Jump(_) | Op::Return | Op::Fork(_)) => {
                    (self.ops[at], self.origins[at]) = (*self.op(to), self.origins[to.index()].clone());
                }
                (Op::Call(routine), Some(Op::Return)) if !keeps_calls => self.ops[at] = Op::Jump(routine),
                _ => {}
            }
        }
        for target in self.forks.iter_mut().flat_map(|fork| &mut fork.targets[..fork.count]) {
            if let Op::Jump(to) = self.ops[target.index()] {
                *target = to;
            }
        }
        self.prefix = self.common_prefix();
    }

    /// The literal with which the code begins, if there is no other way.
    fn common_prefix(&self) -> Vec<u8> {
        let mut at = Address::default();
        loop {
            at = match *self.op(at) {
                Op::Call(to) | Op::Jump(to) => to,
                Op::Seek | Op::Recall(_) | Op::Steps(_) | Op::Place | Op::Anchor => at.next(),
                Op::Literal(index, _) if !self.literals[index as usize].folds => {
                    return self.literals[index as usize].text.to_vec();
                }
                _ => return Vec::new(),
            };
        }
    }
}
