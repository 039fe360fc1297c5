//! What holds for a nonterminal as a whole: its sort, its spacing, its parameters and its frame.

use std::sync::{Arc, LazyLock};

use super::lower::SlotKey;
use super::{Change, Definition, Frame, Name, Named, NonterminalId, Slot, Sort, Spacing, abridged};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::persistent;

#[derive(Clone, Debug, Default)]
pub(super) struct Profile {
    pub frame: Frame,
    pub slots: persistent::HashMap<SlotKey, Slot>,
    /// With the word that says so.
    pub spacing: Option<(Spacing, Site)>,
    /// With the head that first gave them.
    pub parameters: Option<(Arc<[Name]>, Site)>,
    pub traits: Traits,
    /// Those whose rules call it, or once did.
    pub callers: persistent::HashSet<NonterminalId>,
}

/// What follows from the rules. Adding a rule can only switch these on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Traits {
    pub gives: bool,
    /// The item by which it can reach output.
    pub writer: Option<Site>,
    /// Whether its source text can be other than that of one token.
    pub spans: bool,
    /// Whether its rules of edition 1 are lowered too, so that they fit with the others.
    pub is_lowered: bool,
}

static BLANK: LazyLock<Profile> = LazyLock::new(Profile::default);

impl Definition {
    pub(super) fn profile(&self, nonterminal: NonterminalId) -> &Profile {
        self.profiles.get(&nonterminal).unwrap_or(&BLANK)
    }

    pub(super) fn profile_mut(&mut self, nonterminal: NonterminalId) -> &mut Profile {
        self.profiles.entry(nonterminal).or_default()
    }

    pub fn frame(&self, nonterminal: NonterminalId) -> &Frame {
        &self.profile(nonterminal).frame
    }

    pub fn spacing(&self, nonterminal: NonterminalId) -> Spacing {
        self.profile(nonterminal).spacing.as_ref().map_or(Spacing::Inherited, |(spacing, _)| *spacing)
    }

    pub fn has_tight_rules(&self) -> bool {
        self.profiles.values().any(|profile| matches!(profile.spacing, Some((Spacing::Tight, _))))
    }

    pub fn parameters(&self, nonterminal: NonterminalId) -> &[Name] {
        self.profile(nonterminal).parameters.as_ref().map_or(&[], |(names, _)| names)
    }

    /// The head that first gave it its parameters.
    pub fn parameters_site(&self, nonterminal: NonterminalId) -> Option<&Site> {
        self.profile(nonterminal).parameters.as_ref().map(|(_, head)| head)
    }

    /// In a language with nothing of edition 2, sorts are not worked out and all are plain.
    pub fn sort(&self, nonterminal: NonterminalId) -> Sort {
        match self.profile(nonterminal).traits {
            Traits { gives: true, .. } => Sort::Gives,
            Traits { writer: Some(_), .. } => Sort::Writes,
            _ => Sort::Plain,
        }
    }

    /// The item by which the nonterminal can reach output, also if it gives.
    pub fn writer(&self, nonterminal: NonterminalId) -> Option<&Site> {
        self.profile(nonterminal).traits.writer.as_ref()
    }

    /// In the order of the text.
    pub fn skip_rules(&self) -> impl Iterator<Item = NonterminalId> {
        self.entries.iter().map(|entry| entry.id).filter(|&id| self.spacing(id) == Spacing::Skip)
    }

    pub fn add_entry(&mut self, entry: &Named<NonterminalId>) {
        if !self.entries.iter().any(|known| known.id == entry.id) {
            self.entries.push(entry.clone());
            self.journal.push(Change::Settings);
        }
    }

    /// Forgets what the heads of its rules said, as `override` is about to drop them.
    pub fn forget_heads(&mut self, nonterminal: NonterminalId) {
        let profile = self.profile_mut(nonterminal);
        // A use that is in progress has its parameters already.
        if profile.slots.is_empty() {
            profile.parameters = None;
        }
        if profile.spacing.take().is_some() {
            self.journal.push(Change::Settings);
        }
    }

    pub fn set_spacing(&mut self, left: &Named<NonterminalId>, spacing: Spacing, word: &Site) -> Result<()> {
        match &self.profile(left.id).spacing {
            Some((known, _)) if *known == spacing => return Ok(()),
            Some((_, first)) => {
                let message = format!("`{}` is both `{}` and `{}`", abridged(&left.name), first.text(), word.text());
                let error = Diagnostic::error(Code::MalformedLine, message).at(word, "here").at(first, "and here");
                return Err(error.help("the word holds for all rules of the name: keep one"));
            }
            None => self.profile_mut(left.id).spacing = Some((spacing, word.clone())),
        }
        if spacing == Spacing::Skip {
            self.add_entry(left);
            self.pending.settings = true;
        }
        self.journal.push(Change::Settings);
        Ok(())
    }

    pub fn set_parameters(&mut self, left: &Named<NonterminalId>, names: Vec<Name>, head: &Site) -> Result<()> {
        let profile = self.profile(left.id);
        let known = self.parameters(left.id);
        if profile.parameters.is_none() && (profile.slots.is_empty() || names.is_empty()) {
            self.lowering.is_outdated |= !names.is_empty() && self.rules_of(left.id).next().is_some();
            self.profile_mut(left.id).parameters = Some((names.into(), head.clone()));
            return Ok(());
        } else if *known == *names {
            return Ok(());
        }
        let message = format!("the rules of `{}` differ in their parameters", abridged(&left.name));
        let error = Diagnostic::error(Code::MalformedLine, message).at(head, "these");
        let error = profile.parameters.iter().fold(error, |error, (_, first)| error.at(first, "and these"));
        Err(error.help(format!("begin each rule with `{} ::=`", self.signature(left.id))))
    }

    /// What stands before the `::=` of its rules: `tight NAME(a, b)`.
    pub fn head(&self, nonterminal: NonterminalId) -> String {
        let signature = self.signature(nonterminal);
        self.spacing_word(nonterminal).map_or_else(|| signature.clone(), |word| format!("{word} {signature}"))
    }

    /// `tight`, `loose` or `skip`, if a rule says so.
    pub fn spacing_word(&self, nonterminal: NonterminalId) -> Option<&str> {
        self.profile(nonterminal).spacing.as_ref().map(|(_, word)| word.text())
    }

    /// Whether the language has anything of edition 2, without which sorts are not worked out.
    pub fn has_sorts(&self) -> bool {
        self.lowering.is_needed
    }

    /// `NAME(a, b)`, or the name alone.
    pub fn signature(&self, nonterminal: NonterminalId) -> String {
        let name = abridged(self.nonterminals.name(nonterminal));
        let parameters: Vec<&str> = self.parameters(nonterminal).iter().map(|parameter| &**parameter).collect();
        if parameters.is_empty() { name } else { format!("{name}({})", abridged(&parameters.join(", "))) }
    }
}
