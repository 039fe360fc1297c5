//! Faults as diagnostics.

use super::check::Conflict;
use super::{Branch, Fault, Grammar, LOOP};
use crate::definition::Definition;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::Limits;

impl Grammar {
    /// One error for each fault.
    pub fn diagnostics(&self, definition: &Definition, _limits: &Limits) -> Vec<Diagnostic> {
        let explain = |fault: &Fault| match fault {
            Fault::Conflict(conflict) => self.explain_conflict(definition, conflict),
            Fault::LeftCycle(calls) => calls.iter().fold(
                Diagnostic::error(Code::LeftRecursion, "left recursion that is not direct"),
                |diagnostic, call| diagnostic.at(&call.site, "is reached before anything is read"),
            ),
            Fault::EmptyRound(rule) => Diagnostic::error(Code::LeftRecursion, "a left-recursive rule can read nothing")
                .at(&rule.site, "this could go round for ever"),
            Fault::EmptyRepetition(site) => Diagnostic::error(Code::LeftRecursion, "a repetition can read nothing")
                .at(site, "this could go round for ever"),
            Fault::Hole(nonterminal, edge) => {
                let name = definition.nonterminals.name(*nonterminal);
                Diagnostic::error(
                    Code::EmptyDecides,
                    format!("a nonterminal with no rules decides a branch of `{name}`"),
                )
                .at(&edge.site, "")
            }
        };
        self.faults.iter().map(explain).collect()
    }

    fn explain_conflict(&self, definition: &Definition, conflict: &Conflict) -> Diagnostic {
        let name = definition.nonterminals.name(conflict.nonterminal);
        let lookahead: Vec<_> = conflict.lookahead.iter().map(|&id| definition.describe_terminal(id)).collect();
        let mut diagnostic =
            Diagnostic::error(Code::Conflict, format!("`{name}` has two ways to go on before {}", lookahead.join(" ")));
        let state = self.automaton(conflict.nonterminal).state(conflict.state);
        for branch in conflict.branches {
            diagnostic = match (branch, &state.ending) {
                (Branch::Edge(index), _) => diagnostic.at(&state.edges[index].site, "it could go on here"),
                (Branch::End, Some(rule)) if conflict.state != LOOP => diagnostic.at(&rule.site, "this rule could end"),
                (Branch::End, _) => diagnostic.note("it could also leave the left recursion"),
            };
        }
        diagnostic
    }
}
