//! The rules of either edition with only what they read, for coverage and for random sources.

use crate::definition::{Alternative, Definition, Item, NonterminalId, Part, PartKind, Repetition, Rule, TerminalId};
use crate::diagnostic::Site;

/// A place in [`Shapes::all`].
pub(super) type ShapeId = usize;

pub(super) enum Shape {
    Token(TerminalId),
    Call(NonterminalId),
    /// `error t`
    Error(TerminalId),
    /// A look ahead, with the key of its site.
    Look(u64, ShapeId),
    Sequence(Vec<ShapeId>),
    /// Each alternative with its text.
    Choice(Vec<(Site, ShapeId)>),
    Repeat {
        inner: ShapeId,
        repetition: Repetition,
        separator: Option<ShapeId>,
    },
}

#[derive(Default)]
pub(super) struct Shapes {
    /// Each comes after its parts.
    pub all: Vec<Shape>,
    /// By nonterminal, the choice of its rules. It is the last of the nonterminal's shapes.
    bodies: Vec<ShapeId>,
}

impl Shapes {
    pub fn of(definition: &Definition) -> Shapes {
        let mut shapes = Shapes::default();
        for id in (0..definition.nonterminals.count()).map(NonterminalId::new) {
            let rules = definition.rules_of(id).map(|rule| (rule.site.clone(), shapes.rule(rule))).collect();
            let body = shapes.add(Shape::Choice(rules));
            shapes.bodies.push(body);
        }
        shapes
    }

    pub fn body(&self, nonterminal: NonterminalId) -> ShapeId {
        self.bodies[nonterminal.index()]
    }

    fn add(&mut self, shape: Shape) -> ShapeId {
        self.all.push(shape);
        self.all.len() - 1
    }

    fn rule(&mut self, rule: &Rule) -> ShapeId {
        match rule.as_written() {
            Ok(alternative) => self.sequence(alternative, &rule.site),
            Err(classic) => self.sequence(&Alternative::of_classic(classic, &rule.site), &rule.site),
        }
    }

    fn sequence(&mut self, alternative: &Alternative, rule: &Site) -> ShapeId {
        let parts = alternative.parts.iter().map(|part| self.part(part, rule)).collect();
        self.add(Shape::Sequence(parts))
    }

    fn part(&mut self, part: &Part, rule: &Site) -> ShapeId {
        let shape = match &part.kind {
            PartKind::Item(Item::Terminal(named)) => Shape::Token(named.id),
            PartKind::Item(Item::Error(named)) => Shape::Error(named.id),
            PartKind::Item(Item::Nonterminal(named)) | PartKind::Call(named, _) => Shape::Call(named.id),
            PartKind::Item(_) | PartKind::Script(_) => Shape::Sequence(Vec::new()),
            PartKind::MaybeEmpty(named) => {
                let inner = self.add(Shape::Token(named.id));
                Shape::Repeat { inner, repetition: Repetition::Optional, separator: None }
            }
            PartKind::Group(options) if options.len() == 1 => return self.sequence(&options[0], rule),
            PartKind::Group(options) => {
                Shape::Choice(options.iter().map(|it| (own_site(it, rule), self.sequence(it, rule))).collect())
            }
            PartKind::Repeat { inner, repetition, separator } => Shape::Repeat {
                inner: self.part(inner, rule),
                repetition: *repetition,
                separator: separator.as_ref().map(|separator| self.part(separator, rule)),
            },
            PartKind::Capture { inner, .. } => return self.part(inner, rule),
            PartKind::Ahead { inner, .. } => Shape::Look(part.site.key(), self.part(inner, rule)),
        };
        self.add(shape)
    }
}

/// Edition 1 keeps no place for an alternative of a group, so there it is that of the items.
fn own_site(option: &Alternative, rule: &Site) -> Site {
    if !option.site.is(rule) {
        return option.site.clone();
    }
    let mut items = Vec::new();
    option.walk(&mut |part| items.extend((!part.site.is(rule)).then(|| part.site.range.clone())));
    let start = items.iter().map(|range| range.start).min().unwrap_or(rule.range.start);
    Site { origin: rule.origin.clone(), range: start..items.iter().map(|range| range.end).max().unwrap_or(start) }
}
