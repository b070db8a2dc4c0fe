//! One run under some order, and whether it has come to the same as another.

use crate::model::erased::Choose;
use crate::model::experiment::Experiment;
use crate::text::failure::{Failure, Fallible};
use crate::text::words::listed;
use chainsim_selector::{Settings, Survey};
use chainsim_sim::{Results, Stop};
use chainsim_stats::Seed;
use indexmap::IndexSet;
use std::collections::BTreeSet;

/// What a run has come to.
#[derive(Clone, Debug, Default)]
pub(super) struct Ending {
    /// Empty if it has failed.
    pub(super) results: Results,
    counters: Vec<String>,
    pub(super) failure: Option<String>,
    deadlock: Vec<String>,
    awaited: BTreeSet<String>,
    pub(super) events: u64,
    time: f64,
}

/// The run whose ties are checked.
#[derive(Clone)]
pub(super) struct Subject {
    pub(super) experiment: Experiment,
    pub(super) seed: Seed,
    pub(super) settings: Settings,
    /// Another order may never end.
    pub(super) most_events: u64,
}

impl Subject {
    /// Only bad input is an error.
    pub(super) fn run(&self, choose: Option<Choose>) -> Fallible<Ending> {
        let mut events = 0;
        let ending = Survey::new(self.settings.clone()).over(|| {
            let mut run = self.experiment.start(self.seed)?;
            choose.into_iter().for_each(|choose| run.arbitrate(choose));
            let stop = run.advance(self.experiment.until, self.most_events);
            events = run.dispatched();
            let stop = Some(stop?).filter(|it| *it != Stop::Count);
            let stop = stop.ok_or_else(|| {
                Failure::Run(format!("the run has not ended after {events} events"))
            })?;
            let remains = run.remains(&stop);
            let ending = Ending {
                results: run.results()?,
                counters: if remains.is_cold { Vec::new() } else { remains.counters },
                failure: None,
                deadlock: remains.standstill.deadlock,
                awaited: BTreeSet::from_iter(remains.standstill.awaited),
                events,
                time: run.now(),
            };
            run.close()?;
            Ok(ending)
        });
        match ending {
            Err(Failure::Run(cause)) => {
                Ok(Ending { failure: Some(cause), events, ..Ending::default() })
            }
            ending => ending,
        }
    }
}

impl Ending {
    /// A counter that only the `other` has declared has counted nothing.
    pub(super) fn value(&self, name: &str, other: &Self) -> Option<f64> {
        self.results.get(name).or_else(|| other.counters.iter().any(|it| it == name).then_some(0.0))
    }

    /// Sums in another order round in another way. Counts do not.
    fn is_same(&self, a: Option<f64>, b: Option<f64>) -> bool {
        let Some((a, b)) =
            a.zip(b).filter(|it| it.0.fract() != 0.0 || it.1.fract() != 0.0 || it.0.abs() > 1e15)
        else {
            return a == b;
        };
        let size = a.abs().max(b.abs());
        // A time of day in Unix time has ten digits before its point, and a wait has only those behind.
        let is_clock = (0.5..=1.0 + 1e-9).contains(&(size / self.time));
        let of_clock = 16.0 * f64::EPSILON * self.time
            + 1e-12 * if self.time > 0.0 { self.time.min(1.0) } else { 1.0 };
        (a - b).abs() <= size * if is_clock { 1e-12 } else { 1e-10 } + of_clock
    }

    /// The results that `other` has changed, if both have results.
    pub(super) fn moved<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a str> {
        let names = IndexSet::<&str>::from_iter(
            self.results.iter().chain(other.results.iter()).map(|it| it.0),
        );
        let are_whole = self.failure.is_none() && other.failure.is_none();
        names.into_iter().filter(move |name| {
            are_whole && !self.is_same(self.value(name, other), other.value(name, self))
        })
    }

    /// What has gone wrong in it. Idle servers wait for ever too, so only waits beyond the `usual` ones count.
    pub(super) fn mishap(&self, usual: &Self) -> Option<String> {
        let stuck = listed(
            self.awaited
                .difference(&usual.awaited)
                .filter(|_| usual.failure.is_none() && usual.deadlock.is_empty()),
        );
        let deadlock = (!self.deadlock.is_empty())
            .then(|| format!("the run ends in deadlock at {}", listed(&self.deadlock)));
        let standstill = (!stuck.is_empty()).then(|| {
            format!(
                "the run comes to a standstill, which may be a deadlock, with waits for {stuck}"
            )
        });
        self.failure
            .as_ref()
            .map(|cause| format!("the run fails: {cause}"))
            .or(deadlock)
            .or(standstill)
    }

    pub(super) fn differs_from(&self, usual: &Self) -> bool {
        let is_other = self.failure.is_some() != usual.failure.is_some()
            || self.deadlock != usual.deadlock
            || self.awaited != usual.awaited;
        is_other || usual.moved(self).next().is_some()
    }
}
