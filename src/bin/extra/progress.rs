//! A progress bar that appears only on a terminal, and only once the work has proved long.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::plan::Location;

const PATIENCE: Duration = Duration::from_millis(500);

pub struct Progress {
    is_terminal: bool,
    task: Mutex<Option<Task>>,
}

struct Task {
    began: Instant,
    total: Option<u64>,
    done: u64,
    bar: Option<ProgressBar>,
}

/// Takes the bar away when it is dropped.
pub struct Showing<'a>(&'a Progress);

/// Counts the bytes read as progress.
pub struct Counted<'a, R>(R, &'a Progress);

impl Progress {
    pub fn new(is_terminal: bool) -> Progress {
        Progress { is_terminal, task: Mutex::new(None) }
    }

    fn task(&self) -> MutexGuard<'_, Option<Task>> {
        self.task.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn begin<'a>(&self, sources: impl IntoIterator<Item = &'a Location>) -> Showing<'_> {
        let size = |source: &Location| match source {
            Location::File(path) => path.metadata().map_or(Some(0), |file| file.is_file().then_some(file.len())),
            _ => None,
        };
        if self.is_terminal {
            let total = sources.into_iter().map(size).sum();
            *self.task() = Some(Task { began: Instant::now(), total, done: 0, bar: None });
        }
        Showing(self)
    }

    pub fn count<R: Read>(&self, reader: R) -> Counted<'_, R> {
        Counted(reader, self)
    }

    /// Keeps the bar out of the way of what `print` prints.
    pub fn hidden(&self, print: impl FnOnce()) {
        match self.task().as_ref().and_then(|task| task.bar.as_ref()) {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Task {
    fn advance(&mut self, bytes: usize) {
        self.done += bytes as u64;
        match &self.bar {
            Some(bar) => bar.set_position(self.done),
            None if self.began.elapsed() >= PATIENCE => self.bar = Some(self.new_bar()),
            None => {}
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let template = match self.total {
            Some(_) => "{wide_bar} {bytes} of {total_bytes}, {eta} left",
            None => "{spinner} {bytes} read",
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(self.total, ProgressDrawTarget::stderr());
        let bar = bar.with_style(style).with_position(self.done);
        bar.reset_eta();
        bar.tick();
        bar
    }
}

impl Drop for Showing<'_> {
    fn drop(&mut self) {
        if let Some(bar) = self.0.task().take().and_then(|task| task.bar) {
            bar.finish_and_clear();
        }
    }
}

/// The bar goes back for each pass.
impl<R: Seek> Seek for Counted<'_, R> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        let (from, to) = (self.0.stream_position()?, self.0.seek(place)?);
        if let Some(task) = self.1.task().as_mut() {
            task.done = (task.done + to).saturating_sub(from);
            task.bar.iter().for_each(ProgressBar::reset_eta);
        }
        Ok(to)
    }
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        if let Some(task) = self.1.task().as_mut() {
            task.advance(count);
        }
        Ok(count)
    }
}
