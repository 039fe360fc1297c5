//! What a piece of script can do, by itself or through the functions that it can reach.

use super::{Builtin, Effect};

/// A set of globals, which may hold more than was put in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct GlobalSet(u128);

impl GlobalSet {
    pub fn of(global: usize) -> GlobalSet {
        GlobalSet(1 << (global % u128::BITS as usize))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn meets(self, other: GlobalSet) -> bool {
        self.0 & other.0 != 0
    }
}

impl std::ops::BitOrAssign for GlobalSet {
    fn bitor_assign(&mut self, other: GlobalSet) {
        self.0 |= other.0;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Effects {
    /// It is an output item, or can reach `write` or `print`.
    pub writes: bool,
    /// `indent`, `dedent` or `open`.
    pub directs_output: bool,
    /// `unread`, or a change of mode.
    pub steers: bool,
    pub changes_language: bool,
    pub parses: bool,
    pub calls_actions: bool,
    /// `$`, `line()` or `column()`.
    pub reads_token: bool,
    pub reads: GlobalSet,
    pub changes: GlobalSet,
    /// A bit for each number of arguments with which it calls a function that is a value.
    pub(super) calls_values: u8,
}

impl Effects {
    pub(super) fn of_builtin(builtin: Builtin) -> Effects {
        let mut effects = Effects::default();
        match builtin.effect() {
            Effect::Writes => effects.writes = true,
            Effect::Indents | Effect::OpensFile => effects.directs_output = true,
            Effect::Steers => effects.steers = true,
            Effect::ChangesLanguage => effects.changes_language = true,
            Effect::Parses => effects.parses = true,
            Effect::CallsAction => effects.calls_actions = true,
            Effect::ReadsPlace => effects.reads_token = true,
            Effect::Pure
            | Effect::ReadsRun
            | Effect::CallsBack
            | Effect::ChangesArgument
            | Effect::Reports
            | Effect::ReadsFile => {}
        }
        effects
    }

    /// For one that is called as a value, with arguments that are not known.
    pub(super) fn of_builtin_value(builtin: Builtin) -> Effects {
        let calls_values = if builtin.effect() == Effect::CallsBack { Effects::arity_bit(1) } else { 0 };
        Effects { calls_values, ..Effects::of_builtin(builtin) }
    }

    /// The bit of `calls_values` for that many arguments.
    pub(super) fn arity_bit(arguments: usize) -> u8 {
        1 << arguments.min(u8::BITS as usize - 1)
    }

    /// Whether it may hand a request to the parser, and so may lead to any other script.
    pub fn suspends(&self) -> bool {
        self.steers || self.changes_language || self.parses || self.calls_actions
    }

    /// Adds what `other` can do, and says whether any of that is new.
    pub fn add(&mut self, other: &Effects) -> bool {
        let before = *self;
        self.writes |= other.writes;
        self.directs_output |= other.directs_output;
        self.steers |= other.steers;
        self.changes_language |= other.changes_language;
        self.parses |= other.parses;
        self.calls_actions |= other.calls_actions;
        self.reads_token |= other.reads_token;
        self.reads |= other.reads;
        self.changes |= other.changes;
        self.calls_values |= other.calls_values;
        *self != before
    }
}
