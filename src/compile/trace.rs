//! The ops that report the parser's moves. They are compiled only for a run that is traced.

use super::block::Block;
use super::op::Task;
use super::walk::{Move, Walk};
use crate::definition::{Item, Name, Rule};
use crate::diagnostic::Site;
use crate::grammar::{Edge, LOOP, Label, PLAIN, Reads};

/// Characters of a rule that are shown on each side of the dot.
const SHOWN: usize = 60;

#[derive(Debug)]
pub(crate) enum TraceNote {
    /// What the parser does, and the rule with a dot at its place.
    Step(&'static str, Box<str>),
    Enter(Name),
    /// A left-recursive rule takes all of this walk so far as its first item.
    Round(Name),
    /// The same, for a node that has been left already.
    Adopt(Name),
    /// The token in hand is matched.
    Leaf,
    Leave,
}

impl Block<'_> {
    /// Comes before the move is made.
    pub fn trace(&mut self, walk: &Walk, next: &Move<'_>) {
        let dialect = self.walker.dialect;
        let name = || dialect.definition.nonterminals.name(walk.nonterminal).clone();
        if self.options.shows_tree() {
            let node = match (walk.state, next) {
                (PLAIN, Move::Over(_) | Move::EndRule) => Some(TraceNote::Enter(name())),
                (LOOP, Move::Over(_)) => Some(TraceNote::Round(name())),
                (_, Move::Return) => Some(TraceNote::Leave),
                _ => None,
            };
            let matches = matches!(next, Move::Over(edge) if matches!(dialect.grammar.reads(edge), Reads::Terminal(_)));
            node.into_iter().chain(matches.then_some(TraceNote::Leaf)).for_each(|note| self.task(Task::Trace(note)));
        }
        if self.options.trace.steps {
            let step = match next {
                Move::Over(edge) => Some((verb(edge), dotted(&edge.rule, Some(&edge.site)))),
                Move::EndRule => {
                    let ending = &dialect.grammar.automaton(walk.nonterminal).state(walk.state).ending;
                    ending.as_ref().map(|rule| ("end", dotted(rule, None)))
                }
                _ => None,
            };
            step.into_iter().for_each(|(verb, rule)| self.task(Task::Trace(TraceNote::Step(verb, rule))));
        }
    }
}

fn verb(edge: &Edge) -> &'static str {
    match edge.label {
        Label::Item(Item::Terminal(_) | Item::Error(_)) => "match",
        Label::Item(Item::Nonterminal(_)) => "enter",
        Label::Item(Item::Action(_) | Item::Program(_) | Item::Script(_)) => "run",
        Label::Item(Item::Output(_) | Item::Write(_)) => "write",
        Label::Open(_) | Label::Item(Item::OpenOutput) => "hold",
        Label::Close(_) | Label::Left(_) | Label::LeftOutput | Label::Note(_) | Label::Item(Item::CloseOutput) => {
            "assign"
        }
    }
}

/// The rule on one line, with a dot before the item or else at its end.
pub(crate) fn dotted(rule: &Rule, item: Option<&Site>) -> Box<str> {
    let text = rule.site.text();
    let at = item.map_or(text.len(), |item| item.range.start.saturating_sub(rule.site.range.start));
    let (before, after) = text.split_at_checked(at).unwrap_or((text, ""));
    let from = before.char_indices().nth_back(SHOWN).map_or(0, |(at, _)| at);
    let to = after.char_indices().nth(SHOWN).map_or(after.len(), |(at, _)| at);
    let ellipsis = |is_cut: bool| if is_cut { "…" } else { "" };
    let space = if item.is_none() && !text.is_empty() { " " } else { "" };
    let shown = [ellipsis(from > 0), &before[from..], space, "•", &after[..to], ellipsis(to < after.len())].concat();
    let lines: Vec<&str> = shown.lines().map(|line| line.trim().trim_end_matches(" \\")).collect();
    format!("{} ::= {}", rule.left.name, lines.join(" ")).into()
}
