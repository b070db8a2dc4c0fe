//! Waits that another process or an event can break off.

use super::branch::{Branch, Progress};
use super::handle::Process;
use super::hold::remaining_after;
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::tasks::listeners::{Listening, Topic};
use crate::tasks::table::tasks;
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
    Interruptible { wait: Branch::new(wait), listener: None }
}

pin_project! {
    /// The wait of [`interruptible`].
    #[derive(Debug)]
    #[must_use = "a wait does nothing until it is awaited"]
    pub struct Interruptible<F> {
        #[pin]
        wait: Branch<F, ()>,
        listener: Option<Listener>,
    }
}

#[derive(Debug)]
struct Listener {
    process: Id<Key>,
    depth: u32,
    listening: Listening,
}

impl Listener {
    fn new() -> Self {
        let Process(process) = Process::waiter();
        let depth = tasks(|tasks| {
            let listeners = &mut tasks.extras(process.key.slot).listeners;
            *listeners += 1;
            *listeners
        });
        Self { process, depth, listening: Listening::default() }
    }

    /// If there is no interrupt, it listens for one.
    fn take_interrupt(&mut self, task: &Context<'_>) -> bool {
        let (Id { key, sim }, depth) = (self.process, self.depth);
        let _visit = sim.reach();
        let is_taken = tasks(|tasks| {
            let extras = tasks.extras_if_any(key)?;
            Some(depth >= extras.listeners && std::mem::take(&mut extras.is_interrupted))
        });
        if is_taken == Some(false) {
            self.listening.listen(Topic::Interrupt, key.slot, task);
        }
        is_taken == Some(true)
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let Some(_visit) = self.process.sim.visit() else { return };
        tasks(|tasks| {
            if let Some(extras) = tasks.extras_if_any(self.process.key) {
                extras.listeners -= 1;
                extras.is_interrupted &= extras.listeners > 0;
            }
        });
    }
}

impl<F: Future> Future for Interruptible<F> {
    type Output = Result<F::Output, Interrupted>;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let result = if this.listener.get_or_insert_with(Listener::new).take_interrupt(task) {
            Err(Interrupted { remaining: remaining_after(|| this.wait.give_up()) })
        } else {
            let Progress::Ready(output) = this.wait.as_mut().poll(task, false) else {
                return Poll::Pending;
            };
            this.wait.finish();
            Ok(output)
        };
        *this.listener = None;
        Poll::Ready(result)
    }
}
