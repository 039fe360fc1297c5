//! Guesses at the cause of a syntax error.

use std::collections::BTreeSet;

use unicode_segmentation::UnicodeSegmentation;

use super::syntax::{Mistake, either};
use crate::compile::Walk;
use crate::definition::{TerminalId, quoted, terminal};
use crate::diagnostic::{Diagnostic, Excerpt, did_you_mean};
use crate::dialect::Dialect;
use crate::grammar::{Edge, Reads};
use crate::lexer::{Kind, Token};
use crate::parse::Machine;
use crate::text::{SENTINEL, boundary_before, utf8};

const MOST_MISSING: usize = 3;
const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

impl Machine<'_> {
    /// Shows the token before the mistake if that is on another line, since something may be missing after it.
    pub(crate) fn after_previous(&mut self, error: Diagnostic, token: Token, previous: Token) -> Diagnostic {
        let (input, is_end) = (&mut self.vm.scanner.input, token.terminal == terminal::END);
        // A line end or a dedent shows nothing, so the last text before it stands in.
        let floor = previous.range().start.saturating_sub(Excerpt::WINDOW);
        let before = &input.bytes[floor..previous.range().end];
        let Some(last) = before.iter().rposition(|byte| !byte.is_ascii_whitespace()) else { return error };
        let (last, line) = (floor + last, input.position(token.range().start).line);
        if input.bytes[last] == SENTINEL || !input.bytes[last..token.range().start].contains(&b'\n') {
            return error;
        }
        let text = input.bytes.get(previous.range().start..last).unwrap_or_default();
        let is_long = text.len() >= Excerpt::WINDOW || text.contains(&b'\n');
        let label = if is_end && !self.is_closer(token) { "the input ends after this" } else { "it comes after this" };
        let excerpt = match last >= previous.range().start {
            true if is_long => self.vm.excerpt(boundary_before(&self.vm.scanner.input.bytes, last)..last + 1),
            true => self.vm.excerpt(previous.range()),
            false if is_end => self.excerpt_before(previous, last + 1..last + 1),
            false => return error,
        };
        if excerpt.place.line < line { error.showing(excerpt.labelled(label)) } else { error }
    }

    /// For text that is a little before a token, where the input no longer counts lines and columns.
    fn excerpt_before(&mut self, token: Token, range: std::ops::Range<usize>) -> Excerpt {
        let (mut excerpt, at) = (self.vm.excerpt(range.clone()), self.vm.scanner.input.position(token.range().start));
        let between = utf8(&self.vm.scanner.input.bytes[range.start..token.range().start]);
        let lines = between.matches('\n').count() as u64;
        excerpt.place.line = at.line.saturating_sub(lines).max(1);
        excerpt.place.column = match lines {
            0 => at.column.saturating_sub(between.graphemes(true).count() as u64).max(1),
            _ => excerpt.text[..excerpt.marked.start].graphemes(true).count() as u64 + 1,
        };
        excerpt
    }

    /// Marks the byte at `at`, in or before `previous`. In a long line it shares the token's window if it can.
    fn beside(&mut self, at: usize, previous: Token, token: Token, shown: &Excerpt) -> Excerpt {
        let own = match at >= previous.range().start {
            true => self.vm.excerpt(at..at + 1),
            false => self.excerpt_before(previous, at..at + 1),
        };
        match shown.marked.start.checked_sub(token.range().start - at) {
            Some(start)
                if shown.text.as_bytes()[start] == self.vm.scanner.input.bytes[at]
                    && own.place.line == shown.place.line =>
            {
                Excerpt { text: shown.text.clone(), marked: start..start + 1, ..own }
            }
            _ => own,
        }
    }

    /// Advice for input that ends inside a rule that began with one literal, and still needs another.
    pub(super) fn with_open_text(&mut self, mut error: Diagnostic, walks: &[Walk], previous: Token) -> Diagnostic {
        let Some((opener, closer)) = self.open_delimiters(walks) else { return error };
        // Such text does not nest, so it began at the first opener after the last closer.
        let read = &self.vm.scanner.input.bytes[..previous.range().end];
        let holds = |at: usize, mark: &str| read[at..].starts_with(mark.as_bytes());
        let since = (0..read.len()).rev().take_while(|&at| read[at] != SENTINEL && !holds(at, &closer));
        if let Some(at) = since.filter(|&at| holds(at, &opener)).last().filter(|&at| at <= previous.range().start) {
            error = error.showing(self.excerpt_before(previous, at..at + opener.len()).labelled("this is still open"));
        }
        let (opener, closer) = (quoted(&opener), quoted(&closer));
        let help = format!("a {opener} is still open, and takes in all the text after it; close it with {closer}");
        error.0.helps = vec![help];
        error
    }

    fn open_delimiters(&self, walks: &[Walk]) -> Option<(String, String)> {
        let Dialect { grammar, definition, .. } = &self.vm.current.dialect;
        let walk = walks.iter().find(|walk| !grammar.is_nullable(walk.nonterminal, walk.state))?;
        let automaton = grammar.automaton(walk.nonterminal);
        let shape = |edge: &Edge| match grammar.reads(edge) {
            Reads::Terminal(id) => definition.shapes_of(id).next().map(String::from),
            _ => None,
        };
        let [closer] = &automaton.state(walk.state).edges[..] else { return None };
        let way =
            std::iter::successors(automaton.state(walk.state).parent, |&(state, _)| automaton.state(state).parent);
        let (root, first) = way.last()?;
        Some((shape(&automaton.state(root).edges[first as usize])?, shape(closer)?))
    }

    /// `missing` names the terminals that the token could follow.
    pub(crate) fn advised(
        &mut self,
        mut error: Diagnostic,
        mistake: &Mistake,
        expected: &BTreeSet<TerminalId>,
        missing: &[String],
    ) -> Diagnostic {
        let Mistake { token, previous, .. } = *mistake;
        if token.terminal == terminal::BAD && token.kind != Kind::Unexpected {
            return error;
        }
        let in_scanner = match self.vm.current.dialect.lexicon.is_contextual() {
            true => match self.refused_in_context(error, token, expected) {
                Ok(explained) => return explained,
                Err(unexplained) => {
                    error = unexplained;
                    None
                }
            },
            false => self.skipped_white(token, previous, expected).or_else(|| self.lost_match(token, expected)),
        };
        let is_explained = in_scanner.is_some();
        if let Some((note, help)) = in_scanner {
            error = error.note(note).help(help);
        }
        let definition = &self.vm.current.dialect.definition;
        let is_expected = |shape: &str| expected.iter().any(|&id| definition.shapes_of(id).any(|it| it == shape));
        let text = self.abridged_text(token);
        let shapes = || expected.iter().flat_map(|&id| definition.shapes_of(id));
        let is_word = text.chars().next().is_some_and(char::is_alphabetic);
        let is_keyword = is_word && definition.shapes_of(token.terminal).next().is_some();
        let wants_name = self.vm.settings().ids.terminal().is_some_and(|id| expected.contains(&id));
        // Where several closers may come, as in a comment, they are text and tell nothing.
        let closers: Vec<_> = BRACKETS.into_iter().filter(|(_, closer)| is_expected(closer)).collect();
        let unclosed = closers.first().copied().filter(|_| closers.len() == 1 || !missing.is_empty());
        let is_telling = (1..=MOST_MISSING).contains(&missing.len());
        let stray = BRACKETS.into_iter().find(|(_, closer)| *closer == text);
        let help = if let Some(slip) = self.slip_in_rules(mistake, expected) {
            slip
        } else if let Some(guess) = did_you_mean(&text, shapes()).filter(|_| is_word && !is_keyword) {
            guess
        } else if let Some(guess) = self.misspelt_before(previous, token.terminal) {
            guess
        } else if let Some((opener, closer)) = unclosed.filter(|(_, it)| !is_telling || missing.contains(&quoted(it))) {
            if let Some(at) = self.opener_before(previous, (opener, closer)) {
                let excerpt = self.beside(at, previous, token, &error.0.excerpts[0]);
                error = error.showing(excerpt.labelled("this is still open"));
            }
            format!(
                "a {} is still open; close it with {}, or correct what stands inside",
                quoted(opener),
                quoted(closer)
            )
        } else if expected.len() == 1 && expected.contains(&terminal::END) && self.embeds.open.is_empty() {
            "the text is complete before this; remove the rest, or leave it unread with `--allow-trailing`".into()
        } else if let Some((opener, _)) = stray.filter(|_| expected.contains(&terminal::END)) {
            format!("no {} is open here; add it, or remove this", quoted(opener))
        } else if is_keyword && wants_name {
            format!("if `{text}` is meant as a name, choose another, since it is a keyword; else something is missing")
        } else if is_explained && missing.iter().all(|name| error.0.notes.iter().any(|it| it.starts_with(name))) {
            return error;
        } else if is_telling {
            format!("is {} missing before this?", either(missing, usize::MAX))
        } else if token.terminal == terminal::END {
            "the text stops short; add what is missing or, if it is right, make the rest of the rule optional".into()
        } else if let Some(guess) = self.keyword_as_name(mistake) {
            guess
        } else {
            "correct the text or, if it is right, the rule; `--trace` shows how the parser got here".into()
        };
        error.help(help)
    }

    /// A note and a help, if an expected terminal is white space and some was skipped before the token.
    fn skipped_white(
        &self,
        token: Token,
        previous: Token,
        expected: &BTreeSet<TerminalId>,
    ) -> Option<(String, &'static str)> {
        let dialect = &self.vm.current.dialect;
        let gap = self.vm.scanner.input.bytes.get(previous.range().end..token.range().start)?;
        if !self.vm.settings().skip_white || !gap.iter().any(u8::is_ascii_whitespace) {
            return None;
        }
        let has_white_shape = |id| dialect.definition.shapes_of(id).any(|shape| shape.starts_with([' ', '\t', '\n']));
        let &id = expected.iter().find(|&&id| dialect.lexicon.skips(id) || has_white_shape(id))?;
        let note = format!("{} is white space, which this language skips", dialect.definition.describe_terminal(id));
        Some((note, "set `SkipWhiteChars = No` in the langfile, so that white space reaches the rules"))
    }

    /// A note and a help, if an expected terminal matches where the token begins.
    fn lost_match(&self, token: Token, expected: &BTreeSet<TerminalId>) -> Option<(String, &'static str)> {
        let dialect = &self.vm.current.dialect;
        let losers =
            dialect.lexicon.losers(token.terminal, self.vm.scanner.text(token), self.vm.scanner.context.now.mode);
        let loser = losers.into_iter().find(|id| expected.contains(id))?;
        let [loser, winner] = [loser, token.terminal].map(|id| dialect.definition.describe_terminal(id));
        let note = format!(
            "{loser} matches here too, but lost to {winner}:\n\
             the longest match wins, and on a tie a keyword or symbol, then the earlier pattern"
        );
        Some((note, "if the text is right, narrow a pattern or give it a mode of its own; `--tokens` shows the tokens"))
    }

    pub(crate) fn nearest_keyword(&self, word: &str, fits: impl Fn(TerminalId) -> bool) -> Option<String> {
        let keywords = self.vm.current.dialect.definition.keywords.values().flat_map(|shapes| shapes.iter());
        let near = keywords.filter(|shape| did_you_mean(word, [&*shape.text]).is_some() && fits(shape.terminal.id));
        did_you_mean(word, near.map(|shape| &*shape.text))
    }

    /// A misspelt keyword passes for an identifier, and then the token after it is refused.
    fn misspelt_before(&self, previous: Token, found: TerminalId) -> Option<String> {
        let (grammar, definition) = (&self.vm.current.dialect.grammar, &self.vm.current.dialect.definition);
        let can_precede = |keyword: TerminalId| {
            definition.rules.keys().any(|&rule| {
                let edges = grammar.automaton(rule).states.iter().flat_map(|state| &state.edges);
                edges.filter(|edge| grammar.reads(edge) == Reads::Terminal(keyword)).any(|edge| {
                    grammar.first_from(rule, edge.to).contains(found)
                        || (grammar.is_nullable(rule, edge.to) && grammar.follow(rule).contains(found))
                })
            })
        };
        let word = self.abridged_text(previous);
        let is_name = matches!(previous.kind, Kind::Id | Kind::Fetched);
        let guess = is_name.then(|| self.nearest_keyword(&word, can_precede))??;
        Some(format!("`{word}` before it was read as an identifier; {guess}"))
    }

    /// The open bracket, if it is near and no string or comment could mislead the count.
    fn opener_before(&self, previous: Token, (opener, closer): (&str, &str)) -> Option<usize> {
        let (settings, bytes) = (self.vm.settings(), &self.vm.scanner.input.bytes);
        let comments = settings.comments.iter().map(|(_, closer)| closer).chain([&settings.comment_line]);
        let misleading: Vec<String> = comments
            .filter(|mark| !mark.is_empty())
            .cloned()
            .chain([settings.str_delim, settings.char_delim].map(String::from))
            .collect();
        let (floor, mut depth) = (previous.range().start.saturating_sub(Excerpt::WINDOW), 0_usize);
        for at in (floor..previous.range().end).rev() {
            let rest = &bytes[at..];
            if matches!(rest[0], b'\n' | SENTINEL) || misleading.iter().any(|mark| rest.starts_with(mark.as_bytes())) {
                break;
            } else if rest.starts_with(closer.as_bytes()) {
                depth += 1;
            } else if rest.starts_with(opener.as_bytes()) {
                let Some(outer) = depth.checked_sub(1) else { return Some(at) };
                depth = outer;
            }
        }
        None
    }
}
