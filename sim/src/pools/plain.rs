//! The plain paths: the commonest operations on an [orderly](super::path::Path::is_orderly) pool, each done
//! in one go. Each tells if it does not apply, and then has changed nothing.
//!
//! With `TAPPED`, an operation is for a storage that may have taps. Without, it is for any pool that has none.

use super::claim::{Ownership, PoolIndex, Stage, Terms};
use super::kind::{Kind, Supply};
use super::pool::Pool;
use super::state::{Grants, Machine, grant, hand_over};
use super::tap::ClaimEvent;
use crate::parts::erased::{Sealed, Token};
use crate::parts::slab::{Key, NONE, Slot};

impl Pool {
    #[inline(always)]
    fn is_plain<const TAPPED: bool>(&self) -> bool {
        if TAPPED {
            self.path.is_orderly() && matches!(self.kind, Kind::Units)
        } else {
            self.path.is_simple()
        }
    }
}

impl<O: Ownership> Machine<O> {
    /// Records and submits a [plain](Terms::is_plain) request. Tells whether it has been granted. No
    /// other claim is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn submit_plainly<const TAPPED: bool>(
        &mut self,
        terms: &Terms,
        owner: O,
        now: f64,
        effects: &mut impl Grants<O>,
    ) -> Option<(Key, bool)> {
        let pool = self.pools.get_mut(terms.pool)?;
        let fits = terms.amount <= pool.free();
        if !pool.is_plain::<TAPPED>() || (fits && pool.line.len() > 0) {
            return None;
        }
        let taps = pool.path.taps;
        self.counter += 1;
        let (key, claim) =
            self.claims.add_last(&mut pool.line.list, terms, owner, now, self.counter);
        if fits {
            grant(pool, key.slot, claim, now, effects);
            pool.note_contents(now);
        } else {
            pool.line.count_last(key.slot);
            pool.idle = 0;
            self.waiting += 1;
            pool.note_simple_line(now);
        }
        if TAPPED {
            self.tell_these(taps, key.slot, ClaimEvent::Requested);
            if fits {
                self.tell_these(taps, key.slot, ClaimEvent::Granted);
            }
        }
        Some((key, fits))
    }

    /// Gives back the units of a holder, if nobody waits, or the first in line takes over just those.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn end_plainly<const TAPPED: bool>(
        &mut self,
        slot: Slot,
        now: f64,
        effects: &mut impl Grants<O>,
    ) -> bool {
        let claim = &self.claims[slot];
        let Terms { pool: index, amount, .. } = claim.terms;
        let Some(pool) = self.pools.get_mut(index) else { return false };
        let is_plain =
            pool.is_plain::<TAPPED>() && claim.stage == Stage::Held && claim.sibling == NONE;
        if !is_plain || !matches!(pool.supply, Supply::Reusable) {
            return false;
        }
        let first = pool.line.front();
        let taps = pool.path.taps;
        let next = self.claims.all().get(first as usize);
        let is_awaited = next.is_some();
        // Bits compare faster than numbers, which might be NaN.
        let is_same = |one: f64, other: f64| one.to_bits() == other.to_bits();
        if next.is_some_and(|next| {
            !is_same(next.terms.amount, amount) || !is_same(pool.in_use, pool.capacity)
        }) {
            return false;
        }

        if is_awaited {
            let next = self.claims.replace_holder(&mut pool.line.list, slot, first);
            pool.line.advance_plainly(next);
            pool.idle = 0;
            self.waiting -= 1;
            pool.note_simple_line(now);
            hand_over(pool, first, next, now, effects);
            if TAPPED {
                self.tell_handed_over(taps, slot, first);
            }
        } else {
            self.claims.unlink_and_forget(&mut pool.line.list, slot);
            pool.in_use -= amount;
            pool.note_contents(now);
            if TAPPED {
                self.tell_these(taps, slot, ClaimEvent::Ended { held: true });
            }
        }
        true
    }

    /// Settles a simple pool.
    #[inline(never)]
    pub(super) fn settle_simply(
        &mut self,
        index: PoolIndex,
        now: f64,
        effects: &mut impl Grants<O>,
    ) {
        let pool = &mut self.pools[index];
        while let Some(first) = pool.line.first_plainly()
            && let claim = &mut self.claims[first]
            && claim.terms.amount <= pool.free()
        {
            pool.line.advance_plainly(claim);
            pool.idle = 0;
            self.waiting -= 1;
            grant(pool, first, claim, now, effects);
        }
        pool.note_line(now);
        pool.note_contents(now);
    }

    /// Opens the next two paths for a store, if that has no bound.
    pub(crate) fn set_items(&mut self, index: PoolIndex, items: Sealed) {
        let pool = self.pool(index);
        if pool.supply == (Supply::Consumable { partner: None }) {
            pool.path.set_items(items);
        }
    }

    /// One more item comes into a store, if `push` can add that to the items of `token`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn put_plainly<T>(
        &mut self,
        index: PoolIndex,
        token: Token<T>,
        now: f64,
        effects: &mut impl Grants<O>,
        push: impl FnOnce(&T) -> bool,
    ) -> bool {
        let Some(pool) = self.pools.get_mut(index) else { return false };
        let Some(items) = pool.path.items(token) else { return false };
        if !push(items) {
            return false;
        }
        pool.capacity += 1.0;
        if pool.line.len() == 0 {
            pool.account.contents.set(now, pool.capacity);
        } else {
            self.settle_simply(index, now, effects);
        }
        true
    }

    /// An item leaves a store at which nobody waits, without a claim, if `pop` can take that from the
    /// items of `token`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn get_plainly<T, V>(
        &mut self,
        index: PoolIndex,
        token: Token<T>,
        now: f64,
        pop: impl FnOnce(&T) -> Option<V>,
    ) -> Option<V> {
        let pool = self.pools.get_mut(index)?;
        let items = pool.path.items(token)?;
        // The amounts of a store are whole.
        if pool.line.len() > 0 || pool.capacity <= pool.in_use {
            return None;
        }
        let item = pop(items)?;
        pool.capacity -= 1.0;
        pool.account.contents.set(now, pool.capacity);
        pool.account.waits.record(now, 0.0);
        Some(item)
    }
}
