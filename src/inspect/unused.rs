//! The names of edition 2 that nothing uses: captures, parameters, globals, functions and patterns.

use std::sync::Arc;

use foldhash::HashSet;

use super::prospects::Prospects;
use crate::definition::{
    Definition, Expr, Item, LexerKind, Name, NonterminalId, Note, Opcode, PartKind, Piece, Rule, Slot, Source,
    TerminalId, Written, abridged,
};
use crate::diagnostic::{Diagnostic, Site};

/// In the order of the text.
pub(super) fn names(definition: &Definition, prospects: &Prospects) -> Vec<Diagnostic> {
    let may_get_rules = prospects.may_run(&[Opcode::DefProd]);
    let mut found = Vec::new();
    // A rule that is added at run time may use any of these.
    if !may_get_rules {
        found.extend(definition.scripts.unused(definition.snippet_routines()));
        found.extend(patterns(definition).filter(|_| definition.settings.lexer == LexerKind::Contextual));
    }
    let in_actions: HashSet<&Name> = definition.stream.iter().flat_map(|it| it.variables(false)).collect();
    for (id, _) in definition.nonterminals.declared() {
        found.extend(variables(definition, id, &in_actions, may_get_rules));
    }
    found.sort_by_cached_key(|lint| lint.place().map(|place| (place.line, place.column)));
    // A separated list has its scripts twice.
    found.dedup_by_key(|lint| lint.to_string());
    found
}

/// The contextual lexer never tries a pattern that no rule expects.
fn patterns(definition: &Definition) -> impl Iterator<Item = Diagnostic> {
    let mut used: HashSet<TerminalId> =
        definition.patterns.iter().filter_map(|it| Some(it.unguarded.as_ref()?.id)).collect();
    for rule in definition.rules.values().flatten() {
        rule.body.items(&mut |item, _| {
            if let Item::Terminal(terminal) | Item::Error(terminal) = item {
                used.insert(terminal.id);
            }
        });
    }
    let references = definition.patterns.iter().flat_map(|pattern| pattern.site.text().split("(?&").skip(1));
    let parts: HashSet<&str> = references.filter_map(|rest| rest.split(')').next()).collect();
    let named = definition.patterns.iter().filter(|it| !it.skip && !definition.is_in_place(it.terminal.id));
    named.filter(move |it| !parts.contains(&*it.terminal.name) && used.insert(it.terminal.id)).map(|pattern| {
        Diagnostic::warning(format!("the terminal `{}` is never used", abridged(&pattern.terminal.name)))
            .at(&pattern.site, "no rule expects it, so it is never tried")
            .help("use it in a rule, give it the option `skip`, or remove it")
    })
}

fn variables(
    definition: &Definition,
    nonterminal: NonterminalId,
    in_actions: &HashSet<&Name>,
    may_get_rules: bool,
) -> Vec<Diagnostic> {
    let rules: Vec<&Arc<Rule>> = definition.rules_of(nonterminal).collect();
    let (mut found, mut unread) = (Vec::new(), definition.parameters(nonterminal).to_vec());
    for alike in rules.chunk_by(|one, other| Arc::ptr_eq(&one.site.origin, &other.site.origin)) {
        let mut reads = Reads { definition, slots: HashSet::default(), names: HashSet::default(), runs_actions: false };
        alike.iter().for_each(|rule| reads.expr(&rule.body));
        let by_slot = alike[0].variables.iter().filter(|(_, slot)| reads.slots.contains(slot));
        reads.names.extend(by_slot.map(|(name, _)| name));
        let is_unread = |name: &Name| {
            !(name.starts_with('_') || reads.names.contains(name) || (reads.runs_actions && in_actions.contains(name)))
        };
        unread.retain(is_unread);
        let written = alike[0].written.as_ref().map(|(written, _)| written).filter(|it| it.classic.is_none());
        let declared = written.into_iter().flat_map(|written| declarations(written));
        found.extend(
            declared.filter(|(name, ..)| is_unread(name)).map(|(name, noun, site)| never_read(noun, &name, &site)),
        );
    }
    if let Some(head) = definition.parameters_site(nonterminal).filter(|_| !may_get_rules) {
        let at = |name: &Name| head.text().rfind(&**name).map_or(head.clone(), |at| head.part(at..at + name.len()));
        found.extend(unread.iter().map(|name| never_read("parameter", name, &at(name))));
    }
    found
}

/// The first capture or `let` of each variable.
fn declarations(written: &Written) -> Vec<(Name, &'static str, Site)> {
    let mut found = Vec::new();
    for alternative in &written.alternatives {
        alternative.walk(&mut |part| match &part.kind {
            PartKind::Capture { variable, .. } => {
                found.push((variable.clone(), "capture", part.site.part(0..variable.len())))
            }
            PartKind::Script(snippet) => {
                found.extend(snippet.lets().map(|(name, site)| (Name::new(name), "variable", site)))
            }
            _ => {}
        });
    }
    let mut seen = HashSet::default();
    found.retain(|(name, ..)| seen.insert(name.clone()));
    found
}

fn never_read(noun: &str, name: &Name, site: &Site) -> Diagnostic {
    let warning = Diagnostic::warning(format!("the {noun} `{}` is never read", abridged(name))).at(site, "");
    warning.help("remove it, or begin its name with `_`")
}

/// The variables that lowered rules read.
struct Reads<'a> {
    definition: &'a Definition,
    slots: HashSet<Slot>,
    names: HashSet<&'a Name>,
    runs_actions: bool,
}

impl<'a> Reads<'a> {
    fn expr(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Sequence(parts) | Expr::Choice(parts) => parts.iter().for_each(|part| self.expr(part)),
            Expr::Repeat(inner, ..) | Expr::Capture(_, inner, _) => self.expr(inner),
            Expr::Note(Note::Give(Source::Slot(slot)), _) => _ = self.slots.insert(*slot),
            Expr::Item(Item::Script(script), _) => {
                self.slots.extend(script.routine.slots_read.iter().map(|&slot| Slot::new(slot)));
                self.runs_actions |= script.routine.effects.calls_actions;
            }
            Expr::Item(Item::Program(program), _) => {
                self.names.extend(program.iter().flat_map(|instruction| instruction.variables(false)));
                self.runs_actions = true;
            }
            Expr::Item(Item::Action(_), _) => self.runs_actions = true,
            Expr::Item(Item::Write(pieces), _) => self.pieces(pieces),
            Expr::Item(Item::Output(output), _) => {
                self.definition.out_shapes.get(&output.id).into_iter().for_each(|shape| self.pieces(&shape.pieces));
            }
            Expr::Item(..) | Expr::Note(..) | Expr::Ahead { .. } => {}
        }
    }

    fn pieces(&mut self, pieces: &'a [Piece]) {
        let variables =
            pieces.iter().filter_map(|it| if let Piece::Variable(name, _) = it { name.as_ref() } else { None });
        self.names.extend(variables);
    }
}
