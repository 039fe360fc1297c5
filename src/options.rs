//! What a caller can ask of one translation, and what it hears back.

use std::path::PathBuf;

use crate::parse::SharedTally;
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
    /// Gives the parse tree, which is held in memory until its root ends. With `Unmatched`, each match has a tree.
    ///
    /// ```
    /// use extra::{Event, Loader, Options, TreeFormat};
    ///
    /// let language = Loader::new().load_text("sum.lng", r#"SUM ::= SUM "+" /\d+/ | /\d+/"#)?;
    /// let (mut options, mut rules) = (Options::default(), Vec::new());
    /// options.syntax_tree = Some(TreeFormat::Events);
    /// language.translate_with("1 + 23".as_bytes(), Vec::new(), &options, |event| {
    ///     if let Event::Enter(node) = event {
    ///         rules.push(format!("{} {:?}", node.name, node.range));
    ///     }
    /// })?;
    /// assert_eq!(rules, ["SUM 0..6", "SUM 0..1"]);
    /// # Ok::<(), extra::Error>(())
    /// ```
    pub syntax_tree: Option<TreeFormat>,
    /// What to report as [`Event::Trace`].
    pub trace: Trace,
    /// The bounds on the run.
    pub limits: Limits,
    /// How many threads may read the records of a langfile that names them. With more than one, the source is read up
    /// to a megabyte or so ahead for each, so a source that waits for the output needs 1.
    pub threads: usize,
    /// Off, the engine takes no short cut. The result is the same, so this serves only to test that it is.
    pub optimise: bool,
    /// Hears what each rule has read. It needs `syntax_tree`.
    pub(crate) tally: Option<SharedTally>,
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
            syntax_tree: None,
            trace: Trace::default(),
            limits: Limits::default(),
            threads: 1,
            optimise: true,
            tally: None,
        }
    }
}

impl Options {
    /// Whether the parser has to tell of the nodes of the tree.
    pub(crate) fn shows_tree(&self) -> bool {
        self.trace.tree || self.syntax_tree.is_some()
    }
}

/// How the parse tree is given. Actions run all the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeFormat {
    /// As a line of JSON, in place of the output.
    Json,
    /// As a line such as `(SUM (TERM "1") "+" (TERM "2"))`, in place of the output.
    Sexp,
    /// As [`Event::Enter`], [`Event::Token`] and [`Event::Leave`]. The output is written as usual.
    Events,
}

/// A node of the parse tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxNode<'a> {
    /// That of the rule or the embed, or the terminal as a rule writes it.
    pub name: &'a str,
    /// That of a token. It is empty for any other node.
    pub text: &'a str,
    /// In bytes of the source as UTF-8, with each line end as one.
    pub range: std::ops::Range<u64>,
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
    /// A rule or an embedded block of the parse tree. Its children follow, and then [`Event::Leave`].
    Enter(SyntaxNode<'a>),
    /// A token of the parse tree.
    Token(SyntaxNode<'a>),
    /// The end of the innermost node that was entered.
    Leave,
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
