//! The railroad diagram of a nonterminal, as SVG.

use std::sync::Arc;

use railroad::{
    Choice, Comment, Diagram, Empty, LabeledBox, Link, Node, NonTerminal, Optional, Repeat, Sequence, SimpleEnd,
    SimpleStart, Stack, Terminal,
};

use super::view::View;
use crate::definition::{self, Alternative, Expr, Item, NonterminalId, PartKind, Repetition, Rule, Takes};
use crate::diagnostic::{Site, printable};
use crate::grammar::{Branch, Edge, Fault, LOOP, lr};

/// A sequence that is wider, in pixels, goes on in a new row.
const WIDEST_ROW: i64 = 820;
/// In characters. The rules under the diagram show the whole text.
const LONGEST_LABEL: usize = 32;

type Part = Box<dyn Node>;

/// The name of a nonterminal's place on the page.
pub(super) fn anchor(unit: usize, id: NonterminalId) -> String {
    format!("n{unit}-{id}")
}

/// The parts of one language's rules at which its grammar is at fault.
#[derive(Default)]
pub(super) struct Marks<'a> {
    items: Vec<&'a Site>,
    /// The rules whose end is one side of a conflict.
    endings: Vec<&'a Site>,
    /// The nonterminals for which leaving the left recursion is.
    leavings: Vec<NonterminalId>,
    /// All that have a mark.
    pub nonterminals: Vec<NonterminalId>,
}

impl<'a> Marks<'a> {
    pub fn of(view: &View<'a>) -> Marks<'a> {
        let mut marks = Marks::default();
        for fault in view.faults() {
            match fault {
                Fault::Conflict(conflict) => {
                    marks.nonterminals.push(conflict.nonterminal);
                    let state = view.grammar.automaton(conflict.nonterminal).state(conflict.state);
                    for branch in conflict.branches {
                        match branch {
                            Branch::Edge(index) => marks.items.push(&state.edges[index].site),
                            Branch::End if conflict.state == LOOP => marks.leavings.push(conflict.nonterminal),
                            Branch::End => marks.endings.extend(state.ending.as_ref().map(|rule| &rule.site)),
                        }
                    }
                }
                Fault::LeftCycle(calls) => calls.iter().for_each(|call| marks.add_edge(call)),
                Fault::Hole(_, edge) => marks.add_edge(edge),
                Fault::Misgrouping(found) => {
                    marks.items.push(&found.call);
                    marks.nonterminals.push(found.caller);
                }
                Fault::EmptyRound(rule) => {
                    marks.endings.push(&rule.site);
                    marks.nonterminals.push(rule.left.id);
                }
                Fault::EmptyRepetition(site) => {
                    let mut rules = view.definition.rules.values().flatten();
                    marks.items.push(site);
                    marks
                        .nonterminals
                        .extend(rules.find(|it| Arc::ptr_eq(&it.site.origin, &site.origin)).map(|it| it.left.id));
                }
            }
        }
        view.lr.into_iter().for_each(|tables| marks.add_lr_faults(tables));
        marks
    }

    fn add_lr_faults(&mut self, tables: &'a lr::Tables) {
        let bnf = &tables.bnf;
        let dots = tables.faults.iter().flat_map(|fault| match fault {
            lr::Fault::Conflict(conflict) => conflict.rivals.map(|rival| tables.dot_of(conflict, rival)).to_vec(),
            lr::Fault::Cycle(calls) => calls.clone(),
        });
        for dot in dots.map(|dot| bnf.dot(dot)) {
            let Some(rule) = &bnf.production(dot.production).rule else { continue };
            self.nonterminals.push(rule.left.id);
            match &dot.site {
                Some(site) => self.items.push(site),
                None => self.endings.push(&rule.site),
            }
        }
    }

    fn add_edge(&mut self, edge: &'a Edge) {
        self.items.push(&edge.site);
        self.nonterminals.push(edge.rule.left.id);
    }
}

pub(super) struct Drawing<'a> {
    pub view: &'a View<'a>,
    pub marks: &'a Marks<'a>,
    pub unit: usize,
    /// The anchor that each embed leads to.
    pub embeds: &'a [String],
}

impl Drawing<'_> {
    pub fn diagram(&self, id: NonterminalId) -> String {
        let rules: Vec<Part> = self.view.definition.rules_of(id).map(|rule| self.rule(rule)).collect();
        let mut parts: Vec<Part> = vec![Box::new(SimpleStart)];
        parts.push(if rules.is_empty() { comment("no rules") } else { choice(rules) });
        parts.extend(self.marks.leavings.contains(&id).then(|| faulty(comment("leave"))));
        parts.push(Box::new(SimpleEnd));
        let mut diagram = Diagram::new(Sequence::new(parts));
        // Without a width it would be stretched to that of the page.
        let width = width(&diagram).to_string();
        diagram.attr("width".into()).insert_entry(width);
        diagram.to_string()
    }

    fn rule(&self, rule: &Rule) -> Part {
        let body = rule.as_written().map_or_else(|body| self.part(body), |written| self.alternative(written));
        match self.marks.endings.iter().any(|site| site.is(&rule.site)) {
            true => Box::new(Sequence::new(vec![body, faulty(comment("end"))])),
            false => body,
        }
    }

    /// A part of a rule of edition 1.
    fn part(&self, expr: &Expr) -> Part {
        let (part, site): (Part, _) = match expr {
            Expr::Sequence(parts) => return sequence(parts.iter().map(|part| self.part(part))),
            Expr::Choice(options) => return choice(options.iter().map(|option| self.part(option)).collect()),
            Expr::Item(item, site) => (self.item(item, site), site),
            Expr::Note(..) | Expr::Ahead { .. } => return Box::new(Empty),
            Expr::Repeat(inner, repetition, site) => (repeated(self.part(inner), *repetition, Box::new(Empty)), site),
            Expr::Capture(capture, inner, site) => {
                let sign = if capture.takes == Takes::Span {
                    ":="
                } else if capture.append {
                    "+="
                } else {
                    "="
                };
                (labelled(self.part(inner), &format!("{}{sign}", capture.variable)), site)
            }
        };
        self.marked(part, site)
    }

    fn alternative(&self, alternative: &Alternative) -> Part {
        let result =
            alternative.result.iter().map(|it| self.marked(comment(&format!("=> {}", it.site.one_line())), &it.site));
        sequence(alternative.parts.iter().map(|part| self.written(part)).chain(result))
    }

    /// A part of a rule of edition 2.
    fn written(&self, written: &definition::Part) -> Part {
        let site = &written.site;
        let part = match &written.kind {
            PartKind::Item(item) => self.item(item, site),
            PartKind::MaybeEmpty(terminal) => {
                Box::new(Optional::new(self.item(&Item::Terminal(terminal.clone()), site)))
            }
            PartKind::Call(called, _) => self.call(called.id, &site.one_line()),
            PartKind::Script(_) => comment(&site.one_line()),
            PartKind::Group(alternatives) => choice(alternatives.iter().map(|it| self.alternative(it)).collect()),
            PartKind::Repeat { inner, repetition, separator } => {
                let between = separator.as_ref().map_or_else(|| -> Part { Box::new(Empty) }, |it| self.written(it));
                repeated(self.written(inner), *repetition, between)
            }
            PartKind::Capture { variable, keeps, inner } => {
                labelled(self.written(inner), &format!("{variable}{}", keeps.sign()))
            }
            PartKind::Ahead { negated, inner } => {
                labelled(self.written(inner), if *negated { "not before" } else { "before" })
            }
        };
        self.marked(part, site)
    }

    fn call(&self, called: NonterminalId, text: &str) -> Part {
        Box::new(Link::new(NonTerminal::new(label(text)), format!("#{}", anchor(self.unit, called))))
    }

    fn marked(&self, part: Part, site: &Site) -> Part {
        if self.marks.items.iter().any(|marked| marked.is(site)) { faulty(part) } else { part }
    }

    fn item(&self, item: &Item, site: &Site) -> Part {
        let definition = self.view.definition;
        match item {
            Item::Nonterminal(named) => self.call(named.id, &named.name),
            Item::Error(terminal) => labelled(self.item(&Item::Terminal(terminal.clone()), site), "error, through"),
            Item::Terminal(named) => {
                let shapes: Vec<&str> = definition.shapes_of(named.id).take(2).collect();
                let terminal = Terminal::new(label(&match shapes[..] {
                    [shape] if !shape.contains(char::is_whitespace) => shape.into(),
                    _ => definition.terminal_item(named.id),
                }));
                match definition.embed(named.id) {
                    Some(embed) => Box::new(Link::new(terminal, format!("#{}", self.embeds[embed]))),
                    None => Box::new(terminal),
                }
            }
            _ => comment(&site.one_line()),
        }
    }
}

/// [`Node::width`] takes time exponential in the depth of nesting.
fn width(node: &impl Node) -> i64 {
    node.compute_geometry().width
}

fn label(text: &str) -> String {
    printable(
        &text.char_indices().nth(LONGEST_LABEL).map_or_else(|| text.into(), |(at, _)| format!("{}…", &text[..at])),
    )
}

fn comment(text: &str) -> Part {
    Box::new(Comment::new(label(text)))
}

fn labelled(part: Part, text: &str) -> Part {
    Box::new(LabeledBox::new(part, comment(text)))
}

fn repeated(part: Part, repetition: Repetition, between: Part) -> Part {
    match repetition {
        Repetition::Optional => Box::new(Optional::new(part)),
        Repetition::AtLeastOne => Box::new(Repeat::new(part, between)),
        Repetition::Any => Box::new(Optional::new(Repeat::new(part, between))),
    }
}

fn faulty(part: Part) -> Part {
    let mut frame = LabeledBox::without_label(part);
    frame.attr("data-fault".into()).or_default();
    Box::new(frame)
}

fn choice(mut options: Vec<Part>) -> Part {
    if options.len() == 1 { options.remove(0) } else { Box::new(Choice::new(options)) }
}

fn sequence(parts: impl Iterator<Item = Part>) -> Part {
    let (mut rows, mut row_width) = (Vec::<Vec<Part>>::new(), 0);
    for part in parts {
        let width = width(&part);
        match rows.last_mut() {
            Some(row) if row_width + width <= WIDEST_ROW => row.push(part),
            _ => {
                rows.push(vec![part]);
                row_width = 0;
            }
        }
        row_width += width;
    }
    let mut rows: Vec<_> = rows.into_iter().map(Sequence::new).collect();
    match rows.len() {
        0 => Box::new(Empty),
        1 => Box::new(rows.remove(0)),
        _ => Box::new(Stack::new(rows)),
    }
}
