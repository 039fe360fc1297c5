//! Patterns in place that are written as in a regex script, where they would do something else.

use foldhash::HashSet;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::definition::{Alternative, Definition, LexerKind, NonterminalId, Part, PartKind, Spacing, TerminalId};
use crate::diagnostic::{Diagnostic, Site};
use crate::script::Body;

impl Definition {
    /// Warnings for each pattern such as `/.*/` that takes the next line where the rest of its own is empty.
    pub(in crate::definition) fn borrowed_lines(&self) -> Vec<Diagnostic> {
        let rests = self.terminals_where(|regex| {
            is_nullable(regex) && can_begin(regex, ' ') && can_begin(regex, 'a') && !can_begin(regex, '\n')
        });
        if rests.is_empty() || !self.skips_all_line_ends() {
            return Vec::new();
        }
        let (tight, mut found) = (self.within_tight_rules(), Vec::new());
        let mut look_at = |alternative: &Alternative| {
            let later = alternative.parts.iter().filter(|part| !part.reads_nothing()).skip(1).map(uncaptured);
            found.extend(later.filter(|part| part.terminal().is_some_and(|it| rests.contains(&it.id))).map(|part| {
                Diagnostic::warning("where the rest of a line is empty, this pattern takes the next line")
                    .at(&part.site, "a line end before it is skipped")
                    .help(r#"write "\n" where a line ends; once a rule has one, line ends are not skipped"#)
            }));
        };
        for (id, _) in self.nonterminals.declared().filter(|(id, _)| !tight.contains(id)) {
            for alternative in self.rules_of(id).filter_map(|rule| rule.alternative()) {
                look_at(alternative);
                alternative.walk(&mut |part| {
                    if let PartKind::Group(options) = &part.kind {
                        options.iter().for_each(&mut look_at);
                    }
                });
            }
        }
        found
    }

    /// Warnings for each `$1` in the output after a pattern that has a group with no name.
    pub(in crate::definition) fn numbered_groups(&self) -> Vec<Diagnostic> {
        let unnamed = self.patterns.iter().filter(|it| it.regex.properties().explicit_captures_len() > it.groups.len());
        let unnamed: HashSet<TerminalId> = unnamed.map(|pattern| pattern.terminal.id).collect();
        let mut found = Vec::new();
        for (id, _) in self.nonterminals.declared().filter(|_| !unnamed.is_empty()) {
            for alternative in self.rules_of(id).filter_map(|rule| rule.alternative()) {
                let mut is_after_group = false;
                alternative.walk(&mut |part| match &part.kind {
                    PartKind::Script(output) if is_after_group && matches!(*output.body, Body::Output(_)) => {
                        found.extend(group_number(&part.site).map(|number| {
                            Diagnostic::warning(format!("`{}` in a string is text", number.text()))
                                .at(&number, "not a group of the pattern")
                                .help("name the group, as in `(?<x>…)`, and write `${x}`")
                                .help(format!(r"for this text, write `\{}` in double quotes", number.text()))
                        }));
                    }
                    _ => is_after_group |= part.terminal().is_some_and(|it| unnamed.contains(&it.id)),
                });
            }
        }
        found
    }

    fn terminals_where(&self, holds: impl Fn(&Hir) -> bool) -> HashSet<TerminalId> {
        self.patterns.iter().filter(|it| !it.skip && holds(&it.regex)).map(|pattern| pattern.terminal.id).collect()
    }

    fn skips_all_line_ends(&self) -> bool {
        self.settings.skip_white
            && self.settings.lexer != LexerKind::Longest
            && self.terminal_of_shape("\n").is_none()
            && !self.symbols.values().any(|shape| shape.text.starts_with('\n'))
            && self.terminals_where(|regex| can_begin(regex, '\n')).is_empty()
    }

    /// The `tight` and `skip` rules, with all that they call.
    fn within_tight_rules(&self) -> HashSet<NonterminalId> {
        let declared = self.nonterminals.declared().map(|(id, _)| id);
        let mut open: Vec<_> =
            declared.filter(|&id| matches!(self.spacing(id), Spacing::Tight | Spacing::Skip)).collect();
        let mut within: HashSet<NonterminalId> = open.iter().copied().collect();
        while let Some(id) = open.pop() {
            for alternative in self.rules_of(id).filter_map(|rule| rule.alternative()) {
                alternative
                    .walk(&mut |part| open.extend(part.called().map(|it| it.id).filter(|&id| within.insert(id))));
            }
        }
        within
    }
}

fn uncaptured(mut part: &Part) -> &Part {
    while let PartKind::Capture { inner, .. } = &part.kind {
        part = inner;
    }
    part
}

/// The first `$1` that is neither escaped, nor part of a formula or a price, nor meant for `replace`.
fn group_number(output: &Site) -> Option<Site> {
    let text = Some(output.text()).filter(|text| !text.contains("replace"))?;
    let is_number = |&(at, _): &(usize, &str)| match &text.as_bytes()[at + 1..] {
        [_, b'$' | b'0'..=b'9', ..] => false,
        [b'1'..=b'9', ..] => !text[..at].ends_with('\\'),
        _ => false,
    };
    text.match_indices('$').find(is_number).map(|(at, _)| output.part(at..at + 2))
}

fn is_nullable(regex: &Hir) -> bool {
    regex.properties().minimum_len() == Some(0)
}

/// Whether a match can begin with that ASCII character.
fn can_begin(regex: &Hir, first: char) -> bool {
    match regex.kind() {
        HirKind::Literal(literal) => literal.0.first() == Some(&(first as u8)),
        HirKind::Class(Class::Unicode(class)) => class.iter().any(|it| (it.start()..=it.end()).contains(&first)),
        HirKind::Class(Class::Bytes(class)) => class.iter().any(|it| (it.start()..=it.end()).contains(&(first as u8))),
        HirKind::Concat(parts) => {
            let optional = parts.iter().take_while(|part| is_nullable(part)).count();
            parts.iter().take(optional + 1).any(|part| can_begin(part, first))
        }
        kind => kind.subs().iter().any(|sub| can_begin(sub, first)),
    }
}
