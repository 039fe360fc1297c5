//! What `--check` says about names that no script uses.

use super::op::{FunctionId, GlobalId};
use super::{Module, Routine};
use crate::diagnostic::Diagnostic;
use crate::value::Callee;

impl Module {
    /// The globals and functions that none of these snippets can reach, and the unused variables of all scripts.
    pub fn unused<'r>(&self, snippets: impl IntoIterator<Item = &'r Routine>) -> Vec<Diagnostic> {
        let mut is_used = vec![false; self.functions().len()];
        let (mut lints, mut pending) = (Vec::new(), Vec::new());
        for snippet in snippets {
            lints.extend(snippet.lints.iter().cloned());
            pending.extend(self.used_by(snippet));
        }
        // A first value is worked out even if nothing reads it.
        let first_values = GlobalId::all(self.global_count()).filter_map(|global| self.first_value(global));
        pending.extend(first_values.flat_map(|id| self.used_by(self.routine(id))));
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_used[id.index()], true) {
                pending.extend(self.used_by(self.routine(id)));
            }
        }
        for ((function, routine), is_used) in self.functions().zip(self.routines()).zip(is_used) {
            lints.extend(routine.lints.iter().cloned());
            let unused = function.declaration.as_ref().filter(|it| !is_used && !it.name.text.starts_with('_'));
            lints.extend(unused.map(|declaration| {
                let name = &declaration.name;
                let message = match declaration.parameters() {
                    None => format!("the global `{}` is never read", name.text),
                    Some(_) => format!("the function `{}` is never called", name.text),
                };
                never_used(message).at(&name.span.site(&declaration.site.origin), "")
            }));
        }
        lints
    }

    fn used_by<'m>(&'m self, routine: &'m Routine) -> impl Iterator<Item = FunctionId> + 'm {
        let values = routine.function_values.iter().filter_map(|callee| match callee {
            Callee::Script(number) => Some(FunctionId::new(*number as usize)),
            Callee::Builtin(_) => None,
        });
        let globals = routine.globals_read.iter().filter_map(|global| self.first_value(*global));
        routine.calls.iter().copied().chain(values).chain(globals)
    }
}

pub(super) fn never_used(message: String) -> Diagnostic {
    Diagnostic::warning(message).help("remove it, or begin its name with `_`")
}
