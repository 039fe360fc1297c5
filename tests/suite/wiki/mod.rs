//! The wiki converters. What needs TeX, or MediaWiki's own results, is in `.ci/checks/wiki*`.

mod exports;
mod markup;
mod targets;
mod templates;

use std::sync::LazyLock;

use extra::{Language, Options};

use crate::support::{run_with, shipped};

static HTML: LazyLock<Language> = LazyLock::new(|| shipped("wiki2html"));
static MARKDOWN: LazyLock<Language> = LazyLock::new(|| shipped("wiki2md"));
static TEX: LazyLock<Language> = LazyLock::new(|| shipped("wiki2tex"));
static TEXT: LazyLock<Language> = LazyLock::new(|| shipped("wiki2text"));
static XML: LazyLock<Language> = LazyLock::new(|| shipped("wiki2xml"));

fn convert(language: &Language, input: &str, args: &[(&str, &str)]) -> String {
    let mut options = Options::default();
    options.args.extend(args.iter().map(|&(key, value)| (key.into(), value.into())));
    run_with(language, input, &options).unwrap_or_else(|error| panic!("{input:?}: {error}"))
}

fn tex(input: &str) -> String {
    convert(&TEX, input, &[("body", "yes")]).trim().into()
}

/// The words, with one plain space between each two.
fn text(input: &str) -> String {
    words(&convert(&TEXT, input, &[("date", "2020-02-29")]))
}

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What the article holds, without line ends and the tags of a lone paragraph.
fn xml(input: &str) -> String {
    let whole = convert(&XML, input, &[("body", "yes")]).replace('\n', "").replace("&apos;", "'").replace('"', "");
    let inside = whole.strip_prefix("<article title=>").and_then(|rest| rest.strip_suffix("</article>")).unwrap();
    let lone = inside.strip_prefix("<p>").and_then(|rest| rest.strip_suffix("</p>"));
    lone.filter(|text| !text.contains("<p>")).unwrap_or(inside).into()
}

#[track_caller]
fn assert_all(convert: fn(&str) -> String, cases: &[(&str, &str)]) {
    let results = cases.iter().map(|&(input, expected)| (input, expected, convert(input)));
    let wrong: Vec<_> = results.filter(|(_, expected, result)| result != expected).collect();
    assert!(wrong.is_empty(), "the source, what was expected, and the result: {wrong:#?}");
}
