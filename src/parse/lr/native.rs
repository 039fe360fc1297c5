//! The strides as a plan for machine code. The parser takes over with what is left of one.

use std::rc::Rc;

use foldhash::HashMap;

use super::Entry;
use super::direct::{Stride, StrideId};
use super::table::Table;
use crate::definition::{MAIN_MODE, Settings, TerminalId};
use crate::grammar::lr::{ExactId, PhraseId};
use crate::lexer::Row;
use crate::native::plan::{Action, Block, BlockId, End, Last, Plan, ResumeId, State, StateId, SwitchId};
use crate::native::{Exit, Stack};
use crate::parse::Machine;
use crate::parse::walk::{Run, Steps};
use crate::text::Input;

/// How much the stack can grow between an entry and an exit.
const SPARE_ENTRIES: usize = 16;

// SAFETY: it is three numbers in that order, and `lr` counts no repeats.
unsafe impl crate::native::Entry for Entry {}

#[derive(Clone, Copy)]
pub(super) struct Resume {
    is_seen: bool,
    rest: Option<Stride>,
}

/// What machine code has left to the interpreter.
pub(super) enum Left {
    Scan,
    Rest(Stride),
    Nothing,
}

/// The terminal in hand, if there is one.
type Hand = Option<TerminalId>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    Take(StrideId, Hand),
    Arrive(ExactId, Hand),
}

struct Planner<'a> {
    table: &'a Table,
    steps: &'a Steps,
    settings: &'a Settings,
    plan: Plan,
    resumes: Vec<Resume>,
    /// By block. Those past the plan's blocks are still to be done.
    jobs: indexmap::IndexSet<Job>,
    gotos: HashMap<(PhraseId, Hand), SwitchId>,
}

impl Machine<'_> {
    /// Begins with a scan, if there is machine code for that. The stack grows by less than `most`.
    #[inline(never)]
    pub(super) fn stride_natively(
        &mut self,
        table: &mut Table,
        entries: &mut Vec<Entry>,
        position: usize,
        most: usize,
    ) -> Option<Left> {
        let (lexer, depth) = (&self.built.lexer, entries.len());
        (self.vm.scanner.at >= self.vm.scanner.careful_until && lexer.mode() == MAIN_MODE).then_some(())?;
        let (state, blank, heads) = (entries[depth - 1].state, Entry::new(ExactId::default(), position), &table.heads);
        let in_context = |state: StateId, input: &Input<'_>, _: &_, at| {
            lexer.contextual.quick(heads[state.index()].row, &input.bytes, at)
        };
        let classic = |_, input: &Input<'_>, lexicon: &_, at| lexer.quick(lexicon, input, at);
        let ask: &crate::native::Ask<'_> =
            if self.vm.current.dialect.lexicon.is_contextual() { &in_context } else { &classic };
        entries.resize(depth + SPARE_ENTRIES.min(most - 1), blank);
        let mut stack = Stack { entries, depth, blank };
        let stop = table.native.run(&mut self.vm, &mut stack, StateId::new(state.index()), ask);
        let depth = stack.depth;
        entries.truncate(depth);
        let Resume { is_seen, rest } = match stop?.exit {
            Exit::Scan => return Some(Left::Scan),
            Exit::Token => Resume { is_seen: true, rest: None },
            Exit::At(place) => table.resumes[place.index()],
        };
        self.vm.scanner.seen = is_seen;
        Some(rest.map_or(Left::Nothing, Left::Rest))
    }

    #[cold]
    pub(super) fn plan_lr(&mut self, table: &mut Table, steps: &Steps) {
        let (lexer, dialect) = (&mut self.built.lexer, &self.vm.current.dialect);
        // A stride may need a goto for each state.
        if lexer.mode() != MAIN_MODE || !table.native.wants_plan(table.strides.len() * (2 + table.heads.len() / 64)) {
            return;
        }
        let ((plan, resumes, jobs, gotos), settings) = (Default::default(), &dialect.definition.settings);
        let mut planner = Planner { table, steps, settings, plan, resumes, jobs, gotos };
        let mut by_row = HashMap::<Row, Rc<_>>::default();
        for (state, head) in ExactId::all(table.heads.len()).zip(&table.heads) {
            let state = (head.stride == StrideId::LOOK).then(|| {
                let openings = by_row
                    .entry(head.row)
                    .or_insert_with(|| lexer.openings(&dialect.lexicon, head.row, &mut planner.plan.automata).into());
                let terminals = TerminalId::all(table.tables().bnf.terminals);
                State {
                    openings: openings.clone(),
                    blocks: terminals.map(|it| planner.next(state, Some(it))).collect(),
                }
            });
            planner.plan.states.push(state);
        }
        while let Some(&job) = planner.jobs.get_index(planner.plan.blocks.len()) {
            let block = match job {
                Job::Take(stride, hand) => planner.take(table.strides[stride.index()], hand),
                Job::Arrive(state, hand) => planner.arrive(state, hand),
            };
            planner.plan.blocks.push(block);
        }
        let Planner { plan, resumes, .. } = planner;
        table.native.adopt(&plan);
        table.resumes = resumes;
    }
}

impl Planner<'_> {
    fn block(&mut self, job: Job) -> BlockId {
        BlockId::new(self.jobs.insert_full(job).0)
    }

    fn resume(&mut self, hand: Hand, rest: Option<Stride>) -> ResumeId {
        self.resumes.push(Resume { is_seen: hand.is_some(), rest });
        ResumeId::new(self.resumes.len() - 1)
    }

    /// The block of the state's stride, if that is known.
    fn next(&mut self, state: ExactId, hand: Hand) -> Option<BlockId> {
        let stride = hand.map_or(self.table.head(state).stride, |terminal| self.table.stride_on(state, terminal));
        (stride.index() >= StrideId::RESERVED).then(|| self.block(Job::Take(stride, hand)))
    }

    fn arrive(&mut self, state: ExactId, hand: Hand) -> Block {
        let (head, rest) = (self.table.head(state), Stride { next: Some(state), ..Stride::default() });
        let action = Action::Arrive { number: state.index() as u32, round: head.round };
        let end = match self.next(state, hand) {
            Some(block) => End::Jump(block),
            None if hand.is_none() && head.stride == StrideId::LOOK => End::Scan(StateId::new(state.index())),
            None => End::Leave(self.resume(hand, None)),
        };
        Block { actions: vec![(action, self.resume(hand, Some(rest)))], end }
    }

    fn take(&mut self, stride: Stride, hand: Hand) -> Block {
        let mut actions = Vec::new();
        let later_hand = hand.filter(|_| !stride.takes_token);
        let later = Stride { before: Run::EMPTY, takes_token: false, ..stride };
        let played = self
            .play(&mut actions, stride.before, hand, |before| Stride { before, ..stride })
            .and_then(|()| self.play(&mut actions, stride.after, later_hand, |after| Stride { after, ..later }));
        let place = self.resume(later_hand, Some(Stride { after: Run::EMPTY, ..later }));
        let end = match (played, stride.next) {
            (Err(place), _) => End::Leave(place),
            (Ok(()), None) => End::Goto(stride.popped, self.goto(stride.left, later_hand), place),
            (Ok(()), Some(next)) => {
                actions.extend((stride.popped > 0).then_some((Action::Pop(stride.popped), place)));
                End::Jump(self.block(Job::Arrive(next, later_hand)))
            }
        };
        Block { actions, end }
    }

    /// The error is the place of the first op that has no actions.
    fn play(
        &mut self,
        actions: &mut Vec<(Action, ResumeId)>,
        run: Run,
        hand: Hand,
        rest: impl Fn(Run) -> Stride,
    ) -> Result<(), ResumeId> {
        for (from, action) in self.steps.actions(run, Last::when(hand.is_some()), self.settings) {
            let place = self.resume(hand, Some(rest(from)));
            actions.push((action.ok_or(place)?, place));
        }
        Ok(())
    }

    /// Picks by the state below.
    fn goto(&mut self, left: PhraseId, hand: Hand) -> SwitchId {
        if let Some(&known) = self.gotos.get(&(left, hand)) {
            return known;
        }
        let table = self.table;
        let target = |below| Some(self.block(Job::Arrive(table.known_goto(below, left)?, hand)));
        let targets = ExactId::all(table.heads.len()).map(target).collect();
        *self.gotos.entry((left, hand)).or_insert(self.plan.add_switch(targets))
    }
}
