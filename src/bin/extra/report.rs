//! The classic report on standard output, and the diagnostics on standard error.

use extra::{Diagnostic, Summary};

use crate::batch::Turn;
use crate::console::{Console, Stream};
use crate::failure::{Failure, Status};
use crate::plan::{Plan, Work};

/// What is printed, and where.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub header: bool,
    pub report: bool,
    pub warnings: bool,
    pub dumps: Stream,
    /// For `pragma-` instructions and external programs.
    pub prints: Stream,
}

pub struct Report<'a> {
    layout: Layout,
    console: &'a Console,
    /// In a batch, messages wait until those of the files before are out.
    turn: Option<Turn<'a>>,
}

impl<'a> Report<'a> {
    pub fn new(layout: Layout, console: &'a Console) -> Report<'a> {
        Report { layout, console, turn: None }
    }

    pub fn in_turn(layout: Layout, console: &'a Console, turn: Turn<'a>) -> Report<'a> {
        Report { layout, console, turn: Some(turn) }
    }

    pub fn console(&self) -> &'a Console {
        self.console
    }

    pub fn write(&mut self, stream: Stream, text: &str) {
        match &mut self.turn {
            Some(turn) => turn.write(stream, text),
            None => self.console.write(stream, text),
        }
    }

    /// Adds to the report, if there is one.
    pub fn line(&mut self, text: &str) {
        if self.layout.report {
            self.write(Stream::Out, &format!("{}\n", printable(text)));
        }
    }

    pub fn header(&mut self) {
        if self.layout.header {
            self.line(concat!("ExTra: Extensible Transducer ", env!("CARGO_PKG_VERSION"), "\n"));
        }
    }

    pub fn files(&mut self, plan: &Plan<'_>) {
        let others = match &plan.work {
            Work::Load => String::new(),
            Work::One(job) => format!("Source file..... '{}'\nTarget file..... '{}'\n", job.source, job.target),
            Work::Many(batch) => format!("Target folder... '{}'\n", batch.folder.display()),
        };
        self.line(&format!("Language file... '{}'\n{others}\nLangLearn:", plan.langfile.display()));
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        if self.layout.warnings || diagnostic.code().is_some() {
            self.write(Stream::Err, &format!("{}\n\n", diagnostic.render(self.console.colour).trim_end()));
        }
    }

    pub fn loaded(&mut self, recovered: u64) {
        match recovered {
            0 => self.line("... OK"),
            _ => self.line(&format!("... Done; {}.", counted(recovered, "error"))),
        }
    }

    /// The errors in `summary` include those of the load.
    pub fn translated(&mut self, summary: Summary) -> Status {
        match summary.recovered {
            0 => self.line(&format!("... OK; {} lines parsed.", summary.lines)),
            errors => self.line(&format!("... Done; {} lines parsed, {}.", summary.lines, counted(errors, "error"))),
        }
        Status::recovered(summary.recovered)
    }

    pub fn failed(&mut self, failure: &Failure) -> Status {
        failure.error.diagnostics().iter().for_each(|diagnostic| self.diagnostic(diagnostic));
        if let Some(file) = &failure.file {
            self.line(&format!("Filename: {file}"));
        }
        failure.error.first().details().iter().for_each(|detail| self.line(detail));
        let code = failure.error.code();
        self.line(&format!("... Error {code}: {}", code.title()));
        Status(Some(code))
    }

    pub fn watching(&mut self) {
        self.line("\nWatching for changes. Ctrl-C stops.\n");
    }
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// File names and lines of users' files must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && !matches!(character, '\n' | '\t'), "\u{fffd}")
}
