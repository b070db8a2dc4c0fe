//! What tells one kind of request from another: what its grant becomes.

use super::items_handle::FREED;
use super::oversized::Size;
use crate::grants::claims;
use crate::grants::resources::{machine, operate};
use crate::kernel::attention::{Site, is_closing};
use crate::kernel::context::Id;
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::{PoolIndex, Terms};
use crate::tasks::table::{fail, refuse};
use std::fmt::Debug;

/// What is requested: units of a storage, an item of a store, and so on.
pub trait Kind: Copy + Debug + Unpin + Finish {}

/// Each method runs with the simulation of the request as the current one.
pub trait Finish: Sized {
    /// What the request gives once it is granted.
    type Output;

    /// Turns a granted claim into that.
    fn finish(self, claim: Granted) -> Self::Output;

    /// Whether requests of this kind often have to wait, so that the code for that is worth inlining.
    const OFTEN_WAITS: bool = false;

    /// Gives the output at once, in the commonest case. This is inlined, and any simulation may be current.
    #[inline]
    fn take_plainly(self, _pool: PoolIndex) -> Option<Self::Output> {
        None
    }

    /// Gives the output without a claim, where that can be done at once.
    #[inline]
    fn shortcut(self, _request: Unmade) -> Option<Self::Output> {
        None
    }

    /// Whether the request is to a store that has been freed.
    #[inline]
    fn is_freed(&self) -> bool {
        false
    }

    /// After how long it makes do with less.
    #[inline]
    fn timeout(self) -> Option<f64> {
        None
    }

    /// Whether it takes something out of `pool` for good. Only then are the next three called.
    fn takes_stock(self, _pool: PoolIndex) -> bool {
        false
    }

    /// As [`finish`](Self::finish), but it keeps the output aside.
    fn keep(self, claim: Granted) -> Slot {
        claims::collect(claim.0.key.slot);
        0
    }

    fn hand_over(self, _aside: Slot) -> Self::Output {
        unreachable!("it takes nothing that it could keep")
    }

    fn restore(self, _aside: Slot) {}
}

#[derive(Clone, Copy, Debug)]
pub struct Unmade {
    pub(super) pool: PoolIndex,
    pub(super) amount: f64,
}

#[derive(Debug)]
pub struct Granted(pub(super) Id<Key>);

/// Fails the run at `site` if a request can never be met.
#[inline]
pub(super) fn check_usable(terms: &Terms, size: Size, kind: impl Finish, site: Site) {
    if kind.is_freed() {
        refuse(site, FREED.into());
    }
    size.check(terms, site);
}

/// What has been taken for good, but not yet handed to the model.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kept {
    pub(super) pool: PoolIndex,
    pub(super) amount: f64,
    pub(super) aside: Slot,
}

impl Kept {
    /// The wait, which was asked for at `site`, has been given up.
    pub(super) fn give_back(self, kind: impl Finish, site: Site) {
        if is_closing() {
            return;
        }
        if !machine(|machine| machine.has_room_for(self.pool, self.amount)) {
            let name = machine(|machine| machine.pool(self.pool).name.clone());
            let cause = "its wait was given up, and there is no room to give it back";
            return fail(site, format!("what this request took from {name:?} is lost: {cause}"));
        }
        kind.restore(self.aside);
        operate(|machine, now, effects| machine.put_back(self.pool, self.amount, now, effects));
    }
}
