//! Scripts that are well formed, and surely not what their writer meant.

use super::{Compiler, MOST_DIAGNOSTICS};
use crate::diagnostic::{Diagnostic, Site};
use crate::script::read::malformed;
use crate::script::tree::{Comparison, Expression, Form, Span};
use crate::script::unused::never_used;
use crate::script::{Builtin, Effect, Effects};

impl Compiler<'_> {
    /// Ends all but that many of the open variables.
    pub fn close_locals(&mut self, kept: usize) {
        for local in self.locals.close(kept).into_iter().filter(|local| !local.name.text.starts_with('_')) {
            let name = &local.name.text;
            if let (true, Some(change)) = (local.is_copy, local.unread_change) {
                self.warn(
                    Diagnostic::warning(format!("this changes nothing: `{name}` is a copy, and is not read again"))
                        .at(&self.site(change), "changed here")
                        .at(&self.site(local.name.span), "a copy of the value")
                        .help("return the changed value and assign it, or change the original by its own name"),
                );
            } else if !local.is_copy && local.read_at.is_none() && self.routine.lints.len() < MOST_DIAGNOSTICS {
                let lint = never_used(format!("the variable `{name}` is never read"));
                self.routine.lints.push(lint.at(&self.site(local.name.span), ""));
            }
        }
    }

    /// For an expression that is a statement.
    pub fn check_has_effect(&mut self, value: &Expression) {
        let help = match &value.form {
            Form::Call(call) => match self.surely_builtin(&call.name.text) {
                // `int` and its kin may be called for their errors alone.
                Some(Builtin::Int | Builtin::Real | Builtin::FromJson | Builtin::Regex) => return,
                Some(builtin) if matches!(builtin.effect(), Effect::Pure | Effect::CallsBack) => {
                    match call.arguments.first().filter(|first| first.root().is_some()) {
                        Some(first) => {
                            let (target, call) = (self.site(first.span).one_line(), self.site(value.span).one_line());
                            format!("`{}` gives a new value; to keep it, write `{target} = {call}`", builtin.name())
                        }
                        None => "assign the value, or write it".into(),
                    }
                }
                _ => return,
            },
            Form::CallValue(..) | Form::And(_) | Form::Or(_) | Form::Choice(..) => return,
            Form::Compare(Comparison::Equal, ..) => "`==` compares; assign with `=`".into(),
            Form::Name(name) if self.variable(name).is_none() => match self.function(name) {
                Some(_) => format!("to call it, write `{name}(…)`"),
                None => return,
            },
            _ => "assign the value or write it; a function gives its result with `return`, and a rule with `=>`".into(),
        };
        self.warn(
            Diagnostic::warning("this changes nothing").at(&self.site(value.span), "its value is dropped").help(help),
        );
    }

    /// Warns of `"$x"`, where `x` is a variable.
    pub fn check_for_dollars(&mut self, text: &str, span: Span) {
        if self.is_quoting || !text.contains('$') {
            return;
        }
        let site = self.site(span);
        let written = site.text();
        let found = written.match_indices('$').find_map(|(at, _)| {
            let rest = &written[at + 1..];
            let name = rest.split(|character: char| !character.is_alphanumeric() && character != '_').next()?;
            // `$x$` is a formula.
            let is_meant = written[..at].ends_with('\\') || rest[name.len()..].starts_with('$');
            (!is_meant && self.variable(name).is_some()).then_some((at, name))
        });
        if let Some((at, name)) = found {
            self.warn(
                Diagnostic::warning(format!("`${name}` in a string is text"))
                    .at(&site.part(at..at + 1 + name.len()), "")
                    .help(format!(
                        "for the variable, write `${{{name}}}`; for this text, write `\\${name}` in double quotes"
                    )),
            );
        }
    }

    pub fn warn_of_unknown_type(&mut self, name: &str, span: Span) {
        let meant = match name {
            "string" | "str" => "write `\"text\"`",
            "number" | "integer" | "float" => "a number is `\"int\"` or `\"real\"`",
            "array" | "table" | "object" | "dict" => "write `\"list\"` or `\"map\"`",
            _ => "it gives null, bool, int, real, text, list, map, regex or function",
        };
        self.warn(Diagnostic::warning("`type` never gives this text").at(&self.site(span), "no type").help(meant));
    }

    /// In Lua, `..` joins texts.
    pub fn check_range(&mut self, from: &Expression, until: &Expression) {
        if let Some(text) = [from, until].iter().find(|it| matches!(it.form, Form::Text(_) | Form::Template(_))) {
            let warning =
                Diagnostic::warning("`..` counts from one integer to another").at(&self.site(text.span), "text");
            self.warn(warning.help(r#"join texts with `+`, or write `"${a}${b}"`"#));
        }
    }

    /// A guard may run any number of times, so it must leave no trace.
    pub fn check_guard(&mut self, guard: &Site) {
        let Some(what) = trace_left_by(&self.routine.effects) else { return };
        self.fail(|this| {
            let error = malformed(format!("a guard cannot {what}")).at(guard, "it may run any number of times");
            let is_guilty =
                |id: &&_| trace_left_by(&this.module.effects_with(Effects::default(), &[**id])) == Some(what);
            let culprit =
                this.routine.calls.iter().find(is_guilty).and_then(|id| this.module.function(*id).declaration.as_ref());
            let error = match culprit {
                Some(function) => error.at(&function.name.span.site(&function.site.origin), format!("this can {what}")),
                None => error,
            };
            error.help("do that in a script after the terminal, which runs once for each match")
        });
    }
}

fn trace_left_by(effects: &Effects) -> Option<&'static str> {
    let deeds = [
        (effects.writes || effects.directs_output, "write"),
        (!effects.changes.is_empty(), "assign a global"),
        (effects.steers, "steer the lexer"),
        (effects.changes_language, "change the language"),
        (effects.parses, "use `parse`"),
        (effects.calls_actions, "call an action"),
    ];
    deeds.into_iter().find(|(does, _)| *does).map(|(_, what)| what)
}
