//! The terminals of edition 2: literals, names, patterns in place, and those with a guard.

use std::sync::Arc;

use regex_syntax::hir::Hir;

use super::habits;
use super::head::name_length;
use crate::definition::{Guard, Name, Named, Pattern, Script, Space, TerminalId, abridged};
use crate::diagnostic::{Code, Diagnostic, Result, Site, did_you_mean};
use crate::langfile::cursor::{Cursor, malformed};
use crate::langfile::editor::{Editor, Purpose};
use crate::langfile::pattern::{can_be_empty, regex_text};
use crate::script::{Scope, Snippet};

impl Editor<'_> {
    /// A terminal that a rule can write by this name.
    pub(super) fn named_terminal(&self, name: &str) -> Option<Named<TerminalId>> {
        let definition = &*self.definition;
        let is_named = |id| definition.terminals.is_declared(id) && !definition.is_named_as_written(id);
        definition.terminals.known(&Name::new(name)).filter(|terminal| is_named(terminal.id))
    }

    pub(super) fn written_terminal(&mut self, cursor: &mut Cursor) -> Result<Named<TerminalId>> {
        let start = cursor.at;
        match cursor.peek() {
            Some('"' | '`') => self.literal(cursor),
            Some('/') => self.pattern_in_place(cursor),
            Some('(') => self.bracketed(cursor, Space::Terminal, ")"),
            _ if name_length(cursor.rest()) > 0 => {
                cursor.at += name_length(cursor.rest());
                self.refer(Space::Terminal, &cursor.since(start))
            }
            Some('\'') => Err(habits::no_item(cursor)),
            _ => Err(cursor.expected("a terminal").help(r#"a terminal is a `"literal"`, a `/pattern/` or a name"#)),
        }
    }

    /// Reads a terminal of `[Precedence]` or `%prec`, where any other name is that of a level.
    pub fn ranked_terminal(&mut self, cursor: &mut Cursor) -> Result<Named<TerminalId>> {
        let (start, name) = (cursor.at, &cursor.rest()[..name_length(cursor.rest())]);
        if name.is_empty() || self.named_terminal(name).is_some() {
            return self.written_terminal(cursor);
        }
        cursor.at += name.len();
        let site = cursor.since(start);
        let (level, is_new) = self.definition.level_named(&site);
        if self.is_past_rules && is_new {
            let guess = did_you_mean(name, self.definition.terminals.candidates());
            self.warn(|| {
                Diagnostic::warning(format!("`{}` is no terminal, and no `%prec` names it", abridged(name)))
                    .at(&site, "this level does nothing")
                    .help(guess.unwrap_or_else(|| "list the operators themselves, in quotes".into()))
            });
        }
        Ok(level)
    }

    /// Each `%prec` needs a line in `[Precedence]`.
    pub fn check_ranks(&mut self) {
        for (terminal, site) in std::mem::take(&mut self.ranked_by_rules) {
            let definition = &*self.definition;
            if !definition.infix.contains_key(&terminal) && !definition.prefix.contains_key(&terminal) {
                let name = abridged(site.text());
                let error = Diagnostic::error(Code::UnknownTerminal, format!("`{name}` has no level"));
                let help = format!("give it a line in [Precedence], such as `right 30 {name}`");
                self.errors.push(error.at(&site, "not in [Precedence]").help(help));
            }
        }
    }

    fn pattern_in_place(&mut self, cursor: &mut Cursor) -> Result<Named<TerminalId>> {
        let start = cursor.at;
        if let Some(error) = habits::foreign_comment(cursor) {
            return Err(error);
        }
        let inside = regex_text(cursor).map_err(|error| habits::with_slash_as_bar(error, cursor, start))?;
        let site = cursor.since(start);
        let flags = &cursor.rest()[..name_length(cursor.rest())];
        let is_name =
            |name: Name| self.definition.nonterminals.find(&name).is_some() || self.named_terminal(&name).is_some();
        if !flags.is_empty()
            && flags.chars().all(|flag| "gimsux".contains(flag))
            && !is_name(Name::new(flags))
            && !["=", "[", "+=", ":"].iter().any(|sign| cursor.rest()[flags.len()..].starts_with(sign))
        {
            let error = malformed("a pattern takes no flags after it").at(&cursor.here(), "not an item");
            return Err(error.help("flags stand inside it, as in `/(?i)word/`"));
        }
        let name = Name::new(site.text());
        if let Some(known) = self.definition.terminals.known(&name).filter(|it| self.definition.is_in_place(it.id)) {
            return Ok(known);
        } else if self.purpose == Purpose::Remove {
            return Err(no_such_rule(&site));
        }
        let regex = self.parsed_regex(&inside)?;
        if let Some(warning) = habits::doubtful_pattern(&site, &regex) {
            self.warn(|| warning);
        }
        let (terminal, may_be_empty) = (self.definition.define(Space::Terminal, name, &site), can_be_empty(&regex));
        self.definition.add_in_place(vec![self.new_pattern(terminal.clone(), regex, site)], may_be_empty);
        Ok(terminal)
    }

    /// The terminal that matches as `unguarded` does, where the guard holds.
    pub(super) fn with_guard(
        &mut self,
        unguarded: Named<TerminalId>,
        guard: Snippet,
        site: &Site,
    ) -> Result<Named<TerminalId>> {
        if let Some(known) = self.definition.guarded(unguarded.id, &guard) {
            return Ok(known);
        } else if self.purpose == Purpose::Remove {
            return Err(no_such_rule(site));
        }
        let Some(script) = self.guard_script(guard.clone())?.filter(|_| !self.spoiled) else { return Ok(unguarded) };
        let sources = self.patterns_of(&unguarded, site)?;
        let name = Name::new(&format!("{} &{}", self.definition.terminal_item(unguarded.id), guard.site.text()));
        let terminal: Named<TerminalId> = self.definition.define(Space::Terminal, name, site);
        let guarded = sources.into_iter().map(|source| Pattern {
            terminal: terminal.clone(),
            guard: Some(Guard::Script(script.clone())),
            unguarded: Some(unguarded.clone()),
            site: site.clone(),
            ..source
        });
        self.definition.add_in_place(guarded.collect(), self.definition.may_be_empty(unguarded.id));
        self.definition.name_guarded(unguarded.id, guard, terminal.clone());
        Ok(terminal)
    }

    /// The patterns of a terminal, and one for each of its shapes.
    fn patterns_of(&mut self, terminal: &Named<TerminalId>, site: &Site) -> Result<Vec<Pattern>> {
        self.spend(self.definition.patterns.len(), site)?;
        self.definition.file_keywords();
        let definition = &*self.definition;
        let own = definition.patterns.iter().filter(|pattern| pattern.terminal == *terminal && !pattern.skip);
        let mut patterns: Vec<Pattern> = own.map(|pattern| Pattern::clone(pattern)).collect();
        for shape in definition.shapes_of(terminal.id) {
            let ignores_case = !definition.settings.case_sensitive && definition.settings.is_word(shape);
            let parsed = regex_syntax::ParserBuilder::new()
                .case_insensitive(ignores_case)
                .build()
                .parse(&regex_syntax::escape(shape));
            let regex = Arc::new(parsed.unwrap_or_else(|_| Hir::literal(shape.as_bytes())));
            patterns.push(Pattern { shape: Some(shape.into()), ..Pattern::new(terminal.clone(), regex, site.clone()) });
        }
        let (label, help) = if patterns.iter().any(|pattern| pattern.guard.is_some()) {
            ("its pattern has an `if` already", "join the two conditions there with `and`")
        } else if patterns.is_empty() || definition.embed(terminal.id).is_some() {
            ("neither a literal nor a pattern", r"write a pattern for it, as in `/\w+/ &{ … }`")
        } else {
            return Ok(patterns);
        };
        Err(malformed(format!("`{}` cannot have a guard", abridged(&terminal.name))).at(site, label).help(help))
    }

    /// Gives nothing, and spoils the line, if its mistake may follow from one in `[Script]`.
    pub fn guard_script(&mut self, guard: Snippet) -> Result<Option<Arc<Script>>> {
        self.definition.need_lowering();
        self.definition.scripts.note_values(&guard, &Scope::default());
        let compiled = self.definition.scripts.compile(&guard, &Scope::default());
        if compiled.is_err() && self.definition.is_script_broken() {
            self.spoiled = true;
            return Ok(None);
        }
        let routine =
            compiled.map_err(|error| error.note("a guard reads `$` and the globals, but no variable of a rule"))?;
        routine.warnings.iter().for_each(|warning| self.warn(|| warning.clone()));
        Ok(Some(Arc::new(Script::new(guard, routine))))
    }
}

fn no_such_rule(site: &Site) -> Diagnostic {
    Diagnostic::error(Code::NothingToRemove, "there is no such rule to remove")
        .at(site, "no rule has this terminal")
        .help("write the rule item for item as it was defined")
}
