//! A *tap* follows what happens at some pools, and so adds what few models need without a case in
//! the machine. A pool with a tap is off the inlined paths, so those need not ask.

use super::account::Usage;
use super::claim::{Claims, PoolIndex};
use super::path::TapSet;
use super::table::Pools;
use crate::parts::slab::Slot;
use std::{cell::RefCell, rc::Rc};

/// What has happened to a claim. Each is requested, then granted and evicted by turns, and ends
/// with one of the last three.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ClaimEvent {
    Requested,
    Granted,
    /// The claim's grant does not count, as its owner never saw it. An eviction or its end follows.
    Retracted,
    /// `by` is the claim that evicts, or none. If the claim `is_lost`, its end follows.
    Evicted {
        by: Slot,
        is_lost: bool,
    },
    /// The claim has given back so much, and keeps the rest.
    Reduced(f64),
    /// The claim has another owner.
    Adopted,
    Ended {
        held: bool,
    },
    /// Another of its alternatives is served.
    Passed,
    /// What it was granted is used up.
    Collected,
}

impl ClaimEvent {
    pub(crate) fn is_last(self) -> bool {
        matches!(self, Self::Ended { .. } | Self::Passed | Self::Collected)
    }
}

/// What the end of a tap's timer does to the claim that it was set for.
pub(crate) enum Expiry {
    End,
    /// The claim makes do with this amount.
    Reduce(f64),
}

/// What a tap may see of the machine.
pub(crate) struct View<'a, O> {
    pub(crate) pools: &'a mut Pools,
    pub(crate) claims: &'a Claims<O>,
}

/// A tap's methods are called in the midst of an operation, and must not start another.
pub(crate) trait Tap<O> {
    /// A claim that is granted at once may hold already when its request is told. One that has ended may be
    /// free, but still has its terms and its history.
    fn claim_changed(&mut self, view: View<'_, O>, slot: Slot, event: ClaimEvent);

    /// A holder has ended, and just its units have been granted to the claim `to`. The holder's slot is free.
    fn handed_over(&mut self, view: View<'_, O>, from: Slot, to: Slot) {
        tell_of_handover(self, view, from, to);
    }

    /// A pool is at rest after a change. A storage may keep quiet if only its claims have changed.
    fn settled(&mut self, _view: View<'_, O>, _pool: PoolIndex) {}

    /// A request for `amount` has turned away.
    fn balked(&mut self, _view: View<'_, O>, _pool: PoolIndex, _amount: f64) {}

    /// An `amount` has come back that had been taken for good.
    fn returned(&mut self, _view: View<'_, O>, _pool: PoolIndex, _amount: f64) {}

    /// A timer has run out for a claim. `None` from a tap that sets no timers.
    fn expired(&mut self, _view: View<'_, O>, _slot: Slot) -> Option<Expiry> {
        None
    }

    /// Adds what the tap has measured of a pool, up to `now`.
    fn add_to_usage(&self, _pool: PoolIndex, _now: f64, _usage: &mut Usage) {}

    /// All averages over time begin anew.
    fn restart_averages(&mut self, _now: f64) {}

    /// The pool is gone, and another may get its index.
    fn freed(&mut self, _pool: PoolIndex) {}
}

/// Tells of a handover as an end and a grant.
#[inline]
pub(crate) fn tell_of_handover<O>(
    tap: &mut (impl Tap<O> + ?Sized),
    view: View<'_, O>,
    from: Slot,
    to: Slot,
) {
    let View { pools, claims } = view;
    tap.claim_changed(View { pools, claims }, from, ClaimEvent::Ended { held: true });
    tap.claim_changed(View { pools, claims }, to, ClaimEvent::Granted);
}

pub(crate) type SharedTap<O> = Rc<RefCell<dyn Tap<O>>>;

#[derive(Clone)]
pub(crate) struct Taps<O> {
    pub(super) by_rank: Vec<Option<SharedTap<O>>>,
    /// The taps that follow every pool, new ones too.
    pub(super) on_all: TapSet,
}

impl<O> Taps<O> {
    pub(super) const fn new() -> Self {
        Self { by_rank: Vec::new(), on_all: TapSet::NONE }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.by_rank.is_empty()
    }

    #[inline(always)]
    pub(super) fn for_each(&self, taps: TapSet, mut tell: impl FnMut(&mut dyn Tap<O>)) {
        for rank in taps.ranks() {
            if let Some(Some(tap)) = self.by_rank.get(rank) {
                tell(&mut *tap.borrow_mut());
            }
        }
    }
}
