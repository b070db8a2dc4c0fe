//! The waits of a process for one machine: until it stands still, or has worked for some time.

use crate::grants::groups::member;
use crate::grants::resources::machine;
use crate::grants::watchers::watchers;
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, clock};
use crate::parts::slab::Slot;
use crate::pools::group::Group;
use crate::pools::member::{Member, Number};
use crate::tasks::route::WakeTarget;
use crate::tasks::{step, turn};
use crate::vocabulary::process::hold::hold_until;
use std::future::poll_fn;
use std::task::{Context, Poll};

/// A wait's place among the watchers of a machine, which it leaves when it is dropped.
struct Watching {
    pool: Id,
    number: Number,
    place: Option<Slot>,
}

impl Watching {
    fn leave(&mut self) {
        let leave = |place| watchers(self.pool.key, self.number, |all| all.waits.remove(place));
        self.place.take().and_then(leave).into_iter().for_each(WakeTarget::close);
    }

    fn renew(&mut self, task: &Context<'_>) {
        self.leave();
        let wake_target = WakeTarget::NONE.renewed(task);
        let key = watchers(self.pool.key, self.number, |all| all.waits.insert(wake_target));
        self.place = Some(key.slot);
        member(self.pool.key, self.number, |member| member.is_watched = true);
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        if let Some(_visit) = self.pool.sim.visit() {
            self.leave();
        }
    }
}

/// Waits until `test` passes, which is tried after each change of the machine.
pub(super) async fn until(pool: Id, number: Number, site: Site, test: impl Fn(&Group) -> bool) {
    let mut watching = Watching { pool, number, place: None };
    poll_fn(|task| {
        turn::waiter();
        step::check_same_simulation(pool.sim, site);
        if machine(|machine| test(machine.group(pool.key))) {
            return Poll::Ready(());
        }
        watching.renew(task);
        Poll::Pending
    })
    .await;
}

/// Waits until a machine has worked for `time` more.
///
/// It sleeps for as long as the machine would need without a pause, and only then looks again. So most jobs cost
/// it nothing.
pub(super) async fn worked_for(pool: Id, number: Number, site: Site, time: f64) {
    step::check_same_simulation(pool.sim, site);
    let worked = || member(pool.key, number, |member| Member::worked(&member.times_until(clock())));
    let goal = worked() + time;
    // The clock and the sum are rounded, the sum once for each job.
    let is_reached = || goal - worked() <= 1e-12 * clock().max(goal);
    while !is_reached() {
        until(pool, number, site, |group| group.member(number).is_working()).await;
        hold_until(clock() + (goal - worked()).max(0.0)).await;
    }
}
