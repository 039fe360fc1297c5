//! What the captures, results and scripts of edition 2 come to once a rule is lowered.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Name, TerminalId};
use crate::diagnostic::Site;
use crate::index::index_type;
use crate::script::{Body, Routine, Snippet};
use crate::value::Value;

index_type! {
    /// A place in the frame of a nonterminal.
    pub(crate) struct Slot;
}

/// Bookkeeping on the way through a rule. Unlike an item, it never parts two alternatives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Note {
    Keep {
        slot: Slot,
        from: Source,
        how: How,
    },
    /// Sets the result.
    Give(Source),
    /// A span begins at the next token. The slot is a hidden one.
    Mark(Slot),
    /// A pattern that may be empty is absent, so `$` is empty.
    NoToken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum How {
    Set,
    /// As text.
    Append,
    /// To a list.
    Push,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// `$`
    Token,
    /// A named group of the last token, which is of this terminal.
    Group(TerminalId, Name),
    /// Takes the result.
    Result,
    /// The source text from that mark through the last token. It is empty if no token was matched since.
    Span(Slot),
    /// The source text from the rule's first token. Only a span that holds a left operand is taken so.
    RuleSpan,
    /// Moves the value out of the slot.
    Slot(Slot),
    Null,
    EmptyText,
    EmptyList,
}

/// A piece of script in a rule or a pattern. Scripts are equal if they say the same about the same slots.
#[derive(Debug)]
pub(crate) struct Script {
    pub role: ScriptRole,
    pub routine: Arc<Routine>,
    /// The slots of the rule's variables that it names. With none, it needs no frame.
    pub slots: Box<[Slot]>,
    pub site: Site,
    pub snippet: Snippet,
}

impl Script {
    pub fn new(snippet: Snippet, routine: Arc<Routine>) -> Script {
        let role = match *snippet.body {
            Body::Statements(_) => ScriptRole::Statements,
            Body::Output(_) => ScriptRole::Output,
            Body::Result(_) => ScriptRole::Result,
            Body::Arguments(_) => ScriptRole::Arguments,
            Body::Guard(_) => ScriptRole::Guard,
        };
        let slots = routine.slots.iter().map(|&slot| Slot::new(slot)).collect();
        Script { role, routine, slots, site: snippet.site.clone(), snippet }
    }
}

impl PartialEq for Script {
    fn eq(&self, other: &Script) -> bool {
        (self.role, &self.slots, &self.snippet) == (other.role, &other.slots, &other.snippet)
    }
}

impl Eq for Script {}

impl Hash for Script {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.role, &self.slots, &self.snippet).hash(hasher);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ScriptRole {
    /// `{ … }`
    Statements,
    /// `<…>`, which `IgnoreOutTerms` covers.
    Output,
    /// `=> …`
    Result,
    /// Of the call that follows.
    Arguments,
    /// Arguments that are just the rule's own parameters, which it never assigns. `kind` takes these before a left operand.
    SameArguments,
    /// `&{ … }`, or the `if { … }` of a pattern. It is never an item.
    Guard,
}

/// The variables of one use of a nonterminal. Slots are only ever added.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    pub first_values: Arc<[Value]>,
    /// By slot. A hidden slot has no name. A name has two slots if two rules begin it with different values.
    pub names: Arc<[Option<Name>]>,
    /// How many of the first slots are filled by the caller.
    pub parameters: usize,
}

impl Frame {
    /// Whether all its variables begin as null.
    pub fn is_blank(&self) -> bool {
        self.parameters == 0 && self.first_values.iter().all(|value| matches!(value, Value::Empty))
    }
}

/// What a capture of an item keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Sort {
    /// Its source text.
    #[default]
    Plain,
    /// What it wrote.
    Writes,
    /// Its result.
    Gives,
}

impl Sort {
    pub fn word(self) -> &'static str {
        match self {
            Sort::Plain => "plain",
            Sort::Writes => "writes",
            Sort::Gives => "gives",
        }
    }
}

/// Whether anything is skipped between the tokens of a nonterminal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Spacing {
    /// As in its caller.
    #[default]
    Inherited,
    Tight,
    Loose,
    /// Tight, and itself skipped wherever white space may be.
    Skip,
}
