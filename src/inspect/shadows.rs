//! Patterns that can never win.
//!
//! Of two matches of one length the earlier wins. So a pattern always loses if each text that it matches is also
//! matched by something before it, which a walk over one automaton for all of them finds out.

use std::collections::{BTreeSet, VecDeque};

use foldhash::HashSet;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson::{Compiler, Config, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Dot, Hir, Repetition};

use super::prospects::Prospects;
use crate::definition::{Definition, LexerKind, MAIN_MODE, Mode, ModeChange, Opcode, ParserKind, Pattern, abridged};
use crate::diagnostic::{Diagnostic, Site};

/// Bytes for the automaton of one mode. The patterns of a larger one are not judged.
const LARGEST_AUTOMATON: usize = 4 << 20;
const MOST_MODES: usize = 64;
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
        let Pattern { regex, lazy, perl_order, until, before, not_before, guard, site, .. } = &**pattern;
        let is_sure =
            !lazy && !perl_order && until.is_none() && before.is_none() && not_before.is_none() && guard.is_none();
        let regex = if until.is_some() { followed_by_anything(Hir::clone(regex)) } else { Hir::clone(regex) };
        Taker { regex, is_sure, pattern: Some(index), site: Some(site) }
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
