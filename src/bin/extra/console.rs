//! Standard output and standard error, for all but the translation itself.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use clap::ColorChoice;

use crate::failure::Failure;
use crate::plan::Location;
use crate::progress::Progress;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Stream {
    Out,
    #[default]
    Err,
}

pub struct Console {
    pub colour: bool,
    pub progress: Progress,
    stdout_error: OnceLock<io::Error>,
}

impl Console {
    pub fn new(colour: ColorChoice) -> Console {
        let is_terminal = io::stderr().is_terminal();
        let colour = match colour {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                is_terminal && anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
            }
        };
        Console { colour, progress: Progress::new(is_terminal), stdout_error: OnceLock::new() }
    }

    /// Never fails: a report that nobody reads is no reason to leave the target unwritten.
    pub fn write(&self, stream: Stream, text: &str) {
        self.progress.hidden(|| match stream {
            Stream::Out => {
                let mut stdout = io::stdout().lock();
                if let Err(error) = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
                    self.stdout_error.get_or_init(|| error);
                }
            }
            // This stream makes the colours work on the consoles of Windows.
            Stream::Err if self.colour => _ = anstream::AutoStream::always(io::stderr()).write_all(text.as_bytes()),
            Stream::Err => _ = io::stderr().write_all(text.as_bytes()),
        });
    }

    /// Fails if standard output did, for another reason than that its reader has gone.
    pub fn finish(&self) -> Result<(), Failure> {
        let error = self.stdout_error.get().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        error.map_or(Ok(()), |error| Err(Failure::cannot_write(&Location::Stdout, error)))
    }
}
