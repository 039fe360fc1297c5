use std::io::{self, Read};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::detect::WINDOW;
use super::*;

const CZECH: &str = "Příliš žluťoučký kůň úpěl ďábelské ódy.\n";

/// Gives `step` bytes a read, and is interrupted before each.
struct Trickle<'a> {
    bytes: &'a [u8],
    step: usize,
    interrupted: bool,
}

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.interrupted = !self.interrupted;
        if self.interrupted {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let count = self.step.min(out.len());
        self.bytes.read(&mut out[..count])
    }
}

#[derive(Debug, Default, PartialEq)]
struct Decoded {
    text: String,
    line_ends: Vec<(usize, LineEnd)>,
    warning: Option<String>,
    error: Option<String>,
}

type Page = Option<&'static encoding_rs::Encoding>;

fn decode_in_steps(bytes: &[u8], forced: Option<&str>, page: Page, step: usize, room: usize) -> Decoded {
    let mut reader = Trickle { bytes, step, interrupted: false };
    let mut decoder = Decoder::new(&mut reader, forced.map(|label| Encoding::from_label(label).unwrap()), page);
    let (mut decoded, mut out) = (Decoded::default(), vec![0; room]);
    loop {
        let mut line_ends = Vec::new();
        let result = decoder.read(&mut out, &mut line_ends);
        decoded.error = result.as_ref().err().map(|error| error.message().to_owned());
        let Ok(count @ 1..) = result else { break };
        decoded.line_ends.extend(line_ends.iter().map(|&(at, kind)| (decoded.text.len() + at, kind)));
        decoded.text += std::str::from_utf8(&out[..count]).unwrap();
    }
    decoded.warning = decoder.take_warning().map(|warning| warning.message().to_owned());
    decoded
}

/// Also checks that the sizes of reads and of the room do not matter.
fn decode(bytes: &[u8], forced: Option<&str>, page: Page) -> Decoded {
    let whole = decode_in_steps(bytes, forced, page, usize::MAX, 4 * WINDOW);
    for (step, room) in [(1, Decoder::LEAST_ROOM), (3, 17), (usize::MAX, Decoder::LEAST_ROOM), (5, 4096)] {
        assert_eq!(decode_in_steps(bytes, forced, page, step, room), whole, "reads of {step} into {room}");
    }
    whole
}

fn clean(text: &str) -> Decoded {
    Decoded { text: text.into(), ..Decoded::default() }
}

fn wide_forms(text: &str) -> [(&'static str, Vec<u8>); 4] {
    [
        ("UTF-16LE", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-32LE", text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect()),
        ("UTF-32BE", text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect()),
    ]
}

#[test]
fn a_mark_decides_and_is_dropped() {
    let text = "kůň 🐎\n";
    let marked = format!("\u{feff}{text}");
    for (name, bytes) in wide_forms(&marked).into_iter().chain([("UTF-8", marked.clone().into_bytes())]) {
        for forced in [None, Some(name), Some(name.trim_end_matches(['L', 'B', 'E']))] {
            assert_eq!(decode(&bytes, forced, Some(encoding_rs::WINDOWS_1250)), clean(text), "{name}");
        }
    }
}

#[test]
fn wide_text_with_no_mark_is_guessed() {
    for text in ["1", "čas 🐎\n", "Привет, мир\n", &CZECH.repeat(20)] {
        for (name, bytes) in wide_forms(text) {
            let decoded = decode(&bytes, None, None);
            assert_eq!(decoded.text, text);
            assert!(decoded.warning.unwrap().contains(name));
            assert_eq!(decode(&bytes, Some(&name[..6]), None), clean(text));
        }
    }
}

#[test]
fn wide_text_with_little_or_no_ascii_is_not_misread_in_silence() {
    let long_line = format!("{}\n", "中文没有空格".repeat(50));
    for text in ["Привет", "МИР", "Ελλάδα", "あいう\n", "• one\n• two\n", "中文\n", &long_line]
    {
        for (name, bytes) in wide_forms(text) {
            for page in [None, Some(encoding_rs::WINDOWS_1250)] {
                let Decoded { warning, error, .. } = decode(&bytes, None, page);
                assert!(error.is_some() || warning.is_some_and(|it| it.contains(name)), "{text} in {name}");
            }
        }
    }
}

#[test]
fn an_encoding_that_was_asked_for_holds_but_is_doubted() {
    for (bytes, forced, text, warning) in [
        (&b"\xef\xbb\xbfa"[..], "latin1", "ï»¿a", "the byte-order mark of UTF-8, but is read as ISO-8859-1"),
        (b"\xfe\xff\0a", "utf-16le", "\u{fffe}\u{6100}", "the byte-order mark of UTF-16BE"),
        (b"\xff\xfe\0\0", "utf-16", "\0", "the byte-order mark of UTF-32LE"),
        (b"\xff\xfea\0", "utf-8", "", "the byte-order mark of UTF-16LE"),
        (b"\0a\0b", "utf-16le", "\u{6100}\u{6200}", "looks like UTF-16BE"),
        (b"a\0\n\0", "utf-8", "a\0\n\0", "looks like UTF-16LE"),
        (b"-N", "utf-16", "中", "does not show its order"),
    ] {
        let decoded = decode(bytes, Some(forced), None);
        assert_eq!(decoded.text, text);
        assert!(decoded.warning.unwrap().contains(warning), "{warning}");
    }
    assert_eq!(decode(b"", Some("utf-16"), None), clean(""));
    assert_eq!(decode(b"-N", Some("utf-16le"), None), clean("中"));
}

#[test]
fn text_in_another_page_than_the_locales_gets_a_warning() {
    for (text, page) in [
        ("Ma mère préfère la crème brûlée à la pêche.", encoding_rs::WINDOWS_1252),
        ("Привет, мир", encoding_rs::WINDOWS_1251),
        (&CZECH.repeat(2), encoding_rs::ISO_8859_2),
    ] {
        let warning = decode(&page.encode(text).0, None, Some(encoding_rs::WINDOWS_1250)).warning.unwrap();
        assert!(warning.contains(&format!("looks like {}, but is read as windows-1250", page.name())), "{warning}");
    }
    assert_eq!(decode(b"p\xecna", None, Some(encoding_rs::WINDOWS_1250)), clean("pěna"));
}

#[test]
fn a_stray_zero_byte_is_not_utf16() {
    for text in ["\0", "[\0]", "a\0\0b", "abc\0def\0", "a\0 and then a good deal more plain text than that.."] {
        assert_eq!(decode(text.as_bytes(), None, None), clean(text));
    }
}

#[test]
fn the_locale_comes_before_a_guess() {
    let bytes = encoding_rs::WINDOWS_1250.encode(CZECH).0;
    assert_eq!(decode(&bytes, None, Some(encoding_rs::WINDOWS_1250)), clean(CZECH));
    let guessed = decode(&bytes, None, None);
    assert_eq!(guessed.text, CZECH);
    assert!(guessed.warning.unwrap().contains("windows-1250"));
}

#[test]
fn a_stray_byte_in_utf8_is_not_misread_in_silence() {
    let bytes = [b"caf\xe9 ", "příliš úzké".as_bytes()].concat();
    for page in [None, Some(encoding_rs::WINDOWS_1250)] {
        assert!(decode(&bytes, None, page).warning.unwrap().contains("mostly UTF-8, but a stray byte 0xE9"));
    }
}

#[test]
fn the_window_starts_at_the_first_byte_that_is_not_ascii() {
    let with_gap = |gap: usize| [&b"a".repeat(70_000), "é".as_bytes(), &b"b".repeat(gap), b"\xe8 "].concat();
    let inside = decode(&with_gap(WINDOW - 4), None, Some(encoding_rs::WINDOWS_1250));
    assert!(inside.text.contains("Ă©") && inside.text.ends_with("č ") && inside.error.is_none());
    let outside = decode(&with_gap(WINDOW - 2), None, Some(encoding_rs::WINDOWS_1250));
    assert_eq!(outside.text.len(), 70_000 + WINDOW);
    assert_eq!(outside.error.unwrap(), "the byte 0xE8 is not valid UTF-8");
}

#[test]
fn invalid_bytes_are_named_after_the_text_before_them() {
    for (label, bytes, error) in [
        ("utf-8", &b"a\r\xff"[..], "the byte 0xFF is not valid UTF-8"),
        ("utf-8", b"a\r\xe2\x82", "the bytes 0xE2 0x82 are not valid UTF-8"),
        ("utf-16le", b"a\0\r\0\0\xd8b\0", "the bytes 0x00 0xD8 are not valid UTF-16LE"),
        ("utf-16be", b"\0a\0\rb", "the byte 0x62 is not valid UTF-16BE"),
        ("utf-32be", b"\0\0\0a\0\0\0\r\0\x11\0\0", "the bytes 0x00 0x11 0x00 0x00 are not valid UTF-32BE"),
        ("cp1250", b"a\r\x81", "the byte 0x81 is not valid windows-1250"),
        ("ascii", b"a\r\xe9", "the byte 0xE9 is not valid US-ASCII"),
        ("shift_jis", b"a\r\x82", "the byte 0x82 is not valid Shift_JIS"),
    ] {
        let decoded = decode(bytes, Some(label), None);
        assert_eq!((decoded.text.as_str(), decoded.error.as_deref()), ("a\n", Some(error)));
    }
}

#[test]
fn code_pages_are_read_as_named() {
    assert_eq!(decode(b"\x80\xe9", Some("latin1"), None), clean("\u{80}é"));
    assert_eq!(decode(b"k\x85\xe5", Some("cp852"), None), clean("kůň"));
    assert_eq!(decode(&b"\x93\xfa\x96\x7b".repeat(20), Some("sjis"), None), clean(&"日本".repeat(20)));
}

#[test]
fn line_ends_become_lf_and_are_recorded() {
    let decoded = decode(b"a\r\nb\r\r\nc\nd\r", None, None);
    assert_eq!(decoded.text, "a\nb\n\nc\nd\n");
    assert_eq!(decoded.line_ends, [(1, LineEnd::CrLf), (3, LineEnd::Cr), (4, LineEnd::CrLf), (8, LineEnd::Cr)]);
}

#[test]
fn only_a_final_dos_mark_is_dropped() {
    assert_eq!(decode(b"a\x1ab\x1a", None, None), clean("a\x1ab"));
    assert_eq!(decode(b"\x1a", None, None), clean(""));
    assert_eq!(decode(b"\xff\xfea\0\x1a\0", None, None), clean("a"));
    assert_eq!(decode(b"\xff\xfea\0\x1a", None, None), clean("a"));
}

#[test]
fn text_is_passed_on_without_a_further_read() {
    struct Stalled;
    impl Read for Stalled {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("this read would block");
        }
    }
    for (bytes, forced, text) in [
        (&b"1+2\n"[..], None, "1+2\n"),
        (b"ab\xc3\xa9", None, "ab"),
        (b"\xef\xbb\xbf\xc3\xa9", None, "é"),
        (b"\xc3\xa9", Some(Encoding::UTF_8), "é"),
        (b"\xff\xfea\0", None, "a"),
    ] {
        let (mut reader, mut out) = (bytes.chain(Stalled), [0; 64]);
        let count = Decoder::new(&mut reader, forced, None).read(&mut out, &mut Vec::new()).unwrap();
        assert_eq!(&out[..count], text.as_bytes());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_bytes_decode_alike_in_any_steps(
        bytes in prop::collection::vec(prop::sample::select(&b"\0a \r\n\x1a\xc3\xa9\xe2\x82\xf0\x9f\xd8\xfe\xff"[..]), 0..40),
        forced in prop::option::of(prop::sample::select(&["utf-8", "utf-16", "utf-32be", "gb18030", "cp1250"][..])),
    ) {
        let decoded = decode(&bytes, forced, None);
        prop_assert!(!decoded.text.contains('\r'), "a CR is left");
    }
}
