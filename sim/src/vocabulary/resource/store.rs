//! A store of items.

use super::choosing::Choosing;
use super::goods::{Get, Put, handles};
use super::items::{Items, Order};
use super::level::add_room;
use super::request::Request;
use crate::grants::asks;
use crate::grants::courier::{add_pool, machine, operate, pool};
use crate::kernel::context::{Id, clock};
use crate::pools::account::Usage;
use crate::pools::claim::Terms;
use crate::pools::deed::News;
use crate::pools::pool::Nature;
use crate::vocabulary::var::Var;
use chainsim_adt::Queue;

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
    pub(super) fn is_unbuffered(self) -> bool {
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
