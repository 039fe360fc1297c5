//! Adding and removing rules, shapes, patterns and programs. Each edit costs only what it touches.

use std::sync::Arc;

use super::check::{Header, Jump};
use super::{
    ActionId, Change, Definition, Fixity, Instruction, Level, Mode, ModeChange, Name, NameIndex, Named, NonterminalId,
    Opcode, Operand, OutShape, OutputId, Pattern, Program, Rule, Shape, Space, TerminalId, abridged, defined_twice,
    fold_case, quoted,
};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::persistent;

/// Keywords that differ only in case are searched one by one.
const MOST_SPELLINGS: usize = 256;
const MOST_UNFILED: usize = 4;

/// What the edits must find quickly.
#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    pub rules: persistent::HashSet<Arc<Rule>>,
    /// The keywords and symbols of each terminal.
    pub shapes: imbl::OrdSet<(TerminalId, Arc<str>)>,
    /// The terminals that a literal made.
    pub literals: persistent::HashSet<TerminalId>,
    pub has_overridden: bool,
    pub modes_in_use: persistent::HashSet<Mode>,
    /// The headers in the stream so far, which is also the number of the last program.
    pub headers: usize,
    /// The instruction that each label stands before, by program and name.
    pub labels: persistent::HashMap<(usize, Name), (usize, Site)>,
    /// The last line of each setting.
    pub settings: persistent::HashMap<&'static str, Site>,
    /// The last few keywords, with their folded shapes. They wait until the language that this one was copied from
    /// is dropped, since filing them earlier would copy the parts of the tables that the two share.
    pub unfiled: Vec<(Name, Shape)>,
}

impl Definition {
    /// Adds all of them or, if one is there already, none.
    pub fn add_rules(&mut self, rules: Vec<Rule>) -> Result<()> {
        let rules: Vec<_> = rules.into_iter().map(Arc::new).collect();
        for (at, rule) in rules.iter().enumerate() {
            let Some(first) = self.index.rules.insert(rule.clone()) else { continue };
            let what = format!("this rule of `{}`", abridged(&rule.left.name));
            let error = defined_twice(&what, &rule.site, Some(&first.site));
            self.index.rules.insert(first);
            for added in &rules[..at] {
                self.index.rules.remove(added);
            }
            return Err(error);
        }
        for rule in rules {
            let rules = self.rules.entry(rule.left.id).or_default();
            if self.lowering.is_needed {
                self.lowering.new_rules.entry(rule.left.id).or_insert(rules.len());
            } else {
                self.journal.push(Change::RuleAdded(rule.clone()));
            }
            rules.push_back(rule);
        }
        Ok(())
    }

    pub fn remove_rule(&mut self, rule: &Rule) -> Result<()> {
        let (Some(removed), Some(rules)) = (self.index.rules.remove(rule), self.rules.get_mut(&rule.left.id)) else {
            return Err(nothing_to_remove(&format!("such rule of `{}`", abridged(&rule.left.name)), &rule.site)
                .help("write the rule item for item as it was defined, actions and output included"));
        };
        if let Some(at) = rules.iter().rposition(|rule| Arc::ptr_eq(rule, &removed)) {
            rules.remove(at);
        }
        self.note_removal(rule.left.id);
        Ok(())
    }

    pub fn remove_rules_of(&mut self, nonterminal: NonterminalId) {
        for rule in self.rules.remove(&nonterminal).unwrap_or_default() {
            self.index.rules.remove(&rule);
            self.index.has_overridden = true;
        }
        self.note_removal(nonterminal);
    }

    fn note_removal(&mut self, nonterminal: NonterminalId) {
        self.journal.push(Change::RuleRemoved(nonterminal));
        self.lowering.new_rules.entry(nonterminal).and_modify(|first| *first = 0);
        self.lowering.is_outdated = true;
    }

    pub fn keyword(&self, text: &str) -> Option<&Shape> {
        let folded = Name::new(&fold_case(text));
        let first = self.spellings(&folded).next().filter(|_| !self.settings.case_sensitive);
        self.spellings(&folded).find(|shape| *shape.text == *text).or(first)
    }

    fn spellings(&self, folded: &Name) -> impl Iterator<Item = &Shape> + use<'_> {
        let (filed, folded) = (self.keywords.get(folded), folded.clone());
        let unfiled = self.index.unfiled.iter().filter(move |(name, _)| *name == folded).map(|(_, shape)| shape);
        filed.into_iter().flat_map(|alike| alike.iter()).chain(unfiled)
    }

    pub fn file_keywords(&mut self) {
        for (folded, shape) in std::mem::take(&mut self.index.unfiled) {
            self.index.shapes.insert((shape.terminal.id, shape.text.clone()));
            let alike = self.keywords.entry(folded).or_default();
            *alike = alike.iter().cloned().chain([shape]).collect();
        }
    }

    pub fn add_keyword(&mut self, shape: Shape) -> Result<()> {
        if !self.settings.is_word(&shape.text) {
            return Err(not_a_word(&shape));
        }
        if let Some(first) = self.keyword(&shape.text) {
            return Err(keyword_twice(&shape, first));
        }
        let folded = Name::new(&fold_case(&shape.text));
        if self.spellings(&folded).count() == MOST_SPELLINGS {
            return Err(Diagnostic::error(
                Code::Limit,
                format!("more than {MOST_SPELLINGS} keywords differ only in case"),
            )
            .at(&shape.site, "one too many")
            .help("no flag raises this limit: match them with a pattern, or set `CaseSensitive = No`"));
        }
        if self.index.unfiled.len() == MOST_UNFILED {
            self.file_keywords();
        }
        self.index.unfiled.push((folded, shape.clone()));
        self.journal.push(Change::KeywordAdded(shape));
        Ok(())
    }

    pub fn remove_keyword(&mut self, text: &str, site: &Site) -> Result<()> {
        self.file_keywords();
        let Some(Shape { text, terminal, .. }) = self.keyword(text).cloned() else {
            return Err(nothing_to_remove(&format!("keyword {}", quoted(&abridged(text))), site)
                .help("give the keyword's shape, not the name of its terminal"));
        };
        let folded = Name::new(&fold_case(&text));
        let alike = self.keywords.remove(&folded).unwrap_or_default();
        let alike: Arc<[Shape]> = alike.iter().filter(|shape| shape.text != text).cloned().collect();
        if !alike.is_empty() {
            self.keywords.insert(folded, alike);
        }
        self.index.shapes.remove(&(terminal.id, text.clone()));
        self.journal.push(Change::KeywordRemoved(text));
        Ok(())
    }

    pub fn add_symbol(&mut self, shape: Shape) -> Result<()> {
        if shape.text.is_empty() {
            return Err(Diagnostic::error(Code::MalformedLine, "a symbol cannot be empty")
                .at(&shape.site, "expected its text")
                .help("white space is written as a code: `A32` is a space, `A9` a tab, `A10` a line end"));
        }
        if let Some(first) = self.symbols.get(&shape.text) {
            let what = format!("the symbol {}", quoted(&abridged(&shape.text)));
            return Err(defined_twice(&what, &shape.site, Some(&first.site)));
        }
        self.index.shapes.insert((shape.terminal.id, shape.text.clone()));
        self.journal.push(Change::Symbol(shape.text.clone(), Some(shape.terminal.id)));
        self.symbols.insert(shape.text.clone(), shape);
        Ok(())
    }

    pub fn remove_symbol(&mut self, text: &str, site: &Site) -> Result<()> {
        let Some(shape) = self.symbols.remove(text) else {
            return Err(nothing_to_remove(&format!("symbol {}", quoted(&abridged(text))), site)
                .help("give the symbol's shape, not the name of its terminal"));
        };
        self.index.shapes.remove(&(shape.terminal.id, shape.text));
        self.journal.push(Change::Symbol(text.into(), None));
        Ok(())
    }

    /// The terminal that the lexer gives for exactly this text, other than by a pattern or as a value.
    pub fn terminal_of_shape(&self, text: &str) -> Option<Named<TerminalId>> {
        let white = match text {
            " " => self.settings.space.as_ref(),
            "\t" => self.settings.tab.as_ref(),
            "\n" => self.settings.new_line.as_ref(),
            _ => None,
        };
        let keyword = if self.settings.is_word(text) { self.keyword(text) } else { None };
        white.or_else(|| keyword.or_else(|| self.symbols.get(text)).map(|shape| &shape.terminal)).cloned()
    }

    /// The terminal of a literal, made if there is none.
    pub fn literal(&mut self, text: &str, site: &Site) -> Result<Named<TerminalId>> {
        if let Some(terminal) = self.terminal_of_shape(text).or_else(|| self.known_respelling(text)) {
            return Ok(terminal);
        }
        let terminal = self.define(Space::Terminal, Name::new(&quoted(text)), site);
        self.index.literals.insert(terminal.id);
        let shape = Shape { text: text.into(), terminal: terminal.clone(), site: site.clone() };
        if self.settings.is_word(text) { self.add_keyword(shape) } else { self.add_symbol(shape) }.map(|()| terminal)
    }

    /// Takes the shapes and patterns from the terminals that only overridden rules had, so that their text scans as if they never were.
    pub fn drop_unused_literals(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.index.has_overridden) {
            return Ok(());
        }
        let mut unused = self.index.literals.clone();
        unused.extend(self.second.in_place.keys().copied());
        for rule in self.rules.values().flatten() {
            match rule.as_written() {
                Ok(written) => written.walk(&mut |part| _ = part.terminal().and_then(|it| unused.remove(&it.id))),
                Err(body) => body.items(&mut |item, _| {
                    if let super::Item::Terminal(terminal) = item {
                        unused.remove(&terminal.id);
                    }
                }),
            }
        }
        let in_place = unused.iter().filter(|terminal| self.second.in_place.remove(*terminal).is_some());
        let in_place: foldhash::HashSet<TerminalId> = in_place.copied().collect();
        if !in_place.is_empty() {
            self.patterns = self.patterns.iter().filter(|it| !in_place.contains(&it.terminal.id)).cloned().collect();
            self.journal.push(Change::Patterns);
        }
        let is_unused = |shape: &&Shape| unused.contains(&shape.terminal.id);
        let symbols: Vec<Shape> = self.symbols.values().filter(is_unused).cloned().collect();
        let keywords: Vec<Shape> = self.all_keywords().filter(is_unused).cloned().collect();
        symbols.iter().try_for_each(|shape| self.remove_symbol(&shape.text, &shape.site))?;
        keywords.iter().try_for_each(|shape| self.remove_keyword(&shape.text, &shape.site))
    }

    /// Whether a literal made this terminal, so that its name is its shape in quotes.
    pub fn is_literal(&self, terminal: TerminalId) -> bool {
        self.index.literals.contains(&terminal)
    }

    pub fn set_out_shape(&mut self, output: OutputId, shape: OutShape) {
        if shape.script.is_some() {
            self.need_lowering();
        }
        let has_script = shape.script.is_some();
        let replaced = self.out_shapes.insert(output, shape);
        self.lowering.is_outdated |= has_script || replaced.is_some_and(|shape| shape.script.is_some());
        self.journal.push(Change::OutShapes);
    }

    pub fn remove_out_shape(&mut self, site: &Site) -> Result<()> {
        let output: Named<OutputId> = self.lookup(Space::Output, site)?;
        if self.out_shapes.remove(&output.id).is_none() {
            return Err(nothing_to_remove(&format!("shape of `{}`", Space::Output.item(&output.name)), site)
                .help("give it one with `defoutshp`, which needs no `undefoutshp` before it"));
        }
        self.lowering.is_outdated = true;
        self.pending.bare.push((Space::Output, output.id.untyped()));
        self.journal.push(Change::OutShapes);
        Ok(())
    }

    pub fn set_level(&mut self, terminal: TerminalId, level: Level) {
        if level.fixity == Fixity::Prefix { &mut self.prefix } else { &mut self.infix }.insert(terminal, level);
        self.journal.push(Change::Precedence);
    }

    /// The mode named at `site`, made if it is new.
    pub fn mode(&mut self, site: &Site) -> Result<Mode> {
        let name = Name::new(site.text());
        let at = self.modes.index_of(&name).unwrap_or(self.modes.len());
        let mode = Mode::try_from(at).map_err(|_| {
            Diagnostic::error(Code::Limit, format!("a language cannot have more than {at} modes"))
                .at(site, "one too many")
                .help("let patterns share their modes")
        })?;
        if at == self.modes.len() {
            self.modes.push_back(name);
        }
        Ok(mode)
    }

    /// `next_mode` is where the pattern names the mode that it enters.
    pub fn add_pattern(&mut self, pattern: Pattern, next_mode: Option<Site>) {
        self.index.modes_in_use.extend(pattern.modes.iter().copied());
        if let (Some(ModeChange::Push(mode) | ModeChange::Goto(mode)), Some(site)) = (pattern.then, next_mode) {
            self.pending.entered_modes.push((mode, site));
        }
        self.note_groups(&pattern);
        self.patterns.push_back(Arc::new(pattern));
        self.journal.push(Change::Patterns);
    }

    pub fn remove_patterns(&mut self, site: &Site) -> Result<()> {
        let terminal = self.lookup(Space::Terminal, site)?;
        let kept: imbl::Vector<_> =
            self.patterns.iter().filter(|pattern| pattern.terminal != terminal).cloned().collect();
        if kept.len() == self.patterns.len() {
            return Err(nothing_to_remove(&format!("pattern of `{}`", Space::Terminal.item(&terminal.name)), site)
                .help("a keyword is removed by `undefkwd`, and a symbol by `undefsymb`"));
        }
        self.patterns = kept;
        self.journal.push(Change::Patterns);
        Ok(())
    }

    /// Starts a program at the end of the stream. One with no action stands for a header that was refused.
    pub fn start_program(&mut self, action: Option<ActionId>, site: &Site) {
        let start = self.stream.len();
        self.index.headers += 1;
        self.pending.headers.push(Header { action, start });
        if let Some(action) = action {
            self.programs.insert(action, Program { start, site: site.clone() });
            self.journal.push(Change::Programs);
        }
    }

    /// Puts the label at `site` before the next instruction.
    pub fn add_label(&mut self, site: &Site) -> Result<()> {
        let key = (self.index.headers, Name::new(site.text()));
        if let Some((_, first)) = self.index.labels.get(&key) {
            return Err(label_twice(site, first));
        }
        self.index.labels.insert(key, (self.stream.len(), site.clone()));
        Ok(())
    }

    /// The labels of the stream, each with the number of the instruction that it stands before.
    pub fn labels(&self) -> impl Iterator<Item = (usize, &Name)> {
        self.index.labels.iter().map(|((_, name), (number, _))| (*number, name))
    }

    /// `label` is where the instruction names the label that it jumps to.
    pub fn add_instruction(&mut self, instruction: Instruction, label: Option<Site>) {
        let (program, from) = (self.index.headers, self.stream.len());
        self.pending.jumps.extend(label.map(|label| Jump { program, from, label }));
        self.stream.push_back(instruction);
        self.journal.push(Change::Programs);
    }

    pub fn remove_instruction(&mut self, site: &Site) -> Result<()> {
        let count = self.stream.len();
        let Some(number) = site.text().parse::<usize>().ok().filter(|&number| number < count) else {
            return Err(nothing_to_remove(&format!("instruction {}", abridged(site.text())), site)
                .help(format!("the {count} instructions are numbered from 0, as `-d` shows them")));
        };
        self.blank_instruction(number);
        self.journal.push(Change::InstructionRemoved(number));
        Ok(())
    }

    pub(super) fn blank_instruction(&mut self, number: usize) {
        let instruction = &mut self.stream[number];
        instruction.opcode = Opcode::Nop;
        instruction.operands.fill(Operand::Absent);
    }
}

fn nothing_to_remove(what: &str, site: &Site) -> Diagnostic {
    Diagnostic::error(Code::NothingToRemove, format!("there is no {what} to remove")).at(site, "not in the language")
}

pub(crate) fn label_twice(again: &Site, first: &Site) -> Diagnostic {
    defined_twice(&format!("the label `{}`", abridged(again.text())), again, Some(first))
}

pub(super) fn not_a_word(shape: &Shape) -> Diagnostic {
    let has_foreign_letter = shape.text.chars().any(|character| !character.is_ascii() && character.is_alphabetic());
    let cure = match shape.text.contains('_') {
        _ if has_foreign_letter => "letters beyond A to Z need `UseLocale = Yes` and a `Locale`",
        true => "`_` is a letter only with `UnderlineChar = Yes`",
        false => "a keyword is a letter, then letters and digits; any other shape is a symbol",
    };
    Diagnostic::error(Code::MalformedLine, format!("the keyword {} is not a word", quoted(&abridged(&shape.text))))
        .at(&shape.site, "not of the form of an identifier")
        .help(cure)
}

pub(super) fn keyword_twice(again: &Shape, first: &Shape) -> Diagnostic {
    let error =
        defined_twice(&format!("the keyword {}", quoted(&abridged(&again.text))), &again.site, Some(&first.site));
    if again.text == first.text { error } else { error.help("or tell them apart with `CaseSensitive = Yes`") }
}
