//! The tables of Unicode and of the filters. Each is made only if the run-time part names it.

use regex_syntax::hir::{Class, HirKind};
use unicode_segmentation::UnicodeSegmentation;

use super::model::{Data, Table};
use crate::value::Filter;

/// Sorted ranges of codes, with both ends.
pub(super) type Ranges = Vec<(u32, u32)>;

/// All that can be letters, digits or marks.
fn assigned() -> impl Iterator<Item = char> {
    ('\0'..'\u{34000}').chain('\u{e0000}'..'\u{e1000}')
}

pub(super) fn ranges_where(holds: impl Fn(char) -> bool) -> Ranges {
    let mut ranges = Ranges::new();
    for code in assigned().filter(|&character| holds(character)).map(u32::from) {
        match ranges.last_mut() {
            Some((_, last)) if *last + 1 == code => *last = code,
            _ => ranges.push((code, code)),
        }
    }
    ranges
}

pub(super) fn ranges_of(class: &Class) -> Ranges {
    match class {
        Class::Unicode(class) => class.iter().map(|range| (range.start().into(), range.end().into())).collect(),
        Class::Bytes(class) => class.iter().map(|range| (range.start().into(), range.end().into())).collect(),
    }
}

/// The characters of a class that is written as in a regular expression.
pub(super) fn class(written: &str) -> Ranges {
    match regex_syntax::parse(written).map(|hir| hir.into_kind()) {
        Ok(HirKind::Class(class)) => ranges_of(&class),
        other => unreachable!("`{written}` is a class, not {other:?}"),
    }
}

/// What `look_up` reads: each change of value, as its code times 1024 plus the value.
pub(super) fn steps(values: impl IntoIterator<Item = (u32, usize)>) -> Data {
    let mut steps = Vec::from_iter(values);
    steps.dedup_by_key(|(_, value)| *value);
    Data::Typed("uint32_t", steps.into_iter().map(|(code, value)| i64::from(code) << 10 | value as i64).collect())
}

/// Of overlapping layers, the last counts.
fn painted(layers: &[(Ranges, usize)]) -> Data {
    let bounds = layers.iter().flat_map(|(ranges, _)| ranges).flat_map(|&(first, last)| [first, last + 1]);
    let mut bounds = Vec::from_iter(bounds.chain([0]));
    bounds.sort_unstable();
    let holds =
        |ranges: &Ranges, code| ranges.get(ranges.partition_point(|it| it.1 < code)).is_some_and(|it| it.0 <= code);
    steps(bounds.into_iter().map(|code| (code, layers.iter().rfind(|it| holds(&it.0, code)).map_or(0, |it| it.1))))
}

/// In the order of the `enum` in `joins`.
fn clusters() -> Data {
    let is_one = |text: String| text.graphemes(true).count() == 1;
    let in_indic = |holds: &dyn Fn(char) -> bool| {
        ranges_where(|next| {
            matches!(next, '\u{900}'..'\u{1c00}' | '\u{a900}'..'\u{ac00}' | '\u{10a00}'..'\u{12000}') && holds(next)
        })
    };
    let linkers = in_indic(&|next| is_one(format!("क{next}क")));
    let consonants = in_indic(&|next| is_one(format!("क्{next}")) && !is_one(format!("क{next}")));
    let breaks = |name: &str| class(&format!(r"\p{{gcb={name}}}"));
    let layers = [
        class(r"[\p{gcb=Control}\r\n]"),
        breaks("Extend"),
        linkers,
        vec![(0x200d, 0x200d)],
        breaks("SpacingMark"),
        breaks("Prepend"),
        breaks("RI"),
        breaks("L"),
        breaks("V"),
        breaks("T"),
        vec![(0xac00, 0xd7a3)],
        Vec::new(),
        class(r"\p{Extended_Pictographic}"),
        consonants,
    ];
    painted(&Vec::from_iter(layers.into_iter().zip(1..)))
}

fn cases(change: impl Fn(char) -> Vec<char>) -> Data {
    let changed = assigned().map(|own| (own, change(own))).filter(|(own, others)| *others != [*own]);
    let rows = changed.flat_map(|(own, others)| [own].into_iter().chain(others).chain(['\0'; 2]).take(4));
    Data::Typed("uint32_t", rows.map(|code| u32::from(code).into()).collect())
}

/// For each byte, the number of its escape or zero; and the escapes.
fn escapes(filter: Filter) -> (Vec<usize>, Vec<String>) {
    let mut escapes = indexmap::IndexSet::from(["unchanged".to_string()]);
    let number = |byte: u8| {
        let mut written = Vec::new();
        match (filter, byte) {
            (Filter::Xml | Filter::Attr, 0xef) => {}
            (Filter::Url, _) | (_, ..0x80) => filter.apply(&[byte], &mut written),
            _ => return 0,
        }
        let quotes = usize::from(matches!(filter, Filter::Shell | Filter::Literal));
        let inside = &written[quotes..written.len() - quotes];
        if inside == [byte] { 0 } else { escapes.insert_full(String::from_utf8_lossy(inside).into()).0 }
    };
    ((0..=u8::MAX).map(number).collect(), escapes.into_iter().collect())
}

pub(super) fn table(name: &str) -> Option<Table> {
    let (comment, data) = match name.split_once('_')? {
        ("cluster", "ranges") => ("What a character is to a grapheme cluster, of which a column is one.", clusters()),
        ("space", "ranges") => ("White space.", painted(&[(class(r"\s"), 1)])),
        ("digit", "ranges") => ("Digits of any script.", painted(&[(ranges_where(char::is_numeric), 1)])),
        ("cased", "ranges") => {
            ("Letters that have a case.", painted(&[(class(r"\p{Cased}"), 1), (class(r"\p{Case_Ignorable}"), 2)]))
        }
        ("upper", "cases") => ("Capitals.", cases(|own| own.to_uppercase().collect())),
        ("lower", "cases") => ("Small letters.", cases(|own| own.to_lowercase().collect())),
        ("filter", "names") => ("The built-in filters.", Data::Texts(Filter::ALL.map(|(name, _)| name.into()).into())),
        (filter, "changes") => ("The escape of each byte.", Data::indices(escapes(Filter::named(filter)?).0, 32)),
        (filter, "escapes") => ("The escapes.", Data::Texts(escapes(Filter::named(filter)?).1)),
        _ => return None,
    };
    Some(Table { name: name.into(), comment, data })
}
