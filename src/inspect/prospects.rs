//! What the instructions of a language may add to it or take from it while it runs.

use foldhash::{HashMap, HashSet};

use crate::definition::{Definition, Instruction, Item, OPCODES, Opcode, Operand, is_name_character};
use crate::script::Routine;

#[derive(Default)]
pub(super) struct Prospects {
    /// For each instruction that is used, the words in its literal operands.
    words: HashMap<Opcode, HashSet<String>>,
    /// The instructions that may be given any name, as their operand is only known at run time.
    computed: HashSet<Opcode>,
}

impl Prospects {
    pub fn of(definition: &Definition) -> Prospects {
        let mut prospects = Prospects::default();
        definition.stream.iter().for_each(|instruction| prospects.add(instruction));
        for rule in definition.rules.values().flatten() {
            rule.body.items(&mut |item, _| {
                if let Item::Program(program) = item {
                    program.iter().for_each(|instruction| prospects.add(instruction));
                }
            });
        }
        // Added instructions are not parsed here: one that is mentioned may do anything.
        let is_added = |name: &&str| prospects.may_name(&[Opcode::DefIns, Opcode::DefProd], name);
        let added: Vec<Opcode> =
            OPCODES.iter().filter(|(names, ..)| names.iter().any(is_added)).map(|(_, opcode, _)| *opcode).collect();
        prospects.computed.extend(added);
        for Routine { effects, .. } in definition.snippet_routines() {
            if effects.changes_language {
                prospects.computed.extend(OPCODES.iter().map(|(_, opcode, _)| *opcode));
            } else if effects.steers {
                prospects.computed.extend([Opcode::PushMode, Opcode::SetMode, Opcode::Unread]);
            }
        }
        prospects
    }

    fn add(&mut self, instruction: &Instruction) {
        let words = self.words.entry(instruction.opcode).or_default();
        // A computed shape cannot name a terminal, but a computed value of a setting can.
        let naming = if instruction.opcode == Opcode::SetLang { 2 } else { 1 };
        for operand in &instruction.operands[..naming] {
            match operand {
                Operand::Absent => {}
                Operand::Literal(_) => {
                    let text = instruction.site.text().trim_start_matches(instruction.opcode.name());
                    // A name may hold the characters that quote and part operands.
                    let names = text.split(|it| !is_name_character(it));
                    words.extend(
                        names.chain(text.split(|it| !is_name_character(it) || "\",\\".contains(it))).map(String::from),
                    );
                }
                _ => _ = self.computed.insert(instruction.opcode),
            }
        }
    }

    pub fn may_run(&self, opcodes: &[Opcode]) -> bool {
        opcodes.iter().any(|opcode| self.words.contains_key(opcode) || self.computed.contains(opcode))
    }

    /// Whether any of the instructions may be given the name.
    pub fn may_name(&self, opcodes: &[Opcode], name: &str) -> bool {
        let mentions = |opcode| self.words.get(opcode).is_some_and(|words| words.contains(name));
        opcodes.iter().any(|opcode| self.computed.contains(opcode) || mentions(opcode))
    }
}
