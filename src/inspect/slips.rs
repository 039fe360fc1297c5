//! Captures and patterns that load, but do not do what they seem to.

use foldhash::{HashMap, HashSet};
use regex_syntax::hir::{Hir, HirKind};

use super::prospects::Prospects;
use crate::definition::{
    Definition, Edition, Expr, Item, NonterminalId, Opcode, Part, PartKind, Sort, Takes, abridged,
};
use crate::diagnostic::{Diagnostic, Site};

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

/// A start rule that neither writes nor gives, and repeats something that gives.
pub(super) fn unwritten_results(definition: &Definition) -> Option<Diagnostic> {
    let start = definition.settings.start.as_ref().filter(|start| definition.sort(start.id) == Sort::Plain)?;
    let mut parts = definition.rules_of(start.id).filter_map(|rule| rule.alternative()).flat_map(|it| &it.parts);
    let repeated = parts.find(|part| matches!(part.kind, PartKind::Repeat { .. }) && gives(definition, part))?;
    let warning = Diagnostic::warning("the results of this repetition are lost, and nothing is written");
    Some(
        warning
            .at(&repeated.site, "a repetition passes no result on")
            .help("for one list, write `all=ITEM* => all`; for a line of JSON each, `(x=ITEM { print(tojson(x)) })*`"),
    )
}

/// Whether a part that no capture takes has a result.
fn gives(definition: &Definition, part: &Part) -> bool {
    match &part.kind {
        PartKind::Repeat { inner, .. } => gives(definition, inner),
        PartKind::Group(options) => {
            options.iter().any(|it| it.result.is_some() || it.parts.iter().any(|part| gives(definition, part)))
        }
        _ => part.called().is_some_and(|called| definition.sort(called.id) == Sort::Gives),
    }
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
            found.push(unseen_return("pattern", &pattern.site));
        }
    }
    if definition.settings.edition == Edition::Second && !prospects.may_run(&[Opcode::Unread]) {
        let literals = definition.symbols.values().filter(|shape| shape.text.contains('\r'));
        found.extend(literals.map(|shape| unseen_return("literal", &shape.site)));
    }
    found
}

fn unseen_return(terminal: &str, site: &Site) -> Diagnostic {
    Diagnostic::warning(format!(r"this {terminal} needs a `\r`, which it can never see"))
        .at(site, "it never matches")
        .note(r"every line end reaches the lexer as `\n`")
        .help(r"match `\n`; with `KeepLineEnds = Yes`, `$` has the line end as it was written")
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
