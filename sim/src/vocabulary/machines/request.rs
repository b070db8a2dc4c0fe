//! A job's request for a machine, and a process's wait for that.

use super::claim::{MachineClaim, check_service};
use super::guard::MachineGuard;
use super::jobs::Jobs;
use super::machine::{Address, Machine};
use super::matcher::IN_USE;
use crate::grants::owner::{Owner, Service};
use crate::grants::resources::{machine, pool};
use crate::grants::{claims, groups, stops};
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::Terms;
use crate::tasks::{step, turn};
use crate::vocabulary::events::Events;
use crate::vocabulary::resource::losses::keep_loss;
use crate::vocabulary::resource::request::{Claim, valid_key};
use crate::vocabulary::resource::unawaited::note_used;
use crate::vocabulary::resource::units::{Guard, Units};
use crate::vocabulary::var::Var;
use chainsim_adt::Priority;
use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

/// A request for a machine, from [`Machines::acquire`](crate::Machines::acquire), that has yet to be made.
///
/// A process awaits either the request or its [`work`](Self::work). An event handler calls
/// [`then`](Self::then) or [`serve`](Self::serve).
#[must_use = "a request does nothing until it is awaited or given an event"]
pub struct MachineRequest<M, J> {
    pub(super) sim: SimId,
    pub(super) terms: Terms,
    pub(super) site: Site,
    pub(super) states: Var<Vec<M>>,
    pub(super) jobs: Var<Jobs<M, J>>,
    /// `None` once the request has been made.
    pub(super) job: Option<J>,
}

impl<M: 'static, J: 'static> MachineRequest<M, J> {
    /// Puts the job ahead of all waiting jobs with a lower priority. No job on a machine is interrupted. The
    /// default is 0.
    #[inline]
    pub fn priority(mut self, priority: Priority) -> Self {
        self.terms.set_priority(priority);
        self
    }

    /// Orders the job among the jobs of its priority by `key`, lowest first. For a rank that never changes,
    /// such as a due date, this is cheaper than a rule: O(log jobs).
    ///
    /// # Panics
    /// If `key` is NaN.
    #[inline]
    #[track_caller]
    pub fn key(mut self, key: f64) -> Self {
        self.terms.set_key(valid_key(key));
        self
    }

    /// Puts the job's value where the rule finds that, and gives the place. `add` can put more there. The
    /// simulation of the request is the current one.
    #[inline(always)]
    pub(super) fn store_job(&mut self, add: impl FnOnce(&mut Jobs<M, J>, Slot)) -> Slot {
        let job = self.job.take().expect("a wait is not polled after its end");
        if !pool(self.terms.pool, |pool| pool.group_mut().options.has_rule) {
            return NONE;
        }
        let stored = self.jobs.try_within(
            #[inline(always)]
            |jobs| {
                let place = jobs.values.insert(job).slot;
                add(jobs, place);
                place
            },
        );
        stored.expect(IN_USE)
    }

    #[inline]
    fn submit(&mut self, owner: Owner) -> Key {
        let place = self.store_job(|_, _| ());
        groups::submit(&self.terms, owner, place, None)
    }

    fn claim(&self, key: Key) -> MachineClaim<M> {
        let claim = Claim { id: Id { sim: self.sim, key }, kind: Units };
        MachineClaim { claim, states: self.states }
    }

    /// Makes the request from an event handler. `event` turns the claim into an event, which happens at the
    /// instant when the job gets its machine.
    #[track_caller]
    pub fn then<E>(
        mut self,
        events: &Events<E>,
        event: impl FnOnce(MachineClaim<M>) -> E,
    ) -> MachineClaim<M> {
        note_used(self.site);
        let visit = self.sim.reach();
        events.check_sim(self.sim);
        let key = self.submit(Owner::Event(NONE));
        drop(visit);
        let claim = self.claim(key);
        claim.claim.announce_with(events, event(claim));
        claim
    }

    /// Makes the request from an event handler, for a whole service: the job has a machine for `duration` and
    /// leaves, and then `done` happens. A stop can interrupt the service.
    ///
    /// # Panics
    /// If the group's stops can abort work. A `duration` that is negative or not finite is an error too.
    #[track_caller]
    pub fn serve<E>(mut self, duration: f64, events: &Events<E>, done: E) -> MachineClaim<M> {
        note_used(self.site);
        let _visit = self.sim.reach();
        check_service(self.terms.pool, duration);
        let event = events.park(self.sim, done);
        let service = Service { event, alarm: None, whole: duration, time: duration };
        let key = self.submit(Owner::Service(service));
        self.claim(key)
    }
}

/// The wait for a [`MachineRequest`]. Dropping it withdraws the job.
#[must_use = "a wait does nothing until it is awaited"]
pub struct MachineWait<M, J> {
    request: MachineRequest<M, J>,
    claim: Option<Key>,
}

/// The job's value is never pinned.
impl<M, J> Unpin for MachineWait<M, J> {}

impl<M: 'static, J: 'static> IntoFuture for MachineRequest<M, J> {
    type Output = MachineGuard<M>;
    type IntoFuture = MachineWait<M, J>;

    #[inline]
    fn into_future(self) -> MachineWait<M, J> {
        note_used(self.site);
        MachineWait { request: self, claim: None }
    }
}

impl<M: 'static, J: 'static> Future for MachineWait<M, J> {
    type Output = MachineGuard<M>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<MachineGuard<M>> {
        let Self { request, claim } = self.get_mut();
        let sim = request.sim;
        step::check_same_simulation(sim, request.site);
        let is_new = claim.is_none();
        let key = *claim.get_or_insert_with(|| request.submit(claims::caller(task)));
        if !claims::accept(key.slot, request.site) {
            if is_new {
                turn::park()
            } else {
                claims::renew(key.slot, task)
            }
            return Poll::Pending;
        }
        *claim = None;
        let (number, is_on_duty) = machine(|machine| {
            let number = machine.pools.seats[key.slot as usize].member;
            (number, machine.group(request.terms.pool).member(number).is_on_duty())
        });
        if !is_on_duty {
            // If the stop aborts the job, the guard's first `during` tells of that.
            keep_loss(Id { sim, key }, request.site, || {
                stops::catch_up(request.terms.pool, number)
            });
        }
        let address = Address { pool: Id { sim, key: request.terms.pool }, number };
        let machine = Machine { address, states: request.states };
        Poll::Ready(MachineGuard { machine, guard: Some(Guard::of(Id { sim, key })) })
    }
}

impl<M, J> Drop for MachineWait<M, J> {
    #[inline]
    fn drop(&mut self) {
        if let Some(key) = self.claim
            && let Some(_visit) = self.request.sim.visit()
        {
            groups::end(key);
        }
    }
}

impl<M, J> fmt::Debug for MachineRequest<M, J> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MachineRequest").field("terms", &self.terms).finish_non_exhaustive()
    }
}

impl<M, J> fmt::Debug for MachineWait<M, J> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MachineWait").field(&self.request).finish()
    }
}
