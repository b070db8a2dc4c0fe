//! The current simulation's machine, and where its effects go.

use crate::kernel::alarms::Sleeper;
use crate::kernel::attention::ring;
use crate::kernel::calendar::{cancel_alarm, schedule, set_alarm};
use crate::kernel::call::Task;
use crate::kernel::context::{clock, part};
use crate::kernel::order::{PLAIN, SETTLING};
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::account::Account;
use crate::pools::claim::{Claim, Owner, PoolIndex};
use crate::pools::pool::{Nature, Pool, Preemption};
use crate::pools::state::{Effects, Machine};
use crate::tasks::route::Wakee;
use crate::tasks::scope;
use std::collections::{BTreeMap, VecDeque};

/// Whom a claim belongs to.
#[derive(Clone, Copy, Default)]
pub(crate) enum Party {
    #[default]
    Nobody,
    Process {
        wakee: Wakee,
        /// That of its guard, if that can be evicted; or none.
        tie: Slot,
        /// It is choosy, and was not being polled when it was asked.
        has_missed: bool,
    },
    /// The slot of the event to deliver on the grant.
    Event(Slot),
    Service(Service),
}

/// Work that the resource times itself.
#[derive(Clone, Copy)]
pub(crate) struct Service {
    /// The slot of the event for its end.
    pub(crate) event: Slot,
    pub(crate) alarm: Slot,
    pub(crate) whole: f64,
    /// Its end while it has an alarm, and otherwise what is left of it.
    pub(crate) time: f64,
}

impl Party {
    #[inline]
    pub(crate) fn process(wakee: Wakee) -> Self {
        Self::Process { wakee, tie: NONE, has_missed: false }
    }
}

impl Owner for Party {
    /// Nothing could suspend the work of an event handler.
    fn is_evictable(&self) -> bool {
        matches!(self, Self::Process { .. } | Self::Service(_))
    }
}

pub(crate) struct Resources {
    pub(crate) machine: Machine<Party>,
    /// How many pools have each name.
    pub(crate) names: BTreeMap<String, u32>,
    /// Whether every account keeps histograms and series.
    pub(crate) is_detailed: bool,
}

part!(pub(crate) fn resources(Resources));

impl Resources {
    pub(crate) const fn new() -> Self {
        Self { machine: Machine::new(), names: BTreeMap::new(), is_detailed: false }
    }
}

pub(crate) fn add_pool(name: &str, nature: Nature, capacity: f64) -> PoolIndex {
    resources(|resources| {
        let count =
            resources.names.entry(name.to_owned()).and_modify(|count| *count += 1).or_insert(1);
        let name = if *count == 1 { name.to_owned() } else { format!("{name} #{count}") };
        let contents = if matches!(nature, Nature::Consumable { .. }) { capacity } else { 0.0 };
        let offered = if nature == Nature::Reusable { capacity } else { 0.0 };
        let account = Account::new(clock(), contents, offered, resources.is_detailed);
        resources.machine.add_pool(name, nature, capacity, account)
    })
}

#[inline(always)]
pub(crate) fn machine<V>(work: impl FnOnce(&mut Machine<Party>) -> V) -> V {
    resources(|resources| work(&mut resources.machine))
}

#[inline]
pub(crate) fn pool<V>(index: PoolIndex, work: impl FnOnce(&mut Pool) -> V) -> V {
    machine(|machine| work(machine.pool(index)))
}

/// Runs an operation of the machine, at the present time.
#[inline(always)]
pub(crate) fn operate<V>(work: impl FnOnce(&mut Machine<Party>, f64, &mut Courier) -> V) -> V {
    machine(|machine| work(machine, clock(), &mut Courier { quiet: NONE }))
}

/// The choosy claims that are to be asked once the machine is at rest.
pub(crate) struct Asks {
    pub(super) due: VecDeque<Key>,
    pub(super) is_asking: bool,
    pub(super) answers: u64,
}

part!(pub(super) fn asks(Asks));

impl Asks {
    pub(crate) const fn new() -> Self {
        Self { due: VecDeque::new(), is_asking: false, answers: 0 }
    }
}

pub(crate) struct Courier {
    /// A claim that is being polled, and whose process therefore needs no wake.
    pub(super) quiet: Slot,
}

impl Effects<Party> for Courier {
    #[inline(always)]
    fn granted(&mut self, slot: Slot, claim: &mut Claim<Party>) {
        match claim.owner {
            Party::Process { .. } if slot == self.quiet => {}
            Party::Process { wakee, tie, .. } => {
                if tie != NONE {
                    std::hint::cold_path();
                    scope::resume_work(tie);
                }
                wakee.wake();
            }
            _ => grant_to_a_handler(slot, claim),
        }
    }

    fn evicted(&mut self, _: Slot, claim: &mut Claim<Party>, work: Preemption) {
        match &mut claim.owner {
            &mut Party::Process { wakee, tie, .. } => {
                wakee.wake();
                if tie != NONE {
                    scope::stop_work(tie, work == Preemption::Restart);
                }
            }
            // A service that is due at this very instant is done, and its alarm ends it.
            Party::Service(service) if service.alarm != NONE && service.time > clock() => {
                cancel_alarm(std::mem::replace(&mut service.alarm, NONE));
                service.time =
                    if work == Preemption::Resume { service.time - clock() } else { service.whole };
            }
            _ => {}
        }
    }

    fn defer(&mut self, pool: PoolIndex) {
        schedule(clock(), SETTLING, Task::Settle.on(pool));
    }

    fn ask(&mut self, claim: Key) {
        asks(|asks| asks.due.push_back(claim));
        ring();
    }

    fn hold_back(&mut self) {
        ring();
    }
}

#[inline(never)]
fn grant_to_a_handler(slot: Slot, claim: &mut Claim<Party>) {
    match &mut claim.owner {
        Party::Service(service) => {
            if service.alarm == NONE {
                service.time += clock();
                let sleeper = Sleeper { owner: slot, route: NONE };
                service.alarm = set_alarm(service.time, PLAIN, Task::Served, sleeper);
            }
            claim.accept();
        }
        Party::Event(_) => schedule(clock(), PLAIN, Task::Granted.on(slot)),
        Party::Nobody | Party::Process { .. } => {}
    }
}
