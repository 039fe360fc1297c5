//! Plays the settled events on the VM.
//!
//! Scripts, captures and errors find `$` and their place in the scanner. So for as long as the walk plays, the scanner
//! is put back to the walk's last token, and the parser's place is kept in a bookmark.

use super::steps::{Op, Rare};
use super::{Happening, Lead, Run, Steps, Walk};
use crate::compile::TraceNote;
use crate::definition::Takes;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::grammar::Silent;
use crate::lexer::{Kind, Token};
use crate::parse::Machine;
use crate::parse::activations::Yield;
use crate::value::Value;
use crate::vm::Owner;

/// Why a run has stopped, and the rest of it.
type Pause = (Box<Yield>, Run);

impl Machine<'_> {
    /// For a parser that begins at the scanner's place.
    pub(in crate::parse) fn begin_walk(&self) -> Walk {
        Walk { last: self.vm.scanner.last(), drift: self.vm.scanner.drift, ..Walk::default() }
    }

    /// For a parser that has settled all its events, and has its last token in hand. It has finished if this gives
    /// no yield, and else calls it again on its next turn.
    pub(in crate::parse) fn finish_walk(&mut self) -> Result<Option<Yield>> {
        debug_assert_eq!(self.walk.settled, self.walk.position());
        let stopped = self.play()?;
        self.hold_input(false);
        let scanner = &self.vm.scanner;
        Ok(stopped.or(scanner.has_skipped_before(scanner.token.start).then_some(Yield::Skipped)))
    }

    pub(in crate::parse) fn steps(&mut self) -> &mut Steps {
        self.built.steps.get_or_insert_with(|| Box::new(Steps::new(self.vm.options)))
    }

    /// Whoever plays them has to put them back.
    pub(in crate::parse) fn take_steps(&mut self) -> Box<Steps> {
        self.built.steps.take().unwrap_or_else(|| Box::new(Steps::new(self.vm.options)))
    }

    /// Whether there is more to do for a token than to make it `$`.
    pub(in crate::parse) fn watches_tokens(&self) -> bool {
        self.vm.options.shows_tree() || self.abilities().fetches || self.has_skip_effects()
    }

    fn has_skip_effects(&self) -> bool {
        let lexicon = &self.vm.current.dialect.lexicon;
        lexicon.is_contextual() && lexicon.tables().has_skip_effects
    }

    /// The run for these steps, in the current language.
    pub(in crate::parse) fn run_of<'s>(&mut self, silents: impl IntoIterator<Item = &'s Silent>) -> Run {
        let steps = self.built.steps.get_or_insert_with(|| Box::new(Steps::new(self.vm.options)));
        steps.run(&self.vm.current.dialect, silents)
    }

    /// Says whether the scanner has to keep the text from the walk's last token on. After `play` it does.
    pub(in crate::parse) fn hold_input(&mut self, is_needed: bool) {
        // The walk that waits for a rehearsal holds more.
        if !self.vm.circumstances.is_rehearsing {
            self.vm.scanner.held = is_needed.then_some(self.walk.last.start);
        }
    }

    /// Plays all that is settled. After a yield, the parser calls it again before it does anything else.
    pub(in crate::parse) fn play(&mut self) -> Result<Option<Yield>> {
        self.walk.follow(self.vm.scanner.drift);
        if std::mem::take(&mut self.walk.is_in_block) {
            self.walk.last = self.vm.scanner.last();
        }
        if self.walk.played < self.walk.settled {
            if self.walk.reader.is_none() {
                self.go_back_to_walk();
            }
            let steps = self.take_steps();
            self.walk.drop_early_steps(&steps);
            let stopped = self.play_settled(&steps);
            self.built.steps = Some(steps);
            if let stopped @ Some(_) = stopped? {
                return Ok(stopped);
            }
        }
        self.go_on_to_reader();
        self.walk.forget_played();
        self.hold_input(true);
        let weight = self.walk.weight();
        let counted = std::mem::replace(&mut self.walk.counted_weight, weight);
        self.vm.meter.held_by_parser = (self.vm.meter.held_by_parser + weight).saturating_sub(counted);
        self.vm.spend(1).map(|()| None)
    }

    /// Plays, with all else played, the steps that whatever comes next is sure to begin with.
    pub(in crate::parse) fn play_early(&mut self, run: Run) -> Result<Option<Yield>> {
        if run == Run::EMPTY || self.walk.early.is_some() || self.walk.played < self.walk.position() {
            return Ok(None);
        }
        self.walk.push_steps(run);
        self.walk.settle(self.walk.position());
        self.walk.early = Some((self.walk.position(), self.steps().len(run)));
        self.play()
    }

    fn go_back_to_walk(&mut self) {
        self.hold_input(false);
        let scanner = &mut self.vm.scanner;
        self.walk.reader = Some(scanner.go_back_to(self.walk.last));
        scanner.spans.iter_mut().rev().take(self.walk.unbegun_spans).for_each(|start| *start = None);
    }

    fn go_on_to_reader(&mut self) {
        let Some(reader) = self.walk.reader.take() else { return };
        let (scanner, walk) = (&mut self.vm.scanner, &mut self.walk);
        walk.last = scanner.token;
        // The next token that is scanned may not be the next of the walk.
        walk.unbegun_spans = scanner.spans.iter().rev().take_while(|start| start.is_none()).count();
        scanner.go_on_to(reader);
        self.vm.begin_spans_at(self.walk.last.range().end);
        self.allow_quick();
    }

    #[inline(never)]
    fn play_settled(&mut self, steps: &Steps) -> Result<Option<Yield>> {
        let is_watched = self.watches_tokens();
        while self.walk.played < self.walk.settled {
            let index = self.walk.played - self.walk.base;
            let lead = self.walk.events[index].lead;
            if lead != Lead::EMPTY {
                let run = self.walk.take_run(index);
                if let Some((stopped, rest)) = self.play_run(steps, run)? {
                    self.walk.prepend(self.walk.played, rest);
                    return Ok(Some(*stopped));
                } else if lead.link().is_some() {
                    continue;
                }
            }
            if is_watched && self.take_skipped_before(index) {
                return Ok(Some(Yield::Skipped));
            }
            self.walk.played += 1;
            let event = &self.walk.events[index];
            match event.happening {
                Happening::Nothing => {}
                Happening::Token => self.match_token(event.token, is_watched)?,
                happening => {
                    if let stopped @ Some(_) = self.play_rare_event(happening, event.token, is_watched)? {
                        return Ok(stopped);
                    }
                }
            }
        }
        Ok(None)
    }

    /// Makes the uses of `skip` rules due that stand before the token of the event with that index, if there are any.
    fn take_skipped_before(&mut self, index: usize) -> bool {
        let (event, skipped) = (&self.walk.events[index], &mut self.vm.scanner.skipped);
        let reader = self.walk.reader.as_mut().filter(|_| event.happening != Happening::Nothing);
        skipped.extend(reader.into_iter().flat_map(|reader| reader.take_skipped_before(event.token.start)));
        !skipped.is_empty()
    }

    #[inline(always)]
    fn match_token(&mut self, token: Token, is_watched: bool) -> Result<()> {
        self.vm.scanner.token = token;
        self.vm.begin_spans_at(token.range().start);
        if is_watched { self.note_token() } else { Ok(()) }
    }

    #[inline(never)]
    fn note_token(&mut self) -> Result<()> {
        self.vm.output.pass_token();
        if self.abilities().fetches && !self.vm.settings().ignore_values {
            self.vm.queue_value();
        }
        if self.vm.options.shows_tree() { self.trace_note(&TraceNote::Leaf) } else { Ok(()) }
    }

    #[inline(never)]
    fn play_rare_event(&mut self, happening: Happening, token: Token, is_watched: bool) -> Result<Option<Yield>> {
        if happening == Happening::Closer {
            return self.check_closer(token).map(|()| None);
        }
        self.match_token(token, is_watched)?;
        if happening == Happening::Opener {
            self.go_on_to_reader();
            self.walk.is_in_block = true;
        }
        Ok(self.vm.current.dialect.definition.embed(token.terminal).map(Yield::Embed))
    }

    /// For a run that cannot wait.
    #[inline(always)]
    pub(in crate::parse) fn play_at_once(&mut self, steps: &Steps, run: Run) -> Result<()> {
        self.play_run(steps, run).map(|pause| debug_assert!(pause.is_none(), "`Steps::may_wait` knows all that waits"))
    }

    #[inline(always)]
    fn play_run(&mut self, steps: &Steps, run: Run) -> Result<Option<Pause>> {
        let mut next = run.index();
        loop {
            let (op, vm) = (&steps.ops[next], &mut self.vm);
            next += 1;
            match op {
                Op::End => return Ok(None),
                Op::OpenWithInteger(frame, slot)
                    if vm.open_with_integer(slot.index(), frame.first_values.len()).is_some() =>
                {
                    next += 1
                }
                Op::OpenFrame(frame) | Op::OpenWithInteger(frame, _) => vm.open_frame(frame),
                Op::CloseFrame => {
                    vm.drop_marks();
                    vm.slots.close();
                }
                // The first script under a language starts its globals, so that one is not passed over.
                &Op::Calculate { operation, left, .. }
                    if vm.is_linked() && vm.calculate(operation, left as usize).is_some() =>
                {
                    next += 2
                }
                Op::GiveInteger(_) if vm.is_linked() && vm.give_integer(vm.scanner.last().range()).is_some() => {}
                Op::KeepResult(slot) | Op::Calculate { right: slot, .. } => {
                    vm.slots.get_mut(slot.index()).assign(std::mem::take(&mut vm.result))
                }
                Op::KeepToken(slot) => {
                    let text = vm.last_text();
                    vm.slots.get_mut(slot.index()).assign(Value::Id(text));
                }
                Op::Note(note) => self.do_note(note)?,
                Op::Script(routine) | Op::GiveInteger(routine) => {
                    if let Some(request) = vm.run_routine(routine)? {
                        return Ok(Some((Box::new(Yield::Request(request)), Run::new(next))));
                    }
                }
                &Op::WriteText { start, len } => {
                    vm.output.write_lines(&steps.texts, start as usize..start as usize + len as usize)?;
                }
                Op::WriteToken => vm.output.write(&vm.scanner.input.bytes, vm.scanner.last().range())?,
                Op::Rare(rare) => {
                    if let Some(stopped) = self.play_rare_op(rare)? {
                        return Ok(Some((Box::new(stopped), Run::new(next))));
                    }
                }
            }
            // Most runs are short, and this is cheaper than another turn.
            if matches!(steps.ops[next], Op::End) {
                return Ok(None);
            }
        }
    }

    #[inline(never)]
    fn play_rare_op(&mut self, rare: &Rare) -> Result<Option<Yield>> {
        let name = |machine: &Self, id| machine.vm.current.dialect.definition.nonterminals.name(id).clone();
        match rare {
            Rare::Enter(id) => self.trace_note(&TraceNote::Enter(name(self, *id)))?,
            Rare::Adopt(id) => self.trace_note(&TraceNote::Adopt(name(self, *id)))?,
            Rare::Leave => self.trace_note(&TraceNote::Leave)?,
            Rare::Looked(key) => self.tally_look(*key),
            Rare::BeginAside => self.begin_aside(),
            Rare::EndAside => self.end_aside()?,
            Rare::OpenVariables => self.vm.variables.open(),
            Rare::CloseVariables => self.vm.variables.close(),
            Rare::MarkRule => self.vm.open_span(Owner::Rule(self.vm.slots.depth())),
            Rare::Lend(variables) => self.vm.lend(variables),
            Rare::Program(body) => {
                let is_done = self.run_program(&self.vm.current.dialect.stream.clone(), body)?;
                debug_assert!(is_done, "a language that changes is run by `kind`");
                self.vm.take_back();
            }
            Rare::Write(pieces) => {
                let stream = self.vm.current.dialect.stream.clone();
                pieces.iter().try_for_each(|piece| self.write_piece(&stream, piece))?;
                self.vm.take_back();
            }
            Rare::OpenOutput => self.vm.output.open(),
            Rare::CloseOutput => self.vm.result = Value::Id(self.vm.output.close()),
            Rare::OpenSpan => {
                self.vm.output.open();
                self.vm.open_span(Owner::Nested);
            }
            Rare::CloseCapture(capture) => {
                let text = self.vm.output.close();
                self.vm.capture(capture, text)?;
                if capture.takes == Takes::Span {
                    self.vm.close_span();
                }
            }
            Rare::Effect(effect) => self.vm.take_effect(effect)?,
        }
        Ok(None)
    }

    /// A block has been played, and must have ended where its rehearsal did.
    fn check_closer(&mut self, rehearsed: Token) -> Result<()> {
        if self.vm.scanner.token.end == rehearsed.end {
            return Ok(());
        }
        let error = Diagnostic::error(Code::Setting, "the end of this block depends on the actions in it")
            .showing(self.vm.last_excerpt().labelled("with them it ends here"))
            .note("the parser around it had to find its end before any of them could run");
        Err(error.help("make the embed `raw`, or set `Parser = kind` in the language around it"))
    }

    /// For `fetch`, while the walk plays: the next token, if that has a value. It will then not be queued.
    pub(in crate::parse) fn fetch_from_walk(&mut self) -> Option<Token> {
        let mut waiting = self.walk.events[self.walk.played - self.walk.base..].iter_mut();
        let next = waiting.find(|event| event.happening != Happening::Nothing).map(|event| &mut event.token)?;
        let token = Some(*next).filter(|token| token.has_value())?;
        next.kind = Kind::Fetched;
        Some(token)
    }
}

impl Walk {
    /// Whether the scanner is at the walk's place.
    pub fn is_playing(&self) -> bool {
        self.reader.is_some()
    }

    /// Takes the first run off the lead of the event with that index.
    #[inline(always)]
    fn take_run(&mut self, index: usize) -> Run {
        let lead = std::mem::take(&mut self.events[index].lead);
        let Some(link) = lead.link() else { return Run::new(lead.index()) };
        let (run, rest) = self.links[link];
        self.events[index].lead = rest;
        self.free_links.push(lead);
        run
    }

    /// Takes what was played early off the lead that it belongs to, once that is settled.
    fn drop_early_steps(&mut self, steps: &Steps) {
        let Some((position, mut count)) = self.early.take_if(|(position, _)| *position < self.settled) else { return };
        while count > 0 && self.events[position - self.base].lead != Lead::EMPTY {
            let run = self.take_run(position - self.base);
            let len = steps.len(run);
            if len > count {
                self.prepend(position, Run::new(run.index() + count));
            }
            count = count.saturating_sub(len);
        }
    }

    /// It moves the others only when they are the fewer, so that its cost stays linear.
    fn forget_played(&mut self) {
        let count = self.played - self.base;
        if 2 * count >= self.events.len() {
            self.events.drain(..count);
            self.base = self.played;
        }
    }
}
