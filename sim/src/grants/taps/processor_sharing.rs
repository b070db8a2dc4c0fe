//! Processor sharing: a pool that grants to all at once, and ends each claim when its work is done.
//!
//! All jobs are served at one rate, so one number tells how much each has had, and they end in the
//! order of that number's value at their arrival plus their work. Only the first has an alarm.

use super::attach::{Rank, attach};
use super::timers;
use crate::grants::claims;
use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::kernel::alarms::Alarm;
use crate::kernel::context::clock;
use crate::kernel::extension::extension;
use crate::kernel::order::PLAIN;
use crate::parts::filled::filled;
use crate::parts::slab::{Key, Slot};
use crate::pools::account::Usage;
use crate::pools::claim::{PoolIndex, Terms};
use crate::pools::pool::Pool;
use crate::pools::tap::{ClaimEvent, Expiry, Tap, View};
use chainsim_stats::TimeSummary;
use std::collections::{BTreeMap, BTreeSet};

/// The capacity of the pool, which no number of jobs reaches. Its roster has the cores.
pub(crate) const ROOM: f64 = 1e15;

/// The cores of a server over time. They are counted in parts of the number that the server began with,
/// so that while that number stays, the mean of `busy` is the utilisation.
#[derive(Clone, Copy)]
pub(crate) struct CoreTime {
    pub(crate) unit: f64,
    pub(crate) busy: TimeSummary,
    pub(crate) there: TimeSummary,
}

impl CoreTime {
    /// For a server that has had `cores` throughout.
    pub(crate) fn steady(cores: f64, busy: TimeSummary) -> Self {
        Self { unit: cores, busy, there: TimeSummary::new(busy.start(), 1.0) }
    }

    pub(crate) fn is_steady(&self) -> bool {
        self.there.min() == 1.0 && self.there.max() == 1.0
    }

    fn note(&mut self, jobs: f64, cores: f64) {
        if self.there.start() == clock() && cores > 0.0 {
            *self = Self::steady(cores, self.busy);
        }
        self.busy.set(clock(), jobs.min(cores) / self.unit);
        if self.there.value() != cores / self.unit {
            self.there.set(clock(), cores / self.unit);
        }
    }
}

#[derive(Clone)]
pub(crate) struct Server {
    pub(crate) cores: CoreTime,
    /// The work that a job would have had by `since`, had it been there from when the server was
    /// last empty.
    pub(crate) served: f64,
    pub(crate) since: f64,
    /// By claim, the value of `served` at which it is done.
    pub(crate) ends: BTreeMap<Slot, f64>,
    /// By the bits of that, and then by arrival.
    pub(crate) jobs: BTreeMap<(u64, i64), Slot>,
    pub(crate) in_background: BTreeSet<Slot>,
    pub(crate) alarm: Option<Alarm>,
}

#[derive(Default)]
pub(crate) struct Servers(pub(crate) BTreeMap<PoolIndex, Server>);

const STARTED: &str = "the pool is a shared server";

fn server<V>(index: PoolIndex, work: impl FnOnce(&mut Server) -> V) -> V {
    extension(|Servers(all)| work(all.get_mut(&index).expect(STARTED)))
}

impl Server {
    pub(crate) fn new(cores: CoreTime) -> Self {
        Self {
            cores,
            served: 0.0,
            since: 0.0,
            ends: BTreeMap::new(),
            jobs: BTreeMap::new(),
            in_background: BTreeSet::new(),
            alarm: None,
        }
    }

    fn rate(&self, pool: &Pool) -> f64 {
        (pool.roster.scheduled / self.jobs.len() as f64).min(1.0)
    }

    fn served_by_now(&self, pool: &Pool) -> f64 {
        if self.jobs.is_empty() {
            0.0
        } else {
            self.served + (clock() - self.since) * self.rate(pool)
        }
    }

    /// Makes a change to the jobs or the cores, and sets the alarm anew.
    fn change(&mut self, pool: &mut Pool, change: impl FnOnce(&mut Self, &mut Pool)) {
        self.served = self.served_by_now(pool);
        self.since = clock();
        change(self, pool);
        self.cores.note(self.jobs.len() as f64, pool.roster.scheduled);
        self.alarm.take().into_iter().for_each(timers::clear);
        if let Some((&(end, _), &claim)) = self.jobs.first_key_value()
            && pool.roster.scheduled > 0.0
        {
            let delay = (f64::from_bits(end) - self.served).max(0.0) / self.rate(pool);
            self.alarm = Some(timers::set(
                claim,
                clock() + delay,
                PLAIN,
                self.in_background.len() == self.jobs.len(),
            ));
        }
    }
}

/// Makes a pool a shared server, with `state`.
pub(crate) fn start(index: PoolIndex, mut state: Server) {
    machine(|machine| {
        let job = |(&slot, end): (&Slot, &f64)| ((end.to_bits(), machine.claims[slot].order), slot);
        state.jobs = filled(state.ends.iter().map(job));
    });
    extension(|Servers(all)| all.insert(index, state));
    attach::<Servers>(Rank::ProcessorSharing, Some(index));
}

pub(crate) fn core_time(index: PoolIndex) -> CoreTime {
    server(index, |server| server.cores)
}

pub(crate) fn set_cores(index: PoolIndex, cores: f64) {
    machine(|machine| {
        server(index, |server| {
            server.change(machine.pool(index), |_, pool| pool.roster.scheduled = cores)
        })
    });
}

/// Begins a job of `work`.
pub(crate) fn submit(index: PoolIndex, work: f64, owner: Owner) -> Key {
    let key = claims::submit(&Terms::new(index), owner);
    machine(|machine| {
        let claim = &mut machine.claims[key.slot];
        claim.accept();
        let order = claim.order;
        let is_background = claim.owner.is_background();
        server(index, |server| {
            server.change(machine.pool(index), |server, _| {
                let end = server.served + work;
                server.ends.insert(key.slot, end);
                server.in_background.extend(is_background.then_some(key.slot));
                server.jobs.insert((end.to_bits(), order), key.slot);
            });
        });
    });
    key
}

/// The work that a job still needs.
pub(crate) fn left(index: PoolIndex, claim: Slot) -> f64 {
    machine(|machine| {
        server(index, |server| {
            (server.ends[&claim] - server.served_by_now(machine.pool(index))).max(0.0)
        })
    })
}

impl Tap<Owner> for Servers {
    fn claim_changed(&mut self, view: View<'_, Owner>, slot: Slot, event: ClaimEvent) {
        let ClaimEvent::Ended { .. } = event else { return };
        let claim = &view.claims[slot];
        let server = self.0.get_mut(&claim.terms.pool).expect(STARTED);
        server.change(&mut view.pools[claim.terms.pool], |server, _| {
            server.in_background.remove(&slot);
            if let Some(end) = server.ends.remove(&slot) {
                server.jobs.remove(&(end.to_bits(), claim.order));
            }
        });
    }

    fn expired(&mut self, view: View<'_, Owner>, slot: Slot) -> Option<Expiry> {
        let server = self.0.get_mut(&view.claims[slot].terms.pool)?;
        server.alarm = None;
        // Jobs that end together do so whatever the clock has lost to rounding.
        server.served = *server.ends.get(&slot)?;
        server.since = clock();
        Some(Expiry::End)
    }

    fn add_to_usage(&self, pool: PoolIndex, now: f64, usage: &mut Usage) {
        let CoreTime { busy, there, .. } = self.0[&pool].cores;
        let there = there.until(now).mean().filter(|&there| there > 0.0);
        usage.utilisation = busy.until(now).mean().zip(there).map(|(busy, there)| busy / there);
    }

    fn restart_averages(&mut self, now: f64) {
        for Server { cores, .. } in self.0.values_mut() {
            cores.busy = TimeSummary::new(now, cores.busy.value());
            cores.there = TimeSummary::new(now, cores.there.value());
        }
    }
}
