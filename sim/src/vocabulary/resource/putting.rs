//! Putting an item into a store.

use super::gate::Pass;
use super::goods::Put;
use super::offer::{Offering, offer, retract};
use super::request::{Request, valid_key};
use super::store::Store;
use super::unawaited::{Place, note_made};
use super::waiting::Waiting;
use crate::grants::courier::operate;
use crate::kernel::attention::Site;
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::pools::claim::Terms;
use crate::pools::pool::{Nature, Pool};
use crate::tasks::table::fail;
use crate::vocabulary::events::Events;
use crate::vocabulary::process::haul;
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
        let gate = Request::new(Id { key: self.contents.key + 1, ..self.contents }, Pass);
        let (giver, _visit) = (gate.then(events, |_| taken), self.contents.sim.reach());
        offer(self.contents, self.items, giver.id.key, item);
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
            store: self,
            key: valid_key(key),
            item: Some(item),
            site,
            place: note_made(site),
            waiting: None,
        }
    }

    /// Puts `item` in if there is room now; or without a place, if someone who waits takes any.
    ///
    /// # Errors
    /// Gives it back if there is none.
    #[inline]
    #[track_caller]
    pub fn try_put(self, item: T) -> Result<(), T> {
        let (mut item, _visit) = (Some(item), self.contents.sim.reach());
        self.deposit(0.0, &mut item);
        let Some(item) = item else { return Ok(()) };
        self.try_put_with_care(item)
    }

    #[inline(never)]
    #[track_caller]
    fn try_put_with_care(self, item: T) -> Result<(), T> {
        if self.is_unbuffered() {
            offer(self.contents, self.items, Key::NONE, item);
            return retract(self.contents, self.items, Key::NONE).map_or(Ok(()), Err);
        }
        let Some(room) = self.room().try_now() else { return Err(item) };
        room.put(item);
        Ok(())
    }

    /// Takes the item if there is room that nobody waits for, and tells whether it did.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deposit(self, key: f64, item: &mut Option<T>) -> bool {
        let index = self.contents.key;
        let is_open = operate(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |machine, now, courier| {
                let Pool { nature, needs_claims, .. } = *machine.pool(index);
                if let Nature::Consumable { partner: Some(room) } = nature {
                    return machine.consume_if_open(&Terms::new(room), now, courier);
                }
                if !needs_claims {
                    machine.credit(index, 1.0, now, courier);
                }
                !needs_claims
            },
        );
        if is_open {
            self.items.within(|items| items.push(key, item.take().expect(POLLED)));
            haul::note_put(self.contents);
        }
        is_open
    }
}

const POLLED: &str = "a wait is not polled after its end";

/// The wait of [`Store::put`].
struct Putting<T: 'static> {
    store: Store<T>,
    key: f64,
    item: Option<T>,
    site: Site,
    place: Place,
    /// Boxed, so that the usual put, which needs no wait, stays small.
    waiting: Option<Box<Delay<T>>>,
}

enum Delay<T: 'static> {
    Room(Waiting<Put<T>>),
    Taker(Offering<T>),
}

/// The item is only ever moved.
impl<T> Unpin for Putting<T> {}

impl<T> Putting<T> {
    #[inline(never)]
    fn poll_for_room(&mut self, task: &mut Context<'_>) -> Poll<()> {
        let Self { store, key, item, site, waiting, .. } = self;
        let begin = || {
            let (Id { sim, key: index }, items) = (store.contents, store.items);
            if !store.is_unbuffered() {
                return Delay::Room(Waiting::new(sim, Terms::new(index + 1), Put(items), site));
            }
            if *key != 0.0 {
                fail(site, "the items of an unbuffered store have no keys".into());
            }
            Delay::Taker(Offering::new(store.contents, items, site))
        };
        match &mut **waiting.get_or_insert_with(|| Box::new(begin())) {
            Delay::Room(room) => Pin::new(room)
                .poll(task)
                .map(|room| room.put_by_key(*key, item.take().expect(POLLED))),
            Delay::Taker(offering) => offering.poll(item, task),
        }
    }
}

impl<T> Future for Putting<T> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let put = self.get_mut();
        put.place.note_used();
        if put.waiting.is_none()
            && put.store.contents.sim.is_current()
            && put.store.deposit(put.key, &mut put.item)
        {
            return Poll::Ready(());
        }
        put.poll_for_room(task)
    }
}
