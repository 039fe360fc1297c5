//! The `extra` command: arguments, files and the report. All else is the library's work.

mod allocator;
mod args;
mod batch;
mod console;
mod diff;
mod emit;
mod failure;
mod generate;
mod information;
mod load;
mod lsp;
mod markdown;
mod output;
mod plan;
mod playground;
mod progress;
mod report;
mod signals;
mod testing;
mod translate;
mod watch;

use std::process::ExitCode;

use clap::ColorChoice;

use crate::args::Args;
use crate::console::Console;
use crate::failure::{Failure, Status};
use crate::plan::{Plan, Work};
use crate::report::{Layout, Report};
use crate::watch::Watch;

const LSP_HELP: &str = "`--lsp` is for an editor to run; at a prompt, use `extra --check LANGFILE`";

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> ExitCode {
    // The shells of Windows leave `*.txt` to the program.
    let words: Vec<_> = wild::args_os().collect();
    if let Err(failure) = args::refuse_files_as_options(&words) {
        return refuse(&Console::new(ColorChoice::Auto), &failure).into();
    }
    let args = Args::from_words(words);
    signals::survive_file_size_limit();
    let console = Console::new(args.color);
    let status = run(&args, &console).unwrap_or_else(|failure| refuse(&console, &failure));
    let unprinted = console.finish().err().map(|failure| refuse(&console, &failure));
    status.then(unprinted.unwrap_or_default()).into()
}

fn refuse(console: &Console, failure: &Failure) -> Status {
    Report::new(Layout::default(), console).failed(failure)
}

fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    if information::print(&args.information, console)? {
        return Ok(Status::default());
    }
    if args.information.lsp {
        let was_shut_down = lsp::serve().map_err(|error| Failure::usage(format!("{error:#}"), LSP_HELP))?;
        // The protocol asks for 1 if the editor leaves without a word.
        return Ok(Status::recovered(u64::from(!was_shut_down)));
    }
    if let Some(files) = &args.debugging.playground {
        return playground::serve(files, console).map(|()| Status::default());
    }
    if args.testing.test {
        return testing::test(args, console);
    } else if let Some(count) = args.testing.generate {
        return generate::generate(args, count, console);
    }
    let plan = Plan::new(args)?;
    let mut report = Report::new(plan.layout, console);
    report.header();
    if args.split.is_some() {
        signals::shut_down_in_order();
    }
    if let Work::One(_) = plan.work {
        // SAFETY: one job is done on this thread, and no server has been started.
        unsafe { extra::stay_on_this_thread() };
    }
    let mut watch = Watch::new(&plan);
    loop {
        let status = run_once(&plan, &mut report, &mut watch, !args.watch);
        if !args.watch {
            return Ok(status);
        }
        report.watching();
        watch.wait_for_change();
    }
}

fn run_once(plan: &Plan<'_>, report: &mut Report<'_>, watch: &mut Watch, is_last: bool) -> Status {
    report.files(plan);
    let loaded = match load::load(plan, report, watch) {
        Ok(loaded) => loaded,
        Err(status) => return status,
    };
    let translated = match &plan.work {
        Work::Load => Status::default(),
        &Work::Emit(form, path) => {
            report.line("\nEmit:");
            emit::emit(plan, &loaded, form, path, report).unwrap_or_else(|failure| report.failed(&failure))
        }
        Work::One(job) => {
            report.line("\nTransduce:");
            let _progress = plan.shows_progress().then(|| report.console().progress.begin([&job.source]));
            translate::translate(plan, &loaded, job, &loaded.claims, report)
        }
        Work::Many(batch) => {
            batch::translate_all(plan, &loaded, batch, watch, report).unwrap_or_else(|failure| report.failed(&failure))
        }
    };
    let status = Status::recovered(loaded.recovered).then(translated);
    if is_last {
        // Freeing a large language piece by piece would take a tenth of a short run.
        std::mem::forget(loaded);
    }
    status
}
