//! The state that all kinds of line share while they are applied to a language.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use super::cursor::{Cursor, malformed};
use crate::definition::{
    Definition, Edition, Name, NameIndex, Named, OutShape, Piece, Shape, Space, TerminalId, abridged, checked_name,
    decode_shape, defined_twice, is_fixed_at_load,
};
use crate::diagnostic::{Code, Diagnostic, Result, Site, did_you_mean};
use crate::limits::{Budget, Limits};

/// The most errors, and the most warnings, that one load reports.
pub(crate) const MOST_DIAGNOSTICS: usize = 200;

/// The steps of work that one item or instruction counts for: about its bytes in memory, by which it is bounded.
pub(super) const ITEM_COST: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Every name that the files define is declared before their lines are read.
    Load,
    Add,
    /// The text only picks out what to remove, so reading it must add nothing.
    Remove,
}

pub(crate) struct Editor<'a> {
    pub definition: &'a mut Definition,
    pub purpose: Purpose,
    /// That of the line in hand.
    pub edition: Edition,
    /// Whether a whole text is added to a language that runs.
    pub is_running: bool,
    /// Whether all rules of the load are read.
    pub is_past_rules: bool,
    /// The terminal of each `%prec`.
    pub ranked_by_rules: Vec<(TerminalId, Site)>,
    /// By name, the captures that look as if they were meant to begin rules.
    pub lookalikes: HashMap<String, Site>,
    /// The named parts of patterns, with their own parts written out.
    pub parts: BTreeMap<String, String>,
    pub budget: Budget<'a>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The line holds an unknown name. It is read on for further mistakes, but adds nothing.
    pub spoiled: bool,
    pub variables_set: HashSet<Name>,
    /// With the place of the first reading.
    pub variables_read: HashMap<Name, Site>,
}

impl<'a> Editor<'a> {
    pub fn new(definition: &'a mut Definition, purpose: Purpose, limits: &'a Limits) -> Editor<'a> {
        Editor {
            definition,
            purpose,
            edition: Edition::First,
            is_running: false,
            is_past_rules: false,
            ranked_by_rules: Vec::new(),
            lookalikes: HashMap::new(),
            parts: BTreeMap::new(),
            budget: Budget::new(limits),
            errors: Vec::new(),
            warnings: Vec::new(),
            spoiled: false,
            variables_set: HashSet::new(),
            variables_read: HashMap::new(),
        }
    }

    pub fn cursor<'s>(&self, site: &'s Site) -> Cursor<'s> {
        Cursor::new(site, self.purpose == Purpose::Load, self.edition)
    }

    pub fn spend(&mut self, steps: usize, site: &Site) -> Result<()> {
        self.budget.spend(steps).map_err(|error| error.at(site, "passed here"))
    }

    pub fn warn(&mut self, warning: impl FnOnce() -> Diagnostic) {
        if self.warnings.len() < MOST_DIAGNOSTICS {
            self.warnings.push(warning());
        }
    }

    /// Whether a file that extends another is giving anew what the other gave at `earlier`.
    pub fn replaces(&self, earlier: &Site, later: &Site) -> bool {
        self.purpose == Purpose::Load && !Arc::ptr_eq(&earlier.origin.file, &later.origin.file)
    }

    /// Uses the name at `site`.
    pub fn refer<I: NameIndex>(&mut self, space: Space, site: &Site) -> Result<Named<I>> {
        self.refer_or(space, site, |definition, name| definition.unknown(space, name, site))
    }

    pub fn refer_or<I: NameIndex>(
        &mut self,
        space: Space,
        site: &Site,
        unknown: impl FnOnce(&Definition, &Name) -> Diagnostic,
    ) -> Result<Named<I>> {
        let (names, name) = (self.definition.names(space), checked_name(site)?);
        match (names.known(&name), self.purpose) {
            (Some(named), purpose) if names.is_declared(named.id) || purpose == Purpose::Remove => {
                return Ok(named.typed(space));
            }
            (_, Purpose::Add) if names.implicit => {}
            (_, Purpose::Add | Purpose::Remove) => return Err(unknown(self.definition, &name)),
            (_, Purpose::Load) => {
                self.spoiled = true;
                if self.errors.len() < MOST_DIAGNOSTICS && self.definition.excuse(space, name.clone()) {
                    self.errors.push(unknown(self.definition, &name));
                }
            }
        }
        Ok(self.definition.mention(space, name, site))
    }

    /// The name at `site`, which the line gives a meaning. That declares it if names of its kind are not listed.
    pub fn subject<I: NameIndex>(&mut self, space: Space, site: &Site) -> Result<Named<I>> {
        if self.definition.names(space).implicit && self.purpose != Purpose::Remove {
            Ok(self.definition.define(space, checked_name(site)?, site))
        } else {
            self.refer(space, site)
        }
    }

    pub fn setting(&mut self, name: &Site, value: &Site) -> Result<()> {
        if is_fixed_at_load(name.text()) && (self.is_running || self.purpose != Purpose::Load) {
            let message = format!("`{}` cannot change while the language runs", name.text());
            let error = Diagnostic::error(Code::Setting, message).at(name, "only a langfile can set this");
            return Err(error.help("move it to [Language]"));
        }
        if name.text().eq_ignore_ascii_case("Extends") {
            return Ok(());
        } else if name.text().eq_ignore_ascii_case("Edition") {
            return self.check_edition(value);
        }
        if let Some(warning) = self.definition.set(name, value)? {
            self.warn(|| warning);
        }
        Ok(())
    }

    /// The line was obeyed when the file was cut up, unless something else decided.
    fn check_edition(&self, value: &Site) -> Result<()> {
        let (label, help) = match (value.text(), self.edition) {
            ("1", Edition::First) | ("2", Edition::Second) => return Ok(()),
            ("1", _) => ("this file is in edition 2", "a file of edition 1 begins with `[Language]`"),
            _ => ("expected `1` or `2`", "write `Edition = 2`, with nothing after it"),
        };
        Err(Diagnostic::error(Code::Setting, "bad value for `Edition`").at(value, label).help(help))
    }

    pub fn keyword(&mut self, name: &Site, shape: &Site) -> Result<()> {
        let terminal = self.subject(Space::Terminal, name)?;
        if self.spoiled {
            return Ok(());
        }
        self.definition.add_keyword(Shape { text: shape.text().into(), terminal, site: shape.clone() })
    }

    pub fn symbol(&mut self, name: &Site, shape: &Site) -> Result<()> {
        let terminal = self.subject(Space::Terminal, name)?;
        if self.spoiled {
            return Ok(());
        }
        self.definition.add_symbol(Shape { text: self.decoded(shape).into(), terminal, site: shape.clone() })
    }

    pub fn decoded(&self, shape: &Site) -> String {
        decode_shape(shape.text(), &self.definition.settings.locale)
    }

    pub fn plain_out_shape(&mut self, name: &Site, shape: &Site) -> Result<()> {
        let text = self.decoded(shape);
        let pieces = (!text.is_empty()).then(|| Piece::Text(text.into())).into_iter().collect();
        self.out_shape(name, OutShape { pieces, script: None, site: shape.clone() })
    }

    pub fn out_shape(&mut self, name: &Site, shape: OutShape) -> Result<()> {
        let output = self.subject(Space::Output, name)?;
        match self.definition.out_shapes.get(&output.id) {
            Some(first) if !self.replaces(&first.site, name) => {
                let what = format!("the shape of `{}`", Space::Output.item(&output.name));
                let error = defined_twice(&what, &shape.site, Some(&first.site));
                return Err(if self.purpose == Purpose::Load {
                    error
                } else {
                    error.help("`undefoutshp` removes the first")
                });
            }
            _ if self.spoiled => {}
            _ => self.definition.set_out_shape(output.id, shape),
        }
        Ok(())
    }

    pub fn read_variable(&mut self, name: &Name, site: &Site) {
        if self.purpose == Purpose::Load {
            self.variables_read.entry(name.clone()).or_insert_with(|| site.clone());
        }
    }

    /// A variable that nothing sets is always empty, which is most likely a slip of spelling.
    pub fn warn_of_unset_variables(&mut self) {
        const MOST_COMPARED: usize = 1_000;
        let set = std::mem::take(&mut self.variables_set);
        let mut unset: Vec<_> = self.variables_read.drain().filter(|(name, _)| !set.contains(name)).collect();
        unset.retain(|(name, _)| !self.definition.is_variable(name));
        unset.sort_by_key(|(_, site)| (site.origin.line, site.range.start));
        for (name, site) in unset {
            self.warn(|| {
                let shown = abridged(&name);
                let guess = did_you_mean(&name, set.iter().take(MOST_COMPARED).map(|name| &**name));
                Diagnostic::warning(format!("the variable `${shown}` is never set"))
                    .at(&site, "always empty")
                    .help(guess.unwrap_or_else(|| format!("capture into it with `{shown}=` before an item")))
            });
        }
    }
}

/// Splits `name = value` at its first `=`. `form` shows how the line should look.
pub(super) fn split_pair(line: &Site, form: &str) -> Result<(Site, Site)> {
    let Some(at) = line.text().find('=') else {
        return Err(malformed("the line has no `=`")
            .at(line, format!("expected `{form}`"))
            .help(format!("write it as `{form}`")));
    };
    Ok((line.part(0..at).trimmed(), line.part(at + 1..line.range.len()).trimmed()))
}
