//! Turns the rules into one parsing expression for each goal, none of which is left-recursive.
//!
//! A way through a rule that begins with a member of its own left recursion is a *round*, and any other is a *seed*.
//! A left recursion reads a seed, and then rounds for as long as they lead back to it:
//!
//! ```text
//! E ::= SUM | n            E        =  n ("+" n  SUM→E)*
//! SUM ::= E "+" n          SUM→E    =  the rest of each way of E that begins with SUM: here, nothing
//! ```
//!
//! What a round does before its left operand is put at the beginning once the round has matched.

use foldhash::{HashMap, HashSet};

use super::faults;
use super::levels::{self, Levels};
use super::node::{Goal, Node, left_calls, nullable_ones};
use crate::definition::{Definition, NonterminalId, Rule, Spacing, TerminalId};
use crate::diagnostic::{Diagnostic, Result, Site};
use crate::grammar::lr::components;
use crate::grammar::{Course, Silent};
use crate::limits::Budget;

/// Steps charged for a node that is made or copied.
const NODE_COST: usize = 16;

pub(super) struct Plan {
    pub goals: Vec<Goal>,
    pub bodies: Vec<Node>,
    pub indices: HashMap<Goal, usize>,
    pub faults: Vec<Diagnostic>,
}

/// One way through a rule.
#[derive(Clone)]
pub(super) struct Way {
    /// The left operand of a round.
    pub operand: Option<NonterminalId>,
    /// What a round does before that.
    pub before: Vec<Silent>,
    pub rest: Vec<Node>,
    /// The level by which a round binds its left operand.
    pub binding: Option<i32>,
    pub site: Site,
}

/// The rules of a nonterminal.
#[derive(Default)]
struct Ways {
    ways: Vec<Way>,
    recoveries: Vec<(TerminalId, Node)>,
}

struct Planner<'a, 'b> {
    definition: &'a Definition,
    budget: &'a mut Budget<'b>,
    /// By nonterminal: its alternatives with no `error`, as they are written.
    written: Vec<Node>,
    nullable: Vec<bool>,
    /// By nonterminal, the number of its left recursion.
    recursions: Vec<Option<usize>>,
    faults: Vec<Diagnostic>,
}

impl Plan {
    pub fn new(definition: &Definition, budget: &mut Budget<'_>) -> Result<Plan> {
        let count = definition.nonterminals.count();
        let nodes = |id| definition.rules_of(id).map(|rule| Node::of(Course::of(definition, rule))).collect();
        let rules: Vec<Vec<Node>> = NonterminalId::all(count).map(nodes).collect();
        budget.spend(NODE_COST * rules.iter().flatten().map(Node::size).sum::<usize>())?;
        let normal = |rules: &Vec<Node>| Node::choice(rules.iter().filter(|it| rejects(it).is_none()).cloned());
        let written: Vec<Node> = rules.iter().map(normal).collect();
        let (bodies, index_of) = (Vec::from_iter(&written), |goal: Goal| goal.nonterminal.index());
        let nullable = nullable_ones(&bodies, &index_of);
        let recursions = cycles(&left_calls(&bodies, &nullable, &index_of));
        let levels = Levels::new(definition, &written, &recursions);
        let mut planner = Planner { definition, budget, written, nullable, recursions, faults: Vec::new() };
        let ways = NonterminalId::all(count).zip(rules).map(|(id, nodes)| planner.ways(id, nodes, &levels));
        let ways: Vec<Ways> = ways.collect::<Result<_>>()?;

        let (goals, bodies, indices, faults) = Default::default();
        let mut plan = Plan { goals, bodies, indices, faults };
        definition.settings.start.iter().chain(&definition.entries).for_each(|entry| plan.want(Goal::whole(entry.id)));
        while let Some(&goal) = plan.goals.get(plan.bodies.len()) {
            let body = planner.body(goal, &ways);
            planner.budget.spend(NODE_COST * body.size())?;
            body.calls().into_iter().for_each(|called| plan.want(called));
            plan.bodies.push(body);
        }
        plan.faults = planner.faults;
        plan.faults.extend(faults::of_plan(&plan, definition));
        Ok(plan)
    }

    fn want(&mut self, goal: Goal) {
        self.indices.entry(goal).or_insert_with(|| {
            self.goals.push(goal);
            self.goals.len() - 1
        });
    }
}

/// For each vertex that lies on a cycle, a number that it shares with the others of its cycles.
pub(super) fn cycles(edges: &[Vec<usize>]) -> Vec<Option<usize>> {
    let component = components(edges);
    let of_vertex = |(from, targets): (usize, &Vec<usize>)| {
        targets.iter().any(|&to| component[to] == component[from]).then_some(component[from])
    };
    edges.iter().enumerate().map(of_vertex).collect()
}

/// The terminal after `error`, if the alternative begins so.
fn rejects(rule: &Node) -> Option<TerminalId> {
    rule.parts().iter().find_map(|part| if let Node::Rejected(through) = part { Some(*through) } else { None })
}

impl Planner<'_, '_> {
    fn ways(&mut self, id: NonterminalId, nodes: Vec<Node>, levels: &Levels<'_>) -> Result<Ways> {
        let mut found = Ways::default();
        for (rule, node) in self.definition.rules_of(id).zip(nodes) {
            if let Some(through) = rejects(&node) {
                found.recoveries.push((through, node));
                continue;
            }
            for way in self.split(rule, node)? {
                found.ways.extend(levels.rank(rule, way, self.budget)?);
            }
        }
        Ok(found)
    }

    fn leads_into(&self, recursion: usize, parts: &[Node]) -> bool {
        let (mut leads, is_nullable) = (false, |goal: Goal| self.nullable[goal.nonterminal.index()]);
        let mut visit = |goal: Goal, _| leads |= self.recursions[goal.nonterminal.index()] == Some(recursion);
        _ = parts.iter().all(|part| part.first_calls(&is_nullable, &mut visit));
        leads
    }

    /// Takes apart what stands before a left operand, until each way is a seed or begins with one.
    fn split(&mut self, rule: &Rule, node: Node) -> Result<Vec<Way>> {
        let (recursion, mut open, mut ways) = (self.recursions[rule.left.id.index()], vec![node.into_parts()], vec![]);
        while let Some(mut parts) = open.pop() {
            let mut way =
                Way { operand: None, before: Vec::new(), rest: Vec::new(), binding: None, site: rule.site.clone() };
            let first = parts.iter().position(|part| !part.is_silent());
            let Some(at) = first.filter(|&at| recursion.is_some_and(|it| self.leads_into(it, &parts[at..]))) else {
                ways.push(Way { rest: parts, ..way });
                continue;
            };
            let options = match &parts[at] {
                Node::Call(goal, _) if self.recursions[goal.nonterminal.index()] == recursion => {
                    (way.operand, way.rest) = (Some(goal.nonterminal), parts.split_off(at + 1));
                    let silent = |part| if let Node::Silent(silent) = part { Some(silent) } else { None };
                    ways.push(Way { before: parts.into_iter().filter_map(silent).collect(), ..way });
                    continue;
                }
                Node::Call(goal, _) if self.recursions[goal.nonterminal.index()].is_none() => {
                    self.written[goal.nonterminal.index()].options().to_vec()
                }
                Node::Choice(options) => options.clone(),
                Node::Loop { body, at_least_once, site } => {
                    let more = Node::Loop { body: body.clone(), at_least_once: false, site: site.clone() };
                    if body.is_nullable(&|goal| self.nullable[goal.nonterminal.index()]) {
                        self.faults.push(faults::empty_repetition(site));
                        continue;
                    }
                    let none = (!at_least_once).then_some(Node::EMPTY);
                    [Node::sequence([(**body).clone(), more])].into_iter().chain(none).collect()
                }
                other => {
                    self.faults.push(faults::before_operand(rule, other.site().unwrap_or(&rule.site)));
                    continue;
                }
            };
            open.extend(levels::spliced(&parts, at, options, self.budget)?.into_iter().rev());
        }
        Ok(ways)
    }

    fn body(&self, goal: Goal, ways: &[Ways]) -> Node {
        let order = self.order(goal.nonterminal, ways);
        if let Some(operand) = goal.after {
            return self.rounds(goal, operand, &order);
        }
        let own = goal.nonterminal;
        let seeds = order.iter().filter(|(_, way)| way.operand.is_none()).map(|&(owner, way)| {
            let seed = Node::sequence(way.rest.iter().cloned());
            match owner == own {
                true => seed,
                false => self.onward(goal, owner, record(seed, ways[owner.index()].recoveries.clone()), &way.site),
            }
        });
        let has_befores = order.iter().any(|(_, way)| way.before.iter().any(|step| !step.is_of_tree()));
        let grown = |seed: Node| match order.iter().find(|(_, way)| way.operand == Some(own)) {
            Some((_, way)) => {
                let body = Box::new(self.rounds(goal, own, &order));
                let all = Node::sequence([seed, Node::Loop { body, at_least_once: false, site: way.site.clone() }]);
                if has_befores { Node::Anchored(Box::new(all)) } else { all }
            }
            None => seed,
        };
        let recoveries = ways[own.index()].recoveries.iter().map(|(through, node)| (*through, grown(node.clone())));
        self.spaced(own, record(grown(Node::choice(seeds)), recoveries.collect()))
    }

    /// The ways of a left recursion, each with its nonterminal, in the order in which a descent would come to them.
    fn order<'w>(&self, from: NonterminalId, ways: &'w [Ways]) -> Vec<(NonterminalId, &'w Way)> {
        let (mut order, mut seen) = (Vec::new(), HashSet::from_iter([from]));
        let mut open = vec![(from, ways[from.index()].ways.iter())];
        while let Some((owner, rest)) = open.last_mut() {
            let Some(way) = rest.next() else {
                open.pop();
                continue;
            };
            order.push((*owner, way));
            open.extend(way.operand.filter(|&it| seen.insert(it)).map(|it| (it, ways[it.index()].ways.iter())));
        }
        order
    }

    /// All that can follow the operand on the way to the goal. What reads comes first, so that the match is long.
    fn rounds(&self, goal: Goal, operand: NonterminalId, order: &[(NonterminalId, &Way)]) -> Node {
        let is_taken = |way: &Way| way.binding.is_none_or(|level| i64::from(level) >= goal.floor);
        let mut rounds: Vec<_> =
            order.iter().filter(|(_, way)| way.operand == Some(operand) && is_taken(way)).collect();
        rounds.sort_by_cached_key(|(owner, way)| {
            let is_empty = way.rest.iter().all(|it| it.is_nullable(&|goal| self.nullable[goal.nonterminal.index()]));
            (is_empty, is_empty && *owner == goal.nonterminal)
        });
        Node::choice(rounds.into_iter().map(|&(owner, way)| {
            let before = match way.before[..] {
                [Silent::Enter(entered)] => Node::Silent(Silent::Adopt(entered)),
                _ if way.before.iter().all(Silent::is_of_tree) => Node::Silent(Silent::Adopt(owner)),
                _ => Node::Before(way.before.clone()),
            };
            let round = Node::sequence([before].into_iter().chain(way.rest.iter().cloned()));
            if owner == goal.nonterminal { round } else { self.onward(goal, owner, round, &way.site) }
        }))
    }

    /// A way of another nonterminal, and what leads from that to the goal.
    fn onward(&self, goal: Goal, owner: NonterminalId, way: Node, site: &Site) -> Node {
        Node::sequence([self.spaced(owner, way), Node::Call(Goal { after: Some(owner), ..goal }, site.clone())])
    }

    fn spaced(&self, nonterminal: NonterminalId, body: Node) -> Node {
        match self.definition.spacing(nonterminal) {
            Spacing::Inherited => body,
            spacing => Node::Spaced { is_tight: spacing != Spacing::Loose, body: Box::new(body) },
        }
    }
}

fn record(body: Node, recoveries: Vec<(TerminalId, Node)>) -> Node {
    if recoveries.is_empty() { body } else { Node::Record { body: Box::new(body), recoveries } }
}
