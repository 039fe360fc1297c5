//! Edits to rules that may cure a fault. They are only ever made to a copy.

use std::sync::Arc;

use crate::definition::{Definition, Expr, Item, NonterminalId, Rule};
use crate::diagnostic::Site;

/// Items that read nothing, and the last part that they were moved past.
pub(super) struct Moved {
    pub items: Vec<Site>,
    pub after: Site,
    /// Whether they were moved past a nonterminal, whose output then comes first.
    pub passes_call: bool,
}

/// Moves the items that read nothing, from the one at `site` on, past the next `distance` parts that read.
///
/// Rules that share their beginning up to that item are treated alike.
pub(super) fn move_past(definition: &mut Definition, rule: &Rule, site: &Site, distance: usize) -> Option<Moved> {
    let shared = position(&rule.body, site).map(|at| &parts(&rule.body)[..=at]);
    let mut moved = None;
    edit_rules(definition, rule.left.id, |body| {
        let sibling = shared.filter(|shared| parts(body).starts_with(shared));
        let sibling_site = sibling.and_then(|shared| site_of(&parts(body)[shared.len() - 1])).cloned();
        let site = sibling_site.as_ref().unwrap_or(site);
        let done = holder(body, site).and_then(|(parts, at)| move_within(parts, at, distance));
        moved = moved.take().or(done);
    });
    moved
}

fn move_within(parts: &mut [Expr], from: usize, distance: usize) -> Option<Moved> {
    let (last, _) = parts.iter().enumerate().skip(from).filter(|(_, part)| !is_silent(part)).nth(distance - 1)?;
    let (after, stretch) = (site_of(&parts[last])?.clone(), &mut parts[from..=last]);
    let items: Vec<Site> = stretch.iter().filter(|part| is_silent(part)).filter_map(site_of).cloned().collect();
    let mut passes_call = false;
    stretch.iter().for_each(|part| part.items(&mut |item, _| passes_call |= matches!(item, Item::Nonterminal(_))));
    stretch.sort_by_key(is_silent);
    (!items.is_empty()).then_some(Moved { items, after, passes_call })
}

/// Moves the items that read nothing from before the call at `site` to just after it.
pub(super) fn move_to_front(definition: &mut Definition, caller: NonterminalId, site: &Site) -> Option<Moved> {
    let mut moved = None;
    edit_rules(definition, caller, |body| {
        let leads = |(parts, at): &(&mut Vec<Expr>, usize)| parts[..*at].iter().all(is_silent);
        moved = moved.take().or(holder(body, site).filter(leads).and_then(|(parts, _)| move_within(parts, 0, 1)));
    });
    moved
}

/// Writes the rules of `called` as a group in place of its call at `site`, unless they call it themselves.
pub(super) fn inline(definition: &mut Definition, caller: NonterminalId, site: &Site, called: NonterminalId) -> bool {
    let bodies: Vec<Expr> = definition.rules_of(called).map(|rule| rule.body.clone()).collect();
    let (mut is_left_recursive, mut is_done) = (false, false);
    for body in &bodies {
        let mut items = Vec::new();
        body.items(&mut |item, _| items.push(item));
        is_left_recursive |= matches!(items.first(), Some(Item::Nonterminal(first)) if first.id == called);
    }
    if !(is_left_recursive || bodies.is_empty() || called == caller) {
        edit_rules(definition, caller, |body| {
            if let Some((parts, at)) = holder(body, site) {
                (parts[at], is_done) = (Expr::Choice(bodies.clone()), true);
            }
        });
    }
    is_done
}

fn edit_rules(definition: &mut Definition, id: NonterminalId, mut edit: impl FnMut(&mut Expr)) {
    let edited = definition.rules_of(id).map(|rule| {
        let mut body = rule.body.clone();
        edit(&mut body);
        Arc::new(Rule { body, ..Rule::clone(rule) })
    });
    let rules = edited.collect();
    definition.rules.insert(id, rules);
}

/// The sequence that holds the item at `site` as a part of its own, and its place in it.
fn holder<'e>(expr: &'e mut Expr, site: &Site) -> Option<(&'e mut Vec<Expr>, usize)> {
    match (position(expr, site), expr) {
        (Some(at), Expr::Sequence(parts)) => Some((parts, at)),
        (_, Expr::Sequence(parts) | Expr::Choice(parts)) => parts.iter_mut().find_map(|part| holder(part, site)),
        (_, Expr::Repeat(inner, ..) | Expr::Capture(_, inner, _)) => holder(inner, site),
        (_, Expr::Item(..) | Expr::Note(..) | Expr::Ahead { .. }) => None,
    }
}

fn position(sequence: &Expr, site: &Site) -> Option<usize> {
    parts(sequence).iter().position(|part| matches!(part, Expr::Item(_, own) if own.is(site)))
}

fn parts(sequence: &Expr) -> &[Expr] {
    if let Expr::Sequence(parts) = sequence { parts } else { &[] }
}

fn is_silent(part: &Expr) -> bool {
    matches!(
        part,
        Expr::Item(Item::Action(_) | Item::Output(_) | Item::Write(_) | Item::Program(_) | Item::Script(_), _)
    )
}

fn site_of(part: &Expr) -> Option<&Site> {
    match part {
        Expr::Item(_, site) | Expr::Repeat(_, _, site) | Expr::Capture(_, _, site) => Some(site),
        Expr::Ahead { site, .. } => Some(site),
        Expr::Sequence(_) | Expr::Choice(_) | Expr::Note(..) => None,
    }
}
