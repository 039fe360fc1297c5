//! Rules as a nondeterministic automaton, with their direct left recursion split off.

use std::sync::Arc;

use super::automaton::Label;
use crate::definition::{Capture, Expr, Item, Name, NonterminalId, Note, Repetition, Rule, ScriptRole, Source, Takes};
use crate::diagnostic::Site;
use crate::index::index_type;

index_type!(
    pub(super) struct NodeId;
);

pub(super) enum Node<'a> {
    Step {
        label: Label,
        capture: Option<(&'a Name, bool)>,
        next: NodeId,
        rule: &'a Arc<Rule>,
        site: &'a Site,
    },
    Fork(Vec<NodeId>),
    /// Empties a variable before the tokens of a repetition are appended to it.
    Clear(&'a Name, NodeId),
    Note {
        note: &'a Note,
        next: NodeId,
        rule: &'a Arc<Rule>,
        site: &'a Site,
    },
    End(&'a Arc<Rule>),
}

#[derive(Default)]
pub(super) struct Nfa<'a> {
    pub nodes: Vec<Node<'a>>,
    /// Where the plain rules start, and where the left-recursive ones go on after their first item.
    pub roots: [Vec<NodeId>; 2],
    pub holds: (bool, bool),
    pub marks_start: bool,
}

impl<'a> Nfa<'a> {
    pub fn add_rule(&mut self, rule: &'a Arc<Rule>) {
        let end = self.push(Node::End(rule));
        self.add_head(&rule.body, end, rule);
    }

    /// Makes a note into an item.
    pub fn force(&mut self, node: NodeId) {
        if let Node::Note { note, next, rule, site } = self.nodes[node.index()] {
            self.nodes[node.index()] = Node::Step { label: Label::Note(note.clone()), capture: None, next, rule, site };
        }
    }

    fn push(&mut self, node: Node<'a>) -> NodeId {
        self.nodes.push(node);
        NodeId::new(self.nodes.len() - 1)
    }

    /// Adds an expression that stands first in its rule to the root or roots where it belongs.
    fn add_head(&mut self, expr: &'a Expr, next: NodeId, rule: &'a Arc<Rule>) {
        match expr {
            _ if is_call(expr, rule.left.id) => self.roots[1].push(next),
            Expr::Capture(capture, inner, site) if is_call(inner, rule.left.id) => {
                *(if capture.takes == Takes::Span { &mut self.holds.1 } else { &mut self.holds.0 }) = true;
                let step = self.step(Label::Left(capture.clone()), next, rule, site);
                self.roots[1].push(step);
            }
            Expr::Sequence(parts) if !parts.is_empty() => {
                if self.add_left_operand(parts, next, rule).is_some() {
                    return;
                }
                let rest = self.sequence(&parts[1..], next, rule);
                self.add_head(&parts[0], rest, rule);
            }
            Expr::Choice(options) => options.iter().for_each(|option| self.add_head(option, next, rule)),
            Expr::Repeat(inner, Repetition::Optional, _) => {
                self.add_head(inner, next, rule);
                self.roots[0].push(next);
            }
            _ => {
                let start = self.build(expr, None, next, rule);
                self.roots[0].push(start);
            }
        }
    }

    /// Takes a left operand that stands behind its rule's own parameters, or whose output is held.
    fn add_left_operand(&mut self, parts: &'a [Expr], next: NodeId, rule: &'a Arc<Rule>) -> Option<()> {
        let (held, parts) = match parts {
            [Expr::Item(Item::OpenOutput, site), rest @ ..] => (Some(site), rest),
            _ => (None, parts),
        };
        let parts = match parts {
            [Expr::Item(Item::Script(script), _), rest @ ..] if script.role == ScriptRole::SameArguments => rest,
            _ => parts,
        };
        let first = match (held, parts.split_first().filter(|(call, _)| is_call(call, rule.left.id))?.1) {
            (None, rest) => self.sequence(rest, next, rule),
            (Some(site), [Expr::Item(Item::CloseOutput, _), rest @ ..]) => {
                self.holds.0 = true;
                let rest = self.sequence(rest, next, rule);
                self.step(Label::LeftOutput, rest, rule, site)
            }
            _ => return None,
        };
        self.roots[1].push(first);
        Some(())
    }

    fn step(&mut self, label: Label, next: NodeId, rule: &'a Arc<Rule>, site: &'a Site) -> NodeId {
        self.push(Node::Step { label, capture: None, next, rule, site })
    }

    fn sequence(&mut self, parts: &'a [Expr], next: NodeId, rule: &'a Arc<Rule>) -> NodeId {
        parts.iter().rev().fold(next, |next, part| self.build(part, None, next, rule))
    }

    /// Builds backwards from `next`, and returns the start. `capture` is for the tokens inside.
    fn build(
        &mut self,
        expr: &'a Expr,
        capture: Option<(&'a Name, bool)>,
        next: NodeId,
        rule: &'a Arc<Rule>,
    ) -> NodeId {
        match expr {
            Expr::Item(item, site) => {
                self.push(Node::Step { label: Label::Item(item.clone()), capture, next, rule, site })
            }
            Expr::Note(note, site) => {
                self.marks_start |=
                    matches!(note, Note::Keep { from: Source::RuleSpan, .. } | Note::Give(Source::RuleSpan));
                self.push(Node::Note { note, next, rule, site })
            }
            // Only `peg` takes a language that has one.
            Expr::Ahead { .. } => next,
            Expr::Sequence(parts) => self.sequence(parts, next, rule),
            Expr::Choice(options) => {
                let starts = options.iter().map(|option| self.build(option, None, next, rule)).collect();
                self.push(Node::Fork(starts))
            }
            Expr::Repeat(inner, Repetition::Optional, _) => {
                let start = self.build(inner, capture, next, rule);
                self.push(Node::Fork(vec![start, next]))
            }
            Expr::Repeat(inner, repetition, _) => {
                let again = self.push(Node::Fork(Vec::new()));
                let start = self.build(inner, capture, again, rule);
                self.nodes[again.index()] = Node::Fork(vec![start, next]);
                if *repetition == Repetition::Any { again } else { start }
            }
            Expr::Capture(Capture { variable, takes: Takes::Token, append }, inner, _) => {
                let repeated = matches!(**inner, Expr::Repeat(..));
                let start = self.build(inner, Some((variable, *append || repeated)), next, rule);
                if repeated && !append { self.push(Node::Clear(variable, start)) } else { start }
            }
            Expr::Capture(capture, inner, site) => {
                let close = self.step(Label::Close(capture.clone()), next, rule, site);
                let start = self.build(inner, None, close, rule);
                self.step(Label::Open(capture.takes), start, rule, site)
            }
        }
    }
}

fn is_call(expr: &Expr, nonterminal: NonterminalId) -> bool {
    match expr {
        Expr::Item(Item::Nonterminal(called), _) => called.id == nonterminal,
        Expr::Sequence(parts) => matches!(parts.as_slice(), [only] if is_call(only, nonterminal)),
        _ => false,
    }
}
