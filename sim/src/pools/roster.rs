//! Changes of capacity: by hand, by shift, by a change of crew and by a breakdown.

use super::claim::{Ownership, PoolIndex};
use super::state::{Effects, Machine};
use crate::parts::slab::NONE;

impl<O: Ownership> Machine<O> {
    /// Changes a capacity, and evicts if the pool says so. It is yet to be settled.
    fn apply_capacity(
        &mut self,
        index: PoolIndex,
        capacity: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let pool = self.pool(index);
        pool.roster.scheduled = capacity;
        pool.largest = pool.largest.max(capacity);
        pool.capacity = pool.roster.capacity();
        let excess = -pool.free();
        match pool.policy.shrinking.filter(|_| excess > 0.0) {
            Some(work) => self.evict(index, excess, (work, NONE), now, effects),
            None => self.recheck_joints(index),
        }
    }

    pub(crate) fn set_capacity(
        &mut self,
        index: PoolIndex,
        capacity: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        self.apply_capacity(index, capacity, now, effects);
        self.settle_one(index, now, effects);
    }

    /// As [`apply_capacity`](Self::apply_capacity), for a new shift. It may be applied twice.
    pub(super) fn apply_shift(
        &mut self,
        index: PoolIndex,
        capacity: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let pool = &mut self.pools[index];
        if pool.policy.has_overtime() && std::mem::replace(&mut pool.roster.changed, now) != now {
            pool.roster.overtime = pool.in_use;
            for slot in Vec::from_iter(pool.line.holders(&self.claims)) {
                // Evicting it would free no unit of the new crew.
                self.pools[index].unlist_evictable(&self.claims[slot]);
                self.claims[slot].history.is_overtime = true;
            }
        }
        self.apply_capacity(index, capacity, now, effects);
    }

    /// Begins the present shift of a pool. Where parts of requests wait, all changes of shift at this
    /// instant are applied before anything is granted.
    pub(crate) fn begin_shift(
        &mut self,
        index: PoolIndex,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let others = if self.pool(index).waiters.has_parts() { self.linked.len() } else { 0 };
        for position in 0..others {
            let other = self.linked[position];
            let pool = self.pool(other);
            if let Some(shifts) =
                pool.shifts.as_ref().filter(|_| pool.waiters.has_parts() && other != index)
                && shifts.shift(shifts.ended).0 <= now
            {
                let capacity = shifts.shift(shifts.ended + 1).1;
                self.apply_shift(other, capacity, now, effects);
                // Its evictions bear on the grants here.
                if self.pool(other).policy.preemption.is_some() {
                    self.touch(other);
                }
            }
        }
        if let Some(shifts) = &self.pool(index).shifts {
            let capacity = shifts.shift(shifts.ended).1;
            self.apply_shift(index, capacity, now, effects);
            self.settle_one(index, now, effects);
        }
    }

    /// Takes all units of a pool away until its [`repair`](Self::repair). Breakdowns may overlap.
    pub(crate) fn break_down(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        let pool = &mut self.pools[index];
        pool.roster.outages += 1;
        for slot in Vec::from_iter(pool.line.holders(&self.claims)) {
            let claim = &mut self.claims[slot];
            if claim.owner.is_evictable() && std::mem::take(&mut claim.history.is_overtime) {
                self.pools[index].roster.overtime -= claim.terms.amount;
                self.pools[index].list_evictable(slot, &self.claims[slot]);
            }
        }
        let pool = self.pool(index);
        pool.capacity = pool.roster.capacity();
        if let Some(work) = pool.policy.breaking {
            let need = pool.in_use;
            self.evict(index, need, (work, NONE), now, effects);
        }
        self.settle_one(index, now, effects);
    }

    /// Ends one breakdown.
    pub(crate) fn repair(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        let pool = self.pool(index);
        pool.roster.outages -= 1;
        pool.capacity = pool.roster.capacity();
        pool.idle = 0;
        self.settle_one(index, now, effects);
    }
}
