//! The two kinds of request to a store.
//!
//! Its pools only count. An item is picked when its getter runs, and stays in the store until then,
//! so a wait that is dropped cannot lose one.

use super::items::Items;
use super::kind::{Finish, Goods, Granted, Kind, Unmade};
use super::request::valid_key;
use crate::grants::claims;
use crate::grants::courier::{machine, operate};
use crate::kernel::context::Id;
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::PoolIndex;
use crate::vocabulary::process::haul;
use crate::vocabulary::var::Var;
use std::marker::PhantomData;

/// The [`Kind`] of a request for an item.
pub struct Get<T>(pub(crate) Var<Items<T>>);

/// The [`Kind`] of a request for room in a store.
pub struct Put<T>(pub(crate) Var<Items<T>>);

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

const RESERVED: &str = "an item is reserved for each granted claim";

impl<T: 'static> Kind for Get<T> {}

impl<T: 'static> Finish for Get<T> {
    type Output = T;

    #[inline]
    fn finish(self, Granted(claim): Granted) -> T {
        operate(|machine, now, courier| machine.collect(claim.key.slot, now, courier));
        self.0.within(Items::pop).expect(RESERVED)
    }

    #[inline]
    fn shortcut(self, Unmade(terms): Unmade<'_>) -> Option<T> {
        let is_open = operate(|machine, now, courier| machine.consume_if_open(terms, now, courier));
        if is_open { self.0.within(Items::pop) } else { None }
    }

    fn goods(self, _: PoolIndex) -> Option<Goods> {
        Some(Goods(Some(std::any::type_name::<T>)))
    }

    fn keep(self, Granted(claim): Granted) -> Slot {
        operate(|machine, now, courier| machine.collect(claim.key.slot, now, courier));
        self.0.within(|items| items.set_aside(|_| true)).expect(RESERVED)
    }

    fn hand_over(self, aside: Slot) -> T {
        self.0.within(|items| items.hand_over(aside))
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
}

/// Room for one item, reserved in a store. It is given up when it is dropped.
#[derive(Debug)]
#[must_use = "the room is given up as soon as it is dropped"]
pub struct Room<T> {
    claim: Id<Key>,
    items: Var<Items<T>>,
    _thread: PhantomData<*const ()>,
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
        let (key, _visit) = (valid_key(key), self.claim.sim.reach());
        let room = machine(|machine| Some(machine.claims.get(self.claim.key)?.terms.pool));
        let room = room.expect("this room has been used or given up through its claim");
        haul::note_put(Id { sim: self.claim.sim, key: room - 1 });
        self.items.within(|items| items.push(key, item));
        operate(|machine, now, courier| machine.collect(self.claim.key.slot, now, courier));
        std::mem::forget(self);
    }
}

impl<T> Drop for Room<T> {
    fn drop(&mut self) {
        if let Some(_visit) = self.claim.sim.visit() {
            claims::withdraw(self.claim.key);
        }
    }
}
