//! The lines of `[Instructions]`, and programs in place.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use super::cursor::Cursor;
use super::editor::{Editor, ITEM_COST};
use super::operand::{Written, bad_operand, is_label, is_label_character};
use crate::definition::{Instruction, OPCODES, Opcode, Operand, Role, Space, abridged, label_twice, unknown_label};
use crate::diagnostic::{Code, Diagnostic, Result, Site, did_you_mean};
use crate::value::Value;

const MOST_OPERANDS: usize = 3;

static BY_NAME: LazyLock<foldhash::HashMap<&str, (Opcode, &[Role])>> = LazyLock::new(|| {
    OPCODES.iter().flat_map(|&(names, opcode, roles)| names.iter().map(move |&name| (name, (opcode, roles)))).collect()
});

/// The name in a line `#name ; comment`.
pub(super) fn header_name(line: &Site) -> Option<Site> {
    let text = line.text();
    text.starts_with('#').then(|| line.part(1..text.find(';').unwrap_or(text.len())).trimmed())
}

impl Editor<'_> {
    /// A header, or labels and an instruction, for the end of the stream.
    pub fn stream_line(&mut self, line: &Site) -> Result<()> {
        if let Some(name) = header_name(line) {
            return self.header(&name, line);
        }
        let mut cursor = self.cursor(line);
        while let Some(label) = label(&mut cursor)? {
            self.definition.add_label(&label)?;
        }
        if cursor.is_done() || cursor.sees(";") {
            return Ok(());
        }
        let (instruction, target) = self.instruction(&mut cursor)?;
        cursor.skip_blank();
        if !cursor.is_done() {
            return Err(cursor.expected("the end of the line").help("write one instruction a line"));
        }
        self.definition.add_instruction(instruction, target);
        Ok(())
    }

    fn header(&mut self, name: &Site, line: &Site) -> Result<()> {
        let action = self.subject(Space::Action, name);
        let id = action.as_ref().ok().filter(|_| !self.spoiled).map(|action| action.id);
        let first = id.and_then(|id| self.definition.programs.get(&id)).map(|program| program.site.clone());
        if let Some(first) = first.filter(|first| !self.replaces(first, line)) {
            self.warn(|| {
                Diagnostic::warning(format!("the action `{}` has a second program", abridged(name.text())))
                    .at(line, "this one counts")
                    .at(&first, "this one does not")
                    .help("remove or rename one of the two")
            });
        }
        self.definition.start_program(id, line);
        action.map(drop)
    }

    /// Reads from the `{:` that is next through its `:}`.
    pub fn program_in_place(&mut self, cursor: &mut Cursor) -> Result<Arc<[Instruction]>> {
        let start = cursor.at;
        cursor.eat("{:");
        let (mut program, mut jumps) = (Vec::new(), Vec::new());
        let mut labels: HashMap<String, (usize, Site)> = HashMap::new();
        loop {
            cursor.skip_white();
            if cursor.eat(":}") {
                break;
            } else if cursor.is_done() || cursor.sees("}") {
                let cure = r"end the program with `:}`; a rule goes on to the next line after `\`";
                return Err(cursor.not_closed(start, "{:", ":}").help(cure));
            } else if let Some(label) = label(cursor)? {
                if let Some((_, first)) = labels.insert(label.text().into(), (program.len(), label.clone())) {
                    return Err(label_twice(&label, &first));
                }
            } else if !cursor.eat(";") {
                let (instruction, target) = self.instruction(cursor)?;
                jumps.extend(target.map(|label| (program.len(), label)));
                program.push(instruction);
            }
        }
        for (from, label) in jumps {
            let (to, _) =
                labels.get(label.text()).ok_or_else(|| unknown_label(&label, labels.keys().map(String::as_str)))?;
            for operand in program[from].operands.iter_mut().filter(|operand| matches!(operand, Operand::Label(_))) {
                *operand = Operand::Literal(Value::Int(*to as i64 - from as i64));
            }
        }
        Ok(program.into())
    }

    /// Reads up to a `;`, a `:}` or the end. Also gives the place of the label that the instruction jumps to.
    fn instruction(&mut self, cursor: &mut Cursor) -> Result<(Instruction, Option<Site>)> {
        let start = cursor.at;
        let name = cursor.take_while(is_label_character);
        let (opcode, roles) = self.opcode(&name, cursor)?;
        let mut end = cursor.at;
        let mut written = Vec::new();
        let at_end = |cursor: &Cursor| cursor.is_done() || cursor.sees(";") || cursor.sees(":}");
        cursor.skip_white();
        while !at_end(cursor) {
            let operand = Written::read(cursor)?;
            if written.len() == roles.len() {
                return Err(wrong_count(Code::TooManyOperands, &name, roles, &operand.site));
            }
            written.push(operand);
            end = cursor.at;
            cursor.skip_white();
            if cursor.eat(",") {
                cursor.skip_white();
                if at_end(cursor) && written.len() == roles.len() {
                    return Err(cursor
                        .expected("an operand")
                        .with_code(Code::BadOperand)
                        .help("remove the last comma"));
                }
            } else if !at_end(cursor) {
                let cure = "operands are parted by commas, and instructions in a rule by `;`";
                return Err(cursor
                    .expected("`,` or the end of the instruction")
                    .with_code(Code::BadOperand)
                    .help(cure));
            }
        }
        let site = cursor.span(start, end);
        if written.len() < roles.len() && !matches!(opcode, Opcode::Custom(_)) {
            return Err(wrong_count(Code::TooFewOperands, &name, roles, &site));
        }
        self.spend(ITEM_COST, &site)?;
        let (operands, target) = self.operands(opcode, &written, roles)?;
        Ok((Instruction { opcode, operands, site, edition: self.edition }, target))
    }

    fn operands(
        &mut self,
        opcode: Opcode,
        written: &[Written],
        roles: &[Role],
    ) -> Result<([Operand; MOST_OPERANDS], Option<Site>)> {
        let (mut operands, mut target) = (<[Operand; MOST_OPERANDS]>::default(), None);
        for ((operand, written), &role) in operands.iter_mut().zip(written).zip(roles) {
            *operand = written.meaning(role)?;
            match (&*operand, role) {
                (Operand::Label(_), _) => target = Some(written.site.clone()),
                (Operand::Variable(name), Role::Dst | Role::Acc) => drop(self.variables_set.insert(name.clone())),
                (Operand::Variable(name), _) => self.read_variable(name, &written.site),
                _ => {}
            }
        }
        if let (Opcode::Replace, Operand::Literal(Value::Str(regex))) = (opcode, &operands[1]) {
            self.check_quoted_regex(&regex.as_str(), &written[1].site)?;
        }
        Ok((operands, target))
    }

    fn opcode(&self, name: &Site, cursor: &Cursor) -> Result<(Opcode, &'static [Role])> {
        let (word, custom) = (name.text(), &self.definition.custom);
        if let Some(&built_in) = BY_NAME.get(word) {
            return Ok(built_in);
        }
        if let Some((number, _)) = (0..=u16::MAX).zip(custom.iter()).find(|(_, name)| ***name == *word) {
            return Ok((Opcode::Custom(number), &[Role::Src; MOST_OPERANDS]));
        }
        let cure = "the reference lists the instructions; a label ends in `:`, and a program's header begins with `#`";
        if word.is_empty() {
            return Err(cursor.expected("an instruction").with_code(Code::UnknownInstruction).help(cure));
        }
        let built_in = OPCODES.iter().flat_map(|(names, ..)| names.iter().copied());
        let guess = did_you_mean(word, built_in.chain(custom.iter().map(|name| &**name)));
        Err(Diagnostic::error(Code::UnknownInstruction, format!("unknown instruction `{}`", abridged(word)))
            .at(name, "not an instruction")
            .help(guess.unwrap_or_else(|| cure.into())))
    }
}

/// Reads `name:` and the white space after it, if that is next.
fn label(cursor: &mut Cursor) -> Result<Option<Site>> {
    let start = cursor.at;
    let word = cursor.skip_while(is_label_character);
    if word.is_empty() || cursor.sees(":}") || !cursor.sees(":") {
        cursor.at = start;
        return Ok(None);
    }
    let site = cursor.since(start);
    if !is_label(word) {
        return Err(bad_operand(format!("`{}` cannot be a label", abridged(word)))
            .at(&site, "a jump would not read this as one")
            .help("a label begins with a letter, and is not the name of a register, stack slot or generator"));
    }
    cursor.bump();
    cursor.skip_white();
    Ok(Some(site))
}

fn wrong_count(code: Code, name: &Site, roles: &[Role], site: &Site) -> Diagnostic {
    let count = ["no operands", "one operand", "two operands", "three operands"][roles.len()];
    let role_name = |role: &Role| match role {
        Role::Src => " src",
        Role::Dst => " dst",
        Role::Acc => " acc",
        Role::Jump => " label",
    };
    let form = roles.iter().map(role_name).collect::<Vec<_>>().join(",");
    Diagnostic::error(code, format!("`{}` takes {count}", name.text()))
        .at(site, if code == Code::TooFewOperands { "too few operands" } else { "one too many" })
        .help(format!("it is written `{}{form}`", name.text()))
}
