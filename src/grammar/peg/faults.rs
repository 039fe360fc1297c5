//! The few things that `peg` refuses: all that could go round for ever.

use super::node::{Goal, Node, left_calls, nullable_ones};
use super::plan::{Plan, cycles};
use crate::definition::{Definition, Rule, abridged};
use crate::diagnostic::{Code, Diagnostic, Site};

/// More errors than this would not be read.
const MOST: usize = 10;

pub(super) fn empty_repetition(site: &Site) -> Diagnostic {
    Diagnostic::error(Code::LeftRecursion, "a repetition can read nothing")
        .at(site, "this could go round for ever")
        .help("what `*` or `+` repeats, and what follows a left operand, must read a terminal each time round")
        .detail(site.classic_line())
}

pub(super) fn before_operand(rule: &Rule, site: &Site) -> Diagnostic {
    let name = abridged(&rule.left.name);
    Diagnostic::error(Code::LeftRecursion, format!("`{name}` can call itself with nothing read"))
        .at(site, "this stands before a left operand, or holds one, and may read nothing")
        .help("put it after the operand, or into the alternatives that are not left-recursive")
        .detail(site.classic_line())
}

pub(super) fn of_plan(plan: &Plan, definition: &Definition) -> Vec<Diagnostic> {
    let (bodies, index_of) = (Vec::from_iter(&plan.bodies), |goal: Goal| plan.indices[&goal]);
    let nullable = nullable_ones(&bodies, &index_of);
    let recursions = cycles(&left_calls(&bodies, &nullable, &index_of));
    let is_nullable = |goal| nullable[index_of(goal)];
    let mut found: Vec<(&Site, Diagnostic)> = Vec::new();
    let mut add = |site, error: &dyn Fn() -> Diagnostic| {
        if found.len() < MOST && !found.iter().any(|(known, _)| known.is(site)) {
            found.push((site, error()));
        }
    };
    for (index, body) in bodies.iter().enumerate() {
        body.each(&mut |node| match node {
            Node::Loop { body, site, .. } if body.is_nullable(&is_nullable) => add(site, &|| empty_repetition(site)),
            _ => {}
        });
        body.first_calls(&is_nullable, &mut |goal, site| {
            if recursions[index].is_some() && recursions[index_of(goal)] == recursions[index] {
                add(site, &|| endless_call(definition, goal, site));
            }
        });
    }
    found.into_iter().map(|(_, error)| error).collect()
}

fn endless_call(definition: &Definition, goal: Goal, site: &Site) -> Diagnostic {
    let name = abridged(definition.nonterminals.name(goal.after.unwrap_or(goal.nonterminal)));
    Diagnostic::error(Code::LeftRecursion, format!("`{name}` can call itself with nothing read"))
        .at(site, "this could go round for ever")
        .help("a left recursion must read a terminal each time round, and before it calls itself again")
        .detail(site.classic_line())
}
