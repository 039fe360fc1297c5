//! Character codes in shapes: `A43A43` is `++`.

use crate::text::Locale;

/// The text that a symbol or an output shape stands for.
pub(crate) fn decode_shape(shape: &str, locale: &Locale) -> String {
    let mut rest = shape;
    while let Some((_, after)) = code(rest) {
        rest = after;
    }
    let codes_alone = rest.is_empty();

    let mut text = String::with_capacity(shape.len());
    rest = shape;
    while let Some(first) = rest.chars().next() {
        let allowed = |(byte, _): &(u8, &str)| codes_alone || matches!(byte, b'\t' | b'\n' | b'\r' | 32..);
        let (character, after) = match code(rest).filter(allowed) {
            Some((byte, after)) => (character_of(byte, locale), after),
            None => (first, &rest[first.len_utf8()..]),
        };
        text.push(character);
        rest = after;
    }
    text
}

/// The code that `text` begins with, and what follows it.
fn code(text: &str) -> Option<(u8, &str)> {
    let text = text.strip_prefix('A')?;
    let (digits, rest) = text.split_at(text.bytes().take(3).take_while(u8::is_ascii_digit).count());
    Some((digits.parse().ok()?, rest))
}

fn character_of(byte: u8, locale: &Locale) -> char {
    let in_code_page = |page: &'static encoding_rs::Encoding| {
        page.decode_without_bom_handling_and_without_replacement(&[byte])?.chars().next()
    };
    locale.code_page.and_then(in_code_page).unwrap_or(char::from(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_mix_with_text_but_rare_controls_stand_alone() {
        for (shape, text) in [
            ("A43A43", "++"),
            ("A32xA10A9A4 A654", " x\n\tA4 A654"),
            ("A27A12", "\x1b\x0c"),
            ("A4 paper", "A4 paper"),
            ("A321", "A321"),
            ("A0654", "A4"),
            ("žA", "žA"),
        ] {
            assert_eq!(decode_shape(shape, &Locale::C), text);
        }
    }

    #[test]
    fn high_codes_are_bytes_of_the_code_page() {
        assert_eq!(decode_shape("A232", &Locale::C), "è");
        assert_eq!(decode_shape("A232", &Locale::named("czech").unwrap()), "č");
    }
}
