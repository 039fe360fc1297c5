//! The encodings that can be read and written, and their names.

use std::fmt;

/// A text encoding.
///
/// ```
/// assert_eq!(extra::Encoding::from_label("cp1250").unwrap().name(), "windows-1250");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) Form);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// `marked` output begins with a byte-order mark.
    Utf8 {
        marked: bool,
    },
    /// With no order, input is asked for its own, and output is marked.
    Wide(Width, Option<Order>),
    Ascii,
    Latin1,
    Dos(&'static DosPage),
    Legacy(&'static encoding_rs::Encoding),
}

/// The bytes in a code unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Width {
    Utf16 = 2,
    Utf32 = 4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Little,
    Big,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct DosPage {
    name: &'static str,
    upper_half: &'static str,
}

/// The code pages of the Windows console in America and Europe, which the WHATWG standard lacks.
static DOS_PAGES: [DosPage; 3] = [
    DosPage {
        name: "IBM437",
        upper_half: "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}",
    },
    DosPage {
        name: "IBM850",
        upper_half: "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
                     └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}",
    },
    DosPage {
        name: "IBM852",
        upper_half: "ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐\
                     └┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u{ad}˝˛ˇ˘§÷¸°¨˙űŘř■\u{a0}",
    },
];

/// The characters of the bytes from 128 up, where they have one.
pub(super) type UpperHalf = [Option<char>; 128];

impl Encoding {
    /// UTF-8, written with no byte-order mark.
    pub const UTF_8: Encoding = Encoding(Form::Utf8 { marked: false });

    /// The encoding of that name, in any case: a label of the WHATWG Encoding Standard, `utf-32`, `utf-8-bom`, or a
    /// code page's number such as `cp1250` or `852`. Unlike in a browser, `latin1` and `ascii` mean just that.
    pub fn from_label(label: &str) -> Option<Encoding> {
        let given = label.trim();
        let label = given.to_ascii_lowercase().replace('_', "-");
        let compact = label.replace(['-', ' '], "");
        let number = ["windows", "win", "cp", "ibm", "dos"].iter().find_map(|prefix| compact.strip_prefix(prefix));
        let standard = |label: &str| {
            encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
                .filter(|&found| found != encoding_rs::X_USER_DEFINED)
                .map(Encoding::from_standard)
        };
        Some(Encoding(match number.unwrap_or(&compact) {
            "utf8" | "65001" => Form::Utf8 { marked: false },
            "utf8bom" | "utf8sig" => Form::Utf8 { marked: true },
            "utf16" | "ucs2" | "unicode" => Form::Wide(Width::Utf16, None),
            "utf16le" | "1200" => Form::Wide(Width::Utf16, Some(Order::Little)),
            "utf16be" | "1201" => Form::Wide(Width::Utf16, Some(Order::Big)),
            "utf32" | "ucs4" => Form::Wide(Width::Utf32, None),
            "utf32le" => Form::Wide(Width::Utf32, Some(Order::Little)),
            "utf32be" => Form::Wide(Width::Utf32, Some(Order::Big)),
            "ascii" | "usascii" | "ansix3.41968" => Form::Ascii,
            "latin1" | "l1" | "iso88591" | "iso88591:1987" | "isoir100" | "csisolatin1" | "819" => Form::Latin1,
            "latin9" => Form::Legacy(encoding_rs::ISO_8859_15),
            "macroman" => Form::Legacy(encoding_rs::MACINTOSH),
            "932" | "shiftjis" => Form::Legacy(encoding_rs::SHIFT_JIS),
            "eucjp" => Form::Legacy(encoding_rs::EUC_JP),
            "936" | "gb231280" => Form::Legacy(encoding_rs::GBK),
            "949" | "euckr" | "ksc56011987" | "ksc56011989" => Form::Legacy(encoding_rs::EUC_KR),
            "950" => Form::Legacy(encoding_rs::BIG5),
            "koi8u" => Form::Legacy(encoding_rs::KOI8_U),
            "koi8r" => Form::Legacy(encoding_rs::KOI8_R),
            rest => match DOS_PAGES.iter().find(|page| page.name.strip_prefix("IBM") == Some(rest)) {
                Some(page) => Form::Dos(page),
                None => {
                    let spellings = [given, &label, &label.replace('-', "_"), rest, &format!("windows-{rest}")];
                    return spellings.into_iter().find_map(standard);
                }
            },
        }))
    }

    /// The usual name, which [`Encoding::from_label`] accepts.
    pub fn name(self) -> &'static str {
        match self.0 {
            Form::Utf8 { marked: false } => "UTF-8",
            Form::Utf8 { marked: true } => "UTF-8-BOM",
            Form::Wide(Width::Utf16, None) => "UTF-16",
            Form::Wide(Width::Utf16, Some(Order::Little)) => "UTF-16LE",
            Form::Wide(Width::Utf16, Some(Order::Big)) => "UTF-16BE",
            Form::Wide(Width::Utf32, None) => "UTF-32",
            Form::Wide(Width::Utf32, Some(Order::Little)) => "UTF-32LE",
            Form::Wide(Width::Utf32, Some(Order::Big)) => "UTF-32BE",
            Form::Ascii => "US-ASCII",
            Form::Latin1 => "ISO-8859-1",
            Form::Dos(page) => page.name,
            Form::Legacy(standard) => standard.name(),
        }
    }

    pub(super) fn from_standard(standard: &'static encoding_rs::Encoding) -> Encoding {
        Encoding(match standard.name() {
            "UTF-8" => Form::Utf8 { marked: false },
            "UTF-16LE" => Form::Wide(Width::Utf16, Some(Order::Little)),
            "UTF-16BE" => Form::Wide(Width::Utf16, Some(Order::Big)),
            _ => Form::Legacy(standard),
        })
    }

    /// The nearest encoding of the WHATWG standard.
    pub(super) fn standard(self) -> Option<&'static encoding_rs::Encoding> {
        match self.0 {
            Form::Legacy(standard) => Some(standard),
            Form::Latin1 => Some(encoding_rs::WINDOWS_1252),
            _ => None,
        }
    }

    /// The table of an encoding that has one byte a character.
    pub(super) fn upper_half(self) -> Option<Box<UpperHalf>> {
        let mut table = Box::new([None; 128]);
        let slots = table.iter_mut().zip(128..=u8::MAX);
        match self.0 {
            Form::Ascii => {}
            Form::Latin1 => slots.for_each(|(slot, byte)| *slot = Some(char::from(byte))),
            Form::Dos(page) => slots.zip(page.upper_half.chars()).for_each(|((slot, _), found)| *slot = Some(found)),
            Form::Legacy(standard) if standard.is_single_byte() => {
                // Browsers fill the holes of the Windows pages with control characters, which would hide a wrong page.
                let has_holes = standard.name().starts_with("windows");
                for (slot, byte) in slots {
                    *slot = standard
                        .decode_without_bom_handling_and_without_replacement(&[byte])
                        .and_then(|text| text.chars().next())
                        .filter(|found| !(has_holes && found.is_control()));
                }
            }
            Form::Utf8 { .. } | Form::Wide(..) | Form::Legacy(_) => return None,
        }
        Some(table)
    }

    /// The byte-order mark, if this is a Unicode encoding with a known order.
    pub(super) fn mark(self) -> Option<&'static [u8]> {
        match self.0 {
            Form::Utf8 { .. } => Some(b"\xef\xbb\xbf"),
            Form::Wide(Width::Utf16, Some(Order::Little)) => Some(b"\xff\xfe"),
            Form::Wide(Width::Utf16, Some(Order::Big)) => Some(b"\xfe\xff"),
            Form::Wide(Width::Utf32, Some(Order::Little)) => Some(b"\xff\xfe\0\0"),
            Form::Wide(Width::Utf32, Some(Order::Big)) => Some(b"\0\0\xfe\xff"),
            _ => None,
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_found_however_they_are_spelt() {
        for (label, name) in [
            ("utf8", "UTF-8"),
            ("UTF_8_sig", "UTF-8-BOM"),
            ("utf-16", "UTF-16"),
            ("utf-32-be", "UTF-32BE"),
            ("cp1250", "windows-1250"),
            ("1251", "windows-1251"),
            ("win-1252", "windows-1252"),
            ("latin-1", "ISO-8859-1"),
            ("latin-2", "ISO-8859-2"),
            ("iso8859_2", "ISO-8859-2"),
            ("cp852", "IBM852"),
            ("cp866", "IBM866"),
            ("ascii", "US-ASCII"),
            ("sjis", "Shift_JIS"),
            ("ks_c_5601-1987", "EUC-KR"),
            ("KS-C-5601-1989", "EUC-KR"),
            ("gb_2312-80", "GBK"),
            ("ISO_8859-2:1987", "ISO-8859-2"),
            ("iso_8859-15", "ISO-8859-15"),
            ("iso_8859-1:1987", "ISO-8859-1"),
            ("ms_kanji", "Shift_JIS"),
        ] {
            let encoding = Encoding::from_label(label).expect(label);
            assert_eq!(encoding.name(), name);
            assert_eq!(Encoding::from_label(name), Some(encoding));
        }
        for label in ["", "cp", "klingon", "replacement", "iso-2022-kr", "x-user-defined"] {
            assert_eq!(Encoding::from_label(label), None, "{label}");
        }
    }

    #[test]
    fn dos_pages_are_whole() {
        assert!(DOS_PAGES.iter().all(|page| page.upper_half.chars().count() == 128));
    }
}
