//! Runs the register code of scripts.
//!
//! Nothing here recurses. A call pushes a [`Caller`], and its slots begin at the arguments in those of the caller.
//! A script that needs the parser waits with a [`Request`], and the scripts that run meanwhile go on top of it:
//!
//! ```text
//! stack:    | snippet | f | g   ▸ parse(…)   | snippet | h |  stale values  |  null …
//!                                            ^ floor                        ^ reached
//! ```
//!
//! A return leaves its slots as they are. They are emptied when the snippet ends, or sooner if a value that one
//! of them may share is about to be copied.

mod brief_calls;
mod calls;
mod globals;
mod idioms;
mod long_cases;
mod loose;
mod places;
mod quick;
mod report;
mod step;
mod window;

use std::ptr::NonNull;
use std::sync::Arc;

use super::Vm;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::lexer::Token;
use crate::script::Routine;
use crate::script::op::Operand;
use crate::value::{Text, Value};
use globals::Unit;
pub(crate) use globals::{Globals, Pass};

/// What a script asks of the parser.
#[derive(Debug)]
pub(crate) enum Request {
    Parse {
        nonterminal: Arc<str>,
        text: Text,
        arguments: Vec<Value>,
    },
    Extend(Text),
    Enter(Text),
    Leave,
    Unread(Text),
    PushMode(Text),
    PopMode,
    SetMode(Text),
    /// Of an action.
    Call(Text),
}

/// All that the scripts of a run hold.
#[derive(Default)]
pub(crate) struct Scripts {
    /// Of the langfile that is running.
    unit: Unit,
    /// By number, those of the others.
    resting: Vec<Unit>,
    pub pass: Pass,
    stack: Vec<Value>,
    /// Where the slots of the next snippet begin.
    floor: usize,
    /// No call has had slots from here on.
    reached: usize,
    callers: Vec<Caller>,
    waiting: Vec<Waiting>,
    /// Functions that a change of language has replaced while they may be running.
    retired: Vec<Arc<Routine>>,
}

/// A routine that waits for a value.
#[derive(Clone, Copy)]
struct Caller {
    /// Counting references would double the cost of a call. See [`Caller::routine`].
    routine: NonNull<Routine>,
    /// The op after the one that waits.
    next: u32,
    to: Operand,
    base: usize,
}

impl Caller {
    /// The result must not outlast the run of the snippet that this was taken for.
    #[inline(always)]
    fn routine<'r>(self) -> &'r Routine {
        // SAFETY: a caller's routine is a static one, or a function that `Unit::functions` or `Scripts::retired`
        // holds for as long as there are callers, or a snippet. That is held by `Scripts::waiting`, or else borrowed
        // by its `Run`, which leaves no caller behind unless it waits.
        unsafe { self.routine.as_ref() }
    }
}

/// A snippet whose innermost call waits for the parser.
struct Waiting {
    snippet: Arc<Routine>,
    /// These are as they were when it began.
    callers: usize,
    floor: usize,
    reached: usize,
}

/// A snippet at work.
struct Run<'r, 'v> {
    vm: &'r mut Vm<'v>,
    /// Of the innermost call.
    routine: &'r Routine,
    next: usize,
    base: usize,
}

/// Why a run stops.
enum Stop {
    End {
        verdict: bool,
    },
    /// With where its answer goes.
    Wait(Box<Request>, Operand),
}

impl Scripts {
    pub fn weight(&self) -> usize {
        size_of_val(&self.stack[..]) + size_of_val(&self.callers[..]) + size_of_val(&self.waiting[..])
    }

    #[inline]
    fn end_snippet(&mut self, base: usize) {
        self.clear_from(base);
        self.reached = base;
    }

    /// Empties the slots from that one on.
    #[inline]
    fn clear_from(&mut self, first: usize) {
        let end = self.reached.min(self.stack.len());
        for slot in self.stack.get_mut(first..end).unwrap_or_default() {
            slot.assign(Value::Empty);
        }
    }
}

impl Vm<'_> {
    /// Runs a snippet, in the top frame of `slots` if it names variables. After a request it waits for
    /// [`Vm::resume_routine`].
    #[inline(always)]
    pub fn run_routine(&mut self, snippet: &Arc<Routine>) -> Result<Option<Request>> {
        if self.run_idiom(snippet).is_some() {
            return Ok(None);
        }
        Ok(self.begin_routine(snippet)?.into_request())
    }

    /// Most snippets have all that they need, and end without leaving the inner loop.
    #[inline]
    fn begin_routine(&mut self, snippet: &Arc<Routine>) -> Result<Stop> {
        let (callers, base) = (self.scripts.callers.len(), self.scripts.floor);
        let is_ready = self.options.optimise
            && self.is_linked()
            && base + snippet.size <= self.scripts.stack.len()
            && self.has_variables_of(snippet);
        let mut run = Run { vm: self, routine: snippet, next: 0, base };
        if is_ready {
            run.vm.scripts.reached = run.vm.scripts.reached.max(base + snippet.size);
            if let Some(verdict) = run.run_common_cases() {
                run.vm.scripts.end_snippet(base);
                return Ok(Stop::End { verdict });
            }
        }
        run.drive(snippet, callers, None)
    }

    #[inline(always)]
    fn has_variables_of(&self, snippet: &Routine) -> bool {
        snippet.variables <= self.slots.width() && snippet.globals <= self.scripts.unit.globals.len()
    }

    /// Goes on with the script that waits, whose request has given that value.
    pub fn resume_routine(&mut self, answer: Value) -> Result<Option<Request>> {
        let Some((waiting, caller)) = self.stop_waiting() else { return Ok(None) };
        let run = Run { vm: self, routine: caller.routine(), next: caller.next as usize, base: caller.base };
        Ok(run.drive(&waiting.snippet, waiting.callers, Some((caller.to, answer)))?.into_request())
    }

    /// For an error in the request of the script that waits, which is then given up.
    #[cold]
    pub fn in_waiting_routine(&mut self, error: Diagnostic) -> Diagnostic {
        let Some((waiting, caller)) = self.stop_waiting() else { return error };
        let run = Run { vm: self, routine: caller.routine(), next: caller.next as usize, base: caller.base };
        run.give_up(error, waiting.callers)
    }

    fn stop_waiting(&mut self) -> Option<(Waiting, Caller)> {
        let waiting = self.scripts.waiting.pop()?;
        self.scripts.floor = waiting.floor;
        self.scripts.reached = self.scripts.reached.max(waiting.reached);
        Some((waiting, self.scripts.callers.pop()?))
    }

    /// Whether the guard's expression is true, with the token as `$`.
    pub fn script_allows(&mut self, guard: &Arc<Routine>, token: Token) -> Result<bool> {
        if let Some(verdict) = self.judge_by_idiom(guard) {
            return Ok(verdict);
        }
        let outer = self.guarded.replace(token);
        let verdict = self.begin_routine(guard).and_then(|stop| match stop {
            Stop::End { verdict } => Ok(verdict),
            // A change of language has replaced a function that it calls.
            Stop::Wait(..) => Err(self.in_waiting_routine(
                Diagnostic::error(Code::MalformedLine, "a guard cannot use the parser or steer the lexer")
                    .help("do that in a script after the terminal, which runs once for each match"),
            )),
        });
        self.guarded = outer;
        verdict
    }
}

impl Stop {
    #[inline]
    fn into_request(self) -> Option<Request> {
        if let Stop::Wait(request, _) = self { Some(*request) } else { None }
    }
}

impl Run<'_, '_> {
    /// Runs until the snippet ends or waits. There were that many `callers` when it began.
    #[inline(never)]
    fn drive(mut self, snippet: &Arc<Routine>, callers: usize, answer: Option<(Operand, Value)>) -> Result<Stop> {
        let stop = match self.prepare(snippet, answer).and_then(|()| self.run()) {
            Ok(stop) => stop,
            Err(error) => return Err(self.give_up(error, callers)),
        };
        if let Stop::Wait(_, to) = stop {
            let (caller, scripts) = (self.caller(to), &mut self.vm.scripts);
            let floor = std::mem::replace(&mut scripts.floor, self.base + self.routine.size);
            scripts.callers.push(caller);
            scripts.waiting.push(Waiting { snippet: snippet.clone(), callers, floor, reached: scripts.reached });
        } else {
            self.vm.scripts.end_snippet(self.base);
        }
        Ok(stop)
    }

    /// Sees to it that all the operands of the snippet are there.
    #[inline(always)]
    fn prepare(&mut self, snippet: &Routine, answer: Option<(Operand, Value)>) -> Result<()> {
        self.reserve(self.base + self.routine.size)?;
        let has_new_globals = self.vm.link_scripts(answer.is_some());
        assert!(self.vm.has_variables_of(snippet), "a script runs outside its rule");
        if let Some((to, value)) = answer {
            self.set(to, value);
        }
        if has_new_globals { self.start_globals() } else { Ok(()) }
    }

    #[inline(always)]
    fn run(&mut self) -> Result<Stop> {
        if self.vm.options.optimise { self.run_quickly() } else { self.run_step_by_step() }
    }

    #[inline(never)]
    fn run_step_by_step(&mut self) -> Result<Stop> {
        loop {
            if self.vm.options.trace.steps {
                self.trace();
            }
            if let Some(stop) = self.step()? {
                return Ok(stop);
            }
        }
    }

    #[inline(always)]
    fn caller(&self, to: Operand) -> Caller {
        Caller { routine: self.routine.into(), next: self.next as u32, to, base: self.base }
    }

    #[cold]
    fn give_up(mut self, error: Diagnostic, callers: usize) -> Diagnostic {
        let error = self.placed(error);
        self.vm.scripts.callers.truncate(callers);
        error
    }
}
