//! Short ways to load a language and run it.

use std::path::{Path, PathBuf};

use extra::{Error, Language, Loader, Options};

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn shipped(name: &str) -> Language {
    Loader::new().load_path(project(&format!("langfiles/{name}.lng"))).unwrap_or_else(|error| panic!("{error}"))
}

pub fn run_with(language: &Language, input: &str, options: &Options) -> Result<String, Error> {
    let mut output = Vec::new();
    language.translate_with(input.as_bytes(), &mut output, options, |_| {})?;
    Ok(String::from_utf8(output).expect("the output is UTF-8"))
}

pub fn run(language: &Language, input: &str) -> Result<String, Error> {
    run_with(language, input, &Options::default())
}

/// Loads a language that starts at `S`, from its further settings and its sections.
pub fn language(text: &str) -> Language {
    let text = format!("[Language]\nStartingSymbol = S\n{text}");
    Loader::new().load_text("test.lng", &text).unwrap_or_else(|error| panic!("{}", error.first().render(false)))
}

/// The langfile with that setting of `Parser`.
pub fn with_parser(text: &str, parser: &str) -> String {
    let (before, after) = text.split_once("[Language]").unwrap_or((text, ""));
    format!("{before}\n[Language]\nParser = {parser}{after}\n")
}

pub fn unoptimised() -> Options {
    let mut options = Options::default();
    options.optimise = false;
    options
}

/// All that a user sees of a run: its warnings and recovered errors, then its output or its error.
pub fn outcome(language: &Language, input: impl std::io::Read, options: &Options) -> String {
    let (mut output, mut seen) = (Vec::new(), String::new());
    let result = language.translate_with(input, &mut output, options, |event| {
        if let extra::Event::Diagnostic(diagnostic) = event {
            seen += &format!("{diagnostic}\n");
        }
    });
    match result {
        Ok(summary) => format!("{seen}{}\n{summary:?}", String::from_utf8(output).expect("the output is UTF-8")),
        Err(error) => format!("{seen}{error}"),
    }
}

/// Gives its bytes in reads of at most the given size.
pub struct Trickle<'a>(pub &'a [u8], pub usize);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let room = buffer.len().min(self.1);
        self.0.read(&mut buffer[..room])
    }
}

/// The output, or `E30 at 1:5`. It checks that neither depends on the optimiser or on the size of reads.
#[track_caller]
pub fn result(language: &Language, input: &str) -> String {
    let whole = outcome(language, input.as_bytes(), &Options::default());
    assert_eq!(outcome(language, input.as_bytes(), &unoptimised()), whole, "without the optimiser");
    assert_eq!(outcome(language, Trickle(input.as_bytes(), 1), &Options::default()), whole, "a byte at a time");
    run(language, input).unwrap_or_else(|error| {
        let place = error.place().expect("an error of a run has a place");
        format!("{} at {}:{}", error.code(), place.line, place.column)
    })
}

/// Checks the [`result`] for each input.
#[track_caller]
pub fn check(text: &str, cases: &[(&str, &str)]) {
    let language = language(text);
    for (input, expected) in cases {
        assert_eq!(result(&language, input), *expected, "for {input:?}");
    }
}
