//! How a test's outcome differs from the expected one, as a unified diff.

use std::time::Duration;

use extra::workbench::Outcome;
use similar::{ChangeTag, TextDiff};

/// After this, a coarser diff will do.
const PATIENCE: Duration = Duration::from_secs(2);
const MOST_LINES: usize = 200;

pub fn diff(expected: Option<&Outcome>, actual: &Outcome, colour: bool) -> String {
    let [expected, actual] = [expected, Some(actual)].map(|outcome| match outcome {
        Some(Outcome::Output(text)) => {
            (text.as_str(), if text.is_empty() { ": no output".into() } else { String::new() })
        }
        Some(Outcome::Error(code)) => ("", format!(": {code} ({})", code.title().trim_end_matches('.'))),
        None => ("", ": nothing yet; `--update` fills it in".into()),
    });
    let mut lines = vec![format!("--- expected{}", expected.1), format!("+++ actual{}", actual.1)];
    let diff = TextDiff::configure().timeout(PATIENCE).diff_lines(expected.0, actual.0);
    for hunk in diff.unified_diff().iter_hunks() {
        lines.push(hunk.header().to_string());
        for change in hunk.iter_changes() {
            let text = visible(change.value().strip_suffix('\n').unwrap_or(change.value()));
            lines.push(match (change.tag(), colour) {
                (ChangeTag::Delete, true) => format!("\x1b[31m-{text}\x1b[0m"),
                (ChangeTag::Insert, true) => format!("\x1b[32m+{text}\x1b[0m"),
                (tag, _) => format!("{tag}{text}"),
            });
            lines.extend(change.missing_newline().then(|| r"\ no line end".to_owned()));
        }
    }
    if let rest @ 2.. = lines.len().saturating_sub(MOST_LINES) {
        lines.splice(MOST_LINES.., [format!("… and {rest} more lines")]);
    }
    lines.join("\n") + "\n"
}

/// Shows white space at the end, and characters that would steer the terminal.
fn visible(line: &str) -> String {
    let end = line.trim_end().len();
    let shown = line.char_indices().map(|(at, next)| match next {
        ' ' if at >= end => "·".into(),
        '\t' if at < end => "\t".into(),
        _ if next.is_control() || at >= end => next.escape_default().to_string(),
        _ => next.to_string(),
    });
    shown.collect()
}
