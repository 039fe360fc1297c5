//! From rules as they were written to rules that a parser walks from left to right.
//!
//! It takes three steps: the sorts are brought up to date (`sorts`), each `::=` gets slots for its variables
//! (`frame`), and each alternative is rewritten (`rewrite`). Only new rules go through them, and those of a
//! nonterminal that calls one whose sort has changed.

mod calls;
mod frame;
mod output;
mod regex_habits;
mod rewrite;
mod sorts;
mod traps;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

pub(super) use frame::SlotKey;
use frame::{FrameBuilder, Variables};
pub(crate) use output::as_pieces;
use sorts::Judge;

use super::profile::Traits;
use super::{Alternative, Change, Definition, Expr, NonterminalId, Rule, Written};
use crate::diagnostic::Diagnostic;

/// What the next check has to lower.
#[derive(Clone, Debug, Default)]
pub(super) struct Lowering {
    /// Whether the language has anything of edition 2. If not, nothing is lowered.
    pub is_needed: bool,
    /// For each nonterminal with new rules, the place of the first.
    pub new_rules: BTreeMap<NonterminalId, usize>,
    /// Whether a change may have switched a trait off, so that all must be worked out again.
    pub is_outdated: bool,
    /// Whether `[Script]` has grown.
    pub has_new_scripts: bool,
    /// Whether a function has been replaced, after which a script that says the same may not do the same.
    pub has_replaced_scripts: bool,
    /// A mistake in `[Script]` was reported, after which those in other scripts may only be its echo.
    pub is_script_broken: bool,
}

/// Each rule with its variables, which the alternatives of one `::=` share.
#[derive(Default)]
struct Readings {
    last: Option<(Arc<Written>, Arc<Variables>)>,
}

impl Readings {
    fn of(&mut self, rule: &Rule, definition: &Definition) -> (Arc<Written>, usize, Arc<Variables>) {
        let (written, at) = rule.written.clone().unwrap_or_else(|| {
            let alternatives = vec![Alternative::of_classic(&rule.body, &rule.site)];
            let (left, site, classic) = (rule.left.clone(), rule.site.clone(), Some(rule.body.clone()));
            (Arc::new(Written { left, alternatives, site, classic }), 0)
        });
        self.last.take_if(|(last, _)| !Arc::ptr_eq(last, &written));
        let (_, variables) =
            self.last.get_or_insert_with(|| (written.clone(), Arc::new(Variables::of(&written, definition))));
        (written, at, variables.clone())
    }
}

impl Rule {
    /// Holds the place of an alternative until the next check lowers it.
    pub(super) fn unlowered(written: &Arc<Written>, at: usize) -> Rule {
        let Alternative { prec, weak, site, .. } = &written.alternatives[at];
        let plain = Rule::new(written.left.clone(), Expr::Choice(Vec::new()), site.clone());
        Rule { prec: prec.clone(), weak: *weak, written: Some((written.clone(), at)), ..plain }
    }

    fn is_unlowered(&self) -> bool {
        matches!(&self.body, Expr::Choice(options) if options.is_empty())
    }
}

impl Definition {
    /// From now on sorts are worked out, and rules are lowered.
    pub fn need_lowering(&mut self) {
        self.lowering.is_outdated |= !std::mem::replace(&mut self.lowering.is_needed, true);
    }

    /// Notes that the embed at this place among the embeds gives. The next check draws the consequences.
    pub fn let_embed_give(&mut self, embed: usize) {
        Arc::make_mut(&mut self.embeds)[embed].gives = true;
        self.lowering.is_outdated = true;
    }

    pub(super) fn lower(&mut self, found: &mut Vec<Diagnostic>) {
        let is_outdated = std::mem::take(&mut self.lowering.is_outdated);
        if !self.lowering.is_needed {
            return;
        }
        let new_rules = std::mem::take(&mut self.lowering.new_rules);
        let mut stale = new_rules.clone();
        if is_outdated {
            stale = self.rules.keys().map(|&nonterminal| (nonterminal, 0)).collect();
            self.profiles.iter_mut().for_each(|(_, profile)| profile.traits = Traits::default());
        }
        stale.iter().for_each(|(&nonterminal, &from)| self.survey(nonterminal, from));
        self.settle_sorts(&mut stale);
        for (nonterminal, from) in stale {
            let first_new = new_rules.get(&nonterminal).copied().unwrap_or(usize::MAX);
            self.lower_rules(nonterminal, from, first_new, found);
        }
        self.lowering.has_replaced_scripts = false;
        if std::mem::take(&mut self.lowering.has_new_scripts) {
            self.enter_parsed(&self.scripts.parsed(), found);
        }
    }

    fn rules_from(&self, nonterminal: NonterminalId, from: usize) -> Vec<Arc<Rule>> {
        let rules = self.rules.get(&nonterminal);
        rules.into_iter().flat_map(|rules| (from..rules.len()).map(|at| rules[at].clone())).collect()
    }

    /// Notes whom the rules call, and which functions their scripts use as values.
    fn survey(&mut self, nonterminal: NonterminalId, from: usize) {
        let mut readings = Readings::default();
        for rule in self.rules_from(nonterminal, from) {
            let (written, at, variables) = readings.of(&rule, self);
            let alternative = &written.alternatives[at];
            alternative.snippets(&mut |snippet| self.scripts.note_values(snippet, &variables.scope()));
            alternative.walk(&mut |part| {
                if let Some(called) = part.called()
                    && !self.profile(called.id).callers.contains(&nonterminal)
                {
                    self.profile_mut(called.id).callers.insert(nonterminal);
                }
            });
        }
    }

    /// `stale` has, for each nonterminal, the first rule that must be lowered. It grows by those that a change of
    /// sort touches.
    fn settle_sorts(&mut self, stale: &mut BTreeMap<NonterminalId, usize>) {
        // Rules mostly call those below them, so the last are judged first.
        let mut queue: VecDeque<NonterminalId> = stale.keys().rev().copied().collect();
        let mut waiting: foldhash::HashSet<NonterminalId> = queue.iter().copied().collect();
        while let Some(nonterminal) = queue.pop_front() {
            waiting.remove(&nonterminal);
            let before = self.profile(nonterminal).traits.clone();
            let (mut traits, mut readings) = (before.clone(), Readings::default());
            for rule in self.rules_from(nonterminal, stale[&nonterminal]) {
                let (written, at, variables) = readings.of(&rule, self);
                Judge { definition: self, variables: &variables }.add_traits(&written, at, &mut traits);
            }
            if (traits.gives, traits.is_lowered) != (before.gives, before.is_lowered) {
                stale.insert(nonterminal, 0);
            }
            if (traits.gives, traits.spans, &traits.writer) != (before.gives, before.spans, &before.writer) {
                let mut callers: Vec<_> = self.profile(nonterminal).callers.iter().copied().collect();
                callers.sort_unstable();
                stale.extend(callers.iter().map(|&caller| (caller, 0)));
                queue.extend(callers.into_iter().filter(|&caller| waiting.insert(caller)));
            }
            if traits != before {
                self.profile_mut(nonterminal).traits = traits;
            }
        }
    }

    /// Lowers the rules from the place `from` on. One with a mistake is dropped, so that a load can recover.
    fn lower_rules(&mut self, nonterminal: NonterminalId, from: usize, first_new: usize, found: &mut Vec<Diagnostic>) {
        let (mut frame, mut readings) = (FrameBuilder::of(self, nonterminal), Readings::default());
        let (mut lowered, mut parsed, mut is_changed) = (Vec::new(), Vec::new(), false);
        let mut slots = None;
        for (place, rule) in (from..).zip(self.rules_from(nonterminal, from)) {
            let (written, at, variables) = readings.of(&rule, self);
            let judge = Judge { definition: self, variables: &variables };
            let known = found.len();
            self.check_calls(&written.alternatives[at], found);
            let mut new = Some(rule.clone()).filter(|_| found.len() == known);
            if self.profile(nonterminal).traits.is_lowered {
                slots.take_if(|(of, _)| !Arc::ptr_eq(of, &written));
                let (_, slots) = slots.get_or_insert_with(|| (written.clone(), frame.slots(&written, &judge)));
                let outcome = rewrite::rule(&written, at, judge, slots, &mut frame);
                new.take_if(|_| !outcome.errors.is_empty());
                found.extend(outcome.errors.into_iter().filter(|_| !self.lowering.is_script_broken));
                found.extend(outcome.warnings.into_iter().filter(|_| rule.is_unlowered()));
                parsed.extend(outcome.parsed);
                let (body, variables, written) = (outcome.body, slots.by_name.clone(), Some((written, at)));
                new = new.map(|_| Arc::new(Rule { body, variables, written, ..Rule::clone(&rule) }));
            }
            match new {
                Some(new) if place >= first_new => lowered.push((new, true)),
                Some(new) if is_same(&new, &rule) && !self.lowering.has_replaced_scripts => lowered.push((rule, false)),
                new => {
                    is_changed = true;
                    lowered.extend(new.map(|new| (new, false)));
                }
            }
        }
        frame.store(self, nonterminal);
        self.replace_rules(nonterminal, from, lowered.iter().map(|(rule, _)| rule.clone()));
        self.journal.extend(is_changed.then_some(Change::RuleRemoved(nonterminal)));
        self.journal.extend(lowered.into_iter().filter(|(_, is_new)| *is_new).map(|(rule, _)| Change::RuleAdded(rule)));
        self.enter_parsed(&parsed, found);
    }
}

fn is_same(new: &Rule, old: &Rule) -> bool {
    new.body == old.body && new.variables == old.variables
}
