//! The message for a conflict.

use super::example::Example;
use super::{Explainer, listed};
use crate::definition::{TerminalId, abridged, terminal};
use crate::diagnostic::{Code, Diagnostic, Site};
use crate::grammar::check::Conflict;
use crate::grammar::{Branch, LOOP, Reads};

impl Explainer<'_> {
    /// `alike` are the conflicts that are only mentioned, as they have the same cause.
    pub(super) fn conflict(&self, conflict: &Conflict, alike: &[&Conflict]) -> Diagnostic {
        let name = self.name(conflict.nonterminal);
        let lookahead: Vec<String> =
            unpadded(&conflict.lookahead).map(|id| self.definition.describe_terminal(id)).collect();
        let message = format!("`{name}` has two ways to go on before {}", lookahead.join(", then "));
        let mut error = Diagnostic::error(Code::Conflict, message);

        let example = self.example(conflict);
        for (side, lead) in self.sides(conflict).into_iter().zip(["one way", "another way"]) {
            let follower = example.as_ref().and_then(|example| example.followers[side]);
            error = self.marking(error, conflict, conflict.branches[side], lead, follower);
        }
        if let Some(example) = &example {
            error = self.noting(error, conflict, example);
        }
        if !alike.is_empty() {
            let place = |it: &&Conflict| format!("`{}` ({})", self.name(it.nonterminal), self.site_of(it).place());
            error =
                error.note(format!("the same lookahead is in doubt in {}", listed(alike.iter().map(place).collect())));
        }
        self.with_details(self.with_cures(error, conflict), conflict.nonterminal, self.site_of(conflict))
    }

    /// The branches in the order to show them: one that a change has added comes first, and a bare end last.
    fn sides(&self, conflict: &Conflict) -> [usize; 2] {
        let rank =
            |side: usize| self.edge(conflict, conflict.branches[side]).map(|it| !it.site.origin.added_at.is_empty());
        if rank(1) > rank(0) { [1, 0] } else { [0, 1] }
    }

    /// The item of the first branch. At most one of the two is a bare end.
    pub(super) fn site_of(&self, conflict: &Conflict) -> &Site {
        let edges = &self.grammar.automaton(conflict.nonterminal).state(conflict.state).edges;
        &self.edge(conflict, conflict.branches[self.sides(conflict)[0]]).unwrap_or(&edges[0]).site
    }

    /// Marks a branch at the point of choice, and the place from which it gets the lookahead.
    fn marking(
        &self,
        mut error: Diagnostic,
        conflict: &Conflict,
        branch: Branch,
        lead: &str,
        follower: Option<&Site>,
    ) -> Diagnostic {
        let (id, first) = (conflict.nonterminal, conflict.lookahead[0]);
        let (name, token) = (self.name(id), self.definition.describe_terminal(first));
        let ending =
            self.grammar.automaton(id).state(conflict.state).ending.as_ref().filter(|_| conflict.state != LOOP);
        match (self.edge(conflict, branch), ending) {
            (Some(edge), _) if self.reads_first(conflict, branch) => {
                let reader = self.first_reader(id, edge, first);
                return match self.grammar.reads(edge) {
                    Reads::Terminal(_) => error.at(&edge.site, format!("{lead}: read it here")),
                    _ if reader.rule.left.id == id => {
                        error.at(&edge.site, format!("{lead}: pass this, then read {token}"))
                    }
                    _ => error
                        .at(&edge.site, format!("{lead}: go on here"))
                        .at(&reader.site, format!("`{}` can begin with {token}", self.name(reader.rule.left.id))),
                };
            }
            (Some(edge), _) => error = error.at(&edge.site, format!("{lead}: end the rule this way, reading nothing")),
            (None, Some(rule)) => {
                let end = rule.site.range.len();
                error = error.at(&rule.site.part(end..end), format!("{lead}: end the rule here"));
            }
            (None, None) => {
                return match follower {
                    Some(site) => error.at(site, format!("{lead}: end `{name}`, as {token} can follow this")),
                    None => error.note(format!("{lead} is to end `{name}`, which {token} can follow")),
                };
            }
        }
        follower.into_iter().fold(error, |error, site| error.at(site, format!("{token} can follow this")))
    }

    fn noting(&self, error: Diagnostic, conflict: &Conflict, example: &Example<'_>) -> Diagnostic {
        let before = example.input.iter().map(|&id| self.sample(id));
        let words: Vec<_> =
            before.chain(["•".into()]).chain(unpadded(&conflict.lookahead).map(|id| self.sample(id))).collect();
        let is_start = self.definition.settings.start.as_ref().is_some_and(|start| start.id == example.entry);
        let from = if is_start { String::new() } else { format!(" from `{}`", self.name(example.entry)) };
        let error = error.note(format!("a shortest input{from} that leads to this choice: {}", words.join(" ")));
        if example.both_can_fit {
            return error;
        }
        let name = self.name(conflict.nonterminal);
        error.note(format!("no one use of `{name}` allows both ways, but what follows any use counts for all of them"))
    }

    /// A terminal as it could stand in a source, or else as it stands in a rule.
    pub(super) fn sample(&self, id: TerminalId) -> String {
        let (definition, settings) = (self.definition, &self.definition.settings);
        let is_visible = |shape: &&str| !shape.chars().any(|it| it.is_whitespace() || it.is_control());
        let unused_word = ["x", "y", "z", "name"].into_iter().find(|word| definition.terminal_of_shape(word).is_none());
        let values = [
            (&settings.ids, unused_word.map(String::from)),
            (&settings.ints, Some("1".into())),
            (&settings.reals, Some(format!("1{}5", settings.decimal_point))),
            (&settings.strings, Some(format!("{0}text{0}", settings.str_delim))),
            (&settings.chars, Some(format!("{0}c{0}", settings.char_delim))),
        ];
        let value = values.into_iter().find(|(kind, _)| kind.terminal() == Some(id)).and_then(|(_, text)| text);
        match definition.shapes_of(id).find(is_visible) {
            _ if id == terminal::END => "(end of input)".into(),
            Some(shape) => abridged(shape),
            None => value.unwrap_or_else(|| definition.terminal_item(id)),
        }
    }
}

/// A lookahead up to its first end of input.
fn unpadded(lookahead: &[TerminalId]) -> impl Iterator<Item = TerminalId> {
    let length = lookahead.iter().position(|&id| id == terminal::END).map_or(lookahead.len(), |end| end + 1);
    lookahead[..length].iter().copied()
}
