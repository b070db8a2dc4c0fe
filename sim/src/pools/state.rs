//! All pools and claims, and the moves that keep their tables in step. Nothing here decides.

use super::account::Account;
use super::claim::{Claim, Claims, Owner, PoolIndex, Stage, Terms};
use super::deed::{Deed, News};
use super::joints::{Joints, Need};
use super::line::Line;
use super::pool::{Nature, Policy, Pool, Preemption, Slack, standing};
use crate::parts::slab::{Key, NONE, Slot};

/// What comes out of the machine. It is told in the midst of an operation, and must not start another.
pub(crate) trait Effects<O> {
    fn granted(&mut self, slot: Slot, claim: &mut Claim<O>);
    fn evicted(&mut self, slot: Slot, claim: &mut Claim<O>, work: Preemption);
    /// [`Machine::close_instant`] is due for `pool` at the end of the instant.
    fn defer(&mut self, pool: PoolIndex);
    /// [`Machine::answer`] is due for a choosy claim.
    fn ask(&mut self, claim: Key);
    /// [`Machine::catch_up`] is due at the end of the step.
    fn hold_back(&mut self);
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

type Foresight<O> = fn(&mut Machine<O>, f64, Matters<'_, O>) -> Prospect;

type Visitor<'a, O> = dyn FnMut(&[Pool], &Claims<O>, Slot) -> bool + 'a;

/// What the general paths do to [`Joints`].
#[derive(Clone, Copy)]
pub(super) struct JointMoves<O> {
    remove: fn(&mut Joints, Slot, &mut [Pool], &Claims<O>),
    rouse: fn(&mut Joints, PoolIndex, &mut [Pool], &Claims<O>),
    pub(super) put_to_sleep: fn(&mut Joints, Slot, Need, &mut [Pool], &Claims<O>),
}

/// It is told in the midst of an operation, and must not start another.
pub(crate) type Tap<O> = fn(&mut Machine<O>, News);

#[derive(Clone)]
pub(crate) struct Machine<O> {
    pub(crate) pools: Vec<Pool>,
    pub(crate) claims: Claims<O>,
    /// Numbers requests.
    pub(crate) counter: i64,
    /// How many claims wait, in all lines.
    pub(crate) waiting: usize,
    /// The pools with shifts.
    pub(crate) shifted: Vec<PoolIndex>,
    /// Set with the first of those, so that a program without shifts holds none of its code.
    pub(super) foresight: Option<Foresight<O>>,
    /// Likewise for joint requests that wait, and for alternatives.
    pub(super) joint_moves: Option<JointMoves<O>>,
    pub(super) chooser: Option<fn(&mut Self, Slot) -> Slot>,
    /// By their bits in [`Pool::taps`].
    taps: [Option<Tap<O>>; 8],
    /// The bits of those that follow every pool, new ones too.
    common_taps: u8,
    pub(super) is_tapped: bool,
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

/// The one way to a grant. The claim is among the holders of its pool already.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn grant<O: Owner>(
    pool: &mut Pool,
    slot: Slot,
    claim: &mut Claim<O>,
    now: f64,
    effects: &mut impl Effects<O>,
) {
    pool.in_use += claim.terms.amount;
    claim.stage = Stage::Granted;
    if !claim.history.is_counted {
        (claim.mark, claim.history.is_counted) =
            (pool.account.waits.record(now, now - claim.since), true);
    } else {
        claim.mark = 0;
        claim.stage = if claim.history.is_seen { Stage::Held } else { Stage::Granted };
    }
    effects.granted(slot, claim);
}

impl<O: Owner> Machine<O> {
    pub(crate) const fn new() -> Self {
        Self {
            pools: Vec::new(),
            claims: Claims::new(),
            counter: 0,
            waiting: 0,
            shifted: Vec::new(),
            foresight: None,
            joint_moves: None,
            chooser: None,
            taps: [None; 8],
            common_taps: 0,
            is_tapped: false,
            joints: Joints::new(),
            linked: Vec::new(),
            dirty: Vec::new(),
            stalled: Vec::new(),
            held_back: Vec::new(),
        }
    }

    pub(crate) fn add_pool(
        &mut self,
        name: String,
        nature: Nature,
        capacity: f64,
        account: Account,
    ) -> PoolIndex {
        let line = Line::new(&mut self.claims);
        self.pools.push(Pool::new(name, nature, capacity, line, account));
        let index = (self.pools.len() - 1) as PoolIndex;
        self.add_taps(index, self.common_taps);
        index
    }

    fn add_taps(&mut self, index: PoolIndex, taps: u8) {
        let pool = self.pool(index);
        pool.taps |= taps;
        (pool.is_simple, pool.needs_claims) =
            (pool.is_simple && taps == 0, pool.needs_claims || taps != 0);
    }

    /// Has `tap`, which has the bit `number`, follow one pool, or else all.
    pub(crate) fn tap(&mut self, number: u8, tap: Tap<O>, pool: Option<PoolIndex>) {
        (self.taps[usize::from(number)], self.is_tapped) = (Some(tap), true);
        if self.common_taps & 1 << number != 0 {
            return;
        }
        self.common_taps |= u8::from(pool.is_none()) << number;
        let pools = pool.map_or(0..self.pools.len() as PoolIndex, |index| index..index + 1);
        pools.for_each(|index| self.add_taps(index, 1 << number));
    }

    /// Takes a tap off all pools.
    pub(crate) fn untap(&mut self, number: u8) {
        (self.taps[usize::from(number)], self.common_taps) =
            (None, self.common_taps & !(1 << number));
        self.pools.iter_mut().for_each(|pool| pool.taps &= !(1 << number));
        self.is_tapped = self.taps.iter().any(Option::is_some);
    }

    #[inline(always)]
    pub(crate) fn tell(&mut self, slot: Slot, deed: Deed) {
        self.report(News::Of(slot, deed));
    }

    #[inline(always)]
    pub(crate) fn report(&mut self, news: News) {
        if self.is_tapped {
            self.tell_taps(news);
        }
    }

    #[cold]
    #[inline(never)]
    fn tell_taps(&mut self, news: News) {
        let index = match news {
            News::Of(slot, _) => self.claims[slot].terms.pool,
            News::Balked(index, _) | News::Returned(index, _) | News::Settled(index) => index,
        };
        let mut bits = self.pool(index).taps;
        while bits != 0 {
            self.taps[bits.trailing_zeros() as usize].inspect(|tap| tap(self, news));
            bits &= bits - 1;
        }
    }

    #[inline]
    pub(crate) fn pool(&mut self, index: PoolIndex) -> &mut Pool {
        &mut self.pools[index as usize]
    }

    /// As [`Line::visit`], with all pools in view.
    pub(crate) fn visit_line(&mut self, index: PoolIndex, go_on: &mut Visitor<'_, O>) {
        let stand_in = self.pool(index).line.detached();
        let mut line = std::mem::replace(&mut self.pool(index).line, stand_in);
        line.visit(&self.claims, |slot| go_on(&self.pools, &self.claims, slot));
        self.pool(index).line = line;
    }

    pub(crate) fn set_policy(&mut self, index: PoolIndex, policy: Policy) {
        let pool = &mut self.pools[index as usize];
        (pool.policy, pool.is_fragile) = (policy, policy.evicts());
        pool.is_simple &= policy == Policy::default();
        if policy.allows_overtaking {
            pool.line.make_searchable(&mut self.claims);
        }
    }

    pub(crate) fn set_slack(&mut self, index: PoolIndex, slack: Slack) {
        let pool = self.pool(index);
        (pool.slack, pool.is_simple) = (slack, pool.is_simple && slack.floor == 0.0);
    }

    /// Makes a claim that is in no line yet.
    #[inline(always)]
    pub(crate) fn record(&mut self, terms: &Terms, owner: O, now: f64) -> Key {
        self.counter += 1;
        let key = self.claims.add(terms, owner, now, self.counter);
        self.tell(key.slot, Deed::Requested);
        key
    }

    /// Gives a new claim the order of its pool.
    #[inline]
    pub(super) fn orient(&mut self, slot: Slot) {
        let claim = &mut self.claims[slot];
        if self.pools[claim.terms.pool as usize].policy.is_lifo {
            claim.order = -claim.order;
        }
    }

    /// Puts a claim in its line. A joint request goes through [`enqueue_jointly`](Self::enqueue_jointly).
    #[inline]
    pub(crate) fn enqueue(&mut self, slot: Slot) {
        let terms = self.claims[slot].terms;
        let pool = &mut self.pools[terms.pool as usize];
        self.claims[slot].mark = 0;
        pool.line.join(slot, &mut self.claims, &pool.name);
        pool.is_simple &=
            terms.is_plain() && pool.line.is_plain() && !self.claims[slot].history.was_evicted;
        pool.choosers += u32::from(terms.is_choosy);
        if terms.alternatives > 0 {
            pool.count_alternative(terms.alternatives, 1);
        }
        pool.demand += if pool.policy.grants_late { terms.amount } else { 0.0 };
        (pool.idle, self.waiting) = (0, self.waiting + 1);
    }

    #[inline]
    pub(super) fn dequeue(&mut self, slot: Slot) {
        let terms = self.claims[slot].terms;
        let pool = &mut self.pools[terms.pool as usize];
        pool.line.leave(slot, &mut self.claims);
        pool.choosers -= u32::from(terms.is_choosy);
        if terms.alternatives > 0 {
            pool.count_alternative(terms.alternatives, -1);
        }
        pool.demand -= if pool.policy.grants_late { terms.amount } else { 0.0 };
        self.waiting -= 1;
        if pool.asking == slot {
            (pool.asking, pool.must_ask) = (NONE, true);
        }
    }

    /// Takes a single claim out of its line, to be granted. Gives the claim to grant.
    #[inline]
    pub(super) fn call_up(&mut self, slot: Slot) -> Slot {
        self.dequeue(slot);
        self.chooser
            .filter(|_| self.claims[slot].terms.alternatives > 0)
            .map_or(slot, |choose| choose(self, slot))
    }

    /// A grant here may now bear on other pools.
    pub(super) fn link(&mut self, index: PoolIndex) {
        let pool = &mut self.pools[index as usize];
        if !std::mem::replace(&mut pool.is_linked, true) {
            (pool.is_simple, pool.needs_claims) = (false, true);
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
        self.joint_moves = Some(JointMoves {
            remove: Joints::remove,
            rouse: Joints::rouse,
            put_to_sleep: Joints::put_to_sleep,
        });
    }

    pub(super) fn joint_moves(&self) -> JointMoves<O> {
        self.joint_moves.expect("a joint request has waited")
    }

    pub(super) fn dequeue_jointly(&mut self, slot: Slot) {
        (self.joint_moves().remove)(&mut self.joints, slot, &mut self.pools, &self.claims);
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
        let pool = &mut self.pools[self.claims[slot].terms.pool as usize];
        pool.line.add_holder(slot, &mut self.claims);
        grant(pool, slot, &mut self.claims[slot], now, effects);
        self.expose(slot);
        self.tell(slot, Deed::Granted);
    }

    /// Lists a holder among those that may be evicted, if it is one.
    #[inline]
    pub(super) fn expose(&mut self, slot: Slot) {
        let claim = &self.claims[slot];
        let pool = &mut self.pools[claim.terms.pool as usize];
        if pool.is_fragile() && claim.owner.is_evictable() && !claim.history.is_overtime {
            pool.evictable.insert(standing(claim), slot, claim.terms.amount);
        }
    }

    #[inline]
    pub(super) fn shelter(&mut self, slot: Slot) {
        let claim = &self.claims[slot];
        let pool = &mut self.pools[claim.terms.pool as usize];
        if pool.is_fragile() {
            pool.evictable.remove(standing(claim));
        }
    }

    /// Takes back the amount of a holder. If its owner has not seen the grant, there was none.
    #[inline]
    pub(super) fn dismiss(&mut self, slot: Slot, now: f64) {
        self.shelter(slot);
        self.claims.unlink(slot);
        let claim = &mut self.claims[slot];
        let pool = &mut self.pools[claim.terms.pool as usize];
        pool.take_back(claim.terms.amount, std::mem::take(&mut claim.history.is_overtime));
        let is_retracted =
            claim.stage == Stage::Granted && pool.account.waits.retract(now, claim.mark);
        claim.history.is_counted &= !is_retracted;
        // Fractions leave a residue.
        if pool.slack.floor > 0.0 && pool.line.holders(&self.claims).next().is_none() {
            pool.in_use = 0.0;
        }
        if is_retracted {
            self.tell(slot, Deed::Retracted);
        }
    }

    /// Enters a stored claim that holds, with the entry of its wait or zero.
    pub(crate) fn restore_holder(&mut self, slot: Slot, entry: u64) {
        let pool = &mut self.pools[self.claims[slot].terms.pool as usize];
        pool.line.add_holder(slot, &mut self.claims);
        self.claims[slot].mark = entry;
        self.expose(slot);
    }

    /// Where the wait of a claim stands among those of its pool that can be retracted.
    pub(crate) fn recent_position(&self, claim: &Claim<O>, now: f64) -> Option<usize> {
        let waits = &self.pools[claim.terms.pool as usize].account.waits;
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
        self.rouse(index);
        if !std::mem::replace(&mut self.pool(index).is_dirty, true) {
            self.dirty.push(index);
        }
    }

    /// There may be more free in a pool.
    #[inline]
    pub(super) fn rouse(&mut self, index: PoolIndex) {
        if self.pool(index).joints > 0 {
            (self.joint_moves().rouse)(&mut self.joints, index, &mut self.pools, &self.claims);
        }
    }
}
