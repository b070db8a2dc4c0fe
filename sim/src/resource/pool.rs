//! The data of all resources.

use super::{Preemption, account::Account, line::Line, request::Terms};
use crate::context::clock;
use crate::slab::{Key, Slab, Slot};
use crate::state::State;
use chainsim_adt::{Handle, Priority};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) type PoolIndex = u32;

/// What becomes of a granted amount.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Nature {
    /// It is held, and then comes back.
    Reusable,
    /// It is reserved until it is collected. Then it is gone, and appears in the partner: an item
    /// taken makes room, and room filled makes an item.
    Consumable { partner: Option<PoolIndex> },
    /// There is all or nothing of it.
    Gate,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Pool {
    pub(crate) name: String,
    pub(super) nature: Nature,
    pub(super) capacity: f64,
    pub(super) in_use: f64,
    /// The most that a request may ask for.
    pub(super) largest: f64,
    /// Allows for rounding in amounts that are not whole.
    pub(super) slack: f64,
    pub(crate) line: Line,
    pub(super) policy: Policy,
    /// It is reusable, and has neither options nor shifts.
    pub(super) is_plain: bool,
    /// The granted claims, oldest first. Kept only where some may be evicted.
    pub(super) holders: Vec<Slot>,
    /// A settling at the end of the instant is in the calendar.
    pub(super) is_settling: bool,
    pub(super) shifts: Option<Shifts>,
    /// A gate to pulse whenever there is more here, for those who pick their items.
    pub(super) echo: Option<PoolIndex>,
    pub(crate) account: Account,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Policy {
    pub(super) is_lifo: bool,
    pub(super) allows_overtaking: bool,
    pub(super) grants_late: bool,
    pub(super) preemption: Option<Preemption>,
    pub(super) shrinking: Option<Preemption>,
    /// A claim of an event is collected as the event is delivered.
    pub(super) collects_itself: bool,
    pub(super) is_unlisted: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Shifts {
    /// When each shift ends, from the start of the cycle, and its capacity.
    pub(super) cycle: Vec<(f64, f64)>,
    pub(super) start: f64,
    /// How many have ended, in all and since anyone last joined or left the line.
    pub(super) ended: u64,
    pub(super) idle: usize,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Stage {
    Waiting,
    Granted,
    /// Granted, and its event is in the calendar.
    Announced,
    /// Withdrawn after that. The record stays until the event has passed.
    Annulled,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Owner {
    Nobody,
    Process(Key),
    /// The slot of the event to deliver on the grant.
    Event(Slot),
    /// A service that the resource times itself, and the slot of the event for its end.
    Service {
        event: Slot,
        whole: f64,
        left: f64,
        timer: Option<Handle>,
    },
}

/// A claim, from its request until it is given back.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) pool: PoolIndex,
    pub(crate) amount: f64,
    pub(crate) stage: Stage,
    pub(crate) owner: Owner,
    pub(super) priority: Priority,
    /// Lower ranks stand further ahead, and among equal ones, lower orders.
    pub(super) rank: f64,
    pub(super) order: i64,
    pub(super) ticket: u64,
    pub(super) since: f64,
    pub(super) preempts: bool,
    pub(super) was_evicted: bool,
    /// The next of the claims that wait to be granted together, in a circle.
    pub(super) joint: Option<Slot>,
}

impl Record {
    /// A claim that waits from now, is last among its equals, and evicts nobody.
    #[inline(always)]
    pub(super) fn new(terms: &Terms, owner: Owner, number: u64) -> Self {
        Self {
            pool: terms.pool,
            amount: terms.amount,
            stage: Stage::Waiting,
            owner,
            priority: terms.priority,
            rank: terms.rank,
            order: number as i64,
            ticket: number,
            since: clock(),
            preempts: false,
            was_evicted: false,
            joint: None,
        }
    }

    pub(super) fn key(&self) -> (f64, i64) {
        (self.rank, self.order)
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Resources {
    pub(crate) pools: Vec<Pool>,
    pub(crate) claims: Slab<Record>,
    /// Numbers requests and tickets.
    pub(super) counter: u64,
    /// How many pools have each name.
    names: IndexMap<String, u32>,
    /// The pools with shifts.
    pub(super) shifted: Vec<PoolIndex>,
    /// The claim whose request is being made, and whose process therefore needs no wake.
    #[serde(skip)]
    pub(super) submitting: Option<Slot>,
    /// The claim that a process made last.
    #[serde(skip)]
    pub(crate) latest: Slot,
}

impl Pool {
    #[inline(always)]
    pub(super) fn free(&self) -> f64 {
        self.capacity - self.in_use
    }

    #[inline(always)]
    pub(super) fn fits(&self, amount: f64) -> bool {
        amount <= self.free() + self.slack
    }

    /// Whether a new request for `amount` is granted without a look at the line.
    #[inline(always)]
    pub(super) fn is_open_to(&self, amount: f64) -> bool {
        self.fits(amount) && self.line.len() == 0 && !self.policy.grants_late
    }

    /// Whether a holder may be evicted.
    #[inline(always)]
    pub(super) fn is_fragile(&self) -> bool {
        self.policy.preemption.is_some() | self.policy.shrinking.is_some()
    }
}

impl State {
    pub(super) fn add_pool(&mut self, name: &str, nature: Nature, capacity: f64) -> PoolIndex {
        let resources = &mut self.data.resources;
        let count =
            resources.names.entry(name.to_owned()).and_modify(|count| *count += 1).or_insert(1);
        let name = if *count == 1 { name.to_owned() } else { format!("{name} #{count}") };
        let contents = if matches!(nature, Nature::Consumable { .. }) { capacity } else { 0.0 };
        let offered = if nature == Nature::Reusable { capacity } else { 0.0 };
        resources.pools.push(Pool {
            line: Line::new(&name),
            name,
            nature,
            capacity,
            in_use: 0.0,
            largest: capacity.max(1.0),
            slack: 0.0,
            policy: Policy::default(),
            is_plain: nature == Nature::Reusable,
            holders: Vec::new(),
            is_settling: false,
            shifts: None,
            echo: None,
            account: Account::new(clock(), contents, offered, self.data.measures.is_detailed),
        });
        (resources.pools.len() - 1) as PoolIndex
    }

    #[inline(always)]
    pub(super) fn pool(&mut self, pool: PoolIndex) -> &mut Pool {
        &mut self.data.resources.pools[pool as usize]
    }
}
