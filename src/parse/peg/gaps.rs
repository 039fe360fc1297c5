//! The text between two tokens, in full: comments, `skip` rules, modes, indentation, and what a repair has changed.

use std::ops::Range;

use super::situations::{Situation, SituationId};
use super::state::{Place, Resort};
use super::{Kit, PegParser};
use crate::definition::{MAIN_MODE, TerminalId};
use crate::lexer::{ExpectedId, Kind, Query, Scan, Scanner, Token};
use crate::parse::Machine;
use crate::parse::contest::Snag;

/// Some text that may be skipped.
#[derive(Clone)]
pub(super) struct Piece {
    pub range: Range<usize>,
    /// Before it.
    pub situation: SituationId,
    pub sort: Sort,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Sort {
    White,
    /// With what a `skip` rule has logged, if it has items.
    Comment(Range<usize>),
    /// A repair has taken it out.
    Removed,
}

/// What stands after the pieces.
#[derive(Clone, Copy, Default)]
pub(super) enum Front {
    /// Text or the end of input, for any terminal to try.
    #[default]
    Text,
    /// A token that indentation or a repair has made, and the situation after it.
    Made(Token, SituationId),
    Bad(Token),
}

impl Front {
    pub fn moved(mut self, delta: u32) -> Front {
        if let Front::Made(token, _) | Front::Bad(token) = &mut self {
            token.shift(delta);
        }
        self
    }
}

/// It is kept for the next op at the same place, and goes on where it was if more input or a `skip` rule is needed.
#[derive(Default)]
pub(super) struct Gap {
    from: Option<Place>,
    pieces: Vec<Piece>,
    /// How many of the pieces a token has read.
    first: usize,
    pub end: usize,
    /// After the pieces.
    pub situation: SituationId,
    pub front: Front,
    is_done: bool,
}

impl Gap {
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces[self.first..]
    }

    pub fn forget(&mut self) {
        self.from = None;
    }

    fn begin(&mut self, place: Place) {
        let (at, mut pieces) = (place.at as usize, std::mem::take(&mut self.pieces));
        // A rule that reads the pieces one by one must not have the others found again each time.
        let first = pieces.partition_point(|piece| piece.range.end <= at);
        if self.from.is_some_and(|from| !from.is_tight && !place.is_tight && from.at < place.at)
            && let Some(piece) = pieces.get_mut(first).filter(|piece| piece.situation == place.situation)
            && (piece.range.start == at || (piece.sort == Sort::White && piece.range.start < at))
        {
            piece.range.start = at;
            (self.from, self.pieces, self.first) = (Some(place), pieces, first);
            return;
        }
        pieces.clear();
        *self = Gap { from: Some(place), pieces, end: at, situation: place.situation, ..Gap::default() };
    }

    fn add(&mut self, end: usize, sort: Sort, after: SituationId) {
        self.pieces.push(Piece { range: self.end..end, situation: self.situation, sort });
        (self.end, self.situation) = (end, after);
    }
}

impl Machine<'_> {
    /// Finds the gap at the matcher's place. False if the matcher has to try the `skip` rules first.
    pub(super) fn find_gap(&mut self, parser: &mut PegParser, kit: &Kit) -> Result<bool, Snag> {
        if let Some(waiting) = parser.waiting_gaps.drain(parser.state.skips as usize..).next() {
            parser.gap = waiting;
        }
        if parser.gap.from != Some(parser.state.place) {
            parser.gap.begin(parser.state.place);
        }
        while !parser.gap.is_done {
            self.vm.scanner.at = parser.gap.end;
            if !self.extend_gap(parser, kit)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds one piece, or finds the front.
    fn extend_gap(&mut self, parser: &mut PegParser, kit: &Kit) -> Result<bool, Snag> {
        let (at, id, alphabet) = (parser.gap.end, parser.gap.situation, &kit.program.alphabet);
        let (now, layout) = (parser.situations.get(id), self.vm.current.dialect.lexicon.layout);
        if let Some(repair) = parser.recovery.repair_at(at) {
            if let Some(&terminal) = repair.made_up.get(now.made_up as usize) {
                let token = Token::new(terminal, self.kind_of(terminal), at..at);
                parser.end_gap_with(token, Situation { made_up: now.made_up + 1, ..now });
                return Ok(true);
            } else if repair.resumed > repair.at {
                let (end, after) = (repair.resumed as usize, parser.situations.id(Situation { made_up: 0, ..now }));
                parser.gap.add(end, Sort::Removed, after);
                return Ok(true);
            }
        }
        let byte = self.vm.scanner.window().byte(at)?;
        let is_white = |byte: u8| now.mode == MAIN_MODE && alphabet.white.contains(byte.into());
        let is_closer = self.is_closer_at(at)?;
        if let Some([new_line, ..]) = layout.filter(|_| byte == Some(b'\n') && now.line_open && now.brackets == 0)
            && now.mode == MAIN_MODE
        {
            parser.end_gap_with(Token::new(new_line, Kind::Plain, at..at + 1), Situation { line_open: false, ..now });
            return Ok(true);
        }
        if let Some(byte) = byte.filter(|_| !parser.state.place.is_tight && !is_closer) {
            let (mut longest, mut sort, mut after) = (at, Sort::White, id);
            if let Some(skipper) = kit.program.skipper.filter(|_| alphabet.skip_rules.contains(byte.into())) {
                let start = Place { at: at as u32, situation: id, is_tight: true };
                let Some(outcome) = parser.state.memos.get(skipper, start) else {
                    parser.state.try_aside(Resort::Skip { asker: parser.state.pc, at: start.at, situation: id });
                    (parser.state.place, parser.state.pc) = (start, skipper);
                    parser.waiting_gaps.push(std::mem::take(&mut parser.gap));
                    return Ok(false);
                };
                if let Some(found) = outcome {
                    (longest, sort, after) = (found.end.at as usize, Sort::Comment(found.logged), found.end.situation);
                }
            }
            if alphabet.lexer_comments.contains(byte.into()) {
                self.vm.scanner.context.now.mode = now.mode;
                if let Scan::Found(found) =
                    self.contest(Query { at, expected: ExpectedId::default(), ..Query::default() })?
                {
                    let is_comment = found.skipped && (found.pattern.is_some() || !byte.is_ascii_whitespace());
                    if is_comment && found.token.range().end > longest {
                        let changed = self.situation_after(parser, now, found.pattern);
                        (longest, sort, after) =
                            (found.token.range().end, Sort::Comment(0..0), parser.situations.id(changed));
                    } else if longest == at && matches!(found.token.kind, Kind::OpenComment | Kind::OpenPattern) {
                        parser.unclosed = Some(found.token);
                    }
                }
            }
            if longest == at && is_white(byte) {
                let window = self.vm.scanner.window();
                let goes_on = |&&next: &&u8| {
                    kit.classes[usize::from(next)] == super::hot::Class::White && (next != b'\n' || layout.is_none())
                };
                longest = at + 1 + window.bytes[at + 1..window.end].iter().take_while(goes_on).count();
                longest = parser.recovery.next_repair(at + 1).map_or(longest, |next| longest.min(next));
            }
            if longest > at {
                parser.gap.add(longest, sort, after);
                return Ok(true);
            }
        }
        parser.gap.is_done = true;
        let is_end = byte.is_none() || (is_closer && now.brackets == 0);
        // Inside a `skip` rule, tokens do not lay out the lines.
        if let Some(layout) = layout.filter(|_| (is_end || !now.line_open) && parser.waiting_gaps.is_empty()) {
            let own = (!is_end).then(|| Scanner::indentation(&mut self.vm.scanner.input, at));
            match parser.situations.lay_out(now, own, layout) {
                Ok((Some(terminal), after)) => parser.end_gap_with(Token::new(terminal, Kind::Plain, at..at), after),
                Ok((None, after)) => parser.gap.situation = parser.situations.id(after),
                Err(kind) => parser.gap.front = Front::Bad(Token::bad(kind, at..at)),
            }
        }
        Ok(true)
    }

    /// After a match of the pattern, which may change the mode.
    pub(super) fn situation_after(&self, parser: &mut PegParser, now: Situation, pattern: Option<u32>) -> Situation {
        let change = pattern.and_then(|index| self.vm.current.dialect.lexicon.patterns[index as usize].then);
        change.map_or(now, |change| parser.situations.change_mode(now, change))
    }

    /// Whether the closer of an embed that is not `raw` stands at the index.
    pub(super) fn is_closer_at(&mut self, at: usize) -> Result<bool, Snag> {
        self.vm.scanner.at = at;
        Ok(self.is_at_closer()?)
    }
}

impl PegParser {
    fn end_gap_with(&mut self, token: Token, after: Situation) {
        (self.gap.front, self.gap.is_done) = (Front::Made(token, self.situations.id(after)), true);
    }

    /// The terminal that indentation or a repair has made at the end of the gap.
    pub(super) fn made_terminal(&self) -> Option<TerminalId> {
        if let Front::Made(token, _) = self.gap.front { Some(token.terminal) } else { None }
    }
}
