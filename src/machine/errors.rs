//! Words the errors of a run, and finds their places.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Machine;
use crate::compile::{self, Failure, NO_TABLE, PointId, Walker};
use crate::definition::{Id, Instruction, terminal};
use crate::diagnostic::{Code, Diagnostic, Excerpt};
use crate::grammar::LOOP;
use crate::lexer::{Kind, Token};
use crate::value::Text;

impl Machine<'_> {
    pub(super) fn excerpt(&mut self, range: Range<usize>) -> Excerpt {
        self.scanner.input.excerpt(&self.options.source_name, range)
    }

    pub(super) fn last_excerpt(&mut self) -> Excerpt {
        self.excerpt(self.guarded.unwrap_or(self.scanner.last()).range())
    }

    /// Gives an error that ends the run a place in the source, if it has none there.
    pub(super) fn placed(&mut self, error: Diagnostic) -> Diagnostic {
        let is_placed = error.0.excerpts.iter().any(|excerpt| excerpt.place.file == self.options.source_name);
        if is_placed || error.code() == Some(Code::CannotWrite) {
            error
        } else {
            error.showing_first(self.last_excerpt())
        }
    }

    #[cold]
    pub(super) fn in_instruction(&mut self, error: Diagnostic, instruction: &Instruction) -> Diagnostic {
        const CALLS_SHOWN: usize = 4;
        if matches!(error.code(), Some(Code::CannotWrite | Code::Encoding)) {
            return error;
        }
        let mut error = self.placed(error);
        let place = instruction.site.place();
        if error.code() != Some(Code::Failed) && !error.0.excerpts.iter().any(|excerpt| excerpt.place == place) {
            error = error.at(&instruction.site, "in this instruction");
        }
        let callers = self.callers.iter().rev().filter_map(|caller| caller.instruction(&self.version.dialect.stream));
        let error = callers.take(CALLS_SHOWN).fold(error, |error, caller| error.at(&caller.site, "called from here"));
        match self.callers.len().saturating_sub(CALLS_SHOWN) {
            0 => error,
            more => error.note(format!("{more} more calls are open")),
        }
    }

    /// For an error in the switch that the innermost program waits for.
    pub(super) fn in_waiting_instruction(&mut self, error: Diagnostic) -> Diagnostic {
        match self.callers.pop().and_then(|caller| caller.instruction(&self.version.dialect.stream).cloned()) {
            Some(instruction) => self.in_instruction(error, &instruction),
            None => error,
        }
    }

    pub(super) fn bad_text(&mut self, token: Token) -> Diagnostic {
        let text = self.quoted(token);
        let (code, message, help) = match token.kind {
            Kind::UnknownWord => {
                (Code::UnknownWord, format!("unknown word {text}"), "it is no keyword, and `IdName` is not set")
            }
            Kind::UnknownNumber => {
                (Code::UnknownWord, format!("unknown number {text}"), "numbers need `IntName` or `RealName`")
            }
            Kind::OpenString => (Code::NotClosed, "this string is not closed".into(), "add its closing delimiter"),
            Kind::OpenChar => {
                (Code::NotClosed, "this character is not closed".into(), "one character stands between the delimiters")
            }
            Kind::OpenComment => (Code::NotClosed, "this comment is not closed".into(), "add its closer"),
            Kind::OpenPattern => {
                (Code::NotClosed, "this is not closed".into(), "add the text that its pattern has after `until`")
            }
            Kind::OutOfRange => {
                (Code::NumberRange, format!("{text} is out of range"), "integers and reals have 64 bits")
            }
            Kind::BadDedent => {
                (Code::BadDedent, "this line goes back to no open level".into(), "indent it like a line above")
            }
            Kind::MixedTabs => (
                Code::BadDedent,
                "the level of this line depends on the width of a tab".into(),
                "indent it with the same tabs and spaces as the lines above",
            ),
            _ => (Code::UnknownCharacter, format!("unknown character {text}"), "no symbol or pattern begins with it"),
        };
        Diagnostic::error(code, message).showing(self.excerpt(token.range())).help(help)
    }

    fn quoted(&self, token: Token) -> String {
        format!("`{}`", Text::from_bytes(self.scanner.text(token)).abridged())
    }

    pub(super) fn block_not_closed(&mut self) -> Diagnostic {
        let error = Diagnostic::error(Code::UnexpectedInput, "the input ends inside an embedded block");
        let error = error.showing(self.excerpt(self.scanner.token.range()));
        let Some(block) = self.blocks.last() else { return error };
        let (embed, at) = (&block.embed, block.opened_at);
        error.help(format!(
            "close the `{}` of line {}, column {} with `{}`",
            embed.opener, at.line, at.column, embed.closer
        ))
    }

    pub(super) fn syntax_error(&mut self, code: &mut compile::Code, failure: &Failure, point: PointId) -> Diagnostic {
        let names = &self.version.dialect.definition.nonterminals;
        let (index, expected) = match failure {
            Failure::NoRules(nonterminal) => {
                return Diagnostic::error(Code::NoRules, format!("`{}` has no rules yet", names.name(*nonterminal)))
                    .help("give it a rule, in the langfile or by a change before the parser gets here");
            }
            Failure::Removed(name) => {
                return Diagnostic::error(
                    Code::RuleRemoved,
                    format!("the rule of `{name}` that is in progress was removed"),
                )
                .help(
                    "remove a rule only when the parser is not in it, or bring it back before the parser returns to it",
                );
            }
            Failure::Chained => {
                let token = self.scanner.token;
                return Diagnostic::error(
                    Code::UnexpectedInput,
                    format!("{} cannot follow an operator of its level", self.quoted(token)),
                )
                .showing(self.excerpt(token.range()))
                .help("these operators do not associate; use parentheses");
            }
            Failure::Unexpected(0, _) => (0, self.expected(code, point)),
            Failure::Unexpected(index, expected) => (*index, expected.iter().copied().collect()),
        };
        let token = self.scanner.unmatched().nth(index).unwrap_or(self.scanner.token);
        let definition = &self.version.dialect.definition;
        let expected: Vec<String> =
            expected.iter().filter(|&&id| id != terminal::HOLE).map(|&id| definition.describe_terminal(id)).collect();
        let expected = format!("expected {}", expected.join(", "));
        if token.terminal == terminal::BAD {
            return self.bad_text(token).note(expected);
        }
        let found = definition.describe_terminal(token.terminal);
        Diagnostic::error(Code::UnexpectedInput, format!("{expected}, but found {found}"))
            .showing(self.excerpt(token.range()))
    }

    /// All that the parser would have taken when it first looked at the token in hand.
    fn expected(&mut self, code: &mut compile::Code, point: PointId) -> BTreeSet<Id> {
        let (point, depth) = match self.asked {
            (NO_TABLE, _) => (point, self.frames.depth),
            (table, depth) => (code.table(table).0, depth),
        };
        let dialect = &self.version.dialect;
        let mut walker = Walker { dialect, points: &mut self.points, atlas: &mut code.atlas, limits: self.limits };
        let (mut below, mut expected) = (self.frames.unwind(point, depth), BTreeSet::new());
        while let Some(node) = below(walker.points) {
            if node.is_outside() {
                expected.insert(terminal::END);
                break;
            }
            let Ok(walk) = walker.resume(&node) else { break };
            if walk.state != LOOP {
                expected.extend(dialect.grammar.first_from(walk.nonterminal, walk.state).iter());
            }
            if !dialect.grammar.is_nullable(walk.nonterminal, walk.state) {
                break;
            }
            let rounds = dialect.grammar.first_from(walk.nonterminal, LOOP).iter();
            expected.extend(rounds.filter(|&id| !walker.binds_too_loosely(&walk, id) && !walker.chains(&walk, id)));
        }
        expected
    }
}
