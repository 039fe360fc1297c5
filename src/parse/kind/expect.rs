//! What the kind parser can match next, for the contextual lexer.
//!
//! The rules at a point tell a part of it. If they can all end, the frames below tell the rest:
//!
//! ```text
//! S ::= "(" E ")" | E ";"        frames   [ S ::= "(" E ·")" ]     ")"            kept in the frame, once asked for
//! E ::= E "+" n | n              point    [ E· ]                   "+", or less   kept for the point
//! ```
//!
//! So a frame is looked at once, however deep the stack is.

use foldhash::{HashMap, HashSet};

use super::frames::{Frame, Frames};
use crate::compile::{AFTER_SKIP, Atlas, Bytecode, Move, Operator, PointId, TableId, Walk, Walker};
use crate::definition::{Fixity, MAIN_MODE, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::grammar::{LOOP, Reads};
use crate::lexer::{Contextual, Expected, ExpectedId, Row};
use crate::limits::Budget;

/// Steps charged for a way that the tokens in hand leave open.
const WAY_COST: usize = 16;
/// How many frames down an action that steers the lexer is looked for.
const STEERING_DEPTH: usize = 32;

/// What the rules at one point make of some tokens.
#[derive(Clone, Copy, Default)]
struct Reach {
    /// What they can match after all the tokens.
    set: ExpectedId,
    /// Bit `n` says that they can all end after `n` of the tokens.
    ends: u16,
    /// Whether an action may steer the lexer straight after the tokens.
    steers: bool,
}

/// What is known of one language's points. It holds as long as the language's code does.
#[derive(Default)]
pub(crate) struct Expectations {
    pub atlas: Atlas,
    pub known: Known,
}

#[derive(Default)]
pub(crate) struct Known {
    /// Marks the frames whose set was worked out with these tables. It is never zero once they are in use.
    pub stamp: u32,
    /// By point, with no tokens.
    at_points: Vec<Option<Reach>>,
    after_tokens: HashMap<Box<[u32]>, Reach>,
    key: Vec<u32>,
    /// For the quick way, by a table's offset without its lowest `shift` bits.
    rows: Vec<Row>,
    quick_sets: Vec<Option<ExpectedId>>,
    /// Likewise, the exact rows that were last needed, the latest first.
    exact_rows: Vec<[Option<(Footing, Row)>; 2]>,
    shift: u32,
}

/// What the frames can match next, told with no work: the top ones, which have no set yet, and the set below those.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Footing {
    points: [PointId; 2],
    count: u32,
    below: ExpectedId,
}

impl Known {
    #[inline(always)]
    pub fn footing(&self, frames: &Frames) -> Option<Footing> {
        let footing = |points, count, below: &Frame| Some(Footing { points, count, below: below.expected });
        let none = PointId::default();
        match &frames.all[..frames.depth] {
            _ if self.stamp == 0 => None,
            [.., top] if top.stamp == self.stamp => footing([none; 2], 0, top),
            [.., below, top] if below.stamp == self.stamp => footing([top.point, none], 1, below),
            [.., below, next, top] if below.stamp == self.stamp => footing([top.point, next.point], 2, below),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn exact_row(&self, table: TableId, footing: Footing) -> Option<Row> {
        let mut known = self.exact_rows.get(table.index() >> self.shift)?.iter().flatten();
        known.find(|(known, _)| *known == footing).map(|&(_, row)| row)
    }

    /// The table must have been given to [`Expecter::quick_set`].
    pub fn keep_exact_row(&mut self, table: TableId, footing: Footing, row: Row) {
        let known = &mut self.exact_rows[table.index() >> self.shift];
        *known = [Some((footing, row)), known[0]];
    }
}

impl Expectations {
    #[inline(always)]
    pub fn row(&self, table: TableId) -> Row {
        self.known.rows.get(table.index() >> self.known.shift).copied().unwrap_or_default()
    }

    pub fn weight(&self) -> usize {
        size_of_val(&self.known.at_points[..]) + 64 * self.known.after_tokens.len()
    }
}

/// One way through the tokens: the walks that it has entered, on top of so many of the point's nodes.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Way {
    walks: Vec<Walk>,
    nodes: usize,
    matched: usize,
}

pub(crate) struct Expecter<'a> {
    pub walker: Walker<'a>,
    pub contextual: &'a mut Contextual,
    pub frames: &'a mut Frames,
    pub known: &'a mut Known,
}

impl Expecter<'_> {
    /// What can come next at the point, over that many frames.
    #[inline]
    pub fn at(&mut self, point: PointId, depth: usize) -> Result<ExpectedId> {
        let reach = self.reach(point, &[])?;
        if reach.ends == 0 {
            return Ok(reach.set);
        }
        let below = self.below(depth)?;
        Ok(self.contextual.union(reach.set, below))
    }

    /// What can come after the tokens, and whether an action may steer the lexer before that.
    pub fn after(&mut self, point: PointId, depth: usize, tokens: &[TerminalId]) -> Result<(ExpectedId, bool)> {
        if tokens.is_empty() {
            return Ok((self.at(point, depth)?, false));
        }
        let (mut set, mut steers) = (ExpectedId::default(), false);
        // Bit `n` says that a way comes to these rules with `n` tokens matched.
        let (mut arrivals, mut level) = (1_u16, (point, 0, depth));
        loop {
            let (point, repeats, depth) = level;
            let mut left = 0;
            for matched in (0..tokens.len()).filter(|matched| arrivals >> matched & 1 != 0) {
                let reach = self.reach(point, &tokens[matched..])?;
                set = if set == ExpectedId::default() { reach.set } else { self.contextual.union(set, reach.set) };
                (steers, left) = (steers || reach.steers, left | reach.ends << matched);
            }
            if left >> tokens.len() != 0 {
                let below = if repeats > 0 { self.at(point, depth)? } else { self.below(depth)? };
                (set, steers) = (self.contextual.union(set, below), steers || self.steers_below(depth)?);
                left &= (1 << tokens.len()) - 1;
            }
            // Where a round of equal frames changes nothing, no later one does.
            level = match depth.checked_sub(1) {
                _ if left == 0 => break,
                _ if repeats > 0 && left != arrivals => (point, repeats - 1, depth),
                Some(depth) => (self.frames.all[depth].point, self.frames.all[depth].repeats, depth),
                None => break,
            };
            arrivals = left;
        }
        Ok((set, steers))
    }

    /// Gives the table its row for the quick way, and returns that row's set. Where the frames have a say, all that
    /// can ever follow the point's outermost rule is in it as doubtful, if `may_doubt`.
    #[inline]
    pub fn quick_set(&mut self, code: &Bytecode, table: TableId, may_doubt: bool) -> Result<Option<ExpectedId>> {
        self.known.shift = (code.last_column.index() + 1).ilog2();
        let (index, point) = (table.index() >> self.known.shift, code.table(table).0);
        if index >= self.known.rows.len() {
            self.known.rows.resize(index + 1, Row::default());
            self.known.quick_sets.resize(index + 1, None);
            self.known.exact_rows.resize(index + 1, [None; 2]);
        }
        if self.known.quick_sets[index].is_none() {
            let reach = self.reach(point, &[])?;
            let outermost = self.walker.points.nodes(point)[0];
            let set = match reach.ends {
                0 => reach.set,
                _ if !may_doubt => return Ok(None),
                _ => {
                    let Ok(walk) = self.walker.resume(&outermost) else { return Ok(None) };
                    let mut set = self.contextual.set(reach.set).clone();
                    set.doubtful.add(self.walker.dialect.grammar.follow(walk.nonterminal));
                    self.contextual.intern(set)
                }
            };
            self.known.quick_sets[index] = Some(set);
            self.known.rows[index] = self.contextual.row(set, MAIN_MODE);
        }
        Ok(self.known.quick_sets[index])
    }

    /// What can come after a return to the top one of that many frames.
    #[inline]
    fn below(&mut self, depth: usize) -> Result<ExpectedId> {
        match self.frames.all[..depth].last() {
            Some(top) if top.stamp == self.known.stamp => Ok(top.expected),
            _ => self.fill_frames(depth),
        }
    }

    fn fill_frames(&mut self, depth: usize) -> Result<ExpectedId> {
        let (mut lowest, mut set) = (depth, ExpectedId::default());
        while let Some(&frame) = self.frames.all[..lowest].last() {
            if frame.stamp == self.known.stamp {
                set = frame.expected;
                break;
            }
            lowest -= 1;
            if self.reach(frame.point, &[])?.ends == 0 {
                break;
            }
        }
        for index in lowest..depth {
            let own = self.reach(self.frames.all[index].point, &[])?.set;
            set = if set == ExpectedId::default() { own } else { self.contextual.union(own, set) };
            let frame = &mut self.frames.all[index];
            (frame.expected, frame.stamp) = (set, self.known.stamp);
        }
        Ok(set)
    }

    fn steers_below(&mut self, depth: usize) -> Result<bool> {
        for index in (0..depth).rev().take(STEERING_DEPTH) {
            let reach = self.reach(self.frames.all[index].point, &[])?;
            if reach.steers || reach.ends == 0 {
                return Ok(reach.steers);
            }
        }
        Ok(false)
    }

    #[inline]
    fn reach(&mut self, point: PointId, tokens: &[TerminalId]) -> Result<Reach> {
        match self.known.at_points.get(point.index()) {
            Some(&Some(reach)) if tokens.is_empty() => Ok(reach),
            _ => self.find_reach(point, tokens),
        }
    }

    fn find_reach(&mut self, point: PointId, tokens: &[TerminalId]) -> Result<Reach> {
        if tokens.is_empty() {
            let reach = self.explore(point, tokens)?;
            self.known.at_points.resize(self.known.at_points.len().max(point.index() + 1), None);
            self.known.at_points[point.index()] = Some(reach);
            return Ok(reach);
        }
        self.known.key.clear();
        self.known.key.extend(tokens.iter().map(|id| id.index() as u32).chain([point.index() as u32]));
        if let Some(&reach) = self.known.after_tokens.get(&self.known.key[..]) {
            return Ok(reach);
        }
        let reach = self.explore(point, tokens)?;
        self.known.after_tokens.insert(self.known.key[..].into(), reach);
        Ok(reach)
    }

    /// Follows the parser through the tokens, and every branch where they do not decide.
    #[cold]
    fn explore(&mut self, point: PointId, tokens: &[TerminalId]) -> Result<Reach> {
        let (mut reach, mut set) = (Reach::default(), Expected::default());
        let mut ways = vec![Way { walks: Vec::new(), nodes: self.walker.points.nodes(point).len(), matched: 0 }];
        let (mut forked, mut budget) = (HashSet::default(), Budget::new(self.walker.limits));
        while let Some(mut way) = ways.pop() {
            budget.spend(WAY_COST)?;
            let rest = &tokens[way.matched..];
            let Some(mut walk) = way.walks.pop() else {
                let Some(index) = way.nodes.checked_sub(1) else {
                    reach.ends |= 1 << way.matched;
                    continue;
                };
                let node = self.walker.points.nodes(point)[index];
                if !node.is_outside() {
                    ways.extend(self.walker.resume(&node).map(|walk| Way { walks: vec![walk], nodes: index, ..way }));
                } else if rest.iter().all(|&id| id == terminal::END) {
                    // Nothing is skipped at the end of a `skip` rule, which has no token for that.
                    if node.place != AFTER_SKIP {
                        set.loose.insert(terminal::END);
                    }
                }
                continue;
            };
            if rest.is_empty() {
                reach.steers |= self.walker.steering_edge(&walk).is_some();
                let is_tight = walk.baggage.is_tight != (tokens.is_empty() && walk.baggage.gap_differs);
                ways.extend(self.add_next(&walk, &mut set, is_tight).then_some(way));
                continue;
            }
            let automaton = self.walker.dialect.grammar.automaton(walk.nonterminal);
            let (edges, ends) = match self.walker.next(&walk, rest)? {
                Move::Over(edge) => (std::slice::from_ref(edge), false),
                Move::EndRule | Move::Return => (&[][..], true),
                Move::Look if forked.insert((way.clone(), walk)) => {
                    (&automaton.state(walk.state).edges[..], automaton.can_end(walk.state))
                }
                _ => continue,
            };
            for edge in edges {
                let matches = match self.walker.dialect.grammar.reads(edge) {
                    Reads::Terminal(wanted) if wanted != rest[0] => continue,
                    reads => matches!(reads, Reads::Terminal(_)),
                };
                let (mut next, mut moved) = (way.clone(), walk);
                let called = self.walker.pass(&mut moved, edge, rest);
                next.walks.extend([moved].into_iter().chain(called));
                next.matched += usize::from(matches);
                budget.spend(next.walks.len())?;
                ways.push(next);
            }
            if ends {
                if walk.state != LOOP {
                    self.walker.end_rule(&mut walk);
                    way.walks.push(walk);
                }
                ways.push(way);
            }
        }
        Ok(Reach { set: self.contextual.intern(set), ..reach })
    }

    /// Adds what the walk can match next. Returns whether it can end instead.
    fn add_next(&self, walk: &Walk, set: &mut Expected, is_tight: bool) -> bool {
        let (grammar, part) = (&self.walker.dialect.grammar, set.part(is_tight));
        if walk.state != LOOP {
            part.add(grammar.first_from(walk.nonterminal, walk.state));
        }
        if !grammar.is_nullable(walk.nonterminal, walk.state) {
            return false;
        }
        let rounds = grammar.first_from(walk.nonterminal, LOOP);
        if walk.baggage.floor.is_none() && !matches!(walk.baggage.operator, Operator::Level(Fixity::None, _)) {
            part.add(rounds);
        } else {
            let fits = |&id: &TerminalId| !self.walker.binds_too_loosely(walk, id) && !self.walker.chains(walk, id);
            rounds.iter().filter(fits).for_each(|id| part.insert(id));
        }
        true
    }
}
