//! The second phase of a run: one source to one target.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, StdinLock, Write};

use anyhow::bail;
use extra::{Claims, Code, Diagnostic, Encoder, Encoding, Error, Event, Summary};

use crate::console::Stream;
use crate::failure::{Failure, Status};
use crate::load::Loaded;
use crate::output::Output;
use crate::plan::{Job, Location, Plan, Work};
use crate::report::{Report, printable};
use crate::signals;

/// Translates, and reports how it went.
pub fn translate(plan: &Plan<'_>, loaded: &Loaded, job: &Job, claims: &Claims, report: &mut Report<'_>) -> Status {
    match translate_to_target(plan, loaded, job, claims, report) {
        Ok(Some(mut summary)) => {
            summary.recovered += loaded.recovered;
            report.translated(summary)
        }
        Ok(None) => {
            report.count_unshown_warnings();
            Status::default()
        }
        Err(failure) => report.failed(&failure),
    }
}

/// `None` if the target is a pipe whose reader has seen enough.
fn translate_to_target(
    plan: &Plan<'_>,
    loaded: &Loaded,
    job: &Job,
    claims: &Claims,
    report: &mut Report<'_>,
) -> Result<Option<Summary>, Failure> {
    let source = open_source(&job.source).map_err(|error| Failure::cannot_open(&job.source, &error))?;
    let threads = threads_for(plan, &source);
    let source = report.console().progress.count(source);
    let target = Output::open(&job.target).map_err(|error| Failure::cannot_write(&job.target, &error))?;
    let mut output = Observed { target, error: None };

    let mut options = plan.options.clone();
    options.source_name = job.source.to_string();
    options.source_path = job.source.path().map(Into::into);
    options.target_path = job.target.path().map(Into::into);
    options.threads = threads;
    options.claims = Some(claims.clone());
    if job.source.is_terminal() {
        // Detection would wait for more than a person types.
        options.encoding.get_or_insert(Encoding::UTF_8);
    }
    let mut listener = Listener::new(plan, job, report);
    let result = with_encoder(plan, job, &mut output, |output| {
        loaded.language.translate_seekable(source, output, &options, |event| listener.hear(&event))
    });
    listener.flush_trace();
    // Ctrl-C reaches an external program too, and its failure is then no news.
    signals::obey_any_waiting();

    let written = match (output.error, result) {
        (Some(error), _) => Err(error),
        (None, Ok(summary)) => output.target.commit().map(|()| summary),
        (None, Err(failure)) => return Err(failure),
    };
    match written {
        Ok(summary) => Ok(Some(summary)),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(None),
        Err(error) => Err(Failure::cannot_write(&job.target, &error)),
    }
}

fn open_source(source: &Location) -> anyhow::Result<Source> {
    match source {
        Location::File(path) if path.is_dir() => bail!("it is a folder"),
        Location::File(path) => Ok(Source::File(File::open(path)?)),
        _ => Ok(Source::Stdin(io::stdin().lock())),
    }
}

/// The threads that share the records of one source.
fn threads_for(plan: &Plan<'_>, source: &Source) -> usize {
    /// Asking the system for its cores takes longer than a smaller file does.
    const WORTH_SHARING: u64 = 4 << 10;
    let is_large_file = |about: Metadata| about.is_file() && about.len() >= WORTH_SHARING;
    // They read ahead, and whoever writes to a pipe may be waiting for the output so far.
    let is_file = matches!(source, Source::File(file) if file.metadata().is_ok_and(is_large_file));
    let cores = || is_file.then(std::thread::available_parallelism)?.ok();
    let is_alone = matches!(plan.work, Work::One(_));
    plan.args.jobs.or_else(cores).filter(|_| is_alone).map_or(1, usize::from)
}

enum Source {
    File(File),
    Stdin(StdinLock<'static>),
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Source::File(file) => file.read(out),
            Source::Stdin(stdin) => stdin.read(out),
        }
    }
}

impl Seek for Source {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        match self {
            // A terminal or another device may accept a seek and ignore it.
            Source::File(file) if file.metadata()?.is_file() => file.seek(place),
            _ => Err(io::ErrorKind::NotSeekable.into()),
        }
    }
}

/// Puts an encoder between `translate` and `output`, if one is needed.
fn with_encoder(
    plan: &Plan<'_>,
    job: &Job,
    output: &mut dyn Write,
    translate: impl FnOnce(&mut dyn Write) -> Result<Summary, Error>,
) -> Result<Summary, Failure> {
    let (encoding, crlf) = (plan.args.output_encoding.unwrap_or(Encoding::UTF_8), plan.args.crlf);
    if encoding == Encoding::UTF_8 && !crlf {
        return Ok(translate(output)?);
    }
    let mut encoder = Encoder::new(output, encoding).crlf(crlf);
    match (translate(&mut encoder), encoder.finish()) {
        (_, Err(error)) if error.code() == Code::Encoding => Err(unencodable(job, &error)),
        (Err(error), _) | (_, Err(error)) => Err(error.into()),
        (Ok(summary), Ok(_)) => Ok(summary),
    }
}

fn unencodable(job: &Job, error: &Error) -> Failure {
    let message = format!("cannot write `{}`: {}", job.target, error.first().message());
    let help = "choose an `--output-encoding` that has this character, such as UTF-8";
    Failure::in_file(&job.target, Diagnostic::error(error.code(), message).help(help))
}

/// Keeps the cause of a failed write, to report it under the target's name.
struct Observed {
    target: Output,
    error: Option<io::Error>,
}

impl Observed {
    fn keep(&mut self, error: io::Error) -> io::Error {
        let kind = error.kind();
        if kind != io::ErrorKind::Interrupted {
            self.error.get_or_insert(error);
        }
        kind.into()
    }
}

impl Write for Observed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.target.write(bytes).map_err(|error| self.keep(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.flush().map_err(|error| self.keep(error))
    }
}

/// Prints what a translation has to say.
struct Listener<'a, 'r> {
    report: &'a mut Report<'r>,
    prints: Stream,
    may_pause: bool,
    /// A trace has many short lines, so they are printed in blocks unless someone may be waiting for each.
    trace: String,
    trace_block: usize,
}

impl<'a, 'r> Listener<'a, 'r> {
    fn new(plan: &Plan<'_>, job: &Job, report: &'a mut Report<'r>) -> Self {
        let from_stdin = job.source == Location::Stdin;
        let trace_block = if from_stdin || io::stderr().is_terminal() { 0 } else { 16 << 10 };
        let may_pause = matches!(plan.work, Work::One(_)) && !from_stdin;
        Listener { report, prints: plan.layout.prints, may_pause, trace: String::new(), trace_block }
    }

    fn hear(&mut self, event: &Event<'_>) {
        if let Event::Trace(line) = event {
            self.trace.extend([line, "\n"]);
            if self.trace.len() < self.trace_block {
                return;
            }
        }
        self.flush_trace();
        match event {
            Event::Diagnostic(diagnostic) => self.report.diagnostic(diagnostic),
            Event::Print(text) => self.print(text),
            Event::Temporary(_) => signals::shut_down_in_order(),
            Event::Breakpoint(label) => {
                self.print(label);
                if self.may_pause && io::stdin().is_terminal() && io::stderr().is_terminal() {
                    self.report.write(Stream::Err, "Press Enter to go on.\n");
                    // Any answer will do, and so will none.
                    _ = io::stdin().read_line(&mut String::new());
                }
            }
            _ => {}
        }
    }

    fn print(&mut self, text: &str) {
        let lines: String = text.lines().map(|line| printable(line) + "\n").collect();
        self.report.write(self.prints, &lines);
    }

    fn flush_trace(&mut self) {
        if !self.trace.is_empty() {
            self.report.write(Stream::Err, &self.trace);
            self.trace.clear();
        }
    }
}
