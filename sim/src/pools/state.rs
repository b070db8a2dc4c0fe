//! All pools and claims, and the moves that keep their tables in step. Nothing here decides.

use super::account::Account;
use super::claim::{Claim, Claims, Ownership, PoolIndex, Stage, Terms};
use super::group::{Group, Work};
use super::joints::Joints;
use super::kind::Kind;
use super::line::Line;
use super::member::Number;
use super::policy::{Policy, Preemption};
use super::pool::Pool;
use super::slack::Slack;
use super::table::Pools;
use super::tap::{ClaimEvent, Taps};
use crate::parts::slab::{Key, NONE, Slot};
use crate::parts::tree::Tree;
use std::rc::Rc;

/// What comes out of the plain paths. It is told in the midst of an operation, and must not start another.
pub(crate) trait Grants<O> {
    fn granted(&mut self, slot: Slot, claim: &mut Claim<O>);
}

/// For a grant that its owner sees at once, or need not see.
pub(crate) struct Accepting;

impl<O: Ownership> Grants<O> for Accepting {
    #[inline(always)]
    fn granted(&mut self, _: Slot, claim: &mut Claim<O>) {
        claim.accept();
    }
}

/// What else comes out of the machine.
pub(crate) trait Effects<O>: Grants<O> {
    fn evicted(&mut self, slot: Slot, claim: &mut Claim<O>, work: Preemption);
    /// [`Machine::close_instant`] is due for `pool` at the end of the instant.
    fn defer(&mut self, pool: PoolIndex);
    /// [`Machine::answer`] is due for a claim with a filter.
    fn ask(&mut self, claim: Key);
    /// [`Machine::catch_up`] is due at the end of the step.
    fn hold_back(&mut self);
    /// A claim that [is timed](super::claim::History::is_timed) has been granted. Its `work` goes on at `start`.
    fn start_work(&mut self, _claim: &Claim<O>, _work: &mut Work, _start: f64) {}
    /// Such a claim has been evicted. `starts_over` if none of its work is to count.
    fn halt_work(&mut self, _work: &mut Work, _starts_over: bool) {}
    /// A machine that is watched has started or stopped to run a job, or has lost one.
    fn member_changed(&mut self, _pool: PoolIndex, _group: &mut Group, _number: Number) {}
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Prospect {
    /// Someone is served, by this time.
    Served(f64),
    Never,
    /// Not within the [`HORIZON`].
    Unknown,
}

/// Whether a grant counts.
pub(crate) type Matters<'a, O> = &'a dyn Fn(&Claim<O>) -> bool;

type Visitor<'a, O> = dyn FnMut(&Pools, &Claims<O>, Slot) -> bool + 'a;

#[derive(Clone)]
pub(crate) struct Machine<O> {
    pub(crate) pools: Pools,
    pub(crate) claims: Claims<O>,
    /// Numbers requests.
    pub(crate) counter: i64,
    /// How many claims wait, in all lines.
    pub(crate) waiting: usize,
    /// The pools with shifts.
    pub(crate) shifted: Vec<PoolIndex>,
    pub(super) taps: Taps<O>,
    pub(super) joints: Joints,
    /// The pools that have had a part of a request in their line.
    pub(super) linked: Vec<PoolIndex>,
    /// The pools that have changed, in order. It is empty between operations.
    pub(super) dirty: Vec<PoolIndex>,
    /// The pools whose next grant waits for the end of the instant at another.
    pub(super) stalled: Vec<PoolIndex>,
    /// The pools that a joint holder has left while it may be about to leave others.
    pub(super) held_back: Vec<PoolIndex>,
}

/// Grants a claim that is among the holders of its pool already.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn grant<O: Ownership>(
    pool: &mut Pool,
    slot: Slot,
    claim: &mut Claim<O>,
    now: f64,
    effects: &mut impl Grants<O>,
) {
    pool.in_use += claim.terms.amount;
    hand_over(pool, slot, claim, now, effects);
}

/// As [`grant`], for units that count as in use already. Every grant comes through here.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn hand_over<O: Ownership>(
    pool: &mut Pool,
    slot: Slot,
    claim: &mut Claim<O>,
    now: f64,
    effects: &mut impl Grants<O>,
) {
    claim.stage = Stage::Granted;
    if !claim.history.is_counted {
        claim.mark = pool.account.waits.record(now, now - claim.since);
        claim.history.is_counted = true;
    } else {
        claim.mark = 0;
        claim.stage = if claim.history.is_seen { Stage::Held } else { Stage::Granted };
    }
    effects.granted(slot, claim);
}

impl<O: Ownership> Machine<O> {
    pub(crate) const fn new() -> Self {
        Self {
            pools: Pools::new(),
            claims: Claims::new(),
            counter: 0,
            waiting: 0,
            shifted: Vec::new(),
            taps: Taps::new(),
            joints: Joints::new(),
            linked: Vec::new(),
            dirty: Vec::new(),
            stalled: Vec::new(),
            held_back: Vec::new(),
        }
    }

    /// Puts a pool at an index that has been [reserved](Pools::reserve).
    pub(crate) fn add_pool(
        &mut self,
        index: PoolIndex,
        name: Rc<str>,
        kind: Kind,
        capacity: f64,
        account: Account,
    ) {
        self.pools.put(index, Pool::new(name, kind, capacity, account, self.taps.on_all));
    }

    /// Takes away a pool that has neither claims nor shifts. Its index may be vacant already.
    pub(crate) fn free_pool(&mut self, index: PoolIndex) -> Option<Box<Pool>> {
        let pool = self.pools.free(index)?;
        self.taps.for_each(pool.path.taps, |tap| tap.freed(index));
        if pool.settling.is_linked {
            self.linked.retain(|&other| other != index);
            self.stalled.retain(|&other| other != index);
        }
        self.held_back.retain(|&other| other != index);
        Some(pool)
    }

    #[inline]
    pub(crate) fn pool(&mut self, index: PoolIndex) -> &mut Pool {
        &mut self.pools[index]
    }

    /// As [`Line::visit`], with all pools in view.
    pub(crate) fn visit_line(&mut self, index: PoolIndex, go_on: &mut Visitor<'_, O>) {
        let mut line = std::mem::replace(&mut self.pool(index).line, Line::new());
        line.visit(&self.claims, |slot| go_on(&self.pools, &self.claims, slot));
        self.pool(index).line = line;
    }

    pub(crate) fn set_policy(&mut self, index: PoolIndex, policy: Policy) {
        let pool = &mut self.pools[index];
        pool.policy = policy;
        pool.evictable = policy.evicts().then(|| Box::new(Tree::new()));
        if policy != Policy::default() {
            pool.path.leave_plain_paths();
        }
        if policy.allows_overtaking {
            pool.line.make_searchable(&mut self.claims);
        }
    }

    pub(crate) fn set_slack(&mut self, index: PoolIndex, slack: Slack) {
        let pool = self.pool(index);
        pool.slack = slack;
        if slack.floor != 0.0 {
            pool.path.leave_plain_paths();
        }
    }

    /// Makes a claim that is in no line yet.
    #[inline(always)]
    pub(crate) fn record(&mut self, terms: &Terms, owner: O, now: f64) -> Key {
        self.counter += 1;
        let key = self.claims.add(terms, owner, now, self.counter);
        self.tell(key.slot, ClaimEvent::Requested);
        key
    }

    /// Gives a new claim the order of its pool.
    #[inline]
    pub(super) fn orient(&mut self, slot: Slot) {
        let claim = &mut self.claims[slot];
        if self.pools[claim.terms.pool].policy.is_lifo {
            claim.order = -claim.order;
        }
    }

    /// Puts a claim in its line. A joint request goes through [`enqueue_jointly`](Self::enqueue_jointly).
    #[inline]
    pub(crate) fn enqueue(&mut self, slot: Slot) {
        let terms = self.claims[slot].terms;
        let pool = &mut self.pools[terms.pool];
        self.claims[slot].mark = 0;
        pool.line.join(slot, &mut self.claims, &pool.name);
        if !terms.is_plain() || !pool.line.is_plain() || self.claims[slot].history.was_evicted {
            pool.path.leave_plain_paths();
        }
        pool.waiters.filtered += u32::from(terms.has_filter);
        if terms.alternatives > 0 {
            pool.waiters.count_alternative(terms.alternatives, 1);
        }
        pool.waiters.demand += if pool.policy.grants_late { terms.amount } else { 0.0 };
        pool.idle = 0;
        self.waiting += 1;
    }

    #[inline]
    pub(super) fn dequeue(&mut self, slot: Slot) {
        if std::mem::take(&mut self.claims[slot].history.is_paused) {
            self.pool(self.claims[slot].terms.pool).waiters.paused -= 1;
            return;
        }
        let terms = self.claims[slot].terms;
        let pool = &mut self.pools[terms.pool];
        pool.line.leave(slot, &mut self.claims);
        pool.waiters.filtered -= u32::from(terms.has_filter);
        if terms.alternatives > 0 {
            pool.waiters.count_alternative(terms.alternatives, -1);
        }
        pool.waiters.demand -= if pool.policy.grants_late { terms.amount } else { 0.0 };
        self.waiting -= 1;
        if pool.waiters.asking == slot {
            pool.waiters.asking = NONE;
            pool.waiters.must_ask = true;
        }
    }

    /// A grant here may now bear on other pools.
    pub(super) fn link(&mut self, index: PoolIndex) {
        let pool = &mut self.pools[index];
        if !std::mem::replace(&mut pool.settling.is_linked, true) {
            pool.path.leave_plain_paths();
            pool.path.needs_claims = true;
            pool.line.make_searchable(&mut self.claims);
            self.linked.push(index);
        }
    }

    /// Puts all parts of the request of `slot` in their lines.
    pub(crate) fn enqueue_jointly(&mut self, slot: Slot) {
        self.each_part(slot, |machine, part| {
            machine.link(machine.claims[part].terms.pool);
            machine.enqueue(part);
        });
        self.joints.add(slot, &mut self.pools, &mut self.claims);
    }

    pub(super) fn dequeue_jointly(&mut self, slot: Slot) {
        self.joints.remove(slot, &mut self.pools, &self.claims);
        self.each_part(slot, Self::dequeue);
    }

    /// `visit` must leave the circle as it is.
    pub(crate) fn each_part(&mut self, slot: Slot, mut visit: impl FnMut(&mut Self, Slot)) {
        let mut part = slot;
        loop {
            visit(self, part);
            part = self.claims[part].sibling;
            if part == slot || part == NONE {
                return;
            }
        }
    }

    /// Grants a claim that is in no line.
    #[inline]
    pub(super) fn admit(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) {
        let pool = &mut self.pools[self.claims[slot].terms.pool];
        pool.line.add_holder(slot, &mut self.claims);
        let claim = &mut self.claims[slot];
        grant(pool, slot, claim, now, effects);
        pool.list_evictable(slot, claim);
        self.tell(slot, ClaimEvent::Granted);
    }

    /// Takes back the amount of a holder. If its owner has not seen the grant, there was none.
    #[inline]
    pub(super) fn dismiss(&mut self, slot: Slot, now: f64) {
        let pool = &mut self.pools[self.claims[slot].terms.pool];
        pool.unlist_evictable(&self.claims[slot]);
        self.claims.unlink(&mut pool.line.list, slot);
        let claim = &mut self.claims[slot];
        pool.take_back(claim.terms.amount, std::mem::take(&mut claim.history.is_overtime));
        let is_retracted =
            claim.stage == Stage::Granted && pool.account.waits.retract(now, claim.mark);
        claim.history.is_counted &= !is_retracted;
        // Fractions leave a residue.
        if pool.slack.floor > 0.0 && pool.line.holders(&self.claims).next().is_none() {
            pool.in_use = 0.0;
        }
        if is_retracted {
            self.tell(slot, ClaimEvent::Retracted);
        }
    }

    /// Enters a stored claim that holds, with the entry of its wait or zero.
    pub(crate) fn restore_holder(&mut self, slot: Slot, entry: u64) {
        let pool = &mut self.pools[self.claims[slot].terms.pool];
        pool.line.add_holder(slot, &mut self.claims);
        self.claims[slot].mark = entry;
        pool.list_evictable(slot, &self.claims[slot]);
    }

    /// Where the wait of a claim stands among those of its pool that can be retracted.
    pub(crate) fn recent_position(&self, claim: &Claim<O>, now: f64) -> Option<usize> {
        let waits = &self.pools[claim.terms.pool].account.waits;
        (claim.stage == Stage::Granted).then(|| waits.position(now, claim.mark))?
    }

    /// The pools that are linked, and those that are stalled, each in order.
    pub(crate) fn links(&self) -> (Vec<PoolIndex>, Vec<PoolIndex>) {
        (self.linked.clone(), self.stalled.clone())
    }

    /// For a machine whose lines are still empty.
    pub(crate) fn restore_links(&mut self, linked: &[PoolIndex], stalled: &[PoolIndex]) {
        linked.iter().for_each(|&index| self.link(index));
        self.stalled = stalled.to_vec();
    }

    /// Has the next settling look at all pools with joint claims, as after loading an older file.
    pub(crate) fn stall_all(&mut self) {
        self.stalled.clone_from(&self.linked);
    }

    /// Has a pool settled at the end of the present operation.
    pub(super) fn touch(&mut self, index: PoolIndex) {
        self.recheck_joints(index);
        if !std::mem::replace(&mut self.pool(index).settling.is_dirty, true) {
            self.dirty.push(index);
        }
    }

    /// There may be more free in a pool.
    #[inline]
    pub(super) fn recheck_joints(&mut self, index: PoolIndex) {
        if self.pool(index).waiters.joints > 0 {
            self.joints.recheck(index, &mut self.pools, &self.claims);
        }
    }
}
