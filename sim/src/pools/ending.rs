//! The operations that end a claim. After each, all that can be granted has been.

use super::claim::{Ownership, Stage, Terms};
use super::joints::Parts;
use super::kind::Supply;
use super::state::{Effects, Machine, grant};
use super::tap::ClaimEvent;
use crate::parts::slab::{NONE, Slot};

impl<O: Ownership> Machine<O> {
    /// Ends a claim at any stage: what it was granted comes back. A joint request that its owner has
    /// yet to see granted must go through [`end_jointly`](Self::end_jointly).
    pub(crate) fn end(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        if !self.end_plainly::<false>(slot, now, effects) {
            self.end_otherwise(slot, now, effects);
        }
    }

    /// As [`end`](Self::end), where the plain path without taps does not apply.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn end_otherwise(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        if !self.taps.is_empty() && self.end_plainly::<true>(slot, now, effects) {
            return;
        }
        if self.end_singly(slot, now, effects) {
            return;
        }
        self.annul(slot, now, effects);
        self.claims.forget(slot);
    }

    /// Gives back the units of a holder, at a storage that serves its line strictly from the front and has
    /// no bearing on other pools. The line may be ranked, and may preempt. Tells whether that applies.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_singly(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) -> bool {
        let claim = &self.claims[slot];
        let Terms { pool: index, amount, .. } = claim.terms;
        let pool = &mut self.pools[index];
        let is_alone =
            claim.sibling == NONE && !pool.settling.is_linked && self.held_back.is_empty();
        let is_strict = !pool.policy.grants_late && !pool.policy.allows_overtaking;
        let is_bare = matches!(pool.supply, Supply::Reusable) && pool.path.taps.is_empty();
        if claim.stage != Stage::Held || !(is_alone && is_strict && is_bare) {
            return false;
        }
        pool.unlist_evictable(claim);
        pool.take_back(amount, claim.history.is_overtime);
        self.claims.unlink_and_forget(&mut pool.line.list, slot);
        while let Some(first) = pool.line.first() {
            let terms = &self.claims[first].terms;
            if terms.amount > pool.free() {
                if !pool.can_meet(terms) {
                    break;
                }
                self.settle_one(index, now, effects);
                return true;
            }
            pool.line.leave(first, &mut self.claims);
            pool.line.add_holder(first, &mut self.claims);
            pool.idle = 0;
            self.waiting -= 1;
            let claim = &mut self.claims[first];
            grant(pool, first, claim, now, effects);
            pool.list_evictable(first, claim);
        }
        pool.note_line(now);
        pool.note_contents(now);
        true
    }

    /// As [`end`](Self::end), but its slot is kept until it is forgotten.
    #[inline]
    pub(crate) fn annul(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let index = self.claims[slot].terms.pool;
        let sibling = self.claims[slot].sibling;
        if self.claims[slot].stage == Stage::Waiting {
            self.dequeue(slot);
            self.pool(index).note_line(now);
        }
        self.take_back(slot, now);
        if sibling == NONE && self.held_back.is_empty() {
            return self.settle_one(index, now, effects);
        }
        self.settle_part(slot, now, effects);
    }

    /// A joint waiter must see all that a joint holder gives back, before anyone else gets a part.
    #[inline(never)]
    fn settle_part(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let index = self.claims[slot].terms.pool;
        let sibling = self.claims[slot].sibling;
        let has_joints = |part: Slot| self.pools[self.claims[part].terms.pool].waiters.joints > 0;
        let matters = || has_joints(slot) && self.claims.parts(slot).skip(1).any(has_joints);
        let is_held_back = sibling != NONE && (!self.held_back.is_empty() || matters());
        self.claims.leave_siblings(slot);
        if is_held_back {
            self.recheck_joints(index);
            self.held_back.push(index);
            // A request there must catch up first.
            self.pool(index).path.leave_plain_paths();
            effects.hold_back();
        } else {
            self.touch(index);
            self.settle(now, effects);
        }
    }

    /// Ends all parts of a request before any line is served. The slot of `kept` stays, as after
    /// [`annul`](Self::annul).
    pub(crate) fn end_jointly(
        &mut self,
        slot: Slot,
        kept: Slot,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let is_waiting = self.claims[slot].waits_jointly();
        if is_waiting {
            self.dequeue_jointly(slot);
        }
        for part in Parts::from_iter(self.claims.parts(slot)) {
            if !is_waiting && self.claims[part].stage == Stage::Waiting {
                self.dequeue(part);
            }
            self.take_back(part, now);
            self.touch(self.claims[part].terms.pool);
            self.claims[part].sibling = NONE;
            if part != kept {
                self.claims.forget(part);
            }
        }
        self.settle(now, effects);
    }

    /// Ends a claim that is in no line.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn take_back(&mut self, slot: Slot, now: f64) {
        let held = self.claims[slot].holds();
        if held {
            self.dismiss(slot, now);
        }
        let claim = &mut self.claims[slot];
        let pool = &mut self.pools[claim.terms.pool];
        pool.account.reneged += u64::from(!claim.history.is_counted);
        pool.waiters.must_ask |= held | pool.waiters.has_batches;
        claim.stage = Stage::Ended;
        self.tell(slot, ClaimEvent::Ended { held });
    }
}
