//! Putting an item into a store.

use super::gate::Pass;
use super::get_put::Put;
use super::items::{Items, ItemsToken};
use super::items_handle::{FREED, ItemsHandle};
use super::offer::{NO_KEYS, Offering, Unbuffered};
use super::oversized::Size;
use super::request::{Request, valid_key};
use super::store::Store;
use super::unawaited::{Place, note_dropped, note_made};
use super::waiting::Waiting;
use crate::grants::claims;
use crate::grants::resources::machine;
use crate::kernel::attention::Site;
use crate::kernel::context::Id;
use crate::pools::claim::Terms;
use crate::tasks::step;
use crate::tasks::table::{fail, refuse};
use crate::tasks::turn;
use crate::vocabulary::events::Events;
use crate::vocabulary::process::taken;
use crate::vocabulary::var::Var;
use std::mem::ManuallyDrop;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

impl<T: 'static> Store<T> {
    /// Puts `item` on offer from an event handler. `taken` happens once someone has it.
    ///
    /// # Panics
    /// Unless the store is [`unbuffered`](Self::unbuffered).
    #[track_caller]
    pub fn offer<E>(self, item: T, events: &Events<E>, taken: E) {
        assert!(
            self.is_unbuffered(),
            "only an unbuffered store takes offers; use `room().then(..)`"
        );
        let gate = Request::new(self.room_pool(), Pass);
        let giver = gate.then(events, |_| taken);
        let _visit = self.contents.sim.reach();
        self.as_unbuffered().offer(giver.id.key, item);
    }

    /// Waits for room, and puts `item` there.
    #[inline]
    #[track_caller]
    pub fn put(self, item: T) -> impl Future<Output = ()> {
        self.put_by_key(0.0, item)
    }

    /// As [`put`](Self::put), for an item that leaves before those with a higher key.
    #[inline]
    #[track_caller]
    pub fn put_by_key(self, key: f64, item: T) -> impl Future<Output = ()> {
        let site = Location::caller();
        Putting {
            contents: self.contents,
            var: self.items.var,
            token: self.items.token,
            key: valid_key(key),
            item: Some(item),
            site,
            place: note_made(site),
            is_plain: key == 0.0,
            waiting: ManuallyDrop::new(None),
        }
    }

    /// Puts `item` in if there is room now. An unbuffered store takes it if a taker waits who will have it.
    ///
    /// # Errors
    /// Gives it back if there is none.
    #[inline]
    #[track_caller]
    pub fn try_put(self, item: T) -> Result<(), T> {
        let mut item = Some(item);
        let _visit = self.contents.sim.reach();
        if !taken::is_in_combinator() && self.deposit_plainly(&mut item) {
            return Ok(());
        }
        self.try_put_slowly(item)
    }

    fn as_unbuffered(self) -> Unbuffered<T> {
        Unbuffered { contents: self.contents, items: self.items }
    }

    #[inline(never)]
    #[track_caller]
    fn try_put_slowly(self, mut item: Option<T>) -> Result<(), T> {
        self.deposit(0.0, &mut item);
        let Some(item) = item else { return Ok(()) };
        if self.is_unbuffered() {
            return self.as_unbuffered().try_put(item);
        }
        let Some(room) = self.room().try_now() else { return Err(item) };
        room.put(item);
        Ok(())
    }

    /// As [`deposit`](Self::deposit), in the commonest case. This is inlined, and any simulation may be current.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deposit_plainly(self, item: &mut Option<T>) -> bool {
        claims::put_plainly(
            self.contents.key,
            self.items.token,
            #[inline(always)]
            |items| items.try_borrow_mut().is_ok_and(|mut items| items.push_plainly(item)),
        )
    }

    /// Takes the item if there is room that nobody waits for, and tells whether it did.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deposit(self, key: f64, item: &mut Option<T>) -> bool {
        let index = self.contents.key;
        let room = self.items.try_within(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |items| {
                let room = machine(
                    #[inline(always)]
                    |machine| machine.open_room(index),
                )?;
                items.push(key, item.take().expect(POLLED));
                Some(room)
            },
        );
        let Some(room) = room else { return false };
        claims::deposit(index, room);
        taken::note_put(self.contents);
        true
    }
}

const POLLED: &str = "a wait is not polled after its end";

/// The wait of [`Store::put`].
struct Putting<T: 'static> {
    /// The parts of the store's handle. As one value, they would be copied through memory.
    contents: Id,
    var: Var<Items<T>>,
    token: ItemsToken<T>,
    key: f64,
    item: Option<T>,
    site: Site,
    place: Place,
    /// The item has no key, and no wait has begun.
    is_plain: bool,
    /// Boxed and dropped by hand, so that the usual put, which needs no wait, stays small and makes no call.
    waiting: ManuallyDrop<Option<Box<Delay<T>>>>,
}

enum Delay<T: 'static> {
    Room(Waiting<Put<T>>),
    Taker(Offering<T>),
}

/// The item is only ever moved.
impl<T> Unpin for Putting<T> {}

impl<T> Putting<T> {
    #[inline(always)]
    fn store(&self) -> Store<T> {
        Store { contents: self.contents, items: ItemsHandle { var: self.var, token: self.token } }
    }

    #[inline(never)]
    fn poll_for_room(&mut self, task: &mut Context<'_>) -> Poll<()> {
        let store = self.store();
        let Self { key, item, site, waiting, is_plain, .. } = self;
        if waiting.is_none() && store.contents.sim.is_current() && store.deposit(*key, item) {
            return Poll::Ready(());
        }
        *is_plain = false;
        let begin = || {
            let Store { contents: Id { sim, .. }, items } = store;
            step::check_same_simulation(sim, site);
            if items.is_freed() {
                refuse(site, FREED.into());
            }
            if !store.is_unbuffered() {
                return Delay::Room(Waiting::new(
                    sim,
                    Terms::new(store.room_pool().key),
                    Size::Possible,
                    Put(items),
                    site,
                ));
            }
            if *key != 0.0 {
                fail(site, NO_KEYS.into());
            }
            Delay::Taker(Offering::new(store.as_unbuffered(), site))
        };
        match &mut **waiting.get_or_insert_with(|| Box::new(begin())) {
            Delay::Room(room) => Pin::new(room)
                .poll(task)
                .map(|room| room.put_by_key(*key, item.take().expect(POLLED))),
            Delay::Taker(offering) => offering.poll(item, task),
        }
    }
}

impl<T> Drop for Putting<T> {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn drop_slowly<T>(put: &mut Putting<T>) {
            if put.item.is_some() {
                note_dropped(put.site);
            }
            // The item goes before the wait, as fields would.
            let _waiting = put.waiting.take();
            put.item = None;
        }
        if self.item.is_some() || !self.is_plain {
            drop_slowly(self);
        }
    }
}

impl<T> Future for Putting<T> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let put = self.get_mut();
        put.place.note_used();
        if put.is_plain && turn::is_direct() && put.store().deposit_plainly(&mut put.item) {
            return Poll::Ready(());
        }
        std::hint::cold_path();
        put.poll_for_room(task)
    }
}
