//! Names, and the four spaces that they live in.

use std::hash::{BuildHasher, Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use crate::diagnostic::Site;
use crate::index::{Index, index_type};
use crate::persistent;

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

// A name's number in its space holds in every language that is made from this one by edits.
index_type! {
    pub(crate) struct TerminalId;
    pub(crate) struct NonterminalId;
    pub(crate) struct OutputId;
    pub(crate) struct ActionId;
    /// A number in any space, for code that treats the spaces alike. A [`Space`] goes with it.
    pub(crate) struct NameId;
}

/// The number of a name.
pub(crate) trait NameIndex: Index {
    /// The space that the type stands for, if it stands for one.
    const SPACE: Option<Space>;

    fn untyped(self) -> NameId {
        NameId::new(self.index())
    }

    fn typed(space: Space, id: NameId) -> Self {
        debug_assert!(Self::SPACE.is_none_or(|own| own == space), "{space:?} taken for {:?}", Self::SPACE);
        Self::new(id.index())
    }
}

impl NameIndex for TerminalId {
    const SPACE: Option<Space> = Some(Space::Terminal);
}

impl NameIndex for NonterminalId {
    const SPACE: Option<Space> = Some(Space::Nonterminal);
}

impl NameIndex for OutputId {
    const SPACE: Option<Space> = Some(Space::Output);
}

impl NameIndex for ActionId {
    const SPACE: Option<Space> = Some(Space::Action);
}

impl NameIndex for NameId {
    const SPACE: Option<Space> = None;
}

/// A name with its number. It compares by name, which holds across unrelated changes too.
#[derive(Clone, Debug)]
pub(crate) struct Named<I> {
    pub id: I,
    pub name: Name,
}

impl Named<NameId> {
    pub fn typed<I: NameIndex>(self, space: Space) -> Named<I> {
        Named { id: I::typed(space, self.id), name: self.name }
    }
}

impl<I: NameIndex> Named<I> {
    pub fn untyped(&self) -> Named<NameId> {
        Named { id: self.id.untyped(), name: self.name.clone() }
    }
}

impl<I> PartialEq for Named<I> {
    fn eq(&self, other: &Named<I>) -> bool {
        self.name == other.name
    }
}

impl<I> Eq for Named<I> {}

impl<I> Hash for Named<I> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

/// Terminals that every language has. The terminals that it names are numbered after them.
pub(crate) mod terminal {
    use super::TerminalId;

    /// The end of input. The terminal that `EofName` names is read as this one.
    pub const END: TerminalId = TerminalId::new(0);
    /// Text that cannot be scanned. It matches nothing.
    pub const BAD: TerminalId = TerminalId::new(1);
    /// Stands for a nonterminal with no rules. It never occurs.
    pub const HOLE: TerminalId = TerminalId::new(2);
    /// What an alternative that begins with `error` reads. Only a mistake in the source makes one.
    pub const ERROR: TerminalId = TerminalId::new(3);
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
pub(crate) struct NameTable {
    pub(super) ids: persistent::HashMap<Name, NameId>,
    pub(super) entries: imbl::Vector<Entry>,
    /// Whether a definition declares its name, as when the section is left out.
    pub implicit: bool,
}

impl NameTable {
    /// One more than the highest number.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn entry(&self, id: NameId) -> &Entry {
        &self.entries[id.index()]
    }

    pub fn name(&self, id: NameId) -> &Name {
        &self.entry(id).name
    }

    pub fn is_declared(&self, id: NameId) -> bool {
        self.entry(id).standing == Standing::Declared
    }

    /// A name in any standing.
    pub fn known(&self, name: &Name) -> Option<Named<NameId>> {
        self.ids.get_key_value(name).map(|(name, &id)| Named { id, name: name.clone() })
    }

    /// The number of a declared name.
    pub fn find(&self, name: &Name) -> Option<NameId> {
        self.ids.get(name).copied().filter(|&id| self.is_declared(id))
    }

    /// The declared names in their order, without the built-in terminals.
    pub fn declared(&self) -> impl Iterator<Item = (NameId, &Entry)> {
        let all = NameId::all(self.count()).zip(&self.entries);
        all.filter(|(_, entry)| entry.standing == Standing::Declared && entry.site.is_some())
    }
}

/// A [`NameTable`] that takes and gives only the numbers of its own space.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names<I> {
    pub(super) table: NameTable,
    space: PhantomData<I>,
}

impl<I: NameIndex> Names<I> {
    pub fn count(&self) -> usize {
        self.table.count()
    }

    pub fn entry(&self, id: I) -> &Entry {
        self.table.entry(id.untyped())
    }

    pub fn name(&self, id: I) -> &Name {
        self.table.name(id.untyped())
    }

    pub fn is_declared(&self, id: I) -> bool {
        self.table.is_declared(id.untyped())
    }

    pub fn known(&self, name: &Name) -> Option<Named<I>> {
        self.table.known(name).map(|Named { id, name }| Named { id: I::new(id.index()), name })
    }

    pub fn find(&self, name: &Name) -> Option<I> {
        self.table.find(name).map(|id| I::new(id.index()))
    }

    pub fn declared(&self) -> impl Iterator<Item = (I, &Entry)> {
        self.table.declared().map(|(id, entry)| (I::new(id.index()), entry))
    }
}

impl<I> std::ops::Deref for Names<I> {
    type Target = NameTable;

    fn deref(&self) -> &NameTable {
        &self.table
    }
}
