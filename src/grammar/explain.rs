//! Faults as diagnostics that teach. Nothing here runs for a grammar that is kind.

mod conflict;
mod cures;
mod example;
mod lr;
mod lr_cures;
mod misgrouping;
mod rewrite;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::HashSet;

use super::check::Conflict;
use super::{Branch, Edge, Fault, Grammar, LOOP, PLAIN, Reads};
use crate::definition::{Definition, Item, NonterminalId, Rule, TerminalId, abridged, terminal};
use crate::diagnostic::{Code, Diagnostic, Site};
use crate::limits::Limits;

/// More errors than this would not be read, and most would follow from the first few.
const MOST_SHOWN: usize = 10;
/// The most names that one message lists.
const MOST_NAMED: usize = 6;

struct Explainer<'a> {
    grammar: &'a Grammar,
    definition: &'a Definition,
    /// For each search that one message makes. One that passes it is given up.
    limits: Limits,
}

impl Grammar {
    /// One error for each fault, or for each group that has one cause. Each is worked out when it is asked for.
    pub fn diagnostics<'a>(
        &'a self,
        definition: &'a Definition,
        limits: &Limits,
    ) -> impl Iterator<Item = Diagnostic> + use<'a> {
        let limits = Limits { work: limits.work / (4 * MOST_SHOWN), ..limits.clone() };
        let explainer = Explainer { grammar: self, definition, limits };
        let groups = explainer.groups();
        let rest = groups.get(MOST_SHOWN..).filter(|rest| !rest.is_empty()).map(|rest| explainer.left_out(rest));
        groups.into_iter().take(MOST_SHOWN).map(move |group| explainer.explain(&group)).chain(rest)
    }
}

impl<'a> Explainer<'a> {
    fn groups(&self) -> Vec<Vec<&'a Fault>> {
        let mut groups: Vec<Vec<&Fault>> = Vec::new();
        for fault in &self.grammar.faults {
            match groups.iter_mut().find(|group| group.iter().any(|known| self.have_one_cause(known, fault))) {
                Some(group) => group.push(fault),
                None => groups.push(vec![fault]),
            }
        }
        groups
    }

    fn left_out(&self, groups: &[Vec<&Fault>]) -> Diagnostic {
        let are_conflicts = groups.iter().all(|group| matches!(group[0], Fault::Conflict(_) | Fault::Misgrouping(_)));
        let what = if are_conflicts { "conflict" } else { "fault" };
        let bound = if self.grammar.faults.len() < Fault::MOST { "" } else { "at least " };
        let (count, verb) = (groups.len(), if groups.len() == 1 { " is" } else { "s are" });
        Diagnostic::error(Code::Conflict, format!("{bound}{count} more {what}{verb} not shown"))
    }

    fn have_one_cause(&self, one: &Fault, other: &Fault) -> bool {
        match (one, other) {
            (Fault::Conflict(one), Fault::Conflict(other)) => {
                // What follows a nonterminal also follows all that it ends in.
                let is_about_ending =
                    |conflict: &Conflict| conflict.branches.iter().any(|&branch| !self.reads_first(conflict, branch));
                one.lookahead == other.lookahead
                    && (one.nonterminal == other.nonterminal || (is_about_ending(one) && is_about_ending(other)))
            }
            (Fault::LeftCycle(one), Fault::LeftCycle(other)) => {
                let callers: HashSet<NonterminalId> = one.iter().map(|call| call.rule.left.id).collect();
                other.iter().any(|call| callers.contains(&call.rule.left.id))
            }
            (Fault::EmptyRound(one), Fault::EmptyRound(other)) => Arc::ptr_eq(one, other),
            (Fault::EmptyRepetition(one), Fault::EmptyRepetition(other)) => one.is(other),
            (Fault::Hole(id, edge), Fault::Hole(other_id, other)) => {
                let hole = |id, edge| self.first_reader(id, edge, terminal::HOLE).label.clone();
                hole(*id, edge) == hole(*other_id, other)
            }
            _ => false,
        }
    }

    fn explain(&self, group: &[&Fault]) -> Diagnostic {
        match group[0] {
            Fault::Conflict(conflict) => {
                let alike =
                    group[1..].iter().filter_map(|it| if let Fault::Conflict(it) = it { Some(it) } else { None });
                self.conflict(conflict, &alike.collect::<Vec<_>>())
            }
            Fault::LeftCycle(calls) => self.left_cycle(calls),
            Fault::EmptyRound(rule) => self.empty_round(rule),
            Fault::EmptyRepetition(site) => Diagnostic::error(Code::LeftRecursion, "a repetition can read nothing")
                .at(site, "this could go round for ever")
                .help("what `*` or `+` repeats must read a terminal each time round")
                .detail(site.classic_line()),
            Fault::Hole(id, edge) => self.hole(*id, edge),
            Fault::Misgrouping(found) => self.misgrouping(found),
        }
    }

    fn left_cycle(&self, calls: &[Edge]) -> Diagnostic {
        let first = &calls[0];
        let name = self.name(first.rule.left.id);
        let mut error = Diagnostic::error(Code::LeftRecursion, format!("`{name}` can call itself with nothing read"));
        let names: Vec<String> = calls.iter().chain([first]).map(|call| self.name(call.rule.left.id)).collect();
        for (call, pair) in calls.iter().zip(names.windows(2)).take(MOST_NAMED) {
            let called = if calls.len() == 1 { "here".into() } else { format!("to `{}`", pair[1]) };
            error = error.at(&call.site, format!("`{}` can get {called} before it reads anything", pair[0]));
        }
        let cycle = match names.len() > MOST_NAMED + 1 {
            true => format!("{} → … → {name}", names[..MOST_NAMED].join(" → ")),
            false => names.join(" → "),
        };
        let call = self.call(first.rule.left.id);
        let error = error
            .note(format!("the cycle is {cycle}"))
            .note(format!("left recursion works only if it is direct, with `{call}` first in a rule of `{name}`"));
        let error = self.cure_of_cycle(calls).into_iter().fold(error, Diagnostic::help);
        self.with_details(error, first.rule.left.id, &first.site)
    }

    fn empty_round(&self, rule: &Rule) -> Diagnostic {
        let name = self.name(rule.left.id);
        let error =
            Diagnostic::error(Code::LeftRecursion, format!("a left-recursive rule of `{name}` can read nothing"));
        let mut error = error.at(&rule.site, "this could go round for ever");
        let mut empty = Vec::new();
        rule.body.items(&mut |item, _| match item {
            Item::Nonterminal(called) if *called != rule.left && self.grammar.is_nullable(called.id, PLAIN) => {
                empty.push(format!("`{}`", self.name(called.id)));
            }
            _ => {}
        });
        if !empty.is_empty() {
            error = error.note(format!("{} can be empty", listed(empty)));
        }
        let error = error.help(format!("what comes after `{}` must read a terminal", self.call(rule.left.id)));
        self.with_details(error, rule.left.id, &rule.site)
    }

    fn hole(&self, id: NonterminalId, edge: &Edge) -> Diagnostic {
        let call = self.first_reader(id, edge, terminal::HOLE);
        let hole = if let Reads::Nonterminal(hole) = self.grammar.reads(call) { hole } else { id };
        let (name, empty) = (self.name(id), self.name(hole));
        let lacks =
            if self.definition.rules_of(hole).next().is_some() { "only left-recursive rules" } else { "no rules" };
        let error =
            Diagnostic::error(Code::EmptyDecides, format!("`{empty}` has {lacks}, but decides a branch of `{name}`"));
        let error = match call.site.is(&edge.site) {
            true => error.at(&edge.site, "no input can tell the parser to take this branch"),
            false => error.at(&edge.site, "this branch").at(&call.site, format!("can begin with `{empty}`")),
        };
        let cure = format!("give `{empty}` a rule to start from, or put a terminal before it");
        self.with_details(error.help(cure), hole, &edge.site)
    }

    fn with_details(&self, error: Diagnostic, id: NonterminalId, site: &Site) -> Diagnostic {
        error.detail(format!("Nonterminal: {}", self.name(id))).detail(site.classic_line())
    }

    fn name(&self, id: NonterminalId) -> String {
        abridged(self.definition.nonterminals.name(id))
    }

    /// A nonterminal as it stands in a rule.
    fn call(&self, id: NonterminalId) -> String {
        self.definition.nonterminal_item(id)
    }

    fn edge(&self, conflict: &Conflict, branch: Branch) -> Option<&'a Edge> {
        let Branch::Edge(index) = branch else { return None };
        Some(&self.grammar.automaton(conflict.nonterminal).state(conflict.state).edges[index])
    }

    /// Whether the branch reads the first terminal of the lookahead before its rule ends.
    fn reads_first(&self, conflict: &Conflict, branch: Branch) -> bool {
        let edge = self.edge(conflict, branch);
        edge.is_some_and(|edge| self.grammar.begins_with(conflict.nonterminal, edge, conflict.lookahead[0]))
    }

    /// The nearest item that reads the terminal, of those that can come first by way of the edge.
    fn first_reader<'e>(&self, id: NonterminalId, edge: &'e Edge, terminal: TerminalId) -> &'e Edge
    where
        'a: 'e,
    {
        let grammar = self.grammar;
        let (mut open, mut seen) = (VecDeque::from([(id, edge)]), HashSet::default());
        while let Some((id, edge)) = open.pop_front() {
            let mut next = Vec::from_iter(grammar.is_transparent(edge).then_some((id, edge.to)));
            match grammar.reads(edge) {
                Reads::Terminal(read) if read == terminal => return edge,
                Reads::Nonterminal(called)
                    if terminal == terminal::HOLE && !grammar.automaton(called).has_plain_rule() =>
                {
                    return edge;
                }
                Reads::Nonterminal(called) => {
                    next.push((called, PLAIN));
                    next.extend(grammar.is_nullable(called, PLAIN).then_some((called, LOOP)));
                }
                _ => {}
            }
            for (id, state) in next.into_iter().filter(|&place| seen.insert(place)) {
                let edges = grammar.automaton(id).state(state).edges.iter();
                open.extend(edges.filter(|edge| grammar.begins_with(id, edge, terminal)).map(|edge| (id, edge)));
            }
        }
        edge
    }
}

/// "a, b and c", without repeats.
fn listed(mut entries: Vec<String>) -> String {
    let mut seen = HashSet::default();
    entries.retain(|entry| seen.insert(entry.clone()));
    if entries.len() > MOST_NAMED {
        let more = entries.drain(MOST_NAMED - 1..).count();
        entries.push(format!("{more} more"));
    }
    match entries.pop() {
        Some(last) if !entries.is_empty() => format!("{} and {last}", entries.join(", ")),
        last => last.unwrap_or_default(),
    }
}
