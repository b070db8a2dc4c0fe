//! What the log does not say of a resource: its size, its contents, and its units that are out of service.

use super::entry::Entry;
use crate::grants::resources::machine;
use crate::kernel::context::clock;
use crate::pools::claim::PoolIndex;
use crate::pools::kind::Kind;
use crate::pools::member;
use crate::pools::pool::Pool;
use crate::pools::table::Pools;
use std::rc::Rc;

/// The types of resource that a model declares. A facility is a storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is named after its type")]
pub enum ResourceKind {
    Storage,
    Machines,
    SharedServer,
    Store,
    UnbufferedStore,
    Level,
    Gate,
}

impl ResourceKind {
    /// With a buffer or without.
    pub fn is_store(self) -> bool {
        matches!(self, Self::Store | Self::UnbufferedStore)
    }
}

/// What a request asks of a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// To hold units.
    Hold,
    /// To take from a store or a level.
    Take,
    /// To put into one.
    Put,
    /// To pass a gate.
    Pass,
}

/// What a request does, or what is so of a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// In line to hold, to take or to pass.
    Waiting,
    /// In line for room.
    WaitingToPut,
    /// Held by an entity that stands in no line.
    Busy,
    /// Held by an entity that stands in a line.
    Blocked,
    /// Held by an entity that waits to take something.
    Starved,
    /// A machine is being set up.
    SetUp,
    /// Broken down.
    Down,
    /// Being serviced.
    Maintenance,
    /// Off shift.
    OffShift,
    /// All units, in any state; or the cores, or the bound on the contents.
    Size,
    /// What a store or a level holds.
    Contents,
    /// A gate is open.
    Open,
}

/// An amount of a resource that is in some state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Condition {
    /// One of those from [`State::SetUp`] on.
    pub state: State,
    /// The machine of a group.
    pub machine: Option<u32>,
    /// The units, the items or the amount.
    pub amount: f64,
    /// When the state ends without any event; or infinity.
    pub until: f64,
}

/// A resource of the current simulation. The room of a store or a level is part of it.
#[derive(Clone, Debug)]
pub struct Resource {
    /// Tells it from the others that exist at the same time.
    pub index: u32,
    /// As in the results.
    pub name: Rc<str>,
    /// Its type.
    pub kind: ResourceKind,
}

/// A store may get the index and even the name of one that has been freed, but never the same text in memory.
impl PartialEq for Resource {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.name, &other.name)
    }
}

impl Resource {
    fn at(index: PoolIndex, pool: &Pool) -> Option<Self> {
        let kind = match pool.kind {
            Kind::Units => ResourceKind::Storage,
            Kind::Machines => ResourceKind::Machines,
            Kind::SharedServer => ResourceKind::SharedServer,
            Kind::Items { .. } => ResourceKind::Store,
            Kind::Offers { .. } => ResourceKind::UnbufferedStore,
            Kind::Amount { .. } => ResourceKind::Level,
            Kind::Gate => ResourceKind::Gate,
            _ => return None,
        };
        Some(Self { index, name: pool.name.clone(), kind })
    }

    /// All that exist now.
    pub fn all() -> Vec<Self> {
        machine(|machine| {
            machine.pools.indexed().filter_map(|(index, pool)| Self::at(index, pool)).collect()
        })
    }

    /// The resource that `entry` is about. A signal is none, and nor is a store that has been freed.
    pub fn of(entry: &Entry) -> Option<(Self, Side)> {
        machine(|machine| {
            let pool = named_pool(&machine.pools, entry.pool, entry.resource.as_ref()?)?;
            let index = pool.kind.stock().unwrap_or(entry.pool);
            let resource = Self::at(index, machine.pools.get(index)?)?;
            let side = match resource.kind {
                _ if index != entry.pool => Side::Put,
                kind if kind.is_store() || kind == ResourceKind::Level => Side::Take,
                ResourceKind::Gate => Side::Pass,
                _ => Side::Hold,
            };
            Some((resource, side))
        })
    }

    /// Adds its present conditions to `conditions`. None has an amount of zero or infinity.
    pub fn read(&self, conditions: &mut Vec<Condition>) {
        machine(|machine| {
            if let Some(pool) = named_pool(&machine.pools, self.index, &self.name) {
                read_whole(&machine.pools, pool, conditions);
                read_machines(pool, conditions);
            }
        });
    }
}

/// The pool at `index`, unless another has taken its place.
fn named_pool<'a>(pools: &'a Pools, index: PoolIndex, name: &Rc<str>) -> Option<&'a Pool> {
    pools.get(index).filter(|pool| Rc::ptr_eq(&pool.name, name))
}

fn read_whole(pools: &Pools, pool: &Pool, conditions: &mut Vec<Condition>) {
    let mut add = |state: State, amount: f64| {
        if amount > 0.0 && amount.is_finite() {
            conditions.push(Condition { state, machine: None, amount, until: f64::INFINITY });
        }
    };
    match pool.kind {
        Kind::Units => {
            let [idle, down, off_shift] = pool.units_beside(pool.in_use);
            add(State::Down, down);
            add(State::OffShift, off_shift);
            add(State::Size, pool.in_use + idle + down + off_shift);
        }
        Kind::Machines => {
            add(State::Size, pool.group.as_ref().map_or(0, |group| group.members.len()) as f64);
        }
        Kind::SharedServer => add(State::Size, pool.roster.scheduled),
        Kind::Items { room, is_bounded } => {
            add(State::Size, if is_bounded { pools[room].largest } else { 0.0 });
            add(State::Contents, pool.capacity);
        }
        Kind::Amount { room } => {
            add(State::Size, pools[room].largest);
            add(State::Contents, pool.capacity);
        }
        Kind::Gate => add(State::Open, f64::from(pool.capacity > 0.0)),
        _ => {}
    }
}

fn read_machines(pool: &Pool, conditions: &mut Vec<Condition>) {
    let Some(group) = &pool.group else { return };
    let now = clock();
    for (number, member) in (0..).zip(&group.members) {
        let (state, until) = match member.state_at(now) {
            member::State::SetUp => (State::SetUp, member.set_up.time),
            member::State::Down => (State::Down, f64::INFINITY),
            member::State::Maintenance => (State::Maintenance, f64::INFINITY),
            member::State::OffShift => (State::OffShift, f64::INFINITY),
            _ => continue,
        };
        conditions.push(Condition { state, machine: Some(number), amount: 1.0, until });
    }
}
