//! What holds for a nonterminal as a whole: its sort, its spacing and its frame.

use std::sync::LazyLock;

use super::{Definition, Frame, NonterminalId, Sort, Spacing};
use crate::diagnostic::Site;

#[derive(Clone, Debug, Default)]
pub(super) struct Profile {
    pub frame: Frame,
    pub spacing: Spacing,
    pub gives: bool,
    /// The item by which it can reach output.
    pub writer: Option<Site>,
}

static BLANK: LazyLock<Profile> = LazyLock::new(Profile::default);

impl Definition {
    pub(super) fn profile(&self, nonterminal: NonterminalId) -> &Profile {
        self.profiles.get(&nonterminal).unwrap_or(&BLANK)
    }

    pub fn frame(&self, nonterminal: NonterminalId) -> &Frame {
        &self.profile(nonterminal).frame
    }

    pub fn spacing(&self, nonterminal: NonterminalId) -> Spacing {
        self.profile(nonterminal).spacing
    }

    pub fn has_tight_rules(&self) -> bool {
        self.profiles.values().any(|profile| profile.spacing == Spacing::Tight)
    }

    /// In a language with no rule of edition 2, sorts are not worked out and all are plain.
    pub fn sort(&self, nonterminal: NonterminalId) -> Sort {
        match self.profile(nonterminal) {
            Profile { gives: true, .. } => Sort::Gives,
            Profile { writer: Some(_), .. } => Sort::Writes,
            _ => Sort::Plain,
        }
    }

    /// The item by which the nonterminal can reach output, also if it gives.
    pub fn writer(&self, nonterminal: NonterminalId) -> Option<&Site> {
        self.profile(nonterminal).writer.as_ref()
    }

    /// In the order of the text.
    pub fn skip_rules(&self) -> impl Iterator<Item = NonterminalId> {
        self.entries.iter().map(|entry| entry.id).filter(|&id| self.spacing(id) == Spacing::Skip)
    }
}
