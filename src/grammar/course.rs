//! A rule as `lr` and `peg` see it: what it reads, and all that the walk does in between.
//!
//! ```text
//! E ::= a=E "+" b=E => a + b      Enter  [E]  Open Keep(a)  "+"  [E]  Keep(b) Script Close Leave
//! ```
//!
//! The frame is opened as late as it can be, so that nothing waits before a left operand unless the rule says so.

use std::sync::Arc;

use super::{Effect, Label};
use crate::definition::{
    Capture, Definition, Expr, Item, Name, NonterminalId, Note, Piece, Repetition, Rule, Slot, Source, Step, Takes,
    TerminalId,
};
use crate::diagnostic::Site;

/// Nests no deeper than the rule's own [`Expr`] allows, so it may be walked by recursion.
#[derive(Clone, Debug)]
pub(crate) enum Course {
    /// The name of the end of input is replaced by the end itself.
    Terminal(TerminalId, Site),
    Nonterminal(NonterminalId, Site),
    /// `error t`
    Error(TerminalId, Site),
    Silent(Silent),
    Sequence(Vec<Course>),
    Choice(Vec<Course>),
    Repeat(Box<Course>, Repetition, Site),
    Ahead {
        negated: bool,
        inner: Box<Course>,
        site: Site,
    },
}

/// A step of the walk that reads nothing. Equal ones do the same, whichever rule they stand in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Silent {
    /// A node of the tree begins.
    Enter(NonterminalId),
    /// A node begins late, and takes the one that has just ended as its first child. A parser may put this straight
    /// after a left operand, in place of an `Enter` straight before it.
    Adopt(NonterminalId),
    Leave,
    /// The look ahead with this [`Site::key`] has held.
    Looked(u64),
    /// Opens the variables of one use of a rule, and fills its parameters.
    Open(NonterminalId),
    Close(NonterminalId),
    /// The span of the whole rule begins at the next token. It ends with the rule's variables.
    MarkRule,
    /// An item that reads nothing, with the slots that the `$name`s in it mean.
    Item(Item, Arc<[(Name, Slot)]>),
    Note(Note),
    /// The start or the end of a capture of edition 1.
    Capture(Label),
    Effect(Effect),
}

impl Silent {
    /// Whether it only shapes the tree, and so is nothing to a run that shows none.
    pub fn is_of_tree(&self) -> bool {
        matches!(self, Silent::Enter(_) | Silent::Adopt(_) | Silent::Leave | Silent::Looked(_))
    }

    /// Whether a capture begins with it, and so with the next token.
    pub fn begins_capture(&self) -> bool {
        matches!(
            self,
            Silent::MarkRule
                | Silent::Note(Note::Mark(_))
                | Silent::Item(Item::OpenOutput, _)
                | Silent::Capture(Label::Open(_))
        )
    }
}

impl Course {
    pub fn of(definition: &Definition, rule: &Rule) -> Course {
        let (left, spans_rule) = (rule.left.id, any_part(&rule.body, &takes_rule_span));
        let mut planner = Planner { definition, rule, is_open: false };
        let mut parts = vec![Course::Silent(Silent::Enter(left))];
        // The next call would overwrite the arguments, and a span belongs to a frame.
        if definition.frame(left).parameters > 0 || spans_rule {
            planner.open(&mut parts);
        }
        parts.extend(spans_rule.then_some(Course::Silent(Silent::MarkRule)));
        planner.add(&rule.body, None, &mut parts);
        parts.extend(planner.is_open.then_some(Course::Silent(Silent::Close(left))));
        parts.push(Course::Silent(Silent::Leave));
        Course::Sequence(parts)
    }
}

struct Planner<'a> {
    definition: &'a Definition,
    rule: &'a Rule,
    is_open: bool,
}

impl Planner<'_> {
    fn open(&mut self, parts: &mut Vec<Course>) {
        if !std::mem::replace(&mut self.is_open, true) {
            parts.push(Course::Silent(Silent::Open(self.rule.left.id)));
        }
    }

    /// `each_token` is what a capture of edition 1 does with the terminals inside.
    fn add(&mut self, expr: &Expr, each_token: Option<&Effect>, parts: &mut Vec<Course>) {
        let mut silent = |planner: &mut Self, step| {
            if needs_frame(expr) {
                planner.open(parts);
            }
            parts.push(Course::Silent(step));
        };
        match expr {
            Expr::Item(Item::Terminal(named), site) => {
                parts.push(Course::Terminal(self.definition.canonical(named.id), site.clone()));
                parts.extend(each_token.map(|effect| Course::Silent(Silent::Effect(effect.clone()))));
            }
            Expr::Item(Item::Nonterminal(named), site) => parts.push(Course::Nonterminal(named.id, site.clone())),
            Expr::Item(Item::Error(named), site) => {
                parts.push(Course::Error(self.definition.canonical(named.id), site.clone()));
            }
            Expr::Item(item, _) => {
                let has_names = needs_frame(expr) && !matches!(item, Item::Script(_));
                let names = if has_names { self.rule.variables.clone() } else { Arc::default() };
                silent(self, Silent::Item(item.clone(), names));
            }
            Expr::Note(note, _) => silent(self, Silent::Note(note.clone())),
            Expr::Sequence(inner) => inner.iter().for_each(|part| self.add(part, each_token, parts)),
            Expr::Choice(options) => parts.push(self.choice(options, any_part(expr, &needs_frame))),
            Expr::Repeat(inner, Repetition::Optional, _) if !self.is_open && any_part(inner, &needs_frame) => {
                parts.push(self.choice(&[(**inner).clone(), Expr::Sequence(Vec::new())], true));
            }
            Expr::Repeat(inner, repetition, site) => {
                if any_part(inner, &needs_frame) {
                    self.open(parts);
                }
                parts.push(Course::Repeat(Box::new(self.alone(inner, each_token)), *repetition, site.clone()));
            }
            Expr::Capture(capture, inner, _) => self.capture(capture, inner, parts),
            Expr::Ahead { negated, inner, site } => {
                let inner = Box::new(self.alone(inner, None));
                parts.push(Course::Ahead { negated: *negated, inner, site: site.clone() });
            }
        }
    }

    fn alone(&mut self, expr: &Expr, each_token: Option<&Effect>) -> Course {
        let mut parts = Vec::new();
        self.add(expr, each_token, &mut parts);
        Course::Sequence(parts)
    }

    /// If one option opens the frame, all do, so that what follows finds it open.
    fn choice(&mut self, options: &[Expr], opens: bool) -> Course {
        let was_open = self.is_open;
        let option = |expr| {
            let mut parts = Vec::new();
            self.is_open = was_open;
            self.add(expr, None, &mut parts);
            if opens {
                self.open(&mut parts);
            }
            Course::Sequence(parts)
        };
        Course::Choice(options.iter().map(option).collect())
    }

    fn capture(&mut self, capture: &Capture, inner: &Expr, parts: &mut Vec<Course>) {
        let Capture { variable, takes, append } = capture.clone();
        if takes == Takes::Token {
            let is_repeated = matches!(inner, Expr::Repeat(..));
            self.open(parts);
            if is_repeated && !append {
                parts.push(Course::Silent(Silent::Effect(Effect::Clear(variable.clone()))));
            }
            return self.add(inner, Some(&Effect::Assign { variable, append: append || is_repeated }), parts);
        }
        parts.push(Course::Silent(Silent::Capture(Label::Open(takes))));
        self.add(inner, None, parts);
        self.open(parts);
        parts.push(Course::Silent(Silent::Capture(Label::Close(capture.clone()))));
    }
}

/// Whether the rule may touch a variable of edition 1, or lends its own to an instruction.
pub(crate) fn uses_named_variables(rule: &Rule) -> bool {
    any_part(&rule.body, &|expr| match expr {
        Expr::Note(..) => false,
        Expr::Item(Item::Script(script), _) => script.routine.effects.calls_actions,
        _ => needs_frame(expr),
    })
}

fn any_part(expr: &Expr, holds: &impl Fn(&Expr) -> bool) -> bool {
    holds(expr)
        || match expr {
            Expr::Sequence(parts) | Expr::Choice(parts) => parts.iter().any(|part| any_part(part, holds)),
            Expr::Repeat(inner, ..) | Expr::Capture(_, inner, _) => any_part(inner, holds),
            Expr::Item(..) | Expr::Note(..) | Expr::Ahead { .. } => false,
        }
}

/// Whether the expression itself, its parts aside, may touch a variable.
fn needs_frame(expr: &Expr) -> bool {
    match expr {
        Expr::Capture(..) | Expr::Item(Item::Action(_) | Item::Program(_) | Item::Output(_), _) => true,
        Expr::Item(Item::Script(script), _) => !script.slots.is_empty() || script.routine.effects.calls_actions,
        Expr::Item(Item::Write(pieces), _) => pieces.iter().any(|piece| match piece {
            Piece::Text(_) => false,
            Piece::Variable(name, steps) => name.is_some() || steps.iter().any(|step| matches!(step, Step::Action(_))),
        }),
        Expr::Note(note, _) => {
            matches!(note, Note::Keep { .. } | Note::Mark(_) | Note::Give(Source::Span(_) | Source::Slot(_)))
        }
        _ => false,
    }
}

fn takes_rule_span(expr: &Expr) -> bool {
    matches!(expr, Expr::Note(Note::Give(Source::RuleSpan) | Note::Keep { from: Source::RuleSpan, .. }, _))
}
