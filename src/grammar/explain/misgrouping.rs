//! The message for an operand that `kind` would group wrongly.

use super::Explainer;
use crate::definition::{Definition, Edition};
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::Grammar;
use crate::grammar::levels::Misgrouping;
use crate::limits::Limits;

impl Grammar {
    /// Edition 1 keeps the grouping that it always had, and is only warned.
    pub fn warnings(&self, definition: &Definition, limits: &Limits) -> Vec<Diagnostic> {
        if definition.settings.edition == Edition::Second {
            return Vec::new();
        }
        let explainer = Explainer { grammar: self, definition, limits: limits.clone() };
        self.misgroupings(definition).take(super::MOST_SHOWN).map(|found| explainer.misgrouping(&found)).collect()
    }
}

impl Explainer<'_> {
    pub(super) fn misgrouping(&self, found: &Misgrouping) -> Diagnostic {
        let &Misgrouping { caller, ref call, called, operand, operator, ref level } = found;
        let (name, operator) = (self.name(operand), self.definition.describe_terminal(operator));
        let Some(level) = level else {
            let error = Diagnostic::error(Code::Conflict, format!("`{name}` has two ways to go on before {operator}"))
                .at(call, format!("{operator} can follow this, or go on with `{name}` inside it"))
                .note("a level settles only how the operators of one expression group")
                .help("`Extended = Yes` settles this, by always preferring the longer rule");
            return self.with_details(error, operand, call);
        };
        let (label, cure) = match () {
            _ if caller != operand => (
                format!("this takes in {operator}, whatever the levels say"),
                format!("write this rule in place in `{name}`, and end it in `{}`", self.call(operand)),
            ),
            _ if called != operand => (
                format!("this stands for `{name}`, and takes in {operator} whatever the levels say"),
                format!("write `{}` in its place", self.call(operand)),
            ),
            _ => (
                format!("the level does not decide whether this takes in {operator}"),
                "begin the rule with a terminal of that level, on a `prefix` line if no operand is before it".into(),
            ),
        };
        let message = format!("a level does not reach the last operand of a rule of `{}`", self.name(caller));
        let warning = Diagnostic::warning(message).at(call, label).at(level, "the level of that rule").help(cure);
        match self.definition.settings.edition {
            Edition::First => warning.note("a level holds only for a last operand that is the rule's own nonterminal"),
            Edition::Second => {
                let error = warning.with_code(Code::Conflict).note("`Parser = lr` heeds the level of any rule");
                self.with_details(error, caller, call)
            }
        }
    }
}
