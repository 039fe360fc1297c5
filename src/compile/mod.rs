//! Automata and instructions to one flat program, a block at a time as the input first needs it.
//!
//! A block is compiled for a point and the token in hand. Knowing the token settles every branch up to its match, so
//! calls, returns and choices on the way cost nothing when the block runs. The block goes on through the actions
//! after the match, and ends where the next token is needed:
//!
//! ```text
//! at [S SUM·], on "+":   (nothing)                   then the table of [S SUM ::= [SUM] "+" ·[TERM] {add}]
//! there, on a number:    MoveToken r0; Combine add   then the table of [S SUM·]
//! ```

mod block;
mod emit;
mod frames;
mod fuse;
mod op;
mod point;
mod skipped;
mod steering;
mod trace;
mod verify;
mod walk;

pub(crate) use op::{Body, Bytecode, Exit, NO_TABLE, Op, OpKind, Operation, TableId, Task, UNCOMPILED};
pub(crate) use point::{AFTER_BLOCK, AFTER_SKIP, AFTER_SOURCE, Baggage, Node, Operator, PointId, Points};
pub(crate) use trace::{TraceNote, dotted};
pub(crate) use walk::{Atlas, Failure, Move, Walk, Walker};

use crate::Options;
use crate::definition::TerminalId;
use crate::diagnostic::Result;
use crate::dialect::{Abilities, Dialect};

pub(crate) struct Compiler<'a> {
    pub code: &'a mut Bytecode,
    pub dialect: &'a Dialect,
    pub points: &'a mut Points,
    pub abilities: Abilities,
    pub options: &'a Options,
}

impl Compiler<'_> {
    /// The first op at a point, with no token in hand.
    pub fn entry(&mut self, point: PointId) -> Result<u32> {
        if self.code.entry(point).unseen == UNCOMPILED {
            self.code.entry(point).unseen = self.block(point, Vec::new())?;
        }
        Ok(self.code.entry(point).unseen)
    }

    /// The first op for a terminal in a table.
    pub fn branch(&mut self, table: TableId, terminal: TerminalId) -> Result<u32> {
        if self.code.cell(table, terminal) == UNCOMPILED {
            let (point, known) = self.code.table(table);
            let op = self.block(*point, [known, &[terminal][..]].concat())?;
            self.code.set_cell(table, terminal, op);
        }
        Ok(self.code.cell(table, terminal))
    }

    fn block(&mut self, point: PointId, seen: Vec<TerminalId>) -> Result<u32> {
        let mut atlas = std::mem::take(&mut self.code.atlas);
        let outer = self.points.nodes(point).to_vec();
        let walker =
            Walker { dialect: self.dialect, points: self.points, atlas: &mut atlas, limits: &self.options.limits };
        let block = block::Block {
            code: self.code,
            walker,
            abilities: self.abilities,
            options: self.options,
            seen,
            outer,
            ops: Vec::new(),
            checks: Vec::new(),
        };
        let ops = block.compile();
        self.code.atlas = atlas;
        let first = self.code.ops.len() as u32;
        let ops = if self.options.optimise { fuse::fuse(&ops?, self.code) } else { ops? };
        self.code.ops.extend(ops);
        Ok(first)
    }
}
