//! Places of the parser, named so that they mean the same in every state of a language.

use std::sync::Arc;

use foldhash::HashMap;

use crate::definition::{Fixity, Name};
use crate::grammar::Label;
use crate::index::index_type;

index_type! {
    /// A nonterminal, one of its trees and the items walked so far.
    pub(crate) struct DotId;
    /// A few rules in progress, each called from the one before: as much of the parser's stack as is compiled in.
    pub(crate) struct PointId;
}

/// After the start symbol of the whole source.
pub(crate) const AFTER_SOURCE: DotId = DotId::new(0);
/// After the start symbol of an embedded block.
pub(crate) const AFTER_BLOCK: DotId = DotId::new(1);
/// After a `skip` rule.
pub(crate) const AFTER_SKIP: DotId = DotId::new(2);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Dot {
    Outside(DotId),
    /// The root of a nonterminal's plain tree.
    Root(Name),
    /// The root of the left-recursive tree that goes with that one.
    Loop(DotId),
    After(DotId, Label),
}

/// The level of the first terminal that a rule has matched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    #[default]
    None,
    /// A plain rule has read nothing yet.
    Awaited,
    Level(Fixity, i32),
}

/// Where a walk stands to the rule that `Records` names. Only the outermost use of that is a record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Record {
    #[default]
    Outside,
    Itself,
    Inside,
}

/// What one walk of a nonterminal carries besides its place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Baggage {
    /// The lowest level of operator that it takes in.
    pub floor: Option<i64>,
    pub operator: Operator,
    /// Whether nothing is skipped between its tokens.
    pub is_tight: bool,
    /// Whether it is the other way before its first token, which it has yet to read. No frame holds such a walk, since
    /// a frame would not learn of that token.
    pub gap_differs: bool,
    /// Whether it is tight and may not take the token in hand, which comes after skipped text.
    pub is_cut_off: bool,
    pub has_variables: bool,
    /// Whether it would take a mistake, by an `error` alternative.
    pub catches: bool,
    pub record: Record,
    /// The size of its frame, if it has one.
    pub slots: Option<u32>,
    /// Whether its output, and whether its span, is held for a left-recursive rule to capture.
    pub holds: (bool, bool),
    /// Whether the call that it waits for is its last item, so that a return to it would only return again.
    pub spent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub place: DotId,
    pub root: DotId,
    pub baggage: Baggage,
}

impl Node {
    pub fn outside(place: DotId) -> Node {
        Node { place, root: place, baggage: Baggage::default() }
    }

    pub fn is_outside(&self) -> bool {
        self.place <= AFTER_SKIP
    }
}

#[derive(Clone)]
pub(crate) struct Points {
    places: Vec<Dot>,
    place_ids: HashMap<Dot, DotId>,
    points: Vec<Arc<[Node]>>,
    point_ids: HashMap<Arc<[Node]>, PointId>,
    /// Changes when the numbers do, which makes all compiled code useless.
    pub epoch: u64,
    kept: usize,
}

impl Default for Points {
    fn default() -> Points {
        let places = vec![Dot::Outside(AFTER_SOURCE), Dot::Outside(AFTER_BLOCK), Dot::Outside(AFTER_SKIP)];
        let place_ids = places.iter().cloned().zip(DotId::all(3)).collect();
        Points { places, place_ids, points: Vec::new(), point_ids: HashMap::default(), epoch: 0, kept: 0 }
    }
}

impl Points {
    pub fn place(&self, id: DotId) -> &Dot {
        &self.places[id.index()]
    }

    pub fn place_count(&self) -> usize {
        self.places.len()
    }

    pub fn place_id(&mut self, place: Dot) -> DotId {
        *self.place_ids.entry(place).or_insert_with_key(|place| {
            self.places.push(place.clone());
            DotId::new(self.places.len() - 1)
        })
    }

    /// The outermost rule comes first.
    pub fn nodes(&self, point: PointId) -> &[Node] {
        &self.points[point.index()]
    }

    pub fn point_id(&mut self, nodes: &[Node]) -> PointId {
        if let Some(&known) = self.point_ids.get(nodes) {
            return known;
        }
        let (nodes, id) = (Arc::<[Node]>::from(nodes), PointId::new(self.points.len()));
        self.points.push(nodes.clone());
        self.point_ids.insert(nodes, id);
        id
    }

    /// The name of the node's nonterminal.
    pub fn name(&self, node: &Node) -> Option<&Name> {
        if let Dot::Root(name) = self.place(node.root) { Some(name) } else { None }
    }

    /// The places from a root down to this one.
    pub fn path(&self, place: DotId) -> Vec<DotId> {
        let parent = |&place: &DotId| match *self.place(place) {
            Dot::Loop(parent) | Dot::After(parent, _) => Some(parent),
            Dot::Outside(_) | Dot::Root(_) => None,
        };
        let mut path: Vec<DotId> = std::iter::successors(Some(place), parent).collect();
        path.reverse();
        path
    }

    /// Forgets the points of languages that are gone, once there are many. Renumbers those that are in use.
    pub fn collect<'a>(&mut self, in_use: impl Iterator<Item = &'a mut PointId>, count: usize) {
        const TOLERATED: usize = 1024;
        if self.points.len() < TOLERATED + 2 * self.kept + count / 16 {
            return;
        }
        let old = std::mem::replace(self, Points { epoch: self.epoch + 1, ..Points::default() });
        let mut renumbered = vec![None; old.points.len()];
        for point in in_use {
            let copy = || {
                let copy_node = |node: &Node| Node {
                    place: self.copy_place(&old, node.place),
                    root: self.copy_place(&old, node.root),
                    baggage: node.baggage,
                };
                let nodes: Vec<Node> = old.nodes(*point).iter().map(copy_node).collect();
                self.point_id(&nodes)
            };
            *point = *renumbered[point.index()].get_or_insert_with(copy);
        }
        self.kept = self.points.len();
    }

    fn copy_place(&mut self, old: &Points, place: DotId) -> DotId {
        old.path(place).into_iter().fold(AFTER_SOURCE, |parent, step| {
            self.place_id(match old.place(step) {
                Dot::Loop(_) => Dot::Loop(parent),
                Dot::After(_, label) => Dot::After(parent, label.clone()),
                first => first.clone(),
            })
        })
    }
}
