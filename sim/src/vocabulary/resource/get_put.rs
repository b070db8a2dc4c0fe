//! The two kinds of request to a store.
//!
//! Its pools only count. An item is picked when its getter runs, and stays in the store until then,
//! so a wait that is dropped cannot lose one.

use super::items::Items;
use super::items_handle::{ItemsHandle, release_giver};
use super::kind::{Finish, Granted, Kind, Unmade};
use super::offer::{NO_KEYS, Unbuffered};
use super::request::valid_key;
use crate::grants::claims;
use crate::grants::release;
use crate::grants::resources::machine;
use crate::kernel::context::{Id, clock};
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::PoolIndex;
use crate::vocabulary::process::taken;
use std::cell::RefCell;
use std::marker::PhantomData;

/// The [`Kind`] of a request for an item.
pub struct Get<T>(pub(crate) ItemsHandle<T>);

/// The [`Kind`] of a request for room in a store.
pub struct Put<T>(pub(crate) ItemsHandle<T>);

/// Handles are `Copy` and `Debug` whatever their items are.
macro_rules! handles {
    ($($name:ident)*) => {$(
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> std::fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(stringify!($name))
            }
        }
    )*};
}

pub(super) use handles;

handles!(Get Put);

impl<T: 'static> Kind for Get<T> {}

impl<T: 'static> Finish for Get<T> {
    type Output = T;

    fn finish(self, Granted(claim): Granted) -> T {
        let (item, giver) = self.0.pop();
        claims::collect(claim.key.slot);
        release_giver(giver);
        item
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_plainly(self, pool: PoolIndex) -> Option<T> {
        let pop = |items: &RefCell<Items<T>>| items.try_borrow_mut().ok()?.pop_plainly();
        machine(
            #[inline(always)]
            |machine| machine.get_plainly(pool, self.0.token, clock(), pop),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shortcut(self, Unmade { pool, amount }: Unmade) -> Option<T> {
        self.0.try_within(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |items| {
                let is_taken = items.len() > 0 && claims::consume_if_open(pool, amount);
                if is_taken { Some(items.pop()?.0) } else { None }
            },
        )
    }

    fn is_freed(&self) -> bool {
        self.0.is_freed()
    }

    fn takes_stock(self, _: PoolIndex) -> bool {
        true
    }

    fn keep(self, Granted(claim): Granted) -> Slot {
        let aside = self.0.set_aside();
        claims::collect(claim.key.slot);
        aside
    }

    fn hand_over(self, aside: Slot) -> T {
        self.0.hand_over(aside)
    }

    fn restore(self, aside: Slot) {
        self.0.within(|items| items.restore(aside));
    }
}

impl<T: 'static> Kind for Put<T> {}

impl<T: 'static> Finish for Put<T> {
    type Output = Room<T>;

    fn finish(self, Granted(claim): Granted) -> Room<T> {
        Room { claim, items: self.0, _thread: PhantomData }
    }

    fn is_freed(&self) -> bool {
        self.0.is_freed()
    }
}

/// Room for one item, reserved in a store. It is given up when it is dropped.
#[must_use = "the room is given up as soon as it is dropped"]
pub struct Room<T> {
    claim: Id<Key>,
    items: ItemsHandle<T>,
    _thread: PhantomData<*const ()>,
}

impl<T> std::fmt::Debug for Room<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Room").field("claim", &self.claim).finish_non_exhaustive()
    }
}

impl<T: 'static> Room<T> {
    /// Puts `item` there.
    #[track_caller]
    pub fn put(self, item: T) {
        self.put_by_key(0.0, item);
    }

    /// Puts `item` there, to leave before items with a higher key. The default key is 0.
    #[track_caller]
    pub fn put_by_key(self, key: f64, item: T) {
        let key = valid_key(key);
        let _visit = self.claim.sim.reach();
        let Id { sim, key: claim } = self.claim;
        let kind =
            machine(|machine| Some(machine.pools[machine.claims.get(claim)?.terms.pool].kind));
        let kind = kind.expect("this room has been used or given up through its claim");
        let contents = Id { sim, key: kind.stock().expect("room belongs to a store") };
        let items = self.items;
        assert!(key == 0.0 || !kind.is_handover(), "{NO_KEYS}");
        std::mem::forget(self);
        taken::note_put(contents);
        if kind.is_handover() {
            claims::collect(claim.slot);
            return Unbuffered { contents, items }.fill_room(item);
        }
        items.within(|items| items.push(key, item));
        claims::collect(claim.slot);
    }
}

impl<T> Drop for Room<T> {
    fn drop(&mut self) {
        if let Some(_visit) = self.claim.sim.visit() {
            release::withdraw(self.claim.key);
        }
    }
}
