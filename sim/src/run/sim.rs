//! A simulation, and the control of its runs.

use super::engine::Engine;
use super::error::{self, RunError};
use super::executive::Executive;
use super::outcome::{Outcome, Stop};
use super::panics;
use super::world::World;
use crate::kernel::calendar::schedule_in_background;
use crate::kernel::call::Call;
use crate::kernel::context::{SimId, Visit};
use crate::kernel::order::OPENING;
use crate::observers::hook::Observers;
use crate::observers::rules::behaviour::Behaviour;
use crate::observers::rules::monitor::{Monitor, Purpose};
use crate::observers::rules::watch::{start, watch};
use crate::tasks::names::note_builder;
use crate::vocabulary::events::Events;
use crate::vocabulary::measure::handles::{WarmUp, collect_details, measures};
use crate::vocabulary::measure::results::{Results, formulas};
use crate::vocabulary::measure::statistics::Statistics;
use crate::vocabulary::measure::window::{END_OF_WARM_UP, ONSET, pending_warm_up};
use crate::vocabulary::stream::streams;
use chainsim_adt::{Fingerprint, TimeError};
use chainsim_stats::Seed;
use std::fmt;
use std::time::{Duration, Instant};

/// A simulation: a clock, a calendar, a [`World`], and all that the model declares.
///
/// A new one becomes the thread's current simulation. Within another one's run, it is so only for its
/// `build`; or after [`new`](Sim::new), until its first run has ended or the outer process waits.
/// Within its run, a handle of another simulation is an error, unless that was made within the run.
///
/// ```
/// use chainsim_sim::{Sim, hold, now, spawn};
///
/// let mut sim = Sim::new(42);
/// spawn(async {
///     hold(1.5).await;
///     assert_eq!(now(), 1.5);
/// });
/// assert_eq!(sim.run()?.time, 1.5);
/// # Ok::<(), chainsim_sim::RunError>(())
/// ```
pub struct Sim<W: World = ()> {
    // Dropped in this order, so that the world's destructors can still reach the rest.
    pub(crate) world: W,
    pub(crate) engine: Engine<W::Event>,
    /// The run loop is compiled where the simulation is made. For [`Sim::new`] that is here, and not
    /// at every build of a model.
    advance: Advance<W>,
}

type Advance<W> = fn(&mut Sim<W>, Option<f64>, u64) -> Result<Stop, RunError>;

impl Sim {
    /// A simulation without a world, for a model of processes. Declare the model after this call.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self::open(seed.into())
    }

    #[inline(never)]
    fn open(seed: Seed) -> Self {
        let mut sim = Self::with_world(seed, |_| ());
        if let Some(nesting) = &mut sim.engine.nesting {
            nesting.is_declared_openly = None;
            sim.engine.id.switch_to();
        }
        sim
    }
}

impl<W: World> Sim<W> {
    /// A simulation with the world that `build` makes. That declares the model, and schedules its
    /// first events.
    pub fn with_world(seed: impl Into<Seed>, build: impl FnOnce(&Events<W::Event>) -> W) -> Self {
        let engine = Engine::new(seed.into());
        let _visit = engine.id.enter();
        note_builder(std::any::type_name_of_val(&build), true);
        let world = build(&engine.events);
        world.rules().into_iter().for_each(|rule| start(rule.monitor(true)));
        Self::of(world, engine)
    }

    /// Keeps the blocks within the function with `path` from being named after it, in the current simulation.
    #[doc(hidden)]
    pub fn note_builder(path: &'static str) {
        note_builder(path, false);
    }

    pub(crate) fn of(world: W, engine: Engine<W::Event>) -> Self {
        Self { world, engine, advance: Self::execute }
    }

    /// As [`with_world`](Self::with_world), for a `build` that may refuse.
    ///
    /// # Errors
    /// The outer error if `build` panics, and the inner one if it refuses.
    #[doc(hidden)]
    pub fn try_with_world<X>(
        seed: Seed,
        build: impl FnOnce(&Events<W::Event>) -> Result<W, X>,
    ) -> Result<Result<Self, X>, RunError> {
        let engine = Engine::new(seed);
        let world = error::guard(engine.id, || {
            build(&engine.events).inspect(|world| {
                world.rules().into_iter().for_each(|rule| start(rule.monitor(true)))
            })
        })?;
        Ok(world.map(|world| Self::of(world, engine)))
    }

    /// Runs `work` with this as the current simulation, to declare more in it or to change its world.
    ///
    /// # Errors
    /// If `work` panics. The simulation has then failed.
    pub fn enter<V>(
        &mut self,
        work: impl FnOnce(&mut W, &Events<W::Event>) -> V,
    ) -> Result<V, RunError> {
        self.engine.is_scan_due = true;
        self.engine.observers.paused_at = None;
        self.guarded(|run| {
            let result = work(run.world, &run.engine.events);
            run.clear_up().map(|()| result)
        })
    }

    /// Runs until nothing is left to do but background events.
    ///
    /// # Errors
    /// If the model panics, misuses something, breaks a rule, or never leaves an instant. The
    /// simulation has then failed: it can be read, and every further run gives the same error.
    pub fn run(&mut self) -> Result<Outcome, RunError> {
        self.run_events(u64::MAX)
    }

    /// Runs every event up to and including `time`, and leaves the clock there.
    ///
    /// # Errors
    /// As [`run`](Self::run); and if `time` is in the past or not finite, which changes nothing.
    pub fn run_until(&mut self, time: f64) -> Result<Outcome, RunError> {
        self.advance(Some(time), u64::MAX).map(|stop| self.outcome(stop))
    }

    /// As [`run`](Self::run), for at most `count` events.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_events(&mut self, count: u64) -> Result<Outcome, RunError> {
        self.advance(None, count).map(|stop| self.outcome(stop))
    }

    /// As [`run`](Self::run), until `is_done` holds. That is tested before each event.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_until_true(
        &mut self,
        mut is_done: impl FnMut(&W) -> bool,
    ) -> Result<Outcome, RunError> {
        let stop = self.guarded(|run| {
            while !is_done(run.world) {
                match run.execute(None, 1)? {
                    Stop::Count => {}
                    stop => return Ok(stop),
                }
            }
            Ok(Stop::Predicate)
        })?;
        Ok(self.outcome(stop))
    }

    /// As [`run`](Self::run), for about `budget` of real time. Where it stops depends on the machine;
    /// what happens up to there does not.
    ///
    /// # Errors
    /// As [`run`](Self::run); and on bare `wasm32`, which has no clock.
    pub fn run_within(&mut self, budget: Duration) -> Result<Outcome, RunError> {
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            let _visit = self.visit();
            return Err(RunError::new("this target has no clock; use `run_events`".into()));
        }
        let stop = self.advance_within(None, budget)?;
        Ok(self.outcome(stop))
    }

    /// Runs one event, and tells whether there was one.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn step(&mut self) -> Result<bool, RunError> {
        let before = self.dispatched();
        self.advance(None, 1).map(|_| self.dispatched() > before)
    }

    /// Runs `count` events at most, and not beyond `horizon`, without the cost of an [`Outcome`].
    #[doc(hidden)]
    pub fn advance(&mut self, horizon: Option<f64>, count: u64) -> Result<Stop, RunError> {
        (self.advance)(self, horizon, count)
    }

    fn execute(&mut self, horizon: Option<f64>, count: u64) -> Result<Stop, RunError> {
        let checked =
            horizon.map(|time| self.engine.events.agenda().cfe.check_time(time)).transpose();
        let horizon = checked.map_err(|error| {
            let _visit = self.visit();
            RunError::new(error.to_string())
        })?;
        self.guarded(|run| run.execute(horizon, count))
    }

    /// As `advance`, for about `budget` of real time.
    #[doc(hidden)]
    pub fn advance_within(
        &mut self,
        horizon: Option<f64>,
        budget: Duration,
    ) -> Result<Stop, RunError> {
        let start = Instant::now();
        let mut count = 1;
        loop {
            let before = start.elapsed();
            match self.advance(horizon, count)? {
                Stop::Count if start.elapsed() >= budget => return Ok(Stop::Budget),
                // Stretches of about a millisecond make the clock cheap and the budget close.
                Stop::Count if start.elapsed() - before < Duration::from_micros(500) => count *= 2,
                Stop::Count => count = count.div_ceil(2),
                stop => return Ok(stop),
            }
        }
    }

    fn guarded<V>(
        &mut self,
        work: impl FnOnce(&mut Executive<'_, W>) -> Result<V, RunError>,
    ) -> Result<V, RunError> {
        if let Some(failure) = &self.engine.failure {
            return Err(failure.clone());
        }
        let id = self.engine.id;
        let Self { world, engine, .. } = self;
        let refusal = engine.nesting.as_mut().and_then(|nesting| nesting.refusal(id));
        let result = error::guard(id, || match refusal {
            Some(refusal) => Err(RunError::new(refusal)),
            None => work(&mut Executive { world, engine }),
        });
        result.flatten().inspect_err(|failure| {
            engine.failure = Some(failure.clone());
            // A log and a trace end with the step that has failed.
            end_observers(id, &mut engine.observers);
        })
    }

    /// Makes it the current simulation for a while.
    pub(crate) fn visit(&self) -> Visit {
        self.engine.id.visit().expect("a simulation stays on its thread")
    }

    /// Forgets all statistics at `time`, before the events of that instant. Until then, no result has a
    /// value.
    ///
    /// # Errors
    /// If `time` is in the past or not finite.
    pub fn warm_up_until(&mut self, time: f64) -> Result<(), TimeError> {
        let _visit = self.visit();
        self.open_window(time, END_OF_WARM_UP)
            .map(|()| measures(|measures| measures.warm_up.expect(time)))
    }

    /// As [`warm_up_until`](Self::warm_up_until), and the end of an earlier one does not stand for it.
    #[doc(hidden)]
    pub fn insist_on_warm_up(&mut self, time: f64) -> Result<(), TimeError> {
        let _visit = self.visit();
        self.warm_up_until(time)
            .map(|()| measures(|measures| measures.warm_up = WarmUp::Until(time)))
    }

    /// Has time averages begin at `time`, if nothing has happened to them by then.
    #[doc(hidden)]
    pub fn begin_averages_at(&mut self, time: f64) -> Result<(), TimeError> {
        let _visit = self.visit();
        self.open_window(time, ONSET)
    }

    fn open_window(&self, time: f64, call: Call) -> Result<(), TimeError> {
        let time = self.engine.events.agenda().cfe.check_time(time)?;
        schedule_in_background(time, OPENING, call);
        Ok(())
    }

    /// Has every collector keep a histogram and a time series from now on.
    pub fn collect_details(&mut self) {
        let _visit = self.visit();
        collect_details();
    }

    /// Starts all streams afresh from `seed`, as to fork a loaded simulation.
    pub fn reseed(&mut self, seed: impl Into<Seed>) {
        let seed = seed.into();
        let _visit = self.visit();
        streams(|streams| streams.reseed(seed));
    }

    /// Sets how many events one instant may have before the run counts as runaway. The default is
    /// ten million.
    pub fn set_instant_limit(&mut self, limit: u64) {
        self.engine.instant_limit = limit;
    }

    /// Stops a run, with [`Stop::Breakpoint`], after each event that brings a moment of `behaviour`.
    pub fn break_on(&mut self, name: &str, behaviour: Behaviour) {
        let _visit = self.visit();
        break_on(name, behaviour);
    }

    /// Removes all breakpoints.
    pub fn clear_breakpoints(&mut self) {
        let _visit = self.visit();
        clear_breakpoints();
    }

    /// The outcome of a run that has just ended with `stop`.
    #[doc(hidden)]
    pub fn outcome(&self, stop: Stop) -> Outcome {
        let _visit = self.visit();
        let is_over = self.is_over(&stop);
        Outcome::current(stop, is_over)
    }

    /// Whether a run that has ended with `stop` has nothing but background events left.
    pub(super) fn is_over(&self, stop: &Stop) -> bool {
        *stop == Stop::Idle || (*stop == Stop::Time && !self.engine.events.0.borrow().is_busy())
    }

    /// When the next event or step of a process is due; `None` if there is none. A background event counts.
    ///
    /// ```
    /// # use chainsim_sim::{Sim, hold, spawn};
    /// let mut sim = Sim::new(1);
    /// spawn(hold(4.0));
    /// sim.run_until(1.0)?;
    /// assert_eq!(sim.next_time(), Some(4.0));
    /// # Ok::<(), chainsim_sim::RunError>(())
    /// ```
    pub fn next_time(&self) -> Option<f64> {
        let _visit = self.visit();
        self.engine.events.next_time_here()
    }

    /// Drops the simulation with all that the model owns.
    ///
    /// # Errors
    /// If a destructor of the model panics. A plain `drop` would pass that panic on.
    pub fn close(mut self) -> Result<(), RunError> {
        self.engine.failure = None;
        let seed = self.seed();
        let time = self.now();
        let mut sim = Some(self);
        panics::catch(seed, &mut || drop(sim.take()))
            .map_err(|caught| RunError::of_closing(caught, seed, time))
    }

    /// The world.
    pub fn world(&self) -> &W {
        &self.world
    }

    /// The clock.
    pub fn now(&self) -> f64 {
        self.engine.events.0.borrow().cfe.now()
    }

    /// What its streams derive from.
    pub fn seed(&self) -> Seed {
        let _visit = self.visit();
        streams(|streams| streams.seed())
    }

    /// How many events have run, counting each step of a process as one.
    pub fn dispatched(&self) -> u64 {
        self.engine.events.agenda().dispatched
    }

    /// The running hash of those events. It is the same on every rep.
    pub fn fingerprint(&self) -> Fingerprint {
        self.engine.events.agenda().fingerprint
    }

    /// All that has been collected up to now. Reading it changes nothing.
    pub fn statistics(&self) -> Statistics {
        let _visit = self.visit();
        Statistics::current()
    }

    /// The results up to now: those of the statistics, of [`result`](crate::result) and of the world.
    /// During a warm-up, none has a value.
    pub fn results(&self) -> Results {
        let _visit = self.visit();
        current_results(&|results| self.world.results(results))
    }

    /// As [`results`](Self::results), with a panic in the model's code as an error.
    #[doc(hidden)]
    pub fn try_results(&self) -> Result<Results, RunError> {
        error::guard(self.engine.id, || self.results())
    }
}

// The functions below do not know the type of the world, so that they are compiled once for all models.

fn end_observers(sim: SimId, observers: &mut Observers) {
    _ = error::guard(sim, || observers.by_role = Default::default());
}

fn break_on(name: &str, behaviour: Behaviour) {
    start(Monitor::new(Purpose::Breakpoint(name.to_owned()), &behaviour, None, false));
}

fn clear_breakpoints() {
    let is_breakpoint = |monitor: &mut Monitor| matches!(monitor.purpose, Purpose::Breakpoint(_));
    drop(watch(|watch| Vec::from_iter(watch.monitors.extract_if(.., is_breakpoint))));
}

fn current_results(add_those_of_world: &dyn Fn(&mut Results)) -> Results {
    let mut results = Results::of(&Statistics::current());
    for (name, value) in formulas(|formulas| formulas.0.list(Clone::clone)) {
        results.set(&name, value());
    }
    add_those_of_world(&mut results);
    if pending_warm_up().is_some() {
        results.0.values_mut().for_each(|value| *value = None);
    }
    results
}

/// A log ends while its sink can still reach the simulation, and before the world gives anything back.
impl<W: World> Drop for Sim<W> {
    fn drop(&mut self) {
        // The world and the engine drop next, with this simulation still the current one.
        self.engine.closing = self.engine.id.visit();
        panics::tell_first(self.engine.failure.as_ref().map(ToString::to_string));
        self.engine.observers.by_role = Default::default();
        self.engine.observers.trace = None;
    }
}

impl<W: World> fmt::Debug for Sim<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sim")
            .field("now", &self.now())
            .field("dispatched", &self.dispatched())
            .finish_non_exhaustive()
    }
}
