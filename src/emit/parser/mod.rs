//! The rules as statements: a part for each nonterminal, and a block for each place that the parser can come back to.

mod items;
mod outlook;
mod places;
mod programs;

use std::collections::BTreeMap;

use indexmap::IndexSet;

pub(super) use programs::Programs;

use super::model::{Label, Model, Part, Statement, Term, call};
use super::symbols;
use super::tokens::Patterns;
use crate::compile::{Atlas, Points, Walk, Walker};
use crate::definition::{NonterminalId, Sort, TerminalId};
use crate::diagnostic::Result;
use crate::dialect::{Abilities, Dialect};
use crate::grammar::LOOP;
use crate::limits::Limits;
use items::{Deeds, Items, Variable};
use places::{Choice, Graph, Passage, Place, PlaceId};

/// So many places in a row may stand inside the block of an earlier one.
const LONGEST_CHAIN: usize = 32;

/// Gives, for each terminal, the label of the `skip` rule that it begins, or zero.
pub(super) fn describe<'d>(
    dialect: &'d Dialect,
    limits: &Limits,
    programs: &mut Programs<'d>,
    patterns: &mut Patterns<'d>,
    model: &mut Model,
) -> Result<Vec<Label>> {
    let (definition, settings, tables) = (&dialect.definition, &dialect.definition.settings, dialect.lexicon.tables());
    let (points, atlas) = (&mut Points::default(), &mut Atlas::default());
    let mut graph = Graph::new(Walker { dialect, points, atlas, limits });
    let start = settings.start.as_ref().map(|start| start.id).unwrap_or_default();
    let mut entries = IndexSet::from([graph.add(graph.walker.start(start, None), false)]);
    let mut skip_entry = |terminal: TerminalId| {
        let rule = definition.skip_rules().find(|&rule| dialect.grammar.first(rule).contains(terminal));
        let rule = rule.filter(|_| tables.opens_skip_rule(terminal))?;
        Some(entries.insert_full(graph.add(graph.walker.start(rule, None), true)).0)
    };
    let skip_entries: Vec<Option<usize>> = TerminalId::all(model.terminals.len()).map(&mut skip_entry).collect();
    graph.complete()?;
    outlook::describe(&mut graph, model);

    let (mut deeds, abilities) = (BTreeMap::new(), Abilities::of(definition));
    let used: IndexSet<NonterminalId> =
        graph.places.iter().filter_map(|place| Some(walk_of(place)?.nonterminal)).collect();
    for nonterminal in used {
        let (variables, needs_scope, has_spans, out) =
            (programs.shared.iter().cloned().map(Variable::Named).collect(), false, false, Vec::new());
        let items = Items {
            dialect,
            nonterminal,
            abilities,
            model,
            programs,
            patterns,
            variables,
            needs_scope,
            has_spans,
            out,
        };
        deeds.insert(nonterminal, items.deeds()?);
    }
    model.number("HAS_SPANS", deeds.values().any(|deeds: &Deeds| deeds.has_spans));
    model.number("HAS_TIGHT_RULES", graph.after_token.iter().enumerate().any(|(own, &after)| own != after));
    model.number("HAS_RESULT", definition.sort(start) == Sort::Gives);
    model.number("ALLOWS_TRAILING", settings.allow_trailing);
    model.number("START", graph.places.len());
    model.rules = Writer::new(&graph, &deeds, entries).parts();
    Ok(skip_entries.into_iter().map(|entry| entry.map_or(0, |entry| graph.places.len() + entry)).collect())
}

fn walk_of(place: &Place) -> Option<&Walk> {
    if let Place::In(walk, _) = place { Some(walk) } else { None }
}

struct Writer<'a> {
    graph: &'a Graph<'a>,
    deeds: &'a BTreeMap<NonterminalId, Deeds>,
    /// The places that a rule begins at. The label of each comes after those of all places.
    entries: IndexSet<PlaceId>,
    /// By place, the ways that lead there. A return counts as many.
    arrivals: Vec<usize>,
    /// The places whose blocks are yet to be written, and all that have been among them.
    pending: Vec<PlaceId>,
    labelled: foldhash::HashSet<PlaceId>,
    chain: usize,
}

impl<'a> Writer<'a> {
    fn new(
        graph: &'a Graph<'a>,
        deeds: &'a BTreeMap<NonterminalId, Deeds>,
        mut entries: IndexSet<PlaceId>,
    ) -> Writer<'a> {
        let mut arrivals = vec![0; graph.places.len()];
        for leaf in graph.choices.iter().flat_map(Choice::leaves) {
            if let Choice::Over(_, Passage::Call { callee, .. }) = leaf {
                entries.insert(*callee);
            }
            leaf.next().into_iter().for_each(|next| arrivals[next] += 1);
        }
        Writer { graph, deeds, entries, arrivals, pending: Vec::new(), labelled: Default::default(), chain: 0 }
    }

    fn name(&self, nonterminal: NonterminalId) -> Term {
        Term::Words(symbols::abridged(self.graph.walker.dialect.definition.nonterminals.name(nonterminal)))
    }

    fn parts(mut self) -> Vec<Part> {
        let definition = &self.graph.walker.dialect.definition;
        let outside = [Term::call("finish", []), Term::Named("OUTSIDE")].map(|term| vec![Statement::Exit(term)]);
        let comments = vec!["After the start symbol, and after a `skip` rule.".into()];
        let mut parts = vec![Part { name: "end".into(), comments, blocks: outside.into_iter().enumerate().collect() }];
        for &nonterminal in self.deeds.keys() {
            let (name, mut blocks) = (definition.nonterminals.name(nonterminal), Vec::new());
            for (entry, place) in self.entries.clone().into_iter().enumerate() {
                let Place::In(walk, is_skipping) = self.graph.places[place] else { continue };
                if walk.nonterminal == nonterminal {
                    blocks.push((self.graph.places.len() + entry, self.entry(place, &walk, is_skipping)));
                    while let Some(place) = self.pending.pop() {
                        let known = self.pending.len();
                        blocks.push((place, self.choice(place, &self.graph.choices[place])));
                        self.pending[known..].reverse();
                    }
                }
            }
            let comments = definition.rules_of(nonterminal).map(|rule| format!("{name} ::= {}", rule.site.text()));
            parts.push(Part { name: symbols::plain(name), comments: comments.collect(), blocks });
        }
        parts
    }

    fn entry(&mut self, place: PlaceId, walk: &Walk, is_skipping: bool) -> Vec<Statement> {
        let floor = walk.baggage.floor.map(|floor| format!("With operators from the level {floor} up."));
        let mut out = Vec::from_iter(floor.map(Statement::Comment));
        out.extend((!is_skipping).then(|| call("enter_rule", [self.name(walk.nonterminal)])));
        out.extend(effects(&self.deeds[&walk.nonterminal].entry, is_skipping));
        out.extend(self.go_to(place));
        out
    }

    fn label(&mut self, place: PlaceId) -> Label {
        self.pending.extend(self.labelled.insert(place).then_some(place));
        place
    }

    /// A place that looks needs a label, as the parser pauses there.
    fn go_to(&mut self, place: PlaceId) -> Vec<Statement> {
        let choice = &self.graph.choices[place];
        let is_small = matches!(choice, Choice::Return | Choice::EndRule(_));
        if matches!(choice, Choice::Look(Some(_), ..))
            || (self.arrivals[place] > 1 && !is_small)
            || self.chain > LONGEST_CHAIN
        {
            return vec![Statement::Goto(self.label(place))];
        }
        self.chain += 1;
        let statements = self.choice(place, choice);
        self.chain -= 1;
        statements
    }

    fn choice(&mut self, place: PlaceId, choice: &Choice) -> Vec<Statement> {
        let (walk, is_skipping) = match self.graph.places[place] {
            Place::In(walk, is_skipping) => (walk, is_skipping),
            Place::Done(nonterminal) => return self.leave(nonterminal, false),
            Place::AfterSource | Place::AfterSkip => return Vec::new(),
        };
        let deeds = &self.deeds[&walk.nonterminal];
        match choice {
            Choice::Look(depth, cases, otherwise) => {
                let terminal = match *depth {
                    None => Term::call("in_hand", []),
                    Some(0) => Term::numbered("look", place),
                    Some(depth) => Term::call("look_further", [Term::index(place), Term::index(depth)]),
                };
                let cases =
                    cases.iter().map(|(terminals, case)| (terminals.clone(), self.choice(place, case))).collect();
                vec![Statement::Switch(terminal, cases, self.choice(place, otherwise))]
            }
            Choice::Gap(with, without) => {
                vec![Statement::If(
                    Term::call("is_after_gap", []),
                    self.choice(place, with),
                    self.choice(place, without),
                )]
            }
            Choice::Over(edge, passage) => self.pass(&walk, is_skipping, *edge, *passage),
            Choice::EndRule(next) => [effects(&deeds.endings[&walk.state], is_skipping), self.go_to(*next)].concat(),
            Choice::Return => [effects(&deeds.exit, is_skipping), self.leave(walk.nonterminal, is_skipping)].concat(),
            Choice::Refuse => vec![Statement::Exit(Term::call("refuse", []))],
            Choice::NoRules => {
                let name = symbols::abridged(self.graph.walker.dialect.definition.nonterminals.name(walk.nonterminal));
                vec![Statement::Exit(Term::call("lack_rules", [Term::Words(format!("`{name}` has no rules"))]))]
            }
        }
    }

    fn leave(&self, nonterminal: NonterminalId, is_skipping: bool) -> Vec<Statement> {
        let hook = (!is_skipping).then(|| call("leave_rule", [self.name(nonterminal)]));
        hook.into_iter().chain([Statement::Jump(Term::call("pop_frame", []))]).collect()
    }

    fn pass(&mut self, walk: &Walk, is_skipping: bool, edge: usize, passage: Passage) -> Vec<Statement> {
        let deeds = &self.deeds[&walk.nonterminal];
        let (before, after) = &deeds.edges[&(walk.state, edge)];
        let round = if walk.state == LOOP { &deeds.round[..] } else { &[] };
        let mut out = effects(&[round, before].concat(), is_skipping);
        match passage {
            Passage::Silent(next) => out.extend(self.go_to(next)),
            Passage::Match(_, next) => {
                out.push(call("match", []));
                out.extend(fetching_at_once([effects(after, is_skipping), self.go_to(next)].concat()));
            }
            Passage::Call { callee, back } => {
                let push = call("push_frame", [Term::index(self.label(back))]);
                self.label(self.graph.after_token[back]);
                if let Place::Done(_) = self.graph.places[back] {
                    // Only a hook has to know when such a rule ends.
                    out.extend(deeds.exit.iter().cloned());
                    out.push(Statement::If(Term::call("has_hooks", []), vec![push], Vec::new()));
                } else {
                    out.push(push);
                }
                out.push(Statement::Goto(self.graph.places.len() + self.entries.insert_full(callee).0));
            }
        }
        out
    }
}

/// A `skip` rule is first read without them.
fn effects(statements: &[Statement], is_skipping: bool) -> Vec<Statement> {
    match is_skipping && !statements.is_empty() {
        true => vec![Statement::If(Term::call("has_effects", []), statements.to_vec(), Vec::new())],
        false => statements.to_vec(),
    }
}

/// A value that is fetched straight after its token need not go through the queue.
fn fetching_at_once(mut statements: Vec<Statement>) -> Vec<Statement> {
    let mut calls = statements.iter_mut().filter(|statement| !matches!(statement, Statement::Comment(_)));
    if let (Some(Statement::Do(Term::Call(first, _))), Some(Statement::Do(Term::Call(second, _)))) =
        (calls.next(), calls.next())
        && (&**first, &**second) == ("queue_value", "do_fetch")
    {
        *second = "queue_and_fetch".into();
        statements.remove(0);
    }
    statements
}
