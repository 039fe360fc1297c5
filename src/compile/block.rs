//! Follows the parser from a point for as long as the tokens in hand tell the way.

use super::op::{Bytecode, Exit, NO_TABLE, Op, OpKind, TableId, Task};
use super::point::{AFTER_SKIP, AFTER_SOURCE, Node, PointId, Record};
use super::walk::{Failure, Move, Walk, Walker};
use crate::Options;
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::Result;
use crate::dialect::Abilities;
use crate::grammar::{Edge, LOOP, PLAIN, Reads};

const MOST_MOVES: usize = 256;
/// The most rules in progress that one point stands for.
const LONGEST_POINT: usize = 12;
/// The most of them that are uses of one nonterminal, at rising levels of precedence.
const MOST_LEVELS: usize = 3;
/// Past this much code, rules are no longer compiled anew for each caller.
const INLINING_BYTES: usize = 1 << 20;

pub(super) struct Block<'a> {
    pub code: &'a mut Bytecode,
    pub walker: Walker<'a>,
    pub abilities: Abilities,
    pub options: &'a Options,
    /// The tokens that have been looked at and not matched.
    pub seen: Vec<TerminalId>,
    /// The rules in progress around the current one that are not on the machine's stack.
    pub outer: Vec<Node>,
    pub ops: Vec<Op>,
    /// The ops that verify the token in hand, for as long as the block has not matched it.
    pub checks: Vec<usize>,
}

impl Block<'_> {
    pub fn compile(mut self) -> Result<Vec<Op>> {
        let mut moves = 0;
        self.verify_first();
        while let Some(node) = self.outer.pop() {
            if node.is_outside() {
                self.finish(node);
                return Ok(self.ops);
            }
            let returned = match self.walker.resume(&node) {
                Ok(walk) => self.follow(walk, &mut moves)?,
                Err(failure) => self.fail(failure, node),
            };
            if !returned {
                return Ok(self.ops);
            }
        }
        self.emit(OpKind::Return);
        Ok(self.ops)
    }

    /// Follows a walk and the ones that it calls. True when one returns, and false when the block has ended.
    fn follow(&mut self, mut walk: Walk, moves: &mut usize) -> Result<bool> {
        // The walk before the calls that it has just made with no item between them, its depth, and the ops so far.
        let mut caller: Option<(Walk, usize, usize)> = None;
        loop {
            *moves += 1;
            if *moves > MOST_MOVES {
                let point = self.suspend(&walk);
                self.exit(Exit::Continue(point));
                return Ok(false);
            }
            let holds = self.walker.dialect.grammar.automaton(walk.nonterminal).holds;
            if walk.state == PLAIN && walk.baggage.holds == (false, false) && holds != (false, false) {
                walk.baggage.holds = holds;
                self.task(Task::Hold { span: holds.1 });
                caller = None;
            }
            let next = match self.walker.next(&walk, &self.seen)? {
                // A record is known by its first token.
                Move::Over(edge) if self.seen.is_empty() && self.walker.begins_record(&walk, edge) => Move::Look,
                next => next,
            };
            if let Move::Over(edge) = next {
                self.mind_skipped_text(&walk, edge);
            }
            self.trace(&walk, &next);
            match next {
                Move::Over(edge) => {
                    let (before, depth, emitted) = (walk, self.outer.len(), self.ops.len());
                    match walk.state {
                        PLAIN => self.begin_use(&mut walk),
                        LOOP => self.begin_round(&mut walk),
                        _ => {}
                    }
                    if edge.catches().is_some() {
                        let point = self.point(&walk);
                        self.exit(Exit::Catch(point));
                        return Ok(false);
                    } else if !self.pass(&mut walk, edge) {
                        return Ok(false);
                    }
                    let is_call = self.outer.len() > depth && walk.baggage.record != Record::Itself;
                    caller = is_call.then(|| caller.unwrap_or((before, depth, emitted)));
                }
                Move::EndRule => {
                    if walk.state == PLAIN {
                        self.begin_use(&mut walk);
                    }
                    let chores = &self.walker.dialect.grammar.automaton(walk.nonterminal).state(walk.state).last_chores;
                    self.chores(&mut walk, chores);
                    self.end_round(&mut walk);
                    self.walker.end_rule(&mut walk);
                    caller = None;
                }
                Move::Return => {
                    self.close_variables(&mut walk);
                    self.close_frame(&mut walk);
                    if let holds @ ((true, _) | (_, true)) = walk.baggage.holds {
                        self.task(Task::Release { span: holds.1 });
                    }
                    if walk.baggage.record == Record::Itself {
                        self.task(Task::LeaveRecord);
                    }
                    return Ok(true);
                }
                Move::Look => {
                    // A call that waits for its token often returns in the same block, and then needs no frame.
                    // And a span that begins with the call knows its first token.
                    if let Some((before, depth, emitted)) = caller.filter(|_| self.options.optimise) {
                        self.ops.truncate(emitted);
                        walk = before;
                        self.outer.truncate(depth);
                    }
                    // No frame is written over while a token is in hand, so an error can still tell what was expected.
                    let point = if self.seen.is_empty() { self.suspend(&walk) } else { self.point(&walk) };
                    self.look(point);
                    return Ok(false);
                }
                Move::Fail(failure) => {
                    let node = self.walker.node(&walk);
                    return Ok(self.fail(failure, node));
                }
            }
        }
    }

    /// False if the block ends with the edge.
    fn pass(&mut self, walk: &mut Walk, edge: &Edge) -> bool {
        let dialect = self.walker.dialect;
        let detour = self.abilities.changes_rules.then(|| self.walker.detour(walk, edge)).flatten();
        let called = self.walker.pass(walk, edge, &self.seen);
        walk.detour = detour;
        self.effects(walk, edge, false);
        self.chores(walk, &edge.chores);
        if let Some(called) = called {
            let automaton = dialect.grammar.automaton(walk.nonterminal);
            // The tree needs every return.
            let is_done = !self.options.shows_tree()
                && !walk.baggage.catches
                && walk.baggage.record != Record::Itself
                && [walk.state, LOOP].iter().all(|&state| automaton.state(state).edges.is_empty())
                && automaton.state(walk.state).last_chores.is_empty();
            if is_done && !self.abilities.changes_rules {
                self.close_variables(walk);
                self.close_frame(walk);
            }
            walk.baggage.spent = is_done
                && !walk.baggage.has_variables
                && walk.baggage.slots.is_none()
                && walk.baggage.holds == (false, false);
            let node = self.walker.node(walk);
            self.outer.push(node);
            *walk = called;
            if walk.baggage.record == Record::Itself {
                self.enter_record(walk);
            }
        } else if let Reads::Terminal(terminal) = dialect.grammar.reads(edge) {
            self.seen.clear();
            self.outer.iter_mut().for_each(|node| node.baggage.gap_differs = false);
            self.drop_checks();
            self.queue_value(terminal);
            self.effects(walk, edge, true);
            if let Some(embed) = dialect.definition.embed(terminal) {
                let point = self.suspend(walk);
                self.emit(OpKind::Call(point));
                self.exit(Exit::Embed(embed));
                return false;
            }
        } else {
            self.silent(walk, edge);
            self.verify_after(walk, &edge.label);
        }
        true
    }

    fn enter_record(&mut self, walk: &Walk) {
        let mut after = self.outer.clone();
        after.iter_mut().for_each(|node| node.baggage.gap_differs = false);
        let (inside, after) = (self.point(walk), self.walker.points.point_id(&after));
        self.task(Task::EnterRecord { inside, after });
    }

    fn finish(&mut self, node: Node) {
        let may_leave_input = self.options.allow_trailing || self.walker.dialect.definition.settings.allow_trailing;
        self.mind_last_skipped_text(node);
        match self.seen.first() {
            _ if node.place == AFTER_SKIP => self.exit(Exit::Finish),
            _ if node.place == AFTER_SOURCE && may_leave_input => self.exit(Exit::Finish),
            Some(&terminal::END) => self.exit(Exit::Finish),
            Some(_) => _ = self.fail(Failure::Unexpected(0), node),
            None => {
                let point = self.walker.points.point_id(&[node]);
                self.look(point);
            }
        }
    }

    fn fail(&mut self, failure: Failure, node: Node) -> bool {
        self.outer.push(node);
        let point = self.walker.points.point_id(&self.outer);
        self.exit(Exit::Fail(failure, point));
        false
    }

    fn look(&mut self, point: PointId) {
        if !self.seen.is_empty() {
            let table = self.code.add_table(point, &self.seen);
            return self.exit(Exit::LookFurther(table));
        }
        let then: TableId = self.code.table_of(point);
        match self.ops.last_mut() {
            Some(last) => last.then = then,
            None => self.ops.push(Op { kind: OpKind::Nothing, seen: false, then }),
        }
    }

    /// The point for all the rules in progress.
    pub fn point(&mut self, walk: &Walk) -> PointId {
        let node = self.walker.node(walk);
        self.walker.points.point_id(&[&self.outer[..], &[node]].concat())
    }

    /// Puts rules in progress on the machine's stack until none is left twice, and returns the point for the rest.
    fn suspend(&mut self, walk: &Walk) -> PointId {
        let mut nodes = std::mem::take(&mut self.outer);
        nodes.push(self.walker.node(walk));
        let longest = if self.options.optimise && self.code.weight() < INLINING_BYTES { LONGEST_POINT } else { 1 };
        // An operand that binds tighter is as good as another rule, but the levels multiply the points.
        let most_levels = if self.code.weight() < INLINING_BYTES / 4 { MOST_LEVELS } else { 1 };
        let mut first = 0;
        for (index, node) in nodes.iter().enumerate() {
            let mut same = nodes[first..index].iter().filter(|outer| outer.root == node.root);
            let recurs =
                same.clone().count() >= most_levels || same.any(|outer| outer.baggage.floor >= node.baggage.floor);
            if index - first >= longest || recurs {
                self.call_from(&nodes[first..index]);
                first = index;
            }
            if node.baggage.gap_differs {
                break;
            }
        }
        self.walker.points.point_id(&nodes[first..])
    }

    fn call_from(&mut self, nodes: &[Node]) {
        if !nodes.iter().all(|node| node.baggage.spent) {
            let point = self.walker.points.point_id(nodes);
            self.emit(OpKind::Call(point));
        } else if self.abilities.changes_rules {
            // A change may yet give these rules more to do.
            let point = self.walker.points.point_id(nodes);
            self.emit(OpKind::TailCall(point));
        }
    }

    pub fn emit(&mut self, action: OpKind) {
        self.ops.push(Op { kind: action, seen: !self.seen.is_empty(), then: NO_TABLE });
    }

    pub fn task(&mut self, task: Task) {
        self.emit(OpKind::Task(self.code.tasks.len() as u32));
        self.code.tasks.push(task);
    }

    fn exit(&mut self, exit: Exit) {
        self.emit(OpKind::Exit(self.code.exits.len() as u32));
        self.code.exits.push(exit);
    }
}
