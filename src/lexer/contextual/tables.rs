//! What a language says about its tokens beyond what both lexers need. Runs share it.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use regex_syntax::hir::Hir;

use super::literals::Literals;
use super::sets::{Expected, TerminalSet};
use crate::definition::{Change, Definition, NonterminalId, ParserKind, Pattern, TerminalId, terminal};
use crate::grammar::{Edge, Grammar, LOOP, Label, PLAIN, Reads};
use crate::lexer::regex::{self, Order, Regexes};
use crate::text::ByteSet;

/// Past this many, the shared automata are dropped, so that patterns that runs have added do not pile up.
const MOST_SHARED: usize = 1024;

/// Expressions by their addresses, which the value keeps alive.
type Shared = HashMap<(Box<[usize]>, Order), Arc<Regexes>>;

#[derive(Clone, Default)]
pub(crate) struct Tables {
    pub(super) literals: Arc<Literals>,
    /// The first bytes of each pattern.
    pub(super) initials: Arc<Vec<ByteSet>>,
    /// The literal `"\n"`. A language that has it skips no line end.
    pub line_end: Option<TerminalId>,
    /// The terminals that begin a `skip` rule, and those of them that are a whole one with no effects.
    openers: TerminalSet,
    dropped: TerminalSet,
    /// Whether a `skip` rule is more than one such terminal.
    pub has_skip_rules: bool,
    /// The `skip` rules that can write or run something, and whether there are any.
    with_items: Vec<NonterminalId>,
    pub has_skip_effects: bool,
    pub has_tight_rules: bool,
    shared: Arc<Mutex<Shared>>,
}

/// Why a terminal takes part in a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Expected,
    Doubtful,
    /// It is skipped.
    Dropped,
    /// It begins a `skip` rule, which the parser has to read.
    Opener,
}

impl Tables {
    /// `has_layout` says that indentation makes the line ends, which are then no literal.
    pub fn new(definition: &Definition, has_layout: bool) -> Tables {
        let (settings, mut literals) = (&definition.settings, Literals::new(definition));
        for (text, named) in [(" ", &settings.space), ("\t", &settings.tab), ("\n", &settings.new_line)] {
            if let Some(named) = named {
                literals.set(settings, text, Some(definition.canonical(named.id)));
            }
        }
        if has_layout {
            literals.set(settings, "\n", None);
        }
        let line_end = literals.single(b'\n');
        Tables { literals: Arc::new(literals), line_end, ..Tables::default() }
    }

    pub fn follow(&mut self, definition: &Definition, change: &Change, has_layout: bool) {
        let (text, terminal) = match change {
            Change::KeywordAdded(shape) => (&shape.text, Some(shape.terminal.id)),
            Change::KeywordRemoved(text) => (text, None),
            Change::Symbol(text, _) if has_layout && &**text == "\n" => return,
            Change::Symbol(text, terminal) => (text, *terminal),
            _ => return,
        };
        Arc::make_mut(&mut self.literals).set(&definition.settings, text, terminal.map(|id| definition.canonical(id)));
        self.line_end = self.literals.single(b'\n');
    }

    /// The first `kept` patterns are those that it has already.
    pub fn take_patterns(&mut self, patterns: &[Arc<Pattern>], kept: usize) {
        let initials = Arc::make_mut(&mut self.initials);
        initials.truncate(kept);
        initials.extend(patterns[initials.len()..].iter().map(|pattern| regex::initials([&*pattern.regex])));
    }

    pub fn take_skip_rules(&mut self, definition: &Definition, grammar: &Grammar) {
        let (mut openers, mut dropped) = (TerminalSet::default(), TerminalSet::default());
        let is_item = |edge: &&Edge| grammar.reads(edge) == Reads::Nothing && matches!(edge.label, Label::Item(_));
        let has_items = |&rule: &NonterminalId| grammar.edges_reached_from(rule).iter().any(is_item);
        self.with_items = definition.skip_rules().filter(has_items).collect();
        self.has_skip_effects = !self.with_items.is_empty();
        // `peg` reads them itself.
        for rule in definition.skip_rules().filter(|_| definition.settings.parser != ParserKind::Peg) {
            let automaton = grammar.automaton(rule);
            let is_bare = |state| automaton.state(state).edges.is_empty();
            for edge in &automaton.state(PLAIN).edges {
                match grammar.reads(edge) {
                    Reads::Terminal(only) if is_bare(edge.to) && is_bare(LOOP) => dropped.insert(only),
                    _ => {
                        let first = grammar.first(rule).iter();
                        first.filter(|&id| grammar.begins_with(rule, edge, id)).for_each(|id| openers.insert(id));
                    }
                }
            }
        }
        dropped.subtract(&openers);
        self.has_tight_rules = definition.has_tight_rules();
        (self.has_skip_rules, self.openers, self.dropped) = (!openers.is_empty(), openers, dropped);
    }

    pub fn opens_skip_rule(&self, terminal: TerminalId) -> bool {
        self.openers.contains(terminal)
    }

    pub fn has_items(&self, skip_rule: NonterminalId) -> bool {
        self.with_items.contains(&skip_rule)
    }

    pub fn weight_beside(&self, other: &Tables) -> usize {
        if Arc::ptr_eq(&self.literals, &other.literals) { 0 } else { self.literals.weight() }
    }

    #[inline]
    pub(super) fn role(&self, set: &Expected, terminal: TerminalId) -> Option<Role> {
        match () {
            _ if set.contains(terminal) => Some(Role::Expected),
            _ if set.doubtful.contains(terminal) => Some(Role::Doubtful),
            _ if self.dropped.contains(terminal) && set.skips() => Some(Role::Dropped),
            _ if self.openers.contains(terminal) && set.skips() => Some(Role::Opener),
            _ => None,
        }
    }

    /// Whether the terminal is skipped, or begins what is, where it is not expected.
    pub fn may_skip(&self, terminal: TerminalId) -> bool {
        terminal != terminal::END && (self.dropped.contains(terminal) || self.openers.contains(terminal))
    }

    /// The expressions as one automaton, which is compiled once for all runs.
    pub(super) fn regexes(&self, expressions: &[&Arc<Hir>], order: Order) -> Arc<Regexes> {
        let mut shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        if shared.len() > MOST_SHARED {
            shared.clear();
        }
        let addresses = expressions.iter().map(|&hir| Arc::as_ptr(hir).addr()).collect();
        let build = || Arc::new(Regexes::new(expressions.iter().copied(), order));
        shared.entry((addresses, order)).or_insert_with(build).clone()
    }
}
