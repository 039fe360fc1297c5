//! The check that an embedded language can tell its closer from its own text.

use crate::definition::{Embed, terminal};
use crate::diagnostic::{Code, Diagnostic};
use crate::dialect::Dialect;

pub(super) fn conflicts(units: &[Dialect]) -> Vec<Diagnostic> {
    let embeds = units.iter().flat_map(|unit| unit.definition.embeds.iter());
    embeds.filter_map(|embed| closer_conflict(embed, &units[embed.unit])).collect()
}

/// A closer that is a keyword or symbol of the inner language may not come where that language could also end.
/// Against a pattern it wins, as a symbol would.
fn closer_conflict(embed: &Embed, inner: &Dialect) -> Option<Diagnostic> {
    let token = inner.lexicon.whole_token(&embed.closer).filter(|&token| !embed.raw && token != terminal::END)?;
    let is_bracket = inner.definition.settings.brackets.iter().any(|(_, closing)| embed.closer.chars().eq([*closing]));
    let start = match &embed.start {
        Some(name) => inner.definition.nonterminals.find(name)?,
        None => inner.definition.settings.start.as_ref()?.id,
    };
    let (nonterminal, edge) =
        inner.grammar.continues_at_end(start, token).filter(|_| !(is_bracket && inner.lexicon.layout.is_some()))?;
    let (closer, name) = (&embed.closer, inner.definition.nonterminals.name(nonterminal));
    Some(
        Diagnostic::error(
            Code::Conflict,
            format!("`{closer}` could close the block, or go on with `{name}` inside it"),
        )
        .at(&embed.site, "it is the closer here")
        .at(&edge.site, "the inner language could end before this, or take it")
        .help("choose another closer, or add `raw` so that the first one always closes")
        .detail(embed.site.classic_line()),
    )
}
