//! Keeping signals from leaving a file half-written, a temporary one behind, or a program running.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use signal_hook::{consts, flag, low_level};

/// Makes a write past the file size limit fail, as on a full disk, and not end the process.
pub fn survive_file_size_limit() {
    // Without the handler the process dies there, which leaves the old target whole too.
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
}

/// Lets the signals that end a process through at once while it is open, and otherwise keeps them waiting.
struct Gate {
    is_open: Arc<AtomicBool>,
    /// The number of a signal that came while the gate was shut, or 0.
    waiting: Arc<AtomicUsize>,
}

/// Set up at its first use, which for most runs is their last step.
static GATE: OnceLock<Mutex<Gate>> = OnceLock::new();

fn gate() -> MutexGuard<'static, Gate> {
    GATE.get_or_init(|| Mutex::new(Gate::new())).lock().unwrap_or_else(PoisonError::into_inner)
}

impl Gate {
    fn new() -> Gate {
        let (is_open, waiting) = (Arc::new(AtomicBool::new(true)), Arc::<AtomicUsize>::default());
        for signal in signals_to_catch() {
            // A signal that cannot be caught keeps its usual effect.
            _ = flag::register_conditional_default(signal, is_open.clone())
                .and_then(|_| flag::register_usize(signal, waiting.clone(), signal as usize));
        }
        Gate { is_open, waiting }
    }

    fn obey(&self) {
        if let signal @ 1.. = self.waiting.load(Ordering::SeqCst) {
            extra::shut_down();
            _ = low_level::emulate_default_handler(signal as i32);
            std::process::exit(128 + signal as i32);
        }
    }
}

/// A signal that the caller has chosen to ignore, as `nohup` and `&` in a script do, stays ignored.
fn signals_to_catch() -> Vec<i32> {
    #[cfg(target_os = "linux")]
    if let Ok(status) = std::fs::read_to_string("/proc/self/status")
        && let Some(mask) = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))
        && let Ok(ignored) = u128::from_str_radix(mask.trim(), 16)
    {
        let ending = [consts::SIGINT, consts::SIGTERM, consts::SIGHUP, consts::SIGQUIT];
        return ending.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0).collect();
    }
    // With no way to tell, SIGHUP is left alone for the sake of `nohup`.
    vec![consts::SIGINT, consts::SIGTERM]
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

/// From now on a signal lets the library shut down first. That takes a thread, which most runs can do without.
pub fn shut_down_in_order() {
    const INTERVAL: Duration = Duration::from_millis(20);
    let watch = || loop {
        thread::sleep(INTERVAL);
        obey_any_waiting();
    };
    let gate = gate();
    if gate.is_open.load(Ordering::SeqCst) && thread::Builder::new().spawn(watch).is_ok() {
        gate.is_open.store(false, Ordering::SeqCst);
    }
}

pub fn obey_any_waiting() {
    if GATE.get().is_some() {
        gate().obey();
    }
}
