//! An event that happens once, with a value.

use super::handle::Process;
use crate::kernel::context::SimId;
use crate::tasks::route::WakeTarget;
use crate::tasks::table::tasks;
use crate::tasks::{step, turn};
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::{fmt, panic::Location, rc::Rc, task::Poll};

/// A value that comes later, such as the reply to one customer. Any number may wait for it.
///
/// Its clones name the same promise, which is freed with the last of them. It has no name and no
/// results. A process or an event handler may fulfil it.
pub struct Promise<T>(Rc<Shared<T>>);

struct Shared<T> {
    sim: SimId,
    value: OnceCell<T>,
    /// By their numbers, which count up.
    waiters: RefCell<BTreeMap<u64, WakeTarget>>,
    count: Cell<u64>,
}

/// A wait's place among the waiters, which it leaves when it is dropped.
struct Place<T> {
    promise: Promise<T>,
    number: u64,
    wake_target: WakeTarget,
}

impl<T> Drop for Place<T> {
    fn drop(&mut self) {
        self.promise.0.waiters.borrow_mut().remove(&self.number);
        if let Some(_visit) = self.promise.0.sim.visit() {
            self.wake_target.close();
            tasks(|tasks| tasks.count_promise(self.wake_target.process, -1));
        }
    }
}

impl<T> Promise<T> {
    /// One that has no value yet.
    #[track_caller]
    pub fn new() -> Self {
        Self(Rc::new(Shared {
            sim: SimId::current(),
            value: Default::default(),
            waiters: Default::default(),
            count: Default::default(),
        }))
    }

    /// Gives it its value, and wakes those who wait, in their order.
    ///
    /// # Panics
    /// If it has one.
    #[track_caller]
    pub fn fulfil(&self, value: T) {
        let _visit = self.0.sim.reach();
        assert!(self.0.value.set(value).is_ok(), "this promise has been fulfilled already");
        self.0.waiters.take().into_values().for_each(WakeTarget::wake);
    }

    /// The value, once the promise has one.
    pub fn get(&self) -> Option<&T> {
        self.0.value.get()
    }

    /// Waits for its value; not at all if it has one.
    #[track_caller]
    pub fn wait(&self) -> impl Future<Output = T> + use<T>
    where
        T: Clone,
    {
        let promise = self.clone();
        let site = Location::caller();
        let mut place = None::<Place<T>>;
        poll_fn(move |task| {
            if let Some(value) = promise.get() {
                place = None;
                return Poll::Ready(value.clone());
            }
            let Process(process) = Process::waiter();
            let shared = &promise.0;
            step::check_same_simulation(shared.sim, site);
            let number = place.take().map_or_else(
                || shared.count.replace(shared.count.get() + 1),
                |waiter| waiter.number,
            );
            let wake_target = WakeTarget::new(process.key, task);
            shared.waiters.borrow_mut().insert(number, wake_target);
            tasks(|tasks| tasks.count_promise(process.key, 1));
            place = Some(Place { promise: promise.clone(), number, wake_target });
            turn::park();
            Poll::Pending
        })
    }
}

impl<T> Clone for Promise<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Promise<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Promise<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Promise").field("is_fulfilled", &self.get().is_some()).finish()
    }
}
