//! What must be settled before the process ends on a signal.

use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};
use std::{io, thread};

/// How long a program has to end by itself.
const GRACE: Duration = Duration::from_secs(2);

/// Shared by the steps that must not be cut short.
static STEPS: RwLock<()> = RwLock::new(());
static PROGRAMS: Mutex<Vec<Child>> = Mutex::new(Vec::new());
static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Prepares for the process to end while translations are running, as on Ctrl-C.
///
/// It waits for files that are being put in place, ends the programs that `exe` has started, and removes their
/// exchange files. From then on, a translation that comes to such a step waits for ever, so call it once, and exit.
pub fn shut_down() {
    let steps = STEPS.write();
    let mut programs = lock(&PROGRAMS);
    let is_running = |child: &mut Child| matches!(child.try_wait(), Ok(None));
    programs.retain_mut(is_running);
    programs.iter_mut().for_each(ask_to_end);
    let asked = Instant::now();
    while programs.iter_mut().any(is_running) && asked.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(5));
    }
    programs.iter_mut().for_each(|child| _ = child.kill());
    lock(&TEMPORARY_FILES).iter().for_each(|path| _ = std::fs::remove_file(path));
    std::mem::forget((steps, programs));
}

fn lock<T>(list: &Mutex<T>) -> MutexGuard<'_, T> {
    list.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn ask_to_end(child: &mut Child) {
    use rustix::process::{Pid, Signal, kill_process};
    _ = kill_process(Pid::from_child(child), Signal::TERM);
}

#[cfg(not(unix))]
fn ask_to_end(child: &mut Child) {
    _ = child.kill();
}

/// [`shut_down`] comes before `step` or after it.
pub(crate) fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    let _running = STEPS.read();
    step()
}

/// A file that is removed when this is dropped, or by [`shut_down`].
pub(crate) struct Temporary(pub tempfile::TempPath);

impl Temporary {
    pub fn new(builder: &tempfile::Builder<'_, '_>) -> io::Result<(std::fs::File, Temporary)> {
        uninterrupted(|| {
            let (file, path) = builder.tempfile()?.into_parts();
            lock(&TEMPORARY_FILES).push(path.to_path_buf());
            Ok((file, Temporary(path)))
        })
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut files = lock(&TEMPORARY_FILES);
        _ = std::fs::remove_file(&self.0);
        self.0.disable_cleanup(true);
        files.retain(|path| *path != *self.0);
    }
}

/// A child process that is ended when this is dropped, or by [`shut_down`].
pub(crate) struct Program {
    id: u32,
}

impl Program {
    pub fn start(command: &mut Command) -> io::Result<Program> {
        uninterrupted(|| {
            let child = command.spawn()?;
            let program = Program { id: child.id() };
            lock(&PROGRAMS).push(child);
            Ok(program)
        })
    }

    /// `None` while it runs.
    pub fn status(&self) -> io::Result<Option<ExitStatus>> {
        lock(&PROGRAMS).iter_mut().find(|child| child.id() == self.id).ok_or(io::ErrorKind::NotFound)?.try_wait()
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        let mut programs = lock(&PROGRAMS);
        if let Some(at) = programs.iter().position(|child| child.id() == self.id) {
            let mut child = programs.remove(at);
            // These can only fail if it has ended already.
            _ = child.kill().and_then(|()| child.wait());
        }
    }
}
