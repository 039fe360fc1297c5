//! Printing the messages of files that are translated at the same time, each file's together and in the files' order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::console::{Console, Stream};

/// A file with more to say than this waits for its turn, so that memory stays bounded.
const MOST_HELD: usize = 1 << 20;

type Messages = Vec<(Stream, String)>;

pub struct Queue<'a> {
    console: &'a Console,
    state: Mutex<State>,
    moved_on: Condvar,
}

#[derive(Default)]
struct State {
    /// The file whose turn it is.
    current: usize,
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
    pub fn new(console: &'a Console) -> Queue<'a> {
        Queue { console, state: Mutex::default(), moved_on: Condvar::new() }
    }

    /// Turns must be begun in the order of their indexes, from 0.
    pub fn turn(&'a self, index: usize) -> Turn<'a> {
        Turn { queue: self, index, held: Vec::new(), held_bytes: 0 }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn print(&self, messages: Messages) {
        messages.iter().for_each(|(stream, text)| self.console.write(*stream, text));
    }
}

impl Turn<'_> {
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
