//! What the code needs to know of the terminals, and of the text that is skipped between them.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::firsts::{END_SIGN, LAYOUT_SIGN, Signs};
use super::node::{Goal, Node};
use super::plan::Plan;
use crate::definition::{Definition, NonterminalId, TerminalId};
use crate::lexer::{Lexicon, Solo};

#[derive(Clone)]
pub(crate) struct Alphabet {
    /// By terminal.
    pub(super) firsts: Vec<Signs>,
    pub(super) solos: Vec<Solo>,
    /// What the end of input can begin with.
    pub(super) end: Signs,
    /// The bytes that are skipped by themselves, and those that can begin a comment or a `skip` rule.
    pub white: Signs,
    pub comments: Signs,
    /// The latter, by who reads the text.
    pub lexer_comments: Signs,
    pub skip_rules: Signs,
}

impl Alphabet {
    /// `ends` are what else than the end of input may stand for it.
    pub(super) fn new(definition: &Definition, lexicon: &Lexicon, ends: Signs) -> Alphabet {
        let signs = |bytes: &crate::text::ByteSet| (0..END_SIGN).filter(|&it| bytes.contains(it as u8)).collect();
        let (solos, initials): (Vec<Solo>, Vec<_>) = lexicon.solos(definition).into_iter().unzip();
        let mut firsts: Vec<Signs> = initials.iter().map(signs).collect();
        let last = ends | Signs::from_iter([END_SIGN]);
        // The end of a last line that lacks one.
        lexicon.tables().line_end.into_iter().for_each(|id| firsts[id.index()] = firsts[id.index()] | last);
        lexicon.layout.into_iter().flatten().for_each(|id| firsts[id.index()] = Signs::from_iter([LAYOUT_SIGN]));
        let is_line_end_read = lexicon.tables().line_end.is_some();
        let is_white = |&byte: &u8| definition.settings.skip_white && !(byte == b'\n' && is_line_end_read);
        let white: Signs = b" \t\n\x0b\x0c\r".iter().copied().filter(is_white).map(usize::from).collect();
        // Where the input can end, a line end that is otherwise a token is skipped too.
        let trailing = Some(usize::from(b'\n')).filter(|&it| definition.settings.skip_white && !white.contains(it));
        let (end, comments) = (last | Signs::from_iter(trailing), signs(&lexicon.comment_initials()));
        Alphabet { firsts, solos, end, white, comments, lexer_comments: comments, skip_rules: Signs::default() }
    }

    pub fn skipped(&self) -> Signs {
        self.white | self.comments
    }

    pub fn first_of(&self, terminal: TerminalId) -> Signs {
        self.firsts[terminal.index()]
    }

    /// Takes as white space each `skip` rule that is only a choice of single bytes, and does nothing.
    /// Returns the other `skip` rules.
    pub(super) fn take_white_rules(
        &mut self,
        definition: &Definition,
        lexicon: &Lexicon,
        plan: &Plan,
    ) -> Vec<NonterminalId> {
        // Indentation and modes treat white space in ways of their own.
        let is_plain = definition.settings.indent.is_none() && definition.modes.len() <= 1;
        let mut others = Vec::new();
        for rule in definition.skip_rules() {
            match self.single_bytes(&plan.bodies[plan.indices[&Goal::whole(rule)]], (lexicon, plan), 0) {
                Some(bytes) if is_plain => self.white = self.white | bytes,
                _ => others.push(rule),
            }
        }
        others
    }

    fn single_bytes(&self, node: &Node, (lexicon, plan): (&Lexicon, &Plan), depth: usize) -> Option<Signs> {
        const DEEPEST: usize = 8;
        let inner = |node| self.single_bytes(node, (lexicon, plan), depth + 1);
        match node {
            _ if depth > DEEPEST => None,
            Node::Token(terminal, _) => match &self.solos[terminal.index()] {
                Solo::Literal { text, folds: false, .. } => single_byte(text.as_bytes()),
                &Solo::Pattern(index) => single_bytes_of(&lexicon.patterns[index as usize].regex),
                _ => None,
            },
            Node::Call(goal, _) => inner(&plan.bodies[plan.indices[goal]]),
            Node::Choice(options) => options.iter().try_fold(Signs::default(), |all, it| Some(all | inner(it)?)),
            Node::Spaced { body, .. } => inner(body),
            Node::Sequence(parts) => {
                let mut read = parts.iter().filter(|part| !matches!(part, Node::Silent(it) if it.is_of_tree()));
                read.next().filter(|_| read.next().is_none()).and_then(inner)
            }
            _ => None,
        }
    }
}

fn single_byte(literal: &[u8]) -> Option<Signs> {
    match literal {
        [byte] => Some(Signs::from_iter([usize::from(*byte)])),
        // The lexer never sees it, as it reads each line end as a line feed.
        b"\r\n" => Some(Signs::default()),
        _ => None,
    }
}

/// What the expression matches, if each match is one byte.
fn single_bytes_of(hir: &Hir) -> Option<Signs> {
    match hir.kind() {
        HirKind::Literal(literal) => single_byte(&literal.0),
        HirKind::Class(Class::Unicode(class)) if class.is_ascii() => {
            Some(class.iter().flat_map(|range| range.start() as usize..=range.end() as usize).collect())
        }
        HirKind::Alternation(options) => {
            options.iter().try_fold(Signs::default(), |all, it| Some(all | single_bytes_of(it)?))
        }
        _ => None,
    }
}
