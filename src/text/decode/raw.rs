//! The undecoded input, with room to look ahead and to put bytes back.

use std::io::{ErrorKind, Read};

use crate::diagnostic::Result;
use crate::text::unpack::read_failure;

pub(super) struct Raw<'a> {
    reader: &'a mut dyn Read,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
    /// A copy of the first bytes of the input.
    head: Vec<u8>,
}

impl<'a> Raw<'a> {
    /// Small, since a short UTF-8 file needs the buffer only for its first bytes.
    const LEAST_BUFFER: usize = 1024;
    pub const HEAD: usize = 4096;

    pub fn new(reader: &'a mut dyn Read) -> Raw<'a> {
        Raw { reader, buffer: Vec::new(), start: 0, end: 0, ended: false, head: Vec::new() }
    }

    /// The bytes that were read but not yet consumed.
    pub fn waiting(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The first [`Raw::HEAD`] bytes, consumed or not.
    pub fn whole_head(&mut self) -> Result<&[u8]> {
        while self.head.len() < Self::HEAD && self.read_more(Self::HEAD)? {}
        Ok(&self.head)
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Reads once, with room for `total` waiting bytes. False at the end of the input.
    pub fn read_more(&mut self, total: usize) -> Result<bool> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        let size = total.max(self.end + 1).max(Self::LEAST_BUFFER);
        if self.buffer.len() < size {
            self.buffer.resize(size, 0);
        }
        let count = read_once(self.reader, &mut self.ended, &mut self.head, &mut self.buffer[self.end..])?;
        self.end += count;
        Ok(count > 0)
    }

    /// The next `count` bytes, or all that the input still has.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.waiting().len() < count && self.read_more(count.min(4 * self.end))? {}
        Ok(&self.waiting()[..count.min(self.end - self.start)])
    }

    /// Moves waiting bytes to `out`, or else reads straight into it.
    pub fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        let count = self.waiting().len().min(out.len());
        if count == 0 {
            return read_once(self.reader, &mut self.ended, &mut self.head, out);
        }
        out[..count].copy_from_slice(&self.waiting()[..count]);
        self.consume(count);
        Ok(count)
    }

    pub fn put_back(&mut self, bytes: &[u8]) {
        if let Some(start) = self.start.checked_sub(bytes.len()) {
            self.buffer[start..self.start].copy_from_slice(bytes);
            self.start = start;
        } else {
            self.buffer.splice(self.start..self.start, bytes.iter().copied());
            self.end += bytes.len();
        }
    }
}

/// A terminal gives more input after its end, so the end is remembered.
fn read_once(reader: &mut dyn Read, ended: &mut bool, head: &mut Vec<u8>, out: &mut [u8]) -> Result<usize> {
    while !*ended {
        match reader.read(out) {
            Ok(0) => *ended = true,
            Ok(count) => {
                head.extend_from_slice(&out[..count.min(Raw::HEAD - head.len())]);
                return Ok(count);
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(read_failure(&error)),
        }
    }
    Ok(0)
}
