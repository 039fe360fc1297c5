//! The kind parser's blocks as a plan for machine code. A state is a table, and the parser takes over at an op.

use std::rc::Rc;

use foldhash::HashMap;

use super::frames::Frame;
use super::sprint::Pause;
use crate::compile::{Bytecode, NO_TABLE, Op, OpKind, TableId, Task, UNCOMPILED};
use crate::definition::{MAIN_MODE, Settings, TerminalId};
use crate::grammar::Chore;
use crate::lexer::Row;
use crate::native::plan::{Action, Block, BlockId, End, Last, Piece, Plan, ResumeId, State, StateId, SwitchId};
use crate::native::{Ask, Exit, Stack};
use crate::parse::Machine;
use crate::parse::changes::Built;
use crate::text::Input;

// SAFETY: it is four numbers in that order.
unsafe impl crate::native::Entry for Frame {}

struct Planner<'a> {
    code: &'a Bytecode,
    settings: &'a Settings,
    plan: Plan,
    /// By their first ops.
    blocks: HashMap<u32, BlockId>,
    /// By the terminal in hand.
    returns: HashMap<Option<TerminalId>, SwitchId>,
}

impl Machine<'_> {
    /// As [`super::sprint::sprint`], if there is machine code for the table.
    #[inline(always)]
    pub(super) fn run_natively(&mut self, code: &Bytecode, table: TableId) -> Option<Pause> {
        if self.built.native.is_due() {
            self.plan_kind(code);
        }
        (self.built.native.has_code() && self.built.lexer.mode() == MAIN_MODE).then_some(())?;
        self.enter_native(code, StateId::new(code.number_of(table)))
    }

    #[inline(never)]
    fn enter_native(&mut self, code: &Bytecode, state: StateId) -> Option<Pause> {
        let (Built { lexer, expectations, native, .. }, frames) = (&mut *self.built, &mut self.kind.frames);
        let table_of = |state: StateId| code.table_numbered(state.index());
        let in_context = |state, input: &Input<'_>, _: &_, at| {
            lexer.contextual.quick(expectations.row(table_of(state)), &input.bytes, at)
        };
        let classic = |_, input: &Input<'_>, lexicon: &_, at| lexer.quick(lexicon, input, at);
        let ask: &Ask<'_> = if self.vm.current.dialect.lexicon.is_contextual() { &in_context } else { &classic };
        let mut stack = Stack { entries: &mut frames.all, depth: frames.depth, blank: Frame::default() };
        let stop = native.run(&mut self.vm, &mut stack, state, ask)?;
        let (table, scanner) = (table_of(stop.asked.0), &self.vm.scanner);
        (frames.depth, self.kind.asked) = (stack.depth, (table, stop.asked.1));
        Some(match stop.exit {
            Exit::Scan => Pause::Scan(scanner.at as u32),
            Exit::Token => Pause::Op(code.cells[table.index() + scanner.token.terminal.min(code.last_column).index()]),
            Exit::At(op) => Pause::Op(op.index() as u32),
        })
    }

    #[cold]
    fn plan_kind(&mut self, code: &Bytecode) {
        let (Built { lexer, expectations, native, .. }, dialect) = (&mut *self.built, &self.vm.current.dialect);
        if lexer.mode() != MAIN_MODE || !native.wants_plan(code.ops.len()) {
            return;
        }
        let (plan, blocks, returns) = Default::default();
        let mut planner = Planner { code, settings: &dialect.definition.settings, plan, blocks, returns };
        planner.all_blocks();
        let (Planner { mut plan, blocks, .. }, mut by_row) = (planner, HashMap::<Row, Rc<_>>::default());
        for table in code.ops.iter().map(|op| op.then).filter(|&table| table != NO_TABLE) {
            let (number, row) = (code.number_of(table), expectations.row(table));
            plan.states.resize_with(plan.states.len().max(number + 1), || None);
            let openings =
                by_row.entry(row).or_insert_with(|| lexer.openings(&dialect.lexicon, row, &mut plan.automata).into());
            plan.states[number].get_or_insert_with(|| State {
                openings: openings.clone(),
                blocks: cells_of(code, table).map(|(_, op)| blocks.get(&op).copied()).collect(),
            });
        }
        native.adopt(&plan);
    }
}

fn cells_of(code: &Bytecode, table: TableId) -> impl Iterator<Item = (TerminalId, u32)> {
    TerminalId::all(code.last_column.index()).map(move |terminal| (terminal, code.cell(table, terminal)))
}

impl Planner<'_> {
    fn all_blocks(&mut self) {
        let code = self.code;
        let seen = code.entries.iter().filter(|entry| entry.seen != NO_TABLE);
        let seen = seen.flat_map(|entry| cells_of(code, entry.seen)).map(|(terminal, op)| (Some(terminal), op));
        let firsts: Vec<_> =
            seen.chain(code.entries.iter().map(|entry| (None, entry.unseen))).filter(|it| it.1 != UNCOMPILED).collect();
        self.blocks = firsts.iter().map(|&(_, op)| op).zip(BlockId::all(firsts.len())).collect();
        for (terminal, op) in firsts {
            let block = self.block(op as usize, terminal);
            self.plan.blocks.push(block);
        }
    }

    /// `terminal` is that of the token in hand at its first op.
    fn block(&mut self, mut next: usize, terminal: Option<TerminalId>) -> Block {
        let mut actions = Vec::new();
        let end = loop {
            let (op, place) = (&self.code.ops[next], ResumeId::new(next));
            next += 1;
            match op.kind {
                OpKind::Return => break End::Return(self.returns(terminal.filter(|_| op.seen)), place),
                OpKind::Nothing => {}
                // The ops that it stands for come next, and here they cost as little.
                OpKind::OpenWithInteger { .. } | OpKind::GiveInteger => continue,
                OpKind::Calculate { operation, left } => {
                    actions.push((Action::Conclude(operation, left as usize), place));
                    next += 3;
                }
                _ => match self.action(op) {
                    Some(action) => actions.push((action, place)),
                    None => break End::Leave(place),
                },
            }
            if op.then != NO_TABLE {
                break End::Scan(StateId::new(self.code.number_of(op.then)));
            }
        };
        Block { actions, end }
    }

    fn action(&self, op: &Op) -> Option<Action> {
        let (code, last) = (self.code, Last::when(op.seen));
        Some(match op.kind {
            OpKind::Call(point) => Action::Push(point.index() as u32),
            OpKind::TailCall(point) => Action::PushAgain(point.index() as u32),
            OpKind::MoveToken { register, .. } => Action::PushToken { register, keeps: false },
            OpKind::CopyToken { register, .. } => Action::PushToken { register, keeps: true },
            OpKind::DropToken { register, .. } => Action::DropToken(register),
            OpKind::PopAndPut { register, keep, .. } => Action::PopAndPut { register, keeps: keep },
            OpKind::Combine { operation, register, .. } => Action::Combine(operation, register),
            OpKind::WriteText { len, start } => {
                Action::Write(Piece::Text(code.texts[start as usize..][..len.into()].into()))
            }
            OpKind::WriteToken => Action::Write(Piece::Token(last, None)),
            OpKind::WriteEscaped(filter) => Action::Write(Piece::Token(last, Some(filter))),
            OpKind::OpenFrame(frame) => return Action::opening(&code.frames[frame as usize]),
            OpKind::CloseFrame => Action::CloseFrame,
            OpKind::KeepResult(slot) => Action::KeepResult(slot.index()),
            OpKind::KeepToken(slot) => return Action::keeping_token(slot.index(), last, self.settings),
            OpKind::Script(script) => return Action::running(&code.scripts[script as usize].0, last, self.settings),
            OpKind::Task(task) => match &code.tasks[task as usize] {
                Task::Chore(Chore::Do(note)) => return Action::noting(note),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// Picks by the point that is returned to.
    fn returns(&mut self, terminal: Option<TerminalId>) -> SwitchId {
        *self.returns.entry(terminal).or_insert_with(|| {
            let firsts =
                self.code.entries.iter().map(|it| terminal.map_or(it.unseen, |id| self.code.cell(it.seen, id)));
            let targets = firsts.map(|op| self.blocks.get(&op).copied()).collect();
            self.plan.add_switch(targets)
        })
    }
}
