//! The lines of `[Callbacks]`. Each names an action whose program is one call of the host.

use super::editor::Editor;
use crate::definition::{ActionId, Instruction, Name, Opcode, Space, abridged, checked_name};
use crate::diagnostic::{Code, Diagnostic, Result, Site};

/// Without the comment after it.
fn name_in(line: &Site) -> Site {
    line.part(0..line.text().find([';', '#']).unwrap_or(line.range.len())).trimmed()
}

impl Editor<'_> {
    pub(super) fn declare_callback(&mut self, line: &Site) -> Result<()> {
        let site = name_in(line);
        self.definition.define::<ActionId>(Space::Action, checked_name(&site)?, &site);
        Ok(())
    }

    pub(super) fn callback(&mut self, line: &Site) -> Result<()> {
        let site = name_in(line);
        let name = Name::new(site.text());
        let Some(action) = self.definition.actions.find(&name) else { return Ok(()) };
        if let Some(first) = self.definition.programs.get(&action) {
            let error = Diagnostic::error(Code::DefinedTwice, format!("`{}` is defined twice", abridged(&name)));
            let error = error.at(&site, "as a callback here").at(&first.site, "and here");
            return Err(error.help("an action is either a callback or a program"));
        }
        let edition = self.edition;
        let bare = |opcode| Instruction { opcode, operands: Default::default(), site: site.clone(), edition };
        // The last program may run on to the end of the stream.
        self.definition.add_instruction(bare(Opcode::Return), None);
        self.definition.start_program(Some(action), &site);
        self.definition.add_instruction(bare(Opcode::Callback(self.definition.callbacks.len() as u32)), None);
        self.definition.add_instruction(bare(Opcode::Return), None);
        self.definition.callbacks.push_back(name);
        Ok(())
    }
}
