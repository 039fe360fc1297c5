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
