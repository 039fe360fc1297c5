//! `--test`: runs the tests of langfiles and of folders, and shows how they went.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::ColorChoice;
use extra::workbench::{Outcome, Run, Tester};

use crate::args::Args;
use crate::console::{Console, Stream};
use crate::diff::diff;
use crate::failure::{Failure, Status};
use crate::output::Output;
use crate::plan::{self, RULES};
use crate::report::{Layout, Report, counted, printable};
use crate::watch::Watch;
use crate::{load, signals};

/// Characters of a test's source or of an alternative that are shown.
const SHOWN: usize = 80;

/// A langfile, or the rules of `-e`, with its folders.
struct Subject<'a> {
    langfile: Option<&'a Path>,
    folders: Vec<&'a Path>,
}

pub fn test(args: &Args, console: &Console) -> Result<Status, Failure> {
    let subjects = subjects(args)?;
    // A test may run `exe`.
    signals::shut_down_in_order();
    Ok(Watch::repeat(args.watch, console, |watch| {
        subjects.iter().fold(Status::default(), |status, subject| {
            let report = Report::new(Layout::without_report(args), console);
            let mut session = Session { args, report, watch, passed: 0, failed: 0, updated: 0 };
            status.then(session.run(subject).unwrap_or_else(|failure| session.report.failed(&failure)))
        })
    }))
}

/// A folder belongs to the langfile before it, or else to the first.
fn subjects(args: &Args) -> Result<Vec<Subject<'_>>, Failure> {
    plan::require_language(args)?;
    let of_rules = (!args.rules.is_empty()).then(|| Subject { langfile: None, folders: Vec::new() });
    let (mut subjects, mut waiting) = (Vec::from_iter(of_rules), Vec::new());
    for path in args.langfile.iter().chain(&args.files) {
        let names_bundled = subjects.is_empty() && path.to_str().and_then(extra::bundled_text).is_some();
        if path.is_dir() && !names_bundled {
            subjects.last_mut().map_or(&mut waiting, |subject| &mut subject.folders).push(path.as_path());
        } else {
            subjects.push(Subject { langfile: Some(path), folders: std::mem::take(&mut waiting) });
        }
    }
    if subjects.is_empty() {
        return Err(Failure::usage("only folders are given", "run `extra --test LANGFILE FOLDER`"));
    }
    Ok(subjects)
}

/// One run of the tests of one language.
struct Session<'a, 'w> {
    args: &'a Args,
    report: Report<'a>,
    watch: &'w mut Watch,
    passed: u64,
    failed: u64,
    updated: u64,
}

impl Session<'_, '_> {
    fn run(&mut self, subject: &Subject<'_>) -> Result<Status, Failure> {
        subject.langfile.iter().chain(&subject.folders).for_each(|path| self.watch.add(path));
        let inspection = load::inspect(self.args, subject.langfile);
        inspection.files().into_iter().for_each(|path| self.watch.add(path));
        let loaded = self.report.load_only(&inspection.language()?);
        let mut tester = Tester::new(&inspection, &self.args.options(), self.args.testing.coverage)?;
        self.run_section(&mut tester)?;
        for folder in &subject.folders {
            sources_in(folder)?.iter().try_for_each(|source| self.run_pair(&tester, source))?;
        }
        let name = subject.langfile.map_or(RULES.into(), Path::to_string_lossy);
        self.sum_up(&name, &tester);
        Ok(loaded.then(Status::recovered(self.failed)))
    }

    fn run_section(&mut self, tester: &mut Tester<'_>) -> Result<(), Failure> {
        let mut changes = Vec::new();
        for test in tester.tests() {
            match test.and_then(|test| Ok((tester.run(&test)?, test))) {
                Ok((run, test)) => {
                    let title = format!("{}: {}", test.place(), abridged(test.title()));
                    if self.judge(&title, test.expected(), &run, self.args.testing.update) {
                        changes.push((test, run.outcome));
                    }
                }
                Err(mistake) => {
                    self.report.diagnostic(&mistake);
                    self.failed += 1;
                }
            }
        }
        if changes.is_empty() {
            return Ok(());
        }
        let (path, bytes) = tester.updated(&changes).map_err(extra::Error::from)?;
        Output::replace(path, &bytes)
    }

    fn run_pair(&mut self, tester: &Tester<'_>, source: &Path) -> Result<(), Failure> {
        let target = source.with_extension("out");
        [source, &target].into_iter().for_each(|path| self.watch.add(path));
        let opened = File::open(source).map_err(|error| Failure::cannot_open(&source.display(), &error))?;
        let run = tester.run_file(source, opened);
        let output = if let Outcome::Output(output) = &run.outcome { Some(output) } else { None };
        let saved = match fs::read(&target) {
            Ok(bytes) => Some(String::from_utf8_lossy(&bytes).into_owned()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(Failure::cannot_open(&target.display(), &error)),
        };
        // An editor or git may have given the file CR LF and a mark.
        let has_crlf =
            saved.as_ref().is_some_and(|saved| saved.contains("\r\n")) && output.is_none_or(|it| !it.contains('\r'));
        let expected = saved.map(|saved| match saved {
            _ if Some(&saved) == output => saved,
            _ if has_crlf => saved.trim_start_matches('\u{feff}').replace("\r\n", "\n"),
            _ => saved.trim_start_matches('\u{feff}').into(),
        });
        // A file cannot say that an error is expected.
        let rewritten = output.filter(|_| self.args.testing.update);
        let title = format!("{}: against {}", source.display(), target.display());
        match (self.judge(&title, expected.map(Outcome::Output).as_ref(), &run, rewritten.is_some()), rewritten) {
            (true, Some(output)) if has_crlf => Output::replace(&target, output.replace('\n', "\r\n").as_bytes()),
            (true, Some(output)) => Output::replace(&target, output.as_bytes()),
            _ => Ok(()),
        }
    }

    /// Counts the test and shows any difference. True if its expected value is to be rewritten.
    fn judge(&mut self, title: &str, expected: Option<&Outcome>, run: &Run, updates: bool) -> bool {
        self.report.write(Stream::Err, &run.trace);
        if expected == Some(&run.outcome) {
            self.passed += 1;
            return false;
        }
        let (count, verdict) = if updates { (&mut self.updated, "updated") } else { (&mut self.failed, "FAILED") };
        *count += 1;
        let colour =
            self.report.console().colour && (self.args.color == ColorChoice::Always || io::stdout().is_terminal());
        let errors: String = run.errors.iter().map(|error| format!("{}\n", error.render(colour).trim_end())).collect();
        let diff = diff(expected, &run.outcome, colour);
        self.report.write(Stream::Out, &format!("{} ... {verdict}\n{diff}{errors}\n", printable(title)));
        updates
    }

    fn sum_up(&mut self, name: &str, tester: &Tester<'_>) {
        let mut summary = match (self.passed, self.failed, self.updated) {
            (0, 0, 0) => format!("{name}: no tests"),
            (passed, failed, 0) => format!("{name}: {passed} passed, {failed} failed"),
            (passed, failed, updated) => format!("{name}: {passed} passed, {failed} failed, {updated} updated"),
        };
        if let Some(coverage) = tester.coverage() {
            for (place, rule, text) in &coverage.missed {
                let text = if text.is_empty() { "the empty alternative".into() } else { abridged(text) };
                self.report.write(Stream::Out, &printable(&format!("{place}: not taken in {rule}: {text}\n")));
            }
            let (all, taken) = (coverage.alternatives, coverage.alternatives - coverage.missed.len());
            summary += &format!("; {taken} of {} taken", counted(all as u64, "alternative"));
        }
        if !self.args.silent {
            self.report.write(Stream::Out, &printable(&(summary + "\n")));
        }
    }
}

fn sources_in(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let paths = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(|error| Failure::cannot_open(&folder.display(), &error))?;
    // A name with a dot first is an editor's or a system's, such as `._case.in`.
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    paths.retain(|path| path.extension().is_some_and(|it| it == "in") && !is_hidden(path) && !path.is_dir());
    paths.sort();
    if paths.is_empty() {
        let help = "a test in a folder is a source `NAME.in`, beside its expected output `NAME.out`";
        return Err(Failure::usage(format!("the folder `{}` holds no tests", folder.display()), help));
    }
    Ok(paths)
}

fn abridged(text: &str) -> String {
    let shown: String = text.chars().take_while(|&next| next != '\n').take(SHOWN).collect();
    if shown.len() < text.len() { shown + "…" } else { shown }
}
