//! The left side of a rule: `override tight NAME(a, b) ::=`.

use std::ops::Range;

use crate::definition::Spacing;

const SPACINGS: [(&str, Spacing); 3] = [("tight", Spacing::Tight), ("loose", Spacing::Loose), ("skip", Spacing::Skip)];

/// Its parts, as ranges of the text that it was found in.
pub(crate) struct Head {
    pub overrides: bool,
    pub spacing: Option<(Spacing, Range<usize>)>,
    pub name: Range<usize>,
    /// Between the parentheses.
    pub parameters: Option<Range<usize>>,
    /// After the `::=`.
    pub end: usize,
}

/// The length of the bare name that the text begins with, or 0.
pub(crate) fn name_length(text: &str) -> usize {
    if !text.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return 0;
    }
    let ascii = text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')).count();
    let end = text[ascii..].find(|next: char| !next.is_alphanumeric() && next != '_' && next != '-');
    end.map_or(text.len(), |end| ascii + end)
}

impl Head {
    /// The head that the text begins with, if it does.
    pub fn of(text: &str) -> Option<Head> {
        let skip = |at: usize| text.len() - text[at..].trim_start_matches([' ', '\t']).len();
        let mut head = Head { overrides: false, spacing: None, name: 0..0, parameters: None, end: 0 };
        let mut at = 0;
        loop {
            head.name = at..at + name_length(&text[at..]);
            at = skip(head.name.end);
            let word = &text[head.name.clone()];
            match SPACINGS.iter().find(|(known, _)| *known == word) {
                _ if word.is_empty() => return None,
                _ if name_length(&text[at..]) == 0 => break,
                Some((_, spacing)) if head.spacing.is_none() => head.spacing = Some((*spacing, head.name.clone())),
                _ if word == "override" && !head.overrides => head.overrides = true,
                _ => return None,
            }
        }
        if text[at..].starts_with('(') {
            let close = at + 1 + text[at + 1..].find([')', '(', '\n', '"', '/', '`'])?;
            head.parameters = Some(at + 1..close).filter(|_| text[close..].starts_with(')'));
            at = skip(head.parameters.as_ref()?.end + 1);
        }
        head.end = at + "::=".len();
        text[at..].starts_with("::=").then_some(head)
    }
}

/// The name and the sign, if the line begins a rule as another notation does and cannot continue one of ours.
pub(in crate::langfile) fn foreign_head(line: &str) -> Option<(&str, &str)> {
    let bracketed =
        line.strip_prefix('<').and_then(|rest| rest.split_once('>')).filter(|(name, _)| !name.contains('"'));
    if let Some((name, rest)) = bracketed {
        return rest.trim_start().starts_with("::=").then_some((name, "::="));
    }
    let marked = line.strip_prefix(['?', '!']).unwrap_or(line);
    let (name, rest) = marked.split_at(name_length(marked));
    let rest = rest.trim_start();
    let sign = ["->", "<-", "→", "←", "::", ":"].into_iter().find(|sign| rest.starts_with(sign))?;
    (!name.is_empty() && !rest.starts_with(":=")).then_some((name, sign))
}
