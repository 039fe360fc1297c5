//! Notes what each use of a rule has read, from which coverage works out the alternatives that it took.
//!
//! Rules that begin alike share their states, so no parser knows its alternative. But all of them tell of the tree.

use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};

use super::Machine;
use crate::compile::TraceNote;
use crate::definition::{Name, TerminalId, terminal};

pub(crate) type SharedTally = Arc<Mutex<Tally>>;

/// A child of a node of the tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Child {
    Token(TerminalId),
    Rule(Name),
    /// A look ahead that has held, by the key of its site.
    Look(u64),
}

/// How many embeds, calls of `parse` and `skip` rules are in progress. Each of them has a tree of its own.
type Level = [usize; 4];

#[derive(Debug, Default)]
pub(crate) struct Tally {
    /// For each rule of the outermost language, the children of each of its uses.
    pub uses: HashMap<Name, HashSet<Vec<Child>>>,
    trees: HashMap<Level, OpenRules>,
}

#[derive(Debug, Default)]
struct OpenRules {
    open: Vec<(Name, Vec<Child>)>,
    /// The rule that ended last with no other around it.
    root: Option<Child>,
}

impl OpenRules {
    fn add(&mut self, child: Child) {
        match self.open.last_mut() {
            Some((_, children)) => children.push(child),
            None => self.root = Some(child),
        }
    }

    fn adopt(&mut self, name: &Name) {
        let operand = self.open.last_mut().map_or(self.root.take(), |(_, children)| children.pop());
        self.open.push((name.clone(), operand.into_iter().collect()));
    }
}

impl Tally {
    fn tree(&mut self, level: Level) -> &mut OpenRules {
        self.trees.entry(level).or_default()
    }

    fn leave(&mut self, level: Level) {
        let Some((name, children)) = self.tree(level).open.pop() else { return };
        self.tree(level).add(Child::Rule(name.clone()));
        self.uses.entry(name).or_default().insert(children);
    }

    /// Ends a run. If a script has stopped it, as by `fail`, the rules in progress count with what they have read.
    pub fn end_run(&mut self, was_stopped_by_script: bool) {
        let levels: Vec<Level> = self.trees.keys().copied().filter(|_| was_stopped_by_script).collect();
        for level in levels {
            (0..self.tree(level).open.len()).for_each(|_| self.leave(level));
        }
        self.trees.clear();
    }
}

impl Machine<'_> {
    fn tally(&self, note: impl FnOnce(&mut Tally, Level)) {
        let shared = self.vm.options.tally.as_ref().filter(|_| self.embeds.unit == 0);
        if let Some(Ok(mut tally)) = shared.map(|shared| shared.lock()) {
            let aside = usize::from(self.walk.is_in_aside());
            note(&mut tally, [self.embeds.open.len(), self.readings.open.len(), self.replays.len(), aside]);
        }
    }

    pub(super) fn tally_note(&self, note: &TraceNote) {
        self.tally(|tally, level| match note {
            TraceNote::Step(..) => {}
            TraceNote::Enter(name) => tally.tree(level).open.push((name.clone(), Vec::new())),
            TraceNote::Adopt(name) => tally.tree(level).adopt(name),
            TraceNote::Round(name) => {
                tally.leave(level);
                tally.tree(level).adopt(name);
            }
            TraceNote::Leaf => tally.tree(level).add(Child::Token(self.vm.scanner.token.terminal)),
            TraceNote::Leave => tally.leave(level),
        });
    }

    pub(super) fn tally_look(&self, key: u64) {
        self.tally(|tally, level| tally.tree(level).add(Child::Look(key)));
    }

    /// For a mistake that the innermost use of the rule has caught. That use begins anew.
    pub(super) fn tally_catch(&self, rule: &Name) {
        self.tally(|tally, level| {
            let open = &mut tally.tree(level).open;
            open.truncate(open.iter().rposition(|(name, _)| name == rule).unwrap_or(open.len()));
            open.push((rule.clone(), vec![Child::Token(terminal::ERROR)]));
        });
    }
}
