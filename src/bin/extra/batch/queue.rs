//! Printing the messages of files that are translated at the same time, each file's together and in the files' order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::console::{Console, Stream};

/// A file with more to say than this waits for its turn, so that memory stays bounded.
const MOST_HELD: usize = 1 << 20;

type Messages = Vec<(Stream, String)>;

pub struct Queue<'a> {
    console: &'a Console,
    files: usize,
    state: Mutex<State>,
    moved_on: Condvar,
}

#[derive(Default)]
struct State {
    /// The file whose turn it is.
    current: usize,
    /// The first file that no thread has taken.
    untaken: usize,
    finished: BTreeMap<usize, Messages>,
}

/// One file's place in the queue. Dropping it gives the place up.
pub struct Turn<'a> {
    queue: &'a Queue<'a>,
    index: usize,
    held: Messages,
    held_bytes: usize,
}

impl<'a> Queue<'a> {
    pub fn new(console: &'a Console, files: usize) -> Queue<'a> {
        Queue { console, files, state: Mutex::default(), moved_on: Condvar::new() }
    }

    /// Hands out the files in their order. So a turn only ever waits for files that other threads are working on.
    pub fn next_turn(&'a self) -> Option<Turn<'a>> {
        let mut state = self.state();
        let index = state.untaken;
        (index < self.files).then(|| {
            state.untaken += 1;
            Turn { queue: self, index, held: Vec::new(), held_bytes: 0 }
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn print(&self, messages: Messages) {
        messages.iter().for_each(|(stream, text)| self.console.write(*stream, text));
    }
}

impl Turn<'_> {
    pub fn index(&self) -> usize {
        self.index
    }

    pub fn write(&mut self, stream: Stream, text: &str) {
        match self.held.last_mut() {
            Some((last, held)) if *last == stream => held.push_str(text),
            _ => self.held.push((stream, text.to_owned())),
        }
        self.held_bytes += text.len();
        if self.held_bytes > MOST_HELD {
            let _state = self.queue.moved_on.wait_while(self.queue.state(), |state| state.current != self.index);
            self.queue.print(std::mem::take(&mut self.held));
            self.held_bytes = 0;
        }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let state = &mut *self.queue.state();
        state.finished.insert(self.index, std::mem::take(&mut self.held));
        while let Some(messages) = state.finished.remove(&state.current) {
            self.queue.print(messages);
            state.current += 1;
        }
        self.queue.moved_on.notify_all();
    }
}
