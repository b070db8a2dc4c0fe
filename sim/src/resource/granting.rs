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
            pool: terms.pool,
            amount: terms.amount,
            stage: Stage::Waiting,
            owner,
            priority: terms.priority,
            rank: terms.rank(),
            order: resources.counter as i64 * if policy.is_lifo { -1 } else { 1 },
            ticket: resources.counter,
            since: clock(),
            preempts: policy.preemption.is_some() & !terms.is_polite,
            was_evicted: false,
            joint: None,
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
    #[inline]
    pub(super) fn submit(&mut self, terms: &Terms, owner: Owner) -> Key {
        let key = self.record(terms, owner);
        let pool = self.pool(terms.pool);
        let (fits, is_first) = (pool.fits(terms.amount), pool.line.len() == 0);
        let may_go = fits | pool.policy.preemption.is_some();
        let is_free = fits & is_first & !pool.policy.grants_late;
        self.data.resources.submitting = Some(key.slot);
        if is_free {
            self.grant(key.slot);
        } else {
            self.enqueue(key.slot);
            if may_go {
                self.serve_line(terms.pool);
            }
        }
        self.data.resources.submitting = None;
        self.pool(terms.pool).note();
        key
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
    #[inline]
    pub(super) fn settle(&mut self, pool: PoolIndex) {
        if self.pool(pool).line.len() > 0 {
            self.serve_line(pool);
        }
        self.pool(pool).note();
    }

    #[inline]
    pub(super) fn serve_line(&mut self, index: PoolIndex) {
        let pool = self.pool(index);
        if !pool.policy.grants_late {
            self.grant_in_turn(index);
        } else if !std::mem::replace(&mut pool.is_settling, true) {
            self.calendar.call_with(clock(), SETTLING, false, Task::Settle.on(index));
        }
    }

    /// The end of the instant has come for a pool that grants late.
    pub(crate) fn settle_late(&mut self, pool: PoolIndex) {
        self.pool(pool).is_settling = false;
        self.grant_in_turn(pool);
        self.pool(pool).note();
    }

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
            Owner::Process(process) => {
                _ = self.processes.get(process).is_some().then(|| self.wake(process.slot))
            }
            Owner::Event(_) => {
                claim.stage = Stage::Announced;
                self.calendar.call(clock(), Task::Granted.on(slot));
            }
            Owner::Service { .. } => self.begin_service(slot),
        }
        if is_fragile {
            self.admit_holder(slot);
        }
    }

    #[inline(never)]
    fn begin_service(&mut self, slot: Slot) {
        if let Owner::Service { left, timer: timer @ None, .. } =
            &mut self.data.resources.claims[slot].owner
        {
            *timer =
                Some(self.calendar.call_cancellably(clock() + *left, 0, Task::Served.on(slot)));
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
    #[inline]
    pub(crate) fn withdraw(&mut self, slot: Slot) -> Option<Slot> {
        let resources = &mut self.data.resources;
        let claim = &resources.claims[slot];
        let (index, amount) = (claim.pool, claim.amount);
        let pool = &mut resources.pools[index as usize];
        let is_simple = matches!(
            (claim.stage, claim.owner),
            (Stage::Granted, Owner::Process(_) | Owner::Nobody)
        );
        if !is_simple || pool.is_fragile() || pool.nature != Nature::Reusable {
            return self.withdraw_with_care(slot);
        }
        pool.in_use -= amount;
        resources.claims.remove(slot);
        self.settle(index);
        None
    }

    #[inline(never)]
    fn withdraw_with_care(&mut self, slot: Slot) -> Option<Slot> {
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
            self.settle(index);
        } else {
            pool.in_use -= amount;
            self.credit(index, 0.0);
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
    #[inline]
    pub(super) fn consume(&mut self, index: PoolIndex, amount: f64) {
        let pool = self.pool(index);
        if let Nature::Consumable { partner } = pool.nature {
            pool.capacity = (pool.capacity - amount).max(0.0);
            pool.note();
            partner.into_iter().for_each(|partner| self.credit(partner, amount));
        }
    }

    /// There is `amount` more in a pool.
    #[inline]
    pub(super) fn credit(&mut self, index: PoolIndex, amount: f64) {
        self.pool(index).capacity += amount;
        self.settle(index);
        if let Some(echo) = self.pool(index).echo {
            self.pulse(echo);
        }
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
