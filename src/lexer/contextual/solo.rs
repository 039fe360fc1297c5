//! Terminals that are each tried by themselves, as `peg` does.

use super::literals::needs_end;
use super::{Contextual, Query};
use crate::definition::{Definition, MAIN_MODE, TerminalId, fold_case};
use crate::lexer::Lexicon;
use crate::lexer::lone::is_unconditional;
use crate::lexer::matcher::Matcher;
use crate::lexer::regex::Order;
use crate::lexer::token::{Stall, Token, Window};
use crate::text::{ByteSet, PADDING, Revision, SENTINEL};

/// All there is to a terminal, if that is simple.
#[derive(Clone, Default)]
pub(crate) enum Solo {
    Literal {
        text: Box<str>,
        is_word: bool,
        /// Whether the case of its letters, all of which are ASCII, does not matter.
        folds: bool,
    },
    /// One pattern of the main mode with no options, by its place among all.
    Pattern(u32),
    /// It needs the scan in full.
    #[default]
    Other,
}

pub(crate) struct SoloMatcher(Matcher);

impl SoloMatcher {
    pub fn new(lexicon: &Lexicon, index: u32, work: usize) -> SoloMatcher {
        let pattern = &lexicon.patterns[index as usize];
        SoloMatcher(Matcher::new(lexicon.tables().regexes(&[&pattern.regex], Order::of(pattern)), &[index], work))
    }

    /// The end of the match, unless that is empty.
    #[inline(always)]
    pub fn find(&mut self, window: &Window<'_>, at: usize) -> Result<Option<usize>, Stall> {
        Ok(self.0.find(window, at)?.map(|(end, _)| end).filter(|&end| end > at))
    }
}

impl Lexicon {
    /// By terminal, with the bytes that it can begin with.
    pub fn solos(&self, definition: &Definition) -> Vec<(Solo, ByteSet)> {
        let (settings, none) = (&*self.settings, ByteSet::without(&[(0, u8::MAX)]));
        let mut all: Vec<(Vec<Solo>, ByteSet)> = vec![(Vec::new(), none); definition.terminals.count()];
        let mut add = |id: TerminalId, solo: Solo, begins: &dyn Fn(u8) -> bool| {
            let (solos, initials) = &mut all[id.index()];
            solos.push(solo);
            (0..u8::MAX).filter(|&byte| begins(byte)).for_each(|byte| initials.insert(byte));
        };
        let shapes = definition.all_keywords().chain(definition.symbols.values());
        let whites = [(" ", self.space), ("\t", self.tab), ("\n", self.new_line)];
        let whites = whites.into_iter().filter_map(|(text, id)| Some((text, id?)));
        for (text, id) in shapes.map(|it| (&*it.text, definition.canonical(it.terminal.id))).chain(whites) {
            let folds = !settings.case_sensitive && (fold_case(text) != text.to_uppercase() || !text.is_ascii());
            let solo = match () {
                _ if (folds && !text.is_ascii()) || definition.embed(id).is_some() => Solo::Other,
                _ => Solo::Literal { text: text.into(), is_word: needs_end(settings, text), folds },
            };
            let first = text.as_bytes()[0];
            add(id, solo, &|byte| match folds {
                true => byte.eq_ignore_ascii_case(&first) || (byte >= 0xc0 && !first.is_ascii()),
                false => byte == first,
            });
        }
        for (index, pattern) in (0..).zip(self.patterns.iter()).filter(|(_, pattern)| !pattern.skip) {
            let is_plain = is_unconditional(pattern) && pattern.then.is_none() && pattern.modes.contains(&MAIN_MODE);
            let initials = crate::lexer::regex::initials([&*pattern.regex]);
            let solo = if is_plain && pattern.shape.is_none() { Solo::Pattern(index) } else { Solo::Other };
            add(self.terminal_of(pattern), solo, &|byte| initials.contains(byte));
        }
        let values = [self.values.ids, self.values.ints, self.values.reals, self.values.strings, self.values.chars];
        for id in values.into_iter().flatten() {
            add(id, Solo::Other, &|byte| self.may_begin_value(self.values.only(|other| other == id), byte));
        }
        let is_layout = |id: TerminalId| self.layout.is_some_and(|layout| layout.contains(&id));
        let only = |(id, (mut solos, initials)): (TerminalId, (Vec<Solo>, ByteSet))| {
            (solos.pop().filter(|_| solos.is_empty() && !is_layout(id)).unwrap_or_default(), initials)
        };
        TerminalId::all(all.len()).zip(all).map(only).collect()
    }

    /// Whether the pattern matches at the start of the text, whatever stands around that.
    pub fn matches_start_of(&self, pattern: u32, text: &str, work: usize) -> bool {
        let bytes = [&[SENTINEL], text.as_bytes(), &[SENTINEL; PADDING]].concat();
        let window = Window { bytes: &bytes, end: 1 + text.len(), complete: true, revision: &Revision::default() };
        self.patterns[pattern as usize].regex.properties().look_set().is_empty()
            && matches!(SoloMatcher::new(self, pattern, work).find(&window, 1), Ok(Some(_)))
    }

    /// The bytes that a comment or a `skip` pattern can begin with.
    pub fn comment_initials(&self) -> ByteSet {
        let skipped = self.patterns.iter().filter(|pattern| pattern.skip);
        let mut initials = crate::lexer::regex::initials(skipped.map(|pattern| &*pattern.regex));
        (0..u8::MAX).filter(|&byte| self.may_begin_comment(byte)).for_each(|byte| initials.insert(byte));
        initials
    }
}

impl Contextual {
    /// What the text at the index would be if it were expected, or else a word, a number or a character.
    pub fn any_token(&mut self, lexicon: &Lexicon, window: &Window<'_>, at: usize) -> Result<Token, Stall> {
        let unknown = lexicon.unknown(window, at)?;
        Ok(self.guess(lexicon, window, &Query { at, ..Query::default() }, unknown, true)?.unwrap_or(unknown))
    }
}
