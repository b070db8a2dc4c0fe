//! What version 3 stores of resources beyond version 2, for those that have any of it.

use super::common::stored_apart;
use super::table::Table;
use crate::grants::owner::Owner;
use crate::grants::resources::{machine, resources};
use crate::grants::stock::stock_of;
use crate::grants::taps::batch_timeouts::{self, Batching, Batchings};
use crate::grants::taps::processor_sharing::{self, CoreTime, Server, Servers};
use crate::grants::taps::time_states;
use crate::grants::taps::unit_numbers::{self, Numberings};
use crate::kernel::alarms::Alarm;
use crate::kernel::call::Task;
use crate::kernel::extension::extension;
use crate::parts::filled::filled;
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::{Claims, PoolIndex, Stage};
use crate::pools::kind::{Kind, Supply};
use crate::pools::policy::{Policy, Preemption};
use crate::pools::pool::{Pool, Roster};
use crate::pools::state::Machine;
use crate::vocabulary::resource::losses::watch_losses;
use chainsim_stats::TimeSummary;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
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

stored_apart!(Equipment);

/// The time of an alarm, and its claim.
type Due = Option<(f64, Slot)>;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Batches {
    arrivals: Vec<f64>,
    timeouts: Table<f64>,
    due: Due,
}

stored_apart!(Batches);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Jobs {
    served: f64,
    since: f64,
    ends: Table<f64>,
    due: Due,
}

stored_apart!(Jobs);

#[derive(Default, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Supplement {
    pools: Table<Equipment>,
    /// The claims that have alternatives, and those that are in overtime.
    alternatives: Vec<Slot>,
    overtime: Vec<Slot>,
    /// The pools that have had a part of a request in line, and those that the next settling must look at.
    links: (Vec<PoolIndex>, Vec<PoolIndex>),
    numbers: Table<Table<Vec<u32>>>,
    batches: Table<Batches>,
    jobs: Table<Jobs>,
}

stored_apart!(Supplement);

fn store(alarm: Option<Alarm>) -> Due {
    alarm.map(|alarm| (alarm.time(), alarm.call().slot()))
}

/// A loaded alarm has the number 0.
fn load(due: Due) -> Option<Alarm> {
    due.map(|(time, claim)| Alarm::of(time, Task::Served.on(claim)))
}

fn table<V, W>(all: &BTreeMap<u32, V>, convert: impl Fn(&V) -> W) -> Table<W> {
    Table::of(all.iter().map(|(&key, value)| (key, convert(value))))
}

fn load_times(times: &Table<f64>) -> BTreeMap<Slot, f64> {
    filled(times.iter().map(|(slot, &time)| (slot, time)))
}

impl Equipment {
    fn of(index: PoolIndex, pool: &Pool) -> Option<Self> {
        let Policy { breaking, changes_crews, .. } = pool.policy;
        let is_unbuffered = matches!(pool.kind, Kind::Offers { .. });
        let Roster { scheduled, overtime, changed, outages } = pool.roster;
        let gauges = match pool.kind {
            Kind::SharedServer => vec![processor_sharing::core_time(index).busy],
            _ => time_states::gauges(index).map_or(Vec::new(), Vec::from),
        };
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
    /// The supplement of the current simulation.
    pub(super) fn current() -> Self {
        let numbers = |held: &Vec<usize>| held.iter().map(|&number| number as u32).collect();
        let batches = |index: PoolIndex, batching: &Batching| Batches {
            arrivals: stock_of(index).map_or(Vec::new(), |stock| stock.arrivals()),
            timeouts: table(&batching.timeouts, f64::clone),
            due: store(batching.alarm),
        };
        let jobs = |server: &Server| Jobs {
            served: server.served,
            since: server.since,
            ends: table(&server.ends, f64::clone),
            due: store(server.alarm),
        };
        machine(|machine| {
            let equipment = |(index, pool)| Some((index, Equipment::of(index, pool)?));
            let claims = || (0..).zip(machine.claims.all());
            let waiting = claims().filter(|(_, claim)| claim.stage == Stage::Waiting);
            Self {
                pools: Table::of(machine.pools.indexed().filter_map(equipment)),
                alternatives: waiting
                    .filter(|(_, claim)| claim.terms.alternatives > 0)
                    .map(|(slot, _)| slot)
                    .collect(),
                overtime: claims()
                    .filter(|(_, claim)| claim.holds() && claim.history.is_overtime)
                    .map(|(slot, _)| slot)
                    .collect(),
                links: machine.links(),
                numbers: extension(|Numberings(all)| {
                    table(all, |numbering| table(&numbering.held, numbers))
                }),
                batches: extension(|Batchings(all)| {
                    Table::of(all.iter().map(|(&index, state)| (index, batches(index, state))))
                }),
                jobs: extension(|Servers(all)| table(all, jobs)),
            }
        })
    }

    /// When the items of each store with timed batches came.
    pub(super) fn arrivals(&self) -> impl Iterator<Item = (PoolIndex, &Vec<f64>)> {
        self.batches.iter().map(|(index, batches)| (index, &batches.arrivals))
    }

    pub(super) fn is_shared_server(&self, index: PoolIndex) -> bool {
        self.jobs.get(index).is_some()
    }

    pub(super) fn is_unbuffered(&self, index: PoolIndex) -> bool {
        self.pools.get(index).is_some_and(|pool| pool.is_unbuffered)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pools.len() + self.links.0.len() + self.numbers.len() + self.batches.len() == 0
    }

    /// The first step of loading, before any claim is in a pool.
    pub(super) fn mark(&self, claims: &mut Claims<Owner>) -> Option<()> {
        for &slot in &self.alternatives {
            claims.all().get(slot as usize).filter(|claim| claim.stage == Stage::Waiting)?;
            let is_sound =
                claims.parts(slot).all(|part| self.alternatives.binary_search(&part).is_ok());
            if !is_sound {
                return None;
            }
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
    pub(super) fn equip(&self, index: PoolIndex, machine: &mut Machine<Owner>) {
        let Some(stored) = self.pools.get(index) else { return };
        let Equipment { breaking, changes_crews, scheduled, overtime, changed, outages, .. } =
            *stored;
        let pool = machine.pool(index);

        pool.roster = Roster { scheduled, overtime, changed, outages };

        let policy = Policy { breaking, changes_crews, ..pool.policy };
        machine.set_policy(index, policy);
    }

    /// The third, before any claim is in line. Tells whether there were any.
    pub(super) fn link(&self, machine: &mut Machine<Owner>) -> Option<bool> {
        let (linked, stalled) = &self.links;
        let is_sound =
            linked.iter().chain(stalled).all(|&index| machine.pools.get(index).is_some());
        if !is_sound {
            return None;
        }
        machine.restore_links(linked, stalled);
        Some(!linked.is_empty())
    }

    /// The last, once the machine is that of the current simulation.
    pub(super) fn install(&self) -> Option<()> {
        let nature = |index: PoolIndex| machine(|machine| Some(machine.pools.get(index)?.supply));
        for (index, stored) in self.pools.iter() {
            nature(index).filter(|_| stored.outages < 1 << 20)?;
            resources(|resources| {
                resources.breakdowns.extend((0..stored.outages).map(|_| (index, Key::NONE)))
            });
            watch_losses(index, machine(|machine| machine.pool(index).policy));
            if let Ok(gauges) = stored.gauges[..].try_into() {
                time_states::start(index, Some(gauges));
            }
        }
        for (index, held) in self.numbers.iter() {
            let is_sound = held
                .iter()
                .flat_map(|(_, numbers)| numbers)
                .all(|&number| f64::from(number) < 16.0 * unit_numbers::MOST);
            nature(index).filter(|_| is_sound)?;
            let widen = |numbers: &[u32]| numbers.iter().map(|&number| number as usize).collect();
            let held = filled(held.iter().map(|(slot, numbers)| (slot, widen(numbers))));
            unit_numbers::start(index, held);
        }
        for (index, Batches { timeouts, due, .. }) in self.batches.iter() {
            let timeouts = load_times(timeouts);
            let waits_here = |&slot: &Slot| {
                machine(|machine| {
                    machine.claims.all().get(slot as usize).is_some_and(|claim| {
                        claim.stage == Stage::Waiting && claim.terms.pool == index
                    })
                })
            };
            let is_sound = timeouts.keys().all(waits_here)
                && timeouts.values().all(|timeout| timeout.is_finite());
            nature(index)
                .filter(|nature| is_sound && matches!(nature, Supply::Consumable { .. }))?;
            batch_timeouts::start(index, Batching { timeouts, alarm: load(*due) });
        }
        for (index, &Jobs { served, since, ref ends, due }) in self.jobs.iter() {
            let ends = load_times(ends);
            nature(index).filter(|&nature| nature == Supply::Reusable)?;
            let holders: BTreeSet<Slot> =
                machine(|machine| filled(machine.pools[index].line.holders(&machine.claims)));
            let is_open = |pool: &Pool| {
                pool.free() == processor_sharing::ROOM - ends.len() as f64
                    && pool.policy == Policy::default()
                    && pool.shifts.is_none()
            };
            let is_sound = ends.keys().eq(&holders)
                && ends.values().chain([&served, &since]).all(|value| value.is_finite())
                && machine(|machine| is_open(machine.pool(index)));
            if !is_sound {
                return None;
            }
            let Equipment { scheduled, gauges, .. } = self.pools.get(index)?;
            let idle = Server::new(CoreTime::steady(*scheduled, *gauges.first()?));
            processor_sharing::start(
                index,
                Server { served, since, ends, alarm: load(due), ..idle },
            );
        }
        Some(())
    }
}
