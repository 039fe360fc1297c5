//! Machine code for the tokens that take the quick way and the common cases of the common actions, once a run is long.
//!
//! An interpreter has one branch for the kind of each token and one for each op, and on varied input the processor
//! guesses most of them wrong. Here each state of the parser has one branch of its own, on the first byte:
//!
//! ```text
//! lexer and parser ──▸ plan ──▸ x64 ──▸   state: pass a space; jump by the byte ─┬▸ "+"    ─▸ its block ─▸ a state
//!  (as far as the                                                                ├▸ digits ─▸ its block ─▸ a state
//!   input has needed them)                                                       └▸ else: ask the lexer, or exit
//! ```
//!
//! The code knows only what had been worked out when it was made, and never fails: at anything else it exits, and the
//! interpreter goes on. So results cannot depend on whether there is any. It is made anew at growing intervals.

#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "other processors only interpret"))]

mod context;
pub(crate) mod plan;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x64;

pub(crate) use context::{Ask, Entry, Stack};
use plan::{Plan, ResumeId, StateId};
#[cfg(target_arch = "x86_64")]
use x64::Program;

use crate::vm::Vm;

/// Work is counted in tokens. Code is made after so much in all and for each op. Debug builds make it almost at once,
/// so that every test and the fuzzer run it.
const WARM: usize = if cfg!(debug_assertions) { 8 } else { 20_000 };
const WARM_FOR_EACH_OP: usize = if cfg!(debug_assertions) { 0 } else { 100 };
const BYTES_PER_TOKEN: usize = 4;
/// Code is given up for a while if so many entries have not come to twice as many tokens.
const TRIAL: usize = 2048;
/// A parser with more ops than this is only interpreted.
const MOST_OPS: usize = 20_000;

/// Why machine code has stopped.
#[derive(Clone, Copy)]
pub(crate) enum Exit {
    /// The token has to be scanned in full, from the scanner's place.
    Scan,
    /// There is no block for the token that has been scanned.
    Token,
    At(ResumeId),
}

pub(crate) struct Stop {
    pub exit: Exit,
    /// The state and the depth of the parser's stack at the last scan.
    pub asked: (StateId, usize),
}

/// The machine code of one parser for one state of a language, and when to make it.
#[derive(Default)]
pub(crate) struct Native {
    program: Option<Box<Program>>,
    work: usize,
    due: usize,
    /// Of the trial that is running.
    entries: usize,
    tokens: usize,
}

impl Native {
    /// Counts input that the interpreter has read.
    #[inline(always)]
    pub fn count(&mut self, bytes: usize) {
        self.count_tokens(1 + bytes / BYTES_PER_TOKEN);
    }

    #[inline(always)]
    pub fn count_tokens(&mut self, tokens: usize) {
        self.work += tokens;
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.work > self.due
    }

    /// Whether to plan now, for a parser with that many ops. It is then not due for a while.
    #[cold]
    pub fn wants_plan(&mut self, ops: usize) -> bool {
        let warm = WARM + WARM_FOR_EACH_OP * ops;
        self.due = if self.work < warm { warm } else { self.work.saturating_mul(4) };
        self.work >= warm && ops <= MOST_OPS && Program::is_possible()
    }

    pub fn adopt(&mut self, plan: &Plan) {
        (self.program, self.entries, self.tokens) = (Program::new(plan).map(Box::new), 0, 0);
    }

    #[inline(always)]
    pub fn has_code(&self) -> bool {
        self.program.is_some()
    }

    /// Begins with a scan in that state, if there is code for it.
    #[inline(always)]
    pub fn run<E: Entry>(
        &mut self,
        vm: &mut Vm<'_>,
        stack: &mut Stack<'_, E>,
        state: StateId,
        ask: &Ask<'_>,
    ) -> Option<Stop> {
        let (stop, tokens) = self.program.as_ref()?.run(vm, stack, state, ask)?;
        (self.work, self.entries, self.tokens) = (self.work + 1 + tokens, self.entries + 1, self.tokens + tokens);
        #[cfg(all(test, target_arch = "x86_64"))]
        tests::TOKENS_RUN.set(tests::TOKENS_RUN.get() + tokens);
        if self.entries == TRIAL {
            self.judge();
        }
        Some(stop)
    }

    #[cold]
    fn judge(&mut self) {
        if self.tokens < 2 * self.entries {
            (self.program, self.due) = (None, self.work.saturating_mul(8));
        }
        (self.entries, self.tokens) = (0, 0);
    }
}

#[cfg(not(target_arch = "x86_64"))]
enum Program {}

#[cfg(not(target_arch = "x86_64"))]
impl Program {
    fn is_possible() -> bool {
        false
    }

    fn new(_: &Plan) -> Option<Program> {
        None
    }

    fn run<E>(&self, _: &mut Vm<'_>, _: &mut Stack<'_, E>, _: StateId, _: &Ask<'_>) -> Option<(Stop, usize)> {
        match *self {}
    }
}
