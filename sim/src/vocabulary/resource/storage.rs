//! Resources of units that are held and given back.

use super::losses::watch_losses;
use super::request::{Request, valid_key};
use super::units::Units;
use crate::grants::owner::Owner;
use crate::grants::resources::{add_pool, machine, operate, pool, usage};
use crate::grants::shifts;
use crate::grants::taps::unit_numbers;
use crate::kernel::context::{Id, OTHER_SIMULATION, Visit, clock};
use crate::pools::account::Usage;
use crate::pools::claim::Terms;
use crate::pools::kind::Kind;
use crate::pools::policy::{Policy, Preemption};
use crate::pools::pool::Pool;
use crate::pools::shifts::Shifts;
use crate::vocabulary::process::handle::Process;
use chainsim_adt::Priority;
use std::ops::Deref;

/// A resource with many like units, such as beds or memory.
///
/// Requests stand in line by priority, then by key, then in order of arrival. The order is strict: one
/// that does not fit holds up those behind it. Its results are `NAME.utilisation`, `NAME.mean_line`
/// and `NAME.mean_wait`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Storage(pub(crate) Id);

/// A [`Storage`] with one unit, such as a machine or a desk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Facility(pub(crate) Storage);

/// The options, which a facility repeats so that they keep its type.
macro_rules! options {
    () => {
        /// Serves the latest arrival first among equals.
        #[track_caller]
        pub fn lifo(self) -> Self {
            self.configure(|policy| policy.is_lifo = true);
            self
        }

        /// Lets a request evict holders of a lower priority, if that frees enough for it.
        #[track_caller]
        pub fn preemptive(self, work: Preemption) -> Self {
            self.configure(|policy| policy.preemption = Some(work));
            self
        }

        /// Evicts holders when the capacity falls below what is in use. Otherwise they finish.
        #[track_caller]
        pub fn evicting_on_shrink(self, work: Preemption) -> Self {
            self.configure(|policy| policy.shrinking = Some(work));
            self
        }

        /// Grants only at the end of each instant, so that all requests of that instant compete.
        #[track_caller]
        pub fn granting_at_end_of_instant(self) -> Self {
            self.configure(|policy| policy.grants_late = true);
            self
        }

        /// Also keeps quantiles of the waits, which add the results `NAME.p50_wait` and so on.
        #[track_caller]
        pub fn with_quantiles(self) -> Self {
            self.configure(|_| ());
            self.with(|pool| pool.account.add_quantiles());
            self
        }

        /// Follows a cycle of shifts from now on, each a duration and a capacity. They keep a run
        /// alive only while someone waits whom a later one may serve.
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

        /// Follows a timetable that does not repeat: from each time on, it has that capacity. Until the
        /// first it keeps its own, and the last stays.
        ///
        /// # Panics
        /// If a time is in the past or not finite, they do not rise, or it has shifts already.
        #[track_caller]
        pub fn with_timetable(self, changes: impl IntoIterator<Item = (f64, u64)>) -> Self {
            self.start_timetable(
                changes.into_iter().map(|(time, capacity)| (time, capacity as f64)).collect(),
            );
            self
        }

        /// Makes each shift a fresh crew. Whoever is busy as a shift ends finishes beside the new
        /// crew, and takes none of its units. Where holders are
        /// [evicted](Self::evicting_on_shrink), the new crew takes their work over instead.
        #[track_caller]
        pub fn changing_crews(self) -> Self {
            self.configure(|policy| policy.changes_crews = true);
            self
        }
    };
}

impl Storage {
    /// A storage of `capacity` units. Zero is legal.
    #[track_caller]
    pub fn new(name: &str, capacity: u64) -> Self {
        Self(Id::declare(|| add_pool(name, Kind::Units, capacity as f64)))
    }

    #[inline]
    #[track_caller]
    pub(super) fn with<V>(&self, work: impl FnOnce(&mut Pool) -> V) -> V {
        let _visit = self.0.sim.reach();
        pool(self.0.key, work)
    }

    #[track_caller]
    pub(super) fn reach(&self) -> (Id, Visit) {
        (self.0, self.0.sim.reach())
    }

    #[track_caller]
    pub(super) fn configure(&self, change: impl FnOnce(&mut Policy)) {
        assert!(
            self.in_use() == 0 && self.waiting() == 0,
            "a resource must get its options before it is used"
        );
        let mut policy = self.with(|pool| pool.policy);
        let _visit = self.0.sim.reach();
        change(&mut policy);
        machine(|machine| machine.set_policy(self.0.key, policy));
        watch_losses(self.0.key, policy);
    }

    #[track_caller]
    fn start_shifts(&self, cycle: Vec<(f64, f64)>) {
        let _visit = self.0.sim.reach();
        self.follow(Shifts::checked(clock(), cycle));
    }

    #[track_caller]
    fn start_timetable(&self, changes: Vec<(f64, f64)>) {
        let _visit = self.0.sim.reach();
        let is_valid = changes.is_sorted_by(|a, b| a.0 < b.0)
            && changes.iter().all(|&(time, _)| time >= clock() && time.is_finite());
        assert!(is_valid, "the times of a timetable must rise, and be finite and not in the past");
        let (capacity, later) = match changes.split_first() {
            Some((&(time, capacity), later)) if time == clock() => (capacity, later),
            _ => (self.with(|pool| pool.roster.scheduled), &changes[..]),
        };
        self.follow(Shifts::timetable(capacity, later));
    }

    #[track_caller]
    fn follow(&self, shifts: Shifts) {
        assert!(
            self.with(|pool| pool.shifts.is_none()),
            "a resource has one cycle of shifts, or one timetable"
        );
        shifts::start(self.0.key, shifts);
    }

    options!();

    /// Lets a request that fits pass those ahead that do not.
    #[track_caller]
    pub fn overtaking(self) -> Self {
        self.configure(|policy| policy.allows_overtaking = true);
        self
    }

    /// Numbers its units from 0, so that a guard can tell [which it holds](crate::Guard::unit). Each
    /// grant gets the lowest that are free.
    ///
    /// # Panics
    /// If it has more than a million.
    #[track_caller]
    pub fn numbered(self) -> Self {
        self.configure(|_| ());
        assert!(
            self.with(|pool| pool.largest <= unit_numbers::MOST),
            "a numbered storage has at most {} units",
            unit_numbers::MOST
        );
        let _visit = self.0.sim.reach();
        unit_numbers::start(self.0.key, Default::default());
        self
    }

    /// Declares that the capacity may rise to `capacity`, so that requests up to that are legal.
    #[track_caller]
    pub fn growing_to(self, capacity: u64) -> Self {
        self.with(|pool| pool.largest = pool.largest.max(capacity as f64));
        self
    }

    /// A request for one unit. Awaited, it gives a [`Guard`](crate::Guard).
    #[inline]
    #[track_caller]
    pub fn acquire(&self) -> Request<Units> {
        Request::new(self.0, Units)
    }

    /// Changes the capacity.
    #[track_caller]
    pub fn set_capacity(&self, capacity: u64) {
        let _visit = self.0.sim.reach();
        operate(|machine, now, effects| {
            machine.set_capacity(self.0.key, capacity as f64, now, effects)
        });
    }

    /// The present capacity, which is zero during a breakdown.
    #[track_caller]
    pub fn capacity(&self) -> u64 {
        self.with(|pool| pool.on_duty() as u64)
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
        self.amend(process, |terms| terms.set_priority(priority))
    }

    /// As [`set_priority`](Self::set_priority), with a key.
    #[track_caller]
    pub fn set_key(&self, process: Process, key: f64) -> bool {
        let key = valid_key(key);
        self.amend(process, |terms| terms.set_key(key))
    }

    #[track_caller]
    fn amend(&self, Process(process): Process, change: impl FnOnce(&mut Terms)) -> bool {
        let _visit = self.0.sim.reach();
        assert!(process.sim == self.0.sim, "{OTHER_SIMULATION}, or than this resource");
        operate(|machine, now, effects| {
            let mut found = None;
            machine.pools[self.0.key].line.visit(&machine.claims, |slot| {
                let owner = machine.claims[slot].owner;
                found =
                    matches!(owner, Owner::Process { wake_target, .. } if wake_target.process == process.key)
                        .then_some(slot);
                found.is_none()
            });
            found.map(|slot| machine.amend(slot, change, now, effects)).is_some()
        })
    }

    /// What it has collected up to now.
    #[track_caller]
    pub fn usage(&self) -> Usage {
        let _visit = self.0.sim.reach();
        usage(self.0.key)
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
