//! The thread's current simulation, through which handles reach what they name.
//!
//! This is what lets handles be `Copy`, and lets a guard give its units back when it is dropped,
//! with no `Rc` or lifetime in the model.

use crate::state::State;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Tells simulations apart. Zero is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SimId(u32);

const NO_SIM: SimId = SimId(0);

pub(crate) struct Context {
    id: Cell<SimId>,
    pub(crate) now: Cell<f64>,
    /// The run loop must leave its fast path: there are rules, a trace, or a request to stop.
    pub(crate) needs_attention: Cell<bool>,
    /// The wait being polled may be dropped before it ends, so its timer must be cancellable.
    pub(crate) is_racing: Cell<bool>,
    /// The process being polled was woken by the end of a plain hold.
    pub(crate) is_hold_over: Cell<bool>,
    /// How many runs or setups are in progress on this thread.
    pub(crate) depth: Cell<u32>,
    state: RefCell<Option<Box<State>>>,
    /// The thread's other simulations, the most recent last.
    parked: RefCell<Vec<(SimId, f64, Box<State>)>>,
}

thread_local! {
    // With nothing to drop, an access needs no check. Each `Sim` takes its own state out.
    static CONTEXT: ManuallyDrop<Context> = const {
        ManuallyDrop::new(Context {
            id: Cell::new(NO_SIM),
            now: Cell::new(0.0),
            needs_attention: Cell::new(false),
            is_racing: Cell::new(false),
            is_hold_over: Cell::new(false),
            depth: Cell::new(0),
            state: RefCell::new(None),
            parked: RefCell::new(Vec::new()),
        })
    };
}

#[inline(always)]
pub(crate) fn context<V>(work: impl FnOnce(&Context) -> V) -> V {
    CONTEXT.with(|context| work(context))
}

/// The simulated time of the current simulation.
///
/// # Panics
/// If this thread has no simulation.
#[inline(always)]
#[track_caller]
pub fn now() -> f64 {
    SimId::current();
    clock()
}

/// [`now`], for code that knows that there is a simulation.
#[inline(always)]
pub(crate) fn clock() -> f64 {
    context(|context| context.now.get())
}

/// Ends the run after the present event. It can be taken up again.
#[track_caller]
pub fn stop() {
    with_state(|state| state.is_stopping = true);
    ask_for_attention();
}

pub(crate) fn ask_for_attention() {
    context(|context| context.needs_attention.set(true));
}

#[cold]
#[track_caller]
fn no_simulation() -> ! {
    panic!("this thread has no simulation: make one with `Sim::new` first")
}

/// Runs `work` on the state of the current simulation.
#[inline(always)]
#[track_caller]
pub(crate) fn with_state<V>(work: impl FnOnce(&mut State) -> V) -> V {
    SimId::current();
    current_state(work)
}

#[inline(always)]
fn current_state<V>(work: impl FnOnce(&mut State) -> V) -> V {
    context(|context| {
        work(context.state.borrow_mut().as_mut().expect("a current simulation has a state"))
    })
}

/// Makes the simulation that was current so again, when it is dropped.
pub(crate) struct Visit(SimId);

impl Drop for Visit {
    fn drop(&mut self) {
        self.0.switch_to();
    }
}

impl SimId {
    #[inline(always)]
    #[track_caller]
    pub(crate) fn current() -> Self {
        let id = context(|context| context.id.get());
        if id == NO_SIM {
            no_simulation();
        }
        id
    }

    /// Gives `state` a home on this thread. It does not become current yet.
    pub(crate) fn register(state: State) -> Self {
        static LAST: AtomicU32 = AtomicU32::new(0);
        let id = Self(LAST.fetch_add(1, Relaxed) % u32::MAX + 1);
        context(|context| context.parked.borrow_mut().push((id, 0.0, Box::new(state))));
        id
    }

    /// Takes the state away for good. The most recent other simulation becomes current.
    pub(crate) fn unregister(self) -> Option<Box<State>> {
        let visit = self.visit()?;
        let state = context(|context| {
            context.id.set(NO_SIM);
            context.state.take()
        });
        drop(visit);
        context(|context| {
            let latest = context.parked.borrow().last().map(|parked| parked.0);
            latest.filter(|_| context.id.get() == NO_SIM).map(Self::switch_to);
            context.parked.borrow_mut().shrink_to_fit();
        });
        state
    }

    /// Becomes current, if it lives on this thread.
    fn switch_to(self) -> bool {
        context(|context| {
            let mut parked = context.parked.borrow_mut();
            let Some(position) = parked.iter().position(|parked| parked.0 == self) else {
                return context.id.get() == self;
            };
            let (id, now, state) = parked.remove(position);
            let old = (
                context.id.replace(id),
                context.now.replace(now),
                context.state.replace(Some(state)),
            );
            parked.extend(old.2.map(|state| (old.0, old.1, state)));
            context.needs_attention.set(true);
            true
        })
    }

    /// Becomes current for a while. `None` if it has been dropped, or lives on another thread.
    pub(crate) fn visit(self) -> Option<Visit> {
        let before = context(|context| context.id.get());
        self.switch_to().then(|| Visit(before))
    }

    /// Becomes current: for good, unless that would take the thread from a run in progress.
    pub(crate) fn enter(self) -> Option<Visit> {
        let visit = self.visit();
        if context(|context| context.depth.get()) > 0 {
            return visit;
        }
        std::mem::forget(visit);
        None
    }

    #[inline(always)]
    fn is_current(self) -> bool {
        context(|context| context.id.get()) == self
    }

    /// Runs `work` on the state of this simulation.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn with<V>(self, work: impl FnOnce(&mut State) -> V) -> V {
        let _visit = if self.is_current() { None } else { Some(self.visit_or_panic()) };
        current_state(work)
    }

    /// As [`with`](Self::with), for destructors: does nothing if the simulation is gone.
    #[inline(always)]
    pub(crate) fn if_alive<V>(self, work: impl FnOnce(&mut State) -> V) -> Option<V> {
        let _visit = if self.is_current() { None } else { Some(self.visit()?) };
        Some(current_state(work))
    }

    #[cold]
    #[track_caller]
    pub(crate) fn visit_or_panic(self) -> Visit {
        self.visit().expect("this handle's simulation has been dropped, or is on another thread")
    }
}

/// What a handle holds. It is stored without the simulation, and joins the one that loads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Id<K = u32> {
    pub(crate) sim: SimId,
    pub(crate) key: K,
}

impl<K> Id<K> {
    /// Declares something in the current simulation.
    #[inline]
    #[track_caller]
    pub(crate) fn declare(make: impl FnOnce(&mut State) -> K) -> Self {
        Self { sim: SimId::current(), key: current_state(make) }
    }
}

impl<K: Serialize> Serialize for Id<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.key.serialize(serializer)
    }
}

impl<'de, K: Deserialize<'de>> Deserialize<'de> for Id<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match context(|context| context.id.get()) {
            NO_SIM => Err(D::Error::custom("a handle can be loaded only with its simulation")),
            sim => Ok(Self { sim, key: K::deserialize(deserializer)? }),
        }
    }
}
