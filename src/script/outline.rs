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
        let is_named = |target: &Expression| target.root().is_some_and(|(root, _)| **root == *name);
        let changes =
            |call: &Call| Builtin::named(&call.name.text).is_some_and(|it| it.effect() == Effect::ChangesArgument);
        let mut assigns = self.lets().any(|(declared, _)| **declared == *name);
        self.walk(&mut |expression, is_target| {
            assigns |= match &expression.form {
                Form::Call(call) if changes(call) => call.arguments.first().is_some_and(is_named),
                _ => is_target && is_named(expression),
            }
        });
        assigns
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
