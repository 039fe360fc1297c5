//! Calls: of the langfile's functions, of those written in Rust, and of built-in ones, which may call back or wait.

use std::sync::LazyLock;

use super::{Caller, Request, Run, Stop};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::limits::Limit;
use crate::script::op::{FunctionId, Op, Operand, Path, PathId, each};
use crate::script::{Builtin, HostFunction, Routine, wrong_arity};
use crate::value::{Callee, FunctionRef, List, Value, json, ops};

/// The slots of the routine that calls a function for each member of a list.
mod callback {
    /// The members to sort, or the texts around the matches.
    pub const WHOLE: u32 = 0;
    pub const FUNCTION: u32 = 1;
    pub const ANSWERS: u32 = 2;
    pub const LOOP: u32 = 3;
    pub const MEMBER: u32 = LOOP + super::each::NAMES as u32;
    pub const CALL: u32 = MEMBER + 1;
}

static SORTER: LazyLock<Routine> = LazyLock::new(|| calling_back(Builtin::Sort));
static REPLACER: LazyLock<Routine> = LazyLock::new(|| calling_back(Builtin::Replace));

/// `for member in … { answers.push(function(member)) }`, and then the rest of the built-in function.
fn calling_back(builtin: Builtin) -> Routine {
    use callback::*;
    let slot = Operand::slot;
    let ops = vec![
        Op::Begin { is_range: false, state: LOOP, target: 5 },
        Op::Copy { take: false, to: slot(CALL), from: slot(FUNCTION) },
        Op::Copy { take: true, to: slot(CALL + 1), from: slot(MEMBER) },
        Op::CallValue { to: slot(CALL), first: CALL, count: 2 },
        Op::Push { take: true, path: PathId::new(0), from: slot(CALL) },
        Op::Next { is_pair: false, state: LOOP, target: 1 },
        Op::EndCallbacks { builtin },
        Op::Return { from: slot(ANSWERS) },
    ];
    let paths = vec![Path { root: slot(ANSWERS), steps: Vec::new() }];
    Routine { ops, paths, size: CALL as usize + 2, ..Routine::default() }
}

impl<'r> Run<'r, '_> {
    #[inline(always)]
    pub(super) fn function(&self, function: FunctionId) -> &'r Routine {
        let routine = (&*self.vm.scripts.unit.functions[function.index()]).into();
        Caller { routine, ..self.caller(Operand::NOWHERE) }.routine()
    }

    /// Makes sure that the stack has slots up to there.
    #[inline]
    pub(super) fn reserve(&mut self, end: usize) -> Result<()> {
        let scripts = &mut self.vm.scripts;
        scripts.reached = scripts.reached.max(end);
        if end <= scripts.stack.len() { Ok(()) } else { self.grow_stack(end) }
    }

    #[cold]
    fn grow_stack(&mut self, end: usize) -> Result<()> {
        const SPARE: usize = 256;
        let limits = self.vm.limits;
        if end > limits.stack {
            return Err(limits.passed(Limit::Stack).note("the variables of the calls that are open count"));
        }
        self.vm.scripts.stack.resize((end + SPARE).min(limits.stack), Value::Empty);
        self.vm.check_memory()
    }

    /// Enters a routine whose slots begin at `first`.
    pub(super) fn call(&mut self, routine: &'r Routine, first: u32, to: Operand) -> Result<()> {
        let (base, limits) = (self.base + first as usize, self.vm.limits);
        if self.vm.scripts.callers.len() >= limits.calls {
            return Err(limits.passed(Limit::Calls));
        }
        self.reserve(base + routine.size)?;
        self.vm.spend(routine.cost as usize)?;
        let caller = self.caller(to);
        self.vm.scripts.callers.push(caller);
        (self.routine, self.next, self.base) = (routine, 0, base);
        Ok(())
    }

    pub(super) fn give_back(&mut self, from: Operand) {
        let value = self.fetch(from, from.is_slot());
        if let Some(caller) = self.vm.scripts.callers.pop() {
            (self.routine, self.next, self.base) = (caller.routine(), caller.next as usize, caller.base);
            self.set(caller.to, value);
        }
    }

    pub(super) fn call_function(&mut self, function: FunctionId, first: u32, count: u32, to: Operand) -> Result<()> {
        let routine = self.function(function);
        match &routine.host {
            Some(host) => self.call_host(host, first, count).map(|value| self.set(to, value)),
            None if routine.takes(count as usize) => self.call(routine, first, to),
            None if self.vm.scripts.unit.compiled(function).is_some_and(|it| it.takes(count as usize)) => {
                self.call_deferred(function, first, to)
            }
            None => Err(gone("this function")),
        }
    }

    fn call_host(&mut self, host: &HostFunction, first: u32, count: u32) -> Result<Value> {
        const COST: usize = 16;
        let arguments = self.take_row(first, count).collect::<Vec<_>>();
        let allowance = self.vm.allowance();
        let arguments = arguments.iter().map(|value| json::to_serde(value, &allowance)).collect::<Result<Vec<_>>>()?;
        let value = (host.closure)(&arguments)
            .map_err(|cause| Diagnostic::error(Code::ProgramFailed, format!("`{}` failed: {cause}", host.name)))?;
        let value = json::from_serde(&value)?;
        allowance.check_room(0)?;
        self.vm.spend(COST).map(|()| value)
    }

    /// The first of the row is the function.
    pub(super) fn call_value(&mut self, first: u32, count: u32, to: Operand) -> Result<Option<Stop>> {
        let function = match self.take(Operand::slot(first)) {
            Value::Function(function) => function,
            other => return Err(ops::needs("a call", "a function", &other)),
        };
        let (first, count) = (first + 1, count - 1);
        let check = |arity: std::ops::RangeInclusive<usize>| match arity.contains(&(count as usize)) {
            true => Ok(()),
            false => Err(ops::wrong_type(
                wrong_arity(function.name(), &arity, count as usize),
                "give it a value for each parameter; `sort`, `replace` and a filter pass one",
            )),
        };
        match function.callee() {
            Callee::Builtin(number) => {
                let builtin = Builtin::numbered(number);
                check(builtin.arity()).and_then(|()| self.call_builtin(builtin, first, count, to))
            }
            Callee::Script(number) => {
                let id = FunctionId::new(number as usize);
                let routine = self.own_function(&function, id)?;
                if routine.host.is_none() {
                    check(routine.parameters..=routine.parameters)?;
                }
                self.call_function(id, first, count, to).map(|()| None)
            }
        }
    }

    /// A value may have come from an embedded langfile, or from a language that has been left.
    fn own_function(&self, function: &FunctionRef, id: FunctionId) -> Result<&Routine> {
        match self.vm.scripts.unit.compiled(id) {
            Some(routine) if routine.name.as_deref() == Some(function.name()) => Ok(routine),
            _ => Err(gone(&format!("the function `{}`", function.name()))),
        }
    }

    pub(super) fn call_builtin(
        &mut self,
        builtin: Builtin,
        first: u32,
        count: u32,
        to: Operand,
    ) -> Result<Option<Stop>> {
        let row = self.base + first as usize..self.base + (first + count) as usize;
        if builtin.needs_parser() {
            let arguments = self.take_row(first, count).collect();
            return Ok(Some(Stop::Wait(Box::new(self.request(builtin, arguments)?), to)));
        }
        if let (Builtin::Sort, [Value::List(_), Value::Function(_)]) | (Builtin::Replace, [_, _, Value::Function(_)]) =
            (builtin, &self.vm.scripts.stack[row.clone()])
        {
            return self.begin_callbacks(builtin, first, count, to).map(|()| None);
        }
        // No built-in function runs a script, so none misses the stack.
        let mut stack = std::mem::take(&mut self.vm.scripts.stack);
        let value = self.vm.builtin(builtin, &mut stack[row.clone()]);
        stack[row].iter_mut().for_each(|argument| argument.assign(Value::Empty));
        std::mem::forget(std::mem::replace(&mut self.vm.scripts.stack, stack));
        self.set(to, value?);
        Ok(None)
    }

    fn begin_callbacks(&mut self, builtin: Builtin, first: u32, count: u32, to: Operand) -> Result<()> {
        let mut arguments: Vec<Value> = self.take_row(first, count).collect();
        let (routine, whole, members) = if builtin == Builtin::Sort {
            (&*SORTER, arguments[0].clone(), arguments[0].clone())
        } else {
            let (gaps, matches) = self.vm.gaps_and_matches(&arguments)?;
            if matches.is_empty() {
                self.set(to, arguments.swap_remove(0));
                return Ok(());
            }
            (&*REPLACER, Value::List(gaps), Value::List(matches))
        };
        self.call(routine, first, to)?;
        self.set(Operand::slot(callback::WHOLE), whole);
        self.set(Operand::slot(callback::FUNCTION), arguments.pop().unwrap_or_default());
        self.set(Operand::slot(callback::ANSWERS), Value::List(List::EMPTY));
        self.set(Operand::slot(callback::LOOP), members);
        Ok(())
    }

    pub(super) fn end_callbacks(&mut self, builtin: Builtin) -> Result<()> {
        let [whole, answers] = [callback::WHOLE, callback::ANSWERS].map(Operand::slot);
        if let (Value::List(whole), Value::List(given)) = (self.take(whole), self.take(answers)) {
            let value = match builtin {
                Builtin::Sort => Value::List(ops::sorted_by_keys(&whole, &given, &self.vm.allowance())?),
                _ => self.vm.join_replacements(&whole, &given)?,
            };
            self.set(answers, value);
        }
        Ok(())
    }

    fn request(&mut self, builtin: Builtin, mut arguments: Vec<Value>) -> Result<Request> {
        let text = |index: usize| match arguments[index].any_text() {
            Some(text) => Ok(text.into_owned()),
            None => Err(ops::needs(&format!("`{}`", builtin.name()), "text", &arguments[index])),
        };
        let request = match builtin {
            Builtin::Parse => {
                let (nonterminal, text) = (text(0)?.as_str().into(), text(1)?);
                arguments.drain(..2);
                Request::Parse { nonterminal, text, arguments }
            }
            Builtin::Extend => Request::Extend(text(0)?),
            Builtin::Enter => Request::Enter(text(0)?),
            Builtin::Leave => Request::Leave,
            Builtin::Unread => Request::Unread(self.vm.as_text(&arguments[0])?),
            Builtin::PushMode => Request::PushMode(text(0)?),
            Builtin::SetMode => Request::SetMode(text(0)?),
            Builtin::PopMode => Request::PopMode,
            _ => Request::Call(text(0)?),
        };
        self.vm.spend(1).map(|()| request)
    }
}

#[cold]
fn gone(what: &str) -> Diagnostic {
    ops::wrong_type(
        format!("{what} is not of the language that is in force"),
        "a function can be called only in its own langfile, and one that `enter` added only until `leave`",
    )
}
