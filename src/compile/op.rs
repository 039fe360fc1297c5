//! The flat program that the machine runs.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::point::PointId;
use super::trace::TraceNote;
use super::walk::{Atlas, Failure};
use crate::definition::{Capture, Frame, Instruction, Name, Piece, Slot, TerminalId};
use crate::diagnostic::Site;
use crate::dialect::Dialect;
use crate::grammar::{Chore, Effect};
use crate::index::index_type;
use crate::script::Routine;
use crate::value::Filter;

index_type! {
    /// The offset of a branch table in [`Bytecode::cells`].
    pub(crate) struct TableId;
}

pub(crate) const NO_TABLE: TableId = TableId::new(0);
/// What a cell holds until the block for it is compiled.
pub(crate) const UNCOMPILED: u32 = 0;
/// Bytes that may be read past the end of a text in [`Bytecode::texts`].
pub(crate) const TEXT_PADDING: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Op {
    pub kind: OpKind,
    /// Whether a token has been looked at and not matched when the action runs.
    pub seen: bool,
    /// If there is a table, the next token is scanned after the action and picks the next op from it.
    pub then: TableId,
}

/// `fallback` is the first of the instructions that a fused action stands for, in [`Bytecode::instructions`].
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum OpKind {
    Nothing,
    /// The cell that led here has no block yet.
    Compile,
    Call(PointId),
    /// A call from rules that have nothing left to do. A run of equal ones shares a frame.
    TailCall(PointId),
    Return,
    /// Queues the value of the terminal just matched.
    Queue,
    /// Queue, `fetch r`, `pushm r`.
    MoveToken {
        register: u8,
        fallback: u32,
    },
    /// Queue, `fetch r`, `push r`.
    CopyToken {
        register: u8,
        fallback: u32,
    },
    /// Queue, `fetch r`, `del r`.
    DropToken {
        register: u8,
        fallback: u32,
    },
    /// `pop r`, then `put r` or, if it is not kept, `putm r`.
    PopAndPut {
        register: u8,
        keep: bool,
        fallback: u32,
    },
    /// `pop r`, then `add`, `sub` or `mul` on `s0, r`.
    Combine {
        operation: Operation,
        register: u8,
        fallback: u32,
    },
    WriteText {
        len: u16,
        start: u32,
    },
    WriteToken,
    WriteEscaped(Filter),
    OpenVariables,
    CloseVariables,
    /// An index into [`Bytecode::frames`].
    OpenFrame(u32),
    CloseFrame,
    KeepResult(Slot),
    KeepToken(Slot),
    /// Stands before `OpenFrame` and `KeepResult`, where all variables begin as null. It passes over them if the
    /// result is an integer.
    OpenWithInteger {
        slot: u16,
        width: u16,
    },
    /// Stands before `=> int($)`, and passes over it if the token is a few digits.
    GiveInteger,
    /// Stands before `KeepResult`, such a script as `=> a + b`, and `CloseFrame`. It passes over them if the variable
    /// `left` and the result are integers.
    Calculate {
        operation: Operation,
        left: u32,
    },
    /// An index into [`Bytecode::scripts`].
    Script(u32),
    /// One instruction that neither jumps nor rescans.
    Instruction(u32),
    /// An index into [`Bytecode::tasks`].
    Task(u32),
    /// An index into [`Bytecode::exits`].
    Exit(u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
}

/// Work that is too rare or too large to be an [`OpKind`].
#[derive(Debug)]
pub(crate) enum Task {
    /// The parser goes on from the point if the program has dropped the token in hand.
    Run(Body, PointId),
    Write(Arc<[Piece]>, Option<PointId>),
    Effect(Effect),
    Chore(Chore),
    /// Begins the span of the whole use of a rule.
    MarkStart,
    /// From here on the rule at this point takes a mistake.
    OpenCatch(PointId),
    CloseCatch,
    /// The points at the start of a record, and after it.
    EnterRecord {
        inside: PointId,
        after: PointId,
    },
    LeaveRecord,
    GrowFrame(Frame),
    NextRound(Frame),
    /// Comes straight before a `Run` or a `Write`, which ends the loan.
    Lend(Arc<[(Name, Slot)]>),
    OpenOutput,
    CloseOutput,
    LeftOutput,
    OpenSpan,
    Close(Capture),
    /// Starts to hold the output, and perhaps the span, for `Left`.
    Hold {
        span: bool,
    },
    Left(Capture),
    /// The capture of a left operand that began before its rule was added.
    NotHeld(Site),
    Release {
        span: bool,
    },
    /// Under `ErrorRecovery`, tries the known tokens from the point, unless that was done and need not be done `anew`.
    Verify {
        point: PointId,
        known: usize,
        anew: bool,
    },
    /// Has the `skip` rules before the token in hand run their items, and goes on from the point if there are any.
    BeforeToken(PointId),
    /// Goes on from the point instead, if text was skipped before the token in hand.
    AfterGap(PointId),
    Trace(TraceNote),
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Stream(usize),
    InPlace(Arc<[Instruction]>),
}

/// The ends of blocks that leave the machine's inner loop.
#[derive(Clone, Debug)]
pub(crate) enum Exit {
    /// Picks from the table by the token after those that are known.
    LookFurther(TableId),
    /// Ends a long block.
    Continue(PointId),
    /// By its place in the definition's embeds.
    Embed(usize),
    /// The start symbol is done, and the input has ended or may be left.
    Finish,
    /// The parser is at `error`, in the rule that begins at this point.
    Catch(PointId),
    Fail(Failure, PointId),
}

/// Where the parser goes on from a point: with no token in hand, and with one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    pub unseen: u32,
    pub seen: TableId,
}

pub(crate) struct Bytecode {
    pub ops: Vec<Op>,
    /// The branch tables, each with an op for each terminal.
    pub cells: Vec<u32>,
    /// The last column of a table. It stays empty, and stands for all the terminals that are in `overflow`.
    pub last_column: TerminalId,
    pub overflow: HashMap<(TableId, TerminalId), u32>,
    /// For each table, its point and the tokens that are known before the one that it picks by.
    pub(super) tables: Vec<(PointId, Box<[TerminalId]>)>,
    pub entries: Vec<Entry>,
    pub texts: Vec<u8>,
    pub instructions: Vec<Instruction>,
    pub frames: Vec<Frame>,
    /// Each with the point that the parser goes on from if the script has had to wait.
    pub scripts: Vec<(Arc<Routine>, PointId)>,
    pub tasks: Vec<Task>,
    pub exits: Vec<Exit>,
    pub atlas: Atlas,
    /// Of the points that it speaks of.
    pub epoch: u64,
    pub stream: Arc<Vec<Instruction>>,
}

impl Bytecode {
    pub fn new(dialect: &Dialect, epoch: u64) -> Box<Bytecode> {
        const WIDEST: usize = 512;
        let width = (dialect.definition.terminals.count() + 1).min(WIDEST);
        Box::new(Bytecode {
            ops: vec![Op { kind: OpKind::Compile, seen: true, then: NO_TABLE }],
            cells: vec![UNCOMPILED; width],
            last_column: TerminalId::new(width - 1),
            overflow: HashMap::default(),
            tables: vec![(PointId::default(), Box::default())],
            entries: Vec::new(),
            texts: vec![0; TEXT_PADDING],
            instructions: Vec::new(),
            frames: Vec::new(),
            scripts: Vec::new(),
            tasks: Vec::new(),
            exits: Vec::new(),
            atlas: Atlas::default(),
            epoch,
            stream: dialect.stream.clone(),
        })
    }

    /// Roughly the bytes that it takes.
    pub fn weight(&self) -> usize {
        size_of_val(&self.ops[..])
            + size_of_val(&self.cells[..])
            + size_of_val(&self.instructions[..])
            + size_of_val(&self.tasks[..])
            + size_of_val(&self.frames[..])
            + size_of_val(&self.scripts[..])
            + self.texts.len()
            + self.overflow.len() * 32
    }

    /// A table's point, and the tokens that are known there.
    pub fn table(&self, table: TableId) -> &(PointId, Box<[TerminalId]>) {
        &self.tables[self.number_of(table)]
    }

    /// How many tables come before it.
    #[inline]
    pub fn number_of(&self, table: TableId) -> usize {
        table.index() / (self.last_column.index() + 1)
    }

    #[inline]
    pub fn table_numbered(&self, number: usize) -> TableId {
        TableId::new(number * (self.last_column.index() + 1))
    }

    pub fn cell(&self, table: TableId, terminal: TerminalId) -> u32 {
        match terminal < self.last_column {
            true => self.cells[table.index() + terminal.index()],
            false => self.overflow.get(&(table, terminal)).copied().unwrap_or(UNCOMPILED),
        }
    }

    pub(super) fn set_cell(&mut self, table: TableId, terminal: TerminalId, op: u32) {
        match terminal < self.last_column {
            true => self.cells[table.index() + terminal.index()] = op,
            false => _ = self.overflow.insert((table, terminal), op),
        }
    }

    pub(super) fn add_table(&mut self, point: PointId, known: &[TerminalId]) -> TableId {
        let table = self.cells.len();
        self.cells.resize(table + self.last_column.index() + 1, UNCOMPILED);
        self.tables.push((point, known.into()));
        TableId::new(table)
    }

    pub(super) fn entry(&mut self, point: PointId) -> &mut Entry {
        if self.entries.len() <= point.index() {
            self.entries.resize(point.index() + 1, Entry::default());
        }
        &mut self.entries[point.index()]
    }

    /// The table that picks by the first token at the point.
    pub fn table_of(&mut self, point: PointId) -> TableId {
        if self.entry(point).seen == NO_TABLE {
            self.entry(point).seen = self.add_table(point, &[]);
        }
        self.entry(point).seen
    }

    pub(super) fn add_text(&mut self, text: &[u8]) -> Range<usize> {
        let start = self.texts.len() - TEXT_PADDING;
        self.texts.splice(start..start, text.iter().copied());
        start..start + text.len()
    }
}
