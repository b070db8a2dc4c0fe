//! Attaching [taps](super::tap) to pools, and telling them what happens.

use super::account::Usage;
use super::claim::{Ownership, PoolIndex};
use super::path::TapSet;
use super::state::Machine;
use super::tap::{ClaimEvent, Expiry, SharedTap, Tap, View};
use crate::parts::slab::Slot;

impl<O: Ownership> Machine<O> {
    /// Has `tap` follow one pool, or else all.
    pub(crate) fn attach(&mut self, rank: u8, tap: SharedTap<O>, pool: Option<PoolIndex>) {
        let by_rank = &mut self.taps.by_rank;
        by_rank.resize(by_rank.len().max(usize::from(rank) + 1), None);
        by_rank[usize::from(rank)] = Some(tap);
        match pool {
            Some(index) => self.pools[index].path.add_tap(rank),
            None if self.taps.on_all.has(rank) => {}
            None => {
                self.taps.on_all.set(rank, true);
                self.pools.iter_mut().for_each(|pool| pool.path.add_tap(rank));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn has_taps(&self) -> bool {
        !self.taps.is_empty()
    }

    /// Takes a tap off all pools.
    pub(crate) fn detach(&mut self, rank: u8) {
        self.taps.on_all.set(rank, false);
        self.pools.iter_mut().for_each(|pool| pool.path.taps.set(rank, false));
    }

    #[inline(always)]
    fn tell_taps(&mut self, index: PoolIndex, mut tell: impl FnMut(&mut dyn Tap<O>, View<'_, O>)) {
        let Self { pools, claims, taps, .. } = self;
        taps.for_each(pools[index].path.taps, |tap| tell(tap, View { pools, claims }));
    }

    #[inline(always)]
    pub(crate) fn tell(&mut self, slot: Slot, event: ClaimEvent) {
        if !self.taps.is_empty() {
            self.tell_of_claim(slot, event);
        }
    }

    #[inline(never)]
    fn tell_of_claim(&mut self, slot: Slot, event: ClaimEvent) {
        self.tell_these(self.pools[self.claims[slot].terms.pool].path.taps, slot, event);
    }

    #[inline(always)]
    pub(super) fn tell_these(&mut self, these: TapSet, slot: Slot, event: ClaimEvent) {
        let Self { pools, claims, taps, .. } = self;
        taps.for_each(these, |tap| tap.claim_changed(View { pools, claims }, slot, event));
    }

    #[inline(always)]
    pub(super) fn tell_handed_over(&mut self, these: TapSet, from: Slot, to: Slot) {
        let Self { pools, claims, taps, .. } = self;
        taps.for_each(these, |tap| tap.handed_over(View { pools, claims }, from, to));
    }

    #[inline(always)]
    pub(crate) fn tell_settled(&mut self, index: PoolIndex) {
        if !self.taps.is_empty() {
            self.tell_of_pool(index);
        }
    }

    #[inline(never)]
    fn tell_of_pool(&mut self, index: PoolIndex) {
        self.tell_taps(index, |tap, view| tap.settled(view, index));
    }

    pub(super) fn tell_balked(&mut self, index: PoolIndex, amount: f64) {
        self.tell_taps(index, |tap, view| tap.balked(view, index, amount));
    }

    pub(crate) fn tell_returned(&mut self, index: PoolIndex, amount: f64) {
        self.tell_taps(index, |tap, view| tap.returned(view, index, amount));
    }

    /// Asks the tap that has set a timer for a claim what is to happen.
    pub(crate) fn tell_expired(&mut self, slot: Slot) -> Option<Expiry> {
        let mut expiry = None;
        self.tell_taps(self.claims[slot].terms.pool, |tap, view| {
            expiry = expiry.take().or_else(|| tap.expired(view, slot));
        });
        expiry
    }

    /// What a pool and its taps have collected up to `now`.
    pub(crate) fn usage(&self, index: PoolIndex, now: f64) -> Usage {
        let pool = &self.pools[index];
        let mut usage = pool.usage(now);
        self.taps.for_each(pool.path.taps, |tap| tap.add_to_usage(index, now, &mut usage));
        usage
    }

    pub(crate) fn restart_averages(&mut self, now: f64) {
        self.pools.iter_mut().for_each(|pool| pool.restart_averages(now));
        self.taps.by_rank.iter().flatten().for_each(|tap| tap.borrow_mut().restart_averages(now));
    }
}
