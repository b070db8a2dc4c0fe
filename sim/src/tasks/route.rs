//! How a wait has itself polled again.
//!
//! Mostly it is enough to wake its process. Under a combinator that gives each child a waker, as
//! `FuturesUnordered` does, that waker must be woken too. It is kept here, as the wait's *route*.
//! Wakers are the model's code, so nothing of this layer is borrowed while they run.

use super::borrowed_waker::is_borrowed;
use super::table::tasks;
use super::turn;
use crate::kernel::context::part;
use crate::parts::slab::{Key, NONE, Slab, Slot};
use std::task::{Context, Waker};

pub(crate) struct Routes(Slab<(Key, Option<Waker>)>);

part!(fn routes(Routes));

impl Routes {
    pub(crate) const fn new() -> Self {
        Self(Slab::new())
    }
}

/// Whom to wake when a wait is over. The wait must [`close`](Self::close) it.
#[derive(Clone, Copy)]
pub(crate) struct WakeTarget {
    pub(crate) process: Key,
    pub(crate) route: Slot,
}

impl WakeTarget {
    pub(crate) const NONE: Self = Self { process: Key::NONE, route: NONE };

    /// For a wait of `process` that is being polled with `task`.
    #[inline]
    pub(crate) fn new(process: Key, task: &Context<'_>) -> Self {
        Self { process, route: if is_borrowed(task) { NONE } else { open(process, task.waker()) } }
    }

    /// Whether a wait that is polled with `task` needs a route.
    #[inline]
    pub(crate) fn is_routed(task: &Context<'_>) -> bool {
        !is_borrowed(task)
    }

    /// For the wait that is being polled with `task` and will give `Pending`, in place of this one.
    #[must_use]
    pub(crate) fn renewed(self, task: &Context<'_>) -> Self {
        let process = turn::waiter();
        turn::park();
        close(self.route);
        Self::new(process, task)
    }

    #[inline]
    pub(crate) fn close(self) {
        close(self.route);
    }

    #[inline]
    pub(crate) fn wake(self) {
        tasks(
            #[inline(always)]
            |tasks| tasks.wake(self.process),
        );
        if self.route != NONE {
            wake_route(self.route);
        }
    }
}

#[cold]
pub(super) fn open(process: Key, waker: &Waker) -> Slot {
    let waker = waker.clone();
    tasks(|tasks| tasks.extras(process.slot).routes += 1);
    routes(|routes| routes.0.insert((process, Some(waker))).slot)
}

#[inline]
pub(super) fn close(route: Slot) {
    #[cold]
    fn remove(route: Slot) {
        let Some((process, _waker)) = routes(|routes| routes.0.remove(route)) else { return };
        tasks(|tasks| tasks.extras_if_any(process).map(|extras| extras.routes -= 1));
    }
    if route != NONE {
        remove(route);
    }
}

#[cold]
fn wake_route(route: Slot) {
    routes(|routes| routes.0[route].1.take()).into_iter().for_each(Waker::wake);
}

/// The process whose wait has `route`.
pub(super) fn process_of(route: Slot) -> Key {
    routes(|routes| routes.0[route].0)
}

/// Wakes a route, but not `process`, which the caller is about to poll.
#[cold]
pub(super) fn wake_quietly(process: Slot, route: Slot) {
    let before = tasks(|tasks| std::mem::replace(&mut tasks.muted, process));
    wake_route(route);
    tasks(|tasks| tasks.muted = before);
}
