//! The text that `extend` and `enter` add to a language while it runs.

use std::rc::Rc;
use std::sync::Arc;

use super::editor::{Editor, Purpose};
use super::second;
use super::sections::Section;
use super::unit::Layer;
use crate::definition::{Definition, abridged};
use crate::diagnostic::{Code, Diagnostic, Excerpt, Result};
use crate::limits::Limits;

/// Adds a langfile of edition 2, as if it extended the language. `name` stands for the text in messages.
///
/// After an error the definition may hold a part of the text. Otherwise it still needs its check.
pub(crate) fn extend(
    definition: &mut Definition,
    name: &str,
    text: &str,
    added_at: Vec<Excerpt>,
    limits: &Limits,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let with_text = |error: Diagnostic| error.detail(format!("{name}: {}", abridged(text).replace('\n', " ")));
    let sections = second::cut(&Arc::from(name), text, &added_at);
    if let Some(error) = sections.errors.first() {
        return Err(with_text(error.clone()));
    }
    if let Some(header) = sections.header(Section::Embeds) {
        let error = Diagnostic::error(Code::Section, "text that is added at run time cannot load a file");
        return Err(with_text(error.at(header, "not allowed here").help("move the embed to the langfile")));
    }
    let mut editor = Editor::new(definition, Purpose::Load, limits);
    editor.is_running = true;
    editor.build(&[Layer { file: 0, sections: Rc::new(sections) }], |_, _, _| Ok(0));
    warnings.append(&mut editor.warnings);
    let first = editor.errors.into_iter().min_by_key(|error| error.place().map(|place| (place.line, place.column)));
    first.map_or_else(|| definition.drop_unused_literals(), Err).map_err(with_text)
}
