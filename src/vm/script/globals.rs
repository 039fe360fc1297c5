//! The globals and functions of each langfile, kept in step with its changes, and from one pass to the next.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use super::{Request, Run, Scripts};
use crate::diagnostic::Result;
use crate::script::op::{FunctionId, GlobalId, Op, Operand};
use crate::script::{Lifetime, Module, Routine};
use crate::value::{Map, Value};
use crate::vm::Vm;

/// Neither `functions` nor `globals` ever shrinks: a script may go on after it has left the language that it is of.
#[derive(Clone, Default)]
pub(super) struct Unit {
    number: usize,
    /// The one that it was last brought in step with.
    pub module: Option<Module>,
    /// One that is deferred is [`Module::uncompiled`] until its first call.
    pub functions: Vec<Arc<Routine>>,
    /// The most slots that one of those has.
    pub largest: usize,
    pub globals: Vec<Value>,
    /// Those whose first values are still to be worked out.
    unstarted: VecDeque<GlobalId>,
    /// By global, whether it waits for the first call of a function that names it.
    is_late: Vec<bool>,
    /// The highest serial number of a first value so far.
    newest: u64,
    /// Those that are declared with `own let`.
    own: Vec<GlobalId>,
    /// What they were when the record that is being read began.
    kept: Vec<Value>,
}

/// A langfile's globals and functions, for another thread to begin with.
pub(crate) struct Globals(Unit);

/// Which reading of the source this is, and what the one before has left.
#[derive(Default)]
pub(crate) struct Pass {
    before: usize,
    /// By unit, the globals by name.
    earlier: Vec<Map>,
}

/// Slot 0 takes the first value of the global whose number is in slot 1.
static STARTER: LazyLock<Routine> = LazyLock::new(|| Routine {
    ops: vec![Op::StartGlobal, Op::Return { from: Operand::slot(0) }],
    size: 2,
    ..Routine::default()
});

impl Unit {
    /// The routine that a call of this function would run.
    pub fn compiled(&self, id: FunctionId) -> Option<&Arc<Routine>> {
        let known = self.functions.get(id.index())?;
        let deferring = self.module.as_ref().filter(|module| known.ops.is_empty() && module.is_deferred());
        Some(deferring.map_or(known, |module| module.routine(id)))
    }

    /// Takes up a function, if it was deferred. True if it names globals that need their first values.
    fn link(&mut self, id: FunctionId) -> bool {
        let Some(routine) = self.compiled(id).cloned() else { return false };
        let waiting = self.unstarted.len();
        for used in &routine.global_uses {
            if self.is_late.get_mut(used.global.index()).is_some_and(std::mem::take) {
                self.unstarted.push_back(used.global);
            }
        }
        self.largest = self.largest.max(routine.size);
        self.functions[id.index()] = routine;
        self.unstarted.len() > waiting
    }
}

impl Scripts {
    /// Each embedded langfile has its own globals, which last from block to block.
    pub fn change_unit(&mut self, number: usize) {
        let count = self.resting.len().max(number + 1).max(self.unit.number + 1);
        self.resting.resize_with(count, Unit::default);
        let entered = Unit { number, ..std::mem::take(&mut self.resting[number]) };
        let left = std::mem::replace(&mut self.unit, entered);
        let place = left.number;
        self.resting[place] = left;
    }

    pub fn globals(&self) -> Globals {
        Globals(self.unit.clone())
    }

    pub fn take_up(&mut self, globals: &Globals) {
        self.unit.clone_from(&globals.0);
    }

    /// Begins a record. One that a mistake has cut short ends here.
    #[inline]
    pub fn keep_own_globals(&mut self) {
        self.restore_own_globals();
        let Unit { own, kept, globals, .. } = &mut self.unit;
        kept.extend(own.iter().map(|global| globals[global.index()].clone()));
    }

    #[inline]
    pub fn restore_own_globals(&mut self) {
        let Unit { own, kept, globals, .. } = &mut self.unit;
        own.iter().zip(kept.drain(..)).for_each(|(global, value)| globals[global.index()] = value);
    }

    /// What the next reading of the source starts with, as its [`Scripts::pass`].
    pub fn next_pass(&self) -> Pass {
        let mut earlier = vec![Map::EMPTY; self.resting.len().max(1)];
        for unit in self.resting.iter().chain([&self.unit]) {
            let Some(module) = &unit.module else { continue };
            for (global, value) in GlobalId::all(module.global_count()).zip(&unit.globals) {
                if let Some(declaration) = module.global_declaration(global) {
                    earlier[unit.number].insert(declaration.name.text.as_bytes(), value.clone());
                }
            }
        }
        Pass { before: self.pass.before + 1, earlier }
    }
}

impl Vm<'_> {
    /// Works out the first values of the current language's globals, as a script that may wait. Without this call
    /// that is done before its first script.
    pub fn start_globals(&mut self) -> Result<Option<Request>> {
        static NOTHING: LazyLock<Arc<Routine>> =
            LazyLock::new(|| Arc::new(Routine { ops: vec![Op::End { verdict: true }], ..Routine::default() }));
        self.run_routine(&NOTHING)
    }

    #[inline(always)]
    pub fn is_linked(&self) -> bool {
        self.scripts.unit.module.as_ref().is_some_and(|module| module.is(&self.current.dialect.definition.scripts))
    }

    /// Takes up the current language's functions and globals. True if some of those need their first values.
    #[inline]
    pub(super) fn link_scripts(&mut self, is_resuming: bool) -> bool {
        !self.is_linked() && self.link_anew(is_resuming)
    }

    #[cold]
    fn link_anew(&mut self, is_resuming: bool) -> bool {
        let module = self.current.dialect.definition.scripts.clone();
        let is_extensible = self.settings().perm_extensible || self.settings().loc_extensible;
        let defers = module.is_deferred() && self.options.optimise && !is_extensible;
        let Scripts { unit, pass, retired, callers, .. } = &mut self.scripts;
        if callers.is_empty() && !is_resuming {
            retired.clear();
        }
        if defers {
            unit.functions.resize(module.functions().len(), Module::uncompiled().clone());
            unit.is_late = module.late_globals(&self.current.dialect.definition.snippet_routines());
        }
        for (index, routine) in (!defers).then(|| module.routines()).into_iter().flatten().enumerate() {
            match unit.functions.get_mut(index) {
                Some(known) if Arc::ptr_eq(known, routine) => {}
                Some(known) => retired.push(std::mem::replace(known, routine.clone())),
                None => unit.functions.push(routine.clone()),
            }
            unit.largest = unit.largest.max(routine.size);
        }
        if unit.globals.is_empty() {
            let mut args = Map::EMPTY;
            self.options.args.iter().for_each(|(key, value)| args.insert(key.as_bytes(), value.as_str().into()));
            let earlier = pass.earlier.get_mut(unit.number).map(std::mem::take).unwrap_or_default();
            unit.globals = vec![Value::Map(args), Value::Int(pass.before as i64 + 1), Value::Map(earlier)];
        }
        let (known, newest) = (unit.module.as_ref().map_or(0, Module::global_count), unit.newest);
        let waiting = unit.unstarted.len();
        unit.globals.resize(unit.globals.len().max(module.global_count()), Value::Empty);
        for global in GlobalId::all(module.global_count()) {
            let Some(function) = module.first_value(global).map(|id| module.function(id)) else { continue };
            if global.index() >= known || function.serial > newest {
                unit.unstarted.extend((unit.is_late.get(global.index()) != Some(&true)).then_some(global));
                unit.newest = unit.newest.max(function.serial);
            }
        }
        let has_new_globals = unit.unstarted.len() > waiting;
        let is_own =
            |&global: &GlobalId| module.global_declaration(global).is_some_and(|it| it.lifetime == Lifetime::Record);
        unit.own.extend(GlobalId::all(module.global_count()).skip(known).filter(is_own));
        unit.module = Some(module);
        self.owe(self.scripts.unit.functions.len() / 4);
        has_new_globals
    }
}

impl Run<'_, '_> {
    pub(super) fn start_globals(&mut self) -> Result<()> {
        self.call(&STARTER, self.routine.size as u32, Operand::NOWHERE)?;
        self.set(Operand::slot(1), Value::Empty);
        Ok(())
    }

    /// Enters a function that was deferred, and above that the first values that have waited for it.
    #[cold]
    pub(super) fn call_deferred(&mut self, function: FunctionId, first: u32, to: Operand) -> Result<()> {
        let has_new_globals = self.vm.scripts.unit.link(function);
        self.call(self.function(function), first, to)?;
        if has_new_globals { self.start_globals() } else { Ok(()) }
    }

    /// Keeps the first value that has just been worked out, and calls for the next.
    pub(super) fn start_next_global(&mut self) -> Result<()> {
        let (value, started) = (self.take(Operand::slot(0)), self.take(Operand::slot(1)));
        let (unit, module) = (&mut self.vm.scripts.unit, &self.vm.current.dialect.definition.scripts);
        if let Value::Int(index) = started {
            if let (Some(declaration), Value::Map(earlier)) =
                (module.global_declaration(GlobalId::new(index as usize)), &mut unit.globals[GlobalId::EARLIER.index()])
                && earlier.get(declaration.name.text.as_bytes()).is_none()
            {
                earlier.insert(declaration.name.text.as_bytes(), value.clone());
            }
            unit.globals[index as usize] = value;
        }
        let mut unstarted = std::iter::from_fn(|| unit.unstarted.pop_front());
        let Some((global, function)) = unstarted.find_map(|global| Some((global, module.first_value(global)?))) else {
            return Ok(());
        };
        unit.link(function);
        self.set(Operand::slot(1), Value::Int(global.index() as i64));
        self.next = 0;
        self.call(self.function(function), STARTER.size as u32, Operand::slot(0))
    }
}
