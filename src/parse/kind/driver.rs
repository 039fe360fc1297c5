//! The outer loop: it compiles what the inner one lacks, and handles whatever replaces the running code.

use super::KindParser;
use super::frames::Frames;
use super::hot::Stop;
use crate::compile::{Bytecode, Compiler, Exit, NO_TABLE, Node, PointId, TableId, Walker};
use crate::definition::NonterminalId;
use crate::diagnostic::Result;
use crate::parse::Machine;
use crate::parse::activations::{Activation, Yield};

/// Past this size all code is dropped, and what the input still needs is compiled again.
const LARGEST_CODE: usize = 12 << 20;
/// Steps charged for leaving the inner loop.
const EXIT_COST: usize = 16;

impl Machine<'_> {
    /// Goes on from the point or, with none, from the top of the stack, until something else has to run.
    pub(in crate::parse) fn drive(&mut self, point: Option<PointId>) -> Result<Yield> {
        let (point, mut code) = (point.unwrap_or_else(|| self.kind.frames.pop()), self.take_code());
        let driven = self.drive_code(&mut code, point);
        self.built.code = Some(code);
        let (stopped, point) = driven?;
        self.activations.pop();
        self.activations.push(Activation::Kind(point));
        Ok(stopped)
    }

    fn drive_code(&mut self, code: &mut Box<Bytecode>, point: PointId) -> Result<(Yield, Option<PointId>)> {
        let mut stop = Stop::Resume(point);
        Ok(loop {
            self.vm.spend(EXIT_COST)?;
            let first = match stop {
                Stop::Uncompiled(table) if code.weight() > LARGEST_CODE => {
                    stop = Stop::Resume(code.table(table).0);
                    continue;
                }
                Stop::Uncompiled(table) => {
                    let terminal = self.vm.scanner.token.terminal;
                    self.compiler(code).branch(table, terminal)?
                }
                Stop::Resume(point) => self.resume(code, point)?,
                Stop::Verify(point, known) => {
                    self.verify(code, point, known)?;
                    self.resume(code, point)?
                }
                Stop::Skipped(point) => break (Yield::Skipped, Some(point)),
                Stop::Switch(point) => break (Yield::Switch, Some(point)),
                Stop::Request(request, point) => break (Yield::Request(*request), Some(point)),
                Stop::Finished => break (Yield::Finished, None),
                Stop::Exit(index) => match code.exits[index as usize].clone() {
                    Exit::LookFurther(table) => self.look_further(code, table)?,
                    Exit::Continue(point) => self.resume(code, point)?,
                    Exit::Catch(point) => match self.pending_mistake() {
                        Some(error) => return Err(error),
                        None => self.resume(code, point)?,
                    },
                    Exit::Finish => break (Yield::Finished, None),
                    Exit::Embed(embed) => break (Yield::Embed(embed), None),
                    Exit::Fail(failure, point) => {
                        self.fail(code, &failure, point)?;
                        self.resume(code, point)?
                    }
                },
            };
            stop = self.run(code, first)?;
        })
    }

    /// Forgets the points of languages that are gone, once there are many.
    pub(crate) fn collect_points(&mut self) {
        if !self.readings.open.is_empty() {
            return;
        }
        let KindParser { points, frames: Frames { all, depth }, catches, .. } = &mut self.kind;
        all.truncate(*depth);
        let waiting = self.activations.iter_mut().filter_map(Activation::point_mut);
        let waiting = waiting.chain(catches.open.iter_mut().map(|catch| &mut catch.point));
        points.collect(all.iter_mut().map(|frame| &mut frame.point).chain(waiting), *depth);
    }

    pub(super) fn take_code(&mut self) -> Box<Bytecode> {
        let code = self.built.code.take().filter(|code| code.epoch == self.kind.points.epoch);
        code.unwrap_or_else(|| self.fresh_code())
    }

    fn fresh_code(&mut self) -> Box<Bytecode> {
        (self.built.expectations, self.built.native) = Default::default();
        Bytecode::new(&self.vm.current.dialect, self.kind.points.epoch)
    }

    /// Starts the nonterminal, with `after` to return to.
    pub(crate) fn enter(&mut self, after: Node, nonterminal: NonterminalId) -> Result<PointId> {
        let after = self.kind.points.point_id(&[after]);
        self.call(after)?;
        let mut code = self.take_code();
        let mut walker = self.walker(&mut code);
        let node = walker.node(&walker.start(nonterminal, None));
        self.built.code = Some(code);
        Ok(self.kind.points.point_id(&[node]))
    }

    /// The first op at the point, for the token in hand if there is one.
    fn resume(&mut self, code: &mut Box<Bytecode>, point: PointId) -> Result<u32> {
        if code.weight() > LARGEST_CODE {
            *code = self.fresh_code();
            self.kind.asked.0 = NO_TABLE;
        }
        if !self.vm.scanner.seen {
            return self.compiler(code).entry(point);
        }
        let (table, terminal) = (code.table_of(point), self.vm.scanner.token.terminal);
        self.compiler(code).branch(table, terminal)
    }

    fn look_further(&mut self, code: &mut Bytecode, table: TableId) -> Result<u32> {
        let (point, known) = code.table(table);
        self.kind.asked = (table, self.kind.frames.depth);
        let terminal = self.peek(known.len(), Some(*point))?.terminal;
        self.compiler(code).branch(table, terminal)
    }

    fn compiler<'c>(&'c mut self, code: &'c mut Bytecode) -> Compiler<'c> {
        let (abilities, options) = (self.abilities(), self.vm.options);
        Compiler { code, dialect: &self.vm.current.dialect, points: &mut self.kind.points, abilities, options }
    }

    pub(crate) fn walker<'c>(&'c mut self, code: &'c mut Bytecode) -> Walker<'c> {
        Walker {
            dialect: &self.vm.current.dialect,
            points: &mut self.kind.points,
            atlas: &mut code.atlas,
            limits: self.vm.limits,
        }
    }
}
