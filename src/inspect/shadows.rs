//! Patterns that can never win.
//!
//! Of two matches of one length the earlier wins. So a pattern always loses if each text that it matches is also
//! matched by something before it, which a walk over one automaton for all of them finds out.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use foldhash::HashSet;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson::{Compiler, Config, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Dot, Hir, Repetition};

use super::prospects::Prospects;
use crate::definition::{
    Alternative, Definition, Item, LexerKind, MAIN_MODE, Mode, ModeChange, Opcode, ParserKind, PartKind, Pattern,
    TerminalId, abridged,
};
use crate::diagnostic::{Diagnostic, Site};

/// Bytes for the automaton of one mode. The patterns of a larger one are not judged.
const LARGEST_AUTOMATON: usize = 4 << 20;
const MOST_MODES: usize = 64;
const MOST_CHOICES: usize = 64;
const MOST_RIVALS: usize = 3;

/// Something that can take a text.
struct Taker<'a> {
    regex: Hir,
    /// Whether it takes every text that it matches.
    is_sure: bool,
    /// Its place among all patterns.
    pattern: Option<usize>,
    site: Option<&'a Site>,
}

#[derive(Clone, Default)]
struct Shadowing<'a> {
    wins: bool,
    rivals: Vec<Option<&'a Site>>,
}

pub(super) fn losing_patterns(definition: &Definition, prospects: &Prospects) -> impl Iterator<Item = Diagnostic> {
    let entered = entered_modes(definition, prospects);
    let rivals_may_go = prospects.may_run(&[Opcode::UndefPat, Opcode::UndefKwd, Opcode::UndefSymb, Opcode::SetLang]);
    // Patterns that are not expected together are no rivals, and a priority overrules the length.
    let settings = &definition.settings;
    let are_rivals = settings.lexer == LexerKind::Longest
        && settings.parser != ParserKind::Peg
        && definition.patterns.iter().all(|pattern| pattern.priority == 0 && pattern.unguarded.is_none());
    let mut verdicts = vec![Shadowing::default(); definition.patterns.len()];
    for (count, &mode) in entered.iter().enumerate() {
        let takers = takers(definition, mode);
        if rivals_may_go || !are_rivals || count >= MOST_MODES || judge(&takers, &mut verdicts).is_none() {
            takers.iter().filter_map(|taker| taker.pattern).for_each(|pattern| verdicts[pattern].wins = true);
        }
    }
    definition.patterns.iter().zip(verdicts).filter(|(_, verdict)| !verdict.wins).map(move |(pattern, verdict)| {
        let warning =
            Diagnostic::warning(format!("this pattern of `{}` can never win", abridged(&pattern.terminal.name)));
        if !pattern.modes.iter().any(|mode| entered.contains(mode)) {
            let cure = format!(
                "enter it with `push {0}` or `goto {0}` on a pattern",
                definition.modes[usize::from(pattern.modes[0])]
            );
            return warning.at(&pattern.site, "its mode is never entered").help(cure);
        }
        if verdict.rivals.is_empty() {
            return warning.at(&pattern.site, "it matches no text").help("correct the expression");
        }
        let warning = warning.at(&pattern.site, "all that it matches is taken by something else");
        let warning = verdict.rivals.iter().flatten().fold(warning, |warning, site| warning.at(site, "this wins"));
        warning.help(match verdict.rivals.iter().any(Option::is_none) {
            true => "white space and comments are skipped before any pattern is tried: see `SkipWhiteChars`",
            false => "on a tie a keyword or symbol wins, then the earlier pattern: put the narrower pattern first",
        })
    })
}

/// Under the contextual lexer, alternatives of one token each. The same comes after both, so a tie goes by the order.
pub(super) fn losing_alternatives(definition: &Definition) -> Vec<Diagnostic> {
    if definition.settings.lexer == LexerKind::Longest || definition.settings.parser == ParserKind::Peg {
        return Vec::new();
    }
    let mut choices: Vec<Vec<(TerminalId, &Site)>> = Vec::new();
    for (id, _) in definition.nonterminals.declared() {
        let alternatives = || definition.rules_of(id).filter_map(|rule| rule.alternative());
        choices.push(alternatives().filter_map(lone_token).collect());
        for alternative in alternatives() {
            alternative.walk(&mut |part| {
                if let PartKind::Group(options) = &part.kind {
                    choices.push(options.iter().filter_map(lone_token).collect());
                }
            });
        }
    }
    let with_rivals = choices.iter().map(|choice| (choice, plain_takers(definition, choice)));
    let mut found = Vec::new();
    for (choice, takers) in with_rivals.filter(|(_, takers)| takers.len() > 1).take(MOST_CHOICES) {
        let mut verdicts = vec![Shadowing::default(); definition.patterns.len()];
        if judge(&takers, &mut verdicts).is_none() {
            continue;
        }
        for &(terminal, site) in choice {
            let patterns = definition.patterns.iter().zip(&verdicts);
            let own: Vec<_> = patterns.filter(|(it, _)| it.terminal.id == terminal).map(|(_, it)| it).collect();
            if !own.is_empty() && own.iter().all(|verdict| !verdict.wins && !verdict.rivals.is_empty()) {
                let warning = Diagnostic::warning("this alternative can never win")
                    .at(site, "all that it matches is taken by another");
                let warning = own[0].rivals.iter().flatten().fold(warning, |warning, it| warning.at(it, "this wins"));
                found.push(warning.help("on a tie the pattern that is first in the file wins: put the narrower first"));
            }
        }
    }
    found
}

fn lone_token(alternative: &Alternative) -> Option<(TerminalId, &Site)> {
    let mut reading = alternative.parts.iter().filter(|part| !part.reads_nothing());
    let (Some(mut only), None) = (reading.next(), reading.next()) else { return None };
    while let PartKind::Capture { inner, .. } = &only.kind {
        only = inner;
    }
    let is_plain = matches!(only.kind, PartKind::Item(Item::Terminal(_)));
    only.terminal().filter(|_| is_plain).map(|terminal| (terminal.id, &only.site))
}

/// The patterns of these terminals that take their longest match on no condition, in the order of the file.
fn plain_takers<'a>(definition: &'a Definition, choice: &[(TerminalId, &Site)]) -> Vec<Taker<'a>> {
    let patterns = definition.patterns.iter().enumerate().filter(|_| choice.len() > 1);
    let plain = patterns.filter(|(_, pattern)| {
        choice.iter().any(|(terminal, _)| *terminal == pattern.terminal.id)
            && is_sure(pattern)
            && !pattern.skip
            && pattern.priority == 0
            && pattern.modes == [MAIN_MODE]
    });
    let taker = |(index, pattern): (usize, &'a Arc<Pattern>)| Taker {
        regex: Hir::clone(&pattern.regex),
        is_sure: true,
        pattern: Some(index),
        site: Some(&pattern.site),
    };
    plain.map(taker).collect()
}

/// Whether it takes every text that its expression matches.
fn is_sure(pattern: &Pattern) -> bool {
    let Pattern { lazy, perl_order, until, before, not_before, guard, .. } = pattern;
    !lazy && !perl_order && until.is_none() && before.is_none() && not_before.is_none() && guard.is_none()
}

fn entered_modes(definition: &Definition, prospects: &Prospects) -> BTreeSet<Mode> {
    let by_instruction = |name: &str| prospects.may_name(&[Opcode::PushMode, Opcode::SetMode, Opcode::DefPat], name);
    let by_pattern = definition.patterns.iter().filter_map(|pattern| match pattern.then? {
        ModeChange::Push(mode) | ModeChange::Goto(mode) => Some(mode),
        ModeChange::Pop => None,
    });
    let named = (0..=Mode::MAX).zip(&definition.modes).filter(|(_, name)| by_instruction(name)).map(|(mode, _)| mode);
    named.chain(by_pattern).chain([MAIN_MODE]).collect()
}

/// In the order in which they win a tie.
fn takers(definition: &Definition, mode: Mode) -> Vec<Taker<'_>> {
    let (settings, mut takers) = (&definition.settings, Vec::new());
    let classic = |regex, site| Taker { regex, is_sure: true, pattern: None, site };
    if mode == MAIN_MODE {
        let blocks = settings.comments.iter().filter(|(_, closer)| !closer.is_empty()).map(|(opener, _)| &**opener);
        let white = [" ", "\t", "\n"].into_iter().filter(|_| settings.skip_white);
        let skipped = white.chain(blocks).chain([&*settings.comment_line]).filter(|opener| !opener.is_empty());
        takers.extend(skipped.map(|opener| classic(followed_by_anything(Hir::literal(opener.as_bytes())), None)));
        // With no identifiers, a pattern can still win the beginning of a longer word.
        let mut keywords: Vec<_> =
            definition.keywords.values().flat_map(|alike| alike.iter()).filter(|_| settings.ids.used).collect();
        keywords.sort_by_key(|shape| &shape.text);
        let shapes = keywords.into_iter().chain(definition.symbols.values());
        takers.extend(shapes.map(|shape| classic(Hir::literal(shape.text.as_bytes()), Some(&shape.site))));
    }
    let patterns = definition.patterns.iter().enumerate().filter(|(_, pattern)| pattern.modes.contains(&mode));
    takers.extend(patterns.map(|(index, pattern)| {
        let Pattern { regex, until, site, .. } = &**pattern;
        let regex = if until.is_some() { followed_by_anything(Hir::clone(regex)) } else { Hir::clone(regex) };
        Taker { regex, is_sure: is_sure(pattern), pattern: Some(index), site: Some(site) }
    }));
    takers
}

fn followed_by_anything(regex: Hir) -> Hir {
    let anything = Repetition { min: 0, max: None, greedy: true, sub: Box::new(Hir::dot(Dot::AnyChar)) };
    Hir::concat(vec![regex, Hir::repetition(anything)])
}

/// `None` if the automaton is too large, or needs to know Unicode's letters for `\b`.
fn judge<'a>(takers: &[Taker<'a>], verdicts: &mut [Shadowing<'a>]) -> Option<()> {
    takers.last()?.pattern?;
    let regexes: Vec<&Hir> = takers.iter().map(|taker| &taker.regex).collect();
    let config = Config::new().which_captures(WhichCaptures::None).nfa_size_limit(Some(LARGEST_AUTOMATON));
    let nfa = Compiler::new().configure(config).build_many_from_hir(&regexes).ok()?;
    let config = DFA::config().match_kind(MatchKind::All).cache_capacity(LARGEST_AUTOMATON);
    let dfa = DFA::builder().configure(config.minimum_cache_clear_count(Some(0))).build_from_nfa(nfa).ok()?;
    let (mut cache, mut open, mut seen) = (dfa.create_cache(), VecDeque::new(), HashSet::default());
    for before in [None, Some(b'\n'), Some(b'a'), Some(b' ')] {
        open.push_back(
            dfa.start_state(&mut cache, &start::Config::new().anchored(Anchored::Yes).look_behind(before)).ok()?,
        );
    }
    while let Some(state) = open.pop_front() {
        for unit in dfa.byte_classes().representatives(..) {
            let next = match unit.as_u8() {
                Some(byte) => dfa.next_state(&mut cache, state, byte),
                None => dfa.next_eoi_state(&mut cache, state),
            };
            let next = next.ok()?;
            if next.is_dead() || !seen.insert(next) {
                continue;
            }
            open.push_back(next);
            if next.is_match() {
                let matches = (0..dfa.match_len(&cache, next)).map(|at| dfa.match_pattern(&cache, next, at).as_usize());
                record(matches.collect::<BTreeSet<_>>().into_iter().map(|at| &takers[at]), verdicts);
            }
        }
    }
    Some(())
}

/// For the takers of one text, in their order.
fn record<'t, 'a: 't>(takers: impl Iterator<Item = &'t Taker<'a>>, verdicts: &mut [Shadowing<'a>]) {
    let mut winner: Option<&Taker<'_>> = None;
    for taker in takers {
        if let Some(Shadowing { wins, rivals }) = taker.pattern.map(|pattern| &mut verdicts[pattern]) {
            *wins |= winner.is_none();
            let is_new = |site: &Option<&Site>| {
                rivals.iter().all(|it| it.map(std::ptr::from_ref) != site.map(std::ptr::from_ref))
            };
            rivals.extend(winner.map(|winner| winner.site).filter(|site| rivals.len() < MOST_RIVALS && is_new(site)));
        }
        winner = winner.or(taker.is_sure.then_some(taker));
    }
}
