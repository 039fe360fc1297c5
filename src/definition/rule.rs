//! Rules as the parsers see them: those of edition 1 as they were written, and those of edition 2 lowered.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{
    ActionId, Alternative, Instruction, Name, Named, NonterminalId, Note, OutputId, Script, Slot, TerminalId, Written,
};
use crate::diagnostic::Site;
use crate::value::Filter;

/// One alternative of a nonterminal. Rules are equal if they say the same, however they are spaced.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub left: Named<NonterminalId>,
    pub body: Expr,
    /// The alternative's own text, without the left side.
    pub site: Site,
    /// `%prec`: the terminal whose level it has. A level's own name is a terminal with no shape.
    pub prec: Option<Named<TerminalId>>,
    /// `%weak`
    pub weak: bool,
    /// The slot that each `$name` of a program, an action or an output shape means in this rule.
    pub variables: Arc<[(Name, Slot)]>,
    /// If it was lowered: the `::=` that it comes from, and its place among the alternatives of that.
    pub written: Option<(Arc<Written>, usize)>,
}

impl Rule {
    pub fn new(left: Named<NonterminalId>, body: Expr, site: Site) -> Rule {
        Rule { left, body, site, prec: None, weak: false, variables: Arc::default(), written: None }
    }

    /// The alternative of edition 2 that it was lowered from.
    pub fn alternative(&self) -> Option<&Alternative> {
        self.written.as_ref().filter(|(written, _)| written.classic.is_none()).map(|(it, at)| &it.alternatives[*at])
    }

    /// What it says, as it was written in edition 2 or else in edition 1.
    pub fn as_written(&self) -> Result<&Alternative, &Expr> {
        let classic = self.written.as_ref().and_then(|(written, _)| written.classic.as_ref());
        self.alternative().ok_or(classic.unwrap_or(&self.body))
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Rule) -> bool {
        self.left == other.left && self.as_written() == other.as_written()
    }
}

impl Eq for Rule {}

impl Hash for Rule {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.left, self.as_written()).hash(hasher);
    }
}

/// Its text nests at most [`Expr::MAX_DEPTH`] deep, and lowering adds few levels to each, so a walk may recurse.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Item(Item, Site),
    /// A group, or a rule's body. A group of one item stays a sequence: `x=((id))` is not `x=(id)`.
    Sequence(Vec<Expr>),
    Choice(Vec<Expr>),
    Repeat(Box<Expr>, Repetition, Site),
    /// A capture of edition 1.
    Capture(Capture, Box<Expr>, Site),
    Note(Note, Site),
    /// `&x`, or `!x` if negated. The inner part holds only terminals and nonterminals.
    Ahead {
        negated: bool,
        inner: Box<Expr>,
        site: Site,
    },
}

impl Expr {
    pub const MAX_DEPTH: usize = 200;

    /// Visits every item, in the order of the text.
    pub fn items<'a>(&'a self, visit: &mut impl FnMut(&'a Item, &'a Site)) {
        match self {
            Expr::Item(item, site) => visit(item, site),
            Expr::Sequence(parts) | Expr::Choice(parts) => parts.iter().for_each(|part| part.items(visit)),
            Expr::Repeat(inner, ..) | Expr::Capture(_, inner, _) | Expr::Ahead { inner, .. } => inner.items(visit),
            Expr::Note(..) => {}
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Repetition {
    Optional,
    Any,
    AtLeastOne,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    /// `(name)`, or a literal, which means the terminal of its shape.
    Terminal(Named<TerminalId>),
    Nonterminal(Named<NonterminalId>),
    Action(Named<ActionId>),
    Output(Named<OutputId>),
    /// `<"text" $x>`
    Write(Arc<[Piece]>),
    /// `{: … :}`, with its labels already turned into relative jumps.
    Program(Arc<[Instruction]>),
    Script(Arc<Script>),
    /// Starts to hold output. Straight before a left operand, it holds what that wrote.
    OpenOutput,
    /// Stops holding output, and leaves the held text as the result.
    CloseOutput,
    /// `error t`, first in its alternative.
    Error(Named<TerminalId>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Capture {
    pub variable: Name,
    pub takes: Takes,
    pub append: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Takes {
    /// The text of a terminal that is no embed, alone or under one `?`, `*` or `+`.
    Token,
    Output,
    Span,
}

/// A part of the output form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    /// Never empty, and never next to another.
    Text(Box<str>),
    /// `$name`, or `$` if there is no name.
    Variable(Option<Name>, Vec<Step>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Filter(Filter),
    Action(Named<ActionId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fixity {
    Left,
    Right,
    None,
    Prefix,
}

/// A terminal's line in `[Precedence]`.
#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub fixity: Fixity,
    pub level: i32,
    pub site: Site,
}
