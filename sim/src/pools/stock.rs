//! The operations on pools whose amounts are used up: stores, levels and gates.

use super::claim::{Ownership, PoolIndex, Stage, Terms};
use super::kind::Supply;
use super::state::{Effects, Machine};
use super::tap::ClaimEvent;
use crate::parts::slab::{Key, NONE, Slot};

impl<O: Ownership> Machine<O> {
    /// Whether it is the turn of a claim with a filter to say if an item passes.
    pub(crate) fn is_asked(&self, key: Key) -> bool {
        self.claims
            .get(key)
            .is_some_and(|claim| self.pools[claim.terms.pool].waiters.asking == key.slot)
    }

    /// Takes the answer of the claim that [is asked](Self::is_asked).
    pub(crate) fn answer(
        &mut self,
        slot: Slot,
        likes_one: bool,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let index = self.claims[slot].terms.pool;
        let pool = &mut self.pools[index];
        let next = pool.line.after(slot, &mut self.claims);
        pool.waiters.asking = NONE;
        if likes_one {
            self.dequeue(slot);
            self.admit(slot, now, effects);
        }
        self.serve_with_filters(index, next, now, effects);
        self.pool(index).note_line(now);
    }

    /// Has all claims with a filter at a pool asked again.
    pub(crate) fn offer(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        self.pool(index).waiters.must_ask = true;
        self.settle_one(index, now, effects);
    }

    /// There is `amount` more in a consumable pool or a gate.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn credit(
        &mut self,
        index: PoolIndex,
        amount: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let pool = self.pool(index);
        pool.capacity += amount;
        if !pool.path.is_simple() {
            pool.slack.allow_for(pool.capacity, amount);
            pool.waiters.must_ask = true;
        }
        self.settle_one(index, now, effects);
    }

    /// Uses up what a claim on a consumable pool or a gate was granted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn collect(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let claim = &mut self.claims[slot];
        let Terms { pool: index, amount, .. } = claim.terms;
        claim.stage = Stage::Held;
        let pool = &mut self.pools[index];
        if pool.path.is_simple() && claim.sibling == NONE {
            pool.in_use -= amount;
            self.claims.unlink_and_forget(&mut pool.line.list, slot);
        } else {
            self.use_up(slot, now);
        }
        self.consume(index, amount, now, effects);
    }

    #[inline]
    fn use_up(&mut self, slot: Slot, now: f64) {
        self.dismiss(slot, now);
        self.tell(slot, ClaimEvent::Collected);
        self.claims.leave_siblings(slot);
        self.claims.forget(slot);
    }

    /// Uses up an amount at once, without a claim, if nobody waits and it fits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn consume_if_open(
        &mut self,
        terms: &Terms,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> bool {
        let pool = self.pool(terms.pool);
        let is_open =
            pool.line.len() == 0 && terms.amount <= pool.free() && !pool.path.needs_claims;
        if is_open {
            pool.account.waits.record(now, 0.0);
            self.consume(terms.pool, terms.amount, now, effects);
        }
        is_open
    }

    /// `None` unless one more item can come into a store without a claim. Gives its room, if that has a bound.
    #[inline(always)]
    pub(crate) fn open_room(&self, index: PoolIndex) -> Option<Option<PoolIndex>> {
        let pool = &self.pools[index];
        let Supply::Consumable { partner: Some(room) } = pool.supply else {
            return (!pool.path.needs_claims).then_some(None);
        };
        let pool = &self.pools[room];
        (pool.line.len() == 0 && pool.free() >= 1.0 && !pool.path.needs_claims)
            .then_some(Some(room))
    }

    /// Uses up an amount that is free.
    #[inline(always)]
    pub(crate) fn consume(
        &mut self,
        index: PoolIndex,
        amount: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        if let Some(partner) = self.debit(index, amount, now) {
            self.credit_apart(partner, amount, now, effects);
        }
    }

    #[inline(never)]
    fn credit_apart(
        &mut self,
        index: PoolIndex,
        amount: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        self.credit(index, amount, now, effects);
    }

    /// Gives the partner.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn debit(&mut self, index: PoolIndex, amount: f64, now: f64) -> Option<PoolIndex> {
        let pool = self.pool(index);
        let Supply::Consumable { partner } = pool.supply else { return None };
        pool.capacity -= amount;
        if pool.path.is_simple() {
            pool.account.contents.set(now, pool.capacity);
        } else {
            self.note_debit(index, amount, now);
        }
        partner
    }

    #[inline(always)]
    fn note_debit(&mut self, index: PoolIndex, amount: f64, now: f64) {
        let pool = self.pool(index);
        pool.capacity = pool.capacity.max(0.0);
        pool.slack.allow_for(pool.capacity, amount);
        pool.account.contents.set(now, pool.capacity);
        self.tell_settled(index);
    }

    /// Whether there is room to put `amount` back into a consumable pool.
    pub(crate) fn has_room_for(&self, index: PoolIndex, amount: f64) -> bool {
        match self.pools[index].supply {
            Supply::Consumable { partner: Some(room) } => self.pools[room].fits(amount),
            _ => true,
        }
    }

    /// Puts back what was collected, if it [has room](Self::has_room_for).
    pub(crate) fn put_back(
        &mut self,
        index: PoolIndex,
        amount: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        if let Supply::Consumable { partner: Some(room) } = self.pool(index).supply {
            self.debit(room, amount, now);
        }
        self.tell_returned(index, amount);
        self.credit_apart(index, amount, now, effects);
    }

    /// Keeps `amount` more of a pool from being granted. A negative amount is set free again.
    pub(crate) fn withhold(
        &mut self,
        index: PoolIndex,
        amount: f64,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        self.pool(index).in_use += amount;
        self.offer(index, now, effects);
    }

    /// Lets one claim through a closed gate.
    pub(crate) fn let_through(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        self.dequeue(slot);
        self.admit(slot, now, effects);
        self.note(self.claims[slot].terms.pool, now);
    }

    /// Lets through all who wait at a closed gate.
    pub(crate) fn pulse(&mut self, gate: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        if self.pool(gate).line.len() > 0 {
            self.credit_apart(gate, f64::INFINITY, now, effects);
            self.pool(gate).capacity = 0.0;
        }
    }
}
