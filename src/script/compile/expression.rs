//! Expressions that give values.

use super::names::Variable;
use super::{Compiler, Source};
use crate::script::Effect;
use crate::script::op::{Op, Operand};
use crate::script::tree::{Arithmetic, Expression, Form, Span};
use crate::value::{Key, Map, Regex, Value};

/// What working out an expression may change, from the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Nothing,
    Globals,
    AnyVariable,
}

impl Compiler<'_> {
    /// What follows `=>`.
    pub fn result(&mut self, value: &Expression) {
        if self.scope.is_last {
            self.movable = self.used_once(value).into_iter().filter(|operand| !operand.is_global()).collect();
        }
        self.store(value, Operand::RESULT);
    }

    /// The variables of the rule and the globals that the expression names just once.
    pub fn used_once(&self, value: &Expression) -> Vec<Operand> {
        const ENOUGH: usize = 32;
        let mut uses = foldhash::HashMap::<&str, usize>::default();
        value.walk(&mut |part| match &part.form {
            Form::Name(name) => *uses.entry(name).or_default() += 1,
            Form::Call(call) => *uses.entry(&call.name.text).or_default() += 2,
            _ => {}
        });
        let once = uses.into_iter().filter(|(_, uses)| *uses == 1).filter_map(|(name, _)| self.variable(name));
        once.filter(|it| !matches!(it, Variable::Local(_))).map(|it| self.operand_of(it)).take(ENOUGH).collect()
    }

    /// Where the value is, or will be after the ops that this emits. It may reserve a slot.
    pub fn source(&mut self, value: &Expression) -> Source {
        if let Form::Name(name) = &value.form {
            return self.read_name(name, value.span);
        }
        if is_constant(value) {
            let constant = self.folded(value);
            return Source { at: self.constant(constant), take: false };
        }
        let at = Operand::slot(self.reserve(1));
        self.store(value, at);
        Source { at, take: true }
    }

    /// For an op that can read `$` in place.
    pub fn source_or_token(&mut self, value: &Expression) -> Source {
        if value.form != Form::Token {
            return self.source(value);
        }
        self.routine.effects.reads_token = true;
        Source { at: Operand::TOKEN, take: false }
    }

    /// Copies a variable that what is worked out next may change before it is read.
    pub fn kept(&mut self, source: Source, next: Reach, span: Span) -> Source {
        let is_fixed = source.at.is_constant() || source.at == Operand::TOKEN || self.locals.is_scratch(source.at);
        if is_fixed || next < if source.at.is_global() { Reach::Globals } else { Reach::AnyVariable } {
            return source;
        }
        let at = Operand::slot(self.reserve(1));
        self.emit(Op::Copy { take: source.take, to: at, from: source.at }, span);
        Source { at, take: true }
    }

    pub fn reach(&self, value: &Expression) -> Reach {
        let mut reach = Reach::Nothing;
        value.walk(&mut |part| {
            reach = reach.max(match &part.form {
                Form::CallValue(..) => Reach::Globals,
                Form::Call(call) => match self.surely_builtin(&call.name.text) {
                    Some(builtin) if matches!(builtin.effect(), Effect::ChangesArgument | Effect::CallsAction) => {
                        Reach::AnyVariable
                    }
                    Some(builtin) if builtin.effect() != Effect::CallsBack && !builtin.needs_parser() => Reach::Nothing,
                    _ => Reach::Globals,
                },
                _ => Reach::Nothing,
            });
        });
        reach
    }

    /// The operands of an op, worked out from left to right. Any may be `$`.
    pub fn sources(&mut self, values: &[&Expression]) -> Vec<Source> {
        let mut later = vec![Reach::Nothing; values.len()];
        for index in (1..values.len()).rev() {
            later[index - 1] = later[index].max(self.reach(values[index]));
        }
        let kept = |(value, later): (&&Expression, Reach)| {
            let source = self.source_or_token(value);
            self.kept(source, later, value.span)
        };
        values.iter().zip(later).map(kept).collect()
    }

    /// The left operand of `right`, which is worked out next.
    pub fn source_before(&mut self, left: &Expression, right: &Expression) -> Source {
        let source = self.source(left);
        self.kept(source, self.reach(right), left.span)
    }

    /// Emits what puts the value in `to`, which is written only after all else has been read.
    pub fn store(&mut self, value: &Expression, to: Operand) {
        self.briefly(|this| this.store_form(value, to));
    }

    fn store_form(&mut self, value: &Expression, to: Operand) {
        let span = value.span;
        let op = match &value.form {
            Form::Template(pieces) => self.template(pieces, to),
            Form::List(members) if !is_constant(value) => {
                let (first, count) = self.row(members);
                Op::List { to, first, count }
            }
            Form::Map(entries) if !is_constant(value) => self.map(entries, to),
            Form::Index(whole, index) => self.index(value, whole, index, to),
            Form::Slice(whole, from, until) => {
                let [start, end] = [0, i64::MAX].map(|bound| Expression::new(Form::Int(bound), span));
                let parts = [&**whole, from.as_deref().unwrap_or(&start), until.as_deref().unwrap_or(&end)];
                Op::Slice { to, start: self.pieces(&parts) }
            }
            Form::Call(call) => return self.call(call, to, span),
            Form::CallValue(function, arguments) => return self.call_value(function, arguments, to, span),
            Form::Negate(operand) => Op::Negate { to, from: self.source(operand).at },
            Form::Arithmetic(first, rest) => return self.arithmetic(first, rest, to),
            Form::Range(left, right) => {
                self.check_range(left, right);
                Op::Range { to, left: self.source_before(left, right).at, right: self.source(right).at }
            }
            Form::Not(_) | Form::Compare(..) => return self.truth(value, to),
            Form::And(operands) => return self.deciding_operand(operands, false, to),
            Form::Or(operands) => return self.deciding_operand(operands, true, to),
            Form::Choice(branches, otherwise) => return self.choice(branches, otherwise, to),
            _ => {
                let Source { at: from, take } = self.source_or_token(value);
                Op::Copy { take, to, from }
            }
        };
        self.emit(op, span);
    }

    fn arithmetic(&mut self, first: &Expression, rest: &[(Arithmetic, Expression)], to: Operand) {
        let mut left = self.source_before(first, &rest[0].1);
        let so_far = if rest.len() > 1 { Operand::slot(self.reserve(1)) } else { to };
        for (index, (operator, operand)) in rest.iter().enumerate() {
            let right = self.briefly(|this| this.source(operand).at);
            let to = if index + 1 == rest.len() { to } else { so_far };
            self.emit(arithmetic_op(*operator, to, left, right), first.span.to(operand.span));
            left = Source { at: so_far, take: true };
        }
    }

    fn template(&mut self, pieces: &[Expression], to: Operand) -> Op {
        let start = self.pieces(&Vec::from_iter(pieces));
        Op::Join { to, start, end: self.routine.pieces.len() as u32 }
    }

    /// Works out the values, adds where they are to the routine's pieces, and gives the place of the first.
    fn pieces(&mut self, values: &[&Expression]) -> u32 {
        let sources = self.sources(values);
        let start = self.routine.pieces.len() as u32;
        self.routine.pieces.extend(sources.iter().zip(values).map(|(source, value)| (source.at, value.span)));
        start
    }

    fn map(&mut self, entries: &[(Expression, Expression)], to: Operand) -> Op {
        let mut seen = foldhash::HashSet::default();
        let distinct = |(key, _): &(Expression, Expression)| constant_key(key).filter(|key| seen.insert(key.clone()));
        let Some(keys) = entries.iter().map(distinct).collect() else {
            let (first, count) = self.row(entries.iter().flat_map(|(key, value)| [key, value]));
            return Op::Map { to, first, count };
        };
        let (first, _) = self.row(entries.iter().map(|(_, value)| value));
        self.routine.shapes.push(keys);
        Op::Record { to, first, shape: self.routine.shapes.len() as u32 - 1 }
    }

    /// The value of an expression that [`is_constant`].
    fn folded(&mut self, value: &Expression) -> Value {
        match &value.form {
            Form::Bool(truth) => Value::Bool(*truth),
            Form::Int(number) => Value::Int(*number),
            Form::Real(bits) => Value::Real(f64::from_bits(*bits)),
            Form::Text(text) => {
                self.check_for_dollars(text, value.span);
                Value::Id((**text).into())
            }
            Form::Regex(source) => Regex::new(source).map(Value::Regex).unwrap_or_else(|malformed| {
                let (site, range) = (self.site(value.span), malformed.range);
                // Parentheses around the literal are part of its span.
                let start = site.text().find('/').map_or(0, |slash| slash + 1);
                self.fail(|_| malformed.error.at(&site.part(start + range.start..start + range.end), "here"));
                Value::Empty
            }),
            Form::List(members) => Value::List(members.iter().map(|member| self.folded(member)).collect()),
            Form::Map(entries) => {
                let mut map = Map::EMPTY;
                for (key, value) in entries {
                    map.insert(&constant_key(key).unwrap_or_default(), self.folded(value));
                }
                Value::Map(map)
            }
            _ => Value::Empty,
        }
    }
}

pub(super) fn arithmetic_op(operator: Arithmetic, to: Operand, left: Source, right: Operand) -> Op {
    let Source { at: left, take } = left;
    match operator {
        Arithmetic::Add => Op::Add { take: take && left != right, to, left, right },
        Arithmetic::Subtract => Op::Subtract { to, left, right },
        Arithmetic::Multiply => Op::Multiply { to, left, right },
        Arithmetic::Divide => Op::Divide { to, left, right },
        Arithmetic::Remainder => Op::Remainder { to, left, right },
    }
}

fn is_constant(value: &Expression) -> bool {
    match &value.form {
        Form::Null | Form::Bool(_) | Form::Int(_) | Form::Real(_) | Form::Text(_) | Form::Regex(_) => true,
        Form::List(members) => members.iter().all(is_constant),
        Form::Map(entries) => {
            entries.iter().all(|(key, value)| matches!(key.form, Form::Text(_) | Form::Int(_)) && is_constant(value))
        }
        _ => false,
    }
}

fn constant_key(key: &Expression) -> Option<Key> {
    match &key.form {
        Form::Text(text) => Some(Key::from(&**text)),
        Form::Int(number) => Some(Key::from(number.to_string().as_str())),
        _ => None,
    }
}
