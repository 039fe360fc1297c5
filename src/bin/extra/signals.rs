//! Keeping signals from leaving a file half-written, or a temporary one behind.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// Makes a write past the file size limit fail, as on a full disk, and not end the process.
pub fn survive_file_size_limit() {
    // Without the handler the process dies there, which leaves the old target whole too.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

/// Lets Ctrl-C and a request to terminate through at once while it is open, and otherwise keeps them waiting.
struct Gate {
    is_open: Arc<AtomicBool>,
    /// The number of a signal that came while the gate was shut, or 0.
    waiting: Arc<AtomicUsize>,
    /// The latest of each thread. Once there is one, the gate stays shut and a thread looks for waiting signals.
    temporary_files: HashMap<ThreadId, PathBuf>,
}

/// Set up at its first use, which for most runs is their last step.
static GATE: OnceLock<Mutex<Gate>> = OnceLock::new();

fn gate() -> MutexGuard<'static, Gate> {
    GATE.get_or_init(|| Mutex::new(Gate::new())).lock().unwrap_or_else(PoisonError::into_inner)
}

impl Gate {
    fn new() -> Gate {
        let (is_open, waiting) = (Arc::new(AtomicBool::new(true)), Arc::<AtomicUsize>::default());
        for signal in [SIGINT, SIGTERM] {
            // A signal that cannot be caught keeps its usual effect.
            _ = flag::register_conditional_default(signal, is_open.clone())
                .and_then(|_| flag::register_usize(signal, waiting.clone(), signal as usize));
        }
        Gate { is_open, waiting, temporary_files: HashMap::new() }
    }

    fn obey(&self) {
        if let signal @ 1.. = self.waiting.load(Ordering::SeqCst) {
            self.temporary_files.values().for_each(|path| _ = std::fs::remove_file(path));
            _ = low_level::emulate_default_handler(signal as i32);
        }
    }
}

/// Puts off a signal until `step` is done.
pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    let gate = gate();
    let was_open = gate.is_open.swap(false, Ordering::SeqCst);
    let result = step();
    gate.is_open.store(was_open, Ordering::SeqCst);
    gate.obey();
    result
}

/// Takes the place of the file that this thread named before.
pub fn remove_if_interrupted(path: &Path) {
    const INTERVAL: Duration = Duration::from_millis(20);
    let watch = || loop {
        thread::sleep(INTERVAL);
        obey_any_waiting();
    };
    let mut gate = gate();
    if gate.temporary_files.is_empty() && thread::Builder::new().spawn(watch).is_ok() {
        gate.is_open.store(false, Ordering::SeqCst);
    }
    gate.temporary_files.insert(thread::current().id(), path.to_owned());
}

pub fn obey_any_waiting() {
    if GATE.get().is_some() {
        gate().obey();
    }
}
