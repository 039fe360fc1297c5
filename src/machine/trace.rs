//! The lines of `--tokens`, `--trace` and `--tree`.

use std::collections::VecDeque;

use super::Machine;
use super::program::Flow;
use crate::compile::Note;
use crate::definition::{
    Instruction, Mode, OPCODES, Opcode, Operand, REGISTERS, Role, Space, TerminalId, abridged, quoted, terminal,
};
use crate::diagnostic::{Result, printable};
use crate::lexer::Token;
use crate::text::Position;
use crate::value::Value;
use crate::{Event, Trace};

/// The tree is indented no further, and gives the depth as a number.
const DEEPEST_INDENTED: usize = 40;
/// More than the parser ever has in hand.
const TOKENS_REMEMBERED: usize = 16;
const VALUES_SHOWN: usize = 4;
/// Steps charged for a line, so that a loop that reads nothing ends before its trace fills a disk.
const LINE_COST: usize = 100;
/// The width of a step, after which its lookahead or its effect stands.
const STEP_WIDTH: usize = 48;

#[derive(Default)]
pub(super) struct Tracer {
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
    fn trace_line(&mut self, token: Token, text: &str) {
        let Position { line, column } = self.scanner.input.position(token.range().start);
        let language = self.blocks.last().map(|block| format!("[{}] ", self.unit_name(block.embed.unit)));
        let line = format!("{:<7} {}{text}", format!("{line}:{column}"), language.unwrap_or_default());
        self.fuel.set(self.fuel.get() - LINE_COST as isize);
        (self.on_event)(Event::Trace(&printable(line.trim_end())));
    }

    /// At the token in hand, or else at the last one.
    fn trace_step(&mut self, verb: &str, step: &str, remark: &str) {
        self.trace_line(self.scanner.token, &format!("{verb:<6} {step:<STEP_WIDTH$}  {remark}"));
    }

    /// The terminal as a rule names it, and the text if that says more.
    fn token_name(&self, token: Token) -> String {
        let (definition, text) = (&self.version.dialect.definition, self.abridged_text(token));
        let name = match token.terminal {
            terminal::END => return self.found(token),
            terminal::BAD => "bad text".into(),
            id if definition.is_literal(id) => abridged(definition.terminals.name(id)),
            id => Space::Terminal.item(definition.terminals.name(id)),
        };
        let escaped = text.replace('\n', "\\n").replace('\t', "\\t");
        if text.is_empty() || name == quoted(&text) { name } else { format!("{name} `{escaped}`") }
    }

    fn token_line(&mut self, token: Token, mode: Mode, remark: &str) {
        let mode = self.version.dialect.definition.modes.get(usize::from(mode)).map_or("main", |mode| mode);
        let line = format!("token  {:<24}  mode {mode}{remark}", self.token_name(token));
        self.trace_line(token, &line);
    }

    /// For a token that has just been scanned in that mode.
    #[cold]
    pub(super) fn trace_token(&mut self, token: Token, mode: Mode) {
        if self.recovery.is_looking_ahead {
            return;
        }
        let (input, tracer) = (&self.scanner.input, &mut self.tracer);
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
        if self.options.trace.tokens && is_made_up {
            self.tracer.remember(None);
        } else {
            self.tracer.scanned.pop_back();
        }
        if self.options.trace.tokens || self.options.trace.steps {
            let line = format!("{:<6} {}", if is_made_up { "insert" } else { "skip" }, self.token_name(token));
            self.trace_line(token, &line);
        }
    }

    /// For the start or the end of the innermost block, with its opener or its closer in hand.
    pub(super) fn trace_block(&mut self, opens: bool) {
        let is_traced = self.options.trace != Trace::default();
        let Some(block) = self.blocks.last().filter(|_| is_traced) else { return };
        let (name, closer) = (self.unit_name(block.embed.unit), quoted(&block.embed.closer));
        let step = if opens { format!("{name} takes over, up to {closer}") } else { format!("{name} ends") };
        self.tracer.depth = self.tracer.depth.saturating_add_signed(if opens { 1 } else { -1 });
        if !opens {
            // The outer language goes on after the closer, and scans nothing again.
            self.tracer.scanned.clear();
        }
        if self.options.trace.steps {
            self.trace_step("embed", &step, "");
        }
    }

    #[cold]
    pub(super) fn trace_note(&mut self, note: &Note) -> Result<()> {
        match note {
            Note::Step(verb, rule) => {
                let ahead = self.scanner.unmatched().take(self.settings().lookahead);
                let ahead: Vec<String> = ahead.map(|token| self.token_name(token)).collect();
                let remark = if ahead.is_empty() { String::new() } else { format!("next {}", ahead.join(" ")) };
                self.trace_step(verb, rule, &remark);
            }
            Note::Enter(name) => {
                self.tree_line(name);
                self.tracer.depth += 1;
            }
            Note::Round(name) => {
                self.tracer.depth = self.tracer.depth.saturating_sub(1);
                self.tree_line(name);
                self.tracer.depth += 1;
                self.tree_line(&format!("the {name} above"));
            }
            Note::Leaf => {
                let token = self.scanner.token;
                let is_layout = self.version.dialect.lexicon.layout.is_some_and(|it| it.contains(&token.terminal));
                let is_made_up = token.range().is_empty() && token.terminal != terminal::END && !is_layout;
                self.tree_line(&(self.token_name(token) + if is_made_up { ", inserted" } else { "" }));
            }
            Note::Leave => self.tracer.depth = self.tracer.depth.saturating_sub(1),
        }
        self.spend(0)
    }

    fn tree_line(&mut self, text: &str) {
        let (depth, indentation) = (self.tracer.depth, "  ".repeat(self.tracer.depth.min(DEEPEST_INDENTED)));
        let number = if depth > DEEPEST_INDENTED { format!("<{depth}> ") } else { String::new() };
        self.trace_line(self.scanner.token, &format!("{indentation}{number}{text}"));
    }

    /// Runs the instruction, and shows it with what it changed.
    #[cold]
    pub(super) fn execute_traced(&mut self, instruction: &Instruction) -> Result<Flow> {
        let value = |machine: &Self, operand| machine.read(operand).map_or(Value::Empty, |value| value.into_owned());
        let operands = instruction.operands.each_ref().map(|operand| value(self, operand));
        let (registers, stack) = (self.registers.clone(), self.stack_top());
        let flow = self.execute(instruction);
        if self.recovery.is_looking_ahead {
            return flow;
        }
        // A register that gets the value that it had is shown too.
        let roles = OPCODES.iter().find(|(_, opcode, _)| *opcode == instruction.opcode).map(|(.., roles)| *roles);
        let target = matches!(roles, Some([Role::Dst | Role::Acc, ..])).then_some(&instruction.operands[0]);
        let mut effects: Vec<String> = (0..REGISTERS)
            .filter(|&index| {
                registers[index] != self.registers[index] || target == Some(&Operand::Register(index as u8))
            })
            .map(|index| format!("r{index} = {}", self.registers[index]))
            .collect();
        for (operand, before) in instruction.operands.iter().zip(&operands) {
            if let (Operand::Variable(name), now) = (operand, value(self, operand))
                && now != *before
            {
                effects.push(format!("${name} = {now}"));
            }
        }
        if stack != self.stack_top() {
            let values = self.stack.iter().skip(self.stack.len().saturating_sub(VALUES_SHOWN)).map(Value::to_string);
            let more = (self.stack.len() > VALUES_SHOWN).then(|| format!("{} more", self.stack.len() - VALUES_SHOWN));
            effects.push(format!("stack = [{}]", more.into_iter().chain(values).collect::<Vec<_>>().join(", ")));
        }
        match &flow {
            Ok(Flow::Jump(distance)) => effects.push(format!("jumps by {distance}")),
            Ok(_) => effects.extend(self.other_effect(instruction, &operands)),
            Err(_) => effects = vec!["fails".into()],
        }
        let verb = if self.guarded.is_some() { "guard" } else { "" };
        let indentation = "  ".repeat(1 + self.callers.len().min(DEEPEST_INDENTED / 4));
        self.trace_step(verb, &(indentation + &abridged(instruction.site.text().trim())), &effects.join("; "));
        flow
    }

    /// All of the stack that an instruction can name.
    fn stack_top(&self) -> (usize, Vec<Value>) {
        (self.stack.len(), self.stack[self.stack.len().saturating_sub(REGISTERS)..].to_vec())
    }

    /// What an instruction has done to the output, the tables, the input or the language.
    fn other_effect(&self, instruction: &Instruction, [first, second, third]: &[Value; 3]) -> Option<String> {
        use Opcode::*;
        let modes = &self.version.dialect.definition.modes;
        Some(match instruction.opcode {
            Put | PutMove | Write => format!("writes {first}"),
            Store => format!("{first}[{second}] = {third}"),
            Forget => format!("forgets {first}[{second}]"),
            Unread => format!("the next input is {first}"),
            PushMode | PopMode | SetMode => {
                format!("mode = {}", modes.get(usize::from(self.scanner.context.now.mode))?)
            }
            PermDef | LocDef => "opens a copy of the language".into(),
            opcode if opcode.edits() => match second {
                Value::Empty => format!("edits the copy: {first}"),
                _ => format!("edits the copy: {first}, {second}"),
            },
            _ => return None,
        })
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
        self.trace_step("change", &step, "");
    }
}
