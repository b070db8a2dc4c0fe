//! How processes and handlers hear that a knob has changed.
//!
//! Neither is a request to a resource. Mostly the change never comes, so such a wait must not count as
//! someone who is left waiting.

use super::table::knobs;
use crate::kernel::attention::Site;
use crate::kernel::context::Id;
use crate::tasks::route::WakeTarget;
use crate::tasks::{step, turn};
use crate::vocabulary::events::Events;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

/// A process's wait for the first change of a knob after the wait was made.
pub(super) struct Change {
    knob: Id,
    /// How often the knob had changed by then.
    changes: u64,
    /// The wait's place among the knob's waits, which it keeps however often it is polled.
    ticket: u64,
    wake_target: WakeTarget,
    site: Site,
}

impl Change {
    #[track_caller]
    pub(super) fn of(knob: Id) -> Self {
        let _visit = knob.sim.reach();
        let site = Location::caller();
        knobs(|knobs| {
            let state = &mut knobs.0[knob.key];
            state.next_ticket += 1;
            let ticket = state.next_ticket;
            Self { knob, changes: state.changes, ticket, wake_target: WakeTarget::NONE, site }
        })
    }
}

impl Future for Change {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        turn::waiter();
        step::check_same_simulation(self.knob.sim, self.site);
        if knobs(|knobs| knobs.0[self.knob.key].changes) != self.changes {
            return Poll::Ready(());
        }
        self.wake_target = self.wake_target.renewed(task);
        knobs(|knobs| knobs.0[self.knob.key].waits.insert(self.ticket, self.wake_target));
        Poll::Pending
    }
}

impl Drop for Change {
    fn drop(&mut self) {
        if let Some(_visit) = self.knob.sim.visit() {
            knobs(|knobs| knobs.0.at_mut(self.knob.key)?.waits.remove(&self.ticket));
            self.wake_target.close();
        }
    }
}

/// Has a copy of `event` happen at each change of `knob`.
#[track_caller]
pub(super) fn announce<E: Clone>(knob: Id, events: &Events<E>, event: E) {
    let _visit = knob.sim.reach();
    let slot = events.park(knob.sim, event);
    events.agenda().clone = Some(E::clone);
    knobs(|knobs| knobs.0[knob.key].events.push(slot));
}
