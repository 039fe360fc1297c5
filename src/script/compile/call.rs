//! Calls, and the output that `write`, `print` and `<…>` come to.

use std::ops::RangeInclusive;

use super::names::{Function, Variable};
use super::{Compiler, Source};
use crate::script::op::{Op, Operand};
use crate::script::read::malformed;
use crate::script::tree::{Call, CallStyle, Expression, Form, Span};
use crate::script::{Builtin, Effect, Effects};
use crate::value::{Filter, Value};

impl Compiler<'_> {
    pub fn call(&mut self, call: &Call, to: Operand, span: Span) {
        let name = &call.name;
        if let Some(builtin) = self.surely_builtin(&name.text) {
            return self.builtin(builtin, call, to, span);
        }
        let (variable, function) = (self.variable(&name.text), self.function(&name.text));
        if variable.is_none() && function.is_none() {
            self.fail(|this| this.undeclared(&name.text, name.span, true));
        }
        if let (None, Some(Function::OfModule(function))) = (variable, function)
            && let Some(parameters) = self.module.function(function).parameters()
            && let Ok(count) = u16::try_from(parameters)
        {
            self.check_arity(call, parameters..=parameters);
            self.routine.calls.push(function);
            let (first, _) = self.row(&call.arguments);
            self.emit(Op::Call { count, to, first, function }, span);
            return;
        }
        let slot = self.reserve(1);
        let fallback = function.map(|function| {
            self.note_call_of_value(function);
            self.function_value(function, &name.text, name.span)
        });
        let from = variable.map(|variable| self.read(variable, name.span)).or(fallback).unwrap_or(Operand::NOWHERE);
        self.emit(Op::Copy { take: false, to: Operand::slot(slot), from }, name.span);
        if let (Some(_), Some(function)) = (variable, fallback) {
            self.emit(Op::FunctionOr { slot, function }, name.span);
        }
        // A capture that has the name of a function is taken to hold none.
        if variable.is_some_and(|variable| function.is_none() || !matches!(variable, Variable::OfRule(_))) {
            self.routine.effects.calls_values |= Effects::arity_bit(call.arguments.len());
        }
        let (_, count) = self.row(&call.arguments);
        self.emit(Op::CallValue { to, first: slot, count: count + 1 }, span);
    }

    pub fn call_value(&mut self, function: &Expression, arguments: &[Expression], to: Operand, span: Span) {
        self.routine.effects.calls_values |= Effects::arity_bit(arguments.len());
        let (first, count) = self.row(std::iter::once(function).chain(arguments));
        self.emit(Op::CallValue { to, first, count }, span);
    }

    fn note_call_of_value(&mut self, function: Function) {
        match function {
            Function::OfModule(id) => self.routine.calls.push(id),
            Function::Builtin(builtin) => _ = self.routine.effects.add(&Effects::of_builtin_value(builtin)),
        }
    }

    fn builtin(&mut self, builtin: Builtin, call: &Call, to: Operand, span: Span) {
        if !self.check_arity(call, builtin.arity()) {
            return;
        }
        self.check_permitted(builtin, call.name.span);
        self.routine.effects.add(&Effects::of_builtin(builtin));
        if let (Some(filter), [argument]) = (builtin.filter(), call.arguments.as_slice()) {
            // A filter mostly changes nothing, and then has nothing to do with a value that is in its place already.
            let is_in_place = self.locals.is_scratch(to) && !matches!(argument.form, Form::Name(_) | Form::Token);
            let from = if is_in_place {
                self.store(argument, to);
                to
            } else {
                self.source_or_token(argument).at
            };
            self.emit(Op::Filter { builtin, filter, to, from }, span);
            return;
        }
        let op = match (builtin, call.arguments.as_slice()) {
            (Builtin::Write | Builtin::Print, arguments) => {
                self.write(arguments, builtin == Builtin::Print, span);
                if to == Operand::NOWHERE {
                    return;
                }
                Op::Copy { take: false, to, from: self.constant(Value::Empty) }
            }
            (Builtin::Len | Builtin::Type | Builtin::Int, [argument]) => {
                Op::Inspect { builtin, to, from: self.source_or_token(argument).at }
            }
            (_, [target, rest @ ..]) if builtin.effect() == Effect::ChangesArgument => {
                return self.change_argument(builtin, target, rest.first(), to, span);
            }
            (Builtin::Parse, [nonterminal, rest @ ..]) => {
                let name = self.nonterminal(nonterminal, rest.len() - 1);
                let (first, count) = self.row(std::iter::once(&name).chain(rest));
                Op::Builtin { builtin, to, first, count }
            }
            (Builtin::Replace, [_, _, with]) if is_no_function(with) => self.apply(builtin, &call.arguments, to),
            (_, arguments) if builtin.only_reads() => self.apply(builtin, arguments, to),
            (Builtin::Sort | Builtin::Replace, [others @ .., last]) if !others.is_empty() => {
                let (first, count) = self.row(others);
                self.callback(last, builtin == Builtin::Replace && matches!(others[1].form, Form::Text(_)));
                Op::Builtin { builtin, to, first, count: count + 1 }
            }
            (_, arguments) => {
                let was_quoting = self.is_quoting;
                self.is_quoting |= builtin.effect() == Effect::ChangesLanguage;
                let (first, count) = self.row(arguments);
                self.is_quoting = was_quoting;
                Op::Builtin { builtin, to, first, count }
            }
        };
        self.emit(op, span);
    }

    /// A call whose arguments are not copied.
    fn apply(&mut self, builtin: Builtin, arguments: &[Expression], to: Operand) -> Op {
        let was_quoting = self.is_quoting;
        self.is_quoting |= builtin == Builtin::Replace;
        let sources = self.sources(&Vec::from_iter(arguments));
        self.is_quoting = was_quoting;
        let start = self.routine.pieces.len() as u32;
        for (Source { mut at, .. }, argument) in sources.into_iter().zip(arguments) {
            if at == Operand::TOKEN {
                at = Operand::slot(self.reserve(1));
                self.emit(Op::Copy { take: false, to: at, from: Operand::TOKEN }, argument.span);
            }
            self.routine.pieces.push((at, argument.span));
        }
        Op::Apply { builtin, to, start, end: self.routine.pieces.len() as u32 }
    }

    /// The last argument of `sort` or `replace`, which may be a function.
    fn callback(&mut self, argument: &Expression, is_never_called: bool) {
        let slot = Operand::slot(self.reserve(1));
        if let Form::Name(name) = &argument.form
            && let (None, Some(function)) = (self.variable(name), self.function(name))
        {
            self.note_call_of_value(function);
            let from = self.function_value(function, name, argument.span);
            self.emit(Op::Copy { take: false, to: slot, from }, argument.span);
            return;
        }
        if !is_never_called && !is_no_function(argument) {
            self.routine.effects.calls_values |= Effects::arity_bit(1);
        }
        let was_quoting = std::mem::replace(&mut self.is_quoting, true);
        self.store(argument, slot);
        self.is_quoting = was_quoting;
    }

    /// The first argument of `parse`, as text.
    fn nonterminal(&mut self, argument: &Expression, arguments: usize) -> Expression {
        let Form::Name(name) = &argument.form else {
            self.fail(|this| {
                let error = malformed("`parse` needs the bare name of a nonterminal").at(&this.site(argument.span), "");
                error.help("write `parse(NAME, text)`")
            });
            return Expression::new(Form::Null, argument.span);
        };
        self.routine.parsed.push((name.clone(), arguments, self.site(argument.span)));
        Expression::new(Form::Text(name.clone()), argument.span)
    }

    fn change_argument(
        &mut self,
        builtin: Builtin,
        target: &Expression,
        operand: Option<&Expression>,
        to: Operand,
        span: Span,
    ) {
        let Some((root, root_span)) = target.root() else {
            return self.fail(|this| {
                malformed(format!("`{}` changes its first argument, and this cannot be changed", builtin.name()))
                    .at(&this.site(target.span), "no variable")
                    .help("keep the value in a variable first; `list + [x]` and `list[-1]` need none")
            });
        };
        let null = Expression::new(Form::Null, span);
        let (path, Source { at: from, take }) = self.change_of(target, operand.unwrap_or(&null));
        if builtin == Builtin::Push {
            self.emit(Op::Push { take, path, from }, span);
            if to != Operand::NOWHERE {
                self.store(&null, to);
            }
            return;
        }
        if let Some(variable) = self.variable(root).filter(|_| to != Operand::NOWHERE) {
            self.read(variable, root_span);
        }
        self.emit(Op::Remove { builtin, to, path, key: from }, span);
    }

    /// Says whether the call has a fitting number of arguments.
    fn check_arity(&mut self, call: &Call, arity: RangeInclusive<usize>) -> bool {
        let (name, given) = (&call.name, call.arguments.len());
        if arity.contains(&given) {
            return true;
        }
        // In `Math.floor(x)` the first mistake is `Math`.
        if let (CallStyle::Method, Some(Expression { form: Form::Name(receiver), span, .. })) =
            (call.style, call.arguments.first())
        {
            self.read_name(receiver, *span);
        }
        self.fail(|this| {
            let error = malformed(crate::script::wrong_arity(&name.text, &arity, given)).at(&this.site(name.span), "");
            let function = this.module.function_named(&name.text).map(|id| this.module.function(id));
            let error = match function.and_then(|function| function.declaration.as_ref()) {
                Some(declared) => error.at(&declared.name.span.site(&declared.site.origin), "declared here"),
                None => error,
            };
            error.help(match call.style {
                CallStyle::Method => "what stands before the dot is the first argument",
                CallStyle::Filter => "what stands before the `|` is the first argument",
                CallStyle::Plain if given > *arity.end() => {
                    "pass fewer; to pass several values as one, put them in a list"
                }
                CallStyle::Plain => "pass a value for each parameter",
            })
        });
        false
    }

    /// Each piece is written as soon as it is worked out.
    pub fn output(&mut self, pieces: &[Expression]) {
        self.routine.effects.writes = true;
        for piece in pieces {
            self.briefly(|this| this.write(std::slice::from_ref(piece), false, piece.span));
        }
    }

    /// Works out all arguments, and then writes them. No text is built for a string or for its last filter.
    fn write(&mut self, arguments: &[Expression], ends_line: bool, span: Span) {
        let pieces = arguments.iter().flat_map(|argument| match &argument.form {
            Form::Template(pieces) => pieces.as_slice(),
            _ => std::slice::from_ref(argument),
        });
        let pieces: Vec<(&Expression, Option<Filter>)> = pieces.map(|piece| self.last_filter(piece)).collect();
        let is_literal =
            |(piece, filter): &(&Expression, Option<Filter>)| filter.is_none() && matches!(piece.form, Form::Text(_));
        let computed: Vec<&Expression> = pieces.iter().filter(|it| !is_literal(it)).map(|(piece, _)| *piece).collect();
        let mut sources = self.sources(&computed).into_iter();
        let first_op = self.routine.ops.len();
        for (piece, filter) in pieces {
            if let (Form::Text(text), None) = (&piece.form, filter) {
                self.check_for_dollars(text, piece.span);
                self.write_literal(text, first_op, piece.span);
            } else if let Some(source) = sources.next() {
                self.emit(Op::Write { filter, from: source.at }, piece.span);
            }
        }
        if ends_line {
            self.write_literal("\n", first_op, span);
        }
    }

    fn last_filter<'t>(&self, piece: &'t Expression) -> (&'t Expression, Option<Filter>) {
        if let Form::Call(call) = &piece.form
            && let ([argument], Some(filter)) =
                (call.arguments.as_slice(), self.surely_builtin(&call.name.text).and_then(Builtin::filter))
        {
            return (argument, Some(filter));
        }
        (piece, None)
    }

    /// It may lengthen an op from `first_op` on.
    fn write_literal(&mut self, text: &str, first_op: usize, span: Span) {
        let start = self.routine.literals.len() as u32;
        self.routine.literals.extend(text.bytes());
        let new_end = self.routine.literals.len() as u32;
        match self.routine.ops[first_op..].last_mut() {
            Some(Op::WriteLiteral { end, .. }) => *end = new_end,
            _ => _ = self.emit(Op::WriteLiteral { start, end: new_end }, span),
        }
    }
}

fn is_no_function(value: &Expression) -> bool {
    matches!(value.form, Form::Text(_) | Form::Template(_) | Form::Arithmetic(..) | Form::Token)
}
