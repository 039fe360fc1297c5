//! What a locale's name means for letters, numbers and legacy files.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicodeRange, HirKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Locale {
    pub unicode_letters: bool,
    pub decimal_mark: char,
    pub code_page: Option<&'static encoding_rs::Encoding>,
}

impl Locale {
    pub const C: Locale = Locale { unicode_letters: false, decimal_mark: '.', code_page: None };
    /// What a name that is not known comes to.
    pub const UNKNOWN: Locale = Locale { unicode_letters: true, ..Locale::C };

    pub fn named(name: &str) -> Option<Locale> {
        match name {
            "C" | "POSIX" => Some(Locale::C),
            "czech" => {
                Some(Locale { decimal_mark: ',', code_page: Some(encoding_rs::WINDOWS_1250), ..Locale::UNKNOWN })
            }
            _ => None,
        }
    }
}

pub(crate) fn is_combining_mark(character: char) -> bool {
    static MARKS: LazyLock<Vec<ClassUnicodeRange>> =
        LazyLock::new(|| match regex_syntax::parse(r"\p{M}").map(|hir| hir.into_kind()) {
            Ok(HirKind::Class(Class::Unicode(class))) => class.ranges().to_vec(),
            _ => Vec::new(),
        });
    character >= '\u{300}'
        && MARKS
            .get(MARKS.partition_point(|range| range.end() < character))
            .is_some_and(|range| range.start() <= character)
}
