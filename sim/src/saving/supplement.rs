//! What version 3 stores of resources beyond version 2, for those that have any of it.

use crate::grants::batches::{self, Batching, Batchings};
use crate::grants::courier::{Party, machine, resources};
use crate::grants::numbers::{self, Numberings};
use crate::grants::shares;
use crate::grants::sharing::{self, Server, Servers};
use crate::kernel::alarms::Alarm;
use crate::kernel::annex::annex;
use crate::kernel::call::Task;
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::{Claims, PoolIndex, Stage};
use crate::pools::pool::{Nature, Policy, Pool, Preemption, Roster};
use crate::pools::state::Machine;
use crate::vocabulary::resource::eviction::watch_losses;
use chainsim_stats::TimeSummary;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Serialize, Deserialize)]
struct Equipment {
    breaking: Option<Preemption>,
    changes_crews: bool,
    is_unbuffered: bool,
    scheduled: f64,
    overtime: f64,
    changed: f64,
    outages: u32,
    gauges: Vec<TimeSummary>,
}

/// The time of an alarm, and its claim.
type Due = Option<(f64, Slot)>;

#[derive(Serialize, Deserialize)]
struct Batches {
    arrivals: Vec<f64>,
    timeouts: BTreeMap<Slot, f64>,
    due: Due,
}

#[derive(Serialize, Deserialize)]
struct Jobs {
    served: f64,
    since: f64,
    ends: BTreeMap<Slot, f64>,
    due: Due,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Supplement {
    pools: BTreeMap<PoolIndex, Equipment>,
    /// The claims that have alternatives, and those that are in overtime.
    alternatives: Vec<Slot>,
    overtime: Vec<Slot>,
    /// The pools that have had a part of a request in line, and those that the next settling must look at.
    links: (Vec<PoolIndex>, Vec<PoolIndex>),
    numbers: BTreeMap<PoolIndex, BTreeMap<Slot, Vec<u32>>>,
    batches: BTreeMap<PoolIndex, Batches>,
    jobs: BTreeMap<PoolIndex, Jobs>,
}

fn store(alarm: Option<Alarm>) -> Due {
    alarm.map(|alarm| (alarm.time(), alarm.call().slot()))
}

/// A loaded alarm has the number 0.
fn load(due: Due) -> Option<Alarm> {
    due.map(|(time, claim)| Alarm::of(time, Task::Served.on(claim)))
}

fn map<V, W>(all: &BTreeMap<u32, V>, convert: impl Fn(&V) -> W) -> BTreeMap<u32, W> {
    all.iter().map(|(&key, value)| (key, convert(value))).collect()
}

impl Equipment {
    fn of(pool: &Pool) -> Option<Self> {
        let (Policy { breaking, changes_crews, .. }, is_unbuffered) =
            (pool.policy, pool.is_unbuffered);
        let (Roster { scheduled, overtime, changed, outages }, gauges) =
            (pool.roster, pool.account.gauges.clone());
        let has_timetable = pool.shifts.as_ref().is_some_and(|shifts| !shifts.repeats());
        let has_some = pool.policy.aborts()
            || has_timetable
            || breaking.is_some()
            || changes_crews
            || is_unbuffered;
        (has_some || !gauges.is_empty()).then_some(Self {
            breaking,
            changes_crews,
            is_unbuffered,
            scheduled,
            overtime,
            changed,
            outages,
            gauges,
        })
    }
}

impl Supplement {
    /// That of the current simulation.
    pub(super) fn current() -> Self {
        let numbers = |held: &Vec<usize>| held.iter().map(|&number| number as u32).collect();
        let batches = |it: &Batching| Batches {
            arrivals: it.arrivals.clone().into(),
            timeouts: it.timeouts.clone(),
            due: store(it.alarm),
        };
        let jobs = |it: &Server| Jobs {
            served: it.served,
            since: it.since,
            ends: it.ends.clone(),
            due: store(it.alarm),
        };
        machine(|machine| {
            let claims = || (0..).zip(machine.claims.all());
            let waiting = claims().filter(|(_, claim)| claim.stage == Stage::Waiting);
            Self {
                pools: (0..)
                    .zip(&machine.pools)
                    .filter_map(|(index, pool)| Some((index, Equipment::of(pool)?)))
                    .collect(),
                alternatives: waiting
                    .filter(|it| it.1.terms.alternatives > 0)
                    .map(|it| it.0)
                    .collect(),
                overtime: claims()
                    .filter(|it| it.1.holds() && it.1.history.is_overtime)
                    .map(|it| it.0)
                    .collect(),
                links: machine.links(),
                numbers: annex(|Numberings(all)| map(all, |it| map(&it.held, numbers))),
                batches: annex(|Batchings(all)| map(all, batches)),
                jobs: annex(|Servers(all)| map(all, jobs)),
            }
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pools.len() + self.links.0.len() + self.numbers.len() + self.batches.len() == 0
    }

    /// The first step of loading, before any claim is in a pool.
    pub(super) fn mark(&self, claims: &mut Claims<Party>) -> Option<()> {
        for &slot in &self.alternatives {
            claims.all().get(slot as usize).filter(|claim| claim.stage == Stage::Waiting)?;
            claims
                .parts(slot)
                .all(|part| self.alternatives.binary_search(&part).is_ok())
                .then_some(())?;
            claims[slot].terms.alternatives = claims.parts(slot).count() as u32;
        }
        self.overtime.iter().try_for_each(|&slot| {
            claims
                .all()
                .get(slot as usize)?
                .holds()
                .then(|| claims[slot].history.is_overtime = true)
        })
    }

    /// The second, for each pool before it gets its holders.
    pub(super) fn equip(&self, index: PoolIndex, machine: &mut Machine<Party>) {
        let Some(stored) = self.pools.get(&index) else { return };
        let Equipment {
            breaking,
            changes_crews,
            is_unbuffered,
            scheduled,
            overtime,
            changed,
            outages,
            ..
        } = *stored;
        let pool = machine.pool(index);
        (pool.is_unbuffered, pool.needs_claims) = (is_unbuffered, is_unbuffered);
        pool.roster = Roster { scheduled, overtime, changed, outages };
        pool.account.gauges.clone_from(&stored.gauges);
        let policy = Policy { breaking, changes_crews, ..pool.policy };
        machine.set_policy(index, policy);
    }

    /// The third, before any claim is in line. Tells whether there were any.
    pub(super) fn link(&self, machine: &mut Machine<Party>) -> Option<bool> {
        let (linked, stalled) = &self.links;
        linked.iter().chain(stalled).all(|&it| (it as usize) < machine.pools.len()).then_some(())?;
        machine.restore_links(linked, stalled);
        Some(!linked.is_empty())
    }

    /// The last, once the machine is that of the current simulation.
    pub(super) fn install(&self) -> Option<()> {
        let nature =
            |index: PoolIndex| machine(|machine| Some(machine.pools.get(index as usize)?.nature));
        for (&index, stored) in &self.pools {
            nature(index).filter(|_| stored.outages < 1 << 20)?;
            resources(|it| it.breakers.extend((0..stored.outages).map(|_| (index, Key::NONE))));
            watch_losses(index, machine(|machine| machine.pool(index).policy));
            if stored.gauges.len() == 6 {
                shares::start(index);
                // Counting the holders one by one has moved the gauges.
                machine(|machine| machine.pool(index).account.gauges.clone_from(&stored.gauges));
            }
        }
        for (&index, held) in &self.numbers {
            let is_sound =
                held.values().flatten().all(|&number| f64::from(number) < 16.0 * numbers::MOST);
            nature(index).filter(|_| is_sound)?;
            numbers::start(
                index,
                map(held, |held| held.iter().map(|&number| number as usize).collect()),
            );
        }
        for (&index, Batches { arrivals, timeouts, due }) in &self.batches {
            nature(index).filter(|nature| matches!(nature, Nature::Consumable { .. }))?;
            machine(|machine| machine.pool(index).capacity == arrivals.len() as f64)
                .then_some(())?;
            let (arrivals, timeouts) = (arrivals.clone().into(), timeouts.clone());
            batches::start(index, Batching { arrivals, timeouts, alarm: load(*due) });
        }
        for (&index, &Jobs { served, since, ref ends, due }) in &self.jobs {
            nature(index).filter(|&nature| nature == Nature::Reusable)?;
            let holders = machine(|it| {
                BTreeSet::from_iter(it.pools[index as usize].line.holders(&it.claims))
            });
            let is_open = |pool: &Pool| {
                pool.free() == sharing::ROOM - ends.len() as f64
                    && pool.policy == Policy::default()
                    && pool.shifts.is_none()
            };
            (ends.keys().eq(&holders) && machine(|machine| is_open(machine.pool(index))))
                .then_some(())?;
            sharing::start(
                index,
                Server { served, since, ends: ends.clone(), alarm: load(due), ..Server::default() },
            );
        }
        Some(())
    }
}
