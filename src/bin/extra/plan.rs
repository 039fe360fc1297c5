//! What the arguments ask for, once they are found to make sense.

use std::fmt;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::ensure;
use extra::{Claims, DumpFormat, Options, Trace};

use crate::args::{Args, Form};
use crate::console::Stream;
use crate::failure::Failure;
use crate::report::Layout;

/// What messages call the text of `-e`.
pub const RULES: &str = "<rules>";

pub struct Plan<'a> {
    pub args: &'a Args,
    /// None with `-e`.
    pub langfile: Option<&'a Path>,
    pub work: Work<'a>,
    pub listing: Option<Location>,
    pub options: Options,
    pub layout: Layout,
}

pub enum Work<'a> {
    Load,
    One(Job),
    Many(Batch<'a>),
    /// With the path of its files, but for their extension.
    Emit(Form, &'a Path),
}

pub struct Job {
    pub source: Location,
    pub target: Location,
}

pub struct Batch<'a> {
    pub folder: &'a Path,
    pub sources: &'a [PathBuf],
}

#[derive(Clone, PartialEq, Eq)]
pub enum Location {
    Stdin,
    Stdout,
    File(PathBuf),
}

impl<'a> Plan<'a> {
    pub fn new(args: &'a Args) -> Result<Plan<'a>, Failure> {
        let langfile = args.langfile.as_deref();
        require_language(args)?;
        let work = Work::new(args)?;
        let listing = args.debugging.listing.as_deref().map(Location::output);
        let stdout_is_taken = matches!(&work, Work::One(job) if job.target == Location::Stdout);
        let dump_stands_alone = args.debugging.dump().is_some_and(|format| !matches!(format, DumpFormat::Text));
        let layout = Layout {
            header: !args.no_header,
            report: !(args.silent || stdout_is_taken || dump_stands_alone),
            warnings: !args.no_warnings,
            most_warnings: args.max_warnings,
            dumps: if stdout_is_taken { Stream::Err } else { Stream::Out },
            prints: if stdout_is_taken || dump_stands_alone { Stream::Err } else { Stream::Out },
        };
        let plan = Plan { args, langfile, work, listing, options: args.options(), layout };
        if args.watch && plan.sources().contains(&Location::Stdin) {
            return Err(Failure::usage("`--watch` cannot watch standard input", "name a file as SOURCE"));
        }
        if let Some(folder) = &args.data {
            check_folder(folder).map_err(|error| Failure::cannot_open(&folder.display(), &error))?;
        }
        if let Some(folder) = args.split.as_ref().filter(|folder| folder.exists()) {
            check_folder(folder).map_err(|error| Failure::cannot_write(&folder.display(), &error))?;
        }
        Ok(plan)
    }

    pub fn sources(&self) -> Vec<Location> {
        match &self.work {
            Work::Load | Work::Emit(..) => Vec::new(),
            Work::One(job) => vec![job.source.clone()],
            Work::Many(batch) => batch.sources.iter().cloned().map(Location::File).collect(),
        }
    }

    /// Not if the terminal is busy with something else.
    pub fn shows_progress(&self) -> bool {
        let shares_terminal = matches!(&self.work, Work::One(job)
            if job.source.is_terminal() || job.target == Location::Stdout && !job.target.is_redirected_to_file());
        !self.args.silent && !shares_terminal && self.options.trace == Trace::default()
    }

    /// Refuses a listing or target that would overwrite an input, or another output.
    pub fn claim_files(&self, langfiles: &[&Path], jobs: &[Job]) -> Result<Claims, Failure> {
        let claims = Claims::default();
        for path in langfiles.iter().chain(&self.langfile) {
            claims.claim(path, &format!("the langfile `{}`", path.display()));
        }
        for source in self.sources() {
            claims.claim(source.name_on_disk(), &format!("the source `{source}`"));
        }
        let listing = self.listing.iter().filter(|listing| **listing != Location::Stdout);
        let listing = listing.map(|listing| (listing, format!("the listing `{listing}`")));
        let targets = jobs.iter().map(|job| (&job.target, format!("the target `{}` of `{}`", job.target, job.source)));
        for (output, role) in listing.chain(targets) {
            if let Some(other) = claims.claim(output.name_on_disk(), &role) {
                let help = match self.work {
                    Work::Many(_) => "rename a source, or choose another `--out-dir` or `--out-extension`",
                    _ => "write to another file",
                };
                return Err(Failure::usage(format!("{role} is the same file as {other}"), help));
            }
        }
        Ok(claims)
    }
}

pub fn require_language(args: &Args) -> Result<(), Failure> {
    if args.langfile.is_none() && args.rules.is_empty() {
        let help = "name a `.lng` file, or one of the languages in `extra --list`";
        return Err(Failure::usage("no LANGFILE is given", help));
    }
    Ok(())
}

fn check_folder(path: &Path) -> anyhow::Result<()> {
    ensure!(path.metadata()?.is_dir(), "it is not a folder");
    Ok(())
}

impl<'a> Work<'a> {
    fn new(args: &'a Args) -> Result<Work<'a>, Failure> {
        let refuse = |message: &str, help: &str| Err(Failure::usage(message, help));
        let (check, dump) = (args.debugging.check, args.debugging.dump().is_some());
        match (args.emit, args.files.as_slice()) {
            (Some(form), [name]) => return Ok(Work::Emit(form, name)),
            (Some(_), _) => {
                return refuse("`--emit` takes a LANGFILE and one NAME", "run `extra --emit c lang.lng calc`");
            }
            (None, _) => {}
        }
        match (&args.out_dir, args.files.as_slice()) {
            (None, []) if check || dump => Ok(Work::Load),
            (None, _) if check => {
                refuse("`--check` takes one LANGFILE and no other file", "run `extra --check LANGFILE`")
            }
            (None, []) => refuse(
                "SOURCE and TARGET are missing",
                "run `extra LANGFILE SOURCE TARGET`, or `extra --check LANGFILE` to only load the language",
            ),
            (None, [_]) => refuse("TARGET is missing", "name a file after SOURCE, or `-` for standard output"),
            (None, [source, target]) => {
                Ok(Work::One(Job { source: Location::input(source), target: Location::output(target) }))
            }
            (None, _) => refuse("there are more files than SOURCE and TARGET", "for many sources, add `--out-dir DIR`"),
            (Some(_), []) => refuse("no SOURCE is given", "run `extra LANGFILE --out-dir DIR SOURCE...`"),
            (Some(_), sources) if sources.iter().any(|source| source == Path::new("-")) => {
                refuse("standard input has no name to give a target", "run `extra LANGFILE - TARGET`")
            }
            (Some(folder), sources) => Ok(Work::Many(Batch { folder, sources })),
        }
    }
}

impl Location {
    fn input(path: &Path) -> Location {
        if path == Path::new("-") { Location::Stdin } else { Location::File(path.to_owned()) }
    }

    /// The other names of standard output count too, or the report would end up in the output.
    fn output(path: &Path) -> Location {
        let is_stdout = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name));
        if is_stdout { Location::Stdout } else { Location::File(path.to_owned()) }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Location::File(path) = self { Some(path) } else { None }
    }

    /// For a standard stream, a name that on Unix leads to the file which it is redirected to.
    fn name_on_disk(&self) -> &Path {
        match self {
            Location::Stdin => Path::new("/dev/stdin"),
            Location::Stdout => Path::new("/dev/stdout"),
            Location::File(path) => path,
        }
    }

    /// Output to a pipe may well end up on the terminal.
    fn is_redirected_to_file(&self) -> bool {
        self.name_on_disk().is_file()
    }

    pub fn is_terminal(&self) -> bool {
        *self == Location::Stdin && io::stdin().is_terminal()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::Stdin => formatter.write_str("<stdin>"),
            Location::Stdout => formatter.write_str("<stdout>"),
            Location::File(path) => path.display().fmt(formatter),
        }
    }
}
