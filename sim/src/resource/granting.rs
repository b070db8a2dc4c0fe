//! The life of a claim: its request, its grant, and its end.

use super::pool::{Nature, Owner, PoolIndex, Record, Stage};
use super::request::Terms;
use crate::agenda::{SETTLING, Task};
use crate::context::clock;
use crate::slab::{Key, Slot};
use crate::state::State;

impl State {
    /// Makes a claim that is in no line yet.
    #[inline(always)]
    pub(super) fn record(&mut self, terms: &Terms, owner: Owner) -> Key {
        let resources = &mut self.data.resources;
        let policy = resources.pools[terms.pool as usize].policy;
        resources.counter += 1;
        resources.claims.insert(|| Record {
            order: resources.counter as i64 * if policy.is_lifo { -1 } else { 1 },
            preempts: policy.preemption.is_some() & !terms.is_polite,
            ..Record::new(terms, owner, resources.counter)
        })
    }

    #[inline(always)]
    pub(super) fn enqueue(&mut self, slot: Slot) {
        let resources = &mut self.data.resources;
        let claim = &resources.claims[slot];
        let pool = &mut resources.pools[claim.pool as usize];
        pool.line.join(slot, &resources.claims, claim.order == claim.ticket as i64);
        pool.shifts.iter_mut().for_each(|shifts| shifts.idle = 0);
    }

    /// Makes a request. It may be granted at once.
    #[inline(never)]
    pub(super) fn submit(&mut self, terms: &Terms, owner: Owner) -> Key {
        let key = self.record(terms, owner);
        let pool = self.pool(terms.pool);
        if pool.fits(terms.amount) || pool.policy.preemption.is_some() {
            self.submit_with_hope(key.slot, terms.pool);
        } else {
            self.enqueue(key.slot);
            self.pool(terms.pool).note_line();
        }
        key
    }

    #[inline(never)]
    fn submit_with_hope(&mut self, slot: Slot, index: PoolIndex) {
        let amount = self.data.resources.claims[slot].amount;
        self.data.resources.submitting = Some(slot);
        if self.pool(index).is_open_to(amount) {
            self.grant(slot);
            self.pool(index).note_contents();
        } else {
            self.enqueue(slot);
            self.settle(index);
        }
        self.data.resources.submitting = None;
    }

    /// Uses up an amount at once, without a claim, if nothing stands in the way.
    #[inline(always)]
    pub(super) fn consume_at_once(&mut self, terms: &Terms) -> bool {
        let pool = self.pool(terms.pool);
        let is_open = pool.is_open_to(terms.amount);
        if is_open {
            pool.account.waits.record(clock(), 0.0);
            self.consume(terms.pool, terms.amount);
        }
        is_open
    }

    /// Whether a request would be granted at once, leaving aside the end of the instant.
    pub(super) fn would_grant(&mut self, terms: &Terms) -> bool {
        let key = self.record(terms, Owner::Nobody);
        let resources = &self.data.resources;
        let (pool, claims) = (&resources.pools[terms.pool as usize], &resources.claims);
        let stops_it =
            |ahead: Slot| claims[ahead].key() > claims[key.slot].key() || self.blocks(ahead);
        let is_next = pool.policy.allows_overtaking
            || pool.line.first().is_none_or(|first| claims[first].key() > claims[key.slot].key())
            || pool
                .line
                .find(claims, stops_it)
                .is_none_or(|found| claims[found].key() > claims[key.slot].key());
        let would = is_next && self.can_have(key.slot);
        self.data.resources.claims.remove(key.slot);
        would
    }

    /// Makes a request only if it is granted at once.
    pub(super) fn try_submit(&mut self, terms: &Terms, owner: Owner) -> Option<Key> {
        let key = self.would_grant(terms).then(|| self.record(terms, owner))?;
        self.data.resources.submitting = Some(key.slot);
        self.evict_for(key.slot);
        self.grant(key.slot);
        self.data.resources.submitting = None;
        self.settle(terms.pool);
        Some(key)
    }

    /// Whether the pool has enough for a claim, with what that may evict.
    #[inline]
    pub(super) fn can_have(&self, slot: Slot) -> bool {
        let claim = &self.data.resources.claims[slot];
        let pool = &self.data.resources.pools[claim.pool as usize];
        pool.fits(claim.amount) || (claim.preempts && self.victims_for(slot).is_some())
    }

    /// Whether a waiting claim holds up those behind it, in strict order. One that waits only for
    /// another resource does not.
    pub(super) fn blocks(&self, slot: Slot) -> bool {
        self.data.resources.claims[slot].joint.is_none() || !self.can_have(slot)
    }

    /// Grants what can be granted, and collects the statistics.
    #[inline(always)]
    pub(super) fn settle(&mut self, pool: PoolIndex) {
        if self.pool(pool).line.len() > 0 {
            self.serve_line(pool);
        }
        self.pool(pool).note_contents();
    }

    #[inline(never)]
    fn serve_line(&mut self, index: PoolIndex) {
        let pool = self.pool(index);
        if !pool.policy.grants_late {
            self.grant_in_turn(index);
        } else if !std::mem::replace(&mut pool.is_settling, true) {
            self.calendar(clock()).call_with(clock(), SETTLING, false, Task::Settle.on(index));
        }
        self.pool(index).note_line();
    }

    /// The end of the instant has come for a pool that grants late.
    pub(crate) fn settle_late(&mut self, pool: PoolIndex) {
        self.pool(pool).is_settling = false;
        self.grant_in_turn(pool);
        self.pool(pool).note();
    }

    #[inline(always)]
    fn grant_in_turn(&mut self, index: PoolIndex) {
        loop {
            let resources = &mut self.data.resources;
            let pool = &mut resources.pools[index as usize];
            let Some(first) = pool
                .line
                .first()
                .filter(|_| pool.free() + pool.slack > 0.0 || pool.policy.preemption.is_some())
            else {
                return;
            };
            let claim = &resources.claims[first];
            if claim.joint.is_none() && pool.fits(claim.amount) {
                self.grant_from_line(first);
            } else if !self.grant_another(index, first) {
                return;
            }
        }
    }

    /// Grants a claim by eviction, by overtaking or jointly, if there is one.
    #[inline(never)]
    fn grant_another(&mut self, index: PoolIndex, first: Slot) -> bool {
        let (pool, claims) =
            (&self.data.resources.pools[index as usize], &self.data.resources.claims);
        let is_ready = |slot: Slot| self.can_have(slot) && self.partners_are_ready(slot);
        let ends_search =
            |slot: Slot| is_ready(slot) || (!pool.policy.allows_overtaking && self.blocks(slot));
        let found =
            if ends_search(first) { Some(first) } else { pool.line.find(claims, ends_search) };
        let Some(slot) = found.filter(|&slot| is_ready(slot)) else { return false };
        self.evict_for(slot);
        self.grant_with_partners(slot);
        true
    }

    #[inline(always)]
    pub(super) fn grant_from_line(&mut self, slot: Slot) {
        self.grant(slot);
        let resources = &mut self.data.resources;
        let pool = &mut resources.pools[resources.claims[slot].pool as usize];
        pool.line.leave(slot, &resources.claims);
        pool.shifts.iter_mut().for_each(|shifts| shifts.idle = 0);
    }

    #[inline(always)]
    fn grant(&mut self, slot: Slot) {
        let resources = &mut self.data.resources;
        let claim = &mut resources.claims[slot];
        let pool = &mut resources.pools[claim.pool as usize];
        (claim.stage, pool.in_use) = (Stage::Granted, pool.in_use + claim.amount);
        if !claim.was_evicted {
            pool.account.waits.record(clock(), clock() - claim.since);
        }
        let is_fragile = pool.is_fragile();
        match claim.owner {
            Owner::Nobody => {}
            Owner::Process(_) if resources.submitting == Some(slot) => {}
            Owner::Process(process) => self.wake_if_alive(process),
            Owner::Event(_) => {
                claim.stage = Stage::Announced;
                self.calendar(clock()).call(clock(), Task::Granted.on(slot));
            }
            Owner::Service { .. } => self.begin_service(slot),
        }
        if is_fragile {
            self.admit_holder(slot);
        }
    }

    #[inline(never)]
    fn begin_service(&mut self, slot: Slot) {
        if let Owner::Service { event, whole, left, timer: None } =
            self.data.resources.claims[slot].owner
        {
            let end = clock() + left;
            let timer = Some(self.calendar(end).call_cancellably(end, 0, Task::Served.on(slot)));
            self.data.resources.claims[slot].owner = Owner::Service { event, whole, left, timer };
        }
    }

    /// The event of a grant is due. Gives its slot, and whether it still stands.
    pub(crate) fn deliver(&mut self, slot: Slot) -> (Slot, bool) {
        let claim = &mut self.data.resources.claims[slot];
        let (Owner::Event(event), pool) = (claim.owner, claim.pool) else {
            unreachable!("it was announced")
        };
        if claim.stage == Stage::Annulled {
            self.data.resources.claims.remove(slot);
            return (event, false);
        }
        (claim.stage, claim.owner) = (Stage::Granted, Owner::Nobody);
        if self.pool(pool).policy.collects_itself {
            self.collect(slot);
        }
        (event, true)
    }

    /// Ends a claim at any stage: what it was granted comes back. Gives the slot of an event that is
    /// now the caller's to deliver or to drop.
    pub(crate) fn withdraw(&mut self, slot: Slot) -> Option<Slot> {
        let Record { pool: index, amount, stage, owner, was_evicted, joint, .. } =
            self.data.resources.claims[slot];
        if joint.is_some() {
            return self.withdraw_with_partners(slot);
        }
        if self.pool(index).is_fragile() {
            self.dismiss_holder(slot);
        }
        let resources = &mut self.data.resources;
        let pool = &mut resources.pools[index as usize];
        if stage == Stage::Announced {
            resources.claims[slot].stage = Stage::Annulled;
        } else {
            resources.claims.remove(slot);
        }
        if stage == Stage::Waiting {
            pool.line.leave(slot, &resources.claims);
            pool.account.reneged += u64::from(!was_evicted);
            pool.note_line();
            self.settle(index);
        } else {
            pool.in_use -= amount;
            self.credit_apart(index, 0.0);
        }
        match owner {
            Owner::Event(event) if stage == Stage::Waiting => Some(event),
            Owner::Service { event, timer, .. } => {
                timer.into_iter().for_each(|timer| self.calendar.cancel(timer));
                Some(event)
            }
            _ => None,
        }
    }

    /// Uses up what a claim on a consumable pool or a gate was granted.
    #[inline]
    pub(super) fn collect(&mut self, slot: Slot) {
        let Record { pool, amount, .. } = self.data.resources.claims[slot];
        self.data.resources.claims.remove(slot);
        self.pool(pool).in_use -= amount;
        self.consume(pool, amount);
    }

    /// Uses up an amount that is free.
    #[inline(always)]
    pub(super) fn consume(&mut self, index: PoolIndex, amount: f64) {
        let pool = self.pool(index);
        if let Nature::Consumable { partner } = pool.nature {
            pool.capacity = (pool.capacity - amount).max(0.0);
            pool.note_contents();
            if let Some(partner) = partner {
                self.credit_apart(partner, amount);
            }
        }
    }

    /// There is `amount` more in a pool.
    #[inline(always)]
    pub(super) fn credit(&mut self, index: PoolIndex, amount: f64) {
        self.pool(index).capacity += amount;
        self.settle(index);
        if let Some(echo) = self.pool(index).echo {
            self.pulse(echo);
        }
    }

    #[inline(never)]
    fn credit_apart(&mut self, index: PoolIndex, amount: f64) {
        self.credit(index, amount);
    }

    /// Lets through all who wait at a closed gate.
    pub(super) fn pulse(&mut self, gate: PoolIndex) {
        if self.pool(gate).line.len() > 0 {
            self.pool(gate).capacity = f64::INFINITY;
            self.settle(gate);
            self.pool(gate).capacity = 0.0;
        }
    }

    /// Moves a claim to the place of another priority or key. It keeps its order of arrival.
    pub(super) fn rerank(&mut self, slot: Slot, change: impl FnOnce(&mut Record)) {
        let resources = &mut self.data.resources;
        let claim = &mut resources.claims[slot];
        let index = claim.pool;
        change(claim);
        if claim.stage == Stage::Waiting {
            resources.counter += 1;
            claim.ticket = resources.counter;
            resources.pools[index as usize].line.leave(slot, &resources.claims);
            self.enqueue(slot);
        }
        self.settle(index);
    }
}
