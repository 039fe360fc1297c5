//! What becomes of a token that fits nowhere: it is left unread, caught, repaired, or the run's error.

use super::table::Action;
use super::trial::{Stacks, Waiting, parser_of};
use super::{Entry, LrParser, Table};
use crate::definition::{NonterminalId, terminal};
use crate::diagnostic::{Diagnostic, Result, Site};
use crate::grammar::lr::{CoreId, DotId, PhraseId, Role, Symbol, Tables};
use crate::parse::Machine;
use crate::parse::activations::Yield;
use crate::parse::mistakes::Mistake;
use crate::parse::trials::{Stack, Verdict};

/// How many symbols down the open rules are looked for.
const DEEPEST: usize = 256;

impl Machine<'_> {
    pub(super) fn mend(&mut self, parser: &mut LrParser, table: &mut Table) -> Result<Option<Yield>> {
        // What the input before the mistake gives comes first, as under any parser.
        if let stopped @ Some(_) = self.catch_up(parser, table)? {
            return Ok(stopped);
        }
        let allowed = self.moves_for_trials();
        let is_chained = table.action(parser.state(), self.vm.scanner.token.terminal) == Action::Chained;
        let mut stacks = Stacks::new(table, &parser.stack, self.vm.limits, allowed);
        if parser.may_leave_input && !is_chained && stacks.feed(Stack::Real(0), terminal::END)? == Verdict::Finished {
            self.vm.scanner.token.terminal = terminal::END;
            return Ok(None);
        }
        let (token, previous) = (self.vm.scanner.token, self.vm.scanner.last());
        let mistake = Mistake { index: 0, token, previous, parser: parser_of(Stack::Real(0)), is_chained };
        let error = self.word_mistake(&mut stacks, &mistake)?;
        let error = self.in_rules_of(table, &mut parser.stack, error);
        let Err(error) = self.catch_by_lr(parser, table, error)? else { return Ok(None) };
        if !self.vm.settings().error_recovery || !self.kind.catches.open.is_empty() {
            self.recovery.mistake = Some(token.range().start);
            return Err(error);
        }
        if token.terminal == terminal::BAD {
            self.rewind();
            self.recovery.is_skipping = true;
            let next = self.scan_for(&mut Waiting { table, stack: &parser.stack });
            self.recovery.is_skipping = false;
            self.vm.scanner.take(next?);
        } else {
            let mut stacks = Stacks::new(table, &parser.stack, self.vm.limits, allowed);
            self.repair(&mut stacks, &mistake, error)?;
            self.recovery.moves += allowed - stacks.moves_left;
        }
        self.walk.follow(self.vm.scanner.drift);
        Ok(None)
    }

    /// Names the open rules, and shows the innermost one that cannot do without more input.
    fn in_rules_of(&mut self, table: &mut Table, stack: &mut [Entry], mut error: Diagnostic) -> Diagnostic {
        self.find_viable(table, stack);
        let (tables, names) = (table.tables(), &self.vm.current.dialect.definition.nonterminals);
        let (bnf, top) = (&tables.bnf, stack.len() - 1);
        let (mut open, mut level, mut is_shown, mut inner) = (Vec::new(), top, false, None);
        while top - level < DEEPEST {
            // Below the top, the symbol after the dot is the one that is being read.
            let onward = |dot: DotId| if level == top { dot } else { dot.plus(1) };
            let core = table.core(stack[level].state);
            open.extend(inner.iter().flat_map(|&inner| begun_with(tables, core, inner)));
            let dots: Vec<DotId> = table.leads.dots(tables, core, stack[level].viable).collect();
            // Of rules that may be open, the one that began first is sure to hold the others.
            let Some(&dot) = dots.iter().rev().max_by_key(|&&dot| bnf.dot(dot).passed) else { break };
            let phrase = bnf.phrase(bnf.left_of(dot));
            let is_blocked = dots.iter().all(|&dot| bnf.length_from(onward(dot)) != Some(0));
            if is_blocked && !std::mem::replace(&mut is_shown, true) {
                let (name, site) = (names.name(phrase.nonterminal), |dot| bnf.dot(onward(dot)).site.as_ref());
                let is_next = |it: &&Site| dots.iter().all(|&dot| site(dot).is_some_and(|own| own.is(it)));
                let came = (bnf.dot(onward(dot)).passed > 0).then(|| bnf.dot(onward(dot).minus(1)).site.as_ref());
                error = match (site(dot).filter(is_next), came.flatten()) {
                    (Some(site), _) => error.at(site, format!("`{name}` goes on with this")),
                    (_, Some(site)) => error.at(site, format!("`{name}` has come this far")),
                    _ => error,
                };
            }
            let has_more = dots.iter().any(|&dot| bnf.dot(dot).next.is_some());
            open.extend((has_more && (phrase.role != Role::Entry || top == 0)).then_some(phrase.nonterminal));
            if level == 0 {
                break;
            }
            (level, inner) = (level - bnf.dot(dot).passed.clamp(1, level), Some(bnf.left_of(dot)));
        }
        self.with_open_rules(error, open.into_iter())
    }
}

/// The nonterminals that are sure to have begun in the state together with the phrase, from the innermost.
fn begun_with(tables: &Tables, core: CoreId, phrase: PhraseId) -> Vec<NonterminalId> {
    let bnf = &tables.bnf;
    let outer = |&inner: &PhraseId| {
        let calls = |&dot: &DotId| bnf.dot(dot).next == Some(Symbol::Phrase(inner));
        let begun = |dot: DotId| (bnf.dot(dot).passed == 0).then(|| bnf.left_of(dot));
        let mut callers = tables.core(core).dots(bnf).filter(calls).map(begun).filter(|&it| it != Some(inner));
        let first = callers.next()??;
        (bnf.phrase(first).role != Role::Entry && callers.all(|other| other == Some(first))).then_some(first)
    };
    std::iter::successors(Some(phrase), outer).skip(1).take(DEEPEST).map(|it| bnf.phrase(it).nonterminal).collect()
}
