//! Reads a `skip` rule at scan time. It has no effects then, since the text may be scanned again.
//!
//! It is a parser of its own, with frames of its own, that makes the kind parser's moves one by one.

use super::Machine;
use super::contest::{Outlook, Quest, Snag, Winner};
use super::kind::asking::Waiting;
use crate::compile::{AFTER_SKIP, Failure, Move, Node, Walk};
use crate::definition::{NonterminalId, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::grammar::Reads;
use crate::lexer::{ExpectedId, Found, Kind, Token};
use crate::limits::Limit;

/// Steps charged for a move.
const MOVE_COST: usize = 1;

/// One use of a `skip` rule that is being read.
struct Reading {
    rule: NonterminalId,
    walk: Walk,
    /// The tokens that have been looked at and not matched.
    in_hand: Vec<Token>,
    /// The end of the last matched token, and where the next scan begins.
    end: usize,
    at: usize,
    /// What was expected by the last scan.
    expected: ExpectedId,
    /// Whether the end of input has been read as a line end.
    has_ended_line: bool,
}

/// Why a `skip` rule could not be finished.
#[derive(Clone, Copy, Default)]
pub(super) struct Unfinished {
    pub opener_len: usize,
    pub rule: NonterminalId,
    pub expected: ExpectedId,
}

impl Machine<'_> {
    /// The skipped text that begins with the opener. If the rule is not finished, it is a bad token up to the fault.
    pub(super) fn read_skip_rule(&mut self, opener: Found) -> Result<Found, Snag> {
        self.pass_skip_rule(opener)
    }

    pub(super) fn pass_skip_rule(&mut self, opener: Found) -> Result<Found, Snag> {
        self.kind.skip_frames.depth = 0;
        // A loose rule inside may skip again. The readings that wait for that are kept here.
        let (start, mut outer) = (opener.token.range().start, Vec::<Reading>::new());
        let mut reading = self.begin_reading(opener.token)?;
        loop {
            self.vm.owe(MOVE_COST);
            let terminals: Vec<_> = reading.in_hand.iter().map(|token| token.terminal).collect();
            let mut expecter = self.expecter(true);
            match expecter.walker.next(&reading.walk, &terminals)? {
                Move::Over(edge) => {
                    if let Some(called) = expecter.walker.pass(&mut reading.walk, edge, &terminals) {
                        let mut caller = std::mem::replace(&mut reading.walk, called);
                        caller.baggage.gap_differs = false;
                        let node = expecter.walker.node(&caller);
                        self.push_skip_frame(node)?;
                    } else if let Reads::Terminal(_) = expecter.walker.dialect.grammar.reads(edge) {
                        reading.end = reading.end.max(reading.in_hand.remove(0).range().end);
                    }
                }
                Move::EndRule => expecter.walker.end_rule(&mut reading.walk),
                Move::Return => {
                    let node = expecter.walker.points.nodes(expecter.frames.pop())[0];
                    if let Some(Ok(caller)) = (!node.is_outside()).then(|| expecter.walker.resume(&node)) {
                        reading.walk = caller;
                    } else if let Some(waiting) = outer.pop() {
                        reading = Reading { at: reading.end, ..waiting };
                    } else {
                        return Ok(Found::skipped(start..reading.end));
                    }
                }
                Move::Look => {
                    if let Some(opener) = self.look_in_skip_rule(&mut reading, terminals)? {
                        outer.push(std::mem::replace(&mut reading, self.begin_reading(opener)?));
                    }
                }
                Move::Fail(failure) => {
                    let index = if let Failure::Unexpected(index) = failure { index } else { 0 };
                    let fault = reading.in_hand.get(index).map_or(reading.at, |token| token.range().start);
                    let (rule, opener_len) = (outer.first().unwrap_or(&reading).rule, opener.token.range().len());
                    self.hand.unfinished = Some(Unfinished { opener_len, rule, expected: reading.expected });
                    let end = fault.max(opener.token.range().end);
                    return Ok(Found::token(Token::bad(Kind::OpenSkipRule, start..end)));
                }
            }
        }
    }

    fn begin_reading(&mut self, opener: Token) -> Result<Reading> {
        self.push_skip_frame(Node::outside(AFTER_SKIP))?;
        let walker = self.expecter(true).walker;
        let dialect = walker.dialect;
        let rule = dialect.definition.skip_rules().find(|&rule| dialect.grammar.first(rule).contains(opener.terminal));
        let (rule, range) = (rule.unwrap_or_default(), opener.range());
        let mut walk = walker.start(rule, None);
        walk.baggage.gap_differs = false;
        let (expected, has_ended_line) = Default::default();
        Ok(Reading { rule, walk, in_hand: vec![opener], end: range.start, at: range.end, expected, has_ended_line })
    }

    fn push_skip_frame(&mut self, node: Node) -> Result<()> {
        let (point, limits) = (self.kind.points.point_id(&[node]), self.vm.limits);
        if self.kind.skip_frames.push(point, limits.depth) { Ok(()) } else { Err(limits.passed(Limit::Depth)) }
    }

    /// Takes one more token in hand, unless it comes to one that begins a `skip` rule. Text that the rule cannot
    /// go on with is the end of its input.
    fn look_in_skip_rule(&mut self, reading: &mut Reading, known: Vec<TerminalId>) -> Result<Option<Token>, Snag> {
        let mut walker = self.expecter(true).walker;
        let node = walker.node(&reading.walk);
        let mut waiting = Waiting { point: walker.points.point_id(&[node]), is_skipping: true };
        let expected = waiting.after(self, &known)?.set;
        let last_end = reading.in_hand.last().map_or(reading.end, |token| token.range().end);
        let has_ended_line = reading.has_ended_line;
        let mut quest = Quest { outlook: Some(&mut waiting), known, expected, left: expected, has_ended_line };
        let token = loop {
            if reading.at > last_end {
                quest.left = self.built.lexer.contextual.loosened(expected);
            }
            if self.built.lexer.contextual.set(expected).is_empty() {
                break None;
            }
            match self.winner(&mut quest, reading.at)? {
                Winner::Opener(opener) => return Ok(Some(opener.token)),
                Winner::Found(found) if found.skipped => reading.at = found.token.range().end,
                Winner::Found(found) => break Some(found.token).filter(|token| token.terminal != terminal::BAD),
            }
        };
        let token = token.unwrap_or(Token::new(terminal::END, Kind::Plain, reading.at..reading.at));
        (reading.at, reading.expected) = (token.range().end, expected);
        reading.has_ended_line |= token.start == token.end && token.terminal != terminal::END;
        reading.in_hand.push(token);
        Ok(None)
    }
}
