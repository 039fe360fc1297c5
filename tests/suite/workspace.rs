//! A temporary folder in which the command is run as a user runs it.

use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use assert_cmd::assert::Assert;

/// Writes words in capitals and keeps the white space. Any other character is E20.
pub const CAPITALS: &str = r"[Language]
StartingSymbol = TEXT
SkipWhiteChars = No
OutExtension = up

[Productions]
TEXT ::= ((word) <$|upper> | (gap) <$>)*

[Patterns]
word = /\w+/
gap = /\s/
";

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_extra");

/// The arguments of a plain run.
pub const FILES: [&str; 3] = ["lang.lng", "in.txt", "out.txt"];

pub struct Workspace(tempfile::TempDir);

impl Workspace {
    /// With [`CAPITALS`] as `lang.lng` and two lines as `in.txt`.
    pub fn new() -> Workspace {
        let workspace = Workspace(tempfile::tempdir().unwrap());
        workspace.write("lang.lng", CAPITALS).write("in.txt", "one\ntwo\n");
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Workspace {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in a folder, sorted, hidden ones too.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(args).current_dir(self.0.path());
        command
    }

    pub fn run(&self, args: &[&str]) -> Assert {
        self.pipe(args, "")
    }

    /// A plain run, with these flags.
    pub fn translate(&self, flags: &[&str]) -> Assert {
        self.run(&[flags, &FILES].concat())
    }

    pub fn pipe(&self, args: &[&str], input: &str) -> Assert {
        assert_cmd::Command::from_std(self.command(args)).write_stdin(input).timeout(PATIENCE).assert()
    }

    /// Runs a shell script in which `$0` is the program.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Assert {
        assert_cmd::Command::new("sh")
            .args(["-c", script, PROGRAM])
            .current_dir(self.0.path())
            .timeout(PATIENCE)
            .assert()
    }
}

/// Long enough for any machine. It only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A process that does not outlive its test.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub trait Printed {
    fn out(&self) -> String;
    fn err(&self) -> String;
}

impl Printed for Assert {
    fn out(&self) -> String {
        String::from_utf8(self.get_output().stdout.clone()).unwrap()
    }

    fn err(&self) -> String {
        String::from_utf8(self.get_output().stderr.clone()).unwrap()
    }
}

#[track_caller]
pub fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
