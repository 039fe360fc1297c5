//! Where nothing matches: white space, the end of input, and text that is wrong.

use super::{Contextual, Query, is_white};
use crate::definition::{MAIN_MODE, terminal};
use crate::lexer::token::{Kind, Stall, Token, Window};
use crate::lexer::{Found, Lexicon};

impl Lexicon {
    /// Whether the byte is skipped in the main mode where nothing matches it.
    #[inline]
    pub(super) fn skips_byte(&self, byte: u8) -> bool {
        self.settings.skip_white && is_white(byte) && (byte != b'\n' || self.tables().line_end.is_none())
    }
}

impl Contextual {
    /// The end of input or, if the last line lacks a line end that the parser needs, that.
    pub(super) fn end_of_input(&self, lexicon: &Lexicon, window: &Window<'_>, query: &Query<'_>) -> Found {
        let (at, set) = (query.at, self.sets.get(query.expected));
        let is_open = !query.has_ended_line && window.bytes[at - 1] != b'\n' && !set.contains(terminal::END);
        let line_end = lexicon.tables().line_end.filter(|&id| is_open && set.contains(id));
        Found::token(Token::new(line_end.unwrap_or(terminal::END), Kind::Plain, at..at))
    }

    pub(super) fn no_match(
        &mut self,
        lexicon: &Lexicon,
        window: &Window<'_>,
        query: &Query<'_>,
    ) -> Result<Found, Stall> {
        let (at, byte, set) = (query.at, window.bytes[query.at], self.sets.get(query.expected));
        let ends_line = byte == b'\n' && lexicon.layout.is_some_and(|[line_end, ..]| set.contains(line_end));
        if query.mode == MAIN_MODE && (set.skips() || ends_line) && lexicon.skips_byte(byte) {
            // A line end is skipped alone, as it may end a line of an indented language.
            let lineup = self.lineup(lexicon, query.expected, query.mode, byte);
            let is_unwanted = byte != b'\n' && self.lineups[lineup.index()].is_empty();
            let more = window.bytes[at + 1..window.end].iter().take_while(|&&next| is_unwanted && next == byte);
            return Ok(Found::skipped(at..at + 1 + more.count()));
        }
        let is_closer = |at| query.closer.map_or(Ok(false), |closer| window.starts_with(at, closer.as_bytes()));
        if query.mode == MAIN_MODE && lexicon.settings.skip_white && is_white(byte) && set.loose.contains(terminal::END)
        {
            let end = at + window.bytes[at..window.end].iter().take_while(|&&next| is_white(next)).count();
            if window.byte(end)?.is_none() || is_closer(end)? {
                return Ok(Found::skipped(at..end));
            }
        }
        if is_closer(at)? {
            return Ok(self.end_of_input(lexicon, window, query));
        }
        Ok(Found::token(Token { kind: Kind::Unexpected, ..lexicon.unknown(window, at)? }))
    }
}
