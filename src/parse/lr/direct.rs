//! The inner loop for as long as nothing is in doubt. It plays each step at once, as the kind parser does, and logs none.
//!
//! That is sound when all before has been played and the lead of the next symbol is sure whatever follows, which the
//! two states alone tell. The first move that is not so is left to the loop that logs, until the walk has caught up.

use super::hot::Stop;
use super::native::Left;
use super::table::{Action, Table};
use super::{Entry, LrParser};
use crate::definition::TerminalId;
use crate::diagnostic::Result;
use crate::grammar::lr::{ExactId, PhraseId, ProductionId};
use crate::index::index_type;
use crate::parse::Machine;
use crate::parse::walk::{Run, Steps};

/// Moves between two looks at the parser's memory.
const STRETCH: usize = 8192;

index_type! {
    /// A place in [`Table::strides`].
    pub(super) struct StrideId;
}

impl StrideId {
    pub const UNKNOWN: StrideId = StrideId::new(0);
    /// The move has to be logged, or ends the parse.
    const LOGGED: StrideId = StrideId::new(1);
    /// In the place of a state's move with no token: it needs one.
    pub const LOOK: StrideId = StrideId::new(2);
    /// What is left of the stride at which machine code has stopped.
    const REST: StrideId = StrideId::new(3);
    pub const RESERVED: usize = 4;
}

/// A shift or a reduction with its steps, or a shift and the reduction that is sure to follow.
#[derive(Clone, Copy, Default)]
pub(super) struct Stride {
    pub before: Run,
    pub takes_token: bool,
    pub after: Run,
    pub popped: u32,
    /// The state that is pushed, unless that is the goto on `left`.
    pub next: Option<ExactId>,
    pub left: PhraseId,
}

/// Why the strides have ended.
enum Halt {
    Stop(Stop),
    Logged,
    /// There is no stride yet for the state on top, with or without the token in hand.
    Unknown,
}

impl Machine<'_> {
    /// Gives no stop if the next move has to be logged.
    pub(super) fn run_directly(&mut self, parser: &mut LrParser, table: &mut Table) -> Result<Option<Stop>> {
        let Some(position) = table.may_be_direct.then(|| self.walk.step_aside()).flatten() else { return Ok(None) };
        let mut moves = STRETCH.min(self.vm.limits.depth.saturating_sub(parser.stack.len()) + 1);
        let stop = loop {
            let steps = self.take_steps();
            if table.native.is_due() {
                self.plan_lr(table, &steps);
            }
            let halt = match self.vm.current.dialect.lexicon.is_contextual() {
                true => self.stride::<true>(table, &steps, &mut parser.stack, position, &mut moves),
                false => self.stride::<false>(table, &steps, &mut parser.stack, position, &mut moves),
            };
            self.built.steps = Some(steps);
            match halt? {
                Halt::Stop(stop) => break Some(stop),
                Halt::Logged => break None,
                Halt::Unknown => self.find_stride(table, parser.state()),
            }
        };
        self.walk.step_in(self.vm.scanner.last());
        Ok(stop)
    }

    /// All that it pushes begins at that position, which counts as played.
    #[inline(never)]
    fn stride<const IS_CONTEXTUAL: bool>(
        &mut self,
        table: &mut Table,
        steps: &Steps,
        stack: &mut Vec<Entry>,
        position: usize,
        moves: &mut usize,
    ) -> Result<Halt> {
        let (mut state, mut left) = (stack[stack.len() - 1].state, *moves);
        let mut head = *table.head(state);
        let halt = loop {
            let id = if self.vm.scanner.seen {
                table.stride_on(state, self.vm.scanner.token.terminal)
            } else if head.stride != StrideId::LOOK {
                head.stride
            } else if table.native.has_code()
                && let depth = stack.len()
                && let Some(rest) = self.stride_natively(table, stack, position, left)
            {
                left -= stack.len().saturating_sub(depth);
                state = stack[stack.len() - 1].state;
                head = *table.head(state);
                match rest {
                    Left::Scan => break Halt::Stop(Stop::Scan),
                    Left::Rest(stride) => {
                        table.strides[StrideId::REST.index()] = stride;
                        StrideId::REST
                    }
                    Left::Nothing => continue,
                }
            } else if let Some(terminal) = self.scan_quickly(head.row, IS_CONTEXTUAL) {
                table.stride_on(state, terminal)
            } else {
                break Halt::Stop(Stop::Scan);
            };
            if id < StrideId::REST {
                break if id == StrideId::UNKNOWN { Halt::Unknown } else { Halt::Logged };
            }
            let stride = table.strides[id.index()];
            if stride.before != Run::EMPTY {
                self.play_at_once(steps, stride.before)?;
            }
            self.vm.scanner.seen &= !stride.takes_token;
            if stride.after != Run::EMPTY {
                self.play_at_once(steps, stride.after)?;
            }
            stack.truncate(stack.len() - stride.popped as usize);
            state = match stride.next {
                Some(next) => next,
                None => table.goto(stack[stack.len() - 1].state, stride.left).unwrap_or(state),
            };
            head = *table.head(state);
            // A round of a repetition that has led back to its own state leaves nothing on the stack.
            let base = stack.len().wrapping_sub(head.round as usize);
            match stack.get(base) {
                Some(entry) if entry.state == state => stack.truncate(base + 1),
                _ => stack.push(Entry::new(state, position)),
            }
            left -= 1;
            if left == 0 {
                break Halt::Stop(Stop::Due);
            }
        };
        table.native.count_tokens((*moves - left) / 2);
        *moves = left;
        Ok(halt)
    }

    #[cold]
    fn find_stride(&mut self, table: &mut Table, state: ExactId) {
        let terminal = self.vm.scanner.seen.then_some(self.vm.scanner.token.terminal);
        let id = match self.action_at(table, state, terminal) {
            Action::Refuse if terminal.is_none() => StrideId::LOOK,
            action => {
                let stride = self.stride_of(table, state, action);
                let stride = stride.filter(|it| !self.steps().may_wait(it.before) && !self.steps().may_wait(it.after));
                table.strides.extend(stride);
                stride.map_or(StrideId::LOGGED, |_| StrideId::new(table.strides.len() - 1))
            }
        };
        table.set_stride(state, terminal, id);
    }

    /// With no terminal, it is what the state does before it looks at one.
    fn action_at(&mut self, table: &mut Table, state: ExactId, terminal: Option<TerminalId>) -> Action {
        self.find_default(table, state);
        terminal.map_or(table.head(state).default, |terminal| self.find_action(table, state, terminal))
    }

    fn stride_of(&mut self, table: &mut Table, state: ExactId, action: Action) -> Option<Stride> {
        let ending = |table: &Table, production: ProductionId| {
            let reduction = table.reduction(production);
            (reduction.last_gap, reduction.len as u32, reduction.left)
        };
        match action {
            Action::Shift(next) => {
                let before = self.sure_lead(table, state, next)?;
                let shift = Stride { before, takes_token: true, next: Some(next), ..Stride::default() };
                let Action::Reduce(production) = self.action_at(table, next, None) else { return Some(shift) };
                let (after, len, left) = ending(table, production);
                let next = if len == 1 { table.goto(state, left) } else { None };
                Some(Stride { after, popped: len - 1, next, left, ..shift })
            }
            Action::Reduce(production) => match ending(table, production) {
                (after, 0, left) => {
                    let next = table.goto(state, left)?;
                    let before = self.sure_lead(table, state, next)?;
                    Some(Stride { before, after, next: Some(next), ..Stride::default() })
                }
                (before, popped, left) => Some(Stride { before, popped, left, ..Stride::default() }),
            },
            _ => None,
        }
    }
}
