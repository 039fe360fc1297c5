//! Enters and leaves the blocks of embedded languages.

use std::collections::VecDeque;

use super::Machine;
use super::changes::{Changes, Version};
use crate::compile::{Atlas, NO_TABLE, PointId, Walker};
use crate::definition::{Edition, Embed, NonterminalId, TerminalId, terminal};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::lexer::{Context, Kind, Stall, Token};
use crate::limits::Limit;
use crate::text::Position;
use crate::value::Value;

/// The embedded languages of a run. Each langfile is a unit.
pub(super) struct Embeds {
    /// Which of the units is running, and the others as they were left.
    pub unit: usize,
    resting: Vec<[Option<(Version, Changes)>; 2]>,
    /// Whether the version in force is the unit's second, which ignores its actions and output, for rehearsals.
    is_mute: bool,
    /// From the outermost in.
    pub open: Vec<OpenEmbed>,
}

impl Embeds {
    pub fn new(units: usize) -> Embeds {
        Embeds { unit: 0, resting: (0..units).map(|_| [None, None]).collect(), is_mute: false, open: Vec::new() }
    }
}

/// An embedded block that is open.
pub(super) struct OpenEmbed {
    pub embed: Embed,
    pub opened_at: Position,
    outer_unit: (usize, bool),
    outer_context: Context,
    /// The values that the outer language has not fetched. They are not the inner one's to take.
    outer_queue: VecDeque<Value>,
    /// How many local languages of the inner unit were in force before it.
    locals: usize,
}

impl Machine<'_> {
    /// Lets the inner language take over after its opener. Returns where it starts.
    pub(super) fn open_block(&mut self, embed: usize) -> Result<NonterminalId> {
        if self.embeds.open.len() >= self.vm.limits.nesting {
            return Err(self.vm.limits.passed(Limit::Nesting));
        }
        let embed = self.vm.current.dialect.definition.embeds[embed].clone();
        self.rewind();
        if embed.raw {
            self.vm.scanner.raise_fence(&embed.closer);
        }
        let outer_unit = self.change_unit((embed.unit, self.vm.circumstances.is_rehearsing));
        let definition = &self.vm.current.dialect.definition;
        let start = match &embed.start {
            Some(name) => definition.nonterminals.find(name).ok_or_else(|| {
                Diagnostic::error(Code::UnknownNonterminal, format!("the embedded language no longer has `{name}`"))
                    .at(&embed.site, "it is entered here")
            })?,
            None => definition.settings.start.as_ref().map(|start| start.id).unwrap_or_default(),
        };
        let opened_at = self.vm.scanner.input.position(self.vm.scanner.token.range().start);
        self.keep_openers();
        let outer_context = std::mem::take(&mut self.vm.scanner.context);
        let outer_queue = std::mem::take(&mut self.vm.queue);
        self.vm.meter.held_by_parser += outer_queue.capacity() * size_of::<Value>();
        self.embeds.open.push(OpenEmbed {
            embed,
            opened_at,
            outer_unit,
            outer_context,
            outer_queue,
            locals: self.changes.depth(),
        });
        self.name_embedded();
        self.trace_block(true);
        self.allow_quick();
        Ok(start)
    }

    /// Passes the closer, for which the end of input is in hand, and gives the outer language its place back.
    pub(super) fn close_block(&mut self) -> Result<()> {
        let at = self.vm.scanner.token.range().start;
        let is_closed = self.is_closer(self.vm.scanner.token);
        if !is_closed {
            self.recover_closer()?;
        }
        self.trace_block(false);
        let Some(block) = self.embeds.open.pop() else { return Ok(()) };
        self.rewind();
        if block.embed.raw {
            self.vm.scanner.drop_fence();
        }
        self.vm.scanner.at = at + if is_closed { block.embed.closer.len() } else { 0 };
        self.vm.scanner.token = Token::new(block.embed.terminal.id, Kind::Plain, at..self.vm.scanner.at);
        self.vm.begin_spans_at(at);
        self.end_block_in_tree();
        self.leave_block(block)
    }

    /// Gives the outer language its place back after a mistake, wherever the inner one stands.
    pub(super) fn abandon_block(&mut self) -> Result<()> {
        let Some(block) = self.embeds.open.pop() else { return Ok(()) };
        if block.embed.raw {
            self.vm.scanner.drop_fence();
        }
        self.leave_block(block)
    }

    fn leave_block(&mut self, block: OpenEmbed) -> Result<()> {
        self.vm.scanner.context = block.outer_context;
        self.vm.meter.held_by_parser =
            self.vm.meter.held_by_parser.saturating_sub(block.outer_queue.capacity() * size_of::<Value>());
        self.vm.queue = block.outer_queue;
        // Only a permanent change lasts to the next block.
        self.end_locals_above(block.locals)?;
        self.change_unit(block.outer_unit);
        self.name_embedded();
        self.allow_quick();
        Ok(())
    }

    fn name_embedded(&mut self) {
        self.vm.circumstances.embedded = self.embeds.open.last().map(|open| self.blueprint.unit_name(open.embed.unit));
    }

    /// Returns the unit that was running, and whether it was mute.
    fn change_unit(&mut self, (unit, is_mute): (usize, bool)) -> (usize, bool) {
        let before = (self.embeds.unit, self.embeds.is_mute);
        if unit != before.0 {
            self.vm.scripts.change_unit(unit);
        }
        if (unit, is_mute) != before {
            let fresh = || {
                let mut dialect = self.blueprint.units[unit].clone();
                if is_mute {
                    let settings = std::sync::Arc::make_mut(&mut dialect.definition.settings);
                    (settings.ignore_actions, settings.ignore_out_terms) = (true, true);
                }
                (Version::new(dialect, self.vm.limits), Changes::default())
            };
            let (version, changes) = self.embeds.resting[unit][usize::from(is_mute)].take().unwrap_or_else(fresh);
            self.embeds.resting[before.0][usize::from(before.1)] =
                Some((self.put_in_force(version), std::mem::replace(&mut self.changes, changes)));
        }
        self.kind.asked.0 = NO_TABLE;
        (self.embeds.unit, self.embeds.is_mute) = (unit, is_mute);
        before
    }

    /// Whether the closer of the innermost block stands where the token begins.
    pub(super) fn is_closer(&self, token: Token) -> bool {
        let at = token.range().start;
        self.embeds.open.last().is_some_and(|block| match block.embed.raw {
            true => self.vm.scanner.is_at_fence(at),
            false => self.vm.scanner.window().starts_with(at, block.embed.closer.as_bytes()) == Ok(true),
        })
    }

    pub(super) fn is_at_closer(&self) -> Result<bool, Stall> {
        let Some(OpenEmbed { embed, .. }) = self.embeds.open.last().filter(|block| !block.embed.raw) else {
            return Ok(false);
        };
        let (window, at, settings) = (self.vm.scanner.window(), self.vm.scanner.at, self.vm.settings());
        if !window.starts_with(at, embed.closer.as_bytes())? {
            return Ok(false);
        }
        // `end` closes nothing in the identifier `endless`.
        let may_begin_identifier = settings.ids.used && settings.is_word(&embed.closer);
        Ok(!(may_begin_identifier
            && window.char(at + embed.closer.len())?.is_some_and(|it| settings.continues_word(it))))
    }

    /// Whether the inner language could end here, after the tokens in hand. If not, the closer's text is its own.
    pub(super) fn block_can_end(&mut self, point: Option<PointId>) -> bool {
        if self.vm.current.dialect.lexicon.layout.is_some() && !self.vm.settings().brackets.is_empty() {
            // A mode that was pushed, as for a string, is as open as a bracket.
            let now = self.vm.scanner.context.now;
            return now.brackets == 0 && (now.mode_depth == 0 || self.vm.settings().edition == Edition::First);
        } else if self.vm.circumstances.is_looking_ahead && self.vm.current.dialect.lexicon.layout.is_none() {
            return false;
        }
        let Some(point) = point.filter(|_| self.vm.current.dialect.lexicon.layout.is_none()) else { return true };
        // With fewer ends than the parser may look at, it could leave a choice open that no end fits.
        let ends = std::iter::repeat_n(terminal::END, self.vm.settings().lookahead);
        let tokens: Vec<TerminalId> = self.vm.scanner.unmatched().map(|token| token.terminal).chain(ends).collect();
        let (dialect, atlas) = (&self.vm.current.dialect, &mut Atlas::default());
        let mut walker = Walker { dialect, points: &mut self.kind.points, atlas, limits: self.vm.limits };
        walker
            .trial(&tokens, self.kind.frames.unwind(point, self.kind.frames.depth))
            .is_ok_and(|matched| matched == tokens.len())
    }
}
