//! Quoted output that ends in `\n`, which is no line end between quotes.

use crate::definition::{Definition, Instruction, Item, Opcode, Piece};
use crate::diagnostic::{Diagnostic, Site};

const IN_OUTPUT: &str = r#"for a line end, put it after the quote: `<"text" \n>`"#;
const IN_PROGRAM: &str = "for a line end, add the instruction `writeln`";

pub(super) fn false_line_ends(definition: &Definition, most: usize) -> Vec<Diagnostic> {
    let mut instructions: Vec<&Instruction> = definition.stream.iter().collect();
    let shapes = definition
        .out_shapes
        .values()
        .filter(|shape| has_backslash(&shape.pieces))
        .map(|shape| &shape.site)
        .filter(|site| is_output_form(site));
    let mut texts: Vec<(&Site, &str)> = shapes.map(|site| (site, IN_OUTPUT)).collect();
    for rule in definition.rules.values().flatten() {
        rule.body.items(&mut |item, site| match item {
            Item::Write(pieces) if has_backslash(pieces) => texts.push((site, IN_OUTPUT)),
            Item::Program(program) => instructions.extend(program.iter()),
            _ => {}
        });
    }
    let writers = instructions.into_iter().filter(|it| matches!(it.opcode, Opcode::Put | Opcode::Write));
    texts.extend(writers.map(|instruction| (&instruction.site, IN_PROGRAM)));
    texts.sort_by_key(|&(site, _)| (&site.origin.file, site.origin.line, site.range.start));
    let found = texts.into_iter().filter_map(|(site, cure)| {
        let at = last_in_quotes(site.text())?;
        let warning = Diagnostic::warning(r"`\n` between quotes writes a backslash and a letter");
        Some(warning.at(&site.part(at..at + 2), "not a line end").help(cure).help("if a backslash is meant, double it"))
    });
    found.take(most).collect()
}

/// In edition 2 it has become a line end.
fn has_backslash(pieces: &[Piece]) -> bool {
    pieces.iter().any(|piece| matches!(piece, Piece::Text(text) if text.contains(r"\n")))
}

/// Whether a shape follows `:=` and is no block of text.
fn is_output_form(shape: &Site) -> bool {
    shape.origin.text[..shape.range.start].trim_end().ends_with(":=") && !shape.text().starts_with("<<")
}

/// The first `\n` that a closing quote follows.
fn last_in_quotes(text: &str) -> Option<usize> {
    let (mut bytes, mut is_quoted) = (text.bytes().enumerate(), false);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'\\' if is_quoted && text[at + 1..].starts_with("n\"") => return Some(at),
            b'\\' if is_quoted => _ = bytes.next(),
            b';' if !is_quoted => _ = bytes.find(|&(_, byte)| byte == b'\n'),
            _ => {}
        }
    }
    None
}
