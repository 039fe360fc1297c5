//! The parsers that are at work, one inside another, and the loop that runs the innermost.
//!
//! A parser never calls another. It yields, and the loop does what it waits for, so nesting costs no native stack:
//!
//! ```text
//! the source, by kind    yields Embed ───────────────────────────────────────────┐ goes on
//!   a block, by lr         └─▶ a script yields Request(Parse) ─────┐ goes on, Finished
//!     a text, by lr              └─▶ … Finished, with its result ──┘
//! ```

use super::Machine;
use super::lr::LrParser;
use super::peg::PegParser;
use super::walk::Walk;
use crate::compile::{AFTER_BLOCK, AFTER_SOURCE, Node, PointId};
use crate::definition::NonterminalId;
use crate::diagnostic::Result;
use crate::grammar::Engine;
use crate::vm::Request;

/// A parser at work, with what it needs to go on.
pub(super) enum Activation {
    /// With no point, it returns to the top of its stack.
    Kind(Option<PointId>),
    /// It is taken out while it runs.
    Lr(Option<Box<LrParser>>),
    Peg(Option<Box<PegParser>>),
}

impl Activation {
    pub fn point_mut(&mut self) -> Option<&mut PointId> {
        match self {
            Activation::Kind(point) => point.as_mut(),
            _ => None,
        }
    }

    fn walk(&self) -> Option<&Walk> {
        match self {
            Activation::Kind(_) => None,
            Activation::Lr(parser) => parser.as_ref().map(|parser| &parser.walk),
            Activation::Peg(parser) => parser.as_ref().map(|parser| &parser.walk),
        }
    }
}

/// Why a parser has stopped.
pub(super) enum Yield {
    /// Its start symbol is done, and its input has ended or may be left.
    Finished,
    /// It has matched the opener of this embed, by its place in the definition's embeds.
    Embed(usize),
    /// A program waits for another language to become current.
    Switch,
    /// The items of a `skip` rule are due, before the next token.
    Skipped,
    /// A script waits for this.
    Request(Request),
}

impl Machine<'_> {
    /// Reads the whole source.
    pub(super) fn read_source(&mut self) -> Result<()> {
        let start = self.vm.settings().start.as_ref().map(|start| start.id).unwrap_or_default();
        self.vm.warn_of_stand_ins();
        self.activate(start)?;
        self.vm.circumstances.is_before_source = true;
        let request = self.vm.start_globals()?;
        self.attend_script(request)?;
        self.vm.circumstances.is_before_source = false;
        self.run_parsers()
    }

    /// Until none is left.
    pub(super) fn run_parsers(&mut self) -> Result<()> {
        loop {
            let stopped = match self.activations.last() {
                Some(&Activation::Kind(point)) => self.drive(point),
                Some(Activation::Lr(_)) => self.drive_lr(),
                Some(Activation::Peg(_)) => self.drive_peg(),
                None => return Ok(()),
            };
            let stopped = match stopped {
                Ok(stopped) => stopped,
                Err(error) => {
                    let mistake = self.recovery.mistake;
                    self.catch(error).or_else(|error| self.fail_rehearsal(error, mistake))?;
                    continue;
                }
            };
            match stopped {
                Yield::Switch => {
                    self.switch_for_program(0)?;
                    self.vm.take_back();
                }
                Yield::Request(request) => self.attend_script(Some(request))?,
                Yield::Skipped => self.begin_replay()?,
                Yield::Embed(embed) => {
                    let start = self.open_block(embed)?;
                    self.activate(start)?;
                }
                Yield::Finished => {
                    self.activations.pop();
                    if self.end_replay()? {
                        continue;
                    } else if !self.embeds.open.is_empty() {
                        self.close_block()?;
                    } else if let Some(value) = self.end_text()? {
                        let request = self.vm.resume_routine(value)?;
                        self.attend_script(request)?;
                    }
                }
            }
        }
    }

    /// Starts the current language's parser at the nonterminal.
    pub(super) fn activate(&mut self, start: NonterminalId) -> Result<()> {
        let activation = match &self.vm.current.dialect.engine {
            Engine::Kind => {
                let after = if self.activations.is_empty() { AFTER_SOURCE } else { AFTER_BLOCK };
                Activation::Kind(Some(self.enter(Node::outside(after), start)?))
            }
            Engine::Peg(_) => Activation::Peg(Some(self.begin_peg(start))),
            Engine::Lr(tables) => Activation::Lr(Some(self.begin_lr(tables.clone(), start)?)),
        };
        self.activations.push(activation);
        Ok(())
    }

    /// After a mistake: gives up all but that many parsers, and the blocks that the others were reading.
    pub(super) fn abandon_activations(&mut self, kept: usize) -> Result<()> {
        while self.activations.len() > kept {
            let weight = self.activations.pop().as_ref().and_then(Activation::walk).map_or(0, Walk::counted_weight);
            self.vm.meter.held_by_parser = self.vm.meter.held_by_parser.saturating_sub(weight);
            self.hold_input(false);
            self.abandon_block()?;
        }
        Ok(())
    }

    /// Makes each switch that the waiting program asks for, until that ends. `floor` programs wait around it.
    pub(super) fn switch_for_program(&mut self, floor: usize) -> Result<()> {
        loop {
            self.switch_traced()?;
            let stream = self.vm.current.dialect.stream.clone();
            if self.continue_program(&stream, floor)? {
                return Ok(());
            }
        }
    }

    pub(super) fn switch_traced(&mut self) -> Result<()> {
        let locals = self.changes.depth();
        self.switch()?;
        if self.vm.options.trace.steps {
            self.trace_switch(locals);
        }
        Ok(())
    }
}
