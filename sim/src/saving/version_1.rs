//! The stored resources of version 1, and how they become those of version 2.

use super::common::{Key, Slots, loaded_apart};
use super::kinds::{Nature, Options};
use super::resources::{self, Shifts, Statistics};
use crate::parts::slab::Slot;
use crate::pools::claim::PoolIndex;
use crate::pools::slack::Slack;
use chainsim_adt::{Handle, Priority};
use serde::Deserialize;

/// A claim, and the number under which it stands in line.
type Ticket = (Slot, u64);

/// A queue's name and its elements; for a ranked one, with its rule for ties in between.
#[derive(Deserialize)]
#[expect(dead_code, reason = "a line follows from its claims")]
enum Tickets {
    Plain(Option<String>, Vec<Ticket>),
    Ranked(Option<String>, u32, Vec<((f64, i64), Ticket)>),
}

#[derive(Deserialize)]
#[serde(remote = "Self")]
struct Pool {
    name: String,
    nature: Nature,
    capacity: f64,
    in_use: f64,
    largest: f64,
    slack: f64,
    /// With how many wait, and how many tickets are void.
    _line: (Tickets, u64, u64),
    options: Options,
    _is_plain: bool,
    _evictable: Vec<Slot>,
    is_settling: bool,
    shifts: Option<Shifts>,
    _echo: Option<PoolIndex>,
    statistics: Statistics,
}

loaded_apart!(Pool);

#[derive(Clone, Copy, PartialEq, Deserialize)]
enum Stage {
    Waiting,
    Granted,
    Announced,
    Annulled,
}

#[derive(Deserialize)]
enum StoredOwner {
    Nobody,
    Process { _key: Key },
    Event(Slot),
    Service { event: Slot, whole: f64, left: f64, timer: Option<Handle> },
}

#[derive(Deserialize)]
#[serde(remote = "Self")]
struct Claim {
    pool: PoolIndex,
    amount: f64,
    stage: Stage,
    owner: StoredOwner,
    priority: Priority,
    /// The request's key, or else minus its priority.
    rank: f64,
    order: i64,
    _ticket: u64,
    since: f64,
    preempts: bool,
    was_evicted: bool,
    joint: Option<Slot>,
}

loaded_apart!(Claim);

#[derive(Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Resources {
    pools: Vec<Pool>,
    claims: Slots<Claim>,
    counter: u64,
    names: Vec<(String, u32)>,
    _shifted: Vec<PoolIndex>,
}

loaded_apart!(Resources);

/// A claim whose service is being timed, and the event in the calendar that has its end.
pub(super) type Timer = (Slot, Handle);

impl Claim {
    fn migrate(self, slot: Slot, timers: &mut Vec<Timer>) -> resources::Claim {
        let owner = match self.owner {
            StoredOwner::Nobody => resources::StoredOwner::Nobody,
            StoredOwner::Process { .. } => resources::StoredOwner::EndedProcess,
            StoredOwner::Event(event) => resources::StoredOwner::Event(event),
            StoredOwner::Service { event, whole, left, timer } => {
                timers.extend(timer.map(|timer| (slot, timer)));
                resources::StoredOwner::Service {
                    event,
                    whole,
                    time: left,
                    is_timed: timer.is_some(),
                }
            }
        };
        resources::Claim {
            pool: self.pool,
            amount: self.amount,
            priority: self.priority,
            key: (self.rank != -f64::from(self.priority)).then_some(self.rank),
            never_evicts: !self.preempts,
            returns_first: false,
            has_filter: false,
            stage: match self.stage {
                Stage::Waiting => resources::Stage::Waiting,
                Stage::Granted => resources::Stage::Held,
                Stage::Announced => resources::Stage::Granted(None),
                Stage::Annulled => resources::Stage::Ended,
            },
            owner,
            since: self.since,
            order: self.order,
            sibling: self.joint.filter(|&next| next != slot),
            is_counted: self.stage != Stage::Waiting || self.was_evicted,
            is_seen: self.stage == Stage::Granted || self.was_evicted,
            was_evicted: self.was_evicted,
            is_returning: false,
        }
    }
}

impl Pool {
    fn migrate(self, holders: Vec<Slot>) -> resources::Pool {
        let Self {
            name, nature, capacity, in_use, largest, options, is_settling, statistics, ..
        } = self;
        // What a level's sums have lost was not kept, so each is taken to have lost a little.
        let noise = 16.0 * f64::EPSILON * statistics.most_contents();
        let level =
            (Slack::for_capacity(largest).floor, if noise.is_finite() { noise } else { 0.0 });
        resources::Pool {
            name,
            nature,
            capacity,
            in_use,
            largest,
            slack: if self.slack > 0.0 { level } else { (0.0, 0.0) },
            options,
            holders,
            is_settling,
            shifts: self.shifts.map(|shifts| (shifts, 0)),
            statistics,
            recent: Vec::new(),
        }
    }
}

impl Resources {
    /// The ends of the services are yet to be read from their timers.
    pub(super) fn migrate(self) -> (resources::Resources, Vec<Timer>) {
        let mut holders = vec![Vec::new(); self.pools.len()];
        let mut timers = Vec::new();
        let claims = self.claims.map(|slot, claim| {
            if matches!(claim.stage, Stage::Granted | Stage::Announced) {
                holders.get_mut(claim.pool as usize).into_iter().for_each(|slots| slots.push(slot));
            }
            claim.migrate(slot, &mut timers)
        });
        let pools =
            self.pools.into_iter().zip(holders).map(|(pool, holders)| pool.migrate(holders));
        (
            resources::Resources {
                pools: pools.collect(),
                claims,
                counter: self.counter,
                names: self.names,
            },
            timers,
        )
    }
}
