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

/// The encoding of the byte-order mark that the input begins with, if it is one that `is_wanted`.
pub(super) fn by_mark(raw: &mut Raw<'_>, is_wanted: impl Fn(&Encoding) -> bool) -> Result<Option<Encoding>> {
    'candidates: for encoding in WIDE.map(wide_encoding).into_iter().chain([Encoding::UTF_8]).filter(is_wanted) {
        let mark = encoding.mark().unwrap_or_default();
        for count in 1..=mark.len() {
            if raw.peek(count)? != &mark[..count] {
                continue 'candidates;
            }
        }
        return Ok(Some(encoding));
    }
    Ok(None)
}

/// Whether the encoding that was `found` is one that the name `forced` stands for.
pub(super) fn agrees(forced: Encoding, found: Encoding) -> bool {
    match (forced.0, found.0) {
        (Form::Utf8 { .. }, Form::Utf8 { .. }) => true,
        (Form::Wide(width, None), Form::Wide(found_width, _)) => width == found_width,
        _ => forced == found,
    }
}

/// UTF-16 or UTF-32 with no mark. Text that begins as ASCII does is not held up for this.
pub(super) fn by_wide_units(raw: &mut Raw<'_>, only: Option<Width>) -> Result<Option<Encoding>> {
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r' | b'\x1b');
    if only.is_none() && raw.peek(2)?.iter().all(is_plain) {
        return Ok(None);
    }
    let sample = raw.peek(WIDE_SAMPLE)?;
    let candidates = WIDE.into_iter().filter(|(width, _)| only.is_none_or(|only| only == *width));
    let tallies: Vec<_> = candidates.filter_map(|form| Some((form, Tally::of(sample, WIDE_SAMPLE, form)?))).collect();
    let passing = |test: fn(&Tally) -> bool| tallies.iter().find(|(_, tally)| test(tally)).map(|(form, _)| *form);
    let found = [Tally::is_much_ascii, Tally::has_layout, Tally::is_alphabetic].into_iter().find_map(passing);
    Ok(found.map(wide_encoding))
}

/// UTF-16 or UTF-32 that only a longer look at the input's beginning shows.
pub(super) fn by_head(raw: &mut Raw<'_>) -> Result<Option<Encoding>> {
    let head = raw.whole_head()?;
    let is_wide = |form: &(Width, Order)| Tally::of(head, Raw::HEAD, *form).is_some_and(|tally| tally.has_layout());
    Ok(WIDE.into_iter().find(is_wide).map(wide_encoding))
}

/// What a sample holds if it is read in one wide form. "Swapped" is what it would hold in the other byte order.
#[derive(Default)]
struct Tally {
    all: usize,
    ascii: usize,
    swapped_ascii: usize,
    /// Spaces and line ends.
    layout: usize,
    swapped_layout: usize,
    /// Characters from accented Latin to Arabic, and Thai. One of their two bytes is a control character in ASCII.
    letters: usize,
}

impl Tally {
    /// `None` if that is no text. A sample of the length `full` may end inside a character.
    fn of(sample: &[u8], full: usize, (width, order): (Width, Order)) -> Option<Tally> {
        let (mut rest, mut tally) = (sample, Tally::default());
        while !rest.is_empty() {
            match wide_character(rest, width, order) {
                Step::Character(found, _) if found < ' ' && !matches!(found, '\t'..='\r' | '\x1a') => return None,
                Step::Character(found, length) => {
                    tally.all += 1;
                    tally.ascii += usize::from(found.is_ascii());
                    tally.swapped_ascii += usize::from((found as u32).is_multiple_of(256));
                    tally.layout += usize::from(matches!(found, ' ' | '\n'));
                    tally.swapped_layout += usize::from(matches!(found, '\u{2000}' | '\u{a00}'));
                    tally.letters += usize::from(matches!(found, '\u{100}'..='\u{6ff}' | '\u{e00}'..='\u{eff}'));
                    rest = &rest[length..];
                }
                Step::Incomplete if sample.len() == full => break,
                Step::Incomplete | Step::Invalid(_) => return None,
            }
        }
        Some(tally)
    }

    fn is_much_ascii(&self) -> bool {
        self.ascii > 2 * self.swapped_ascii && 16 * self.ascii >= self.all
    }

    fn has_layout(&self) -> bool {
        self.layout > 2 * self.swapped_layout
    }

    fn is_alphabetic(&self) -> bool {
        self.letters >= 2 && self.swapped_ascii == 0 && 4 * (self.letters + self.ascii) > 3 * self.all
    }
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

/// A line or two of text is often taken for a neighbouring page, but seldom with this many characters at stake.
pub(super) const PLAINLY_DIFFERENT: usize = 4;

/// The likeliest code page of the window, and how many characters would differ from those of `assumed`.
pub(super) fn other_than(raw: &mut Raw<'_>, before: &[u8], assumed: Encoding) -> Result<(Encoding, usize)> {
    let likeliest = by_statistics(raw, before)?;
    let Some((one, other)) = assumed.standard().zip(likeliest.standard()) else { return Ok((assumed, 0)) };
    let window = raw.peek(WINDOW)?;
    let [one, other] = [one, other].map(|page| page.decode_without_bom_handling(window).0);
    let different = one.chars().zip(other.chars()).filter(|(one, other)| one != other).count();
    Ok((likeliest, different))
}
