//! The checks on calls of nonterminals, and on what the parser allows.

use std::sync::Arc;

use crate::definition::{
    Alternative, Definition, Instruction, Item, Name, NonterminalId, ParserKind, PartKind, Space, Unmatched, abridged,
};
use crate::diagnostic::{Code, Diagnostic, Result, Site};

impl Definition {
    pub(super) fn check_calls(&self, alternative: &Alternative, found: &mut Vec<Diagnostic>) {
        alternative.walk(&mut |part| match &part.kind {
            PartKind::Item(Item::Nonterminal(called)) => {
                found.extend(self.check_arguments(called.id, 0, &part.site).err())
            }
            PartKind::Call(called, arguments) => {
                found.extend(self.check_arguments(called.id, arguments.argument_count(), &part.site).err());
            }
            PartKind::Ahead { .. } if self.settings.parser != ParserKind::Peg => {
                let sign = &part.site.text()[..1];
                let error =
                    Diagnostic::error(Code::Setting, format!("a look ahead with `{sign}` needs the parser `peg`"));
                found.push(
                    error
                        .at(&part.site, "only `peg` can try this and go back")
                        .help("set `Parser = peg` in [Language], or give the terminal a guard: `t &{ … }`"),
                );
            }
            _ => {}
        });
    }

    pub fn check_arguments(&self, called: NonterminalId, given: usize, site: &Site) -> Result<()> {
        let count = |number| match number {
            0 => "no arguments".into(),
            1 => "one argument".into(),
            _ => format!("{number} arguments"),
        };
        let wanted = self.parameters(called).len();
        if given == wanted {
            return Ok(());
        }
        let name = abridged(self.nonterminals.name(called));
        let error = Diagnostic::error(Code::MalformedLine, format!("`{name}` takes {}", count(wanted)))
            .at(site, format!("it gets {} here", count(given)));
        let error = self.profile(called).parameters.iter().fold(error, |error, (_, head)| error.at(head, "its rule"));
        Err(error.help(format!("it is called as `{}`", self.signature(called))))
    }

    /// Makes an entry of each nonterminal that a script names in `parse`.
    pub(in crate::definition) fn enter_parsed(
        &mut self,
        parsed: &[(Arc<str>, usize, Site)],
        found: &mut Vec<Diagnostic>,
    ) {
        for (name, given, site) in parsed {
            let name = Name::new(name);
            match self.nonterminals.known(&name).filter(|entry| self.nonterminals.is_declared(entry.id)) {
                Some(entry) => {
                    found.extend(self.check_arguments(entry.id, *given, site).err());
                    self.add_entry(&entry);
                }
                None => found.push(self.unknown(Space::Nonterminal, &name, site)),
            }
        }
    }

    /// Nothing gives arguments to the start symbol or to a `skip` rule.
    pub(in crate::definition) fn check_starts(&self, found: &mut Vec<Diagnostic>) {
        let start = self.settings.start.iter().map(|start| (start.id, "the start symbol"));
        for (id, role) in start.chain(self.skip_rules().map(|id| (id, "a `skip` rule"))) {
            if let Some((_, head)) = self.profile(id).parameters.as_ref().filter(|(names, _)| !names.is_empty()) {
                let error = Diagnostic::error(Code::MalformedLine, format!("{role} cannot have parameters"));
                found.push(error.at(head, "nothing gives them values").help("call it from a rule that has none"));
            }
        }
    }

    pub(in crate::definition) fn check_parser(&self, found: &mut Vec<Diagnostic>) {
        let parser = self.settings.parser;
        let chosen = self.setting_site("Parser").filter(|site| !site.text().eq_ignore_ascii_case("auto"));
        if let Some((search, chosen)) = self.setting_site("Unmatched").zip(chosen)
            && self.settings.unmatched != Unmatched::Error
            && parser != ParserKind::Peg
        {
            let error = Diagnostic::error(Code::Setting, "a search needs the parser `peg`");
            found.push(error.at(search, "this asks for a search").at(chosen, "not `peg`").help("leave `Parser` out"));
        }
        if matches!(parser, ParserKind::Lr | ParserKind::Peg)
            && let Some(site) = self.needs_kind()
        {
            let message = "steering the lexer or changing the language needs the parser `kind`";
            let error = Diagnostic::error(Code::Setting, message).at(site, "this does so");
            let cause = chosen.or(self.setting_site("Unmatched"));
            let error = cause.into_iter().fold(error, |error, cause| error.at(cause, "this parser reads far ahead"));
            found
                .push(error.help("set `Parser = kind`, or change modes with the `push`, `pop` and `goto` of patterns"));
        }
    }

    /// The first script or instruction that can steer the lexer or change the language.
    pub fn needs_kind(&self) -> Option<&Site> {
        fn steering(instruction: &Instruction) -> Option<&Site> {
            (instruction.opcode.rescans() || instruction.opcode.edits()).then_some(&instruction.site)
        }
        let mut sites: Vec<&Site> = self.stream.iter().filter_map(steering).collect();
        for rule in self.rules.values().flatten() {
            rule.body.items(&mut |item, site| match item {
                Item::Program(program) => sites.extend(program.iter().filter_map(steering)),
                Item::Script(script) if script.routine.effects.steers || script.routine.effects.changes_language => {
                    sites.push(site);
                }
                _ => {}
            });
        }
        sites.into_iter().min_by_key(|site| (&site.origin.file, site.origin.line, site.range.start))
    }
}
