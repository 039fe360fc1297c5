//! Syntax trees to register code, in one walk that also resolves the names.
//!
//! Slots are handed out as a stack: the parameters, the variables of the open blocks, and then the values that an
//! expression holds on its way. The arguments of a call are the topmost, and become the first slots of the function.

mod call;
mod condition;
mod expression;
mod liveness;
mod names;
mod place;
mod statement;
mod traps;

use std::sync::Arc;

use super::op::{KeyId, OPS_PER_STEP, Op, Operand};
use super::routine::TracedLine;
use super::tree::{Body, Declaration, Declared, Expression, Span};
use super::{Idiom, Module, Routine, Scope, Snippet};
use crate::diagnostic::{Code, Diagnostic, Origin, Site};
use crate::value::{Key, Value};
use names::{Local, Locals};

/// No more errors, warnings or lints than this are kept for one routine.
const MOST_DIAGNOSTICS: usize = 10;

struct Compiler<'a> {
    module: &'a Module,
    scope: Scope<'a>,
    origin: &'a Arc<Origin>,
    context: Context<'a>,
    routine: Routine,
    errors: Vec<Diagnostic>,
    locals: Locals,
    /// The lowest slot that is free.
    free: u32,
    loops: Vec<Loop>,
    /// Variables of the rule and globals whose one use in the expression at hand may take the value.
    movable: Vec<Operand>,
    /// The same for a place inside a variable.
    movable_place: Option<Expression>,
    /// Set inside a string in which `$name` may well be meant as it stands.
    is_quoting: bool,
}

#[derive(Clone, Copy)]
enum Context<'a> {
    Rule,
    Guard,
    Function,
    FirstValue(&'a Declaration),
}

struct Loop {
    start: usize,
    breaks: Vec<usize>,
    continues: Vec<usize>,
}

/// An operand, and whether the op that reads it may take its value.
#[derive(Clone, Copy)]
struct Source {
    at: Operand,
    take: bool,
}

/// Gives the routine with its errors. If there are any, it is not to be run.
pub(super) fn compile_snippet(module: &Module, snippet: &Snippet, scope: &Scope) -> (Routine, Vec<Diagnostic>) {
    let context = if matches!(*snippet.body, Body::Guard(_)) { Context::Guard } else { Context::Rule };
    let mut compiler = Compiler::new(module, *scope, &snippet.site, context);
    let span = Span { start: snippet.site.range.start as u32, end: snippet.site.range.end as u32 };
    if !matches!(*snippet.body, Body::Statements(_)) {
        compiler.begin_line(span);
    }
    match &*snippet.body {
        Body::Statements(statements) => compiler.rule_statements(statements),
        Body::Output(pieces) => compiler.output(pieces),
        Body::Result(value) => compiler.result(value),
        Body::Arguments(arguments) => {
            let (first, count) = compiler.row(arguments);
            compiler.emit(Op::Arguments { first, count }, span);
        }
        Body::Guard(test) => {
            let holds = compiler.jumps(test, true);
            compiler.emit(Op::End { verdict: false }, span);
            compiler.land(holds);
        }
    }
    compiler.emit(Op::End { verdict: true }, span);
    compiler.routine.effects = module.effects_with(compiler.routine.effects, &compiler.routine.calls);
    if let Context::Guard = context {
        compiler.check_guard(&snippet.site);
    }
    compiler.finish()
}

pub(super) fn compile_declaration(module: &Module, declaration: &Declaration) -> (Routine, Vec<Diagnostic>) {
    let mut compiler = Compiler::new(module, Scope::default(), &declaration.site, Context::Function);
    match &declaration.declared {
        Declared::Global(value) => {
            compiler.context = Context::FirstValue(declaration);
            compiler.begin_line(declaration.name.span.to(value.span));
            compiler.give_back(value);
        }
        Declared::Function(parameters, body) => {
            compiler.routine.name = Some(declaration.name.text.clone());
            compiler.routine.parameters = parameters.len();
            compiler.check_distinct(parameters);
            for parameter in parameters {
                let slot = compiler.reserve(1);
                compiler.locals.declare(Local::copy(parameter, slot));
            }
            compiler.block(body);
            compiler.close_locals(0);
            let from = compiler.constant(Value::Empty);
            compiler.emit(Op::Return { from }, declaration.name.span);
        }
        Declared::Unread { .. } => match super::read::read_declaration(&declaration.site) {
            Ok(whole) => return compile_declaration(module, &whole),
            Err(error) => compiler.errors.push(error),
        },
    }
    compiler.finish()
}

/// A jump to a jump goes straight to the second one's target, and a plain jump to a return returns, unless a line of
/// the trace begins there.
fn shorten_jumps(Routine { ops, lines, .. }: &mut Routine) {
    for at in (0..ops.len()).rev() {
        let Some(&mut next) = ops[at].target().filter(|target| **target as usize > at) else { continue };
        let is_traced = || lines.binary_search_by_key(&(next as usize), |line| line.at).is_ok();
        match (ops[at], ops.get(next as usize)) {
            (_, Some(&Op::Jump { target: last })) if !is_traced() => {
                ops[at].target().into_iter().for_each(|target| *target = last);
            }
            (Op::Jump { .. }, Some(&end @ Op::Return { .. })) if !is_traced() => ops[at] = end,
            _ => {}
        }
    }
}

impl<'a> Compiler<'a> {
    fn new(module: &'a Module, scope: Scope<'a>, site: &'a Site, context: Context<'a>) -> Compiler<'a> {
        Compiler {
            module,
            scope,
            origin: &site.origin,
            context,
            routine: Routine { origin: Some(site.origin.clone()), ..Routine::default() },
            errors: Vec::new(),
            locals: Locals::default(),
            free: 0,
            loops: Vec::new(),
            movable: Vec::new(),
            movable_place: None,
            is_quoting: false,
        }
    }

    fn finish(mut self) -> (Routine, Vec<Diagnostic>) {
        /// Output is quickest to copy from a buffer that goes on for this long.
        const PADDING: usize = 32;
        let routine = &mut self.routine;
        for slots in [&mut routine.slots, &mut routine.slots_read] {
            slots.sort_unstable();
            slots.dedup();
        }
        routine.globals_read.sort_unstable();
        routine.globals_read.dedup();
        if !routine.literals.is_empty() {
            routine.literals.extend([0; PADDING]);
        }
        routine.globals = self.module.global_count();
        routine.variables = routine.slots.last().map_or(0, |last| last + 1);
        routine.cost = 1 + (routine.ops.len() / OPS_PER_STEP) as isize;
        shorten_jumps(routine);
        liveness::find_last_uses(routine);
        routine.only_filter = routine.find_only_filter();
        routine.idiom = Idiom::of(routine);
        if routine.size.max(routine.constants.len()).max(routine.globals).max(routine.variables) >= Operand::MOST {
            self.errors.push(Diagnostic::error(Code::Limit, "a script is too large").help("part it into functions"));
        }
        (self.routine, self.errors)
    }

    fn here(&self) -> u32 {
        self.routine.ops.len() as u32
    }

    fn emit(&mut self, op: Op, span: Span) -> usize {
        self.routine.ops.push(op);
        self.routine.spans.push(span);
        self.routine.ops.len() - 1
    }

    /// Makes these jumps go to the next op.
    fn land(&mut self, jumps: impl IntoIterator<Item = usize>) {
        let here = self.here();
        for jump in jumps {
            if let Some(target) = self.routine.ops[jump].target() {
                *target = here;
            }
        }
    }

    /// Gives the first of that many new slots.
    fn reserve(&mut self, count: usize) -> u32 {
        let first = self.free;
        self.free += count as u32;
        self.routine.size = self.routine.size.max(self.free as usize);
        first
    }

    /// Frees afterwards the slots that `compile` reserves.
    fn briefly<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let free = self.free;
        let outcome = compile(self);
        self.free = free;
        outcome
    }

    /// Works out the values into new slots, and gives the first of those and their number.
    fn row<'t>(&mut self, values: impl IntoIterator<Item = &'t Expression>) -> (u32, u32) {
        let first = self.free;
        for value in values {
            let slot = self.reserve(1);
            self.store(value, Operand::slot(slot));
        }
        (first, self.free - first)
    }

    fn constant(&mut self, value: Value) -> Operand {
        self.routine.constants.push(value);
        Operand::constant(self.routine.constants.len() - 1)
    }

    fn key(&mut self, text: &str) -> KeyId {
        self.routine.keys.push(Key::from(text));
        KeyId::new(self.routine.keys.len() - 1)
    }

    /// The next op begins a line of the trace.
    fn begin_line(&mut self, span: Span) {
        self.routine.lines.push(TracedLine { at: self.routine.ops.len(), span, reads: Vec::new() });
    }

    fn site(&self, span: Span) -> Site {
        span.site(self.origin)
    }

    fn fail(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.errors.len() < MOST_DIAGNOSTICS {
            let error = error(self);
            self.errors.push(error);
        }
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.routine.warnings.len() < MOST_DIAGNOSTICS {
            self.routine.warnings.push(warning);
        }
    }
}
