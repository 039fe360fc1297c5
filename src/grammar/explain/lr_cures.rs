//! Cures for a conflict of `lr`. Each is tried on a copy of the language, and named only if it works there.

use std::sync::Arc;

use super::lr::{LrExplainer, ended};
use super::{listed, rewrite};
use crate::definition::{Definition, Fixity, Item, Level, ParserKind, Rule, Settings, TerminalId, abridged, terminal};
use crate::grammar::Grammar;
use crate::grammar::lr::{Conflict, CoreId, Fault, Move, Symbol, Tables};
use crate::limits::Budget;

impl<'a> LrExplainer<'a> {
    /// `stack` leads to the first of the conflicts.
    pub fn cures(&self, group: &[&Conflict], stack: Option<&[CoreId]>) -> Vec<String> {
        // These lose no input, whereas the others would make the parser refuse what needs the other way.
        let lossless = [stack.and_then(|stack| self.inlining(group[0], stack)), self.by_kind()];
        if lossless.iter().any(Option::is_some) {
            return lossless.into_iter().flatten().collect();
        }
        let by_level = self.precedence(group);
        let are_operators = by_level.as_ref().is_some_and(|(_, are_operators)| *are_operators);
        let cures = [
            by_level.map(|(cure, _)| cure),
            // These would settle operators too, but group them all to the right.
            self.weakening(group).filter(|_| !are_operators),
            self.reading_on(group).filter(|_| !are_operators),
        ];
        let mut cures: Vec<String> = cures.into_iter().flatten().collect();
        if cures.is_empty() {
            cures.push("the rules have to change: `extra --explain E50` shows how".into());
            cures.push("`Conflicts = yacc` would take the first way, whatever follows".into());
        }
        cures
    }

    fn budget(&self) -> Budget<'_> {
        Budget::new(&self.explainer.limits)
    }

    /// The rules that one side of the conflicts ends.
    fn rules_ended(&self, group: &[&Conflict], side: usize) -> Vec<&'a Rule> {
        let mut rules: Vec<&Rule> = Vec::new();
        for rule in group.iter().filter_map(|conflict| self.rule_ended_by(conflict.rivals[side])) {
            rules.extend((!rules.iter().any(|&known| std::ptr::eq(known, rule))).then_some(rule));
        }
        rules
    }

    /// Whether the copy is rid of the conflicts with this cause, and has no new ones.
    fn settles(&self, edited: &Definition, conflict: &Conflict) -> bool {
        let Ok(tables) = Tables::new(edited, &mut self.budget()) else { return false };
        let explainer = super::Explainer { limits: self.explainer.limits.clone(), ..self.explainer };
        let after = LrExplainer { explainer, tables: &tables };
        let was_there = |left: &Conflict| {
            let is_same = |it: &Conflict| (self.cause(it), it.terminal) == (after.cause(left), left.terminal);
            self.tables.faults.iter().any(|fault| matches!(fault, Fault::Conflict(it) if is_same(it)))
        };
        let is_another = |left: &Conflict| after.kinship(left) != self.kinship(conflict) && was_there(left);
        tables.faults.iter().all(|fault| matches!(fault, Fault::Conflict(left) if is_another(left)))
    }

    /// With whether the terminals in doubt are themselves the operators of the rules.
    fn precedence(&self, group: &[&Conflict]) -> Option<(String, bool)> {
        let definition = self.explainer.definition;
        let has_level = |id: &TerminalId| definition.infix.contains_key(id) || definition.prefix.contains_key(id);
        let (rules, mut of_rules, mut called) = (self.rules_ended(group, 1), Vec::new(), Vec::new());
        for rule in rules.iter().filter(|_| group[0].rivals[0] == Move::Shift) {
            let mut own = Vec::new();
            rule.body.items(&mut |item, _| own.extend(if let Item::Terminal(it) = item { Some(it.id) } else { None }));
            let in_doubt = |id: &&TerminalId| group.iter().any(|it| it.terminal == **id);
            if own.is_empty() {
                own = self.called_operators(rule);
                called.extend(own.iter().map(|&id| (id, 10)));
            }
            let operator = own.iter().find(|id| has_level(id)).or(own.first().filter(in_doubt)).or(own.first());
            of_rules.push(*operator?);
        }
        let are_operators = group.iter().any(|conflict| of_rules.contains(&conflict.terminal));
        let (mut edited, mut lacking) = (definition.clone(), Vec::new());
        let read = group.iter().map(|conflict| (conflict.terminal, 20));
        for (id, level) in of_rules.iter().map(|&id| (id, 10)).chain(called).chain(read) {
            if id != terminal::END && !has_level(&id) && !edited.infix.contains_key(&id) {
                edited.infix.insert(id, Level { fixity: Fixity::Left, level, site: rules.first()?.site.clone() });
                lacking.push((definition.terminal_item(id), level));
            }
        }
        if of_rules.is_empty() || lacking.is_empty() || !self.settles(&edited, group[0]) {
            return None;
        }
        let names = listed(lacking.iter().map(|(name, _)| name.clone()).collect());
        let line = |(name, level): &(String, i32)| format!("`left {level} {name}`");
        let cure = match &lacking[..] {
            [first, .., last] if !are_operators => format!(
                "give {names} a precedence in [Precedence]: with {} and {} it reads on",
                line(first),
                line(last)
            ),
            _ => format!("give {names} a precedence in [Precedence], with a line such as {}", line(&lacking[0])),
        };
        Some((cure, are_operators))
    }

    /// The terminals of the nonterminals that the rule calls and that call none.
    fn called_operators(&self, rule: &Rule) -> Vec<TerminalId> {
        let (definition, mut operators) = (self.explainer.definition, Vec::new());
        rule.body.items(&mut |item, _| {
            let Item::Nonterminal(called) = item else { return };
            let mut own = Some(Vec::new());
            for rule in definition.rules_of(called.id) {
                rule.body.items(&mut |item, _| match item {
                    Item::Terminal(it) => own.iter_mut().for_each(|own| own.push(it.id)),
                    Item::Nonterminal(_) => own = None,
                    _ => {}
                });
            }
            operators.extend(own.into_iter().flatten());
        });
        operators
    }

    fn reading_on(&self, group: &[&Conflict]) -> Option<String> {
        let settles = self.tables.would_settle(group, (true, &[]), &mut self.budget());
        settles.then(|| "`Extended = Yes` settles this, by always reading on".into())
    }

    fn weakening(&self, group: &[&Conflict]) -> Option<String> {
        [1, 0].into_iter().find_map(|side| {
            let rules = self.rules_ended(group, side);
            let texts = rules.iter().map(|rule| match rule.site.one_line() {
                text if text.trim().is_empty() => format!("the empty rule of `{}`", rule.left.name),
                text => format!("`{} ::= {}`", rule.left.name, abridged(&text)),
            });
            let winner = if side == 1 { "the first way" } else { "the second way" };
            let settles = !rules.is_empty() && self.tables.would_settle(group, (false, &rules), &mut self.budget());
            settles.then(|| format!("`%weak` in {} settles this in favour of {winner}", listed(texts.collect())))
        })
    }

    /// A rule that is written in place of its call does not have to end, so the choice can wait.
    fn inlining(&self, conflict: &Conflict, stack: &[CoreId]) -> Option<String> {
        let (bnf, mut edited, mut names) = (&self.tables.bnf, self.explainer.definition.clone(), Vec::new());
        for production in conflict.rivals.into_iter().filter_map(ended) {
            let (called, level) =
                (self.owner(production), self.beginning(stack, bnf.production(production).last_dot()));
            let mut is_done = false;
            for dot in self.tables.core(stack[level]).dots(bnf).map(|dot| bnf.dot(dot)) {
                if let (Some(Symbol::Phrase(next)), Some(site)) = (dot.next, &dot.site)
                    && bnf.phrase(next).nonterminal == called
                {
                    is_done |= rewrite::inline(&mut edited, self.owner(dot.production), site, called);
                }
            }
            names.extend(is_done.then(|| format!("`{}`", self.explainer.name(called))));
        }
        // In one rule, two alternatives that read the same would pass for one.
        let is_ambiguity = conflict.terminal == terminal::END;
        (!names.is_empty() && !is_ambiguity && self.settles(&edited, conflict))
            .then(|| format!("write the rules of {} in place, as a group: then nothing has to end here", listed(names)))
    }

    fn by_kind(&self) -> Option<String> {
        let mut edited = self.explainer.definition.clone();
        if edited.settings.parser == ParserKind::Auto || edited.rules.values().flatten().any(|rule| rule.prec.is_some())
        {
            return None;
        }
        Arc::make_mut(&mut edited.settings).lookahead = Settings::MAX_LOOKAHEAD;
        let is_kind = Grammar::new(&edited, &mut self.budget()).ok()?.faults.is_empty();
        is_kind.then(|| "`Parser = auto` settles this, as `kind` takes the grammar".into())
    }
}
