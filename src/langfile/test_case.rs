//! The lines of `[Tests]`: `RULE: "source" => "output"`. A load only finds where each ends, and reads none.

use std::sync::Arc;

use super::cursor::malformed;
use crate::definition::{Definition, Name, Named, NonterminalId, Space, abridged};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::script::read_literal;

const QUOTES: [char; 2] = ['"', '`'];
const FORM: &str = r#"a test is `"source" => "output"` or `"source" => E30`, and may begin with `RULE:`"#;

/// What a translation comes to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It succeeded, and wrote this.
    Output(String),
    /// Its exit status.
    Error(Code),
}

pub(crate) struct TestCase {
    pub site: Site,
    /// Where the parse begins, if not at the start symbol.
    pub rule: Option<Named<NonterminalId>>,
    pub source: Arc<str>,
    /// What the lines `-D KEY=VALUE` above it put in `args`.
    pub args: Arc<[(String, String)]>,
    /// None if nothing follows the arrow yet.
    pub expected: Option<Outcome>,
    /// The text of the expected value, or the empty stretch after the arrow.
    pub value: Site,
}

/// The length of the whole lines that the test at the start of the text takes up.
///
/// What has not the form of a test takes one line, so that a lone backtick does not swallow other sections.
pub(super) fn length_of_test(text: &str) -> usize {
    let end = after_arrow(text).map_or(0, |arrow| after_output(text, arrow).unwrap_or(arrow));
    end + first_line(&text[end..]).len()
}

fn first_line(text: &str) -> &str {
    text.split('\n').next().unwrap_or("")
}

fn is_blank(text: &str) -> bool {
    matches!(text.trim_start().chars().next(), None | Some('#' | ';'))
}

fn after_spaces(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start().len()
}

fn after_arrow(text: &str) -> Option<usize> {
    let quote = Some(first_line(text)).filter(|line| !is_blank(line))?.find(QUOTES)?;
    let arrow = after_spaces(text, after_string(text, quote)?);
    text[arrow..].starts_with("=>").then_some(arrow + "=>".len())
}

fn after_output(text: &str, arrow: usize) -> Option<usize> {
    let end = after_string(text, after_spaces(text, arrow))?;
    // A string with an arrow after it is the source of the next test.
    (is_blank(first_line(&text[end..])) && !text[end..].trim_start().starts_with("=>")).then_some(end)
}

fn after_string(text: &str, start: usize) -> Option<usize> {
    let length = match text[start..].split_at_checked(1)? {
        ("`", inside) => inside.find('`')?,
        ("\"", inside) => {
            let mut is_escaped = false;
            first_line(inside).find(|next| {
                let ends = next == '"' && !is_escaped;
                is_escaped = next == '\\' && !is_escaped;
                ends
            })?
        }
        _ => return None,
    };
    Some(start + length + 2)
}

/// Reads the lines of the section, for the language that it stands in.
pub(crate) fn read_tests(lines: &[Site], definition: &Definition) -> Vec<Result<TestCase>> {
    let (mut tests, mut args) = (Vec::new(), Arc::<[_]>::default());
    for line in lines.iter().filter(|line| !is_blank(line.text())) {
        let Some(setting) = line.text().strip_prefix("-D") else {
            tests.push(read_test(line, definition).map(|test| TestCase { args: args.clone(), ..test }));
            continue;
        };
        match setting.split_once('=').filter(|(key, _)| !key.trim().is_empty()) {
            Some((key, value)) => args = [&args[..], &[(key.trim().into(), value.trim().into())]].concat().into(),
            None => tests.push(Err(malformed("malformed `-D`").at(line, "expected `-D KEY=VALUE`"))),
        }
    }
    tests
}

/// The same mistakes as warnings, since they stop no translation.
pub(crate) fn test_lints(lines: &[Site], definition: &Definition) -> Vec<Diagnostic> {
    let mut mistakes: Vec<_> = read_tests(lines, definition).into_iter().filter_map(Result::err).collect();
    mistakes.iter_mut().for_each(|mistake| mistake.0.code = None);
    mistakes
}

fn read_test(site: &Site, definition: &Definition) -> Result<TestCase> {
    let text = site.text();
    let expected_at = |at: usize, what: &str| {
        let found = site.part(at..at + first_line(&text[at..]).len());
        malformed("malformed test").at(&found, format!("expected {what}")).help(FORM)
    };
    let quote = text.find(QUOTES).ok_or_else(|| expected_at(0, "a source in quotes"))?;
    let rule = match text[..quote].trim_end().strip_suffix(':') {
        _ if quote == 0 => None,
        Some(name) if !name.is_empty() => Some(rule_named(&site.part(0..name.len()).trimmed(), definition)?),
        _ => return Err(expected_at(0, "a source in quotes, or a rule's name and `:`")),
    };
    let (source, end) = string(site, quote)?;
    let arrow = after_spaces(text, end);
    if !text[arrow..].starts_with("=>") {
        return Err(expected_at(arrow, "`=>`"));
    }
    let arrow = arrow + "=>".len();
    let start = after_spaces(text, arrow);
    let (expected, range) = if is_blank(&text[start..]) {
        (None, arrow..arrow)
    } else if text[start..].starts_with(QUOTES) {
        let (output, end) = string(site, start)?;
        (Some(Outcome::Output(output.to_string())), start..end)
    } else {
        let word = text[start..].split(|next: char| !next.is_ascii_alphanumeric()).next().unwrap_or("");
        let code = Code::ALL.iter().find(|code| code.to_string() == word);
        let code = code.ok_or_else(|| expected_at(start, "an output in quotes, or the code of an error"))?;
        (Some(Outcome::Error(*code)), start..start + word.len())
    };
    if !is_blank(&text[range.end..]) {
        return Err(expected_at(after_spaces(text, range.end), "the end of the line"));
    }
    Ok(TestCase { site: site.clone(), rule, source, args: Arc::default(), expected, value: site.part(range) })
}

fn string(site: &Site, at: usize) -> Result<(Arc<str>, usize)> {
    read_literal(site, at).map_err(|mut error| {
        if error.message().ends_with("cannot hold `${`") {
            error.0.message = "a string of a test cannot hold `${`".into();
            error.0.helps = vec![r#"for these two characters write `\${`, in double quotes"#.into()];
        }
        error
    })
}

fn rule_named(site: &Site, definition: &Definition) -> Result<Named<NonterminalId>> {
    let name = Name::new(site.text());
    let rule = definition.nonterminals.known(&name).filter(|rule| definition.nonterminals.is_declared(rule.id));
    let rule = rule.ok_or_else(|| definition.unknown(Space::Nonterminal, &name, site))?;
    if !definition.parameters(rule.id).is_empty() {
        let error = malformed(format!("a test cannot begin at `{}`", abridged(&name))).at(site, "it has parameters");
        return Err(error.help("name a rule that calls it"));
    }
    Ok(rule)
}
