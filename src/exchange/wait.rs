//! Waiting for a program, and gathering what it prints.

use std::io::{self, PipeReader, Read};
use std::process::ExitStatus;
use std::time::Duration;

use crate::shutdown::Program;

const SHORTEST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

/// `None` as soon as it has printed more than `most` bytes.
///
/// The end of the program counts, and not that of its output: it may leave a process behind that holds the pipe open,
/// or close the pipe and go on working.
pub(super) fn finish(program: &Program, stdout: PipeReader, most: usize) -> io::Result<Option<(ExitStatus, Vec<u8>)>> {
    let (mut stdout, mut printed, mut pause) = (Some(stdout), Vec::new(), SHORTEST_PAUSE);
    loop {
        // Asked first, so that all that an ended program has printed is in the pipe by now.
        let status = program.status()?;
        let patience = if status.is_some() { Duration::ZERO } else { LONGEST_PAUSE };
        if let Some(pipe) = &stdout {
            if let Some(count) = readable(pipe, patience)? {
                let room = (most - printed.len()).saturating_add(1) as u64;
                if pipe.take(count.min(room)).read_to_end(&mut printed)? == 0 {
                    stdout = None;
                }
            }
        } else if status.is_none() {
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause + pause / 4);
        }
        if printed.len() > most {
            return Ok(None);
        }
        if let Some(status) = status {
            return Ok(Some((status, printed)));
        }
    }
}

/// The bytes that wait in the pipe, which are 0 at its end. `None` if nothing happened in time.
#[cfg(unix)]
fn readable(pipe: &PipeReader, patience: Duration) -> io::Result<Option<u64>> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let timeout = Timespec::try_from(patience).map_err(io::Error::other)?;
    let ready = rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&timeout)))?;
    Ok((ready > 0).then(|| rustix::io::ioctl_fionread(pipe)).transpose()?)
}

/// With no way to ask, the pipe is read to its end.
#[cfg(not(unix))]
fn readable(_pipe: &PipeReader, _patience: Duration) -> io::Result<Option<u64>> {
    Ok(Some(u64::MAX))
}
