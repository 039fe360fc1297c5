//! Scanner tables from a definition, and the scanner.
//!
//! A [`Lexicon`] is what a language says about its tokens. A [`Lexer`] adds the tables that one run builds from it.
//! A [`Scanner`] holds the input and the tokens in hand, which outlast any change of language.

mod classic;
mod context;
mod dfa;
mod keywords;
mod losers;
mod matcher;
mod patterns;
mod quick;
mod regex;
mod scanner;
mod swar;
mod symbols;
mod token;

use std::sync::{Arc, OnceLock};

pub(crate) use context::Context;
pub(crate) use regex::expand;
pub(crate) use scanner::Scanner;
pub(crate) use swar::integer;
pub(crate) use token::{Kind, Stall, Token, Window};

use crate::definition::{Change, Definition, MAIN_MODE, Mode, Named, Pattern, Settings, TerminalId, terminal};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits::{Limit, Limits};
use crate::text::{PADDING, Revision, SENTINEL};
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
    ids: Option<TerminalId>,
    ints: Option<TerminalId>,
    reals: Option<TerminalId>,
    strings: Option<TerminalId>,
    chars: Option<TerminalId>,
    space: Option<TerminalId>,
    tab: Option<TerminalId>,
    new_line: Option<TerminalId>,
    /// The terminals for a line end, an indent and a dedent, if indentation counts.
    pub layout: Option<[TerminalId; 3]>,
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
        let mut lexicon = Lexicon {
            settings: settings.clone(),
            keywords: Arc::new(Keywords::new(definition)),
            symbols: Arc::new(Symbols::new(definition)),
            patterns: Arc::default(),
            modes: Arc::default(),
            comments,
            eof: settings.eof.as_ref().map(|eof| eof.id),
            ids: settings.ids.terminal(),
            ints: settings.ints.terminal(),
            reals: settings.reals.terminal(),
            strings: settings.strings.terminal(),
            chars: settings.chars.terminal(),
            space: named(&settings.space),
            tab: named(&settings.tab),
            new_line: named(&settings.new_line),
            layout: layout().filter(|_| settings.skip_white),
        };
        lexicon.take_patterns(definition, limits)?;
        Ok(lexicon)
    }

    /// Follows the changes. Returns whether a [`Lexer`] that was made before them is out of date.
    pub fn update(&mut self, definition: &Definition, changes: &[Change], limits: &Limits) -> Result<bool> {
        let (mut outdated, mut patterns_changed) = (false, false);
        for change in changes {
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
        let known: foldhash::HashSet<_> = self.patterns.iter().map(Arc::as_ptr).collect();
        self.patterns = definition.patterns.iter().cloned().collect();
        self.modes = definition.modes.iter().map(|_| OnceLock::new()).collect();
        // Automata are built as the input needs them, but one that is sure to fail some day is refused now.
        let mut work = limits.work;
        for (index, pattern) in (0..).zip(self.patterns.iter()).filter(|(_, it)| !known.contains(&Arc::as_ptr(it))) {
            let expressions = std::iter::once(&pattern.regex).chain(&pattern.before).chain(&pattern.not_before);
            for expression in expressions.filter(|expression| regex::may_explode(expression)) {
                let explored = dfa::Dfa::new(Arc::new(regex::Regexes::new([expression], false)), work).explore();
                work = explored.ok_or_else(|| self.too_large(index, limits))?;
            }
        }
        Ok(())
    }

    pub fn too_large(&self, pattern: u32, limits: &Limits) -> Diagnostic {
        let site = &self.patterns[pattern as usize].site;
        limits.passed(Limit::Work).at(site, "the automaton for this pattern, with the others of its mode, is too large")
    }

    /// Roughly the bytes of the tables that it does not share with the other.
    pub fn weight_beside(&self, other: &Lexicon) -> usize {
        let keywords = if Arc::ptr_eq(&self.keywords, &other.keywords) { 0 } else { self.keywords.weight() };
        let symbols = if Arc::ptr_eq(&self.symbols, &other.symbols) { 0 } else { self.symbols.weight() };
        keywords + symbols + if Arc::ptr_eq(&self.patterns, &other.patterns) { 0 } else { self.patterns.len() << 10 }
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
        let build = || Arc::new(ModePatterns::new(&self.patterns, mode));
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

pub(crate) struct Lexer {
    active: Box<ModeLexer>,
    idle: Vec<Option<Box<ModeLexer>>>,
    work: usize,
}

impl Lexer {
    pub fn new(lexicon: &Lexicon, limits: &Limits) -> Lexer {
        Lexer { active: Box::new(ModeLexer::new(lexicon, MAIN_MODE, limits.work)), idle: Vec::new(), work: limits.work }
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
        let token = |token: Token| Ok(Found { token, skipped: false, pattern: None });
        let skip = |end: usize| Ok(Found { token: Token::bad(Kind::Plain, at..end), skipped: true, pattern: None });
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
