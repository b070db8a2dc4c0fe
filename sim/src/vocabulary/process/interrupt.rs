//! Waits that another process or an event can break off.

use super::branch::{Branch, Progress};
use super::handle::Process;
use super::remaining::remaining_after;
use crate::kernel::attention::Site;
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::tasks::listeners::{Listening, Topic};
use crate::tasks::table::{Cause, fail, tasks};
use crate::tasks::turn::{self, HAS_CAUSES};
use pin_project_lite::pin_project;
use std::any::type_name;
use std::future::{Future, IntoFuture};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::{marker::PhantomData, panic::Location};

/// A wait was broken off by [`Process::interrupt`] or [`Process::interrupt_with`].
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("interrupted, with {remaining} remaining")]
#[non_exhaustive]
pub struct Interrupted<C = ()> {
    /// What was left of the hold that the process was in; zero if it was in none. Of holds side by
    /// side, that is the longest in `both` or `all_of`, and the shortest in `either` or `any_of`. A
    /// [`hold_until`](crate::hold_until) counts only if there is no other hold.
    pub remaining: f64,
    /// The cause, if it had one and the wait [asked for that](Interruptible::with_cause).
    pub cause: Option<C>,
}

impl Process {
    /// Breaks off its [`interruptible`] wait, or if it is in none, the next that has to wait. Such
    /// interrupts queue, and each breaks off one wait. Gives `false` if it has ended.
    #[track_caller]
    pub fn interrupt_with<C: 'static>(self, cause: C) -> bool {
        let key = self.0.key;
        let _visit = self.0.sim.reach();
        if !self.is_alive() {
            return false;
        }
        let cause =
            Cause { value: Box::new(cause), type_name: type_name::<C>(), site: Location::caller() };
        let is_listening = tasks(|tasks| {
            tasks.extras(key.slot).causes.get_or_insert_default().push_back(cause);
            tasks.set_flag(key, HAS_CAUSES, true);
            tasks.extras(key.slot).listeners > 0
        });
        if is_listening {
            self.nudge(Topic::Interrupt);
        }
        true
    }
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

    #[inline]
    fn take_cause(&self) -> Option<Cause> {
        if turn::has(HAS_CAUSES) { self.take_queued() } else { None }
    }

    #[cold]
    fn take_queued(&self) -> Option<Cause> {
        let key = self.process.key;
        let _visit = self.process.sim.reach();
        tasks(|tasks| {
            let extras =
                tasks.extras_if_any(key).filter(|extras| self.depth >= extras.listeners)?;
            let causes = extras.causes.as_mut()?;
            let cause = causes.pop_front();
            let has_more = !causes.is_empty();
            tasks.set_flag(key, HAS_CAUSES, has_more);
            cause
        })
    }

    /// If there is no interrupt, it listens for one.
    fn take_interrupt(&mut self, task: &Context<'_>) -> bool {
        let Id { key, sim } = self.process;
        let depth = self.depth;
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

        let is_due = tasks(|tasks| {
            if let Some(extras) = tasks.extras_if_any(self.process.key) {
                extras.listeners -= 1;
                extras.is_interrupted &= extras.listeners > 0;
                return extras.listeners > 0 && tasks.has_flag(self.process.key, HAS_CAUSES);
            }
            false
        });
        // The next cause is for a wait that may have been polled already.
        if is_due {
            Process(self.process).nudge(Topic::Interrupt);
        }
    }
}

impl<F: Future> Interruptible<F> {
    /// Gives the [cause](Process::interrupt_with) of an interrupt too. One of another type than `C`
    /// fails the run.
    #[track_caller]
    pub fn with_cause<C: 'static>(self) -> impl Future<Output = Result<F::Output, Interrupted<C>>> {
        WithCause { wait: self, site: Location::caller(), cause: PhantomData }
    }

    #[inline]
    fn poll_for_cause(
        self: Pin<&mut Self>,
        task: &mut Context<'_>,
    ) -> Poll<Result<F::Output, Interrupted<Cause>>> {
        let mut this = self.project();
        // A cause that has queued lets the wait begin first, so that a hold can tell what remains.
        let has_begun = this.listener.is_some();
        let listener = this.listener.get_or_insert_with(Listener::new);
        let mut cause = if has_begun { listener.take_cause() } else { None };
        if cause.is_none() && !listener.take_interrupt(task) {
            if let Progress::Ready(output) = this.wait.as_mut().poll(task, false) {
                this.wait.finish();
                *this.listener = None;
                return Poll::Ready(Ok(output));
            }
            cause = listener.take_cause();
            if cause.is_none() {
                return Poll::Pending;
            }
        }
        let remaining = remaining_after(|| this.wait.give_up());
        *this.listener = None;
        Poll::Ready(Err(Interrupted { remaining, cause }))
    }
}

impl<F: Future> Future for Interruptible<F> {
    type Output = Result<F::Output, Interrupted>;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        turn::racing(|| self.poll_for_cause(task))
            .map_err(|Interrupted { remaining, .. }| Interrupted { remaining, cause: None })
    }
}

pin_project! {
    struct WithCause<F, C> {
        #[pin]
        wait: Interruptible<F>,
        site: Site,
        cause: PhantomData<fn() -> C>,
    }
}

impl<F: Future, C: 'static> Future for WithCause<F, C> {
    type Output = Result<F::Output, Interrupted<C>>;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let open = |Cause { value, type_name: given, .. }| {
            let misfit = |_| -> Box<C> {
                let expected = type_name::<C>();
                let message = format!(
                    "this wait expects a cause of the type {expected}, but got one of {given}"
                );
                fail(this.site, message.clone());
                panic!("{message}")
            };
            *value.downcast().unwrap_or_else(misfit)
        };
        turn::racing(|| this.wait.poll_for_cause(task)).map_err(|interrupted| Interrupted {
            remaining: interrupted.remaining,
            cause: interrupted.cause.map(open),
        })
    }
}
