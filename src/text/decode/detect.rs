//! Finding the encoding. Each test looks at a fixed stretch of the input, so the sizes of reads cannot sway it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::raw::Raw;
use super::transcode::{Step, wide_character};
use crate::diagnostic::Result;
use crate::text::encoding::{Encoding, Form, Order, Width};

/// The bytes, from the first that is not ASCII, that decide between UTF-8 and a code page.
pub(super) const WINDOW: usize = 64 << 10;
/// The bytes that decide whether text with no mark is UTF-16 or UTF-32.
const WIDE_SAMPLE: usize = 256;

/// UTF-32 comes first, as its little-endian mark begins like that of UTF-16.
const WIDE: [(Width, Order); 4] = [
    (Width::Utf32, Order::Little),
    (Width::Utf32, Order::Big),
    (Width::Utf16, Order::Little),
    (Width::Utf16, Order::Big),
];

fn wide_encoding((width, order): (Width, Order)) -> Encoding {
    Encoding(Form::Wide(width, Some(order)))
}

/// Consumes a byte-order mark that agrees with `forced`, and gives its encoding.
pub(super) fn by_mark(raw: &mut Raw<'_>, forced: Option<Encoding>) -> Result<Option<Encoding>> {
    let agrees = |marked: &Encoding| match (forced.map(|forced| forced.0), marked.0) {
        (None, _) | (Some(Form::Utf8 { .. }), Form::Utf8 { .. }) => true,
        (Some(Form::Wide(width, None)), Form::Wide(marked_width, _)) => width == marked_width,
        _ => forced == Some(*marked),
    };
    'candidates: for encoding in WIDE.map(wide_encoding).into_iter().chain([Encoding::UTF_8]).filter(agrees) {
        let mark = encoding.mark().unwrap_or_default();
        for count in 1..=mark.len() {
            if raw.peek(count)? != &mark[..count] {
                continue 'candidates;
            }
        }
        raw.consume(mark.len());
        return Ok(Some(encoding));
    }
    Ok(None)
}

/// UTF-16 or UTF-32 with no mark, known by its zero bytes.
pub(super) fn by_zero_bytes(raw: &mut Raw<'_>, only: Option<Width>) -> Result<Option<Encoding>> {
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r' | b'\x1b');
    if only.is_none() && raw.peek(2)?.iter().all(is_plain) {
        return Ok(None);
    }
    let sample = raw.peek(WIDE_SAMPLE)?;
    let mut candidates = WIDE.into_iter().filter(|(width, _)| only.is_none_or(|only| only == *width));
    Ok(candidates.find(|&(width, order)| reads_as_text(sample, width, order)).map(wide_encoding))
}

/// Text in any script has some ASCII, if only spaces and line ends, and has no stray control characters.
fn reads_as_text(sample: &[u8], width: Width, order: Order) -> bool {
    let (mut rest, mut ascii, mut swapped_ascii, mut all) = (sample, 0, 0, 0);
    while !rest.is_empty() {
        match wide_character(rest, width, order) {
            Step::Character(found, _) if found < ' ' && !matches!(found, '\t'..='\r' | '\x1a') => return false,
            Step::Character(found, length) => {
                ascii += usize::from(found.is_ascii());
                swapped_ascii += usize::from((found as u32).is_multiple_of(256));
                all += 1;
                rest = &rest[length..];
            }
            Step::Incomplete if sample.len() == WIDE_SAMPLE => break,
            Step::Incomplete | Step::Invalid(_) => return false,
        }
    }
    ascii > 2 * swapped_ascii && 16 * ascii >= all
}

/// The first byte in the window that is not UTF-8. Reads no further than that.
pub(super) fn first_fault_in_window(raw: &mut Raw<'_>) -> Result<Option<u8>> {
    let mut valid = 0;
    loop {
        let seen = &raw.waiting()[..raw.waiting().len().min(WINDOW)];
        let (seen_count, fault) = (seen.len(), simdutf8::compat::from_utf8(&seen[valid..]).err());
        valid = fault.map_or(seen_count, |fault| valid + fault.valid_up_to());
        let suspect = seen.get(valid).copied();
        if fault.is_some_and(|fault| fault.error_len().is_some()) {
            return Ok(suspect);
        }
        if seen_count == WINDOW {
            return Ok(None);
        }
        if !raw.read_more(WINDOW.min(4 * seen_count))? {
            return Ok(suspect);
        }
    }
}

/// Whether the window is UTF-8 but for a few bytes. Text in a code page is valid UTF-8 only here and there.
pub(super) fn is_nearly_utf8(raw: &mut Raw<'_>) -> Result<bool> {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in raw.peek(WINDOW)?.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    Ok(valid > 2 * invalid)
}

/// The likeliest code page of the window. `before` is the ASCII in front of it.
pub(super) fn by_statistics(raw: &mut Raw<'_>, before: &[u8]) -> Result<Encoding> {
    let window = raw.peek(WINDOW)?;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(before, false);
    detector.feed(window, window.len() < WINDOW);
    Ok(Encoding::from_standard(detector.guess(None, Utf8Detection::Deny)))
}
