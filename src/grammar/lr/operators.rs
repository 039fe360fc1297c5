//! Finds the nonterminals that only name operators, as standards write them:
//!
//! ```text
//! E ::= E OP E | …      OP ::= "+" | "-" | "*"
//! ```
//!
//! Such a one is parted into a phrase for each level, so that the rule around it takes the level of the operator.

use foldhash::HashMap;

use super::flatten::level_on_the_way;
use crate::definition::{Conflicts, Definition, Expr, Fixity, Item, NonterminalId, Rule, TerminalId};

/// The levels that a terminal gives to a rule: after another symbol, and as its first.
pub(super) type Class = [Option<(Fixity, i32)>; 2];

pub(super) fn class_of(definition: &Definition, terminal: TerminalId) -> Class {
    [false, true].map(|is_first| level_on_the_way(definition, terminal, is_first))
}

/// Whether the rule has a level without the help of a nonterminal.
pub(super) fn has_own_level(definition: &Definition, rule: &Rule) -> bool {
    let mut has_level = rule.prec.is_some();
    rule.body.items(&mut |item, _| {
        has_level |= matches!(item, Item::Terminal(it) if level_on_the_way(definition, it.id, true).is_some());
    });
    has_level
}

/// The classes of each that stands before an operand in a rule with no level of its own.
pub(super) fn find(definition: &Definition) -> HashMap<NonterminalId, Vec<Class>> {
    let mut found = HashMap::default();
    // Yacc gives such a rule no level, and an imported grammar has to keep its meaning.
    if definition.settings.conflicts == Conflicts::Yacc {
        return HashMap::default();
    }
    for rule in definition.rules.values().flatten().filter(|rule| !has_own_level(definition, rule)) {
        let mut last = None;
        rule.body.items(&mut |item, _| match item {
            Item::Nonterminal(called) => {
                if let Some(before) = last.replace(called.id) {
                    found.entry(before).or_insert_with(|| classes(definition, before));
                }
            }
            Item::Terminal(_) => last = None,
            _ => {}
        });
    }
    found.into_iter().filter_map(|(id, classes)| Some((id, classes?))).collect()
}

/// If each way through the nonterminal reads just one terminal, and that has a level.
fn classes(definition: &Definition, id: NonterminalId) -> Option<Vec<Class>> {
    let mut classes = Vec::new();
    for rule in definition.rules_of(id) {
        (terminals_read(&rule.body)? == 1).then_some(())?;
        rule.body.items(&mut |item, _| {
            let class = if let Item::Terminal(it) = item { Some(class_of(definition, it.id)) } else { None };
            classes.extend(class.filter(|class| !classes.contains(class)));
        });
    }
    (!classes.is_empty() && !classes.contains(&[None, None])).then_some(classes)
}

/// If that is the same by every way, and nothing else is read.
fn terminals_read(expr: &Expr) -> Option<usize> {
    match expr {
        Expr::Item(Item::Terminal(_), _) => Some(1),
        Expr::Item(Item::Nonterminal(_) | Item::Error(_), _) | Expr::Ahead { .. } => None,
        Expr::Item(..) | Expr::Note(..) => Some(0),
        Expr::Sequence(parts) => parts.iter().map(terminals_read).sum(),
        Expr::Choice(options) => {
            options.iter().map(terminals_read).reduce(|one, other| one.filter(|_| one == other))?
        }
        Expr::Capture(_, inner, _) => terminals_read(inner),
        Expr::Repeat(..) => None,
    }
}
