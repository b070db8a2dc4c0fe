//! What every discipline means, in the plainest code: it scans vectors, and shares no logic with the
//! machine. Changes are applied first, and [`Reference::settle`] then grants.
//!
//! It leaves out the rounding of fractions, and claims that return first.

use super::policy::{Policy, Preemption};
use std::cmp::Reverse;

/// The number of a request, in order of arrival, and that of its part.
pub(super) type Id = (usize, usize);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Claim {
    pub(super) id: Id,
    pub(super) pool: usize,
    pub(super) amount: i32,
    pub(super) priority: i32,
    pub(super) key: Option<i32>,
    /// The claim evicts nobody.
    pub(super) never_evicts: bool,
    pub(super) is_evictable: bool,
    /// The claim has a filter that passes none of the items, so it neither takes one nor blocks.
    pub(super) declines: bool,
    /// The claim waits to be granted together with the other parts of its request.
    pub(super) is_joint: bool,
    /// Any one part of its request will do.
    pub(super) is_alternative: bool,
    /// The claim holds units of an earlier crew.
    pub(super) is_overtime: bool,
    pub(super) holds: bool,
    /// The owner has seen a grant.
    pub(super) is_seen: bool,
    pub(super) since: i32,
    /// The time of the grant that ended its wait.
    pub(super) served: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    Granted(Id),
    Evicted(Id, Preemption),
}

#[derive(Clone, Default)]
pub(super) struct Pool {
    pub(super) capacity: i32,
    pub(super) policy: Policy,
    pub(super) outages: u32,
    /// Where it is consumable: the pool in which what is used up appears.
    pub(super) partner: Option<usize>,
    /// The pool is consumable, though it has no partner.
    pub(super) is_store: bool,
    pub(super) events: Vec<Event>,
    /// The waits of the claims that have ended.
    pub(super) waits: Vec<i32>,
    pub(super) balked: u64,
    pub(super) reneged: u64,
    pub(super) evicted: u64,
}

#[derive(Clone, Default)]
pub(super) struct Reference {
    pub(super) now: i32,
    pub(super) pools: Vec<Pool>,
    pub(super) claims: Vec<Claim>,
}

/// Whose turn it is.
impl Reference {
    /// By higher priority, then by lower key, then by arrival.
    pub(super) fn line(&self, pool: usize) -> Vec<&Claim> {
        let mut line =
            Vec::from_iter(self.claims.iter().filter(|other| other.pool == pool && !other.holds));
        let direction = if self.pools[pool].policy.is_lifo { -1 } else { 1 };
        line.sort_by_key(|other| {
            (
                Reverse(other.priority),
                other.key.unwrap_or(-other.priority),
                direction * other.id.0 as i64,
            )
        });
        line
    }

    pub(super) fn holders(&self, pool: usize) -> impl Iterator<Item = &Claim> {
        self.claims.iter().filter(move |other| other.pool == pool && other.holds)
    }

    pub(super) fn free(&self, pool: usize) -> i32 {
        self.capacity(pool) - self.holders(pool).map(|other| other.amount).sum::<i32>()
    }

    pub(super) fn capacity(&self, pool: usize) -> i32 {
        let overtime = self
            .holders(pool)
            .filter(|other| other.is_overtime)
            .map(|other| other.amount)
            .sum::<i32>();
        if self.pools[pool].outages > 0 { 0 } else { self.pools[pool].capacity + overtime }
    }

    pub(super) fn has_joints(&self, pool: usize) -> bool {
        self.claims.iter().any(|other| other.pool == pool && other.is_joint)
    }

    /// All that is granted together with `claim`, which is among them.
    fn parts(&self, claim: &Claim) -> Vec<Claim> {
        match claim.is_joint {
            true => self.claims.iter().filter(|other| other.id.0 == claim.id.0).copied().collect(),
            false => vec![*claim],
        }
    }

    /// The holders that `claim` may evict.
    fn candidates(&self, claim: &Claim) -> Vec<Claim> {
        if claim.never_evicts || self.pools[claim.pool].policy.preemption.is_none() {
            return Vec::new();
        }
        let is_evictable_holder = |other: &&Claim| {
            other.is_evictable && !other.is_overtime && other.priority < claim.priority
        };
        self.holders(claim.pool).filter(is_evictable_holder).copied().collect()
    }

    /// The claims that `pool` can meet and that have no blocker ahead, in order.
    fn unblocked(&self, pool: usize) -> Vec<&Claim> {
        let free = self.free(pool);
        let mut unblocked = Vec::new();
        for claim in self.line(pool).into_iter().filter(|other| !other.declines) {
            if claim.amount
                <= free + self.candidates(claim).iter().map(|other| other.amount).sum::<i32>()
            {
                unblocked.push(claim);
            } else if !self.pools[pool].policy.allows_overtaking {
                break;
            }
        }
        unblocked
    }

    /// From each line, the first claim whose request is eligible: all of its parts are unblocked.
    fn firsts(&self) -> Vec<Claim> {
        let lines = Vec::from_iter((0..self.pools.len()).map(|pool| self.unblocked(pool)));
        let is_unblocked = |part: &Claim| lines[part.pool].iter().any(|other| other.id == part.id);
        let is_eligible = |claim: &Claim| self.parts(claim).iter().all(is_unblocked);
        lines.iter().filter_map(|line| line.iter().map(|&&other| other).find(is_eligible)).collect()
    }

    /// The request to grant next. Of the pools that grant late, only those in `open` may.
    fn next(&self, open: &[usize]) -> Option<Vec<Claim>> {
        let firsts = self.firsts();
        let is_first = |part: &Claim| firsts.iter().any(|other| other.id == part.id);
        let is_open = |other: &Claim| {
            !self.pools[other.pool].policy.grants_late || open.contains(&other.pool)
        };
        // The order matters only where an eviction frees more than was needed, and in a circle.
        let mut requests = Vec::from_iter(firsts.iter().map(|other| self.parts(other)));
        requests.sort_by_key(|parts| {
            (Reverse(parts.iter().map(|other| other.priority).max()), parts[0].id)
        });
        if let Some(parts) = requests
            .iter()
            .find(|other| other.iter().all(|other| is_first(other) && is_open(other)))
        {
            return Some(parts.clone());
        }
        // Where joint requests wait and nobody is first in all of its lines, they are ahead of each
        // other in a circle. Then the most urgent goes, and among those the oldest.
        requests.retain(|parts| self.has_joints(parts[0].pool));
        let is_circle = !requests.iter().any(|parts| parts.iter().all(is_first));
        requests.into_iter().next().filter(|parts| is_circle && parts.iter().all(is_open))
    }
}

/// What can happen.
impl Reference {
    /// Grants until nothing changes.
    pub(super) fn settle(&mut self, open: &[usize]) {
        while let Some(parts) = self.next(open) {
            parts.iter().for_each(|part| self.grant(part));
        }
    }

    pub(super) fn claim(&mut self, id: Id) -> &mut Claim {
        self.claims.iter_mut().find(|other| other.id == id).expect("it has not ended")
    }

    fn grant(&mut self, claim: &Claim) {
        if let Some(work) = self.pools[claim.pool].policy.preemption {
            self.evict(self.candidates(claim), claim.amount - self.free(claim.pool), work);
        }
        self.pools[claim.pool].events.push(Event::Granted(claim.id));
        self.claims.retain(|other| {
            !other.is_alternative || other.id.0 != claim.id.0 || other.id == claim.id
        });
        let served = claim.served.or(Some(self.now));
        *self.claim(claim.id) =
            Claim { holds: true, is_joint: false, is_alternative: false, served, ..*claim };
    }

    /// Frees `need`, or as much as it can. It starts from all of `candidates`, and spares whom it can: the
    /// most urgent first, and among those the earliest.
    fn evict(&mut self, mut candidates: Vec<Claim>, need: i32, work: Preemption) {
        candidates.sort_by_key(|other| (Reverse(other.priority), other.id));
        let mut freed = candidates.iter().map(|other| other.amount).sum::<i32>();
        for victim in candidates {
            if freed - victim.amount >= need {
                freed -= victim.amount;
            } else {
                self.take_back(victim.id);
                self.pools[victim.pool].evicted += 1;
                self.pools[victim.pool].events.push(Event::Evicted(victim.id, work));
                if work == Preemption::Abort && victim.is_seen {
                    self.end(victim.id);
                }
            }
        }
    }

    /// A grant that is lost at its own instant, before its owner has seen it, was none.
    fn take_back(&mut self, id: Id) {
        let now = self.now;
        let claim = self.claim(id);
        claim.holds = false;
        claim.is_overtime = false;
        if !claim.is_seen && claim.served == Some(now) {
            claim.served = None;
        }
    }

    pub(super) fn submit(&mut self, claim: Claim) {
        self.claims.push(Claim { since: self.now, ..claim });
    }

    /// Whether a new request would be eligible, with no other such ahead. Where the pool allows
    /// overtaking, it passes even those who only wait for the end of the instant there.
    pub(super) fn would_grant(&self, claim: Claim) -> bool {
        let mut trial = self.clone();
        trial.submit(claim);
        let Policy { allows_overtaking, grants_late, .. } = self.pools[claim.pool].policy;
        match allows_overtaking && grants_late {
            true => trial.unblocked(claim.pool).iter().any(|other| other.id == claim.id),
            false => trial.firsts().iter().any(|other| other.id == claim.id),
        }
    }

    /// A request that is tried does not wait for the end of the instant.
    pub(super) fn try_submit(&mut self, claim: Claim) {
        if self.would_grant(claim) {
            let claim = Claim { since: self.now, is_seen: true, ..claim };
            self.submit(claim);
            self.grant(&claim);
        }
    }

    /// Counts a balk if a new request would have to wait with `longest` or more others. Where grants
    /// come at the end of the instant, that is judged as it will be then.
    pub(super) fn balk(&mut self, claim: Claim, longest: usize) {
        let (is_met, others) = if self.pools[claim.pool].policy.grants_late {
            let mut trial = self.clone();
            trial.submit(claim);
            trial.settle(&[claim.pool]);
            let others = trial.line(claim.pool).iter().filter(|other| other.id != claim.id).count();
            (trial.claim(claim.id).holds, others)
        } else {
            (self.would_grant(claim), self.line(claim.pool).len())
        };
        self.pools[claim.pool].balked += u64::from(!is_met && others >= longest);
    }

    /// Ends a claim at any stage.
    pub(super) fn end(&mut self, id: Id) {
        self.take_back(id);
        let Claim { pool, since, served, is_alternative, .. } = *self.claim(id);
        match served {
            // Only the first part gives up.
            None if is_alternative && id.1 > 0 => {}
            Some(time) => self.pools[pool].waits.push(time - since),
            None => self.pools[pool].reneged += 1,
        }
        self.claims.retain(|other| other.id != id);
    }

    pub(super) fn set_capacity(&mut self, pool: usize, capacity: i32) {
        self.pools[pool].capacity = capacity;
        if let Some(work) = self.pools[pool].policy.shrinking {
            let candidates =
                self.holders(pool).filter(|other| other.is_evictable).copied().collect();
            self.evict(candidates, -self.free(pool), work);
        }
    }

    pub(super) fn begin_shift(&mut self, pool: usize, capacity: i32) {
        let Policy { changes_crews, shrinking, .. } = self.pools[pool].policy;
        for claim in self.claims.iter_mut().filter(|other| other.pool == pool && other.holds) {
            claim.is_overtime = changes_crews && shrinking.is_none();
        }
        self.set_capacity(pool, capacity);
    }

    pub(super) fn break_down(&mut self, pool: usize, work: Preemption) {
        self.pools[pool].outages += 1;
        self.evict(
            self.holders(pool).filter(|other| other.is_evictable).copied().collect(),
            i32::MAX,
            work,
        );
    }

    /// The end of the instant for `pool`; and if joint requests wait there, wherever such wait.
    pub(super) fn close_instant(&mut self, pool: usize) {
        let opens =
            |&other: &usize| other == pool || (self.has_joints(pool) && self.has_joints(other));
        self.settle(&Vec::from_iter((0..self.pools.len()).filter(opens)));
    }

    /// Uses up some of a consumable pool. A negative amount is put back.
    pub(super) fn consume(&mut self, pool: usize, amount: i32) {
        self.pools[pool].capacity -= amount;
        if let Some(partner) = self.pools[pool].partner {
            self.pools[partner].capacity += amount;
        }
    }

    /// Uses up what a claim was granted.
    pub(super) fn collect(&mut self, id: Id) {
        self.claim(id).is_seen = true;
        let Claim { pool, amount, .. } = *self.claim(id);
        self.end(id);
        self.consume(pool, amount);
    }
}
