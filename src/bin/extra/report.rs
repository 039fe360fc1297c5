//! The classic report on standard output, and the diagnostics on standard error.

use extra::{Diagnostic, Language, Summary};

use crate::args::Args;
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
    /// For one phase of one file.
    pub most_warnings: usize,
    pub dumps: Stream,
    /// For `pragma-` instructions and external programs.
    pub prints: Stream,
}

impl Layout {
    /// For work that prints its own results: only errors and warnings.
    pub fn without_report(args: &Args) -> Layout {
        Layout { warnings: !args.no_warnings, most_warnings: args.max_warnings, ..Layout::default() }
    }
}

pub struct Report<'a> {
    layout: Layout,
    console: &'a Console,
    /// In a batch, messages wait until those of the files before are out.
    turn: Option<Turn<'a>>,
    /// Those of this phase, shown or not.
    warnings: usize,
}

impl<'a> Report<'a> {
    pub fn new(layout: Layout, console: &'a Console) -> Report<'a> {
        Report { layout, console, turn: None, warnings: 0 }
    }

    pub fn in_turn(layout: Layout, console: &'a Console, turn: Turn<'a>) -> Report<'a> {
        Report { layout, console, turn: Some(turn), warnings: 0 }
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
            Work::Load | Work::Emit(..) => String::new(),
            Work::One(job) => format!("Source file..... '{}'\nTarget file..... '{}'\n", job.source, job.target),
            Work::Many(batch) => format!("Target folder... '{}'\n", batch.folder.display()),
        };
        let langfile = plan.langfile.map_or(crate::plan::RULES.into(), |path| path.to_string_lossy());
        self.line(&format!("Language file... '{langfile}'\n{others}\nLangLearn:"));
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        if diagnostic.code().is_some() {
            self.show(diagnostic);
        } else if self.layout.warnings {
            self.warnings += 1;
            if self.warnings <= self.layout.most_warnings {
                self.show(diagnostic);
            }
        }
    }

    fn show(&mut self, diagnostic: &Diagnostic) {
        self.write(Stream::Err, &format!("{}\n\n", diagnostic.render(self.console.colour).trim_end()));
    }

    /// Comes at the end of each phase.
    pub fn count_unshown_warnings(&mut self) {
        if let rest @ 1.. = std::mem::take(&mut self.warnings).saturating_sub(self.layout.most_warnings) {
            let message = format!("{} not shown", counted(rest as u64, "more warning"));
            self.show(&Diagnostic::warning(message).help("`--max-warnings` sets how many are shown"));
        }
    }

    pub fn loaded(&mut self, recovered: u64) {
        self.count_unshown_warnings();
        match recovered {
            0 => self.line("... OK"),
            _ => self.line(&format!("... Done; {}.", counted(recovered, "error"))),
        }
    }

    /// Shows the warnings of a load, and the errors that it has recovered from.
    pub fn load_only(&mut self, language: &Language) -> Status {
        language.diagnostics().iter().for_each(|diagnostic| self.diagnostic(diagnostic));
        self.count_unshown_warnings();
        Status::recovered(language.diagnostics().iter().filter(|diagnostic| diagnostic.code().is_some()).count() as u64)
    }

    /// The errors in `summary` include those of the load.
    pub fn translated(&mut self, summary: Summary) -> Status {
        self.count_unshown_warnings();
        match summary.recovered {
            0 => self.line(&format!("... OK; {} lines parsed.", summary.lines)),
            errors => self.line(&format!("... Done; {} lines parsed, {}.", summary.lines, counted(errors, "error"))),
        }
        Status::recovered(summary.recovered)
    }

    pub fn failed(&mut self, failure: &Failure) -> Status {
        failure.error.diagnostics().iter().for_each(|diagnostic| self.diagnostic(diagnostic));
        self.count_unshown_warnings();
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
