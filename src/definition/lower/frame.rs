//! The variables of a rule, and their slots in the frame of its nonterminal.

use std::sync::Arc;

use indexmap::IndexSet;

use super::sorts::Judge;
use crate::definition::{Definition, Frame, Item, Keeps, Name, NonterminalId, PartKind, Slot, Source, Written};
use crate::persistent;
use crate::script::Scope;
use crate::value::{List, Text, Value};

/// What a variable holds until it is reached. Of two captures into it, the greater decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::definition) enum FirstValue {
    Text,
    Null,
    /// `+=` needs text to append to.
    TextToAppendTo,
    List,
}

/// What makes two uses of a frame the same slot, so that alternatives which begin alike are lowered alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::definition) enum SlotKey {
    Parameter(Name),
    Variable(Name, FirstValue),
    /// For a span that begins after this many terminals and nonterminals, whichever way the rule is taken.
    MarkAfter(usize),
    /// For the result of the item that ends there.
    ResultAfter(usize),
    /// For any other: a hash of the alternative, and a count within it.
    Own(u64, usize),
}

/// The names of the variables of one `::=`.
pub(super) struct Variables {
    names: IndexSet<Name>,
    /// The same for a scope, with numbers that are not yet slots.
    numbered: Vec<(Arc<str>, usize)>,
}

impl Variables {
    pub fn of(written: &Written, definition: &Definition) -> Variables {
        let mut names: IndexSet<Name> = definition.parameters(written.left.id).iter().cloned().collect();
        // These are variables only where they hide nothing, as the rule's own text does not show them.
        let mut borrowed = Vec::new();
        let mut has_actions = false;
        for alternative in &written.alternatives {
            alternative.walk(&mut |part| match &part.kind {
                PartKind::Capture { variable, .. } => drop(names.insert(variable.clone())),
                PartKind::Script(snippet) => names.extend(snippet.lets().map(|(name, _)| Name::new(name))),
                PartKind::Item(Item::Program(program)) => {
                    names.extend(program.iter().flat_map(|instruction| instruction.variables(true)).cloned());
                }
                PartKind::Item(Item::Action(_)) => has_actions = true,
                PartKind::Item(Item::Output(_)) => {
                    borrowed.extend(
                        definition.script_of_shape(part).iter().flat_map(|it| it.names()).map(|(it, _)| Name::new(&it)),
                    );
                }
                _ => match part.terminal().map(|terminal| terminal.id) {
                    Some(terminal) if definition.is_in_place(terminal) => {
                        names.extend(definition.groups_of(terminal).iter().cloned());
                    }
                    Some(terminal) if written.classic.is_none() => {
                        borrowed.extend(definition.groups_of(terminal).iter().cloned());
                    }
                    _ => {}
                },
            });
        }
        if has_actions {
            let set = definition.stream.iter().flat_map(|instruction| instruction.variables(true));
            borrowed.extend(set.filter(|name| written.site.text().contains(&***name)).cloned());
        }
        names.extend(borrowed.into_iter().filter(|name| !definition.is_global(name)));
        let numbered = names.iter().map(|name| Arc::from(&**name)).zip(0..).collect();
        Variables { names, numbered }
    }

    /// A scope that is good only for its names.
    pub fn scope(&self) -> Scope<'_> {
        Scope { variables: &self.numbered, is_last: false }
    }

    pub fn position(&self, name: &Name) -> Option<usize> {
        self.names.get_index_of(name)
    }
}

/// The slots of the variables of one `::=`, in the order of [`Variables`].
pub(super) struct Slots {
    pub by_name: Arc<[(Name, Slot)]>,
    pub for_scripts: Vec<(Arc<str>, usize)>,
}

/// The frame of one nonterminal while slots are added to it.
pub(super) struct FrameBuilder {
    known: Frame,
    slots: persistent::HashMap<SlotKey, Slot>,
    added: Vec<(Option<Name>, Value)>,
}

impl FrameBuilder {
    pub fn of(definition: &Definition, nonterminal: NonterminalId) -> FrameBuilder {
        let (profile, parameters) = (definition.profile(nonterminal), definition.parameters(nonterminal));
        let known = Frame { parameters: parameters.len(), ..profile.frame.clone() };
        let mut builder = FrameBuilder { known, slots: profile.slots.clone(), added: Vec::new() };
        for parameter in parameters {
            builder.slot(SlotKey::Parameter(parameter.clone()));
        }
        builder
    }

    pub fn slot(&mut self, key: SlotKey) -> Slot {
        if let Some(&slot) = self.slots.get(&key) {
            return slot;
        }
        let slot = Slot::new(self.slots.len());
        self.added.push(match &key {
            SlotKey::Variable(name, FirstValue::List) => (Some(name.clone()), Value::List(List::EMPTY)),
            SlotKey::Variable(name, FirstValue::Null) | SlotKey::Parameter(name) => (Some(name.clone()), Value::Empty),
            SlotKey::Variable(name, _) => (Some(name.clone()), Value::Id(Text::EMPTY)),
            _ => (None, Value::Empty),
        });
        self.slots.insert(key, slot);
        slot
    }

    pub fn is_parameter(&self, slot: Slot) -> bool {
        slot.index() < self.known.parameters
    }

    /// Whether a slot that nothing has changed holds what this source gives.
    pub fn begins_as(&self, slot: Slot, source: &Source) -> bool {
        let known = &self.known.first_values;
        let value = known.get(slot.index()).unwrap_or_else(|| &self.added[slot.index() - known.len()].1);
        let is_same = matches!(
            (value, source),
            (Value::Empty, Source::Null) | (Value::Id(_), Source::EmptyText) | (Value::List(_), Source::EmptyList)
        );
        is_same && !self.is_parameter(slot)
    }

    pub fn slots(&mut self, written: &Written, judge: &Judge<'_>) -> Slots {
        let names = &judge.variables.names;
        let mut first_values = vec![FirstValue::Text; names.len()];
        for alternative in &written.alternatives {
            alternative.walk(&mut |part| {
                let PartKind::Capture { variable, keeps, inner } = &part.kind else { return };
                let first = match keeps {
                    Keeps::Member => FirstValue::List,
                    Keeps::More => FirstValue::TextToAppendTo,
                    Keeps::Value if judge.gives(inner) => FirstValue::Null,
                    _ => FirstValue::Text,
                };
                if let Some(at) = names.get_index_of(variable) {
                    first_values[at] = first_values[at].max(first);
                }
            });
        }
        let slot_of = |(at, (name, first)): (usize, (&Name, FirstValue))| {
            let key = match first {
                _ if at < self.known.parameters => SlotKey::Parameter(name.clone()),
                FirstValue::TextToAppendTo => SlotKey::Variable(name.clone(), FirstValue::Text),
                _ => SlotKey::Variable(name.clone(), first),
            };
            (name.clone(), self.slot(key))
        };
        let by_name: Arc<[_]> = names.iter().zip(first_values).enumerate().map(slot_of).collect();
        let for_scripts = by_name.iter().map(|(name, slot)| (Arc::from(&**name), slot.index())).collect();
        Slots { by_name, for_scripts }
    }

    pub fn store(self, definition: &mut Definition, nonterminal: NonterminalId) {
        if self.added.is_empty() {
            return;
        }
        let (names, values): (Vec<_>, Vec<_>) = self.added.into_iter().unzip();
        let profile = definition.profile_mut(nonterminal);
        profile.slots = self.slots;
        profile.frame = Frame {
            first_values: self.known.first_values.iter().cloned().chain(values).collect(),
            names: self.known.names.iter().cloned().chain(names).collect(),
            parameters: self.known.parameters,
        };
    }
}
