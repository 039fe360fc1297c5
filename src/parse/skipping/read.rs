//! Reads a `skip` rule at scan time. This is a parser of its own, which makes the kind parser's moves one by one.

use crate::compile::{AFTER_SKIP, Failure, Move, Node, Walk};
use crate::definition::{NonterminalId, TerminalId, terminal};
use crate::diagnostic::Result;
use crate::grammar::Reads;
use crate::lexer::{ExpectedId, Found, Kind, Skipped, Token};
use crate::limits::Limit;
use crate::parse::Machine;
use crate::parse::contest::{Outlook, Quest, Snag, Winner};
use crate::parse::kind::asking::Waiting;

/// Steps charged for a move.
const MOVE_COST: usize = 1;

/// One use of a `skip` rule that is being read.
struct Use {
    rule: NonterminalId,
    walk: Walk,
    /// The walk's callers since the last match. The others are in the frames.
    callers: Vec<Node>,
    /// Those after the first `matched` have only been looked at. The matched ones are kept if the rule has items.
    tokens: Vec<Token>,
    matched: usize,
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
pub(in crate::parse) struct Unfinished {
    pub rule: NonterminalId,
    pub opener_len: usize,
    pub expected: ExpectedId,
}

impl Machine<'_> {
    /// As [`Machine::pass_skip_rule`], and the rule's items become due.
    pub(in crate::parse) fn read_skip_rule(&mut self, opener: Found) -> Result<Found, Snag> {
        let mut due = Vec::new();
        let found = self.follow_skip_rule(opener.token, &mut due)?;
        // A use inside another has ended first.
        due.sort_by_key(Skipped::start);
        self.vm.scanner.skipped.extend(due.into_iter().filter(|_| found.skipped));
        Ok(found)
    }

    /// The skipped text that begins with the opener. If the rule is not finished, it is a bad token up to the fault.
    pub(in crate::parse) fn pass_skip_rule(&mut self, opener: Found) -> Result<Found, Snag> {
        self.follow_skip_rule(opener.token, &mut Vec::new())
    }

    fn follow_skip_rule(&mut self, opener: Token, due: &mut Vec<Skipped>) -> Result<Found, Snag> {
        self.kind.skip_frames.depth = 0;
        // A loose rule inside may skip again. The uses that wait for that are kept here.
        let (mut outer, mut inner) = (Vec::<Use>::new(), self.begin_use(opener)?);
        let (start, mut in_hand) = (opener.range().start, Vec::new());
        loop {
            self.vm.owe(MOVE_COST);
            in_hand.clear();
            in_hand.extend(inner.tokens[inner.matched..].iter().map(|token| token.terminal));
            let mut expecter = self.expecter(true);
            let walker = &mut expecter.walker;
            match walker.next(&inner.walk, &in_hand)? {
                Move::Over(edge) => {
                    if let Some(called) = walker.pass(&mut inner.walk, edge, &in_hand) {
                        inner.callers.push(walker.node(&std::mem::replace(&mut inner.walk, called)));
                        self.check_skip_depth(inner.callers.len())?;
                    } else if let Reads::Terminal(_) = walker.dialect.grammar.reads(edge) {
                        self.match_in_skip_rule(&mut inner)?;
                    }
                }
                Move::EndRule => walker.end_rule(&mut inner.walk),
                Move::Return => {
                    let node = inner.callers.pop().unwrap_or_else(|| walker.points.nodes(expecter.frames.pop())[0]);
                    if let Some(Ok(caller)) = (!node.is_outside()).then(|| walker.resume(&node)) {
                        inner.walk = caller;
                        continue;
                    }
                    inner.tokens.truncate(inner.matched);
                    due.extend((inner.matched > 0).then_some(Skipped { rule: inner.rule, tokens: inner.tokens }));
                    let Some(waiting) = outer.pop() else { return Ok(Found::skipped(start..inner.end)) };
                    inner = Use { at: inner.end, ..waiting };
                }
                Move::Look => {
                    if let Some(opener) = self.look_in_skip_rule(&mut inner, in_hand.clone())? {
                        outer.push(std::mem::replace(&mut inner, self.begin_use(opener)?));
                    }
                }
                Move::Fail(failure) => {
                    let index = inner.matched + if let Failure::Unexpected(index) = failure { index } else { 0 };
                    let fault = inner.tokens.get(index).map_or(inner.at, |token| token.range().start);
                    let (rule, opener_len) = (outer.first().unwrap_or(&inner).rule, opener.range().len());
                    self.hand.unfinished = Some(Unfinished { rule, opener_len, expected: inner.expected });
                    return Ok(Found::token(Token::bad(Kind::OpenSkipRule, start..fault.max(opener.range().end))));
                }
            }
        }
    }

    fn begin_use(&mut self, opener: Token) -> Result<Use> {
        self.push_skip_frame(Node::outside(AFTER_SKIP))?;
        let walker = self.expecter(true).walker;
        let dialect = walker.dialect;
        let rule = dialect.definition.skip_rules().find(|&rule| dialect.grammar.first(rule).contains(opener.terminal));
        let (rule, range, tokens) = (rule.unwrap_or_default(), opener.range(), vec![opener]);
        let (walk, (callers, matched, expected, has_ended_line)) = (walker.start(rule, None), Default::default());
        Ok(Use { rule, walk, callers, tokens, matched, end: range.start, at: range.end, expected, has_ended_line })
    }

    fn match_in_skip_rule(&mut self, inner: &mut Use) -> Result<()> {
        inner.end = inner.end.max(inner.tokens[inner.matched].range().end);
        if self.vm.current.dialect.lexicon.tables().has_items(inner.rule) {
            inner.matched += 1;
        } else {
            inner.tokens.remove(0);
        }
        inner.callers.drain(..).try_for_each(|mut caller| {
            caller.baggage.gap_differs = false;
            self.push_skip_frame(caller)
        })
    }

    fn check_skip_depth(&self, depth: usize) -> Result<()> {
        if depth > self.vm.limits.depth { Err(self.vm.limits.passed(Limit::Depth)) } else { Ok(()) }
    }

    fn push_skip_frame(&mut self, node: Node) -> Result<()> {
        let point = self.kind.points.point_id(&[node]);
        self.kind.skip_frames.push(point, usize::MAX);
        self.check_skip_depth(self.kind.skip_frames.depth)
    }

    /// Takes one more token in hand, unless it comes to one that begins a `skip` rule. Text that the rule cannot
    /// go on with is the end of its input.
    fn look_in_skip_rule(&mut self, inner: &mut Use, known: Vec<TerminalId>) -> Result<Option<Token>, Snag> {
        let mut walker = self.expecter(true).walker;
        let nodes = [&inner.callers[..], &[walker.node(&inner.walk)]].concat();
        let mut waiting = Waiting { point: walker.points.point_id(&nodes), is_skipping: true };
        let (expected, has_ended_line) = (waiting.after(self, &known)?.set, inner.has_ended_line);
        let last_end = inner.tokens[inner.matched..].last().map_or(inner.end, |token| token.range().end);
        let mut quest = Quest { outlook: Some(&mut waiting), known, expected, left: expected, has_ended_line };
        let token = loop {
            if inner.at > last_end {
                quest.left = self.built.lexer.contextual.loosened(expected);
            }
            if self.built.lexer.contextual.set(quest.left).is_empty() {
                break None;
            }
            match self.winner(&mut quest, inner.at)? {
                Winner::Opener(opener) => return Ok(Some(opener.token)),
                Winner::Found(found) if found.skipped => inner.at = found.token.range().end,
                Winner::Found(found) => break Some(found.token).filter(|token| token.terminal != terminal::BAD),
            }
        };
        let token = token.unwrap_or(Token::new(terminal::END, Kind::Plain, inner.at..inner.at));
        (inner.at, inner.expected) = (token.range().end, expected);
        inner.has_ended_line |= token.start == token.end && token.terminal != terminal::END;
        inner.tokens.push(token);
        Ok(None)
    }
}
