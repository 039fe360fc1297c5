//! Diagnostics as text for a terminal.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::Parts;

pub(super) fn render(parts: &Parts, colour: bool) -> String {
    let message = printable(&parts.message);
    let mut group = Group::with_title(match parts.code {
        Some(code) => Level::ERROR.primary_title(message).id(code.to_string()),
        None => Level::WARNING.primary_title(message),
    });
    for (index, excerpt) in parts.excerpts.iter().enumerate() {
        let (place, text) = (&excerpt.place, &excerpt.text);
        let shifted = |at: usize| printable(&text[..at]).len();
        let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let label = (!excerpt.label.is_empty()).then(|| printable(&excerpt.label));
        let mark = kind.span(shifted(excerpt.marked.start)..shifted(excerpt.marked.end)).label(label);
        // The place is given apart from the snippet, which would count columns in characters of the window.
        group = group
            .element(Origin::path(printable(&place.file)).line(place.line as usize).char_column(place.column as usize))
            .element(Snippet::source(printable(text) + "\n").line_start(place.line as usize).annotation(mark));
    }
    let lines = |text: &String| text.split('\n').map(printable).collect::<Vec<_>>().join("\n");
    group = group.elements(parts.notes.iter().map(|note| Level::NOTE.message(lines(note))));
    group = group.elements(parts.helps.iter().map(|help| Level::HELP.message(lines(help))));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    renderer.term_width(400).render(&[group])
}

/// Replaces the characters that would steer a terminal with visible ones.
pub(crate) fn printable(text: &str) -> String {
    let visible = |character: char| match character {
        '\t' => character,
        '\0'..='\x1f' => char::from_u32(0x2400 + character as u32).unwrap_or('\u{fffd}'),
        '\x7f' => '\u{2421}',
        '\u{80}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => character,
    };
    text.chars().map(visible).collect()
}

/// Advice that names the candidate nearest to a misspelt word, if one is near.
pub(crate) fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LONGEST_COMPARED: usize = 64;
    if word.len() > LONGEST_COMPARED {
        return None;
    }
    let lower = word.to_lowercase();
    let (distance, nearest) = candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len() <= LONGEST_COMPARED)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .min()?;
    (distance <= word.chars().count() / 3).then(|| format!("did you mean `{nearest}`?"))
}
