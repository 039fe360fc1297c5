//! Writes a language as a stand-alone parser in C or Perl.
//!
//! ```text
//! Dialect ─refusal─▶ parser ─┐                 ┌─ c     the statements, the tables, and runtime/*.c
//!                    tokens ─┴─▶ Model ────────┴─ perl  the same, and runtime/*.pm
//! ```
//!
//! The two run-time parts have the same functions, so a statement of the model is just a call by name. Only the
//! functions that a language needs go into its file.

mod c;
mod model;
mod parser;
mod perl;
mod refusal;
mod runtime;
mod symbols;
mod tokens;
mod unicode;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::dialect::Dialect;
use crate::limits::Limits;
use model::Model;

/// A programming language that a parser can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// C99, as a source file and a header.
    C,
    /// Perl 5, as a module.
    Perl,
}

/// The files of the parser with that name, each as its extension and its text.
pub(crate) fn emit(dialect: &Dialect, form: Emit, name: &str, limits: &Limits) -> Result<Vec<(&'static str, String)>> {
    let is_word = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_alphabetic())
            && part.chars().all(|next| next.is_ascii_alphanumeric() || next == '_')
    };
    if !(if form == Emit::C { is_word(name) } else { name.split("::").all(is_word) }) {
        let error = Diagnostic::error(Code::CommandLine, format!("`{name}` cannot be the name of a parser"));
        return Err(error.help("a name begins with a letter, and holds only ASCII letters, digits and `_`"));
    }
    refusal::check(dialect)?;
    let mut model = Model::new(&dialect.definition);
    let (mut programs, mut patterns) = (parser::Programs::new(dialect, &mut model), tokens::Patterns::new(dialect));
    let skip_starts = parser::describe(dialect, limits, &mut programs, &mut patterns, &mut model)?;
    patterns.describe(&programs, &skip_starts, &mut model)?;
    programs.describe(&mut model)?;
    model.finish(&dialect.definition);
    Ok(match form {
        Emit::C => c::files(&model, name),
        Emit::Perl => vec![("pm", perl::module(&model, name))],
    })
}
