//! Small models in which processes and event handlers can play the same parts.

use crate::support::{Log, at};
use chainsim::waits::Units;
use chainsim::*;
use std::{fmt, panic::Location, pin::Pin};

/// An event that is its own handler.
pub(crate) struct Act(Box<Handler>);

type Handler = dyn FnOnce(&Events<Act>);

pub(crate) fn act(handler: impl FnOnce(&Events<Act>) + 'static) -> Act {
    Act(Box::new(handler))
}

impl fmt::Debug for Act {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Act")
    }
}

pub(crate) struct Stage;

impl World for Stage {
    type Event = Act;

    fn handle(&mut self, Act(handler): Act, events: &Events<Act>) {
        handler(events);
    }
}

pub(crate) type Wait<'a, T = ()> = Pin<Box<dyn Future<Output = T> + 'a>>;

/// A simulation with the model that `build` declares, and what `build` gives.
pub(crate) fn scene<V>(build: impl FnOnce(Log, &Events<Act>) -> V) -> (Sim<Stage>, Log, V) {
    let mut sim = Sim::with_world(1, |_| Stage);
    let log = Log::new();
    let handles = sim.enter(|_, events| build(log, events)).unwrap();
    (sim, log, handles)
}

/// As `run`, but it fails where that would never end.
#[track_caller]
pub(crate) fn run_out<W: World>(sim: &mut Sim<W>) -> Outcome {
    let outcome = sim.run_events(200_000).unwrap();
    assert_eq!(outcome.stop, Stop::Idle);
    outcome
}

/// The log with each instant in alphabetical order, for tests of when things happen.
pub(crate) fn times(log: Log) -> String {
    let text = log.text();
    let mut notes = Vec::from_iter(text.split_whitespace());
    let time = |note: &str| note.rsplit_once('@').unwrap().1.parse::<f64>().unwrap();
    notes.sort_by(|a, b| time(a).total_cmp(&time(b)).then(a.cmp(b)));
    notes.join(" ")
}

/// Runs a scene to its end, and gives its [`times`].
#[track_caller]
pub(crate) fn timeline(build: impl FnOnce(Log, &Events<Act>)) -> String {
    let (mut sim, log, ()) = scene(build);
    run_out(&mut sim);
    times(log)
}

/// The caller's `file:line`.
#[track_caller]
pub(crate) fn here() -> String {
    format!("{}:{}", Location::caller().file(), Location::caller().line())
}

#[track_caller]
pub(crate) fn assert_points_to(error: &RunError, place: &str) {
    assert!(error.to_string().contains(place), "{place} is not in: {error}");
}

/// The count and the sum of the waits, and the reneges.
pub(crate) fn account(usage: collected::Usage) -> (u64, f64, u64) {
    (usage.waits.count(), usage.waits.sum(), usage.reneged)
}

/// Gives `pair` as it is, or the other way round.
pub(crate) fn ordered<T>([a, b]: [T; 2], is_swapped: bool) -> [T; 2] {
    if is_swapped { [b, a] } else { [a, b] }
}

/// Every setting of `N` switches.
pub(crate) fn switches<const N: usize>() -> impl Iterator<Item = [bool; N]> {
    (0..1 << N).map(|bits| std::array::from_fn(|at| bits >> at & 1 == 1))
}

/// Holds a unit for `duration`, and notes `name` at the end.
pub(crate) async fn work(log: Log, name: &str, resource: Facility, duration: f64) {
    let _turn = resource.acquire().await;
    hold(duration).await;
    log.note(name);
}

/// Takes a preemptive resource away for a stretch of time.
pub(crate) fn seize(resource: Facility, from: f64, to: f64) {
    at(from, async move {
        let _turn = resource.acquire().priority(9).await;
        hold(to - from).await;
    });
}

/// Who does a job. Each job notes its name at its end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum By {
    Process,
    Handler,
}

pub(crate) const STYLES: [By; 2] = [By::Process, By::Handler];

impl By {
    pub(crate) fn job(
        self,
        (log, events): (Log, &Events<Act>),
        name: &'static str,
        arrival: f64,
        request: Request<Units>,
        duration: f64,
    ) {
        match self {
            Self::Process => {
                at(arrival, async move {
                    let _units = request.await;
                    hold(duration).await;
                    log.note(name);
                });
            }
            Self::Handler => {
                let done = act(move |_| log.note(name));
                events.at(arrival, act(move |events| _ = request.serve(duration, events, done)));
            }
        }
    }

    pub(crate) fn joint_job<const N: usize>(
        self,
        (log, events): (Log, &Events<Act>),
        name: &'static str,
        arrival: f64,
        parts: [Request<Units>; N],
        duration: f64,
    ) {
        match self {
            Self::Process => {
                at(arrival, async move {
                    let _units = all_at_once(parts).await;
                    hold(duration).await;
                    log.note(name);
                });
            }
            Self::Handler => {
                let granted = move |claims: [Claim; N]| {
                    let done = act(move |_| {
                        claims.into_iter().for_each(Claim::release);
                        log.note(name);
                    });
                    act(move |events| events.after(duration, done))
                };
                events.at(arrival, act(move |events| _ = all_at_once(parts).then(events, granted)));
            }
        }
    }
}

/// The ways in which a wait can be dropped before its end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Break {
    Timeout,
    Race,
    Interrupt,
    Cancel,
}

pub(crate) const BREAKS: [Break; 4] =
    [Break::Timeout, Break::Race, Break::Interrupt, Break::Cancel];

impl Break {
    /// Starts a process that awaits `wait`, and drops that after `delay`.
    pub(crate) fn after(self, delay: f64, wait: impl IntoFuture + 'static) {
        let process = spawn(async move {
            match self {
                Self::Timeout => _ = within(delay, wait).await,
                Self::Race => _ = either(hold(delay), wait).await,
                Self::Interrupt => _ = interruptible(wait).await,
                Self::Cancel => _ = wait.await,
            }
        });
        match self {
            Self::Interrupt => _ = at(delay, async move { assert!(process.interrupt()) }),
            Self::Cancel => _ = at(delay, async move { assert!(process.cancel()) }),
            Self::Timeout | Self::Race => {}
        }
    }
}
