//! The command line. The help, the man page and the completions all come from this definition.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{ColorChoice, Parser, ValueEnum, ValueHint};
use extra::{Code, DumpFormat, Encoding, Exe, Limits, Options, TreeFormat};

use crate::failure::Failure;

pub const USAGE: &str = "extra [OPTIONS] LANGFILE SOURCE TARGET
       extra [OPTIONS] -e RULES SOURCE TARGET
       extra [OPTIONS] LANGFILE --out-dir DIR SOURCE...
       extra [OPTIONS] --emit (c | perl) LANGFILE NAME
       extra [OPTIONS] --test (LANGFILE [FOLDER]...)...
       extra [OPTIONS] (--check | -d | --generate N) LANGFILE
       extra --playground [LANGFILE [SOURCE]]";

/// Each with what it does.
pub const EXAMPLES: [(&str, &str); 7] = [
    ("extra wiki2tex in.wiki out.tex", "Translate a file with a bundled language"),
    ("echo '6*7' | extra infix - -", "Work as a filter"),
    ("extra wiki2tex --out-dir tex *.wiki", "Translate many files, on all cores"),
    ("extra --show json > my.lng", "Start a language of your own"),
    ("extra --check my.lng", "Find the mistakes in it"),
    ("extra --test my.lng", "Run its tests"),
    ("extra --watch my.lng in.txt -", "See the output each time you save"),
];

pub const EXIT_STATUS: &str = "The exit status is 0, or the number of the first error: see `extra --explain E50`.";

fn after_help() -> String {
    let examples: String = EXAMPLES.iter().map(|(command, what)| format!("  {command:<38}{what}\n")).collect();
    format!("Examples:\n{examples}\n{EXIT_STATUS}")
}

/// Translates one text format into another, from a single grammar file
#[derive(Parser)]
#[command(name = "extra", version, override_usage = USAGE, after_help = after_help(), max_term_width = 110)]
#[command(arg_required_else_help = true, args_override_self = true)]
pub struct Args {
    /// The language: a .lng file, or a name from --list
    #[arg(value_hint = ValueHint::FilePath)]
    pub langfile: Option<PathBuf>,
    /// SOURCE and TARGET, where - is standard input or output; with --out-dir, the sources; with --test,
    /// folders of tests and more langfiles
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,

    /// Take the language from this text, in place of LANGFILE; each further -e adds a line
    #[arg(short = 'e', long = "rules", value_name = "RULES")]
    pub rules: Vec<String>,
    /// Put a value in the scripts' map `args`
    #[arg(short = 'D', long = "define", value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub definitions: Vec<(String, String)>,
    /// Accept input that is left over after the start symbol, and drop it
    #[arg(long)]
    pub allow_trailing: bool,
    /// Translate again whenever the langfile or a source is saved
    #[arg(long)]
    pub watch: bool,
    /// Write a stand-alone parser: NAME.c and NAME.h, or NAME.pm
    #[arg(long, value_name = "FORM", conflicts_with_all = ["out_dir", "check"])]
    pub emit: Option<Form>,

    /// Let the language's scripts read the files in this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Files of scripts")]
    pub data: Option<PathBuf>,
    /// Let the language's scripts send the output to files in this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Files of scripts")]
    pub split: Option<PathBuf>,
    /// Write the parse tree as the target, in place of the output
    #[arg(long, value_name = "FORMAT", value_enum, conflicts_with = "split")]
    syntax_tree: Option<SyntaxTree>,

    /// Translate each source to a file in this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Many files")]
    pub out_dir: Option<PathBuf>,
    /// The targets' extension [default: the langfile's OutExtension, or out]
    #[arg(long, visible_alias = "ext", value_name = "EXT", requires = "out_dir", help_heading = "Many files")]
    pub out_extension: Option<String>,
    /// Use this many threads, for many files or for the records of one [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Many files")]
    pub jobs: Option<NonZeroUsize>,

    /// The source's encoding, such as utf-8, utf-16, cp1250 or latin1 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = "Encodings")]
    pub encoding: Option<Encoding>,
    /// The target's encoding [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = "Encodings")]
    pub output_encoding: Option<Encoding>,
    /// End the target's lines with CR LF
    #[arg(long, help_heading = "Encodings")]
    pub crlf: bool,

    /// Leave out the report's header
    #[arg(short = 'q', long, help_heading = "Messages")]
    pub no_header: bool,
    /// Leave out the whole report and the progress bar, but not errors and warnings
    #[arg(short, long, help_heading = "Messages")]
    pub silent: bool,
    /// Leave out every warning
    #[arg(short = 'w', long, help_heading = "Messages")]
    pub no_warnings: bool,
    /// Show this many warnings for each file, and count the rest
    #[arg(long, value_name = "N", value_parser = count, default_value_t = 100, help_heading = "Messages")]
    pub max_warnings: usize,
    /// When to colour messages; auto is on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Messages")]
    pub color: ColorChoice,

    #[command(flatten, next_help_heading = "Working on a langfile")]
    pub debugging: Debugging,
    #[command(flatten, next_help_heading = "Testing a langfile")]
    pub testing: Testing,
    #[command(flatten, next_help_heading = "Limits (a number may end in K, M or G)")]
    limits: LimitArgs,

    /// Run every `exe` instruction, also one that the source adds or steers
    #[arg(long, conflicts_with = "no_exe", help_heading = "External programs")]
    allow_exe: bool,
    /// Run no `exe` instruction
    #[arg(long, help_heading = "External programs")]
    no_exe: bool,

    #[command(flatten, next_help_heading = "Information")]
    pub information: Information,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Form {
    C,
    Perl,
}

#[derive(clap::Args)]
pub struct Debugging {
    /// Load the langfile, warn of all that looks wrong, and translate nothing
    #[arg(long, conflicts_with = "out_dir")]
    pub check: bool,
    /// Print the loaded language
    #[arg(short, long)]
    dump: bool,
    /// Print the loaded language in this format
    #[arg(long, value_name = "FORMAT")]
    dump_format: Option<Format>,
    /// Write the langfile's lines with their errors and warnings to this file
    #[arg(short, long, value_name = "LSTFILE", value_hint = ValueHint::FilePath)]
    pub listing: Option<PathBuf>,
    /// Print each token with its place, text and mode
    #[arg(long)]
    tokens: bool,
    /// Print each step of the parser, each line of a script and each change of language
    #[arg(long)]
    trace: bool,
    /// Print the parse tree
    #[arg(long)]
    tree: bool,
    /// Serve a page in which to try a langfile as you type, and print its address
    #[arg(long, num_args = 0..=2, value_names = ["LANGFILE", "SOURCE"], value_hint = ValueHint::FilePath)]
    #[arg(exclusive = true, action = clap::ArgAction::Set)]
    pub playground: Option<Vec<PathBuf>>,
}

/// The options that only a translation, a dump or a parser has use for.
const OF_OTHER_WORK: [&str; 10] = [
    "check",
    "dump",
    "dump_format",
    "listing",
    "emit",
    "syntax_tree",
    "split",
    "out_extension",
    "output_encoding",
    "crlf",
];

#[derive(clap::Args)]
pub struct Testing {
    /// Run the [Tests] of each langfile, and each NAME.in against its NAME.out in the folders after it
    #[arg(long, conflicts_with_all = OF_OTHER_WORK, conflicts_with = "out_dir")]
    pub test: bool,
    /// Rewrite the expected values of the tests that fail
    #[arg(long, requires = "test")]
    pub update: bool,
    /// Name the alternatives that no test took
    #[arg(long, requires = "test")]
    pub coverage: bool,
    /// Print this many random sources that the language accepts, or write them to --out-dir
    #[arg(long, value_name = "N", value_parser = count, conflicts_with_all = OF_OTHER_WORK, conflicts_with = "test")]
    pub generate: Option<usize>,
    /// The seed of --generate; the same seed gives the same sources [default: 0]
    #[arg(long, value_name = "N", requires = "generate")]
    pub seed: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum SyntaxTree {
    Json,
    Sexp,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
    Html,
}

#[derive(clap::Args)]
struct LimitArgs {
    /// Entries on the parser's stack
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// Values on the stack
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Limits::default().stack)]
    max_stack: usize,
    /// Nested calls
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Limits::default().calls)]
    max_calls: usize,
    /// Nested local or embedded languages
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Steps in a row that read no input
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Limits::default().steps)]
    max_steps: usize,
    /// Steps to analyse a grammar or compile its patterns
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Limits::default().work)]
    max_work: usize,
    /// The size of one token or value
    #[arg(long, value_name = "BYTES", value_parser = size, default_value_t = Limits::default().text)]
    max_text: usize,
    /// The size of one langfile
    #[arg(long, value_name = "BYTES", value_parser = size, default_value_t = Limits::default().langfile)]
    max_langfile: usize,
    /// All that is held in values, tables, captures and changes of language
    #[arg(long, value_name = "BYTES", value_parser = size, default_value_t = Limits::default().memory)]
    max_memory: usize,
}

#[derive(clap::Args)]
#[group(multiple = false, conflicts_with_all = ["langfile", "rules"])]
pub struct Information {
    /// Name the bundled languages
    #[arg(long)]
    pub list: bool,
    /// Print a bundled langfile
    #[arg(long, value_name = "NAME")]
    pub show: Option<String>,
    /// Explain an error, such as E50
    #[arg(long, value_name = "CODE", value_parser = code)]
    pub explain: Option<Code>,
    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL")]
    pub completions: Option<clap_complete::Shell>,
    /// Print the man page
    #[arg(long)]
    pub man: bool,
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[arg(long)]
    pub lsp: bool,
}

impl Args {
    /// With `-e` there is no LANGFILE, so the first name is a file like the others.
    pub fn from_words(mut words: Vec<OsString>) -> Args {
        // Its files are its own values, and yet it may stand anywhere.
        if let Some(at @ 1..) = words.iter().take_while(|word| *word != "--").position(|word| word == "--playground") {
            words[1..=at].rotate_right(1);
        }
        let mut args = Args::parse_from(words);
        if !args.rules.is_empty() {
            args.files.splice(..0, args.langfile.take());
        }
        args
    }

    /// That of the targets, if they hold trees.
    pub fn tree_extension(&self) -> Option<&'static str> {
        self.syntax_tree.map(|format| if matches!(format, SyntaxTree::Json) { "json" } else { "sexp" })
    }

    /// All but the source's name.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.encoding = self.encoding;
        options.args = self.definitions.clone();
        options.allow_trailing = self.allow_trailing;
        options.data = self.data.clone();
        options.split = self.split.clone();
        options.split_encoding = self.output_encoding.unwrap_or(Encoding::UTF_8);
        options.split_crlf = self.crlf;
        options.syntax_tree = self.syntax_tree.map(|format| match format {
            SyntaxTree::Json => TreeFormat::Json,
            SyntaxTree::Sexp => TreeFormat::Sexp,
        });
        options.exe = match (self.allow_exe, self.no_exe) {
            (true, _) => Exe::Always,
            (_, true) => Exe::Never,
            _ => Exe::Literal,
        };
        options.trace.tokens = self.debugging.tokens;
        options.trace.steps = self.debugging.trace;
        options.trace.tree = self.debugging.tree;
        let (given, limits) = (&self.limits, &mut options.limits);
        limits.depth = given.max_depth;
        limits.stack = given.max_stack;
        limits.calls = given.max_calls;
        limits.nesting = given.max_nesting;
        limits.steps = given.max_steps;
        limits.work = given.max_work;
        limits.text = given.max_text;
        limits.langfile = given.max_langfile;
        limits.memory = given.max_memory;
        options
    }
}

impl Debugging {
    pub fn dump(&self) -> Option<DumpFormat> {
        Some(match self.dump_format.or(self.dump.then_some(Format::Text))? {
            Format::Text => DumpFormat::Text,
            Format::Json => DumpFormat::Json,
            Format::Dot => DumpFormat::Dot,
            Format::Html => DumpFormat::Html,
        })
    }
}

/// A shell's `*` can give `-list.txt`, which as an option would write a listing over `ist.txt`.
pub fn refuse_files_as_options(words: &[OsString]) -> Result<(), Failure> {
    let is_option = |word: &&OsString| word.len() > 1 && word.as_encoded_bytes().starts_with(b"-");
    let mut options = words.iter().skip(1).take_while(|word| *word != "--").filter(is_option).map(Path::new);
    options.find(|path| path.symlink_metadata().is_ok()).map(Path::display).map_or(Ok(()), |name| {
        Err(Failure::usage(
            format!("`{name}` is the name of a file, but would be read as an option"),
            format!(
                "for the file, write `./{name}` or `./*`, or put `--` before it; for the option, spell it otherwise"
            ),
        ))
    })
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or("write it as KEY=VALUE")?;
    Ok((key.into(), value.into()))
}

fn encoding(label: &str) -> Result<Encoding, &'static str> {
    Encoding::from_label(label).ok_or("no such encoding; some are utf-8, utf-16, cp1250, iso-8859-2, latin1, shift_jis")
}

fn code(text: &str) -> Result<Code, String> {
    let number = text.trim_start_matches(['E', 'e']).parse().ok();
    Code::ALL.iter().copied().find(|code| Some(code.number()) == number).ok_or_else(|| {
        format!("no such code; there are {}", Code::ALL.iter().map(Code::to_string).collect::<Vec<_>>().join(" "))
    })
}

fn count(text: &str) -> Result<usize, &'static str> {
    scaled(text, 1000)
}

fn size(text: &str) -> Result<usize, &'static str> {
    scaled(text.strip_suffix("iB").or(text.strip_suffix('B')).unwrap_or(text), 1024)
}

fn scaled(text: &str, kilo: usize) -> Result<usize, &'static str> {
    let suffixes = [['K', 'k'], ['M', 'm'], ['G', 'g']].into_iter().zip(1..);
    let (digits, power) =
        suffixes.filter_map(|(suffix, power)| Some((text.strip_suffix(suffix)?, power))).next().unwrap_or((text, 0));
    let number: u128 = digits.parse().map_err(|_| "write a whole number, which may end in K, M or G")?;
    usize::try_from(number).ok().and_then(|number| number.checked_mul(kilo.pow(power))).ok_or("that is too large")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        Args::command().debug_assert();
    }

    #[test]
    fn counts_scale_by_1000_and_sizes_by_1024() {
        assert_eq!([count("7"), count("2k"), count("3M")], [Ok(7), Ok(2000), Ok(3_000_000)]);
        assert_eq!([size("2K"), size("16MiB"), size("1GB")], [Ok(2048), Ok(16 << 20), Ok(1 << 30)]);
        for text in ["", "K", "-1", "1.5M", "1KK", "99999999999999999G"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_manual_names_every_option() {
        let manual = concat!(include_str!("../../../docs/command-line.md"), include_str!("../../../docs/limits.md"));
        for name in Args::command().get_arguments().filter_map(|argument| argument.get_long()) {
            assert!(manual.contains(&format!("`--{name}")), "--{name}");
        }
    }
}
