//! Captures and patterns that load, but do not do what they seem to.

use foldhash::{HashMap, HashSet};
use regex_syntax::hir::{Hir, HirKind};

use super::prospects::Prospects;
use crate::definition::{Definition, Expr, Item, NonterminalId, Opcode, Takes, abridged};
use crate::diagnostic::Diagnostic;

/// Captures of edition 1 that take the output of something that writes none.
pub(super) fn empty_captures(definition: &Definition, prospects: &Prospects) -> Vec<Diagnostic> {
    let writers = writers(definition, prospects);
    let is_silent = |inner: &Expr| {
        let (mut reads, mut may_write) = (false, false);
        inner.items(&mut |item, _| {
            reads = true;
            may_write |= writes(definition, item) || matches!(item, Item::Nonterminal(it) if writers.contains(&it.id));
        });
        reads && !may_write
    };
    let rules = definition.nonterminals.declared().flat_map(|(id, _)| definition.rules_of(id));
    let (mut open, mut found) = (Vec::from_iter(rules.map(|rule| &rule.body)), Vec::new());
    while let Some(expr) = open.pop() {
        match expr {
            Expr::Capture(capture, inner, site) if capture.takes == Takes::Output && is_silent(inner) => {
                let name = abridged(&capture.variable);
                let warning = Diagnostic::warning(format!("the capture `{name}` is always empty"))
                    .at(site, "nothing in here writes")
                    .note("before a group or a nonterminal, `=` captures output");
                found.push(warning.help(format!("`{name}:=` captures the source text")));
            }
            Expr::Capture(_, inner, _) | Expr::Repeat(inner, ..) => open.push(inner),
            Expr::Sequence(parts) | Expr::Choice(parts) => open.extend(parts),
            Expr::Item(..) | Expr::Note(..) | Expr::Ahead { .. } => {}
        }
    }
    found.reverse();
    found
}

/// Whether the item may write, leaving aside the rules that it calls.
fn writes(definition: &Definition, item: &Item) -> bool {
    match item {
        Item::Terminal(read) => definition.embed(read.id).is_some(),
        Item::Nonterminal(_) => false,
        _ => true,
    }
}

fn writers(definition: &Definition, prospects: &Prospects) -> HashSet<NonterminalId> {
    let (mut open, mut callers) = (Vec::new(), HashMap::<NonterminalId, Vec<NonterminalId>>::default());
    for (id, entry) in definition.nonterminals.declared() {
        open.extend(prospects.may_name(&[Opcode::DefProd], &entry.name).then_some(id));
        for rule in definition.rules_of(id) {
            rule.body.items(&mut |item, _| match item {
                Item::Nonterminal(called) => callers.entry(called.id).or_default().push(id),
                _ => open.extend(writes(definition, item).then_some(id)),
            });
        }
    }
    let mut writers = HashSet::default();
    while let Some(id) = open.pop() {
        writers.insert(id);
        open.extend(callers.remove(&id).unwrap_or_default());
    }
    writers
}

pub(super) fn misleading_patterns(definition: &Definition, prospects: &Prospects) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for pattern in &definition.patterns {
        if !pattern.lazy && !pattern.perl_order && has_lazy_part(&pattern.regex) {
            let warning = Diagnostic::warning("`*?`, `+?` and `??` do not make a token shorter")
                .at(&pattern.site, "this takes its longest match");
            found.push(warning.help("add the option `lazy`, or exclude the closer, as `[^\"]*` does"));
        }
        // Text that is unread comes as it is.
        if pattern.before.iter().chain([&pattern.regex]).any(|regex| needs_return(regex))
            && !prospects.may_run(&[Opcode::Unread])
        {
            let warning = Diagnostic::warning(r"this pattern needs a `\r`, which it can never see")
                .at(&pattern.site, "it never matches")
                .note(r"every line end reaches the lexer as `\n`");
            found.push(warning.help(r"match `\n`; with `KeepLineEnds = Yes`, `$` has the line end as it was written"));
        }
    }
    found
}

fn has_lazy_part(regex: &Hir) -> bool {
    matches!(regex.kind(), HirKind::Repetition(it) if !it.greedy && it.max != Some(it.min))
        || regex.kind().subs().iter().any(has_lazy_part)
}

/// Whether each match holds a carriage return.
fn needs_return(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Literal(literal) => literal.0.contains(&b'\r'),
        HirKind::Repetition(repetition) => repetition.min > 0 && needs_return(&repetition.sub),
        HirKind::Alternation(options) => options.iter().all(needs_return),
        kind => kind.subs().iter().any(needs_return),
    }
}
