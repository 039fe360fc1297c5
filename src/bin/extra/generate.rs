//! `--generate`: prints random sources, or writes them to a folder.

use std::path::Path;

use extra::workbench;

use crate::args::Args;
use crate::console::{Console, Stream};
use crate::failure::{Failure, Status};
use crate::output::Output;
use crate::report::{Layout, Report};
use crate::watch::Watch;
use crate::{load, plan};

pub fn generate(args: &Args, count: usize, console: &Console) -> Result<Status, Failure> {
    plan::require_language(args)?;
    if !args.files.is_empty() {
        let help = "it prints the sources; for a file each, add `--out-dir DIR`";
        return Err(Failure::usage("`--generate` takes one LANGFILE and no other file", help));
    }
    Ok(Watch::repeat(args.watch, console, |watch| {
        let mut report = Report::new(Layout::without_report(args), console);
        generate_once(args, count, watch, &mut report).unwrap_or_else(|failure| report.failed(&failure))
    }))
}

fn generate_once(args: &Args, count: usize, watch: &mut Watch, report: &mut Report<'_>) -> Result<Status, Failure> {
    args.langfile.iter().for_each(|path| watch.add(path));
    let inspection = load::inspect(args, args.langfile.as_deref());
    inspection.files().into_iter().for_each(|path| watch.add(path));
    let status = report.load_only(&inspection.language()?);
    let sources = workbench::generate(&inspection, &args.options(), count, args.testing.seed.unwrap_or(0))?;
    match &args.out_dir {
        Some(folder) => write_files(folder, &sources)?,
        None => report.write(Stream::Out, &listed(&sources)),
    }
    Ok(status)
}

/// One to a line, or each under a heading if any has more lines.
fn listed(sources: &[String]) -> String {
    let bodies = || sources.iter().map(|source| source.strip_suffix('\n').unwrap_or(source));
    let has_headings = sources.len() > 1 && bodies().any(|body| body.contains('\n'));
    let heading = |number: usize| if has_headings { format!("==> {number} <==\n") } else { String::new() };
    (1..).zip(bodies()).map(|(number, body)| heading(number) + body + "\n").collect()
}

fn write_files(folder: &Path, sources: &[String]) -> Result<(), Failure> {
    std::fs::create_dir_all(folder).map_err(|error| Failure::cannot_write(&folder.display(), &error))?;
    let width = sources.len().to_string().len();
    let path = |number: usize| folder.join(format!("generated-{number:0width$}.in"));
    (1..).zip(sources).try_for_each(|(number, source)| Output::replace(&path(number), source.as_bytes()))
}
