//! The stack of local languages.
//!
//! ```text
//!               outer[0]        outer[1]        outer[2]        in force
//! dialect       Whole ──copy──▶ Undo ◀───────── Undo ◀───────── changed in place
//! code, lexer   dropped         kept            kept            being built
//! ```
//!
//! One dialect serves a whole run of `Undo` entries, so a stack of any height holds each rule once.

use super::{Built, Draft, MOST_KEPT_EDITS, MOST_KEPT_VERSIONS, Version};
use crate::definition::{Change, Definition};
use crate::diagnostic::Result;
use crate::dialect::DialectUndo;
use crate::parse::Machine;
use crate::vm::Current;

/// Languages this far out give up their code and their lexer, and build them again if the parser comes back.
/// No language this far in is copied, since a tall stack of copies would grow with the square of its height.
const WARM_DEPTH: usize = 32;
/// The share of the limit on memory that ended languages may take while they are kept.
const KEPT_SHARE: usize = 8;
/// The bytes counted for the parts of a definition's tables that one entry in its journal has it copy, and for any change.
const CHANGE_WEIGHT: usize = 4 << 10;
const LOCAL_WEIGHT: usize = 16 << 10;

/// A language that a local one has taken the place of.
pub(super) struct Outer {
    way_back: WayBack,
    built: Option<Box<Built>>,
    /// Where in its trie the language above it is to be kept after its end.
    place: Option<usize>,
    /// The bytes that are counted for the language above it.
    weight: usize,
    /// The bytes that are counted for its own code.
    code_weight: usize,
}

enum WayBack {
    Whole(Box<Current>),
    Undo(Box<DialectUndo>),
}

impl Machine<'_> {
    /// Makes the checked copy the language in force until its end. Returns the steps that it took.
    pub(super) fn adopt_locally(&mut self, copy: Definition, draft: &Draft) -> Result<usize> {
        let is_repeated =
            draft.known.is_some_and(|place| std::mem::replace(&mut self.built.known[place].was_used, true));
        let counted = draft.weight.unsigned_abs();
        let mut weight = LOCAL_WEIGHT + CHANGE_WEIGHT * copy.journal.len().isqrt();
        if is_repeated && self.changes.depth() < WARM_DEPTH {
            let mut dialect = self.vm.current.dialect.clone();
            let (outdated, _) = dialect.update(copy, self.vm.limits)?;
            dialect.definition.file_keywords();
            weight += dialect.weight_beside(&self.vm.current.dialect);
            self.vm.meter.held_by_parser += weight;
            self.begin_version(Version::new(dialect, self.vm.limits), draft.known, counted + weight);
            return Ok(outdated.work + weight / 16);
        }
        let removes = |change: &Change| matches!(change, Change::InstructionRemoved(_));
        if copy.stream.len() > self.vm.current.dialect.stream.len() || copy.journal.iter().any(removes) {
            // Code shares the stream, which could then not change in place.
            self.built.code = None;
            self.warm_outers().filter_map(|outer| outer.built.as_mut()).for_each(|built| built.code = None);
        }
        let (outdated, undo) = self.vm.current.dialect.update(copy, self.vm.limits)?;
        self.vm.current.forget_names();
        self.built.native = Default::default();
        let built = std::mem::replace(&mut self.built, Built::new(&self.vm.current.dialect, self.vm.limits));
        let code_weight = built.code.as_ref().map_or(0, |code| code.weight());
        weight += undo.weight;
        self.vm.meter.held_by_parser += weight + code_weight;
        let way_back = WayBack::Undo(Box::new(undo));
        self.push_outer(Outer { way_back, built: Some(built), place: None, weight: counted + weight, code_weight });
        Ok(outdated.work + weight / 16)
    }

    /// Puts a language in force that has its own dialect. Its `weight` is counted already.
    #[inline]
    pub(super) fn begin_version(&mut self, version: Version, place: Option<usize>, weight: usize) {
        let Version { current, built } = self.put_in_force(version);
        self.push_outer(Outer { way_back: WayBack::Whole(current), built: Some(built), place, weight, code_weight: 0 });
    }

    #[inline]
    fn push_outer(&mut self, outer: Outer) {
        self.changes.outer.push(outer);
        if let Some(cold) = self.changes.outer.iter_mut().nth_back(WARM_DEPTH) {
            (cold.built, cold.place) = (None, None);
            self.vm.meter.release(std::mem::take(&mut cold.code_weight));
        }
    }

    fn warm_outers(&mut self) -> impl Iterator<Item = &mut Outer> {
        self.changes.outer.iter_mut().rev().take(WARM_DEPTH)
    }

    pub(crate) fn end_locals_above(&mut self, depth: usize) -> Result<()> {
        while self.changes.depth() > depth
            && let Some(Outer { way_back, mut built, place, weight, code_weight }) = self.changes.outer.pop()
        {
            self.changes.draft = None;
            match way_back {
                WayBack::Whole(current) => {
                    let built = built.unwrap_or_else(|| Built::new(&current.dialect, self.vm.limits));
                    let ended = self.put_in_force(Version { current, built });
                    if let Some(place) = place {
                        self.built.known[place].result = Some((ended, weight));
                        self.changes.kept_versions += 1;
                        self.changes.kept_weight += weight;
                        self.forget_if_many();
                        continue;
                    }
                }
                WayBack::Undo(undo) => {
                    // Both may share tables with the dialect, which could then not change in place.
                    (self.built.code, self.built.known) = (None, Vec::new());
                    if self.vm.current.dialect.undo(*undo, self.vm.limits)? {
                        built = None;
                        self.warm_outers().for_each(|outer| (outer.built, outer.place) = (None, None));
                    }
                    self.vm.current.forget_names();
                    self.built = built.unwrap_or_else(|| Built::new(&self.vm.current.dialect, self.vm.limits));
                    self.built.forget_sets(&self.vm.current.dialect.lexicon);
                }
            }
            self.vm.meter.release(weight + code_weight);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn forget_if_many(&mut self) {
        if self.changes.kept_versions > MOST_KEPT_VERSIONS
            || self.changes.kept_edits > MOST_KEPT_EDITS
            || self.changes.kept_weight > self.vm.limits.memory / KEPT_SHARE
        {
            self.forget_kept();
        }
    }

    /// Empties every trie. Until then, what was in a trie that has been dropped stays counted.
    pub(super) fn forget_kept(&mut self) {
        (self.changes.kept_versions, self.changes.kept_edits) = (0, 0);
        self.vm.meter.release(std::mem::take(&mut self.changes.kept_weight));
        self.built.known.clear();
        for outer in self.warm_outers() {
            outer.place = None;
            outer.built.iter_mut().for_each(|built| built.known = Vec::new());
        }
    }
}
