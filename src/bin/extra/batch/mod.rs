//! Many sources to one folder, on all cores.

mod queue;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{panic, thread};

use self::queue::Queue;
pub use self::queue::Turn;
use crate::failure::{Failure, Status};
use crate::load::Loaded;
use crate::plan::{Batch, Job, Location, Plan};
use crate::report::{Report, counted};
use crate::translate::translate;
use crate::watch::Watch;

/// As much as the main thread has on Unix, so that what works for one file works for many.
const STACK_SIZE: usize = 8 << 20;

/// Fails only before any work. A file that fails is reported, and shows in the status.
pub fn translate_all(
    plan: &Plan<'_>,
    loaded: &Loaded,
    batch: &Batch<'_>,
    watch: &Watch,
    report: &mut Report<'_>,
) -> Result<Status, Failure> {
    let extension = extension(plan, loaded)?;
    let mut jobs: Vec<Job> = batch.sources.iter().map(|source| job(source, batch.folder, extension)).collect();
    // The folder comes first, as a path through it can be told from another only once it is there.
    let is_new = !batch.folder.exists();
    std::fs::create_dir_all(batch.folder).map_err(|error| Failure::cannot_write(&batch.folder.display(), &error))?;
    let langfiles: Vec<&Path> = loaded.files.iter().map(PathBuf::as_path).collect();
    let claims = plan.claim_files(&langfiles, &jobs).inspect_err(|_| {
        if is_new {
            _ = std::fs::remove_dir(batch.folder);
        }
    })?;
    jobs.retain(|job| watch.is_due(&job.source));

    let console = report.console();
    let progress = plan.shows_progress().then(|| console.progress.begin(jobs.iter().map(|job| &job.source)));
    let queue = Queue::new(console, jobs.len());
    let work = || {
        let run = |turn: Turn<'_>| {
            let (index, job) = (turn.index(), &jobs[turn.index()]);
            let mut report = Report::in_turn(plan.layout, console, turn);
            report.line(&format!("\nTransduce: '{}' to '{}'", job.source, job.target));
            (index, translate(plan, loaded, job, &claims, &mut report))
        };
        std::iter::from_fn(|| queue.next_turn()).map(run).collect()
    };
    let wanted = plan.args.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let mut statuses = on_threads(wanted.min(jobs.len()), &work);
    drop(progress);

    statuses.sort_by_key(|&(index, _)| index);
    let failed = statuses.iter().filter(|(_, status)| status.is_failure()).count();
    report.line(&format!("\n{} translated, {failed} failed.", counted((jobs.len() - failed) as u64, "file")));
    Ok(statuses.into_iter().fold(Status::default(), |all, (_, status)| all.then(status)))
}

fn extension<'a>(plan: &Plan<'a>, loaded: &'a Loaded) -> Result<&'a str, Failure> {
    let extension = plan
        .args
        .out_extension
        .as_deref()
        .or(plan.args.tree_extension())
        .or(loaded.language.output_extension())
        .unwrap_or("out");
    if extension.contains(std::path::is_separator) {
        return Err(Failure::usage(
            format!("`{extension}` is not a file extension"),
            "give one with `--out-extension`",
        ));
    }
    Ok(extension.trim_start_matches('.'))
}

fn job(source: &Path, folder: &Path, extension: &str) -> Job {
    // A source with no name is a folder, and fails when it is opened.
    let is_packed = source.extension().is_some_and(|last| ["gz", "bz2"].iter().any(|it| last.eq_ignore_ascii_case(it)));
    let name = if is_packed { source.file_stem() } else { source.file_name() };
    let name = Path::new(name.unwrap_or("_".as_ref())).with_extension(extension);
    Job { source: Location::File(source.to_owned()), target: Location::File(folder.join(name)) }
}

/// Runs `work` on this thread and on others, as many of them as the system grants, and gathers the results.
fn on_threads<T: Send>(count: usize, work: &(impl Fn() -> Vec<T> + Sync)) -> Vec<T> {
    thread::scope(|scope| {
        let start = |_| thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..count).map_while(start).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        }
        results
    })
}
