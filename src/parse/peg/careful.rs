//! The ops that read, where the inner loop cannot do them.

use super::gaps::{Front, Sort};
use super::hot::{Stop, has_literal};
use super::log::Entry;
use super::memos::Success;
use super::situations::Situation;
use super::state::{Place, Resort};
use super::{Halt, Kit, PegParser};
use crate::definition::{MAIN_MODE, TerminalId, terminal};
use crate::grammar::peg::{END_SIGN, ForkId, LAYOUT_SIGN, MISTAKE_SIGN, Op, Read};
use crate::lexer::{Expected, Found, Kind, Query, Scan, Stall, Token};
use crate::parse::Machine;
use crate::parse::contest::Snag;
use crate::text::{SENTINEL, first_char};

/// Steps charged for an op.
const OP_COST: usize = 2;

/// A terminal that has matched after that many pieces of the gap.
pub(super) struct Matched {
    pub token: Token,
    pub pieces: usize,
    pub after: Situation,
}

impl Machine<'_> {
    /// Does a fork or the match of a terminal, or fails after a look ahead. After a stall it can be asked again.
    pub(super) fn read_carefully(&mut self, parser: &mut PegParser, kit: &mut Kit) -> Result<Option<Halt>, Snag> {
        self.vm.owe(OP_COST);
        if !self.find_gap(parser, kit)? {
            return Ok(None);
        }
        let op = *kit.program.op(parser.state.pc);
        if parser.takes_mistake(kit, op, parser.gap.end, self.vm.scanner.window().end) {
            return Ok(Some(Halt::Catch));
        }
        match op {
            Op::Fork(id) => {
                let options = self.options_at_gap(parser, kit, id)?;
                parser.state.note_fork(parser.state.pc);
                if options != 0 {
                    parser.state.pc = parser.state.branch(&kit.program, id, options, parser.state.place);
                    return Ok(None);
                }
            }
            Op::Byte(_, read) | Op::Literal(_, read) | Op::Pattern(_, _, read) | Op::Token(read) => {
                if let Some(matched) = self.match_in_gap(parser, kit, op, read.terminal)? {
                    self.vm.check_length(matched.token.range().len())?;
                    let is_opener = matches!(op, Op::Token(_)) && kit.is_opener(read.terminal);
                    if is_opener {
                        return self.meet_block(parser, kit, matched, read);
                    }
                    return Ok(self.take_matched(parser, &matched, read, kit));
                }
            }
            _ => {}
        }
        Ok(self.refuse(parser, kit))
    }

    /// The current op fails at the end of the gap.
    pub(super) fn refuse(&mut self, parser: &mut PegParser, kit: &Kit) -> Option<Halt> {
        let (state, at) = (&mut parser.state, parser.gap.end as u32);
        state.note_failure(at, parser.situations.get(parser.gap.situation).made_up);
        if state.hushes == 0 && state.farthest.at == at {
            parser.front_of_failure = Some((at, parser.gap.front));
            state.farthest.is_chained |= matches!(kit.program.op(state.pc), Op::Chained);
        }
        self.trace_op(parser, kit, "fail");
        parser.state.fail(&kit.program).err().map(|is_search| Halt::Stop(Stop::after_failure(is_search)))
    }

    fn options_at_gap(&mut self, parser: &mut PegParser, kit: &Kit, id: ForkId) -> Result<u32, Snag> {
        let (program, gap) = (&kit.program, &parser.gap);
        let (fork, before) = (&program.forks[id.index()], !gap.pieces().is_empty());
        let sign = match gap.front {
            Front::Made(token, _) => program.alphabet.first_of(token.terminal).iter().next().unwrap_or(LAYOUT_SIGN),
            _ if parser.is_mistake_at(gap.end) => return Ok(fork.options(MISTAKE_SIGN)),
            Front::Bad(_) => MISTAKE_SIGN,
            Front::Text if self.is_closer_at(gap.end)? && parser.can_end(program) => END_SIGN,
            Front::Text => self.vm.scanner.window().byte(gap.end)?.map_or(END_SIGN, usize::from),
        };
        Ok(fork.options(sign) | if before { fork.on_skipped } else { 0 })
    }

    /// Tries the terminal at the place, and then after each piece.
    fn match_in_gap(
        &mut self,
        parser: &mut PegParser,
        kit: &mut Kit,
        op: Op,
        terminal: TerminalId,
    ) -> Result<Option<Matched>, Snag> {
        let (first, count) = (kit.program.alphabet.first_of(terminal), parser.gap.pieces().len());
        let has_layout = self.vm.current.dialect.lexicon.layout.is_some();
        let may_be_skipped = terminal != terminal::END && first.meets(&kit.program.alphabet.skipped());
        for pieces in 0..if may_be_skipped { count } else { 0 } {
            let piece = parser.gap.pieces()[pieces].clone();
            let now = parser.situations.get(piece.situation);
            let (starts, least_end) = match piece.sort {
                // No token takes the white space that indents a line.
                _ if has_layout && !now.line_open => continue,
                Sort::Removed => continue,
                Sort::White => (piece.range, 0),
                Sort::Comment(_) => (piece.range.start..piece.range.start + 1, piece.range.end),
            };
            for at in starts {
                if let Some(found) =
                    self.match_at(kit, op, terminal, at, now)?.filter(|it| it.token.range().end >= least_end)
                {
                    let after = self.situation_after(parser, now, found.pattern);
                    return Ok(Some(Matched { token: found.token, pieces, after }));
                }
            }
        }
        let (at, now) = (parser.gap.end, parser.situations.get(parser.gap.situation));
        let matched = |token, after| Some(Matched { token, pieces: count, after });
        match parser.gap.front {
            Front::Made(token, after) if token.terminal == terminal => Ok(matched(token, parser.situations.get(after))),
            Front::Made(..) | Front::Bad(_) => Ok(None),
            Front::Text if terminal == terminal::END => {
                let end = self.end_from(at, parser.state.place.is_tight)?;
                let is_last = matches!(kit.program.op(parser.state.pc.next()), Op::Finish);
                let end = end.or((parser.may_leave_input && is_last).then_some(at));
                Ok(end.and_then(|end| matched(Token::new(terminal, Kind::Plain, end..end), now)))
            }
            Front::Text if !now.has_ended_line && self.lacks_line_end(terminal, at, parser, kit)? => {
                Ok(matched(Token::new(terminal, Kind::Plain, at..at), Situation { has_ended_line: true, ..now }))
            }
            Front::Text => {
                let Some(found) = self.match_at(kit, op, terminal, at, now)? else { return Ok(None) };
                let mut after = self.situation_after(parser, Situation { made_up: 0, ..now }, found.pattern);
                if has_layout && after.mode == MAIN_MODE && parser.waiting_gaps.is_empty() {
                    after.brackets = after.brackets.saturating_add_signed(self.bracket_change(found.token));
                }
                Ok(matched(found.token, after))
            }
        }
    }

    fn bracket_change(&self, token: Token) -> i32 {
        let text = self.vm.scanner.text(token);
        let only = first_char(text).filter(|first| first.len_utf8() == text.len());
        let pairs = &self.vm.settings().brackets;
        match () {
            _ if pairs.iter().any(|pair| Some(pair.0) == only) => 1,
            _ => -i32::from(pairs.iter().any(|pair| Some(pair.1) == only)),
        }
    }

    /// Where the input or the block ends, if nothing but white space is left. Line ends count as that here.
    fn end_from(&mut self, mut at: usize, is_tight: bool) -> Result<Option<usize>, Snag> {
        let (start, skips) = (at, self.vm.settings().skip_white && !is_tight);
        loop {
            let is_closer = self.is_closer_at(at)?;
            self.vm.scanner.at = start;
            match self.vm.scanner.window().byte(at)? {
                Some(b' ' | b'\t'..=b'\r') if skips && !is_closer => at += 1,
                byte => return Ok((is_closer || byte.is_none()).then_some(at)),
            }
        }
    }

    /// Whether the terminal is the line end, and the last line ends at the index without one.
    fn lacks_line_end(&mut self, terminal: TerminalId, at: usize, parser: &PegParser, kit: &Kit) -> Result<bool, Snag> {
        if self.vm.current.dialect.lexicon.tables().line_end != Some(terminal) {
            return Ok(false);
        }
        let is_end = self.vm.scanner.window().byte(at)?.is_none()
            || (self.is_closer_at(at)? && parser.can_end_after(&kit.program, parser.state.pc.next()));
        Ok(is_end && !matches!(self.vm.scanner.input.bytes[at - 1], b'\n' | SENTINEL) && at > parser.start as usize)
    }

    /// The terminal by itself, with nothing skipped.
    fn match_at(
        &mut self,
        kit: &mut Kit,
        op: Op,
        terminal: TerminalId,
        at: usize,
        now: Situation,
    ) -> Result<Option<Found>, Snag> {
        self.vm.scanner.at = at;
        let window = self.vm.scanner.window();
        if !window.byte(at)?.is_some_and(|byte| kit.program.alphabet.first_of(terminal).contains(byte.into())) {
            return Ok(None);
        }
        let end = match op {
            Op::Byte(..) if now.mode == MAIN_MODE => Some(at + 1),
            Op::Literal(index, _) if now.mode == MAIN_MODE => {
                let literal = &kit.program.literals[index as usize];
                has_literal(&window, at, literal).ok_or(Stall::NeedMore)?.then_some(at + literal.text.len())
            }
            Op::Pattern(index, ..) if now.mode == MAIN_MODE => kit.matchers[index as usize].find(&window, at)?,
            _ => {
                let expected = *kit.sets[terminal.index()].get_or_insert_with(|| {
                    let mut alone = Expected::default();
                    alone.tight.insert(terminal);
                    self.built.lexer.contextual.intern(alone)
                });
                self.vm.scanner.context.now.mode = now.mode;
                let found = match self.contest(Query { at, expected, has_ended_line: true, ..Query::default() })? {
                    Scan::Found(found) => Some(found),
                    _ => self.built.lexer.contextual.rivals().next(),
                };
                return Ok(found.filter(|found| !found.skipped && found.token.terminal == terminal));
            }
        };
        Ok(end.map(|end| Found::token(Token::new(terminal, Kind::Plain, at..end))))
    }

    /// Logs the items of the `skip` rules before the token.
    pub(super) fn log_pieces(&mut self, parser: &mut PegParser, count: usize) {
        for piece in parser.gap.pieces()[..count].iter().filter(|_| parser.has_asides) {
            if let Sort::Comment(logged) = &piece.sort {
                parser.state.log.repeat(logged.clone());
            }
        }
    }

    fn take_matched(&mut self, parser: &mut PegParser, matched: &Matched, read: Read, kit: &Kit) -> Option<Halt> {
        self.log_pieces(parser, matched.pieces);
        if self.vm.options.trace.tokens && parser.recovery.trial.is_none() {
            self.trace_token(matched.token, parser.situations.get(parser.gap.situation).mode);
        }
        self.trace_op(parser, kit, "match");
        if matches!(kit.program.op(parser.state.pc.next()), Op::Finish) {
            parser.end = matched.token;
        } else {
            parser.state.log.push(Entry::Token(matched.token, read.then));
        }
        parser.go_past(matched.token, matched.after, read);
        parser.recovery.has_proved(matched.token, parser.state.looks).then_some(Halt::Proved)
    }

    /// A `skip` rule has matched. Keeps that as a memo, and goes back to the op that has asked.
    pub(super) fn end_skip_rule(&mut self, parser: &mut PegParser, kit: &Kit) {
        let state = &mut parser.state;
        let Some(choice) = state.pop_choice() else { return };
        let Resort::Skip { asker, at, situation } = choice.resort else { return };
        let logged = if parser.has_asides { choice.depths.logged..state.log.end() } else { 0..0 };
        let logged = if logged.is_empty() { logged } else { state.log.set_aside(logged) };
        let success = (state.place.at > at).then_some(Success { end: state.place, logged });
        state.memos.insert(kit.program.skipper.unwrap_or_default(), Place { at, situation, is_tight: true }, success);
        state.go_back(choice.place, choice.depths);
        state.pc = asker;
    }
}

impl PegParser {
    /// Goes on after the current op, which has read the token.
    pub(super) fn go_past(&mut self, token: Token, after: Situation, read: Read) {
        let state = &mut self.state;
        state.place = Place { at: token.end, situation: self.situations.id(after), is_tight: read.is_tight };
        (state.pc, state.fork_count) = (state.pc.next(), 0);
        state.work += 1;
    }
}
