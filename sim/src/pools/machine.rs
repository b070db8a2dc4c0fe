//! What goes into the machine. After each operation, all that can be granted has been.

use super::claim::{Owner, PoolIndex, Stage, Terms};
use super::deed::{Deed, News};
use super::joints::Parts;
use super::pool::Nature;
use super::state::{Effects, Machine, grant};
use crate::parts::slab::{Key, NONE, Slot};

impl<O: Owner> Machine<O> {
    /// Records and submits a [plain](Terms::is_plain) request, unless its pool or its line needs
    /// more thought. Tells whether it has been granted. No other claim is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn submit_plainly(
        &mut self,
        terms: &Terms,
        owner: O,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> Option<(Key, bool)> {
        let pool = &mut self.pools[terms.pool as usize];
        let fits = terms.amount <= pool.free();
        if !pool.is_simple || (fits && pool.line.len() > 0) {
            return None;
        }
        self.counter += 1;
        let (key, claim) =
            self.claims.add_before(pool.line.anchor(), terms, owner, now, self.counter);
        if fits {
            grant(pool, key.slot, claim, now, effects);
            pool.note_contents(now);
        } else {
            pool.line.count_last(key.slot);
            (pool.idle, self.waiting) = (0, self.waiting + 1);
            pool.note_simple_line(now);
        }
        Some((key, fits))
    }

    /// Makes the request of a claim that has just been recorded.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn submit(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let terms = self.claims[slot].terms;
        self.catch_up_on(terms.pool, now, effects);
        self.orient(slot);
        let pool = self.pool(terms.pool);
        let is_passing = if pool.choosers > 0 {
            self.may_pass_choosers(terms.pool)
        } else {
            pool.line.len() == 0
        };
        let pool = self.pool(terms.pool);
        if is_passing && pool.fits(terms.amount) && !pool.policy.grants_late && !terms.is_choosy {
            self.admit(slot, now, effects);
            return self.pool(terms.pool).note_contents(now);
        }
        // A chooser has looked at what there is, unless it is another's turn to.
        let has_batches = pool.has_batches;
        pool.must_ask = pool.asking != NONE || has_batches;
        let can_meet = pool.can_meet(&terms);
        let is_orderly = !(pool.is_linked | pool.policy.grants_late | terms.is_choosy);
        if can_meet
            && is_orderly
            && pool.choosers == 0
            && self.would_lead(terms.pool, self.claims[slot].place())
        {
            self.make_room(slot, now, effects);
            self.admit(slot, now, effects);
            self.pool(terms.pool).idle = 0;
            return self.settle_one(terms.pool, now, effects);
        }
        let pool = self.pool(terms.pool);
        let may_be_met = can_meet
            || pool.joints > 0
            || (pool.policy.grants_late && pool.policy.preemption.is_some());
        self.enqueue(slot);
        if may_be_met && (!terms.is_choosy || has_batches) {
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
            let pool = &self.pools[pool as usize];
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
        (history.is_seen, history.is_counted) = (true, true);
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
        self.report(News::Balked(terms.pool, terms.amount));
    }

    /// Ends a claim at any stage: what it was granted comes back. A joint request that its owner has
    /// yet to see granted must go through [`end_jointly`](Self::end_jointly).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn end(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let claim = &self.claims[slot];
        let (index, amount) = (claim.terms.pool, claim.terms.amount);
        let pool = &mut self.pools[index as usize];
        if !(pool.is_simple && claim.stage == Stage::Held && claim.sibling == NONE) {
            return self.end_apart(slot, now, effects);
        }
        let was_full = pool.in_use == pool.capacity && matches!(pool.nature, Nature::Reusable);
        pool.in_use -= amount;
        self.claims.unlink_and_forget(slot);
        // A like claim takes the units over, and nothing else changes.
        if let Some(first) = pool.line.first_plainly()
            && let next = &mut self.claims[first]
            && next.terms.amount == amount
            && was_full
        {
            pool.line.advance_plainly(next);
            (pool.idle, self.waiting) = (0, self.waiting - 1);
            pool.note_simple_line(now);
            grant(pool, first, next, now, effects);
        } else {
            self.settle_one(index, now, effects);
        }
    }

    #[inline(never)]
    fn end_apart(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        self.annul(slot, now, effects);
        self.claims.forget(slot);
    }

    /// As [`end`](Self::end), but its slot is kept until it is forgotten.
    #[inline]
    pub(crate) fn annul(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let (index, sibling) = (self.claims[slot].terms.pool, self.claims[slot].sibling);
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
        let (index, sibling) = (self.claims[slot].terms.pool, self.claims[slot].sibling);
        let has_joints = |part: Slot| self.pools[self.claims[part].terms.pool as usize].joints > 0;
        let matters = || has_joints(slot) && self.claims.parts(slot).skip(1).any(has_joints);
        let is_held_back = sibling != NONE && (!self.held_back.is_empty() || matters());
        self.claims.part_company(slot);
        if is_held_back {
            self.rouse(index);
            self.held_back.push(index);
            // A request there must catch up first.
            self.pool(index).is_simple = false;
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
        let pool = &mut self.pools[claim.terms.pool as usize];
        pool.account.reneged += u64::from(!claim.history.is_counted);
        pool.must_ask |= held | pool.has_batches;
        claim.stage = Stage::Ended;
        self.tell(slot, Deed::Ended { held });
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
            && (self.pool(index).is_linked || self.held_back.contains(&index))
        {
            self.catch_up(now, effects);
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
            pool.must_ask |= pool.asking != NONE || pool.has_batches;
        } else if claim.holds() {
            self.shelter(slot);
            change(&mut self.claims[slot].terms);
            self.expose(slot);
            let claim = &self.claims[slot];
            let returned = amount - claim.terms.amount;
            self.pools[index as usize].take_back(returned, claim.history.is_overtime);
            self.tell(slot, Deed::Reduced(returned));
        }
        self.settle_one(index, now, effects);
    }

    /// The end of the instant has come for a pool that grants late; and if joint requests wait there,
    /// for all pools at which such requests wait.
    pub(crate) fn close_instant(
        &mut self,
        index: PoolIndex,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        self.pool(index).is_settling = false;
        let has_joints = |it: &PoolIndex| self.pools[*it as usize].joints > 0;
        let linked = if has_joints(&index) { &self.linked[..] } else { &[] };
        let opened =
            Vec::from_iter([index].into_iter().chain(linked.iter().copied().filter(has_joints)));
        for &index in &opened {
            self.pool(index).is_open = true;
            self.touch(index);
        }
        self.settle(now, effects);
        opened.into_iter().for_each(|index| self.pool(index).is_open = false);
    }

    /// Whether it is the turn of a choosy claim to say if it likes an item.
    pub(crate) fn is_asked(&self, key: Key) -> bool {
        self.claims
            .get(key)
            .is_some_and(|claim| self.pools[claim.terms.pool as usize].asking == key.slot)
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
        let pool = &mut self.pools[index as usize];
        let next = pool.line.after(slot, &mut self.claims);
        pool.asking = NONE;
        if likes_one {
            self.dequeue(slot);
            self.admit(slot, now, effects);
        }
        self.go_round(index, next, now, effects);
        self.pool(index).note_line(now);
    }

    /// Has all choosy claims of a pool asked again.
    pub(crate) fn offer(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        self.pool(index).must_ask = true;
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
        if !pool.is_simple {
            pool.slack.allow_for(pool.capacity, amount);
            pool.must_ask = true;
        }
        self.settle_one(index, now, effects);
    }

    /// Uses up what a claim on a consumable pool or a gate was granted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn collect(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let claim = &mut self.claims[slot];
        let Terms { pool: index, amount, .. } = claim.terms;
        claim.stage = Stage::Held;
        if self.pools[index as usize].is_simple && claim.sibling == NONE {
            self.pool(index).in_use -= amount;
            self.claims.unlink_and_forget(slot);
        } else {
            self.use_up(slot, now);
        }
        self.consume(index, amount, now, effects);
    }

    #[inline]
    fn use_up(&mut self, slot: Slot, now: f64) {
        self.dismiss(slot, now);
        self.tell(slot, Deed::Collected);
        self.claims.part_company(slot);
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
        let is_open = pool.line.len() == 0 && terms.amount <= pool.free() && !pool.needs_claims;
        if is_open {
            pool.account.waits.record(now, 0.0);
            self.consume(terms.pool, terms.amount, now, effects);
        }
        is_open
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
        let Nature::Consumable { partner } = pool.nature else { return None };
        pool.capacity -= amount;
        if pool.is_simple {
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
        self.report(News::Settled(index));
    }

    /// Whether there is room to put `amount` back into a consumable pool.
    pub(crate) fn has_room_for(&self, index: PoolIndex, amount: f64) -> bool {
        match self.pools[index as usize].nature {
            Nature::Consumable { partner: Some(room) } => self.pools[room as usize].fits(amount),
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
        if let Nature::Consumable { partner: Some(room) } = self.pool(index).nature {
            self.debit(room, amount, now);
        }
        self.report(News::Returned(index, amount));
        self.credit_apart(index, amount, now, effects);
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
