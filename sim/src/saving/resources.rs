//! The stored resources of version 2: pools and claims. Lines and indexes follow from those.

use super::common::Slots;
use super::supplement::Supplement;
use crate::grants::courier::{self, Party, Service, resources};
use crate::kernel::context::clock;
use crate::parts::collectors::{Tallied, Timed};
use crate::parts::slab::{NONE, Slot};
use crate::pools::account::{Account, Waits};
use crate::pools::claim::{self, Claims, History, PoolIndex, Terms};
use crate::pools::pool::{self, Policy, Preemption, Slack};
use crate::pools::shifts;
use crate::pools::state::Machine;
use crate::tasks::route::Wakee;
use chainsim_adt::Priority;
use chainsim_stats::TimeSummary;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Serialize, Deserialize)]
pub(super) struct Resources {
    pub(super) pools: Vec<Pool>,
    pub(super) claims: Slots<Claim>,
    pub(super) counter: u64,
    /// How many pools have each name.
    pub(super) names: Vec<(String, u32)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Nature {
    Reusable,
    Consumable { partner: Option<PoolIndex> },
    Gate,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Options {
    pub(super) is_lifo: bool,
    pub(super) allows_overtaking: bool,
    pub(super) grants_late: bool,
    pub(super) preemption: Option<Preemption>,
    pub(super) shrinking: Option<Preemption>,
    pub(super) collects_itself: bool,
    pub(super) is_unlisted: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Shifts {
    /// When each ends, from the start of the cycle, and its capacity.
    pub(super) cycle: Vec<(f64, f64)>,
    pub(super) start: f64,
    pub(super) ended: u64,
    pub(super) idle: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Statistics {
    contents: Timed,
    line: Timed,
    waits: Tallied,
    offered: TimeSummary,
    balked: u64,
    reneged: u64,
    evicted: u64,
}

impl Statistics {
    pub(super) fn most_contents(&self) -> f64 {
        self.contents.max()
    }
}

#[derive(Serialize, Deserialize)]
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

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    Waiting,
    /// With the position of its wait among the recent ones.
    Granted(Option<u32>),
    Held,
    Ended,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Owner {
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
pub(super) struct Claim {
    pub(super) pool: PoolIndex,
    pub(super) amount: f64,
    pub(super) priority: Priority,
    pub(super) key: Option<f64>,
    pub(super) is_polite: bool,
    pub(super) returns_first: bool,
    pub(super) is_choosy: bool,
    pub(super) stage: Stage,
    pub(super) owner: Owner,
    pub(super) since: f64,
    pub(super) order: i64,
    /// The next part of its joint request, in a circle.
    pub(super) sibling: Option<Slot>,
    pub(super) is_counted: bool,
    pub(super) is_seen: bool,
    pub(super) was_evicted: bool,
    pub(super) is_returning: bool,
}

impl Claim {
    fn store(live: &claim::Claim<Party>, machine: &Machine<Party>) -> Option<Self> {
        let stage = match live.stage {
            claim::Stage::Free => return None,
            claim::Stage::Waiting => Stage::Waiting,
            claim::Stage::Granted => {
                Stage::Granted(machine.recent_position(live, clock()).map(|it| it as u32))
            }
            claim::Stage::Held => Stage::Held,
            claim::Stage::Ended => Stage::Ended,
        };
        let owner = match live.owner {
            Party::Nobody => Owner::Nobody,
            Party::Process { .. } => Owner::EndedProcess,
            Party::Event(event) => Owner::Event(event),
            Party::Sharer(event) => Owner::Sharer(event),
            Party::Service(Service { event, alarm, whole, time }) => {
                Owner::Service { event, whole, time, is_timed: alarm.is_some() }
            }
        };
        let (terms, history) = (live.terms, live.history);
        Some(Self {
            pool: terms.pool,
            amount: terms.amount,
            priority: terms.priority,
            key: terms.has_key.then_some(terms.rank),
            is_polite: terms.is_polite,
            returns_first: terms.returns_first,
            is_choosy: terms.is_choosy,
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

    fn load(&self, generation: u32) -> claim::Claim<Party> {
        let Self { amount, is_polite, returns_first, is_choosy, .. } = *self;
        let Self { is_counted, is_seen, was_evicted, is_returning, .. } = *self;
        let mut live = claim::Claim::vacant(generation);
        live.terms = Terms { amount, is_polite, returns_first, is_choosy, ..Terms::new(self.pool) };
        live.terms.set_priority(self.priority);
        self.key.into_iter().for_each(|key| live.terms.set_key(key));
        live.stage = match self.stage {
            Stage::Waiting => claim::Stage::Waiting,
            Stage::Granted(_) => claim::Stage::Granted,
            Stage::Held => claim::Stage::Held,
            Stage::Ended => claim::Stage::Ended,
        };
        live.owner = match self.owner {
            Owner::Nobody => Party::Nobody,
            Owner::EndedProcess => Party::of(Wakee::NONE),
            Owner::Event(event) => Party::Event(event),
            Owner::Sharer(event) => Party::Sharer(event),
            Owner::Service { event, whole, time, is_timed } => {
                Party::Service(Service { event, alarm: is_timed.then_some(0), whole, time })
            }
        };
        (live.since, live.order, live.sibling) =
            (self.since, self.order, self.sibling.unwrap_or(NONE));
        live.history =
            History { is_counted, is_seen, was_evicted, is_returning, is_overtime: false };
        live
    }

    fn holds(&self) -> bool {
        matches!(self.stage, Stage::Granted(_) | Stage::Held)
    }
}

impl Pool {
    fn store(live: &pool::Pool, claims: &Claims<Party>) -> Self {
        let Policy { is_lifo, allows_overtaking, grants_late, preemption, shrinking, .. } =
            live.policy;
        let (collects_itself, is_unlisted) = (live.collects_itself, !live.is_listed);
        let Account { contents, line, mut waits, offered, balked, reneged, evicted, .. } =
            live.account.clone();
        if waits.time != clock() {
            waits.commit();
        }
        Self {
            name: live.name.clone(),
            nature: match live.nature {
                pool::Nature::Reusable => Nature::Reusable,
                pool::Nature::Consumable { partner } => Nature::Consumable { partner },
                pool::Nature::Gate => Nature::Gate,
            },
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
            is_settling: live.is_settling,
            shifts: live.shifts.as_ref().map(|it| {
                (
                    Shifts {
                        cycle: it.cycle.to_vec(),
                        start: it.start,
                        ended: it.ended,
                        idle: live.idle,
                    },
                    it.lingering,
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
        claims: &Slots<Claim>,
        supplement: &Supplement,
        machine: &mut Machine<Party>,
    ) -> Option<u64> {
        let Statistics { contents, line, waits, offered, balked, reneged, evicted } =
            self.statistics;
        let mut waits = Waits::new(waits);
        let entries = Vec::from_iter(self.recent.iter().map(|&wait| waits.record(clock(), wait)));
        let nature = match self.nature {
            Nature::Reusable => pool::Nature::Reusable,
            Nature::Consumable { partner } => pool::Nature::Consumable { partner },
            Nature::Gate => pool::Nature::Gate,
        };
        let account = Account {
            contents,
            line,
            waits,
            offered,
            balked,
            reneged,
            evicted,
            gauges: Vec::new(),
        };
        let index = machine.add_pool(self.name, nature, self.capacity, account);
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
        (live.in_use, live.largest, live.is_settling) =
            (self.in_use, self.largest, self.is_settling);
        (live.collects_itself, live.is_listed) =
            (self.options.collects_itself, !self.options.is_unlisted);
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

impl Resources {
    /// Those of the current simulation.
    pub(super) fn current() -> Self {
        resources(|courier::Resources { machine, names, .. }| {
            let cells =
                machine.claims.all().iter().map(|it| (it.generation, Claim::store(it, machine)));
            // A loaded pool takes the next free slot as its anchor, and so gets back the same one.
            let anchors = machine.pools.iter().map(|pool| pool.line.anchor());
            let mut free = Vec::from_iter(anchors.chain(machine.claims.free_slots()));
            free.reverse();
            Self {
                pools: machine
                    .pools
                    .iter()
                    .map(|pool| Pool::store(pool, &machine.claims))
                    .collect(),
                claims: Slots { cells: cells.collect(), free },
                counter: machine.counter as u64,
                names: names.clone().into_iter().collect(),
            }
        })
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
            let is_its =
                |slot: Slot| self.claim(slot).is_some_and(|it| it.pool == index && it.holds());
            pool.holders.iter().all(|&slot| is_its(slot) && holders.insert(slot))
                && pool.shifts.as_ref().is_none_or(|(shifts, _)| !shifts.cycle.is_empty())
        });
        let (mut orders, mut siblings) = (BTreeSet::new(), BTreeSet::new());
        let waits_jointly = |it: &Claim| it.stage == Stage::Waiting && !it.was_evicted;
        let is_claim_sound = |(slot, claim): (Slot, &Claim)| {
            let is_like = |it: &Claim| {
                it.sibling.is_some()
                    && it.pool != claim.pool
                    && waits_jointly(it) == waits_jointly(claim)
            };
            (claim.pool as usize) < self.pools.len()
                && claim.amount > 0.0
                && !claim.key.is_some_and(f64::is_nan)
                && claim.order.unsigned_abs() <= self.counter
                && orders.insert(claim.order.unsigned_abs())
                && claim.holds() == holders.contains(&slot)
                && claim
                    .sibling
                    .is_none_or(|it| self.claim(it).is_some_and(is_like) && siblings.insert(it))
        };
        are_pools_sound && self.claims.adds_up() && self.each_claim().all(is_claim_sound)
    }

    /// Gives them to the current simulation, whose clock has been set.
    pub(super) fn install(self, supplement: &Supplement, is_detailed: bool) -> Option<()> {
        self.is_sound().then_some(())?;
        let load = |(generation, claim): &(u32, Option<Claim>)| {
            claim
                .as_ref()
                .map_or_else(|| claim::Claim::vacant(*generation), |it| it.load(*generation))
        };
        let mut machine = Machine::new();
        machine.claims =
            Claims::restored(self.claims.cells.iter().map(load).collect(), &self.claims.free);
        supplement.mark(&mut machine.claims)?;
        machine.counter = i64::try_from(self.counter).ok()?;
        let waiting = self.each_claim().filter(|(_, claim)| claim.stage == Stage::Waiting);
        let mut waiting = Vec::from_iter(waiting.map(|(slot, _)| slot));
        let idle: Vec<u64> = self
            .pools
            .into_iter()
            .map(|it| it.load(&self.claims, supplement, &mut machine))
            .collect::<Option<_>>()?;
        let has_links = supplement.link(&mut machine)?;
        waiting.sort_unstable_by_key(|&slot| machine.claims[slot].place());
        let (joint, single): (Vec<Slot>, _) =
            waiting.into_iter().partition(|&it| machine.claims[it].waits_jointly());
        for slot in single {
            let Terms { pool, amount, .. } = machine.claims[slot].terms;
            let pool = machine.pool(pool);
            pool.has_batches |= amount > 1.0 && pool.nature != pool::Nature::Reusable;
            if machine.claims[slot].terms.alternatives > 0 {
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
            (live.machine, live.is_detailed) = (machine, is_detailed);
            live.names = self.names.into_iter().collect();
        });
        supplement.install()
    }
}
