//! The operations that make or change a request. After each operation, all that can be granted has been.

use super::claim::{Ownership, Stage, Terms};
use super::state::{Effects, Machine};
use super::tap::ClaimEvent;
use crate::parts::slab::{Key, NONE, Slot};

impl<O: Ownership> Machine<O> {
    /// Makes the request of a claim that has just been recorded.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn submit(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let terms = self.claims[slot].terms;
        self.catch_up_on(terms.pool, now, effects);
        self.orient(slot);
        let mut pool = self.pool(terms.pool);
        let mut is_passing = pool.line.len() == 0;
        if pool.waiters.filtered > 0 {
            is_passing = self.may_pass_filtered(terms.pool);
            pool = self.pool(terms.pool);
        }
        if is_passing && pool.fits(terms.amount) && !pool.policy.grants_late && !terms.has_filter {
            self.admit(slot, now, effects);
            return self.pool(terms.pool).note_contents(now);
        }
        // A chooser has looked at what there is, unless it is another's turn to.
        let has_batches = pool.waiters.has_batches;
        pool.waiters.must_ask = pool.waiters.asking != NONE || has_batches;
        let can_meet = pool.can_meet(&terms);
        let is_decided_here =
            !(pool.settling.is_linked | pool.policy.grants_late | terms.has_filter);
        if can_meet
            && is_decided_here
            && pool.waiters.filtered == 0
            && self.would_lead(terms.pool, self.claims[slot].place())
        {
            self.make_room(slot, now, effects);
            self.admit(slot, now, effects);
            self.pool(terms.pool).idle = 0;
            return self.settle_one(terms.pool, now, effects);
        }
        let pool = self.pool(terms.pool);
        let may_be_met = can_meet
            || pool.waiters.joints > 0
            || (pool.policy.grants_late && pool.policy.preemption.is_some());
        self.enqueue(slot);
        if may_be_met && (!terms.has_filter || has_batches) {
            self.settle_one(terms.pool, now, effects);
        } else {
            self.pool(terms.pool).note_line(now);
        }
    }

    #[cold]
    #[inline(never)]
    fn submit_apart(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        self.submit(slot, now, effects);
    }

    /// Makes one request of claims on different pools that have just been recorded. It evicts nobody.
    pub(crate) fn submit_jointly(
        &mut self,
        parts: &[Slot],
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        if let &[only] = parts {
            return self.submit_apart(only, now, effects);
        }
        self.catch_up(now, effects);
        for (position, &part) in parts.iter().enumerate() {
            self.orient(part);
            self.claims[part].sibling = parts[(position + 1) % parts.len()];
        }
        let is_open = |&part: &Slot| {
            let Terms { pool, amount, .. } = self.claims[part].terms;
            let pool = &self.pools[pool];
            pool.line.len() == 0 && pool.fits(amount) && !pool.policy.grants_late
        };
        if parts.iter().all(is_open) {
            for &part in parts {
                self.admit(part, now, effects);
                let pool = self.pool(self.claims[part].terms.pool);
                pool.idle = 0;
                pool.note_contents(now);
            }
        } else {
            self.enqueue_jointly(parts[0]);
            parts.iter().for_each(|&part| self.touch(self.claims[part].terms.pool));
            self.settle(now, effects);
        }
    }

    /// Makes a request only if it is granted at once.
    pub(crate) fn try_submit(
        &mut self,
        terms: &Terms,
        owner: O,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> Option<Key> {
        self.catch_up_on(terms.pool, now, effects);
        let key = self.would_grant(terms).then(|| self.record(terms, owner, now))?;
        self.orient(key.slot);
        self.make_room(key.slot, now, effects);
        // Its owner sees the grant right now.
        let history = &mut self.claims[key.slot].history;
        history.is_seen = true;
        history.is_counted = true;
        self.pool(terms.pool).account.waits.record(now, 0.0);
        self.admit(key.slot, now, effects);
        self.settle_one(terms.pool, now, effects);
        Some(key)
    }

    /// Whether a request turns away, as it would have to wait with `longest` or more. That is counted.
    pub(crate) fn balks(
        &mut self,
        terms: &Terms,
        longest: usize,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> bool {
        self.catch_up_on(terms.pool, now, effects);
        let balks = self.would_balk(terms, longest);
        if balks {
            self.count_balk(terms);
        }
        balks
    }

    pub(crate) fn count_balk(&mut self, terms: &Terms) {
        self.pool(terms.pool).account.balked += 1;
        self.tell_balked(terms.pool, terms.amount);
    }

    /// Takes a claim out of its line until it is [resumed](Self::resume), if it waits alone.
    pub(crate) fn pause(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let claim = &self.claims[slot];
        if claim.stage == Stage::Waiting && claim.sibling == NONE {
            let index = claim.terms.pool;
            self.dequeue(slot);
            self.claims[slot].history.is_paused = true;
            self.pool(index).waiters.paused += 1;
            self.offer(index, now, effects);
        }
    }

    /// Gives a claim its place in line again, if it is paused.
    pub(crate) fn resume(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        if self.claims[slot].history.is_paused {
            self.dequeue(slot);
            self.enqueue(slot);
            self.offer(self.claims[slot].terms.pool, now, effects);
        }
    }

    /// Changes the priority, the key or, downward, the amount of a claim. It keeps its order of arrival.
    pub(crate) fn amend(
        &mut self,
        slot: Slot,
        change: impl FnOnce(&mut Terms),
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let claim = &self.claims[slot];
        let Terms { pool: index, amount, .. } = claim.terms;
        if claim.waits_jointly() {
            self.dequeue_jointly(slot);
            change(&mut self.claims[slot].terms);
            self.enqueue_jointly(slot);
            self.each_part(slot, |machine, part| machine.touch(machine.claims[part].terms.pool));
            return self.settle(now, effects);
        } else if claim.stage == Stage::Waiting {
            self.dequeue(slot);
            change(&mut self.claims[slot].terms);
            self.enqueue(slot);
            let pool = self.pool(index);
            pool.waiters.must_ask |= pool.waiters.asking != NONE || pool.waiters.has_batches;
        } else if claim.holds() {
            self.pools[index].unlist_evictable(claim);
            change(&mut self.claims[slot].terms);
            self.pools[index].list_evictable(slot, &self.claims[slot]);
            let claim = &self.claims[slot];
            let returned = amount - claim.terms.amount;
            self.pools[index].take_back(returned, claim.history.is_overtime);
            self.tell(slot, ClaimEvent::Reduced(returned));
        }
        self.settle_one(index, now, effects);
    }
}
