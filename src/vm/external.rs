//! The instructions that reach outside the translation: messages, pragmas, programs and closures.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::Vm;
use crate::custom::Call;
use crate::definition::{Instruction, Opcode, Operand};
use crate::diagnostic::{Code, Diagnostic, Result, printable};
use crate::limits::Limit;
use crate::value::Value;
use crate::{Event, Exe};

/// Steps charged for a message, so that a loop of them ends about as soon as any other.
pub(super) const MESSAGE_COST: usize = 5_000;
const PROCESS_COST: usize = 200_000;

impl Vm<'_> {
    #[cold]
    pub fn external(&mut self, instruction: &Instruction) -> Result<()> {
        if let Opcode::Custom(index) = instruction.opcode {
            return self.custom(usize::from(index), instruction);
        }
        let text = self.written(&instruction.operands[0])?;
        self.spend(MESSAGE_COST + text.len())?;
        let text = text.as_str();
        let mut shown = printable(&text) + "\n";
        match instruction.opcode {
            Opcode::Fail => return Err(Diagnostic::error(Code::Failed, text)),
            Opcode::Warn => {
                let warning = Diagnostic::warning(text).showing(self.last_excerpt());
                self.report(&warning);
                return Ok(());
            }
            Opcode::Breakpoint => {
                (self.on_event)(Event::Breakpoint(&printable(&text)));
                return Ok(());
            }
            Opcode::Exe => shown = self.exe(instruction, &text)?,
            Opcode::DumpLanguage => shown += &crate::inspect::text_dump(&self.current.dialect, self.limits),
            Opcode::DumpRegisters => {
                let in_use = |(index, value): &(usize, &Value)| *index < 3 || **value != Value::Empty;
                self.registers
                    .iter()
                    .enumerate()
                    .filter(in_use)
                    .for_each(|(index, value)| _ = writeln!(shown, "r{index} = {value}"));
            }
            _ => {
                self.stack.iter().rev().enumerate().for_each(|(index, value)| _ = writeln!(shown, "s{index} = {value}"))
            }
        }
        if !shown.is_empty() {
            (self.on_event)(Event::Print(&shown));
        }
        self.spend(shown.len())
    }

    /// With none supplied, an action does nothing and a guard allows all.
    pub fn callback(&mut self, index: usize) -> Result<()> {
        let definition = &self.current.dialect.definition;
        let closure = definition.supplied.get(&definition.callbacks[index]).cloned();
        if closure.is_some() && self.guarded.is_none() {
            // What the host prints comes after what the rules have written.
            self.output.flush()?;
        }
        let allows = closure.is_none_or(|closure| (closure.0)(&self.last_text().as_str()));
        if self.guarded.is_some() {
            self.registers[0] = Value::Int(allows.into());
        }
        Ok(())
    }

    pub fn warn_of_stand_ins(&mut self) {
        let definition = &self.current.dialect.definition;
        let missing = definition.callbacks.iter().filter(|name| !definition.supplied.contains_key(*name));
        let names: Vec<String> = missing.map(|name| format!("`{}`", printable(name))).collect();
        if !names.is_empty() {
            let warning = Diagnostic::warning(format!("stand-ins run for the callbacks {}", names.join(", ")))
                .note("as an action a stand-in does nothing, and as a guard it allows all")
                .help("a program supplies them, with the library or with a parser from `extra --emit`");
            self.report(&warning);
        }
    }

    /// Returns what the program printed.
    fn exe(&mut self, instruction: &Instruction, path: &str) -> Result<String> {
        let is_literal = matches!(instruction.operands[0], Operand::Literal(_));
        let refusal = match self.options.exe {
            Exe::Never => {
                Some(("external programs are switched off", "leave out `--no-exe`; in the library, set `Options::exe`"))
            }
            Exe::Literal if !instruction.site.origin.added_at.is_empty() => Some((
                "the instruction was added while the source was read",
                "if you trust the source, give `--allow-exe`",
            )),
            Exe::Literal if !is_literal => Some((
                "its path is not a literal, so the source may steer it",
                "if you trust the source, give `--allow-exe`",
            )),
            _ => None,
        };
        if let Some((why, help)) = refusal {
            return Err(Diagnostic::error(Code::ProgramNotAllowed, format!("`{path}` is not run: {why}")).help(help));
        }
        self.spend(PROCESS_COST + self.stack.len())?;
        let program = self.find_program(instruction, Path::new(path));
        let mut on_event = |event: Event<'_>| match event {
            Event::Diagnostic(_) if self.circumstances.is_earlier_pass => {}
            other => (self.on_event)(other),
        };
        let mut printed =
            crate::exchange::run(&program, &mut self.registers, &mut self.stack, self.limits, &mut on_event)?;
        if !printed.is_empty() && !printed.ends_with('\n') {
            printed.push('\n');
        }
        Ok(printed)
    }

    /// Looks beside the langfile, then in the working folder, and never along the system's search path.
    fn find_program(&self, instruction: &Instruction, path: &Path) -> PathBuf {
        let folders = &self.current.dialect.definition.folders;
        let own = folders.iter().find(|(file, _)| *file == instruction.site.origin.file).or(folders.first());
        let here = Path::new(".");
        let places = own.map(|(_, folder)| here.join(folder).join(path)).into_iter().chain([here.join(path)]);
        let mut candidates = places.flat_map(|place| {
            let mut suffixed = place.clone().into_os_string();
            suffixed.push(std::env::consts::EXE_SUFFIX);
            [place, suffixed.into()]
        });
        candidates.find(|candidate| candidate.is_file()).unwrap_or_else(|| here.join(path))
    }

    fn custom(&mut self, index: usize, instruction: &Instruction) -> Result<()> {
        const CLOSURE_COST: usize = 16;
        let given = instruction.operands.iter().filter(|operand| **operand != Operand::Absent);
        let operands = given.map(|operand| self.read(operand).map(|value| (&*value).into())).collect::<Result<_>>()?;
        let mut call = Call { operands, registers: &mut self.registers, stack: &mut self.stack };
        let (name, closure) = &self.custom[index];
        closure(&mut call)
            .map_err(|cause| Diagnostic::error(Code::ProgramFailed, format!("`{name}` failed: {cause}")))?;
        if self.stack.len() > self.limits.stack {
            return Err(self.limits.passed(Limit::Stack));
        }
        self.spend(CLOSURE_COST)
    }
}
