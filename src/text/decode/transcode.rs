//! Encodings other than UTF-8, turned into it.

use encoding_rs::DecoderResult;

use crate::text::encoding::{Encoding, Form, Order, UpperHalf, Width};

pub(super) enum Transcoder {
    Wide(Width, Order),
    SingleByte(Box<UpperHalf>),
    /// With the last bytes consumed, as a bad sequence can begin in an earlier chunk.
    MultiByte(encoding_rs::Decoder, Vec<u8>),
}

#[derive(Default)]
pub(super) struct Progress {
    pub read: usize,
    pub written: usize,
    /// The bytes that stopped it, if they are no character.
    pub invalid: Option<Vec<u8>>,
}

pub(super) enum Step {
    /// With its length in bytes.
    Character(char, usize),
    Invalid(usize),
    Incomplete,
}

impl Transcoder {
    /// `None` for UTF-8.
    pub fn new(encoding: Encoding) -> Option<Transcoder> {
        match (encoding.upper_half(), encoding.0) {
            (Some(table), _) => Some(Transcoder::SingleByte(table)),
            (None, Form::Wide(width, order)) => Some(Transcoder::Wide(width, order.unwrap_or(Order::Little))),
            (None, Form::Legacy(standard)) => {
                Some(Transcoder::MultiByte(standard.new_decoder_without_bom_handling(), Vec::new()))
            }
            (None, _) => None,
        }
    }

    /// Converts as much as fits. With `last`, nothing follows `input`.
    pub fn convert(&mut self, input: &[u8], out: &mut [u8], last: bool) -> Progress {
        match self {
            Transcoder::Wide(width, order) => stepwise(input, out, last, |rest| wide_character(rest, *width, *order)),
            Transcoder::SingleByte(table) => stepwise(input, out, last, |rest| match rest[0].checked_sub(128) {
                None => Step::Character(char::from(rest[0]), 1),
                Some(index) => table[usize::from(index)].map_or(Step::Invalid(1), |found| Step::Character(found, 1)),
            }),
            Transcoder::MultiByte(decoder, recent) => {
                const REMEMBERED: usize = 8;
                let (result, read, written) = decoder.decode_to_utf8_without_replacement(input, out, last);
                recent.extend_from_slice(&input[read.saturating_sub(REMEMBERED)..read]);
                recent.drain(..recent.len().saturating_sub(REMEMBERED));
                let invalid = match result {
                    DecoderResult::Malformed(length, after) => {
                        let end = recent.len().saturating_sub(after.into());
                        Some(recent[end.saturating_sub(length.into())..end].to_vec())
                    }
                    DecoderResult::InputEmpty | DecoderResult::OutputFull => None,
                };
                Progress { read, written, invalid }
            }
        }
    }
}

fn stepwise(input: &[u8], out: &mut [u8], last: bool, next: impl Fn(&[u8]) -> Step) -> Progress {
    let (mut read, mut written) = (0, 0);
    while read < input.len() && written + 4 <= out.len() {
        let rest = &input[read..];
        match next(rest) {
            Step::Character(found, length) => {
                written += found.encode_utf8(&mut out[written..]).len();
                read += length;
            }
            Step::Invalid(length) => return Progress { read, written, invalid: Some(rest[..length].to_vec()) },
            // DOS tools append their end-of-file mark as one byte, whatever the encoding.
            Step::Incomplete if last && rest == [super::DOS_END] => read += 1,
            Step::Incomplete => return Progress { read, written, invalid: last.then(|| rest.to_vec()) },
        }
    }
    Progress { read, written, invalid: None }
}

#[inline]
pub(super) fn wide_character(bytes: &[u8], width: Width, order: Order) -> Step {
    let unit = |index: usize| {
        let bytes = bytes.get(index * width as usize..(index + 1) * width as usize)?;
        let append = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
        Some(if order == Order::Big { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) })
    };
    let (code, length) = match (width, unit(0)) {
        (_, None) => return Step::Incomplete,
        (Width::Utf16, Some(high @ 0xd800..0xdc00)) => match unit(1) {
            None => return Step::Incomplete,
            Some(low @ 0xdc00..0xe000) => (0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00), 4),
            Some(_) => return Step::Invalid(2),
        },
        (_, Some(code)) => (code, width as usize),
    };
    char::from_u32(code).map_or(Step::Invalid(length), |found| Step::Character(found, length))
}
