//! The first phase of a run: loading the language, with its listing and its dump.

use std::io::Write;
use std::path::{Path, PathBuf};

use extra::{Claims, Inspection, Language, Loader};

use crate::args::Args;
use crate::failure::{Failure, Status};
use crate::output::Output;
use crate::plan::{Location, Plan, RULES, Work};
use crate::report::Report;
use crate::watch::Watch;

pub struct Loaded {
    pub language: Language,
    /// The langfiles that it came from.
    pub files: Vec<PathBuf>,
    /// The files that are in use, but for the targets of a batch.
    pub claims: Claims,
    /// The bad lines that were skipped.
    pub recovered: u64,
}

/// Loads the langfile or, with none, the rules of `-e`.
pub fn inspect(args: &Args, langfile: Option<&Path>) -> Inspection {
    let loader = Loader::new().limits(args.options().limits);
    match langfile {
        Some(path) if !args.debugging.check && !args.testing.test => loader.inspect_to_run(path),
        Some(path) => loader.inspect(path),
        None => loader.inspect_rules(RULES, &args.rules.join("\n")),
    }
}

/// A failure is reported here.
pub fn load(plan: &Plan<'_>, report: &mut Report<'_>, watch: &mut Watch) -> Result<Loaded, Status> {
    let inspection = inspect(plan.args, plan.langfile);
    let files = inspection.files();
    watch.add_langfiles(&files);
    let jobs = if let Work::One(job) = &plan.work { std::slice::from_ref(job) } else { &[] };
    let claims = plan.claim_files(&files, jobs).map_err(|failure| report.failed(&failure))?;

    let listed = write_listing(plan, &inspection, report);
    let loaded = match (inspection.language(), listed) {
        (Ok(language), Ok(())) => Ok(announce(plan, &inspection, language, claims, report)),
        (Ok(_), Err(unlisted)) => Err(report.failed(&unlisted)),
        (Err(error), listed) => {
            listed.err().iter().for_each(|unlisted| report.diagnostic(unlisted.error.first()));
            Err(report.failed(&error.into()))
        }
    };
    if let Some(dump) = plan.args.debugging.dump().and_then(|format| inspection.dump(format)) {
        report.line("");
        report.write(plan.layout.dumps, &format!("{}\n", dump.trim_end_matches('\n')));
    }
    loaded
}

fn announce(
    plan: &Plan<'_>,
    inspection: &Inspection,
    language: Language,
    claims: Claims,
    report: &mut Report<'_>,
) -> Loaded {
    let lints = if plan.args.debugging.check { inspection.lints() } else { Vec::new() };
    language.diagnostics().iter().chain(&lints).for_each(|diagnostic| report.diagnostic(diagnostic));
    let recovered = language.diagnostics().iter().filter(|diagnostic| diagnostic.code().is_some()).count() as u64;
    if let Some(parser) = inspection.parser().filter(|_| plan.args.debugging.check) {
        report.line(&format!("Parser... {parser}"));
    }
    report.loaded(recovered);
    Loaded { language, files: inspection.files().into_iter().map(Path::to_owned).collect(), claims, recovered }
}

fn write_listing(plan: &Plan<'_>, inspection: &Inspection, report: &mut Report<'_>) -> Result<(), Failure> {
    let Some(location) = &plan.listing else { return Ok(()) };
    let listing = inspection.listing(plan.layout.warnings);
    if *location == Location::Stdout {
        report.write(plan.layout.dumps, &listing);
        return Ok(());
    }
    let written = Output::open(location).and_then(|mut target| {
        target.write_all(listing.as_bytes())?;
        Ok(target.commit()?)
    });
    written.map_err(|error| Failure::cannot_write(location, &error))
}
