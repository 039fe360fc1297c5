//! Statements and blocks.

use super::names::Local;
use super::{Compiler, Context, Loop};
use crate::script::op::{Op, Operand, each};
use crate::script::read::malformed;
use crate::script::tree::{Expression, Form, Span, Statement, Word};
use crate::value::Value;

impl Compiler<'_> {
    /// The script of a rule, each of whose topmost `let`s sets a variable of the rule.
    pub fn rule_statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Let(names, value) if names.iter().all(|name| self.slot_in_rule(&name.text).is_some()) => {
                    self.briefly(|this| this.let_of_rule(names, value));
                }
                _ => self.statement(statement),
            }
        }
    }

    fn let_of_rule(&mut self, names: &[Word], value: &Expression) {
        self.begin_line(names[0].span.to(value.span));
        if let [name] = names {
            return self.assignment(&Expression::new(Form::Name(name.text.clone()), name.span), None, value);
        }
        let first = self.first_values(names, value);
        for (slot, name) in (first..).zip(names) {
            let to = self.change(&name.text, name.span, name.span);
            self.emit(Op::Copy { take: true, to, from: Operand::slot(slot) }, name.span);
        }
    }

    /// Puts the values of a `let` in new slots, and gives the first.
    fn first_values(&mut self, names: &[Word], value: &Expression) -> u32 {
        self.check_distinct(names);
        match &value.form {
            _ if names.len() == 1 => self.row([value]).0,
            Form::List(members) if members.len() == names.len() => self.row(members).0,
            _ => {
                let first = self.reserve(names.len());
                let from = self.briefly(|this| this.source(value).at);
                self.emit(Op::Unpack { from, first, count: names.len() as u32 }, names[0].span.to(value.span));
                first
            }
        }
    }

    pub fn block(&mut self, statements: &[Statement]) {
        let outer = self.locals.count();
        self.briefly(|this| statements.iter().for_each(|statement| this.statement(statement)));
        self.close_locals(outer);
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(names, value) => {
                self.begin_line(names[0].span.to(value.span));
                let first = self.first_values(names, value);
                (first..).zip(names).for_each(|(slot, name)| self.locals.declare(Local::new(name, slot)));
            }
            Statement::Assign(target, operator, value) => {
                self.begin_line(target.span.to(value.span));
                self.briefly(|this| this.assignment(target, *operator, value));
            }
            Statement::If(branches, otherwise) => self.branches(branches, otherwise),
            Statement::While(test, body) => self.repeat_while(test, body),
            Statement::For(names, subject, body) => self.briefly(|this| this.each(names, subject, body)),
            Statement::Break(span) => self.leave_round(*span, |innermost| &mut innermost.breaks),
            Statement::Continue(span) => self.leave_round(*span, |innermost| &mut innermost.continues),
            Statement::Return(value, span) => self.leave(value.as_ref(), *span),
            Statement::Expression(value) => {
                self.begin_line(value.span);
                self.check_has_effect(value);
                self.store(value, Operand::NOWHERE);
            }
        }
    }

    fn branches(&mut self, branches: &[(Expression, Vec<Statement>)], otherwise: &[Statement]) {
        let mut done = Vec::new();
        for (index, (test, body)) in branches.iter().enumerate() {
            self.begin_line(test.span);
            let fails = self.jumps(test, false);
            self.block(body);
            if index + 1 < branches.len() || !otherwise.is_empty() {
                done.push(self.emit(Op::Jump { target: 0 }, test.span));
            }
            self.land(fails);
        }
        self.block(otherwise);
        self.land(done);
    }

    /// `start: not test? → end;  body;  Repeat → start;  end:`
    fn repeat_while(&mut self, test: &Expression, body: &[Statement]) {
        let start = self.here();
        self.begin_line(test.span);
        self.loops.push(Loop { start: start as usize, breaks: Vec::new(), continues: Vec::new() });
        let fails = self.jumps(test, false);
        self.block(body);
        self.end_loop(Op::Repeat { target: start }, test.span);
        self.land(fails);
    }

    /// `subject;  Begin → next;  start: body;  next: Next → start`
    fn each(&mut self, names: &[Word], subject: &Expression, body: &[Statement]) {
        self.begin_line(names[0].span.to(subject.span));
        self.check_distinct(names);
        let state = self.reserve(each::NAMES + names.len());
        let slot = |offset: usize| state + offset as u32;
        let is_range = matches!(subject.form, Form::Range(..));
        if let Form::Range(from, until) = &subject.form {
            self.store(from, Operand::slot(slot(each::CURSOR)));
            self.store(until, Operand::slot(slot(each::SUBJECT)));
        } else {
            self.store(subject, Operand::slot(slot(each::SUBJECT)));
        }
        let begin = self.emit(Op::Begin { is_range, state, target: 0 }, subject.span);
        let (outer, start) = (self.locals.count(), self.here());
        (slot(each::NAMES)..).zip(names).for_each(|(slot, name)| self.locals.declare(Local::copy(name, slot)));
        self.loops.push(Loop { start: start as usize, breaks: Vec::new(), continues: vec![begin] });
        self.block(body);
        self.close_locals(outer);
        self.end_loop(Op::Next { is_pair: names.len() == 2, state, target: start }, subject.span);
    }

    fn end_loop(&mut self, back: Op, span: Span) {
        let Some(Loop { breaks, continues, .. }) = self.loops.pop() else { return };
        self.land(continues);
        self.emit(back, span);
        self.land(breaks);
    }

    fn leave_round(&mut self, span: Span, jumps: fn(&mut Loop) -> &mut Vec<usize>) {
        self.begin_line(span);
        let jump = self.emit(Op::Jump { target: 0 }, span);
        match self.loops.last_mut() {
            Some(innermost) => jumps(innermost).push(jump),
            None => self.fail(|this| {
                let site = this.site(span);
                let error = malformed(format!("`{}` stands in no loop", site.text())).at(&site, "");
                error.help("it belongs in a `for` or a `while` of the same script; `return` ends a script early")
            }),
        }
    }

    fn leave(&mut self, value: Option<&Expression>, span: Span) {
        self.begin_line(value.map_or(span, |value| span.to(value.span)));
        match (self.context, value) {
            (Context::Function, Some(value)) => self.give_back(value),
            (Context::Function, None) => {
                let from = self.constant(Value::Empty);
                self.emit(Op::Return { from }, span);
            }
            (_, None) => _ = self.emit(Op::End { verdict: true }, span),
            (_, Some(value)) => self.fail(|this| {
                let error = malformed("only a function can return a value").at(&this.site(span.to(value.span)), "");
                error.help("a rule gives its result with `=> expression`, after the braces")
            }),
        }
    }

    /// Each way through a choice returns by itself.
    pub fn give_back(&mut self, value: &Expression) {
        if let Form::Choice(branches, otherwise) = &value.form {
            for (test, value) in branches {
                let fails = self.jumps(test, false);
                self.give_back(value);
                self.land(fails);
            }
            return self.give_back(otherwise);
        }
        let from = self.briefly(|this| this.source(value).at);
        self.emit(Op::Return { from }, value.span);
    }
}
