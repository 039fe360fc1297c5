//! The cures that messages name, as edits. One is offered only if a load of the edited text is rid of the finding.

use std::ops::Range;

use super::outline::{Role, Usage};
use super::{Check, Document, Finding, Workspace};
use crate::definition::{Edition, is_setting};
use crate::langfile::Section;

pub struct Fix {
    pub title: String,
    /// Ranges of the document that do not overlap, each with its new text.
    pub edits: Vec<Edit>,
}

type Edit = (Range<usize>, String);

impl Workspace {
    pub fn fixes(&self, check: &Check, finding: &Finding) -> Vec<Fix> {
        let cure = Cure { document: &check.document, finding };
        let helps = finding.diagnostic.0.helps.iter();
        helps.filter_map(|help| cure.edits(help).into_iter().find(|fix| self.mends(check, finding, fix))).collect()
    }

    fn mends(&self, before: &Check, finding: &Finding, fix: &Fix) -> bool {
        let (mut text, mut edits, mut end) = (before.document.text.clone(), fix.edits.clone(), usize::MAX);
        edits.sort_by_key(|(range, _)| range.start);
        for (range, new) in edits.into_iter().rev() {
            if range.end > std::mem::replace(&mut end, range.start) {
                return false;
            }
            text.replace_range(range, &new);
        }
        let mut workspace = self.clone();
        let edited = workspace.open(&before.document.path, &text);
        let after = workspace.check_as_part_of(&edited, &before.root);
        let count =
            |check: &Check, fits: &dyn Fn(&Finding) -> bool| check.findings.iter().filter(|it| fits(it)).count();
        let is_same = |it: &Finding| it.diagnostic.message() == finding.diagnostic.message();
        let is_error = |it: &Finding| it.diagnostic.code().is_some();
        // A load that gets further may find conflicts which the mistake had hidden.
        let is_no_worse = match (before.knows_rules(), after.knows_rules()) {
            (false, true) => true,
            (true, false) => false,
            _ => count(&after, &is_error) + usize::from(is_error(finding)) <= count(before, &is_error),
        };
        is_no_worse && count(&after, &is_same) < count(before, &is_same)
    }
}

struct Cure<'a> {
    document: &'a Document,
    finding: &'a Finding,
}

/// What stands between backticks.
fn quotations(help: &str) -> Vec<&str> {
    help.split('`').skip(1).step_by(2).collect()
}

impl Cure<'_> {
    /// The ways to read one line of help, the likeliest first.
    fn edits(&self, help: &str) -> Vec<Fix> {
        let quoted = quotations(help);
        let fix = |title: String, edits: Vec<Edit>| Some(Fix { title, edits }).filter(|fix| !fix.edits.is_empty());
        let ways = match quoted[..] {
            [meant] if help.starts_with("did you mean") => {
                let edits = self.misspelt().into_iter().map(|range| vec![(range, meant.into())]);
                edits.map(|edits| fix(format!("Change to `{meant}`"), edits)).collect()
            }
            _ if help.contains("a precedence in [Precedence]") => {
                vec![fix("Give the operators a precedence".into(), self.levels(help, &quoted))]
            }
            ["%weak", ..] => vec![fix("Mark the rule `%weak`".into(), self.weakened(&quoted[1..]))],
            [line, ..]
                if help.contains("settles this") && line.split_once(" = ").is_some_and(|it| is_setting(it.0)) =>
            {
                vec![fix(format!("Set `{line}`"), self.setting(line))]
            }
            _ if help.starts_with("write the rules of") => {
                let names = quotations(help.split(" in place").next().unwrap_or(help));
                let title = format!("Write the rules of `{}` in place", names.join("` and `"));
                [true, false].map(|only_marked| fix(title.clone(), self.inlined(&names, only_marked))).into()
            }
            [new, old, ..] if help.starts_with("write") && help.contains(&format!("` for `{old}`")) => {
                let edit = self.find(old, self.line_start()).map(|range| (range, new.into()));
                vec![fix(format!("Write `{new}`"), edit.into_iter().collect())]
            }
            _ if help.contains("move `") => {
                let advice = help.find("move `").and_then(|start| help[start..].split(";\n").next()).unwrap_or(help);
                vec![fix(format!("M{}", &advice[1..]), self.moved(advice))]
            }
            _ => Vec::new(),
        };
        ways.into_iter().flatten().collect()
    }

    fn line_start(&self) -> usize {
        self.document.line(self.document.line_of(self.finding.range.start)).start
    }

    fn find(&self, text: &str, from: usize) -> Option<Range<usize>> {
        self.document.text[from..].find(text).map(|at| from + at..from + at + text.len())
    }

    fn marked(&self) -> impl Iterator<Item = Range<usize>> {
        let own = self.finding.marks.iter().filter(|(span, _)| span.document.path == self.document.path);
        own.map(|(span, _)| span.range.clone())
    }

    /// What is marked, without any brackets around the name, and as it is.
    fn misspelt(&self) -> Vec<Range<usize>> {
        let range = self.finding.range.clone();
        let text = &self.document.text[range.clone()];
        let bare = text.trim_start_matches(['[', '(', '{', '<', '$', '?', '&', ' ']);
        let start = range.end - bare.len();
        vec![start..start + bare.trim_end_matches([']', ')', '}', '>', ' ']).len(), range]
    }

    fn add_to(&self, section: Section, lines: &str) -> Edit {
        let Document { text, outline, .. } = self.document;
        let Some(at) = outline.headers.iter().position(|(_, it)| *it == section) else {
            let gap = if text.ends_with('\n') { "\n" } else { "\n\n" };
            return (text.len()..text.len(), format!("{gap}[{}]\n{lines}\n", section.name()));
        };
        // In edition 2 a rule ends any section.
        let header = outline.headers[at].0.end;
        let next_rule = self.document.definitions().find(|it| it.role == Role::Rule && it.extent.start > header);
        let ends = [outline.headers.get(at + 1).map(|(next, _)| next.start), next_rule.map(|it| it.extent.start)];
        let mut end = text[..ends.into_iter().flatten().min().unwrap_or(text.len())].trim_end().len();
        while let Some((above, last)) = text[..end].rsplit_once('\n')
            && last.trim_start().starts_with(['#', ';'])
        {
            end = above.trim_end().len();
        }
        (end..end, format!("\n{lines}"))
    }

    fn setting(&self, line: &str) -> Vec<Edit> {
        let (document, name) = (self.document, line.split(' ').next().unwrap_or(line));
        let mut settings = document.outline.mentions.iter().filter(|it| it.role == Role::Setting);
        vec![match settings.rfind(|it| document.name(it).eq_ignore_ascii_case(name)) {
            Some(old) => (old.extent.clone(), line.into()),
            None => self.add_to(Section::Language, line),
        }]
    }

    /// A line for each operator, so that the levels are easy to change.
    fn levels(&self, help: &str, quoted: &[&str]) -> Vec<Edit> {
        let named = help.strip_prefix("give ").and_then(|rest| rest.split(" a precedence in").next()).unwrap_or("");
        let (most, last) = named.rsplit_once(" and ").unwrap_or(("", named));
        let line_of = |operator: &str| {
            let given = quoted.iter().find(|line| line.starts_with("left ") && line.ends_with(&format!(" {operator}")));
            given.map_or_else(|| format!("left 10 {operator}"), |line| line.to_string())
        };
        let lines: Vec<String> = most.split(", ").chain([last]).filter(|it| !it.is_empty()).map(line_of).collect();
        vec![self.add_to(Section::Precedence, &lines.join("\n"))]
    }

    fn weakened(&self, rules: &[&str]) -> Vec<Edit> {
        let end_of = |rule: &&str| {
            let (name, body) = rule.split_once(" ::= ")?;
            self.rules_of(name).find_map(|rule| {
                let mut found =
                    self.document.text[rule.clone()].match_indices(body).map(|(at, _)| rule.start + at + body.len());
                found.find(|&end| {
                    matches!(self.document.text[end..rule.end].trim_start().chars().next(), None | Some('|' | '#'))
                })
            })
        };
        rules.iter().filter_map(end_of).map(|end| (end..end, " %weak".into())).collect()
    }

    /// The right side of each rule of the nonterminal.
    fn rules_of(&self, name: &str) -> impl Iterator<Item = Range<usize>> {
        let is_rule = move |it: &&super::outline::Mention| {
            (it.role, it.usage) == (Role::Rule, Usage::Defines) && self.document.name(it) == name
        };
        let rules = self.document.definitions().filter(is_rule);
        rules.filter_map(|it| Some(self.find("::=", it.range.end)?.end..it.extent.end))
    }

    fn inlined(&self, names: &[&str], only_marked: bool) -> Vec<Edit> {
        let (document, mut edits) = (self.document, Vec::new());
        for name in names {
            let bodies: Vec<&str> = self.rules_of(name).map(|body| document.text[body].trim()).collect();
            let uses = document.outline.mentions.iter().filter(|it| (it.role, it.usage) == (Role::Rule, Usage::Uses));
            for used in uses.filter(|it| document.name(it) == *name && !bodies.is_empty()).map(|it| it.range.clone()) {
                let is_bracketed =
                    document.text[..used.start].ends_with('[') && document.text[used.end..].starts_with(']');
                let is_wanted = !only_marked || self.marked().any(|marked| marked.contains(&used.start));
                if is_wanted && (is_bracketed || document.outline.edition == Edition::Second) {
                    let bracket = usize::from(is_bracketed);
                    edits.push((used.start - bracket..used.end + bracket, format!("({})", bodies.join(" | "))));
                }
            }
        }
        edits
    }

    /// For "move `a` and `b` after `c`, and `d` after `e`".
    fn moved(&self, advice: &str) -> Vec<Edit> {
        let (text, mut edits) = (&self.document.text, Vec::new());
        for clause in advice.split(", and ").map(quotations) {
            let Some((after, items)) = clause.split_last() else { continue };
            for item in items {
                let mut places: Vec<_> = self.marked().filter(|marked| text[marked.clone()] == **item).collect();
                if places.is_empty() {
                    places.extend(self.find(item, self.line_start()));
                }
                for place in places {
                    let Some(passed) = self.find(after, place.end) else { continue };
                    let spaces = text[place.end..].len() - text[place.end..].trim_start_matches(' ').len();
                    edits.extend([
                        (place.start..place.end + spaces, String::new()),
                        (passed.end..passed.end, format!(" {item}")),
                    ]);
                }
            }
        }
        edits
    }
}
