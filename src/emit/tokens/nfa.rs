//! Regular expressions as one automaton over sets of characters, and the classes that those sets cut Unicode into.

use indexmap::IndexSet;
use regex_syntax::hir::{Hir, HirKind, Look, Repetition};

use crate::emit::unicode::{self, Ranges};
use crate::lexer::{Side, holds};

/// More nodes make no table that anyone would want in a program.
const MOST_NODES: usize = 200_000;
/// What can stand beside a place, in the order of the run-time parts.
pub(super) const SIDES: [Side; 5] = [Side::Edge, Side::LineEnd, Side::AsciiWord, Side::OtherWord, Side::Other];

pub(super) type NodeId = usize;
/// By its place in [`Nfa::sets`].
pub(super) type SetId = usize;

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Read(SetId, NodeId),
    /// A search that backtracks takes the first one first.
    Fork(NodeId, NodeId),
    /// Has a bit for each side before, times five, plus each side after that it allows.
    Assert(u32, NodeId),
    NotBefore(SetId, NodeId),
    OpenGroup(NodeId),
    CloseGroup(NodeId),
    Accept(usize),
}

#[derive(Default)]
pub(super) struct Nfa {
    pub nodes: Vec<Node>,
    sets: IndexSet<Ranges>,
    /// Those of line ends, ASCII words and any words, once an assertion needs them.
    side_sets: Option<[SetId; 3]>,
}

impl Nfa {
    pub fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn set(&mut self, ranges: Ranges) -> SetId {
        self.sets.insert_full(ranges).0
    }

    pub fn has_sides(&self) -> bool {
        self.side_sets.is_some()
    }

    pub fn read(&mut self, ranges: Ranges, next: NodeId) -> NodeId {
        let set = self.set(ranges);
        self.add(Node::Read(set, next))
    }

    pub fn text(&mut self, text: &str, next: NodeId) -> NodeId {
        text.chars().rev().fold(next, |next, own| self.read(vec![(own.into(), own.into())], next))
    }

    /// With no ways, it matches nothing.
    pub fn either(&mut self, ways: Vec<NodeId>) -> NodeId {
        let joined = ways.into_iter().rev().reduce(|later, first| self.add(Node::Fork(first, later)));
        joined.unwrap_or_else(|| self.read(Ranges::new(), 0))
    }

    /// Gives the first node of the expression, which marks the group of that number. `None` if it is too large.
    pub fn compile(&mut self, hir: &Hir, group: Option<u32>, next: NodeId) -> Option<NodeId> {
        (self.nodes.len() < MOST_NODES).then_some(())?;
        Some(match hir.kind() {
            HirKind::Empty => next,
            HirKind::Literal(literal) => self.text(&String::from_utf8_lossy(&literal.0), next),
            HirKind::Class(class) => self.read(unicode::ranges_of(class), next),
            HirKind::Look(look) => self.assert(*look, next),
            HirKind::Capture(capture) if Some(capture.index) == group => {
                let close = self.add(Node::CloseGroup(next));
                let inside = self.compile(&capture.sub, group, close)?;
                self.add(Node::OpenGroup(inside))
            }
            HirKind::Capture(capture) => self.compile(&capture.sub, group, next)?,
            HirKind::Concat(parts) => parts.iter().try_rfold(next, |next, part| self.compile(part, group, next))?,
            HirKind::Alternation(options) => {
                let ways = options.iter().map(|option| self.compile(option, group, next)).collect::<Option<_>>()?;
                self.either(ways)
            }
            HirKind::Repetition(repetition) => self.repeat(repetition, group, next)?,
        })
    }

    fn repeat(&mut self, repetition: &Repetition, group: Option<u32>, next: NodeId) -> Option<NodeId> {
        let Repetition { min, max, greedy, ref sub } = *repetition;
        let fork = |more: NodeId| if greedy { Node::Fork(more, next) } else { Node::Fork(next, more) };
        let (mut first, mut required) = (next, min);
        if let Some(max) = max {
            for _ in min..max {
                let once = self.compile(sub, group, first)?;
                first = self.add(fork(once));
            }
        } else {
            let again = self.add(Node::Fork(next, next));
            first = self.compile(sub, group, again)?;
            self.nodes[again] = fork(first);
            (first, required) = if min == 0 { (self.add(fork(first)), 0) } else { (first, min - 1) };
        }
        (0..required).try_fold(first, |next, _| self.compile(sub, group, next))
    }

    fn assert(&mut self, look: Look, next: NodeId) -> NodeId {
        let sides = [vec![(10, 10)], unicode::class(r"[0-9A-Za-z_]"), unicode::class(r"\w")];
        self.side_sets = Some(sides.map(|ranges| self.set(ranges)));
        // Both crates number their assertions alike.
        let look = regex_automata::util::look::Look::from_repr(look.as_repr());
        let allows = |bit: &usize| look.is_some_and(|look| holds(look, (SIDES[bit / 5], SIDES[bit % 5])));
        self.add(Node::Assert((0..25).filter(allows).map(|bit| 1 << bit).sum(), next))
    }

    pub fn alphabet(&self) -> Alphabet {
        let bounds = self.sets.iter().flatten().flat_map(|&(first, last)| [first, last + 1]);
        let mut firsts = Vec::from_iter(bounds.chain([0, 0x80]).filter(|&code| code <= char::MAX.into()));
        firsts.sort_unstable();
        firsts.dedup();
        let mut signatures = vec![Vec::new(); firsts.len()];
        for (set, ranges) in self.sets.iter().enumerate() {
            for &(first, last) in ranges {
                let stretches = firsts.partition_point(|&it| it < first)..firsts.partition_point(|&it| it <= last);
                signatures[stretches].iter_mut().for_each(|signature| signature.push(set));
            }
        }
        let mut classes = IndexSet::from([vec![usize::MAX]]);
        let stretches = firsts.into_iter().zip(signatures).map(|(first, sets)| (first, classes.insert_full(sets).0));
        let stretches = stretches.collect();
        let members = |set: SetId| classes.iter().map(|sets| sets.binary_search(&set).is_ok()).collect();
        let members: Vec<Vec<bool>> = (0..self.sets.len()).map(members).collect();
        let side = |class: usize| match self.side_sets.and_then(|sets| sets.iter().position(|&it| members[it][class])) {
            _ if class == 0 => 0,
            Some(place) => place + 1,
            None => SIDES.len() - 1,
        };
        Alphabet { sides: (0..classes.len()).map(side).collect(), stretches, members }
    }
}

/// Characters that no set tells apart are one class. The class 0 is the edge of the source.
pub(super) struct Alphabet {
    /// The first code of each stretch of characters, and its class.
    pub stretches: Vec<(u32, usize)>,
    /// By set and class.
    pub members: Vec<Vec<bool>>,
    /// By class, its place in [`SIDES`].
    pub sides: Vec<usize>,
}

impl Alphabet {
    pub fn len(&self) -> usize {
        self.sides.len()
    }

    pub fn class_of(&self, code: u32) -> usize {
        self.stretches[self.stretches.partition_point(|&(first, _)| first <= code) - 1].1
    }
}
