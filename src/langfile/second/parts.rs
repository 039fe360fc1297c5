//! Named parts of patterns: `digits = /[0-9]+/ part` in `[Patterns]`, and `(?&digits)` in a later pattern.

use std::ops::Range;

use crate::definition::{Edition, abridged};
use crate::diagnostic::{Result, Site, did_you_mean};
use crate::langfile::cursor::{Cursor, malformed};
use crate::langfile::editor::{Editor, split_pair};
use crate::langfile::pattern::regex_text;

const OPENER: &str = "(?&";

/// Where each `(?&name)` stands, outside classes.
fn uses(regex: &str) -> Vec<Range<usize>> {
    if !regex.contains(OPENER) {
        return Vec::new();
    }
    let (mut uses, mut classes, mut at) = (Vec::new(), 0_usize, 0);
    while at < regex.len() {
        at += match regex.as_bytes()[at..] {
            [b'\\', ..] => 2,
            [b'[', ref rest @ ..] => {
                classes += 1;
                // A bracket that comes first in a class is a member.
                1 + [&b"]"[..], b"^]"].iter().find(|first| rest.starts_with(first)).map_or(0, |first| first.len())
            }
            [b']', ..] => {
                classes = classes.saturating_sub(1);
                1
            }
            [b'(', b'?', b'&', ..] if classes == 0 => {
                let Some(end) = regex[at..].find(')') else { break };
                uses.push(at..at + end + 1);
                end
            }
            _ => 1,
        };
    }
    uses
}

/// The expression with a plain group of the same length for each part, so that its mistakes keep their places.
pub(in crate::langfile) fn with_stand_ins(regex: &str) -> String {
    let mut plain = String::from(regex);
    for used in uses(regex) {
        plain.replace_range(used.clone(), &format!("(?:{})", "a".repeat(used.len() - OPENER.len() - 1)));
    }
    plain
}

impl Editor<'_> {
    /// The name and the expression, if the line of `[Patterns]` is that of a part.
    pub fn part_in(&self, line: &Site) -> Option<(Site, Site)> {
        (self.edition == Edition::Second && line.text().contains("part")).then_some(())?;
        let (name, value) = split_pair(line, "").ok()?;
        let mut cursor: Cursor = self.cursor(&value);
        let inside = regex_text(&mut cursor).ok()?;
        cursor.skip_blank();
        cursor.eat("part").then(|| cursor.skip_blank())?;
        cursor.is_done().then_some((name, inside))
    }

    /// A later part of the same name takes its place from there on.
    pub fn add_part(&mut self, name: &Site, inside: &Site) -> Result<()> {
        let checked = self.check_regex(inside).and_then(|()| self.with_parts(inside));
        // A part with a mistake is still known, so that its uses are no further mistakes.
        self.parts.insert(name.text().into(), checked.clone().unwrap_or_else(|_| "a".into()));
        checked.map(drop)
    }

    /// The expression with its parts written out.
    pub fn with_parts(&mut self, inside: &Site) -> Result<String> {
        let (regex, mut whole, mut copied) = (inside.text(), String::new(), 0);
        for used in if self.edition == Edition::Second { uses(regex) } else { Vec::new() } {
            let name = &regex[used.start + OPENER.len()..used.end - 1];
            let Some(part) = self.parts.get(name) else {
                let guess = did_you_mean(name, self.parts.keys().map(String::as_str));
                return Err(malformed(format!("there is no part `{}`", abridged(name)))
                    .at(&inside.part(used), "not among the parts so far")
                    .help(guess.unwrap_or_else(|| {
                        "write `name = /…/ part` in [Patterns], above any line that uses it".into()
                    })));
            };
            whole.extend([&regex[copied..used.start], "(?:", part, ")"]);
            copied = used.end;
            self.spend(part.len(), inside)?;
        }
        Ok(whole + &regex[copied..])
    }
}
