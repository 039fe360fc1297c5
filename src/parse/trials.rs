//! What errors and recovery ask of a parser: what would become of some tokens, with no effects.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Machine;
use super::mistakes::Mistake;
use crate::definition::{TerminalId, terminal};
use crate::diagnostic::Result;
use crate::dialect::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stack {
    /// The real stack, without this many levels.
    Real(u32),
    Pushed(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Parser {
    pub stack: Stack,
    /// Tokens that do not single out a branch yet.
    pub undecided: Option<Rc<[TerminalId]>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Takes(Parser),
    /// The start symbol is done, and so is the input or it may be left.
    Finished,
    Refuses,
    /// Two operators of one `none` level in a row.
    Chained,
    /// The grammar is at fault, and not the token.
    Broken,
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub verdict: Verdict,
    pub has_matched: bool,
    /// Whether it passed an item that may change the language, so that the verdict is a guess.
    pub is_steered: bool,
}

pub(crate) trait Trials {
    fn dialect(&self) -> &Dialect;

    fn feed(&mut self, parser: &Parser, terminal: TerminalId) -> Result<Outcome>;

    /// All terminals that could come next.
    fn expected(&mut self, parser: &Parser) -> Result<BTreeSet<TerminalId>>;

    /// The next terminal on the shortest way to the end of the start symbol, and the parser after it.
    fn step(&mut self, parser: &Parser) -> Result<Option<(TerminalId, Parser)>>;

    /// Whether the input could end here. Its end is there as often as it is asked for.
    fn can_end(&mut self, parser: &Parser) -> Result<bool> {
        const MOST_ENDS: usize = 32;
        let mut parser = parser.clone();
        for _ in 0..MOST_ENDS {
            match self.feed(&parser, terminal::END)?.verdict {
                Verdict::Takes(next) => parser = next,
                verdict => return Ok(verdict == Verdict::Finished),
            }
        }
        Ok(true)
    }

    /// The terminals that the wrong token could follow, if few are expected.
    fn missing(&mut self, mistake: &Mistake, expected: &BTreeSet<TerminalId>) -> Result<BTreeSet<TerminalId>> {
        const MOST_TRIED: usize = 64;
        let mut missing = BTreeSet::new();
        for &id in expected.iter().filter(|&&id| id != terminal::END && expected.len() <= MOST_TRIED) {
            if let Verdict::Takes(parser) = self.feed(&mistake.parser, id)?.verdict
                && let Verdict::Takes(_) | Verdict::Finished = self.feed(&parser, mistake.token.terminal)?.verdict
            {
                missing.insert(id);
            }
        }
        Ok(missing)
    }
}

/// A parser that has come to a mistake. Its trials borrow the machine, which has to scan between them.
pub(crate) trait Stuck {
    fn trials<'t>(&'t mut self, machine: &'t mut Machine<'_>) -> Box<dyn Trials + 't>;

    /// How many tokens have been tried.
    fn tries(&self) -> usize;
}
