//! Resources of units that are held and given back.

use super::pool::{Nature, Owner, Pool, Record, Stage};
use super::request::{Finish, Granted, give_back, valid_key};
use super::{Claim, Kind, Preemption, Request, Usage};
use crate::context::Id;
use crate::slab::Key;
use crate::{Events, Process, events::or_fault};
use chainsim_adt::Priority;
use serde::{Deserialize, Serialize};
use std::{marker::PhantomData, ops::Deref};

/// The [`Kind`] of a request for units.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Units;

impl Kind for Units {}

impl Finish for Units {
    type Output = Guard;

    #[inline(always)]
    fn finish(self, claim: Granted) -> Guard {
        Guard(claim.0, PhantomData)
    }
}

/// Units that are held. They come back when it is dropped.
#[derive(Debug)]
#[must_use = "the units come back as soon as the guard is dropped"]
pub struct Guard(pub(super) Id<Key>, PhantomData<*const ()>);

impl Guard {
    /// Gives the units back. It is `drop` by a clearer name.
    #[inline]
    pub fn release(self) {}

    /// How many units it holds.
    pub fn units(&self) -> u64 {
        self.0.sim.with(|state| {
            state.data.resources.claims.get_mut(self.0.key).map_or(0, |claim| claim.amount as u64)
        })
    }

    /// Gives back some of the units, and keeps the rest.
    ///
    /// # Panics
    /// If it holds fewer.
    #[track_caller]
    pub fn release_some(&mut self, units: u64) {
        let held = self.units();
        assert!(units <= held, "{units} units cannot be released: {held} are held");
        if units == held {
            give_back(self.0);
            return;
        }
        self.0.sim.with(|state| {
            let claim = &mut state.data.resources.claims[self.0.key.slot];
            claim.amount -= units as f64;
            let (pool, freed) =
                (claim.pool, if claim.stage == Stage::Waiting { 0.0 } else { units as f64 });
            state.pool(pool).in_use -= freed;
            state.settle(pool);
        });
    }
}

impl Drop for Guard {
    #[inline(never)]
    fn drop(&mut self) {
        if self.0.sim.if_alive(|state| state.release_plainly(self.0.key)) == Some(false) {
            give_back(self.0);
        }
    }
}

impl Request<Units> {
    /// Asks for `units` in place of one. They are granted all at once.
    ///
    /// # Panics
    /// If that is none, or more than the storage can ever have.
    #[track_caller]
    pub fn units(self, units: u64) -> Self {
        self.of_amount(units as f64)
    }

    /// Evicts nobody, whatever its priority.
    pub fn without_preempting(mut self) -> Self {
        self.terms.is_polite = true;
        self
    }

    /// Makes the request from an event handler, for a whole service: the units are held for
    /// `duration` and given back, and then `done` happens. The service can be preempted.
    #[track_caller]
    pub fn serve<E>(self, duration: f64, events: &Events<E>, done: E) -> Claim {
        or_fault(events.agenda().cfe.time_after(duration));
        let owner = Owner::Service {
            event: events.agenda().park(done),
            whole: duration,
            left: duration,
            timer: None,
        };
        Claim {
            id: Id { sim: self.sim, key: self.sim.with(|state| state.submit(&self.terms, owner)) },
            kind: Units,
        }
    }
}

impl Claim<Units> {
    /// Gives the units back.
    ///
    /// # Panics
    /// If the claim holds none.
    #[track_caller]
    pub fn release(self) {
        give_back(self.granted().0);
    }
}

/// A resource with many like units, such as beds or memory.
///
/// Requests stand in line by priority or key, and then in order of arrival. The order is strict: one
/// that does not fit holds up those behind it. Its results are `NAME.utilisation`, `NAME.mean_line`
/// and `NAME.mean_wait`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Storage(Id);

/// A [`Storage`] with one unit, such as a machine or a desk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Facility(Storage);

/// The options, which a facility repeats so that they keep its type.
macro_rules! options {
    () => {
        /// Serves the latest arrival first among equals.
        #[track_caller]
        pub fn lifo(self) -> Self {
            self.configure(|pool| pool.policy.is_lifo = true);
            self
        }

        /// Lets a request evict holders of a lower priority, if that frees enough for it.
        #[track_caller]
        pub fn preemptive(self, work: Preemption) -> Self {
            self.configure(|pool| pool.policy.preemption = Some(work));
            self
        }

        /// Evicts holders when the capacity falls below what is in use. Otherwise they finish.
        #[track_caller]
        pub fn evicting_on_shrink(self, work: Preemption) -> Self {
            self.configure(|pool| pool.policy.shrinking = Some(work));
            self
        }

        /// Grants only at the end of each instant, so that all requests of that instant compete.
        #[track_caller]
        pub fn granting_at_end_of_instant(self) -> Self {
            self.configure(|pool| pool.policy.grants_late = true);
            self
        }

        /// Also keeps quantiles of the waits, which add the results `NAME.p50_wait` and so on.
        #[track_caller]
        pub fn with_quantiles(self) -> Self {
            self.configure(|pool| {
                _ = pool.account.waits.details().quantiles.get_or_insert_default()
            });
            self
        }

        /// Follows a cycle of shifts from now on, each a duration and a capacity. They keep a run
        /// alive only while someone waits for one.
        ///
        /// # Panics
        /// If there are none, a duration is not positive, or it has shifts already.
        #[track_caller]
        pub fn with_shifts(self, shifts: impl IntoIterator<Item = (f64, u64)>) -> Self {
            self.start_shifts(
                shifts
                    .into_iter()
                    .map(|(duration, capacity)| (duration, capacity as f64))
                    .collect(),
            );
            self
        }
    };
}

impl Storage {
    /// A storage of `capacity` units. Zero is legal.
    #[track_caller]
    pub fn new(name: &str, capacity: u64) -> Self {
        Self(Id::declare(|state| state.add_pool(name, Nature::Reusable, capacity as f64)))
    }

    #[inline]
    #[track_caller]
    fn with<V>(&self, work: impl FnOnce(&mut Pool) -> V) -> V {
        self.0.sim.with(|state| work(state.pool(self.0.key)))
    }

    #[track_caller]
    fn configure(&self, change: impl FnOnce(&mut Pool)) {
        assert!(
            self.in_use() == 0 && self.waiting() == 0,
            "a resource must get its options before it is used"
        );
        self.with(|pool| {
            change(pool);
            pool.is_plain &= pool.policy == Default::default();
        });
    }

    #[track_caller]
    fn start_shifts(&self, cycle: Vec<(f64, f64)>) {
        let is_valid =
            !cycle.is_empty() && cycle.iter().all(|shift| shift.0 > 0.0 && shift.0.is_finite());
        assert!(is_valid, "there must be shifts, and each must have a positive, finite duration");
        assert!(self.with(|pool| pool.shifts.is_none()), "a resource has one cycle of shifts");
        self.0.sim.with(|state| state.start_shifts(self.0.key, cycle));
    }

    options!();

    /// Lets a request that fits pass those ahead that do not.
    #[track_caller]
    pub fn overtaking(self) -> Self {
        self.configure(|pool| pool.policy.allows_overtaking = true);
        self
    }

    /// Declares that the capacity may rise to `capacity`, so that requests up to that are legal.
    #[track_caller]
    pub fn growing_to(self, capacity: u64) -> Self {
        self.with(|pool| pool.largest = pool.largest.max(capacity as f64));
        self
    }

    /// A request for one unit. Awaited, it gives a [`Guard`].
    #[inline(always)]
    pub fn acquire(&self) -> Request<Units> {
        Request::new(self.0, Units)
    }

    /// Changes the capacity.
    #[track_caller]
    pub fn set_capacity(&self, capacity: u64) {
        self.0.sim.with(|state| state.set_capacity(self.0.key, capacity as f64));
    }

    /// The present capacity.
    #[track_caller]
    pub fn capacity(&self) -> u64 {
        self.with(|pool| pool.capacity as u64)
    }

    /// How many units are held. It can exceed a capacity that has fallen.
    #[track_caller]
    pub fn in_use(&self) -> u64 {
        self.with(|pool| pool.in_use as u64)
    }

    /// How many units are free.
    #[track_caller]
    pub fn available(&self) -> u64 {
        self.with(|pool| pool.free() as u64)
    }

    /// How many requests wait.
    #[track_caller]
    pub fn waiting(&self) -> usize {
        self.with(|pool| pool.line.len())
    }

    /// Whether requests can evict.
    #[track_caller]
    pub(crate) fn is_preemptive(&self) -> bool {
        self.with(|pool| pool.policy.preemption.is_some())
    }

    /// Gives the waiting request of `process` another priority. Its wait still counts from its
    /// arrival. Gives `false` if it has none here. It costs the length of the line.
    #[track_caller]
    pub fn set_priority(&self, process: Process, priority: Priority) -> bool {
        self.rerank(process, |claim| claim.set_priority(priority))
    }

    /// As [`set_priority`](Self::set_priority), with a key.
    #[track_caller]
    pub fn set_key(&self, process: Process, key: f64) -> bool {
        let key = valid_key(key);
        self.rerank(process, |claim| claim.rank = key)
    }

    #[track_caller]
    fn rerank(&self, process: Process, change: impl FnOnce(&mut Record)) -> bool {
        self.0.sim.with(|state| {
            let (pools, claims) = (&state.data.resources.pools, &state.data.resources.claims);
            let is_its =
                |slot| matches!(claims[slot].owner, Owner::Process(key) if key == process.0.key);
            pools[self.0.key as usize]
                .line
                .find(claims, is_its)
                .map(|slot| state.rerank(slot, change))
                .is_some()
        })
    }

    /// What it has collected up to now.
    #[track_caller]
    pub fn usage(&self) -> Usage {
        self.with(|pool| pool.usage())
    }
}

impl Facility {
    /// A facility that is free.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Storage::new(name, 1))
    }

    options!();
}

impl Deref for Facility {
    type Target = Storage;

    fn deref(&self) -> &Storage {
        &self.0
    }
}

impl From<Facility> for Storage {
    fn from(facility: Facility) -> Self {
        facility.0
    }
}
