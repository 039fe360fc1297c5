//! Scanner tables from a definition, and the scanner.
//!
//! A [`Lexicon`] is what a language says about its tokens. A [`Lexer`] adds the tables that one run builds from it.
//! A [`Scanner`] holds the input and the tokens in hand, which outlast any change of language.

mod classic;
mod context;
mod contextual;
mod dfa;
#[cfg(test)]
mod dfa_tests;
mod groups;
mod keywords;
mod lone;
mod losers;
mod matcher;
mod misses;
pub(crate) mod openings;
mod patterns;
mod quick;
mod regex;
mod scanner;
mod size;
mod swar;
mod symbols;
mod token;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(crate) use context::{Context, Indentation, Snapshot};
pub(crate) use contextual::{Contextual, Expected, ExpectedId, Query, Row, Scan};
pub(crate) use contextual::{Solo, SoloMatcher, ends_word, needs_end};
pub(crate) use dfa::{Side, holds};
pub(crate) use lone::is_plain;
#[cfg(target_arch = "x86_64")]
pub(crate) use matcher::STRIDE;
pub(crate) use misses::Miss;
pub(crate) use regex::Order;
pub(crate) use scanner::{Bookmark, Held, Scanner, Skipped};
pub(crate) use swar::{integer, short_integer, spaces_at};
pub(crate) use token::{Kind, Stall, Token, Window};

use crate::definition::{
    Change, Definition, LexerKind, MAIN_MODE, Mode, Named, ParserKind, Pattern, Settings, TerminalId, terminal,
};
use crate::diagnostic::Result;
use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::text::{PADDING, Revision, SENTINEL};
use classic::Values;
use contextual::Tables;
use groups::Groups;
use keywords::Keywords;
use patterns::ModePatterns;
use quick::ModeLexer;
use symbols::Symbols;

#[derive(Clone)]
pub(crate) struct Lexicon {
    settings: Arc<Settings>,
    keywords: Arc<Keywords>,
    symbols: Arc<Symbols>,
    pub patterns: Arc<[Arc<Pattern>]>,
    modes: Arc<[OnceLock<Arc<ModePatterns>>]>,
    /// Openers with their closers, the longest first. A line comment has no closer.
    comments: Vec<(Box<str>, Option<Box<str>>)>,
    eof: Option<TerminalId>,
    values: Values,
    space: Option<TerminalId>,
    tab: Option<TerminalId>,
    new_line: Option<TerminalId>,
    /// The terminals for a line end, an indent and a dedent, if indentation counts.
    pub layout: Option<[TerminalId; 3]>,
    /// They are empty unless the lexer is contextual.
    tables: Tables,
}

impl Lexicon {
    pub fn new(definition: &Definition, limits: &Limits) -> Result<Lexicon> {
        let settings = &definition.settings;
        let named = |name: &Option<Named<TerminalId>>| name.as_ref().map(|named| definition.canonical(named.id));
        let blocks = settings.comments.iter().filter(|(_, closer)| !closer.is_empty());
        let blocks = blocks.map(|(opener, closer)| (opener.as_str().into(), Some(closer.as_str().into())));
        let mut comments: Vec<(Box<str>, _)> = blocks.chain([(settings.comment_line.as_str().into(), None)]).collect();
        comments.retain(|(opener, _)| !opener.is_empty());
        comments.sort_by_key(|(opener, _)| std::cmp::Reverse(opener.len()));
        let layout = || Some([named(&settings.new_line)?, named(&settings.indent)?, named(&settings.dedent)?]);
        let layout = layout().filter(|_| settings.skip_white);
        let mut lexicon = Lexicon {
            settings: settings.clone(),
            keywords: Arc::new(Keywords::new(definition)),
            symbols: Arc::new(Symbols::new(definition)),
            patterns: Arc::default(),
            modes: Arc::default(),
            comments,
            eof: settings.eof.as_ref().map(|eof| eof.id),
            values: Values::of(settings),
            space: named(&settings.space),
            tab: named(&settings.tab),
            new_line: named(&settings.new_line),
            layout,
            tables: Tables::default(),
        };
        if lexicon.is_contextual() {
            lexicon.tables = Tables::new(definition, layout.is_some());
        }
        lexicon.take_patterns(definition, limits)?;
        Ok(lexicon)
    }

    /// Follows the changes. Returns whether a [`Lexer`] that was made before them is out of date.
    pub fn update(&mut self, definition: &Definition, changes: &[Change], limits: &Limits) -> Result<bool> {
        let (mut outdated, mut patterns_changed) = (false, false);
        for change in changes {
            if self.is_contextual() {
                self.tables.follow(definition, change, self.layout.is_some());
            }
            match change {
                Change::Settings => return Lexicon::new(definition, limits).map(|new| *self = new).map(|()| true),
                Change::KeywordAdded(shape) => outdated |= Arc::make_mut(&mut self.keywords).insert(definition, shape),
                Change::KeywordRemoved(text) => Arc::make_mut(&mut self.keywords).remove(text),
                Change::Symbol(text, terminal) => {
                    Arc::make_mut(&mut self.symbols).set(text, terminal.map(|id| definition.canonical(id)));
                    outdated = true;
                }
                Change::Patterns => patterns_changed = true,
                _ => {}
            }
        }
        if patterns_changed {
            self.take_patterns(definition, limits)?;
        }
        Ok(outdated || patterns_changed)
    }

    fn take_patterns(&mut self, definition: &Definition, limits: &Limits) -> Result<()> {
        let old = std::mem::replace(&mut self.patterns, definition.patterns.iter().cloned().collect());
        let kept = contextual::common_patterns(&old, &self.patterns);
        self.modes = definition.modes.iter().map(|_| OnceLock::new()).collect();
        if self.is_contextual() {
            self.tables.take_patterns(&self.patterns, kept);
        }
        if definition.is_trusted {
            return Ok(());
        }
        let known: foldhash::HashSet<_> = old[kept..].iter().map(Arc::as_ptr).collect();
        size::check(self.patterns[kept..].iter().filter(|pattern| !known.contains(&Arc::as_ptr(pattern))), limits)
    }

    /// Learns which terminals begin a `skip` rule. It has to be told again when the grammar changes.
    pub fn take_skip_rules(&mut self, definition: &Definition, grammar: &Grammar) {
        if self.is_contextual() {
            self.tables.take_skip_rules(definition, grammar);
        }
    }

    /// Whether tokens are found by [`Lexer::contextual`].
    #[inline]
    pub fn is_contextual(&self) -> bool {
        self.settings.lexer == LexerKind::Contextual || self.settings.parser == ParserKind::Peg
    }

    #[inline]
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    /// Roughly the bytes of the tables that it does not share with the other.
    pub fn weight_beside(&self, other: &Lexicon) -> usize {
        let keywords = if Arc::ptr_eq(&self.keywords, &other.keywords) { 0 } else { self.keywords.weight() };
        let symbols = if Arc::ptr_eq(&self.symbols, &other.symbols) { 0 } else { self.symbols.weight() };
        let literals = self.tables.weight_beside(&other.tables);
        keywords
            + symbols
            + literals
            + if Arc::ptr_eq(&self.patterns, &other.patterns) { 0 } else { self.patterns.len() << 10 }
    }

    /// The terminal that the text is, if it is a keyword or a symbol.
    pub fn whole_token(&self, text: &str) -> Option<TerminalId> {
        let token = self.first_classic(text.as_bytes())?;
        (token.kind == Kind::Plain && token.range().len() == text.len()).then_some(token.terminal)
    }

    /// The token that the text begins with if there are no patterns.
    fn first_classic(&self, text: &[u8]) -> Option<Token> {
        let bytes = [&[SENTINEL], text, &[SENTINEL; PADDING]].concat();
        let window = Window { bytes: &bytes, end: 1 + text.len(), complete: true, revision: &Revision::default() };
        self.classic(&window, 1).ok()?
    }

    fn mode_patterns(&self, mode: Mode) -> Arc<ModePatterns> {
        let patterns = if self.is_contextual() { &[][..] } else { &self.patterns };
        let build = || Arc::new(ModePatterns::new(patterns, mode));
        self.modes.get(usize::from(mode)).map_or_else(build, |shared| shared.get_or_init(build).clone())
    }

    fn terminal_of(&self, pattern: &Pattern) -> TerminalId {
        if Some(pattern.terminal.id) == self.eof { terminal::END } else { pattern.terminal.id }
    }
}

/// What a scan found at one place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    /// For text that is skipped, only its range means anything.
    pub token: Token,
    pub skipped: bool,
    pub pattern: Option<u32>,
}

impl Found {
    pub fn token(token: Token) -> Found {
        Found { token, skipped: false, pattern: None }
    }

    pub fn skipped(range: Range<usize>) -> Found {
        Found { token: Token::bad(Kind::Plain, range), skipped: true, pattern: None }
    }
}

pub(crate) struct Lexer {
    pub contextual: Contextual,
    groups: Groups,
    active: Box<ModeLexer>,
    idle: Vec<Option<Box<ModeLexer>>>,
    work: usize,
}

impl Lexer {
    pub fn new(lexicon: &Lexicon, limits: &Limits) -> Lexer {
        Lexer {
            contextual: Contextual::new(lexicon, limits.work),
            groups: Groups::default(),
            active: Box::new(ModeLexer::new(lexicon, MAIN_MODE, limits.work)),
            idle: Vec::new(),
            work: limits.work,
        }
    }

    /// Where a named group of the token's pattern stands in the buffer. It is empty if the group took no part.
    /// The token is searched once, however many of its groups are asked for in a row.
    pub fn group(&mut self, lexicon: &Lexicon, window: &Window<'_>, token: Token, name: &str) -> Range<usize> {
        self.groups.find(lexicon, window, token, name)
    }

    #[inline]
    pub fn select(&mut self, lexicon: &Lexicon, mode: Mode) {
        if self.active.mode != mode {
            let old = usize::from(self.active.mode);
            self.idle.resize_with(self.idle.len().max(old.max(usize::from(mode)) + 1), || None);
            let wanted = self.idle[usize::from(mode)].take();
            let wanted = wanted.unwrap_or_else(|| Box::new(ModeLexer::new(lexicon, mode, self.work)));
            self.idle[old] = Some(std::mem::replace(&mut self.active, wanted));
        }
    }

    /// Scans before this index may not take the quick way, which would repeat a long failed match.
    pub fn careful_until(&self, moves: u64) -> usize {
        self.active.matchers.plain.careful_until(moves)
    }

    /// Finds the token or skipped text at `at`, in the selected mode. It changes nothing, so it can be repeated.
    #[inline]
    pub fn attempt(
        &mut self,
        lexicon: &Lexicon,
        window: &Window<'_>,
        at: usize,
        refused: &[u32],
    ) -> Result<Found, Stall> {
        let (token, skip) = (|token: Token| Ok(Found::token(token)), |end: usize| Ok(Found::skipped(at..end)));
        let Some(byte) = window.byte(at)? else { return token(Token::new(terminal::END, Kind::Plain, at..at)) };
        let mut classic = None;
        if self.active.mode == MAIN_MODE {
            if lexicon.settings.skip_white && matches!(byte, b' ' | b'\t' | b'\n') {
                // A line end is skipped alone, as it may end a line of an indented language.
                let spaces = window.bytes[at..window.end].iter().take_while(|&&byte| matches!(byte, b' ' | b'\t'));
                return skip(at + spaces.count().max(1));
            }
            if let Some(comment) = lexicon.comment(window, at)? {
                return comment.map_or_else(token, skip);
            }
            classic = lexicon.classic(window, at)?;
        }
        let beats_pattern = |classic: &Token, end: usize| match classic.kind {
            Kind::Plain => classic.range().end >= end,
            kind => (classic.has_value() || kind == Kind::OutOfRange) && classic.range().end > end,
        };
        match (self.active.matchers.offer(&lexicon.patterns, window, at, refused)?, classic) {
            (None, None) => token(lexicon.unknown(window, at)?),
            (None, Some(classic)) => token(classic),
            (Some(offer), Some(classic)) if beats_pattern(&classic, offer.end) => token(classic),
            (Some(offer), _) => {
                let pattern = &lexicon.patterns[offer.pattern as usize];
                let token = match offer.open {
                    true => Token::bad(Kind::OpenPattern, at..offer.end),
                    false => Token::new(lexicon.terminal_of(pattern), Kind::Plain, at..offer.end),
                };
                Ok(Found { token, skipped: pattern.skip && !offer.open, pattern: Some(offer.pattern) })
            }
        }
    }
}
