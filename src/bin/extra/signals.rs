//! Keeping signals from leaving a file half-written.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// Makes a write past the file size limit fail, as on a full disk, and not end the process.
pub fn survive_file_size_limit() {
    // Without the handler the process dies there, which leaves the old target whole too.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

struct Gate {
    is_open: Arc<AtomicBool>,
    /// The number of a signal that came while the gate was shut, or 0.
    waiting: Arc<AtomicUsize>,
}

static GATE: LazyLock<Mutex<Gate>> = LazyLock::new(|| {
    let gate = Gate { is_open: Arc::new(AtomicBool::new(true)), waiting: Arc::default() };
    for signal in [SIGINT, SIGTERM] {
        // A signal that cannot be caught keeps its usual effect.
        _ = flag::register_conditional_default(signal, gate.is_open.clone())
            .and_then(|_| flag::register_usize(signal, gate.waiting.clone(), signal as usize));
    }
    Mutex::new(gate)
});

/// Puts off Ctrl-C and a request to terminate until `step` is done.
pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    let gate = GATE.lock().unwrap_or_else(PoisonError::into_inner);
    gate.is_open.store(false, Ordering::SeqCst);
    let result = step();
    gate.is_open.store(true, Ordering::SeqCst);
    if let signal @ 1.. = gate.waiting.load(Ordering::SeqCst) {
        _ = low_level::emulate_default_handler(signal as i32);
    }
    result
}
