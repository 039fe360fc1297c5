//! The globals and functions of one langfile.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use super::compile::{compile_declaration, compile_snippet};
use super::deferred::Deferred;
use super::op::{FunctionId, GlobalId};
use super::read::malformed;
use super::{Body, Builtin, Declaration, Effects, Form, GlobalSet, HostFunction, Lifetime, Routine, Snippet};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::persistent;
use crate::value::Callee;

/// What a snippet sees besides its module.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scope<'a> {
    /// The variables of its rule, each with its slot. Those of [`Snippet::lets`] are among them.
    pub variables: &'a [(Arc<str>, usize)],
    /// Nothing reads those variables after this snippet, so it may move their values.
    pub is_last: bool,
}

/// A copy costs nothing. A global or a function keeps its number in every module that is made from this one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Module(Arc<Tables>);

#[derive(Clone, Debug, Default)]
struct Tables {
    function_ids: persistent::HashMap<Arc<str>, FunctionId>,
    global_ids: persistent::HashMap<Arc<str>, GlobalId>,
    /// The first value of a global is a function too, which no name leads to.
    functions: imbl::Vector<Function>,
    /// The function of each global's first value, from the first that is not [`GlobalId::GIVEN`].
    first_values: imbl::Vector<FunctionId>,
    unlinked: Vec<FunctionId>,
    /// The functions that are used as values.
    values: persistent::HashSet<Callee>,
    /// What a call of a value can do, by [`Effects::arity_bit`].
    effects_of_values: [Effects; u8::BITS as usize],
    /// If there is one, it has the routines, and compiles each when it is first asked for.
    deferred: Option<Arc<Deferred>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    /// One that is written in Rust has none.
    pub declaration: Option<Arc<Declaration>>,
    /// It has none until it is linked, nor while it is deferred.
    routine: Option<Arc<Routine>>,
    /// Through the functions that it calls by name.
    effects: Effects,
    /// One that was declared later has a higher number.
    pub serial: u64,
}

impl Function {
    /// One that is written in Rust takes any number.
    pub fn parameters(&self) -> Option<usize> {
        self.declaration.as_ref().map(|declaration| declaration.parameters().unwrap_or(0))
    }

    /// One with no ops, if it has not been compiled.
    fn routine(&self) -> &Arc<Routine> {
        self.routine.as_ref().unwrap_or(Module::uncompiled())
    }
}

impl Module {
    /// Adds a global or a function, or replaces the one of that name from another file. Twice in one file is E14.
    pub fn declare(&mut self, declaration: Declaration) -> Result<()> {
        self.compile_deferred();
        let (name, is_global) = (declaration.name.text.clone(), declaration.parameters().is_none());
        let known = match is_global {
            true => self.global_named(&name).and_then(|global| self.first_value(global)),
            false => self.function_named(&name),
        };
        static DECLARED: AtomicU64 = AtomicU64::new(1);
        let serial = DECLARED.fetch_add(1, Ordering::Relaxed);
        let function = Function { declaration: Some(Arc::new(declaration)), serial, ..Function::default() };
        let id = match known {
            Some(id) => {
                let old = self.function(id);
                check_replacement(old, &function)?;
                // The old routine stays until `link`, which tells by it that a linked function has changed.
                let function = Function { routine: old.routine.clone(), ..function };
                Arc::make_mut(&mut self.0).functions.set(id.index(), function);
                id
            }
            None if is_global => {
                let tables = Arc::make_mut(&mut self.0);
                let id = FunctionId::new(tables.functions.len());
                tables.global_ids.insert(name, GlobalId::new(GlobalId::GIVEN.len() + tables.first_values.len()));
                tables.first_values.push_back(id);
                tables.functions.push_back(function);
                id
            }
            None => self.add_function(name, function),
        };
        Arc::make_mut(&mut self.0).unlinked.push(id);
        Ok(())
    }

    /// It wins over a built-in function, and one that is declared later wins over it.
    pub fn add_host(&mut self, host: HostFunction) {
        let name = host.name.clone();
        let routine = Arc::new(Routine { name: Some(name.clone()), host: Some(host), ..Routine::default() });
        self.add_function(name, Function { routine: Some(routine), ..Function::default() });
    }

    fn add_function(&mut self, name: Arc<str>, function: Function) -> FunctionId {
        let tables = Arc::make_mut(&mut self.0);
        let id = FunctionId::new(tables.functions.len());
        tables.function_ids.insert(name, id);
        tables.functions.push_back(function);
        id
    }

    /// Compiles what was declared since the last time, and gives its errors and warnings. It comes before `can_write`
    /// and `compile`.
    pub fn link(&mut self) -> Vec<Diagnostic> {
        const ENOUGH_ERRORS: usize = 50;
        if self.0.unlinked.is_empty() {
            return Vec::new();
        }
        let mut changed = std::mem::take(&mut Arc::make_mut(&mut self.0).unlinked);
        changed.sort_unstable();
        changed.dedup();
        let (mut diagnostics, mut errors, mut replaces) = (Vec::new(), 0, false);
        for &id in &changed {
            let Some(declaration) = self.function(id).declaration.clone().filter(|_| errors < ENOUGH_ERRORS) else {
                continue;
            };
            let (routine, mut mistakes) = compile_declaration(self, &declaration);
            errors += mistakes.len();
            diagnostics.append(&mut mistakes);
            diagnostics.extend(routine.warnings.iter().cloned());
            let tables = Arc::make_mut(&mut self.0);
            tables.values.extend(routine.function_values.iter().copied());
            let old = tables.functions[id.index()].routine.replace(Arc::new(routine));
            replaces |= old.is_some_and(|old| !old.ops.is_empty());
        }
        self.spread_effects(if replaces { FunctionId::all(self.0.functions.len()).collect() } else { changed });
        self.sum_up_values();
        diagnostics
    }

    /// In place of [`Module::link`], if all that it holds comes from digests.
    pub fn defer(&mut self) {
        let deferred = Deferred::of(self);
        let tables = Arc::make_mut(&mut self.0);
        tables.unlinked = Vec::new();
        tables.functions.iter_mut().zip(&deferred.effects).for_each(|(function, effects)| function.effects = *effects);
        tables.values.extend(deferred.values.iter().copied());
        tables.deferred = Some(Arc::new(deferred));
        self.sum_up_values();
    }

    /// A new declaration may change what a name means, which those that are there already must not see.
    fn compile_deferred(&mut self) {
        if self.0.deferred.is_some() {
            let routines: Vec<_> = self.routines().cloned().collect();
            let tables = Arc::make_mut(&mut self.0);
            tables.functions.iter_mut().zip(routines).for_each(|(function, routine)| function.routine = Some(routine));
            tables.deferred = None;
        }
    }

    /// Works out the effects of these functions, which no others call.
    fn spread_effects(&mut self, mut pending: Vec<FunctionId>) {
        let functions = &mut Arc::make_mut(&mut self.0).functions;
        let mut callers = foldhash::HashMap::<FunctionId, Vec<FunctionId>>::default();
        for &id in &pending {
            let function = &mut functions[id.index()];
            function.effects = function.routine().effects;
            function.routine().calls.iter().for_each(|callee| callers.entry(*callee).or_default().push(id));
        }
        pending = callers.keys().copied().collect();
        while let Some(callee) = pending.pop() {
            let effects = functions[callee.index()].effects;
            let callers = callers.get(&callee).into_iter().flatten();
            pending.extend(callers.filter(|caller| functions[caller.index()].effects.add(&effects)));
        }
    }

    fn sum_up_values(&mut self) {
        Arc::make_mut(&mut self.0).effects_of_values = Default::default();
        self.0.values.clone().iter().for_each(|callee| self.count_as_value(*callee));
    }

    fn count_as_value(&mut self, callee: Callee) {
        let (effects, arity) = match callee {
            Callee::Builtin(number) => {
                let builtin = Builtin::numbered(number);
                (Effects::of_builtin_value(builtin), builtin.arity())
            }
            Callee::Script(number) => {
                let function = self.function(FunctionId::new(number as usize));
                (function.effects, function.parameters().map_or(0..=usize::MAX, |count| count..=count))
            }
        };
        let sums = &mut Arc::make_mut(&mut self.0).effects_of_values;
        let last = sums.len() - 1;
        for sum in &mut sums[last.min(*arity.start())..=last.min(*arity.end())] {
            sum.add(&effects);
        }
    }

    /// Takes note of the functions that a snippet uses as values, which a call of any value can then reach.
    /// All snippets come by here before the first is asked for its effects.
    pub fn note_values(&mut self, snippet: &Snippet, scope: &Scope) {
        let is_function = |name: &str| self.has_function(name) || Builtin::named(name).is_some();
        let is_variable = |name: &str| scope.variables.iter().any(|(known, _)| **known == *name);
        // A guard does not see the variables.
        let is_guard = matches!(*snippet.body, Body::Guard(_));
        if !snippet.holds(|form| matches!(form, Form::Name(it) if (is_guard || !is_variable(it)) && is_function(it))) {
            return;
        }
        for callee in compile_snippet(self, snippet, scope).0.function_values {
            if !self.0.values.contains(&callee) {
                Arc::make_mut(&mut self.0).values.insert(callee);
                self.count_as_value(callee);
            }
        }
    }

    /// Whether it can write or call an action. Only the names of the scope matter, and mistakes wait for `compile`.
    pub fn can_write(&self, snippet: &Snippet, scope: &Scope) -> bool {
        let writes = |effects: &Effects| effects.writes || effects.calls_actions;
        let may_write = |name: &str| match self.function_named(name) {
            Some(id) => writes(&self.function(id).effects),
            None => Builtin::named(name).is_some_and(|builtin| writes(&Effects::of_builtin(builtin))),
        };
        // Most snippets name nothing that writes, and need not be compiled to tell.
        let is_suspect = self.0.effects_of_values.iter().any(writes)
            || snippet.holds(|form| match form {
                Form::Name(name) => may_write(name),
                Form::Call(call) => may_write(&call.name.text),
                _ => false,
            });
        matches!(*snippet.body, Body::Output(_))
            || (is_suspect && writes(&compile_snippet(self, snippet, scope).0.effects))
    }

    pub fn compile(&self, snippet: &Snippet, scope: &Scope) -> Result<Arc<Routine>> {
        let (routine, mistakes) = compile_snippet(self, snippet, scope);
        mistakes.into_iter().next().map_or_else(|| Ok(Arc::new(routine)), Err)
    }

    /// The effects of code that does `own` itself, and calls these functions.
    pub fn effects_with(&self, mut own: Effects, calls: &[FunctionId]) -> Effects {
        for function in calls.iter().filter_map(|id| self.0.functions.get(id.index())) {
            own.add(&function.effects);
        }
        let mut seen = 0;
        while own.calls_values != seen {
            seen = own.calls_values;
            for (_, effects) in self.0.effects_of_values.iter().enumerate().filter(|(bit, _)| seen >> bit & 1 != 0) {
                own.add(effects);
            }
        }
        own
    }

    /// The functions that it calls by name, and those that a value which it calls may be.
    pub fn called_by(&self, routine: &Routine) -> Vec<&Routine> {
        let is_called = |&id: &FunctionId| {
            let parameters = self.function(id).parameters();
            parameters.is_some_and(|count| routine.effects.calls_values & Effects::arity_bit(count) != 0)
        };
        let values = (routine.effects.calls_values != 0).then(|| self.0.values.iter()).into_iter().flatten();
        let values = values.filter_map(|callee| match callee {
            Callee::Script(number) => Some(FunctionId::new(*number as usize)),
            Callee::Builtin(_) => None,
        });
        let mut values: Vec<FunctionId> = values.filter(is_called).collect();
        values.sort_unstable_by_key(|&id| self.function(id).serial);
        routine.calls.iter().copied().chain(values).map(|id| &**self.routine(id)).collect()
    }

    /// Whether the file has a function of that name, which wins over a built-in one.
    pub fn has_function(&self, name: &str) -> bool {
        self.function_named(name).is_some()
    }

    /// Whether a `let` or a `fn` has this name.
    pub fn declares(&self, name: &str) -> bool {
        self.0.global_ids.contains_key(name)
            || self.function_named(name).is_some_and(|id| self.function(id).declaration.is_some())
    }

    /// The functions and the first values of the globals, by number. Those that are deferred are compiled now.
    pub fn routines(&self) -> impl Iterator<Item = &Arc<Routine>> {
        self.functions().enumerate().map(|(index, function)| match &self.0.deferred {
            Some(deferred) => deferred.routine(self, FunctionId::new(index)),
            None => function.routine(),
        })
    }

    /// One that is deferred is compiled now.
    pub fn routine(&self, id: FunctionId) -> &Arc<Routine> {
        self.0.deferred.as_ref().map_or_else(|| self.function(id).routine(), |deferred| deferred.routine(self, id))
    }

    /// Stands for each routine that is not compiled. It has no ops, so no call fits it.
    pub fn uncompiled() -> &'static Arc<Routine> {
        static UNCOMPILED: LazyLock<Arc<Routine>> = LazyLock::new(Arc::default);
        &UNCOMPILED
    }

    pub fn is_deferred(&self) -> bool {
        self.0.deferred.is_some()
    }

    /// All that any function can do.
    pub fn all_effects(&self) -> Effects {
        let mut all = Effects::default();
        self.functions().for_each(|function| _ = all.add(&function.effects));
        all
    }

    /// As [`Routine::parsed`], of all functions.
    pub fn parsed(&self) -> Vec<(Arc<str>, usize, Site)> {
        match &self.0.deferred {
            Some(deferred) => deferred.parsed.clone(),
            None => self.routines().flat_map(|routine| &routine.parsed).cloned().collect(),
        }
    }

    /// By global, whether its first value can wait until a function that names it is first called.
    pub fn late_globals(&self, snippets: &[&Routine]) -> Vec<bool> {
        let mut is_late = vec![false; self.global_count()];
        let Some(deferred) = &self.0.deferred else { return is_late };
        // What the first values that cannot wait may see.
        let mut early = Effects::default();
        for global in GlobalId::all(self.global_count()) {
            let Some(id) = self.first_value(global) else { continue };
            // Each record puts back the value that an `own` one had.
            let is_own = self.global_declaration(global).is_some_and(|it| it.lifetime == Lifetime::Record);
            is_late[global.index()] = !is_own && deferred.is_timeless(global, id);
            early.add(&deferred.effects[id.index()]);
        }
        let mut early = self.effects_with(early, &[]);
        early.reads |= early.changes;
        for global in snippets.iter().flat_map(|snippet| &snippet.global_uses).map(|used| used.global) {
            if global == GlobalId::EARLIER {
                is_late.fill(false);
            }
            is_late[global.index()] = false;
        }
        for (index, is_late) in is_late.iter_mut().enumerate() {
            *is_late &= !early.suspends() && !early.reads.meets(GlobalSet::of(index));
        }
        is_late
    }

    pub fn functions(&self) -> impl ExactSizeIterator<Item = &Function> {
        self.0.functions.iter()
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.0.functions[id.index()]
    }

    pub fn function_named(&self, name: &str) -> Option<FunctionId> {
        self.0.function_ids.get(name).copied()
    }

    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        self.0.function_ids.keys().map(|name| &**name)
    }

    /// With those that are given.
    pub fn global_count(&self) -> usize {
        GlobalId::GIVEN.len() + self.0.first_values.len()
    }

    pub fn global_named(&self, name: &str) -> Option<GlobalId> {
        let given = || GlobalId::GIVEN.iter().position(|given| *given == name).map(GlobalId::new);
        self.0.global_ids.get(name).copied().or_else(given)
    }

    /// Of those that are declared.
    pub fn global_names(&self) -> impl Iterator<Item = &str> {
        self.0.global_ids.keys().map(|name| &**name)
    }

    /// The function that gives it. A global that is given has none.
    pub fn first_value(&self, global: GlobalId) -> Option<FunctionId> {
        self.0.first_values.get(global.index().checked_sub(GlobalId::GIVEN.len())?).copied()
    }

    pub fn global_declaration(&self, global: GlobalId) -> Option<&Arc<Declaration>> {
        self.function(self.first_value(global)?).declaration.as_ref()
    }

    /// Whether the two are one module in memory.
    #[inline(always)]
    pub fn is(&self, other: &Module) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

fn check_replacement(old: &Function, new: &Function) -> Result<()> {
    let (Some(first), Some(second)) = (&old.declaration, &new.declaration) else { return Ok(()) };
    let (here, there) = (second.name.span.site(&second.site.origin), first.name.span.site(&first.site.origin));
    let (name, is_in_file) = (&second.name.text, here.origin.added_at.is_empty());
    if !here.is(&there)
        && (Arc::ptr_eq(&here.origin, &there.origin) || (is_in_file && here.origin.file == there.origin.file))
    {
        return Err(Diagnostic::error(Code::DefinedTwice, format!("`{name}` is declared twice"))
            .at(&here, "declared again")
            .at(&there, "first declared here")
            .help("rename one of them, or remove it"));
    }
    if !old.routine().ops.is_empty() && old.parameters() != new.parameters() {
        return Err(malformed(format!("the new `{name}` has another number of parameters"))
            .at(&here, "")
            .at(&there, "it replaces this one")
            .help("the calls that are there already must fit it: give it the same parameters, or another name"));
    }
    Ok(())
}
