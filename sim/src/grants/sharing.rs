//! Processor sharing: a pool that grants to all at once, and ends each claim when its work is done.
//!
//! All jobs are served at one rate, so one number tells how much each has had, and they end in the
//! order of that number's value at their arrival plus their work. Only the first has an alarm.

use super::claims;
use super::courier::{Party, machine, operate, resources};
use super::taps::{Tap, clear_alarm, set_alarm};
use super::vigil::is_background;
use crate::kernel::alarms::Alarm;
use crate::kernel::annex::annex;

use crate::kernel::context::clock;
use crate::kernel::order::PLAIN;
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{PoolIndex, Terms};
use crate::pools::deed::{Deed, News};
use crate::pools::pool::Pool;
use crate::pools::state::Machine;
use chainsim_stats::TimeSummary;
use std::collections::{BTreeMap, BTreeSet};

/// The capacity of the pool, which no number of jobs reaches. Its roster has the cores.
pub(crate) const ROOM: f64 = 1e15;

#[derive(Clone, Default)]
pub(crate) struct Server {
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

fn server<V>(index: PoolIndex, work: impl FnOnce(&mut Server) -> V) -> V {
    annex(|Servers(all)| work(all.entry(index).or_default()))
}

impl Server {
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
        (self.served, self.since) = (self.served_by_now(pool), clock());
        change(self, pool);
        pool.account.gauges[0]
            .set(clock(), (self.jobs.len() as f64 / pool.roster.scheduled).min(1.0));
        self.alarm.take().into_iter().for_each(clear_alarm);
        if let Some((&(end, _), &claim)) = self.jobs.first_key_value() {
            let delay = (f64::from_bits(end) - self.served).max(0.0) / self.rate(pool);
            self.alarm = Some(set_alarm(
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
    resources(|resources| {
        resources.end_of_job = Some(ring);
        resources.machine.pool(index).account.gauges.resize(1, TimeSummary::new(clock(), 0.0));
        let claims = &resources.machine.claims;
        state.jobs =
            state.ends.iter().map(|(&it, end)| ((end.to_bits(), claims[it].order), it)).collect();
    });
    server(index, |server| *server = state);
    Tap::Sharing.attach(hear, Some(index));
}

pub(crate) fn set_cores(index: PoolIndex, cores: f64) {
    machine(|machine| {
        server(index, |it| it.change(machine.pool(index), |_, pool| pool.roster.scheduled = cores))
    });
}

/// Begins a job of `work`.
pub(crate) fn submit(index: PoolIndex, work: f64, owner: Party) -> Key {
    let key = claims::submit(&Terms::new(index), owner);
    machine(|machine| {
        let claim = &mut machine.claims[key.slot];
        claim.accept();
        let (order, is_background) = (claim.order, is_background(claim));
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
        server(index, |it| (it.ends[&claim] - it.served_by_now(machine.pool(index))).max(0.0))
    })
}

fn hear(machine: &mut Machine<Party>, news: News) {
    let News::Of(slot, Deed::Ended { .. }) = news else { return };
    let (index, order) = (machine.claims[slot].terms.pool, machine.claims[slot].order);
    server(index, |server| {
        server.change(machine.pool(index), |server, _| {
            server.in_background.remove(&slot);
            server.ends.remove(&slot).and_then(|end| server.jobs.remove(&(end.to_bits(), order)));
        });
    });
}

fn ring(claim: Slot) -> Slot {
    let owner = operate(|machine, now, courier| {
        let (index, owner) = (machine.claims[claim].terms.pool, machine.claims[claim].owner);
        // Jobs that end together do so whatever the clock has lost to rounding.
        server(index, |it| (it.alarm, it.served, it.since) = (None, it.ends[&claim], now));
        machine.end(claim, now, courier);
        owner
    });
    match owner {
        Party::Sharer(event) => return event,
        Party::Process { wakee, .. } => {
            wakee.wake();
            wakee.close();
        }
        _ => {}
    }
    NONE
}
