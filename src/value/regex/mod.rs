//! Regular expressions as values.

use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic};

/// It is checked when it is made, and compiled when it is first used.
#[derive(Clone)]
pub(crate) struct Regex(Arc<str>);

/// Why a text is no regular expression.
pub(crate) struct MalformedRegex {
    /// E11, with a cure and no place.
    pub error: Diagnostic,
    /// The bytes of the expression that are at fault.
    pub range: Range<usize>,
}

impl Regex {
    /// An expression of a script, in which `^` and `$` are the ends of the whole text.
    pub fn new(source: &str) -> Result<Regex, MalformedRegex> {
        let malformed = |error: regex_syntax::Error| MalformedRegex {
            error: Diagnostic::error(Code::MalformedLine, format!("malformed regular expression: {error}")),
            range: 0..source.len(),
        };
        regex_syntax::parse(source).map(|_| Regex(source.into())).map_err(malformed)
    }

    pub fn source(&self) -> &str {
        &self.0
    }
}
