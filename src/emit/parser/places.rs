//! All places that the kind parser can be at, each with the way that it takes for any tokens.
//!
//! A place is a state of a nonterminal with all that a walk carries there, so a rule that is used under several levels
//! of precedence has places for each, and the generated parser need not know of levels.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::compile::{Baggage, Failure, Move, Operator, Walk, Walker};
use crate::definition::{NonterminalId, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::emit::refusal;
use crate::grammar::{Edge, LOOP, Reads, StateId};

const MOST_CHOICES: usize = 100_000;

pub(super) type PlaceId = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    AfterSource,
    AfterSkip,
    /// With whether it is inside a `skip` rule.
    In(Walk, bool),
    /// After a call that is the last thing that the rule does.
    Done(NonterminalId),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Choice {
    /// By the token at that depth. With no depth, by the token in hand, if there is one.
    Look(Option<usize>, Vec<(Vec<TerminalId>, Choice)>, Box<Choice>),
    /// The first if text was skipped before the token in hand.
    Gap(Box<Choice>, Box<Choice>),
    /// Over the edge with that index.
    Over(usize, Passage),
    EndRule(PlaceId),
    Return,
    Refuse,
    NoRules,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Passage {
    Silent(PlaceId),
    Match(TerminalId, PlaceId),
    Call { callee: PlaceId, back: PlaceId },
}

pub(super) struct Graph<'a> {
    pub walker: Walker<'a>,
    pub places: IndexSet<Place, RandomState>,
    pub choices: Vec<Choice>,
    /// By place, what it becomes once a token has been matched.
    pub after_token: Vec<PlaceId>,
    made: usize,
}

impl<'a> Graph<'a> {
    pub fn new(walker: Walker<'a>) -> Graph<'a> {
        let places = IndexSet::from_iter([Place::AfterSource, Place::AfterSkip]);
        Graph { walker, places, choices: Vec::new(), after_token: Vec::new(), made: 0 }
    }

    pub fn add(&mut self, walk: Walk, is_skipping: bool) -> PlaceId {
        let walk = Walk { baggage: Baggage { record: Default::default(), ..walk.baggage }, ..walk };
        self.places.insert_full(Place::In(walk, is_skipping)).0
    }

    /// Adds all that the places lead to.
    pub fn complete(&mut self) -> Result<()> {
        while let Some(&place) = self.places.get_index(self.choices.len()) {
            let (choice, after_token) = match place {
                Place::In(mut walk, is_skipping) => {
                    let choice = self.choose(&walk, is_skipping, &mut Vec::new())?;
                    walk.baggage.gap_differs = false;
                    (choice, self.add(walk, is_skipping))
                }
                _ => (Choice::Return, self.choices.len()),
            };
            self.choices.push(choice);
            self.after_token.push(after_token);
        }
        Ok(())
    }

    pub fn edges(&self, nonterminal: NonterminalId, state: StateId) -> &'a [Edge] {
        &self.walker.dialect.grammar.automaton(nonterminal).state(state).edges
    }

    fn choose(&mut self, walk: &Walk, is_skipping: bool, seen: &mut Vec<TerminalId>) -> Result<Choice> {
        let (grammar, definition) = (&self.walker.dialect.grammar, &self.walker.dialect.definition);
        let edge = match self.walker.next(walk, seen)? {
            Move::Look => return self.look(Some(seen.len()), walk, is_skipping, seen),
            Move::Over(edge) => edge,
            Move::EndRule => {
                let mut ended = *walk;
                self.walker.end_rule(&mut ended);
                return Ok(Choice::EndRule(self.add(ended, is_skipping)));
            }
            Move::Return => return Ok(Choice::Return),
            Move::Fail(Failure::NoRules(_)) => return Ok(Choice::NoRules),
            Move::Fail(_) => return Ok(Choice::Refuse),
        };
        let Some(&next) = seen.first() else {
            // A prefix operator may be the first token of the rule that is called.
            let begins = |called| definition.prefix.keys().any(|&id| grammar.first(called).contains(id));
            let awaits = walk.baggage.operator == Operator::Awaited
                && matches!(grammar.reads(edge), Reads::Nonterminal(called) if begins(called));
            return if awaits {
                self.look(None, walk, is_skipping, seen)
            } else {
                Ok(self.pass(walk, is_skipping, edge, seen))
            };
        };
        let over = self.pass(walk, is_skipping, edge, seen);
        // Where both a tight rule and what follows it could take the token, skipped text decides.
        if walk.baggage.is_tight != walk.baggage.gap_differs
            && !walk.baggage.is_cut_off
            && grammar.is_nullable(walk.nonterminal, walk.state)
            && grammar.after_end(walk.nonterminal, walk.state).contains(next)
            && grammar.begins_with(walk.nonterminal, edge, next)
        {
            let cut_off = Walk { baggage: Baggage { is_cut_off: true, ..walk.baggage }, ..*walk };
            return Ok(Choice::Gap(Box::new(self.choose(&cut_off, is_skipping, seen)?), Box::new(over)));
        }
        Ok(over)
    }

    fn look(
        &mut self,
        depth: Option<usize>,
        walk: &Walk,
        is_skipping: bool,
        seen: &mut Vec<TerminalId>,
    ) -> Result<Choice> {
        let definition = &self.walker.dialect.definition;
        self.made += 1;
        if self.made > MOST_CHOICES {
            let rule = definition.rules_of(walk.nonterminal).next();
            return Err(refusal::too_large("so deep a look ahead", rule.map(|rule| &rule.site)));
        }
        let mut with = |graph: &mut Self, next: TerminalId| {
            seen.push(next);
            let choice = graph.choose(walk, is_skipping, seen);
            seen.pop();
            choice
        };
        let otherwise = with(self, terminal::BAD)?;
        let mut cases = indexmap::IndexMap::<Choice, Vec<TerminalId>, RandomState>::default();
        let declared = definition.terminals.declared().map(|(id, _)| id).filter(|&id| id > terminal::ERROR);
        for next in declared.filter(|&id| definition.canonical(id) == id).chain([terminal::END]) {
            let choice = with(self, next)?;
            if choice != otherwise {
                cases.entry(choice).or_default().push(next);
            }
        }
        let cases = cases.into_iter().map(|(choice, terminals)| (terminals, choice)).collect();
        Ok(Choice::Look(depth, cases, Box::new(otherwise)))
    }

    fn pass(&mut self, walk: &Walk, is_skipping: bool, edge: &Edge, seen: &[TerminalId]) -> Choice {
        let (grammar, mut after) = (&self.walker.dialect.grammar, *walk);
        let index = self.edges(walk.nonterminal, walk.state).iter().position(|own| std::ptr::eq(own, edge));
        let passage = match (self.walker.pass(&mut after, edge, seen), grammar.reads(edge)) {
            (Some(callee), _) => {
                let automaton = grammar.automaton(walk.nonterminal);
                let is_done = [after.state, LOOP].iter().all(|&state| automaton.state(state).edges.is_empty())
                    && automaton.state(after.state).last_chores.is_empty();
                after.baggage.gap_differs &= grammar.is_transparent(edge);
                let back = match is_done && !is_skipping {
                    true => self.places.insert_full(Place::Done(walk.nonterminal)).0,
                    false => self.add(after, is_skipping),
                };
                Passage::Call { callee: self.add(callee, is_skipping), back }
            }
            (None, Reads::Terminal(terminal)) => Passage::Match(terminal, self.add(after, is_skipping)),
            (None, _) => Passage::Silent(self.add(after, is_skipping)),
        };
        Choice::Over(index.unwrap_or_default(), passage)
    }
}

impl Choice {
    /// The ways that it comes to, in order, and perhaps more than once.
    pub fn leaves(&self) -> Vec<&Choice> {
        match self {
            Choice::Look(_, cases, otherwise) => {
                cases.iter().map(|(_, case)| case).chain([&**otherwise]).flat_map(Choice::leaves).collect()
            }
            Choice::Gap(one, other) => [one.leaves(), other.leaves()].concat(),
            leaf => vec![leaf],
        }
    }

    /// For a leaf, the place in the same rule that comes next.
    pub fn next(&self) -> Option<PlaceId> {
        match *self {
            Choice::Over(_, Passage::Silent(next) | Passage::Match(_, next) | Passage::Call { back: next, .. })
            | Choice::EndRule(next) => Some(next),
            _ => None,
        }
    }
}
