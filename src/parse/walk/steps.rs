//! Runs of silent steps, compiled to the ops that the walk plays.

use std::sync::Arc;

use foldhash::HashMap;

use crate::Options;
use crate::compile::{Body, Operation};
use crate::definition::{
    Capture, Frame, How, Item, Name, NonterminalId, Note, Piece, ScriptRole, Settings, Slot, Source, Takes,
};
use crate::dialect::Dialect;
use crate::grammar::{Effect, Label, Silent, uses_named_variables};
use crate::index::index_type;
use crate::native::plan::{self, Action, Last};
use crate::script::{Idiom, Routine};

/// Zeros after the last text, so that any text can be copied as one block.
const TEXT_PADDING: usize = 32;

index_type! {
    /// Some silent steps, by the place of their first op. The default one has none.
    pub(crate) struct Run;
}

impl Run {
    pub const EMPTY: Run = Run::new(0);
}

#[repr(u8)]
pub(super) enum Op {
    End,
    OpenFrame(Box<Frame>),
    CloseFrame,
    KeepResult(Slot),
    KeepToken(Slot),
    Note(Box<Note>),
    Script(Arc<Routine>),
    /// An `OpenFrame` that, for an integer and a frame of nulls, does the `KeepResult` after it too.
    OpenWithInteger(Box<Frame>, Slot),
    /// A `KeepResult` that, for two integers, does the script such as `=> a + b` and the `CloseFrame` after it too.
    Calculate {
        operation: Operation,
        left: u32,
        right: Slot,
    },
    /// The script `=> int($)`.
    GiveInteger(Arc<Routine>),
    WriteText {
        start: u32,
        len: u32,
    },
    WriteToken,
    Rare(Box<Rare>),
}

/// What is too rare or too large for the walk's inner loop.
pub(super) enum Rare {
    Enter(NonterminalId),
    Adopt(NonterminalId),
    Leave,
    Looked(u64),
    OpenVariables,
    CloseVariables,
    MarkRule,
    BeginAside,
    EndAside,
    /// Lets the next op see the variables of the rule as `$name`.
    Lend(Arc<[(Name, Slot)]>),
    Program(Body),
    Write(Arc<[Piece]>),
    OpenOutput,
    CloseOutput,
    OpenSpan,
    CloseCapture(Capture),
    Effect(Effect),
}

/// The runs of one language, for one run of the program.
pub(crate) struct Steps {
    pub(super) ops: Vec<Op>,
    pub(super) texts: Vec<u8>,
    runs: HashMap<Vec<Silent>, Run>,
    /// Whether the nonterminal needs the variables of edition 1.
    has_named_variables: HashMap<NonterminalId, bool>,
    shows_tree: bool,
    optimises: bool,
}

impl Steps {
    pub fn new(options: &Options) -> Steps {
        let (ops, texts, runs) = (vec![Op::End], vec![0; TEXT_PADDING], HashMap::from_iter([(Vec::new(), Run::EMPTY)]));
        let (shows_tree, optimises) = (options.shows_tree(), options.optimise);
        Steps { ops, texts, runs, has_named_variables: HashMap::default(), shows_tree, optimises }
    }

    /// Whether the step is anything to this run.
    pub fn plays(&self, silent: &Silent) -> bool {
        self.shows_tree || !silent.is_of_tree()
    }

    /// Equal steps give the same run, and those that do nothing give [`Run::EMPTY`].
    pub fn run<'s>(&mut self, dialect: &Dialect, silents: impl IntoIterator<Item = &'s Silent>) -> Run {
        let silents: Vec<Silent> = silents.into_iter().filter(|silent| self.plays(silent)).cloned().collect();
        if let Some(&known) = self.runs.get(&silents) {
            return known;
        }
        let first = self.ops.len();
        silents.iter().for_each(|silent| self.add(dialect, silent));
        if self.optimises {
            self.fuse(first);
        }
        let run = if self.ops.len() == first { Run::EMPTY } else { Run::new(first) };
        self.ops.extend((run != Run::EMPTY).then_some(Op::End));
        self.runs.insert(silents, run);
        run
    }

    /// A fused op takes the place of the first that it stands for. The others stay, so a run may be entered at any.
    fn fuse(&mut self, first: usize) {
        for index in (first..self.ops.len()).rev() {
            self.ops[index] = match &self.ops[index..] {
                [Op::Script(routine), ..] if matches!(routine.idiom, Some(Idiom::GiveNumber)) => {
                    Op::GiveInteger(routine.clone())
                }
                [Op::OpenFrame(frame), Op::KeepResult(slot), ..] if frame.is_blank() => {
                    Op::OpenWithInteger(frame.clone(), *slot)
                }
                &[Op::KeepResult(right), Op::Script(ref routine), Op::CloseFrame, ..] => {
                    let Some((operation, left)) = Operation::on_result(routine, right) else { continue };
                    Op::Calculate { operation, left, right }
                }
                _ => continue,
            };
        }
    }

    /// How many ops the run has. That of two runs in one is the sum.
    pub(super) fn len(&self, run: Run) -> usize {
        self.ops[run.index()..].iter().take_while(|op| !matches!(op, Op::End)).count()
    }

    /// Whether a script in the run may have to wait for the parser.
    pub fn may_wait(&self, run: Run) -> bool {
        self.ops[run.index()..].iter().take_while(|op| !matches!(op, Op::End)).any(|op| match op {
            Op::Script(routine) => {
                let effects = routine.effects;
                effects.parses || effects.calls_actions || effects.steers || effects.changes_language
            }
            _ => false,
        })
    }

    /// What machine code can do for the ops of the run, each with the run from that op on.
    pub fn actions(&self, run: Run, last: Last, settings: &Settings) -> Vec<(Run, Option<Action>)> {
        let (mut actions, mut next) = (Vec::new(), run.index());
        loop {
            let action = match &self.ops[next] {
                Op::End => return actions,
                Op::OpenFrame(frame) | Op::OpenWithInteger(frame, _) => Action::opening(frame),
                Op::CloseFrame => Some(Action::CloseFrame),
                Op::KeepResult(slot) => Some(Action::KeepResult(slot.index())),
                Op::KeepToken(slot) => Action::keeping_token(slot.index(), last, settings),
                Op::Note(note) => Action::noting(note),
                Op::Script(routine) | Op::GiveInteger(routine) => Action::running(routine, last, settings),
                &Op::Calculate { operation, left, .. } => Some(Action::Conclude(operation, left as usize)),
                &Op::WriteText { start, len } => {
                    Some(Action::Write(plan::Piece::Text(self.texts[start as usize..][..len as usize].into())))
                }
                Op::WriteToken => Some(Action::Write(plan::Piece::Token(last, None))),
                Op::Rare(_) => None,
            };
            actions.push((Run::new(next), action));
            next += if matches!(self.ops[next], Op::Calculate { .. }) { 3 } else { 1 };
        }
    }

    /// The runs before and after the items of a `skip` rule.
    pub fn asides(&mut self) -> [Run; 2] {
        [Rare::BeginAside, Rare::EndAside].map(|rare| {
            self.add_rare(rare);
            self.ops.push(Op::End);
            Run::new(self.ops.len() - 2)
        })
    }

    fn add_rare(&mut self, rare: Rare) {
        self.ops.push(Op::Rare(Box::new(rare)));
    }

    fn add(&mut self, dialect: &Dialect, silent: &Silent) {
        match *silent {
            Silent::Enter(nonterminal) => self.add_rare(Rare::Enter(nonterminal)),
            Silent::Adopt(nonterminal) => self.add_rare(Rare::Adopt(nonterminal)),
            Silent::Leave => self.add_rare(Rare::Leave),
            Silent::Looked(key) => self.add_rare(Rare::Looked(key)),
            Silent::Open(nonterminal) => {
                self.ops.push(Op::OpenFrame(Box::new(dialect.definition.frame(nonterminal).clone())));
                self.add_if_named(dialect, nonterminal, Rare::OpenVariables);
            }
            Silent::Close(nonterminal) => {
                self.add_if_named(dialect, nonterminal, Rare::CloseVariables);
                self.ops.push(Op::CloseFrame);
            }
            Silent::MarkRule => self.add_rare(Rare::MarkRule),
            Silent::Item(ref item, ref names) => self.add_item(dialect, item, names),
            Silent::Note(ref note) => self.ops.push(match *note {
                Note::Keep { slot, from: Source::Result, how: How::Set } if self.optimises => Op::KeepResult(slot),
                Note::Keep { slot, from: Source::Token, how: How::Set } if self.optimises => Op::KeepToken(slot),
                _ => Op::Note(Box::new(note.clone())),
            }),
            Silent::Capture(Label::Close(ref capture)) => self.add_rare(Rare::CloseCapture(capture.clone())),
            Silent::Capture(Label::Open(Takes::Span)) => self.add_rare(Rare::OpenSpan),
            Silent::Capture(_) => self.add_rare(Rare::OpenOutput),
            Silent::Effect(ref effect) => self.add_rare(Rare::Effect(effect.clone())),
        }
    }

    fn add_if_named(&mut self, dialect: &Dialect, nonterminal: NonterminalId, rare: Rare) {
        let find = || dialect.definition.rules_of(nonterminal).any(|rule| uses_named_variables(rule));
        if *self.has_named_variables.entry(nonterminal).or_insert_with(find) {
            self.add_rare(rare);
        }
    }

    fn add_item(&mut self, dialect: &Dialect, item: &Item, names: &Arc<[(Name, Slot)]>) {
        let (definition, settings) = (&dialect.definition, &dialect.definition.settings);
        let is_ignored = match item {
            Item::Output(_) | Item::Write(_) => settings.ignore_out_terms,
            Item::Script(script) if script.role == ScriptRole::Output => settings.ignore_out_terms,
            Item::Action(_) | Item::Program(_) | Item::Script(_) => settings.ignore_actions,
            _ => false,
        };
        let rare = match item {
            _ if is_ignored => None,
            Item::Script(script) => return self.ops.push(Op::Script(script.routine.clone())),
            Item::Action(action) => definition.programs.get(&action.id).map(|it| Rare::Program(Body::Stream(it.start))),
            Item::Program(program) => Some(Rare::Program(Body::InPlace(program.clone()))),
            Item::Output(output) => {
                definition.out_shapes.get(&output.id).map(|shape| Rare::Write(shape.pieces.clone()))
            }
            Item::Write(pieces) => Some(Rare::Write(pieces.clone())),
            Item::OpenOutput => Some(Rare::OpenOutput),
            Item::CloseOutput => Some(Rare::CloseOutput),
            Item::Terminal(_) | Item::Nonterminal(_) | Item::Error(_) => None,
        };
        let is_plain = |piece: &Piece| match piece {
            Piece::Text(_) => true,
            Piece::Variable(name, steps) => name.is_none() && steps.is_empty() && !settings.keep_line_ends,
        };
        match rare {
            Some(Rare::Write(pieces)) if self.optimises && pieces.iter().all(is_plain) => {
                pieces.iter().for_each(|piece| self.add_plain_piece(piece));
            }
            Some(rare) => {
                if !names.is_empty() {
                    self.add_rare(Rare::Lend(names.clone()));
                }
                self.add_rare(rare);
            }
            None => {}
        }
    }

    fn add_plain_piece(&mut self, piece: &Piece) {
        let Piece::Text(text) = piece else { return self.ops.push(Op::WriteToken) };
        let start = self.texts.len() - TEXT_PADDING;
        self.texts.splice(start..start, text.bytes());
        self.ops.push(Op::WriteText { start: start as u32, len: text.len() as u32 });
    }
}
