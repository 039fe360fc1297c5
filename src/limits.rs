//! The bounds on a load and a run, and the error for passing one.

use crate::diagnostic::{Code, Diagnostic};

/// Bounds on what a langfile or a source may use. Passing one is [`Code::Limit`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Entries on the parser's stack.
    pub depth: usize,
    /// Values on the stack.
    pub stack: usize,
    /// Nested `call` instructions.
    pub calls: usize,
    /// Nested local languages, or embedded ones.
    pub nesting: usize,
    /// Steps in a row that read no input.
    pub steps: usize,
    /// Bytes in one token, value or `spaces`.
    pub text: usize,
    /// Bytes in one langfile.
    pub langfile: usize,
    /// Steps to analyse a grammar or to compile its patterns.
    pub work: usize,
    /// Bytes held at one time in values, tables, captures and changes of language.
    pub memory: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            depth: 10_000_000,
            stack: 10_000_000,
            calls: 100_000,
            nesting: 10_000,
            steps: 100_000_000,
            text: 256 << 20,
            langfile: 16 << 20,
            work: 100_000_000,
            memory: 640 << 20,
        }
    }
}

/// One field of [`Limits`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    Depth,
    Stack,
    Calls,
    Nesting,
    Steps,
    Text,
    Langfile,
    Work,
    Memory,
}

impl Limits {
    #[cold]
    pub(crate) fn passed(&self, limit: Limit) -> Diagnostic {
        let (value, what, flag) = match limit {
            Limit::Depth => (self.depth, "levels of parser depth", "depth"),
            Limit::Stack => (self.stack, "values on the stack", "stack"),
            Limit::Calls => (self.calls, "nested calls", "calls"),
            Limit::Nesting => (self.nesting, "nested local or embedded languages", "nesting"),
            Limit::Steps => (self.steps, "steps with no input read", "steps"),
            Limit::Text => (self.text, "bytes in one token or value", "text"),
            Limit::Langfile => (self.langfile, "bytes in a langfile", "langfile"),
            Limit::Work => (self.work, "steps of work on a grammar or its patterns", "work"),
            Limit::Memory => (self.memory, "bytes held in values, tables, captures and changes", "memory"),
        };
        Diagnostic::error(Code::Limit, format!("the limit of {value} {what} was passed"))
            .help(format!("if that is intended, raise the limit with `--max-{flag}`"))
    }
}

/// Counts the steps of one analysis against [`Limits::work`].
pub(crate) struct Budget<'a> {
    limits: &'a Limits,
    spent: usize,
}

impl<'a> Budget<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Budget { limits, spent: 0 }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Diagnostic> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent > self.limits.work { Err(self.limits.passed(Limit::Work)) } else { Ok(()) }
    }

    pub(crate) fn spent(&self) -> usize {
        self.spent
    }
}
