//! Finds the operands that `kind` would group against what `[Precedence]` says.
//!
//! `kind` hands a rule's level only to a last operand that is the rule's own nonterminal, and only if the level is
//! that of the rule's first terminal. Any other operand takes in every operator. `lr` heeds the level of any rule.

use std::sync::Arc;

use foldhash::HashSet;

use super::{Fault, Grammar, LOOP, PLAIN, Reads, StateId};
use crate::definition::{
    Conflicts, Definition, Edition, Expr, Fixity, Item, Level, NonterminalId, Repetition, Rule, TerminalId,
};
use crate::diagnostic::Site;

/// A call after which `kind` would treat an operator wrongly.
#[derive(Clone, Debug)]
pub(crate) struct Misgrouping {
    pub caller: NonterminalId,
    pub call: Site,
    pub called: NonterminalId,
    /// The called nonterminal, or the one that it stands for. The operator is of its left-recursive rules.
    pub operand: NonterminalId,
    pub operator: TerminalId,
    /// The line that gives the rule its level. With none, it is the caller that could read the operator too.
    pub level: Option<Site>,
}

/// The lowest level of the operators that an operand takes in.
type Floor = i64;
const NO_FLOOR: Floor = Floor::MIN;

fn floor_of(level: &Level) -> Floor {
    Floor::from(level.level) + Floor::from(level.fixity != Fixity::Right)
}

/// How far one way through a rule has come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    AtStart,
    AfterLeftOperand,
    Inside {
        /// The terminal whose line gives the rule its level, and whether that is its `prefix` line.
        line: Option<(TerminalId, bool)>,
        /// Whether `kind` goes by that line.
        is_first: bool,
    },
    /// It began with a call whose first token `kind` takes for the operator.
    ByToken,
}

struct RuleCheck<'a> {
    grammar: &'a Grammar,
    definition: &'a Definition,
    rule: &'a Rule,
    found: Option<Misgrouping>,
}

impl Grammar {
    /// The first misgrouping in each rule that is reached.
    pub fn misgroupings<'a>(&'a self, definition: &'a Definition) -> impl Iterator<Item = Misgrouping> {
        let reached = NonterminalId::all(self.nonterminals.len()).filter(|&id| self.is_reached(id));
        reached.flat_map(|id| definition.rules_of(id)).filter_map(|rule| self.misgrouping(definition, rule))
    }

    /// In edition 2 a misgrouping is a fault, so that a grammar means the same under every parser that takes it.
    pub(super) fn check_levels(&mut self, definition: &Definition, rule: &Arc<Rule>) {
        if definition.settings.edition == Edition::Second
            && let Some(found) = self.misgrouping(definition, rule)
        {
            self.add_fault(Fault::Misgrouping(found));
        }
    }

    /// Likewise for an operator that the caller of the nonterminal would read, which `kind` never leaves to it.
    pub(super) fn check_claimed_operators(&mut self, definition: &Definition, operand: NonterminalId) {
        let settings = &definition.settings;
        if settings.edition == Edition::First || settings.extended || settings.conflicts == Conflicts::Yacc {
            return;
        }
        let operators: Vec<TerminalId> = self.operators(definition, operand).map(|(operator, _)| operator).collect();
        let (mut open, mut seen) = (Vec::from_iter((!operators.is_empty()).then_some(operand)), HashSet::default());
        while let Some(called) = open.pop() {
            for &(caller, after) in &self.of(called).returns {
                let next = self.first_from(caller, after);
                if let Some(&operator) = operators.iter().find(|&&operator| next.contains(operator))
                    && let Some(call) = self.call_before(caller, after, called)
                {
                    let found = Misgrouping { caller, call, called, operand, operator, level: None };
                    return self.add_fault(Fault::Misgrouping(found));
                } else if caller != operand && self.is_nullable(caller, after) && seen.insert(caller) {
                    open.push(caller);
                }
            }
        }
    }

    fn call_before(&self, caller: NonterminalId, after: StateId, called: NonterminalId) -> Option<Site> {
        let mut edges = self.automaton(caller).states.iter().flat_map(|state| &state.edges);
        edges.find(|edge| edge.to == after && self.reads(edge) == Reads::Nonterminal(called)).map(|it| it.site.clone())
    }

    fn misgrouping(&self, definition: &Definition, rule: &Rule) -> Option<Misgrouping> {
        if definition.infix.is_empty() {
            return None;
        }
        let mut check = RuleCheck { grammar: self, definition, rule, found: None };
        check.follow(&rule.body, vec![Way::AtStart], true);
        check.found
    }

    /// The terminals with a level that the left-recursive rules go on with.
    fn operators<'a>(
        &'a self,
        definition: &'a Definition,
        id: NonterminalId,
    ) -> impl Iterator<Item = (TerminalId, Floor)> {
        self.first_from(id, LOOP).iter().filter_map(|it| Some((it, Floor::from(definition.infix.get(&it)?.level))))
    }

    /// The nonterminal, and all that one use of it can consist of.
    fn stands_for(&self, id: NonterminalId) -> Vec<NonterminalId> {
        let (mut open, mut seen, mut all) = (vec![(id, PLAIN)], HashSet::from_iter([(id, PLAIN)]), vec![id]);
        while let Some((id, state)) = open.pop() {
            for (_, edge) in self.automaton(id).state(state).other_edges() {
                if let Reads::Nonterminal(called) = self.reads(edge)
                    && self.is_nullable(id, edge.to)
                    && seen.insert((called, PLAIN))
                {
                    open.push((called, PLAIN));
                    all.push(called);
                }
                if self.is_transparent(edge) && seen.insert((id, edge.to)) {
                    open.push((id, edge.to));
                }
            }
        }
        all
    }
}

impl RuleCheck<'_> {
    /// Moves the ways over the expression. `is_last` tells whether the rule can end after it.
    fn follow(&mut self, expr: &Expr, ways: Vec<Way>, is_last: bool) -> Vec<Way> {
        let mut ways = match expr {
            Expr::Item(Item::Terminal(read), _) => {
                ways.into_iter().map(|way| self.after_terminal(way, read.id)).collect()
            }
            Expr::Item(Item::Nonterminal(called), site) => {
                ways.iter().filter(|_| is_last).for_each(|&way| self.judge(way, called.id, site));
                ways.into_iter().map(|way| self.after_call(way, called.id)).collect()
            }
            Expr::Item(..) | Expr::Note(..) | Expr::Ahead { .. } => ways,
            Expr::Sequence(parts) => {
                let last = parts.iter().rposition(|part| !self.can_be_empty(part)).unwrap_or(0);
                parts.iter().enumerate().fold(ways, |ways, (at, part)| self.follow(part, ways, is_last && at >= last))
            }
            Expr::Choice(options) => options.iter().flat_map(|it| self.follow(it, ways.clone(), is_last)).collect(),
            Expr::Capture(_, inner, _) | Expr::Repeat(inner, Repetition::AtLeastOne, _) => {
                self.follow(inner, ways, is_last)
            }
            Expr::Repeat(inner, ..) => [self.follow(inner, ways.clone(), is_last), ways].concat(),
        };
        ways.sort_unstable();
        ways.dedup();
        ways
    }

    fn can_be_empty(&self, expr: &Expr) -> bool {
        self.grammar.can_be_empty(expr, &mut |_| {})
    }

    fn after_terminal(&self, way: Way, read: TerminalId) -> Way {
        let infix = self.definition.infix.contains_key(&read).then_some((read, false));
        // Edition 1 knows no other level than that of the first terminal.
        let later = infix.filter(|_| self.definition.settings.edition == Edition::Second);
        match way {
            Way::AtStart if self.definition.prefix.contains_key(&read) => {
                Way::Inside { line: Some((read, true)), is_first: true }
            }
            Way::AfterLeftOperand if infix.is_some() => Way::Inside { line: infix, is_first: true },
            Way::Inside { line: Some(_), .. } | Way::ByToken => way,
            _ => Way::Inside { line: later, is_first: false },
        }
    }

    fn after_call(&self, way: Way, called: NonterminalId) -> Way {
        let lines = match way {
            Way::AtStart if called == self.rule.left.id => return Way::AfterLeftOperand,
            Way::AtStart => &self.definition.prefix,
            Way::AfterLeftOperand => &self.definition.infix,
            _ => return way,
        };
        match self.grammar.first(called).iter().all(|first| lines.contains_key(&first)) {
            true => Way::ByToken,
            false => Way::Inside { line: None, is_first: false },
        }
    }

    /// Compares the floor that a last operand gets with the one that it should.
    fn judge(&mut self, way: Way, called: NonterminalId, call: &Site) {
        let RuleCheck { grammar, definition, rule, .. } = *self;
        let Way::Inside { line, is_first } = way else { return };
        let lines = |is_prefix| if is_prefix { &definition.prefix } else { &definition.infix };
        let own = line.and_then(|(terminal, is_prefix)| lines(is_prefix).get(&terminal));
        let named = rule.prec.as_ref().and_then(|name| lines(false).get(&name.id).or(lines(true).get(&name.id)));
        let Some(level) = named.or(own) else { return };
        let meant = if rule.weak { NO_FLOOR } else { floor_of(level) };
        let given = own.filter(|_| is_first && called == rule.left.id).map_or(NO_FLOOR, floor_of);
        if given == meant || self.found.is_some() {
            return;
        }
        let (caller, follow) = (rule.left.id, grammar.follow(rule.left.id));
        self.found = grammar.stands_for(called).into_iter().find_map(|operand| {
            let differs = |&(operator, at): &_| follow.contains(operator) && (at < given) != (at < meant);
            let (operator, _) = grammar.operators(definition, operand).find(differs)?;
            Some(Misgrouping { caller, call: call.clone(), called, operand, operator, level: Some(level.site.clone()) })
        });
    }
}
