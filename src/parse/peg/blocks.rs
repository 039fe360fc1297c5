//! The blocks of embedded languages. One is read for good if nothing before it can be given up, and else rehearsed.

use super::careful::Matched;
use super::hot::Stop;
use super::log::Entry;
use super::{Halt, Kit, PegParser, Pending};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::peg::Read;
use crate::lexer::Token;
use crate::parse::Machine;
use crate::parse::activations::Yield;
use crate::parse::contest::Snag;
use crate::parse::walk::{Happening, Run};

/// What the rehearsal of a block has found, by offsets in the source.
#[derive(Clone)]
pub(super) enum Rehearsed {
    Closer(u64, u64),
    Mistake(u64, Diagnostic),
}

impl Machine<'_> {
    /// For an opener that has matched.
    pub(super) fn meet_block(
        &mut self,
        parser: &mut PegParser,
        kit: &Kit,
        matched: Matched,
        read: Read,
    ) -> Result<Option<Halt>, Snag> {
        let (opener, offset) = (matched.token, self.vm.scanner.input.offset(matched.token.range().start));
        let index = |of: u64| opener.start + (of - offset) as u32;
        match parser.blocks.get(&(offset, opener.terminal)) {
            None if parser.recovery.trial.is_some() => Ok(Some(Halt::Proved)),
            None => Ok(Some(Halt::Block(matched, read))),
            Some(&Rehearsed::Closer(start, end)) => {
                let closer = Token { start: index(start), end: index(end), ..opener };
                self.log_pieces(parser, matched.pieces);
                parser.state.log.push(Entry::Opener(opener));
                parser.state.log.push(Entry::Closer(closer));
                parser.state.log.push(Entry::Steps(read.then));
                parser.go_past(closer, matched.after, read);
                Ok(None)
            }
            Some(Rehearsed::Mistake(mistake, error)) => {
                let (at, op) = (index(*mistake), *kit.program.op(parser.state.pc));
                parser.flop =
                    Some((at, error.clone())).filter(|_| at >= parser.state.farthest.at).or(parser.flop.take());
                if parser.takes_mistake(kit, op, at as usize, self.vm.scanner.window().end) {
                    return Ok(Some(Halt::Catch));
                }
                parser.state.note_failure(at, 0);
                Ok(parser.state.fail(&kit.program).err().map(|is_search| Halt::Stop(Stop::after_failure(is_search))))
            }
        }
    }

    /// Has the block read. The matcher comes back to its opener unless that is done for good.
    pub(super) fn begin_block(
        &mut self,
        parser: &mut PegParser,
        kit: &Kit,
        matched: Matched,
        read: Read,
    ) -> Result<Option<Yield>> {
        let (opener, state) = (matched.token, &parser.state);
        let is_sure = state.choices.is_empty() && state.records.is_empty();
        if is_sure {
            self.hand_over(parser, kit, parser.state.log.end());
        }
        self.stand_at(opener);
        if !is_sure || !parser.anchors.is_empty() {
            parser.pending = Pending::Rehearsal(self.vm.scanner.input.offset(opener.range().start), opener.terminal);
            parser.position_of_block = self.walk.position();
            return Ok(self.vm.current.dialect.definition.embed(opener.terminal).map(|it| self.rehearse_block(it)));
        }
        self.log_pieces(parser, matched.pieces);
        self.hand_over(parser, kit, parser.state.log.end());
        self.walk.push(Run::EMPTY, Happening::Opener, opener);
        self.walk.settle(self.walk.position());
        parser.pending = Pending::Block(matched.after, read);
        self.play()
    }

    /// For a parser that has its turn again. `mistake` is that of a rehearsal which has failed.
    pub(super) fn end_block(&mut self, parser: &mut PegParser, mistake: Option<(usize, Diagnostic)>) {
        let (closer, input) = (self.vm.scanner.token, &self.vm.scanner.input);
        match parser.pending {
            Pending::Block(after, read) => {
                parser.state.log.push(Entry::Steps(read.then));
                parser.go_past(closer, after, read);
                parser.settled = closer.end;
                parser.previous = closer;
                parser.state.farthest.ops.clear();
                parser.keep_checkpoint();
            }
            Pending::Rehearsal(offset, terminal) => {
                let found = match mistake {
                    Some((at, error)) => Rehearsed::Mistake(input.offset(at), error),
                    None => Rehearsed::Closer(input.offset(closer.range().start), input.offset(closer.range().end)),
                };
                parser.blocks.insert((offset, terminal), found);
                self.walk.truncate(parser.position_of_block);
            }
            _ => return,
        }
        parser.pending = Pending::Nothing;
    }
}
