//! The thread's current simulation, through which handles reach what they name.
//!
//! Each layer keeps its own [`Part`] of the current simulation in a thread-local of its own, and
//! this module swaps them all when another simulation becomes current. That is what lets handles be
//! `Copy`, and a guard give its units back as it drops, with no `Rc` or lifetime in the model.

use super::local::local;
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Tells simulations apart. Zero is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SimId(u32);

/// A share of a simulation's state.
pub(crate) trait Part {
    /// Changes places with the one that the thread has in use.
    fn swap(&mut self);
}

/// Makes `$part` a [`Part`], which `$access` lends out. It is borrowed only briefly, and never
/// across the model's own code. It needs a `const fn new`.
macro_rules! part {
    ($visibility:vis fn $access:ident($part:ty)) => {
        #[inline(always)]
        $visibility fn $access<V>(work: impl FnOnce(&mut $part) -> V) -> V {
            use std::cell::RefCell;
            $crate::kernel::local::local!(fn part(RefCell<$part> = RefCell::new(<$part>::new())));
            part(#[inline(always)] |part| work(&mut part.borrow_mut()))
        }

        impl $crate::kernel::context::Part for $part {
            fn swap(&mut self) {
                $access(|part| std::mem::swap(part, self));
            }
        }
    };
}

pub(crate) use part;

struct Context {
    current: Cell<SimId>,
    now: Cell<f64>,
    /// The innermost simulation whose run is in progress.
    running: Cell<SimId>,
    /// The thread's simulations. The one that was current most recently, but is not now, is last.
    homes: RefCell<Vec<Home>>,
}

/// Where a simulation lies. While it is current, its parts are blank.
pub(crate) struct Home {
    id: SimId,
    /// The simulation within whose run it was made.
    host: SimId,
    now: f64,
    parts: Vec<Box<dyn Part>>,
}

impl Home {
    fn swap(&mut self, context: &Context) {
        self.now = context.now.replace(self.now);
        self.parts.iter_mut().for_each(|part| part.swap());
    }
}

local!(fn context(Context = Context {
    current: Cell::new(SimId::NONE),
    now: Cell::new(0.0),
    running: Cell::new(SimId::NONE),
    homes: RefCell::new(Vec::new()),
}));

/// The simulated time of the current simulation.
///
/// # Panics
/// If this thread has no simulation.
#[inline]
#[track_caller]
pub fn now() -> f64 {
    SimId::current();
    clock()
}

/// [`now`], for code that knows that there is a simulation.
#[inline]
pub(crate) fn clock() -> f64 {
    context(|context| context.now.get())
}

/// Gives the time that it replaces.
#[inline]
pub(crate) fn set_clock(time: f64) -> f64 {
    context(|context| context.now.replace(time))
}

#[cold]
#[track_caller]
fn no_simulation() -> ! {
    panic!("this thread has no simulation: make one with `Sim::new` first")
}

/// Makes the simulation that was current so again, when it is dropped.
#[must_use]
pub(crate) struct Visit(SimId);

impl Drop for Visit {
    #[inline]
    fn drop(&mut self) {
        if self.0 != SimId::NONE {
            self.0.switch_to();
        }
    }
}

/// Takes the thread back from a simulation that was made within the run in progress.
#[inline]
pub(crate) fn back_to_the_run() {
    if let Some(running) = SimId::running().filter(|running| !running.is_current()) {
        running.switch_to();
    }
}

pub(crate) const OTHER_SIMULATION: &str =
    "this handle belongs to another simulation than the one that is running";

impl SimId {
    pub(crate) const NONE: Self = Self(0);

    #[inline]
    pub(crate) fn current_or_none() -> Self {
        context(|context| context.current.get())
    }

    #[inline]
    #[track_caller]
    pub(crate) fn current() -> Self {
        let id = Self::current_or_none();
        if id == Self::NONE {
            no_simulation();
        }
        id
    }

    #[inline]
    pub(crate) fn is_current(self) -> bool {
        Self::current_or_none() == self
    }

    #[inline]
    pub(crate) fn running() -> Option<Self> {
        Some(context(|context| context.running.get())).filter(|&id| id != Self::NONE)
    }

    /// Gives the one that it replaces.
    pub(crate) fn set_running(id: Option<Self>) -> Option<Self> {
        let before = Self::running();
        context(|context| context.running.set(id.unwrap_or(Self::NONE)));
        before
    }

    pub(crate) fn new() -> Self {
        static LAST: AtomicU32 = AtomicU32::new(0);
        Self(LAST.fetch_add(1, Relaxed) % u32::MAX + 1)
    }

    /// Gives its `parts` a home on this thread. It does not become current yet.
    pub(crate) fn register(self, parts: Vec<Box<dyn Part>>) {
        let home = Home { id: self, host: Self::running().unwrap_or(Self::NONE), now: 0.0, parts };
        context(|context| context.homes.borrow_mut().push(home));
    }

    /// Takes its parts away for good. If it was current, the running simulation becomes so, or else
    /// the most recent.
    pub(crate) fn unregister(self) -> Option<Home> {
        let home = context(|context| {
            let mut homes = context.homes.borrow_mut();
            let position = homes.iter().rposition(|home| home.id == self)?;
            let mut home = homes.remove(position);
            if homes.is_empty() {
                homes.shrink_to_fit();
            }
            if self.is_current() {
                home.swap(context);
                context.current.set(Self::NONE);
            }
            Some(home)
        });
        if Self::NONE.is_current() {
            let latest = || context(|context| Some(context.homes.borrow().last()?.id));
            Self::running().or_else(latest).map(Self::switch_to);
        }
        home
    }

    /// Becomes current, if it lives on this thread.
    #[cold]
    #[inline(never)]
    pub(crate) fn switch_to(self) -> bool {
        context(|context| {
            let homes = &mut *context.homes.borrow_mut();
            let Some(position) = homes.iter().rposition(|home| home.id == self) else {
                return false;
            };
            let before = context.current.replace(self);
            if before != self {
                let mut coming = homes.remove(position);
                let leaving = homes.iter().rposition(|home| home.id == before);
                let mut leaving = leaving.map(|position| homes.remove(position));
                leaving.iter_mut().for_each(|home| home.swap(context));
                coming.swap(context);
                homes.extend([coming].into_iter().chain(leaving));
            }
            true
        })
    }

    /// Becomes current for a while. `None` if it has been dropped, or lives on another thread.
    #[inline]
    pub(crate) fn visit(self) -> Option<Visit> {
        let before = Self::current_or_none();
        if before == self {
            Some(Visit(Self::NONE))
        } else {
            self.switch_to().then(|| Visit(before))
        }
    }

    /// Becomes current: for good, unless that would take the thread from a run in progress.
    pub(crate) fn enter(self) -> Visit {
        self.switch_to();
        Visit(Self::running().unwrap_or(Self::NONE))
    }

    /// Becomes current for the use of one of its handles. A run may use only its own, and those of
    /// simulations that were made within it.
    #[inline]
    #[track_caller]
    pub(crate) fn reach(self) -> Visit {
        if self.is_current() { Visit(Self::NONE) } else { self.reach_other() }
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn reach_other(self) -> Visit {
        let host = context(|context| {
            context.homes.borrow().iter().rfind(|home| home.id == self).map(|home| home.host)
        });
        let host =
            host.expect("this handle's simulation has been dropped, or is on another thread");
        assert!(
            Self::running().is_none_or(|running| running == self || running == host),
            "{OTHER_SIMULATION}"
        );
        let before = Self::current_or_none();
        self.switch_to();
        Visit(before)
    }
}

/// What a handle holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Id<K = u32> {
    pub(crate) sim: SimId,
    pub(crate) key: K,
}

impl<K> Id<K> {
    /// Declares something in the current simulation.
    #[inline]
    #[track_caller]
    pub(crate) fn declare(make: impl FnOnce() -> K) -> Self {
        Self { sim: SimId::current(), key: make() }
    }
}
