//! The thread's current simulation, through which handles reach what they name.
//!
//! This is what lets handles be `Copy`, and lets a guard give its units back when it is dropped,
//! with no `Rc` or lifetime in the model.

use crate::{slab::Slot, state::State};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Tells simulations apart. Zero is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SimId(u32);

const NO_SIM: SimId = SimId(0);

/// What the executive and the process that it is polling tell each other. It lets a plain hold do
/// without the state and the calendar.
pub(crate) struct Turn {
    pub(crate) process: Cell<Option<Slot>>,
    /// It was woken by the end of a plain hold.
    pub(crate) is_hold_over: Cell<bool>,
    /// A hold may be dropped or suspended before it ends, so its event must be cancellable.
    pub(crate) is_wary: Cell<bool>,
    /// The end of the plain hold that it has begun, for the executive to schedule; or NaN.
    pub(crate) hold_end: Cell<f64>,
}

impl Turn {
    pub(crate) const fn none() -> Self {
        Self {
            process: Cell::new(None),
            is_hold_over: Cell::new(false),
            is_wary: Cell::new(false),
            hold_end: Cell::new(f64::NAN),
        }
    }

    pub(crate) fn swap(&self, other: &Self) {
        self.process.swap(&other.process);
        self.is_hold_over.swap(&other.is_hold_over);
        self.is_wary.swap(&other.is_wary);
        self.hold_end.swap(&other.hold_end);
    }
}

pub(crate) struct Context {
    id: Cell<SimId>,
    pub(crate) now: Cell<f64>,
    /// The run loop must leave its fast path: there are rules, a trace, or a request to stop.
    pub(crate) needs_attention: Cell<bool>,
    /// Some process is [ready](crate::process::Ready).
    pub(crate) has_ready: Cell<bool>,
    pub(crate) turn: Turn,
    /// How many runs or setups are in progress on this thread.
    pub(crate) depth: Cell<u32>,
    /// Empty while it is in use.
    state: Cell<Option<Box<State>>>,
    /// The thread's other simulations, the most recent last.
    parked: RefCell<Vec<Parked>>,
}

struct Parked {
    id: SimId,
    now: f64,
    turn: Turn,
    state: Box<State>,
}

thread_local! {
    // With nothing to drop, an access needs no check. Each `Sim` takes its own state out.
    static CONTEXT: ManuallyDrop<Context> = const {
        ManuallyDrop::new(Context {
            id: Cell::new(NO_SIM),
            now: Cell::new(0.0),
            needs_attention: Cell::new(false),
            has_ready: Cell::new(false),
            turn: Turn::none(),
            depth: Cell::new(0),
            state: Cell::new(None),
            parked: RefCell::new(Vec::new()),
        })
    };
}

/// Keep `work` small: the access is free only where it is inlined.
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
    let Some(state) = context(|context| context.state.take()) else { no_simulation() };
    let mut loan = Loan(ManuallyDrop::new(Some(state)));
    work(loan.0.as_mut().expect("it has just been taken"))
}

/// Puts the state back, even after a panic.
struct Loan(ManuallyDrop<Option<Box<State>>>);

impl Drop for Loan {
    #[inline(always)]
    fn drop(&mut self) {
        // Neither the state nor the nothing that it replaces is ever dropped here. Saying so keeps
        // this down to one store.
        let mut state = ManuallyDrop::new(self.0.take());
        context(move |context| std::mem::forget(context.state.replace(state.take())));
    }
}

/// The process that is being polled.
#[inline(always)]
pub(crate) fn running() -> Option<Slot> {
    context(|context| context.turn.process.get())
}

/// Makes the simulation that was current so again, when it is dropped.
pub(crate) struct Visit(SimId);

impl Drop for Visit {
    #[cold]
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
        context(|context| {
            context.parked.borrow_mut().push(Parked {
                id,
                now: 0.0,
                turn: Turn::none(),
                state: Box::new(state),
            })
        });
        id
    }

    /// Takes the state away for good. The most recent other simulation becomes current.
    pub(crate) fn unregister(self) -> Option<Box<State>> {
        let visit = self.visit()?;
        let state = context(|context| {
            context.id.set(NO_SIM);
            context.turn.swap(&Turn::none());
            context.state.take()
        });
        drop(visit);
        context(|context| {
            let latest = context.parked.borrow().last().map(|parked| parked.id);
            latest.filter(|_| context.id.get() == NO_SIM).map(Self::switch_to);
            context.parked.borrow_mut().shrink_to_fit();
        });
        state
    }

    /// Becomes current, if it lives on this thread.
    fn switch_to(self) -> bool {
        context(|context| {
            let mut parked = context.parked.borrow_mut();
            let Some(position) = parked.iter().position(|parked| parked.id == self) else {
                return context.id.get() == self;
            };
            let Parked { id, now, turn, state } = parked.remove(position);
            context.has_ready.set(!state.ready.is_empty());
            context.turn.swap(&turn);
            let (id, now) = (context.id.replace(id), context.now.replace(now));
            parked.extend(context.state.replace(Some(state)).map(|state| Parked {
                id,
                now,
                turn,
                state,
            }));
            context.needs_attention.set(true);
            true
        })
    }

    /// Becomes current for a while. `None` if it has been dropped, or lives on another thread.
    #[cold]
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
        with_state(work)
    }

    /// Runs `work` if this is the current simulation. Where `work` calls nothing, neither does
    /// this, so a shortcut stays small enough to be inlined into the model.
    #[inline(always)]
    pub(crate) fn if_current<V>(self, work: impl FnOnce(&mut State) -> Option<V>) -> Option<V> {
        let state = context(|context| self.is_current().then(|| context.state.take()))??;
        let mut loan = Loan(ManuallyDrop::new(Some(state)));
        work(loan.0.as_mut()?)
    }

    /// As [`with`](Self::with), for destructors: does nothing if the simulation is gone.
    #[inline(always)]
    pub(crate) fn if_alive<V>(self, work: impl FnOnce(&mut State) -> V) -> Option<V> {
        let _visit = if self.is_current() { None } else { Some(self.visit()?) };
        Some(with_state(work))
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
    #[inline(always)]
    #[track_caller]
    pub(crate) fn declare(make: impl FnOnce(&mut State) -> K) -> Self {
        Self { sim: SimId::current(), key: with_state(make) }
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
