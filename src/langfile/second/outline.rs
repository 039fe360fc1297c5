//! Which edition a text is in, and how one of edition 2 is cut into sections and rules.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::head::{Head, foreign_head, name_length};
use super::skim::Skimmer;
use crate::definition::{Edition, takes_any_text};
use crate::diagnostic::{Excerpt, Origin, Site};
use crate::langfile::sections::{Section, Sections, block_closer};
use crate::langfile::test_case::length_of_test;

/// The edition of a whole langfile.
pub(in crate::langfile) fn edition_of(text: &str) -> Edition {
    let mut lines = text.split('\n').map(str::trim).filter(|line| !is_blank(line)).peekable();
    let opens = |line: &str, section| header_name(line).and_then(Section::named) == Some(section);
    // In edition 1, none of these can stand first.
    let is_new =
        |first: &&str| Head::of(first).is_some() || opens(first, Section::Script) || opens(first, Section::Tests);
    if lines.peek().is_some_and(is_new) {
        return Edition::Second;
    }
    let settings = lines.skip_while(|line| !opens(line, Section::Language)).skip(1);
    let mut pairs = settings.take_while(|line| header_name(line).is_none()).filter_map(|line| line.split_once('='));
    let asks =
        |(name, value): (&str, &str)| name.trim().eq_ignore_ascii_case("Edition") && value.trim().starts_with('2');
    if pairs.any(asks) { Edition::Second } else { Edition::First }
}

fn is_blank(trimmed: &str) -> bool {
    trimmed.is_empty() || trimmed.starts_with([';', '#'])
}

/// The name in a line `[name] # comment`.
fn header_name(line: &str) -> Option<&str> {
    let (name, rest) = line.trim_ascii_start().strip_prefix('[')?.split_once(']')?;
    is_blank(rest.trim_start()).then(|| name.trim())
}

struct Cutter<'a> {
    file: &'a Arc<str>,
    added_at: &'a [Excerpt],
    text: &'a str,
    /// Those of the part in hand, and the number of the first.
    lines: Vec<Range<usize>>,
    first_line: u32,
    /// Whether a backtick was found that nothing closes. From then on no text is taken to go over lines.
    has_lone_backtick: bool,
    rule_names: OnceCell<HashSet<&'a str>>,
    sections: Sections,
}

pub(in crate::langfile) fn cut(file: &Arc<str>, text: &str, added_at: &[Excerpt]) -> Sections {
    let mut cutter = Cutter::new(file, text, added_at);
    cutter.take_all(0..text.len(), 1, Section::Productions);
    cutter.sections
}

/// For a text whose declarations are known to be the lines at `script`, which are then neither skimmed nor copied.
pub(in crate::langfile) fn cut_around(file: &Arc<str>, text: &'static str, script: Range<usize>) -> Sections {
    if script.is_empty() {
        return cut(file, text, &[]);
    }
    let mut cutter = Cutter::new(file, text, &[]);
    cutter.take_all(0..script.start, 1, Section::Productions);
    let (line, declarations) = (cutter.lines.len() as u32, &text[script.clone()]);
    let origin = Arc::new(Origin { file: file.clone(), line, text: declarations.into(), added_at: Vec::new() });
    cutter.sections.add_line(Section::Script, Site { origin, range: 0..declarations.len() }.trimmed());
    if !text[script.end..].trim_ascii().is_empty() {
        let last_line = line + memchr::memchr_iter(b'\n', declarations.as_bytes()).count() as u32;
        cutter.take_all(script.end..text.len(), last_line, Section::Script);
    }
    cutter.sections
}

impl<'a> Cutter<'a> {
    fn new(file: &'a Arc<str>, text: &'a str, added_at: &'a [Excerpt]) -> Cutter<'a> {
        let (lines, rule_names, sections) = (Vec::new(), OnceCell::new(), Sections::empty(Edition::Second));
        Cutter { file, added_at, text, lines, first_line: 1, has_lone_backtick: false, rule_names, sections }
    }

    /// Files a part of the text, which begins in that line and that section.
    fn take_all(&mut self, part: Range<usize>, first_line: u32, section: Section) {
        let mut start = part.start;
        let ends = memchr::memchr_iter(b'\n', self.text[part.clone()].as_bytes()).map(|end| part.start + end);
        self.lines = ends.chain([part.end]).map(|end| std::mem::replace(&mut start, end + 1)..end).collect();
        self.first_line = first_line;
        let (mut current, mut next) = (Some(section), 0);
        while next < self.lines.len() {
            next = self.take(next, &mut current);
        }
    }

    fn line(&self, number: usize) -> &'a str {
        &self.text[self.lines[number].clone()]
    }

    fn site(&self, lines: Range<usize>) -> Site {
        let text = &self.text[self.lines[lines.start].start..self.lines[lines.end - 1].end];
        let (file, added_at) = (self.file.clone(), self.added_at.to_vec());
        let origin =
            Origin { file, line: self.first_line + lines.start as u32, text: text.to_owned().into(), added_at };
        Site { origin: Arc::new(origin), range: 0..text.len() }.trimmed()
    }

    /// Files what begins at the line `first`, and gives the number of the line after it.
    fn take(&mut self, first: usize, current: &mut Option<Section>) -> usize {
        let line = self.line(first);
        let trimmed = line.trim();
        let has_headers = matches!(current, Some(Section::Instructions | Section::Tables));
        if is_blank(trimmed) && !(has_headers && trimmed.starts_with('#')) {
            return first + 1;
        }
        if let Some(name) = header_name(line) {
            *current = self.sections.open(name, self.site(first..first + 1));
            return first + 1;
        }
        // A rule can be taken for nothing else, so it needs no header above it.
        if Head::of(trimmed).is_some() {
            *current = Some(Section::Productions);
        }
        let value = line.split_once('=');
        let end = match (*current, block_closer(trimmed)) {
            (Some(section @ Section::Productions), _) => self.end_of(section, first, line),
            (Some(section @ Section::Script), _) => self.end_of(section, first, line),
            (Some(Section::Tests), _) => {
                let rest = &self.text[self.lines[first].start..];
                first + 1 + rest[..length_of_test(rest)].matches('\n').count()
            }
            (Some(Section::OutShapes | Section::Tables), Some(closer)) => {
                (first..self.lines.len()).find(|&number| self.line(number).trim_ascii() == closer).unwrap_or(first) + 1
            }
            (Some(section @ Section::Patterns), _) if trimmed.starts_with(['"', '`']) => {
                self.end_of(section, first, line)
            }
            (Some(section @ Section::Patterns), _) => self.end_of(section, first, value.map_or("", |(_, rest)| rest)),
            (Some(section @ (Section::OutShapes | Section::Tables)), None) => {
                self.end_of(section, first, value.filter(|(name, _)| name.ends_with(':')).map_or("", |(_, rest)| rest))
            }
            _ => first + 1,
        };
        let site = self.site(first..end);
        match *current {
            Some(Section::Language) => self.sections.add_line(Section::Language, without_comment(site)),
            Some(section) => self.sections.add_line(section, site),
            None => self.sections.strays.push(site),
        }
        end
    }

    /// The line after the last that belongs with `first`, of which `opening` is the part that may open something.
    fn end_of(&mut self, section: Section, first: usize, opening: &str) -> usize {
        let mut skimmer = if section == Section::Script { Skimmer::of_script() } else { Skimmer::default() };
        skimmer.line(opening);
        let mut end = first + 1;
        for number in first + 1..self.lines.len() {
            let (line, is_text) = (self.line(number), skimmer.is_in_text() && !self.has_lone_backtick);
            if !is_text && self.ends(section, line, skimmer.is_closed()) {
                return end;
            }
            if is_text || !is_blank(line.trim()) {
                end = number + 1;
            }
            if section == Section::Productions && skimmer.is_closed() {
                self.note_lookalike(number);
            }
            skimmer.line(line);
        }
        if skimmer.is_in_text() && !std::mem::replace(&mut self.has_lone_backtick, true) {
            return self.end_of(section, first, opening);
        }
        end
    }

    /// Whether the line is no part of what stands above it.
    fn ends(&self, section: Section, line: &str, is_closed: bool) -> bool {
        let name = header_name(line);
        if name.and_then(Section::named).is_some() || Head::of(line.trim()).is_some() {
            return true;
        }
        match section {
            Section::Productions => {
                is_closed && (foreign_head(line).is_some() || (line.starts_with('[') && self.is_misspelt(name)))
            }
            Section::Script => line.starts_with('[') && self.is_misspelt(name),
            _ => is_closed || after_name(line).is_some_and(|rest| rest.starts_with('=') || rest.starts_with(":=")),
        }
    }

    /// Whether a name in brackets is more likely meant for a section than for a nonterminal.
    fn is_misspelt(&self, name: Option<&str>) -> bool {
        let rule_names = || {
            let lines = self.text.split('\n').map(str::trim);
            lines.filter_map(|line| Some(&line[Head::of(line)?.name])).collect()
        };
        name.is_some_and(|name| {
            !self.rule_names.get_or_init(rule_names).contains(name) && Section::nearest(name).is_some()
        })
    }

    /// `B = "b"` at the margin is a capture in the rule above, but was most likely meant for a rule.
    fn note_lookalike(&mut self, number: usize) {
        let line = self.line(number);
        let length = name_length(line);
        if length > 0
            && [" =", " :=", "\t="].iter().any(|sign| line[length..].trim_end().contains(sign))
            && after_name(line).is_some_and(|rest| rest.starts_with('=') || rest.starts_with(":="))
        {
            let site = self.site(number..number + 1).part(0..length);
            self.sections.lookalikes.push(site);
        }
    }
}

/// A setting, without the comment after a value that cannot hold one.
fn without_comment(line: Site) -> Site {
    let text = line.text();
    let can_have_one = text.split_once('=').is_some_and(|(name, _)| !takes_any_text(name.trim()));
    let comment = text.match_indices(['#', ';']).find(|(at, _)| can_have_one && text[..*at].ends_with([' ', '\t']));
    comment.map_or(line.clone(), |(at, _)| line.part(0..at).trimmed())
}

/// What follows the name that a line begins with at the margin.
fn after_name(line: &str) -> Option<&str> {
    Some(name_length(line)).filter(|&length| length > 0).map(|length| line[length..].trim_start())
}
