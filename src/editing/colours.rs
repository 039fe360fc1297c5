//! The colours of a langfile, by its outline.

use std::collections::HashSet;
use std::path::PathBuf;

use serde::Serialize;

use super::document::Units;
use super::outline::{Mention, Usage, Zone};
use super::{Document, Role};
use crate::definition::Edition;
use crate::langfile::Section;
use crate::script::KEYWORDS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Colour {
    /// Not yet known, outside a script.
    Plain,
    /// Not yet known, in a script.
    Code,
    Comment,
    Text,
    Regex,
    Number,
    Keyword,
    Section,
    Rule,
    Terminal,
    Function,
    Variable,
}

/// The start, the end and the colour of each stretch that has one, in order and in UTF-16 units.
pub fn colours(text: &str) -> Vec<(u32, u32, Colour)> {
    let document = Document::new(PathBuf::new(), text);
    let mut paint = vec![Colour::Plain; document.text.len()];
    paint_zones(&document, &mut paint);
    paint_names(&document, &mut paint);
    paint_the_rest(&document, &mut paint);

    let (units, mut start, mut stretches) = (Units::new(&document, text), 0, Vec::new());
    for run in paint.chunk_by(|one, next| one == next) {
        if !matches!(run[0], Colour::Plain | Colour::Code) {
            stretches.push((units.at(start), units.at(start + run.len()), run[0]));
        }
        start += run.len();
    }
    stretches
}

fn paint_zones(document: &Document, paint: &mut [Colour]) {
    let bytes = document.text.as_bytes();
    for (range, zone) in document.outline.zones.iter().rev() {
        let opener = range.start.saturating_sub(1);
        match (zone, bytes.get(opener)) {
            (Zone::Script, _) => paint[range.clone()].fill(Colour::Code),
            (Zone::Text, Some(b'#' | b';')) => paint[opener..range.end].fill(Colour::Comment),
            (Zone::Text, delimiter) => {
                let end = range.end + usize::from(delimiter.is_some() && bytes.get(range.end) == delimiter);
                paint[opener..end].fill(if delimiter == Some(&b'/') { Colour::Regex } else { Colour::Text });
            }
            _ => {}
        }
    }
}

fn paint_names(document: &Document, paint: &mut [Colour]) {
    let is_terminal = |mention: &&Mention| mention.role == Role::Terminal;
    let terminals: HashSet<&str> = document.definitions().filter(is_terminal).map(|it| document.name(it)).collect();
    for mention in &document.outline.mentions {
        paint[mention.range.clone()].fill(match mention.role {
            Role::Rule if mention.usage == Usage::Uses && terminals.contains(document.name(mention)) => {
                Colour::Terminal
            }
            Role::Rule => Colour::Rule,
            Role::Terminal | Role::Part | Role::Output => Colour::Terminal,
            Role::Function | Role::Action => Colour::Function,
            Role::Global | Role::RuleVariable(_) | Role::Local(_) | Role::Shared => Colour::Variable,
            Role::Setting | Role::Instruction | Role::Keyword => Colour::Keyword,
            Role::File => Colour::Text,
            Role::Section => Colour::Section,
        });
    }
    for (header, _) in &document.outline.headers {
        paint[header.clone()].fill(Colour::Section);
    }
}

/// What the outline passes over: lines of comment, keywords and numbers.
fn paint_the_rest(document: &Document, paint: &mut [Colour]) {
    let (text, outline) = (&document.text, &document.outline);
    let is_of_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut at = 0;
    while let Some(next) = text[at..].chars().next() {
        let (rest, under) = (&text[at..], paint[at]);
        let is_comment = || {
            let begins_line =
                || text[..at].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|it| it == '\n');
            (next == ';' || (next == '#' && outline.edition == Edition::Second)) && begins_line()
        };
        let (length, colour) = if !matches!(under, Colour::Plain | Colour::Code) {
            (next.len_utf8(), under)
        } else if is_comment() {
            (rest.find('\n').unwrap_or(rest.len()), Colour::Comment)
        } else if is_of_word(next) {
            let word = &rest[..rest.find(|it| !is_of_word(it)).unwrap_or(rest.len())];
            let has_keywords =
                |it| matches!(it, Section::Productions | Section::Patterns | Section::Precedence | Section::Embeds);
            let colour = match under {
                _ if next.is_ascii_digit() => Colour::Number,
                Colour::Code if KEYWORDS.contains(&word) => Colour::Keyword,
                Colour::Plain if outline.section_at(at).is_some_and(has_keywords) => Colour::Keyword,
                _ => under,
            };
            (word.len(), colour)
        } else if let Some(sign) = ["::=", "=>"].into_iter().find(|sign| rest.starts_with(sign)) {
            (sign.len(), Colour::Keyword)
        } else {
            (next.len_utf8(), if next == '$' { Colour::Variable } else { under })
        };
        paint[at..at + length].fill(colour);
        at += length;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "# 🙂\nS ::= n=word /\\d/ <\"a${len(n)}\"> => 1\n[Patterns]\nword = /x/ priority 2 ; b\n[Script]\nlet c = null\n";

    #[test]
    fn each_kind_has_its_colour_at_places_in_utf16() {
        let units: Vec<u16> = SAMPLE.encode_utf16().collect();
        let shown = |(start, end, colour)| {
            format!("{colour:?}:{}", String::from_utf16_lossy(&units[start as usize..end as usize]))
        };
        assert_eq!(
            colours(SAMPLE).into_iter().map(shown).collect::<Vec<_>>().join(" "),
            "Comment:# 🙂 Rule:S Keyword:::= Variable:n Terminal:word Regex:/\\d/ Text:\"a${ Function:len Variable:n \
             Text:}\" Keyword:=> Number:1 Section:[Patterns] Terminal:word Regex:/x/ Keyword:priority Number:2 \
             Comment:; b Section:[Script] Keyword:let Variable:c Keyword:null"
        );
    }
}
