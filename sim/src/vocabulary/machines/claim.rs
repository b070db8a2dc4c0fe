//! An event handler's request for a machine.

use super::guard::set_up;
use super::machine::{Address, Machine};
use crate::grants::groups::{self, seat_of};
use crate::grants::owner::Owner;
use crate::grants::resources::{machine, pool};
use crate::grants::stops;
use crate::kernel::calendar::time_after;
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::Key;
use crate::pools::claim::PoolIndex;
use crate::vocabulary::events::{Events, or_fault};
use crate::vocabulary::resource::request::Claim;
use crate::vocabulary::var::Var;
use std::fmt;
use std::panic::Location;

/// The handle of a job that an event handler has sent to a group of machines. It is plain data, so an event,
/// the world and a checkpoint can hold it.
pub struct MachineClaim<M = ()> {
    pub(crate) claim: Claim,
    pub(crate) states: Var<Vec<M>>,
}

/// Refuses a service of `duration` that the group at `index` cannot time.
#[track_caller]
pub(super) fn check_service(index: PoolIndex, duration: f64) {
    or_fault(time_after(duration));
    assert!(
        !pool(index, |pool| pool.group_mut().options.aborts()),
        "`serve` cannot be told of an eviction with `Abort`; use a process, or `Resume` or `Restart`"
    );
}

#[track_caller]
fn address_of(Id { sim, key }: Id<Key>) -> Address {
    let _visit = sim.reach();
    let (index, number) =
        seat_of(key).expect("this job has no machine: its event has not come, or it has left");
    Address { pool: Id { sim, key: index }, number }
}

impl<M: 'static> MachineClaim<M> {
    /// The machine that the job is on.
    ///
    /// # Panics
    /// Before the event of [`then`](super::request::MachineRequest::then), and after the job has left.
    #[track_caller]
    pub fn machine(self) -> Machine<M> {
        Machine { address: address_of(self.claim.id), states: self.states }
    }

    /// As [`machine`](Self::machine), for a job that the handler still times itself.
    #[track_caller]
    fn untimed(self) -> Machine<M> {
        let held = self.machine();
        let _visit = self.claim.id.sim.reach();
        let owner = machine(|machine| machine.claims[self.claim.id.key.slot].owner);
        assert!(matches!(owner, Owner::Nobody), "this job is being served already");
        held
    }

    /// Begins a set-up, as [`MachineGuard::set_up`](super::guard::MachineGuard::set_up) does, and gives the
    /// time until the set-up ends. A [`serve`](Self::serve) that follows waits for that end.
    ///
    /// # Panics
    /// If the job has no machine, or is being served.
    #[track_caller]
    pub fn set_up(self, prepare: impl FnOnce(&mut M) -> f64) -> f64 {
        set_up(self.untimed(), self.claim.id, Location::caller(), prepare)
    }

    /// Works on the job for `duration`, after any set-up. Then the job leaves, and `done` happens. A stop can
    /// interrupt this work, unlike work that the handler times itself.
    ///
    /// # Panics
    /// If the job has no machine or is being served, and if the group's stops can abort work.
    #[track_caller]
    pub fn serve<E>(self, duration: f64, events: &Events<E>, done: E) {
        let Address { pool, number } = self.untimed().address;
        let _visit = pool.sim.reach();
        check_service(pool.key, duration);
        let event = events.park(pool.sim, done);
        stops::serve(self.claim.id.key.slot, pool.key, number, duration, event);
    }

    /// Takes the job off its machine.
    ///
    /// # Panics
    /// If the job has no machine.
    #[track_caller]
    pub fn release(self) {
        address_of(self.claim.id);
        self.withdraw();
    }

    /// Whether the job waits for a machine, or for the end of a stop that has interrupted it.
    #[track_caller]
    pub fn is_waiting(self) -> bool {
        self.claim.is_waiting()
    }

    /// Ends the job at any stage, and cancels any pending event of the job. Gives `false` if the job had
    /// ended already.
    #[track_caller]
    pub fn withdraw(self) -> bool {
        let Id { sim, key } = self.claim.id;
        let visit = if SimId::running().is_some() { Some(sim.reach()) } else { sim.visit() };
        visit.is_some() && groups::end(key)
    }
}

impl<M> Clone for MachineClaim<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for MachineClaim<M> {}

impl<M> fmt::Debug for MachineClaim<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.claim.fmt(f)
    }
}
