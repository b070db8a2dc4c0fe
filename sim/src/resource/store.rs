//! A store of items.
//!
//! Its pools only count. An item is picked when its getter runs, and stays in the store until then,
//! so a wait that is dropped cannot lose one.

use super::request::{Finish, Granted, Unmade, give_back, valid_key};
use super::{Kind, Request, Signal, Usage, Waiting};
use super::{items::Items, pool::Nature};
use crate::{Var, context::Id, slab::Key};
use chainsim_adt::Queue;
use serde::{Deserialize, Serialize};
use std::task::{Context, Poll};
use std::{fmt, marker::PhantomData, pin::Pin};

/// Holds items of any type between those who put and those who get.
///
/// Items leave in order of arrival, or by key if they are given one. Its results are
/// `NAME.mean_contents`, `NAME.mean_line` and `NAME.mean_wait`, the last two of those who get.
#[derive(Serialize, Deserialize)]
#[serde(bound(
    serialize = "T: Serialize + 'static",
    deserialize = "T: Deserialize<'de> + 'static"
))]
pub struct Store<T> {
    /// The pool of the room is the next one.
    contents: Id,
    items: Var<Items<T>>,
}

/// The [`Kind`] of a request for an item.
#[derive(Serialize, Deserialize)]
#[serde(bound(
    serialize = "T: Serialize + 'static",
    deserialize = "T: Deserialize<'de> + 'static"
))]
pub struct Get<T>(Var<Items<T>>);

/// The [`Kind`] of a request for room in a store.
#[derive(Serialize, Deserialize)]
#[serde(bound(
    serialize = "T: Serialize + 'static",
    deserialize = "T: Deserialize<'de> + 'static"
))]
pub struct Put<T>(Var<Items<T>>);

/// Handles are `Copy` and `Debug` whatever their items are.
macro_rules! handles {
    ($($name:ident)*) => {$(
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($name))
            }
        }
    )*};
}

handles!(Store Get Put);

impl<T: 'static> Kind for Get<T> {}

impl<T: 'static> Finish for Get<T> {
    type Output = T;

    #[inline]
    fn finish(self, Granted(claim): Granted) -> T {
        claim.sim.with(|state| {
            state.collect(claim.key.slot);
            self.0.within(state).pop().expect("an item is reserved for each granted claim")
        })
    }

    #[inline(always)]
    fn shortcut(self, Unmade(sim, terms): Unmade<'_>) -> Option<T> {
        sim.with(
            |state| if state.consume_at_once(terms) { self.0.within(state).pop() } else { None },
        )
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
    pub fn put(self, item: T) {
        self.put_by_key(0.0, item);
    }

    /// Puts `item` there, to leave before items with a higher key. The default key is 0.
    #[track_caller]
    pub fn put_by_key(self, key: f64, item: T) {
        let key = valid_key(key);
        self.items.with(|items| items.push(key, item));
        self.claim.sim.with(|state| state.collect(self.claim.key.slot));
    }
}

impl<T> Drop for Room<T> {
    fn drop(&mut self) {
        give_back(self.claim);
    }
}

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
        assert!(capacity > 0, "the store {name:?} needs room for an item");
        Self::with_room(name, capacity as f64)
    }

    #[track_caller]
    fn with_room(name: &str, capacity: f64) -> Self {
        let is_bounded = capacity.is_finite();
        let contents =
            Id::declare(|state| state.add_pool(name, Nature::Consumable { partner: None }, 0.0));
        contents.sim.with(|state| {
            let room = state.add_room(contents.key, capacity);
            state.pool(room).policy.is_unlisted = !is_bounded;
            if !is_bounded {
                state.pool(contents.key).nature = Nature::Consumable { partner: None };
            }
        });
        Self { contents, items: Var::new(Items::Plain(Queue::named(&format!("{name}.items")))) }
    }

    /// A request for the first item.
    #[inline(always)]
    pub fn get(self) -> Request<Get<T>> {
        Request::new(self.contents, Get(self.items))
    }

    /// Waits for the first item that passes `test`. Those who take any item are served first.
    pub async fn get_where(self, mut test: impl FnMut(&T) -> bool) -> T {
        let Id { sim, key: contents } = self.contents;
        loop {
            if let Some(item) = self.try_get_where(&mut test) {
                return item;
            }
            let key = sim.with(|state| {
                let echo = state.pool(contents).echo.unwrap_or_else(|| {
                    let name = format!("a fitting item of {}", state.pool(contents).name);
                    state.add_gate(&name, false)
                });
                *state.pool(contents).echo.insert(echo)
            });
            Signal(Id { sim, key }).wait().await;
        }
    }

    /// Takes the first item that passes `test`, if there is one that is not spoken for.
    #[track_caller]
    pub fn try_get_where(self, test: impl FnMut(&T) -> bool) -> Option<T> {
        let Id { sim, key: contents } = self.contents;
        sim.with(|state| state.pool(contents).fits(1.0)).then_some(())?;
        let item = self.items.with(|items| items.remove_first(test))?;
        sim.with(|state| state.consume(contents, 1.0));
        Some(item)
    }

    /// A request for room. Unlike with [`put`](Self::put), you keep the item while you wait, so this
    /// is the one to give up on.
    pub fn room(self) -> Request<Put<T>> {
        Request::new(Id { sim: self.contents.sim, key: self.contents.key + 1 }, Put(self.items))
    }

    /// Waits for room, and puts `item` there.
    #[inline(always)]
    pub fn put(self, item: T) -> impl Future<Output = ()> {
        self.put_by_key(0.0, item)
    }

    /// As [`put`](Self::put), for an item that leaves before those with a higher key.
    #[inline(always)]
    #[track_caller]
    pub fn put_by_key(self, key: f64, item: T) -> impl Future<Output = ()> {
        Putting { store: self, key: valid_key(key), item: Some(item), waiting: None }
    }

    /// Puts `item` in if there is room now.
    ///
    /// # Errors
    /// Gives it back if there is none.
    #[inline]
    #[track_caller]
    pub fn try_put(self, item: T) -> Result<(), T> {
        let mut item = Some(item);
        self.deposit(0.0, &mut item);
        let Some(item) = item else { return Ok(()) };
        let Some(room) = self.room().try_now() else { return Err(item) };
        room.put(item);
        Ok(())
    }

    /// Takes the item if the store has no bound, and tells whether it did.
    #[inline(always)]
    fn deposit(self, key: f64, item: &mut Option<T>) -> bool {
        self.contents.sim.with(|state| {
            let is_unbounded = matches!(
                state.pool(self.contents.key).nature,
                Nature::Consumable { partner: None }
            );
            let Some(item) = item.take_if(|_| is_unbounded) else { return false };
            self.items.within(state).push(key, item);
            state.credit(self.contents.key, 1.0);
            true
        })
    }

    /// How many items it holds.
    #[track_caller]
    pub fn len(self) -> usize {
        self.contents.sim.with(|state| state.pool(self.contents.key).capacity as usize)
    }

    /// Whether it holds none.
    #[track_caller]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// What it has collected up to now, of its contents and of those who get.
    #[track_caller]
    pub fn usage(self) -> Usage {
        self.contents.sim.with(|state| state.pool(self.contents.key).usage())
    }
}

/// The wait of [`Store::put`].
struct Putting<T: 'static> {
    store: Store<T>,
    key: f64,
    item: Option<T>,
    /// Boxed, so that the usual put, which needs no wait, stays small.
    waiting: Option<Box<Waiting<Put<T>>>>,
}

/// The item is only ever moved.
impl<T> Unpin for Putting<T> {}

impl<T> Putting<T> {
    #[inline(never)]
    fn poll_for_room(&mut self, task: &mut Context<'_>) -> Poll<()> {
        let Self { store, key, item, waiting } = self;
        let room = match waiting.is_none().then(|| store.room().try_now()).flatten() {
            Some(room) => Poll::Ready(room),
            None => Pin::new(waiting.get_or_insert_with(|| Box::new(store.room().into_future())))
                .poll(task),
        };
        room.map(|room| {
            room.put_by_key(*key, item.take().expect("a wait is not polled after its end"))
        })
    }
}

impl<T> Future for Putting<T> {
    type Output = ();

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let put = self.get_mut();
        if put.waiting.is_none() && put.store.deposit(put.key, &mut put.item) {
            return Poll::Ready(());
        }
        put.poll_for_room(task)
    }
}
