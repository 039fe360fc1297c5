//! A program, with all that one run of the machine has made for it.

use std::sync::Arc;

use super::hot::Class;
use super::search::Seeker;
use crate::definition::TerminalId;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::grammar::peg::{END_SIGN, Op, Program, Purpose};
use crate::lexer::{ExpectedId, SoloMatcher};
use crate::parse::Machine;
use crate::parse::walk::Run;

pub(crate) struct Kit {
    pub(super) purpose: Purpose,
    pub(super) program: Arc<Program>,
    /// By [`StepsId`](crate::grammar::peg::StepsId).
    pub(super) runs: Vec<Run>,
    /// Before and after the items of a `skip` rule.
    pub(super) asides: [Run; 2],
    /// For each of [`Program::patterns`].
    pub(super) matchers: Vec<SoloMatcher>,
    /// By terminal: the set that holds it alone, whether it opens a block, and whether it has a guard.
    pub(super) sets: Vec<Option<ExpectedId>>,
    openers: Vec<bool>,
    guarded: Vec<bool>,
    pub(super) classes: [Class; 256],
    /// Whether the byte is special only where text may be skipped.
    pub(super) is_only_skipped: [bool; 256],
    pub(super) skips_spaces: bool,
    pub(super) seeker: Option<Seeker>,
    /// Whether its log has only tokens and steps, none of which needs more than to be played.
    pub(super) plays_at_once: bool,
}

impl Kit {
    pub(super) fn is_opener(&self, terminal: TerminalId) -> bool {
        self.openers[terminal.index()]
    }

    pub(super) fn is_watching(&self, terminal: TerminalId) -> bool {
        self.guarded[terminal.index()]
    }
}

impl Machine<'_> {
    /// The parser puts it back when it yields.
    pub(super) fn take_kit(&mut self, purpose: &Purpose) -> Result<Box<Kit>> {
        if let Some(index) = self.built.peg.iter().position(|kit| kit.purpose == *purpose) {
            return Ok(self.built.peg.swap_remove(index));
        }
        let (dialect, limits) = (&self.vm.current.dialect, self.vm.limits);
        let (definition, lexicon) = (&dialect.definition, &dialect.lexicon);
        let Some(peg) = dialect.engine.peg().filter(|peg| peg.can_begin_at(purpose.start)) else {
            let name = definition.nonterminals.name(purpose.start);
            return Err(Diagnostic::error(Code::UnknownNonterminal, format!("`peg` cannot begin at `{name}`"))
                .help("give `parse` the name as a literal, so that it is known when the language is loaded"));
        };
        let program = peg.program((definition, lexicon), purpose, limits)?;
        let (alphabet, count) = (&program.alphabet, definition.terminals.count());
        let is_end = |sign: usize| sign == END_SIGN || purpose.closer.is_some_and(|first| usize::from(first) == sign);
        let classes = std::array::from_fn(|sign| match () {
            _ if is_end(sign) || alphabet.comments.contains(sign) => Class::Special,
            _ if alphabet.white.contains(sign) => Class::White,
            _ => Class::Plain,
        });
        let (mut openers, mut guarded) = (vec![false; count], vec![false; count]);
        definition.embeds.iter().for_each(|embed| openers[embed.terminal.id.index()] = true);
        lexicon.patterns.iter().for_each(|it| guarded[it.terminal.id.index()] |= it.guard.is_some());
        let matchers = program.patterns.iter().map(|&index| SoloMatcher::new(lexicon, index, limits.work)).collect();
        let is_plain = definition.embeds.is_empty() && !program.ops.iter().any(|op| matches!(op, Op::Anchor));
        let runs: Vec<Run> = program.steps.iter().map(|steps| self.run_of(steps)).collect();
        let may_wait = runs.iter().any(|&run| self.steps().may_wait(run));
        Ok(Box::new(Kit {
            purpose: *purpose,
            runs,
            plays_at_once: is_plain && !may_wait && !self.watches_tokens() && self.vm.options.optimise,
            asides: self.steps().asides(),
            matchers,
            sets: vec![None; count],
            openers,
            guarded,
            classes,
            is_only_skipped: std::array::from_fn(|sign| !is_end(sign)),
            skips_spaces: classes[usize::from(b' ')] == Class::White,
            seeker: purpose.is_search.then(|| Seeker::new(&program, self.vm.options.optimise)),
            program,
        }))
    }
}
