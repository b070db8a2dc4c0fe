//! A store of items.

use super::choosing::Choosing;
use super::get_put::{Get, Put, handles};
use super::items::{Items, Offered, Order};
use super::items_handle::{FREED, ItemsHandle};
use super::request::Request;
use crate::grants::filters;
use crate::grants::resources::{
    add_pool_at, free_pool, machine, operate, pool, reserve_pools, room_name, room_of, usage,
};
use crate::grants::stock::stocks;
use crate::grants::taps::{handovers, vacancies};
use crate::kernel::attention::{is_closing, warn};
use crate::kernel::context::{Id, Visit, clock};
use crate::pools::account::Usage;
use crate::pools::claim::{PoolIndex, Terms};
use crate::pools::kind::Kind;
use crate::pools::pool::Pool;
use crate::tasks::forks;
use chainsim_adt::Queue;

/// Holds items of any type between those who put and those who get.
///
/// Items leave in order of arrival, or by key if they are given one. Its results are
/// `NAME.mean_contents`, `NAME.mean_line` and `NAME.mean_wait`, the last two of those who get.
/// A store lasts as long as its simulation, unless it is [freed](Self::free).
pub struct Store<T> {
    pub(crate) contents: Id,
    pub(crate) items: ItemsHandle<T>,
}

handles!(Store);

/// A run that makes so many stores, and frees none, gets a warning. The queues of further stores have no names.
const MANY: u32 = 1000;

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
        let Id { sim, key: [offers, givers] } = Id::declare(reserve_pools);
        add_pool_at(offers, name, Kind::Offers { givers }, 0.0);
        add_pool_at(givers, &pool(offers, |pool| room_name(pool)), Kind::Givers { offers }, 0.0);
        let contents = Id { sim, key: offers };
        forks::track();
        Self::of(contents, name, Order::Offered(Offered::new()))
    }

    #[track_caller]
    pub(super) fn is_unbuffered(self) -> bool {
        let _visit = self.reach();
        pool(self.contents.key, |pool| pool.kind.is_handover())
    }

    /// The pool in which those stand who put.
    #[track_caller]
    pub(super) fn room_pool(self) -> Id {
        let _visit = self.reach();
        Id { key: room_of(self.contents.key), ..self.contents }
    }

    #[track_caller]
    fn with_room(name: &str, capacity: f64) -> Self {
        let Id { sim, key: [items, room] } = Id::declare(reserve_pools);
        let is_bounded = capacity.is_finite();
        add_pool_at(items, name, Kind::Items { room, is_bounded }, 0.0);
        if is_bounded {
            let kind = Kind::ItemRoom { items, is_bounded };
            add_pool_at(room, &pool(items, |pool| room_name(pool)), kind, capacity);
        }
        let contents = Id { sim, key: items };
        // A name lets a setting or a report refer to the queue, and takes 300 bytes.
        let is_named = stocks(|stocks| stocks.made) < MANY;
        let queue = if is_named { Queue::named(&format!("{name}.items")) } else { Queue::new() };
        Self::of(contents, name, Order::Plain(queue))
    }

    fn of(contents: Id, name: &str, order: Order<T>) -> Self {
        let kept = stocks(|stocks| {
            stocks.kept = stocks.kept.map(|kept| kept.saturating_add(u32::from(clock() > 0.0)));
            stocks.kept
        });
        if kept == Some(MANY) && clock() > 0.0 {
            warn(format!(
                "{MANY} stores have been made during the run, such as {name:?}, and each stays in memory and in the results; \
                call `free` on a store that is done with, or use a `Promise` for a single reply"
            ));
        }
        Self { contents, items: ItemsHandle::new(contents.key, Items::new(order)) }
    }

    /// Makes its simulation the current one for a while.
    #[track_caller]
    pub(super) fn reach(self) -> Visit {
        let visit = self.contents.sim.reach();
        assert!(!self.items.is_freed(), "{FREED}");
        visit
    }

    /// The indices of its pools, that of the items first. The room may be vacant.
    pub(super) fn pools(self) -> Vec<PoolIndex> {
        let index = self.contents.key;
        let room = pool(index, |pool| pool.kind.room());
        [Some(index), room, vacancies::pool_if_any(index)].into_iter().flatten().collect()
    }

    /// Removes the store from the simulation, and gives the items that were left in it. The store's memory is
    /// reused and its results disappear, so read its [`usage`](Self::usage) first if you need that.
    ///
    /// ```
    /// # use chainsim_sim::{Sim, Store};
    /// let sim = Sim::new(1);
    /// let basket = Store::new("basket");
    /// basket.try_put("apple").unwrap();
    /// assert_eq!(basket.free(), ["apple"]);
    /// assert_eq!(sim.results().iter().count(), 0);
    /// ```
    ///
    /// # Panics
    /// If a request to the store is still open. Any later use of the store is an error too.
    #[track_caller]
    pub fn free(self) -> Vec<T> {
        let _visit = self.reach();
        if is_closing() {
            return Vec::new();
        }
        filters::resolve_for(self.contents.key);
        let pools = self.pools();
        let has_claims =
            |pool: &Pool| pool.line.len() > 0 || pool.in_use > 0.0 || pool.waiters.paused > 0;
        let is_in_use = machine(|machine| {
            pools.iter().filter_map(|&index| machine.pools.get(index)).any(has_claims)
        }) || self.items.with(|items| items.has_aside());
        assert!(!is_in_use, "a store cannot be freed while a request to it is open");
        let left =
            std::iter::from_fn(|| self.items.within(Items::pop)).map(|(item, _)| item).collect();
        self.items.free(self.contents.key);
        vacancies::forget(self.contents.key);
        pools.into_iter().rev().for_each(free_pool);
        stocks(|stocks| stocks.kept = None);
        left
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
        let index = self.contents.key;
        let _visit = self.reach();
        filters::resolve_for(index);
        if !machine(|machine| machine.would_grant(&Terms::new(index))) {
            return None;
        }
        let aside = self.items.with(|items| items.set_aside(test))?;
        let item = self.items.hand_over(aside);
        // Only the log can tell that room without a bound has been freed.
        let room = pool(index, |pool| !pool.path.taps.is_empty()).then(|| room_of(index));
        operate(|machine, now, effects| {
            room.inspect(|&room| machine.tell_returned(room, 1.0));
            machine.consume(index, 1.0, now, effects);
        });
        Some(item)
    }

    /// A request for room. Unlike with [`put`](Self::put), you keep the item while you wait, so this
    /// is the one to give up on.
    ///
    /// An [`unbuffered`](Self::unbuffered) store has room for each taker who waits with a `get` or a
    /// `batch`. The results of such requests are `NAME.vacancy.mean_line` and `NAME.vacancy.mean_wait`.
    #[track_caller]
    pub fn room(self) -> Request<Put<T>> {
        let _visit = self.reach();
        if !self.is_unbuffered() {
            return Request::new(self.room_pool(), Put(self.items));
        }
        let key = vacancies::pool_of(self.contents.key);
        handovers::follow(self.contents.key);
        handovers::follow(key);
        Request::new(Id { key, ..self.contents }, Put(self.items))
    }

    /// How many items it holds.
    #[track_caller]
    pub fn len(self) -> usize {
        let _visit = self.reach();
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
        let _visit = self.reach();
        usage(self.contents.key)
    }
}
