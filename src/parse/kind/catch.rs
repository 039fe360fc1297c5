//! Finds the use of a rule whose `error` alternative takes a mistake.
//!
//! A use that could begin at the mistake is found by the parser itself: the token in hand becomes `$error`, which only
//! those alternatives read. A use in progress has left a [`Catch`], to which the stack is cut back.

use super::frames::Frame;
use super::trial::Stacks;
use crate::compile::{Bytecode, NO_TABLE, PointId};
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::PLAIN;
use crate::parse::Machine;
use crate::parse::activations::Activation;
use crate::parse::mistakes::Mistake;
use crate::parse::recover::Record;
use crate::parse::tree::TreeMark;
use crate::parse::trials::Verdict;

#[derive(Default)]
pub(crate) struct Catches {
    /// From the outermost in.
    pub open: Vec<Catch>,
    /// The error that `$error` stands for, and which of the tokens in hand is the mistake.
    pending: Option<(Diagnostic, usize)>,
}

pub(crate) struct Catch {
    record: Record,
    tree: TreeMark,
    /// At the start of the rule.
    pub point: PointId,
    depth: usize,
    /// Of the frame below, to which a tail call may add.
    repeats: u32,
}

impl Machine<'_> {
    pub(super) fn open_catch(&mut self, point: PointId) {
        let (record, tree, frames) = (self.begin_record(), self.mark_tree(), &self.kind.frames);
        let repeats = frames.all[frames.depth - 1].repeats;
        self.kind.catches.open.push(Catch { record, tree, point, depth: frames.depth, repeats });
    }

    pub(super) fn close_catch(&mut self) -> Result<()> {
        self.kind.catches.open.pop();
        self.vm.output.release()
    }

    /// The syntax error, noted as one that a use in progress may take.
    pub(crate) fn caught_error(
        &mut self,
        code: &mut Bytecode,
        stacks: &mut Stacks,
        mistake: &Mistake,
        point: PointId,
        depth: usize,
    ) -> Diagnostic {
        let error = self.syntax_error(code, stacks, mistake, point, depth);
        self.recovery.mistake = error.is_ok().then_some(mistake.token.range().start);
        error.unwrap_or_else(|fatal| fatal)
    }

    /// Turns the token in hand into `$error`, if a use that takes it could begin here.
    pub(crate) fn catch_at_beginning(
        &mut self,
        code: &mut Bytecode,
        stacks: &mut Stacks,
        point: PointId,
    ) -> Result<bool> {
        if !self.vm.current.dialect.definition.catches || self.vm.scanner.token.terminal == terminal::END {
            return Ok(false);
        }
        let mut trial = self.trial(code, stacks);
        let Verdict::Takes(parser) = trial.start()?.verdict else { return Ok(false) };
        if !trial.feed(&parser, terminal::ERROR)?.has_matched {
            return Ok(false);
        }
        let mistake = self.find_mistake(code, stacks)?;
        let error = self.syntax_error(code, stacks, &mistake, point, self.kind.frames.depth)?;
        self.kind.catches.pending = Some((error, mistake.index));
        self.vm.scanner.token.terminal = terminal::ERROR;
        Ok(true)
    }

    /// For a parser that has come to `error` with `$error` in hand.
    pub(super) fn pending_mistake(&mut self) -> Option<Diagnostic> {
        let (error, index) = self.kind.catches.pending.take()?;
        self.recovery.mistake = self.vm.scanner.unmatched().nth(index).map(|token| token.range().start);
        Some(error)
    }

    /// Lets the innermost use in progress take a syntax error, and leaves its parser ready to go on. Any other error,
    /// and one that nothing takes, is given back.
    pub(in crate::parse) fn catch(&mut self, error: Diagnostic) -> Result<()> {
        let Some(mistake) = self.recovery.mistake.take() else { return Err(error) };
        let open = &self.kind.catches.open;
        let Some(index) = open.iter().rposition(|catch| self.spans_text(&catch.record, mistake)) else {
            return Err(error);
        };
        let Some(catch) = self.kind.catches.open.drain(index..).next() else { return Err(error) };
        self.report_recovered(error);
        let frames = &mut self.kind.frames;
        frames.depth = catch.depth;
        frames.all[catch.depth - 1] = Frame { repeats: catch.repeats, ..frames.all[catch.depth - 1] };
        self.kind.asked.0 = NO_TABLE;
        self.unwind_record(&catch.record)?;

        let (mut nodes, mut code) = (self.kind.points.nodes(catch.point).to_vec(), self.take_code());
        let grammar = self.vm.current.dialect.grammar.clone();
        let Some(Ok(mut walk)) = nodes.pop().map(|node| self.walker(&mut code).resume(&node)) else { return Ok(()) };
        let edges = &grammar.automaton(walk.nonterminal).state(PLAIN).edges;
        let ends: Vec<TerminalId> = edges.iter().filter_map(|edge| edge.catches()).collect();
        let end = self.pass_over_record(mistake, &ends)?.or(ends.first().copied());
        let Some(edge) = edges.iter().find(|edge| edge.catches() == end) else { return Ok(()) };
        let frame = self.vm.current.dialect.definition.frame(walk.nonterminal).clone();
        self.vm.slots.grow(&frame.first_values);
        self.vm.renew_frame(&frame);
        self.catch_in_tree(
            catch.tree,
            &self.vm.current.dialect.definition.nonterminals.name(walk.nonterminal).clone(),
        )?;
        edge.chores.iter().try_for_each(|chore| self.do_chore(chore))?;
        self.vm.scanner.seen = false;

        let mut walker = self.walker(&mut code);
        walker.pass(&mut walk, edge, &[]);
        walk.baggage.catches = false;
        nodes.push(walker.node(&walk));
        self.built.code = Some(code);
        self.activations.pop();
        self.activations.push(Activation::Kind(Some(self.kind.points.point_id(&nodes))));
        Ok(())
    }
}
