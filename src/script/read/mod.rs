//! Script text to syntax trees.
//!
//! Each reader starts at the offset `at` of a site's text, and gives what it read with the offset just after it.

mod expression;
mod habits;
mod literal;
mod scanner;
mod statement;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::tree::{Body, Declaration, Form, Snippet};
use crate::diagnostic::{Result, Site};
pub(super) use habits::name_from_elsewhere;
#[cfg(feature = "cli")]
pub(crate) use scanner::KEYWORDS;
pub(super) use scanner::malformed;
use scanner::{LineEnds, Scanner};

fn snippet(site: &Site, at: usize, read: impl FnOnce(&mut Scanner) -> Result<Body>) -> Result<(Snippet, usize)> {
    let mut scanner = Scanner::new(site, at);
    let body = Arc::new(read(&mut scanner)?);
    let end = scanner.end();
    Ok((Snippet { body, site: site.part(at..end).trimmed() }, end))
}

/// Reads `{ statements }`.
pub(crate) fn read_block(site: &Site, at: usize) -> Result<(Snippet, usize)> {
    snippet(site, at, |scanner| scanner.block().map(Body::Statements))
}

/// Reads what follows `=>`. It stops before the first thing that cannot go on with the expression, such as `|`,
/// `)`, `;` or a line end.
pub(crate) fn read_result(site: &Site, at: usize) -> Result<(Snippet, usize)> {
    snippet(site, at, |scanner| {
        scanner.line_ends = LineEnds::Final;
        scanner.skip_lines();
        scanner.expression().map(Body::Result)
    })
}

/// Reads `{ expression }`.
pub(crate) fn read_guard(site: &Site, at: usize) -> Result<(Snippet, usize)> {
    snippet(site, at, |scanner| scanner.bracketed("{", "}", Scanner::expression).map(Body::Guard))
}

/// Reads `(expression, …)`.
pub(crate) fn read_arguments(site: &Site, at: usize) -> Result<(Snippet, usize)> {
    snippet(site, at, |scanner| scanner.listed("(", ")", Scanner::expression).map(Body::Arguments))
}

/// Reads `<"a ${x}" $y|xml \n>`.
pub(crate) fn read_output(site: &Site, at: usize) -> Result<(Snippet, usize)> {
    snippet(site, at, |scanner| scanner.output().map(Body::Output))
}

/// Reads a string in quotes or backticks that may not hold `${`, as that of a literal terminal.
pub(crate) fn read_literal(site: &Site, at: usize) -> Result<(Arc<str>, usize)> {
    let mut scanner = Scanner::new(site, at);
    let string = scanner.string(false)?;
    let text = if let Form::Text(text) = string.form { text } else { "".into() };
    Ok((text, scanner.end()))
}

/// Reads a site that is one `let` or `fn`.
pub(super) fn read_declaration(site: &Site) -> Result<Declaration> {
    Scanner::new(site, 0).declaration()
}

/// Reads the lines of `[Script]`, up to the end of the site or to the start of a line that `ends` accepts.
/// `ends` gets the text from the first character of that line that is no space.
pub(crate) fn read_section(site: &Site, at: usize, ends: &dyn Fn(&str) -> bool) -> Result<(Vec<Declaration>, usize)> {
    let mut scanner = Scanner::new(site, at);
    let mut declarations = Vec::new();
    loop {
        scanner.skip_separators();
        if scanner.rest().is_empty() {
            return Ok((declarations, site.range.len()));
        }
        if let Some(line) = scanner.line_start().filter(|_| ends(scanner.rest())) {
            return Ok((declarations, line.saturating_sub(site.range.start).max(at)));
        }
        declarations.push(scanner.declaration()?);
    }
}
