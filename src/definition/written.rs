//! Rules of edition 2 as they were written. A check lowers them to [`Rule`](super::Rule)s.

use super::{Expr, Item, Name, Named, NonterminalId, Repetition, Takes, TerminalId};
use crate::diagnostic::Site;
use crate::script::Snippet;

/// One `::=` with all its alternatives, which share their variables.
#[derive(Debug)]
pub(crate) struct Written {
    pub left: Named<NonterminalId>,
    pub alternatives: Vec<Alternative>,
    /// From the first word of its head.
    pub site: Site,
    /// Its body, if it is a rule of edition 1 that had to be lowered too.
    pub classic: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Alternative {
    pub parts: Vec<Part>,
    /// `=> …`
    pub result: Option<Snippet>,
    pub prec: Option<Named<TerminalId>>,
    pub weak: bool,
    pub site: Site,
}

/// Nests at most [`Expr::MAX_DEPTH`] deep.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Part {
    pub kind: PartKind,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PartKind {
    Item(Item),
    /// A pattern in place that can match empty text, and is then absent.
    MaybeEmpty(Named<TerminalId>),
    /// A nonterminal with its arguments.
    Call(Named<NonterminalId>, Snippet),
    /// Statements or output.
    Script(Snippet),
    Group(Vec<Alternative>),
    Repeat {
        inner: Box<Part>,
        repetition: Repetition,
        separator: Option<Box<Part>>,
    },
    Capture {
        variable: Name,
        keeps: Keeps,
        inner: Box<Part>,
    },
    Ahead {
        negated: bool,
        inner: Box<Part>,
    },
}

/// The sign of a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Keeps {
    /// `x=`
    Value,
    /// `xs[]=`
    Member,
    /// `x+=`
    More,
    /// `x:=`
    Span,
    /// Edition 1's `x=` or `x+=` before anything but a terminal.
    Output { append: bool },
    /// Edition 1's `x=` before a repeated terminal.
    Tokens,
}

impl Keeps {
    pub fn sign(self) -> &'static str {
        match self {
            Keeps::Value | Keeps::Tokens | Keeps::Output { append: false } => "=",
            Keeps::Member => "[]=",
            Keeps::More | Keeps::Output { append: true } => "+=",
            Keeps::Span => ":=",
        }
    }
}

impl Written {
    /// Whether a capture, a script or a program in it may change the variable.
    pub fn assigns(&self, name: &Name) -> bool {
        let mut assigns = false;
        for alternative in &self.alternatives {
            alternative.snippets(&mut |snippet| assigns |= snippet.assigns(name));
            alternative.walk(&mut |part| {
                assigns |= match &part.kind {
                    PartKind::Capture { variable, .. } => variable == name,
                    PartKind::Item(Item::Program(program)) => {
                        program.iter().any(|it| it.variables(true).any(|it| it == name))
                    }
                    _ => false,
                }
            });
        }
        assigns
    }
}

impl Alternative {
    pub fn new(parts: Vec<Part>, site: Site) -> Alternative {
        Alternative { parts, result: None, prec: None, weak: false, site }
    }

    /// An alternative of edition 1, or one of a group in it.
    pub fn of_classic(expr: &Expr, site: &Site) -> Alternative {
        let parts = if let Expr::Sequence(parts) = expr { parts } else { std::slice::from_ref(expr) };
        Alternative::new(parts.iter().map(|part| Part::of_classic(part, site)).collect(), site.clone())
    }

    /// Visits every part, the outer first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Part)) {
        self.parts.iter().for_each(|part| part.walk(visit));
    }

    /// Visits every piece of script, those of groups too.
    pub fn snippets<'a>(&'a self, visit: &mut impl FnMut(&'a Snippet)) {
        self.walk(&mut |part| match &part.kind {
            PartKind::Call(_, snippet) | PartKind::Script(snippet) => visit(snippet),
            PartKind::Group(alternatives) => alternatives.iter().flat_map(|it| &it.result).for_each(&mut *visit),
            _ => {}
        });
        self.result.iter().for_each(visit);
    }
}

impl Part {
    /// `around` stands for the place of a group, which edition 1 does not keep.
    fn of_classic(expr: &Expr, around: &Site) -> Part {
        let boxed = |inner: &Expr, site: &Site| Box::new(Part::of_classic(inner, site));
        let (kind, site) = match expr {
            Expr::Item(item, site) => (PartKind::Item(item.clone()), site),
            Expr::Sequence(_) => (PartKind::Group(vec![Alternative::of_classic(expr, around)]), around),
            Expr::Choice(options) => (
                PartKind::Group(options.iter().map(|option| Alternative::of_classic(option, around)).collect()),
                around,
            ),
            Expr::Repeat(inner, repetition, site) => {
                (PartKind::Repeat { inner: boxed(inner, site), repetition: *repetition, separator: None }, site)
            }
            Expr::Capture(capture, inner, site) => {
                let keeps = match capture.takes {
                    Takes::Span => Keeps::Span,
                    Takes::Output => Keeps::Output { append: capture.append },
                    Takes::Token if capture.append => Keeps::More,
                    Takes::Token if matches!(**inner, Expr::Repeat(..)) => Keeps::Tokens,
                    Takes::Token => Keeps::Value,
                };
                (PartKind::Capture { variable: capture.variable.clone(), keeps, inner: boxed(inner, site) }, site)
            }
            Expr::Ahead { negated, inner, site } => {
                (PartKind::Ahead { negated: *negated, inner: boxed(inner, site) }, site)
            }
            Expr::Note(_, site) => (PartKind::Group(vec![Alternative::new(Vec::new(), site.clone())]), site),
        };
        Part { kind, site: site.clone() }
    }

    /// Visits this and every part inside it, the outer first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Part)) {
        visit(self);
        match &self.kind {
            PartKind::Group(alternatives) => alternatives.iter().for_each(|alternative| alternative.walk(visit)),
            PartKind::Repeat { inner, separator, .. } => {
                inner.walk(visit);
                separator.iter().for_each(|separator| separator.walk(visit));
            }
            PartKind::Capture { inner, .. } | PartKind::Ahead { inner, .. } => inner.walk(visit),
            PartKind::Item(_) | PartKind::MaybeEmpty(_) | PartKind::Call(..) | PartKind::Script(_) => {}
        }
    }

    pub fn terminal(&self) -> Option<&Named<TerminalId>> {
        match &self.kind {
            PartKind::Item(Item::Terminal(terminal) | Item::Error(terminal)) | PartKind::MaybeEmpty(terminal) => {
                Some(terminal)
            }
            _ => None,
        }
    }

    pub fn called(&self) -> Option<&Named<NonterminalId>> {
        match &self.kind {
            PartKind::Item(Item::Nonterminal(called)) | PartKind::Call(called, _) => Some(called),
            _ => None,
        }
    }

    /// Whether it is output, an action, a script or a look ahead, which match no text.
    pub fn reads_nothing(&self) -> bool {
        match self.kind {
            PartKind::Item(_) => self.terminal().is_none() && self.called().is_none(),
            PartKind::Script(_) | PartKind::Ahead { .. } => true,
            _ => false,
        }
    }
}
