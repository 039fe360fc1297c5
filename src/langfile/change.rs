//! The instructions that edit a language while it runs.

use std::sync::Arc;

use super::editor::{Editor, Purpose};
use crate::definition::{Definition, Edition, Opcode, Space, abridged};
use crate::diagnostic::{Code, Diagnostic, Excerpt, Origin, Result, Site};
use crate::limits::Limits;

/// Carries out one `def…`, `undef…` or `setlang`. An operand that it does not take is empty.
pub(crate) fn edit(
    definition: &mut Definition,
    opcode: Opcode,
    edition: Edition,
    operands: [&str; 2],
    added_at: Vec<Excerpt>,
    limits: &Limits,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let [first, second] = operands;
    let text = if second.is_empty() { first.to_owned().into() } else { [first, second].join(", ").into() };
    let origin = Arc::new(Origin { file: opcode.name().into(), line: 1, text, added_at });
    let site = |range| Site { origin: origin.clone(), range };
    let end = origin.text.len();
    let purpose = if opcode == Opcode::UndefProd { Purpose::Remove } else { Purpose::Add };
    let mut editor = Editor::new(definition, purpose, limits);
    editor.edition = edition;
    let outcome = editor.change(opcode, &site(0..first.len()), &site(end - second.len()..end));
    warnings.append(&mut editor.warnings);
    outcome.map_err(|error| error.detail(format!("{}: {}", opcode.name(), abridged(&origin.text).replace('\n', " "))))
}

impl Editor<'_> {
    fn change(&mut self, opcode: Opcode, untrimmed: &Site, second: &Site) -> Result<()> {
        let first = &untrimmed.trimmed();
        match opcode {
            Opcode::DefTerm => self.definition.declare(Space::Terminal, first).map(drop),
            Opcode::DefNont => self.definition.declare(Space::Nonterminal, first).map(drop),
            Opcode::DefOutTerm => self.definition.declare(Space::Output, first).map(drop),
            Opcode::DefAct => self.definition.declare(Space::Action, first).map(drop),
            Opcode::UndefTerm => self.definition.undeclare(Space::Terminal, first),
            Opcode::UndefNont => self.definition.undeclare(Space::Nonterminal, first),
            Opcode::UndefOutTerm => self.definition.undeclare(Space::Output, first),
            Opcode::UndefAct => self.definition.undeclare(Space::Action, first),
            Opcode::DefProd => self.production(first),
            Opcode::UndefProd => self.remove_production(first),
            Opcode::DefKwd => self.keyword(first, second),
            Opcode::DefTermKwd => {
                self.definition.declare(Space::Terminal, first).and_then(|_| self.keyword(first, first))
            }
            Opcode::UndefKwd => self.definition.remove_keyword(untrimmed.text(), untrimmed),
            Opcode::DefSymb => self.symbol(first, second),
            Opcode::UndefSymb => self.definition.remove_symbol(&self.decoded(untrimmed), untrimmed),
            Opcode::DefOutShp => self.plain_out_shape(first, second),
            Opcode::UndefOutShp => self.definition.remove_out_shape(first),
            Opcode::DefIns => self.stream_line(first),
            Opcode::UndefIns => self.definition.remove_instruction(first),
            Opcode::DefPrec => self.precedence(first),
            Opcode::DefPat => self.pattern(first),
            Opcode::UndefPat => self.definition.remove_patterns(first),
            Opcode::SetLang => self.setting(first, second),
            _ => Err(Diagnostic::error(
                Code::UnknownInstruction,
                format!("`{}` does not edit a language", opcode.name()),
            )),
        }
    }
}
