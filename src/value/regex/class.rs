//! A class of characters that is matched straight on UTF-8, with no automaton.

use regex_syntax::hir::{self, ClassUnicodeRange};

use crate::text::{ByteSet, first_char};

pub(super) struct Class {
    /// The first bytes of its members.
    pub starts: ByteSet,
    /// The first bytes that only members have, and all later bytes. So a run of these is a run of members.
    sure: ByteSet,
    /// The members outside ASCII.
    others: Box<[ClassUnicodeRange]>,
}

impl Class {
    /// `None` if it has bytes that are no characters.
    pub fn new(class: &hir::Class) -> Option<Class> {
        let class = match class {
            hir::Class::Unicode(class) => class,
            hir::Class::Bytes(class) => &class.to_unicode_class()?,
        };
        let mut starts = ByteSet::default();
        for range in class.iter().take_while(|range| range.start().is_ascii()) {
            (range.start() as u8..=range.end().min('\x7f') as u8).for_each(|byte| starts.insert(byte));
        }
        let mut sure = starts.union(LATER_BYTES);
        let others: Box<[_]> = class.iter().copied().filter(|range| !range.end().is_ascii()).collect();
        for lead in 0xc2..=0xf4 {
            let (first, last) = codes_of(lead);
            let Some(range) = others.get(others.partition_point(|range| u32::from(range.end()) < first)) else { break };
            if u32::from(range.start()) <= last {
                starts.insert(lead);
            }
            if u32::from(range.start()) <= first && last <= u32::from(range.end()) {
                sure.insert(lead);
            }
        }
        Some(Class { starts, sure, others })
    }

    pub fn ranges(&self) -> usize {
        self.others.len()
    }

    /// The offset after the character at that one, if it is a member.
    #[inline]
    pub fn pass_one(&self, bytes: &[u8], at: usize) -> Option<usize> {
        let first = *bytes.get(at).filter(|&&first| self.starts.contains(first))?;
        if first.is_ascii() { Some(at + 1) } else { self.pass_other(bytes, at) }
    }

    #[inline(never)]
    fn pass_other(&self, bytes: &[u8], at: usize) -> Option<usize> {
        if !self.sure.contains(bytes[at]) {
            let character = first_char(&bytes[at..])?;
            let range = self.others.get(self.others.partition_point(|range| range.end() < character))?;
            (range.start() <= character).then_some(())?;
        }
        Some(at + bytes[at].leading_ones() as usize)
    }

    /// The end of the run of members from that offset.
    #[inline]
    pub fn pass_all(&self, bytes: &[u8], mut at: usize) -> usize {
        while let Some(next) = self.pass_one(bytes, at) {
            at = self.sure.skip(bytes, next, bytes.len());
        }
        at
    }
}

/// The bytes of a character after its first.
pub(super) const LATER_BYTES: ByteSet = ByteSet::without(&[(0, 0x7f), (0xc0, 0xff)]);

/// The least and the greatest code of a character that begins with this byte.
fn codes_of(lead: u8) -> (u32, u32) {
    let len = lead.leading_ones();
    let free_bits = 6 * (len - 1);
    let first = u32::from(lead & (0x7f >> len)) << free_bits;
    let last = if lead == 0xed { 0xd7ff } else { (first + (1 << free_bits) - 1).min(char::MAX.into()) };
    (first.max([0x80, 0x800, 0x1_0000][len as usize - 2]), last)
}
