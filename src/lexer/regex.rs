//! Regular expressions as NFAs over bytes that are known to be UTF-8.

use std::sync::{Arc, OnceLock};

use regex_automata::nfa::thompson::{Compiler, Config, NFA, WhichCaptures};
use regex_automata::util::captures::Captures;
use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, ClassUnicode, Hir, HirKind, Repetition};
use regex_syntax::utf8::{Utf8Range, Utf8Sequences};

use crate::definition::Pattern;
use crate::text::{ByteSet, SENTINEL};
use crate::value::{Piece, template_pieces};

/// The most bytes that the NFA of one expression may take.
pub(super) const LARGEST_NFA: usize = 16 << 20;

/// Which of the matches at one place is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    Longest,
    /// The longest, and all the expressions that have it are told.
    LongestWithTies,
    Shortest,
    /// The one that a backtracking search would find first.
    Perl,
}

impl Order {
    pub fn of(pattern: &Pattern) -> Order {
        match pattern {
            Pattern { lazy: true, .. } => Order::Shortest,
            Pattern { perl_order: true, .. } => Order::Perl,
            _ => Order::Longest,
        }
    }
}

/// Expressions that run together. They are compiled when a scan first needs them.
pub(super) struct Regexes {
    expressions: Vec<Arc<Hir>>,
    /// The first bytes of their matches.
    pub initials: ByteSet,
    pub order: Order,
    nfa: OnceLock<Option<NFA>>,
}

impl Regexes {
    pub fn new<'a>(expressions: impl IntoIterator<Item = &'a Arc<Hir>>, order: Order) -> Regexes {
        let expressions: Vec<Arc<Hir>> = expressions.into_iter().cloned().collect();
        Regexes { initials: initials(expressions.iter().map(Arc::as_ref)), expressions, order, nfa: OnceLock::new() }
    }

    /// For one expression of the form `a+` or `ab*`, the bytes that are sure to go on with a match. Any other byte of
    /// ASCII ends it.
    pub fn tail(&self) -> Option<ByteSet> {
        let ([whole], false) = (&self.expressions[..], self.order == Order::Shortest) else { return None };
        let is_one = |hir: &Hir| match hir.kind() {
            HirKind::Literal(literal) => literal.0.len() == 1,
            kind => matches!(kind, HirKind::Class(_)),
        };
        let (repeated, most_needed) = match whole.kind() {
            HirKind::Concat(parts) if parts.len() == 2 && is_one(&parts[0]) => (&parts[1], 0),
            _ => (&**whole, 1),
        };
        let HirKind::Repetition(Repetition { min, max: None, greedy: true, sub }) = repeated.kind() else {
            return None;
        };
        let (HirKind::Class(Class::Unicode(class)), true) = (sub.kind(), *min <= most_needed) else { return None };
        let mut tail = ByteSet::default();
        let ascii = class.iter().flat_map(|range| range.start()..=range.end().min('\x7f')).map(|it| it as u8);
        ascii.chain((0x80..SENTINEL).filter(|_| holds_all_but_ascii(class))).for_each(|byte| tail.insert(byte));
        Some(tail)
    }

    /// `None` if it is too large.
    pub fn nfa(&self) -> Option<&NFA> {
        let expressions = self.expressions.iter().map(|expression| for_valid_text(expression));
        self.nfa.get_or_init(|| compile(&expressions.collect::<Vec<_>>(), WhichCaptures::None)).as_ref()
    }
}

pub(super) fn compile(expressions: &[Hir], captures: WhichCaptures) -> Option<NFA> {
    // Each has been found to fit by itself, and was charged for its size.
    let limit = LARGEST_NFA.saturating_mul(expressions.len().max(1));
    let config = Config::new().utf8(false).which_captures(captures).nfa_size_limit(Some(limit));
    Compiler::new().configure(config).build_many_from_hir(expressions).ok()
}

fn holds_all_but_ascii(class: &ClassUnicode) -> bool {
    let covers = |from: char, to: char| class.iter().any(|range| range.start() <= from && to <= range.end());
    covers('\u{80}', '\u{d7ff}') && covers('\u{e000}', char::MAX)
}

/// Spells out a class with few ranges beyond ASCII. For any of those, the compiler would first fill 300 KB.
fn as_byte_sequences(class: &ClassUnicode) -> Option<Hir> {
    const MOST_SEQUENCES: usize = 24;
    let sequences = class.iter().flat_map(|range| Utf8Sequences::new(range.start(), range.end()));
    let (ascii, longer): (Vec<_>, Vec<_>) = sequences.take(128 + MOST_SEQUENCES).partition(|it| it.len() == 1);
    if longer.is_empty() || longer.len() > MOST_SEQUENCES {
        return None;
    }
    let bytes = |ranges: &[Utf8Range]| {
        Hir::class(Class::Bytes(ClassBytes::new(ranges.iter().map(|it| ClassBytesRange::new(it.start, it.end)))))
    };
    let ascii = (!ascii.is_empty()).then(|| bytes(&Vec::from_iter(ascii.iter().map(|it| it.as_slice()[0]))));
    let longer = longer.iter().map(|sequence| Hir::concat(sequence.as_slice().chunks(1).map(bytes).collect()));
    Some(Hir::alternation(ascii.into_iter().chain(longer).collect()))
}

/// Makes a class that holds all of non-ASCII skip a character's bytes without checking them. Its repetition then
/// is a loop on one state, which a vector scan can run.
fn for_valid_text(hir: &Hir) -> Hir {
    let bytes = |ranges: Vec<ClassBytesRange>| Hir::class(Class::Bytes(ClassBytes::new(ranges)));
    match hir.kind() {
        HirKind::Class(Class::Unicode(class)) => {
            if !holds_all_but_ascii(class) {
                return as_byte_sequences(class).unwrap_or_else(|| hir.clone());
            }
            let ascii = class.iter().filter(|range| range.start().is_ascii());
            let ascii = ascii.map(|range| ClassBytesRange::new(range.start() as u8, range.end().min('\x7f') as u8));
            let first = bytes(ascii.chain([ClassBytesRange::new(0xc0, SENTINEL - 1)]).collect());
            let rest = Box::new(bytes(vec![ClassBytesRange::new(0x80, 0xbf)]));
            Hir::concat(vec![first, Hir::repetition(Repetition { min: 0, max: None, greedy: true, sub: rest })])
        }
        HirKind::Repetition(repetition) => Hir::repetition(repetition.with(for_valid_text(&repetition.sub))),
        HirKind::Capture(capture) => {
            let (index, sub) = (capture.index, Box::new(for_valid_text(&capture.sub)));
            Hir::capture(regex_syntax::hir::Capture { index, name: capture.name.clone(), sub })
        }
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(for_valid_text).collect()),
        HirKind::Alternation(options) => Hir::alternation(options.iter().map(for_valid_text).collect()),
        _ => hir.clone(),
    }
}

/// The bytes that can come first in a match.
pub(super) fn initials<'a>(expressions: impl IntoIterator<Item = &'a Hir>) -> ByteSet {
    let mut initials = ByteSet::default();
    expressions.into_iter().for_each(|expression| _ = add_initials(expression, &mut initials));
    initials
}

/// The bytes that can come second in a match, if the expression begins with a literal and needs a second byte.
pub(super) fn seconds(hir: &Hir) -> Option<ByteSet> {
    let HirKind::Concat(parts) = hir.kind() else { return None };
    let mut seconds = ByteSet::default();
    match parts[0].kind() {
        HirKind::Literal(literal) if literal.0.len() > 1 => seconds.insert(literal.0[1]),
        HirKind::Literal(_) if !parts[1..].iter().all(|part| add_initials(part, &mut seconds)) => {}
        _ => return None,
    }
    Some(seconds)
}

/// Writes the template with `$1`, `${12}` or `${name}` as that group of a match in `text`, and `$$` as a dollar.
pub(super) fn expand(template: &str, groups: &Captures, text: &[u8], out: &mut Vec<u8>) {
    for piece in template_pieces(template) {
        out.extend_from_slice(match piece {
            Piece::Plain(plain) => plain.as_bytes(),
            Piece::Group { name, .. } => {
                let group = name.parse().map_or_else(|_| groups.get_group_by_name(name), |it| groups.get_group(it));
                group.map_or(&[], |span| &text[span])
            }
        });
    }
}

/// Returns whether the expression can match empty text.
fn add_initials(hir: &Hir, initials: &mut ByteSet) -> bool {
    let lead = |character: char| character.encode_utf8(&mut [0; 4]).as_bytes()[0];
    let mut add = |from: u8, to: u8| (from..=to).for_each(|byte| initials.insert(byte));
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => return true,
        HirKind::Literal(literal) => add(literal.0[0], literal.0[0]),
        HirKind::Class(Class::Bytes(class)) => class.iter().for_each(|range| add(range.start(), range.end())),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().for_each(|range| add(lead(range.start()), lead(range.end())))
        }
        HirKind::Repetition(repetition) => return add_initials(&repetition.sub, initials) || repetition.min == 0,
        HirKind::Capture(capture) => return add_initials(&capture.sub, initials),
        HirKind::Concat(parts) => return parts.iter().all(|part| add_initials(part, initials)),
        HirKind::Alternation(options) => {
            return options.iter().filter(|option| add_initials(option, initials)).count() > 0;
        }
    }
    false
}

/// More than the bytes of the expression's NFA, worked out without building it.
pub(super) fn size_bound(hir: &Hir) -> usize {
    const STATE: usize = 64;
    /// A range of characters takes up to this many states in UTF-8.
    const RANGE: usize = 32 * STATE;
    let sum = |parts: &[Hir]| parts.iter().map(size_bound).fold(STATE, usize::saturating_add);
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => STATE,
        HirKind::Literal(literal) => literal.0.len() * 2 * STATE,
        HirKind::Class(Class::Bytes(class)) => (2 + class.ranges().len()) * STATE,
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().map(|range| if range.end().is_ascii() { 2 * STATE } else { RANGE }).sum()
        }
        HirKind::Repetition(repetition) => {
            let copies = repetition.max.unwrap_or(repetition.min).max(1) as usize;
            size_bound(&repetition.sub).saturating_add(2 * STATE).saturating_mul(copies)
        }
        HirKind::Capture(capture) => size_bound(&capture.sub),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => sum(parts),
    }
}

/// Whether it is a letter of ASCII in either case, which keeps no more history than a literal does.
fn is_one_letter(hir: &Hir) -> bool {
    let class = match hir.kind() {
        HirKind::Class(Class::Bytes(class)) if class.ranges().len() == 2 => Some(class.clone()),
        HirKind::Class(Class::Unicode(class)) if class.ranges().len() == 2 => class.to_byte_class(),
        _ => None,
    };
    let Some(&[upper, lower]) = class.as_ref().map(ClassBytes::ranges) else { return false };
    upper.len() == 1 && lower.len() == 1 && upper.start().eq_ignore_ascii_case(&lower.start())
}

/// Whether the expression may need a state for every recent history: a long stretch of classes after a loop.
pub(super) fn may_explode(hir: &Hir) -> bool {
    const SAFE_STRETCH: usize = 14;
    fn stretch_after_loop(hir: &Hir, looped: &mut bool) -> usize {
        match hir.kind() {
            HirKind::Class(_) => usize::from(*looped),
            HirKind::Repetition(repetition) => {
                let once = stretch_after_loop(&repetition.sub, looped);
                *looped |= repetition.max.is_none();
                once.saturating_mul(repetition.max.unwrap_or(repetition.min) as usize)
            }
            HirKind::Capture(capture) => stretch_after_loop(&capture.sub, looped),
            HirKind::Concat(parts) => {
                let parts = parts.iter().filter(|part| !is_one_letter(part));
                parts.map(|part| stretch_after_loop(part, looped)).fold(0, usize::saturating_add)
            }
            HirKind::Alternation(options) => {
                let least = usize::from(*looped);
                options.iter().map(|option| stretch_after_loop(option, looped)).fold(least, usize::max)
            }
            _ => 0,
        }
    }
    stretch_after_loop(hir, &mut false) >= SAFE_STRETCH
}
