//! `[Precedence]`, by precedence climbing: the last operand of a way takes in only the rounds that bind tighter.

use super::node::{Floor, Node};
use super::plan::{Way, cycles};
use crate::definition::{Definition, Fixity, NonterminalId, Rule, TerminalId};
use crate::diagnostic::Result;
use crate::grammar::lr::{level_on_the_way, named_level};
use crate::limits::Budget;

/// Steps charged for a node that is copied.
const COPY_COST: usize = 16;

pub(super) struct Levels<'a> {
    definition: &'a Definition,
    /// By nonterminal, the number of its left recursion and of its right one.
    left: Vec<Option<usize>>,
    right: Vec<Option<usize>>,
}

impl<'a> Levels<'a> {
    pub fn new(definition: &'a Definition, written: &[Node], left: &[Option<usize>]) -> Levels<'a> {
        let last_calls = |body: &Node| {
            let mut called = Vec::new();
            last_operands(&mut [body.clone()], &mut |nonterminal, _| called.push(nonterminal.index()));
            called
        };
        let has_levels = !(definition.infix.is_empty() && definition.prefix.is_empty());
        let right = if has_levels { cycles(&written.iter().map(last_calls).collect::<Vec<_>>()) } else { Vec::new() };
        Levels { definition, left: left.to_vec(), right }
    }

    /// Parts the way into those that have one level each, and gives their last operands their floors.
    pub fn rank(&self, rule: &Rule, mut way: Way, budget: &mut Budget<'_>) -> Result<Vec<Way>> {
        let mut competes = false;
        last_operands(&mut way.rest, &mut |operand, _| competes |= self.competes(rule, operand));
        if self.right.is_empty() || !(competes || way.operand.is_some()) {
            return Ok(vec![way]);
        }
        let (mut open, mut ranked) = (vec![std::mem::take(&mut way.rest)], Vec::new());
        while let Some(mut rest) = open.pop() {
            let first = rest.iter().position(|part| !part.is_silent()).filter(|_| way.operand.is_none());
            let levels_at = |at: usize| self.levels_in(&rest[at], first == Some(at));
            let found = (0..rest.len()).map(|at| (at, levels_at(at))).find(|(_, levels)| !levels.is_empty());
            if let Some((at, _)) = found
                && let Node::Choice(options) = &rest[at]
                && !self.have_one_level(options, first == Some(at))
            {
                open.extend(spliced(&rest, at, options.clone(), budget)?.into_iter().rev());
                continue;
            }
            let (own, named) = (found.map(|(_, levels)| levels[0]), named_level(self.definition, rule));
            if let Some((fixity, level)) = named.or(own).filter(|_| competes) {
                let floor = Floor::from(level) + Floor::from(fixity != Fixity::Right);
                last_operands(&mut rest, &mut |operand, own_floor| {
                    if self.competes(rule, operand) {
                        *own_floor = floor;
                    }
                });
                rest.extend((fixity == Fixity::None).then(|| Node::Unchained(self.peers(level), rule.site.clone())));
            }
            ranked.push(Way { rest, binding: own.or(named).map(|(_, level)| level), ..way.clone() });
        }
        Ok(ranked)
    }

    /// Whether an operator after the rule's last operand could belong to that operand, or follow the whole rule.
    fn competes(&self, rule: &Rule, operand: NonterminalId) -> bool {
        let right = |id: NonterminalId| self.right.get(id.index()).copied().flatten();
        self.left[operand.index()].is_some() && right(operand).is_some() && right(operand) == right(rule.left.id)
    }

    /// Those of its terminals, in the order of the text.
    fn levels_in(&self, node: &Node, is_first: bool) -> Vec<(Fixity, i32)> {
        match node {
            Node::Token(terminal, _) => Vec::from_iter(level_on_the_way(self.definition, *terminal, is_first)),
            Node::Choice(options) => options.iter().flat_map(|option| self.levels_in(option, is_first)).collect(),
            Node::Sequence(parts) => {
                let read = parts.iter().filter(|part| !part.is_silent()).enumerate();
                read.flat_map(|(at, part)| self.levels_in(part, is_first && at == 0)).collect()
            }
            Node::Loop { body, .. } => self.levels_in(body, is_first),
            _ => Vec::new(),
        }
    }

    fn have_one_level(&self, options: &[Node], is_first: bool) -> bool {
        let levels: Vec<_> = options.iter().map(|option| self.levels_in(option, is_first)).collect();
        let first = levels.iter().flatten().next();
        levels.iter().all(|levels| !levels.is_empty() && levels.iter().all(|level| Some(level) == first))
    }

    /// The operators of the level.
    fn peers(&self, level: i32) -> Vec<TerminalId> {
        let lines = self.definition.infix.iter().filter(|(_, line)| line.level == level);
        let mut peers: Vec<TerminalId> = lines.map(|(&terminal, _)| terminal).collect();
        peers.sort_unstable();
        peers
    }
}

/// Visits the calls that the parts can end with, each with its floor.
fn last_operands(parts: &mut [Node], visit: &mut impl FnMut(NonterminalId, &mut Floor)) {
    match parts.iter_mut().rfind(|part| !part.is_silent()) {
        Some(Node::Call(goal, _)) => visit(goal.nonterminal, &mut goal.floor),
        Some(Node::Sequence(parts)) => last_operands(parts, visit),
        Some(Node::Choice(options)) => options.chunks_mut(1).for_each(|option| last_operands(option, visit)),
        _ => {}
    }
}

/// A copy of the parts for each option, with that in the place of the one at the index.
pub(super) fn spliced(
    parts: &[Node],
    at: usize,
    options: Vec<Node>,
    budget: &mut Budget<'_>,
) -> Result<Vec<Vec<Node>>> {
    budget.spend(COPY_COST * options.len() * parts.iter().map(Node::size).sum::<usize>())?;
    Ok(options.into_iter().map(|option| [&parts[..at], option.parts(), &parts[at + 1..]].concat()).collect())
}
