//! What each name means, and the errors for those that mean nothing.

use std::sync::Arc;

use super::{Compiler, Context, Source};
use crate::diagnostic::{Code, Diagnostic, did_you_mean};
use crate::script::op::{FunctionId, GlobalId, Operand};
use crate::script::read::{malformed, name_from_elsewhere};
use crate::script::tree::{Expression, Form, Span, Word};
use crate::script::{Builtin, Effect, GlobalSet, GlobalUse};
use crate::value::{Callee, FunctionRef, Value};

pub(super) struct Local {
    pub name: Word,
    pub slot: u32,
    /// It is a parameter or the name of a `for`, so a change to it reaches nothing else.
    pub is_copy: bool,
    /// The op at which it was last read.
    pub read_at: Option<usize>,
    /// A change that nothing has read so far.
    pub unread_change: Option<Span>,
}

impl Local {
    pub fn new(name: &Word, slot: u32) -> Local {
        Local { name: name.clone(), slot, is_copy: false, read_at: None, unread_change: None }
    }

    pub fn copy(name: &Word, slot: u32) -> Local {
        Local { is_copy: true, ..Local::new(name, slot) }
    }
}

/// The variables of the open blocks.
#[derive(Default)]
pub(super) struct Locals {
    all: Vec<Local>,
    /// Places in `all`, the innermost last.
    by_name: foldhash::HashMap<Arc<str>, Vec<usize>>,
}

impl Locals {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn declare(&mut self, local: Local) {
        self.by_name.entry(local.name.text.clone()).or_default().push(self.all.len());
        self.all.push(local);
    }

    /// Ends all but that many.
    pub fn close(&mut self, kept: usize) -> Vec<Local> {
        let closed = self.all.split_off(kept);
        for local in &closed {
            self.by_name.get_mut(&local.name.text).and_then(Vec::pop);
        }
        closed
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name)?.last().copied()
    }

    /// Whether the operand is a slot that no variable has.
    pub fn is_scratch(&self, operand: Operand) -> bool {
        operand.is_slot() && self.all.last().is_none_or(|last| operand.index() > last.slot as usize)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Variable {
    Local(usize),
    OfRule(usize),
    Global(GlobalId),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    OfModule(FunctionId),
    Builtin(Builtin),
}

impl Compiler<'_> {
    pub fn variable(&self, name: &str) -> Option<Variable> {
        let of_rule = || self.slot_in_rule(name).map(Variable::OfRule);
        let global = || self.module.global_named(name).map(Variable::Global);
        self.locals.find(name).map(Variable::Local).or_else(of_rule).or_else(global)
    }

    pub fn slot_in_rule(&self, name: &str) -> Option<usize> {
        let variables = if matches!(self.context, Context::Rule) { self.scope.variables } else { &[] };
        variables.iter().find(|(known, _)| **known == *name).map(|(_, slot)| *slot)
    }

    pub fn function(&self, name: &str) -> Option<Function> {
        self.module.function_named(name).map(Function::OfModule).or_else(|| Builtin::named(name).map(Function::Builtin))
    }

    /// The built-in function that a call of this name is sure to mean.
    pub fn surely_builtin(&self, name: &str) -> Option<Builtin> {
        match self.function(name)? {
            Function::Builtin(builtin) if self.variable(name).is_none() || !can_be_value(builtin) => Some(builtin),
            _ => None,
        }
    }

    pub fn operand_of(&self, variable: Variable) -> Operand {
        match variable {
            Variable::Local(index) => Operand::slot(self.locals.all[index].slot),
            Variable::OfRule(slot) => Operand::variable(slot),
            Variable::Global(global) => Operand::global(global),
        }
    }

    /// A variable, or a function as a value.
    pub fn read_name(&mut self, name: &str, span: Span) -> Source {
        let at = match (self.variable(name), self.function(name)) {
            (Some(variable), _) => self.read(variable, span),
            (None, Some(function)) => {
                self.routine.function_values.push(callee(function));
                self.function_value(function, name, span)
            }
            (None, None) => {
                self.fail(|this| this.undeclared(name, span, false));
                self.constant(Value::Empty)
            }
        };
        Source { at, take: self.movable.contains(&at) }
    }

    pub fn read(&mut self, variable: Variable, span: Span) -> Operand {
        const TRACED: usize = 6;
        match variable {
            Variable::Local(index) => {
                let local = &mut self.locals.all[index];
                (local.read_at, local.unread_change) = (Some(self.routine.ops.len()), None);
            }
            Variable::OfRule(slot) => {
                self.routine.slots.push(slot);
                self.routine.slots_read.push(slot);
            }
            Variable::Global(global) => {
                self.check_has_value(global, span);
                self.routine.effects.reads |= GlobalSet::of(global.index());
                self.routine.globals_read.push(global);
                self.routine.global_uses.push(GlobalUse { global, span, is_change: false });
            }
        }
        let operand = self.operand_of(variable);
        if let Some(line) = self.routine.lines.last_mut()
            && line.reads.len() < TRACED
            && line.reads.iter().all(|(_, known)| *known != operand)
        {
            line.reads.push((span, operand));
        }
        operand
    }

    pub fn function_value(&mut self, function: Function, name: &str, span: Span) -> Operand {
        if let Function::Builtin(builtin) = function {
            self.check_permitted(builtin, span);
            if !can_be_value(builtin) {
                self.fail(|this| {
                    let error = malformed(format!("`{name}` cannot be used as a value")).at(&this.site(span), "");
                    error.help("call it here, or from a function of your own")
                });
            }
        }
        self.constant(Value::Function(FunctionRef::new(callee(function), name)))
    }

    /// The variable that is about to be changed. `span` is the whole target.
    pub fn change(&mut self, name: &str, name_span: Span, span: Span) -> Operand {
        let Some(variable) = self.variable(name) else {
            self.fail(|this| this.undeclared(name, name_span, false));
            return Operand::NOWHERE;
        };
        match variable {
            Variable::Local(index) => {
                let (local, outermost) = (&mut self.locals.all[index], self.loops.first());
                if outermost.is_none_or(|it| local.read_at.is_none_or(|read_at| read_at < it.start)) {
                    local.unread_change = Some(span);
                }
            }
            Variable::OfRule(slot) => self.routine.slots.push(slot),
            Variable::Global(global) if global.index() < GlobalId::GIVEN.len() => self.fail(|this| {
                let error = malformed(format!("`{name}` cannot be changed")).at(&this.site(span), "");
                error.help(format!("change a copy of it: `let mine = {name}`"))
            }),
            Variable::Global(global) => {
                self.routine.effects.changes |= GlobalSet::of(global.index());
                self.routine.global_uses.push(GlobalUse { global, span, is_change: true });
            }
        }
        self.operand_of(variable)
    }

    /// Refuses a first value that reads a global below it.
    fn check_has_value(&mut self, global: GlobalId, span: Span) {
        let (Context::FirstValue(this), Some(other)) = (self.context, self.module.global_declaration(global)) else {
            return;
        };
        if Arc::ptr_eq(&this.site.origin, &other.site.origin) && this.site.range.start <= other.site.range.start {
            self.fail(|compiler| {
                malformed(format!("`{}` has no value yet", other.name.text))
                    .at(&compiler.site(span), "read here")
                    .at(&compiler.site(other.name.span), "gets its first value here")
                    .help("globals are worked out in order, so each can read only those above it")
            });
        }
    }

    /// Checks the name in `earlier.NAME`.
    pub fn check_earlier(&mut self, whole: &Expression, index: &Expression) {
        let (Form::Name(root), Form::Text(name)) = (&whole.form, &index.form) else { return };
        if !matches!(self.variable(root), Some(Variable::Global(GlobalId::EARLIER))) {
            return;
        }
        match self.module.global_named(name).filter(|global| global.index() >= GlobalId::GIVEN.len()) {
            Some(global) => self.routine.globals_read.push(global),
            None => self.fail(|this| {
                let help = did_you_mean(name, this.module.global_names());
                malformed(format!("there is no global `{name}`")).at(&this.site(index.span), "").help(
                    help.unwrap_or("`earlier` holds the globals of `[Script]`, as the pass before left them".into()),
                )
            }),
        }
    }

    /// The source may have written the text that is added at run time, so that text gets no access to files.
    pub fn check_permitted(&mut self, builtin: Builtin, span: Span) {
        if matches!(builtin.effect(), Effect::ReadsFile | Effect::OpensFile) && !self.origin.added_at.is_empty() {
            self.fail(|this| {
                Diagnostic::error(
                    Code::ProgramNotAllowed,
                    format!("text that is added at run time cannot use `{}`", builtin.name()),
                )
                .at(&this.site(span), "")
                .help("put the call in a function of the langfile, which decides what names it accepts")
            });
        }
    }

    pub fn check_distinct(&mut self, names: &[Word]) {
        let mut seen = foldhash::HashSet::default();
        if let Some(twice) = names.iter().find(|name| &*name.text != "_" && !seen.insert(&name.text)) {
            self.fail(|this| {
                let error = malformed(format!("`{}` stands twice in this list", twice.text));
                error.at(&this.site(twice.span), "again").help("give each its own name")
            });
        }
    }

    pub fn undeclared(&self, name: &str, span: Span, is_called: bool) -> Diagnostic {
        let what =
            if is_called { format!("there is no function `{name}`") } else { format!("`{name}` is not declared") };
        let error = malformed(what).at(&self.site(span), "");
        if self.scope.variables.iter().any(|(known, _)| **known == *name) {
            return error.help(
                "a guard runs before its rule does, and sees only `$` and the globals: keep the value in a global",
            );
        }
        let own = self.locals.all.iter().map(|local| &*local.name.text);
        let variables =
            own.chain(self.scope.variables.iter().map(|(name, _)| &**name)).chain(self.module.global_names());
        let functions = self.module.function_names().chain(Builtin::ALL.iter().map(|builtin| builtin.name()));
        let guess = match is_called {
            true => did_you_mean(name, functions),
            false => did_you_mean(name, variables.chain(GlobalId::GIVEN).chain(self.module.function_names())),
        };
        // A word such as `count` is a habit only where it is called.
        let is_habit = is_called
            || !name.starts_with(char::is_lowercase)
            || matches!(name, "nil" | "undefined" | "undef" | "console" | "math" | "self" | "this");
        error.help(match (name_from_elsewhere(name).filter(|_| is_habit), guess, self.context) {
            (Some(cure), ..) => cure.into(),
            (_, Some(guess), _) => guess,
            _ if is_called => format!("declare it in `[Script]`, as `fn {name}(…) {{ … }}`"),
            (.., Context::Function) => {
                format!("declare it with `let {name} = …`; a function sees no variable of a rule, so pass that as an argument")
            }
            (.., Context::Rule) => format!("capture it in this rule with `{name}=…`, or declare it with `let {name} = …`, here or in `[Script]`"),
            _ => format!("declare it in `[Script]` with `let {name} = …`"),
        })
    }
}

/// The first argument of the others is no value.
fn can_be_value(builtin: Builtin) -> bool {
    !matches!(builtin.effect(), Effect::ChangesArgument | Effect::Parses)
}

fn callee(function: Function) -> Callee {
    match function {
        Function::OfModule(id) => Callee::Script(id.index() as u32),
        Function::Builtin(builtin) => Callee::Builtin(builtin as u8),
    }
}
