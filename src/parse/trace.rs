//! The lines of `--tokens`, `--trace` and `--tree`.

use std::collections::VecDeque;

use super::Machine;
use crate::Trace;
use crate::compile::TraceNote;
use crate::definition::{Mode, TerminalId, quoted, terminal};
use crate::diagnostic::Result;
use crate::lexer::Token;

/// The tree is indented no further, and gives the depth as a number.
const DEEPEST_INDENTED: usize = 40;
/// More than the parser ever has in hand.
const TOKENS_REMEMBERED: usize = 16;

#[derive(Default)]
pub(super) struct Tracer {
    pub tree: Option<Box<super::tree::Tree>>,
    depth: usize,
    /// The newest tokens. One that recovery made up is not scanned, and is `None`.
    scanned: VecDeque<Option<Sighting>>,
    /// Tokens that have been shown, and then dropped unmatched.
    dropped: VecDeque<Sighting>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Sighting {
    offset: u64,
    len: usize,
    terminal: TerminalId,
    mode: Mode,
}

impl Tracer {
    fn remember(&mut self, token: Option<Sighting>) {
        if self.scanned.len() == TOKENS_REMEMBERED {
            self.scanned.pop_front();
        }
        self.scanned.push_back(token);
    }

    /// That many of the newest tokens are to be scanned again.
    pub fn drop_tokens(&mut self, count: usize) {
        let dropped = self.scanned.drain(self.scanned.len().saturating_sub(count)..);
        dropped.rev().flatten().for_each(|token| self.dropped.push_front(token));
    }
}

impl Machine<'_> {
    /// The terminal as a rule names it, and the text if that says more.
    fn token_name(&self, token: Token) -> String {
        let (definition, text) = (&self.vm.current.dialect.definition, self.abridged_text(token));
        let name = match token.terminal {
            terminal::END => return self.found(token),
            terminal::BAD => "bad text".into(),
            id => definition.terminal_item(id),
        };
        let escaped = text.replace('\n', "\\n").replace('\t', "\\t");
        if text.is_empty() || [quoted(&text), quoted(&escaped)].contains(&name) {
            name
        } else {
            format!("{name} `{escaped}`")
        }
    }

    fn token_line(&mut self, token: Token, mode: Mode, remark: &str) {
        let mode = self.vm.current.dialect.definition.modes.get(usize::from(mode)).map_or("main", |mode| mode);
        let line = format!("token  {:<24}  mode {mode}{remark}", self.token_name(token));
        self.vm.trace_line(token, &line);
    }

    /// For a token that has just been scanned in that mode.
    #[cold]
    pub(super) fn trace_token(&mut self, token: Token, mode: Mode) {
        if self.vm.circumstances.is_looking_ahead {
            return;
        }
        let (input, tracer) = (&self.vm.scanner.input, &mut self.tracer);
        let (offset, end) = (input.offset(token.range().start), input.offset(token.range().end));
        let sighting = Sighting { offset, len: token.range().len(), terminal: token.terminal, mode };
        let is_end_again = token.terminal == terminal::END && tracer.scanned.back() == Some(&Some(sighting));
        let is_shown = tracer.dropped.front() == Some(&sighting);
        // Text that is unread comes before the dropped tokens, and takes up none of the source.
        let is_unread = end == offset && sighting.len > 0;
        let replaced = tracer.dropped.iter().take_while(|it| !is_unread && (it.offset < end || it.offset == offset));
        let replaced = if is_shown { 1 } else { replaced.count() };
        tracer.dropped.drain(..replaced);
        tracer.remember(Some(sighting));
        if !is_shown && !is_end_again {
            let remark = if is_unread {
                ", unread"
            } else if replaced > 0 {
                ", scanned again"
            } else {
                ""
            };
            self.token_line(token, mode, remark);
        }
    }

    /// For a token that recovery has just skipped or made up.
    #[cold]
    pub(super) fn trace_repair(&mut self, token: Token, is_made_up: bool) {
        if self.vm.options.trace.tokens && is_made_up {
            self.tracer.remember(None);
        } else {
            self.tracer.scanned.pop_back();
        }
        if self.vm.options.trace.tokens || self.vm.options.trace.steps {
            let line = format!("{:<6} {}", if is_made_up { "insert" } else { "skip" }, self.token_name(token));
            self.vm.trace_line(token, &line);
        }
    }

    /// For the start or the end of the innermost block, with its opener or its closer in hand.
    pub(super) fn trace_block(&mut self, opens: bool) {
        let is_traced = self.vm.options.trace != Trace::default();
        let Some(block) = self.embeds.open.last().filter(|_| is_traced) else { return };
        let (name, closer) = (self.blueprint.unit_name(block.embed.unit), quoted(&block.embed.closer));
        let step = if opens { format!("{name} takes over, up to {closer}") } else { format!("{name} ends") };
        self.tracer.depth = self.tracer.depth.saturating_add_signed(if opens { 1 } else { -1 });
        if !opens {
            // The outer language goes on after the closer, and scans nothing again.
            self.tracer.scanned.clear();
        }
        if self.vm.options.trace.steps {
            self.vm.trace_step("embed", &step, "");
        }
    }

    #[cold]
    pub(super) fn trace_note(&mut self, note: &TraceNote) -> Result<()> {
        self.tally_note(note);
        self.grow_tree(note)?;
        match note {
            TraceNote::Enter(_) | TraceNote::Round(_) | TraceNote::Adopt(_) | TraceNote::Leaf
                if !self.vm.options.trace.tree => {}
            TraceNote::Step(verb, rule) => {
                let ahead = self.vm.scanner.unmatched().take(self.vm.settings().lookahead);
                let ahead: Vec<String> = ahead.map(|token| self.token_name(token)).collect();
                let remark = if ahead.is_empty() { String::new() } else { format!("next {}", ahead.join(" ")) };
                self.vm.trace_step(verb, rule, &remark);
            }
            TraceNote::Enter(name) => {
                self.tree_line(name);
                self.tracer.depth += 1;
            }
            TraceNote::Round(name) | TraceNote::Adopt(name) => {
                self.tracer.depth = self.tracer.depth.saturating_sub(usize::from(matches!(note, TraceNote::Round(_))));
                self.tree_line(name);
                self.tracer.depth += 1;
                self.tree_line(&format!("the {name} above"));
            }
            TraceNote::Leaf => {
                let token = self.vm.scanner.token;
                let is_layout = self.vm.current.dialect.lexicon.layout.is_some_and(|it| it.contains(&token.terminal));
                let is_made_up = token.range().is_empty() && token.terminal != terminal::END && !is_layout;
                self.tree_line(&(self.token_name(token) + if is_made_up { ", inserted" } else { "" }));
            }
            TraceNote::Leave => self.tracer.depth = self.tracer.depth.saturating_sub(1),
        }
        self.vm.spend(0)
    }

    fn tree_line(&mut self, text: &str) {
        let (depth, indentation) = (self.tracer.depth, "  ".repeat(self.tracer.depth.min(DEEPEST_INDENTED)));
        let number = if depth > DEEPEST_INDENTED { format!("<{depth}> ") } else { String::new() };
        self.vm.trace_line(self.vm.scanner.token, &format!("{indentation}{number}{text}"));
    }

    /// For a change of language that has been made. That many local languages were in force before it.
    #[cold]
    pub(super) fn trace_switch(&mut self, before: usize) {
        let step = match self.changes.depth() {
            now if now > before => format!("to local language {now}"),
            now if now == before => "the language, for good".into(),
            0 => "back to the permanent language".into(),
            now => format!("back to local language {now}"),
        };
        self.vm.trace_step("change", &step, "");
    }
}
