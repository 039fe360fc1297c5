//! Chooses the parser of a language, and builds what that needs.

use std::sync::Arc;

use foldhash::HashSet;

use super::peg::Peg;
use super::{Fault, Grammar, Reads, lr};
use crate::definition::{Definition, Guard, Item, NonterminalId, ParserKind, Rule};
use crate::diagnostic::{Diagnostic, Result, Site};
use crate::limits::{Budget, Limits};
use crate::script::GlobalSet;

/// `auto` first gives `kind` this part of the limit on work for its deeper looks, as `lr` may well be quicker.
const SHARE_OF_FIRST_TRY: usize = 400;

/// The parser that runs a language.
#[derive(Clone)]
pub(crate) enum Engine {
    Kind,
    Lr(Arc<lr::Tables>),
    Peg(Arc<Peg>),
}

impl Engine {
    /// The grammar's automata and sets serve every parser. Under any but `kind`, its faults are those of `skip` rules.
    pub fn choose(definition: &Definition, limits: &Limits) -> Result<(Grammar, Engine)> {
        let parser = definition.settings.parser;
        if parser == ParserKind::Kind || (parser == ParserKind::Auto && reason_for_kind(definition).is_some()) {
            return Ok((Grammar::new(definition, &mut Budget::new(limits))?, Engine::Kind));
        }
        let mut shallow = definition.clone();
        Arc::make_mut(&mut shallow.settings).lookahead = 1;
        let mut grammar = Grammar::new(&shallow, &mut Budget::new(limits))?;
        if parser == ParserKind::Peg {
            grammar.faults.clear();
            let peg = Peg::new(definition, &mut Budget::new(limits))?;
            // The automata leave out what only a look ahead calls.
            peg.reached().for_each(|id| grammar.nonterminals[id.index()].reached = true);
            return Ok((grammar, Engine::Peg(Arc::new(peg))));
        }
        let may_be_kind = parser == ParserKind::Auto
            && reason_for_lr(definition).is_none()
            && grammar.faults.iter().all(|fault| matches!(fault, Fault::Conflict(_)));
        let first_try = Limits { work: limits.work / SHARE_OF_FIRST_TRY, ..limits.clone() };
        let verdict = if may_be_kind { grammar.is_kind(definition, &first_try) } else { Ok(false) };
        if matches!(verdict, Ok(true)) {
            return Ok((grammar, Engine::Kind));
        }
        let tables = lr::Tables::new(definition, &mut Budget::new(limits));
        let is_lr = tables.as_ref().is_ok_and(|tables| tables.faults.is_empty());
        if !is_lr && verdict.is_err() && matches!(grammar.is_kind(definition, limits), Ok(true)) {
            return Ok((grammar, Engine::Kind));
        }
        grammar.check_skip_rules(definition, &mut Budget::new(limits))?;
        Ok((grammar, Engine::Lr(Arc::new(tables?))))
    }

    pub fn lr(&self) -> Option<&lr::Tables> {
        if let Engine::Lr(tables) = self { Some(tables) } else { None }
    }

    pub fn peg(&self) -> Option<&Peg> {
        if let Engine::Peg(peg) = self { Some(peg) } else { None }
    }

    /// Why the parser cannot run the language.
    pub fn diagnostics(&self, grammar: &Grammar, definition: &Definition, limits: &Limits) -> Vec<Diagnostic> {
        let of_kind = grammar.diagnostics(definition, limits);
        match self {
            Engine::Kind if definition.settings.parser == ParserKind::Auto => {
                let reason = reason_for_kind(definition);
                let noted = |error: Diagnostic| match reason {
                    Some((site, why)) => {
                        error.note(format!("only the parser `kind` was tried: {} {why}", site.place()))
                    }
                    None => error,
                };
                of_kind.map(noted).chain(ignored_by_kind(definition)).collect()
            }
            Engine::Kind => of_kind.chain(ignored_by_kind(definition)).collect(),
            Engine::Peg(peg) => peg.faults().to_vec(),
            Engine::Lr(tables) => {
                let of_skip_rules = of_kind.map(|error| error.note("a `skip` rule is read by the parser `kind`"));
                grammar.lr_diagnostics(tables, definition, limits).into_iter().chain(of_skip_rules).collect()
            }
        }
    }
}

/// What keeps `auto` from trying `lr`.
fn reason_for_kind(definition: &Definition) -> Option<(&Site, &'static str)> {
    if let Some(site) = definition.needs_kind() {
        return Some((site, "steers the lexer or changes the language"));
    }
    if let Some(site) = definition.setting_site("Records").filter(|_| definition.settings.records.is_some()) {
        return Some((site, "names the records, which only `kind` shares among threads"));
    }
    let mut guarded = definition.patterns.iter().filter_map(|it| Some((&it.site, it.guard.as_ref()?))).peekable();
    guarded.peek()?;
    let mut changed = GlobalSet::default();
    for rule in definition.rules.values().flatten() {
        rule.body.items(&mut |item, _| {
            if let Item::Script(script) = item {
                changed |= script.routine.effects.changes;
            }
        });
    }
    let watches = |(_, guard): &(&Site, &Guard)| match guard {
        Guard::Script(script) => script.routine.effects.reads.meets(changed),
        Guard::Action(_) => true,
    };
    guarded.find(watches).map(|(site, _)| (site, "has a guard that must see what the rules have done"))
}

/// A rule whose mark would settle a conflict otherwise than `kind` does. With nothing to settle, a mark is idle.
fn reason_for_lr(definition: &Definition) -> Option<&Rule> {
    let has_levels = !(definition.infix.is_empty() && definition.prefix.is_empty());
    let rules = definition.rules.values().flatten().filter(|rule| has_levels && (rule.prec.is_some() || rule.weak));
    rules.map(|rule| &**rule).min_by_key(|rule| (rule.site.origin.line, rule.site.range.start))
}

fn ignored_by_kind(definition: &Definition) -> Option<Diagnostic> {
    let rule = reason_for_lr(definition)?;
    let mark = if rule.weak { "%weak" } else { "%prec" };
    let message = format!("the parser `kind` cannot group operators as `{mark}` says");
    let error = Diagnostic::error(crate::diagnostic::Code::Conflict, message).at(&rule.site, "in this rule");
    Some(error.help("set `Parser = lr`, or give the operator a line of its own in [Precedence], such as `prefix`"))
}

impl Grammar {
    /// For a grammar that was checked with one token: checks its conflicts with all the lookahead that is allowed.
    /// If none is left, it has no more faults.
    fn is_kind(&mut self, definition: &Definition, limits: &Limits) -> Result<bool> {
        let (shallow, budget) = (std::mem::take(&mut self.faults), &mut Budget::new(limits));
        let is_whole_list = shallow.len() < Fault::MOST;
        let known =
            shallow.iter().filter_map(|it| if let Fault::Conflict(it) = it { Some(it.nonterminal) } else { None });
        let others = NonterminalId::all(self.nonterminals.len()).filter(|_| !is_whole_list);
        let mut checked = HashSet::default();
        let mut verdict = Ok(true);
        for id in known.chain(others).filter(|&id| checked.insert(id)) {
            verdict = self.first_fault(definition, id, budget).map(|fault| fault.is_none());
            if !matches!(verdict, Ok(true)) {
                self.faults.clone_from(&shallow);
                break;
            }
        }
        verdict
    }

    /// Keeps only the faults of the nonterminals that `skip` rules use.
    fn check_skip_rules(&mut self, definition: &Definition, budget: &mut Budget<'_>) -> Result<()> {
        let mut used: Vec<NonterminalId> = definition.skip_rules().collect();
        let (mut known, mut next) = (HashSet::from_iter(used.clone()), 0);
        while let Some(&id) = used.get(next) {
            let edges = self.automaton(id).states.iter().flat_map(|state| &state.edges);
            for edge in edges {
                match self.reads(edge) {
                    Reads::Nonterminal(called) if known.insert(called) => used.push(called),
                    _ => {}
                }
            }
            next += 1;
        }
        self.faults.clear();
        used.iter().flat_map(|&id| definition.rules_of(id)).for_each(|rule| self.check_repetitions(&rule.body));
        self.check_left_recursion(used.iter().copied(), budget)?;
        for id in used {
            if self.faults.is_empty() {
                self.faults = Vec::from_iter(self.first_fault(definition, id, budget)?);
            }
        }
        Ok(())
    }
}
