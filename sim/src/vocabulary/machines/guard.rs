//! A machine that a process holds, and its set-up.

use super::machine::{Address, Machine};
use crate::grants::groups::{self, member, seat_of};
use crate::grants::set_ups;
use crate::kernel::attention::{Site, is_closing};
use crate::kernel::context::{Id, clock};
use crate::parts::slab::Key;
use crate::tasks::table::refuse;
use crate::vocabulary::process::hold::hold;
use crate::vocabulary::resource::eviction::Evicted;
use crate::vocabulary::resource::units::Guard;
use std::fmt;
use std::ops::Deref;
use std::panic::Location;

/// A machine that a process holds. The job leaves the machine when the guard is dropped. The guard
/// dereferences to its [`Machine`].
#[must_use = "the job leaves its machine as soon as the guard is dropped"]
pub struct MachineGuard<M = ()> {
    pub(super) machine: Machine<M>,
    /// `None` only as it is dropped.
    pub(super) guard: Option<Guard>,
}

#[inline(always)]
pub(super) fn valid_set_up(duration: f64, site: Site) -> f64 {
    #[cold]
    fn check(duration: f64, site: Site) -> f64 {
        if duration != 0.0 {
            refuse(site, format!("a set-up cannot last {duration}"));
        }
        0.0
    }
    // The bits of a negative number or of NaN are greater.
    if duration.to_bits() < f64::INFINITY.to_bits() { duration } else { check(duration, site) }
}

/// Begins the set-up that `prepare` asks for, or joins that of the batch. Gives the time that is left of it.
#[inline]
pub(super) fn set_up<M: 'static>(
    machine: Machine<M>,
    claim: Id<Key>,
    site: Site,
    prepare: impl FnOnce(&mut M) -> f64,
) -> f64 {
    let Address { pool, number } = machine.address;
    let _visit = claim.sim.reach();
    if seat_of(claim.key).is_none() {
        refuse(site, "this job has lost its machine, which cannot be set up for it".into());
    }
    if let Some(left) = set_ups::join(claim.key.slot, pool.key, number) {
        return left;
    }
    let duration = valid_set_up(machine.change_state(prepare), site);
    set_ups::begin(pool.key, number, duration)
}

/// Gives up the set-up of a job, if it is dropped.
struct Unfinished(Id<Key>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some(_visit) = self.0.sim.visit()
            && let Some((index, number)) = seat_of(self.0.key).filter(|_| !is_closing())
        {
            set_ups::give_up(index, number);
        }
    }
}

impl<M: 'static> MachineGuard<M> {
    #[inline]
    fn guard(&self) -> &Guard {
        self.guard.as_ref().expect("the guard is not being dropped")
    }

    /// Sets the machine up for the job. `prepare` changes the machine's state, and gives the time that the
    /// change takes. The process waits for so long, and that time counts in `NAME.share_setup`.
    ///
    /// A batch has one set-up: `prepare` runs for the first of its jobs to ask, and all that ask wait until the end.
    ///
    /// The run fails if `prepare` gives a time that is negative or not finite, or if the job has lost its
    /// machine.
    #[inline]
    #[track_caller]
    pub fn set_up(&self, prepare: impl FnOnce(&mut M) -> f64) -> impl Future<Output = ()> {
        self.set_up_for(Location::caller(), prepare)
    }

    pub(super) async fn set_up_for(&self, site: Site, prepare: impl FnOnce(&mut M) -> f64) {
        let claim = self.guard().id();
        let mut left = set_up(self.machine, claim, site, prepare);
        if left == 0.0 {
            return;
        }
        let Address { pool, number } = self.machine.address;
        let expected = set_ups::time_spent(pool.key, number) + left;
        let unfinished = Unfinished(claim);
        // A job that has joined late has only its own part to repeat, if the set-up starts over.
        while left > 0.0 {
            hold(left).await;
            left = member(pool.key, number, |member| member.set_up_left(clock()));
        }
        std::mem::forget(unfinished);
        set_ups::finish(pool.key, number, expected);
    }

    /// Leaves the machine. It is `drop` by a clearer name.
    #[inline]
    pub fn release(self) {}

    /// Waits for `wait`, unless a stop takes the machine away through [`Abort`](crate::Preemption::Abort).
    /// Then `wait` is dropped.
    #[track_caller]
    pub fn during<F: IntoFuture>(
        &self,
        wait: F,
    ) -> impl Future<Output = Result<F::Output, Evicted>> {
        self.guard().during(wait)
    }

    /// As [`Guard::adopt`], for a guard that has been handed to another process.
    #[track_caller]
    pub fn adopt(&self) {
        self.guard().adopt();
    }
}

impl<M> Deref for MachineGuard<M> {
    type Target = Machine<M>;

    #[inline]
    fn deref(&self) -> &Machine<M> {
        &self.machine
    }
}

fn leave(guard: Guard) {
    let Id { sim, key } = guard.id();
    // A guard whose work was aborted has its own checks to make.
    if sim.visit().is_some_and(|_visit| groups::end(key)) {
        std::mem::forget(guard);
    }
}

impl<M> Drop for MachineGuard<M> {
    #[inline]
    fn drop(&mut self) {
        self.guard.take().into_iter().for_each(leave);
    }
}

impl<M> fmt::Debug for MachineGuard<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MachineGuard").field(&self.machine.address.number).finish()
    }
}
