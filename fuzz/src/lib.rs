//! What the fuzzer does with a case: a langfile, then a line `%%`, then a source.
//!
//! No case can start a program or reach a file. The default options allow no `exe` and name no folder, and the loader
//! finds only bundled langfiles under `--cfg fuzzing`, which `cargo fuzz` sets.

mod mutate;

use extra::{Code, Event, Language, Limits, Loader, Options, Place, Summary, TreeFormat};

pub use mutate::mutate;

const DIVIDER: &[u8] = b"\n%%\n";

/// Rendering is slow, and the first few messages are as good a test as all.
const MOST_RENDERED: usize = 3;

/// The part of the product that the fuzzer's time goes into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// The reader of both editions, and the analysis of what it has read.
    Langfile,
    /// The reader, compiler and VM of scripts.
    Script,
    /// The parser of that name, whichever one the case asks for.
    Parser(&'static str),
}

impl Subject {
    pub fn named(name: &str) -> Option<Subject> {
        match name {
            "langfile" => Some(Subject::Langfile),
            "script" => Some(Subject::Script),
            _ => ["kind", "lr", "peg"].into_iter().find(|parser| *parser == name).map(Subject::Parser),
        }
    }

    /// Panics unless the load and the run end, with UTF-8 for output, and give the same with the optimiser off.
    pub fn check(self, case: &[u8]) {
        let (langfile, source) = parts(case);
        let mut langfile = String::from_utf8_lossy(langfile).into_owned();
        if let Subject::Parser(parser) = self {
            langfile = with_setting(&langfile.replace("\nParser", "\n# Parser"), &format!("Parser = {parser}"));
        }
        let Some(language) = load(&langfile) else { return };
        // A tree turns short cuts off, so most cases go without one.
        let tree = (matches!(self, Subject::Parser(_)) && source.len() % 8 == 7).then_some(TreeFormat::Json);
        // The two ways take different numbers of steps and frames, so only one may pass a limit.
        let Some(optimised) = run(&language, source, tree, true) else { return };
        let Some(plain) = run(&language, source, tree, false) else { return };
        assert_eq!(optimised, plain, "the optimiser changes the result");
    }
}

/// The langfile and the source.
fn parts(case: &[u8]) -> (&[u8], &[u8]) {
    let divider = case.windows(DIVIDER.len()).position(|window| window == DIVIDER);
    divider.map_or((case, &[]), |at| (&case[..at], &case[at + DIVIDER.len()..]))
}

fn with_setting(langfile: &str, setting: &str) -> String {
    let (before, after) = langfile.split_once("[Language]\n").unwrap_or((langfile, ""));
    format!("{before}\n[Language]\n{setting}\n{after}")
}

/// Small enough that a fuzzer's time goes into new paths, and any slow case is one that a limit has missed.
fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.depth, limits.stack, limits.calls, limits.nesting) = (10_000, 10_000, 1000, 100);
    (limits.steps, limits.work, limits.text, limits.memory) = (50_000, 200_000, 1 << 20, 16 << 20);
    limits
}

fn load(text: &str) -> Option<Language> {
    let result = Loader::new().limits(limits()).load_text("fuzzed.lng", text);
    let diagnostics = result.as_ref().map_or_else(|error| error.diagnostics(), Language::diagnostics);
    diagnostics.iter().take(MOST_RENDERED).for_each(|diagnostic| assert!(!diagnostic.render(false).is_empty()));
    result.ok()
}

type Message = (Option<Code>, Option<Place>);

#[derive(Debug, PartialEq)]
struct Outcome {
    /// The warnings, and the errors that were recovered from.
    messages: Vec<Message>,
    end: Result<(Summary, String), Message>,
}

/// `None` if the run passes a limit.
fn run(language: &Language, source: &[u8], tree: Option<TreeFormat>, optimise: bool) -> Option<Outcome> {
    let (mut options, mut output, mut messages) = (Options::default(), Vec::new(), Vec::new());
    (options.limits, options.syntax_tree, options.optimise) = (limits(), tree, optimise);
    let result = language.translate_with(source, &mut output, &options, |event| {
        if let Event::Diagnostic(diagnostic) = event {
            assert!(messages.len() >= MOST_RENDERED || !diagnostic.render(false).is_empty());
            messages.push((diagnostic.code(), diagnostic.place().cloned()));
        }
    });
    let end = match result {
        Ok(summary) => Ok((summary, String::from_utf8(output).expect("the output is UTF-8"))),
        Err(error) => {
            assert!(!error.first().render(false).is_empty());
            Err(((error.code() != Code::Limit).then_some(Some(error.code()))?, error.place().cloned()))
        }
    };
    Some(Outcome { messages, end })
}
