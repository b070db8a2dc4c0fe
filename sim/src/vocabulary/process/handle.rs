//! Starting processes, and acting on them.

use crate::kernel::attention::request_pause;
use crate::kernel::context::{Id, SimId};
use crate::kernel::order::{OPENING, SETTLING};
use crate::parts::slab::Key;
use crate::tasks::listeners::{Listening, Topic, tell};
use crate::tasks::table::tasks;
use crate::tasks::{step, turn};
use chainsim_adt::Priority;
use std::future::{Future, poll_fn};
use std::{mem::ManuallyDrop, task::Poll};

/// Names a process. It stays safe to use after the process has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Process(pub(crate) Id<Key>);

/// Starts a process at the present instant, after the events that are already due then.
///
/// It is named after its `async fn`. Besides what chainsim provides, it may await any future that
/// needs no runtime of its own, such as the channels and combinators of the `futures` crate.
#[inline(always)]
#[track_caller]
pub fn spawn<F: Future<Output = ()> + 'static>(body: F) -> Process {
    let body = ManuallyDrop::new(body);
    Process(Id::declare(move || tasks(move |tasks| tasks.spawn(body))))
}

/// A process is passive for as long as this lives, at most.
struct Passive(Id<Key>);

impl Drop for Passive {
    fn drop(&mut self) {
        let Id { sim, key } = self.0;
        if let Some(_visit) = sim.visit() {
            tasks(|tasks| tasks.is_alive(key).then(|| tasks.set_passive(key.slot, false)));
        }
    }
}

/// Waits until the process is [activated](Process::activate).
pub async fn passivate() {
    let passive = Passive(Process::waiter().0);
    let slot = passive.0.key.slot;
    let mut listening = Listening::default();
    tasks(|tasks| tasks.set_passive(slot, true));
    poll_fn(|task| {
        let _visit = passive.0.sim.reach();
        if !tasks(|tasks| tasks.is_passive(slot)) {
            return Poll::Ready(());
        }
        turn::park();
        listening.listen(Topic::Activation, slot, task);
        Poll::Pending
    })
    .await;
    // It has been activated, so there is nothing to undo.
    std::mem::forget(passive);
}

impl Process {
    /// The process that is running; `None` in an event handler or outside a run.
    #[inline]
    #[track_caller]
    pub fn current() -> Option<Self> {
        Some(Self(Id { sim: SimId::current(), key: turn::running()? }))
    }

    /// The running process, for a wait.
    #[inline]
    pub(crate) fn waiter() -> Self {
        let key = turn::waiter();
        Self(Id { sim: SimId::current_or_none(), key })
    }

    /// Gives it a name for traces and errors, in place of its function's.
    #[track_caller]
    pub fn named(self, name: impl Into<String>) -> Self {
        let name = name.into().into_boxed_str();
        let _visit = self.0.sim.reach();
        tasks(|tasks| tasks.is_alive(self.0.key).then(|| tasks.set_name(self.0.key.slot, name)));
        self
    }

    /// The process's name, as traces and errors give it.
    #[track_caller]
    pub fn name(self) -> String {
        let _visit = self.0.sim.reach();
        tasks(|tasks| tasks.name(self.0.key))
    }

    /// Lets a run end although it holds or waits, as for a periodic report. The processes that it
    /// spawns are not in the background.
    ///
    /// The run goes on while another process joins it, or waits for a facility or a storage that it
    /// holds or repairs.
    #[track_caller]
    pub fn background(self) -> Self {
        let key = self.0.key;
        let _visit = self.0.sim.reach();
        tasks(|tasks| {
            if tasks.is_alive(key) {
                tasks.has_background = true;
                tasks.set_flag(key, turn::IS_BACKGROUND, true);
                // A hold that has begun learns of it by being polled.
                (turn::running() != Some(key)).then(|| tasks.wake(key));
            }
        });

        request_pause();
        self
    }

    /// Puts its steps ahead of the events and steps at the same time with a lower priority. The
    /// default is 0. A hold that has begun keeps its priority, and requests have their own.
    #[track_caller]
    pub fn priority(self, priority: Priority) -> Self {
        let key = self.0.key;
        let _visit = self.0.sim.reach();
        let priority = priority.clamp(SETTLING + 1, OPENING - 1);
        tasks(|tasks| tasks.is_alive(key).then(|| tasks.set_priority(key, priority)));
        self
    }

    /// Whether it has neither ended nor been cancelled.
    #[track_caller]
    pub fn is_alive(self) -> bool {
        let _visit = self.0.sim.reach();
        tasks(|tasks| tasks.is_alive(self.0.key))
    }

    /// Waits until it has ended or been cancelled.
    #[track_caller]
    pub fn join(self) -> impl Future<Output = ()> {
        let site = std::panic::Location::caller();
        let mut listening = Listening::default();
        poll_fn(move |task| {
            turn::waiter();
            step::check_same_simulation(self.0.sim, site);
            if !tasks(|tasks| tasks.is_alive(self.0.key)) {
                listening = Listening::default();
                return Poll::Ready(());
            }
            turn::park();
            listening.listen(Topic::End, self.0.key.slot, task);
            Poll::Pending
        })
    }

    /// Ends its [`passivate`]. Gives `false`, and does nothing, if it is not passive.
    #[track_caller]
    pub fn activate(self) -> bool {
        let key = self.0.key;
        let _visit = self.0.sim.reach();
        let is_passive = tasks(|tasks| {
            tasks.is_alive(key) && tasks.is_passive(key.slot) && tasks.set_passive(key.slot, false)
        });
        if is_passive {
            self.nudge(Topic::Activation);
        }
        is_passive
    }

    /// Breaks off its [`interruptible`](crate::interruptible) wait. Gives `false`, and does nothing,
    /// if it is in none, or has yet to take an earlier interrupt.
    #[track_caller]
    pub fn interrupt(self) -> bool {
        let _visit = self.0.sim.reach();
        let is_taken = tasks(|tasks| {
            let extras = tasks.extras_if_any(self.0.key).filter(|extras| extras.listeners > 0);
            extras.is_some_and(|extras| !std::mem::replace(&mut extras.is_interrupted, true))
        });
        if is_taken {
            self.nudge(Topic::Interrupt);
        }
        is_taken
    }

    /// Ends it at once, wherever it is: its requests are withdrawn and its units come back. A process
    /// that cancels itself ends at its next wait. Gives `false` if it had ended already.
    #[track_caller]
    pub fn cancel(self) -> bool {
        let _visit = self.0.sim.reach();
        step::cancel(self.0.key)
    }

    #[inline]
    pub(super) fn nudge(self, topic: Topic) {
        tasks(|tasks| tasks.wake(self.0.key));
        tell(topic, self.0.key.slot);
    }
}
