//! Conditions, which become jumps, and the expressions that choose a value.

use super::Compiler;
use crate::script::Builtin;
use crate::script::op::{Op, Operand, Orderings};
use crate::script::tree::{Comparison, Expression, Form};
use crate::value::{SCRIPT_TYPES, Value};

impl Compiler<'_> {
    /// Emits jumps that are taken if the truth of `test` is `when`, and gives them for [`Compiler::land`].
    pub fn jumps(&mut self, test: &Expression, when: bool) -> Vec<usize> {
        let op = match &test.form {
            Form::Bool(truth) if *truth != when => return Vec::new(),
            Form::Not(operand) => return self.jumps(operand, !when),
            Form::And(operands) => return self.short_circuit(operands, false, when),
            Form::Or(operands) => return self.short_circuit(operands, true, when),
            Form::Compare(comparison, left, right) => {
                self.briefly(|this| this.comparison(*comparison, left, right, when))
            }
            _ => self.briefly(|this| this.plain_test(test, when)),
        };
        vec![self.emit(op, test.span)]
    }

    fn plain_test(&mut self, test: &Expression, when: bool) -> Op {
        if let Form::Index(whole, index) = &test.form
            && let (Form::Name(_), Form::Text(key)) = (&whole.form, &index.form)
        {
            self.check_earlier(whole, index);
            return Op::JumpMember { when, whole: self.source(whole).at, key: self.key(key), target: 0 };
        }
        if let Form::Call(call) = &test.form
            && let Some(builtin @ (Builtin::Starts | Builtin::Ends)) = self.surely_builtin(&call.name.text)
            && let [whole, Expression { form: Form::Text(end), span, .. }] = &call.arguments[..]
        {
            let (is_start, whole) = (builtin == Builtin::Starts, self.source(whole).at);
            self.check_for_dollars(end, *span);
            return Op::JumpEnd { when, is_start, whole, end: self.key(end), target: 0 };
        }
        Op::JumpTrue { when, test: self.source(test).at, target: 0 }
    }

    /// The first operand whose truth is `decider` decides.
    ///
    /// ```text
    /// when == decider:  a? → out   b? → out   c? → out
    /// otherwise:        a? → past  b? → past  not c? → out  past:
    /// ```
    fn short_circuit(&mut self, operands: &[Expression], decider: bool, when: bool) -> Vec<usize> {
        let Some((last, others)) = operands.split_last() else { return Vec::new() };
        let mut decided: Vec<usize> = others.iter().flat_map(|operand| self.jumps(operand, decider)).collect();
        let mut taken = self.jumps(last, when);
        if when == decider {
            taken.append(&mut decided);
        }
        self.land(decided);
        taken
    }

    fn comparison(&mut self, comparison: Comparison, left: &Expression, right: &Expression, when: bool) -> Op {
        let orderings = match comparison {
            Comparison::Equal | Comparison::NotEqual => {
                return self.equality(left, right, when == (comparison == Comparison::Equal));
            }
            Comparison::In | Comparison::NotIn => {
                let (when, left) = (when == (comparison == Comparison::In), self.token_or_source_before(left, right));
                return Op::JumpIn { when, left, right: self.source(right).at, target: 0 };
            }
            Comparison::Less => Orderings::LESS,
            Comparison::AtMost => Orderings::LESS | Orderings::EQUAL,
            Comparison::Greater => Orderings::GREATER,
            Comparison::AtLeast => Orderings::GREATER | Orderings::EQUAL,
        };
        let when = Orderings(if when { orderings } else { !orderings });
        Op::JumpOrder { when, left: self.source_before(left, right).at, right: self.source(right).at, target: 0 }
    }

    /// As [`Compiler::source_before`], but it may be `$`.
    fn token_or_source_before(&mut self, left: &Expression, right: &Expression) -> Operand {
        if left.form == Form::Token { self.source_or_token(left).at } else { self.source_before(left, right).at }
    }

    fn equality(&mut self, left: &Expression, right: &Expression, when: bool) -> Op {
        match ((left, &left.form), (right, &right.form)) {
            ((other, _), (literal, Form::Text(text))) | ((literal, Form::Text(text)), (other, _)) => {
                if let Form::Call(call) = &other.form
                    && let ([subject], Some(Builtin::Type)) = (&*call.arguments, self.surely_builtin(&call.name.text))
                {
                    match SCRIPT_TYPES.iter().position(|name| name.flat() == text.as_bytes()) {
                        Some(number) => {
                            return Op::JumpType {
                                when,
                                number: number as u8,
                                test: self.source(subject).at,
                                target: 0,
                            };
                        }
                        None => self.warn_of_unknown_type(text, literal.span),
                    }
                }
                if let Form::Index(whole, index) = &other.form
                    && let Form::Text(key) = &index.form
                {
                    self.check_earlier(whole, index);
                    let (whole, key) = (self.source(whole).at, self.key(key));
                    self.key(text);
                    return Op::JumpField { when, whole, key, target: 0 };
                }
                Op::JumpText { when, left: self.source_or_token(other).at, text: self.key(text), target: 0 }
            }
            _ => Op::JumpEqual {
                when,
                left: self.source_before(left, right).at,
                right: self.source(right).at,
                target: 0,
            },
        }
    }

    pub fn truth(&mut self, test: &Expression, to: Operand) {
        let fails = self.jumps(test, false);
        let from = self.constant(Value::Bool(true));
        self.emit(Op::Copy { take: false, to, from }, test.span);
        let done = self.emit(Op::Jump { target: 0 }, test.span);
        self.land(fails);
        let from = self.constant(Value::Bool(false));
        self.emit(Op::Copy { take: false, to, from }, test.span);
        self.land([done]);
    }

    /// `and` and `or` as values.
    pub fn deciding_operand(&mut self, operands: &[Expression], decider: bool, to: Operand) {
        let Some((last, others)) = operands.split_last() else { return };
        let held = if self.locals.is_scratch(to) { to } else { Operand::slot(self.reserve(1)) };
        let mut decided = Vec::new();
        for operand in others {
            self.store(operand, held);
            decided.push(self.emit(Op::JumpTrue { when: decider, test: held, target: 0 }, operand.span));
        }
        self.store(last, held);
        self.land(decided);
        if held != to {
            self.emit(Op::Copy { take: true, to, from: held }, last.span);
        }
    }

    pub fn choice(&mut self, branches: &[(Expression, Expression)], otherwise: &Expression, to: Operand) {
        let mut done = Vec::new();
        for (test, value) in branches {
            let fails = self.jumps(test, false);
            self.store(value, to);
            done.push(self.emit(Op::Jump { target: 0 }, value.span));
            self.land(fails);
        }
        self.store(otherwise, to);
        self.land(done);
    }
}
