//! A store of items.

use super::choosing::Choosing;
use super::gate::Pass;
use super::goods::{Get, Put, handles};
use super::items::{Items, Order};
use super::level::add_room;
use super::offer::{Offering, offer, retract};
use super::request::{Request, valid_key};
use super::unawaited::{Place, note_made};
use super::waiting::Waiting;
use crate::grants::asks;
use crate::grants::courier::{add_pool, machine, operate, pool};
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, clock};
use crate::parts::slab::Key;
use crate::pools::account::Usage;
use crate::pools::claim::Terms;
use crate::pools::deed::News;
use crate::pools::pool::{Nature, Pool};
use crate::tasks::table::fail;
use crate::vocabulary::events::Events;
use crate::vocabulary::process::haul;
use crate::vocabulary::var::Var;
use chainsim_adt::Queue;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

/// Holds items of any type between those who put and those who get.
///
/// Items leave in order of arrival, or by key if they are given one. Its results are
/// `NAME.mean_contents`, `NAME.mean_line` and `NAME.mean_wait`, the last two of those who get.
pub struct Store<T> {
    /// The pool of the room is the next one.
    pub(crate) contents: Id,
    pub(crate) items: Var<Items<T>>,
}

handles!(Store);

impl<T: 'static> Store<T> {
    /// An empty store without a bound.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self::with_room(name, f64::INFINITY)
    }

    /// An empty store with room for `capacity` items.
    ///
    /// # Panics
    /// If that is none.
    #[track_caller]
    pub fn bounded(name: &str, capacity: usize) -> Self {
        assert!(capacity > 0, "the store {name:?} needs room for an item, or must be `unbuffered`");
        Self::with_room(name, capacity as f64)
    }

    /// A store without any place: a [`put`](Self::put) waits until its item is taken, and one that is
    /// given up takes its item with it. Its items are those on offer, which have no keys.
    ///
    /// The results `NAME.room.mean_line` and `NAME.room.mean_wait` are those of the givers.
    #[track_caller]
    pub fn unbuffered(name: &str) -> Self {
        let contents = Id::declare(|| add_pool(name, Nature::Consumable { partner: None }, 0.0));
        let name = pool(contents.key, |pool| {
            (pool.is_unbuffered, pool.needs_claims) = (true, true);
            format!("{}.room", pool.name)
        });
        pool(add_pool(&name, Nature::Gate, 0.0), |gate| gate.collects_itself = true);
        Self { contents, items: Var::new(Items::new(Order::Offered(Default::default()))) }
    }

    #[track_caller]
    fn is_unbuffered(self) -> bool {
        let _visit = self.contents.sim.reach();
        pool(self.contents.key, |pool| pool.is_unbuffered)
    }

    #[track_caller]
    fn with_room(name: &str, capacity: f64) -> Self {
        let unbounded = Nature::Consumable { partner: None };
        let contents = Id::declare(|| add_pool(name, unbounded, 0.0));
        add_room(contents.key, capacity);
        if capacity.is_infinite() {
            pool(contents.key, |pool| pool.nature = unbounded);
        }
        let items = Items::new(Order::Plain(Queue::named(&format!("{name}.items"))));
        Self { contents, items: Var::new(items) }
    }

    /// A request for the first item.
    #[inline]
    #[track_caller]
    pub fn get(self) -> Request<Get<T>> {
        Request::new(self.contents, Get(self.items))
    }

    /// A request for the first item that passes `test`.
    ///
    /// It stands in one line with [`get`](Self::get), and holds nobody up while no item passes. After
    /// a step that puts, the tests of those who wait run in their order on all items that are not
    /// spoken for, and only those who are served wake. `test` must not use this store.
    #[track_caller]
    pub fn get_where<F: FnMut(&T) -> bool>(self, test: F) -> Choosing<T, F> {
        Choosing::new(self.get(), test)
    }

    /// Takes the first item that passes `test`, if there is one that is not spoken for. It counts as
    /// no request.
    #[track_caller]
    pub fn try_get_where(self, test: impl FnMut(&T) -> bool) -> Option<T> {
        let (index, _visit) = (self.contents.key, self.contents.sim.reach());
        asks::resolve_for(index);
        machine(|machine| machine.would_grant(&Terms::new(index))).then_some(())?;
        let item =
            self.items.with(|items| items.set_aside(test).map(|aside| items.hand_over(aside)))?;
        operate(|machine, now, courier| {
            machine.report(News::Returned(index + 1, 1.0));
            machine.consume(index, 1.0, now, courier);
        });
        Some(item)
    }

    /// A request for room. Unlike with [`put`](Self::put), you keep the item while you wait, so this
    /// is the one to give up on.
    ///
    /// # Panics
    /// If the store is [`unbuffered`](Self::unbuffered).
    #[track_caller]
    pub fn room(self) -> Request<Put<T>> {
        assert!(!self.is_unbuffered(), "an unbuffered store has no room; use `put` or `offer`");
        Request::new(Id { sim: self.contents.sim, key: self.contents.key + 1 }, Put(self.items))
    }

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
    #[inline(always)]
    fn deposit(self, key: f64, item: &mut Option<T>) -> bool {
        let index = self.contents.key;
        let is_open = operate(
            #[inline(always)]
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

    /// How many items it holds.
    #[track_caller]
    pub fn len(self) -> usize {
        let _visit = self.contents.sim.reach();
        pool(self.contents.key, |pool| pool.capacity as usize)
    }

    /// Whether it holds none.
    #[track_caller]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// What it has collected up to now, of its contents and of those who get.
    #[track_caller]
    pub fn usage(self) -> Usage {
        let _visit = self.contents.sim.reach();
        pool(self.contents.key, |pool| pool.usage(clock()))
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

    #[inline(always)]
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
