//! Parsing expressions: what rules come to once left recursion and precedence are worked out.

use crate::definition::{NonterminalId, Repetition, TerminalId};
use crate::diagnostic::Site;
use crate::grammar::{Course, Silent};

/// The lowest level that an operator needs to be taken in. It is the least number where any will do.
pub(super) type Floor = i64;

pub(super) const NO_FLOOR: Floor = Floor::MIN;

/// What a call runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    pub nonterminal: NonterminalId,
    pub floor: Floor,
    /// In an indirect left recursion, the nonterminal that has been read already as its beginning.
    pub after: Option<NonterminalId>,
}

impl Goal {
    pub fn whole(nonterminal: NonterminalId) -> Goal {
        Goal { nonterminal, floor: NO_FLOOR, after: None }
    }
}

/// Nests a few levels deeper than a [`Course`] at most, so it may be walked by recursion.
#[derive(Clone, Debug)]
pub(super) enum Node {
    Token(TerminalId, Site),
    Call(Goal, Site),
    Silent(Silent),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Loop {
        body: Box<Node>,
        at_least_once: bool,
        site: Site,
    },
    Ahead {
        negated: bool,
        inner: Box<Node>,
        site: Site,
    },
    /// Fails before one of these operators, which do not associate with the one that has just been read.
    Unchained(Vec<TerminalId>, Site),
    /// `tight` or `loose`
    Spaced {
        is_tight: bool,
        body: Box<Node>,
    },
    /// A left recursion, to whose beginning the [`Node::Before`]s in it add steps.
    Anchored(Box<Node>),
    Before(Vec<Silent>),
    /// A use of a rule with `error` alternatives, each with the terminal that ends what it passes over.
    Record {
        body: Box<Node>,
        recoveries: Vec<(TerminalId, Node)>,
    },
    /// The text that such an alternative has passed over.
    Rejected(TerminalId),
}

impl Node {
    pub const EMPTY: Node = Node::Sequence(Vec::new());

    pub fn of(course: Course) -> Node {
        match course {
            Course::Terminal(terminal, site) => Node::Token(terminal, site),
            Course::Nonterminal(called, site) => Node::Call(Goal::whole(called), site),
            Course::Error(through, _) => Node::Rejected(through),
            Course::Silent(silent) => Node::Silent(silent),
            Course::Sequence(parts) => Node::sequence(parts.into_iter().map(Node::of)),
            Course::Choice(options) => Node::choice(options.into_iter().map(Node::of)),
            Course::Repeat(inner, Repetition::Optional, _) => Node::choice([Node::of(*inner), Node::EMPTY]),
            Course::Repeat(inner, repetition, site) => {
                let at_least_once = repetition == Repetition::AtLeastOne;
                Node::Loop { body: Box::new(Node::of(*inner)), at_least_once, site }
            }
            Course::Ahead { negated, inner, site } => Node::Ahead { negated, inner: Box::new(Node::of(*inner)), site },
        }
    }

    /// No part of it is a sequence.
    pub fn sequence(parts: impl IntoIterator<Item = Node>) -> Node {
        let parts: Vec<Node> = parts.into_iter().flat_map(Node::into_parts).collect();
        <[Node; 1]>::try_from(parts).map_or_else(Node::Sequence, |[only]| only)
    }

    /// No option of it is a choice.
    pub fn choice(options: impl IntoIterator<Item = Node>) -> Node {
        let inner = |option| if let Node::Choice(inner) = option { inner } else { vec![option] };
        let options: Vec<Node> = options.into_iter().flat_map(inner).collect();
        <[Node; 1]>::try_from(options).map_or_else(Node::Choice, |[only]| only)
    }

    pub fn into_parts(self) -> Vec<Node> {
        if let Node::Sequence(parts) = self { parts } else { vec![self] }
    }

    pub fn parts(&self) -> &[Node] {
        if let Node::Sequence(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn options(&self) -> &[Node] {
        if let Node::Choice(options) = self { options } else { std::slice::from_ref(self) }
    }

    pub fn is_silent(&self) -> bool {
        matches!(self, Node::Silent(_) | Node::Before(_))
    }

    /// Visits it and all inside it, in the order of the text.
    pub fn each<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self);
        match self {
            Node::Sequence(inner) | Node::Choice(inner) => inner.iter().for_each(|node| node.each(visit)),
            Node::Loop { body, .. } | Node::Ahead { inner: body, .. } => body.each(visit),
            Node::Spaced { body, .. } | Node::Anchored(body) => body.each(visit),
            Node::Record { body, recoveries } => {
                body.each(visit);
                recoveries.iter().for_each(|(_, node)| node.each(visit));
            }
            _ => {}
        }
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.each(&mut |_| size += 1);
        size
    }

    pub fn calls(&self) -> Vec<Goal> {
        let mut goals = Vec::new();
        self.each(&mut |node| goals.extend(if let Node::Call(goal, _) = node { Some(*goal) } else { None }));
        goals
    }

    /// The place of the first item in it that reads or looks.
    pub fn site(&self) -> Option<&Site> {
        let mut first = None;
        self.each(&mut |node| {
            if let Node::Token(_, site) | Node::Call(_, site) | Node::Ahead { site, .. } = node {
                first = first.or(Some(site));
            }
        });
        first
    }

    /// Visits the calls that it can make before it has read anything. Returns whether it can match without reading.
    pub fn first_calls<'a>(
        &'a self,
        is_nullable: &impl Fn(Goal) -> bool,
        visit: &mut impl FnMut(Goal, &'a Site),
    ) -> bool {
        match self {
            Node::Token(terminal, _) => *terminal == crate::definition::terminal::END,
            Node::Rejected(_) => false,
            Node::Call(goal, site) => {
                visit(*goal, site);
                is_nullable(*goal)
            }
            Node::Silent(_) | Node::Before(_) | Node::Unchained(..) => true,
            Node::Sequence(parts) => parts.iter().all(|part| part.first_calls(is_nullable, visit)),
            Node::Choice(options) => options.iter().filter(|it| it.first_calls(is_nullable, visit)).count() > 0,
            Node::Loop { body, at_least_once, .. } => body.first_calls(is_nullable, visit) || !at_least_once,
            Node::Ahead { inner, .. } => {
                inner.first_calls(is_nullable, visit);
                true
            }
            Node::Spaced { body, .. } | Node::Anchored(body) | Node::Record { body, .. } => {
                body.first_calls(is_nullable, visit)
            }
        }
    }

    pub fn is_nullable(&self, is_nullable: &impl Fn(Goal) -> bool) -> bool {
        self.first_calls(is_nullable, &mut |_, _| {})
    }
}

/// Which of the bodies can match without reading. `index_of` gives the place of a goal's body.
pub(super) fn nullable_ones(bodies: &[&Node], index_of: &impl Fn(Goal) -> usize) -> Vec<bool> {
    let mut callers = vec![Vec::new(); bodies.len()];
    for (caller, body) in bodies.iter().enumerate() {
        body.calls().into_iter().for_each(|goal| callers[index_of(goal)].push(caller));
    }
    let (mut nullable, mut open) = (vec![false; bodies.len()], Vec::from_iter(0..bodies.len()));
    while let Some(index) = open.pop() {
        if !nullable[index] && bodies[index].is_nullable(&|goal| nullable[index_of(goal)]) {
            nullable[index] = true;
            callers[index].dedup();
            open.extend(&callers[index]);
        }
    }
    nullable
}

/// For each body, those that it can call before it has read anything.
pub(super) fn left_calls(bodies: &[&Node], nullable: &[bool], index_of: &impl Fn(Goal) -> usize) -> Vec<Vec<usize>> {
    let of_body = |body: &&Node| {
        let mut called = Vec::new();
        body.first_calls(&|goal| nullable[index_of(goal)], &mut |goal, _| called.push(index_of(goal)));
        called
    };
    bodies.iter().map(of_body).collect()
}
