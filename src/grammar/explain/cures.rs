//! Cures for a fault. Each is tried on a copy of the language, and named only if it works there.

use std::sync::Arc;

use super::rewrite::{self, Moved};
use super::{Explainer, listed};
use crate::definition::{Definition, Edition, Fixity, Item, Level, NonterminalId, Settings, Sort, abridged, terminal};
use crate::diagnostic::{Diagnostic, Result, Site};
use crate::grammar::check::Conflict;
use crate::grammar::decide::Fork;
use crate::grammar::{Branch, Edge, Fault, Grammar, LOOP, Label, Reads};
use crate::limits::Budget;

/// The most parts that an action is moved past.
const FARTHEST_MOVE: usize = 4;
/// Steps charged for a nonterminal of a copy that is analysed again.
const COPY_COST: usize = 20;
const ORDER_CAVEAT: &str =
    ";\nif a nonterminal in between writes, capture its output, and write that after what you moved";

impl Explainer<'_> {
    pub(super) fn with_cures(&self, mut error: Diagnostic, conflict: &Conflict) -> Diagnostic {
        // Deep lookahead can use up any budget, so it has one of its own.
        let deeper = self.deeper_lookahead(conflict, &mut Budget::new(&self.limits));
        let budget = &mut Budget::new(&self.limits);
        let by_level = self.precedence(conflict, budget).ok().flatten();
        // It would settle operators too, but group them all to the right.
        let extended = if by_level.is_some() { None } else { self.extended(conflict, budget).ok().flatten() };
        let rewritten = self.moving(conflict, budget).or_else(|| self.inlining(conflict, budget));
        let cures: Vec<String> =
            [by_level, deeper.clone().ok().flatten(), rewritten, extended].into_iter().flatten().collect();
        let opens = |edge: &Edge| matches!(edge.label, Label::Open(_) | Label::Item(Item::OpenOutput));
        if self.edges(conflict).any(opens) {
            let call = if self.definition.settings.edition == Edition::First { "[A]" } else { "A" };
            error = error.note(format!(
                "the start of a capture is an item, so `x={call}` and `{call}` do not share a beginning"
            ));
        }
        if !cures.is_empty() {
            return cures.into_iter().fold(error, Diagnostic::help);
        }
        if deeper.is_ok() {
            error = error.note(format!("no `Lookahead` up to {} settles this", Settings::MAX_LOOKAHEAD));
        }
        error.help("the rules have to change: `extra --explain E50` shows how")
    }

    /// The first conflict that is left at the same choice, when only settings or levels were edited.
    fn left_in(
        &self,
        edited: &Definition,
        conflict: &Conflict,
        among: Option<[Branch; 2]>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Conflict>> {
        let Conflict { nonterminal, state, .. } = *conflict;
        Fork { grammar: self.grammar, definition: edited, nonterminal, state }.conflict(among, budget)
    }

    fn with_settings(&self, edit: impl FnOnce(&mut Settings)) -> Definition {
        let mut edited = self.definition.clone();
        edit(Arc::make_mut(&mut edited.settings));
        edited
    }

    fn deeper_lookahead(&self, conflict: &Conflict, budget: &mut Budget<'_>) -> Result<Option<String>> {
        let mut for_these_two = None;
        for k in self.definition.settings.lookahead + 1..=Settings::MAX_LOOKAHEAD {
            let edited = self.with_settings(|settings| settings.lookahead = k);
            match self.left_in(&edited, conflict, None, budget) {
                Ok(None) => return Ok(Some(format!("`Lookahead = {k}` settles this"))),
                Ok(Some(left)) if left.branches == conflict.branches || for_these_two.is_some() => {}
                Ok(Some(_)) if self.left_in(&edited, conflict, Some(conflict.branches), budget)?.is_some() => {}
                Ok(Some(_)) => {
                    for_these_two = Some(format!("`Lookahead = {k}` tells these two apart, but not all others here"))
                }
                Err(exhausted) => return for_these_two.map(Some).ok_or(exhausted),
            }
        }
        Ok(for_these_two)
    }

    fn extended(&self, conflict: &Conflict, budget: &mut Budget<'_>) -> Result<Option<String>> {
        let left = self.left_in(&self.with_settings(|settings| settings.extended = true), conflict, None, budget)?;
        Ok(left.is_none().then(|| "`Extended = Yes` settles this, by always preferring the longer rule".into()))
    }

    fn precedence(&self, conflict: &Conflict, budget: &mut Budget<'_>) -> Result<Option<String>> {
        let id = conflict.nonterminal;
        let is_last_operand =
            |&(caller, state): &(NonterminalId, _)| caller == id && self.grammar.is_nullable(id, state);
        if conflict.state != LOOP || !self.grammar.of(id).returns.iter().any(is_last_operand) {
            return Ok(None);
        }
        let (mut edited, mut operators) = (self.definition.clone(), Vec::new());
        let mut left = Some(conflict.clone());
        while let Some(Conflict { lookahead, .. }) = left {
            let level = Level { fixity: Fixity::Left, level: 0, site: self.site_of(conflict).clone() };
            if lookahead[0] == terminal::END || edited.infix.insert(lookahead[0], level).is_some() {
                return Ok(None);
            }
            operators.push(self.definition.terminal_item(lookahead[0]));
            left = self.left_in(&edited, conflict, None, budget)?;
        }
        let line = format!("left 10 {}", operators[0]);
        Ok(Some(format!("give {} a precedence in [Precedence], with a line such as `{line}`", listed(operators))))
    }

    fn edges(&self, conflict: &Conflict) -> impl Iterator<Item = &Edge> {
        conflict.branches.iter().filter_map(|&branch| self.edge(conflict, branch))
    }

    fn moving(&self, conflict: &Conflict, budget: &mut Budget<'_>) -> Option<String> {
        let is_silent =
            |edge: &&Edge| matches!(edge.label, Label::Item(_)) && self.grammar.reads(edge) == Reads::Nothing;
        (1..=FARTHEST_MOVE).find_map(|distance| {
            let mut edited = self.definition.clone();
            let silent = self.edges(conflict).filter(is_silent);
            let moves: Vec<Moved> =
                silent.filter_map(|edge| rewrite::move_past(&mut edited, &edge.rule, &edge.site, distance)).collect();
            let advice = describe(&moves)?;
            let caveat = if moves.iter().any(|moved| moved.passes_call) { ORDER_CAVEAT } else { "" };
            self.settles(&edited, conflict, budget)
                .then(|| format!("these rules differ first in an item that reads nothing: {advice}{caveat}"))
        })
    }

    fn inlining(&self, conflict: &Conflict, budget: &mut Budget<'_>) -> Option<String> {
        let calls: Vec<&Edge> = self.edges(conflict).collect();
        let mut choices = calls.chunks(1).chain((calls.len() > 1).then_some(&calls[..]));
        choices.find_map(|calls| {
            let (edited, names) = self.inlined(calls)?;
            self.settles(&edited, conflict, budget).then(|| {
                format!(
                    "write the rules of {names} in place here: rules of one nonterminal share their common beginning"
                )
            })
        })
    }

    /// A copy with all the calls replaced, and the names of their nonterminals.
    fn inlined(&self, calls: &[&Edge]) -> Option<(Definition, String)> {
        let (mut edited, mut names) = (self.definition.clone(), Vec::new());
        for call in calls {
            let Reads::Nonterminal(called) = self.grammar.reads(call) else { return None };
            rewrite::inline(&mut edited, call.rule.left.id, &call.site, called).then_some(())?;
            names.push(format!("`{}`", self.name(called)));
        }
        Some((edited, listed(names)))
    }

    /// Whether the nonterminal is rid of conflicts on this terminal, and the grammar has no new fault.
    fn settles(&self, edited: &Definition, conflict: &Conflict, budget: &mut Budget<'_>) -> bool {
        let was_there = |left: &Conflict| {
            let is_same = |it: &Conflict| (it.nonterminal, &it.lookahead) == (left.nonterminal, &left.lookahead);
            self.grammar.faults.iter().any(|fault| matches!(fault, Fault::Conflict(it) if is_same(it)))
        };
        let is_another = |fault: &Fault| match fault {
            Fault::Conflict(left) => {
                was_there(left)
                    && (left.nonterminal, left.lookahead[0]) != (conflict.nonterminal, conflict.lookahead[0])
            }
            Fault::Hole(..) => true,
            _ => false,
        };
        self.analysed(edited, conflict.nonterminal, budget).is_some_and(|grammar| {
            grammar.faults.len() < self.grammar.faults.len() && grammar.faults.iter().all(is_another)
        })
    }

    fn analysed(&self, edited: &Definition, rewritten: NonterminalId, budget: &mut Budget<'_>) -> Option<Grammar> {
        budget.spend(self.grammar.nonterminals.len() * COPY_COST).ok()?;
        self.grammar.afresh(edited, &[rewritten], budget).ok()
    }

    /// What stood before a left operand must still be written before its output, which a capture holds back for that.
    fn capturing(&self, operand: NonterminalId, moved: &Moved) -> Option<String> {
        let items: Vec<String> = moved.items.iter().map(|site| abridged(&site.one_line())).collect();
        let (items, call) = (items.join(" "), self.call(operand));
        // The capture of a nonterminal that gives would keep its result.
        (self.definition.sort(operand) != Sort::Gives).then(|| match self.definition.settings.edition {
            Edition::Second if self.definition.writer(operand).is_none() => format!("move `{items}` after `{call}`"),
            _ => format!("write `left={call} {items} <$left>` for `{items} {call}`"),
        })
    }

    pub(super) fn cure_of_cycle(&self, calls: &[Edge]) -> Option<String> {
        let budget = &mut Budget::new(&self.limits);
        calls.iter().take(2).find_map(|call| {
            let caller = call.rule.left.id;
            let (edited, advice) = if calls.len() == 1 {
                let mut edited = self.definition.clone();
                let advice = self.capturing(caller, &rewrite::move_to_front(&mut edited, caller, &call.site)?)?;
                (edited, advice)
            } else {
                let (edited, name) = self.inlined(&[call])?;
                (edited, format!("write the rules of {name} in place in `{}`", self.name(caller)))
            };
            let still_loops = |fault: &Fault| match fault {
                Fault::LeftCycle(left) => left.iter().any(|call| call.rule.left.id == caller),
                Fault::EmptyRound(rule) => rule.left.id == caller,
                _ => false,
            };
            let is_cured = !self.analysed(&edited, caller, budget)?.faults.iter().any(still_loops);
            is_cured.then(|| format!("{advice}, which makes it direct"))
        })
    }
}

fn describe(moves: &[Moved]) -> Option<String> {
    let shown = |site: &Site| format!("`{}`", abridged(&site.one_line()));
    let items = |moves: &[Moved]| listed(moves.iter().flat_map(|moved| &moved.items).map(shown).collect());
    let to_one_place = moves.chunk_by(|one, other| one.after.text() == other.after.text());
    let advice: Vec<String> =
        to_one_place.map(|moves| format!("{} after {}", items(moves), shown(&moves[0].after))).collect();
    (!advice.is_empty()).then(|| format!("move {}", advice.join(", and ")))
}
