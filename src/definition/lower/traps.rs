//! Rules that are well formed, and surely not what their writer meant.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::sorts::{Judge, can_begin_with};
use crate::definition::{
    Alternative, Definition, Item, ParserKind, Part, PartKind, Spacing, TerminalId, Written, abridged,
};
use crate::diagnostic::{Diagnostic, Site};

impl Definition {
    /// Warnings for each parameter that an alternative changes, and does not read again.
    pub(super) fn idle_changes(&self, written: &Written, at: usize) -> Vec<Diagnostic> {
        let (left, alternative) = (written.left.id, &written.alternatives[at]);
        let parameters = self.parameters(left);
        if parameters.is_empty() || written.alternatives.iter().any(|it| can_begin_with(&it.parts, left)) {
            return Vec::new();
        }
        let idle = parameters.iter().filter_map(|name| {
            let change = last_change(alternative, name)?;
            let message = format!("this changes nothing: `{}` is a copy, and is not read again", abridged(name));
            let help = "give the changed value back with `=>`, or keep it in a global";
            Some(Diagnostic::warning(message).at(&change, "the caller does not see this").help(help))
        });
        idle.collect()
    }

    /// Under `peg`, warnings for each pattern that would take the white space which an earlier alternative skips.
    pub(in crate::definition) fn lost_spaces(&self) -> Vec<Diagnostic> {
        if self.settings.parser != ParserKind::Peg || !self.settings.skip_white {
            return Vec::new();
        }
        let takers = self.patterns.iter().filter(|it| !it.skip && Short::of(&it.regex).space);
        let takers: foldhash::HashSet<TerminalId> = takers.map(|pattern| pattern.terminal.id).collect();
        let mut found = Vec::new();
        for (id, _) in self.nonterminals.declared() {
            if matches!(self.spacing(id), Spacing::Tight | Spacing::Skip) {
                continue;
            }
            let alternatives: Vec<&Alternative> = self.rules_of(id).filter_map(|rule| rule.alternative()).collect();
            found.extend(lost_space(alternatives.iter().copied(), &takers));
            for alternative in alternatives {
                alternative.walk(&mut |part| {
                    if let PartKind::Group(alternatives) = &part.kind {
                        found.extend(lost_space(alternatives.iter(), &takers));
                    }
                });
            }
        }
        found
    }
}

impl Judge<'_> {
    /// Warnings for each group with a `=>` that is neither captured nor passed on.
    pub(super) fn lost_results(self, alternative: &Alternative) -> impl Iterator<Item = Diagnostic> {
        let passed_on = self.passed_on(alternative).filter(|_| alternative.result.is_none());
        let others = alternative.parts.iter().enumerate().filter(move |(at, _)| Some(*at) != passed_on);
        others.filter_map(|(_, part)| {
            let PartKind::Group(options) = &part.kind else { return None };
            let result = options.iter().find_map(|option| option.result.as_ref())?;
            let help =
                "capture the group and give that, as in `x=(…) => x`; an alternative that writes passes nothing on";
            Some(
                Diagnostic::warning("the result of this group is lost").at(&result.site, "nothing takes it").help(help),
            )
        })
    }
}

/// The statement that changes the variable, if nothing after it in the alternative can read it.
fn last_change(alternative: &Alternative, name: &str) -> Option<Site> {
    if alternative.result.as_ref().is_some_and(|result| result.mentions(name)) {
        return None;
    }
    let may_read = |part: &&Part| {
        let mut may_read = false;
        part.walk(&mut |part| {
            may_read |= match &part.kind {
                PartKind::Call(_, snippet) | PartKind::Script(snippet) => snippet.mentions(name),
                PartKind::Group(options) => options.iter().flat_map(|it| &it.result).any(|it| it.mentions(name)),
                PartKind::Item(item) => matches!(item, Item::Action(_) | Item::Output(_) | Item::Program(_)),
                _ => false,
            }
        });
        may_read
    };
    let PartKind::Script(snippet) = &alternative.parts.iter().rfind(may_read)?.kind else { return None };
    snippet.last_change(name)
}

fn lost_space<'a>(
    alternatives: impl Iterator<Item = &'a Alternative>,
    takers: &foldhash::HashSet<TerminalId>,
) -> Option<Diagnostic> {
    let takes_space = |part: &&Part| part.terminal().is_some_and(|terminal| takers.contains(&terminal.id));
    let mut firsts = alternatives.filter_map(|alternative| first_read(&alternative.parts));
    let skipper = firsts.next().filter(|first| !takes_space(first))?;
    let warning = Diagnostic::warning("white space is skipped before this pattern can take it")
        .at(&firsts.find(takes_space)?.site, "this matches white space")
        .at(&skipper.site, "but this is tried first, and skips it");
    Some(warning.help("set `SkipWhiteChars = No`, or put a pattern for white space first"))
}

/// The first terminal, nonterminal or group, without its capture and its suffix.
fn first_read(parts: &[Part]) -> Option<&Part> {
    let mut part = parts.iter().find(|part| !part.reads_nothing())?;
    while let PartKind::Capture { inner, .. } | PartKind::Repeat { inner, .. } = &part.kind {
        part = inner;
    }
    Some(part)
}

/// Which of the shortest texts an expression matches.
#[derive(Clone, Copy, Default)]
struct Short {
    empty: bool,
    /// One space, and nothing else.
    space: bool,
}

impl Short {
    const EMPTY: Short = Short { empty: true, space: false };

    fn of(regex: &Hir) -> Short {
        let one = |space| Short { empty: false, space };
        match regex.kind() {
            HirKind::Empty | HirKind::Look(_) => Short::EMPTY,
            HirKind::Literal(literal) => one(*literal.0 == *b" "),
            HirKind::Class(Class::Unicode(class)) => one(class.iter().any(|it| (it.start()..=it.end()).contains(&' '))),
            HirKind::Class(Class::Bytes(class)) => one(class.iter().any(|it| (it.start()..=it.end()).contains(&b' '))),
            HirKind::Capture(group) => Short::of(&group.sub),
            HirKind::Repetition(repetition) => {
                let Short { empty, space } = Short::of(&repetition.sub);
                Short { empty: empty || repetition.min == 0, space: space && (empty || repetition.min <= 1) }
            }
            HirKind::Concat(parts) => parts.iter().map(Short::of).fold(Short::EMPTY, |left, right| Short {
                empty: left.empty && right.empty,
                space: (left.space && right.empty) || (left.empty && right.space),
            }),
            HirKind::Alternation(options) => options.iter().map(Short::of).fold(Short::default(), |one, other| Short {
                empty: one.empty || other.empty,
                space: one.space || other.space,
            }),
        }
    }
}
