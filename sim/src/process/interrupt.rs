//! Waits that another process or an event can break off.

use super::{Process, combinators::poll_racing};
use crate::context::with_state;
use pin_project_lite::pin_project;
use std::future::{Future, IntoFuture};
use std::pin::Pin;
use std::task::{Context, Poll};

/// A wait was broken off by [`Process::interrupt`].
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("interrupted, with {remaining} remaining")]
#[non_exhaustive]
pub struct Interrupted {
    /// What was left of the hold that the process was in; zero if it was in none.
    pub remaining: f64,
}

/// Waits for `wait`, unless the process is [interrupted](Process::interrupt). Then `wait` is dropped:
/// its requests are withdrawn and its units come back. Of nested ones, the innermost is broken off.
pub fn interruptible<F: IntoFuture>(wait: F) -> Interruptible<F::IntoFuture> {
    Interruptible { wait: Some(wait.into_future()), listener: None }
}

pin_project! {
    /// The wait of [`interruptible`].
    #[derive(Debug)]
    #[must_use = "a wait does nothing until it is awaited"]
    pub struct Interruptible<F> {
        #[pin]
        wait: Option<F>,
        listener: Option<Listener>,
    }
}

#[derive(Debug)]
struct Listener {
    process: Process,
    depth: u8,
}

impl Listener {
    fn new() -> Self {
        let process = Process::running();
        let depth = with_state(|state| {
            let listeners = &mut state.processes.table[process.0.key.slot].listeners;
            *listeners =
                listeners.checked_add(1).expect("a process is in at most 255 interruptible waits");
            *listeners
        });
        Self { process, depth }
    }

    fn take_interrupt(&self) -> bool {
        with_state(|state| {
            let process = &mut state.processes.table[self.process.0.key.slot];
            self.depth >= process.listeners && std::mem::take(&mut process.is_interrupted)
        })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.process.0.sim.if_alive(|state| {
            if let Some(process) = state.processes.get(self.process.0.key) {
                process.listeners -= 1;
                process.is_interrupted &= process.listeners > 0;
            }
        });
    }
}

impl<F: Future> Future for Interruptible<F> {
    type Output = Result<F::Output, Interrupted>;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let poll = if this.listener.get_or_insert_with(Listener::new).take_interrupt() {
            with_state(|state| state.processes.remaining = None);
            this.wait.set(None);
            Poll::Ready(Err(Interrupted {
                remaining: with_state(|state| state.processes.remaining.unwrap_or(0.0)),
            }))
        } else {
            poll_racing(this.wait.as_pin_mut().expect("a wait is not polled after its end"), task)
                .map(Ok)
        };
        if poll.is_ready() {
            *this.listener = None;
        }
        poll
    }
}
