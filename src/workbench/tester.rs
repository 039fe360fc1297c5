//! Runs the tests of one langfile.

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

use super::coverage::{Coverage, coverage};
use super::{Outcome, update};
use crate::definition::{Embed, Named, NonterminalId, Unmatched};
use crate::dialect::Dialect;
use crate::langfile::test_case::{TestCase, read_tests};
use crate::limits::Limit;
use crate::{Code, Diagnostic, Encoding, Error, Event, Inspection, Language, Options, Place, TreeFormat};

/// Of the errors that one run has recovered from.
const MOST_ERRORS_KEPT: usize = 3;

pub struct Test(pub(super) TestCase);

impl Test {
    pub fn place(&self) -> Place {
        self.0.site.place()
    }

    /// The rule and the source, as they are written.
    pub fn title(&self) -> &str {
        let TestCase { site, value, .. } = &self.0;
        site.origin.text[site.range.start..value.range.start].trim_end().trim_end_matches("=>").trim_end()
    }

    pub fn expected(&self) -> Option<&Outcome> {
        self.0.expected.as_ref()
    }
}

pub struct Run {
    pub outcome: Outcome,
    /// The first ones, if the outcome is an error.
    pub errors: Vec<Diagnostic>,
    pub trace: String,
    /// Those of the tree, if it was asked for, that are not white space.
    pub(super) tokens: usize,
}

pub struct Tester<'a> {
    inspection: &'a Inspection,
    language: Language,
    options: Options,
    /// The language as it is when it begins at another rule.
    from_rule: HashMap<NonterminalId, Result<Language, Diagnostic>>,
}

impl<'a> Tester<'a> {
    pub fn new(inspection: &'a Inspection, options: &Options, measures_coverage: bool) -> Result<Tester<'a>, Error> {
        let mut options = options.clone();
        if measures_coverage {
            (options.syntax_tree, options.tally) = (Some(TreeFormat::Events), Some(Arc::default()));
        }
        Ok(Tester { inspection, language: inspection.language()?, options, from_rule: HashMap::default() })
    }

    /// Those of the file itself. The tests of a base are about another language.
    pub fn tests(&self) -> Vec<Result<Test, Diagnostic>> {
        let load = &self.inspection.load;
        read_tests(&load.tests, &load.units[0].definition).into_iter().map(|case| case.map(Test)).collect()
    }

    /// Fails if the test begins at a rule where no parse can.
    pub fn run(&mut self, Test(case): &Test) -> Result<Run, Diagnostic> {
        let language = match &case.rule {
            None => self.language.clone(),
            Some(rule) => {
                let built = self.from_rule.entry(rule.id).or_insert_with(|| beginning_at(rule, self.inspection));
                built.clone().map_err(|error| error.at(&case.site, "this test lets the source end after its rule"))?
            }
        };
        let (source_name, args) = ("<test>".into(), [&self.options.args[..], &case.args].concat());
        let options = Options { source_name, args, encoding: Some(Encoding::UTF_8), ..self.options.clone() };
        Ok(run(&language, case.source.as_bytes(), &options))
    }

    pub fn run_file(&self, path: &Path, source: impl Read) -> Run {
        let (source_name, source_path) = (path.display().to_string(), Some(path.into()));
        run(&self.language, source, &Options { source_name, source_path, ..self.options.clone() })
    }

    /// The path of the langfile, and its bytes with these outcomes as the expected values of their tests.
    pub fn updated(&self, changes: &[(Test, Outcome)]) -> Result<(&'a Path, Vec<u8>), Diagnostic> {
        let load = &self.inspection.load;
        update::updated(&load.files[0], &load.units[0].definition.settings, changes)
    }

    /// Of all runs so far, if it is measured.
    pub fn coverage(&self) -> Option<Coverage> {
        Some(coverage(&self.inspection.load, &*self.options.tally.as_ref()?.lock().ok()?))
    }
}

fn beginning_at(rule: &Named<NonterminalId>, Inspection { loader, load }: &Inspection) -> Result<Language, Diagnostic> {
    let mut units = load.units.to_vec();
    let mut definition = units[0].definition.clone();
    let settings = Arc::make_mut(&mut definition.settings);
    (settings.records, settings.unmatched) = (None, Unmatched::Error);
    let usual = settings.start.replace(rule.clone());
    // With the usual start among the entries, the parser and its lookahead are those of a real run.
    usual.iter().for_each(|usual| definition.add_entry(usual));
    units[0] = Dialect::new(definition, &loader.limits)?;
    let Dialect { engine, grammar, definition, .. } = &units[0];
    if let Some(fault) =
        engine.diagnostics(grammar, definition, &loader.limits).into_iter().find(|it| it.code().is_some())
    {
        return Err(fault);
    }
    // A block of this very language still begins where it did.
    let embeds = units.iter_mut().flat_map(|unit| Arc::make_mut(&mut unit.definition.embeds).iter_mut());
    for Embed { start, .. } in embeds.filter(|embed| embed.unit == 0 && embed.start.is_none()) {
        *start = usual.as_ref().map(|usual| usual.name.clone());
    }
    Ok(Language::new(units.into(), loader.custom.clone(), Vec::new()))
}

pub(super) fn run(language: &Language, source: impl Read, options: &Options) -> Run {
    let mut output = Bounded { bytes: Vec::new(), room: options.limits.text, has_overflowed: false };
    let (mut errors, mut trace, mut tokens) = (Vec::new(), String::new(), 0);
    let result = language.translate_with(source, &mut output, options, |event| match event {
        Event::Diagnostic(error) if error.code().is_some() && errors.len() < MOST_ERRORS_KEPT => {
            errors.push(error.clone());
        }
        Event::Trace(line) => trace.extend([line, "\n"]),
        Event::Token(token) => tokens += usize::from(!token.text.trim().is_empty()),
        _ => {}
    });
    let outcome = match result {
        Ok(summary) if summary.recovered == 0 => Outcome::Output(String::from_utf8_lossy(&output.bytes).into_owned()),
        Ok(_) => Outcome::Error(Code::Recovered),
        Err(error) => {
            let error = if output.has_overflowed { options.limits.passed(Limit::Text).into() } else { error };
            errors.push(error.first().clone());
            Outcome::Error(error.code())
        }
    };
    if let Some(Ok(mut tally)) = options.tally.as_ref().map(|tally| tally.lock()) {
        let of_scripts = Code::StackEmpty.number()..=Code::Failed.number();
        tally.end_run(matches!(outcome, Outcome::Error(code) if of_scripts.contains(&code.number())));
    }
    Run { outcome, errors, trace, tokens }
}

/// The output is held in memory, so a script that writes without end must be stopped.
struct Bounded {
    bytes: Vec<u8>,
    room: usize,
    has_overflowed: bool,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.has_overflowed |= self.bytes.len() + bytes.len() > self.room;
        if self.has_overflowed { Err(io::ErrorKind::OutOfMemory.into()) } else { self.bytes.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
