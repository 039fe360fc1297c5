//! Diagnostics as text for a terminal.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Excerpt, Parts, Place};

/// Stands for the file in each snippet's header. No text that has passed [`printable`] holds it.
const HEADER_MARK: &str = "\u{80}";

/// One line of a file, with all that is marked in it.
struct MarkedLine<'a> {
    place: &'a Place,
    text: &'a str,
    marks: Vec<(AnnotationKind, &'a Excerpt)>,
}

/// What stands above a line.
enum Heading<'a> {
    File(&'a Place),
    Gap,
    Nothing,
}

pub(super) fn render(parts: &Parts, colour: bool) -> String {
    let message = printable(&parts.message);
    let mut group = Group::with_title(match parts.code {
        Some(code) => Level::ERROR.primary_title(message).id(code.to_string()),
        None => Level::WARNING.primary_title(message),
    });
    let mut headings = Vec::new();
    for mut lines in by_file(&parts.excerpts) {
        headings.push(Heading::File(lines[0].place));
        lines.sort_by_key(|line| line.place.line);
        let is_next = |pair: &[MarkedLine<'_>]| pair[1].place.line <= pair[0].place.line + 1;
        headings.extend(lines.windows(2).map(|pair| if is_next(pair) { Heading::Nothing } else { Heading::Gap }));
        group = group.elements(lines.iter().map(snippet));
    }
    let lines = |text: &String| text.split('\n').map(printable).collect::<Vec<_>>().join("\n");
    group = group.elements(parts.notes.iter().map(|note| Level::NOTE.message(lines(note))));
    group = group.elements(parts.helps.iter().map(|help| Level::HELP.message(lines(help))));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    with_headings(&renderer.term_width(1000).render(&[group]), headings)
}

/// The marked lines of each file, in the order in which they were first marked.
fn by_file(excerpts: &[Excerpt]) -> Vec<Vec<MarkedLine<'_>>> {
    let mut files: Vec<Vec<MarkedLine<'_>>> = Vec::new();
    for (index, excerpt) in excerpts.iter().enumerate() {
        let Excerpt { place, text, .. } = excerpt;
        let mark = (if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context }, excerpt);
        let line = MarkedLine { place, text, marks: vec![mark] };
        let Some(lines) = files.iter_mut().find(|lines| lines[0].place.file == place.file) else {
            files.push(vec![line]);
            continue;
        };
        match lines.iter_mut().find(|known| known.place.line == place.line && known.text == text) {
            Some(known)
                if known.marks.iter().any(|(_, it)| it.marked == excerpt.marked && it.label == excerpt.label) => {}
            Some(known) => known.marks.push(mark),
            None => lines.push(line),
        }
    }
    files
}

fn snippet(line: &MarkedLine<'_>) -> Snippet<'static, Annotation<'static>> {
    let shifted = |at: usize| printable(&line.text[..at]).len();
    let marks = line.marks.iter().map(|(kind, Excerpt { marked, label, .. })| {
        kind.span(shifted(marked.start)..shifted(marked.end)).label((!label.is_empty()).then(|| printable(label)))
    });
    let source = Snippet::source(printable(line.text) + "\n");
    source.path(HEADER_MARK).line_start(line.place.line as usize).annotations(marks)
}

/// Rewrites the header that each snippet got. The renderer counts its column in characters of the window, not in
/// grapheme clusters of the line, and would name the file above every line.
fn with_headings(rendered: &str, headings: Vec<Heading<'_>>) -> String {
    let (mut lines, mut headings, mut result) = (rendered.split('\n'), headings.into_iter(), Vec::new());
    while let Some(line) = lines.next() {
        let Some((arrow, rest)) = line.split_once(HEADER_MARK) else {
            result.push(line.to_string());
            continue;
        };
        let heading = headings.next();
        if let Some(Heading::File(place)) = heading {
            let end_of_style = rest.find('\x1b').map_or("", |at| &rest[at..]);
            result.push(format!("{arrow}{}{end_of_style}", printable(&place.to_string())));
            continue;
        }
        // The empty gutters above and below the header go with it.
        result.pop();
        lines.next();
        if let Some(Heading::Gap) = heading {
            result.push(arrow.trim_start().replace("::: ", "..."));
        }
    }
    result.join("\n")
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::{Code, Diagnostic};

    fn excerpt(file: &str, line: u64, column: u64, text: &str, marked: &str) -> Excerpt {
        let start = text.find(marked).unwrap();
        Excerpt::new(Place { file: file.into(), line, column }, text, start..start + marked.len()).labelled(marked)
    }

    #[test]
    fn each_file_has_one_header() {
        let excerpts = [
            excerpt("a", 10, 5, "one two", "two"),
            excerpt("b", 1, 1, "other", "other"),
            excerpt("a", 2, 1, "far", "far"),
            excerpt("a", 10, 1, "one two", "one"),
            excerpt("a", 11, 1, "next", "next"),
        ];
        let error = excerpts.into_iter().fold(Diagnostic::error(Code::Failed, "wrong"), Diagnostic::showing);
        insta::assert_snapshot!(error.help("mend it").render(false), @r"
        error[E87]: wrong
          --> a:10:5
           |
         2 | far
           | --- far
        ...
        10 | one two
           | --- ^^^ two
           | |
           | one
        11 | next
           | ---- next
           |
          ::: b:1:1
           |
         1 | other
           | ----- other
           |
           = help: mend it
        ");
    }

    #[test]
    fn the_header_keeps_the_column_of_a_windowed_line() {
        let line = "e\u{301}".repeat(500) + "here\u{80}\x1b[2J";
        let error = Diagnostic::error(Code::Failed, "wrong").showing(excerpt("in", 1, 501, &line, "here"));
        let plain = error.render(false);
        assert!(plain.contains("--> in:1:501\n") && plain.contains("here\u{fffd}\u{241b}[2J"), "{plain}");
        assert!(error.render(true).contains("in:1:501"));
    }
}
