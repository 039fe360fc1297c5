//! `Unmatched`: finds the places at which the start rule is worth trying, and copies or drops the text between.

use memchr::memmem::Finder;

use super::state::{Place, Resort};
use super::{Halt, Kit, PegParser, Pending};
use crate::definition::{Sort, Unmatched, terminal};
use crate::diagnostic::Result;
use crate::grammar::peg::{END_SIGN, Program};
use crate::lexer::{Kind, Token, Window};
use crate::parse::Machine;
use crate::parse::contest::Snag;
use crate::text::{ByteSet, boundary_before, first_char, is_combining_mark, is_continuation};

/// The vector search for what a match can begin with.
pub(super) enum Seeker {
    Text(Box<Finder<'static>>),
    Few(Vec<u8>),
    /// The bytes that begin no match.
    Others(Box<ByteSet>),
}

impl Seeker {
    pub fn new(program: &Program, optimises: bool) -> Seeker {
        let begins = |byte: &u8| !is_continuation(*byte) && (!optimises || program.first.contains((*byte).into()));
        let (firsts, others): (Vec<u8>, Vec<u8>) = (0..END_SIGN as u8).partition(begins);
        if optimises && program.prefix.len() > 1 {
            return Seeker::Text(Box::new(Finder::new(&program.prefix).into_owned()));
        } else if (1..=3).contains(&firsts.len()) {
            return Seeker::Few(firsts);
        }
        let mut set = ByteSet::without(&[(0, u8::MAX)]);
        others.into_iter().for_each(|byte| set.insert(byte));
        Seeker::Others(Box::new(set))
    }

    /// The first place in the range at which a match may begin or, as an error, how far there is surely none.
    fn find(&self, window: &Window<'_>, from: usize) -> Result<usize, usize> {
        let text = &window.bytes[from..window.end];
        let found = match self {
            Seeker::Text(finder) => {
                let unsure = if window.complete { 0 } else { text.len().min(finder.needle().len() - 1) };
                let is_cut = |&at: &usize| finder.needle().starts_with(&window.bytes[at..window.end]);
                let sure = || (window.end - unsure..window.end).find(is_cut).unwrap_or(window.end);
                return finder.find(text).map(|at| from + at).ok_or_else(sure);
            }
            Seeker::Few(bytes) => match bytes[..] {
                [one, two, three] => memchr::memchr3(one, two, three, text),
                [one, two] => memchr::memchr2(one, two, text),
                _ => memchr::memchr(bytes[0], text),
            },
            Seeker::Others(others) => {
                Some(others.skip(window.bytes, from, window.end) - from).filter(|&at| at < text.len())
            }
        };
        found.map(|at| from + at).ok_or(window.end)
    }
}

fn is_word_at(bytes: &[u8], at: usize) -> bool {
    match bytes[at] {
        byte @ ..0x80 => byte.is_ascii_alphanumeric() || byte == b'_',
        0xff => false,
        _ => first_char(&bytes[at..]).is_some_and(|it| it.is_alphanumeric() || is_combining_mark(it)),
    }
}

impl Machine<'_> {
    /// Begins the next try, from the matcher's place on. After a stall it can be asked again.
    pub(super) fn seek(&mut self, parser: &mut PegParser, kit: &Kit) -> Result<Option<Halt>, Snag> {
        let Some(seeker) = &kit.seeker else { return Ok(None) };
        let mut at = parser.state.place.at as usize;
        let found = loop {
            let (window, from) = (self.vm.scanner.window(), at);
            let found = seeker.find(&window, at);
            let reached = found.unwrap_or_else(|sure| sure);
            if let Some(closer) = self.closer_among(from..(reached + 1).min(window.end))? {
                break Err(closer);
            }
            self.vm.scanner.at = reached;
            let window = self.vm.scanner.window();
            if found.is_err() {
                parser.state.place.at = reached as u32;
                break Err(window.at_end().map(|()| reached)?);
            } else if !(is_word_at(window.bytes, boundary_before(window.bytes, reached - 1))
                && is_word_at(window.bytes, reached)
                && reached > parser.start as usize)
            {
                break Ok(reached);
            }
            // The rest of the word is no better.
            let rest = window.bytes[reached + 1..window.end].iter();
            at = reached + 1 + rest.take_while(|&&byte| is_continuation(byte)).count();
            while self.embeds.open.is_empty() && at < window.end && window.bytes[at].is_ascii_alphanumeric() {
                at += 1;
            }
        };
        let state = &mut parser.state;
        state.place = Place { at: found.unwrap_or_else(|end| end) as u32, is_tight: true, ..Place::default() };
        if let Err(end) = found {
            parser.end = Token::new(terminal::END, Kind::Plain, end..end);
            return Ok(Some(Halt::Finished));
        }
        state.try_aside(Resort::Seek);
        state.pc = state.pc.next();
        Ok(None)
    }

    /// The first closer of the embed that begins in the range.
    fn closer_among(&mut self, range: std::ops::Range<usize>) -> Result<Option<usize>, Snag> {
        let Some(block) = self.embeds.open.last().filter(|block| !block.embed.raw) else { return Ok(None) };
        let (first, mut from) = (block.embed.closer.as_bytes()[0], range.start);
        while let Some(offset) = memchr::memchr(first, &self.vm.scanner.input.bytes[from..range.end]) {
            if self.is_closer_at(from + offset)? {
                return Ok(Some(from + offset));
            }
            from += offset + 1;
        }
        Ok(None)
    }

    /// Goes on after the first character of a try that has failed.
    pub(super) fn miss(&mut self, parser: &mut PegParser) {
        let (state, bytes) = (&mut parser.state, &self.vm.scanner.input.bytes);
        let rest = bytes[state.place.at as usize + 1..].iter().take_while(|&&byte| is_continuation(byte));
        state.place.at += 1 + rest.count() as u32;
        state.pc = Default::default();
    }

    /// The start rule has matched. False if it has read no text, and so does not count.
    pub(super) fn take_match(&mut self, parser: &mut PegParser, kit: &Kit) -> Result<bool> {
        let Some(choice) = parser.state.pop_choice() else { return Ok(false) };
        if parser.state.place.at == choice.place.at {
            parser.state.go_back(choice.place, choice.depths);
            self.miss(parser);
            return Ok(false);
        }
        self.pass_unmatched(parser, choice.place.at)?;
        parser.state.pc = Default::default();
        let gives = self.vm.current.dialect.definition.sort(kit.purpose.start) == Sort::Gives;
        parser.pending = if gives { Pending::Result } else { Pending::Nothing };
        Ok(true)
    }

    /// Copies or drops the text from the last match to the index. The walk must have played all before it.
    pub(super) fn pass_unmatched(&mut self, parser: &mut PegParser, until: u32) -> Result<()> {
        let range = parser.settled as usize..until as usize;
        if range.is_empty() {
            return Ok(());
        }
        let settings = self.vm.settings();
        if settings.unmatched == Unmatched::Copy && !settings.ignore_out_terms {
            match settings.keep_line_ends {
                true => self.vm.write_text(&self.vm.text_of(range))?,
                false => self.vm.output.write(&self.vm.scanner.input.bytes, range)?,
            }
        }
        parser.settled = until;
        self.walk.pass_to(until);
        Ok(())
    }
}
