//! The stored resources of version 2: pools and claims. Lines and indexes follow from those.

use super::addendum::Addendum;
use super::common::{Slots, stored_apart};
use super::groups::Groups;
use super::kinds::{Nature, Options, are_paired, infer};
use super::supplement::Supplement;
use crate::grants::owner::{Owner, Service};
use crate::grants::resources::{self as live, resources, room_name};
use crate::grants::taps::{handovers, vacancies};
use crate::kernel::context::clock;
use crate::parts::collectors::{Tallied, Timed};
use crate::parts::filled::filled;
use crate::parts::slab::{NONE, Slot};
use crate::pools::account::{Account, Waits};
use crate::pools::claim::{self, Claims, History, PoolIndex, Terms};
use crate::pools::kind::{Kind, Supply};
use crate::pools::path::TapSet;
use crate::pools::policy::Policy;
use crate::pools::pool;
use crate::pools::shifts;
use crate::pools::slack::Slack;
use crate::pools::state::Machine;
use crate::tasks::forks;
use crate::tasks::route::WakeTarget;
use chainsim_adt::Priority;
use chainsim_stats::TimeSummary;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Resources {
    pub(super) pools: Vec<Pool>,
    pub(super) claims: Slots<Claim>,
    pub(super) counter: u64,
    /// How many pools have each name.
    pub(super) names: Vec<(String, u32)>,
}

stored_apart!(Resources);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Shifts {
    /// When each ends, from the start of the cycle, and its capacity.
    pub(super) cycle: Vec<(f64, f64)>,
    pub(super) start: f64,
    pub(super) ended: u64,
    pub(super) idle: u64,
}

stored_apart!(Shifts);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Statistics {
    contents: Timed,
    line: Timed,
    waits: Tallied,
    offered: TimeSummary,
    balked: u64,
    reneged: u64,
    evicted: u64,
}

stored_apart!(Statistics);

impl Statistics {
    pub(super) fn most_contents(&self) -> f64 {
        self.contents.max()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Pool {
    pub(super) name: String,
    pub(super) nature: Nature,
    pub(super) capacity: f64,
    pub(super) in_use: f64,
    pub(super) largest: f64,
    /// The floor and the noise.
    pub(super) slack: (f64, f64),
    pub(super) options: Options,
    /// In the order of their grants.
    pub(super) holders: Vec<Slot>,
    pub(super) is_settling: bool,
    /// With how many have lingered.
    pub(super) shifts: Option<(Shifts, u64)>,
    pub(super) statistics: Statistics,
    /// The waits of this instant, which are not in the statistics yet. NaN is one that is retracted.
    pub(super) recent: Vec<f64>,
}

stored_apart!(Pool);

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    Waiting,
    /// With the position of its wait among the recent ones.
    Granted(Option<u32>),
    Held,
    Ended,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum StoredOwner {
    Nobody,
    EndedProcess,
    Event(Slot),
    /// `time` is its end while it is timed, and otherwise what is left of it.
    Service {
        event: Slot,
        whole: f64,
        time: f64,
        is_timed: bool,
    },
    Sharer(Slot),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Claim {
    pub(super) pool: PoolIndex,
    pub(super) amount: f64,
    pub(super) priority: Priority,
    pub(super) key: Option<f64>,
    pub(super) never_evicts: bool,
    pub(super) returns_first: bool,
    pub(super) has_filter: bool,
    pub(super) stage: Stage,
    pub(super) owner: StoredOwner,
    pub(super) since: f64,
    pub(super) order: i64,
    /// The next part of its joint request, in a circle.
    pub(super) sibling: Option<Slot>,
    pub(super) is_counted: bool,
    pub(super) is_seen: bool,
    pub(super) was_evicted: bool,
    pub(super) is_returning: bool,
}

stored_apart!(Claim);

impl Claim {
    fn store(live: &claim::Claim<Owner>, machine: &Machine<Owner>) -> Option<Self> {
        let stage = match live.stage {
            claim::Stage::Free => return None,
            claim::Stage::Waiting => Stage::Waiting,
            claim::Stage::Granted => Stage::Granted(
                machine.recent_position(live, clock()).map(|position| position as u32),
            ),
            claim::Stage::Held => Stage::Held,
            claim::Stage::Ended => Stage::Ended,
        };
        let owner = match live.owner {
            Owner::Nobody => StoredOwner::Nobody,
            Owner::Process { .. } => StoredOwner::EndedProcess,
            Owner::Event(event) => StoredOwner::Event(event),
            Owner::Sharer(event) => StoredOwner::Sharer(event),
            Owner::Service(Service { event, alarm, whole, time }) => {
                StoredOwner::Service { event, whole, time, is_timed: alarm.is_some() }
            }
        };
        let terms = live.terms;
        let history = live.history;
        Some(Self {
            pool: terms.pool,
            amount: terms.amount,
            priority: terms.priority,
            key: terms.has_key.then_some(terms.rank),
            never_evicts: terms.never_evicts,
            returns_first: terms.returns_first,
            has_filter: terms.has_filter,
            stage,
            owner,
            since: live.since,
            order: live.order,
            sibling: (live.sibling != NONE).then_some(live.sibling),
            is_counted: history.is_counted,
            is_seen: history.is_seen,
            was_evicted: history.was_evicted,
            is_returning: history.is_returning,
        })
    }

    fn load(&self, generation: u32) -> claim::Claim<Owner> {
        let Self { amount, never_evicts, returns_first, has_filter, .. } = *self;
        let Self { is_counted, is_seen, was_evicted, is_returning, .. } = *self;
        let mut live = claim::Claim::vacant(generation);
        live.terms =
            Terms { amount, never_evicts, returns_first, has_filter, ..Terms::new(self.pool) };
        live.terms.set_priority(self.priority);
        self.key.into_iter().for_each(|key| live.terms.set_key(key));
        live.stage = match self.stage {
            Stage::Waiting => claim::Stage::Waiting,
            Stage::Granted(_) => claim::Stage::Granted,
            Stage::Held => claim::Stage::Held,
            Stage::Ended => claim::Stage::Ended,
        };
        live.owner = match self.owner {
            StoredOwner::Nobody => Owner::Nobody,
            StoredOwner::EndedProcess => Owner::of(WakeTarget::NONE),
            StoredOwner::Event(event) => Owner::Event(event),
            StoredOwner::Sharer(event) => Owner::Sharer(event),
            StoredOwner::Service { event, whole, time, is_timed } => {
                Owner::Service(Service { event, alarm: is_timed.then_some(0), whole, time })
            }
        };
        live.since = self.since;
        live.order = self.order;
        live.sibling = self.sibling.unwrap_or(NONE);
        live.history =
            History { is_counted, is_seen, was_evicted, is_returning, ..History::default() };
        live
    }

    fn holds(&self) -> bool {
        matches!(self.stage, Stage::Granted(_) | Stage::Held)
    }
}

/// Room without a bound has no statistics that anyone can read. So while it has no claims, it need not exist.
fn is_needless(kind: Kind, has_claims: bool) -> bool {
    matches!(kind, Kind::ItemRoom { is_bounded: false, .. }) && !has_claims
}

impl Pool {
    fn store_all(machine: &Machine<Owner>) -> Vec<Self> {
        let mut stored = Vec::from_iter((0..machine.pools.end()).map(|_| None));
        for (index, live) in machine.pools.indexed() {
            if !is_needless(live.kind, live.in_use > 0.0 || live.line.len() > 0) {
                stored[index as usize] = Some(Self::store(live, &machine.claims));
            }
            if let Kind::Items { room, is_bounded: false } = live.kind {
                let kind = Kind::ItemRoom { items: index, is_bounded: false };
                stored[room as usize].get_or_insert_with(|| Self::unused(room_name(live), kind));
            }
        }
        stored
            .into_iter()
            .map(|pool| pool.unwrap_or_else(|| Self::unused(String::new(), Kind::Signal)))
            .collect()
    }

    /// What is stored for a pool that does not exist.
    fn unused(name: String, kind: Kind) -> Self {
        let account = Account::of(kind, 0.0, f64::INFINITY, false);
        let pool = pool::Pool::new(name.into(), kind, f64::INFINITY, account, TapSet::default());
        Self::store(&pool, &Claims::new())
    }

    fn store(live: &pool::Pool, claims: &Claims<Owner>) -> Self {
        let Policy { is_lifo, allows_overtaking, grants_late, preemption, shrinking, .. } =
            live.policy;
        let collects_itself = live.kind.collects_itself();
        let is_unlisted = !live.kind.is_listed();
        let Account { contents, line, mut waits, balked, reneged, evicted, .. } =
            live.account.clone();
        let offered = live.account.offered();
        if waits.time != clock() {
            waits.commit();
        }
        Self {
            name: live.name.to_string(),
            nature: live.kind.into(),
            capacity: live.capacity,
            in_use: live.in_use,
            largest: live.largest,
            slack: (live.slack.floor, live.slack.noise),
            options: Options {
                is_lifo,
                allows_overtaking,
                grants_late,
                preemption,
                shrinking,
                collects_itself,
                is_unlisted,
            },
            holders: live.line.holders(claims).collect(),
            is_settling: live.settling.is_deferred,
            shifts: live.shifts.as_ref().map(|shifts| {
                (
                    Shifts {
                        cycle: shifts.cycle.to_vec(),
                        start: shifts.start,
                        ended: shifts.ended,
                        idle: live.idle,
                    },
                    shifts.lingering,
                )
            }),
            recent: waits.recent().collect(),
            statistics: Statistics {
                contents,
                line,
                waits: waits.tallied,
                offered,
                balked,
                reneged,
                evicted,
            },
        }
    }

    /// Adds it with its holders, and gives how many shifts have been idle.
    fn load(
        self,
        kind: Kind,
        claims: &Slots<Claim>,
        supplement: &Supplement,
        machine: &mut Machine<Owner>,
    ) -> Option<u64> {
        let Statistics { contents, line, waits, offered, balked, reneged, evicted } =
            self.statistics;
        let mut waits = Waits::new(waits);
        let entries = Vec::from_iter(self.recent.iter().map(|&wait| waits.record(clock(), wait)));
        let offered = (kind.supply() == Supply::Reusable).then(|| Box::new(offered));
        let account = Account { contents, line, waits, offered, balked, reneged, evicted };
        let index = machine.pools.reserve();
        machine.add_pool(index, self.name.into(), kind, self.capacity, account);
        let Options { is_lifo, allows_overtaking, grants_late, preemption, shrinking, .. } =
            self.options;
        machine.set_policy(
            index,
            Policy {
                is_lifo,
                allows_overtaking,
                grants_late,
                preemption,
                shrinking,
                ..Policy::default()
            },
        );
        supplement.equip(index, machine);
        machine.set_slack(index, Slack { floor: self.slack.0, noise: self.slack.1 });
        for slot in self.holders {
            let entry = match claims.cells[slot as usize].1.as_ref()?.stage {
                Stage::Granted(Some(position)) => *entries.get(position as usize)?,
                _ => 0,
            };
            machine.restore_holder(slot, entry);
        }
        let live = machine.pool(index);
        live.in_use = self.in_use;
        live.largest = self.largest;
        live.settling.is_deferred = self.is_settling;
        let Some((Shifts { cycle, start, ended, idle }, lingering)) = self.shifts else {
            return Some(0);
        };
        live.shifts = Some(Box::new(shifts::Shifts {
            ended,
            lingering,
            ..shifts::Shifts::ending(start, cycle)
        }));
        machine.note_shifts(index);
        Some(idle)
    }
}

/// Takes up the unbuffered stores of the current simulation.
fn follow_handovers() {
    let kinds = resources(|live| {
        Vec::from_iter(live.machine.pools.indexed().map(|(index, pool)| (index, pool.kind)))
    });
    for (index, kind) in kinds.into_iter().filter(|(_, kind)| kind.is_handover()) {
        forks::track();
        if let Kind::Vacancies { offers } = kind {
            vacancies::restore(offers, index);
        }
        handovers::follow(index);
    }
}

impl Resources {
    /// The resources of the current simulation.
    pub(super) fn current() -> Self {
        resources(|live::Resources { machine, names, .. }| {
            let cells = machine
                .claims
                .all()
                .iter()
                .map(|claim| (claim.generation, Claim::store(claim, machine)));
            let mut free = Vec::from_iter(machine.claims.free_slots());
            free.reverse();
            Self {
                pools: Pool::store_all(machine),
                claims: Slots { cells: cells.collect(), free },
                counter: machine.counter as u64,
                names: names.iter().map(|(name, &count)| (name.to_string(), count)).collect(),
            }
        })
    }

    /// The kinds that its pools have by their options and their order.
    pub(super) fn inferred_kinds(&self, supplement: &Supplement) -> Vec<Kind> {
        let infer = |(index, pool): (PoolIndex, &Pool)| {
            infer(index, pool.nature, &pool.options, supplement)
        };
        (0..).zip(&self.pools).map(infer).collect()
    }

    fn claim(&self, slot: Slot) -> Option<&Claim> {
        self.claims.cells.get(slot as usize)?.1.as_ref()
    }

    fn each_claim(&self) -> impl Iterator<Item = (Slot, &Claim)> {
        (0..).zip(&self.claims.cells).filter_map(|(slot, cell)| Some((slot, cell.1.as_ref()?)))
    }

    /// Whether the machine can be built from it, with no ring or circle that never closes.
    fn is_sound(&self) -> bool {
        let mut holders = BTreeSet::new();
        let are_pools_sound = (0..).zip(&self.pools).all(|(index, pool)| {
            let is_its = |slot: Slot| {
                self.claim(slot).is_some_and(|claim| claim.pool == index && claim.holds())
            };
            pool.holders.iter().all(|&slot| is_its(slot) && holders.insert(slot))
                && pool.shifts.as_ref().is_none_or(|(shifts, _)| !shifts.cycle.is_empty())
        });
        let mut orders = BTreeSet::new();
        let mut siblings = BTreeSet::new();
        let waits_jointly = |claim: &Claim| claim.stage == Stage::Waiting && !claim.was_evicted;
        let is_claim_sound = |(slot, claim): (Slot, &Claim)| {
            let is_like = |other: &Claim| {
                other.sibling.is_some()
                    && other.pool != claim.pool
                    && waits_jointly(other) == waits_jointly(claim)
            };
            (claim.pool as usize) < self.pools.len()
                && claim.amount > 0.0
                && !claim.key.is_some_and(f64::is_nan)
                && claim.order.unsigned_abs() <= self.counter
                && orders.insert(claim.order.unsigned_abs())
                && claim.holds() == holders.contains(&slot)
                && claim.sibling.is_none_or(|sibling| {
                    self.claim(sibling).is_some_and(is_like) && siblings.insert(sibling)
                })
        };
        are_pools_sound && self.claims.adds_up() && self.each_claim().all(is_claim_sound)
    }

    /// Gives them to the current simulation, whose clock has been set.
    pub(super) fn install(
        self,
        supplement: &Supplement,
        addendum: &Addendum,
        groups: &Groups,
        is_detailed: bool,
    ) -> Option<()> {
        let mut kinds = addendum.kinds(self.inferred_kinds(supplement))?;
        for index in groups.indices() {
            let kind = kinds.get_mut(index as usize).filter(|kind| **kind == Some(Kind::Units))?;
            *kind = Some(Kind::Machines);
        }
        if !self.is_sound() || !are_paired(&kinds) {
            return None;
        }
        let load = |(generation, claim): &(u32, Option<Claim>)| {
            claim
                .as_ref()
                .map_or_else(|| claim::Claim::vacant(*generation), |claim| claim.load(*generation))
        };
        let mut machine = Machine::new();
        machine.claims =
            Claims::restored(self.claims.cells.iter().map(load).collect(), &self.claims.free);
        supplement.mark(&mut machine.claims)?;
        machine.counter = i64::try_from(self.counter).ok()?;
        let waiting = self.each_claim().filter(|(_, claim)| claim.stage == Stage::Waiting);
        let mut waiting = Vec::from_iter(waiting.map(|(slot, _)| slot));
        let claimed: BTreeSet<PoolIndex> = filled(
            self.each_claim()
                .filter(|(_, claim)| claim.stage != Stage::Ended)
                .map(|(_, claim)| claim.pool),
        );
        let mut idle = Vec::new();
        for ((index, pool), kind) in (0..).zip(self.pools).zip(kinds) {
            match kind.filter(|&kind| !is_needless(kind, claimed.contains(&index))) {
                Some(kind) => idle.push(pool.load(kind, &self.claims, supplement, &mut machine)?),
                None if claimed.contains(&index) => return None,
                None => _ = machine.pools.reserve(),
            }
        }
        let has_links = supplement.link(&mut machine)?;
        waiting.sort_unstable_by_key(|&slot| machine.claims[slot].place());
        let (joint, single): (Vec<Slot>, _) =
            waiting.into_iter().partition(|&slot| machine.claims[slot].waits_jointly());
        for slot in single {
            let Terms { pool, amount, .. } = machine.claims[slot].terms;
            let pool = machine.pool(pool);
            pool.waiters.has_batches |= amount > 1.0 && pool.supply != Supply::Reusable;
            if pool.group.is_some() {
                machine.enqueue_at_group(slot)
            } else if machine.claims[slot].terms.alternatives > 0 {
                machine.enqueue_alternative(slot)
            } else {
                machine.enqueue(slot)
            }
        }
        for slot in joint {
            if machine.claims.parts(slot).all(|part| part >= slot) {
                machine.enqueue_jointly(slot);
            }
        }
        if !has_links {
            machine.stall_all();
        }
        machine.pools.iter_mut().zip(idle).for_each(|(pool, idle)| pool.idle = idle);
        resources(|live| {
            live.machine = machine;
            live.is_detailed = is_detailed;
            live.names = filled(self.names.into_iter().map(|(name, count)| (name.into(), count)));
        });
        supplement.install()?;
        follow_handovers();
        addendum.install()?;
        groups.install()
    }
}
