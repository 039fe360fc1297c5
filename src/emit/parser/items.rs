//! The statements for what the rules of one nonterminal do: output, captures and actions.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::programs::Programs;
use crate::definition::{
    Capture, How, Item, Name, NonterminalId, Note, Piece, Rule, Script, ScriptRole, Slot, Source, Step, Takes,
};
use crate::diagnostic::Result;
use crate::dialect::{Abilities, Dialect};
use crate::emit::model::{Model, Statement, Term, call};
use crate::emit::refusal;
use crate::emit::tokens::Patterns;
use crate::grammar::{Chore, Edge, Effect, Label, Onto, Reads, StageId, StateId};
use crate::script::{Body, Expression, Form};
use crate::value::{Filter, Value};

/// C promises no longer string.
const LONGEST_TEXT: usize = 2000;
/// The owners of spans. That of a slot comes after these.
const NESTED: Term = Term::Number(0);
const WHOLE_RULE: Term = Term::Number(1);

/// One of the values in a scope.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Variable {
    Named(Name),
    /// A token that waits until the rules agree on its variable.
    Staged(Name),
    /// How far the later lines of a capture are indented.
    Level(Name),
    Stage(StageId),
    Slot(Slot),
}

/// All statements of one nonterminal but those that steer the parser.
#[derive(Default)]
pub(super) struct Deeds {
    pub entry: Vec<Statement>,
    /// Before each round of a left recursion.
    pub round: Vec<Statement>,
    pub exit: Vec<Statement>,
    /// By state and edge: before it is passed, and after its token.
    pub edges: BTreeMap<(StateId, usize), (Vec<Statement>, Vec<Statement>)>,
    pub endings: BTreeMap<StateId, Vec<Statement>>,
    pub has_spans: bool,
}

pub(super) struct Items<'a, 'd> {
    pub dialect: &'d Dialect,
    pub nonterminal: NonterminalId,
    pub abilities: Abilities,
    pub model: &'a mut Model,
    pub programs: &'a mut Programs<'d>,
    pub patterns: &'a mut Patterns<'d>,
    /// It begins with those that named programs use, which are the same in every scope.
    pub variables: IndexSet<Variable>,
    pub needs_scope: bool,
    pub has_spans: bool,
    pub out: Vec<Statement>,
}

fn piece() -> Term {
    Term::spare("PIECE")
}

fn result() -> Term {
    Term::spare("RESULT")
}

fn token() -> Term {
    Term::numbered("token_value", 0)
}

impl<'d> Items<'_, 'd> {
    pub fn deeds(mut self) -> Result<Deeds> {
        let (automaton, mut deeds) = (self.dialect.grammar.automaton(self.nonterminal), Deeds::default());
        for (id, state) in automaton.numbered() {
            for (index, edge) in state.edges.iter().enumerate() {
                deeds.edges.insert((id, index), self.edge(edge)?);
            }
            state.last_chores.iter().try_for_each(|chore| self.chore(chore))?;
            deeds.endings.insert(id, std::mem::take(&mut self.out));
        }
        let frame = self.dialect.definition.frame(self.nonterminal);
        let mut first_values = Vec::new();
        for (index, variable) in self.variables.iter().enumerate() {
            let Variable::Slot(slot) = variable else { continue };
            let clear = match frame.first_values[slot.index()] {
                Value::Empty => "do_del",
                Value::List(_) => "clear_list",
                _ => "clear_text",
            };
            deeds.round.push(call(clear, [Term::numbered("variable", index)]));
            first_values.extend(deeds.round.last().filter(|_| clear != "clear_text").cloned());
        }
        deeds.has_spans = self.has_spans || automaton.holds.1 || automaton.marks_start;
        if automaton.holds != (false, false) {
            deeds.exit.push(call("release_output", []));
        }
        if self.needs_scope || deeds.has_spans {
            deeds.entry.push(call("open_scope", [Term::index(self.variables.len())]));
            deeds.entry.extend(first_values);
            deeds.exit.push(call("close_scope", []));
        }
        deeds.entry.extend((automaton.holds != (false, false)).then(|| call("open_output", [])));
        deeds.entry.extend(automaton.holds.1.then(|| call("open_span", [NESTED])));
        deeds.entry.extend(automaton.marks_start.then(|| call("open_span", [WHOLE_RULE])));
        Ok(deeds)
    }

    fn add<const N: usize>(&mut self, function: &'static str, arguments: [Term; N]) {
        self.out.push(call(function, arguments));
    }

    fn variable(&mut self, variable: Variable) -> Term {
        self.needs_scope = true;
        Term::numbered("variable", self.variables.insert_full(variable).0)
    }

    fn named(&mut self, name: &Name) -> Term {
        self.variable(Variable::Named(name.clone()))
    }

    fn owner(&mut self, slot: Slot) -> Term {
        self.has_spans = true;
        Term::index(2 + slot.index())
    }

    fn edge(&mut self, edge: &'d Edge) -> Result<(Vec<Statement>, Vec<Statement>)> {
        let is_after = |effect: &&Effect| matches!(effect, Effect::Assign { .. } | Effect::Stage { .. });
        edge.effects.iter().filter(|effect| !is_after(effect)).for_each(|effect| self.effect(effect));
        edge.chores.iter().try_for_each(|chore| self.chore(chore))?;
        self.label(edge)?;
        let before = std::mem::take(&mut self.out);
        if let Reads::Terminal(terminal) = self.dialect.grammar.reads(edge) {
            let settings = &self.dialect.definition.settings;
            let kinds = [&settings.ids, &settings.ints, &settings.reals, &settings.strings, &settings.chars];
            if self.abilities.fetches
                && !settings.ignore_values
                && kinds.iter().any(|it| it.terminal() == Some(terminal))
            {
                self.add("queue_value", []);
            }
            edge.effects.iter().filter(is_after).for_each(|effect| self.effect(effect));
        }
        Ok((before, std::mem::take(&mut self.out)))
    }

    fn effect(&mut self, effect: &Effect) {
        let (Effect::Commit(name)
        | Effect::Clear(name)
        | Effect::Assign { variable: name, .. }
        | Effect::Stage { variable: name, .. }) = effect;
        let own = self.named(name);
        match effect {
            Effect::Clear(_) => self.add("clear_text", [own]),
            Effect::Assign { append, .. } => self.add("keep_text", [own, token(), Term::Number((*append).into())]),
            Effect::Commit(_) => {
                let staged = self.variable(Variable::Staged(name.clone()));
                self.add("do_move", [own, staged]);
            }
            Effect::Stage { onto, .. } => {
                let staged = self.variable(Variable::Staged(name.clone()));
                if *onto == Onto::Variable {
                    self.add("do_copy", [staged.clone(), own]);
                }
                self.add("keep_text", [staged, token(), Term::Number((*onto != Onto::Nothing).into())]);
            }
        }
    }

    fn chore(&mut self, chore: &Chore) -> Result<()> {
        match chore {
            Chore::Do(Note::Mark(slot)) => {
                let owner = self.owner(*slot);
                self.add("drop_span", [owner.clone()]);
                self.add("open_span", [owner]);
            }
            Chore::Do(Note::NoToken) => self.add("empty_token", []),
            Chore::Do(note @ (Note::Keep { from, .. } | Note::Give(from))) => {
                self.put(note, |items, target| items.take(target, from, true))?;
            }
            Chore::Stage(source, stage) => {
                let target = self.variable(Variable::Stage(*stage));
                self.take(target, source, false)?;
            }
            Chore::Commit(note, stage) => {
                let staged = self.variable(Variable::Stage(*stage));
                self.put(note, |items, target| {
                    items.add("do_copy", [target, staged]);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn put(&mut self, note: &Note, take: impl FnOnce(&mut Self, Term) -> Result<()>) -> Result<()> {
        let Note::Keep { slot, how, .. } = *note else { return take(self, result()) };
        let target = self.variable(Variable::Slot(slot));
        if how == How::Set {
            return take(self, target);
        }
        take(self, piece())?;
        self.add(if how == How::Push { "push_member" } else { "do_concat" }, [target, piece()]);
        Ok(())
    }

    /// Unless it `is_last`, another rule may yet want the same.
    fn take(&mut self, target: Term, source: &Source, is_last: bool) -> Result<()> {
        match source {
            Source::Token => self.add("do_move", [target, token()]),
            Source::Group(terminal, name) => {
                let program = self.patterns.group(*terminal, name)?;
                self.add("take_group", [target, Term::index(program)]);
            }
            Source::Result => self.add(if is_last { "do_move" } else { "do_copy" }, [target, result()]),
            Source::Span(slot) => {
                let owner = self.owner(*slot);
                self.add("take_span", [target, owner.clone()]);
                self.out.extend(is_last.then(|| call("drop_span", [owner])));
            }
            Source::RuleSpan => self.add("take_span", [target, WHOLE_RULE]),
            Source::Slot(slot) => {
                let own = self.variable(Variable::Slot(*slot));
                self.add("do_move", [target, own]);
            }
            Source::Null => self.add("do_del", [target]),
            Source::EmptyText => self.add("clear_text", [target]),
            Source::EmptyList => self.add("clear_list", [target]),
        }
        Ok(())
    }

    fn label(&mut self, edge: &'d Edge) -> Result<()> {
        let (definition, settings) = (&self.dialect.definition, &self.dialect.definition.settings);
        match &edge.label {
            Label::Item(Item::Action(action)) if !settings.ignore_actions => self.lending(&edge.rule, |items| {
                items.needs_scope |= items.programs.shares_variables();
                items.out.push(Statement::Comment(format!("{{{}}}", action.name)));
                items.programs.run_action(action.id, items.model, &mut items.out);
            }),
            Label::Item(Item::Program(program)) if !settings.ignore_actions => self.lending(&edge.rule, |items| {
                items.needs_scope |= items.programs.shares_variables();
                let names = program.iter().flat_map(|it| it.variables(true).chain(it.variables(false)));
                let variables: Vec<_> =
                    names.map(|name| (name.clone(), items.seen_by_programs(&edge.rule, name))).collect();
                items.programs.run_in_place(program, &variables, items.model, &mut items.out);
            }),
            Label::Item(Item::Output(output)) if !settings.ignore_out_terms => {
                let pieces = definition.out_shapes.get(&output.id).map_or(&[][..], |shape| &shape.pieces);
                self.write(pieces, &edge.rule);
            }
            Label::Item(Item::Write(pieces)) if !settings.ignore_out_terms => self.write(pieces, &edge.rule),
            Label::Item(Item::Script(script)) => self.script(script)?,
            Label::Item(Item::OpenOutput) => self.add("open_output", []),
            Label::Item(Item::CloseOutput) => self.add("close_output", [result()]),
            Label::Item(_) => {}
            Label::Note(note) => self.chore(&Chore::Do(note.clone()))?,
            Label::LeftOutput => self.add("cut_output", [result()]),
            Label::Open(takes) => {
                self.add("open_output", []);
                self.has_spans |= *takes == Takes::Span;
                self.out.extend((*takes == Takes::Span).then(|| call("open_span", [NESTED])));
            }
            Label::Close(capture) => {
                self.capture("close_output", capture);
                self.out.extend((capture.takes == Takes::Span).then(|| call("drop_span", [NESTED])));
            }
            Label::Left(capture) => self.capture("cut_output", capture),
        }
        Ok(())
    }

    fn capture(&mut self, end: &'static str, capture: &Capture) {
        let (own, appends) = (self.named(&capture.variable), Term::Number(capture.append.into()));
        self.add(end, [piece()]);
        if capture.takes == Takes::Span {
            self.add("take_span", [piece(), NESTED]);
        }
        if self.programs.indents {
            let level = self.variable(Variable::Level(capture.variable.clone()));
            let is_output = Term::Number((capture.takes == Takes::Output).into());
            self.add("note_level", [level, own.clone(), appends.clone(), is_output]);
        }
        self.add("keep_text", [own, piece(), appends]);
    }

    /// A variable of edition 2 that named programs use is lent to them, and any other is used where it is.
    fn seen_by_programs(&mut self, rule: &Rule, name: &Name) -> Term {
        match rule.variables.iter().find(|(own, _)| own == name && !self.programs.shared.contains(name)) {
            Some(&(_, slot)) => self.variable(Variable::Slot(slot)),
            None => self.named(name),
        }
    }

    fn lending(&mut self, rule: &Rule, run: impl FnOnce(&mut Self)) {
        let lent: Vec<_> = rule.variables.iter().filter(|(name, _)| self.programs.shared.contains(name)).collect();
        let pairs: Vec<_> =
            lent.into_iter().map(|(name, slot)| (self.named(name), self.variable(Variable::Slot(*slot)))).collect();
        self.out.extend(pairs.iter().cloned().map(|(shared, own)| call("do_move", [shared, own])));
        run(self);
        self.out.extend(pairs.into_iter().map(|(shared, own)| call("do_move", [own, shared])));
    }

    fn write_text(&mut self, mut text: &str) {
        while !text.is_empty() {
            let (now, rest) =
                text.split_at(crate::text::boundary_before(text.as_bytes(), text.len().min(LONGEST_TEXT)));
            self.add("write_text", [Term::Text(now.into())]);
            text = rest;
        }
    }

    fn write(&mut self, pieces: &[Piece], rule: &Rule) {
        for own in pieces {
            match own {
                Piece::Text(text) => self.write_text(text),
                Piece::Variable(None, steps) => self.lending(rule, |items| items.write_token(steps)),
                Piece::Variable(Some(name), steps) => self.lending(rule, |items| {
                    let own = items.seen_by_programs(rule, name);
                    if !steps.is_empty() {
                        items.add("keep_text", [piece(), own, Term::Number(0)]);
                        return items.write_piece(steps);
                    }
                    let level = items.programs.indents.then(|| items.variable(Variable::Level(name.clone())));
                    items.add("write_variable", [own, level.unwrap_or(Term::spare("NOWHERE"))]);
                }),
            }
        }
    }

    fn write_token(&mut self, steps: &[Step]) {
        match steps {
            [] => self.add("write_token", []),
            [Step::Filter(filter)] if !self.programs.indents => {
                self.add("write_filtered_token", [filter_term(*filter)])
            }
            _ => {
                self.add("do_move", [piece(), token()]);
                self.write_piece(steps);
            }
        }
    }

    fn write_piece(&mut self, steps: &[Step]) {
        for step in steps {
            match step {
                Step::Filter(filter) => self.add("apply_filter", [piece(), filter_term(*filter)]),
                Step::Action(action) => {
                    self.needs_scope |= self.programs.shares_variables();
                    self.programs.filter_by(action.id, &piece(), &mut self.out);
                }
            }
        }
        self.add("do_write", [piece()]);
    }

    /// Output is no script as long as it holds only text, and `$` or variables with built-in filters.
    fn script(&mut self, script: &Script) -> Result<()> {
        let settings = &self.dialect.definition.settings;
        let pieces = match &*script.snippet.body {
            _ if script.role != ScriptRole::Output && settings.ignore_actions => return Ok(()),
            Body::Output(_) if settings.ignore_out_terms => return Ok(()),
            Body::Output(pieces) => pieces,
            _ => return Err(refusal::script(&script.site)),
        };
        for own in pieces {
            match (&own.form, self.filtered(script, own)) {
                (Form::Text(text), _) => self.write_text(text),
                (_, Some((None, steps))) => self.write_token(&steps),
                (_, Some((Some(slot), steps))) => {
                    let own = self.variable(Variable::Slot(slot));
                    self.add("do_copy", [piece(), own]);
                    self.write_piece(&steps);
                }
                (_, None) => {
                    let help =
                        "write only `$` and the rule's variables, with built-in filters, or set `IgnoreOutTerms = Yes`";
                    return Err(refusal::refuse(
                        "work out an expression",
                        Some(&own.span.site(&script.site.origin)),
                        help,
                    ));
                }
            }
        }
        Ok(())
    }

    /// The variable, or else `$`, and its filters.
    fn filtered(&self, script: &Script, expression: &Expression) -> Option<(Option<Slot>, Vec<Step>)> {
        let definition = &self.dialect.definition;
        match &expression.form {
            Form::Token => Some((None, Vec::new())),
            Form::Name(name) => {
                let names = &definition.frame(self.nonterminal).names;
                let slot = script.slots.iter().find(|slot| names[slot.index()].as_deref() == Some(name))?;
                Some((Some(*slot), Vec::new()))
            }
            Form::Call(call) if call.is_filter() && !definition.scripts.has_function(&call.name.text) => {
                let (slot, mut steps) = self.filtered(script, call.arguments.first()?)?;
                steps.push(Step::Filter(Filter::named(&call.name.text)?));
                Some((slot, steps))
            }
            _ => None,
        }
    }
}

pub(super) fn filter_term(filter: Filter) -> Term {
    Term::Filter(Filter::ALL.iter().find(|(_, own)| *own == filter).map_or("", |(name, _)| name))
}
