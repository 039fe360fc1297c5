//! What the reader of rules asks of a snippet before it is compiled.

use std::sync::Arc;

use super::tree::{Body, Call, CallStyle, Expression, Form, Snippet, Statement};
use super::{Builtin, Effect};
use crate::diagnostic::Site;

impl Call {
    pub fn is_filter(&self) -> bool {
        self.style == CallStyle::Filter
    }
}

impl Snippet {
    /// Every bare name that it uses as a value.
    pub fn names(&self) -> Vec<(Arc<str>, Site)> {
        let mut names = Vec::new();
        self.walk(&mut |expression, _| {
            if let Form::Name(name) = &expression.form {
                names.push((name.clone(), expression.span.site(&self.site.origin)));
            }
        });
        names
    }

    /// Whether it may change a variable of that name.
    pub fn assigns(&self, name: &str) -> bool {
        let mut assigns = self.lets().any(|(declared, _)| **declared == *name);
        self.walk(&mut |expression, is_target| {
            assigns |=
                changed_by_call(expression).or(is_target.then_some(expression)).is_some_and(|it| it.lies_in(name));
        });
        assigns
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.names().iter().any(|(used, _)| **used == *name)
    }

    /// The target of the last statement that mentions the variable, if that statement changes it.
    pub fn last_change(&self, name: &str) -> Option<Site> {
        let Body::Statements(statements) = &*self.body else { return None };
        let mentions = |statement: &&Statement| {
            let mut mentions = false;
            walk_statements(std::slice::from_ref(statement), &mut |expression, _| mentions |= expression.lies_in(name));
            mentions
        };
        let target = match statements.iter().rfind(mentions)? {
            Statement::Assign(target, ..) => target,
            Statement::Expression(call) => changed_by_call(call)?,
            _ => return None,
        };
        target.lies_in(name).then(|| target.span.site(&self.site.origin))
    }

    /// Whether any expression in it is of such a form.
    pub(super) fn holds(&self, fits: impl Fn(&Form) -> bool) -> bool {
        let mut holds = false;
        self.walk(&mut |expression, _| holds = holds || fits(&expression.form));
        holds
    }

    /// Visits every expression, and tells whether it is the target of an assignment.
    fn walk(&self, visit: &mut dyn FnMut(&Expression, bool)) {
        match &*self.body {
            Body::Statements(statements) => walk_statements(statements, visit),
            Body::Output(parts) | Body::Arguments(parts) => parts.iter().for_each(|part| walk_value(part, visit)),
            Body::Result(value) | Body::Guard(value) => walk_value(value, visit),
        }
    }
}

impl Expression {
    /// Whether it is the variable of that name, or a part of it.
    fn lies_in(&self, name: &str) -> bool {
        self.root().is_some_and(|(root, _)| **root == *name)
    }
}

/// The first argument, if this is a call of `push` or its kin.
fn changed_by_call(expression: &Expression) -> Option<&Expression> {
    let Form::Call(call) = &expression.form else { return None };
    Builtin::named(&call.name.text).filter(|it| it.effect() == Effect::ChangesArgument).and(call.arguments.first())
}

fn walk_value(value: &Expression, visit: &mut dyn FnMut(&Expression, bool)) {
    value.walk(&mut |part| visit(part, false));
}

fn walk_statements(statements: &[Statement], visit: &mut dyn FnMut(&Expression, bool)) {
    for statement in statements {
        match statement {
            Statement::Let(_, value) | Statement::Expression(value) | Statement::Return(Some(value), _) => {
                walk_value(value, visit);
            }
            Statement::Assign(target, _, value) => {
                visit(target, true);
                target.form.each_part(&mut |part| walk_value(part, visit));
                walk_value(value, visit);
            }
            Statement::If(branches, otherwise) => {
                for (test, body) in branches {
                    walk_value(test, visit);
                    walk_statements(body, visit);
                }
                walk_statements(otherwise, visit);
            }
            Statement::While(head, body) | Statement::For(_, head, body) => {
                walk_value(head, visit);
                walk_statements(body, visit);
            }
            Statement::Break(_) | Statement::Continue(_) | Statement::Return(None, _) => {}
        }
    }
}
