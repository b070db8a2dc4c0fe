//! How the units of a storage spend their time.
//!
//! A held unit is starved while its process waits for an item or an amount, blocked while the process
//! stands in any other line, and otherwise busy. So this tap follows the lines of all pools.
//!
//! When a process changes its state, the meters of its first few holdings change at once. Further
//! holdings are *lazy*: they count as busy, and are corrected from the process's own times when they
//! end or are read. So a change of state costs O(1), however much the process holds.

use super::attach::{Rank, attach};
use super::meter::{self, Gauges, Meter, State, Times};
use super::overlap::{Counts, Gathers};
use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::grants::watchers;
use crate::kernel::context::clock;
use crate::kernel::extension::{extension, extension_if_any};
use crate::parts::slab::{Key, NONE, Slot, grown_to};
use crate::pools::account::Usage;
use crate::pools::claim::{PoolIndex, Terms};
use crate::pools::kind::Verb;
use crate::pools::member::{self, Number};
use crate::pools::table::Pools;
use crate::pools::tap::{ClaimEvent, Tap, View, tell_of_handover};
use crate::tasks::forks::{self, Fork};
use crate::tasks::turn::{self, IN_COMBINATOR};
use chainsim_stats::TimeSummary;
use std::collections::BTreeMap;

/// How many holdings of a process are not lazy.
const FEW: usize = 8;

/// A process that holds, waits or works.
struct Holder {
    process: Key,
    /// How many holdings, waits and works it has. At zero its slot is free.
    parts: u32,
    counts: Counts,
    state: State,
    since: f64,
    /// Up to `since`.
    times: Times,
    /// The claims of its holdings that are not lazy.
    eager: Vec<Slot>,
}

impl Holder {
    /// Gives the state that it leaves.
    #[inline(always)]
    fn enter(&mut self, state: State, now: f64) -> State {
        self.times[self.state as usize] += now - self.since;
        self.since = now;
        std::mem::replace(&mut self.state, state)
    }

    fn times_until(&self, now: f64) -> Times {
        let mut times = self.times;
        times[self.state as usize] += now - self.since;
        times
    }
}

struct Holding {
    /// The slot of its [`Holder`]. None for an event handler, which is always busy.
    holder: Slot,
    pool: PoolIndex,
    amount: f64,
    /// For a lazy holding, the times of its holder as it began.
    lazy_since: Option<Box<Times>>,
}

/// A wait or a work.
struct Activity {
    holder: Slot,
    counts: Counts,
    path: Vec<Fork>,
}

/// What one claim adds to the picture.
#[derive(Default)]
enum Part {
    #[default]
    None,
    /// A wait outside any combinator, with its holder.
    Waits(Slot, Counts),
    WaitsInBranch(Box<Activity>),
    Holds(Holding),
    /// A job that runs on a machine of a group, with its holder.
    Runs(Slot, PoolIndex, Number),
}

/// Fills a place whose part owns nothing. With nothing to drop on the way, the new part is made right there.
#[inline(always)]
fn fill(place: &mut Part, part: Part) {
    std::mem::forget(std::mem::replace(place, part));
}

/// Tells one work of a process from all others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum WorkId {
    /// A hold, by the time and the call of its alarm.
    Timed(u64, u64),
    /// A hold that an eviction can stop, by its slot among those.
    Bound(Slot),
    /// A job on a shared server, by the bits of its claim's key.
    Job(u64),
}

#[derive(Default)]
struct TimeStates {
    /// By pool.
    meters: Vec<Option<Box<Meter>>>,
    holders: Vec<Holder>,
    free_holders: Vec<Slot>,
    /// By the slot of a process, the holder that was last made for that slot.
    by_process: Vec<Slot>,
    /// By claim.
    parts: Vec<Part>,
    works: BTreeMap<WorkId, Activity>,
    gathers: Gathers,
}

/// From now on, keeps track of what each process waits for.
pub(crate) fn follow_processes() {
    attach::<TimeStates>(Rank::TimeStates, None);
    forks::track();
}

/// The process of a job on a machine of a group goes from one state to another.
#[inline(never)]
fn hinder(pools: &mut Pools, index: PoolIndex, number: Number, from: State, to: State) {
    let [from, to] = [from, to].map(|state| match state {
        State::Busy => member::State::Busy,
        State::Blocked => member::State::Blocked,
        State::Starved => member::State::Starved,
    });
    let group = pools[index].group_mut();
    group.hinder(number, from, to, clock());
    if group.member(number).is_watched {
        watchers::alert(index, group, number);
    }
}

/// Has a pool keep its shares. A stored pool comes with its `gauges`.
pub(crate) fn start(index: PoolIndex, gauges: Option<Gauges>) {
    follow_processes();
    machine(|machine| {
        extension(|states: &mut TimeStates| {
            grown_to(&mut states.meters, index).get_or_insert_with(|| Box::new(Meter::new()));
            for slot in Vec::from_iter(machine.pools[index].line.holders(&machine.claims)) {
                let view = View { pools: &mut machine.pools, claims: &machine.claims };
                states.claim_changed(view, slot, ClaimEvent::Granted);
            }
            let meter = states.meter(index);
            meter.note(&machine.pools[index]);
            meter.gauges = gauges.unwrap_or(meter.gauges);
        });
    });
}

/// The gauges of a pool, if it keeps its shares.
pub(crate) fn gauges(index: PoolIndex) -> Option<Gauges> {
    extension_if_any::<TimeStates>()?.borrow().gauges(index, clock())
}

pub(crate) fn is_metered(index: PoolIndex) -> bool {
    extension_if_any::<TimeStates>().is_some_and(|states| states.borrow().is_metered(index))
}

/// Lends out the meter of a pool to a wait that follows its busy time.
pub(crate) fn watch<V>(index: PoolIndex, work: impl FnOnce(&mut Meter) -> V) -> V {
    extension(|states: &mut TimeStates| {
        if !std::mem::replace(&mut states.meter(index).is_watched, true) {
            for slot in states.meter(index).lazy.clone() {
                machine(|machine| {
                    let view = View { pools: &mut machine.pools, claims: &machine.claims };
                    states.claim_changed(view, slot, ClaimEvent::Granted);
                });
            }
        }
        work(states.meter(index))
    })
}

/// The branch that is being polled begins some work, which may hide the waits beside it.
pub(crate) fn begin_work(id: WorkId) {
    let path = forks::path();
    let Some(states) = extension_if_any::<TimeStates>() else { return };
    if path.iter().any(|fork| !fork.is_race) {
        let states = &mut *states.borrow_mut();
        let holder = states.join(turn::process());
        let work = Activity { holder, counts: Counts { works: 1, ..Counts::NONE }, path };
        machine(|machine| states.count(&work, 1, &mut machine.pools));
        states.works.insert(id, work);
    }
}

pub(crate) fn end_work(id: WorkId) {
    let Some(states) = extension_if_any::<TimeStates>() else { return };
    let states = &mut *states.borrow_mut();
    if let Some(work) = states.works.remove(&id) {
        machine(|machine| states.count(&work, -1, &mut machine.pools));
        states.leave(work.holder);
    }
}

impl TimeStates {
    fn is_metered(&self, index: PoolIndex) -> bool {
        matches!(self.meters.get(index as usize), Some(Some(_)))
    }

    fn meter(&mut self, index: PoolIndex) -> &mut Meter {
        self.meters[index as usize].as_mut().expect("the pool keeps its shares")
    }

    /// Gives the holder of `process` one more part. The holder is made if need be.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join(&mut self, process: Key) -> Slot {
        let slot = grown_to(&mut self.by_process, process.slot);
        let known = self.holders.get_mut(*slot as usize);
        if let Some(holder) = known.filter(|holder| holder.process == process && holder.parts > 0) {
            holder.parts += 1;
            return *slot;
        }
        *slot = self.free_holders.pop().unwrap_or_else(|| {
            self.holders.push(Holder {
                process,
                parts: 0,
                counts: Counts::NONE,
                state: State::Busy,
                since: 0.0,
                times: [0.0; 3],
                eager: Vec::new(),
            });
            self.holders.len() as Slot - 1
        });
        let holder = &mut self.holders[*slot as usize];
        holder.process = process;
        holder.parts = 1;
        holder.times = [0.0; 3];
        *slot
    }

    #[inline(always)]
    fn leave(&mut self, slot: Slot) {
        let holder = &mut self.holders[slot as usize];
        holder.parts -= 1;
        if holder.parts == 0 {
            self.free_holders.push(slot);
        }
    }

    /// An activity begins, or with a `sign` of -1 ends.
    fn count(&mut self, activity: &Activity, sign: i32, pools: &mut Pools) {
        let mut change = Counts::NONE;
        change.add(activity.counts, sign);
        if !activity.path.is_empty() {
            change = self.gathers.apply(activity.holder, &activity.path, change);
        }
        self.change_counts(activity.holder, change, 1, pools);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn change_counts(&mut self, holder: Slot, change: Counts, sign: i32, pools: &mut Pools) {
        let holder = &mut self.holders[holder as usize];
        holder.counts.add(change, sign);
        let state = match holder.counts {
            Counts { starving: 1.., .. } => State::Starved,
            Counts { blocking: 1.., .. } => State::Blocked,
            _ => State::Busy,
        };
        if state == holder.state {
            return;
        }
        let before = holder.enter(state, clock());
        for &claim in &holder.eager {
            if let Part::Holds(Holding { pool, amount, .. }) = self.parts[claim as usize]
                && let Some(meter) = &mut self.meters[pool as usize]
            {
                meter.units[before as usize] -= amount;
                meter.units[state as usize] += amount;
                meter.note(&pools[pool]);
            } else if let Part::Runs(_, pool, number) = self.parts[claim as usize] {
                hinder(pools, pool, number, before, state);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin_holding(&mut self, claim: Slot, holder: Slot, terms: &Terms, pools: &Pools) {
        let Terms { pool, amount, .. } = *terms;
        let Some(meter) = &mut self.meters[pool as usize] else { return };
        let mut state = State::Busy;
        let mut lazy_since = None;
        match self.holders.get_mut(holder as usize) {
            Some(holder) if holder.eager.len() < FEW || meter.is_watched => {
                holder.eager.push(claim);
                state = holder.state;
            }
            Some(holder) => {
                lazy_since = Some(Box::new(holder.times_until(clock())));
                meter.lazy.insert(claim);
            }
            None => {}
        }
        meter.units[state as usize] += amount;
        meter.note(&pools[pool]);
        fill(
            &mut self.parts[claim as usize],
            Part::Holds(Holding { holder, pool, amount, lazy_since }),
        );
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_holding(&mut self, claim: Slot, holding: &Holding, pools: &Pools) {
        let mut state = State::Busy;
        if let Some(times) = self.lazy_times(holding, clock()) {
            let meter = self.meter(holding.pool);
            meter::correct(&mut meter.gauges, holding.amount, times);
            meter.lazy.remove(&claim);
        } else if let Some(holder) = self.holders.get_mut(holding.holder as usize) {
            if holder.eager.pop_if(|last| *last == claim).is_none() {
                holder.eager.retain(|&other| other != claim);
            }
            state = holder.state;
        }
        let meter = self.meter(holding.pool);
        meter.units[state as usize] -= holding.amount;
        meter.note(&pools[holding.pool]);
        if holding.holder != NONE {
            self.leave(holding.holder);
        }
    }

    /// A handover between two processes that hold and wait for nothing else, so that no count of units
    /// changes. `None` in any other case, and then nothing has changed.
    #[inline(always)]
    fn hand_over_plainly(&mut self, from: Slot, to: Slot, owner: Owner) -> Option<()> {
        let [old, new] = self.parts.get_disjoint_mut([from as usize, to as usize]).ok()?;
        let (Part::Holds(holding @ Holding { lazy_since: None, .. }), &mut Part::Waits(waiter, _)) =
            (&mut *old, &mut *new)
        else {
            return None;
        };
        let Holding { holder, pool, amount, .. } = *holding;
        let [giver, taker] =
            self.holders.get_disjoint_mut([holder as usize, waiter as usize]).ok()?;
        let meter = self.meters.get_mut(pool as usize)?.as_mut()?;
        if giver.parts > 1
            || taker.parts > 1
            || meter.is_watched
            || owner.process() != Some(taker.process)
        {
            return None;
        }
        let now = clock();
        giver.parts = 0;
        giver.eager.clear();
        taker.counts = Counts::NONE;
        taker.enter(State::Busy, now);
        fill(old, Part::None);
        fill(new, Part::Holds(Holding { holder: waiter, pool, amount, lazy_since: None }));
        meter.note_handover(now);
        taker.eager.push(to);
        self.free_holders.push(holder);
        Some(())
    }

    /// What the holder of a lazy holding has spent in each state since that began.
    fn lazy_times(&self, holding: &Holding, now: f64) -> Option<Times> {
        let start = holding.lazy_since.as_ref()?;
        let end = self.holders[holding.holder as usize].times_until(now);
        Some(std::array::from_fn(|state| end[state] - start[state]))
    }

    fn gauges(&self, index: PoolIndex, now: f64) -> Option<Gauges> {
        let meter = self.meters.get(index as usize)?.as_ref()?;
        let mut gauges = meter.gauges;
        for &claim in &meter.lazy {
            if let Part::Holds(holding) = &self.parts[claim as usize]
                && let Some(times) = self.lazy_times(holding, now)
            {
                meter::correct(&mut gauges, holding.amount, times);
            }
        }
        Some(gauges)
    }
}

impl Tap<Owner> for TimeStates {
    fn claim_changed(
        &mut self,
        View { pools, claims }: View<'_, Owner>,
        slot: Slot,
        event: ClaimEvent,
    ) {
        let claim = &claims[slot];
        // The grant of such a request is told next.
        if event == ClaimEvent::Retracted || (event == ClaimEvent::Requested && claim.holds()) {
            return;
        }
        // A stored claim may be that of a process that has ended, whose key is none.
        let process = claim.owner.process().filter(|&process| process != Key::NONE);
        let pool = claim.terms.pool;

        match std::mem::take(grown_to(&mut self.parts, slot)) {
            Part::None => {}
            Part::Holds(holding) => self.end_holding(slot, &holding, pools),
            Part::Runs(holder, pool, number) => {
                let Holder { eager, state, .. } = &mut self.holders[holder as usize];
                eager.retain(|&other| other != slot);
                hinder(pools, pool, number, *state, State::Busy);
                self.leave(holder);
            }
            Part::Waits(holder, counts) => {
                self.change_counts(holder, counts, -1, pools);
                let is_same = Some(self.holders[holder as usize].process) == process;
                if event == ClaimEvent::Granted && is_same && self.is_metered(pool) {
                    return self.begin_holding(slot, holder, &claim.terms, pools);
                }
                self.leave(holder);
            }
            Part::WaitsInBranch(wait) => {
                self.count(&wait, -1, pools);
                self.leave(wait.holder);
            }
        }
        if event.is_last() {
            return;
        }
        if claim.holds() {
            if self.is_metered(pool) {
                let holder = process.map_or(NONE, |process| self.join(process));
                self.begin_holding(slot, holder, &claim.terms, pools);
            } else if let Some(process) = process
                && pools[pool].group.as_ref().is_some_and(|group| group.options.knows_blocking)
            {
                let holder = self.join(process);
                let number = pools.seats[slot as usize].member;
                let Holder { eager, state, .. } = &mut self.holders[holder as usize];
                eager.push(slot);
                hinder(pools, pool, number, State::Busy, *state);
                self.parts[slot as usize] = Part::Runs(holder, pool, number);
            }
            return;
        }
        let kind = pools[pool].kind;
        let is_in_combinator = turn::has(IN_COMBINATOR);
        // A signal in a race is a call to stop, and holds no work up.
        let Some(process) = process.filter(|_| !is_in_combinator || kind.is_listed()) else {
            return;
        };
        let counts = match kind.verb() {
            Verb::Take => Counts { starving: 1, ..Counts::NONE },
            _ => Counts { blocking: 1, ..Counts::NONE },
        };
        let holder = self.join(process);
        if is_in_combinator && event == ClaimEvent::Requested {
            let wait = Activity { holder, counts, path: forks::path() };
            self.count(&wait, 1, pools);
            self.parts[slot as usize] = Part::WaitsInBranch(Box::new(wait));
        } else {
            self.change_counts(holder, counts, 1, pools);
            fill(&mut self.parts[slot as usize], Part::Waits(holder, counts));
        }
    }

    fn handed_over(&mut self, view: View<'_, Owner>, from: Slot, to: Slot) {
        if self.hand_over_plainly(from, to, view.claims[to].owner).is_none() {
            tell_of_handover(self, view, from, to);
        }
    }

    fn settled(&mut self, view: View<'_, Owner>, pool: PoolIndex) {
        if let Some(Some(meter)) = self.meters.get_mut(pool as usize) {
            meter.note(&view.pools[pool]);
        }
    }

    fn add_to_usage(&self, pool: PoolIndex, now: f64, usage: &mut Usage) {
        if let Some(gauges) = self.gauges(pool, now) {
            usage.shares = Some(meter::shares(&gauges, now));
        }
    }

    fn restart_averages(&mut self, now: f64) {
        for gauge in self.meters.iter_mut().flatten().flat_map(|meter| &mut meter.gauges) {
            *gauge = TimeSummary::new(now, gauge.value());
        }
        for part in &mut self.parts {
            if let Part::Holds(Holding { holder, lazy_since: Some(start), .. }) = part {
                **start = self.holders[*holder as usize].times_until(now);
            }
        }
    }
}
