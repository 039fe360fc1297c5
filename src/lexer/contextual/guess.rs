//! What text that nothing expected matches would be if it were expected, for messages and for recovery.

use super::{Contextual, Query};
use crate::definition::MAIN_MODE;
use crate::lexer::Lexicon;
use crate::lexer::token::{Kind, Stall, Token, Window};

impl Contextual {
    /// The token that covers the bad one and is not in the query's set: a literal or, if `thorough`, a value or the
    /// tightest match of a pattern.
    pub fn guess(
        &mut self,
        lexicon: &Lexicon,
        window: &Window<'_>,
        query: &Query<'_>,
        bad: Token,
        thorough: bool,
    ) -> Result<Option<Token>, Stall> {
        let (at, tables, set) = (query.at, lexicon.tables(), self.sets.get(query.expected).clone());
        let is_other = |id| !set.contains(id) && !tables.may_skip(id);
        if query.mode == MAIN_MODE {
            let mut literal = None;
            tables
                .literals
                .find(window, at, is_other, |id, end| literal = Some(Token::new(id, Kind::Plain, at..end)))?;
            if let Some(literal) = literal.filter(|literal| literal.end >= bad.end) {
                return Ok(Some(literal));
            } else if thorough && let Some(value) = lexicon.value_token(lexicon.values.only(is_other), window, at)? {
                return Ok(value.has_value().then_some(value));
            }
        }
        let (byte, mut matches) = (window.bytes[at], Vec::new());
        for (index, pattern) in (0..).zip(lexicon.patterns.iter()).filter(|_| thorough && !super::is_white(byte)) {
            let (initials, id) = (&tables.initials[index as usize], lexicon.terminal_of(pattern));
            let is_simple = !pattern.skip && pattern.guard.is_none() && pattern.until.is_none();
            if is_simple && is_other(id) && initials.contains(byte) && pattern.modes.contains(&query.mode) {
                let breadth = (0..0x80).filter(|&byte| initials.contains(byte)).count();
                let end = self.lone(lexicon, index).matcher.find(window, at)?;
                matches.extend(end.filter(|&end| end >= bad.range().end).map(|end| (breadth, end, id)));
            }
        }
        Ok(matches.into_iter().min().map(|(_, end, id)| Token::new(id, Kind::Plain, at..end)))
    }
}
