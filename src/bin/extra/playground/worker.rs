//! Each run has a process of its own, so it can be ended at any step, and a crash takes nothing else with it.
//!
//! The worker is this program. It reads one line of JSON, the shelf and the draft, and writes the outcome.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{env, thread};

use extra::editing::{Draft, Shelf};

/// Set in the environment of a worker.
const MARK: &str = "EXTRA_PLAYGROUND_WORKER";
pub const LONGEST_RUN: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(10);

pub enum Ending {
    /// With the outcome as JSON.
    Done(Vec<u8>),
    TimedOut,
    Cancelled,
}

/// A process that ends with this value.
struct Worker(Child);

impl Drop for Worker {
    fn drop(&mut self) {
        // These can only fail if it has ended already.
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub fn run(shelf: &Shelf, draft: &Draft, is_cancelled: impl Fn() -> bool) -> io::Result<Ending> {
    let mut command = Command::new(own_program()?);
    command.arg("--playground").env(MARK, "1").stdin(Stdio::piped()).stdout(Stdio::piped());
    let (mut worker, began) = (Worker(command.spawn()?), Instant::now());
    let (mut input, mut output) = worker.0.stdin.take().zip(worker.0.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    let mut job = serde_json::to_vec(&(shelf, draft))?;
    job.push(b'\n');
    let (sender, answer) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        _ = sender.send(input.write_all(&job).and_then(|()| output.read_to_end(&mut bytes)).map(|_| bytes));
    })?;
    loop {
        match answer.recv_timeout(POLL) {
            Ok(bytes) => {
                let status = worker.0.wait()?;
                return if status.success() {
                    bytes.map(Ending::Done)
                } else {
                    Err(io::Error::other(status.to_string()))
                };
            }
            Err(_) if is_cancelled() => return Ok(Ending::Cancelled),
            Err(_) if began.elapsed() > LONGEST_RUN => return Ok(Ending::TimedOut),
            Err(_) => {}
        }
    }
}

/// Linux finds it even after the file has been replaced.
fn own_program() -> io::Result<PathBuf> {
    let running = PathBuf::from("/proc/self/exe");
    if cfg!(target_os = "linux") && running.exists() { Ok(running) } else { env::current_exe() }
}

pub fn is_this_process() -> bool {
    env::var_os(MARK).is_some()
}

pub fn work() -> io::Result<()> {
    confine();
    let mut job = String::new();
    io::stdin().read_line(&mut job)?;
    let (shelf, draft): (Shelf, Draft) = serde_json::from_str(&job)?;
    // The input ends if the server does, and then nobody else would end this process.
    thread::Builder::new().spawn(|| {
        _ = io::stdin().read(&mut [0]);
        std::process::exit(0)
    })?;
    let mut output = io::stdout().lock();
    output.write_all(&serde_json::to_vec(&draft.run(shelf))?)?;
    output.flush()
}

/// A second line of defence, behind the options and the limits of the run.
fn confine() {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        for (resource, most) in [(Resource::Fsize, 0), (Resource::Core, 0), (Resource::Data, 1 << 30)] {
            // It fails only where the limit is lower already.
            _ = setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) });
        }
    }
}
