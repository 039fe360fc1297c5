//! When the notes of edition 2 are done, so that they part no two rules.
//!
//! A note waits until the parser takes the next edge, or ends the rule. If all rules on that edge have the note, it is
//! done then. If not, its value is set aside, and the note waits on until the rules that remain agree:
//!
//! ```text
//! x=A "," "p" | A "," "q"      A  ──Stage(Result)──  ","  ──Commit(x)──  "p"
//!                                                         ─────────────  "q"
//! ```
//!
//! Where waiting would change the meaning, the notes are *tangled*, and become items that do part the rules.

use super::automaton::Label;
use super::nfa::NodeId;
use crate::definition::{How, Item, Note, Piece, ScriptRole, Slot, Source};
use crate::index::index_type;

index_type! {
    /// A place where a value is set aside.
    pub(crate) struct StageId;
}

/// What the parser does for notes, before an edge's item or at the end of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Chore {
    Do(Note),
    /// Sets a copy of the value aside.
    Stage(Source, StageId),
    /// Does the note with the value that was set aside, in place of its own source.
    Commit(Note, StageId),
}

/// The notes that one rule has passed and the parser has not done.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Backlog {
    waiting: Vec<Waiting>,
    /// The spans that are open, each with whether its mark is still to be made.
    marks: Vec<(Slot, NodeId, bool)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Waiting {
    note: Note,
    origin: NodeId,
    stage: Option<StageId>,
}

impl Waiting {
    fn chore(&self) -> Chore {
        self.stage.map_or_else(|| Chore::Do(self.note.clone()), |stage| Chore::Commit(self.note.clone(), stage))
    }

    fn gives(&self) -> bool {
        matches!(self.note, Note::Give(_))
    }
}

fn source_of(note: &mut Note) -> Option<&mut Source> {
    match note {
        Note::Keep { from, .. } | Note::Give(from) => Some(from),
        Note::Mark(_) | Note::NoToken => None,
    }
}

impl Backlog {
    pub fn len(&self) -> usize {
        self.waiting.len() + self.marks.len()
    }

    pub fn add(&mut self, note: &Note, origin: NodeId) {
        let (mut note, mut stage) = (note.clone(), None);
        let lacks_token = self.waiting.iter().any(|it| it.note == Note::NoToken);
        match source_of(&mut note) {
            Some(source @ (Source::Token | Source::Group(..))) if lacks_token => *source = Source::EmptyText,
            Some(source @ Source::Span(_)) => {
                let open = self.marks.iter().position(|(slot, ..)| *source == Source::Span(*slot));
                if open.is_some_and(|index| self.marks.remove(index).2) {
                    *source = Source::EmptyText;
                }
            }
            Some(source @ Source::Result) => {
                if let Some(Waiting { note: Note::Give(given), stage: staged, .. }) =
                    self.waiting.pop_if(|it| it.gives())
                {
                    (*source, stage) = (given, staged);
                }
            }
            _ => {}
        }
        match note {
            Note::Mark(slot) => return self.marks.push((slot, origin, true)),
            Note::NoToken if lacks_token => return,
            // An earlier round of a repetition has nothing more to say.
            Note::Keep { how: How::Set, .. } => _ = self.waiting.pop_if(|last| last.origin == origin),
            _ => {}
        }
        self.waiting.push(Waiting { note, origin, stage });
    }

    /// For the one rule that ends here.
    pub fn finish(&self) -> Box<[Chore]> {
        self.waiting.iter().map(Waiting::chore).collect()
    }
}

/// The chores of an edge that rules with these backlogs share. The notes that cannot wait go to `tangled`.
pub(super) fn settle(label: &Label, backlogs: &mut [&mut Backlog], tangled: &mut Vec<NodeId>) -> Box<[Chore]> {
    if backlogs.iter().all(|backlog| backlog.len() == 0) {
        return Box::default();
    }
    for backlog in backlogs.iter_mut() {
        backlog.waiting.retain(|waiting| !is_outlived(waiting, label));
    }
    let mut chores = Vec::new();
    while let Some(next) = backlogs[0].waiting.first().map(Waiting::chore)
        && backlogs.iter().all(|backlog| backlog.waiting.first().is_some_and(|it| it.chore() == next))
    {
        backlogs.iter_mut().for_each(|backlog| _ = backlog.waiting.remove(0));
        chores.push(next);
    }
    let mut in_use: Vec<StageId> = backlogs.iter().flat_map(|it| &it.waiting).filter_map(|it| it.stage).collect();
    for Backlog { waiting, .. } in backlogs.iter_mut().map(|backlog| &mut **backlog) {
        let repeats = |(index, it): (usize, &Waiting)| waiting[..index].iter().any(|other| other.origin == it.origin);
        let reads_given = |(index, it): (usize, &Waiting)| {
            matches!(it.note, Note::Keep { from: Source::Result, .. }) && waiting[..index].iter().any(Waiting::gives)
        };
        if waiting.iter().enumerate().any(|it| repeats(it) || reads_given(it) || !can_wait(&it.1.note, label)) {
            tangled.extend(waiting.drain(..).map(|it| it.origin));
        }
        for Waiting { note, stage, .. } in waiting.iter_mut().filter(|it| it.stage.is_none()) {
            let Some(source) = source_of(note).filter(|source| is_fleeting(source)) else { continue };
            let known = chores.iter().find_map(|chore| match chore {
                Chore::Stage(staged, stage) if staged == source => Some(*stage),
                _ => None,
            });
            *stage = known.or_else(|| {
                let free = StageId::all(in_use.len() + 1).find(|stage| !in_use.contains(stage))?;
                in_use.push(free);
                chores.push(Chore::Stage(source.clone(), free));
                Some(free)
            });
        }
    }
    // A mark harms no rule that lacks it, unless that one is still in an earlier span of the same capture.
    let marks = || backlogs.iter().flat_map(|backlog| &backlog.marks);
    for &(slot, origin, _) in marks().filter(|(.., is_new)| *is_new) {
        if marks().any(|&(other, _, is_new)| other == slot && !is_new) {
            tangled.push(origin);
        } else if !chores.contains(&Chore::Do(Note::Mark(slot))) {
            chores.push(Chore::Do(Note::Mark(slot)));
        }
    }
    backlogs.iter_mut().flat_map(|backlog| &mut backlog.marks).for_each(|(.., is_new)| *is_new = false);
    chores.into()
}

/// Whether the item replaces what the note would set, before anything could read it.
fn is_outlived(waiting: &Waiting, label: &Label) -> bool {
    match (&waiting.note, label) {
        (Note::NoToken, Label::Item(Item::Terminal(_))) => true,
        (Note::Give(_), Label::Item(Item::Nonterminal(_) | Item::CloseOutput)) => true,
        (Note::Give(_), Label::Item(Item::Script(script))) => script.role == ScriptRole::Result,
        _ => false,
    }
}

fn can_wait(note: &Note, label: &Label) -> bool {
    let names = |slots: &[Slot]| match note {
        Note::Keep { slot, from, .. } => slots.iter().any(|named| named == slot || *from == Source::Slot(*named)),
        Note::Give(from) => slots.iter().any(|named| *from == Source::Slot(*named)),
        Note::Mark(_) | Note::NoToken => false,
    };
    match label {
        _ if *note == Note::NoToken => false,
        Label::Item(Item::Terminal(_) | Item::Nonterminal(_) | Item::OpenOutput | Item::CloseOutput) => true,
        Label::Item(Item::Write(pieces)) => !pieces.iter().any(|it| matches!(it, Piece::Variable(Some(_), _))),
        Label::Item(Item::Script(script)) => !names(&script.slots),
        _ => false,
    }
}

/// Whether the value is gone once the parser moves on.
fn is_fleeting(source: &Source) -> bool {
    !matches!(source, Source::Slot(_) | Source::Null | Source::EmptyText | Source::EmptyList)
}
