//! Why the lexer did not give the token that was needed.

use std::collections::BTreeSet;

use super::errors::text_name;
use super::syntax::either;
use crate::definition::{Pattern, TerminalId, quoted, terminal};
use crate::diagnostic::{Code, Diagnostic};
use crate::lexer::{Miss, Token};
use crate::parse::Machine;

/// After this many mistakes no text is read again for a message, which could take quadratic time.
const MOST_EXPLAINED: u64 = 100;

impl Machine<'_> {
    /// The pattern that came farthest where the token begins, if it read all of that.
    pub(super) fn miss_at(&self, token: Token, took_part: impl Fn(&Pattern) -> bool) -> Option<Miss> {
        let (scanner, lexicon) = (&self.vm.scanner, &self.vm.current.dialect.lexicon);
        let place =
            (self.recovery.count < MOST_EXPLAINED).then_some((token.range().start, scanner.context.now.mode))?;
        let miss = lexicon.nearest_miss(&scanner.window(), place, took_part, self.vm.limits.work)?;
        (miss.is_refused || miss.at >= token.range().end).then_some(miss)
    }

    /// What became of the pattern, to follow "this" or "it".
    pub(super) fn account_of(&self, miss: &Miss) -> String {
        let name = self.vm.current.dialect.definition.describe_terminal(miss.pattern.terminal.id);
        match self.character_at(miss.at) {
            _ if miss.is_refused => format!("matches {name}, whose condition refuses it"),
            Some(next) => format!("begins like {name}, which cannot go on with {}", text_name(&next)),
            None => format!("begins like {name}, but the input ends"),
        }
    }

    /// Marks the place where the pattern went wrong, and the pattern.
    pub(super) fn with_miss(&mut self, mut error: Diagnostic, miss: &Miss) -> Diagnostic {
        if miss.is_refused {
            return error.at(&miss.pattern.site, "it does not count here").help("correct the text or the condition");
        }
        let end = miss.at + self.character_at(miss.at).map_or(0, |next| next.len());
        error = error.showing(self.vm.excerpt(miss.at..end).labelled("it goes wrong here"));
        error
            .at(&miss.pattern.site, "this is the pattern")
            .help("correct the text there or, if it is right, the pattern")
    }

    fn character_at(&self, at: usize) -> Option<String> {
        self.vm.scanner.window().char(at).ok().flatten().map(String::from)
    }

    /// Explains text that the contextual lexer has refused. It gives the error back if it has nothing to add.
    pub(super) fn refused_in_context(
        &mut self,
        error: Diagnostic,
        token: Token,
        expected: &BTreeSet<TerminalId>,
    ) -> Result<Diagnostic, Diagnostic> {
        let (dialect, text) = (&self.vm.current.dialect, self.abridged_text(token));
        let is_white = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_whitespace());
        if is_white && dialect.definition.settings.skip_white {
            let is_line_end = text == "\n" && dialect.lexicon.tables().line_end.is_some();
            return match () {
                _ if is_line_end => Ok(error
                    .note(r#"line ends are not skipped, since a rule has "\n""#)
                    .help(r#"join the lines or, if the text is right, allow one here with `"\n"?`"#)),
                _ if dialect.lexicon.tables().has_tight_rules && token.terminal == terminal::BAD => Ok(error
                    .note("nothing is skipped inside a `tight` rule")
                    .help("remove the white space or, if it is right, put that part in a `loose` rule")),
                _ => Err(error),
            };
        }
        let shapes = expected.iter().flat_map(|&id| dialect.definition.shapes_of(id));
        let is_start =
            |shape: &&str| shape.chars().nth(1).is_some() && text.len() > shape.len() && text.starts_with(shape);
        if let Some(word) = shapes.filter(is_start).max_by_key(|shape| shape.len()).map(quoted) {
            return Err(error.note(format!("{word} is a word, so it does not match before a letter, a digit or `_`")));
        }
        match self.miss_at(token, |pattern| expected.contains(&pattern.terminal.id)) {
            Some(miss) => Ok(self.with_miss(error.note(format!("this {}", self.account_of(&miss))), &miss)),
            None => Err(error),
        }
    }

    /// The token reaches from the start of the rule to the text that it cannot go on with.
    pub(super) fn skip_rule_not_finished(&mut self, token: Token) -> Diagnostic {
        let (unfinished, definition) = (self.hand.unfinished.unwrap_or_default(), &self.vm.current.dialect.definition);
        let set = self.built.lexer.contextual.set(unfinished.expected);
        let expected = definition.terminals.declared().map(|(id, _)| id).filter(|&id| set.contains(id)).collect();
        let label = format!("`{}` begins here", definition.nonterminals.name(unfinished.rule));
        let (names, start, end) =
            (either(&self.names_of_all(&expected), usize::MAX), token.start as usize, token.end as usize);
        let next = self.character_at(end);
        let found = next.as_ref().map_or("the end of input".into(), |next| text_name(next));
        Diagnostic::error(Code::UnexpectedInput, format!("expected {names}, but found {found}"))
            .showing(self.vm.excerpt(end..end + next.map_or(0, |next| next.len())))
            .showing(self.vm.excerpt(start..start + unfinished.opener_len).labelled(label))
            .help("a `skip` rule that has begun must be finished")
    }
}
