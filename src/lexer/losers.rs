//! Why the scanner did not give a terminal, for the advice on a syntax error.

use regex_automata::nfa::thompson::pikevm::PikeVM;
use regex_automata::{Anchored, Input, MatchKind, PatternSet};

use super::{Lexicon, regex};
use crate::definition::{MAIN_MODE, Mode, Pattern, TerminalId};
use crate::text::boundary_before;

/// Only this many bytes of a token are matched again.
const ENOUGH: usize = 256;

impl Lexicon {
    /// The terminals that also match where a token of `winner` with this text begins. `now` is the mode after it.
    ///
    /// Patterns that depend on the text around them are left out, and so is a contest with no pattern in it.
    pub fn losers(&self, winner: TerminalId, text: &[u8], now: Mode) -> Vec<TerminalId> {
        let text = &text[..boundary_before(text, text.len().min(ENOUGH))];
        if text.is_empty() || self.patterns.is_empty() {
            return Vec::new();
        }
        let own: Vec<_> = self.patterns.iter().filter(|pattern| self.terminal_of(pattern) == winner).collect();
        let stayed = own.iter().any(|pattern| pattern.then.is_none() && pattern.modes.contains(&now));
        let mode = if stayed { now } else { own.first().map_or(MAIN_MODE, |pattern| pattern.modes[0]) };
        let mut losers = self.matching_patterns(text, mode).unwrap_or_default();
        if mode == MAIN_MODE && !own.is_empty() {
            losers.extend(self.first_classic(text).map(|token| token.terminal));
        }
        losers.retain(|&loser| loser != winner);
        losers
    }

    fn matching_patterns(&self, text: &[u8], mode: Mode) -> Option<Vec<TerminalId>> {
        let source = self.mode_patterns(mode);
        let nfa = source.plain.initials.contains(text[0]).then(|| source.plain.nfa())??;
        let config = PikeVM::config().match_kind(MatchKind::All);
        let engine = PikeVM::builder().configure(config).build_from_nfa(nfa.clone()).ok()?;
        let mut found = PatternSet::new(engine.pattern_len());
        let input = Input::new(text).anchored(Anchored::Yes);
        engine.which_overlapping_matches(&mut engine.create_cache(), &input, &mut found);
        let patterns = found.iter().map(|which| &self.patterns[source.plain_indices[which.as_usize()] as usize]);
        let sure = patterns.filter(|it| !it.skip && !it.regex.properties().look_set().contains_anchor());
        Some(sure.map(|pattern| self.terminal_of(pattern)).collect())
    }

    /// Whether a setting or a pattern makes the terminal of white space, which is skipped before either is tried.
    pub fn skips(&self, terminal: TerminalId) -> bool {
        let is_white = |pattern: &Pattern| {
            let initials = regex::initials([&*pattern.regex]);
            (0..=u8::MAX).all(|byte| byte.is_ascii_whitespace() || byte == 0x0b || !initials.contains(byte))
        };
        let mut own = self.patterns.iter().filter(|pattern| pattern.terminal.id == terminal).peekable();
        let by_pattern = own.peek().is_some() && own.all(|it| it.modes == [MAIN_MODE] && is_white(it));
        let named = [self.space, self.tab, self.new_line.filter(|_| self.layout.is_none())];
        self.settings.skip_white && (by_pattern || named.contains(&Some(terminal)))
    }
}
