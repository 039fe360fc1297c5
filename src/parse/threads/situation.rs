//! All that a record can tell of the run around it.

use std::path::{Path, PathBuf};

use foldhash::HashSet;

use crate::compile::{Node, PointId, Points};
use crate::definition::{Item, Note, Piece};
use crate::dialect::Dialect;
use crate::grammar::{Chore, Label, PLAIN, Reads};
use crate::parse::Machine;
use crate::parse::kind::frames::{Frame, Frames};
use crate::value::Value;
use crate::vm::{Globals, Margin};

/// Records below more rules than this are not worth comparing the stacks for.
const DEEPEST: usize = 64;

/// The parser of the source as it came to one record.
///
/// The globals that records use need no comparing: only a repetition or a recursion can lead to the same stack
/// again, and the load has refused one that changes them.
pub(super) struct Situation {
    pub points: Points,
    pub frames: Frames,
    pub inside: PointId,
    pub after: PointId,
    /// The rules in progress, however the optimiser has shared them out among frames.
    rules: Vec<Node>,
    pub arguments: Vec<Value>,
    pub globals: Globals,
    pub margin: Margin,
    pub opened: Option<PathBuf>,
    pub is_earlier_pass: bool,
}

impl Situation {
    pub fn of(machine: &Machine<'_>, inside: PointId, after: PointId) -> Option<Situation> {
        let (vm, Frames { all, depth }) = (&machine.vm, &machine.kind.frames);
        (*depth <= DEEPEST).then(|| Situation {
            points: machine.kind.points.clone(),
            frames: Frames {
                all: all[..*depth].iter().map(|&frame| Frame { stamp: 0, ..frame }).collect(),
                depth: *depth,
            },
            inside,
            after,
            rules: rules_in_progress(machine, inside).collect(),
            arguments: vm.arguments.clone(),
            globals: vm.scripts.globals(),
            margin: vm.output.margin(),
            opened: vm.output.opened_file().map(Into::into),
            is_earlier_pass: vm.circumstances.is_earlier_pass,
        })
    }

    pub fn is_that_of(&self, machine: &Machine<'_>, inside: PointId) -> bool {
        let vm = &machine.vm;
        self.is_earlier_pass == vm.circumstances.is_earlier_pass
            && self.margin.level == vm.output.margin().level
            && self.arguments == vm.arguments
            && rules_in_progress(machine, inside).eq(self.rules.iter().copied())
    }

    /// Whether the way from the open file to another is the same.
    pub fn has_folder_of(&self, machine: &Machine<'_>) -> bool {
        self.opened.as_deref().map(Path::parent) == machine.vm.output.opened_file().map(Path::parent)
    }
}

fn rules_in_progress(machine: &Machine<'_>, point: PointId) -> impl Iterator<Item = Node> {
    let mut next = machine.kind.frames.unwind(point, machine.kind.frames.depth);
    std::iter::from_fn(move || next(&machine.kind.points)).filter(|node| !node.baggage.spent)
}

/// Whether a record can ask for `$` or its line before it has read a token, and so see the one before it.
pub(super) fn looks_back(dialect: &Dialect) -> bool {
    let (grammar, definition) = (&dialect.grammar, &dialect.definition);
    let shows_token = |pieces: &[Piece]| pieces.iter().any(|piece| matches!(piece, Piece::Variable(None, _)));
    let mut pending = Vec::from_iter(definition.settings.records.as_ref().map(|record| (record.id, PLAIN)));
    let mut visited = HashSet::default();
    while let Some((nonterminal, state)) = pending.pop() {
        for edge in &grammar.automaton(nonterminal).state(state).edges {
            let reads_token = match &edge.label {
                Label::Item(Item::Script(script)) => script.routine.effects.reads_token,
                Label::Item(Item::Write(pieces)) => shows_token(pieces),
                Label::Item(Item::Output(it)) => {
                    definition.out_shapes.get(&it.id).is_some_and(|it| shows_token(&it.pieces))
                }
                Label::Note(note) => *note == Note::NoToken,
                _ => false,
            };
            if reads_token || edge.chores.contains(&Chore::Do(Note::NoToken)) {
                return true;
            }
            let called =
                if let Reads::Nonterminal(called) = grammar.reads(edge) { Some((called, PLAIN)) } else { None };
            let after = grammar.is_transparent(edge).then_some((nonterminal, edge.to));
            pending.extend(called.into_iter().chain(after).filter(|&next| visited.insert(next)));
        }
    }
    false
}
