//! The process view: ordinary `async` functions.

mod body;
mod combinators;
mod hold;
mod interrupt;
mod ready;
mod table;

pub use combinators::{Either, all_of, any_of, both, either, within};
pub use hold::{Hold, hold, hold_until};
pub use interrupt::{Interrupted, Interruptible, interruptible};
pub(crate) use ready::Ready;
pub(crate) use table::{Processes, end_all, resume};

use crate::context::{Id, with_state};
use crate::rules::state;
use crate::slab::Key;
use std::future::{Future, poll_fn};
use std::{mem::ManuallyDrop, rc::Rc, task::Poll};

/// Names a process. It stays safe to use after the process has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Process(pub(crate) Id<Key>);

/// Starts a process at the present instant, after the events that are already due then.
///
/// It is named after its function. It may await only what chainsim provides, and functions built
/// from that: the futures of other runtimes are never woken.
#[inline(always)]
#[track_caller]
pub fn spawn<F: Future<Output = ()> + 'static>(body: F) -> Process {
    let body = ManuallyDrop::new(body);
    Process(Id::declare(
        #[inline(always)]
        move |state| state.spawn(body),
    ))
}

/// Runs its closure when it is dropped, as a wait does to withdraw itself.
struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Waits until the process is [activated](Process::activate).
pub async fn passivate() {
    let Process(Id { sim, key }) = Process::running();
    let set_passive = |is_passive| {
        sim.if_alive(|state| state.processes.get(key).map(|it| it.is_passive = is_passive))
    };
    set_passive(true);
    let _withdraw = OnDrop(|| _ = set_passive(false));
    let is_passive = || with_state(|state| state.processes.table[key.slot].is_passive);
    poll_fn(|_| if is_passive() { Poll::Pending } else { Poll::Ready(()) }).await;
}

/// Waits until `condition` holds; not at all if it does already.
///
/// It is tested after every event while the process waits, so a [`Signal`](crate::Signal) or a
/// [`Gate`](crate::Gate) is much faster where many wait.
pub async fn wait_until(condition: impl Fn() -> bool + 'static) {
    let condition = Rc::new(condition);
    // Another process that was woken by the same change may have undone it.
    while !condition() {
        let condition = condition.clone();
        state(move || condition()).happens().await;
    }
}

impl Process {
    /// The process that is running; `None` in an event handler or outside a run.
    #[inline]
    #[track_caller]
    pub fn current() -> Option<Self> {
        let Id { sim, key } = Id::declare(|state| state.processes.running_key());
        Some(Self(Id { sim, key: key? }))
    }

    #[inline]
    pub(crate) fn running() -> Self {
        Self::current().expect("only a process can wait")
    }

    /// Gives it a name for traces and errors, in place of its function's.
    #[track_caller]
    pub fn named(self, name: impl Into<String>) -> Self {
        let name = name.into();
        self.0.sim.with(|state| state.processes.rename(self.0.key, name));
        self
    }

    /// Whether it has neither ended nor been cancelled.
    #[track_caller]
    pub fn is_alive(self) -> bool {
        self.0.sim.with(|state| state.processes.get(self.0.key).is_some())
    }

    /// Waits until it has ended or been cancelled.
    pub async fn join(self) {
        let (Id { sim, key }, waiter) = (self.0, Self::running().0.key.slot);
        if self.is_alive() {
            sim.with(|state| state.processes.add_joiner(key.slot, waiter));
            let _withdraw =
                OnDrop(|| _ = sim.if_alive(|state| state.processes.remove_joiner(key, waiter)));
            poll_fn(|_| if self.is_alive() { Poll::Pending } else { Poll::Ready(()) }).await;
        }
    }

    /// Ends its [`passivate`]. Gives `false`, and does nothing, if it is not passive.
    #[track_caller]
    pub fn activate(self) -> bool {
        self.wake_if(|process| std::mem::take(&mut process.is_passive))
    }

    /// Breaks off its [`interruptible`] wait. Gives `false`, and does nothing, if it is in none, or
    /// has yet to take an earlier interrupt.
    #[track_caller]
    pub fn interrupt(self) -> bool {
        self.wake_if(|process| {
            process.listeners > 0 && !std::mem::replace(&mut process.is_interrupted, true)
        })
    }

    /// Ends it at once, wherever it is: its requests are withdrawn and its units come back. A process
    /// that cancels itself ends at its next wait. Gives `false` if it had ended already.
    #[track_caller]
    pub fn cancel(self) -> bool {
        let _visit = self.0.sim.visit_or_panic();
        table::cancel(self.0.key)
    }

    #[track_caller]
    fn wake_if(self, change: impl FnOnce(&mut table::Entry) -> bool) -> bool {
        self.0.sim.with(|state| {
            let is_changed = state.processes.get(self.0.key).is_some_and(change);
            if is_changed {
                state.wake(self.0.key.slot);
            }
            is_changed
        })
    }
}
