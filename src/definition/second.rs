//! The edits that only edition 2 makes: written rules, the terminals that they make, and scripts.

use std::sync::Arc;

use super::describe::{LEVEL, script_string};
use super::{Change, Definition, Guard, Item, Name, Named, NonterminalId, Pattern, Rule, Space, TerminalId, Written};
use crate::diagnostic::{Diagnostic, Result, Site};
use crate::persistent;
use crate::script::digest::Digest;
use crate::script::{Builtin, Declaration, Routine, Snippet};

/// The names that every script sees.
const GIVEN: [&str; 3] = ["args", "pass", "earlier"];

#[derive(Clone, Debug, Default)]
pub(super) struct SecondIndex {
    /// The patterns in place and the guarded terminals, with whether each can match empty text.
    pub in_place: persistent::HashMap<TerminalId, bool>,
    guarded: persistent::HashMap<(TerminalId, Snippet), Named<TerminalId>>,
    /// The named groups of each terminal that has any.
    groups: persistent::HashMap<TerminalId, Vec<Name>>,
    /// The literals that have lines in `[Patterns]`, which match in place of their text.
    pub respelt: persistent::HashSet<TerminalId>,
    /// The terminals that only name a level.
    pub levels: persistent::HashSet<TerminalId>,
}

fn unlowered(written: Written) -> Vec<Rule> {
    let written = Arc::new(written);
    (0..written.alternatives.len()).map(|at| Rule::unlowered(&written, at)).collect()
}

impl Definition {
    pub fn add_written(&mut self, written: Written) -> Result<()> {
        self.need_lowering();
        self.add_rules(unlowered(written))
    }

    pub fn remove_written(&mut self, written: Written) -> Result<()> {
        unlowered(written).iter().try_for_each(|rule| self.remove_rule(rule))
    }

    /// Makes these the rules of the nonterminal from the place `from` on.
    pub(super) fn replace_rules(
        &mut self,
        nonterminal: NonterminalId,
        from: usize,
        new: impl ExactSizeIterator<Item = Arc<Rule>>,
    ) {
        let rules = self.rules.entry(nonterminal).or_default();
        // A lowered rule equals the one that it comes from, and takes its place in the index.
        let drops_any = rules.len() != from + new.len();
        while rules.len() > from {
            rules.pop_back().filter(|_| drops_any).and_then(|old| self.index.rules.remove(&old));
        }
        for rule in new {
            rule.body.items(&mut |item, _| self.catches |= matches!(item, Item::Error(_)));
            self.index.rules.insert(rule.clone());
            rules.push_back(rule);
        }
    }

    /// The terminal that stands for the level of this name, and whether it is new.
    pub fn level_named(&mut self, site: &Site) -> (Named<TerminalId>, bool) {
        let level: Named<TerminalId> =
            self.define(Space::Terminal, Name::new(&format!("{LEVEL}{}", site.text())), site);
        let is_new = self.second.levels.insert(level.id).is_none();
        (level, is_new)
    }

    /// Adds the patterns of one terminal that a rule has made.
    pub fn add_in_place(&mut self, patterns: Vec<Pattern>, may_be_empty: bool) {
        for pattern in patterns {
            self.second.in_place.insert(pattern.terminal.id, may_be_empty);
            self.add_pattern(pattern, None);
        }
    }

    pub(super) fn note_groups(&mut self, pattern: &Pattern) {
        for name in pattern.groups.iter() {
            let groups = self.second.groups.entry(pattern.terminal.id).or_default();
            if !groups.contains(name) {
                groups.push(name.clone());
            }
        }
    }

    /// Whether it is a pattern in place, or has a guard.
    /// The terminal that this literal stands for from now on. Only its patterns match it.
    pub fn respelt_literal(&mut self, text: &str, site: &Site) -> Named<TerminalId> {
        self.terminal_of_shape(text).unwrap_or_else(|| {
            let terminal: Named<TerminalId> = self.define(Space::Terminal, Name::new(&script_string(text)), site);
            self.second.respelt.insert(terminal.id);
            terminal
        })
    }

    pub(super) fn known_respelling(&self, text: &str) -> Option<Named<TerminalId>> {
        let respelt = Some(&self.second.respelt).filter(|respelt| !respelt.is_empty())?;
        self.terminals.known(&Name::new(&script_string(text))).filter(|terminal| respelt.contains(&terminal.id))
    }

    pub fn is_in_place(&self, terminal: TerminalId) -> bool {
        self.second.in_place.contains_key(&terminal)
    }

    /// Whether its name is how a rule writes it, quotes or slashes included.
    pub fn is_named_as_written(&self, terminal: TerminalId) -> bool {
        self.is_literal(terminal) || self.is_in_place(terminal) || self.second.respelt.contains(&terminal)
    }

    pub fn may_be_empty(&self, terminal: TerminalId) -> bool {
        self.second.in_place.get(&terminal) == Some(&true)
    }

    pub fn groups_of(&self, terminal: TerminalId) -> &[Name] {
        self.second.groups.get(&terminal).map_or(&[], Vec::as_slice)
    }

    pub fn guarded(&self, unguarded: TerminalId, guard: &Snippet) -> Option<Named<TerminalId>> {
        self.second.guarded.get(&(unguarded, guard.clone())).filter(|terminal| self.is_in_place(terminal.id)).cloned()
    }

    pub fn name_guarded(&mut self, unguarded: TerminalId, guard: Snippet, terminal: Named<TerminalId>) {
        self.second.guarded.insert((unguarded, guard), terminal);
    }

    /// Sorts the patterns from the place `from` on, as their order settles ties.
    pub fn order_patterns<K: Ord>(&mut self, from: usize, key: impl Fn(&Pattern) -> K) {
        if from < self.patterns.len() {
            let mut added: Vec<_> = self.patterns.split_off(from).into_iter().collect();
            added.sort_by_cached_key(|pattern| key(pattern));
            self.patterns.extend(added);
        }
    }

    /// Adds a global or a function. [`Definition::link_scripts`] must follow.
    pub fn declare_script(&mut self, declaration: Declaration) -> Result<()> {
        let name = &declaration.name.text;
        let is_known = self.scripts.declares(name) || Builtin::named(name).is_some();
        self.scripts.declare(declaration)?;
        self.need_lowering();
        // What the rules were compiled against may now do other things.
        if is_known {
            self.lowering.is_outdated = true;
            self.lowering.has_replaced_scripts = true;
        }
        self.lowering.has_new_scripts = true;
        self.journal.push(Change::Programs);
        Ok(())
    }

    /// Adds all the globals and functions of a load from their digests, each with its section.
    pub fn defer_scripts<'s>(&mut self, sections: impl Iterator<Item = (&'static Digest, &'s Site)>) -> Result<()> {
        for (digest, section) in sections {
            digest.declarations(section).try_for_each(|declaration| self.scripts.declare(declaration))?;
            self.need_lowering();
            self.lowering.has_new_scripts = true;
        }
        self.scripts.defer();
        Ok(())
    }

    /// Compiles what was declared, and gives its errors and warnings. `is_whole` says that all of it could be read.
    pub fn link_scripts(&mut self, is_whole: bool) -> Vec<Diagnostic> {
        let found = self.scripts.link();
        self.lowering.is_script_broken = !is_whole;
        if is_whole { found } else { Vec::new() }
    }

    /// The scripts of the rules, and the guards.
    pub fn snippet_routines(&self) -> Vec<&Routine> {
        let guards = self.patterns.iter().filter_map(|pattern| match pattern.guard.as_ref()? {
            Guard::Script(script) => Some(&*script.routine),
            Guard::Action(_) => None,
        });
        let mut routines: Vec<&Routine> = guards.collect();
        for rule in self.rules.values().flatten() {
            rule.body.items(&mut |item, _| {
                if let Item::Script(script) = item {
                    routines.push(&script.routine);
                }
            });
        }
        routines
    }

    /// Some globals or functions could not be read, so mistakes in other scripts are not reported.
    pub fn excuse_scripts(&mut self) {
        self.lowering.is_script_broken = true;
    }

    pub fn is_script_broken(&self) -> bool {
        self.lowering.is_script_broken
    }

    /// Whether it names a parameter or a group of any rule.
    pub fn is_variable(&self, name: &Name) -> bool {
        let mut parameters = self.profiles.values().flat_map(|profile| &profile.parameters);
        parameters.any(|(names, _)| names.contains(name)) || self.second.groups.values().any(|it| it.contains(name))
    }

    /// Whether every script sees a value of this name.
    pub fn is_global(&self, name: &Name) -> bool {
        self.scripts.declares(name) || GIVEN.contains(&&**name)
    }
}
