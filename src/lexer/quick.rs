//! The short cut for tokens whose first byte leaves only one kind of candidate.
//!
//! It gives up at a sentinel and at anything unusual, and [`Lexer::attempt`] then scans the token in full.

use std::hint::select_unpredictable;
use std::rc::Rc;

use super::classic::lead;
use super::openings::{Automata, Opening, Openings, Outcome, Rivals, Words};
use super::patterns::Matchers;
use super::token::{Kind, Token, Window};
use super::{Lexer, Lexicon, Row, swar};
use crate::definition::{MAIN_MODE, Mode, TerminalId};
use crate::text::{Input, SENTINEL};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
enum Class {
    General,
    White,
    /// This byte alone is the terminal.
    Single(TerminalId),
    Symbol,
    Word,
    Integer(TerminalId),
    Pattern,
    SymbolOrPattern,
}

pub(super) struct ModeLexer {
    classes: [Class; 256],
    /// A space if spaces are skipped, and else no byte.
    skipped_space: u16,
    /// The first byte of the decimal point if there are reals, and else the sentinel.
    decimal_point: u8,
    /// For each plain pattern, its terminal, or none if it is skipped.
    terminals: Vec<Option<TerminalId>>,
    asserts: bool,
    pub mode: Mode,
    pub matchers: Matchers,
}

impl ModeLexer {
    pub fn new(lexicon: &Lexicon, mode: Mode, work: usize) -> ModeLexer {
        let patterns = lexicon.mode_patterns(mode);
        let classify = |byte: u8| {
            let classic = if mode == MAIN_MODE { lexicon.class_of(byte) } else { None };
            match classic {
                Some(Class::White) => Class::White,
                _ if byte == SENTINEL || patterns.special_initials.contains(byte) => Class::General,
                None if patterns.plain.initials.contains(byte) => Class::Pattern,
                Some(class) if !patterns.plain.initials.contains(byte) => class,
                Some(Class::Symbol | Class::Single(_)) if lexicon.white(byte).is_none() => Class::SymbolOrPattern,
                _ => Class::General,
            }
        };
        let classes: [Class; 256] = std::array::from_fn(|byte| classify(byte as u8));
        let plain = patterns.plain_indices.iter().map(|&index| &lexicon.patterns[index as usize]);
        ModeLexer {
            skipped_space: if classes[usize::from(b' ')] == Class::White { u16::from(b' ') } else { u16::MAX },
            classes,
            decimal_point: lexicon.values.reals.map_or(SENTINEL, |_| lead(lexicon.settings.decimal_point)),
            terminals: plain.map(|pattern| (!pattern.skip).then(|| lexicon.terminal_of(pattern))).collect(),
            asserts: patterns.asserts,
            mode,
            matchers: Matchers::new(patterns, work),
        }
    }

    /// The terminal of the symbol or the pattern that wins, unless it is skipped, and its end.
    #[inline(never)]
    fn longer_of_both(&self, lexicon: &Lexicon, input: &Input<'_>, at: usize) -> Option<(Option<TerminalId>, usize)> {
        let window = Window { bytes: &input.bytes, end: input.end, complete: false, revision: &input.revision };
        let symbol = lexicon.symbols.longest(&window, at).ok()?.map(|(terminal, end)| (Some(terminal), end));
        let pattern = self.matchers.plain.quick_or_none(window.bytes, at, self.asserts)?;
        let pattern = pattern.filter(|&(end, _)| end > symbol.map_or(at, |(_, end)| end));
        pattern.map(|(end, which)| (self.terminals[which as usize], end)).or(symbol)
    }
}

impl Lexicon {
    /// What the classic lexer does with this first byte, if anything.
    fn class_of(&self, byte: u8) -> Option<Class> {
        let settings = &*self.settings;
        if settings.skip_white && matches!(byte, b' ' | b'\t' | b'\n') {
            return Some(Class::White);
        }
        let quotes = [(self.values.strings, settings.str_delim), (self.values.chars, settings.char_delim)];
        if self.may_begin_comment(byte)
            || quotes.iter().any(|&(terminal, delimiter)| terminal.is_some() && lead(delimiter) == byte)
        {
            return Some(Class::General);
        }
        let may_be_letter =
            if byte.is_ascii() { settings.begins_word(char::from(byte)) } else { settings.locale.unicode_letters };
        let token = if may_be_letter && (self.values.ids.is_some() || self.keywords.initials.contains(byte)) {
            Some(if byte.is_ascii() { Class::Word } else { Class::General })
        } else if byte.is_ascii_digit() {
            self.values.ints.map(Class::Integer).or(self.values.reals.map(|_| Class::General))
        } else {
            self.white(byte).map(Class::Single)
        };
        match token {
            _ if !self.symbols.begin_with(byte) => token,
            Some(_) => Some(Class::General),
            None => Some(self.symbols.lone(byte).map_or(Class::Symbol, Class::Single)),
        }
    }
}

impl Lexer {
    pub fn mode(&self) -> Mode {
        self.active.mode
    }

    /// Only the contextual lexer minds the row.
    pub fn openings(&mut self, lexicon: &Lexicon, row: Row, automata: &mut Automata) -> Openings {
        if lexicon.is_contextual() {
            return self.contextual.openings(row, automata);
        }
        let (mode, (places, fold)) = (&mut *self.active, lexicon.keywords.brief());
        let words =
            Rc::new(Words { places, fold, underscore: lexicon.settings.underline_char, id: lexicon.values.ids });
        Openings::new(|byte| match mode.classes[usize::from(byte)] {
            Class::General => None,
            Class::Word => Some(Opening::Word(words.clone())),
            Class::White => Some(Opening::White),
            Class::Single(terminal) => Some(Opening::Single(terminal)),
            Class::Integer(terminal) => Some(Opening::Integer(terminal, mode.decimal_point)),
            class @ (Class::Symbol | Class::Pattern | Class::SymbolOrPattern) => {
                let mut rivals = Rivals { literal_wins_tie: true, ..Rivals::default() };
                if class != Class::Pattern {
                    rivals.literals = lexicon.symbols.literals(byte)?;
                }
                if class != Class::Symbol {
                    (!mode.asserts).then_some(())?;
                    rivals.node = automata.after(0, &mut mode.matchers.plain, byte)?;
                    rivals.outcomes =
                        mode.terminals.iter().map(|it| it.map_or(Outcome::Skip, Outcome::Token)).collect();
                }
                Some(Opening::Rivals(rivals))
            }
        })
    }

    /// The next token from `at` on, or the place from which the full scan has to go on.
    #[inline(always)]
    pub fn quick(&self, lexicon: &Lexicon, input: &Input<'_>, mut at: usize) -> Result<Token, usize> {
        let (mode, bytes) = (&*self.active, &input.bytes[..]);
        let Some(&[first, second]) = bytes.get(at..at + 2) else { return Err(at) };
        // Most tokens have one space before them or none, and a sum cannot be mispredicted.
        let is_space = u16::from(first) == mode.skipped_space;
        at += usize::from(is_space);
        let mut byte = select_unpredictable(is_space, second, first);
        loop {
            match mode.classes[usize::from(byte)] {
                Class::General => return Err(at),
                Class::White => at += 1 + swar::spaces_at(bytes, at + 1),
                Class::Single(terminal) => return Ok(Token::new(terminal, Kind::Plain, at..at + 1)),
                Class::Symbol => {
                    let window = Window { bytes, end: input.end, complete: false, revision: &input.revision };
                    let Ok(Some((terminal, end))) = lexicon.symbols.longest(&window, at) else { return Err(at) };
                    return Ok(Token::new(terminal, Kind::Plain, at..end));
                }
                Class::Word => {
                    let Some(block) = bytes[at..].first_chunk::<16>() else { return Err(at) };
                    let underscore = lexicon.settings.underline_char;
                    let mut len = swar::leading_word(swar::load(block, 0), underscore);
                    if len == 8 {
                        len += swar::leading_word(swar::load(block, 8), underscore);
                    } else if block[len].is_ascii()
                        && let Some((is_keyword, keyword)) = lexicon.keywords.find_brief(swar::load(block, 0), len)
                    {
                        let id = lexicon.values.ids.or(is_keyword.then_some(keyword)).ok_or(at)?;
                        let (terminal, kind) = select_unpredictable(is_keyword, (keyword, Kind::Plain), (id, Kind::Id));
                        return Ok(Token::new(terminal, kind, at..at + len));
                    }
                    if !block.get(len).is_some_and(u8::is_ascii) {
                        return Err(at);
                    }
                    return match (lexicon.keywords.find_short(block, len), lexicon.values.ids) {
                        (Some(terminal), _) => Ok(Token::new(terminal, Kind::Plain, at..at + len)),
                        (None, Some(terminal)) => Ok(Token::new(terminal, Kind::Id, at..at + len)),
                        (None, None) => Err(at),
                    };
                }
                Class::Integer(terminal) => {
                    let len = swar::leading_digits(swar::load(bytes, at));
                    let next = bytes[at + len];
                    if len == 8 || next == SENTINEL || next == mode.decimal_point {
                        return Err(at);
                    }
                    return Ok(Token::new(terminal, Kind::Int, at..at + len));
                }
                Class::Pattern => {
                    let Some((end, which)) = mode.matchers.plain.quick(bytes, at, mode.asserts) else { return Err(at) };
                    match mode.terminals[which as usize] {
                        Some(terminal) => return Ok(Token::new(terminal, Kind::Plain, at..end)),
                        None => at = end,
                    }
                }
                Class::SymbolOrPattern => match mode.longer_of_both(lexicon, input, at).ok_or(at)? {
                    (Some(terminal), end) => return Ok(Token::new(terminal, Kind::Plain, at..end)),
                    (None, end) => at = end,
                },
            }
            byte = bytes[at];
        }
    }
}
