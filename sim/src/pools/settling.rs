//! Granting what can be granted. All changes of an operation are applied first, and then it settles.

use super::choice::may_evict_amid_joints;
use super::claim::{Ownership, PoolIndex, RETURNING, Stage};
use super::policy::Preemption;
use super::state::{Effects, Machine};
use super::tap::ClaimEvent;
use crate::parts::slab::{Key, NONE, Slot};

impl<O: Ownership> Machine<O> {
    /// Settles one pool that has changed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn settle_one(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        let pool = &mut self.pools[index];
        if !pool.path.is_simple() {
            self.settle_apart(index, now, effects);
        } else if pool.line.len() == 0 {
            pool.note_contents(now);
        } else {
            self.settle_simply(index, now, effects);
        }
    }

    #[inline(never)]
    fn settle_apart(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        let pool = &mut self.pools[index];
        if pool.settling.is_linked {
            self.touch(index);
            self.settle(now, effects);
        } else {
            if pool.line.len() > 0 {
                self.serve(index, now, effects);
            }
            self.note(index, now);
        }
    }

    /// Settles all pools that have been touched.
    #[inline(never)]
    pub(super) fn settle(&mut self, now: f64, effects: &mut impl Effects<O>) {
        if self.dirty.iter().any(|&index| self.pools[index].settling.is_linked) {
            self.take_up_held_back();
            self.take_up_stalled();
            if self.dirty.iter().any(|&index| may_evict_amid_joints(&self.pools[index])) {
                self.serve_by_urgency(now, effects);
            }
        }
        let mut position = 0;
        while let Some(&index) = self.dirty.get(position) {
            self.serve(index, now, effects);
            self.pool(index).settling.is_dirty = false;
            position += 1;
        }
        while let Some(index) = self.dirty.pop() {
            self.note(index, now);
        }
    }

    /// Settles what a joint holder has given back so far.
    #[inline]
    pub(crate) fn catch_up(&mut self, now: f64, effects: &mut impl Effects<O>) {
        if !self.held_back.is_empty() {
            self.take_up_held_back();
            self.settle(now, effects);
        }
    }

    #[inline]
    pub(crate) fn catch_up_on(
        &mut self,
        index: PoolIndex,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        if !self.held_back.is_empty()
            && (self.pool(index).settling.is_linked || self.held_back.contains(&index))
        {
            self.catch_up(now, effects);
        }
    }

    /// The end of the instant has come for a pool that grants late; and if joint requests wait there,
    /// for all pools at which such requests wait.
    pub(crate) fn close_instant(
        &mut self,
        index: PoolIndex,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        self.pool(index).settling.is_deferred = false;
        let has_joints = |other: &PoolIndex| self.pools[*other].waiters.joints > 0;
        let linked = if has_joints(&index) { &self.linked[..] } else { &[] };
        let opened =
            Vec::from_iter([index].into_iter().chain(linked.iter().copied().filter(has_joints)));
        for &index in &opened {
            self.pool(index).settling.is_open = true;
            self.touch(index);
        }
        self.settle(now, effects);
        opened.into_iter().for_each(|index| self.pool(index).settling.is_open = false);
    }

    /// The pools that were held back changed first, so they are settled first.
    pub(super) fn take_up_held_back(&mut self) {
        while let Some(index) = self.held_back.pop() {
            self.dirty.retain(|&other| other != index);
            self.dirty.insert(0, index);
            self.pool(index).settling.is_dirty = true;
        }
    }

    fn take_up_stalled(&mut self) {
        while let Some(index) = self.stalled.pop() {
            self.touch(index);
        }
    }

    #[inline]
    pub(super) fn note(&mut self, index: PoolIndex, now: f64) {
        let pool = self.pool(index);
        pool.note_line(now);
        pool.note_contents(now);
        self.tell_settled(index);
    }

    fn serve(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        let pool = self.pool(index);
        if pool.line.len() == 0 {
            return;
        }
        if pool.waiters.filtered > 0 {
            if pool.waiters.asking == NONE && pool.waiters.must_ask {
                self.serve_with_filters(index, None, now, effects);
            }
            return;
        }
        if pool.is_closed() {
            self.defer(index, effects);
            if self.pool(index).waiters.joints == 0 {
                return;
            }
        }
        while let Some(first) = self.first_eligible(index) {
            let pool = self.pool(index);
            if pool.waiters.joints == 0 && !pool.is_closed() {
                pool.idle = 0;
                let first = self.take_from_line(first);
                self.make_room(first, now, effects);
                self.admit(first, now, effects);
                continue;
            }
            let leader = match self.leader(first) {
                Some(leader) => leader,
                None if self.serve_by_urgency(now, effects) => continue,
                None => self.foremost().unwrap_or(first),
            };
            if let Some(closed) = self.closed_pool(leader) {
                self.stalled.extend((!self.stalled.contains(&index)).then_some(index));
                return self.defer(closed, effects);
            }
            self.grant_from_line(leader, index, now, effects);
        }
    }

    /// Serves all lines with joint requests in one order, and tells whether it granted any. Which line
    /// comes first matters only in a circle, and where an eviction frees more than it needs.
    fn serve_by_urgency(&mut self, now: f64, effects: &mut impl Effects<O>) -> bool {
        let mut has_granted = false;
        while let Some(next) = self.foremost().filter(|&slot| self.closed_pool(slot).is_none()) {
            self.grant_from_line(next, NONE, now, effects);
            has_granted = true;
        }
        has_granted
    }

    fn defer(&mut self, index: PoolIndex, effects: &mut impl Effects<O>) {
        if !std::mem::replace(&mut self.pool(index).settling.is_deferred, true) {
            effects.defer(index);
        }
    }

    /// Grants the whole request of `slot`, while `serving`, if any, is being served.
    fn grant_from_line(
        &mut self,
        slot: Slot,
        serving: PoolIndex,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        // A joint request at which a line has stalled may lose a part by this, and so its turn.
        if self.pool(self.claims[slot].terms.pool).waiters.joints > 0 {
            self.take_up_stalled();
        }
        let mut admit = |machine: &mut Self, part: Slot| {
            let index = machine.claims[part].terms.pool;
            machine.make_room(part, now, effects);
            machine.admit(part, now, effects);
            machine.pool(index).idle = 0;
            if index != serving {
                machine.touch(index);
            }
        };
        if self.claims[slot].waits_jointly() {
            self.dequeue_jointly(slot);
            self.each_part(slot, admit);
        } else {
            let slot = self.take_from_line(slot);
            admit(self, slot);
        }
    }

    /// Goes down a line with claims that have filters from `next` on, for as long as there is anything to give.
    /// It grants to those who take any item, and stops to ask the others.
    pub(super) fn serve_with_filters(
        &mut self,
        index: PoolIndex,
        mut next: Option<Slot>,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let pool = self.pool(index);
        if std::mem::take(&mut pool.waiters.must_ask) {
            next = pool.line.first();
        }
        while let Some(slot) =
            next.filter(|&slot| self.pools[index].fits(self.claims[slot].terms.amount))
        {
            let pool = &mut self.pools[index];
            if self.claims[slot].terms.has_filter {
                pool.waiters.asking = slot;
                return effects.ask(Key { slot, generation: self.claims[slot].generation });
            }
            next = pool.line.after(slot, &mut self.claims);
            self.dequeue(slot);
            self.admit(slot, now, effects);
        }
    }

    /// Evicts for a claim that its pool can meet, if it does not fit.
    #[inline]
    pub(super) fn make_room(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let terms = self.claims[slot].terms;
        let pool = self.pool(terms.pool);
        if let Some(work) = pool.policy.preemption.filter(|_| !pool.fits(terms.amount)) {
            let need = terms.amount - pool.free();
            self.evict(terms.pool, need, (work, slot), now, effects);
        }
    }

    /// Frees `need`, or as much as it can. `by` is the claim that evicts, or none.
    pub(super) fn evict(
        &mut self,
        index: PoolIndex,
        need: f64,
        (work, by): (Preemption, Slot),
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let is_outranked = by != NONE && self.claims[by].terms.priority >= RETURNING;
        for victim in self.pools[index].victims(need, &self.claims) {
            self.dismiss(victim, now);
            self.pool(index).account.evicted += 1;
            let claim = &mut self.claims[victim];
            claim.stage = Stage::Waiting;
            claim.history.was_evicted = true;
            claim.history.is_returning = claim.terms.returns_first && is_outranked;
            let is_lost = work.ends(claim);
            effects.evicted(victim, claim, work);
            self.tell(victim, ClaimEvent::Evicted { by, is_lost });
            if is_lost {
                self.take_back(victim, now);
                self.claims.leave_siblings(victim);
                self.claims.forget(victim);
            } else {
                self.enqueue(victim);
            }
        }
        self.recheck_joints(index);
    }
}
