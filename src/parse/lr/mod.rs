//! The LR parser. Its inner loop shifts and reduces, and only logs what the walk is to do.
//!
//! Now and then it stops, works out how much of the log is settled (`settle`), and has that played. Its table is
//! filled as the input needs it (`table`). A token that fits nowhere goes to `mistakes`.

mod catch;
mod direct;
mod hot;
mod mistakes;
mod native;
mod settle;
mod table;
mod trial;

use std::sync::Arc;

use super::Machine;
use super::activations::{Activation, Yield};
use super::walk::{Happening, Run, Walk};
use crate::definition::{MAIN_MODE, NonterminalId};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::grammar::lr::{ExactId, Tables, Viable};
use crate::limits::Limit;
use catch::Catching;
use hot::Stop;
pub(super) use table::Table;
use trial::Waiting;

/// Events that are logged between two looks at what is settled.
const BATCH: usize = 1024;
const SHORT_BATCH: usize = 16;
/// With less input than this at hand, a scan may have to wait for more, so all that is due is played first.
const INPUT_AT_HAND: usize = 4096;
/// Past these sizes the states and the lexer's rows are dropped, and what the input still needs is built again.
const LARGEST_TABLE: usize = 48 << 20;
const LARGEST_ROWS: usize = 24 << 20;

/// A symbol on the stack.
#[derive(Clone, Copy)]
#[repr(C)]
struct Entry {
    /// The state after it.
    state: ExactId,
    /// What the last look found of that state.
    viable: Viable,
    /// The position of its first event. Every symbol has one.
    start: usize,
}

impl Entry {
    #[inline(always)]
    fn new(state: ExactId, start: usize) -> Entry {
        Entry { state, viable: Viable::UNKNOWN, start }
    }
}

pub(super) struct LrParser {
    pub walk: Walk,
    /// The first entry has no symbol.
    stack: Vec<Entry>,
    /// The position of the walk at the last look at what is settled.
    looked_at: usize,
    /// The depth from which the next look shortens the stack.
    crowded: usize,
    /// Whether the input may go on after the start symbol.
    may_leave_input: bool,
    catching: Catching,
}

impl LrParser {
    fn state(&self) -> ExactId {
        self.stack[self.stack.len() - 1].state
    }
}

impl Machine<'_> {
    pub(super) fn begin_lr(&mut self, tables: Arc<Tables>, start: NonterminalId) -> Result<Box<LrParser>> {
        let entry = tables.entry(start).ok_or_else(|| {
            let name = self.vm.current.dialect.definition.nonterminals.name(start);
            Diagnostic::error(Code::UnknownNonterminal, format!("`lr` cannot begin at `{name}`"))
                .help("give `parse` the name as a literal, so that it is known when the language is loaded")
        })?;
        let mut table = self.built.lr.take().unwrap_or_else(|| self.new_table(tables));
        let stack = vec![Entry::new(table.start(entry), 0)];
        table.users += 1;
        self.built.lr = Some(table);
        let may_leave_input =
            self.activations.is_empty() && (self.vm.options.allow_trailing || self.vm.settings().allow_trailing);
        let (walk, catching) = (self.begin_walk(), Catching::default());
        Ok(Box::new(LrParser { walk, stack, looked_at: 0, crowded: 0, may_leave_input, catching }))
    }

    /// Goes on with the innermost activation, until something else has to run.
    pub(super) fn drive_lr(&mut self) -> Result<Yield> {
        let parser = if let Some(Activation::Lr(parser)) = self.activations.last_mut() { parser.take() } else { None };
        let Some((mut parser, mut table)) = parser.zip(self.built.lr.take()) else { return Ok(Yield::Finished) };
        std::mem::swap(&mut self.walk, &mut parser.walk);
        let stopped = self.read_by_lr(&mut parser, &mut table);
        std::mem::swap(&mut self.walk, &mut parser.walk);
        table.users -= usize::from(matches!(stopped, Ok(Yield::Finished) | Err(_)));
        self.built.lr = Some(table);
        self.activations.pop();
        self.activations.push(Activation::Lr(Some(parser)));
        stopped
    }

    fn read_by_lr(&mut self, parser: &mut LrParser, table: &mut Table) -> Result<Yield> {
        if let Some(flop) = self.end_rehearsal()? {
            self.catch_in_progress(parser, table, flop.error, flop.mistake)?;
        }
        let mut stopped = self.play()?;
        loop {
            if let Some(stopped) = stopped {
                return Ok(stopped);
            }
            let stop = self.run_directly(parser, table)?.unwrap_or_else(|| self.run_logging(parser, table));
            stopped = match stop {
                Stop::Unknown => {
                    self.find_action(table, parser.state(), self.vm.scanner.token.terminal);
                    None
                }
                Stop::UnknownGoto(state, phrase) => table.goto(state, phrase).and(None),
                Stop::Due => self.tidy_up(parser, table)?,
                Stop::Scan => self.scan_for_lr(parser, table)?,
                Stop::Opener(state) => self.open_block_by_lr(parser, table, state)?,
                Stop::Mistake => self.mend(parser, table)?,
                Stop::Accept => {
                    self.walk.settle(self.walk.position());
                    self.finish_walk()?.or(Some(Yield::Finished))
                }
            };
        }
    }

    fn run_logging(&mut self, parser: &mut LrParser, table: &Table) -> Stop {
        let room = self.vm.limits.depth.saturating_sub(parser.stack.len()) + 1;
        // Steps that were played early keep the direct loop out only until the next token is settled.
        let batch = if table.may_be_direct && self.walk.is_early() { SHORT_BATCH } else { BATCH };
        let due = (parser.looked_at + batch).min(self.walk.position().saturating_add(room));
        match self.vm.options.trace.steps {
            true => self.run_lr::<true>(table, &mut parser.stack, due),
            false => self.run_lr::<false>(table, &mut parser.stack, due),
        }
    }

    /// Plays all that is settled, and the steps that are sure to come next.
    fn catch_up(&mut self, parser: &mut LrParser, table: &mut Table) -> Result<Option<Yield>> {
        if let stopped @ Some(_) = self.tidy_up(parser, table)? {
            return Ok(stopped);
        }
        let first_steps = self.first_steps(table, parser.state());
        self.play_early(first_steps)
    }

    /// Plays all that is settled, and keeps the parser's memory within bounds.
    fn tidy_up(&mut self, parser: &mut LrParser, table: &mut Table) -> Result<Option<Yield>> {
        self.settle_stack(parser, table);
        if parser.stack.len() > self.vm.limits.depth {
            return Err(self.vm.limits.passed(Limit::Depth));
        } else if let stopped @ Some(_) = self.play()? {
            return Ok(stopped);
        }
        // Another parser's stack would still need the old states.
        if table.users == 1 && table.weight() > LARGEST_TABLE + 64 * parser.stack.len() {
            table.begin_anew(&mut parser.stack);
        }
        if self.built.lexer.contextual.weight() > LARGEST_ROWS {
            self.built.forget_sets(&self.vm.current.dialect.lexicon);
            table.forget_sets();
        }
        Ok(None)
    }

    /// Takes the next token in hand, where the quick way has given up.
    fn scan_for_lr(&mut self, parser: &mut LrParser, table: &mut Table) -> Result<Option<Yield>> {
        let state = parser.state();
        if self.find_default(table, state) {
            return Ok(None);
        }
        let window = self.vm.scanner.window();
        let may_wait = !window.complete && window.end < self.vm.scanner.at + INPUT_AT_HAND;
        if (may_wait || table.is_watched)
            && let stopped @ Some(_) = self.catch_up(parser, table)?
        {
            return Ok(stopped);
        }
        if self.vm.scanner.ahead.is_empty() {
            let before = self.vm.scanner.context.now;
            self.hold_input(self.walk.played() < self.walk.position());
            let token = self.scan_for(&mut Waiting { table, stack: &parser.stack });
            self.walk.follow(self.vm.scanner.drift);
            self.vm.scanner.take(token?);
            self.note_context(parser, table, before);
        } else {
            self.vm.scanner.advance();
        }
        if self.vm.current.dialect.lexicon.is_contextual() {
            let set = table.expected(parser.state(), &mut self.built.lexer.contextual);
            table.set_row(parser.state(), self.built.lexer.contextual.row(set, MAIN_MODE));
        }
        self.allow_quick();
        Ok(None)
    }

    /// Shifts the opener in hand, and has its block read: for good if all before it is settled.
    fn open_block_by_lr(&mut self, parser: &mut LrParser, table: &mut Table, state: ExactId) -> Result<Option<Yield>> {
        let (opener, position) = (self.vm.scanner.token, self.walk.position());
        self.vm.scanner.seen = false;
        parser.stack.push(Entry::new(state, position));
        self.walk.push(Run::EMPTY, Happening::Opener, opener);
        if self.settle_stack(parser, table) > position {
            return self.play();
        }
        self.walk.truncate(position);
        Ok(self.vm.current.dialect.definition.embed(opener.terminal).map(|embed| self.rehearse_block(embed)))
    }
}
