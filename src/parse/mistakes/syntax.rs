//! Words syntax errors: what was found, what could have come there, and which rules were open.

use std::collections::BTreeSet;

use super::errors::text_name;
use crate::compile::{self, Failure, Move, NO_TABLE, PointId, Walk, Walker};
use crate::definition::{NonterminalId, TerminalId, abridged, quoted, terminal};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::grammar::{LOOP, PLAIN};
use crate::lexer::{Kind, Token};
use crate::parse::Machine;
use crate::parse::kind::trial::Stacks;
use crate::parse::recover::{Endings, StuckKind};
use crate::parse::trials::{Parser, Stack, Stuck, Verdict};

/// A longer list of what was expected goes into a note.
const MOST_IN_MESSAGE: usize = 8;
/// A longer list is cut to its first names and a count.
const MOST_EXPECTED: usize = 50;
const SHOWN_OF_MANY: usize = 20;
const MOST_OPEN_RULES: usize = 8;
/// Lists are broken into lines of about this many bytes.
const LINE: usize = 90;

/// The first token that no valid input has after those before it.
pub(crate) struct Mistake {
    /// Among the tokens in hand.
    pub index: usize,
    pub token: Token,
    pub previous: Token,
    /// As it is before the token.
    pub parser: Parser,
    pub is_chained: bool,
}

impl Machine<'_> {
    /// The parser cannot go on at the point. Under `ErrorRecovery` that may be mended, and else it is the run's error.
    pub(crate) fn fail(&mut self, code: &mut compile::Bytecode, failure: &Failure, point: PointId) -> Result<()> {
        let names = &self.vm.current.dialect.definition.nonterminals;
        let (error, name) = match failure {
            Failure::NoRules(nonterminal) => {
                let name = names.name(*nonterminal);
                let error = Diagnostic::error(Code::NoRules, format!("`{name}` has no rules yet"));
                (error.help("give it a rule, in the langfile or by a change before the parser gets here"), name)
            }
            Failure::Removed(name) => {
                let message = format!("the rule of `{name}` that is in progress was removed");
                let help =
                    "remove a rule only when the parser is not in it, or bring it back before the parser returns to it";
                (Diagnostic::error(Code::RuleRemoved, message).help(help), name)
            }
            _ if self.vm.settings().error_recovery => {
                return self.recover(code, &mut self.stacks(point, self.kind.frames.depth), point);
            }
            _ => {
                self.settle_doubt(code)?;
                // Since it first looked at the token, the parser may have passed by branches that would have fitted.
                let (point, depth) = match self.kind.asked {
                    (NO_TABLE, _) => (point, self.kind.frames.depth),
                    (table, depth) => (code.table(table).0, depth),
                };
                let mut stacks = Stacks::new(point, depth, usize::MAX);
                let mistake = self.find_mistake(code, &mut stacks)?;
                return Err(self.caught_error(code, &mut stacks, &mistake, point, depth));
            }
        };
        let error = error.detail(format!("Nonterminal: {name}"));
        let walks = self.open_walks(code, point, self.kind.frames.depth, &[]);
        Err(self.in_rules(error, &walks))
    }

    pub(crate) fn terminals_in_hand(&self) -> Vec<TerminalId> {
        self.vm.scanner.unmatched().take(self.vm.settings().lookahead).map(|token| token.terminal).collect()
    }

    pub(crate) fn find_mistake(&mut self, code: &mut compile::Bytecode, stacks: &mut Stacks) -> Result<Mistake> {
        let tokens: Vec<Token> = self.vm.scanner.unmatched().take(self.vm.settings().lookahead).collect();
        let (token, mut previous, mut trial) =
            (self.vm.scanner.token, self.vm.scanner.last(), self.trial(code, stacks));
        let mut parser = match trial.start()?.verdict {
            Verdict::Takes(parser) => parser,
            _ => Parser { stack: Stack::Real(0), undecided: None },
        };
        let first = Mistake { index: 0, token, previous, parser: parser.clone(), is_chained: false };
        for (index, token) in tokens.into_iter().enumerate() {
            match trial.feed(&parser, token.terminal)?.verdict {
                Verdict::Takes(next) => (parser, previous) = (next, token),
                verdict => {
                    return Ok(Mistake { index, token, previous, parser, is_chained: verdict == Verdict::Chained });
                }
            }
        }
        Ok(first)
    }

    pub(crate) fn syntax_error(
        &mut self,
        code: &mut compile::Bytecode,
        stacks: &mut Stacks,
        mistake: &Mistake,
        point: PointId,
        depth: usize,
    ) -> Result<Diagnostic> {
        let stuck = &mut StuckKind { code, stacks, endings: &Endings::default() };
        // A rule in which nearly anything may come is one for a string or a comment.
        let is_in_text = mistake.token.terminal == terminal::END
            && stuck.trials(self).expected(&mistake.parser)?.len() > MOST_EXPECTED;
        let mut error = self.word_mistake(stuck, mistake)?;
        let walks = self.open_walks(code, point, depth, &self.terminals_in_hand()[..mistake.index]);
        if is_in_text {
            error = self.with_open_text(error, &walks, mistake.previous);
        }
        Ok(self.in_rules(error, &walks))
    }

    /// All of a syntax error but the rules that are open.
    pub(crate) fn word_mistake(&mut self, stuck: &mut dyn Stuck, mistake: &Mistake) -> Result<Diagnostic> {
        let expected = stuck.trials(self).expected(&mistake.parser)?;
        let missing = stuck.trials(self).missing(mistake, &expected)?;
        Ok(self.unexpected(mistake, &expected, &missing))
    }

    /// `missing` are those of the expected terminals that the token could follow.
    pub(crate) fn unexpected(
        &mut self,
        mistake: &Mistake,
        expected: &BTreeSet<TerminalId>,
        missing: &BTreeSet<TerminalId>,
    ) -> Diagnostic {
        let Mistake { token, previous, .. } = *mistake;
        let (names, found) = (self.names_of_all(expected), self.found(token));
        let is_short = (1..=MOST_IN_MESSAGE).contains(&names.len());
        let is_bad = token.terminal == terminal::BAD && token.kind != Kind::Unexpected;
        let mut error = if is_bad {
            self.bad_text(token)
        } else {
            let message = match is_short {
                _ if mistake.is_chained => format!("{found} cannot follow an operator of its level"),
                true => format!("expected {}, but found {found}", either(&names, usize::MAX)),
                false => format!("{found} cannot come here"),
            };
            Diagnostic::error(Code::UnexpectedInput, message).showing(self.vm.excerpt(token.range()))
        };
        if !names.is_empty() && (!is_short || mistake.is_chained || is_bad) {
            error = error.note(format!("expected {}", either(&names, LINE)));
        }
        error = self.after_previous(error, token, previous);
        match mistake.is_chained {
            true => error.help("these operators do not associate; use parentheses"),
            false => self.advised(error, mistake, expected, &self.names_of_all(missing)),
        }
    }

    /// A terminal as the writer of the source knows it, by each of its shapes.
    pub(crate) fn names_of(&self, id: TerminalId) -> Vec<String> {
        let definition = &self.vm.current.dialect.definition;
        let description = match self.embeds.open.last() {
            Some(block) if id == terminal::END => return vec![quoted(&block.embed.closer)],
            _ => definition.describe_terminal(id),
        };
        match description.starts_with('"') && definition.shapes_of(id).nth(1).is_some() {
            true => definition.shapes_of(id).map(|shape| quoted(&abridged(shape))).collect(),
            false => vec![description],
        }
    }

    /// Symbols come first, then keywords, then kinds of tokens, and last the end.
    pub(crate) fn names_of_all(&self, terminals: &BTreeSet<TerminalId>) -> Vec<String> {
        let ids = terminals.iter().filter(|&&id| self.vm.current.dialect.definition.canonical(id) == id);
        let mut names: Vec<(bool, String)> =
            ids.flat_map(|&id| self.names_of(id).into_iter().map(move |name| (id == terminal::END, name))).collect();
        names.sort_by_cached_key(|(is_end, name)| {
            let is_word = name.chars().nth(1).is_some_and(char::is_alphanumeric);
            (*is_end, !name.starts_with('"'), is_word, name.clone())
        });
        let mut named = foldhash::HashSet::default();
        names.into_iter().map(|(_, name)| name).filter(|name| named.insert(name.clone())).collect()
    }

    /// A token with its text.
    pub(crate) fn found(&self, token: Token) -> String {
        let definition = &self.vm.current.dialect.definition;
        let (description, text) = (definition.describe_terminal(token.terminal), self.abridged_text(token));
        match self.embeds.open.last() {
            // The end of input, and the line end and dedents before it, have no text.
            Some(block) if text.is_empty() && self.is_closer(token) => quoted(&block.embed.closer),
            _ if token.terminal == terminal::BAD && !text.is_empty() => text_name(&text),
            _ if text.is_empty() || (text.trim().is_empty() && description.starts_with("a ")) => description,
            _ => match description.strip_prefix("a ").or(description.strip_prefix("an ")) {
                Some(kind) => format!("the {kind} `{text}`"),
                None if description.starts_with('"') || definition.shapes_of(token.terminal).next().is_some() => {
                    quoted(&text)
                }
                None => format!("{description} `{text}`"),
            },
        }
    }

    /// The rules in progress that have something left to do, from the innermost out, as far as a message tells them.
    fn open_walks(
        &mut self,
        code: &mut compile::Bytecode,
        point: PointId,
        depth: usize,
        known: &[TerminalId],
    ) -> Vec<Walk> {
        const DEEPEST: usize = 256;
        let dialect = &self.vm.current.dialect;
        let mut walker =
            Walker { dialect, points: &mut self.kind.points, atlas: &mut code.atlas, limits: self.vm.limits };
        // The optimiser keeps some of the others on the stack, and some not.
        let has_more = |walk: &Walk| {
            let automaton = dialect.grammar.automaton(walk.nonterminal);
            !automaton.has_plain_rule() || [walk.state, LOOP].iter().any(|&it| !automaton.state(it).edges.is_empty())
        };
        let (mut below, mut walks, mut is_top) = (self.kind.frames.unwind(point, depth), Vec::new(), true);
        while walks.len() < DEEPEST
            && let Some(node) = below(walker.points).filter(|node| !node.is_outside())
        {
            let mut inner = Vec::from_iter(walker.resume(&node).ok());
            // It also puts off the calls that lead to a look at the token.
            while is_top
                && inner.len() < 2 * DEEPEST
                && let Some(mut walk) = inner.last().copied()
                && let Ok(Move::Over(edge)) = walker.next(&walk, known)
                && let Some(called) = walker.pass(&mut walk, edge, known)
            {
                inner.splice(inner.len() - 1.., [walk, called]);
            }
            is_top = false;
            walks.extend(inner.into_iter().rev().filter(has_more));
        }
        walks.truncate(DEEPEST);
        walks
    }

    /// Names the open rules, and shows the innermost one that cannot do without more input.
    fn in_rules(&self, mut error: Diagnostic, walks: &[Walk]) -> Diagnostic {
        let (grammar, names) = (&self.vm.current.dialect.grammar, &self.vm.current.dialect.definition.nonterminals);
        let blocked = walks.iter().position(|walk| !grammar.is_nullable(walk.nonterminal, walk.state));
        let begun = walks.iter().enumerate().skip(blocked.unwrap_or(usize::MAX)).find(|(_, walk)| walk.state > LOOP);
        if let Some((index, walk)) = begun {
            let (automaton, name) = (grammar.automaton(walk.nonterminal), names.name(walk.nonterminal));
            let state = automaton.state(walk.state);
            error = match (&state.edges[..], state.parent) {
                ([only], _) if Some(index) == blocked => error.at(&only.site, format!("`{name}` goes on with this")),
                (_, Some((parent, edge))) => {
                    let label = if Some(index) == blocked { "has come this far" } else { "is at this item" };
                    error.at(&automaton.state(parent).edges[edge as usize].site, format!("`{name}` {label}"))
                }
                _ => error,
            };
        }
        let is_entered = |&(index, walk): &(usize, &Walk)| walk.state != PLAIN || Some(index) == blocked;
        self.with_open_rules(error, walks.iter().enumerate().filter(is_entered).map(|(_, walk)| walk.nonterminal))
    }

    /// Names the rules, which come from the innermost out.
    pub(crate) fn with_open_rules(&self, error: Diagnostic, open: impl Iterator<Item = NonterminalId>) -> Diagnostic {
        let mut open: Vec<&str> = open.map(|id| &**self.vm.current.dialect.definition.nonterminals.name(id)).collect();
        open.dedup();
        let more = if open.len() > MOST_OPEN_RULES { ", …" } else { "" };
        open.truncate(MOST_OPEN_RULES);
        match open[..] {
            [] => error,
            [only] => error.note(format!("the open rule is {only}")),
            _ => error.note(format!("open rules, from the innermost: {}{more}", open.join(", "))),
        }
    }
}

/// "a, b or c", in lines of about that width.
pub(crate) fn either(names: &[String], width: usize) -> String {
    let more = (names.len() > MOST_EXPECTED).then(|| format!("{} more", names.len() - SHOWN_OF_MANY));
    let shown = if more.is_some() { SHOWN_OF_MANY } else { names.len() };
    let names: Vec<&String> = names.iter().take(shown).chain(&more).collect();
    let (mut list, mut line_start) = (String::new(), 0);
    for (index, name) in names.iter().enumerate() {
        if index > 0 {
            list += if index + 1 == names.len() { " or" } else { "," };
            let is_full = list.len() - line_start + name.len() > width;
            line_start = if is_full { list.len() } else { line_start };
            list.push(if is_full { '\n' } else { ' ' });
        }
        list += name;
    }
    list
}
