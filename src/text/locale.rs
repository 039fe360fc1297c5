//! What a locale's name means for letters, numbers and legacy files.

use std::sync::LazyLock;

use encoding_rs as pages;
use regex_syntax::hir::{Class, ClassUnicodeRange, HirKind};

use super::Encoding;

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

    /// A name as on Windows (`czech`, `Czech_Czech Republic.1250`, `cs-CZ`) or POSIX (`cs_CZ.UTF-8`), in any case.
    pub fn named(name: &str) -> Option<Locale> {
        let name = name.trim().to_lowercase();
        let (name, modifier) = name.split_once('@').unwrap_or((&name, ""));
        let (name, code_set) = name.rsplit_once('.').unwrap_or((name, ""));
        let mut words = name.split(|character: char| !character.is_alphabetic()).filter(|word| !word.is_empty());
        let mut locale = match words.next() {
            Some("c" | "posix") if code_set.is_empty() => return Some(Locale::C),
            None if code_set.is_empty() => return None,
            None | Some("c" | "posix") => Locale::UNKNOWN,
            Some(language) => Locale::of_language(language, &words.chain([modifier]).collect::<Vec<_>>())?,
        };
        if !matches!(code_set, "" | "acp") {
            let encoding = Encoding::from_label(code_set)?;
            // UTF-8 is tried first in any case, so it leaves the language's own page for text that is not.
            if encoding != Encoding::UTF_8 {
                locale.code_page = Some(encoding.standard()?);
            }
        }
        Some(locale)
    }

    /// `qualifiers` are the words of the region and the script.
    fn of_language(language: &str, qualifiers: &[&str]) -> Option<Locale> {
        let lists = |list: &str, word: &str| list.split(' ').any(|listed| listed == word);
        let qualified = |list: &str| qualifiers.iter().any(|word| lists(list, word));
        let &(names, decimal_mark, code_page) = LANGUAGES.iter().find(|(names, ..)| lists(names, language))?;
        let mut locale = Locale { unicode_letters: true, decimal_mark, code_page };
        match names.split(' ').next() {
            Some("german" | "italian") if qualified("ch li swiss switzerland liechtenstein") => {
                locale.decimal_mark = '.';
            }
            Some("spanish") if qualified("mx us gt hn ni pa pe pr sv do mexican mexico states") => {
                locale.decimal_mark = '.';
            }
            Some("serbian") if qualified("latin latn") => locale.code_page = Some(pages::WINDOWS_1250),
            Some("chinese") if qualified("tw hk mo hant traditional taiwan") => locale.code_page = Some(pages::BIG5),
            _ => {}
        }
        Some(locale)
    }
}

/// The names of a language, the English one first; its decimal mark; its code page on Windows.
static LANGUAGES: &[(&str, char, Option<&pages::Encoding>)] = &[
    ("afrikaans af afk", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("arabic ar ara", '.', Some(&pages::WINDOWS_1256_INIT)),
    ("belarusian be bel", ',', Some(&pages::WINDOWS_1251_INIT)),
    ("bulgarian bg bgr", ',', Some(&pages::WINDOWS_1251_INIT)),
    ("bosnian bs bsb", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("catalan ca cat", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("czech cs csy", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("welsh cy cym", '.', Some(&pages::WINDOWS_1252_INIT)),
    ("danish da dan", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("german de deu", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("greek el ell", ',', Some(&pages::WINDOWS_1253_INIT)),
    ("english american australian canadian en enu eng ena enc enz us usa", '.', Some(&pages::WINDOWS_1252_INIT)),
    ("spanish es esp esn", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("estonian et eti", ',', Some(&pages::WINDOWS_1257_INIT)),
    ("basque eu euq", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("persian farsi fa far", '.', Some(&pages::WINDOWS_1256_INIT)),
    ("finnish fi fin", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("french fr fra frb frc", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("irish ga ire", '.', Some(&pages::WINDOWS_1252_INIT)),
    ("galician gl glc", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("hebrew he heb", '.', Some(&pages::WINDOWS_1255_INIT)),
    ("hindi hi hin", '.', None),
    ("croatian hr hrv", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("hungarian hu hun", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("armenian hy hye", ',', None),
    ("indonesian id ind", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("icelandic is isl", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("italian it ita", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("japanese ja jpn", '.', Some(&pages::SHIFT_JIS_INIT)),
    ("georgian ka kat", ',', None),
    ("kazakh kk kkz", ',', Some(&pages::WINDOWS_1251_INIT)),
    ("korean ko kor", '.', Some(&pages::EUC_KR_INIT)),
    ("lithuanian lt lth", ',', Some(&pages::WINDOWS_1257_INIT)),
    ("latvian lv lvi", ',', Some(&pages::WINDOWS_1257_INIT)),
    ("macedonian mk mki", ',', Some(&pages::WINDOWS_1251_INIT)),
    ("malay ms msl", '.', Some(&pages::WINDOWS_1252_INIT)),
    ("dutch belgian nl nld nlb", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("norwegian no nb nn nor non", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("polish pl plk", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("portuguese pt ptg ptb", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("romanian ro rom", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("russian ru rus", ',', Some(&pages::WINDOWS_1251_INIT)),
    ("slovak sk sky", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("slovenian slovene sl slv", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("albanian sq sqi", ',', Some(&pages::WINDOWS_1250_INIT)),
    ("serbian sr srb", ',', Some(&pages::WINDOWS_1251_INIT)),
    ("swedish sv sve", ',', Some(&pages::WINDOWS_1252_INIT)),
    ("thai th tha", '.', Some(&pages::WINDOWS_874_INIT)),
    ("turkish tr trk", ',', Some(&pages::WINDOWS_1254_INIT)),
    ("ukrainian uk ukr", ',', Some(&pages::WINDOWS_1251_INIT)),
    ("vietnamese vi vit", ',', Some(&pages::WINDOWS_1258_INIT)),
    ("chinese zh chs", '.', Some(&pages::GBK_INIT)),
    ("cht", '.', Some(&pages::BIG5_INIT)),
];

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_a_decimal_mark_and_a_code_page() {
        for (name, mark, page) in [
            ("czech", ',', "windows-1250"),
            ("Czech_Czech Republic.1250", ',', "windows-1250"),
            ("cs_CZ.UTF-8", ',', "windows-1250"),
            ("cs_CZ.ISO-8859-2", ',', "ISO-8859-2"),
            ("English_United States.1252", '.', "windows-1252"),
            ("de_DE@euro", ',', "windows-1252"),
            ("de-CH", '.', "windows-1252"),
            ("ru_RU.KOI8-R", ',', "KOI8-R"),
            ("sr_RS@latin", ',', "windows-1250"),
            ("zh_TW", '.', "Big5"),
            (".1250", '.', "windows-1250"),
        ] {
            let locale = Locale::named(name).expect(name);
            assert!(locale.unicode_letters);
            assert_eq!((locale.decimal_mark, locale.code_page.unwrap().name()), (mark, page), "{name}");
        }
    }

    #[test]
    fn only_plain_c_keeps_to_ascii() {
        assert_eq!(Locale::named("C"), Some(Locale::C));
        assert_eq!(Locale::named("C.UTF-8"), Some(Locale::UNKNOWN));
        for name in ["", "klingon", "czech.9999"] {
            assert_eq!(Locale::named(name), None);
        }
    }
}
