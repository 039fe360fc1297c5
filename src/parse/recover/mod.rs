//! Goes on after a mistake in the source, under `ErrorRecovery`.

mod completion;
mod records;
mod repair;

use std::ops::Range;

use crate::compile::{self, PointId, Walker};
use crate::definition::{MAIN_MODE, Mode, TerminalId, terminal};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::LOOP;
use crate::lexer::{Kind, Token};
use crate::parse::Machine;
use crate::parse::kind::trial::{Stacks, Trial};
use crate::parse::mistakes::Mistake;
use crate::parse::trials::{Stuck, Verdict};
use crate::text::Position;
pub(crate) use completion::{Endings, StuckKind, can_be_made_up};
pub(crate) use records::Record;
use repair::{Effort, Repair, Search, Sight};

/// Tokens that searches may try at full effort: at first, and for each byte that has been read.
const TRIES: (u64, u64) = (500_000, 8);
/// Moves that trials may make for each byte, on top of the limit on work.
const MOVES_PER_BYTE: usize = 1000;

#[derive(Default)]
pub(crate) struct Recovery {
    /// The token in hand if it has been tried, and how many tokens that took into account.
    pub verified: Option<(Token, usize)>,
    /// The mistakes that have been reported.
    pub count: u64,
    /// Where the syntax error is that is on its way out, as an index into the input.
    pub mistake: Option<usize>,
    /// While it is set, no action can come before the next token.
    pub is_skipping: bool,
    /// The source offsets of the last text that could not be scanned.
    bad_text: Option<Range<u64>>,
    last: Option<Repaired>,
    /// Each has a dedent to come, which is no new mistake.
    skipped_indents: usize,
    endings: Endings,
    tries: u64,
    /// Those that trials have made.
    pub moves: usize,
}

struct Repaired {
    at: Position,
    /// The source offset of the first token after the repair.
    resumed: u64,
}

impl Machine<'_> {
    pub(crate) fn stacks(&self, point: PointId, depth: usize) -> Stacks {
        Stacks::new(point, depth, self.moves_for_trials())
    }

    /// The moves that trials may still make.
    pub(crate) fn moves_for_trials(&self) -> usize {
        let read = usize::try_from(self.vm.scanner.input.offset(self.vm.scanner.at)).unwrap_or(usize::MAX);
        self.vm.limits.work.saturating_add(read.saturating_mul(MOVES_PER_BYTE)).saturating_sub(self.recovery.moves)
    }

    pub(crate) fn trial<'t>(&'t mut self, code: &'t mut compile::Bytecode, stacks: &'t mut Stacks) -> Trial<'t> {
        let dialect = &self.vm.current.dialect;
        let walker = Walker { dialect, points: &mut self.kind.points, atlas: &mut code.atlas, limits: self.vm.limits };
        Trial { walker, frames: &self.kind.frames, stacks, allow_trailing: self.vm.options.allow_trailing }
    }

    pub(crate) fn is_verified(&self, known: usize) -> bool {
        self.recovery.verified.is_some_and(|(token, tried)| token == self.vm.scanner.token && tried >= known)
    }

    /// Makes sure that the parser will match the token in hand, or look further, and repairs the input if it will not.
    pub(crate) fn verify(&mut self, code: &mut compile::Bytecode, point: PointId, known: usize) -> Result<()> {
        if known == 1 && self.begins_a_rest(code, point) {
            self.recovery.verified = Some((self.vm.scanner.token, known));
            return Ok(());
        }
        let mut stacks = self.stacks(point, self.kind.frames.depth);
        let (allowed, tokens) = (stacks.moves_left, self.terminals_in_hand());
        if self.trial(code, &mut stacks).may_go_on(&tokens[..known.min(tokens.len())])? {
            self.recovery.verified = Some((self.vm.scanner.token, known));
        } else if !self.catch_at_beginning(code, &mut stacks, point)? {
            self.recover(code, &mut stacks, point)?;
        }
        self.recovery.moves += allowed - stacks.moves_left;
        Ok(())
    }

    /// The quick test: whether the rest of a rule in progress can begin with the token, and all inside it can end.
    fn begins_a_rest(&mut self, code: &mut compile::Bytecode, point: PointId) -> bool {
        const DEEPEST: usize = 32;
        let (dialect, id) = (&self.vm.current.dialect, self.vm.scanner.token.terminal);
        let mut walker =
            Walker { dialect, points: &mut self.kind.points, atlas: &mut code.atlas, limits: self.vm.limits };
        let (grammar, mut below) = (&dialect.grammar, self.kind.frames.unwind(point, self.kind.frames.depth));
        for _ in 0..DEEPEST {
            let Some(Ok(walk)) = below(walker.points).filter(|node| !node.is_outside()).map(|it| walker.resume(&it))
            else {
                break;
            };
            if walk.state != LOOP && grammar.first_from(walk.nonterminal, walk.state).contains(id) {
                return true;
            } else if !grammar.is_nullable(walk.nonterminal, walk.state) {
                break;
            } else if grammar.first_from(walk.nonterminal, LOOP).contains(id) && !walker.binds_too_loosely(&walk, id) {
                return !walker.chains(&walk, id);
            }
        }
        false
    }

    /// Reports the mistake among the tokens in hand, and edits them so that the parser can go on from the point.
    pub(crate) fn recover(&mut self, code: &mut compile::Bytecode, stacks: &mut Stacks, point: PointId) -> Result<()> {
        if !self.vm.settings().error_recovery || !self.kind.catches.open.is_empty() {
            let mistake = self.find_mistake(code, stacks)?;
            return Err(self.caught_error(code, stacks, &mistake, point, self.kind.frames.depth));
        } else if self.vm.scanner.token.terminal == terminal::BAD {
            self.rewind();
            return self.scan_past_bad_text(0, Some(point)).map(drop);
        }
        let mistake = self.find_mistake(code, stacks)?;
        let error = self.syntax_error(code, stacks, &mistake, point, self.kind.frames.depth)?;
        let mut endings = std::mem::take(&mut self.recovery.endings);
        let repaired = match endings.update(&mut self.trial(code, stacks)) {
            Ok(()) => self.repair(&mut StuckKind { code, stacks, endings: &endings }, &mistake, error),
            Err(fatal) => {
                self.report_recovered(error);
                Err(fatal)
            }
        };
        self.recovery.endings = endings;
        repaired
    }

    /// Reports the error, and edits the tokens from its mistake on so that the parser can go on.
    pub(crate) fn repair(&mut self, stuck: &mut dyn Stuck, mistake: &Mistake, error: Diagnostic) -> Result<()> {
        let (is_new, at) =
            (self.is_new(mistake.token, mistake.previous), self.vm.scanner.input.position(mistake.token.range().start));
        let in_hand = self.vm.scanner.unmatched().count();
        let fetched = self.hand.fetched.clone();
        self.vm.circumstances.is_looking_ahead = true;
        let repair = self.search(stuck, mistake);
        (self.vm.circumstances.is_looking_ahead, self.hand.fetched) = (false, fetched);
        self.recovery.tries += stuck.tries() as u64;
        let repair = match repair {
            Ok(Some(repair)) => repair,
            Ok(None) => return Err(error.note("there is no recovery: nothing that can be made up finishes the rules")),
            Err(fatal) => {
                self.report_recovered(error);
                return Err(fatal);
            }
        };
        let tokens: Vec<Token> = self.vm.scanner.unmatched().skip(mistake.index).take(repair.skipped + 1).collect();
        let account = self.account(&repair, &tokens);
        let resumed = tokens.last().map_or(0, |token| self.vm.scanner.input.offset(token.range().start));
        let has_made_up_value = repair.made_up.iter().any(|&id| self.kind_of(id) != Kind::Plain);
        self.recovery.last = Some(Repaired { at, resumed });
        self.vm.circumstances.made_up_value = has_made_up_value.then_some(at);
        if is_new {
            self.report_recovered(error.note(account));
        }
        self.vm.scanner.keep_unmatched(in_hand);
        self.rewind_to(mistake.index);
        self.apply(&repair)
    }

    fn search(&mut self, stuck: &mut dyn Stuck, mistake: &Mistake) -> Result<Option<Repair>> {
        let read = self.vm.scanner.input.offset(mistake.token.range().start);
        let effort = if self.recovery.tries < TRIES.0 + TRIES.1 * read { Effort::FULL } else { Effort::LEAST };
        let (mut search, mut passed) = (Search::new(mistake.parser.clone(), effort), 0);
        while let Some(token) = self.look_ahead(mistake.index + passed)? {
            let is_last = token.terminal == terminal::END || self.is_closer(token);
            search.take(&mut *stuck.trials(self), Sight { terminal: token.terminal, is_last })?;
            // What follows an opener is another language's, and the next line may not have been typed yet.
            let dialect = &self.vm.current.dialect;
            let ends_line = dialect.lexicon.layout.is_none() && self.vm.scanner.text(token) == b"\n";
            let is_barrier = ends_line || dialect.definition.embed(token.terminal).is_some();
            if search.is_decided(passed) || (is_barrier && search.is_on_track()) {
                break;
            }
            passed += 1;
        }
        search.repair(&mut *stuck.trials(self), passed)
    }

    /// There is no token where a guard fails, as it may count on actions that have not run yet.
    fn look_ahead(&mut self, index: usize) -> Result<Option<Token>> {
        if let Some(token) = self.vm.scanner.unmatched().nth(index) {
            return Ok(Some(token));
        }
        let (registers, callers) = (self.vm.registers.clone(), self.vm.callers.len());
        let token = self.peek(index, None);
        if token.is_err() && self.vm.guarded.take().is_some() {
            self.vm.variables.close();
            self.vm.callers.truncate(callers);
            self.vm.registers = registers;
            return Ok(None);
        }
        token.map(Some)
    }

    /// Whether a mistake at the token is worth a report, and is not the last one over again.
    fn is_new(&mut self, token: Token, previous: Token) -> bool {
        let line = self.vm.scanner.input.position(token.range().start).line;
        let (last, input) = (previous.range(), &self.vm.scanner.input);
        let (start, end) = (input.offset(last.start), input.offset(last.end));
        let is_echo =
            self.recovery.last.as_ref().is_some_and(|repaired| {
                end <= repaired.resumed || (start <= repaired.resumed && line == repaired.at.line)
            });
        let is_dedent = self.vm.current.dialect.lexicon.layout.is_some_and(|[.., dedent]| dedent == token.terminal);
        if is_dedent && self.recovery.skipped_indents > 0 {
            self.recovery.skipped_indents -= 1;
            return false;
        }
        !is_echo && self.recovery.bad_text.as_ref().is_none_or(|skipped| skipped.start < end)
    }

    /// Says what the repair does. `tokens` are those that it skips, and the next.
    fn account(&mut self, repair: &Repair, tokens: &[Token]) -> String {
        const MOST_NAMED: usize = 6;
        let named = repair.made_up.iter().take(MOST_NAMED).filter_map(|&id| self.names_of(id).into_iter().next());
        let more = repair.made_up.len().saturating_sub(MOST_NAMED);
        let made_up = named.chain((more > 0).then(|| format!("{more} more"))).collect::<Vec<_>>().join(", then ");
        let skipped = match tokens.get(..repair.skipped).unwrap_or(tokens) {
            [] => return format!("recovered by inserting {made_up}"),
            [_] => "it".into(),
            all @ [.., last] => {
                let Position { line, column } = self.vm.scanner.input.position(last.range().start);
                format!("{} tokens, to the one at line {line}, column {column}", all.len())
            }
        };
        match (made_up.is_empty(), repair.skipped) {
            (true, _) => format!("recovered by skipping {skipped}"),
            (false, 1) => format!("recovered by replacing it with {made_up}"),
            _ => format!("recovered by skipping {skipped}, and inserting {made_up}"),
        }
    }

    fn apply(&mut self, repair: &Repair) -> Result<()> {
        let indent = self.vm.current.dialect.lexicon.layout.map(|[_, indent, _]| indent);
        for _ in 0..repair.skipped {
            let (brackets, index) = (self.vm.scanner.context.now.brackets, self.vm.scanner.unmatched().count());
            let skipped = self.scan_past_bad_text(index, None)?;
            self.vm.scanner.skip_newest();
            self.trace_repair(skipped, false);
            self.vm.scanner.context.now.brackets = brackets;
            self.recovery.skipped_indents += usize::from(Some(skipped.terminal) == indent);
        }
        for &id in repair.made_up.iter() {
            let (before, definition) = (self.vm.scanner.context.now, &self.vm.current.dialect.definition);
            let is_shape = |bracket: char| definition.shapes_of(id).any(|shape| shape.chars().eq([bracket]));
            let pairs = definition.settings.brackets.iter().filter(|_| indent.is_some());
            let change: isize =
                pairs.map(|&(opener, closer)| isize::from(is_shape(opener)) - isize::from(is_shape(closer))).sum();
            if change != 0 {
                self.vm.scanner.context.now.brackets = before.brackets.saturating_add_signed(change);
                self.vm.scanner.record(before);
            }
            let made_up = self.vm.scanner.make_up(id, self.kind_of(id));
            self.trace_repair(made_up, true);
        }
        self.recovery.verified = None;
        self.allow_quick();
        Ok(())
    }

    pub(crate) fn kind_of(&self, id: TerminalId) -> Kind {
        let settings = self.vm.settings();
        let kinds = [
            (&settings.ids, Kind::Id),
            (&settings.ints, Kind::Int),
            (&settings.reals, Kind::Real),
            (&settings.strings, Kind::Str),
            (&settings.chars, Kind::Char),
        ];
        kinds.into_iter().find(|(value, _)| value.terminal() == Some(id)).map_or(Kind::Plain, |(_, kind)| kind)
    }

    fn scan_past_bad_text(&mut self, index: usize, point: Option<PointId>) -> Result<Token> {
        self.recovery.is_skipping = true;
        let token = self.peek(index, point);
        self.recovery.is_skipping = false;
        token
    }

    /// A language may look at text in one mode only to leave that mode, so there bad text waits for the parser's verdict.
    pub(crate) fn skips_at_once(&self, token: Token, mode: Mode) -> bool {
        let may_differ = mode != MAIN_MODE || self.vm.current.dialect.lexicon.is_contextual();
        let may_be_rescanned = may_differ && self.abilities().rescans && self.vm.scanner.unmatched().next().is_none();
        let is_settled = self.vm.circumstances.is_looking_ahead || self.recovery.is_skipping || self.is_reported(token);
        self.vm.settings().error_recovery && (is_settled || !may_be_rescanned)
    }

    /// After a rescan the same bad text comes by again.
    fn is_reported(&self, token: Token) -> bool {
        let offset = self.vm.scanner.input.offset(token.range().start);
        self.recovery.bad_text.as_ref().is_some_and(|reported| offset <= reported.start)
    }

    pub(crate) fn skip_bad_text(&mut self, token: Token) -> Result<()> {
        if self.vm.circumstances.is_looking_ahead || self.is_reported(token) {
            return Ok(());
        }
        let [start, end] = [token.start, token.end].map(|at| self.vm.scanner.input.offset(at as usize));
        // An unbroken run of bad text is one mistake.
        if self.recovery.bad_text.replace(start..end).is_none_or(|last| last.end < start) {
            let error = self.bad_text(token);
            self.report_recovered(error);
        }
        if matches!(token.kind, Kind::UnknownCharacter | Kind::Unexpected) && self.vm.settings().put_bad_char {
            self.vm.output.write(&self.vm.scanner.input.bytes, token.range())?;
        }
        Ok(())
    }

    /// For the end of input inside a block, whose closer is then taken as present.
    pub(crate) fn recover_closer(&mut self) -> Result<()> {
        let error = self.block_not_closed();
        if !self.vm.settings().error_recovery {
            return Err(error);
        } else if self.is_new(self.vm.scanner.token, self.vm.scanner.last()) {
            self.report_recovered(error);
        }
        Ok(())
    }

    pub(crate) fn report_recovered(&mut self, error: Diagnostic) {
        self.recovery.count += 1;
        if !self.vm.circumstances.is_rehearsing {
            self.vm.report(&self.in_block(error));
        }
    }
}

impl Trial<'_> {
    /// False if the parser would surely fail before it matches the first of the tokens.
    fn may_go_on(&mut self, tokens: &[TerminalId]) -> Result<bool> {
        let mut outcome = self.start()?;
        for &id in tokens {
            match &outcome.verdict {
                Verdict::Takes(parser) if !outcome.is_steered && !outcome.has_matched => {
                    outcome = self.feed(parser, id)?
                }
                _ => break,
            }
        }
        Ok(outcome.is_steered || outcome.has_matched || !matches!(outcome.verdict, Verdict::Refuses | Verdict::Chained))
    }
}
