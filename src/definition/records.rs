//! Checks that the records which `Records` names are independent, so that threads may read them in any order.

use foldhash::HashSet;

use super::{Definition, Expr, Guard, Item, Name, NonterminalId, ParserKind, Piece, Repetition, Step};
use crate::diagnostic::{Code, Diagnostic, Site};
use crate::script::op::GlobalId;
use crate::script::{GlobalUse, Lifetime, Routine};

/// All that can run from some items on.
struct Reach<'d> {
    definition: &'d Definition,
    /// It is not entered.
    barrier: Option<NonterminalId>,
    rules: HashSet<NonterminalId>,
    pending: Vec<NonterminalId>,
    items: Vec<(&'d Item, &'d Site)>,
    routines: Vec<&'d Routine>,
    known: HashSet<*const Routine>,
}

impl<'d> Reach<'d> {
    fn new(definition: &'d Definition, barrier: Option<NonterminalId>) -> Reach<'d> {
        let (rules, pending, items, routines, known) = Default::default();
        Reach { definition, barrier, rules, pending, items, routines, known }
    }

    fn add_rules(&mut self, id: NonterminalId) {
        if Some(id) != self.barrier && self.rules.insert(id) {
            self.pending.push(id);
        }
    }

    fn add_items(&mut self, expr: &'d Expr) {
        expr.items(&mut |item, site| {
            self.items.push((item, site));
            match item {
                Item::Nonterminal(called) => self.add_rules(called.id),
                Item::Script(script) => self.add_routine(&script.routine),
                _ => {}
            }
        });
    }

    fn add_routine(&mut self, first: &'d Routine) {
        let (definition, mut pending) = (self.definition, vec![first]);
        while let Some(routine) = pending.pop() {
            if self.known.insert(routine) {
                self.routines.push(routine);
                pending.extend(definition.scripts.called_by(routine));
                let parsed = routine.parsed.iter().filter_map(|it| definition.nonterminals.find(&Name::new(&it.0)));
                parsed.for_each(|id| self.add_rules(id));
            }
        }
    }

    fn complete(mut self) -> Reach<'d> {
        while let Some(id) = self.pending.pop() {
            self.definition.rules_of(id).for_each(|rule| self.add_items(&rule.body));
        }
        self
    }

    fn uses(&self) -> impl Iterator<Item = (&'d GlobalUse, Site)> {
        let all = self.routines.iter().flat_map(|&routine| routine.global_uses.iter().map(move |it| (routine, it)));
        all.filter_map(|(routine, used)| Some((used, routine.site(used.span)?)))
    }
}

impl Definition {
    /// The first thing that ties each record to those before it.
    pub fn check_records(&self) -> Option<Diagnostic> {
        let Some(record) = &self.settings.records else {
            let error = Diagnostic::error(Code::Setting, "`RecordStart` needs the setting `Records`");
            let error = error.at(self.setting_site("RecordStart")?, "set here");
            return self.settings.record_start.is_some().then(|| error.help("name the rule: `Records = …`"));
        };
        let mut inside = Reach::new(self, None);
        inside.add_rules(record.id);
        for pattern in &self.patterns {
            if let Some(Guard::Script(guard)) = &pattern.guard {
                inside.add_routine(&guard.routine);
            }
        }
        let inside = inside.complete();
        let fault = self.unfit_setting().or_else(|| self.unfit_item(&inside));
        let fault = fault.or_else(|| self.changed_inside(&inside)).or_else(|| self.changed_between(record.id, &inside));
        let named = format!("each `{}` is to be independent", record.name);
        self.setting_site("Records").into_iter().fold(fault, |fault, site| Some(fault?.at(site, named.clone())))
    }

    fn unfit_setting(&self) -> Option<Diagnostic> {
        let refusal = |what: &str, site: &Site| {
            Diagnostic::error(Code::Setting, format!("`Records` cannot be used with {what}")).at(site, "here")
        };
        if matches!(self.settings.parser, ParserKind::Lr | ParserKind::Peg) {
            let error =
                refusal("another parser than `kind`", self.setting_site("Parser").or(self.setting_site("Unmatched"))?);
            return Some(error.help("let `kind` read the row of records, and `parse` or an embed what it cannot"));
        }
        if let Some(site) = self.setting_site("IndentName").filter(|_| self.settings.indent.is_some()) {
            return Some(refusal("indentation", site).help("the level of a line depends on the lines before it"));
        }
        if let Some(pattern) = self.patterns.iter().find(|it| matches!(it.guard, Some(Guard::Action(_)))) {
            return Some(refusal("a guard that is an action", &pattern.site).help("write it as `if { expression }`"));
        }
        let mut skipped = Reach::new(self, None);
        self.skip_rules().for_each(|id| skipped.add_rules(id));
        let is_effect = |item: &Item| !matches!(item, Item::Terminal(_) | Item::Nonterminal(_));
        if let Some((_, site)) = skipped.complete().items.into_iter().find(|(item, _)| is_effect(item)) {
            let error = refusal("a `skip` rule that writes or runs a script", site);
            return Some(error.help("skipped text may stand between two records; read it by a rule of the record"));
        }
        let mut instructions: Vec<_> = self.stream.iter().collect();
        let mut scripts = Vec::new();
        for rule in self.rules.values().flatten() {
            rule.body.items(&mut |item, site| match item {
                Item::Program(program) => instructions.extend(program.iter()),
                Item::Script(script) if script.routine.effects.changes_language => scripts.push(site),
                _ => {}
            });
        }
        let edits = instructions.into_iter().filter(|it| it.opcode.edits()).map(|it| &it.site);
        let error = refusal("a language that changes", edits.chain(scripts).min_by_key(|site| site.range.start)?);
        Some(error.help("each record must be read by the same rules"))
    }

    /// Registers, the stack, tables and the globals of an embedded langfile all last from record to record.
    fn unfit_item(&self, inside: &Reach<'_>) -> Option<Diagnostic> {
        let has_action = |pieces: &[Piece]| {
            let is_action = |step: &Step| matches!(step, Step::Action(_));
            pieces.iter().any(|piece| matches!(piece, Piece::Variable(_, steps) if steps.iter().any(is_action)))
        };
        inside.items.iter().find_map(|&(item, site)| {
            let runs_instructions = match item {
                Item::Action(_) | Item::Program(_) => true,
                Item::Script(script) => script.routine.effects.calls_actions,
                Item::Write(pieces) => has_action(pieces),
                Item::Output(output) => self.out_shapes.get(&output.id).is_some_and(|shape| has_action(&shape.pieces)),
                Item::Terminal(terminal) if self.embed(terminal.id).is_some() => {
                    let error = Diagnostic::error(Code::Setting, "a record cannot hold an embed");
                    return Some(
                        error.at(site, "its globals last from block to block").help("use `Extends` and `parse`"),
                    );
                }
                _ => false,
            };
            let error = Diagnostic::error(Code::Setting, "a record cannot run instructions");
            runs_instructions.then(|| {
                error.at(site, "its registers and tables last from record to record").help("write a script instead")
            })
        })
    }

    /// The name of a global that is neither `own` nor `cache`.
    fn shared_name(&self, global: GlobalId) -> Option<&str> {
        let declaration = self.scripts.global_declaration(global)?;
        (declaration.lifetime == Lifetime::Run).then_some(&declaration.name.text)
    }

    fn changed_inside(&self, inside: &Reach<'_>) -> Option<Diagnostic> {
        let mut changes = inside.uses().filter(|(used, _)| used.is_change);
        let (name, site) = changes.find_map(|(used, site)| Some((self.shared_name(used.global)?, site)))?;
        Some(tied_by(name).at(&site, "a record changes it here").help(format!(
            "give what it needs as the record's result (`=> …`), and change `{name}` in the rule around it; or, if \
             each record is to begin with the same value, declare it with `own let`"
        )))
    }

    fn changed_between(&self, record: NonterminalId, inside: &Reach<'_>) -> Option<Diagnostic> {
        let between = self.between_records(record);
        let changes = between.uses().filter(|(used, _)| used.is_change);
        let mut changes =
            changes.filter_map(|(used, site)| Some((self.scripts.global_declaration(used.global)?, used, site)));
        changes.find_map(|(declaration, changed, site)| {
            let (_, read) = inside.uses().find(|(used, _)| used.global == changed.global)?;
            let name = &declaration.name.text;
            (declaration.lifetime != Lifetime::Thread).then(|| {
                tied_by(name)
                    .at(&read, "a record uses it here")
                    .at(&site, "this changes it between records")
                    .help(format!("give it to the record as an argument, or read `earlier.{name}` in a later pass"))
            })
        })
    }

    /// What the repetitions and recursions that hold the record can run besides it.
    fn between_records(&self, record: NonterminalId) -> Reach<'_> {
        let called_by = |id: NonterminalId| {
            let mut called = Vec::new();
            for rule in self.rules_of(id) {
                rule.body.items(&mut |item, _| {
                    if let Item::Nonterminal(named) = item {
                        called.push(named.id);
                    }
                });
            }
            called
        };
        let mut callers = foldhash::HashMap::<NonterminalId, Vec<NonterminalId>>::default();
        for &id in self.rules.keys().filter(|&&id| id != record) {
            called_by(id).into_iter().for_each(|called| callers.entry(called).or_default().push(id));
        }
        let above = |first: NonterminalId| {
            let (mut found, mut pending) = (HashSet::default(), vec![first]);
            while let Some(id) = pending.pop() {
                pending.extend(callers.get(&id).into_iter().flatten().filter(|&&caller| found.insert(caller)));
            }
            found
        };
        let holders = above(record);
        let holds = |expr: &Expr| {
            let mut holds = false;
            expr.items(&mut |item, _| {
                holds |= matches!(item, Item::Nonterminal(it) if it.id == record || holders.contains(&it.id));
            });
            holds
        };
        let (mut between, mut in_order) = (Reach::new(self, Some(record)), Vec::from_iter(holders.iter().copied()));
        in_order.sort_unstable();
        for id in in_order {
            if above(id).contains(&id) {
                between.add_rules(id);
            }
            let mut pending: Vec<&Expr> = self.rules_of(id).map(|rule| &rule.body).collect();
            while let Some(expr) = pending.pop() {
                match expr {
                    Expr::Repeat(inner, Repetition::Any | Repetition::AtLeastOne, _) if holds(inner) => {
                        between.add_items(inner);
                    }
                    Expr::Repeat(inner, ..) | Expr::Capture(_, inner, _) => pending.push(inner),
                    Expr::Sequence(parts) | Expr::Choice(parts) => pending.extend(parts),
                    _ => {}
                }
            }
        }
        between.complete()
    }
}

fn tied_by(global: &str) -> Diagnostic {
    Diagnostic::error(Code::Setting, format!("the records are not independent: the global `{global}` ties them"))
}
