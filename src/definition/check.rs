//! The checks that wait until a load or a change is complete. They look only at what changed since the last one.

use std::collections::{BTreeMap, HashSet};

use super::edit::{keyword_twice, not_a_word};
use super::{
    ActionId, Definition, Item, Mode, Name, NameId, NameIndex, Opcode, Operand, OutputId, Piece, Space, Standing, Step,
    abridged,
};
use crate::diagnostic::{Code, Diagnostic, Site, did_you_mean};
use crate::value::{Filter, Value};

/// The most diagnostics of one kind that a check gives.
const MOST: usize = 100;

/// What the next check has to look at.
#[derive(Clone, Debug, Default)]
pub(super) struct Pending {
    /// Names that were removed, or used before their definition.
    pub doubtful: Vec<(Space, NameId)>,
    /// Names whose absence follows from an error that was reported.
    pub excused: HashSet<(Space, Name)>,
    /// Output terminals that may lack a shape, and actions that may lack a program.
    pub bare: Vec<(Space, NameId)>,
    pub headers: Vec<Header>,
    pub jumps: Vec<Jump>,
    pub entered_modes: Vec<(Mode, Site)>,
    pub settings: bool,
    /// Whether the form of a word, or the weight of case, has changed.
    pub words: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Header {
    pub action: Option<ActionId>,
    pub start: usize,
}

/// An instruction of the stream that jumps to a label.
#[derive(Clone, Debug)]
pub(super) struct Jump {
    pub program: usize,
    pub from: usize,
    pub label: Site,
}

/// One use of a name.
#[derive(Clone, Copy)]
struct Use<'a> {
    site: &'a Site,
    as_filter: bool,
}

impl Definition {
    /// Errors first, then warnings. A setting or jump that is in error is dropped, so that a load can recover.
    pub fn check(&mut self) -> Vec<Diagnostic> {
        if self.pending.settings
            || !self.lowering.new_rules.is_empty()
            || self.journal.iter().any(|change| !matches!(change, super::Change::KeywordAdded(_)))
        {
            self.file_keywords();
        }
        let pending = std::mem::take(&mut self.pending);
        let mut found = Vec::new();
        self.lower(&mut found);
        if pending.settings {
            self.check_starts(&mut found);
            self.check_parser(&mut found);
            if !self.is_trusted {
                found.extend(self.lost_spaces().into_iter().take(MOST));
                found.extend(self.borrowed_lines().into_iter().take(MOST));
                found.extend(self.numbered_groups().into_iter().take(MOST));
            }
            self.check_settings(&mut found);
        }
        if pending.doubtful.iter().any(|&(space, id)| !self.names(space).is_declared(id)) {
            found.extend(self.missing_names(&pending.excused));
            self.drop_settings_with_missing_names();
        }
        if pending.words {
            found.extend(self.bad_keywords());
        }
        self.resolve_jumps(&pending.jumps, &mut found);
        found.extend(self.programs_without_end(&pending.headers).take(MOST));
        let mut seen = HashSet::new();
        let bare = pending.bare.iter().filter(|name| seen.insert(**name));
        found.extend(bare.filter_map(|&(space, id)| self.bare_name(space, id)).take(MOST));
        found.extend(pending.entered_modes.iter().filter_map(|(mode, site)| self.empty_mode(*mode, site)).take(MOST));
        found
    }

    fn visit_uses<'a>(&'a self, visit: &mut impl FnMut(Space, NameId, Use<'a>)) {
        let plain = |site| Use { site, as_filter: false };
        for (space, named, site) in self.named_by_settings() {
            visit(space, named.id, plain(site));
        }
        for rule in self.rules.values().flatten() {
            visit(Space::Nonterminal, rule.left.id.untyped(), plain(&rule.site));
            rule.body.items(&mut |item, site| match item {
                Item::Terminal(named) | Item::Error(named) => visit(Space::Terminal, named.id.untyped(), plain(site)),
                Item::Nonterminal(named) => visit(Space::Nonterminal, named.id.untyped(), plain(site)),
                Item::Action(named) => visit(Space::Action, named.id.untyped(), plain(site)),
                Item::Output(named) => visit(Space::Output, named.id.untyped(), plain(site)),
                Item::Write(pieces) => {
                    filters(pieces).for_each(|id| visit(Space::Action, id.untyped(), Use { site, as_filter: true }))
                }
                Item::Program(_) | Item::Script(_) | Item::OpenOutput | Item::CloseOutput => {}
            });
        }
        for shape in self.all_keywords().chain(self.symbols.values()) {
            visit(Space::Terminal, shape.terminal.id.untyped(), plain(&shape.site));
        }
        for shape in self.out_shapes.values() {
            filters(&shape.pieces)
                .for_each(|id| visit(Space::Action, id.untyped(), Use { site: &shape.site, as_filter: true }));
        }
        for pattern in &self.patterns {
            visit(Space::Terminal, pattern.terminal.id.untyped(), plain(&pattern.site));
            let guard = pattern.guard.as_ref().and_then(super::Guard::action);
            guard.iter().for_each(|guard| visit(Space::Action, guard.id.untyped(), plain(&pattern.site)));
        }
        for (&terminal, level) in self.infix.iter().chain(&self.prefix) {
            visit(Space::Terminal, terminal.untyped(), plain(&level.site));
        }
        for entry in &self.entries {
            let declaration = self.nonterminals.entry(entry.id).site.iter();
            declaration.for_each(|site| visit(Space::Nonterminal, entry.id.untyped(), plain(site)));
        }
    }

    /// One error for each name that is used but not declared, at its first use.
    fn missing_names(&self, excused: &HashSet<(Space, Name)>) -> Vec<Diagnostic> {
        fn order<'a>(used: &Use<'a>) -> (bool, &'a str, u32, usize, &'a str) {
            let origin = &*used.site.origin;
            (!origin.added_at.is_empty(), &origin.file, origin.line, used.site.range.start, used.site.text())
        }
        let mut first_uses = BTreeMap::new();
        self.visit_uses(&mut |space, id, used| {
            let names = self.names(space);
            if !names.is_declared(id) && !excused.contains(&(space, names.name(id).clone())) {
                let (_, first) = first_uses.entry((space as u8, id)).or_insert((space, used));
                if order(&used) < order(first) {
                    *first = used;
                }
            }
        });
        let errors = first_uses.into_iter().take(MOST).map(|((_, id), (space, used))| {
            let entry = self.names(space).entry(id);
            match entry.standing {
                Standing::Removed => still_in_use(space, &entry.name, used.site),
                _ if used.as_filter => self.unknown_filter(&entry.name, used.site),
                _ => self.unknown(space, &entry.name, used.site),
            }
        });
        errors.collect()
    }

    pub fn unknown_filter(&self, name: &str, site: &Site) -> Diagnostic {
        let built_in = Filter::ALL.map(|(name, _)| name);
        let guess = did_you_mean(name, built_in.into_iter().chain(self.actions.candidates()));
        let cure = format!("a filter is an action's name or one of: {}", built_in.join(", "));
        let error = Diagnostic::error(Code::MalformedLine, format!("unknown filter `{}`", abridged(name)));
        guess.into_iter().chain([cure]).fold(error.at(site, "neither a filter nor an action"), Diagnostic::help)
    }

    /// The keywords that the present settings would not have let in.
    fn bad_keywords(&self) -> Vec<Diagnostic> {
        let settings = &self.settings;
        let is_bad = |alike: &&std::sync::Arc<[super::Shape]>| {
            (alike.len() > 1 && !settings.case_sensitive) || alike.iter().any(|shape| !settings.is_word(&shape.text))
        };
        let mut bad: Vec<_> = self.keywords.values().filter(is_bad).collect();
        bad.sort_by_key(|alike| &alike[0].text);
        let errors =
            bad.into_iter().take(MOST).map(|alike| match alike.iter().find(|shape| !settings.is_word(&shape.text)) {
                Some(shape) => not_a_word(shape),
                None => keyword_twice(&alike[1], &alike[0]),
            });
        errors.collect()
    }

    fn resolve_jumps(&mut self, jumps: &[Jump], found: &mut Vec<Diagnostic>) {
        let mut reported = HashSet::new();
        for Jump { program, from, label } in jumps {
            let operands = &mut self.stream[*from].operands;
            let Some(operand) = operands.iter_mut().find(|operand| matches!(operand, Operand::Label(_))) else {
                continue;
            };
            let key = (*program, Name::new(label.text()));
            if let Some((to, _)) = self.index.labels.get(&key) {
                *operand = Operand::Literal(Value::Int(*to as i64 - *from as i64));
                continue;
            }
            self.blank_instruction(*from);
            if reported.len() < MOST && reported.insert(key) {
                let labels = self.index.labels.keys().filter(|(owner, _)| owner == program);
                found.push(unknown_label(label, labels.map(|(_, name)| &**name)));
            }
        }
    }

    fn programs_without_end(&self, headers: &[Header]) -> impl Iterator<Item = Diagnostic> {
        let ends = headers.iter().skip(1).map(|next| next.start).chain([self.stream.len()]);
        headers.iter().zip(ends).filter_map(|(header, end)| {
            let action = header.action?;
            let program = self.programs.get(&action).filter(|program| program.start == header.start)?;
            let opcodes = || (header.start..end).rev().map(|number| self.stream[number].opcode);
            if opcodes().next() == Some(Opcode::Fail)
                || opcodes().any(|opcode| matches!(opcode, Opcode::Return | Opcode::NoReturn))
            {
                return None;
            }
            let label = if end < self.stream.len() {
                "runs on into the next program"
            } else {
                "runs to the end of the instructions"
            };
            let message = format!("the program of `{}` has no `return`", abridged(self.actions.name(action)));
            Some(
                Diagnostic::warning(message)
                    .at(&program.site, label)
                    .help("end it with `return`, or add `pragma-noreturn` if that is meant"),
            )
        })
    }

    fn bare_name(&self, space: Space, id: NameId) -> Option<Diagnostic> {
        let entry = self.names(space).entry(id);
        let (is_filled, lacks, label, cure) = match space {
            Space::Output => (
                self.out_shapes.contains_key(&OutputId::typed(space, id)),
                "shape",
                "writes nothing",
                "give it a line in [OutShapes], or a shape with `defoutshp`",
            ),
            _ => (
                self.programs.contains_key(&ActionId::typed(space, id)),
                "program",
                "does nothing",
                "give it a program in [Instructions], or with `defins`",
            ),
        };
        let site = entry.site.as_ref().filter(|_| entry.standing == Standing::Declared && !is_filled)?;
        let message = format!("the {} `{}` has no {lacks}", space.noun(), abridged(&entry.name));
        Some(Diagnostic::warning(message).at(site, label).help(cure))
    }

    fn empty_mode(&self, mode: Mode, site: &Site) -> Option<Diagnostic> {
        if self.index.modes_in_use.contains(&mode) {
            return None;
        }
        let name = abridged(site.text());
        let guess = did_you_mean(&name, self.index.modes_in_use.iter().map(|&mode| &*self.modes[usize::from(mode)]));
        let warning =
            Diagnostic::warning(format!("the mode `{name}` has no pattern")).at(site, "nothing can be scanned in it");
        Some(warning.help(guess.unwrap_or_else(|| format!("give a pattern the option `in {name}`"))))
    }
}

/// The actions that serve as filters.
fn filters(pieces: &[Piece]) -> impl Iterator<Item = ActionId> {
    let steps = pieces.iter().flat_map(|piece| match piece {
        Piece::Variable(_, steps) => steps.as_slice(),
        Piece::Text(_) => &[],
    });
    steps.filter_map(|step| if let Step::Action(action) = step { Some(action.id) } else { None })
}

fn still_in_use(space: Space, name: &str, site: &Site) -> Diagnostic {
    Diagnostic::error(
        Code::StillInUse,
        format!("the {} `{}` was removed, but is still in use", space.noun(), abridged(name)),
    )
    .at(site, "used here")
    .help("remove this use too, or define the name again, before the change is put to use")
    .detail(space.detail(name))
}

pub(crate) fn unknown_label<'a>(site: &Site, labels: impl Iterator<Item = &'a str>) -> Diagnostic {
    const MOST_COMPARED: usize = 1_000;
    let name = abridged(site.text());
    let guess = did_you_mean(&name, labels.take(MOST_COMPARED));
    Diagnostic::error(Code::BadOperand, format!("unknown label `{name}`"))
        .at(site, "no such label in this program")
        .help(
            guess.unwrap_or_else(|| format!("write `{name}:` before the instruction to jump to, in the same program")),
        )
}
