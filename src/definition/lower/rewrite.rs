//! One alternative, rewritten with notes for its captures and its result.
//!
//! ```text
//! x=/a/        /a/ Keep(x, Token)
//! x=PLAIN      Mark(m) PLAIN Keep(x, Span(m))
//! x=WRITES     OpenOutput WRITES CloseOutput Keep(x, Result)
//! x=GIVES      GIVES Keep(x, Result)
//! x=GIVES*     Keep(x, EmptyList) (GIVES Keep(x, Result, Push))*
//! A ** ","     (A ("," A)*)?
//! ```

use std::hash::BuildHasher;
use std::slice::from_ref;
use std::sync::Arc;

use super::frame::{FrameBuilder, SlotKey, Slots};
use super::output::{Run, runs};
use super::sorts::{Judge, can_begin_with};
use crate::definition::{
    Alternative, Expr, How, Item, Keeps, Name, Named, NonterminalId, Note, Part, PartKind, Piece, Repetition, Script,
    ScriptRole, Slot, Source, TerminalId, Written,
};
use crate::diagnostic::{Diagnostic, Site};
use crate::script::{Body, Expression, Form, Scope, Snippet};

pub(super) struct Outcome {
    pub body: Expr,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The nonterminals that its scripts name in `parse`.
    pub parsed: Vec<(Arc<str>, usize, Site)>,
}

pub(super) fn rule(written: &Written, at: usize, judge: Judge, slots: &Slots, frame: &mut FrameBuilder) -> Outcome {
    let (left, whole) = (written.left.id, &written.alternatives[at]);
    let outcome =
        Outcome { body: Expr::Sequence(Vec::new()), errors: Vec::new(), warnings: Vec::new(), parsed: Vec::new() };
    let mut rewriter = Rewriter {
        judge,
        left,
        written,
        whole,
        slots,
        frame,
        out: Vec::new(),
        position: Some(0),
        changed: Some(Vec::new()),
        own_slots: None,
        outcome,
    };
    rewriter.outcome.warnings.extend(judge.definition.idle_changes(written, at));
    rewriter.outcome.warnings.extend(judge.lost_results(whole));
    rewriter.alternative(whole, judge.definition.profile(left).traits.gives);
    Outcome { body: Expr::Sequence(rewriter.out), ..rewriter.outcome }
}

struct Rewriter<'a> {
    judge: Judge<'a>,
    left: NonterminalId,
    written: &'a Written,
    whole: &'a Alternative,
    slots: &'a Slots,
    frame: &'a mut FrameBuilder,
    /// The sequence that is being written.
    out: Vec<Expr>,
    /// How many terminals and nonterminals are passed, if that is the same on every way here.
    position: Option<usize>,
    /// The slots that may have lost their first values, or `None` if any may have.
    changed: Option<Vec<Slot>>,
    /// The hash of `whole`, and how many slots it has of its own.
    own_slots: Option<(u64, usize)>,
    outcome: Outcome,
}

impl Rewriter<'_> {
    /// `gives` says whether its result is wanted.
    fn alternative(&mut self, alternative: &Alternative, gives: bool) {
        let (parts, site) = (alternative.parts.as_slice(), &alternative.site);
        if !gives || alternative.result.is_some() {
            self.parts(parts);
            if let Some(result) = &alternative.result {
                self.result(result, std::ptr::eq(alternative, self.whole));
            }
        } else if let Some(at) = self.judge.passed_on(alternative) {
            let after = &parts[at + 1..];
            self.parts(&parts[..at]);
            self.part(&parts[at], true);
            let is_safe = after.iter().all(|part| self.judge.leaves_result(part));
            let held = (!is_safe).then(|| self.hidden_slot(self.position.map(SlotKey::ResultAfter)));
            held.into_iter().for_each(|slot| self.keep(slot, Source::Result, How::Set, site));
            self.parts(after);
            held.into_iter().for_each(|slot| self.note(Note::Give(Source::Slot(slot)), site));
        } else {
            let text = self.source_text(parts, site, |rewriter| rewriter.parts(parts));
            self.note(Note::Give(text), site);
        }
    }

    fn result(&mut self, snippet: &Snippet, ends_rule: bool) {
        // The next round of a left recursion still needs the parameters.
        let is_last = ends_rule && self.judge.definition.parameters(self.left).is_empty();
        let source = match &*snippet.body {
            Body::Result(expression) => match &expression.form {
                Form::Token => Some(Source::Token),
                Form::Null => Some(Source::Null),
                Form::Name(name) if is_last => self.slot_of(&Name::new(name)).map(Source::Slot),
                _ => None,
            },
            _ => None,
        };
        match source {
            Some(source) => self.note(Note::Give(source), &snippet.site),
            None => self.script(snippet, &snippet.site, is_last),
        }
    }

    fn parts(&mut self, parts: &[Part]) {
        parts.iter().for_each(|part| self.part(part, false));
    }

    fn part(&mut self, part: &Part, gives: bool) {
        let site = &part.site;
        match &part.kind {
            PartKind::Item(item) => match self.judge.definition.script_of_shape(part) {
                Some(shape) => self.output_or_script(shape, site),
                None => self.item(item.clone(), site),
            },
            PartKind::MaybeEmpty(terminal) => {
                let present = self.sequence(|rewriter| rewriter.item(Item::Terminal(terminal.clone()), site));
                let absent = self.sequence(|rewriter| {
                    rewriter.note(Note::NoToken, site);
                    rewriter.keep_groups(terminal, false, site);
                });
                self.out.push(Expr::Choice(vec![present, absent]));
                self.position = None;
            }
            PartKind::Call(called, arguments) => {
                let is_same = called.id == self.left && self.are_own_parameters(arguments);
                let role = if is_same { ScriptRole::SameArguments } else { ScriptRole::Arguments };
                let script = self.compiled(arguments, false).map(|script| Script { role, ..script });
                script.into_iter().for_each(|script| self.item(Item::Script(script.into()), &arguments.site));
                self.item(Item::Nonterminal(called.clone()), site);
            }
            PartKind::Script(snippet) => self.output_or_script(snippet, site),
            PartKind::Group(alternatives) => self.group(alternatives, gives),
            PartKind::Repeat { .. } => self.rounds(part, |it, inner| it.part(inner, false), false),
            PartKind::Capture { variable, keeps, inner } => {
                if let Some(slot) = self.slot_of(variable) {
                    self.capture(slot, *keeps, inner, site);
                }
            }
            PartKind::Ahead { negated, inner } => {
                self.out.push(Expr::Ahead { negated: *negated, inner: Box::new(bare(inner)), site: site.clone() });
            }
        }
    }

    fn item(&mut self, item: Item, site: &Site) {
        self.out.push(Expr::Item(item.clone(), site.clone()));
        match &item {
            Item::Terminal(_) | Item::Nonterminal(_) | Item::Error(_) => self.position = self.position.map(|at| at + 1),
            Item::Action(_) | Item::Program(_) => self.changed = None,
            _ => {}
        }
        if let Item::Terminal(terminal) = &item {
            self.keep_groups(terminal, true, site);
        }
    }

    fn keep_groups(&mut self, terminal: &Named<TerminalId>, is_present: bool, site: &Site) {
        for name in self.judge.definition.groups_of(terminal.id) {
            let source = if is_present { Source::Group(terminal.id, name.clone()) } else { Source::EmptyText };
            if let Some(slot) = self.slot_of(name).filter(|&slot| !self.frame.is_parameter(slot)) {
                self.keep(slot, source, How::Set, site);
            }
        }
    }

    fn group(&mut self, alternatives: &[Alternative], gives: bool) {
        if let [only] = alternatives {
            return self.alternative(only, gives);
        }
        let (start, mut ends) = (self.position, Vec::new());
        let options = alternatives.iter().map(|alternative| {
            self.position = start;
            let option = self.sequence(|rewriter| rewriter.alternative(alternative, gives));
            ends.push(self.position);
            option
        });
        let choice = Expr::Choice(options.collect());
        self.out.push(choice);
        self.position = self.position.filter(|&last| ends.iter().all(|&end| end == Some(last)));
    }

    /// Writes a part with a suffix, each of whose rounds `round` writes. Any other part is one round.
    fn rounds(&mut self, part: &Part, round: impl FnOnce(&mut Self, &Part), drops_separators: bool) {
        let PartKind::Repeat { inner, repetition, separator } = &part.kind else { return round(self, part) };
        let repeated = |body, repetition| Expr::Repeat(Box::new(body), repetition, part.site.clone());
        if *repetition != Repetition::Optional {
            (self.position, self.changed) = (None, None);
        }
        let body = self.sequence(|rewriter| round(rewriter, inner));
        self.position = None;
        let Some(separator) = separator else { return self.out.push(repeated(body, *repetition)) };
        let between =
            self.sequence(|it| if drops_separators { it.silenced(separator) } else { it.part(separator, false) });
        let more = repeated(Expr::Sequence(vec![between, body.clone()]), Repetition::Any);
        let all = Expr::Sequence(vec![body, more]);
        self.out.push(if *repetition == Repetition::Any { repeated(all, Repetition::Optional) } else { all });
    }

    fn capture(&mut self, slot: Slot, keeps: Keeps, inner: &Part, site: &Site) {
        match keeps {
            Keeps::Value => self.set(slot, inner, site),
            Keeps::Member => self.gather(slot, How::Push, inner, true, site),
            Keeps::More => self.gather(slot, How::Append, inner, true, site),
            Keeps::Tokens => {
                self.reset(slot, Source::EmptyText, site);
                self.gather(slot, How::Append, inner, true, site);
            }
            Keeps::Span => {
                let text = self.source_text(from_ref(inner), site, |rewriter| rewriter.silenced(inner));
                self.keep(slot, text, How::Set, site);
            }
            Keeps::Output { append } => {
                self.held(inner, site);
                self.keep(slot, Source::Result, if append { How::Append } else { How::Set }, site);
            }
        }
    }

    /// `x=part`
    fn set(&mut self, slot: Slot, part: &Part, site: &Site) {
        let gives = self.judge.gives(part);
        match &part.kind {
            PartKind::Repeat { inner, repetition: Repetition::Optional, .. }
                if gives || (self.judge.is_one_token(from_ref(inner)) && !self.judge.writes(inner)) =>
            {
                let nothing = if gives { Source::Null } else { Source::EmptyText };
                let absent = self.sequence(|rewriter| rewriter.reset(slot, nothing, site));
                let present = self.sequence(|rewriter| rewriter.set(slot, inner, site));
                self.position = None;
                self.out.push(match absent {
                    Expr::Sequence(notes) if notes.is_empty() => {
                        Expr::Repeat(Box::new(present), Repetition::Optional, part.site.clone())
                    }
                    _ => Expr::Choice(vec![present, absent]),
                });
            }
            PartKind::Repeat { .. } if gives => {
                self.reset(slot, Source::EmptyList, site);
                self.gather(slot, How::Push, part, false, site);
            }
            _ => {
                let value = self.value(part, site);
                self.keep(slot, value, How::Set, site);
            }
        }
    }

    /// Adds the value of each round to the slot.
    fn gather(&mut self, slot: Slot, how: How, part: &Part, drops_separators: bool, site: &Site) {
        let round = |rewriter: &mut Self, inner: &Part| {
            let value = rewriter.value(inner, site);
            rewriter.keep(slot, value, how, site);
        };
        self.rounds(part, round, drops_separators);
    }

    /// Writes the part, and says where what `x=part` keeps is found after it.
    fn value(&mut self, part: &Part, site: &Site) -> Source {
        let gives = self.judge.gives(part);
        if gives && matches!(part.kind, PartKind::Repeat { .. }) {
            let slot = self.hidden_slot(None);
            self.set(slot, part, site);
            return Source::Slot(slot);
        } else if gives {
            self.part(part, true);
        } else if self.judge.writes(part) {
            self.held(part, site);
        } else {
            return self.source_text(from_ref(part), site, |rewriter| rewriter.part(part, false));
        }
        Source::Result
    }

    /// Has `write` write the parts, and says where their source text is found after them.
    fn source_text(&mut self, parts: &[Part], site: &Site, write: impl FnOnce(&mut Self)) -> Source {
        let catches = matches!(parts.first(), Some(Part { kind: PartKind::Item(Item::Error(_)), .. }));
        let source = if parts.iter().all(Part::reads_nothing) {
            Source::EmptyText
        } else if self.judge.is_one_token(parts) {
            Source::Token
        } else if self.position == Some(0) && (catches || can_begin_with(parts, self.left)) {
            Source::RuleSpan
        } else {
            let mark = self.hidden_slot(self.position.map(SlotKey::MarkAfter));
            self.note(Note::Mark(mark), site);
            Source::Span(mark)
        };
        write(self);
        source
    }

    /// Writes the part so that its output becomes the result.
    fn held(&mut self, part: &Part, site: &Site) {
        self.item(Item::OpenOutput, site);
        self.part(part, false);
        self.item(Item::CloseOutput, site);
    }

    /// Writes the part so that its output is dropped.
    fn silenced(&mut self, part: &Part) {
        if self.judge.writes(part) { self.held(part, &part.site) } else { self.part(part, false) }
    }

    fn output_or_script(&mut self, snippet: &Snippet, site: &Site) {
        for run in runs(snippet, self.judge.definition) {
            match run {
                Run::Plain(pieces) => {
                    // Only the compiler knows whether a `$name` in the text was meant for a variable.
                    if pieces.iter().any(|piece| matches!(piece, Piece::Text(text) if text.contains('$'))) {
                        let scope = Scope { variables: &self.slots.for_scripts, is_last: false };
                        let routine = self.judge.definition.scripts.compile(snippet, &scope);
                        self.outcome.warnings.extend(routine.iter().flat_map(|it| &it.warnings).cloned());
                    }
                    self.item(Item::Write(pieces.into()), site);
                }
                Run::Script(snippet) => self.script(&snippet, site, false),
            }
        }
    }

    fn script(&mut self, snippet: &Snippet, site: &Site, is_last: bool) {
        if let Some(script) = self.compiled(snippet, is_last) {
            self.item(Item::Script(script.into()), site);
        }
    }

    fn compiled(&mut self, snippet: &Snippet, is_last: bool) -> Option<Script> {
        let scope = Scope { variables: &self.slots.for_scripts, is_last };
        let compiled = self.judge.definition.scripts.compile(snippet, &scope);
        let routine = compiled.map_err(|error| self.outcome.errors.push(error)).ok()?;
        self.outcome.warnings.extend(routine.warnings.iter().cloned());
        self.outcome.parsed.extend(routine.parsed.iter().cloned());
        self.changed.take_if(|_| routine.effects.calls_actions);
        let script = Script::new(snippet.clone(), routine);
        self.changed.iter_mut().for_each(|changed| changed.extend(&script.slots));
        Some(script)
    }

    /// Whether the arguments hand on the rule's parameters as it got them.
    fn are_own_parameters(&self, arguments: &Snippet) -> bool {
        let Body::Arguments(values) = &*arguments.body else { return false };
        let parameters = self.judge.definition.parameters(self.left);
        let is_named = |(value, name): (&Expression, &Name)| matches!(&value.form, Form::Name(it) if **it == **name);
        values.iter().zip(parameters).all(is_named) && !parameters.iter().any(|name| self.written.assigns(name))
    }

    fn sequence(&mut self, write: impl FnOnce(&mut Self)) -> Expr {
        let outer = std::mem::take(&mut self.out);
        write(self);
        Expr::Sequence(std::mem::replace(&mut self.out, outer))
    }

    fn note(&mut self, note: Note, site: &Site) {
        self.out.push(Expr::Note(note, site.clone()));
    }

    fn keep(&mut self, slot: Slot, from: Source, how: How, site: &Site) {
        self.changed.iter_mut().for_each(|changed| changed.push(slot));
        self.note(Note::Keep { slot, from, how }, site);
    }

    /// Gives the slot an empty value, unless it surely has it.
    fn reset(&mut self, slot: Slot, empty: Source, site: &Site) {
        let is_unchanged = self.changed.as_ref().is_some_and(|changed| !changed.contains(&slot));
        if !(is_unchanged && self.frame.begins_as(slot, &empty)) {
            self.keep(slot, empty, How::Set, site);
        }
    }

    fn slot_of(&self, variable: &Name) -> Option<Slot> {
        self.judge.variables.position(variable).map(|at| self.slots.by_name[at].1)
    }

    /// A slot with no name. Rules that give the same key share it, and so a frame stays small however many they are.
    fn hidden_slot(&mut self, shared: Option<SlotKey>) -> Slot {
        let key = shared.unwrap_or_else(|| {
            let hashed = || (foldhash::quality::FixedState::default().hash_one(self.whole), 0);
            let (hash, count) = self.own_slots.get_or_insert_with(hashed);
            *count += 1;
            SlotKey::Own(*hash, *count)
        });
        self.frame.slot(key)
    }
}

/// Only the terminals and nonterminals of a part, as a look ahead runs nothing.
fn bare(part: &Part) -> Expr {
    let site = part.site.clone();
    let repeated = |body, repetition| Expr::Repeat(Box::new(body), repetition, part.site.clone());
    match &part.kind {
        PartKind::MaybeEmpty(terminal) => {
            repeated(Expr::Item(Item::Terminal(terminal.clone()), site), Repetition::Optional)
        }
        PartKind::Item(item @ (Item::Terminal(_) | Item::Nonterminal(_))) => Expr::Item(item.clone(), site),
        PartKind::Call(called, _) => Expr::Item(Item::Nonterminal(called.clone()), site),
        PartKind::Item(_) | PartKind::Script(_) => Expr::Sequence(Vec::new()),
        PartKind::Group(alternatives) => {
            Expr::Choice(alternatives.iter().map(|it| Expr::Sequence(it.parts.iter().map(bare).collect())).collect())
        }
        PartKind::Repeat { inner, repetition, separator: None } => repeated(bare(inner), *repetition),
        PartKind::Repeat { inner, repetition, separator: Some(separator) } => {
            let more = repeated(Expr::Sequence(vec![bare(separator), bare(inner)]), Repetition::Any);
            let all = Expr::Sequence(vec![bare(inner), more]);
            if *repetition == Repetition::Any { repeated(all, Repetition::Optional) } else { all }
        }
        PartKind::Capture { inner, .. } => bare(inner),
        PartKind::Ahead { negated, inner } => Expr::Ahead { negated: *negated, inner: Box::new(bare(inner)), site },
    }
}
