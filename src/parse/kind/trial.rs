//! The parser with no effects, from the machine's real stack: it tells what would become of some tokens.
//!
//! Stacks share their tails and are numbered, so two ways that lead to the same parser have the same number. What the
//! optimiser may leave off the real stack is left off these too, which keeps every answer independent of it.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::frames::Frames;
use crate::compile::{AFTER_SOURCE, Baggage, Failure, Move, Node, PointId, Walk, Walker};
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::Result;
use crate::grammar::{LOOP, Reads};
use crate::limits::Limit;
use crate::parse::trials::{Outcome, Parser, Stack, Verdict};

#[derive(Clone, Copy)]
pub(crate) enum Level {
    Walk(Walk),
    /// After the start symbol, where any input may be left or none.
    Outside {
        may_leave_input: bool,
    },
    Removed,
}

/// What trials from one point have found so far.
pub(crate) struct Stacks {
    real: Vec<Level>,
    /// The point whose rules come next in `real`, how often it stands there, and the frames below it.
    unread: Option<(PointId, u32, usize)>,
    /// A walk, the stack below it, and its height above the real top.
    pushed: Vec<(Walk, Stack, i64)>,
    numbers: HashMap<(Walk, Stack), u32>,
    outcomes: HashMap<(Parser, TerminalId), Outcome>,
    /// The moves that it may still make.
    pub moves_left: usize,
}

impl Stacks {
    pub fn new(point: PointId, depth: usize, moves_left: usize) -> Stacks {
        let (real, pushed, numbers, outcomes) = Default::default();
        Stacks { real, unread: Some((point, 1, depth)), pushed, numbers, outcomes, moves_left }
    }

    /// How many tokens have been tried.
    pub fn tries(&self) -> usize {
        self.outcomes.len()
    }

    pub fn height(&self, stack: Stack) -> i64 {
        match stack {
            Stack::Real(without) => -i64::from(without),
            Stack::Pushed(index) => self.pushed[index as usize].2,
        }
    }
}

pub(crate) struct Trial<'a> {
    pub walker: Walker<'a>,
    pub frames: &'a Frames,
    pub stacks: &'a mut Stacks,
    pub allow_trailing: bool,
}

impl Trial<'_> {
    /// The parser as it waits for a token.
    pub fn start(&mut self) -> Result<Outcome> {
        self.run(Stack::Real(0), &[])
    }

    pub fn feed(&mut self, parser: &Parser, terminal: TerminalId) -> Result<Outcome> {
        let key = (parser.clone(), terminal);
        if let Some(known) = self.stacks.outcomes.get(&key) {
            return Ok(known.clone());
        }
        let outcome = match &parser.undecided {
            Some(undecided) => self.run(parser.stack, &[undecided, &[terminal][..]].concat())?,
            None => self.run(parser.stack, &[terminal])?,
        };
        self.stacks.outcomes.insert(key, outcome.clone());
        Ok(outcome)
    }

    /// All terminals that could come next.
    pub fn expected(&mut self, parser: &Parser) -> Result<BTreeSet<TerminalId>> {
        let (dialect, mut expected) = (self.walker.dialect, BTreeSet::new());
        if parser.undecided.is_some() {
            for id in dialect.definition.terminals.declared().map(|(id, _)| id).chain([terminal::END]) {
                if matches!(self.feed(parser, id)?.verdict, Verdict::Takes(_) | Verdict::Finished) {
                    expected.insert(id);
                }
            }
            return Ok(expected);
        }
        let (grammar, mut stack) = (&dialect.grammar, parser.stack);
        let mut passed = foldhash::HashSet::default();
        loop {
            let (level, below) = self.pop(stack)?;
            let Level::Walk(walk) = level else {
                expected.extend(matches!(level, Level::Outside { .. }).then_some(terminal::END));
                break;
            };
            stack = below;
            if !passed.insert(walk) {
                continue;
            }
            if walk.state != LOOP {
                expected.extend(grammar.first_from(walk.nonterminal, walk.state).iter());
            }
            if !grammar.is_nullable(walk.nonterminal, walk.state) {
                break;
            }
            let rounds = grammar.first_from(walk.nonterminal, LOOP).iter();
            let fits = |&id: &TerminalId| !self.walker.binds_too_loosely(&walk, id) && !self.walker.chains(&walk, id);
            expected.extend(rounds.filter(fits));
        }
        expected.retain(|&id| id != terminal::HOLE && id != terminal::ERROR);
        Ok(expected)
    }

    fn run(&mut self, mut stack: Stack, tokens: &[TerminalId]) -> Result<Outcome> {
        let (mut rest, mut is_steered) = (tokens, false);
        let verdict = 'levels: loop {
            let (mut walk, mut below) = match (self.pop(stack)?, rest.first()) {
                ((Level::Walk(walk), below), _) => (walk, below),
                ((Level::Removed, _), _) => break Verdict::Broken,
                (_, None) => break Verdict::Takes(Parser { stack, undecided: None }),
                ((Level::Outside { may_leave_input: true }, _), _) | (_, Some(&terminal::END)) => {
                    break Verdict::Finished;
                }
                _ => break Verdict::Refuses,
            };
            loop {
                self.count_move()?;
                match self.walker.next(&walk, rest)? {
                    Move::Over(edge) => {
                        if let Some(called) = self.walker.pass(&mut walk, edge, rest) {
                            below = self.push(std::mem::replace(&mut walk, called), below);
                        } else if let Reads::Terminal(_) = self.walker.dialect.grammar.reads(edge) {
                            rest = &rest[1..];
                        } else {
                            is_steered |= self.walker.may_steer(&edge.label);
                        }
                    }
                    Move::EndRule => self.walker.end_rule(&mut walk),
                    Move::Return => break,
                    Move::Look => {
                        let undecided = (!rest.is_empty()).then(|| rest.into());
                        break 'levels Verdict::Takes(Parser { stack: self.push(walk, below), undecided });
                    }
                    Move::Fail(Failure::Unexpected(..)) => break 'levels Verdict::Refuses,
                    Move::Fail(Failure::Chained) => break 'levels Verdict::Chained,
                    Move::Fail(_) => break 'levels Verdict::Broken,
                }
            }
            stack = below;
        };
        Ok(Outcome { verdict, has_matched: rest.len() < tokens.len(), is_steered })
    }

    pub fn count_move(&mut self) -> Result<()> {
        let passed = || self.walker.limits.passed(Limit::Work).note("it went into recovering from syntax errors");
        self.stacks.moves_left = self.stacks.moves_left.checked_sub(1).ok_or_else(passed)?;
        Ok(())
    }

    pub fn pop(&mut self, stack: Stack) -> Result<(Level, Stack)> {
        self.count_move()?;
        let without = match stack {
            Stack::Real(without) => without,
            Stack::Pushed(index) => {
                let (walk, below, _) = self.stacks.pushed[index as usize];
                return Ok((Level::Walk(walk), below));
            }
        };
        while self.stacks.real.len() <= without as usize
            && let Some((point, times, depth)) = self.stacks.unread
        {
            self.count_move()?;
            let known = self.stacks.real.len();
            for index in (0..self.walker.points.nodes(point).len()).rev() {
                let level = self.level(self.walker.points.nodes(point)[index]);
                self.stacks.real.extend(level);
            }
            let next = depth.checked_sub(1).map(|depth| (self.frames.all[depth], depth));
            self.stacks.unread = match times > 1 && self.stacks.real.len() > known {
                true => Some((point, times - 1, depth)),
                false => next.map(|(frame, depth)| (frame.point, frame.repeats.saturating_add(1), depth)),
            };
        }
        let level = self.stacks.real.get(without as usize).copied().unwrap_or(Level::Removed);
        Ok((level, Stack::Real(without + 1)))
    }

    fn level(&mut self, node: Node) -> Option<Level> {
        if node.is_outside() {
            let allowed = self.allow_trailing || self.walker.dialect.definition.settings.allow_trailing;
            return Some(Level::Outside { may_leave_input: allowed && node.place == AFTER_SOURCE });
        }
        self.walker.resume(&node).map_or(Some(Level::Removed), |walk| self.essence(walk).map(Level::Walk))
    }

    /// The walk without what does not bear on the input. There is none if it can only return.
    fn essence(&mut self, mut walk: Walk) -> Option<Walk> {
        let grammar = &self.walker.dialect.grammar;
        let automaton = grammar.automaton(walk.nonterminal);
        walk.baggage = Baggage { floor: walk.baggage.floor, operator: walk.baggage.operator, ..Baggage::default() };
        loop {
            match (&automaton.state(walk.state).edges[..], automaton.can_end(walk.state)) {
                ([], _) if walk.state == LOOP => return None,
                ([], true) => self.walker.end_rule(&mut walk),
                ([only], false) if grammar.reads(only) == Reads::Nothing && !self.walker.may_steer(&only.label) => {
                    walk.state = only.to;
                }
                _ => return Some(walk),
            }
        }
    }

    fn push(&mut self, walk: Walk, below: Stack) -> Stack {
        let Some(walk) = self.essence(walk) else { return below };
        if let Stack::Real(without @ 1..) = below
            && matches!(self.stacks.real.get(without as usize - 1), Some(Level::Walk(real)) if *real == walk)
        {
            return Stack::Real(without - 1);
        }
        let height = self.stacks.height(below) + 1;
        let Stacks { pushed, numbers, .. } = self.stacks;
        Stack::Pushed(*numbers.entry((walk, below)).or_insert_with(|| {
            pushed.push((walk, below, height));
            pushed.len() as u32 - 1
        }))
    }
}
