//! Eviction, by a more urgent request or by a fall in capacity; and shifts.

use super::pool::{Owner, PoolIndex, Shifts, Stage};
use crate::agenda::Task;
use crate::{
    context::{clock, context},
    slab::Slot,
    state::State,
};
use chainsim_adt::Priority;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;

/// What becomes of the work of an evicted holder. Either way it waits again, in its first order of
/// arrival, and its hold stands still meanwhile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Preemption {
    /// It goes on from where it was.
    Resume,
    /// The hold that it was in starts over.
    Restart,
}

impl State {
    /// A claim on a fragile pool has been granted.
    #[inline(never)]
    pub(super) fn admit_holder(&mut self, slot: Slot) {
        let claim = &self.data.resources.claims[slot];
        match claim.owner {
            Owner::Process(process) => match self.processes.get(process) {
                Some(process) if claim.was_evicted => process.evicted -= 1,
                Some(process) => {
                    process.fragile = process
                        .fragile
                        .checked_add(1)
                        .expect("a process holds at most 65,535 claims that can be evicted")
                }
                None => {}
            },
            Owner::Service { .. } => {}
            // Nothing could suspend the work of an event handler.
            Owner::Nobody | Owner::Event(_) => return,
        }
        self.pool(claim.pool).holders.push(slot);
        // The holder may be the process that is running.
        context(|context| context.turn.is_wary.set(true));
    }

    /// A claim on a fragile pool is about to end.
    pub(super) fn dismiss_holder(&mut self, slot: Slot) {
        let claim = &self.data.resources.claims[slot];
        let holders = &mut self.data.resources.pools[claim.pool as usize].holders;
        let was_holding =
            holders.iter().position(|&at| at == slot).map(|at| holders.remove(at)).is_some();
        let is_evicted = claim.was_evicted && claim.stage == Stage::Waiting;
        if let Owner::Process(key) = claim.owner
            && let Some(process) = self.processes.get(key)
        {
            process.fragile -= u16::from(was_holding || is_evicted);
            process.evicted -= u16::from(is_evicted);
            // A hold of the process may have stood still for this claim.
            if is_evicted {
                self.wake(key.slot);
            }
        }
    }

    /// The holders below `priority` that make up `need`: the least urgent first, and among those
    /// the latest. None is taken without need. `None` if all of them are not enough.
    fn victims(&self, pool: PoolIndex, need: f64, below: Option<Priority>) -> Option<Vec<Slot>> {
        let claims = &self.data.resources.claims;
        let holders = self.data.resources.pools[pool as usize].holders.iter().copied();
        let mut victims: Vec<Slot> =
            holders.filter(|&at| below.is_none_or(|below| claims[at].priority < below)).collect();
        let mut spare = victims.iter().map(|&at| claims[at].amount).sum::<f64>() - need;
        if spare < 0.0 && below.is_some() {
            return None;
        }
        victims.sort_by_key(|&at| (Reverse(claims[at].priority), claims[at].order.abs()));
        victims.retain(|&at| {
            let is_spared = claims[at].amount <= spare;
            spare -= if is_spared { claims[at].amount } else { 0.0 };
            !is_spared
        });
        Some(victims)
    }

    pub(super) fn victims_for(&self, slot: Slot) -> Option<Vec<Slot>> {
        let claim = &self.data.resources.claims[slot];
        let need = claim.amount - self.data.resources.pools[claim.pool as usize].free();
        self.victims(claim.pool, need, Some(claim.priority))
    }

    /// Makes room for a claim that [can have](Self::can_have) it.
    pub(super) fn evict_for(&mut self, slot: Slot) {
        let claim = &self.data.resources.claims[slot];
        let pool = &self.data.resources.pools[claim.pool as usize];
        if let Some(mode) = pool.policy.preemption.filter(|_| !pool.fits(claim.amount)) {
            self.victims_for(slot)
                .into_iter()
                .flatten()
                .for_each(|victim| self.evict(victim, mode));
        }
    }

    fn evict(&mut self, slot: Slot, mode: Preemption) {
        let resources = &mut self.data.resources;
        let claim = &mut resources.claims[slot];
        let pool = &mut resources.pools[claim.pool as usize];
        pool.holders.retain(|&at| at != slot);
        (pool.in_use, pool.account.evicted) =
            (pool.in_use - claim.amount, pool.account.evicted + 1);
        resources.counter += 1;
        (claim.stage, claim.was_evicted, claim.ticket) = (Stage::Waiting, true, resources.counter);
        match &mut claim.owner {
            &mut Owner::Process(key) => {
                if let Some(process) = self.processes.get(key) {
                    process.evicted += 1;
                    process.restarts =
                        process.restarts.wrapping_add(u16::from(mode == Preemption::Restart));
                    self.wake(key.slot);
                }
            }
            Owner::Service { whole, left, timer, .. } => {
                // A service that is due at this very instant is done, and its timer ends it.
                if let Some(handle) = *timer
                    && let Some(end) = self.calendar.time_of(handle).filter(|&end| end > clock())
                {
                    self.calendar.cancel(handle);
                    (*left, *timer) =
                        (if mode == Preemption::Resume { end - clock() } else { *whole }, None);
                }
            }
            Owner::Nobody | Owner::Event(_) => {}
        }
        self.enqueue(slot);
    }

    pub(super) fn set_capacity(&mut self, index: PoolIndex, capacity: f64) {
        let pool = self.pool(index);
        (pool.capacity, pool.largest) = (capacity, pool.largest.max(capacity));
        let excess = -pool.free();
        if let Some(mode) = pool.policy.shrinking.filter(|_| excess > 0.0) {
            self.victims(index, excess, None)
                .into_iter()
                .flatten()
                .for_each(|victim| self.evict(victim, mode));
        }
        self.settle(index);
    }

    /// Starts a cycle of shifts, each a duration and a capacity.
    pub(super) fn start_shifts(&mut self, index: PoolIndex, mut cycle: Vec<(f64, f64)>) {
        let (pool, mut end) = (self.pool(index), 0.0);
        for (time, capacity) in &mut cycle {
            end += *time;
            (*time, pool.largest) = (end, pool.largest.max(*capacity));
        }
        pool.is_plain = false;
        pool.shifts = Some(Shifts { cycle, start: clock(), ended: 0, idle: 0 });
        self.data.resources.shifted.push(index);
        self.begin_shift(index);
    }

    pub(crate) fn end_shift(&mut self, index: PoolIndex) {
        if let Some(shifts) = &mut self.pool(index).shifts {
            (shifts.ended, shifts.idle) = (shifts.ended + 1, shifts.idle + 1);
        }
        self.begin_shift(index);
    }

    fn begin_shift(&mut self, index: PoolIndex) {
        let Some(Shifts { cycle, start, ended, .. }) =
            &self.data.resources.pools[index as usize].shifts
        else {
            return;
        };
        let (round, shift) = (ended / cycle.len() as u64, (ended % cycle.len() as u64) as usize);
        let (end, capacity) = cycle[shift];
        let time = start + round as f64 * cycle[cycle.len() - 1].0 + end;
        let time = time.max(clock());
        // A new shift comes before all else at its instant.
        self.calendar(time).call_with(time, Priority::MAX, true, Task::Shift.on(index));
        self.set_capacity(index, capacity);
    }

    /// Shifts keep a run alive while someone waits whom a later one may serve.
    pub(crate) fn awaits_a_shift(&self) -> bool {
        let resources = &self.data.resources;
        resources.shifted.iter().map(|&index| &resources.pools[index as usize]).any(|pool| {
            pool.line.len() > 0
                && pool.shifts.as_ref().is_some_and(|shifts| shifts.idle < shifts.cycle.len())
        })
    }
}
