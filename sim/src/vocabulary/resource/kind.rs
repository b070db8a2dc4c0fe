//! What tells one kind of request from another: what its grant becomes.

use crate::grants::courier::{machine, operate};
use crate::kernel::attention::{Site, is_closing};
use crate::kernel::context::Id;
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::{PoolIndex, Terms};
use crate::tasks::table::fail;
use std::fmt::Debug;

/// What is requested: units of a storage, an item of a store, and so on.
pub trait Kind: Copy + Debug + Unpin + Finish {}

/// Each method runs with the simulation of the request as the current one.
pub trait Finish: Sized {
    /// What the request gives once it is granted.
    type Output;

    /// Turns a granted claim into that.
    fn finish(self, claim: Granted) -> Self::Output;

    /// Gives it without a claim, where that can be done at once.
    #[inline]
    fn shortcut(self, _request: Unmade<'_>) -> Option<Self::Output> {
        None
    }

    /// After how long it makes do with less.
    #[inline]
    fn timeout(self) -> Option<f64> {
        None
    }

    /// What it takes out of `pool` for good, if anything. Only then are the next three called.
    fn goods(self, _pool: PoolIndex) -> Option<Goods> {
        None
    }

    /// As [`finish`](Self::finish), but it keeps the output aside.
    fn keep(self, claim: Granted) -> Slot {
        operate(|machine, now, courier| machine.collect(claim.0.key.slot, now, courier));
        0
    }

    fn hand_over(self, _aside: Slot) -> Self::Output {
        unreachable!("it takes nothing that it could keep")
    }

    fn restore(self, _aside: Slot) {}
}

#[derive(Debug)]
pub struct Unmade<'a>(pub(super) &'a Terms);

#[derive(Debug)]
pub struct Granted(pub(super) Id<Key>);

/// The name of the type of the items, or none for an amount.
#[derive(Clone, Copy, Debug)]
pub struct Goods(pub(super) Option<fn() -> &'static str>);

/// What has been taken for good, but not yet handed to the model.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kept {
    pub(super) pool: PoolIndex,
    pub(super) amount: f64,
    pub(super) aside: Slot,
}

impl Kept {
    /// Its wait, which was asked for at `site`, has been given up.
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
        operate(|machine, now, courier| machine.put_back(self.pool, self.amount, now, courier));
    }
}
