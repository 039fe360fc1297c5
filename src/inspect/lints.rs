//! Warnings about parts of a language that can never be used, or are most likely slips.

use foldhash::HashSet;

use super::prospects::Prospects;
use super::{costs, escapes, shadows, slips, unused, variables};
use crate::definition::{
    Definition, Edition, Expr, Item, NonterminalId, Opcode, Repetition, TerminalId, abridged, terminal,
};
use crate::diagnostic::{Diagnostic, Site};
use crate::dialect::Dialect;
use crate::grammar::{Grammar, Shortest};

/// The most warnings of one kind for a language.
const MOST: usize = 20;
/// As each edition writes it.
const ENTRY_POINT: [&str; 2] = ["; entry point", "# entry point"];

/// `asked_for` is the name of the first langfile.
pub(crate) fn lints(units: &[Dialect], asked_for: &str) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (unit, Dialect { definition, grammar, engine, lexicon, .. }) in units.iter().enumerate() {
        let linter = Linter { definition, grammar, prospects: Prospects::of(definition) };
        // A base file or an embedded one may offer more than is used.
        let is_own = |lint: &Diagnostic| lint.place().is_some_and(|place| place.file == asked_for);
        found.extend(linter.unreachable().filter(is_own).take(MOST));
        found.extend(unused::names(definition, &linter.prospects).into_iter().filter(is_own).take(MOST));
        found.extend(linter.without_rules().take(MOST));
        found.extend(linter.endless().into_iter().take(MOST));
        found.extend(linter.shapeless().take(MOST));
        found.extend(shadows::losing_patterns(definition, &linter.prospects).filter(is_own).take(MOST));
        found.extend(shadows::losing_alternatives(definition).into_iter().filter(is_own).take(MOST));
        found.extend(slips::unwritten_results(definition).filter(|_| unit == 0));
        found.extend(variables::foreign(definition, &linter.prospects, MOST));
        found.extend(slips::empty_captures(definition, &linter.prospects).into_iter().take(MOST));
        found.extend(slips::misleading_patterns(definition, &linter.prospects).into_iter().take(MOST));
        found.extend(escapes::false_line_ends(definition, MOST));
        found.extend(engine.peg().into_iter().flat_map(|peg| peg.lints(definition, lexicon, unit == 0)).take(MOST));
        if let Some(tables) = engine.lr().filter(|tables| tables.faults.is_empty()) {
            found.extend(costs::settled_as_yacc(definition, tables));
            found.extend(costs::holding(tables).filter(|_| unit == 0));
        }
    }
    found.sort_by_key(|lint| {
        lint.place().map(|place| (place.file != asked_for, place.file.clone(), place.line, place.column))
    });
    // Embedded languages may share a base.
    found.dedup_by_key(|lint| lint.to_string());
    found
}

struct Linter<'a> {
    definition: &'a Definition,
    grammar: &'a Grammar,
    prospects: Prospects,
}

impl Linter<'_> {
    fn name(&self, id: NonterminalId) -> String {
        abridged(self.definition.nonterminals.name(id))
    }

    fn items(&self, id: NonterminalId) -> Vec<(&Item, &Site)> {
        let mut items = Vec::new();
        self.definition.rules_of(id).for_each(|rule| rule.body.items(&mut |item, site| items.push((item, site))));
        items
    }

    fn calls(&self, id: NonterminalId) -> impl Iterator<Item = NonterminalId> {
        self.items(id)
            .into_iter()
            .filter_map(|(item, _)| if let Item::Nonterminal(it) = item { Some(it.id) } else { None })
    }

    fn reached(&self) -> impl Iterator<Item = NonterminalId> {
        self.definition.nonterminals.declared().map(|(id, _)| id).filter(|&id| self.grammar.is_reached(id))
    }

    fn may_get_rules(&self, id: NonterminalId) -> bool {
        self.prospects.may_name(&[Opcode::DefProd], self.definition.nonterminals.name(id))
    }

    /// Whether the comment on a rule says that other langfiles start here.
    fn is_offered(&self, id: NonterminalId) -> bool {
        let mut texts = self.definition.rules_of(id).map(|rule| rule.site.origin.text.trim_ascii_end());
        texts.any(|text| ENTRY_POINT.iter().any(|comment| text.ends_with(comment)))
    }

    fn unreachable(&self) -> impl Iterator<Item = Diagnostic> {
        let nonterminals = &self.definition.nonterminals;
        let may_be_used = |id| {
            self.is_offered(id) || self.prospects.may_name(&[Opcode::DefProd, Opcode::SetLang], nonterminals.name(id))
        };
        let mut open: Vec<NonterminalId> =
            nonterminals.declared().map(|(id, _)| id).filter(|&id| may_be_used(id)).collect();
        let mut usable: HashSet<NonterminalId> = self.reached().chain(open.iter().copied()).collect();
        while let Some(id) = open.pop() {
            open.extend(self.calls(id).filter(|&called| usable.insert(called)));
        }
        nonterminals.declared().filter(move |(id, _)| !usable.contains(id)).filter_map(move |(id, entry)| {
            let site = entry.site.as_ref()?;
            let warning = Diagnostic::warning(format!("the nonterminal `{}` is never used", self.name(id)));
            let cure =
                format!("use `{}` in a rule that is reached, or remove it", self.definition.nonterminal_item(id));
            let comment = ENTRY_POINT[usize::from(self.definition.settings.edition == Edition::Second)];
            let offer = format!("if it is there for other langfiles, end its rule with the comment `{comment}`");
            Some(warning.at(site, "the start symbol does not lead to it").help(cure).help(offer))
        })
    }

    fn without_rules(&self) -> impl Iterator<Item = Diagnostic> {
        let is_empty = |&id: &NonterminalId| !self.grammar.automaton(id).has_plain_rule() && !self.may_get_rules(id);
        self.reached().filter(is_empty).filter_map(|id| {
            let label = match self.definition.rules_of(id).next() {
                Some(_) => "all its rules are left-recursive",
                None => "it has no rules, and no change adds one",
            };
            let name = self.name(id);
            let warning = Diagnostic::warning(format!("the nonterminal `{name}` can never finish"));
            let warning = warning.at(self.definition.nonterminals.entry(id).site.as_ref()?, label);
            Some(
                warning.help(format!(
                    "give it a rule that does not begin with `{}`",
                    self.definition.nonterminal_item(id)
                )),
            )
        })
    }

    /// One warning for each circle of nonterminals that need each other, and none for those that only call into it.
    fn endless(&self) -> Vec<Diagnostic> {
        let is_given = |id| !self.grammar.automaton(id).has_plain_rule() || self.may_get_rules(id);
        let shortest = Shortest::new(self.grammar, is_given);
        let (mut found, mut seen) = (Vec::new(), HashSet::default());
        for start in self.reached().filter(|&id| !shortest.finishes(id)) {
            let (mut path, mut next) = (Vec::new(), Some(start));
            while let Some(id) = next.filter(|&id| seen.insert(id)) {
                let plain = self.definition.rules_of(id).filter(|rule| !begins_with_call(&rule.body, id));
                let call = plain.filter_map(|rule| obstacle(&rule.body, &shortest)).next();
                path.extend(call.map(|(_, site)| (id, site)));
                next = call.map(|(called, _)| called);
            }
            let circle: Vec<_> = path.into_iter().skip_while(|(id, _)| Some(*id) != next).take(MOST).collect();
            let Some((id, _)) = circle.first() else { continue };
            let warning = Diagnostic::warning(format!("the nonterminal `{}` can never finish", self.name(*id)));
            let warning =
                circle.iter().fold(warning, |warning, (_, site)| warning.at(site, "this recursion has no way out"));
            found.push(warning.help("add a rule that ends it, or make the recursive part optional with `?`"));
        }
        found
    }

    fn shapeless(&self) -> impl Iterator<Item = Diagnostic> {
        let (definition, settings) = (self.definition, &self.definition.settings);
        let kinds = [&settings.ids, &settings.ints, &settings.reals, &settings.strings, &settings.chars];
        let named = [&settings.new_line, &settings.space, &settings.tab, &settings.indent, &settings.dedent];
        let mut scanned: HashSet<TerminalId> = kinds.iter().filter_map(|kind| kind.terminal()).collect();
        scanned.extend(named.into_iter().flatten().map(|named| named.id));
        scanned.extend(definition.patterns.iter().filter(|it| !it.skip).map(|pattern| pattern.terminal.id));
        let givers = [Opcode::DefKwd, Opcode::DefSymb, Opcode::DefPat, Opcode::SetLang];
        self.reached().flat_map(|id| self.items(id)).filter_map(move |(item, site)| {
            let Item::Terminal(named) = item else { return None };
            // Each terminal is looked at once.
            if !scanned.insert(named.id)
                || definition.canonical(named.id) == terminal::END
                || definition.shapes_of(named.id).next().is_some()
                || self.prospects.may_name(&givers, &named.name)
            {
                return None;
            }
            let (label, cure) = match definition.patterns.iter().any(|pattern| pattern.terminal == *named) {
                true => ("all its patterns have the option `skip`", "take it out of the rules, or remove `skip`"),
                false => (
                    "it has no shape",
                    "give it a keyword, symbol or pattern, or name it in a setting such as `IdName`",
                ),
            };
            let message = format!("the terminal `{}` can never occur", abridged(&named.name));
            Some(Diagnostic::warning(message).at(site, label).help(cure))
        })
    }
}

/// A call that keeps the expression from finishing, if it cannot.
fn obstacle<'e>(expr: &'e Expr, shortest: &Shortest<'_>) -> Option<(NonterminalId, &'e Site)> {
    match expr {
        Expr::Item(Item::Nonterminal(called), site) if !shortest.finishes(called.id) => Some((called.id, site)),
        Expr::Sequence(parts) => parts.iter().find_map(|part| obstacle(part, shortest)),
        Expr::Choice(options) => options.iter().map(|it| obstacle(it, shortest)).collect::<Option<Vec<_>>>()?.pop(),
        Expr::Capture(_, inner, _) | Expr::Repeat(inner, Repetition::AtLeastOne, _) => obstacle(inner, shortest),
        _ => None,
    }
}

fn begins_with_call(expr: &Expr, id: NonterminalId) -> bool {
    match expr {
        Expr::Item(Item::Nonterminal(called), _) => called.id == id,
        Expr::Sequence(parts) => {
            let is_lowering =
                |part: &&Expr| matches!(part, Expr::Note(..) | Expr::Item(Item::OpenOutput | Item::Script(_), _));
            parts.iter().find(|part| !is_lowering(part)).is_some_and(|first| begins_with_call(first, id))
        }
        Expr::Capture(_, inner, _) => begins_with_call(inner, id),
        _ => false,
    }
}
