//! A source in gzip or bzip2 is read as its text, and another archive is refused by name.

use std::io::{self, BufReader, Cursor, ErrorKind, Read};

use crate::diagnostic::{Code, Diagnostic, Error, Result};

/// A format that is known by its first bytes. No text begins like any of them.
struct Format {
    name: &'static str,
    magic: &'static [u8],
    /// Prints the content of the file that follows it.
    command: &'static str,
    /// Does the same in a pipe, if the format allows that.
    filter: Option<&'static str>,
}

const fn stream(name: &'static str, magic: &'static [u8], command: &'static str) -> Format {
    Format { name, magic, command, filter: Some(command) }
}

const GZIP: Format = stream("gzip", b"\x1f\x8b", "gzip -dc");
const BZIP2: Format = stream("bzip2", b"BZh", "bzip2 -dc");
const TAR: Format = Format { name: "tar", magic: b"ustar", command: "tar -xOf", filter: Some("tar -xOf -") };
const BY_MAGIC: [Format; 12] = [
    GZIP,
    stream("xz", b"\xfd7zXZ\0", "xz -dc"),
    stream("lzma", b"]\0\0\x80\0", "xz -dc"),
    stream("zstd", b"\x28\xb5\x2f\xfd", "zstd -dc"),
    stream("zstd", b"\x50\x2a\x4d\x18", "zstd -dc"),
    stream("lz4", b"\x04\x22\x4d\x18", "lz4 -dc"),
    stream("lzip", b"LZIP\x01", "lzip -dc"),
    stream("compress", b"\x1f\x9d\x90", "gzip -dc"),
    Format { name: "zip", magic: b"PK\x03\x04", command: "unzip -p", filter: None },
    Format { name: "zip", magic: b"PK\x05\x06", command: "unzip -p", filter: None },
    Format { name: "7z", magic: b"7z\xbc\xaf\x27\x1c", command: "7z x -so", filter: None },
    Format { name: "rar", magic: b"Rar!\x1a\x07", command: "unrar p -inul", filter: None },
];

/// The most that is read to tell the format.
const HEAD: usize = 1024;
/// How much text after an error is searched for the damage that may have caused it.
const DAMAGE_SOUGHT: u64 = 32 << 20;

/// A reader of the text in a source, whether that is compressed or not.
pub(crate) struct Unpacked<'a> {
    reader: Box<dyn Read + 'a>,
    name: &'a str,
    state: State,
}

enum State {
    Unseen,
    Plain,
    Packed(&'static Format),
    Failed(Diagnostic),
}

impl<'a> Unpacked<'a> {
    /// `name` is for messages. One in `<…>` is not that of a file.
    pub fn new(reader: &'a mut dyn Read, name: &'a str) -> Unpacked<'a> {
        Unpacked { reader: Box::new(reader), name, state: State::Unseen }
    }

    /// Checksums come after their text. So damage may lie behind a run that ended well, or be the cause of its error.
    pub fn verified<T>(mut self, result: Result<T>) -> Result<T> {
        let sought = match result.as_ref().map_err(Diagnostic::code) {
            _ if !matches!(self.state, State::Packed(_)) => return result,
            Err(Some(Code::CannotWrite)) => return result,
            Err(_) => DAMAGE_SOUGHT,
            Ok(_) => u64::MAX,
        };
        match io::copy(&mut self.by_ref().take(sought), &mut io::sink()) {
            Ok(_) => result,
            Err(error) => Err(read_failure(&error)),
        }
    }

    fn begin(&mut self) -> Result<State> {
        let (format, unpack): (_, fn(_) -> Box<dyn Read + 'a>) = match self.sniff(1)? {
            None => return Ok(State::Plain),
            Some(it) if it.name == GZIP.name => (it, |packed| Box::new(flate2::bufread::MultiGzDecoder::new(packed))),
            Some(it) if it.name == BZIP2.name => (it, |packed| Box::new(bzip2::bufread::MultiBzDecoder::new(packed))),
            Some(other) => return Err(self.refusal(None, other)),
        };
        self.reader = unpack(BufReader::with_capacity(64 << 10, self.take_reader()));
        self.state = State::Packed(format);
        match self.sniff(HEAD)? {
            None => Ok(State::Packed(format)),
            Some(inner) => Err(self.refusal(Some(format), inner)),
        }
    }

    fn take_reader(&mut self) -> Box<dyn Read + 'a> {
        std::mem::replace(&mut self.reader, Box::new(io::empty()))
    }

    /// Past `least` bytes it reads only while they may begin a format, as the writer of a pipe may wait for an answer.
    fn sniff(&mut self, least: usize) -> Result<Option<&'static Format>> {
        let (mut head, mut length, mut ended) = (vec![0; HEAD], 0, false);
        while !ended && (length < least || is_undecided(&head[..length])) {
            match self.reader.read(&mut head[length..]) {
                Ok(count) => (length, ended) = (length + count, count == 0),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(self.failure(&error)),
            }
        }
        head.truncate(length);
        let (format, rest) = (format_of(&head), self.take_reader());
        // A terminal gives more input after its end.
        self.reader = if ended { Box::new(Cursor::new(head)) } else { Box::new(Cursor::new(head).chain(rest)) };
        Ok(format)
    }

    fn failure(&self, error: &io::Error) -> Diagnostic {
        let State::Packed(format) = self.state else { return read_failure(error) };
        let fault = match error.kind() {
            ErrorKind::UnexpectedEof => "is cut short".into(),
            ErrorKind::InvalidInput | ErrorKind::InvalidData => format!("is damaged ({error})"),
            _ => return read_failure(error),
        };
        Diagnostic::error(Code::CannotOpen, format!("the {} data of `{}` {fault}", format.name, self.name))
            .help("get a whole copy of the file")
    }

    fn refusal(&self, outer: Option<&Format>, format: &Format) -> Diagnostic {
        let is_file = !self.name.starts_with('<');
        let file = if is_file { shell_word(self.name) } else { "FILE".into() };
        let pipe = match (outer, format.filter) {
            (None, Some(filter)) if !is_file => format!("… | {filter}"),
            (None, _) => format!("{} {file}", format.command),
            (Some(outer), filter) => {
                let unpacked =
                    if is_file { format!("{} {file}", outer.command) } else { format!("… | {}", outer.command) };
                match filter {
                    Some(filter) => format!("{unpacked} | {filter}"),
                    None => format!("{unpacked} > inner && {} inner", format.command),
                }
            }
        };
        let inside = outer.map_or(String::new(), |outer| format!(" inside {}", outer.name));
        let message = format!("`{}` is not text, but packed as {}{inside}", self.name, format.name);
        Diagnostic::error(Code::CannotOpen, message)
            .help(format!("unpack it in a pipe: {pipe} | extra LANGFILE - TARGET"))
    }
}

impl Read for Unpacked<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            self.state = match &self.state {
                State::Unseen => self.begin().unwrap_or_else(State::Failed),
                State::Plain => return self.reader.read(out),
                State::Packed(_) => match self.reader.read(out) {
                    Err(error) if error.kind() != ErrorKind::Interrupted => State::Failed(self.failure(&error)),
                    result => return result,
                },
                State::Failed(failure) => return Err(io::Error::other(Error::from(failure.clone()))),
            };
        }
    }
}

/// A reader of this module passes its own diagnostic on inside the error.
pub(super) fn read_failure(error: &io::Error) -> Diagnostic {
    match error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        Some(own) => own.first().clone(),
        None => Diagnostic::io(Code::CannotOpen, "cannot read the file", error),
    }
}

fn is_undecided(head: &[u8]) -> bool {
    let is_cut_magic = |format: &Format| head.len() < format.magic.len() && format.magic.starts_with(head);
    BY_MAGIC.iter().any(is_cut_magic) || head.len() < BZIP2_HEAD && fits_bzip2(head)
}

fn format_of(head: &[u8]) -> Option<&'static Format> {
    const TAR_MAGIC_AT: usize = 257;
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let after_tar_magic = head.get(TAR_MAGIC_AT..).and_then(|rest| rest.strip_prefix(TAR.magic));
    if fits_bzip2(head) && !head.iter().take(BZIP2_HEAD).all(is_text) {
        Some(&BZIP2)
    } else if matches!(after_tar_magic, Some([0, ..] | [b' ', b' ', 0, ..])) {
        Some(&TAR)
    } else {
        BY_MAGIC.iter().find(|format| head.starts_with(format.magic))
    }
}

/// bzip2 begins with ten letters and digits and a checksum. Only the byte after those cannot be text.
const BZIP2_HEAD: usize = 15;

/// Whether the bytes are those of bzip2, as far as they go.
fn fits_bzip2(head: &[u8]) -> bool {
    const BLOCK: &[u8] = b"1AY&SY";
    const END: &[u8] = b"\x17\x72\x45\x38\x50\x90";
    let agrees = |at: usize, bytes: &[u8]| head.iter().skip(at).zip(bytes).all(|(found, wanted)| found == wanted);
    let has_small_index = head.get(BZIP2_HEAD - 1).is_none_or(|byte| byte & 0x7f < 8);
    agrees(0, BZIP2.magic)
        && head.get(3).is_none_or(|level| matches!(level, b'1'..=b'9'))
        && (agrees(4, END) || agrees(4, BLOCK) && has_small_index)
}

fn shell_word(name: &str) -> String {
    let name = if name.starts_with('-') { format!("./{name}") } else { name.into() };
    let is_bare = name.chars().all(|it| it.is_alphanumeric() || "._-/+".contains(it));
    if is_bare { name } else { format!("'{}'", name.replace('\'', r"'\''")) }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    fn bzip2(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    fn unpack_from(mut reader: impl Read, name: &str) -> Result<Vec<u8>, String> {
        let mut text = Vec::new();
        let read = Unpacked::new(&mut reader, name).read_to_end(&mut text);
        read.map(|_| text).map_err(|error| read_failure(&error).render(false))
    }

    /// Also checks that it does not matter where the first read ends.
    fn unpack(bytes: &[u8]) -> Result<Vec<u8>, String> {
        let whole = unpack_from(bytes, "in");
        for (first, rest) in (1..20).filter_map(|at| bytes.split_at_checked(at)) {
            assert_eq!(unpack_from(first.chain(rest), "in"), whole);
        }
        whole
    }

    #[test]
    fn all_streams_are_read() {
        for pack in [gzip, bzip2] {
            assert_eq!(unpack(&pack(b"")).unwrap(), b"");
            assert_eq!(unpack(&[pack(b""), pack(b"one "), pack(b""), pack(b"two")].concat()).unwrap(), b"one two");
        }
    }

    #[test]
    fn text_that_begins_like_an_archive_is_text() {
        for text in
            ["", "B", "BZh", "BZh9 is a level", "BZh91AY&SY\n", "BZh91AY&SY, příliš", "PK", "PKZIP", "7z", "Rar!"]
        {
            assert_eq!(unpack(text.as_bytes()).unwrap(), text.as_bytes());
        }
    }

    #[test]
    fn a_cut_or_damaged_source_is_an_error() {
        for packed in [gzip(b"some words"), bzip2(b"some words")] {
            for length in 15..packed.len() {
                assert!(unpack_from(&packed[..length], "in").unwrap_err().contains("cut short"), "{length}");
            }
            let mut damaged = packed.clone();
            damaged[packed.len() - 3] ^= 1;
            assert!(unpack(&damaged).unwrap_err().contains("damaged"));
            assert!(unpack(&[&packed[..], b"and some text after it"].concat()).is_err());
        }
    }

    #[test]
    fn damage_behind_the_end_of_a_run_is_found() {
        let packed = gzip(&b"words ".repeat(10_000));
        for result in [Ok(()), Err(Diagnostic::error(Code::UnexpectedInput, "garbage"))] {
            let mut cut = &packed[..packed.len() - 1];
            let mut source = Unpacked::new(&mut cut, "in");
            source.read_exact(&mut [0; 5]).unwrap();
            assert!(source.verified(result).unwrap_err().message().contains("cut short"));
        }
    }

    #[test]
    fn other_archives_are_named_with_a_pipe() {
        let tar = [&b"name"[..], &[0; 253], b"ustar\0", &[0; 1000]].concat();
        for (bytes, name, format, pipe) in [
            (&b"PK\x03\x04"[..], "my file's.zip", "zip", r"unzip -p 'my file'\''s.zip' | extra"),
            (b"\xfd7zXZ\0\0", "-a.xz", "xz", "xz -dc ./-a.xz | extra"),
            (b"\x28\xb5\x2f\xfd", "<stdin>", "zstd", "… | zstd -dc | extra"),
            (&tar, "a.tar", "tar", "tar -xOf a.tar | extra"),
            (&gzip(&tar), "a.tgz", "tar inside gzip", "gzip -dc a.tgz | tar -xOf - | extra"),
        ] {
            let message = unpack_from(bytes, name).unwrap_err();
            assert!(message.contains(&format!("packed as {format}\n")) && message.contains(pipe), "{message}");
        }
    }
}
