//! Waiting for a behaviour, or for a condition.

use super::behaviour::{Behaviour, state};
use super::monitor::{Expectation, Monitor, Purpose};
use super::watch::start;
use crate::kernel::context::SimId;
use crate::tasks::route::WakeTarget;
use crate::vocabulary::events::Events;
use crate::vocabulary::process::handle::Process;
use std::future::poll_fn;
use std::{cell::Cell, rc::Rc, task::Poll};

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

/// Stops the monitor of a wait when it is dropped.
struct Expecting(SimId, Rc<Expectation>);

impl Drop for Expecting {
    fn drop(&mut self) {
        if let Some(_visit) = self.0.visit() {
            self.1.wake_target.get().close();
        }
    }
}

impl Behaviour {
    /// Waits for its next moment. Only what happens from now on counts, but a state that holds
    /// already ends the wait at this instant.
    pub async fn happens(self) {
        let expectation =
            Expectation { wake_target: Cell::new(WakeTarget::NONE), has_come: Cell::new(false) };
        let Expecting(sim, expectation) = &Expecting(Process::waiter().0.sim, Rc::new(expectation));
        start(Monitor::new(Purpose::Wake(Rc::downgrade(expectation)), &self, None, false));
        poll_fn(|task| {
            if expectation.has_come.get() {
                return Poll::Ready(());
            }
            let _visit = sim.reach();
            expectation.wake_target.set(expectation.wake_target.get().renewed(task));
            Poll::Pending
        })
        .await;
    }

    /// Has `event` happen once, at the instant of this behaviour's next moment. A simulation cannot
    /// be saved until then.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: E) {
        let _visit = events.1.reach();
        start(Monitor::new(Purpose::Event(events.park(events.1, event)), &self, None, false));
    }
}
