//! Reads a regular expression, and knows the price of that beforehand.

use std::ops::Range;

use regex_syntax::ast::ErrorKind;
use regex_syntax::hir::Hir;

use super::usual::{is_usual, parse_usual};
use crate::diagnostic::{Code, Diagnostic};

/// Why a text is no regular expression.
pub(crate) struct MalformedRegex {
    /// E11, with a cure and no place.
    pub error: Diagnostic,
    /// The bytes of the expression that are at fault.
    pub range: Range<usize>,
}

/// Finds the same mistakes as [`parse_regex`], mostly without working out the classes, which is most of the work.
pub(super) fn check_regex(source: &str) -> Result<(), MalformedRegex> {
    if is_usual(source) {
        return Ok(());
    }
    // Once its form is right, only an unknown property or the flag `-u` can make an expression wrong.
    let flags = |after| str::split(after, |next: char| !next.is_ascii_alphabetic() && next != '-').next();
    let leaves_unicode = source.split('?').skip(1).filter_map(flags).any(|it| it.contains('-') && it.contains('u'));
    let is_plain = !leaves_unicode && !source.contains(r"\p") && !source.contains(r"\P");
    if is_plain && regex_syntax::ast::parse::Parser::new().parse(source).is_ok() {
        return Ok(());
    }
    parse_regex(source, false).map(drop)
}

pub(crate) fn parse_regex(source: &str, multi_line: bool) -> Result<Hir, MalformedRegex> {
    if let Some(hir) = parse_usual(source, multi_line) {
        return Ok(hir);
    }
    regex_syntax::ParserBuilder::new().multi_line(multi_line).build().parse(source).map_err(|error| {
        let (cause, span, kind) = match &error {
            regex_syntax::Error::Parse(error) => (error.kind().to_string(), Some(error.span()), Some(error.kind())),
            regex_syntax::Error::Translate(error) => (error.kind().to_string(), Some(error.span()), None),
            other => (other.to_string(), None, None),
        };
        let cure = match kind {
            Some(ErrorKind::NestLimitExceeded(_)) => "no flag raises this limit: nest fewer groups",
            Some(ErrorKind::UnsupportedLookAround) => "match what is around too, in a group, and put it back with `$1`",
            Some(ErrorKind::UnsupportedBackreference) => "match both parts in groups, and compare them afterwards",
            Some(ErrorKind::ClassUnclosed) => r"close it with `]`; write `\[` for a bracket, in a class too",
            _ => "the syntax is that of Rust's `regex` crate; a backslash makes any punctuation plain",
        };
        let is_limit = matches!(kind, Some(ErrorKind::NestLimitExceeded(_)));
        let code = if is_limit { Code::Limit } else { Code::MalformedLine };
        MalformedRegex {
            error: Diagnostic::error(code, format!("malformed regular expression: {cause}")).help(cure),
            range: span.map_or(0..source.len(), |span| span.start.offset..span.end.offset),
        }
    })
}

fn named_classes(regex: &str) -> usize {
    let is_named = |pair: &&[u8]| matches!(pair, [b'\\', b'w' | b'W' | b'd' | b'D' | b'p' | b'P']);
    regex.as_bytes().windows(2).filter(is_named).count()
}

/// A bound on the work to parse an expression, known before it is parsed: two characters can stand for a class of
/// hundreds of ranges, folding the case of a class visits each of its characters, and the members of a class are
/// sorted by insertion.
pub(crate) fn regex_cost(regex: &str) -> usize {
    const BYTE: usize = 64;
    const NAMED_CLASS: usize = 4_000;
    const FOLDED_CLASS: usize = 200_000;
    const BYTES_MOVED_A_STEP: usize = 2_000;
    let named = named_classes(regex);
    let folds = regex
        .split("(?")
        .skip(1)
        .any(|flags| flags.chars().take_while(char::is_ascii_alphabetic).any(|flag| flag == 'i'));
    let folded = if folds { named + regex.matches('[').count() } else { 0 };
    [(regex.len(), BYTE + regex.len() / BYTES_MOVED_A_STEP), (named, NAMED_CLASS), (folded, FOLDED_CLASS)]
        .iter()
        .fold(0, |sum: usize, (count, each)| sum.saturating_add(count.saturating_mul(*each)))
}

/// About the bytes that the tree of an expression takes.
pub(super) fn tree_weight(regex: &str) -> usize {
    const BYTE: usize = 64;
    const NAMED_CLASS: usize = 6_000;
    regex.len() * BYTE + named_classes(regex) * NAMED_CLASS
}
