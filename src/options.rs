//! What a caller can ask of one translation, and what it hears back.

use std::path::PathBuf;

use crate::{Claims, Diagnostic, Encoding, Limits};

/// The settings of one translation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The source's name in messages.
    pub source_name: String,
    /// The source's encoding. Without one it is detected.
    pub encoding: Option<Encoding>,
    /// The keys and values of the table `args`.
    pub args: Vec<(String, String)>,
    /// Accepts input that is left over after the start symbol, unread.
    pub allow_trailing: bool,
    /// Which `exe` instructions may run.
    pub exe: Exe,
    /// The folder in which scripts may `read` files.
    pub data: Option<PathBuf>,
    /// The folder in which scripts may `open` files for the output.
    pub split: Option<PathBuf>,
    /// The file that the source comes from, if it is one. `locate` looks beside it.
    pub source_path: Option<PathBuf>,
    /// The file that the output goes to, if it is one. `locate` looks beside it, and links to other files start there.
    pub target_path: Option<PathBuf>,
    /// The encoding of the files under `split`.
    pub split_encoding: Encoding,
    /// Ends the lines of the files under `split` with CR LF.
    pub split_crlf: bool,
    /// The files that `open` must refuse, such as the source. Those that it opens are added, so runs that share the
    /// list cannot overwrite each other's files.
    pub claims: Option<Claims>,
    /// What to report as [`Event::Trace`].
    pub trace: Trace,
    /// The bounds on the run.
    pub limits: Limits,
    /// How many threads may read the records of a langfile that names them. With more than one, the source is read up
    /// to a megabyte or so ahead for each, so a source that waits for the output needs 1.
    pub threads: usize,
    /// Off, the engine takes no short cut. The result is the same, so this serves only to test that it is.
    pub optimise: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            source_name: "<input>".into(),
            encoding: None,
            args: Vec::new(),
            allow_trailing: false,
            exe: Exe::Never,
            data: None,
            split: None,
            source_path: None,
            target_path: None,
            split_encoding: Encoding::UTF_8,
            split_crlf: false,
            claims: None,
            trace: Trace::default(),
            limits: Limits::default(),
            threads: 1,
            optimise: true,
        }
    }
}

/// Which `exe` instructions may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exe {
    /// None.
    Never,
    /// Those that a langfile holds, with a literal path.
    Literal,
    /// All, also those that the source adds or steers.
    Always,
}

/// The views of a run that can be switched on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// Each token, with its place, text and mode.
    pub tokens: bool,
    /// Each step of the parser, each instruction and each change of language.
    pub steps: bool,
    /// The parse tree.
    pub tree: bool,
}

/// Something that a translation has to say while it runs.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A warning, or an error that was recovered from.
    Diagnostic(&'a Diagnostic),
    /// Whole lines from a `pragma-` instruction or an external program.
    Print(&'a str),
    /// The label of a `pragma-breakpoint`. The run goes on when the handler returns.
    Breakpoint(&'a str),
    /// `exe` has made this temporary file and is about to start its program, after which it removes the file. A caller
    /// that may exit before then, as on Ctrl-C, should call [`shut_down`](crate::shut_down) first.
    Temporary(&'a std::path::Path),
    /// One line of a trace, without its line end.
    Trace(&'a str),
}

/// What a finished translation did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The lines of the source that were read.
    pub lines: u64,
    /// The errors in the source that were recovered from.
    pub recovered: u64,
}
