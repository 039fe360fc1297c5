//! Names, and the four spaces that they live in.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use crate::diagnostic::Site;

/// Text with its hash worked out once.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Name {
    hash: u64,
    text: Arc<str>,
}

impl Name {
    pub fn new(text: &str) -> Name {
        Name { hash: foldhash::quality::FixedState::default().hash_one(text), text: text.into() }
    }

    /// Stands for the name among the few variables of one rule.
    pub fn key(&self) -> u64 {
        self.hash
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash);
    }
}

impl std::ops::Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.text.fmt(formatter)
    }
}

impl std::fmt::Debug for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.text.fmt(formatter)
    }
}

/// A name's number in its space. It holds in every language that is made from this one by edits.
pub(crate) type Id = u32;

/// A name with its number. It compares by name, which holds across unrelated changes too.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub id: Id,
    pub name: Name,
}

impl PartialEq for Named {
    fn eq(&self, other: &Named) -> bool {
        self.name == other.name
    }
}

impl Eq for Named {}

impl Hash for Named {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

/// Terminals that every language has. The terminals that it names are numbered after them.
pub(crate) mod terminal {
    /// The end of input. The terminal that `EofName` names is read as this one.
    pub const END: super::Id = 0;
    /// Text that cannot be scanned. It matches nothing.
    pub const BAD: super::Id = 1;
    /// Stands for a nonterminal with no rules. It never occurs.
    pub const HOLE: super::Id = 2;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    Terminal,
    Nonterminal,
    Output,
    Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// Used, and waiting for its definition.
    Mentioned,
    Declared,
    Removed,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub name: Name,
    pub standing: Standing,
    /// Its declaration or, until there is one, its first mention. The built-in terminals have none.
    pub site: Option<Site>,
}

/// One name space. A name keeps its number for good, also while it is removed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    pub(super) ids: imbl::HashMap<Name, Id>,
    pub(super) entries: imbl::Vector<Entry>,
    /// Whether a definition declares its name, as when the section is left out.
    pub implicit: bool,
}

impl Names {
    /// One more than the highest number.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn entry(&self, id: Id) -> &Entry {
        &self.entries[id as usize]
    }

    pub fn name(&self, id: Id) -> &Name {
        &self.entry(id).name
    }

    /// The number of a declared name.
    pub fn find(&self, name: &Name) -> Option<Id> {
        self.ids.get(name).copied().filter(|&id| self.entry(id).standing == Standing::Declared)
    }

    /// The declared names in their order, without the built-in terminals.
    pub fn declared(&self) -> impl Iterator<Item = (Id, &Entry)> {
        (0..).zip(&self.entries).filter(|(_, entry)| entry.standing == Standing::Declared && entry.site.is_some())
    }
}
