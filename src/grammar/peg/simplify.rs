//! Makes the plan smaller for one purpose, so that most tokens cost the matcher one op.

use super::node::Node;
use super::plan::Plan;
use super::program::Purpose;
use crate::grammar::Silent;

/// A rule of up to this many nodes that calls no other is put in the place of its calls.
const LARGEST_INLINED: usize = 24;
/// Up to this many steps after a choice are moved into its options.
const MOST_MOVED: usize = 4;

pub(super) fn bodies(plan: &Plan, purpose: &Purpose) -> Vec<Node> {
    let simplifier = Simplifier { plan, purpose, inlined: &[] };
    let bodies: Vec<Node> = plan.bodies.iter().map(|body| simplifier.node(body)).collect();
    if purpose.keeps_calls {
        return bodies;
    }
    let is_leaf = |body: &&Node| body.size() <= LARGEST_INLINED && body.calls().is_empty();
    let inlined: Vec<Option<&Node>> = bodies.iter().map(|body| Some(body).filter(is_leaf)).collect();
    let simplifier = Simplifier { plan, purpose, inlined: &inlined };
    bodies.iter().map(|body| simplifier.node(body)).collect()
}

struct Simplifier<'a> {
    plan: &'a Plan,
    purpose: &'a Purpose,
    /// By goal.
    inlined: &'a [Option<&'a Node>],
}

impl Simplifier<'_> {
    fn node(&self, node: &Node) -> Node {
        let boxed = |inner: &Node| Box::new(self.node(inner));
        match node {
            Node::Silent(silent) if silent.is_of_tree() && !self.purpose.shows_tree => Node::EMPTY,
            Node::Call(goal, site) => match self.inlined.get(self.plan.indices[goal]).copied().flatten() {
                // A message shows the name that the rule has for it.
                Some(Node::Token(terminal, _)) => Node::Token(*terminal, site.clone()),
                Some(body) => body.clone(),
                None => node.clone(),
            },
            Node::Sequence(parts) => sequence(parts.iter().map(|part| self.node(part))),
            Node::Choice(options) => Node::choice(options.iter().map(|option| self.node(option))),
            Node::Loop { body, at_least_once, site } => {
                Node::Loop { body: boxed(body), at_least_once: *at_least_once, site: site.clone() }
            }
            Node::Ahead { negated, inner, site } => {
                // Alternatives may differ in nothing else, and coverage has to tell them apart.
                let is_first_round = self.inlined.is_empty();
                let looked =
                    (self.purpose.shows_tree && is_first_round).then(|| Node::Silent(Silent::Looked(site.key())));
                let ahead = Node::Ahead { negated: *negated, inner: boxed(inner), site: site.clone() };
                Node::sequence([ahead].into_iter().chain(looked))
            }
            Node::Spaced { is_tight, body } => match self.node(body) {
                body if body.options().iter().all(is_one_token) => body,
                body => Node::Spaced { is_tight: *is_tight, body: Box::new(body) },
            },
            Node::Anchored(body) => Node::Anchored(boxed(body)),
            Node::Record { body, recoveries } => {
                let recoveries = recoveries.iter().map(|(through, node)| (*through, self.node(node))).collect();
                Node::Record { body: boxed(body), recoveries }
            }
            _ => node.clone(),
        }
    }
}

/// Whether it has no gap inside it, and so no spacing.
fn is_one_token(node: &Node) -> bool {
    let mut read = node.parts().iter().filter(|part| !part.is_silent());
    matches!((read.next(), read.next()), (None | Some(Node::Token(..)), None))
}

/// `(a | b) <x>` becomes `a <x> | b <x>`, which is the same as steps cannot fail, and joins a choice around it.
fn sequence(parts: impl Iterator<Item = Node>) -> Node {
    let joined = Node::sequence(parts);
    match joined.parts() {
        [Node::Choice(options), steps @ ..] if steps.len() <= MOST_MOVED && steps.iter().all(Node::is_silent) => {
            Node::choice(options.iter().map(|option| Node::sequence([option].into_iter().chain(steps).cloned())))
        }
        _ => joined,
    }
}
