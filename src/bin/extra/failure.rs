//! What can go wrong in a run, and the exit status that it comes to.

use std::fmt::Display;
use std::process::ExitCode;

use extra::{Code, Diagnostic, Error};

pub struct Failure {
    pub error: Error,
    /// The file that the report names, for a failure that the command itself found.
    pub file: Option<String>,
}

impl Failure {
    pub fn usage(message: impl Into<String>, help: impl Into<String>) -> Failure {
        Error::from(Diagnostic::error(Code::CommandLine, message).help(help)).into()
    }

    pub fn cannot_open(file: &dyn Display, cause: &dyn Display) -> Failure {
        Failure::in_file(file, Diagnostic::error(Code::CannotOpen, format!("cannot open `{file}`: {cause:#}")))
    }

    pub fn cannot_write(file: &dyn Display, cause: &dyn Display) -> Failure {
        Failure::in_file(file, Diagnostic::error(Code::CannotWrite, format!("cannot write `{file}`: {cause:#}")))
    }

    pub fn in_file(file: &dyn Display, error: impl Into<Error>) -> Failure {
        Failure { error: error.into(), file: Some(file.to_string()) }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure { error, file: None }
    }
}

/// The exit status. The default is success.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Status(pub Option<Code>);

impl Status {
    pub fn recovered(errors: u64) -> Status {
        Status((errors > 0).then_some(Code::Recovered))
    }

    pub fn is_failure(self) -> bool {
        self.0.is_some_and(|code| code != Code::Recovered)
    }

    /// The first failure counts, and any failure counts for more than errors that were recovered from.
    pub fn then(self, later: Status) -> Status {
        if self.is_failure() || later.0.is_none() { self } else { later }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        status.0.map_or(0, Code::number).into()
    }
}
