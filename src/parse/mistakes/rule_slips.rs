//! Syntax errors whose likely cause is in the rules, and not in the source.

use std::collections::BTreeSet;

use super::syntax::Mistake;
use crate::definition::{Definition, Edition, Part, PartKind, TerminalId, quoted, terminal};
use crate::parse::Machine;

impl Machine<'_> {
    /// A help, if a rule reads otherwise than its writer is likely to think.
    pub(super) fn slip_in_rules(&self, mistake: &Mistake, expected: &BTreeSet<TerminalId>) -> Option<String> {
        let (dialect, &Mistake { token, previous, .. }) = (&self.vm.current.dialect, mistake);
        let definition = &dialect.definition;
        if definition.settings.edition != Edition::Second {
            return None;
        }
        let shapes = || expected.iter().flat_map(|&id| definition.shapes_of(id));
        if shapes().any(|shape| shape.contains('\r')) && !shapes().any(|shape| shape == "\n") {
            return Some(r#"every line end reaches the rules as "\n", so write that with no "\r""#.into());
        }
        if token.terminal == terminal::END {
            let is_after_line = Some(previous.terminal) == dialect.lexicon.tables().line_end;
            let help = r#"`x ** "\n"` needs an `x` after the last line end too; write `(x? "\n")*`"#;
            return (is_after_line && is_separator(definition, previous.terminal)).then(|| help.into());
        }
        let text = self.abridged_text(token).to_lowercase();
        let is_phrase =
            |shape: &&str| shape.trim().contains(' ') && shape.to_lowercase().split(' ').any(|it| it == text);
        let phrase = shapes().find(is_phrase)?;
        let words: Vec<String> = phrase.split_whitespace().map(quoted).collect();
        Some(format!("{} matches only with just these spaces; for any, write `{}`", quoted(phrase), words.join(" ")))
    }

    /// A help, if the token before the mistake is a keyword that a pattern took.
    pub(super) fn keyword_as_name(&self, mistake: &Mistake) -> Option<String> {
        let (dialect, previous) = (&self.vm.current.dialect, mistake.previous);
        if !dialect.lexicon.is_contextual() || dialect.definition.shapes_of(previous.terminal).next().is_some() {
            return None;
        }
        let word = self.abridged_text(previous);
        dialect.definition.keyword(&word)?;
        let name = dialect.definition.describe_terminal(previous.terminal);
        Some(format!(
            "`{word}` before it was read as {name}, since the keyword cannot come there; is something missing before it?"
        ))
    }
}

/// Whether a `**` or `++` has the terminal in its separator.
fn is_separator(definition: &Definition, terminal: TerminalId) -> bool {
    let mut is_found = false;
    let mut look_at = |part: &Part| {
        if let PartKind::Repeat { separator: Some(separator), .. } = &part.kind {
            separator.walk(&mut |inner| is_found |= inner.terminal().is_some_and(|it| it.id == terminal));
        }
    };
    let rules = definition.rules.values().flatten();
    rules.filter_map(|rule| rule.alternative()).for_each(|alternative| alternative.walk(&mut look_at));
    is_found
}
