//! The current simulation's machine, and the declaring of its pools.

use super::effects::LiveEffects;
use super::owner::Owner;
use crate::kernel::alarms::Alarm;
use crate::kernel::attention::warn;
use crate::kernel::context::{clock, part};
use crate::parts::slab::{Key, Slot};
use crate::pools::account::{Account, Usage};
use crate::pools::claim::PoolIndex;
use crate::pools::kind::{Kind, Supply};
use crate::pools::pool::Pool;
use crate::pools::state::Machine;
use std::{collections::BTreeMap, rc::Rc};

/// The part of a group of machines that has the model's types.
pub(crate) trait Matcher {
    /// Makes the matches that the rule picks. The process of the claim `quiet` needs no wake.
    fn dispatch(&self, index: PoolIndex, quiet: Slot);
    /// Drops the value of a job that has left without a match.
    fn discard(&self, job: Slot);
    /// Whether it has a state for so many `machines`, and a value for each of the `waiting` jobs.
    fn fits(&self, machines: usize, waiting: &[Slot]) -> bool;
    /// The numbers of the variables that hold the states, the jobs and the rule.
    fn variables(&self) -> [u32; 3];
}

pub(crate) struct Resources {
    pub(crate) machine: Machine<Owner>,
    /// How many pools have each name.
    pub(crate) names: BTreeMap<Rc<str>, u32>,
    /// Whether every account keeps histograms and series.
    pub(crate) is_detailed: bool,
    /// For the slot of a process, its latest claim in a crowd. It only guides a prefetch.
    pub(crate) hints: Vec<Slot>,
    /// For each breakdown that is yet to be repaired, its pool and the process that began it, if any.
    pub(crate) breakdowns: Vec<(PoolIndex, Key)>,
    /// By pool, for the groups of machines that have a rule.
    pub(crate) matchers: Vec<Option<Rc<dyn Matcher>>>,
}

part!(pub(crate) fn resources(Resources));

impl Resources {
    pub(crate) const fn new() -> Self {
        Self {
            machine: Machine::new(),
            names: BTreeMap::new(),
            is_detailed: false,
            hints: Vec::new(),
            breakdowns: Vec::new(),
            matchers: Vec::new(),
        }
    }

    /// `name`, with a number if other pools have it.
    fn unique_name(&mut self, name: &str, kind: Kind) -> Rc<str> {
        let Some(count) = self.names.get_mut(name) else {
            let name = Rc::<str>::from(name);
            self.names.insert(name.clone(), 1);
            return name;
        };
        *count = count.wrapping_add(1);
        // Unlike a tally, a resource is not found again by its name.
        if *count == 10 && kind.supply() == Supply::Reusable && clock() > 0.0 {
            warn(format!(
                "{name:?} is made again and again, and each is a resource of its own; to share one, make it once and pass it on"
            ));
        }
        format!("{name} #{count}").into()
    }

    fn put_pool(&mut self, index: PoolIndex, name: Rc<str>, kind: Kind, capacity: f64) {
        let account = Account::of(kind, clock(), capacity, self.is_detailed);
        self.machine.add_pool(index, name, kind, capacity, account);
    }
}

/// The indices for the pools of a new resource, whose kinds name each other.
pub(crate) fn reserve_pools<const N: usize>() -> [PoolIndex; N] {
    machine(|machine| std::array::from_fn(|_| machine.pools.reserve()))
}

pub(crate) fn add_pool_at(index: PoolIndex, name: &str, kind: Kind, capacity: f64) {
    resources(|resources| {
        let name = resources.unique_name(name, kind);
        resources.put_pool(index, name, kind, capacity);
    });
}

/// Declares a resource that has one pool.
pub(crate) fn add_pool(name: &str, kind: Kind, capacity: f64) -> PoolIndex {
    let [index] = reserve_pools();
    add_pool_at(index, name, kind, capacity);
    index
}

/// The name of the room of a store or a level.
pub(crate) fn room_name(stock: &Pool) -> String {
    format!("{}.room", stock.name)
}

/// The pool in which those stand who put into a store or a level. It is made if need be.
pub(crate) fn room_of(stock: PoolIndex) -> PoolIndex {
    resources(|resources| {
        let pools = &resources.machine.pools;
        let room = pools[stock].kind.room().expect("a store or a level has room");
        if pools.get(room).is_none() {
            let kind = Kind::ItemRoom { items: stock, is_bounded: false };
            resources.put_pool(room, room_name(&pools[stock]).into(), kind, f64::INFINITY);
        }
        room
    })
}

pub(crate) fn usage(index: PoolIndex) -> Usage {
    machine(|machine| machine.usage(index, clock()))
}

#[inline(always)]
pub(crate) fn machine<V>(work: impl FnOnce(&mut Machine<Owner>) -> V) -> V {
    resources(
        #[inline(always)]
        |resources| work(&mut resources.machine),
    )
}

#[inline]
pub(crate) fn pool<V>(index: PoolIndex, work: impl FnOnce(&mut Pool) -> V) -> V {
    machine(|machine| work(machine.pool(index)))
}

/// Runs an operation of the machine, at the present time.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn operate<V>(work: impl FnOnce(&mut Machine<Owner>, f64, &mut LiveEffects) -> V) -> V {
    machine(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine| work(machine, clock(), &mut LiveEffects::new(false)),
    )
}

/// As [`operate`]. Gives the alarm of a service too, which the caller must put in the calendar next.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn operate_and_post<V>(
    work: impl FnOnce(&mut Machine<Owner>, f64, &mut LiveEffects) -> V,
) -> (V, Option<Alarm>) {
    let mut effects = LiveEffects::new(true);
    (
        machine(
            #[inline(always)]
            |machine| work(machine, clock(), &mut effects),
        ),
        effects.posted_alarm(),
    )
}

/// Takes away a pool that has no claims. Its name is forgotten, unless others have had that too.
pub(crate) fn free_pool(index: PoolIndex) {
    resources(|resources| {
        if let Some(pool) = resources.machine.free_pool(index)
            && resources.names.get(&pool.name) == Some(&1)
        {
            resources.names.remove(&pool.name);
        }
    });
}
