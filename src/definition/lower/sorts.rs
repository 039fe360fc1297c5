//! The sort of each part of a rule, given those of the nonterminals.

use super::frame::Variables;
use crate::definition::profile::Traits;
use crate::definition::{Alternative, Definition, Item, Keeps, NonterminalId, Part, PartKind, TerminalId, Written};
use crate::diagnostic::Site;
use crate::script::Snippet;

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub definition: &'a Definition,
    pub variables: &'a Variables,
}

/// How far a search for output goes.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// To the groups of the rule.
    Own,
    /// To nonterminals and embeds too.
    Called,
}

impl Judge<'_> {
    /// Adds what follows from one alternative.
    pub fn add_traits(self, written: &Written, at: usize, traits: &mut Traits) {
        let alternative = &written.alternatives[at];
        traits.gives = traits.gives || self.alternative_gives(alternative);
        traits.spans = traits.spans || !self.is_one_token(&alternative.parts);
        if traits.writer.is_none() {
            traits.writer = self.writer_in(alternative, Reach::Called).cloned();
        }
        traits.is_lowered |= traits.gives || written.classic.is_none();
        alternative.walk(&mut |part| traits.is_lowered |= self.definition.script_of_shape(part).is_some());
    }

    fn traits(&self, nonterminal: NonterminalId) -> &Traits {
        &self.definition.profile(nonterminal).traits
    }

    /// Whether the embed gives, if the terminal is one.
    fn embed(self, terminal: TerminalId) -> Option<bool> {
        self.definition.embed(terminal).map(|embed| self.definition.embeds[embed].gives)
    }

    /// Under a suffix too.
    pub fn gives(self, part: &Part) -> bool {
        match &part.kind {
            PartKind::Item(Item::Terminal(terminal)) => self.embed(terminal.id) == Some(true),
            PartKind::Group(alternatives) => alternatives.iter().any(|it| self.alternative_gives(it)),
            PartKind::Repeat { inner, .. } => self.gives(inner),
            _ => part.called().is_some_and(|called| self.traits(called.id).gives),
        }
    }

    fn alternative_gives(self, alternative: &Alternative) -> bool {
        alternative.result.is_some() || self.passed_on(alternative).is_some()
    }

    /// The place of the part whose result an alternative with no `=>` passes on.
    pub fn passed_on(self, alternative: &Alternative) -> Option<usize> {
        let is_giver = |part: &Part| !matches!(part.kind, PartKind::Repeat { .. }) && self.gives(part);
        alternative.parts.iter().rposition(is_giver).filter(|_| self.writer_in(alternative, Reach::Own).is_none())
    }

    /// Whether it can reach output, be it a part that gives or not.
    pub fn writes(self, part: &Part) -> bool {
        self.writer(part, Reach::Called).is_some()
    }

    fn writer_in(self, alternative: &Alternative, reach: Reach) -> Option<&Site> {
        let in_parts = alternative.parts.iter().find_map(|part| self.writer(part, reach));
        in_parts.or_else(|| alternative.result.as_ref().filter(|result| self.script_writes(result)).map(|it| &it.site))
    }

    fn writer(self, part: &Part, reach: Reach) -> Option<&Site> {
        let callee_writes = |called| reach == Reach::Called && self.traits(called).writer.is_some();
        let writes = match &part.kind {
            PartKind::Item(Item::Terminal(terminal)) => reach == Reach::Called && self.embed(terminal.id).is_some(),
            PartKind::Item(Item::Nonterminal(called)) => callee_writes(called.id),
            PartKind::Item(Item::Error(_)) | PartKind::MaybeEmpty(_) | PartKind::Ahead { .. } => false,
            PartKind::Item(_) => true,
            PartKind::Call(called, arguments) => callee_writes(called.id) || self.script_writes(arguments),
            PartKind::Script(snippet) => self.script_writes(snippet),
            PartKind::Group(alternatives) => return alternatives.iter().find_map(|it| self.writer_in(it, reach)),
            PartKind::Repeat { inner, separator, .. } => {
                return self.writer(inner, reach).or_else(|| self.writer(separator.as_ref()?, reach));
            }
            PartKind::Capture { inner, .. } => return self.writer(inner, reach),
        };
        writes.then_some(&part.site)
    }

    fn script_writes(self, snippet: &Snippet) -> bool {
        self.definition.scripts.can_write(snippet, &self.variables.scope())
    }

    /// Whether `$` is the source text of the parts, once they are passed.
    pub fn is_one_token(self, parts: &[Part]) -> bool {
        let mut reading = parts.iter().filter(|part| !part.reads_nothing());
        let (Some(only), None) = (reading.next(), reading.next()) else { return false };
        match &only.kind {
            PartKind::Group(alternatives) => alternatives.iter().all(|it| self.is_one_token(&it.parts)),
            PartKind::Capture { inner, .. } => self.is_one_token(std::slice::from_ref(inner)),
            _ => match (only.terminal(), only.called()) {
                (Some(terminal), _) => self.embed(terminal.id).is_none(),
                (_, Some(called)) => !self.traits(called.id).spans,
                _ => false,
            },
        }
    }

    /// Whether a result from before the part is still in its register after it.
    pub fn leaves_result(self, part: &Part) -> bool {
        let mut leaves = true;
        part.walk(&mut |part| {
            leaves &= match &part.kind {
                PartKind::Group(alternatives) => alternatives.iter().all(|it| it.result.is_none()),
                PartKind::Capture { keeps, .. } => !matches!(keeps, Keeps::Output { .. }),
                PartKind::Repeat { .. } | PartKind::Ahead { .. } => true,
                _ => part.terminal().is_some_and(|terminal| self.embed(terminal.id).is_none()),
            }
        });
        leaves
    }
}

/// Whether the parts can begin with a call of that nonterminal.
pub(super) fn can_begin_with(parts: &[Part], nonterminal: NonterminalId) -> bool {
    parts.iter().find(|part| !part.reads_nothing()).is_some_and(|first| match &first.kind {
        PartKind::Group(alternatives) => alternatives.iter().any(|it| can_begin_with(&it.parts, nonterminal)),
        PartKind::Repeat { inner, .. } | PartKind::Capture { inner, .. } => {
            can_begin_with(std::slice::from_ref(inner), nonterminal)
        }
        _ => first.called().is_some_and(|called| called.id == nonterminal),
    })
}
