//! A compiled piece of script.

use std::ops::Range;
use std::sync::Arc;

use super::op::{FunctionId, GlobalId, Op, Operand, Path};
use super::tree::Span;
use super::{Effects, HostFunction, Idiom};
use crate::diagnostic::{Diagnostic, Origin, Site};
use crate::value::{Callee, Filter, Key, Value};

/// A snippet, a function, or the first value of a global. What a call reads comes first, to share a line of the cache.
#[derive(Debug, Default)]
#[repr(C)]
pub(crate) struct Routine {
    pub ops: Vec<Op>,
    /// How many slots it needs.
    pub size: usize,
    pub parameters: usize,
    /// The steps that a call of it counts as.
    pub cost: isize,
    /// Of a function that does no more than return its one argument through this.
    pub only_filter: Option<Filter>,
    pub constants: Vec<Value>,
    pub keys: Vec<Key>,
    pub paths: Vec<Path>,
    pub pieces: Vec<(Operand, Span)>,
    pub literals: Vec<u8>,
    pub shapes: Vec<Box<[Key]>>,
    /// How many globals, and how many variables of its rule, there must be for it.
    pub globals: usize,
    pub variables: usize,
    /// What its ops come to, if that is one common step.
    pub idiom: Option<Idiom>,
    /// Of a function.
    pub name: Option<Arc<str>>,
    /// A function written in Rust has this and no ops.
    pub host: Option<HostFunction>,

    /// By op, a bit for each of the first slots whose value that op or a later one may read.
    pub live: Vec<u64>,
    /// By rising `at`.
    pub loans: Vec<Loan>,

    /// The text that it was read from. The interpreter's own routines have none.
    pub origin: Option<Arc<Origin>>,
    /// By op.
    pub spans: Vec<Span>,
    /// By rising `at`.
    pub lines: Vec<TracedLine>,

    /// For a snippet, through all the functions that it could reach when it was compiled. Else its own.
    pub effects: Effects,
    /// The slots of the rule's variables that it names, in rising order. With none, it needs no frame.
    pub slots: Vec<usize>,
    /// Those of `slots` that it reads.
    pub slots_read: Vec<usize>,
    pub globals_read: Vec<GlobalId>,
    /// Each place where it names a global itself, and not by `earlier`.
    pub global_uses: Vec<GlobalUse>,
    pub calls: Vec<FunctionId>,
    /// The functions that it uses as values.
    pub function_values: Vec<Callee>,
    /// The nonterminals that it names in `parse`, each with the number of arguments for it.
    pub parsed: Vec<(Arc<str>, usize, Site)>,
    /// Traps, to be shown at load.
    pub warnings: Vec<Diagnostic>,
    /// What only `--check` shows.
    pub lints: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(crate) struct GlobalUse {
    pub global: GlobalId,
    pub span: Span,
    pub is_change: bool,
}

/// An op that takes a global which is assigned soon after, as in `g = f(g)`. It copies the value instead if one of
/// the functions that run meanwhile can see the global, which a change of language may alter.
#[derive(Debug)]
pub(crate) struct Loan {
    pub at: usize,
    /// Of [`Routine::calls`].
    pub calls: Range<usize>,
}

/// What `--trace` shows before an op: a statement or a condition, and the variables that it reads.
#[derive(Debug)]
pub(crate) struct TracedLine {
    pub at: usize,
    pub span: Span,
    pub reads: Vec<(Span, Operand)>,
}

impl Routine {
    /// Whether it has code, for that many arguments.
    #[inline(always)]
    pub fn takes(&self, arguments: usize) -> bool {
        self.parameters == arguments && !self.ops.is_empty()
    }

    pub(super) fn find_only_filter(&self) -> Option<Filter> {
        let [Op::Filter { filter, to, from: argument, .. }, Op::Return { from }, ..] = self.ops[..] else {
            return None;
        };
        (self.parameters == 1 && argument == Operand::slot(0) && to == from && to.is_slot()).then_some(filter)
    }

    pub fn site(&self, span: Span) -> Option<Site> {
        self.origin.as_ref().map(|origin| span.site(origin))
    }
}
