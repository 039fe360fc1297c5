//! Runs programs: jumps, calls, filters and guards. Calls nest on a stack of its own.

use std::sync::Arc;

use super::Vm;
use super::operands::wrong_type;
use crate::definition::{ActionId, Effects, Instruction, Name, Opcode, Operand, REGISTERS};
use crate::diagnostic::{self, Diagnostic, Result, did_you_mean};
use crate::lexer::Token;
use crate::limits::Limit;
use crate::value::{Filter, Text, Value};

/// A program that waits at an instruction: for a call to return, or for a change of language.
pub(crate) struct Caller {
    /// None stands for the stream.
    pub program: Option<Arc<[Instruction]>>,
    pub index: usize,
    /// The registers to restore, if the call is a filter.
    saved: Option<Box<[Value; REGISTERS]>>,
}

impl Caller {
    pub fn instruction<'a>(&'a self, stream: &'a [Instruction]) -> Option<&'a Instruction> {
        self.program.as_deref().unwrap_or(stream).get(self.index)
    }
}

/// What comes after an instruction.
pub(crate) enum Flow {
    Next,
    Jump(i64),
    Return,
    Call(usize),
    /// A call with the operand's text in `r0`.
    Filter(usize),
    /// It needs the parser, and has done nothing.
    Ask,
}

/// Why a program has stopped.
pub(crate) enum Halt {
    Done,
    /// The parser is to do the instruction that it waits at.
    Asks(Caller),
}

impl Vm<'_> {
    /// Runs until no more than `floor` callers are left.
    pub fn interpret(
        &mut self,
        stream: &[Instruction],
        first: Option<&Arc<[Instruction]>>,
        mut index: usize,
        floor: usize,
    ) -> Result<Halt> {
        let mut returned_to;
        let mut program = first;
        loop {
            let instructions = program.map_or(stream, |program| program);
            let flow = match self.options.trace.steps {
                false => self.run_straight::<false>(instructions, &mut index)?,
                true => self.run_straight::<true>(instructions, &mut index)?,
            };
            let wait = |saved| Caller { program: program.cloned(), index, saved };
            match flow {
                Flow::Call(start) | Flow::Filter(start) => {
                    let instruction = &instructions[index];
                    if self.callers.len() >= self.limits.calls {
                        return Err(self.in_instruction(self.limits.passed(Limit::Calls), instruction));
                    }
                    let saved = matches!(flow, Flow::Filter(_)).then(|| Box::new(self.registers.clone()));
                    if saved.is_some() {
                        let text = self.written(&instruction.operands[0]);
                        self.registers[0] = Value::Id(text.map_err(|error| self.in_instruction(error, instruction))?);
                    }
                    self.callers.push(wait(saved));
                    (program, index) = (None, start);
                }
                Flow::Ask => return Ok(Halt::Asks(wait(None))),
                _ if self.callers.len() <= floor => return Ok(Halt::Done),
                _ => {
                    let Some(mut caller) = self.callers.pop() else { return Ok(Halt::Done) };
                    if let (Some(saved), Some(instruction)) = (caller.saved.take(), caller.instruction(stream)) {
                        let stored =
                            self.end_filter(*saved).and_then(|text| self.set_text(&instruction.operands[0], text));
                        stored.map_err(|error| self.in_instruction(error, instruction))?;
                    }
                    (returned_to, index) = (caller.program, caller.index + 1);
                    program = returned_to.as_ref();
                }
            }
        }
    }

    /// Runs instructions and their jumps until one leaves the program, and leaves `index` at that one.
    #[inline]
    fn run_straight<const TRACED: bool>(&mut self, instructions: &[Instruction], index: &mut usize) -> Result<Flow> {
        loop {
            if !TRACED && self.options.optimise {
                self.run_shortcuts(instructions, index);
            }
            let Some(instruction) = instructions.get(*index) else { return Ok(Flow::Return) };
            let flow = match self.spend(1) {
                Ok(()) if !TRACED && instruction.opcode == Opcode::Return => return Ok(Flow::Return),
                spent => spent.and_then(|()| self.check_guard(instruction)).and_then(|()| match TRACED {
                    true => self.execute_traced(instruction),
                    false => self.execute(instruction),
                }),
            };
            match flow.map_err(|error| self.in_instruction(error, instruction))? {
                Flow::Next => *index += 1,
                Flow::Jump(distance) => {
                    match index.checked_add_signed(distance as isize).filter(|&to| to <= instructions.len()) {
                        Some(target) => *index = target,
                        None => {
                            return Err(
                                self.in_instruction(jump_out(*index, distance, instructions.len()), instruction)
                            );
                        }
                    }
                }
                flow => return Ok(flow),
            }
        }
    }

    /// Where the action of that name starts. One with no program has no start.
    pub fn action_start(&mut self, name: &Text) -> Result<Option<usize>> {
        if let Some(&known) = self.current.action_starts.get(name) {
            return Ok(known);
        }
        let (definition, text) = (&self.current.dialect.definition, name.as_str());
        let Some(action) = definition.actions.find(&Name::new(&text)) else {
            let error =
                Diagnostic::error(diagnostic::Code::UnknownAction, format!("there is no action `{}`", name.abridged()));
            let help = did_you_mean(&text, definition.actions.declared().map(|(_, entry)| &*entry.name));
            return Err(error.help(help.unwrap_or("give it a program under `[Instructions]`".into())));
        };
        let start = definition.programs.get(&action).map(|program| program.start);
        self.current.action_starts.insert(name.clone(), start);
        Ok(start)
    }

    /// `filter acc, name`
    pub fn filter_instruction(&mut self, [target, name, _]: &[Operand; 3]) -> Result<Flow> {
        let name = self.text(name)?;
        if let Some(filter) = self.built_in_filter(&name) {
            let text = self.filtered(filter, &self.written(target)?)?;
            return self.set_text(target, text).map(|()| Flow::Next);
        }
        let start = self.action_start(&name).map_err(|_| {
            let known = Filter::ALL.map(|(name, _)| name);
            Diagnostic::error(diagnostic::Code::MalformedLine, format!("there is no filter `{}`", name.abridged()))
                .help(format!("a filter is an action's name or one of {}", known.join(", ")))
        })?;
        Ok(start.map_or(Flow::Next, Flow::Filter))
    }

    /// The filter of that name, unless an action has the name too.
    fn built_in_filter(&mut self, name: &Text) -> Option<Filter> {
        let current = &mut *self.current;
        let is_action = |name: &str| current.dialect.definition.actions.find(&Name::new(name)).is_some();
        let look_up = || Filter::named(&name.as_str()).filter(|_| !is_action(&name.as_str()));
        current.filters.get(name).copied().unwrap_or_else(|| *current.filters.entry(name.clone()).or_insert(look_up()))
    }

    pub fn end_filter(&mut self, saved: [Value; REGISTERS]) -> Result<Text> {
        let text = self.written(&Operand::Register(0));
        self.registers = saved;
        text.map_err(|error| error.note("an action that is a filter leaves its result in `r0`"))
    }

    pub fn guard_allows(&mut self, guard: ActionId, token: Token) -> Result<bool> {
        let Some(program) = self.current.dialect.definition.programs.get(&guard) else { return Ok(false) };
        let (start, stream) = (program.start, self.current.dialect.stream.clone());
        self.guarded = Some(token);
        self.variables.open();
        self.interpret(&stream, None, start, self.callers.len())?;
        self.variables.close();
        let verdict = match &self.registers[0] {
            Value::Int(number) => *number != 0,
            other => {
                return Err(
                    wrong_type(&Operand::Register(0), other, "an integer").note("a guard leaves its verdict in `r0`")
                );
            }
        };
        self.guarded = None;
        while let Some((register, value)) = self.guard_saved.pop() {
            *self.register(register) = value;
        }
        Ok(verdict)
    }

    #[inline]
    fn check_guard(&mut self, instruction: &Instruction) -> Result<()> {
        if self.guarded.is_none() { Ok(()) } else { self.save_for_guard(instruction) }
    }

    /// Keeps a register as it was before the running guard first changed it.
    #[inline]
    pub fn save_register(&mut self, register: u8) {
        if !self.guard_saved.iter().any(|(saved, _)| *saved == register) {
            let value = self.register(register).clone();
            self.guard_saved.push((register, value));
        }
    }

    /// Saves the registers that an instruction of a guard may change.
    fn save_for_guard(&mut self, instruction: &Instruction) -> Result<()> {
        if instruction.may_run_in_guard() {
            if instruction.opcode.effects() == Effects::Custom {
                (0..REGISTERS as u8).for_each(|register| self.save_register(register));
            }
            for operand in instruction.changed() {
                if let Operand::Register(register) = operand {
                    self.save_register(*register);
                }
            }
            return Ok(());
        }
        Err(Diagnostic::error(diagnostic::Code::BadOperand, "a pattern's guard may change only registers")
            .help("it runs any number of times; do this in an action of the rule that matches the terminal"))
    }
}

#[cold]
fn jump_out(from: usize, distance: i64, count: usize) -> Diagnostic {
    let target = i128::from(distance) + from as i128;
    Diagnostic::error(
        diagnostic::Code::JumpRange,
        format!("a jump from instruction {from} to {target}, outside 0 to {count}"),
    )
    .help("a jump counts from its own instruction, so 1 is the next; a label saves the counting")
}
