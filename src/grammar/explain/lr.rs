//! The messages for a grammar that is not LR(1).

use super::{Explainer, MOST_NAMED, MOST_SHOWN, listed};
use crate::definition::{Definition, NonterminalId, ParserKind, Rule, TerminalId};
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::Grammar;
use crate::grammar::lr::{Conflict, CoreId, DotId, Fault, Move, ProductionId, Role, Symbol, Tables};
use crate::limits::{Budget, Limits};

/// A longer input would explain nothing.
const LONGEST_EXAMPLE: usize = 200;
/// Symbols of a reading that are shown on each side of the dot.
const SYMBOLS_SHOWN: usize = 12;

pub(super) struct LrExplainer<'a> {
    pub explainer: Explainer<'a>,
    pub tables: &'a Tables,
}

impl Grammar {
    /// One error for each cycle, and for each group of conflicts about the end of one nonterminal.
    pub(in crate::grammar) fn lr_diagnostics(
        &self,
        tables: &Tables,
        definition: &Definition,
        limits: &Limits,
    ) -> Vec<Diagnostic> {
        let limits = Limits { work: limits.work / (4 * MOST_SHOWN), ..limits.clone() };
        let lr = LrExplainer { explainer: Explainer { grammar: self, definition, limits }, tables };
        let (mut errors, mut groups) = (Vec::new(), Vec::<Vec<&Conflict>>::new());
        for fault in &tables.faults {
            match fault {
                Fault::Cycle(calls) => errors.extend((errors.len() < MOST_SHOWN).then(|| lr.cycle(calls))),
                Fault::Conflict(conflict) => {
                    match groups.iter_mut().find(|it| lr.kinship(it[0]) == lr.kinship(conflict)) {
                        Some(group) => group.push(conflict),
                        None => groups.push(vec![conflict]),
                    }
                }
            }
        }
        errors.extend(groups.iter().take(MOST_SHOWN).map(|group| lr.conflict(group)));
        if let Some(last) = errors.pop_if(|_| groups.len() > MOST_SHOWN) {
            errors.push(last.note(format!("the grammar has at least {} more conflicts", groups.len() - MOST_SHOWN)));
        }
        errors
    }
}

impl<'a> LrExplainer<'a> {
    /// The nonterminals that the two moves end.
    pub fn cause(&self, conflict: &Conflict) -> [Option<NonterminalId>; 2] {
        conflict.rivals.map(|rival| ended(rival).map(|production| self.owner(production)))
    }

    /// What the conflicts of one error share. Those of operators have other cures than the rest.
    pub fn kinship(&self, conflict: &Conflict) -> ([Option<NonterminalId>; 2], bool) {
        let bnf = &self.tables.bnf;
        let ends_with_operand = ended(conflict.rivals[1]).is_some_and(|production| {
            let last = bnf.rest(bnf.production(production).first_dot).last().and_then(Symbol::phrase);
            let reads_on = bnf.left_of(self.tables.dot_of(conflict, conflict.rivals[0]));
            last.is_some_and(|last| [reads_on, bnf.production(production).left].contains(&last))
        });
        (self.cause(conflict), ends_with_operand)
    }

    pub fn owner(&self, production: ProductionId) -> NonterminalId {
        let bnf = &self.tables.bnf;
        bnf.phrase(bnf.production(production).left).nonterminal
    }

    /// There is none for the end of the whole input.
    pub fn rule_ended_by(&self, rival: Move) -> Option<&'a Rule> {
        self.tables.bnf.production(ended(rival)?).rule.as_deref()
    }

    fn cycle(&self, calls: &[DotId]) -> Diagnostic {
        let bnf = &self.tables.bnf;
        let rules = calls.iter().filter_map(|&dot| bnf.production(bnf.dot(dot).production).rule.as_ref());
        let owner = self.owner(bnf.dot(calls[0]).production);
        let is_repetition = calls.iter().all(|&dot| bnf.phrase(bnf.left_of(dot)).role == Role::Rest);
        let (message, help) = match is_repetition {
            true => {
                ("a repetition can read nothing".into(), "what `*` or `+` repeats must read a terminal each time round")
            }
            false => (
                format!("`{}` can consist of itself and nothing else", self.explainer.name(owner)),
                "make one of these rules read a terminal beside the call, or remove it",
            ),
        };
        let mut sites: Vec<_> = rules.map(|rule| &rule.site).collect();
        sites.dedup_by(|one, other| one.is(other));
        let error = Diagnostic::error(Code::LeftRecursion, message);
        let error =
            sites.iter().take(MOST_NAMED).fold(error, |error, site| error.at(site, "this could go round for ever"));
        sites.iter().take(1).fold(error.help(help), |error, site| self.explainer.with_details(error, owner, site))
    }

    /// The first conflict is shown, and the others have the same cause.
    fn conflict(&self, group: &[&Conflict]) -> Diagnostic {
        let (conflict, bnf, definition) = (group[0], &self.tables.bnf, self.explainer.definition);
        let token = definition.describe_terminal(conflict.terminal);
        let message = match self.cause(conflict).map(|owner| owner.map(|it| self.explainer.name(it))) {
            [Some(one), Some(other)] if one == other => format!("`{one}` has two ways to end before {token}"),
            [Some(one), Some(other)] => format!("either `{one}` or `{other}` could end before {token}"),
            [_, name] => {
                format!("`{}` could end before {token}, or the parser could read on", name.unwrap_or_default())
            }
        };
        let mut error = Diagnostic::error(Code::Conflict, message);
        let dots = conflict.rivals.map(|rival| self.tables.dot_of(conflict, rival));
        for ((rival, dot), lead) in conflict.rivals.into_iter().zip(dots).zip(["one way", "another way"]) {
            error = match (self.rule_ended_by(rival), &bnf.dot(dot).site) {
                (Some(rule), _) => {
                    let end = rule.site.range.len();
                    error.at(&rule.site.part(end..end), format!("{lead}: end the rule here"))
                }
                (None, Some(site)) => error.at(site, format!("{lead}: read it here")),
                (None, None) => error.note(format!("{lead} is to end the input")),
            };
        }
        let stack = self.tables.stack_to(conflict, &mut Budget::new(&self.explainer.limits));
        if let Some(stack) = &stack {
            error = self.example(stack, conflict.terminal).into_iter().fold(error, Diagnostic::note);
            let [one, other] = dots.map(|dot| self.reading(stack, dot, conflict.terminal));
            if one != other {
                error = error.note(format!("one way reads it as      {one}"));
                error = error.note(format!("another way reads it as  {other}"));
            }
        }
        let others = group.iter().filter(|it| it.terminal != conflict.terminal);
        if let others @ [_, ..] = &others.map(|it| definition.describe_terminal(it.terminal)).collect::<Vec<_>>()[..] {
            error = error.note(format!("the same is in doubt before {}", listed(others.to_vec())));
        }
        if definition.settings.parser == ParserKind::Auto {
            error = error.note("neither `kind` nor `lr` takes the grammar, and this is what `lr` met");
        }
        let error = self.cures(group, stack.as_deref()).into_iter().fold(error, Diagnostic::help);
        let rules = conflict.rivals.into_iter().filter_map(|rival| self.rule_ended_by(rival)).take(1);
        rules.fold(error, |error, rule| self.explainer.with_details(error, rule.left.id, &rule.site))
    }

    fn example(&self, stack: &[CoreId], next: TerminalId) -> Option<String> {
        let (bnf, mut input) = (&self.tables.bnf, Vec::new());
        let symbols = stack.iter().filter_map(|&core| self.tables.symbol_into(core));
        symbols.for_each(|symbol| bnf.spell(symbol, &mut input, LONGEST_EXAMPLE));
        let word =
            |&id: &TerminalId| if id.index() < bnf.terminals { self.explainer.sample(id) } else { "error".into() };
        let words: Vec<String> = input.iter().map(word).chain(["•".into(), word(&next)]).collect();
        let entry = self.owner(bnf.dot(self.tables.core(stack[0]).kernel[0]).production);
        let from =
            if stack[0].index() == 0 { String::new() } else { format!(" from `{}`", self.explainer.name(entry)) };
        let example = format!("a shortest input{from} that leads to this choice: {}", words.join(" "));
        (input.len() < LONGEST_EXAMPLE).then_some(example)
    }

    /// The level of the stack at which the rule of a dot in its top state began.
    pub fn beginning(&self, stack: &[CoreId], mut dot: DotId) -> usize {
        let (bnf, mut level) = (&self.tables.bnf, stack.len() - 1);
        loop {
            level = level.saturating_sub(bnf.dot(dot).passed);
            let left = bnf.left_of(dot);
            let calls =
                |outer: &DotId| bnf.dot(*outer).next == Some(Symbol::Phrase(left)) && bnf.left_of(*outer) != left;
            let mut dots = self.tables.core(stack[level]).dots(bnf);
            let is_round =
                |outer: &DotId| bnf.dot(*outer).next == Some(Symbol::Phrase(left)) && bnf.dot(*outer).passed > 0;
            match dots.find(|outer| calls(outer) || is_round(outer)) {
                Some(outer) if bnf.phrase(left).role == Role::Rest => dot = outer,
                _ => return level,
            }
        }
    }

    /// The symbols of the stack, with brackets around the rule of the dot: `E "+" [E: E • "+" E]`.
    fn reading(&self, stack: &[CoreId], dot: DotId, next: TerminalId) -> String {
        let (bnf, definition) = (&self.tables.bnf, self.explainer.definition);
        let show = |symbols: &mut dyn Iterator<Item = Symbol>| {
            symbols.map(|symbol| bnf.symbol_item(definition, symbol, "…")).collect::<Vec<String>>()
        };
        let shown = |cores: &[CoreId]| {
            let mut words = show(&mut cores.iter().filter_map(|&core| self.tables.symbol_into(core)));
            if words.len() > SYMBOLS_SHOWN {
                words.splice(..words.len() - SYMBOLS_SHOWN, ["…".into()]);
            }
            words
        };
        let (outside, inside) = stack.split_at(self.beginning(stack, dot) + 1);
        let opening = format!("[{}:", self.explainer.name(self.owner(bnf.dot(dot).production)));
        let before = [shown(outside), vec![opening], shown(inside)].concat().join(" ");
        match bnf.dot(dot).next {
            Some(_) => format!("{before} • {}]", show(&mut bnf.rest(dot).take(SYMBOLS_SHOWN)).join(" ")),
            None => format!("{before}] • {}", bnf.symbol_item(definition, Symbol::Terminal(next), "")),
        }
    }
}

pub(super) fn ended(rival: Move) -> Option<ProductionId> {
    if let Move::Reduce(production) = rival { Some(production) } else { None }
}
