//! What a load must know of a `[Script]` whose bodies it does not read. The build makes one for each bundled langfile.

use std::ops::Range;

use super::tree::{Lifetime, Span};

#[derive(Debug, Default)]
pub(crate) struct Digest {
    /// The bytes of the file from the line of the first declaration to the end of that of the last. All spans count
    /// from its start.
    pub section: Range<usize>,
    pub entries: &'static [Entry],
    pub mentions: &'static [Mention],
}

/// One declaration.
#[derive(Debug)]
pub(crate) struct Entry {
    pub name: Symbol,
    pub span: Span,
    pub lifetime: Lifetime,
    /// A global has none.
    pub parameters: Option<u8>,
    /// Its part of [`Digest::mentions`].
    pub mentions: Range<u16>,
}

/// A name where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol {
    /// The same wherever a digest has this name.
    pub number: u16,
    pub span: Span,
}

/// What a body does that can matter outside it. The names are no locals, and mean what the whole language makes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mention {
    /// `$`
    Token,
    Read(Symbol),
    Change(Symbol),
    /// With that many arguments.
    Call(Symbol, u8),
    CallOfValue(u8),
    /// A local of that name is called, which leads to the function if it holds none.
    Fallback(Symbol),
    /// The last argument of `sort` or `replace`, and whether a function that a global holds would be called.
    Callback(Symbol, bool),
    /// `earlier.NAME`
    Earlier(Symbol),
    /// The nonterminal in a `parse`, and the number of arguments for it.
    Parse(Symbol, u8),
}
