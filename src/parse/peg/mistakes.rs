//! Words a failure, and traces the matcher's steps.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::gaps::Front;
use super::{Kit, PegParser};
use crate::compile::dotted;
use crate::definition::{NonterminalId, Rule, TerminalId, terminal};
use crate::diagnostic::{Diagnostic, Result, Site};
use crate::grammar::peg::{Address, Op, Program};
use crate::lexer::{Expected, Kind, Query, Scan, Token};
use crate::parse::Machine;
use crate::parse::contest::Snag;
use crate::parse::mistakes::Mistake;
use crate::parse::trials::{Parser, Stack};

/// Visits the terminals that the code can read first from these ops, on the stack of calls.
fn each_first(program: &Program, starts: &[Address], calls: &[Address], visit: &mut impl FnMut(TerminalId)) {
    // A depth of `None` is that of a routine which has been entered here, and whose caller goes on by itself.
    let mut open: Vec<(Address, Option<usize>)> = starts.iter().map(|&start| (start, Some(calls.len()))).collect();
    let mut seen = HashSet::default();
    while let Some((at, depth)) = open.pop() {
        if !seen.insert((at, depth)) {
            continue;
        }
        match *program.op(at) {
            Op::Byte(_, read) | Op::Literal(_, read) | Op::Pattern(_, _, read) | Op::Token(read) => {
                visit(read.terminal)
            }
            Op::Fork(id) => {
                let fork = &program.forks[id.index()];
                open.extend(fork.targets[..fork.count].iter().map(|&target| (target, depth)));
            }
            Op::Jump(to) | Op::Ahead { negated: true, after: to } => open.push((to, depth)),
            Op::Call(routine) => {
                open.push((routine, None));
                open.extend(program.nullable.contains(&routine).then_some((at.next(), depth)));
            }
            Op::Return => open.extend(depth.and_then(|it| it.checked_sub(1)).map(|it| (calls[it], Some(it)))),
            Op::Seen | Op::Refuse | Op::Chained | Op::Rejected(_) | Op::Skipped | Op::Found | Op::Finish => {}
            _ => open.push((at.next(), depth)),
        }
    }
}

impl PegParser {
    /// Whether the current op can lead to the end of input with nothing read, or with only a line end.
    pub(super) fn can_end(&self, program: &Program) -> bool {
        self.can_end_after(program, self.state.pc)
    }

    pub(super) fn can_end_after(&self, program: &Program, from: Address) -> bool {
        let mut can_end = false;
        each_first(program, &[from], &self.state.calls, &mut |id| can_end |= id == terminal::END);
        can_end
    }

    /// All that was tried at the farthest place, or passed over by a fork there.
    pub(super) fn expected(&self, program: &Program) -> BTreeSet<TerminalId> {
        let (farthest, mut expected) = (&self.state.farthest, BTreeSet::new());
        each_first(program, &farthest.ops, &[], &mut |id| _ = expected.insert(id));
        each_first(program, &[farthest.op], &farthest.returns, &mut |id| _ = expected.insert(id));
        expected
    }
}

impl Machine<'_> {
    /// The syntax error for the farthest failure.
    pub(super) fn word_failure(&mut self, parser: &mut PegParser, kit: &Kit) -> Result<Diagnostic> {
        if let Some((_, error)) = parser.flop.as_ref().filter(|(at, _)| *at == parser.state.farthest.at) {
            return Ok(error.clone());
        }
        let mut expected = parser.expected(&kit.program);
        let token = self.persist_in_peg(parser, |machine, parser| machine.wrong_token(parser, &expected))?;
        // It was tried and has matched, so a look ahead has refused it.
        expected.remove(&token.terminal);
        let (farthest, program) = (&parser.state.farthest, &kit.program);
        let previous = farthest.previous.filter(|it| it.end >= parser.settled).unwrap_or(parser.previous);
        let previous = if previous.end <= token.start { previous } else { token };
        let stuck = Parser { stack: Stack::Real(0), undecided: None };
        let mistake = Mistake { index: 0, token, previous, parser: stuck, is_chained: farthest.is_chained };
        let mut error = self.unexpected(&mistake, &expected, &BTreeSet::new());
        let (origin, definition) = (&program.origins[farthest.op.index()], &self.vm.current.dialect.definition);
        let name = definition.nonterminals.name(origin.rule);
        let is_one_of_many = program.forks.iter().any(|fork| fork.targets[..fork.count].contains(&farthest.op));
        error = match (&origin.site, program.op(farthest.op)) {
            (None, _) | (_, Op::Chained | Op::Fork(_)) => error,
            _ if is_one_of_many => error,
            (Some(site), Op::Refuse) => error.at(site, format!("`{name}` refuses it here")),
            (Some(site), _) => error.at(site, format!("`{name}` goes on with this")),
        };
        // The first of all calls is that of the start.
        let outermost = usize::from(farthest.depth == farthest.returns.len());
        let callers = farthest.returns.iter().skip(outermost).rev().map(|to| program.origins[to.index() - 1].rule);
        let open = [origin.rule].into_iter().filter(|_| farthest.depth > 0).chain(callers);
        Ok(self.with_open_rules(error, open))
    }

    /// What stands at the farthest place, as a token if it can be taken for one.
    pub(super) fn wrong_token(
        &mut self,
        parser: &mut PegParser,
        expected: &BTreeSet<TerminalId>,
    ) -> Result<Token, Snag> {
        let (at, place) = (parser.state.farthest.at as usize, parser.state.farthest.place);
        match parser.front_of_failure {
            Some((of, Front::Made(token, _) | Front::Bad(token))) if of == at as u32 => return Ok(token),
            _ => {}
        }
        if let Some(unclosed) = parser.unclosed.filter(|token| token.range().start == at) {
            return Ok(unclosed);
        } else if self.is_closer_at(at)? || self.vm.scanner.window().byte(at)?.is_none() {
            return Ok(Token::new(terminal::END, Kind::Plain, at..at));
        }
        let (mut set, mode) = (Expected::default(), parser.situations.get(place.situation).mode);
        expected
            .iter()
            .chain([&terminal::HOLE])
            .filter(|&&id| id != terminal::END)
            .for_each(|&id| set.tight.insert(id));
        let query = Query { at, mode, expected: self.built.lexer.contextual.intern(set), ..Query::default() };
        self.vm.scanner.context.now.mode = mode;
        let token = match self.contest(query)? {
            Scan::Found(found) => found.token,
            _ => self.built.lexer.contextual.rivals().next().map_or(Token::NONE, |found| found.token),
        };
        if token.kind != Kind::Unexpected {
            return Ok(token);
        }
        let (lexicon, window) = (&self.vm.current.dialect.lexicon, self.vm.scanner.window());
        Ok(self.built.lexer.contextual.guess(lexicon, &window, &query, token, false)?.unwrap_or(token))
    }

    /// For the current op, before the matcher goes on from it.
    #[inline]
    pub(super) fn trace_op(&mut self, parser: &PegParser, kit: &Kit, verb: &str) {
        if self.vm.options.trace.steps && parser.recovery.trial.is_none() {
            self.write_op(parser, kit, verb);
        }
    }

    #[cold]
    fn write_op(&mut self, parser: &PegParser, kit: &Kit, verb: &str) {
        let origin = &kit.program.origins[parser.state.pc.index()];
        let Some((rule, site)) = origin.site.as_ref().and_then(|it| Some((self.rule_at(origin.rule, it)?, it))) else {
            return;
        };
        let step = dotted(rule, Some(site));
        let at = if verb == "enter" { parser.state.place.at as usize } else { parser.gap.end };
        self.stand_at(Token::new(terminal::HOLE, Kind::Plain, at..at));
        let remark = match parser.state.choices.len() {
            0 => String::new(),
            1 => "1 choice is open".into(),
            count => format!("{count} choices are open"),
        };
        self.vm.trace_step(verb, &step, &remark);
    }

    /// The rule that holds the item. In a left recursion it may be that of another nonterminal.
    fn rule_at(&self, likely: NonterminalId, site: &Site) -> Option<&Rule> {
        let definition = &self.vm.current.dialect.definition;
        let holds = |rule: &&Rule| {
            let (outer, inner) = (&rule.site, site);
            outer.origin.file == inner.origin.file
                && outer.origin.line == inner.origin.line
                && outer.range.contains(&inner.range.start)
        };
        let all = definition.rules.values().flatten().map(|rule| &**rule);
        definition.rules_of(likely).map(|rule| &**rule).chain(all).find(holds)
    }
}
