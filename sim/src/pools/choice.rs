//! Whose turn it is.
//!
//! A claim *blocks* its line if its pool cannot meet it, unless the pool allows overtaking. A request
//! is *eligible* if each of its parts can be met and has no blocker ahead. It is granted when no
//! other eligible request is ahead of it in any of its lines.

use super::claim::{Ownership, Place, PoolIndex, Terms};
use super::joints::Need;
use super::line::Demand;
use super::pool::Pool;
use super::state::Machine;
use crate::parts::slab::{NONE, Slot};
use std::cmp::Reverse;

/// The first blocker of a searchable line.
fn blocker(pool: &Pool) -> Option<Place> {
    let blocks = |demand: Demand| {
        !pool.fits(demand.most) && demand.most > pool.reach() + pool.evictable_by(demand.weakest)
    };
    (!pool.policy.allows_overtaking).then(|| pool.line.find(None, blocks))?.map(|found| found.0)
}

/// Whether a claim may be about to evict from a pool where joint requests wait.
pub(super) fn may_evict_amid_joints(pool: &Pool) -> bool {
    let may_evict = |demand: Demand| {
        let evictable = pool.evictable_by(demand.strongest);
        evictable > 0.0 && demand.least <= pool.reach() + evictable
    };
    pool.waiters.joints > 0
        && pool.policy.preemption.is_some()
        && pool.line.find(None, may_evict).is_some()
}

fn is_ahead(place: Place, limit: Option<Place>) -> bool {
    limit.is_none_or(|limit| place < limit)
}

impl<O: Ownership> Machine<O> {
    /// The part, in this line, of the first request that is eligible.
    #[inline]
    pub(super) fn first_eligible(&mut self, index: PoolIndex) -> Option<Slot> {
        let pool = &self.pools[index];
        if pool.waiters.joints == 0 && !pool.policy.allows_overtaking {
            let may_meet = pool.reach() > 0.0 || pool.policy.preemption.is_some();
            return may_meet
                .then(|| pool.line.first())?
                .filter(|&first| pool.can_meet(&self.claims[first].terms));
        }
        self.search(index)
    }

    fn search(&mut self, index: PoolIndex) -> Option<Slot> {
        let pool = &self.pools[index];
        let mut after = None;
        let mut limit = blocker(pool);
        let mut best = None;
        loop {
            let pool = &self.pools[index];
            let can_meet = |demand: Demand| {
                pool.fits(demand.least)
                    || demand.least <= pool.reach() + pool.evictable_by(demand.strongest)
            };
            let found = pool.line.find(after, can_meet).filter(|found| is_ahead(found.0, limit));
            let Some((place, slot)) = found else { return best };
            if !self.claims[slot].waits_jointly() {
                return Some(slot);
            }
            if let Some(member) = self.first_of_class(slot, limit) {
                best = Some(member);
                limit = Some(self.claims[member].place());
            }
            after = Some(place);
        }
    }

    /// The first eligible member, ahead of `limit` in this line, of the class that `head` leads there.
    fn first_of_class(&mut self, head: Slot, limit: Option<Place>) -> Option<Slot> {
        let slot = self.claims[head].mark as Slot;
        let index = self.claims[head].terms.pool;
        let class = &self.joints.classes[slot];
        let is_short = |need: &&Need| !self.pools[need.0].fits(f64::from_bits(need.1));
        if let Some(&short_of) = class.needs.iter().find(is_short) {
            self.joints.set_aside_class(slot, short_of, &mut self.pools, &self.claims);
            return None;
        }
        let claims = &self.claims;
        let limit_of = |pool: PoolIndex| {
            if pool == index { limit } else { blocker(&self.pools[pool]) }
        };
        let is_blocked =
            |&part: &Slot| !is_ahead(claims[part].place(), limit_of(claims[part].terms.pool));
        let Some(blocked) = claims.parts(head).find(is_blocked) else { return Some(head) };
        // Where the lines disagree on the order, a later member may be ahead of that blocker.
        let pool = claims[blocked].terms.pool;
        let members = &class.members[class.needs.partition_point(|need| need.0 < pool)];
        let ahead = members.range(..limit_of(pool)?).map(|(_, &part)| part);
        let eligible = ahead.filter(|&part| !claims.parts(part).any(|part| is_blocked(&part)));
        let here = eligible
            .filter_map(|part| claims.parts(part).find(|&other| claims[other].terms.pool == index));
        here.min_by_key(|&part| claims[part].place())
    }

    /// An eligible request that is ahead of that of `slot` in one of its other lines.
    fn one_ahead(&mut self, slot: Slot) -> Option<Slot> {
        let mut part =
            if self.claims[slot].waits_jointly() { self.claims[slot].sibling } else { NONE };
        while part != slot && part != NONE {
            if let Some(first) =
                self.first_eligible(self.claims[part].terms.pool).filter(|&first| first != part)
            {
                return Some(first);
            }
            part = self.claims[part].sibling;
        }
        None
    }

    /// The request to grant next, given the `first` eligible of some line: that one, or one that
    /// it has to let go first. None if joint requests are ahead of each other in a circle.
    pub(super) fn leader(&mut self, mut first: Slot) -> Option<Slot> {
        for _ in 0..=self.linked.len() {
            match self.one_ahead(first) {
                Some(ahead) => first = ahead,
                None => return Some(first),
            }
        }
        None
    }

    /// The request to grant next in all lines where joint requests wait: the most urgent, and among
    /// those the oldest. One that is behind in another line comes up only if all are.
    pub(super) fn foremost(&mut self) -> Option<Slot> {
        let mut best = None;
        for index in self.linked.clone() {
            let Some(slot) =
                (self.pool(index).waiters.joints > 0).then(|| self.first_eligible(index)).flatten()
            else {
                continue;
            };
            let is_behind = self.one_ahead(slot).is_some();
            let parts = || self.claims.parts(slot).map(|part| &self.claims[part]);
            let priority = parts().map(|claim| claim.terms.priority).max();
            let arrival = parts().map(|claim| claim.order.unsigned_abs()).min();
            let is_stalled = !is_behind && self.closed_pool(slot).is_some();
            let merit = (is_behind, is_stalled, Reverse(priority), arrival, slot);
            best = Some(best.map_or(merit, |best| merit.min(best)));
        }
        best.map(|best| best.4)
    }

    /// A pool of the request of `slot` that does not grant before the end of the instant.
    pub(super) fn closed_pool(&self, slot: Slot) -> Option<PoolIndex> {
        let count = if self.claims[slot].waits_jointly() { usize::MAX } else { 1 };
        let mut pools =
            self.claims.parts(slot).take(count).map(|part| self.claims[part].terms.pool);
        pools.find(|&index| self.pools[index].is_closed())
    }

    fn place_for(&self, terms: &Terms) -> Place {
        let sign = if self.pools[terms.pool].policy.is_lifo { -1 } else { 1 };
        Place { priority: terms.priority, rank: terms.rank, order: sign * (self.counter + 1) }
    }

    /// Whether a claim at `place` would be the first in its line.
    pub(super) fn would_lead(&self, index: PoolIndex, place: Place) -> bool {
        is_ahead(place, self.pools[index].line.first().map(|first| self.claims[first].place()))
    }

    /// Whether nobody in a line with claims that have filters has a call on what is free.
    #[cold]
    pub(super) fn may_pass_filtered(&mut self, index: PoolIndex) -> bool {
        let pool = &mut self.pools[index];
        let claims = &self.claims;
        let mut is_clear = pool.waiters.asking == NONE;
        if pool.waiters.has_batches {
            pool.line.visit(claims, |slot| {
                is_clear &= claims[slot].terms.amount == 1.0;
                is_clear
            });
        }
        is_clear
    }

    /// Whether a new request would be granted at once, leaving aside the end of the instant.
    pub(crate) fn would_grant(&mut self, terms: &Terms) -> bool {
        let pool = &self.pools[terms.pool];
        if !pool.can_meet(terms) || pool.line.len() == 0 {
            return pool.can_meet(terms);
        }
        let place = self.place_for(terms);
        if pool.waiters.filtered > 0 {
            self.may_pass_filtered(terms.pool)
        } else if pool.waiters.joints == 0 {
            pool.policy.allows_overtaking || self.would_lead(terms.pool, place)
        } else {
            (pool.policy.allows_overtaking && pool.policy.grants_late)
                || is_ahead(place, blocker(pool))
                    && is_ahead(
                        place,
                        self.first_eligible(terms.pool).map(|first| self.claims[first].place()),
                    )
        }
    }

    /// Whether a new request would have to wait, and with `longest` or more others. Where grants
    /// come at the end of the instant, those who will get one then do not count.
    pub(super) fn would_balk(&mut self, terms: &Terms, longest: usize) -> bool {
        let pool = &self.pools[terms.pool];
        if pool.line.len() < longest {
            return false;
        }
        if !pool.policy.grants_late {
            return !self.would_grant(terms);
        }
        if pool.fits(pool.waiters.demand + terms.amount) {
            return false;
        }
        let mut free = pool.free();
        let mut left = pool.line.len();
        let place = self.place_for(terms);
        let enough = pool.free() + pool.evictable_by(i32::MAX);
        let index = terms.pool;
        let can_meet = |pool: &Pool, terms: &Terms, free: f64| {
            terms.amount
                <= free + if terms.never_evicts { 0.0 } else { pool.evictable_by(terms.priority) }
        };
        // The verdict on the new request, once its place has come.
        let mut is_met = None;
        let mut is_blocked = false;
        self.visit_line(index, &mut |pools, claims, slot| {
            let pool = &pools[index];
            if is_met.is_none() && place < claims[slot].place() {
                is_met = Some(can_meet(pool, terms, free));
                is_blocked = !pool.policy.allows_overtaking;
            }
            let fits = |part: Slot| pools[claims[part].terms.pool].fits(claims[part].terms.amount);
            if is_blocked || is_met == Some(true) {
                return false;
            } else if !can_meet(pool, &claims[slot].terms, free) {
                is_blocked = !pool.policy.allows_overtaking;
            } else if !claims[slot].waits_jointly() || claims.parts(slot).all(fits) {
                free -= claims[slot].terms.amount;
                left -= 1;
            }
            !is_blocked && pool.free() - free < enough
        });
        let is_met =
            is_met.unwrap_or_else(|| !is_blocked && can_meet(self.pool(index), terms, free));

        !is_met && left >= longest
    }
}
