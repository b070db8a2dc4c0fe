//! Whether shifts alone will ever serve anyone, which decides if a run that has nothing else to do
//! goes on.

use super::claim::{Claim, Ownership, PoolIndex};
use super::policy::Preemption;
use super::state::{Effects, Grants, Machine, Matters, Prospect};
use super::tap::Taps;
use crate::parts::filled::filled;
use crate::parts::slab::{Key, Slot};
use std::collections::{BTreeMap, BTreeSet};

/// The most changes of shift that are looked through, for cycles that never repeat together.
pub(crate) const HORIZON: u64 = 1_000_000;

/// After how long two cycles repeat together. The remainders are exact.
fn common_period(a: f64, b: f64) -> f64 {
    let mut divisor = a;
    let mut rest = b;
    while rest > 0.0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    a / divisor * b
}

/// Notes whether a grant that matters comes out of a copy of the machine.
struct GrantWatcher<F>(F, bool);

impl<O, F: Fn(&Claim<O>) -> bool> Grants<O> for GrantWatcher<F> {
    fn granted(&mut self, _: Slot, claim: &mut Claim<O>) {
        self.1 |= (self.0)(claim);
    }
}

impl<O, F: Fn(&Claim<O>) -> bool> Effects<O> for GrantWatcher<F> {
    fn evicted(&mut self, _: Slot, _: &mut Claim<O>, _: Preemption) {}
    fn defer(&mut self, _: PoolIndex) {}
    fn ask(&mut self, _: Key) {}
    fn hold_back(&mut self) {}
}

impl<O: Ownership> Machine<O> {
    /// The pool has got shifts.
    pub(crate) fn note_shifts(&mut self, index: PoolIndex) {
        self.shifted.push(index);
    }

    /// What will come of the shifts if nothing else happens. Only a grant that `matters` counts.
    pub(crate) fn prospect(&mut self, now: f64, matters: Matters<'_, O>) -> Prospect {
        if self.waiting == 0 || self.shifted.is_empty() {
            return Prospect::Never;
        }
        // Each circle is looked at while the shifts of all others give nothing.
        let present: BTreeMap<PoolIndex, f64> =
            filled(self.shifted.iter().map(|&index| (index, self.pools[index].capacity)));
        self.suppose(present.keys().map(|&index| (index, 0.0)));
        // After a change of crew, nobody who holds now can be evicted.
        let crews =
            present.keys().copied().filter(|&index| self.pools[index].policy.has_overtime());
        let evictable_holders = Vec::from_iter(
            Vec::from_iter(crews)
                .into_iter()
                .map(|index| (index, self.pool(index).evictable.take())),
        );
        let mut prospect = Prospect::Never;
        for pools in self.circles() {
            let own = Vec::from_iter(
                pools.iter().filter_map(|&index| Some((index, *present.get(&index)?))),
            );
            let found = self.prospect_as_held(&pools, &own, now, &matters);
            self.suppose(own.iter().map(|&(index, _)| (index, 0.0)));
            prospect = if found == Prospect::Never { prospect } else { found };
            if let Prospect::Served(_) = found {
                break;
            }
        }
        evictable_holders
            .into_iter()
            .for_each(|(index, evictable_holders)| self.pool(index).evictable = evictable_holders);
        self.suppose(present);
        let has_evictions = |&index: &PoolIndex| {
            let pool = &self.pools[index];
            pool.can_evict() && pool.line.len() > 0
        };
        if prospect == Prospect::Never && self.shifted.iter().any(has_evictions) {
            return self.clone().play_out(now, matters);
        }
        prospect
    }

    fn suppose(&mut self, capacities: impl IntoIterator<Item = (PoolIndex, f64)>) {
        for (index, capacity) in capacities {
            self.pool(index).capacity = capacity;
            self.recheck_joints(index);
        }
    }

    /// The sets of pools on which some waiting request depends, where one has shifts.
    fn circles(&self) -> BTreeSet<Vec<PoolIndex>> {
        let lone = self.shifted.iter().filter(|&&index| self.pools[index].line.len() > 0);
        let joint = self
            .joints
            .classes
            .values()
            .map(|class| class.needs.iter().map(|need| need.0).collect());
        let has_shifts =
            |pools: &Vec<PoolIndex>| pools.iter().any(|&index| self.pools[index].shifts.is_some());
        filled(lone.map(|&index| vec![index]).chain(joint.filter(has_shifts)))
    }

    /// Supposes that the holders of `pools` stay. `present` has the capacities of those with shifts.
    fn prospect_as_held(
        &mut self,
        pools: &[PoolIndex],
        present: &[(PoolIndex, f64)],
        now: f64,
        matters: &impl Fn(&Claim<O>) -> bool,
    ) -> Prospect {
        let is_served = |machine: &mut Self| {
            pools.iter().any(|&index| {
                machine.first_eligible(index).is_some_and(|slot| matters(&machine.claims[slot]))
            })
        };
        for &(index, capacity) in present {
            let highest = self.pool(index).shifts.as_ref().map_or(0.0, |shifts| shifts.highest);
            let highest = self.pool(index).capacity_in(highest);
            self.suppose([(index, highest.max(capacity))]);
        }
        if !is_served(self) {
            return Prospect::Never;
        }
        self.suppose(present.iter().copied());
        self.walk(pools, now, 1.0, |machine, _, changes| {
            for &(index, scheduled) in changes {
                let capacity = machine.pool(index).capacity_in(scheduled);
                machine.suppose([(index, capacity)]);
            }
            is_served(machine)
        })
    }

    /// Plays the shifts through on a copy, since evictions change who is in line.
    fn play_out(mut self, now: f64, matters: impl Fn(&Claim<O>) -> bool) -> Prospect {
        let mut watcher = GrantWatcher(matters, false);
        self.taps = Taps::new();
        self.pools.iter_mut().for_each(|pool| pool.settling.is_open = true);
        let is_in_use = |&index: &PoolIndex| {
            let pool = &self.pools[index];
            pool.line.len() > 0 || pool.in_use > 0.0
        };
        let pools = Vec::from_iter(self.shifted.iter().copied().filter(is_in_use));
        self.walk(&pools, now, 3.0, |machine, time, changes| {
            for &(index, capacity) in changes {
                machine.apply_shift(index, capacity, time, &mut watcher);
                machine.touch(index);
            }
            machine.settle(time, &mut watcher);
            watcher.1
        })
    }

    /// Shows `is_served` the coming changes of `pools`, instant by instant, until their cycles have
    /// repeated together `rounds` times.
    fn walk(
        &mut self,
        pools: &[PoolIndex],
        now: f64,
        rounds: f64,
        mut is_served: impl FnMut(&mut Self, f64, &[(PoolIndex, f64)]) -> bool,
    ) -> Prospect {
        let with_shifts = |&index: &PoolIndex| Some((index, self.pools[index].shifts.clone()?));
        let mut cycles = Vec::from_iter(pools.iter().filter_map(with_shifts));
        let periods = || {
            cycles.iter().filter(|(_, shifts)| shifts.repeats()).map(|(_, shifts)| shifts.period())
        };
        let timetables = cycles.iter().filter(|(_, shifts)| !shifts.repeats());
        let steady = timetables
            .filter_map(|(_, shifts)| Some(shifts.cycle.iter().nth_back(1)?.0))
            .fold(now, f64::max);
        // A capacity that was set by hand lasts until the next change, so one more period is needed.
        let together = periods().reduce(|a, b| if a.is_finite() { common_period(a, b) } else { a });
        let end = steady + rounds * together.unwrap_or(0.0) + periods().fold(0.0, f64::max);
        let mut changes = Vec::new();
        for _ in 0..HORIZON / cycles.len().max(1) as u64 {
            let next = cycles
                .iter()
                .map(|(_, shifts)| shifts.shift(shifts.ended).0)
                .fold(f64::INFINITY, f64::min);
            if next > end || !next.is_finite() {
                return Prospect::Never;
            }
            changes.clear();
            for (index, shifts) in
                cycles.iter_mut().filter(|(_, shifts)| shifts.shift(shifts.ended).0 <= next)
            {
                shifts.ended += 1;
                changes.push((*index, shifts.shift(shifts.ended).1));
            }
            if is_served(self, next.max(now), &changes) {
                return Prospect::Served(next);
            }
        }
        Prospect::Unknown
    }
}
