//! The parser's moves through a grammar. The compiler records them, and a trial makes them with no effects.

use foldhash::HashMap;

use super::point::{Baggage, Dot, DotId, Node, Operator, Points, Record};
use crate::definition::{Fixity, Name, NonterminalId, Spacing, SteeringActions, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::dialect::Dialect;
use crate::grammar::{Branch, Decision, Edge, LOOP, PLAIN, Reads, StateId};
use crate::limits::{Budget, Limits};

/// One walk of one nonterminal, in one state of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Walk {
    pub nonterminal: NonterminalId,
    pub state: StateId,
    pub baggage: Baggage,
    /// Its place, if it came to its state by another way than the one that names the state.
    pub detour: Option<DotId>,
}

pub(crate) enum Move<'a> {
    Over(&'a Edge),
    /// The rule ends, and the walk goes to the root of the left-recursive tree.
    EndRule,
    Return,
    /// It takes one more token to tell.
    Look,
    Fail(Failure),
}

#[derive(Clone, Debug)]
pub(crate) enum Failure {
    /// No branch fits the token with this index.
    Unexpected(usize),
    /// Two operators of one `none` level in a row.
    Chained,
    NoRules(NonterminalId),
    /// The current language lacks the place that the parser is at, in this nonterminal.
    Removed(Name),
}

/// The states of one grammar by their places, and back, as far as they have been asked for.
#[derive(Default)]
pub(crate) struct Atlas {
    states: HashMap<DotId, (NonterminalId, StateId)>,
    places: HashMap<(NonterminalId, StateId), DotId>,
    /// By action, what [`Walker::may_steer`] has found.
    pub(super) steering: SteeringActions,
}

pub(crate) struct Walker<'a> {
    pub dialect: &'a Dialect,
    pub points: &'a mut Points,
    pub atlas: &'a mut Atlas,
    pub limits: &'a Limits,
}

impl<'a> Walker<'a> {
    pub fn start(&self, nonterminal: NonterminalId, floor: Option<i64>) -> Walk {
        let is_recursive = !self.dialect.grammar.automaton(nonterminal).state(LOOP).edges.is_empty();
        let awaits = is_recursive && !self.dialect.definition.prefix.is_empty();
        let operator = if awaits { Operator::Awaited } else { Operator::None };
        let is_tight = matches!(self.dialect.definition.spacing(nonterminal), Spacing::Tight | Spacing::Skip);
        let baggage = Baggage { floor, operator, is_tight, gap_differs: is_tight, ..Baggage::default() };
        Walk { nonterminal, state: PLAIN, baggage, detour: None }
    }

    /// What the walk does next, given the tokens that have been looked at.
    pub fn next(&self, walk: &Walk, seen: &[TerminalId]) -> Result<Move<'a>> {
        let Dialect { grammar, definition, .. } = self.dialect;
        let automaton = grammar.automaton(walk.nonterminal);
        let seen = if walk.baggage.is_cut_off && !seen.is_empty() { &[terminal::BAD] } else { seen };
        let branch = match (automaton.branch_count(walk.state), seen.first()) {
            (0, _) => return Ok(Move::Fail(Failure::NoRules(walk.nonterminal))),
            (1, _) if automaton.can_end(walk.state) => Branch::End,
            (1, _) => Branch::Edge(0),
            (_, None) => return Ok(Move::Look),
            (_, Some(&first)) if walk.state == LOOP && self.binds_too_loosely(walk, first) => Branch::End,
            _ => {
                match grammar.decide(definition, (walk.nonterminal, walk.state), seen, &mut Budget::new(self.limits))? {
                    Decision::Take(branch) => branch,
                    Decision::LookFurther => return Ok(Move::Look),
                    Decision::Stuck(index) => return Ok(Move::Fail(Failure::Unexpected(index))),
                }
            }
        };
        let Branch::Edge(index) = branch else {
            return Ok(if walk.state == LOOP { Move::Return } else { Move::EndRule });
        };
        let edge = &automaton.state(walk.state).edges[index];
        Ok(match (grammar.reads(edge), seen.first()) {
            (Reads::Terminal(_), None) => Move::Look,
            (Reads::Terminal(wanted), Some(&found)) if wanted != found => Move::Fail(Failure::Unexpected(0)),
            (_, Some(&found)) if walk.state == LOOP && self.chains(walk, found) => Move::Fail(Failure::Chained),
            _ => Move::Over(edge),
        })
    }

    fn infix(&self, terminal: TerminalId) -> Operator {
        let level = self.dialect.definition.infix.get(&terminal);
        level.map_or(Operator::None, |level| Operator::Level(level.fixity, level.level))
    }

    fn prefix(&self, terminal: TerminalId) -> Operator {
        let level = self.dialect.definition.prefix.get(&terminal);
        level.map_or(Operator::None, |level| Operator::Level(Fixity::Prefix, level.level))
    }

    pub fn binds_too_loosely(&self, walk: &Walk, terminal: TerminalId) -> bool {
        matches!((walk.baggage.floor, self.infix(terminal)), (Some(floor), Operator::Level(_, level)) if i64::from(level) < floor)
    }

    pub fn chains(&self, walk: &Walk, terminal: TerminalId) -> bool {
        matches!(walk.baggage.operator, Operator::Level(Fixity::None, _))
            && walk.baggage.operator == self.infix(terminal)
    }

    pub fn end_rule(&self, walk: &mut Walk) {
        (walk.state, walk.detour) = (LOOP, None);
        // Only a `none` operator bears on the next round. Forgetting the others lets rounds share their code.
        if !matches!(walk.baggage.operator, Operator::Level(Fixity::None, _)) {
            walk.baggage.operator = Operator::None;
        }
    }

    /// Moves the walk over the edge. If that is a call, returns the walk that it starts.
    pub fn pass(&self, walk: &mut Walk, edge: &Edge, seen: &[TerminalId]) -> Option<Walk> {
        let grammar = &self.dialect.grammar;
        let (reads, operator) = (grammar.reads(edge), &mut walk.baggage.operator);
        match (walk.state, *operator, reads) {
            (LOOP, ..) => *operator = seen.first().map_or(Operator::None, |&first| self.infix(first)),
            (_, Operator::Awaited, Reads::Terminal(first)) => *operator = self.prefix(first),
            (_, Operator::Awaited, Reads::Nonterminal(called)) => {
                // The first terminal may be the called one's. It is in hand if the rule had to be chosen by it.
                if let Some(&first) = seen.first().filter(|&&first| grammar.first(called).contains(first)) {
                    *operator = self.prefix(first);
                }
            }
            _ => {}
        }
        (walk.state, walk.detour) = (edge.to, None);
        walk.baggage.gap_differs &= !matches!(reads, Reads::Terminal(_));
        let Reads::Nonterminal(called) = reads else { return None };
        let is_last_operand = called == walk.nonterminal && grammar.is_nullable(called, edge.to);
        let floor = match *operator {
            Operator::Level(fixity, level) if is_last_operand => {
                Some(i64::from(level) + i64::from(fixity != Fixity::Right))
            }
            _ => None,
        };
        let (mut inner, outer) = (self.start(called, floor), walk.baggage);
        inner.baggage.is_tight |= outer.is_tight && self.dialect.definition.spacing(called) == Spacing::Inherited;
        inner.baggage.gap_differs = inner.baggage.is_tight != (outer.is_tight != outer.gap_differs);
        inner.baggage.record = match outer.record {
            Record::Outside if self.begins_record(walk, edge) => Record::Itself,
            Record::Outside => Record::Outside,
            Record::Itself | Record::Inside => Record::Inside,
        };
        Some(inner)
    }

    pub fn begins_record(&self, walk: &Walk, edge: &Edge) -> bool {
        let record =
            self.dialect.definition.settings.records.as_ref().filter(|_| walk.baggage.record == Record::Outside);
        record
            .is_some_and(|record| matches!(self.dialect.grammar.reads(edge), Reads::Nonterminal(id) if id == record.id))
    }

    pub fn node(&mut self, walk: &Walk) -> Node {
        let (place, root) = (self.place(walk.nonterminal, walk.state), self.place(walk.nonterminal, PLAIN));
        Node { place: walk.detour.unwrap_or(place), root, baggage: walk.baggage }
    }

    /// The place after the edge by the items that were really walked, if that differs from its state's own. A change
    /// may give ways that now meet different rules. Rounds of a repetition count as one, or places would never end.
    pub fn detour(&mut self, walk: &Walk, edge: &Edge) -> Option<DotId> {
        const MOST_PLACES: usize = 1 << 15;
        let automaton = self.dialect.grammar.automaton(walk.nonterminal);
        if (walk.detour.is_none() && !automaton.state(edge.to).shared) || self.points.place_count() > MOST_PLACES {
            return None;
        }
        let from = self.node(walk).place;
        let earlier = self.states_along(walk.nonterminal, from).find(|(_, state)| *state == Some(edge.to));
        let place = earlier
            .map(|(place, _)| place)
            .unwrap_or_else(|| self.points.place_id(Dot::After(from, edge.label.clone())));
        Some(place).filter(|&place| place != self.place(walk.nonterminal, edge.to))
    }

    fn place(&mut self, nonterminal: NonterminalId, state: StateId) -> DotId {
        let automaton = self.dialect.grammar.automaton(nonterminal);
        let (mut unnamed, mut above) = (Vec::new(), Some(state));
        let mut place = DotId::default();
        while let Some(state) = above {
            if let Some(&known) = self.atlas.places.get(&(nonterminal, state)) {
                place = known;
                break;
            }
            unnamed.push(state);
            above = if state == LOOP { Some(PLAIN) } else { automaton.state(state).parent.map(|(parent, _)| parent) };
        }
        for state in unnamed.into_iter().rev() {
            place = self.points.place_id(match automaton.state(state).parent {
                Some((parent, edge)) => Dot::After(place, automaton.state(parent).edges[edge as usize].label.clone()),
                None if state == LOOP => Dot::Loop(place),
                None => Dot::Root(self.dialect.definition.nonterminals.name(nonterminal).clone()),
            });
            self.atlas.places.insert((nonterminal, state), place);
            self.atlas.states.insert(place, (nonterminal, state));
        }
        place
    }

    /// The walk that goes on from a node, if the language has its place. The node may not be an outside one.
    pub fn resume(&mut self, node: &Node) -> Result<Walk, Failure> {
        let found = self.atlas.states.get(&node.place).copied().or_else(|| {
            let found = self.find(node)?;
            self.atlas.states.insert(node.place, found);
            Some(found)
        });
        let removed = || Failure::Removed(self.points.name(node).cloned().unwrap_or_else(|| Name::new("")));
        let (nonterminal, state) = found.ok_or_else(removed)?;
        let detour = Some(node.place).filter(|&place| place != self.place(nonterminal, state));
        Ok(Walk { nonterminal, state, baggage: Baggage { spent: false, ..node.baggage }, detour })
    }

    fn find(&self, node: &Node) -> Option<(NonterminalId, StateId)> {
        let nonterminal = self.dialect.definition.nonterminals.find(self.points.name(node)?)?;
        Some((nonterminal, self.states_along(nonterminal, node.place).last()?.1?))
    }

    /// The places from the root down to this one, each with its state if the language has one.
    fn states_along(&self, nonterminal: NonterminalId, place: DotId) -> impl Iterator<Item = (DotId, Option<StateId>)> {
        let automaton = self.dialect.grammar.automaton(nonterminal);
        self.points.path(place).into_iter().scan(None, |state, place| {
            *state = match self.points.place(place) {
                Dot::After(_, label) => state.and_then(|state| automaton.follow(state, label)),
                Dot::Loop(_) => Some(LOOP),
                _ => Some(PLAIN),
            };
            Some((place, *state))
        })
    }

    /// How many of the tokens the parser would match from the stack `below`, whose top comes first, if no action
    /// changed the language. The end of input counts as matched where the start symbol can end.
    pub fn trial(&mut self, tokens: &[TerminalId], mut below: impl FnMut(&Points) -> Option<Node>) -> Result<usize> {
        const MOST_MOVES_WITHOUT_RETURN: usize = 1 << 16;
        let (mut walks, mut matched, mut moves) = (Vec::<Walk>::new(), 0, 0);
        while matched < tokens.len() && moves < MOST_MOVES_WITHOUT_RETURN {
            let Some(walk) = walks.last_mut() else {
                match below(self.points) {
                    Some(node) if !node.is_outside() => match self.resume(&node) {
                        Ok(walk) => walks.push(walk),
                        Err(_) => return Ok(matched),
                    },
                    _ => return Ok(if tokens[matched] == terminal::END { tokens.len() } else { matched }),
                }
                moves = 0;
                continue;
            };
            moves += 1;
            match self.next(walk, &tokens[matched..])? {
                Move::Over(edge) => {
                    let called = self.pass(walk, edge, &tokens[matched..]);
                    walks.extend(called);
                    matched += usize::from(matches!(self.dialect.grammar.reads(edge), Reads::Terminal(_)));
                }
                Move::EndRule => self.end_rule(walk),
                Move::Return => _ = walks.pop(),
                // More than one branch fits all the tokens.
                Move::Look => return Ok(tokens.len()),
                Move::Fail(Failure::Unexpected(index)) => return Ok(matched + index),
                Move::Fail(_) => return Ok(matched),
            }
        }
        Ok(matched)
    }
}
